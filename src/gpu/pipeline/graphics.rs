//! Graphics pipelines.

use super::graphics_builder::FixedState;
use super::graphics_rules::Rules;
use super::reload::{Recipe, Reloadable};
use super::{GraphicsPipelineBuilder, Interface, PipelineCache, VertexLayout, links, vertex};
use crate::gpu::command::SubpassShape;
use crate::gpu::shader::Varying;
use crate::gpu::{Device, PassLayout, Shader, ShaderStage};
use crate::{Error, Result};
use parking_lot::Mutex;
use std::fmt;
use std::sync::Arc;
use vulkano::pipeline::PipelineShaderStageCreateInfo;
use vulkano::pipeline::graphics::{self, vertex_input::VertexInputState};

/// Shaders and all the fixed state that turns vertices into pixels.
///
/// A `VkPipeline` is tied to the formats and sample count of a render pass. This builds one for
/// each kind of pass that it is bound in, so it keeps working when the swapchain's format or the
/// MSAA setting changes. [`prepare`](Self::prepare) does that ahead of time.
///
/// ```
/// # if cfg!(not(feature = "glsl")) { return Ok(()); }
/// use andesite::{gpu::*, renderer::Renderer};
///
/// let mut renderer = Renderer::offscreen(64, 64)?;
/// let device = renderer.device();
/// let vertex = Shader::from_glsl(device, ShaderStage::Vertex, "#version 450
///     layout(location = 0) in vec2 position;
///     void main() { gl_Position = vec4(position, 0, 1); }")?;
/// let fragment = Shader::from_glsl(device, ShaderStage::Fragment, "#version 450
///     layout(binding = 0) uniform Paint { vec4 paint; };
///     layout(location = 0) out vec4 color;
///     void main() { color = paint; }")?;
/// let pipeline = GraphicsPipeline::builder("triangle").shader(&vertex).shader(&fragment).build(device)?;
/// let corners = Buffer::new(device, BufferUsage::VERTEX, &[[0.0f32, -0.5], [-0.5, 0.5], [0.5, 0.5]])?;
///
/// let mut frame = renderer.frame()?;
/// let mut pass = frame.render_pass([0.0, 0.0, 0.0, 1.0])?;
/// pass.bind_pipeline(&pipeline)?;
/// pass.uniform("paint", &[1.0f32, 0.0, 0.0, 1.0])?;
/// pass.bind_vertex_buffer(0, &corners)?;
/// pass.draw(0..3, 0..1)?;
/// pass.end();
/// assert_eq!(frame.capture()?.pixel(32, 32), [255, 0, 0, 255]);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct GraphicsPipeline(pub(super) Arc<Reloadable<GraphicsPipelineBuilder>>);

impl GraphicsPipeline {
    /// Starts a pipeline. `label` names it in errors, explanations and RenderDoc.
    pub fn builder(label: impl Into<String>) -> GraphicsPipelineBuilder {
        GraphicsPipelineBuilder::new(label.into())
    }

    /// Has the driver compile it for passes of this kind now, so that no frame waits for that.
    ///
    /// # Errors
    ///
    /// As for [`bind_pipeline`](crate::gpu::DrawCommands::bind_pipeline) in such a pass.
    pub fn prepare(&self, layout: &PassLayout) -> Result<()> {
        self.data_for(&layout.device)?.variant(&layout.subpass).map(drop)
    }

    /// Rebuilds the pipeline if a file of its shaders has changed, and says whether it did.
    ///
    /// # Errors
    ///
    /// As for [`Shader::from_file`] and [`build`](GraphicsPipelineBuilder::build), and if the new
    /// shaders need other bindings or vertices than the program gives. The last good pipeline then
    /// stays in use.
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
    /// For a mesh pipeline, the most workgroups of a draw along each axis, and in all.
    pub mesh_limits: Option<([u32; 3], u32)>,
    pub(super) stages: Vec<PipelineShaderStageCreateInfo>,
    /// `None` in a mesh pipeline.
    pub(super) vertex_input: Option<VertexInputState>,
    pub(super) outputs: Vec<Varying>,
    /// Whether it can draw in a pass with several views.
    pub(super) multiview: Result<()>,
    pub(super) cache: PipelineCache,
    pub(super) variants: Mutex<Vec<(SubpassShape, Arc<graphics::GraphicsPipeline>)>>,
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
        let settings = &self.state.settings;
        let stages = settings.specialise(device, &self.shaders)?;
        let rules = Rules { device, state: &self.state, stages: &stages };
        rules.check(&self.vertex_layouts)?;
        let surroundings = links::surroundings(&rules)?;
        let inputs =
            rules.stage(ShaderStage::Vertex).map(|it| vertex::attributes(&it.inputs.varyings));
        let vertex_layouts = match (old, &inputs) {
            (Some(old), _) => old.vertex_layouts.clone(),
            (None, Some(inputs)) if self.vertex_layouts.is_empty() => {
                Vec::from_iter(VertexLayout::inferred(inputs))
            }
            _ => self.vertex_layouts.clone(),
        };
        let interface = Interface::link(device, &self.label, &stages, settings)?;
        old.map_or(Ok(()), |old| interface.check_replaces(&old.interface))?;
        let vertex_input =
            inputs.map(|inputs| vertex::input_state(device, &vertex_layouts, &inputs));
        let fragment = rules.stage(ShaderStage::Fragment);
        let data = GraphicsData {
            vertex_input: vertex_input.transpose()?,
            vertex_layouts,
            state: self.state.clone(),
            mesh_limits: rules.mesh_limits(),
            outputs: fragment.map_or(vec![], |fragment| fragment.outputs.varyings.clone()),
            multiview: rules.check_multiview(),
            cache: device.0.pipelines.clone(),
            variants: Mutex::default(),
            stages: interface.create_stages(device, stages.into_iter().zip(surroundings))?,
            interface,
        };
        if let Some(old) = old {
            for (subpass, _) in old.variants.lock().iter() {
                data.variants.lock().push((subpass.clone(), data.compile(subpass)?));
            }
        }
        Ok(data)
    }
}
