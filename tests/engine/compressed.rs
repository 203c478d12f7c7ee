//! Block-compressed textures: the same picture on every GPU, in less memory where it has the format.

use crate::gpu_images::*;
use crate::stage::*;
use andesite::gpu::{Device, Feature};

/// The colour of a square with this texture, and the GPU memory that the texture takes.
fn show(stage: &mut Stage, file: &[u8]) -> (Vec3, u64) {
    let _page = stage.square(unlit(Color::WHITE));
    let texture = Texture::from_bytes(file).unwrap();
    let model = stage.square(unlit(Color::WHITE).base_color_texture(texture));
    let picture = stage.show(&model);
    let mut frame = stage.frame().unwrap();
    frame.draw(&model, Mat4::IDENTITY);
    let with = frame.capture().map(|_| stage.device().memory().used).unwrap();
    drop(model);
    (0..4).for_each(|_| drop(stage.shoot(|_| {})));
    (at(&picture, 0.0, 0.0), with.saturating_sub(stage.device().memory().used))
}

#[test]
fn blocks_stay_compressed_where_the_gpu_has_them() {
    const SIDE: usize = 1024;
    let (size, blocks) = ([SIDE as u32; 2], SIDE * SIDE / 16);
    let etc2 = [0xFF, 0, 0, 0, 0, 0, 0, 0];
    let mut files = vec![
        (
            dds(size, dds_code(b"DXT1"), 1, &bc1(0xF800).repeat(blocks)),
            vec![Feature::TextureCompressionBc],
        ),
        (plain_ktx2(size, 148, &etc2.repeat(blocks)), vec![Feature::TextureCompressionEtc2]),
        (
            plain_ktx2(size, 158, &astc([255, 0, 0, 255]).repeat(blocks)),
            vec![Feature::TextureCompressionAstcLdr],
        ),
    ];
    let all = Vec::from_iter(files.iter().map(|file| file.1[0]));
    files.extend(
        cfg!(feature = "basisu").then(|| (solid_uastc(SIDE as u32, [255, 0, 0, 255]), all.clone())),
    );
    for builder in
        [Device::builder(), all.iter().fold(Device::builder(), |builder, &it| builder.disable(it))]
    {
        let mut stage = Stage::on(builder);
        for (index, (file, features)) in files.iter().enumerate() {
            let (color, memory) = show(&mut stage, file);
            assert_color(color, Vec3::X);
            let is_compressed = features.iter().any(|&it| stage.device().has(it));
            // What RGBA takes with its mipmaps. Some software drivers keep a decoded copy too.
            assert_eq!(
                memory < (SIDE * SIDE * 21 / 4) as u64,
                is_compressed,
                "file {index}: {memory}"
            );
        }
    }
}

#[test]
fn the_files_mipmaps_are_used_if_the_blocks_are() {
    let mut stage = Stage::new();
    let levels = [bc1(0xF800).repeat(32 * 32), bc1(0x1F).repeat(16 * 16)].concat();
    let (color, _) = show(&mut stage, &dds([128; 2], dds_code(b"DXT1"), 2, &levels));
    assert_color(
        color,
        if stage.device().has(Feature::TextureCompressionBc) { Vec3::Z } else { Vec3::X },
    );
}

#[test]
fn one_channel_is_grey_and_two_make_a_normal() {
    let mut stage = Stage::new();
    let channel = |value: u8| [value, 0, 0, 0, 0, 0, 0, 0];
    assert_gray(show(&mut stage, &dds([4; 2], dds_code(b"ATI1"), 1, &channel(188))).0, 0.503);
    let file = dds([4; 2], dds_code(b"ATI2"), 1, &[channel(204), channel(128)].concat());
    let bumpy =
        matt(Color::WHITE).texture(TextureSlot::Normal, Texture::from_bytes(&file).unwrap());
    // x is 0.6, so z is 0.8.
    assert_gray(stage.swatch(bumpy, &[Light::directional(Vec3::NEG_Z, PI)]), 0.8);
}

#[test]
fn a_compressed_texture_can_be_overwritten() {
    let mut stage = Stage::new();
    let texture = Texture::from_bytes(&dds([4; 2], dds_code(b"DXT1"), 1, &bc1(0xF800))).unwrap();
    let model = stage.square(unlit(Color::WHITE).base_color_texture(&texture));
    assert_color(at(&stage.show(&model), 0.0, 0.0), Vec3::X);
    for (pixel, expected) in [([0, 255, 0, 255], Vec3::Y), ([0, 0, 255, 255], Vec3::Z)] {
        stage.loader().write_texture(&texture, &[pixel; 16]).unwrap();
        assert_color(at(&stage.show(&model), 0.0, 0.0), expected);
    }
}
