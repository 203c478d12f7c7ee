//! The fixed state of graphics pipelines.

use crate::support::*;
use Feature::{
    DepthClamp, FillModeNonSolid, PointPolygons, SampleRateShading, ShaderClipDistance, WideLines,
};

fn whole(gpu: &Gpu, builder: GraphicsPipelineBuilder) -> Result<Pixels> {
    layers(gpu, &[(builder, WHOLE, WHITE, 0.5)])
}

type Layer = (GraphicsPipelineBuilder, [u32; 4], Rgba, f32);

fn draw_layers(gpu: &Gpu, pass: &mut RenderPass, layers: &[Layer]) -> Result<()> {
    layers.iter().try_for_each(|(builder, place, color, depth)| {
        pass.bind_pipeline(&builder.build(gpu)?)?;
        rect(pass, *place, *color, *depth)
    })
}

fn layers(gpu: &Gpu, layers: &[Layer]) -> Result<Pixels> {
    gpu.paint(|pass| draw_layers(gpu, pass, layers))
}

#[test]
fn the_viewport_scales_and_the_scissor_cuts() -> Result<()> {
    let gpu = Gpu::new();
    let picture = gpu.paint(|pass| {
        pass.set_viewport([8.0, 0.0, 8.0, 4.0])?;
        pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
        rect(pass, LEFT, RED, 0.5)?;
        pass.set_viewport([0.0, 16.0, 16.0, -16.0])?;
        rect(pass, [0, 0, 2, 2], GREEN, 0.5)?;
        pass.set_scissor([13, 12, u32::MAX, u32::MAX])?;
        rect(pass, WHOLE, BLUE, 0.5)?;
        pass.set_scissor([u32::MAX; 4])?;
        rect(pass, WHOLE, WHITE, 0.5)
    })?;
    let wanted = [([8, 0, 4, 4], RED), ([0, 14, 2, 2], GREEN), ([13, 12, 3, 4], BLUE)];
    assert_eq!(picture, Pixels::rects(&wanted));
    Ok(())
}

#[test]
fn a_clip_distance_cuts_triangles() {
    let gpu = Gpu::new();
    let vertex = RECT.replace("tint = ", "gl_ClipDistance[0] = gl_Position.x; tint = ");
    needs(&gpu, &[ShaderClipDistance], || {
        let builder = gpu.rects().shader(&gpu.try_shader(ShaderStage::Vertex, &vertex)?);
        assert_eq!(whole(&gpu, builder)?, Pixels::rects(&[(RIGHT, WHITE)]));
        Ok(())
    });
}

#[test]
fn culling_follows_the_front_face() -> Result<()> {
    use {CullMode::*, FrontFace::*};
    let gpu = Gpu::new();
    let rects = gpu.rects();
    for (mode, front, color) in [
        (None, Clockwise, WHITE),
        (Back, CounterClockwise, WHITE),
        (Back, Clockwise, CLEAR),
        (Front, CounterClockwise, CLEAR),
        (Front, Clockwise, WHITE),
        (FrontAndBack, CounterClockwise, CLEAR),
    ] {
        let picture = whole(&gpu, rects.clone().cull_mode(mode).front_face(front))?;
        assert_eq!(picture, Pixels::all(color), "{mode:?} with {front:?}");
    }
    Ok(())
}

#[test]
fn polygon_modes_draw_the_inside_the_edges_or_the_corners() -> Result<()> {
    let gpu = Gpu::new();
    let corners = gpu.vertices(&[[2.5f32, 2.5], [2.5, 13.5], [13.5, 2.5]]);
    let triangle = |mode, width| {
        let builder = gpu.graphics(PLACE, FILL_WHITE).polygon_mode(mode).line_width(width);
        gpu.paint(|pass| {
            pass.bind_pipeline(&builder.build(&gpu)?)?;
            pass.bind_vertex_buffer(0, &corners)?;
            pass.draw(0..3, 0..1)
        })
    };
    let across = |picture: Pixels| [1, 2, 3, 4].map(|x| picture.at(x, 7) == WHITE);
    assert_eq!(across(triangle(PolygonMode::Fill, 1.0)?), [false, true, true, true]);
    needs(&gpu, &[FillModeNonSolid], || {
        assert_eq!(across(triangle(PolygonMode::Line, 1.0)?), [false, true, false, false]);
        Ok(())
    });
    needs(&gpu, &[FillModeNonSolid, WideLines], || {
        assert_eq!(across(triangle(PolygonMode::Line, 3.0)?), [true, true, true, false]);
        Ok(())
    });
    needs(&gpu, &[FillModeNonSolid, PointPolygons], || {
        let points = [[2, 2, 1, 1], [2, 13, 1, 1], [13, 2, 1, 1]].map(|place| (place, WHITE));
        assert_eq!(triangle(PolygonMode::Point, 1.0)?, Pixels::rects(&points));
        Ok(())
    });
    Ok(())
}

