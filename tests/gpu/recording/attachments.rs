//! Clears inside a pass, read-only depth, and passes that write only storage.

use super::*;

#[test]
fn rectangles_of_colour_depth_and_stencil_are_cleared() -> Result<()> {
    let gpu = Gpu::new();
    let (target, ids) = (gpu.target(), gpu.attachment("ids", Format::R32_UINT, 1));
    let depth = gpu.attachment("depth", gpu.depth_stencil_format(), 1);
    let info = (clearing(&target).color(Attachment::clear(&ids, [0.0; 4])))
        .depth(Attachment::clear_depth(&depth, 1.0));
    let lines = ["Clear 2x3 at (14, 13) of colour 0", "of the depth", "of the stencil"];
    explained(&gpu, info, &lines, |pass| {
        pass.set_scissor([0, 0, 1, 1])?;
        pass.clear_color(0, [14, 13, u32::MAX, 9], floats(RED))?;
        pass.clear_color(0, [16, 0, 4, 4], floats(BLUE))?;
        pass.clear_color(1, [1, 0, 1, 1], [70_000.0; 4])?;
        pass.clear_stencil([0, 0, 8, 4], 3)?;
        pass.clear_depth([0, 0, 4, 16], 0.25)
    })?;
    let info = RenderPassInfo::new("test").color(Attachment::load(&target));
    gpu.pass(info.depth(Attachment::load(&depth)), |pass| {
        pass.bind_pipeline(&gpu.rects().stencil(Stencil::test(CompareOp::Equal, 3)).build(&gpu)?)?;
        rect(pass, WHOLE, GREEN, 0.5)
    })?;
    let wanted = [([14, 13, 2, 3], RED), ([4, 0, 4, 4], GREEN)];
    assert_eq!(Pixels::of(&target)?, Pixels::rects(&wanted));
    assert_eq!(ids.read::<u32>()?[..3], [0, 70_000, 0]);
    Ok(())
}

#[test]
fn a_clear_of_what_the_subpass_lacks_is_refused() -> Result<()> {
    let gpu = Gpu::new();
    let (target, depth) = (gpu.target(), gpu.attachment("depth", Format::D16_UNORM, 1));
    gpu.pass(clearing(&target).depth(Attachment::clear_depth(&depth, 1.0)), |pass| {
        misuse(pass.clear_color(1, WHOLE, [1.0; 4]), "no colour attachment at location 1");
        misuse(pass.clear_stencil(WHOLE, 1), "(D16_UNORM) has no stencil");
        misuse(pass.clear_depth(WHOLE, f32::NAN), "must be 0 to 1, not NaN");
        Ok(())
    })?;
    for info in [clearing(&target), clearing(&target).depth(Attachment::read_only(&depth))] {
        let cleared = gpu.pass(info, |pass| pass.clear_depth(WHOLE, 0.0));
        misuse(cleared, "no depth attachment that it may write");
    }
    assert_eq!(depth.read::<u16>()?, [u16::MAX; AREA]);
    Ok(())
}

/// At 0.2 on the left and 0.8 on the right.
fn stepped_depth(gpu: &Gpu, format: Format) -> Result<Image> {
    let depth = gpu.attachment("depth", format, 1);
    let info = RenderPassInfo::new("step").depth(Attachment::clear_depth(&depth, 0.8));
    gpu.pass(info, |pass| pass.clear_depth(LEFT, 0.2)).map(|()| depth)
}

#[test]
fn read_only_depth_is_tested_and_read_by_one_draw() -> Result<()> {
    let gpu = Gpu::new();
    let sampled = "layout(binding = 0) uniform sampler2D depth;";
    let input = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput depth;";
    for format in [Format::D16_UNORM, gpu.depth_stencil_format()] {
        let (depth, target) = (stepped_depth(&gpu, format)?, gpu.target());
        let info = clearing(&target).depth(Attachment::read_only(&depth));
        let subpass = Subpass::new().color(&target).depth(&depth).input(&depth);
        for (info, declaration, read) in [
            (info.clone(), sampled, "texelFetch(depth, ivec2(gl_FragCoord), 0)"),
            (info.subpass(subpass), input, "subpassLoad(depth)"),
        ] {
            let pipeline = gpu.covering(declaration, &format!("{read}.rrrr"))?;
            explained(&gpu, info, &["read-only depth in: image \"depth\""], |pass| {
                pass.bind_pipeline(&pipeline)?;
                if declaration == sampled {
                    pass.bind("depth", &depth)?;
                }
                // Had the first draw written its depth of 0.5, the second would read that.
                pass.draw(0..3, 0..1)?;
                pass.draw(0..3, 0..1)
            })?;
            assert_eq!(Pixels::of(&target)?, Pixels::rects(&[(RIGHT, [204; 4])]), "{read}");
        }
    }
    Ok(())
}

