//! The `VkPipeline` that a graphics pipeline has for each kind of subpass.

use super::{Binding, ColorComponents, GraphicsData};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::command::SubpassShape;
use crate::gpu::device::name_object;
use crate::gpu::failure::OrCannot;
use crate::gpu::format::numeric_name;
use crate::gpu::shader::Varying;
use crate::gpu::{DynamicState, Format, LogicOp, PrimitiveTopology};
use std::sync::Arc;
use vulkano::device::DeviceOwned;
use vulkano::format::FormatFeatures;
use vulkano::image::SampleCount;
use vulkano::pipeline::DynamicState as Dynamic;
use vulkano::pipeline::graphics::color_blend::{ColorBlendAttachmentState, ColorBlendState};
use vulkano::pipeline::graphics::depth_stencil::{DepthState, DepthStencilState, StencilState};
use vulkano::pipeline::graphics::input_assembly::InputAssemblyState;
use vulkano::pipeline::graphics::multisample::MultisampleState;
use vulkano::pipeline::graphics::rasterization::{DepthBiasState, RasterizationState};
use vulkano::pipeline::graphics::tessellation::TessellationState;
use vulkano::pipeline::graphics::{self, GraphicsPipelineCreateInfo};

impl GraphicsData {
    /// The `VkPipeline` for `subpass`. It lives as long as `self`.
    pub fn variant(&self, subpass: &SubpassShape) -> Result<Arc<graphics::GraphicsPipeline>> {
        let mut variants = self.variants.lock();
        if let Some((_, pipeline)) = variants.iter().find(|variant| variant.0 == *subpass) {
            return Ok(pipeline.clone());
        }
        let pipeline = self.compile(subpass).map_err(|error| self.interface.blame(error))?;
        variants.push((subpass.clone(), pipeline.clone()));
        Ok(pipeline)
    }

    pub(super) fn compile(
        &self,
        subpass: &SubpassShape,
    ) -> Result<Arc<graphics::GraphicsPipeline>> {
        self.check_input_attachments(subpass)?;
        if subpass.views() > 0 {
            self.multiview.clone()?;
            let gpu = self.interface.layout.device().physical_device().properties();
            let most = gpu.max_mesh_multiview_view_count.filter(|_| self.mesh_limits.is_some());
            let (views, most) = (subpass.views(), most.unwrap_or(u32::MAX));
            ensure!(
                views <= most,
                Unsupported,
                "this GPU's mesh shaders draw {most} views, not {views}"
            );
        }
        let state = &self.state;
        let mut info = GraphicsPipelineCreateInfo {
            stages: self.stages.iter().cloned().collect(),
            vertex_input_state: self.vertex_input.clone(),
            input_assembly_state: self.vertex_input.as_ref().map(|_| InputAssemblyState {
                topology: state.topology.vulkano(),
                primitive_restart_enable: state.primitive_restart,
                ..Default::default()
            }),
            tessellation_state: (state.topology == PrimitiveTopology::PatchList).then(|| {
                let patch_control_points = state.patch_control_points;
                TessellationState { patch_control_points, ..Default::default() }
            }),
            rasterization_state: Some(RasterizationState {
                depth_clamp_enable: state.depth_clamp,
                rasterizer_discard_enable: state.rasterizer_discard,
                polygon_mode: state.polygon_mode.vulkano(),
                cull_mode: state.cull_mode.vulkano(),
                front_face: state.front_face.vulkano(),
                depth_bias: (state.depth_bias)
                    .or(state.dynamic.contains(&DynamicState::DepthBias).then_some([0.0; 2]))
                    .map(|[constant_factor, slope_factor]| DepthBiasState {
                        constant_factor,
                        slope_factor,
                        clamp: 0.0,
                    }),
                line_width: state.line_width,
                ..Default::default()
            }),
            dynamic_state: (state.dynamic.iter().map(|state| state.vulkano()))
                .chain([Dynamic::Viewport, Dynamic::Scissor])
                .collect(),
            subpass: Some(subpass.vulkano()?.into()),
            ..GraphicsPipelineCreateInfo::layout(self.interface.layout.clone())
        };
        if state.rasterizer_discard {
            // Vulkan ignores it, but vulkano insists.
            info.depth_stencil_state = Some(Default::default());
        } else {
            info.viewport_state = Some(Default::default());
            info.multisample_state = Some(MultisampleState {
                rasterization_samples: (subpass.samples().try_into())
                    .unwrap_or(SampleCount::Sample1),
                sample_shading: state.sample_shading,
                sample_mask: [state.sample_mask as u32, (state.sample_mask >> 32) as u32],
                alpha_to_coverage_enable: state.alpha_to_coverage,
                ..Default::default()
            });
            info.depth_stencil_state = self.depth_stencil_state(subpass)?;
            info.color_blend_state = self.blend_state(&Vec::from_iter(subpass.colors()))?;
        }
        let device = self.interface.layout.device().clone();
        let pipeline = graphics::GraphicsPipeline::new(device, self.cache.get(), info)
            .or_cannot("build it")?;
        name_object(&*pipeline, &self.interface.label);
        Ok(pipeline)
    }

