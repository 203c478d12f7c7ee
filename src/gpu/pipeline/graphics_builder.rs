//! The choices that make up a graphics pipeline.

use super::interface::Settings;
use super::reload::Reloadable;
use super::{Blend, ColorComponents, Constant, GraphicsPipeline, Stencil, VertexLayout};
use crate::Result;
use crate::gpu::{
    CompareOp, CullMode, Device, DynamicState, Format, FrontFace, LogicOp, PolygonMode,
    PrimitiveTopology, Shader, ShaderStage,
};
use bytemuck::Pod;
use std::collections::BTreeMap;

/// The choices for a new [`GraphicsPipeline`].
///
/// Only a vertex shader, or else a mesh shader, is required. By default it fills triangles from both sides, with no
/// blending, and tests and writes depth wherever the subpass has a depth attachment.
#[derive(Clone, Debug)]
#[must_use]
pub struct GraphicsPipelineBuilder {
    pub(super) shaders: Vec<Shader>,
    pub(super) vertex_layouts: Vec<VertexLayout>,
    pub(super) state: FixedState,
    pub(super) label: String,
    hot_reload: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct FixedState {
    pub settings: Settings,
    pub topology: PrimitiveTopology,
    pub primitive_restart: bool,
    pub patch_control_points: u32,
    pub cull_mode: CullMode,
    pub front_face: FrontFace,
    pub polygon_mode: PolygonMode,
    pub line_width: f32,
    pub rasterizer_discard: bool,
    pub depth_test: bool,
    pub depth_write: bool,
    pub depth_compare: CompareOp,
    pub depth_clamp: bool,
    /// Constant and slope.
    pub depth_bias: Option<[f32; 2]>,
    /// Front and back.
    pub stencil: Option<[Stencil; 2]>,
    pub blend: (Blend, ColorComponents),
    pub attachment_blends: BTreeMap<u32, (Blend, ColorComponents)>,
    pub blend_constants: [f32; 4],
    pub alpha_to_coverage: bool,
    pub sample_shading: Option<f32>,
    pub sample_mask: u64,
    pub logic_op: Option<LogicOp>,
    /// Sorted.
    pub dynamic: Vec<DynamicState>,
}

impl GraphicsPipelineBuilder {
    pub(super) fn new(label: String) -> Self {
        let state = FixedState {
            settings: Settings::default(),
            topology: PrimitiveTopology::TriangleList,
            primitive_restart: false,
            patch_control_points: 0,
            cull_mode: CullMode::None,
            front_face: FrontFace::CounterClockwise,
            polygon_mode: PolygonMode::Fill,
            line_width: 1.0,
            rasterizer_discard: false,
            depth_test: true,
            depth_write: true,
            depth_compare: CompareOp::LessOrEqual,
            depth_clamp: false,
            depth_bias: None,
            stencil: None,
            blend: (Blend::REPLACE, ColorComponents::all()),
            attachment_blends: BTreeMap::new(),
            blend_constants: [0.0; 4],
            alpha_to_coverage: false,
            sample_shading: None,
            sample_mask: u64::MAX,
            logic_op: None,
            dynamic: Vec::new(),
        };
        Self { shaders: Vec::new(), vertex_layouts: Vec::new(), state, label, hot_reload: false }
    }

    fn set(mut self, change: impl FnOnce(&mut FixedState)) -> Self {
        change(&mut self.state);
        self
    }

    /// Renames it, for a clone that becomes another pipeline.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Sets the shader of one stage; the shader knows which.
    pub fn shader(mut self, shader: &Shader) -> Self {
        self.shaders.retain(|other| other.stage() != shader.stage());
        self.shaders.push(shader.clone());
        self.shaders.sort_by_key(|it| (it.stage() == ShaderStage::Fragment, it.stage()));
        self
    }

    /// Sets the specialisation constant with `layout(constant_id = id)`, in every stage.
    pub fn constant(self, id: u32, value: impl Into<Constant>) -> Self {
        self.set(|state| _ = state.settings.constants.insert(id, value.into()))
    }

    /// Sets the capacity of an array of descriptors that has no length, such as `sampler2D t[]`.
    ///
    /// By default it is 1,024, or what the GPU's limits leave. A larger index means the last
    /// element. Each draw that changes the set writes all of them, so ask for no more than you need.
    pub fn descriptor_count(self, name: &str, count: u32) -> Self {
        self.set(|state| _ = state.settings.capacities.insert(name.into(), count))
    }

    /// Adds a vertex buffer slot with one `T` for each vertex, whose fields have these formats.
    /// Slots and locations count up from 0 in the order of the calls.
    ///
    /// With no slots at all, there is one that holds exactly the vertex shader's inputs, in the
    /// order of their locations, as 32-bit numbers.
    pub fn vertex_buffer<T: Pod>(self, formats: &[Format]) -> Self {
        let layout = VertexLayout::per_vertex::<T>().packed(formats, &self.vertex_layouts);
        self.vertex_layout(layout)
    }

    /// As [`vertex_buffer`](Self::vertex_buffer), with one `T` for each instance.
    pub fn instance_buffer<T: Pod>(self, formats: &[Format]) -> Self {
        let layout = VertexLayout::per_instance::<T>().packed(formats, &self.vertex_layouts);
        self.vertex_layout(layout)
    }

    /// Adds a vertex buffer slot with any locations and offsets.
    pub fn vertex_layout(mut self, layout: VertexLayout) -> Self {
        self.vertex_layouts.push(layout);
        self
    }

    /// How vertices are joined; `TriangleList` by default.
    pub fn topology(self, topology: PrimitiveTopology) -> Self {
        self.set(|state| state.topology = topology)
    }