#[test]
fn nothing_writes_read_only_depth() -> Result<()> {
    let gpu = Gpu::new();
    let (depth, target) = (stepped_depth(&gpu, gpu.depth_stencil_format())?, gpu.target());
    let info = clearing(&target).depth(Attachment::read_only(&depth));
    let marking = gpu.rects().stencil(Stencil::write(1)).build(&gpu)?;
    let marked = gpu.pass(info.clone(), |pass| pass.bind_pipeline(&marking));
    misuse(marked, "its stencil test writes, but the depth attachment of the pass is read-only");
    let colored = RenderPassInfo::new("main").color(Attachment::read_only(&target));
    misuse(gpu.pass(colored, |_| Ok(())), "only a depth attachment");
    needs(&gpu, &[Feature::ExtendedDynamicState], || {
        let pipeline = gpu.rects().dynamic(DynamicState::DepthWriteEnable).build(&gpu)?;
        gpu.pass(info, |pass| {
            pass.bind_pipeline(&pipeline)?;
            pass.set_depth_write(true)?;
            rect(pass, WHOLE, RED, 0.4)?;
            rect(pass, WHOLE, GREEN, 0.6)
        })?;
        assert_eq!(Pixels::of(&target)?, Pixels::rects(&[(RIGHT, GREEN)]));
        Ok(())
    });
    Ok(())
}

#[test]
fn several_draws_of_a_pass_with_no_attachment_write_one_buffer() {
    let gpu = Gpu::new();
    let count = "
        layout(binding = 0) buffer Rows { uint rows[]; };
        void main() { atomicAdd(rows[int(gl_FragCoord.y)], 1); }";
    needs(&gpu, &[Feature::FragmentStoresAndAtomics], || {
        let counting = gpu.try_shader(ShaderStage::Fragment, count)?;
        let pipeline = gpu.graphics(COVER, FILL_WHITE).shader(&counting).build(&gpu)?;
        let rows = gpu.storage(&[0u32; 4]);
        let bundle = Bundle::deferred(&gpu, "once more", |draws| {
            draws.bind_pipeline(&pipeline)?;
            draws.bind("rows", &rows)?;
            draws.draw(0..3, 0..1)
        })?;
        let info = RenderPassInfo::without_attachments("count", &gpu, [10, 3]);
        explained(&gpu, info, &["size: 10x3", "Draw 3 vertices"], |pass| {
            pass.execute(&bundle)?;
            pass.bind_pipeline(&pipeline)?;
            pass.bind("rows", &rows)?;
            pass.draw(0..3, 0..1)?;
            pass.set_scissor([0, 1, 4, 1])?;
            pass.draw(0..3, 0..1)?;

            let reading = count.replace("buffer", "readonly buffer");
            let reading = reading
                .replace("atomicAdd(rows[int(gl_FragCoord.y)], 1)", "if (rows[0] > 0) discard");
            let reading = gpu.graphics(COVER, &reading);
            pass.bind_pipeline(&reading.build(&gpu)?)?;
            misuse(pass.draw(0..3, 0..1), "is read while it is being written");
            Ok(())
        })?;
        assert_eq!(rows.read()?, [20, 24, 20, 0]);
        Ok(())
    });
}

#[test]
fn a_pass_with_no_attachment_has_a_size_and_nothing_else() {
    let (gpu, other) = (Gpu::new(), Gpu::new());
    let bare = |device, extent| RenderPassInfo::without_attachments("bare", device, extent);
    let begin = |info| gpu.pass(info, |_| Ok(()));
    misuse(begin(bare(&gpu, [0, 4])), "its size (0x4) must not be 0");
    assert_error(begin(bare(&gpu, [1 << 20, 1])), ErrorKind::Unsupported, "larger than this GPU");
    misuse(begin(bare(&other, [4, 4])), "belongs to another device");
    let attached = bare(&gpu, [SIZE; 2]).color(Attachment::load(&gpu.target()));
    misuse(begin(attached), "it has attachments, so start it with `new`");
    let colored =
        gpu.pass(bare(&gpu, [4, 4]), |pass| pass.bind_pipeline(&gpu.rects().build(&gpu)?));
    misuse(colored, "but the subpass has 0 colour attachments");
}
