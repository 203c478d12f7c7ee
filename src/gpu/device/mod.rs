//! The logical device: one GPU, opened for use.

mod builder;
mod feature;
mod info;
mod instance;
mod limits;
mod ranking;
mod validation;
mod wanted;

pub use builder::DeviceBuilder;
pub use feature::Feature;
pub use info::{
    DeviceType, InstanceInfo, LayerInfo, MemoryHeapInfo, PhysicalDeviceInfo, QueueFamilyInfo,
};
pub use limits::Limits;
pub use validation::ValidationLog;

pub(crate) use instance::Instance;
pub(crate) use wanted::useful_core_features;

use super::command::{Dummies, PassCache};
use super::internal;
use super::resource::{Memory, SamplerCache};
use super::submit::Queue;
use super::{Format, ImageUsage, MemoryStats};
use crate::Result;
use crate::error::ensure;
use foldhash::HashSet;
use parking_lot::Mutex;
use std::fmt;
use std::sync::{Arc, OnceLock};
use vulkano::VulkanObject;
use vulkano::device::{DeviceOwned, DeviceProperties};
use vulkano::format::FormatFeatures;

/// One GPU, opened for use: a `VkDevice` with its instance, queues and memory.
///
/// Everything made from a device keeps it alive.
///
/// It has every optional [`Feature`] of its GPU turned on, so ask before you rely on one. A
/// [`Renderer`](crate::renderer::Renderer) makes a device for you.
///
/// ```
/// use andesite::gpu::{Device, Feature};
///
/// let device = Device::new()?;
/// println!("{} traces rays: {}", device.name(), device.has(Feature::RayQuery));
///
/// // To try a fallback, pretend that the GPU lacks something.
/// let modest = Device::builder().disable(Feature::WideLines).build()?;
/// assert!(!modest.has(Feature::WideLines));
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Device(pub(super) Arc<Shared>);

/// What the queue holds in flight must not hold a [`Device`], or neither would ever be dropped.
/// So each handle is a `Device` beside a plain `…Data`, and recordings keep only the data.
pub(super) struct Shared {
    // First, so that the GPU has finished before anything else is dropped.
    pub queue: Queue,
    pub memory: Memory,
    pub passes: PassCache,
    pub samplers: SamplerCache,
    pub pipelines: super::pipeline::PipelineCache,
    pub dummies: Dummies,
    pub checks: internal::Pipelines,
    pub explain: super::explain::Request,
    /// Warnings that have been given, and are not repeated.
    pub warned: Mutex<HashSet<String>>,
    features: Vec<Feature>,
    limits: Limits,
    depth_format: OnceLock<Format>,
    // Last, so that its messenger hears of faults in dropping the rest.
    instance: Instance,
}

impl Device {
    /// Opens the best GPU, with every optional feature that it has.
    ///
    /// # Errors
    ///
    /// `NoDriver` if there is no Vulkan loader or GPU. `Unsupported` if no GPU has Vulkan 1.1 and
    /// robust buffer access.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// Starts a device with other choices.
    pub fn builder() -> DeviceBuilder {
        DeviceBuilder::default()
    }

    pub(super) fn assemble(
        instance: Instance,
        graphics: Arc<vulkano::device::Queue>,
        present: Arc<vulkano::device::Queue>,
        disabled: &[Feature],
    ) -> Self {
        let vulkano = graphics.device().clone();
        let is_on = |feature: &Feature| feature.is_enabled(&vulkano, disabled);
        Self(Arc::new(Shared {
            queue: Queue::new(graphics, present),
            memory: Memory::new(&vulkano),
            passes: PassCache::default(),
            samplers: SamplerCache::default(),
            pipelines: Default::default(),
            dummies: Dummies::default(),
            checks: internal::Pipelines::default(),
            explain: super::explain::Request::from_env(),
            warned: Mutex::default(),
            features: Feature::ALL.iter().copied().filter(is_on).collect(),
            limits: Limits::of(vulkano.physical_device().properties()),
            depth_format: OnceLock::new(),
            instance,
        }))
    }

    /// The name of the GPU.
    pub fn name(&self) -> &str {
        &self.properties().device_name
    }

    /// All about the GPU.
    pub fn info(&self) -> PhysicalDeviceInfo {
        PhysicalDeviceInfo::of(self.vulkano().physical_device())
    }

    /// Whether `feature` is enabled.
    pub fn has(&self, feature: Feature) -> bool {
        self.0.features.contains(&feature)
    }

    /// The limits of the GPU.
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// Whether images of `format` can have `usage`.
    pub fn supports(&self, format: Format, usage: ImageUsage) -> bool {
        // Texels of 12 bytes could not be copied from aligned staging memory.
        format.size().is_power_of_two()
            && format.feature().is_none_or(|feature| self.has(feature))
            && self.format_features(format).contains(usage.needed_features(format))
    }

