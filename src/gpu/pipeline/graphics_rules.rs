//! The rules that the stages and fixed state of a graphics pipeline must keep with each other.

use super::VertexLayout;
use super::graphics_builder::FixedState;
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::shader::{self, BuiltIn, Mode, Reflection};
use crate::gpu::{
    Device, DynamicState, Feature, PolygonMode, PrimitiveTopology as Topology, ShaderStage as Stage,
};

pub(super) struct Rules<'a> {
    pub device: &'a Device,
    pub state: &'a FixedState,
    /// In the order in which they run.
    pub stages: &'a [shader::Stage],
}

impl Rules<'_> {
    pub fn stage(&self, stage: Stage) -> Option<&Reflection> {
        self.stages.iter().map(|it| &it.reflection).find(|found| found.stage == stage)
    }

    pub fn check(&self, vertex_layouts: &[VertexLayout]) -> Result<()> {
        let mut stages = self.stages.iter().map(|it| it.reflection.stage);
        ensure!(
            self.stage(Stage::Compute).is_none(),
            Misuse,
            "a compute shader belongs in a `ComputePipeline`"
        );
        if let Some(stray) = stages.clone().find(|&stage| stage >= Stage::Raygen) {
            bail!(Misuse, "its {} shader belongs in a `RayTracingPipeline`", stray.name());
        }
        if self.stage(Stage::Task).or(self.stage(Stage::Mesh)).is_some() {
            ensure!(
                !stages.any(|stage| stage < Stage::Fragment)
                    && vertex_layouts.is_empty()
                    && self.state.topology == Topology::TriangleList,
                Misuse,
                "a mesh shader makes its own primitives. Drop the vertex, tessellation and \
                 geometry shaders, the vertex buffers and the topology"
            );
            self.check_mesh()?;
        } else {
            ensure!(
                self.stage(Stage::Vertex).is_some(),
                Misuse,
                "it has no vertex shader. Add one"
            );
        }
        self.check_tessellation(self.device)?;
        self.check_primitives(self.device)?;
        self.check_state(self.device)
    }

    pub fn check_multiview(&self) -> Result<()> {
        self.stages.iter().map(|it| &it.reflection).try_for_each(|shader| {
            let name = shader.stage.name();
            ensure!(
                shader
                    .outputs
                    .built_in(BuiltIn::Layer)
                    .or(shader.inputs.built_in(BuiltIn::Layer))
                    .is_none(),
                Misuse,
                "the {name} shader has `gl_Layer`, but in a pass with views each view picks its \
                 layer. Use `gl_ViewIndex`"
            );
            let feature = match shader.stage {
                Stage::TessellationControl => Feature::MultiviewTessellationShader,
                Stage::Geometry => Feature::MultiviewGeometryShader,
                Stage::Mesh => Feature::MultiviewMeshShader,
                _ => return Ok(()),
            };
            self.device.require(feature, format_args!("a {name} shader in a pass with views"))
        })
    }

    /// For a mesh pipeline, the most workgroups of its first stage along each axis, and in all.
    pub fn mesh_limits(&self) -> Option<([u32; 3], u32)> {
        let gpu = self.device.properties();
        match self.stages.first()?.reflection.stage {
            Stage::Task => gpu.max_task_work_group_count.zip(gpu.max_task_work_group_total_count),
            Stage::Mesh => gpu.max_mesh_work_group_count.zip(gpu.max_mesh_work_group_total_count),
            _ => None,
        }
    }

    fn check_mesh(&self) -> Result<()> {
        let Some(mesh) = self.stage(Stage::Mesh) else {
            bail!(Misuse, "a task shader needs a mesh shader to start. Add one");
        };
        let task = self.stage(Stage::Task);
        let (read, given) =
            (mesh.footprint.task_payload, task.map_or(0, |it| it.footprint.task_payload));
        ensure!(
            read <= given,
            Misuse,
            "the mesh shader reads a payload of {read} bytes, but it is given {given}. Declare the \
             same `taskPayloadSharedEXT` in a task shader"
        );
        ensure!(
            task.is_none() || mesh.inputs.built_in(BuiltIn::DrawIndex).is_none(),
            Misuse,
            "after a task shader the mesh shader has no `gl_DrawID`. Pass it in the payload"
        );
        ensure!(
            mesh.mode(Mode::OutputPoints).is_none() || mesh.outputs.uses(BuiltIn::PointSize),
            Misuse,
            "it draws points, so the mesh shader must write `gl_PointSize`"
        );
        let fragment = self.stage(Stage::Fragment);
        ensure!(
            fragment.is_none_or(|it| it.inputs.built_in(BuiltIn::PrimitiveId).is_none())
                || mesh.outputs.uses(BuiltIn::PrimitiveId),
            Misuse,
            "the fragment shader reads `gl_PrimitiveID`, so the mesh shader must write it"
        );
        Ok(())
    }

    /// How many different execution modes pass `test`. Either tessellation stage may declare them.
    fn tessellation_modes(&self, test: impl Fn(&Mode) -> bool) -> usize {
        let stages = [Stage::TessellationControl, Stage::TessellationEvaluation];
        let modes = stages.into_iter().filter_map(|stage| self.stage(stage)).flat_map(|s| &s.modes);
        let mut modes = Vec::from_iter(modes.filter(|mode| test(&mode.0)));
        modes.dedup();
        modes.len()
    }

    fn check_tessellation(&self, device: &Device) -> Result<()> {
        let control = self.stage(Stage::TessellationControl).is_some();
        ensure!(
            control == self.stage(Stage::TessellationEvaluation).is_some(),
            Misuse,
            "tessellation needs both a control and an evaluation shader"
        );
        ensure!(
            control == (self.state.topology == Topology::PatchList),
            Misuse,
            "tessellation shaders and patches go together. Give it both, with `.patches(n)`, or \
             neither"
        );
        let (points, most) =
            (self.state.patch_control_points, device.properties().max_tessellation_patch_size);
        ensure!(
            !control || (1..=most).contains(&points),
            Misuse,
            "a patch has 1 to {most} control points, not {points}. Set that with `.patches(n)`"
        );
        let shapes = self
            .tessellation_modes(|m| matches!(m, Mode::Triangles | Mode::Quads | Mode::Isolines));
        let sizes = self.tessellation_modes(|m| *m == Mode::OutputVertices);
        ensure!(
            !control || (shapes, sizes) == (1, 1),
            Misuse,
            "between them, the tessellation shaders must declare one kind of primitive and one \
             number of output vertices"
        );
        let spacings = self.tessellation_modes(|m| {
            matches!(
                m,
                Mode::SpacingEqual | Mode::SpacingFractionalEven | Mode::SpacingFractionalOdd
            )
        });
        let windings =
            self.tessellation_modes(|m| matches!(m, Mode::VertexOrderCw | Mode::VertexOrderCcw));
        ensure!(
            spacings <= 1 && windings <= 1,
            Misuse,
            "the tessellation shaders disagree on the spacing or the order of vertices"
        );
        Ok(())
    }

    /// Follows the kind of primitive from the topology through the stages.
    fn check_primitives(&self, device: &Device) -> Result<()> {
        let topology = self.state.topology;
        let assembled = match topology {
            Topology::PointList => "points",
            Topology::LineList | Topology::LineStrip => "lines",
            Topology::LineListWithAdjacency | Topology::LineStripWithAdjacency => "lines_adjacency",
            Topology::TriangleListWithAdjacency | Topology::TriangleStripWithAdjacency => {
                "triangles_adjacency"
            }
            Topology::PatchList if self.tessellation_modes(|m| *m == Mode::PointMode) > 0 => {
                "points"
            }
            Topology::PatchList if self.tessellation_modes(|m| *m == Mode::Isolines) > 0 => "lines",
            _ => "triangles",
        };
        if assembled.ends_with("adjacency") {
            device.require(Feature::GeometryShader, format_args!("the topology {topology:?}"))?;
        }
        let mut draws_points = assembled == "points";
        if let Some(geometry) = self.stage(Stage::Geometry) {
            let takes = geometry.modes.iter().find_map(|mode| match mode.0 {
                Mode::InputPoints => Some("points"),
                Mode::InputLines => Some("lines"),
                Mode::InputLinesAdjacency => Some("lines_adjacency"),
                Mode::Triangles => Some("triangles"),
                Mode::InputTrianglesAdjacency => Some("triangles_adjacency"),
                _ => None,
            });
            ensure!(
                takes == Some(assembled),
                Misuse,
                "the geometry shader takes {}, but the topology {topology:?} gives it {assembled}",
                takes.unwrap_or("nothing")
            );
            draws_points = geometry.mode(Mode::OutputPoints).is_some();
        }
        let last = [Stage::Geometry, Stage::TessellationEvaluation, Stage::Vertex];
        if let Some(last) = last.into_iter().find_map(|stage| self.stage(stage))
            && draws_points
            && !last.outputs.uses(BuiltIn::PointSize)
            && (last.stage == Stage::Vertex
                || device.has(Feature::ShaderTessellationAndGeometryPointSize))
        {
            let stage = last.stage.name();
            bail!(Misuse, "it draws points, so the {stage} shader must write `gl_PointSize`");
        }
        let is_strip = matches!(
            topology,
            Topology::LineStrip
                | Topology::TriangleStrip
                | Topology::TriangleFan
                | Topology::LineStripWithAdjacency
                | Topology::TriangleStripWithAdjacency
        );
        ensure!(
            is_strip || !self.state.primitive_restart,
            Misuse,
            "primitive restart needs a strip or a fan, not {topology:?}"
        );
        Ok(())
    }

    fn check_state(&self, device: &Device) -> Result<()> {
        let state = &self.state;
        let width = state.line_width;
        ensure!(width > 0.0 && width.is_finite(), Misuse, "a line cannot be {width} pixels wide");
        let share = state.sample_shading.unwrap_or(0.0);
        ensure!((0.0..=1.0).contains(&share), Misuse, "sample shading is 0 to 1, not {share}");
        let is_extended = state.dynamic.iter().any(|&state| state >= DynamicState::CullMode);
        let needs = [
            (
                state.polygon_mode != PolygonMode::Fill,
                Feature::FillModeNonSolid,
                "its polygon mode",
            ),
            (state.polygon_mode == PolygonMode::Point, Feature::PointPolygons, "its polygon mode"),
            (state.topology == Topology::TriangleFan, Feature::TriangleFans, "its topology"),
            (is_extended, Feature::ExtendedDynamicState, "its dynamic state"),
            (width != 1.0, Feature::WideLines, "its line width"),
            (state.logic_op.is_some(), Feature::LogicOp, "a logic operation"),
            (state.depth_clamp, Feature::DepthClamp, "depth clamping"),
            (state.sample_shading.is_some(), Feature::SampleRateShading, "sample shading"),
            (!state.attachment_blends.is_empty(), Feature::IndependentBlend, "`attachment_blend`"),
        ];
        for (_, feature, purpose) in needs.into_iter().filter(|need| need.0) {
            device.require(feature, purpose)?;
        }
        let outputs = self.stage(Stage::Fragment).map_or(&[][..], |it| &it.outputs.varyings);
        if let Some(wide) = outputs.iter().find(|output| output.bits > 32) {
            bail!(Unsupported, "the fragment shader writes `{}` with 64 bits. Use 32", wide.name);
        }
        ensure!(
            !state.alpha_to_coverage
                || outputs.iter().any(|o| o.location == 0 && o.first + o.components == 4),
            Misuse,
            "alpha to coverage needs a fragment shader that writes a vec4 at location 0"
        );
        ensure!(
            state.stencil.is_some() || !state.dynamic.contains(&DynamicState::StencilReference),
            Misuse,
            "a dynamic stencil reference needs a stencil test. Add one with `.stencil`"
        );
        ensure!(
            !state.rasterizer_discard || self.stage(Stage::Fragment).is_none(),
            Misuse,
            "with rasterizer discard the fragment shader never runs. Drop one of them"
        );
        Ok(())
    }
}