    /// vulkano leaves this to the driver.
    fn check_input_attachments(&self, subpass: &SubpassShape) -> Result<()> {
        let inputs = &subpass.roles().inputs;
        for Binding { declared, count, needs, .. } in &self.interface.bindings {
            let Some(first) = declared.input_attachment else { continue };
            for index in (0..*count as usize).map(|element| first as usize + element) {
                let Some(&input) = inputs.get(index) else {
                    bail!(
                        Misuse,
                        "{declared} reads input attachment {index}, but the subpass has {}. Add \
                         it with `Subpass::input`",
                        inputs.len()
                    );
                };
                let (format, samples) = subpass.pass.shape.attachments[input];
                ensure!(
                    needs.image_scalar_type == Some(format.numeric_type())
                        && needs.image_multisampled == (samples > 1),
                    Misuse,
                    "the type of {declared} does not suit input attachment {index}, which is \
                     {format:?} with {samples} samples"
                );
            }
        }
        Ok(())
    }

    fn depth_stencil_state(&self, subpass: &SubpassShape) -> Result<Option<DepthStencilState>> {
        let (state, format, is_read_only) =
            (&self.state, subpass.depth(), subpass.is_depth_read_only());
        ensure!(
            !is_read_only || !state.stencil.iter().flatten().any(|stencil| stencil.writes()),
            Misuse,
            "its stencil test writes, but the depth attachment of the pass is read-only"
        );
        ensure!(
            state.stencil.is_none() || format.is_some_and(Format::has_stencil),
            Misuse,
            "it has a stencil test, but the subpass has no stencil attachment. Build the \
             renderer with `.stencil(true)`, or give your own pass an image of \
             `Device::depth_stencil_format`"
        );
        let tests = state.depth_test || state.dynamic.contains(&DynamicState::DepthTestEnable);
        let write_enable = state.depth_write && !is_read_only;
        let compare_op = state.depth_compare.vulkano();
        Ok(format.map(|_| DepthStencilState {
            depth: tests.then_some(DepthState { write_enable, compare_op }),
            stencil: (state.stencil)
                .map(|[front, back]| StencilState { front: front.vulkano(), back: back.vulkano() }),
            ..Default::default()
        }))
    }

    fn blend_state(&self, formats: &[Format]) -> Result<Option<ColorBlendState>> {
        for Varying { location, name, numeric, .. } in &self.outputs {
            let writes = format_args!("the fragment shader writes `{name}` (location {location})");
            let Some(format) = formats.get(*location as usize) else {
                bail!(Misuse, "{writes}, but the subpass has {} colour attachments", formats.len());
            };
            ensure!(
                format.numeric_type() == *numeric,
                Misuse,
                "{writes} as {}, but the attachment there is {format:?}",
                numeric_name(*numeric)
            );
        }
        let attachment = |location: u32| {
            let (blend, mask) =
                *self.state.attachment_blends.get(&location).unwrap_or(&self.state.blend);
            // What the shader does not write would be undefined.
            let written = self.outputs.iter().filter(|output| output.location == location);
            let channels =
                written.fold(0, |all, o| all | ((1 << o.components) - 1) << o.first.min(4));
            let is_whole = u32::trailing_ones(channels) >= formats[location as usize].channels();
            let mask =
                if is_whole { mask } else { mask & ColorComponents::from_bits_truncate(channels) };
            ColorBlendAttachmentState {
                blend: blend.vulkano().filter(|_| channels > 0),
                color_write_mask: mask.vulkano(),
                color_write_enable: true,
            }
        };
        let attachments = Vec::from_iter((0..formats.len() as u32).map(attachment));
        let gpu = self.interface.layout.device().physical_device();
        for (location, (state, format)) in attachments.iter().zip(formats).enumerate() {
            let blends = gpu.format_properties(format.vulkano()).is_ok_and(|properties| {
                properties.optimal_tiling_features.contains(FormatFeatures::COLOR_ATTACHMENT_BLEND)
            });
            ensure!(
                blends || state.blend.is_none(),
                Unsupported,
                "this GPU cannot blend into {format:?}, the attachment at location {location}. \
                 Give it `Blend::REPLACE`, or use another format"
            );
        }
        Ok((!formats.is_empty()).then(|| ColorBlendState {
            attachments,
            blend_constants: self.state.blend_constants,
            logic_op: self.state.logic_op.map(LogicOp::vulkano),
            ..Default::default()
        }))
    }
}
