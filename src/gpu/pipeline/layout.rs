//! A pipeline's layout, within the GPU's limits on descriptors.

use super::Binding;
use crate::Result;
use crate::error::ensure;
use crate::gpu::failure::OrCannot;
use crate::gpu::shader::Stage;
use crate::gpu::{Device, ShaderStage};
use std::sync::Arc;
use vulkano::descriptor_set::layout::{
    DescriptorSetLayout, DescriptorSetLayoutBinding, DescriptorSetLayoutCreateInfo,
    DescriptorType as Kind,
};
use vulkano::pipeline::PipelineLayout;
use vulkano::pipeline::layout::{PipelineLayoutCreateInfo, PushConstantRange};

/// The capacity of an array with no length, unless the program or the limits say otherwise.
const DEFAULT_CAPACITY: u32 = 1024;

/// A limit on the descriptors of some kinds, in one stage or in all.
struct Limit {
    things: &'static str,
    kinds: &'static [Kind],
    stage: Option<ShaderStage>,
    most: u32,
    /// What counts against it besides descriptors.
    taken: u64,
}

impl Limit {
    fn covers(&self, binding: &Binding) -> bool {
        let is_seen = |stage: ShaderStage| binding.needs.stages.contains_enum(stage.vulkano());
        self.kinds.contains(&binding.kind) && self.stage.is_none_or(is_seen)
    }

    fn needed(&self, bindings: &[Binding]) -> u64 {
        let counts = bindings.iter().filter(|it| self.covers(it)).map(|it| u64::from(it.count));
        counts.sum::<u64>() + self.taken
    }
}

fn limits(device: &Device, stages: &[Stage]) -> Vec<Limit> {
    use Kind::*;
    const RESOURCES: &[Kind] = &[
        CombinedImageSampler,
        SampledImage,
        StorageImage,
        UniformTexelBuffer,
        StorageTexelBuffer,
        UniformBuffer,
        StorageBuffer,
        InputAttachment,
    ];
    let gpu = device.properties();
    let classes: [(_, &[Kind], _, _); 7] = [
        (
            "samplers",
            &[Sampler, CombinedImageSampler],
            gpu.max_per_stage_descriptor_samplers,
            gpu.max_descriptor_set_samplers,
        ),
        (
            "sampled images",
            &[SampledImage, CombinedImageSampler, UniformTexelBuffer],
            gpu.max_per_stage_descriptor_sampled_images,
            gpu.max_descriptor_set_sampled_images,
        ),
        (
            "storage images",
            &[StorageImage, StorageTexelBuffer],
            gpu.max_per_stage_descriptor_storage_images,
            gpu.max_descriptor_set_storage_images,
        ),
        (
            "uniform buffers",
            &[UniformBuffer],
            gpu.max_per_stage_descriptor_uniform_buffers,
            gpu.max_descriptor_set_uniform_buffers,
        ),
        (
            "storage buffers",
            &[StorageBuffer],
            gpu.max_per_stage_descriptor_storage_buffers,
            gpu.max_descriptor_set_storage_buffers,
        ),
        (
            "input attachments",
            &[InputAttachment],
            gpu.max_per_stage_descriptor_input_attachments,
            gpu.max_descriptor_set_input_attachments,
        ),
        (
            "acceleration structures",
            &[AccelerationStructure],
            gpu.max_per_stage_descriptor_acceleration_structures.unwrap_or(0),
            gpu.max_descriptor_set_acceleration_structures.unwrap_or(0),
        ),
    ];
    let mut limits = Vec::new();
    for Stage { reflection, .. } in stages {
        let is_fragment = reflection.stage == ShaderStage::Fragment;
        let colors = if is_fragment { reflection.outputs.locations } else { 0 };
        let mut add = |things, kinds, most, taken| {
            limits.push(Limit { things, kinds, stage: Some(reflection.stage), most, taken });
        };
        classes.iter().for_each(|&(things, kinds, most, _)| add(things, kinds, most, 0));
        add("descriptors", RESOURCES, gpu.max_per_stage_resources, colors);
        if is_fragment {
            let most = gpu.max_fragment_combined_output_resources;
            add("outputs and storage bindings", &[StorageBuffer, StorageImage], most, colors);
        }
    }
    limits.extend(classes.map(|(things, kinds, _, most)| Limit {
        things,
        kinds,
        stage: None,
        most,
        taken: 0,
    }));
    limits
}

/// Shares out what the limits leave among the bindings whose count is still 0, and checks them all.
pub(super) fn fit(device: &Device, stages: &[Stage], bindings: &mut [Binding]) -> Result<()> {
    let limits = limits(device, stages);
    let open = Vec::from_iter((0..bindings.len()).filter(|&at| bindings[at].count == 0));
    let share = |at: &usize| {
        let shares = limits.iter().filter(|limit| limit.covers(&bindings[*at])).map(|limit| {
            let sharers = open.iter().filter(|&&other| limit.covers(&bindings[other])).count();
            u64::from(limit.most).saturating_sub(limit.needed(bindings)) / sharers as u64
        });
        shares.fold(DEFAULT_CAPACITY.into(), u64::min).max(1) as u32
    };
    for (at, count) in open.iter().zip(Vec::from_iter(open.iter().map(share))) {
        bindings[*at].count = count;
    }
    for limit @ Limit { things, most, .. } in &limits {
        let needed = limit.needed(bindings);
        ensure!(
            needed <= u64::from(*most),
            Unsupported,
            "{} needs {needed} {things}, past this GPU's limit of {most}",
            limit.stage.map_or("it".into(), |stage| format!("the {} shader", stage.name()))
        );
    }
    Ok(())
}

pub(super) fn create(
    device: &Device,
    bindings: &[Binding],
    push: PushConstantRange,
) -> Result<Arc<PipelineLayout>> {
    let sets = bindings.last().map_or(0, |last| last.declared.set.saturating_add(1));
    // Changed sets are tracked in the bits of a `u32`.
    let most = device.properties().max_bound_descriptor_sets.min(u32::BITS);
    ensure!(sets <= most, Unsupported, "it uses set {}, but this GPU has {most} sets", sets - 1);
    let set_layout = |set| {
        let members =
            bindings.iter().filter(|binding| binding.declared.set == set).map(|binding| {
                let layout = DescriptorSetLayoutBinding {
                    descriptor_count: binding.count,
                    stages: binding.needs.stages,
                    ..DescriptorSetLayoutBinding::descriptor_type(binding.kind)
                };
                (binding.declared.binding, layout)
            });
        let info =
            DescriptorSetLayoutCreateInfo { bindings: members.collect(), ..Default::default() };
        DescriptorSetLayout::new(device.vulkano().clone(), info)
            .or_cannot("lay out its descriptors")
    };
    let info = PipelineLayoutCreateInfo {
        set_layouts: (0..sets).map(set_layout).collect::<Result<_>>()?,
        push_constant_ranges: Vec::from_iter((push.size > 0).then_some(push)),
        ..Default::default()
    };
    PipelineLayout::new(device.vulkano().clone(), info).or_cannot("create its layout")
}
