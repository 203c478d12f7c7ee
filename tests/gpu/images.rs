//! Kinds of image, samplers, copies and read-back.

use crate::support::*;

const IMAGE: &str = "layout(binding = 0) uniform sampler2D image;";

#[test]
fn every_colour_format_starts_zeroed_and_reads_back_what_was_written() -> Result<()> {
    let gpu = Gpu::new();
    let usable =
        |format: &Format| !format.has_depth() && gpu.supports(*format, ImageUsage::SAMPLED);
    let formats = Vec::from_iter(Format::ALL.iter().copied().filter(usable));
    assert!(formats.len() > 30);
    for format in formats {
        let image = Image::builder(format, [3, 5]).build(&gpu)?;
        let bytes = Vec::from_iter((0..15 * format.size()).map(|index| index as u8 % 61));
        assert_eq!(image.read::<u8>()?, vec![0; bytes.len()], "{format:?}");
        image.write(&bytes)?;
        assert_eq!(image.read::<u8>()?, bytes, "{format:?}");
    }
    Ok(())
}

#[test]
fn regions_are_written_and_read() -> Result<()> {
    let gpu = Gpu::new();
    let image = gpu.target();
    image.write_region([3, 4], [2, 3], &[RED; 6])?;
    assert_eq!(Pixels::of(&image)?, Pixels::rects(&[([3, 4, 2, 3], RED)]));
    let mut commands = CommandBuffer::new(&gpu);
    let region = commands.read_image_region::<Rgba>(&image, [4, 6], [2, 2])?;
    commands.submit()?;
    assert_eq!(region.wait()?, [RED, CLEAR, CLEAR, CLEAR]);
    Ok(())
}

#[test]
fn filters_and_address_modes_follow_their_formulas() -> Result<()> {
    use AddressMode::*;
    let gpu = Gpu::new();
    let image = Image::builder(Format::R8_UNORM, [2, 1]).build_with(&gpu, &[40u8, 200])?;
    // The picture's columns run from -1 to 3, at the centres of texels.
    let stepped = gpu.covering(IMAGE, "texture(image, vec2(floor(uv.x * 8) / 2 - 0.75, 0.5))")?;
    let between = gpu.covering(IMAGE, "texture(image, vec2(0.375, 0.5))")?;
    let sample = |pipeline, sampler: SamplerBuilder| {
        gpu.paint(|pass| {
            pass.bind_pipeline(pipeline)?;
            pass.bind("image", (&image, &sampler.build(&gpu)?))?;
            pass.draw(0..3, 0..1)
        })
    };
    let nearest = Sampler::builder().filter(Filter::Nearest);
    for (mode, wanted) in [
        (Repeat, [40, 200, 40, 200, 40, 200]),
        (MirroredRepeat, [200, 40, 40, 200, 200, 40]),
        (ClampToEdge, [40, 40, 40, 200, 200, 200]),
        (ClampToBorder, [255, 255, 40, 200, 255, 255]),
    ] {
        let sampler = nearest.address_mode(mode).border_color(BorderColor::FloatOpaqueWhite);
        let picture = sample(&stepped, sampler)?;
        assert_eq!([0, 2, 4, 6, 8, 10].map(|x| picture.at(x, 0)[0]), wanted, "{mode:?}");
    }
    assert_near(sample(&between, nearest)?.at(0, 0), [40, 0, 0, 255]);
    assert_near(sample(&between, Sampler::builder())?.at(0, 0), [80, 0, 0, 255]);
    // Each driver has its own anisotropic filter.
    let slanted = sample(&between, Sampler::builder().anisotropy(1e9))?.at(0, 0);
    assert!((60..100).contains(&slanted[0]), "{slanted:?}");
    Ok(())
}

#[test]
fn srgb_is_decoded_when_sampled() -> Result<()> {
    let gpu = Gpu::new();
    let image = Image::builder(Format::R8G8B8A8_SRGB, [1, 1]).build_with(&gpu, &[188u8; 4])?;
    let picture = gpu.cover(IMAGE, "texture(image, uv)", |pass| pass.bind("image", &image))?;
    assert_near(picture.at(0, 0), [128, 128, 128, 188]);
    Ok(())
}

#[test]
fn mip_levels_are_averages_and_follow_their_first() -> Result<()> {
    let gpu = Gpu::new();
    let columns = [0u8, 40, 100, 180].repeat(4);
    let image = Image::builder(Format::R8_UNORM, [4, 4]).mipmaps().build_with(&gpu, &columns)?;
    assert_eq!((image.mip_levels(), image.level(1)?.extent()), (3, [2, 2]));
    assert_eq!(image.level(1)?.read::<u8>()?, [20, 140, 20, 140]);
    let coarse = Sampler::builder().min_lod(2.0).build(&gpu)?;
    let picture = gpu.cover(IMAGE, "texture(image, uv)", |p| p.bind("image", (&image, &coarse)))?;
    assert_near(picture.at(0, 0), [80, 0, 0, 255]);

    image.write(&[7u8; 16])?;
    assert_eq!(image.level(2)?.read::<u8>()?, [80]);
    image.update_mipmaps()?;
    assert_eq!(image.level(2)?.read::<u8>()?, [7]);
    Ok(())
}

