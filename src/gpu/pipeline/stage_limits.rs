//! The limits on one stage that vulkano 0.35 leaves unchecked.

use super::Binding;
use crate::Result;
use crate::error::ensure;
use crate::gpu::shader::Reflection;
use crate::gpu::{Device, ShaderStage};
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::shader::spirv::ExecutionMode as Mode;

/// `bindings` holds at least those that the stage uses.
pub(super) fn check<'a>(
    device: &Device,
    shader: &Reflection,
    bindings: impl Iterator<Item = &'a Binding> + Clone,
) -> Result<()> {
    let (gpu, stage, footprint) = (device.properties(), shader.stage, shader.footprint);
    let within = |needed: u64, things: &str, most: u32| {
        ensure!(
            needed <= most.into(),
            Unsupported,
            "the {} shader needs {needed} {things}, past this GPU's limit of {most}",
            stage.name()
        );
        Ok(())
    };
    let inputs =
        |most| within(footprint.inputs.count(), "input components (4 for each location)", most);
    let outputs =
        |most| within(footprint.outputs.count(), "output components (4 for each location)", most);
    let descriptors = |counts: fn(Kind) -> bool| {
        let own = bindings.clone().filter(|b| b.needs.stages.contains_enum(stage.vulkano()));
        own.filter(|binding| counts(binding.kind)).map(|b| u64::from(b.count)).sum::<u64>()
    };
    match stage {
        ShaderStage::Vertex => {
            within(footprint.inputs.locations, "input locations", gpu.max_vertex_input_attributes)?;
            outputs(gpu.max_vertex_output_components)?;
        }
        ShaderStage::TessellationControl => {
            inputs(gpu.max_tessellation_control_per_vertex_input_components)?;
            outputs(gpu.max_tessellation_control_per_vertex_output_components)?;
        }
        ShaderStage::TessellationEvaluation => {
            inputs(gpu.max_tessellation_evaluation_input_components)?;
            outputs(gpu.max_tessellation_evaluation_output_components)?;
        }
        ShaderStage::Geometry => {
            inputs(gpu.max_geometry_input_components)?;
            outputs(gpu.max_geometry_output_components)?;
            // The position, and the shader's own outputs.
            let each = 4 + shader.outputs.iter().map(|o| u64::from(o.components)).sum::<u64>();
            shader.modes.iter().try_for_each(|mode| match *mode {
                Mode::Invocations { number_of_invocation_invocations: count } => {
                    within(count.into(), "invocations", gpu.max_geometry_shader_invocations)
                }
                Mode::OutputVertices { vertex_count } => {
                    let all = each.saturating_mul(vertex_count.into());
                    within(
                        all,
                        "components for all its vertices",
                        gpu.max_geometry_total_output_components,
                    )
                }
                _ => Ok(()),
            })?;
        }
        ShaderStage::Fragment => {
            inputs(gpu.max_fragment_input_components)?;
            let colors = footprint.outputs.locations;
            within(colors, "output locations", gpu.max_fragment_output_attachments)?;
            let storage = descriptors(|k| matches!(k, Kind::StorageBuffer | Kind::StorageImage));
            within(
                colors + storage,
                "outputs and storage bindings",
                gpu.max_fragment_combined_output_resources,
            )?;
        }
        _ => {
            within(
                footprint.shared_bytes,
                "bytes of shared memory",
                gpu.max_compute_shared_memory_size,
            )?;
        }
    }
    within(descriptors(|kind| kind != Kind::Sampler), "descriptors", gpu.max_per_stage_resources)
}
