//! A shader on its way into one pipeline: specialised, checked, guarded, and only then given to
//! the driver.

use super::capabilities::{self, enabled};
use super::driver::Guarded;
use super::guard::{self, Indexing, Promises, Surroundings};
use super::reflect::Reflection;
use super::spirv::{Capability, Module};
use super::usage::Usages;
use super::{limits, rules};
use crate::Result;
use crate::gpu::{Device, Feature, ShaderStage};
use std::collections::BTreeMap;
use vulkano::descriptor_set::layout::DescriptorType as Kind;

pub(crate) struct Stage {
    pub(super) module: Module,
    pub(super) usages: Usages,
    pub reflection: Reflection,
}

impl Stage {
    /// The entry point with this index, with the bits of some specialisation constants.
    pub(super) fn new(
        mut module: Module,
        (entry, stage): (usize, ShaderStage),
        constants: &BTreeMap<u32, u32>,
    ) -> Result<Self> {
        module.keep_entry_point(entry)?;
        module.specialise(constants)?;
        let usages = Usages::of(&module)?;
        let reflection = Reflection::of(&module, &usages, stage)?;
        Ok(Self { module, usages, reflection })
    }

    pub(super) fn check(&self, device: &Device) -> Result<()> {
        rules::check(device, &self.module, &self.usages, self.reflection.stage)?;
        limits::check(device, &self.reflection)
    }

    /// The code that the driver is to get.
    pub fn guarded(mut self, device: &Device, surroundings: &Surroundings) -> Result<Guarded> {
        let (gpu, stage) = (device.properties(), self.reflection.stage);
        // MoltenVK reports robustness that Metal does not give.
        let is_trusted =
            !device.vulkano().physical_device().supported_extensions().khr_portability_subset;
        // A driver may round the end of a slice up to this.
        let is_robust = |rounding: Option<u64>| {
            is_trusted
                && device.has(Feature::RobustBufferAccess2)
                && rounding.is_some_and(|to| to <= 4)
        };
        let promises = Promises {
            robust_storage: is_robust(
                gpu.robust_storage_buffer_access_size_alignment.map(Into::into),
            ),
            robust_uniforms: is_robust(
                gpu.robust_uniform_buffer_access_size_alignment.map(Into::into),
            ),
            robust_images: is_trusted && device.has(Feature::RobustImageAccess),
            gather_offsets: [gpu.min_texel_gather_offset, gpu.max_texel_gather_offset as i32],
            interpolation_offsets: [gpu.min_interpolation_offset, gpu.max_interpolation_offset],
            samples: (gpu.framebuffer_color_sample_counts | gpu.framebuffer_depth_sample_counts)
                .into_iter()
                .fold(1, |most, count| most.max(count.into())),
            indexing: &|kind| indexing(device, kind),
            mesh_groups: (
                gpu.max_mesh_work_group_count.unwrap_or_default(),
                gpu.max_mesh_work_group_total_count.unwrap_or(0),
            ),
        };
        guard::apply(&mut self.module, &self.usages, stage, &promises, surroundings)
            .map_err(|error| error.context(format_args!("{} shader", stage.name())))?;
        Ok(Guarded::of(&self.module, &self.reflection))
    }
}

fn indexing(device: &Device, kind: Kind) -> Indexing {
    use Capability::*;
    const SWIFTSHADER: u32 = 0x1AE0;
    let (dynamic, any) = match kind {
        // It aborts on the length of a buffer that has a non-uniform index.
        Kind::StorageBuffer if device.properties().vendor_id == SWIFTSHADER => {
            return Indexing::Constant;
        }
        Kind::UniformBuffer => (
            enabled!(device, shader_uniform_buffer_array_dynamic_indexing),
            UniformBufferArrayNonUniformIndexing,
        ),
        Kind::StorageBuffer => (
            enabled!(device, shader_storage_buffer_array_dynamic_indexing),
            StorageBufferArrayNonUniformIndexing,
        ),
        Kind::StorageImage => (
            enabled!(device, shader_storage_image_array_dynamic_indexing),
            StorageImageArrayNonUniformIndexing,
        ),
        Kind::InputAttachment => (
            enabled!(device, shader_input_attachment_array_dynamic_indexing),
            InputAttachmentArrayNonUniformIndexing,
        ),
        Kind::UniformTexelBuffer => (
            enabled!(device, shader_uniform_texel_buffer_array_dynamic_indexing),
            UniformTexelBufferArrayNonUniformIndexing,
        ),
        Kind::StorageTexelBuffer => (
            enabled!(device, shader_storage_texel_buffer_array_dynamic_indexing),
            StorageTexelBufferArrayNonUniformIndexing,
        ),
        // They take any index, unmarked.
        Kind::AccelerationStructure => return Indexing::Uniform,
        _ => (
            enabled!(device, shader_sampled_image_array_dynamic_indexing),
            SampledImageArrayNonUniformIndexing,
        ),
    };
    match (dynamic.0, capabilities::need(device, any)) {
        (false, _) => Indexing::Constant,
        (true, Ok(Some((true, _)))) => Indexing::NonUniform(any),
        _ => Indexing::Uniform,
    }
}
