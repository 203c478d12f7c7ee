//! What the Vulkan installation offers, as plain data.

use super::instance::Instance;
use super::{Feature, Limits, ranking};
use crate::Result;
use crate::gpu::failure::OrCannot;
use serde_json::{Value, json};
use std::fmt;
use vulkano::ExtensionProperties;
use vulkano::device::QueueFlags;
use vulkano::device::physical::{PhysicalDevice, PhysicalDeviceType};
use vulkano::memory::MemoryHeapFlags;

/// The Vulkan installation: its layers, extensions and GPUs. `Display` prints a report.
///
/// ```
/// for gpu in andesite::gpu::InstanceInfo::query()?.devices {
///     println!("{}: {} ({:?})", gpu.index, gpu.name, gpu.device_type);
/// }
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InstanceInfo {
    /// The Vulkan version of the loader.
    pub api_version: String,
    /// The installed layers.
    pub layers: Vec<LayerInfo>,
    /// The names of the instance extensions.
    pub extensions: Vec<String>,
    /// The GPUs, best first.
    pub devices: Vec<PhysicalDeviceInfo>,
}

/// A layer: code that the loader can put between a program and the driver.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LayerInfo {
    /// Such as `VK_LAYER_KHRONOS_validation`.
    pub name: String,
    /// What it says of itself.
    pub description: String,
}

/// A GPU.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PhysicalDeviceInfo {
    /// The number that [`DeviceBuilder::select`](super::DeviceBuilder::select) takes.
    pub index: usize,
    /// Its name.
    pub name: String,
    /// Its kind.
    pub device_type: DeviceType,
    /// The Vulkan version of its driver.
    pub api_version: String,
    /// The name and version of its driver.
    pub driver: String,
    /// Why andesite cannot use it, if it cannot.
    pub unsuitable: Option<String>,
    /// The names of its device extensions.
    pub extensions: Vec<String>,
    /// The optional features that it has.
    pub features: Vec<Feature>,
    /// Its limits.
    pub limits: Limits,
    /// Its queue families.
    pub queue_families: Vec<QueueFamilyInfo>,
    /// Its memory heaps.
    pub memory_heaps: Vec<MemoryHeapInfo>,
}

/// The kind of a GPU, in order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DeviceType {
    /// A card with its own memory.
    Discrete,
    /// Part of the processor.
    Integrated,
    /// A virtual machine's share of a GPU.
    Virtual,
    /// None of the others.
    Other,
    /// A driver that draws in software.
    Cpu,
}

/// A set of queues that take the same kinds of work.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QueueFamilyInfo {
    /// How many queues it has.
    pub count: u32,
    /// Whether they draw.
    pub graphics: bool,
    /// Whether they dispatch compute work.
    pub compute: bool,
    /// Whether they copy.
    pub transfer: bool,
}

/// A pool of memory that a GPU can use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MemoryHeapInfo {
    /// In bytes.
    pub size: u64,
    /// Whether it is the GPU's own, fast memory.
    pub device_local: bool,
}

impl DeviceType {
    pub(super) fn of(gpu: &PhysicalDevice) -> Self {
        match gpu.properties().device_type {
            PhysicalDeviceType::DiscreteGpu => Self::Discrete,
            PhysicalDeviceType::IntegratedGpu => Self::Integrated,
            PhysicalDeviceType::VirtualGpu => Self::Virtual,
            PhysicalDeviceType::Cpu => Self::Cpu,
            _ => Self::Other,
        }
    }
}

impl InstanceInfo {
    /// Asks the loader and the drivers.
    ///
    /// # Errors
    ///
    /// `NoDriver` if there is no Vulkan loader or driver.
    pub fn query() -> Result<Self> {
        let instance = Instance::new(Some(false), false)?.vulkano;
        let library = instance.library();
        let layers = library.layer_properties().or_cannot("list the Vulkan layers")?;
        Ok(Self {
            api_version: library.api_version().to_string(),
            layers: Vec::from_iter(layers.map(|layer| LayerInfo {
                name: layer.name().into(),
                description: layer.description().into(),
            })),
            extensions: sorted_names(library.extension_properties()),
            devices: Vec::from_iter(ranking::rank(&instance, None, &[])?.into_iter().map(|c| {
                PhysicalDeviceInfo { unsuitable: c.verdict.err(), ..PhysicalDeviceInfo::of(&c.gpu) }
            })),
        })
    }

    /// The same facts as a JSON document, whose keys are the names of the fields.
    pub fn to_json(&self) -> String {
        let layer =
            |layer: &LayerInfo| json!({"name": layer.name, "description": layer.description});
        let document = json!({
            "api_version": self.api_version,
            "layers": Vec::from_iter(self.layers.iter().map(layer)),
            "extensions": self.extensions,
            "devices": Vec::from_iter(self.devices.iter().map(PhysicalDeviceInfo::json)),
        });
        format!("{document:#}")
    }
}

