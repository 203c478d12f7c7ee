//! Render passes: several attachments, load and store operations, subpasses and render to texture.

use crate::support::*;

const TWO_OUTPUTS: &str = "
    layout(location = 0) in vec4 tint;
    layout(location = 0) out vec4 color;
    layout(location = 1) out uint id;
    void main() { color = tint; id = 70000; }";

fn cover_with(pass: &mut RenderPass, pipeline: Result<GraphicsPipeline>) -> Result<()> {
    pass.bind_pipeline(&pipeline?)?;
    pass.draw(0..3, 0..1)
}

#[test]
fn one_draw_fills_several_attachments_each_with_its_own_blending() {
    let gpu = Gpu::new();
    needs(&gpu, &[Feature::IndependentBlend], || {
        let (color, ids) = (gpu.target(), gpu.attachment("ids", Format::R32_UINT, 1));
        let untouched = gpu.target();
        let info = RenderPassInfo::new("several")
            .color(Attachment::clear(&color, floats(BLUE)))
            .color(Attachment::clear(&ids, [9.0; 4]))
            .color(Attachment::clear(&untouched, floats(GREEN)));
        let builder = gpu.graphics(RECT, TWO_OUTPUTS);
        let pipeline =
            builder.attachment_blend(0, Blend::ADDITIVE, ColorComponents::all()).build(&gpu)?;
        gpu.pass(info, |pass| {
            pass.bind_pipeline(&pipeline)?;
            rect(pass, LEFT, RED, 0.5)
        })?;
        assert_eq!(
            Pixels::of(&color)?,
            Pixels::rects(&[(LEFT, [255, 0, 255, 255]), (RIGHT, BLUE)])
        );
        assert_eq!(ids.read::<u32>()?[7..9], [70_000, 9]);
        assert_eq!(Pixels::of(&untouched)?, Pixels::all(GREEN));
        Ok(())
    });
}

#[test]
fn load_operations_keep_clear_or_ignore_the_content() -> Result<()> {
    let gpu = Gpu::new();
    let (target, pipeline) = (gpu.target(), gpu.rects().build(&gpu)?);
    let draw = |attachment, place, color| {
        gpu.pass(RenderPassInfo::new("main").color(attachment), |pass| {
            pass.bind_pipeline(&pipeline)?;
            rect(pass, place, color, 0.5)
        })?;
        Pixels::of(&target)
    };
    assert_eq!(draw(Attachment::dont_care(&target), WHOLE, RED)?, Pixels::all(RED));
    let kept = draw(Attachment::load(&target), LEFT, GREEN)?;
    assert_eq!(kept, Pixels::rects(&[(LEFT, GREEN), (RIGHT, RED)]));
    let cleared = draw(Attachment::clear(&target, floats(BLUE)), LEFT, WHITE)?;
    assert_eq!(cleared, Pixels::rects(&[(LEFT, WHITE), (RIGHT, BLUE)]));
    Ok(())
}

#[test]
fn later_subpasses_read_colour_and_depth_at_their_own_pixel() -> Result<()> {
    let gpu = Gpu::new();
    let (scene, swapped, target) = (gpu.target(), gpu.target(), gpu.target());
    let depth = gpu.attachment("depth", gpu.depth_stencil_format(), 1);
    // The second subpass leaves the depth alone, so the pass must preserve it.
    let info = clearing(&target)
        .color(Attachment::clear(&scene, floats(GREEN)).discard())
        .color(Attachment::dont_care(&swapped).discard())
        .depth(Attachment::clear_depth(&depth, 1.0).discard())
        .subpass(Subpass::new().color(&scene).depth(&depth))
        .subpass(Subpass::new().input(&scene).color(&swapped))
        .subpass(Subpass::new().input(&swapped).input(&depth).color(&target));
    let first = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput first;";
    let second = "layout(input_attachment_index = 1, binding = 1) uniform subpassInput depth;";
    gpu.pass(info, |pass| {
        pass.bind_pipeline(&gpu.rects().build(&gpu)?)?;
        rect(pass, LEFT, RED, 0.2)?;
        pass.next_subpass()?;
        cover_with(pass, gpu.covering(first, "subpassLoad(first).bgra"))?;
        pass.next_subpass()?;
        let color = "vec4(subpassLoad(first).rgb, subpassLoad(depth).r)";
        cover_with(pass, gpu.covering(&[first, second].concat(), color))
    })?;
    assert_eq!(Pixels::of(&target)?, Pixels::rects(&[(LEFT, [0, 0, 255, 51]), (RIGHT, GREEN)]));
    Ok(())
}

