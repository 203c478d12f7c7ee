//! MTL materials and their textures.

use andesite::asset::{AlphaMode, Material, ModelData, TextureMap, TextureSlot, WarningKind, Wrap};
use andesite::glam::{Vec2, Vec4, vec2};
use image::ImageFormat;

use crate::support::*;

const RED: [u8; 4] = [255, 0, 0, 255];

fn model(lines: &str, images: &[(&str, &[u8])]) -> ModelData {
    let obj = format!("mtllib a.mtl\n{TRIANGLE}vt 0 0\nvt 1 0\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3\n");
    let mtl = format!("newmtl m\n{lines}\n");
    try_load("a.obj", obj, &[&[("a.mtl", mtl.as_bytes())], images].concat()).unwrap()
}

#[track_caller]
fn material(lines: &str, images: &[(&str, &[u8])]) -> Material {
    let model = model(lines, images);
    assert_eq!(model.warnings(), [], "{lines}");
    model.materials()[0].clone()
}

fn plain() -> Material {
    Material::new().named("m").double_sided()
}

fn pixels(material: &Material, slot: TextureSlot) -> &[[u8; 4]] {
    material.map(slot).unwrap().texture().pixels()
}

fn grey(level: u8) -> [u8; 4] {
    [level, level, level, 255]
}

#[test]
fn statements_become_physically_based_factors() {
    let quarter = plain().base_color([1.0, 1.0, 1.0, 0.25]).alpha_mode(AlphaMode::Blend);
    for (lines, expected) in [
        ("Ka 1 1 1\nillum 2\nNi 1\nTf 1 1 1", plain()),
        ("KD 0.5 0.25 1 # blue", plain().base_color([0.5, 0.25, 1.0])),
        ("kd 0.5", plain().base_color([0.5; 3])),
        ("d 0.25", quarter.clone()),
        ("D -halo 0.25", quarter.clone()),
        ("Tr 0.75", quarter.clone()),
        ("d 0.25\nTr 0.25", quarter),
        ("Tr 0", plain()),
        ("Tr 1", plain()),
        ("Ke 2 0 0", plain().emissive([1.0, 0.0, 0.0], 2.0)),
        ("Ns 510\nKs 1 1 1", plain().roughness(0.25)),
        ("Ns 510\nKs 0 0 0", plain().roughness(1.0)),
        ("Ns 510\nPr 0.75\nPm 1\nNi 1.25", plain().roughness(0.75).metallic(1.0).ior(1.25)),
        ("Pc 1\nPcr 0.25\nPs 0.5", plain().clearcoat(1.0, 0.25).sheen([0.5; 3], 0.5)),
    ] {
        assert_eq!(material(lines, &[]), expected, "{lines}");
    }
}

#[test]
fn options_are_not_part_of_the_file_name() {
    let image = png(1, &[RED]);
    for (line, name) in [
        ("MAP_KD my map.png", "my map.png"),
        ("map_Kd \"my map.png\"", "my map.png"),
        ("map_Kd a.png # the skin", "a.png"),
        ("map_Kd map #1.png", "map #1.png"),
        ("map_Kd -s 1 1 2 b.png", "b.png"),
        ("map_Kd -o 0 1.png", "1.png"),
        ("map_Kd -dark.png", "-dark.png"),
        (
            "map_Kd -blendu on -BLENDV off -cc off -mm 0 1 -t 0 0 0 -texres 512 -boost 1 -bm 1 a.png",
            "a.png",
        ),
    ] {
        let material = material(line, &[(name, &image)]);
        let texture = material.map(TextureSlot::BaseColor).unwrap().texture();
        assert_eq!(
            (texture.pixels(), &material),
            (&[RED][..], &plain().base_color_texture(texture)),
            "{line}"
        );
    }
}

#[test]
fn options_place_the_texture() {
    let material =
        material("map_Kd -o 0.5 0.25 -s 2 3 1 -clamp on a.png", &[("a.png", &png(1, &[RED]))]);
    let map = material.map(TextureSlot::BaseColor).unwrap();
    // The file's v = 0 is 1 here. It must reach the file's 0.25, which is 0.75 here.
    let expected =
        TextureMap::new(map.texture()).transform(vec2(2.0, 3.0), 0.0, vec2(0.5, 0.75 - 3.0));
    assert_eq!(*map, expected.wrap(Wrap::Clamp, Wrap::Clamp));
}

#[test]
fn content_tells_the_image_format_and_black_does_not_hide_it() {
    for format in [ImageFormat::Png, ImageFormat::Tga, ImageFormat::Bmp] {
        let material = material(
            "Kd 0 0 0\nmap_Kd a.jpg",
            &[("a.jpg", &encode_image(1, &[RED, grey(9)], format))],
        );
        assert_eq!(pixels(&material, TextureSlot::BaseColor), [RED, grey(9)]);
        assert_eq!(Vec4::from(material.color()), Vec4::ONE);
    }
}