fn sorted_names(extensions: &[ExtensionProperties]) -> Vec<String> {
    let mut names = Vec::from_iter(extensions.iter().map(|e| e.extension_name.clone()));
    names.sort();
    names
}

impl PhysicalDeviceInfo {
    pub(super) fn of(gpu: &PhysicalDevice) -> Self {
        let properties = gpu.properties();
        let mut all = gpu.instance().enumerate_physical_devices().into_iter().flatten();
        let driver = [&properties.driver_name, &properties.driver_info].map(Option::as_deref);
        let works = QueueFlags::GRAPHICS | QueueFlags::COMPUTE | QueueFlags::TRANSFER;
        Self {
            index: all.position(|other| *other == *gpu).unwrap_or(0),
            name: properties.device_name.clone(),
            device_type: DeviceType::of(gpu),
            api_version: properties.api_version.to_string(),
            driver: Vec::from_iter(driver.into_iter().flatten()).join(" "),
            unsuitable: None,
            extensions: sorted_names(gpu.extension_properties()),
            features: Vec::from_iter(Feature::ALL.iter().copied().filter(|f| f.is_offered(gpu))),
            limits: Limits::of(properties),
            queue_families: Vec::from_iter(gpu.queue_family_properties().iter().map(|family| {
                QueueFamilyInfo {
                    count: family.queue_count,
                    graphics: family.queue_flags.intersects(QueueFlags::GRAPHICS),
                    compute: family.queue_flags.intersects(QueueFlags::COMPUTE),
                    transfer: family.queue_flags.intersects(works),
                }
            })),
            memory_heaps: Vec::from_iter(gpu.memory_properties().memory_heaps.iter().map(|heap| {
                let device_local = heap.flags.intersects(MemoryHeapFlags::DEVICE_LOCAL);
                MemoryHeapInfo { size: heap.size, device_local }
            })),
        }
    }

    fn feature_names(&self) -> Vec<String> {
        self.features.iter().map(|feature| format!("{feature:?}")).collect()
    }

    fn json(&self) -> Value {
        let family = |f: &QueueFamilyInfo| {
            let QueueFamilyInfo { count, graphics, compute, transfer } = f;
            json!({"count": count, "graphics": graphics, "compute": compute, "transfer": transfer})
        };
        let heap = |h: &MemoryHeapInfo| json!({"size": h.size, "device_local": h.device_local});
        json!({
            "index": self.index,
            "name": self.name,
            "device_type": format!("{:?}", self.device_type).to_lowercase(),
            "api_version": self.api_version,
            "driver": self.driver,
            "unsuitable": self.unsuitable,
            "extensions": self.extensions,
            "features": self.feature_names(),
            "queue_families": Vec::from_iter(self.queue_families.iter().map(family)),
            "memory_heaps": Vec::from_iter(self.memory_heaps.iter().map(heap)),
        })
    }
}

fn write_list(f: &mut fmt::Formatter<'_>, title: &str, names: &[String]) -> fmt::Result {
    writeln!(f, "{title} ({}):", names.len())?;
    names.chunks(2).try_for_each(|row| writeln!(f, "    {}", row.join(", ")))
}

impl fmt::Display for InstanceInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Vulkan {}\n\nLayers ({}):", self.api_version, self.layers.len())?;
        for layer in &self.layers {
            writeln!(f, "    {}: {}", layer.name, layer.description)?;
        }
        write_list(f, "\nInstance extensions", &self.extensions)?;
        writeln!(f, "\nGPUs, best first ({}):", self.devices.len())?;
        self.devices.iter().try_for_each(|device| write!(f, "\n{device}"))
    }
}

impl fmt::Display for PhysicalDeviceInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "GPU {}: {} ({:?})", self.index, self.name, self.device_type)?;
        writeln!(f, "  Vulkan {}, {}", self.api_version, self.driver)?;
        if let Some(reason) = &self.unsuitable {
            writeln!(f, "  Cannot be used: {reason}")?;
        }
        for (index, family) in self.queue_families.iter().enumerate() {
            let kinds = [family.graphics, family.compute, family.transfer].into_iter();
            let names = kinds.zip(["graphics", "compute", "transfer"]).filter(|kind| kind.0);
            let names = Vec::from_iter(names.map(|kind| kind.1)).join(", ");
            writeln!(f, "  Queue family {index}: {} x [{names}]", family.count)?;
        }
        for (index, heap) in self.memory_heaps.iter().enumerate() {
            let place = if heap.device_local { "device-local" } else { "host" };
            writeln!(f, "  Memory heap {index}: {} MiB, {place}", heap.size >> 20)?;
        }
        write_list(f, "  Features", &self.feature_names())?;
        write_list(f, "  Extensions", &self.extensions)
    }
}
