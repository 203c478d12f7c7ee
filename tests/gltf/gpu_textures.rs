//! DDS, KTX2 and the other formats that game and scan pipelines leave behind.

use crate::builder::{Gltf, assert_error};
use crate::gpu_images::*;
use crate::images::base_color;
use crate::pictures::{encode, progressive_jpeg};
use andesite::ErrorKind::InvalidData;
use andesite::asset::{self, LoadOptions, Texture, TextureSlot, WarningKind};
use image::{ImageFormat, Rgb, RgbImage};
use proptest::prelude::*;
use proptest::{collection::vec, sample::Index, test_runner::RngSeed};
use serde_json::json;
use std::io::Write;

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn pixels(file: &[u8]) -> Vec<[u8; 4]> {
    base_color(&Gltf::textured(file).load()).unwrap().pixels().to_vec()
}

fn noise(side: u32, seed: u32) -> RgbImage {
    RgbImage::from_fn(side, side, |x, y| {
        let [_, r, g, b] =
            ((x << 16 | y) + seed).wrapping_mul(0x9E37_79B9).wrapping_pow(3).to_le_bytes();
        Rgb([r, g, b])
    })
}

/// Files of one row of pixels, each with what it holds.
fn samples() -> Vec<(Vec<u8>, Vec<[u8; 4]>)> {
    let rgba = [RED, BLUE].concat();
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    zlib.write_all(&rgba).unwrap();
    let zstandard = [&[0x28, 0xB5, 0x2F, 0xFD, 0x20, 8, 8 << 3 | 1, 0, 0][..], &rgba].concat();
    let dx10 = |format: u8, data: &[u8]| {
        dds([2, 1], dds_code(b"DX10"), 1, &[&[format][..], &[0; 19], data].concat())
    };
    let halves = [0x3C00_u16, 0, 0, 0x3C00, 0, 0, 0x4000, 0x3C00].map(u16::to_le_bytes).concat();
    let picture = RgbImage::from_raw(2, 1, vec![255, 0, 0, 0, 0, 255]).unwrap();
    let mut red_and_blue = vec![
        encode(picture.clone(), ImageFormat::Gif),
        dds([2, 1], [0x40, 0, 24, 0xFF_0000, 0xFF00, 0xFF, 0], 0, &[0, 0, 255, 255, 0, 0]),
        dds([2, 1], [0x40, 0, 16, 0xF800, 0x7E0, 0x1F, 0], 0, &[0, 0xF8, 0x1F, 0]),
        dds([2, 1], dds_code(b"DXT1"), 9, &[0, 0xF8, 0x1F, 0, 0b0100, 0, 0, 0]),
        dx10(29, &rgba),
        dx10(87, &[BLUE, RED].concat()),
        plain_ktx2([2, 1], 43, &rgba),
        plain_ktx2([2, 1], 29, picture.as_raw()),
        plain_ktx2([2, 1], 97, &halves),
        ktx2([2, 1], 37, 2, &[(8, zstandard)]),
        ktx2([2, 1], 37, 3, &[(8, zlib.finish().unwrap())]),
    ];
    #[cfg(feature = "tiff")]
    red_and_blue.push(encode(picture, ImageFormat::Tiff));
    let mut samples = Vec::from_iter(red_and_blue.drain(..).map(|file| (file, vec![RED, BLUE])));
    let channel = |value: u8| [value, 0, 0, 0, 0, 0, 0, 0];
    // Black comes first, and still the third colour is a third of the way to white.
    let bc3 = [channel(77), [0, 0, 255, 255, 2, 0, 0, 0]].concat();
    // Mode 6, with every bit of both ends set.
    let bc7 = (((1u128 << 58) - 1) << 7 | 1 << 6).to_le_bytes();
    samples.extend([
        (dds([1, 1], [0x2_0001, 0, 16, 0xFF, 0, 0, 0xFF00], 1, &[9, 7]), vec![[9, 9, 9, 7]]),
        (dds([1, 1], dds_code(b"DXT5"), 1, &bc3), vec![[85, 85, 85, 77]]),
        (dds([1, 1], dds_code(b"ATI1"), 1, &channel(9)), vec![[9, 9, 9, 255]]),
        (
            dds([1, 1], dds_code(b"ATI2"), 1, &[channel(9), channel(7)].concat()),
            vec![[9, 7, 0, 255]],
        ),
        (dx10(98, &bc7), vec![[255; 4]; 2]),
        (plain_ktx2([1, 1], 9, &[9]), vec![[9, 9, 9, 255]]),
        (
            plain_ktx2([5, 1], 131, &[bc1(0xF800), bc1(0x1F)].concat()),
            vec![RED, RED, RED, RED, BLUE],
        ),
        // The base colour 0x88, and the first modifier, 2.
        (plain_ktx2([1, 1], 147, &[0x88, 0, 0, 0, 0, 0, 0, 0]), vec![[138, 2, 2, 255]]),
        (
            plain_ktx2([7, 1], 165, &[astc(RED), astc(BLUE)].concat()),
            [&[RED; 6][..], &[BLUE]].concat(),
        ),
    ]);
    samples
}