#[test]
fn every_depth_comparison_passes_what_it_names() -> Result<()> {
    let gpu = Gpu::new();
    let rects = gpu.rects();
    // Vulkan numbers them so that the bits stand for less, equal and greater.
    for (bits, &op) in CompareOp::ALL.iter().enumerate() {
        let picture = gpu.paint(|pass| {
            draw_layers(&gpu, pass, &[(rects.clone(), WHOLE, RED, 0.5)])?;
            pass.bind_pipeline(&rects.clone().depth_compare(op).build(&gpu)?)?;
            (0..3).try_for_each(|x| rect(pass, [x, 0, 1, 1], GREEN, 0.25 * (x + 1) as f32))
        })?;
        let passed = [0, 1, 2].map(|x| picture.at(x, 0) == GREEN);
        assert_eq!(passed, [1, 2, 4].map(|bit| bits & bit != 0), "{op:?}");
    }
    Ok(())
}

#[test]
fn depth_tests_writes_bias_and_clamping_are_switched() -> Result<()> {
    let gpu = Gpu::new();
    let rects = || gpu.rects();
    let winner = |(first, near): (_, f32), (second, far): (_, f32)| {
        layers(&gpu, &[(first, WHOLE, RED, near), (second, WHOLE, GREEN, far)]).map(|p| p.at(8, 8))
    };
    assert_eq!(winner((rects(), 0.25), (rects(), 0.75))?, RED);
    assert_eq!(winner((rects(), 0.25), (rects().depth_test(false), 0.75))?, GREEN);
    assert_eq!(winner((rects().depth_write(false), 0.25), (rects(), 0.75))?, GREEN);
    assert_eq!(winner((rects(), 0.5), (rects(), 0.5))?, GREEN);
    assert_eq!(winner((rects(), 0.5), (rects().depth_bias(64.0, 0.0), 0.5))?, RED);
    assert_eq!(winner((rects(), 0.5), (rects(), -1.0))?, RED);
    needs(&gpu, &[DepthClamp], || {
        assert_eq!(winner((rects(), 0.5), (rects().depth_clamp(true), -1.0))?, GREEN);
        Ok(())
    });
    Ok(())
}

#[test]
fn depth_is_mapped_to_its_range_and_read_back() -> Result<()> {
    let gpu = Gpu::new();
    let depth = gpu.attachment("depth", Format::D16_UNORM, 1);
    let only_depth =
        GraphicsPipeline::builder("depth").shader(&gpu.shader(ShaderStage::Vertex, RECT));
    gpu.pass(RenderPassInfo::new("depth").depth(Attachment::clear_depth(&depth, 1.0)), |pass| {
        pass.set_depth_range(0.0, 0.4)?;
        draw_layers(&gpu, pass, &[(only_depth, LEFT, RED, 0.5)])
    })?;
    let depths = depth.read::<u16>()?;
    assert_eq!([depths[0], depths[15]], [u16::MAX / 5, u16::MAX]);
    Ok(())
}

