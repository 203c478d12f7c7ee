//! State that commands set between draws.

use super::*;
use DynamicState as State;

const EXTENDED: &[Feature] = &[Feature::ExtendedDynamicState];

/// Over a red picture at depth 0.5, draws a green column at that depth for each of `values`.
/// Returns which of them show.
fn columns<T: Copy, const N: usize>(
    gpu: &Gpu,
    builder: GraphicsPipelineBuilder,
    values: [T; N],
    set: impl Fn(&mut DrawCommands, T) -> Result<()>,
) -> Result<[bool; N]> {
    let pipeline = builder.build(gpu)?;
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&gpu.rects().stencil(Stencil::write(7)).build(gpu)?)?;
        rect(pass, WHOLE, RED, 0.5)?;
        pass.bind_pipeline(&pipeline)?;
        (0..).zip(values).try_for_each(|(x, value)| {
            set(pass, value)?;
            rect(pass, [x, 0, 1, SIZE], GREEN, 0.5)
        })
    })?;
    Ok(std::array::from_fn(|x| picture.at(x as u32, 8) == GREEN))
}

#[test]
fn depth_bias_and_the_stencil_reference_change_between_draws() -> Result<()> {
    let gpu = Gpu::new();
    let biased = gpu.rects().depth_compare(CompareOp::Less).dynamic(State::DepthBias);
    let shown = columns(&gpu, biased, [64.0, -64.0, 0.0], |d, bias| d.set_depth_bias(bias, 0.0))?;
    assert_eq!(shown, [false, true, false]);
    let masked = gpu.rects().stencil(Stencil::test(CompareOp::Equal, 0));
    let masked = masked.dynamic(State::StencilReference);
    let shown = columns(&gpu, masked, [0, 7, 8], DrawCommands::set_stencil_reference)?;
    assert_eq!(shown, [false, true, false]);
    Ok(())
}

#[test]
fn culling_and_the_depth_test_change_between_draws() {
    use {CompareOp::*, CullMode::*, FrontFace::*};
    let gpu = Gpu::new();
    needs(&gpu, EXTENDED, || {
        let culled = gpu.rects().dynamic(State::CullMode);
        let shown = columns(&gpu, culled, [Front, Back, None], DrawCommands::set_cull_mode)?;
        assert_eq!(shown, [false, true, true]);
        let turned = gpu.rects().cull_mode(Back).dynamic(State::FrontFace);
        let faces = [Clockwise, CounterClockwise];
        assert_eq!(columns(&gpu, turned, faces, DrawCommands::set_front_face)?, [false, true]);
        let compared = gpu.rects().dynamic(State::DepthCompareOp);
        let shown = columns(&gpu, compared, [Less, Equal, Never], DrawCommands::set_depth_compare)?;
        assert_eq!(shown, [false, true, false]);
        for fixed in [false, true] {
            let tested = gpu.rects().depth_test(fixed).depth_compare(Never);
            let tested = tested.dynamic(State::DepthTestEnable);
            let shown = columns(&gpu, tested, [true, false], DrawCommands::set_depth_test)?;
            assert_eq!(shown, [false, true]);
        }
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&gpu.rects().dynamic(State::DepthWriteEnable).build(&gpu)?)?;
            for (place, writes) in [(LEFT, true), (RIGHT, false)] {
                pass.set_depth_write(writes)?;
                rect(pass, place, RED, 0.25)?;
            }
            rect(pass, WHOLE, GREEN, 0.5)
        })?;
        assert_eq!(picture, Pixels::rects(&[(LEFT, RED), (RIGHT, GREEN)]));
        Ok(())
    });
    let bare = Gpu::without(EXTENDED);
    let refused = bare.rects().dynamic(State::CullMode).build(&bare);
    assert_error(refused, ErrorKind::Unsupported, "feature ExtendedDynamicState");
}