#[test]
fn each_format_gives_its_pixels() {
    for (index, (file, expected)) in samples().into_iter().enumerate() {
        assert_eq!(pixels(&file), expected, "sample {index}");
    }
}

#[test]
fn a_cut_file_is_an_error_and_a_strange_format_a_warning() {
    for file in [dds([8, 4], dds_code(b"DXT1"), 1, &bc1(0)), plain_ktx2([2, 1], 43, &RED)] {
        assert_error(Texture::from_bytes(&file), InvalidData, &["cut short"]);
    }
    for file in [dds([4, 4], dds_code(b"UYVY"), 1, &[0; 32]), plain_ktx2([4, 4], 143, &[0; 16])] {
        Gltf::textured(&file).warns(WarningKind::Unsupported, "cannot be read. Save it as");
    }
}

#[test]
fn a_jpeg_needs_no_end_marker_but_all_its_pixels() {
    for file in [encode(noise(40, 1), ImageFormat::Jpeg), progressive_jpeg(8)] {
        for cut in [1, 2] {
            let gltf = Gltf::textured(&file[..file.len() - cut]);
            let model = gltf.warns(WarningKind::InvalidData, "image 0: the JPEG data has no end");
            assert!(base_color(&model).unwrap().pixels() == pixels(&file));
        }
    }
    let file = encode(noise(40, 1), ImageFormat::Jpeg);
    for length in (file.len() / 2..file.len() - 20).step_by(37) {
        assert_error(Texture::from_bytes(&file[..length]), InvalidData, &["cut short"]);
    }
}

#[test]
fn a_large_glb_is_read_in_pieces_with_the_same_result() {
    let images = [1, 2].map(|seed| encode(noise(900, seed), ImageFormat::Bmp));
    let mut gltf = Gltf::textured(&images[0]);
    gltf.attribute("TEXCOORD_0", "VEC2", &[0.25f32; 6]);
    let second = gltf.texture(&images[1]);
    gltf.indices(&[2u8, 1, 0]);
    gltf.json["materials"][0]["emissiveTexture"] = json!({"index": second});
    let file = tempfile::Builder::new().suffix(".glb").tempfile().unwrap();
    std::fs::write(&file, gltf.glb()).unwrap();
    let model = asset::load(&file, &LoadOptions::new()).unwrap();
    assert_eq!(*model.meshes()[0][0].mesh(), gltf.mesh());
    for (slot, image) in [TextureSlot::BaseColor, TextureSlot::Emissive].into_iter().zip(images) {
        assert!(model.materials()[0].map(slot).unwrap().texture().pixels() == pixels(&image));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(1000)
    })]

    #[test]
    fn a_damaged_image_gives_all_its_pixels_or_an_error(
        sample: Index,
        edits in vec(any::<(Index, u8)>(), 1..4),
    ) {
        let mut file = sample.get(&samples()).0.clone();
        edits.iter().for_each(|(at, byte)| *at.get_mut(&mut file) = *byte);
        let options = LoadOptions::new().limits(asset::Limits::new().pixels(1 << 16));
        if let Some(texture) = Gltf::textured(&file).load_with(&options).ok().and_then(|it| base_color(&it)) {
            prop_assert_eq!(texture.pixels().len(), (texture.width() * texture.height()) as usize);
        }
    }
}
