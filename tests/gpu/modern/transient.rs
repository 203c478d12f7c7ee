//! Attachments that last for one pass.

use super::*;

fn transient(gpu: &Gpu, format: Format, usage: ImageUsage) -> Result<Image> {
    let usage = usage | ImageUsage::TRANSIENT_ATTACHMENT;
    Image::builder(format, [SIZE; 2]).usage(usage).samples(4).build(gpu)
}

#[test]
fn transient_samples_are_depth_tested_and_resolved() -> Result<()> {
    let gpu = Gpu::new();
    let samples = transient(&gpu, RGBA8, ImageUsage::COLOR_ATTACHMENT)?;
    let depth = transient(&gpu, gpu.depth_format(), ImageUsage::DEPTH_STENCIL_ATTACHMENT)?;
    let target = gpu.target();
    for color in [RED, GREEN] {
        let info = RenderPassInfo::new("main")
            .color(Attachment::clear(&samples, [0.0; 4]).resolve(&target))
            .depth(Attachment::clear_depth(&depth, 1.0));
        gpu.pass(info, |pass| {
            pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
            rect(pass, LEFT, color, 0.2)?;
            rect(pass, WHOLE, BLUE, 0.5)
        })?;
        assert_eq!(Pixels::of(&target)?, Pixels::rects(&[(LEFT, color), (RIGHT, BLUE)]));
    }
    Ok(())
}

#[test]
fn nothing_outside_its_pass_reaches_a_transient_attachment() -> Result<()> {
    let gpu = Gpu::new();
    let usage = ImageUsage::COLOR_ATTACHMENT | ImageUsage::TRANSIENT_ATTACHMENT;
    let builder = Image::builder(RGBA8, [SIZE; 2]).usage(usage);
    let (image, samples) = (builder.build(&gpu)?, gpu.attachment("samples", RGBA8, 4));
    let (mut commands, brief) = (CommandBuffer::new(&gpu), "lasts for one render pass");
    misuse(image.read::<u32>(), brief);
    misuse(image.write(&[0u32; AREA]), brief);
    misuse(builder.build_with(&gpu, &[0u32; AREA]), brief);
    misuse(builder.clone().mipmaps().build(&gpu)?.update_mipmaps(), brief);
    misuse(commands.copy_image(&gpu.target(), &image), brief);
    misuse(commands.blit_image(&image, &gpu.target(), Filter::Nearest), brief);
    for attachment in [Attachment::load(&image), Attachment::dont_care(&samples).resolve(&image)] {
        misuse(commands.begin_render_pass(RenderPassInfo::new("main").color(attachment)), brief);
    }
    misuse(builder.usage(usage | ImageUsage::SAMPLED).build(&gpu), "TRANSIENT_ATTACHMENT");
    assert!(!ImageUsage::all().contains(ImageUsage::TRANSIENT_ATTACHMENT));
    Ok(())
}