#[test]
fn the_line_width_changes_between_draws() -> Result<()> {
    let gpu = Gpu::new();
    let lines = gpu.graphics(PLACE, FILL_WHITE).topology(PrimitiveTopology::LineList);
    let pipeline = lines.dynamic(State::LineWidth).build(&gpu)?;
    let ends = gpu.vertices(&[[1.0f32, 3.5], [15.0, 3.5], [1.0, 9.5], [15.0, 9.5]]);
    let rows = |second: f32| {
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&pipeline)?;
            pass.bind_vertex_buffer(0, &ends)?;
            pass.set_line_width(1.0)?;
            for width in [0.0, f32::NAN, f32::INFINITY] {
                misuse(pass.set_line_width(width), "a line cannot be");
            }
            pass.draw(0..2, 0..1)?;
            pass.set_line_width(second)?;
            pass.draw(2..4, 0..1)
        })?;
        Result::<_>::Ok(Vec::from_iter((0..SIZE).filter(|&y| picture.at(8, y) == WHITE)))
    };
    assert_eq!(rows(1.0)?, [3, 9]);
    needs(&gpu, &[Feature::WideLines], || rows(3.0).map(|rows| assert_eq!(rows, [3, 8, 9, 10])));
    Ok(())
}

/// Draws in the colour of its blend constants.
fn tinted(gpu: &Gpu) -> GraphicsPipelineBuilder {
    gpu.rects().blend(Blend::new(BlendFactor::ConstantColor, BlendOp::Add, BlendFactor::Zero))
}

#[test]
fn a_value_outlasts_fixed_pipelines_bundles_and_subpasses() -> Result<()> {
    let gpu = Gpu::new();
    let dynamic = tinted(&gpu).dynamic(State::BlendConstants).build(&gpu)?;
    let fixed = tinted(&gpu).blend_constants(floats(BLUE)).build(&gpu)?;
    let column = |draws: &mut DrawCommands, x| rect(draws, [x, 0, 1, SIZE], WHITE, 0.5);
    let bundle = Bundle::deferred(&gpu, "green", |draws| {
        draws.bind_pipeline(&dynamic)?;
        misuse(column(draws, 3), "its BlendConstants is dynamic, but has no value");
        draws.set_blend_constants(floats(GREEN))?;
        column(draws, 3)
    })?;
    let target = gpu.target();
    let subpass = || Subpass::new().color(&target);
    let info = clearing(&target).subpass(subpass()).subpass(subpass());
    explained(&gpu, info, &["Set BlendConstants"], |pass| {
        pass.bind_pipeline(&dynamic)?;
        pass.set_blend_constants(floats(RED))?;
        column(pass, 0)?;
        pass.bind_pipeline(&fixed)?;
        column(pass, 1)?;
        pass.bind_pipeline(&dynamic)?;
        column(pass, 2)?;
        pass.execute(&bundle)?;
        column(pass, 4)?;
        pass.next_subpass()?;
        pass.bind_pipeline(&dynamic)?;
        column(pass, 5)
    })?;
    let picture = Pixels::of(&target)?;
    assert_eq!([0, 1, 2, 3, 4, 5].map(|x| picture.at(x, 8)), [RED, BLUE, RED, GREEN, RED, RED]);
    Ok(())
}

#[test]
fn fixed_state_cannot_be_set_and_dynamic_state_must_be() -> Result<()> {
    let gpu = Gpu::new();
    let unmasked = gpu.rects().dynamic(State::StencilReference).build(&gpu);
    misuse(unmasked, "a dynamic stencil reference needs a stencil test");
    let picture = gpu.paint(|pass| {
        misuse(pass.set_depth_bias(0.0, 0.0), "pipeline");
        let both = tinted(&gpu).dynamic(State::BlendConstants).dynamic(State::DepthBias);
        pass.bind_pipeline(&both.build(&gpu)?)?;
        misuse(pass.set_cull_mode(CullMode::Front), "`.dynamic(DynamicState::CullMode)`");
        pass.set_blend_constants(floats(GREEN))?;
        misuse(rect(pass, WHOLE, WHITE, 0.5), "its DepthBias is dynamic, but has no value");
        pass.set_depth_bias(0.0, 0.0)?;
        rect(pass, LEFT, WHITE, 0.5)
    })?;
    assert_eq!(picture, Pixels::rects(&[(LEFT, GREEN)]));
    Ok(())
}
