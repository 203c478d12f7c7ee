//! Creating a device.

use super::instance::Instance;
use super::{Device, Feature, ranking};
use crate::Result;
use crate::gpu::failure::OrCannot;
use vulkano::Version;
use vulkano::device::physical::PhysicalDevice;
use vulkano::device::{DeviceCreateInfo, DeviceExtensions, DeviceFeatures, QueueCreateInfo};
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

        let extensions = gpu.supported_extensions().intersection(&DeviceExtensions {
            khr_swapchain: instance.vulkano.enabled_extensions().khr_surface,
            ext_image_robustness: gpu.api_version() < Version::V1_3,
            ..DeviceExtensions::empty()
        });
        let features = (self.disabled.iter())
            .fold(useful_features(&gpu), |all, feature| all.difference(&feature.vulkano()));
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

/// The features of `gpu` that andesite can use.
pub(crate) fn useful_features(gpu: &PhysicalDevice) -> DeviceFeatures {
    let always = DeviceFeatures {
        robust_buffer_access: true,
        robust_image_access: true,
        // Core Vulkan everywhere but on portability drivers, where each must be asked for.
        constant_alpha_color_blend_factors: true,
        multisample_array_image: true,
        mutable_comparison_samplers: true,
        sampler_mip_lod_bias: true,
        separate_stencil_mask_ref: true,
        shader_sample_rate_interpolation_functions: true,
        tessellation_point_mode: true,
        ..DeviceFeatures::empty()
    };
    let wanted = Feature::ALL.iter().fold(always, |all, feature| all.union(&feature.vulkano()));
    wanted.intersection(gpu.supported_features())
}
