//! Matches the outputs of each graphics stage with the inputs of the next.

use super::graphics_rules::Rules;
use crate::Result;
use crate::error::ensure;
use crate::gpu::shader::{BuiltIn, Mode, Reflection, Surroundings, Varying};
use crate::gpu::{PolygonMode, ShaderStage};

/// Checks the links, and tells what the guard must know of each stage's neighbours.
pub(super) fn surroundings(rules: &Rules<'_>) -> Result<Vec<Surroundings>> {
    let stages = Vec::from_iter(rules.stages.iter().map(|stage| &stage.reflection));
    let mut all = vec![Surroundings::default(); stages.len()];
    let takes_fewer = rules.device.vulkano().enabled_features().maintenance4;
    for (at, &[before, after]) in stages.array_windows().enumerate() {
        check(before, after, takes_fewer)?;
        let (given, taken) = (before.outputs.block(), after.inputs.block());
        if after.stage != ShaderStage::Fragment
            && !given.is_empty()
            && !taken.is_empty()
            && given != taken
        {
            all[at].split_per_vertex[1] = true;
            all[at + 1].split_per_vertex[0] = true;
        }
        all[at + 1].input_vertices = match after.stage {
            ShaderStage::TessellationControl => Some(rules.state.patch_control_points),
            ShaderStage::TessellationEvaluation => {
                before.mode(Mode::OutputVertices).or(after.mode(Mode::OutputVertices))
            }
            _ => None,
        };
    }
    if let [vertex] | [vertex, Reflection { stage: ShaderStage::Fragment, .. }] = stages[..] {
        all[0].lacks_point_size = vertex.stage == ShaderStage::Vertex
            && rules.state.polygon_mode == PolygonMode::Point
            && !vertex.outputs.uses(BuiltIn::PointSize);
    }
    Ok(all)
}

/// With `takes_fewer`, an input may have fewer components than its output.
fn check(before: &Reflection, after: &Reflection, takes_fewer: bool) -> Result<()> {
    let (writer, reader) = (before.stage.name(), after.stage.name());
    for input in after.inputs.varyings.iter().filter(|input| input.is_used) {
        let place = |it: &Varying| (it.location, it.first);
        let output = before.outputs.varyings.iter().find(|output| place(output) == place(input));
        let fits = |output: &Varying| {
            (output.numeric, output.bits) == (input.numeric, input.bits)
                && (output.components == input.components
                    || takes_fewer && output.components > input.components)
        };
        let Varying { name, location, .. } = input;
        ensure!(
            output.is_some_and(fits),
            Misuse,
            "the {reader} shader reads `{name}` (location {location}, {}), but the {writer} shader \
             writes {} there",
            input.glsl_type(),
            output.map_or("nothing".into(), Varying::glsl_type)
        );
        ensure!(
            output.is_some_and(|output| output.per_group == input.per_group),
            Misuse,
            "the {writer} and {reader} shaders disagree on whether `{name}` (location {location}) \
             is for each vertex, or for each patch or primitive"
        );
    }
    for kind in [BuiltIn::ClipDistance, BuiltIn::CullDistance] {
        let read = after.inputs.built_in(kind).filter(|it| it.is_used).map_or(0, |it| it.length);
        let written = before.outputs.built_in(kind).map_or(0, |it| it.length);
        ensure!(
            read <= written,
            Misuse,
            "the {reader} shader reads {read} of `gl_{kind:?}`, but the {writer} shader has {written}"
        );
    }
    Ok(())
}
