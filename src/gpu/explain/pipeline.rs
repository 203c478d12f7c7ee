//! Describes the state of a graphics pipeline.

use super::{Note, listed};
use crate::gpu::pipeline::GraphicsData;
use crate::gpu::{Blend, ColorComponents, Constant, PrimitiveTopology};

/// State that few pipelines change is named only where it differs from the default.
pub(super) fn describe_pipeline(pipeline: &GraphicsData, has_depth: bool) -> Note {
    let state = &pipeline.state;
    let on = |is_on: bool| is_on.then_some("on");
    let constant = |(id, value): (&u32, &Constant)| format!("{id} = {value:?}");
    let constants = Vec::from_iter(state.settings.constants.iter().map(constant));
    let mut note = Note::new(
        format_args!("Bind pipeline \"{}\"", pipeline.interface.label),
        "A pipeline holds the shaders and all the fixed state of the draws that follow.",
    )
    .call("vkCmdBindPipeline", format_args!("GRAPHICS, \"{}\"", pipeline.interface.label))
    .fact("stages", listed(pipeline.interface.stages.iter().map(|stage| stage.name())))
    .fact_if("specialisation constants", (!constants.is_empty()).then(|| constants.join(", ")));
    for (slot, layout) in pipeline.vertex_layouts.iter().enumerate() {
        note = note.fact(format_args!("vertex slot {slot}"), layout.summary());
    }

    for binding in pipeline.interface.bindings.iter().filter(|binding| binding.runtime) {
        note = note.fact(format_args!("capacity of {}", binding.declared), binding.count);
    }

    let is_patches = state.topology == PrimitiveTopology::PatchList;
    let writes = if state.depth_write { "writes" } else { "does not write" };
    let depth = match state.depth_test && has_depth {
        true => format!("{:?}, {writes}", state.depth_compare),
        false => "off".into(),
    };
    let bias = |[constant, slope]: [f32; 2]| format!("{constant} constant, {slope} by slope");
    let back_stencil = state.stencil.filter(|[front, back]| front != back);
    note = note
        .fact_if(
            "topology",
            pipeline.mesh_limits.is_none().then(|| format!("{:?}", state.topology)),
        )
        .fact_if("control points", is_patches.then_some(state.patch_control_points))
        .fact_if("primitive restart", on(state.primitive_restart))
        .fact_if("rasterizer discard", on(state.rasterizer_discard))
        .fact("polygon mode", format_args!("{:?}", state.polygon_mode))
        .fact_if("line width", (state.line_width != 1.0).then_some(state.line_width))
        .fact("culling", format_args!("{:?}, front is {:?}", state.cull_mode, state.front_face))
        .fact("depth test", depth)
        .fact_if("depth clamp", on(state.depth_clamp))
        .fact_if("depth bias", state.depth_bias.map(bias))
        .fact_if("stencil", state.stencil.map(|[front, _]| format!("{front:?}")))
        .fact_if("stencil of back faces", back_stencil.map(|[_, back]| format!("{back:?}")))
        .fact_if("sample shading", state.sample_shading)
        .fact_if(
            "sample mask",
            (!state.sample_mask != 0).then(|| format!("{:#b}", state.sample_mask)),
        )
        .fact_if("alpha to coverage", on(state.alpha_to_coverage))
        .fact("blending", blending(state.blend));
    for (location, blend) in &state.attachment_blends {
        note = note.fact(format_args!("blending at location {location}"), blending(*blend));
    }
    let constants = (state.blend_constants != [0.0; 4]).then(|| numbers(&state.blend_constants));
    let dynamic = Vec::from_iter(state.dynamic.iter().map(|state| format!("{state:?}")));
    note.fact_if("blend constants", constants)
        .fact_if("set by commands", (!dynamic.is_empty()).then(|| dynamic.join(", ")))
        .fact_if("logic operation", state.logic_op.map(|op| format!("{op:?}")))
}

fn blending((blend, mask): (Blend, ColorComponents)) -> String {
    let channels = String::from_iter(mask.iter_names().map(|(name, _)| name));
    match channels.len() {
        0 => "writes no colour".into(),
        4 => blend.summary(),
        _ => format!("{}; writes only {channels}", blend.summary()),
    }
}

/// Rounded to three decimals, which is enough to recognise a colour or a rectangle.
pub(super) fn numbers(values: &[f32]) -> String {
    let rounded = |value: &f32| ((f64::from(*value) * 1e3).round() / 1e3).to_string();
    format!("({})", Vec::from_iter(values.iter().map(rounded)).join(", "))
}