#[test]
fn the_first_subpass_reads_an_earlier_pass_s_samples() -> Result<()> {
    let gpu = Gpu::new();
    let (samples, target) = (gpu.attachment("samples", RGBA8, 4), gpu.target());
    let mut commands = CommandBuffer::new(&gpu);
    let mut pass = commands.begin_render_pass(clearing(&samples))?;
    pass.bind_pipeline(&gpu.rects().sample_mask(0b0010).build(&gpu)?)?;
    rect(&mut pass, LEFT, RED, 0.5)?;
    pass.end();
    let subpass = Subpass::new().input(&samples).color(&target);
    let info = clearing(&target).color(Attachment::load(&samples)).subpass(subpass);
    let input = "layout(input_attachment_index = 0, binding = 0) uniform subpassInputMS samples;";
    let pipeline = gpu.covering(input, "subpassLoad(samples, 1) - subpassLoad(samples, 0)");
    cover_with(&mut commands.begin_render_pass(info)?, pipeline)?;
    commands.submit()?;
    assert_eq!(Pixels::of(&target)?, Pixels::rects(&[(LEFT, RED)]));
    Ok(())
}

#[test]
fn subpasses_that_are_never_reached_still_clear() -> Result<()> {
    let gpu = Gpu::new();
    let (first, second) = (gpu.target(), gpu.target());
    let info = (clearing(&first).color(Attachment::clear(&second, floats(BLUE))))
        .subpass(Subpass::new().color(&first))
        .subpass(Subpass::new().color(&second));
    gpu.pass(info, |_| Ok(()))?;
    assert_eq!(Pixels::of(&second)?, Pixels::all(BLUE));
    Ok(())
}

#[test]
fn passes_take_turns_to_sample_what_the_other_drew() -> Result<()> {
    let gpu = Gpu::new();
    let images = [gpu.target(), gpu.target()];
    images[0].write_region([0, 3], [1, 1], &[RED])?;
    let image = "layout(binding = 0) uniform sampler2D image;";
    let shift =
        gpu.covering(image, "texelFetch(image, ivec2(gl_FragCoord) + ivec2(15, 0) & 15, 0)")?;
    let mut commands = CommandBuffer::new(&gpu);
    for step in 0..5 {
        let mut pass = commands.begin_render_pass(clearing(&images[(step + 1) % 2]))?;
        pass.bind_pipeline(&shift)?;
        pass.bind("image", &images[step % 2])?;
        pass.draw(0..3, 0..1)?;
    }
    commands.submit()?;
    assert_eq!(Pixels::of(&images[1])?, Pixels::rects(&[([5, 3, 1, 1], RED)]));
    Ok(())
}

#[test]
fn a_depth_image_is_drawn_and_then_compared_as_a_shadow_map() -> Result<()> {
    let gpu = Gpu::new();
    let map = gpu.attachment("map", gpu.depth_format(), 1);
    let caster = GraphicsPipeline::builder("caster").shader(&gpu.shader(ShaderStage::Vertex, RECT));
    gpu.pass(RenderPassInfo::new("shadow").depth(Attachment::clear_depth(&map, 1.0)), |pass| {
        pass.bind_pipeline(&caster.build(&gpu)?)?;
        rect(pass, LEFT, WHITE, 0.25)
    })?;
    let shadow = "layout(binding = 0) uniform sampler2DShadow map;";
    let lit = gpu.cover(shadow, "vec4(texture(map, vec3(uv, 0.5)))", |p| p.bind("map", &map))?;
    assert_eq!(lit, Pixels::rects(&[(RIGHT, WHITE)]));
    Ok(())
}

#[test]
fn one_layer_is_drawn_while_another_is_sampled() -> Result<()> {
    let gpu = Gpu::new();
    let usage = ImageUsage::COLOR_ATTACHMENT | ImageUsage::SAMPLED;
    let array = Image::builder(RGBA8, [2, 2]).layers(2).mipmaps().usage(usage).build(&gpu)?;
    array.layer(0)?.write(&[RED; 4])?;
    let image = "layout(binding = 0) uniform sampler2D image;";
    let mut commands = CommandBuffer::new(&gpu);
    let mut pass = commands.begin_render_pass(clearing(&array.layer(1)?.level(0)?))?;
    pass.bind_pipeline(&gpu.covering(image, "textureLod(image, uv, 0).bgra")?)?;
    pass.bind("image", &array.layer(0)?)?;
    pass.draw(0..3, 0..1)?;
    pass.end();
    commands.generate_mipmaps(&array)?;
    commands.submit()?;
    assert_eq!(array.level(1)?.read::<Rgba>()?, [RED, BLUE]);
    Ok(())
}

#[test]
fn one_pipeline_serves_passes_of_any_format() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = gpu.covering("", "vec4(0.5, 0, 0, 1)")?;
    let (float, srgb) = (Format::R32_SFLOAT, Format::B8G8R8A8_SRGB);
    let [float, srgb] = [float, srgb].map(|format| gpu.attachment("target", format, 1));
    pipeline.prepare(&clearing(&float).layout(0)?)?;
    for target in [&float, &srgb] {
        gpu.pass(clearing(target), |pass| cover_with(pass, Ok(pipeline.clone())))?;
    }
    assert_eq!(float.read::<f32>()?, [0.5; AREA]);
    assert_near(Pixels::of(&srgb)?.at(0, 0), [0, 0, 188, 255]);
    Ok(())
}
