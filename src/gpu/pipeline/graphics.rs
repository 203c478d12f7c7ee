//! Graphics pipelines, and their `VkPipeline` for each kind of render pass.

use super::graphics_builder::FixedState;
use super::reload::{Recipe, Reloadable};
use super::{Binding, ColorComponents, GraphicsPipelineBuilder, Interface, VertexLayout, vertex};
use crate::error::{bail, ensure};
use crate::gpu::command::SubpassShape;
use crate::gpu::device::name_object;
use crate::gpu::failure::OrCannot;
use crate::gpu::format::numeric_name;
use crate::gpu::shader::{Varying, reflecting};
use crate::gpu::{
    Device, DynamicState, Format, LogicOp, PassLayout, PrimitiveTopology, Shader, ShaderStage,
};
use crate::{Error, Result};
use parking_lot::Mutex;
use std::fmt;
use std::sync::Arc;
use vulkano::device::DeviceOwned;
use vulkano::format::FormatFeatures;
use vulkano::image::SampleCount;
use vulkano::pipeline::graphics::color_blend::{ColorBlendAttachmentState, ColorBlendState};
use vulkano::pipeline::graphics::depth_stencil::{DepthState, DepthStencilState, StencilState};
use vulkano::pipeline::graphics::input_assembly::InputAssemblyState;
use vulkano::pipeline::graphics::multisample::MultisampleState;
use vulkano::pipeline::graphics::rasterization::{DepthBiasState, RasterizationState};
use vulkano::pipeline::graphics::tessellation::TessellationState;
use vulkano::pipeline::graphics::vertex_input::VertexInputState;
use vulkano::pipeline::graphics::{self, GraphicsPipelineCreateInfo};
use vulkano::pipeline::{DynamicState as Dynamic, PipelineShaderStageCreateInfo};

/// Shaders and all the fixed state that turns vertices into pixels.
///
/// A `VkPipeline` is tied to the formats and sample count of a render pass. This builds one for
/// each kind of pass that it is bound in, so it keeps working when the swapchain's format or the
/// MSAA setting changes. [`prepare`](Self::prepare) does that ahead of time.
#[derive(Clone)]
pub struct GraphicsPipeline(pub(super) Arc<Reloadable<GraphicsPipelineBuilder>>);

impl GraphicsPipeline {
    /// Starts a pipeline. `label` names it in errors, explanations and RenderDoc.
    pub fn builder(label: impl Into<String>) -> GraphicsPipelineBuilder {
        GraphicsPipelineBuilder::new(label.into())
    }

    /// Has the driver compile it for passes of this kind now, so that no frame waits for that.
    pub fn prepare(&self, layout: &PassLayout) -> Result<()> {
        self.data_for(&layout.device)?.variant(&layout.subpass).map(drop)
    }

    /// Rebuilds the pipeline if a file of its shaders has changed, and says whether it did.
    ///
    /// On an error, which holds the compiler's message, the last good pipeline stays in use. That
    /// is also so when the new shaders need other bindings or vertices than the program gives.
    pub fn reload(&self) -> Result<bool> {
        self.0.reload()
    }

    /// Why the latest reload failed, until one succeeds.
    pub fn reload_error(&self) -> Option<Error> {
        self.0.error()
    }

    pub(in crate::gpu) fn data_for(&self, device: &Device) -> Result<Arc<GraphicsData>> {
        let data = self.0.current();
        device.check_owns(&self.0.device, format_args!("pipeline \"{}\"", data.interface.label))?;
        Ok(data)
    }
}

impl fmt::Debug for GraphicsPipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("GraphicsPipeline").field(&self.0.current().interface.label).finish()
    }
}

pub(crate) struct GraphicsData {
    pub interface: Interface,
    pub vertex_layouts: Vec<VertexLayout>,
    pub state: FixedState,
    pub stage_names: Vec<&'static str>,
    /// For a mesh pipeline, the most workgroups of a draw along each axis, and in all.
    #[allow(dead_code)]
    pub mesh_limits: Option<([u32; 3], u32)>,
    stages: Vec<PipelineShaderStageCreateInfo>,
    vertex_input: VertexInputState,
    outputs: Vec<Varying>,
    variants: Mutex<Vec<(SubpassShape, Arc<graphics::GraphicsPipeline>)>>,
}