    /// Lets the highest index value end one strip or fan and start the next.
    pub fn primitive_restart(self, on: bool) -> Self {
        self.set(|state| state.primitive_restart = on)
    }

    /// Draws patches of this many vertices, for the tessellation stages.
    pub fn patches(self, control_points: u32) -> Self {
        self.topology(PrimitiveTopology::PatchList)
            .set(|state| state.patch_control_points = control_points)
    }

    /// Which side of triangles is dropped; `None` by default.
    pub fn cull_mode(self, mode: CullMode) -> Self {
        self.set(|state| state.cull_mode = mode)
    }

    /// Which winding is the front; `CounterClockwise` by default.
    pub fn front_face(self, face: FrontFace) -> Self {
        self.set(|state| state.front_face = face)
    }

    /// Whether triangles are filled, or drawn as lines or points.
    pub fn polygon_mode(self, mode: PolygonMode) -> Self {
        self.set(|state| state.polygon_mode = mode)
    }

    /// The width of lines in pixels; 1 by default.
    pub fn line_width(self, width: f32) -> Self {
        self.set(|state| state.line_width = width)
    }

    /// Stops before rasterisation, for stages that only write storage.
    pub fn rasterizer_discard(self, on: bool) -> Self {
        self.set(|state| state.rasterizer_discard = on)
    }

    /// With `false`, depth is neither tested nor written.
    pub fn depth_test(self, on: bool) -> Self {
        self.set(|state| state.depth_test = on)
    }

    /// Whether a fragment that passes stores its depth; it does by default.
    pub fn depth_write(self, on: bool) -> Self {
        self.set(|state| state.depth_write = on)
    }

    /// The depth test; `LessOrEqual` by default, so that of equals the later wins.
    pub fn depth_compare(self, op: CompareOp) -> Self {
        self.set(|state| state.depth_compare = op)
    }

    /// Clamps depth to the near and far planes in place of clipping there.
    pub fn depth_clamp(self, on: bool) -> Self {
        self.set(|state| state.depth_clamp = on)
    }

    /// Pushes triangles back by `constant` of the smallest depth steps, plus `slope` times their
    /// change of depth over one pixel.
    pub fn depth_bias(self, constant: f32, slope: f32) -> Self {
        self.set(|state| state.depth_bias = Some([constant, slope]))
    }

    /// Turns on the stencil test.
    pub fn stencil(self, stencil: Stencil) -> Self {
        self.stencil_faces(stencil, stencil)
    }

    /// Turns on the stencil test, with one for each side of triangles.
    pub fn stencil_faces(self, front: Stencil, back: Stencil) -> Self {
        self.set(|state| state.stencil = Some([front, back]))
    }

    /// The blending of all colour attachments.
    pub fn blend(self, blend: Blend) -> Self {
        self.set(|state| state.blend.0 = blend)
    }

    /// The channels that are written, in all colour attachments.
    pub fn write_mask(self, mask: ColorComponents) -> Self {
        self.set(|state| state.blend.1 = mask)
    }

    /// The blending and write mask of the colour attachment at `location` alone.
    pub fn attachment_blend(self, location: u32, blend: Blend, mask: ColorComponents) -> Self {
        self.set(|state| _ = state.attachment_blends.insert(location, (blend, mask)))
    }

    /// The colour that the `Constant…` blend factors stand for.
    pub fn blend_constants(self, color: [f32; 4]) -> Self {
        self.set(|state| state.blend_constants = color)
    }

    /// Combines the bits of the output with those of integer and UNORM attachments, in place of
    /// blending.
    pub fn logic_op(self, op: LogicOp) -> Self {
        self.set(|state| state.logic_op = Some(op))
    }

    /// Draws only to the samples of a pixel whose bit is set.
    pub fn sample_mask(self, mask: u64) -> Self {
        self.set(|state| state.sample_mask = mask)
    }

    /// Lets alpha decide how many of a pixel's samples are covered.
    pub fn alpha_to_coverage(self, on: bool) -> Self {
        self.set(|state| state.alpha_to_coverage = on)
    }

    /// Runs the fragment shader for at least this share of a pixel's samples, from 0 to 1.
    pub fn sample_shading(self, share: f32) -> Self {
        self.set(|state| state.sample_shading = Some(share))
    }

    /// Leaves `state` for commands to set, so that one pipeline serves for all its values. The
    /// viewport and the scissor always are dynamic.
    pub fn dynamic(self, state: DynamicState) -> Self {
        self.set(|fixed| {
            if let Err(at) = fixed.dynamic.binary_search(&state) {
                fixed.dynamic.insert(at, state);
            }
        })
    }

    /// Has the pipeline [`reload`](GraphicsPipeline::reload) itself when it is bound, at most
    /// five times a second. The compiler's message goes to `log`, or else to standard error.
    pub fn hot_reload(self) -> Self {
        Self { hot_reload: true, ..self }
    }

    /// Checks the choices against the shaders and the device, and creates the pipeline.
    ///
    /// # Errors
    ///
    /// - `Misuse` if a stage is missing, or if the stages do not match each other, the vertex
    ///   layouts or the topology.
    /// - `Misuse` if they have no constant of a given id and type, or one makes variables overlap.
    /// - `Shader` if, with its constants set, a shader breaks another rule of Vulkan.
    /// - `Unsupported` if a shader or a choice needs a feature that the GPU lacks, or is past a
    ///   limit.
    pub fn build(&self, device: &Device) -> Result<GraphicsPipeline> {
        Reloadable::new(device, self.clone(), self.hot_reload).map(GraphicsPipeline)
    }
}