    /// The most precise format for a depth attachment that can also be sampled.
    pub fn depth_format(&self) -> Format {
        let usage = ImageUsage::DEPTH_STENCIL_ATTACHMENT | ImageUsage::SAMPLED;
        let precise = [Format::D32_SFLOAT, Format::X8_D24_UNORM_PACK32];
        // Vulkan guarantees the fallback.
        let best = || precise.into_iter().find(|&f| self.supports(f, usage));
        *self.0.depth_format.get_or_init(|| best().unwrap_or(Format::D16_UNORM))
    }

    /// A format for an attachment with both depth and stencil.
    pub fn depth_stencil_format(&self) -> Format {
        // Vulkan guarantees one of the two.
        if self.supports(Format::D32_SFLOAT_S8_UINT, ImageUsage::DEPTH_STENCIL_ATTACHMENT) {
            Format::D32_SFLOAT_S8_UINT
        } else {
            Format::D24_UNORM_S8_UINT
        }
    }

    /// How much GPU memory the device holds.
    pub fn memory(&self) -> MemoryStats {
        self.0.memory.stats()
    }

    /// Whether the validation layer is on.
    pub fn is_validating(&self) -> bool {
        self.0.instance.validating
    }

    /// What the validation layer has found.
    pub fn validation_log(&self) -> ValidationLog {
        self.0.instance.log.clone()
    }

    /// Whether the device is lost. If so, all work on it fails, and a new device is the way on.
    pub fn is_lost(&self) -> bool {
        self.0.queue.is_lost()
    }

    /// Sends waiting uploads, waits until the GPU has finished all work, and frees what that
    /// work kept alive. A frame loop never needs this.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if the device is lost, before or during the wait.
    pub fn wait_idle(&self) -> Result<()> {
        self.0.queue.flush()?;
        self.0.queue.wait_for_all()?;
        self.0.memory.release_idle();
        Ok(())
    }

    /// For tests of error handling: after `successes` more allocations of GPU memory, one fails.
    /// `None` calls that off.
    pub fn fail_allocation(&self, successes: impl Into<Option<u32>>) {
        self.0.memory.fail_after(successes.into());
    }

    /// For tests of error handling: from now on the device behaves as a lost one.
    pub fn simulate_loss(&self) {
        self.0.queue.lose();
    }

    pub(crate) fn check_alive(&self) -> Result<()> {
        self.0.queue.check_alive()
    }

    /// The file that `ANDESITE_EXPLAIN` names, if no other renderer has taken it.
    pub(crate) fn take_explain_path(&self) -> Option<std::path::PathBuf> {
        self.0.explain.for_renderer()
    }

    pub(super) fn has_messenger(&self) -> bool {
        self.0.instance.messenger.is_some()
    }

    pub(super) fn vulkano(&self) -> &Arc<vulkano::device::Device> {
        self.0.queue.graphics.device()
    }

    pub(super) fn properties(&self) -> &DeviceProperties {
        self.vulkano().physical_device().properties()
    }

    pub(super) fn format_features(&self, format: Format) -> FormatFeatures {
        let properties = self.vulkano().physical_device().format_properties(format.vulkano());
        properties.map(|properties| properties.optimal_tiling_features).unwrap_or_default()
    }

    pub(super) fn require(&self, feature: Feature, purpose: impl fmt::Display) -> Result<()> {
        ensure!(
            self.has(feature),
            Unsupported,
            "{purpose} needs the device feature {feature:?}, which \"{}\" does not have enabled. \
             Check `Device::has` first, or pick a GPU with `DeviceBuilder::require`",
            self.name()
        );
        Ok(())
    }

    #[inline]
    pub(super) fn check_owns(&self, owner: &Device, thing: impl fmt::Display) -> Result<()> {
        ensure!(
            self == owner,
            Misuse,
            "{thing} belongs to another device. Create it again on this one"
        );
        Ok(())
    }

    pub(super) fn warn_once(&self, message: String) {
        if self.0.warned.lock().insert(message.clone()) {
            crate::error::report(log::Level::Warn, message);
        }
    }

    /// The most that one allocation can hold.
    pub(super) fn max_allocation(&self) -> u64 {
        self.0.memory.max_allocation
    }
}

/// Gives an object its label in RenderDoc and in validation messages. Call it only on a new
/// object, which no other thread can be using.
pub(super) fn name_object(object: &(impl VulkanObject + DeviceOwned), label: &str) {
    let device = object.device();
    if device.instance().enabled_extensions().ext_debug_utils {
        // A missing name is no reason to fail.
        let _ = device.set_debug_utils_object_name(object, Some(&label.replace('\0', " ")));
    }
}

impl PartialEq for Device {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Device {}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Device").field(&self.name()).finish()
    }
}
