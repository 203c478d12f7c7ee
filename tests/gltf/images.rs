//! Textures and panoramas.

use crate::builder::{Gltf, assert_error, data_uri};
use crate::pictures::{encode, palette_png, progressive_jpeg, solid, white};
use andesite::ErrorKind::{InvalidData, Misuse};
use andesite::asset::{LoadOptions, ModelData, Panorama, Texture, TextureSlot, WarningKind};
use andesite::glam::Vec3;
use image::ImageFormat::{Bmp, Hdr, Jpeg, Png, Tga};
use image::{GrayAlphaImage, GrayImage, ImageBuffer, Rgb, Rgb32FImage, RgbImage, RgbaImage};
use serde_json::json;

pub fn base_color(model: &ModelData) -> Option<Texture> {
    Some(model.materials()[0].map(TextureSlot::BaseColor)?.texture().clone())
}

fn pixels(image: &[u8]) -> Vec<[u8; 4]> {
    base_color(&Gltf::textured(image).load()).unwrap().pixels().to_vec()
}

#[test]
fn lossless_formats_give_their_pixels_exactly() {
    // An odd count, because RGB is widened four pixels at a time.
    let pixel = |x: u32, y: u32| [x as u8 * 3, y as u8 * 5, (x * y) as u8, 255 - x as u8];
    let rgba = RgbaImage::from_fn(67, 41, |x, y| pixel(x, y).into());
    let rgb = image::DynamicImage::from(rgba.clone()).into_rgb8();
    let expected: Vec<[u8; 4]> = rgba.pixels().map(|pixel| pixel.0).collect();
    let opaque: Vec<[u8; 4]> = expected.iter().map(|&[r, g, b, _]| [r, g, b, 255]).collect();
    for format in [Png, Tga, Bmp] {
        assert!(pixels(&encode(rgba.clone(), format)) == expected, "{format:?}");
        assert!(pixels(&encode(rgb.clone(), format)) == opaque, "{format:?}");
    }
}

#[test]
fn grey_palette_and_16_bit_images_become_rgba() {
    assert_eq!(pixels(&encode(GrayImage::from_pixel(1, 1, [77].into()), Png)), [[77, 77, 77, 255]]);
    assert_eq!(pixels(&encode(GrayImage::from_pixel(1, 1, [77].into()), Tga)), [[77, 77, 77, 255]]);
    assert_eq!(
        pixels(&encode(GrayAlphaImage::from_pixel(1, 1, [77, 9].into()), Png)),
        [[77, 77, 77, 9]]
    );
    assert_eq!(
        pixels(&encode(ImageBuffer::from_pixel(1, 1, Rgb([257u16 * 40, 0, 65535])), Png)),
        [[40, 0, 255, 255]]
    );
    assert_eq!(
        pixels(&palette_png([2, 1], &[0, 0b0100_0000])),
        [[255, 0, 0, 255], [0, 0, 255, 128]]
    );
}

#[test]
fn baseline_and_progressive_jpegs_decode() {
    assert_eq!(pixels(&progressive_jpeg(8)), [[192, 192, 192, 255]; 64]);
    for pixel in pixels(&encode(RgbImage::from_pixel(9, 9, Rgb([200, 100, 50])), Jpeg)) {
        assert!(
            pixel
                .iter()
                .zip([200, 100, 50, 255])
                .all(|(found, wanted)| found.abs_diff(wanted) <= 2),
            "{pixel:?}"
        );
    }
}

#[test]
fn the_content_outranks_the_declared_type() {
    let mut gltf = Gltf::textured(&white());
    gltf.json["images"][0] =
        json!({"uri": data_uri(&solid([1, 2, 3, 255], Bmp)), "mimeType": "image/jpeg"});
    assert_eq!(base_color(&gltf.load()).unwrap().pixels()[0], [1, 2, 3, 255]);
}

#[test]
fn an_oversized_texture_is_scaled_down_with_a_warning() {
    let stripes =
        RgbImage::from_fn(16, 2, |x, _| Rgb([x as u8 % 2 * 200, if x < 8 { 0 } else { 255 }, 0]));
    let model = Gltf::textured(&encode(stripes, Png))
        .load_with(&LoadOptions::new().max_texture_size(2))
        .unwrap();
    assert_eq!(
        base_color(&model).unwrap().pixels(),
        [[100, 0, 0, 255], [100, 255, 0, 255]].repeat(2)
    );
    assert_eq!(model.warnings()[0].kind(), WarningKind::TextureScaled);
    assert!(model.warnings()[0].to_string().contains("image 0 is 16x2"));
}

