//! Images made of compressed blocks.

use super::*;

/// Both end points are the colour.
fn bc1([r, g, b, _]: Rgba) -> Vec<u8> {
    let [r, g, b] = [r >> 3, g >> 2, b >> 3].map(u16::from);
    let [low, high] = (r << 11 | g << 5 | b).to_le_bytes();
    vec![low, high, low, high, 0, 0, 0, 0]
}

/// Individual mode, with both halves alike. Every texel is 2 above the base colour.
fn etc2([r, g, b, _]: Rgba) -> Vec<u8> {
    vec![r, g, b, 0, 0, 0, 0, 0]
}

/// A void-extent block, which is one colour of 16 bits a channel.
fn astc(color: Rgba) -> Vec<u8> {
    let head = [0xFC, 0xFD, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF];
    head.into_iter().chain(color.into_iter().flat_map(|channel| [channel; 2])).collect()
}

type Encoder = fn(Rgba) -> Vec<u8>;
const FAMILIES: [(Feature, Format, Encoder); 3] = [
    (Feature::TextureCompressionBc, Format::BC1_RGB_UNORM_BLOCK, bc1),
    (Feature::TextureCompressionEtc2, Format::ETC2_R8G8B8_UNORM_BLOCK, etc2),
    (Feature::TextureCompressionAstcLdr, Format::ASTC_6x5_UNORM_BLOCK, astc),
];

#[test]
fn each_family_is_decoded_level_by_level() -> Result<()> {
    let gpu = Gpu::new();
    for (feature, format, block) in FAMILIES {
        let [width, height] = format.block_extent();
        let builder = Image::builder(format, [2 * width, height]);
        let levels = [[block(RED), block(GREEN)].concat(), block(BLUE), block(WHITE)];
        let image = builder.build_with_levels(&gpu, &levels);
        if !offers(&gpu, feature) {
            unsupported(image, &format!("{feature:?}"));
            continue;
        }
        let (image, nearest) = (image?, Sampler::builder().filter(Filter::Nearest).build(&gpu)?);
        let level = |level: u32| {
            let color = format!("round(textureLod(image, uv, {level}))");
            gpu.cover("layout(binding = 0) uniform sampler2D image;", &color, |pass| {
                pass.bind("image", (&image, &nearest))
            })
        };
        assert_eq!(level(0)?, Pixels::rects(&[(LEFT, RED), (RIGHT, GREEN)]));
        assert_eq!([level(1)?, level(2)?], [Pixels::all(BLUE), Pixels::all(WHITE)]);
        image.write_region([width, 0], [width, height], &block(BLUE))?;
        assert_eq!(image.read::<u8>()?, [block(RED), block(BLUE)].concat());

        let blank = builder.clone().mipmaps().build(&gpu)?;
        assert_eq!(blank.level(2)?.read::<u8>()?, vec![0; format.size() as usize]);
        misuse(image.write_region([1, 0], [width, height], &block(RED)), "whole blocks");
        misuse(image.update_mipmaps(), "build_with_levels");
        misuse(builder.build_with_levels(&gpu, &[block(RED)]), "bytes here");
        misuse(builder.build_with_levels(&gpu, &[[0u8; 0]; 0]), "mip levels, not 0");
        unsupported(builder.usage(ImageUsage::COLOR_ATTACHMENT).build(&gpu), "cannot use");
    }
    Ok(())
}

#[test]
fn a_family_that_is_off_is_refused() {
    let gpu = Gpu::without(&FAMILIES.map(|family| family.0));
    for &format in Format::COMPRESSED {
        assert!(format.is_compressed() && !gpu.supports(format, ImageUsage::SAMPLED));
        assert_eq!(format.is_srgb(), format!("{format:?}").contains("SRGB"));
        unsupported(Image::builder(format, [4, 4]).build(&gpu), "TextureCompression");
    }
}