#[test]
fn cubes_arrays_and_volumes_are_sampled_by_direction_layer_and_slice() -> Result<()> {
    let gpu = Gpu::new();
    let numbered =
        |builder: ImageBuilder, count| builder.build_with(&gpu, &Vec::from_iter(0..count));
    let texel = || Image::builder(Format::R8_UNORM, [1, 1]);
    let declarations = "
        layout(binding = 0) uniform samplerCube cube;
        layout(binding = 1) uniform sampler2DArray array;
        layout(binding = 2) uniform sampler3D volume;";
    let color = "vec4(
        texture(cube, vec3(0, -1, 0)).r, texture(array, vec3(uv, 2)).r,
        texture(volume, vec3(uv, 5.5 / 8)).r, 0)";
    let array = numbered(texel().layers(3), 3u8)?;
    let picture = gpu.cover(declarations, color, |pass| {
        pass.bind("cube", &numbered(texel().cube(), 6)?)?;
        pass.bind("array", &array)?;
        pass.bind("volume", &numbered(texel().slices(8), 8)?)
    })?;
    assert_eq!(picture, Pixels::all([3, 2, 5, 0]));
    needs(&gpu, &[Feature::ImageCubeArray], || {
        let cubes = numbered(texel().cube().layers(2), 12)?;
        let declaration = "layout(binding = 0) uniform samplerCubeArray cubes;";
        let color = "texture(cubes, vec4(0, 0, 1, 1))";
        let picture = gpu.cover(declaration, color, |pass| pass.bind("cubes", &cubes))?;
        assert_eq!(picture, Pixels::all([10, 0, 0, 255]));
        Ok(())
    });
    array.layer(1)?.write(&[9u8])?;
    assert_eq!(array.read::<u8>()?, [0, 9, 2]);
    Ok(())
}

#[test]
fn integer_images_get_a_sampler_that_suits_them() -> Result<()> {
    let gpu = Gpu::new();
    let image = Image::builder(Format::R32_UINT, [1, 1]).build_with(&gpu, &[70_000u32])?;
    let declaration = "layout(binding = 0) uniform usampler2D image;";
    let color = "vec4(texture(image, uv).r == 70000)";
    assert_eq!(gpu.cover(declaration, color, |p| p.bind("image", &image))?, Pixels::all(WHITE));
    Ok(())
}

#[test]
fn compute_reads_one_mip_level_and_writes_the_next() -> Result<()> {
    let gpu = Gpu::new();
    let sum = gpu.compute(
        "layout(binding = 0, r32ui) readonly uniform uimage2D fine;
        layout(binding = 1, r32ui) uniform uimage2D coarse;
        void main() {
            ivec2 at = ivec2(gl_GlobalInvocationID);
            imageAtomicAdd(coarse, at / 2, imageLoad(fine, at).r);
        }",
    )?;
    let builder = Image::builder(Format::R32_UINT, [4, 4]).usage(ImageUsage::STORAGE);
    let image = builder.mipmaps().build(&gpu)?;
    image.write(&Vec::from_iter(1..=16u32))?;
    gpu.run(&sum, [2, 2, 1], |pass| {
        pass.bind("fine", &image.level(0)?)?;
        pass.bind("coarse", &image.level(1)?)?;
        pass.dispatch([4, 4, 1])?;
        pass.bind("fine", &image.level(1)?)?;
        pass.bind("coarse", &image.level(2)?)
    })?;
    assert_eq!(image.level(2)?.read::<u32>()?, [136]);
    Ok(())
}

#[test]
fn copies_keep_bits_and_blits_scale_and_convert() -> Result<()> {
    let gpu = Gpu::new();
    let source = Image::builder(RGBA8, [2, 1]).build_with(&gpu, &[RED, GREEN])?;
    let swapped = Image::builder(Format::B8G8R8A8_UNORM, [2, 1]).build(&gpu)?;
    let target = gpu.target();
    let mut commands = CommandBuffer::new(&gpu);
    commands.copy_image(&source, &swapped)?;
    commands.blit_image(&swapped, &target, Filter::Nearest)?;
    commands.submit()?;
    assert_eq!(Pixels::of(&target)?, Pixels::rects(&[(LEFT, BLUE), (RIGHT, GREEN)]));
    Ok(())
}