#[test]
fn seventeen_million_pixels_scale_down_to_one() {
    let gltf = Gltf::textured(&encode(RgbImage::from_pixel(4200, 4100, Rgb([255; 3])), Png));
    let model = gltf.load_with(&LoadOptions::new().max_texture_size(1)).unwrap();
    assert_eq!(base_color(&model).unwrap().pixels(), [[255; 4]]);
}

#[test]
fn a_missing_or_foreign_image_is_a_warning() {
    let mut gltf = Gltf::textured(b"qoif and so on");
    assert_eq!(base_color(&gltf.warns(WarningKind::Unsupported, "image 0: Qoi")), None);
    gltf.json["images"][0] = json!({"uri": "wood.png"});
    assert_eq!(base_color(&gltf.warns(WarningKind::MissingFile, "wood.png")), None);
}

#[test]
fn a_broken_image_is_an_error() {
    let noise =
        RgbImage::from_fn(64, 64, |x, y| Rgb([(x * y * 37) as u8, (x * 91) as u8, (y * y) as u8]));
    for format in [Png, Jpeg, Tga, Bmp] {
        let bytes = encode(noise.clone(), format);
        Gltf::textured(&bytes[..bytes.len() / 2]).fails(InvalidData, "image 0: ");
    }
    Gltf::textured(&palette_png([60_000, 60_000], &[0]))
        .fails(InvalidData, "claims to be 60000x60000");
    Gltf::textured(&progressive_jpeg(9000)).fails(InvalidData, "claims to be 9000x9000");
}

#[test]
fn only_images_in_use_are_decoded_and_each_once() {
    let mut gltf = Gltf::textured(&white());
    let broken = gltf.texture(&white()[..40]);
    gltf.push("materials", json!({"emissiveTexture": {"index": broken}}));
    let twin = gltf.push("images", gltf.json["images"][0].clone());
    let twin = gltf.push("textures", json!({"source": twin}));
    gltf.json["materials"][0]["emissiveTexture"] = json!({"index": twin});
    let model = gltf.load();
    assert_eq!(
        model.materials()[0].map(TextureSlot::Emissive).unwrap().texture(),
        &base_color(&model).unwrap()
    );
}

#[test]
fn users_make_textures_from_pixels_bytes_and_files() {
    assert_error(Texture::new(2, 2, [[0; 4]; 3]), Misuse, &["2x2", "3 pixels"]);
    assert_eq!(Texture::from_fn(2, 1, |x, _| [x as u8; 4]).pixels(), [[0; 4], [1; 4]]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("really a tga.png");
    std::fs::write(&path, solid([9, 8, 7, 6], Tga)).unwrap();
    assert_eq!(Texture::load(&path).unwrap().pixels(), [[9, 8, 7, 6]; 4]);
    assert_error(
        Texture::load(folder.path().join("gone.png")),
        andesite::ErrorKind::Io,
        &["gone.png"],
    );
}

#[test]
fn a_panorama_keeps_its_range_and_orientation() {
    let bytes = encode(
        Rgb32FImage::from_fn(16, 2, |_, y| Rgb([if y == 0 { 512.0 } else { 8.0 }, 4.0, 0.0])),
        Hdr,
    );
    let panorama = Panorama::from_bytes(&bytes).unwrap();
    assert_eq!(panorama.pixels(), [[[512.0, 4.0, 0.0]; 16], [[8.0, 4.0, 0.0]; 16]].concat());
    assert_error(Panorama::from_bytes(&bytes[..bytes.len() - 4]), InvalidData, &["cut short"]);
    assert_error(Panorama::from_bytes(&white()), InvalidData, &[".hdr"]);
    let huge = b"#?RGBE\nFORMAT=32-bit_rle_rgbe\n\n-Y 9000 +X 9000\n";
    assert_error(Panorama::from_bytes(huge), InvalidData, &["9000x9000"]);

    let directions = Panorama::from_fn(256, |direction| direction + 1.0);
    for (x, y, expected) in [(128, 64, Vec3::X), (192, 64, Vec3::Z), (7, 0, Vec3::Y)] {
        assert!(Vec3::from(directions.pixels()[y * 256 + x]).abs_diff_eq(expected + 1.0, 0.02));
    }
}
