//! Creating a device.

use super::instance::Instance;
use super::{Device, Feature, ranking, wanted};
use crate::Result;
use crate::gpu::failure::OrCannot;
use vulkano::device::{DeviceCreateInfo, QueueCreateInfo};
use vulkano::swapchain::Surface;

/// The choices for a new [`Device`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DeviceBuilder {
    wish: Option<String>,
    validation: Option<bool>,
    required: Vec<Feature>,
    disabled: Vec<Feature>,
}

impl DeviceBuilder {
    /// Uses the GPU with this index, or with this in its name. By default GPUs are ranked by
    /// suitability, then by type, then by local memory.
    pub fn select(mut self, index_or_name: impl ToString) -> Self {
        self.wish = Some(index_or_name.to_string());
        self
    }

    /// Turns the validation layer, with its synchronisation checks, on or off. By default it is
    /// on in debug builds where it is installed.
    pub fn validation(mut self, on: bool) -> Self {
        self.validation = Some(on);
        self
    }

    /// Passes over GPUs that lack `feature`.
    pub fn require(mut self, feature: Feature) -> Self {
        self.required.push(feature);
        self
    }

    /// Leaves `feature` off, even if it is required, to see how a program behaves on a GPU that
    /// lacks it.
    pub fn disable(mut self, feature: Feature) -> Self {
        self.disabled.push(feature);
        self
    }

    /// Creates the device.
    ///
    /// # Errors
    ///
    /// `NoDriver` if there is no Vulkan loader or GPU, or none that matches
    /// [`select`](Self::select). `Unsupported` if the GPU lacks Vulkan 1.1, robust buffer access or
    /// a [required](Self::require) feature.
    pub fn build(&self) -> Result<Device> {
        self.build_on(self.instance(false)?, None)
    }

    pub(crate) fn instance(&self, for_wayland: bool) -> Result<Instance> {
        Instance::new(self.validation, for_wayland)
    }

    pub(crate) fn build_on(&self, instance: Instance, surface: Option<&Surface>) -> Result<Device> {
        let ranked = ranking::rank(&instance.vulkano, surface, &self.required)?;
        let (gpu, families) = ranking::choose(&ranked, self.wish.as_deref())?;
        let mut indices = vec![families.graphics, families.present];
        indices.dedup();

        let (features, mut extensions) = wanted::useful(&gpu, &self.disabled);
        extensions.khr_swapchain = gpu.supported_extensions().khr_swapchain
            && instance.vulkano.enabled_extensions().khr_surface;
        let info = DeviceCreateInfo {
            queue_create_infos: Vec::from_iter(indices.into_iter().map(|queue_family_index| {
                QueueCreateInfo { queue_family_index, ..Default::default() }
            })),
            enabled_extensions: extensions,
            enabled_features: features,
            ..Default::default()
        };
        let name = &gpu.properties().device_name;
        let (_, queues) = vulkano::device::Device::new(gpu.clone(), info)
            .or_cannot(format_args!("open the GPU \"{name}\""))?;
        log::info!("using the GPU \"{name}\"");
        let queues = Vec::from_iter(queues);
        let (graphics, present) = (queues[0].clone(), queues[queues.len() - 1].clone());
        Ok(Device::assemble(instance, graphics, present, &self.disabled))
    }
}