#[test]
fn an_opacity_map_becomes_alpha() {
    let (red, soft, hard) =
        (png(1, &[RED]), png(2, &[grey(100), grey(255)]), png(2, &[[9, 9, 9, 0], RED]));
    let images = [("red", &red[..]), ("soft", &soft), ("hard", &hard)];
    for (lines, expected, mode) in [
        ("map_Kd red\nmap_d soft", vec![[255, 0, 0, 100], RED], AlphaMode::Blend),
        ("map_Kd hard\nmap_d hard", vec![[9, 9, 9, 0], RED], AlphaMode::Mask(0.5)),
        ("map_Kd red\nmap_d red", vec![RED], AlphaMode::Opaque),
        ("map_d soft", vec![[255, 255, 255, 100], grey(255)], AlphaMode::Blend),
    ] {
        let material = material(lines, &images);
        assert_eq!(pixels(&material, TextureSlot::BaseColor), expected, "{lines}");
        assert_eq!(
            material.without_texture(TextureSlot::BaseColor),
            plain().alpha_mode(mode),
            "{lines}"
        );
    }
}

#[test]
fn roughness_and_metal_maps_share_a_texture() {
    let (rough, metal) = (png(2, &[grey(10), grey(20)]), png(1, &[[1, 2, 3, 255]]));
    let material = material("map_Pr r\nmap_Pm -imfchan b m", &[("r", &rough), ("m", &metal)]);
    assert_eq!(
        pixels(&material, TextureSlot::MetallicRoughness),
        [[255, 10, 3, 255], [255, 20, 3, 255]]
    );
    assert_eq!(
        material.without_texture(TextureSlot::MetallicRoughness),
        plain().metallic(1.0).roughness(1.0)
    );
}

#[test]
fn a_bump_map_may_hold_normals_or_heights() {
    let normals = model("map_Bump -bm 0.5 n", &[("n", &png(1, &[[140, 128, 250, 255]]))]);
    assert_eq!(pixels(&normals.materials()[0], TextureSlot::Normal), [[140, 128, 250, 255]]);
    assert_eq!(
        normals.materials()[0].clone().without_texture(TextureSlot::Normal),
        plain().normal_scale(0.5)
    );
    // u runs along +X and the file's v along +Y, so the bitangent is normal x tangent.
    assert_eq!(only_mesh(&normals).tangents(), [Vec4::new(1.0, 0.0, 0.0, 1.0); 3]);
    assert_eq!(only_mesh(&normals).uvs()[0], Vec2::Y);

    let ramp = [0, 120, 240].map(grey);
    let middle =
        |width| pixels(&material("bump h", &[("h", &png(width, &ramp))]), TextureSlot::Normal)[1];
    assert_eq!(middle(3), [126, 128, 255, 255], "a slope that rises to the right faces left");
    assert_eq!(middle(1), [128, 129, 255, 255], "a slope that rises downwards faces up");
}

#[test]
fn libraries_are_searched_in_order() {
    let (first, second) = (
        b"NEWMTL Material #1\nKd 1 0 0",
        b"newmtl Material #1\nKd 0 0 1\nnewmtl Material #2\nKd 0 1 0",
    );
    for statements in [
        "mtllib a b.mtl\nmtllib c.mtl",
        "mtllib a b.mtl c.mtl",
        "mtllib \"a b.mtl\" \\\n c.mtl # both",
    ] {
        let obj = format!(
            "{TRIANGLE}usemtl Material #1\nf 1 2 3\nusemtl material #2 # green\nf 1 2 3\n{statements}"
        );
        let model = load_with("a.obj", obj, &[("a b.mtl", first), ("c.mtl", second)]);
        let colors: Vec<_> = drawn(&model).iter().map(|part| part.2.color().to_array()).collect();
        assert_eq!(colors, [[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]], "{statements}");
    }
}

#[test]
fn what_is_missing_or_broken_is_a_warning() {
    for (lines, kind, text) in [
        ("map_Kd gone.png", WarningKind::MissingFile, "\"gone.png\" was not found"),
        ("Kd 1 x 0", WarningKind::InvalidData, "a.mtl: line 2: expected a number, but found \"x\""),
        ("Ns nan", WarningKind::InvalidData, "line 2"),
        ("disp a.png", WarningKind::Unsupported, "\"disp\""),
    ] {
        let model = model(lines, &[]);
        assert_warns(&model, kind, text);
        assert_eq!(model.materials(), [plain()]);
    }
    let model = try_load("a.obj", OBJ, &[]).unwrap();
    assert_warns(&model, WarningKind::MissingFile, "\"a.mtl\" was not found");
    assert_eq!(model.primitives().count(), 2);
    let model = try_load("a.obj", OBJ, &[("a.mtl", b"newmtl Rot")]).unwrap();
    assert_warns(&model, WarningKind::InvalidData, "\"Grün 1\"");
}