#[test]
fn the_stencil_masks_later_draws() -> Result<()> {
    let gpu = Gpu::new();
    let hidden = |stencil| gpu.rects().stencil(stencil).write_mask(ColorComponents::empty());
    let count = Stencil::test(CompareOp::Always, 0).on_pass(StencilOp::IncrementAndClamp);
    let equal = |value| gpu.rects().stencil(Stencil::test(CompareOp::Equal, value));
    let picture = layers(
        &gpu,
        &[
            (hidden(Stencil::write(4)), LEFT, WHITE, 0.5),
            (hidden(count), [0, 0, 16, 8], WHITE, 0.5),
            (equal(5), WHOLE, RED, 0.5),
            (equal(4), WHOLE, GREEN, 0.5),
            (equal(1), WHOLE, BLUE, 0.5),
        ],
    )?;
    let wanted = [([0, 0, 8, 8], RED), ([0, 8, 8, 8], GREEN), ([8, 0, 8, 8], BLUE)];
    assert_eq!(picture, Pixels::rects(&wanted));

    let (never, always) = (Stencil::test(CompareOp::Never, 0), Stencil::test(CompareOp::Always, 0));
    let sided = gpu.rects().stencil_faces(never, always);
    assert_eq!(whole(&gpu, sided.clone())?, Pixels::all(CLEAR));
    assert_eq!(whole(&gpu, sided.front_face(FrontFace::Clockwise))?, Pixels::all(WHITE));
    let low_bits = Stencil::test(CompareOp::Equal, 0xF0).masks(0x0F, 0);
    assert_eq!(whole(&gpu, gpu.rects().stencil(low_bits))?, Pixels::all(WHITE));
    Ok(())
}

#[test]
fn blending_follows_its_equations() -> Result<()> {
    use {BlendFactor::*, BlendOp::*};
    let gpu = Gpu::new();
    let rects = gpu.rects();
    let with = |blend| rects.clone().blend(blend);
    let (below, above) = ([200, 100, 50, 255], [50, 100, 150, 51]);
    let constant = with(Blend::new(ConstantColor, Add, Zero)).blend_constants([1.0, 0.5, 0.0, 1.0]);
    let check = |builder, wanted| {
        let both = [(rects.clone(), WHOLE, below, 0.5), (builder, WHOLE, above, 0.5)];
        layers(&gpu, &both).map(|picture| assert_near(picture.at(8, 8), wanted))
    };
    for (builder, wanted) in [
        (with(Blend::REPLACE), above),
        (with(Blend::ALPHA), [170, 100, 70, 255]),
        (with(Blend::PREMULTIPLIED), [210, 180, 190, 255]),
        (with(Blend::ADDITIVE), [250, 200, 200, 255]),
        (with(Blend::MULTIPLY), [39, 39, 29, 51]),
        (with(Blend::new(One, ReverseSubtract, One).alpha(One, Min, One)), [150, 0, 0, 51]),
        (constant, [50, 50, 0, 51]),
        (rects.clone().write_mask(ColorComponents::R | ColorComponents::A), [50, 100, 50, 51]),
    ] {
        check(builder, wanted)?;
    }
    let xor = rects.clone().logic_op(LogicOp::Xor);
    needs(&gpu, &[Feature::LogicOp], || check(xor, [200 ^ 50, 0, 50 ^ 150, 255 ^ 51]));
    Ok(())
}

#[test]
fn msaa_resolves_coverage() -> Result<()> {
    let gpu = Gpu::new();
    let (samples, target) = (gpu.attachment("samples", RGBA8, 4), gpu.target());
    let resolved = |builder: GraphicsPipelineBuilder, width: f32, color: [f32; 4]| {
        let attachment = Attachment::clear(&samples, [0.0; 4]).resolve(&target).discard();
        gpu.pass(RenderPassInfo::new("msaa").color(attachment), |pass| {
            pass.bind_pipeline(&builder.build(&gpu)?)?;
            pass.push_constants(&[[0.0, 0.0, width, 16.0], color, [0.5; 4]])?;
            pass.draw(0..6, 0..1)
        })?;
        Pixels::of(&target).map(|picture| picture.at(4, 4))
    };
    assert_near(resolved(gpu.rects(), 4.5, [1.0; 4])?, [128; 4]);
    assert_near(resolved(gpu.rects().sample_mask(0b0100), 16.0, [1.0; 4])?, [64; 4]);
    let half = resolved(gpu.rects().alpha_to_coverage(true), 16.0, [1.0, 1.0, 1.0, 0.5])?;
    assert_near(half, [128, 128, 128, 64]);

    let by_id = "
        layout(location = 0) out vec4 color;
        void main() { color = vec4(gl_SampleID == 0); }";
    needs(&gpu, &[SampleRateShading], || {
        let builder = gpu.rects().shader(&gpu.try_shader(ShaderStage::Fragment, by_id)?);
        assert_near(resolved(builder.sample_shading(1.0), 16.0, [1.0; 4])?, [64; 4]);
        Ok(())
    });
    Ok(())
}
