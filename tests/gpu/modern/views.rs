//! 1D images, and views that give bits another format.

use super::*;

#[test]
fn a_line_and_an_array_of_lines_are_sampled() -> Result<()> {
    let gpu = Gpu::new();
    let builder = Image::builder(RGBA8, [2, 1]).one_dimensional();
    let lines = builder.clone().layers(2).mipmaps().build_with(&gpu, &[RED, GREEN, BLUE, WHITE])?;
    let fetch = |kind: &str, place: &str, image: &Image| {
        let declaration = format!("layout(binding = 0) uniform sampler{kind} line;");
        gpu.cover(&declaration, &format!("texelFetch(line, {place}, 0)"), |p| p.bind("line", image))
    };
    let halves = |left, right| Pixels::rects(&[(LEFT, left), (RIGHT, right)]);
    assert_eq!(fetch("1D", "int(uv.x * 2)", &lines.layer(1)?)?, halves(BLUE, WHITE));
    assert_eq!(fetch("1DArray", "ivec2(0, uv.x * 2)", &lines)?, halves(RED, BLUE));

    misuse(fetch("2D", "ivec2(0)", &builder.build(&gpu)?), "is a 1D image");
    misuse(Image::builder(RGBA8, [2, 2]).one_dimensional().build(&gpu), "a height of 1");
    misuse(builder.usage(ImageUsage::COLOR_ATTACHMENT).build(&gpu), "a height of 1");
    Ok(())
}

#[test]
fn a_view_encodes_and_decodes_in_its_own_format() -> Result<()> {
    let gpu = Gpu::new();
    let usage = ImageUsage::SAMPLED | ImageUsage::STORAGE | ImageUsage::COLOR_ATTACHMENT;
    let plain = Image::builder(RGBA8, [SIZE; 2]).usage(usage).mutable_format().build(&gpu)?;
    let srgb = plain.with_format(Format::R8G8B8A8_SRGB)?;
    assert_eq!(srgb.format(), Format::R8G8B8A8_SRGB);
    let stores = gpu.supports(srgb.format(), ImageUsage::STORAGE);
    assert_eq!(srgb.usage().contains(ImageUsage::STORAGE), stores);

    let grey = gpu.covering("", "vec4(0.5)")?;
    gpu.pass(clearing(&srgb), |pass| {
        pass.bind_pipeline(&grey).and_then(|()| pass.draw(0..3, 0..1))
    })?;
    let sample = |image: &Image| {
        let declaration = "layout(binding = 0) uniform sampler2D t;";
        gpu.cover(declaration, "texture(t, uv)", |pass| pass.bind("t", image))
    };
    assert_near(sample(&plain)?.at(3, 3), [188, 188, 188, 128]);
    assert_near(sample(&srgb)?.at(3, 3), [128; 4]);

    misuse(gpu.target().with_format(Format::R8G8B8A8_SRGB), "mutable_format");
    misuse(plain.with_format(Format::R8_UNORM), "their sizes or kinds differ");
    misuse(plain.with_format(Format::D32_SFLOAT), "their sizes or kinds differ");
    let mut commands = CommandBuffer::new(&gpu);
    misuse(commands.blit_image(&srgb, &gpu.target(), Filter::Nearest), "Use the image itself");
    misuse(commands.clear_image(&srgb, [0.0; 4]), "Use the image itself");
    Ok(())
}
