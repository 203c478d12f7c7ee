//! Dynamic state that a pipeline has no use for.

use super::*;

#[test]
fn a_pipeline_that_makes_no_fragments_is_sent_none_of_their_state() -> Result<()> {
    let gpu = Gpu::new();
    let builder =
        GraphicsPipeline::builder("discard").shader(&gpu.shader(ShaderStage::Vertex, RECT));
    let builder = builder.rasterizer_discard(true).dynamic(DynamicState::BlendConstants);
    let (target, mut commands) = (gpu.target(), CommandBuffer::new(&gpu));
    let mut pass = commands.begin_render_pass(clearing(&target))?;
    pass.bind_pipeline(&builder.dynamic(DynamicState::LineWidth).build(&gpu)?)?;
    pass.set_blend_constants([1.0; 4]).and(pass.set_line_width(1.0))?;
    rect(&mut pass, WHOLE, RED, 0.0)?;
    pass.end();
    let account = commands.explain()?.to_string();
    assert!(account.contains("Set LineWidth") && !account.contains("Set Blend"), "{account}");
    Ok(())
}