impl Recipe for GraphicsPipelineBuilder {
    type Built = GraphicsData;

    fn label(&self) -> &str {
        &self.label
    }

    fn shaders(&mut self) -> &mut [Shader] {
        &mut self.shaders
    }

    fn make(&self, device: &Device, old: Option<&GraphicsData>) -> Result<GraphicsData> {
        self.check(device)?;
        let inputs = self.stage(ShaderStage::Vertex).map_or(&[][..], |vertex| &vertex.inputs);
        check_stage_links(&self.shaders)?;
        let vertex_layouts = match old {
            Some(old) => old.vertex_layouts.clone(),
            None if self.vertex_layouts.is_empty() => {
                Vec::from_iter(VertexLayout::inferred(inputs))
            }
            None => self.vertex_layouts.clone(),
        };
        let (interface, stages) =
            Interface::link(device, &self.label, &self.shaders, &self.state.constants)?;
        let data = GraphicsData {
            interface,
            vertex_input: vertex::input_state(device, &vertex_layouts, inputs)?,
            vertex_layouts,
            state: self.state.clone(),
            stage_names: self.shaders.iter().map(|shader| shader.stage().name()).collect(),
            mesh_limits: None,
            stages,
            outputs: self.stage(ShaderStage::Fragment).map_or(vec![], |f| f.outputs.clone()),
            variants: Mutex::default(),
        };
        if let Some(old) = old {
            data.interface.check_replaces(&old.interface)?;
            for (subpass, _) in old.variants.lock().iter() {
                data.variants.lock().push((subpass.clone(), data.compile(subpass)?));
            }
        }
        Ok(data)
    }
}

/// Names the commonest mismatch between two stages. vulkano finds the others when compiling.
fn check_stage_links(shaders: &[Shader]) -> Result<()> {
    let [.., before, fragment] = shaders else { return Ok(()) };
    let outputs = &before.reflection().outputs;
    // Outputs in an interface block are not listed.
    if fragment.stage() != ShaderStage::Fragment || before.reflection().has_output_block {
        return Ok(());
    }
    for input in &fragment.reflection().inputs {
        let here = || outputs.iter().filter(|output| output.location == input.location);
        let fits = |o: &Varying| (o.numeric, o.components) == (input.numeric, input.components);
        ensure!(
            here().any(fits),
            Misuse,
            "the fragment shader reads `{}` (location {}, {}), but the {} shader writes {} there",
            input.name,
            input.location,
            input.glsl_type(),
            before.stage().name(),
            here().next().map_or("nothing".into(), Varying::glsl_type)
        );
    }
    Ok(())
}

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

    fn compile(&self, subpass: &SubpassShape) -> Result<Arc<graphics::GraphicsPipeline>> {
        self.check_input_attachments(subpass)?;
        let state = &self.state;
        let mut info = GraphicsPipelineCreateInfo {
            stages: self.stages.iter().cloned().collect(),
            vertex_input_state: Some(self.vertex_input.clone()),
            input_assembly_state: Some(InputAssemblyState {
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
            info.depth_stencil_state = self.depth_stencil_state(subpass.depth())?;
            info.color_blend_state = self.blend_state(&Vec::from_iter(subpass.colors()))?;
        }
        let device = self.interface.layout.device().clone();
        let pipeline = reflecting(|| {
            graphics::GraphicsPipeline::new(device, None, info).or_cannot("build it")
        })?;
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

    fn depth_stencil_state(&self, format: Option<Format>) -> Result<Option<DepthStencilState>> {
        let state = &self.state;
        ensure!(
            state.stencil.is_none() || format.is_some_and(Format::has_stencil),
            Misuse,
            "it has a stencil test, but the subpass has no stencil attachment. Build the \
             renderer with `.stencil(true)`, or give your own pass an image of \
             `Device::depth_stencil_format`"
        );
        let compare_op = state.depth_compare.vulkano();
        Ok(format.map(|_| DepthStencilState {
            depth: (state.depth_test)
                .then_some(DepthState { write_enable: state.depth_write, compare_op }),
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
            let channels = written.map(|output| output.components).sum::<u32>().min(4);
            let is_whole = channels >= formats[location as usize].channels();
            let mask = if is_whole {
                mask
            } else {
                mask & ColorComponents::from_bits_truncate((1 << channels) - 1)
            };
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
