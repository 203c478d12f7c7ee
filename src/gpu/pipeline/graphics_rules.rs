//! The rules that the stages and fixed state of a graphics pipeline must keep with each other.

use super::GraphicsPipelineBuilder;
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::shader::Reflection;
use crate::gpu::{
    Device, Feature, PolygonMode, PrimitiveTopology as Topology, ShaderStage as Stage,
};
use vulkano::shader::spirv::ExecutionMode as Mode;

impl GraphicsPipelineBuilder {
    pub(super) fn stage(&self, stage: Stage) -> Option<&Reflection> {
        self.shaders.iter().map(|shader| shader.reflection()).find(|found| found.stage == stage)
    }

    pub(super) fn check(&self, device: &Device) -> Result<()> {
        ensure!(
            self.stage(Stage::Compute).is_none(),
            Misuse,
            "a compute shader belongs in a `ComputePipeline`"
        );
        ensure!(self.stage(Stage::Vertex).is_some(), Misuse, "it has no vertex shader. Add one");
        self.check_tessellation(device)?;
        self.check_primitives(device)?;
        self.check_state(device)
    }

    /// How many different execution modes pass `test`. Either tessellation stage may declare them.
    fn tessellation_modes(&self, test: impl Fn(&Mode) -> bool) -> usize {
        let stages = [Stage::TessellationControl, Stage::TessellationEvaluation];
        let modes = stages.into_iter().filter_map(|stage| self.stage(stage)).flat_map(|s| &s.modes);
        let mut modes = Vec::from_iter(modes.filter(|mode| test(mode)));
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
        let sizes = self.tessellation_modes(|m| matches!(m, Mode::OutputVertices { .. }));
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
            let takes = geometry.modes.iter().find_map(|mode| match mode {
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
            draws_points = geometry.modes.contains(&Mode::OutputPoints);
        }
        let last = [Stage::Geometry, Stage::TessellationEvaluation, Stage::Vertex];
        if let Some(last) = last.into_iter().find_map(|stage| self.stage(stage))
            && draws_points
            && !last.writes_point_size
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
        let isolines = self.tessellation_modes(|mode| *mode == Mode::Isolines) > 0;
        let needs = [
            (
                state.polygon_mode != PolygonMode::Fill,
                Feature::FillModeNonSolid,
                "its polygon mode",
            ),
            (state.polygon_mode == PolygonMode::Point, Feature::PointPolygons, "its polygon mode"),
            (state.topology == Topology::TriangleFan, Feature::TriangleFans, "its topology"),
            (isolines, Feature::TessellationIsolines, "tessellation into isolines"),
            (width != 1.0, Feature::WideLines, "its line width"),
            (state.logic_op.is_some(), Feature::LogicOp, "a logic operation"),
            (state.depth_clamp, Feature::DepthClamp, "depth clamping"),
            (state.sample_shading.is_some(), Feature::SampleRateShading, "sample shading"),
            (!state.attachment_blends.is_empty(), Feature::IndependentBlend, "`attachment_blend`"),
        ];
        for (_, feature, purpose) in needs.into_iter().filter(|need| need.0) {
            device.require(feature, purpose)?;
        }
        let outputs = self.stage(Stage::Fragment).map_or(&[][..], |fragment| &fragment.outputs);
        ensure!(
            !state.alpha_to_coverage
                || outputs.iter().any(|o| o.location == 0 && o.components == 4),
            Misuse,
            "alpha to coverage needs a fragment shader that writes a vec4 at location 0"
        );
        ensure!(
            !state.rasterizer_discard || self.stage(Stage::Fragment).is_none(),
            Misuse,
            "with rasterizer discard the fragment shader never runs. Drop one of them"
        );
        Ok(())
    }
}
