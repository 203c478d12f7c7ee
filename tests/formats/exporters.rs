//! Dialects of particular exporters, and formats that are only named.

use andesite::ErrorKind;
use andesite::asset::{self, LoadOptions, TextureSlot, Topology, WarningKind};
use andesite::glam::{Vec3, Vec4};
use std::sync::{Arc, Mutex};

use crate::support::*;

#[test]
fn blender_names_roughness_and_metalness_maps_in_the_old_way() {
    let obj = format!("mtllib a.mtl\nusemtl m\n{TRIANGLE}f 1 2 3\n");
    let [dark, light] = [40, 200].map(|grey| png(1, &[[grey, grey, grey, 255]]));
    let packed = |maps: &str| {
        let mtl = format!("newmtl m\n{maps}");
        let files = [("a.mtl", mtl.as_bytes()), ("dark.png", &dark), ("light.png", &light)];
        let model = try_load("a.obj", &obj, &files).unwrap();
        let map = model.materials()[0].map(TextureSlot::MetallicRoughness);
        (map.map(|it| it.texture().pixels()[0]), model.warnings().len())
    };
    for maps in [
        "map_Ns dark.png\nmap_refl light.png",
        "map_Ns dark.png\nrefl light.png",
        "map_Ns light.png\nmap_Pr dark.png\nmap_Pm light.png\nmap_refl dark.png",
    ] {
        assert_eq!(packed(maps), (Some([255, 40, 200, 255]), 0), "{maps}");
    }
    assert_eq!(packed("refl -type sphere light.png"), (None, 1));
}

#[test]
fn zbrush_lists_colours_in_comments() {
    // Enough vertices for the list to span several of the pieces that are parsed side by side.
    let count = 60_000;
    let mut obj = "v 0 0 0\n".repeat(count) + "# The following MRGB block contains Polypaint\n";
    for _ in 0..count / 3 {
        obj += "#MRGB ffff0000ff00ff00\r\n#MRGB 000000FF\n";
    }
    let model = load("a.obj", obj + "f 1 -2 -1\n");
    let colors = Vec::from_iter(corners(only_mesh(&model)).iter().map(|it| it.color.unwrap()));
    assert_eq!(colors, [Vec4::X, Vec4::Y, Vec4::Z].map(|color| color + Vec4::W));
}

#[test]
fn spaces_in_names_may_be_escaped() {
    let obj =
        format!("mtllib my\\ paints.mtl\no left\\ arm\nusemtl old\\ oak\n{TRIANGLE}f 1 2 3\n");
    let image = png(1, &[[1, 2, 3, 255]]);
    for name in ["old oak", "old\\ oak"] {
        let mtl = format!("newmtl {name}\nmap_Kd my\\ maps/oak\\ 2.png");
        let files = [("my paints.mtl", mtl.as_bytes()), ("my maps/oak 2.png", &image)];
        let model = load_with("a.obj", &obj, &files);
        assert_eq!((model.nodes()[0].name(), model.materials()[0].name()), ("left arm", "old oak"));
        assert!(model.materials()[0].map(TextureSlot::BaseColor).is_some());
    }
}

#[test]
fn each_side_of_doubled_faces_is_smoothed_by_itself() {
    let corners_of_octahedron = "v 1 0 0\nv 0 1 0\nv 0 0 1\nv -1 0 0\nv 0 -1 0\nv 0 0 -1\ns 1\n";
    let faces =
        [[1, 2, 3], [2, 4, 3], [4, 5, 3], [5, 1, 3], [2, 1, 6], [4, 2, 6], [5, 4, 6], [1, 5, 6]];
    let doubled = faces.map(|[a, b, c]| format!("f {a} {b} {c}\nf {c} {b} {a}\n")).concat();
    let model = load("a.obj", format!("{corners_of_octahedron}{doubled}"));
    for (at, corner) in corners(only_mesh(&model)).iter().enumerate() {
        let expected = corner.position * if at % 6 < 3 { 1.0 } else { -1.0 };
        assert!(corner.normal.unwrap().abs_diff_eq(expected, 1e-5), "{at}: {corner:?}");
    }
}

#[test]
fn gaussian_splats_become_coloured_points() {
    let plain =
        format!("element vertex 1\n{}", properties("float", "x y z f_dc_0 f_dc_1 f_dc_2 opacity"));
    let plain_rows = [row("float", &[1.0, 2.0, 3.0, 9.0, 0.0, -1.772_454, -4.0])];
    let packed = format!(
        "element chunk 1\n{}element vertex 1\n{}",
        properties(
            "float",
            "min_x min_y min_z max_x max_y max_z min_r min_g min_b max_r max_g max_b"
        ),
        properties("uint", "packed_position packed_color")
    );
    let packed_rows = [
        row("float", &[0.0, 2.0, 0.0, 1.0, 5.0, 3.0, 0.0, 0.0, 0.0, 1.0, 0.5, 1.0]),
        row("uint", &[0xFFE0_07FF_u32, 0xFFFF_0010].map(f64::from)),
    ];
    for file in
        [ply(PLY_FORMATS[1], &plain, &plain_rows), ply(PLY_FORMATS[1], &packed, &packed_rows)]
    {
        let model = try_load("a.ply", file, &[]).unwrap();
        assert_warns(&model, WarningKind::Unsupported, "not as splats");
        let mesh = only_mesh(&model);
        assert_eq!(
            (mesh.topology(), mesh.positions()),
            (Topology::Points, &[Vec3::new(1.0, 2.0, 3.0)][..])
        );
        assert!(
            mesh.colors()[0].abs_diff_eq(Vec4::new(1.0, 0.214, 0.0, 1.0), 1e-3),
            "{:?}",
            mesh.colors()
        );
    }
}

#[test]
fn other_formats_are_named_with_a_way_to_convert_them() {
    for (format, extension, content) in [
        ("FBX", "fbx", "Kaydara FBX Binary  \0\x1a\0"),
        ("FBX", "FBX", "; FBX 7.4.0 project file\n"),
        ("COLLADA", "dae", "<?xml version=\"1.0\"?>\n<COLLADA xmlns=\"\">"),
        ("3MF", "3mf", "PK\x03\x04\x14\0\0\0 3D/3dmodel.model"),
        ("USD", "usdc", "PXR-USDC\0\x08"),
        ("USD", "usda", "#usda 1.0\n"),
        ("STEP", "stp", "ISO-10303-21;\nHEADER;"),
    ] {
        let named = format!("a.{extension}");
        for (name, content) in
            [(&*named, content), (&named, "PK\x03\x04"), ("a.obj", content), ("a", content)]
        {
            let error = try_load(name, content, &[]).unwrap_err();
            let message = error.to_string();
            assert!(
                message.contains(&format!("is {format},")) && message.contains("Convert it"),
                "{message}"
            );
            assert_eq!(error.kind(), ErrorKind::Unsupported);
        }
    }
    load("a.obj", format!("# from <COLLADA> by way of Kaydara FBX Binary\n{TRIANGLE}f 1 2 3"));
}

#[test]
fn every_file_that_is_looked_for_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().canonicalize().unwrap();
    std::fs::write(folder.join("a.obj"), format!("mtllib a.mtl\nusemtl m\n{TRIANGLE}f 1 2 3"))
        .unwrap();
    std::fs::write(folder.join("a.mtl"), "newmtl m\nmap_Kd maps/missing.png").unwrap();
    let seen = Arc::new(Mutex::new(Vec::new()));
    let report = seen.clone();
    let options =
        LoadOptions::new().on_file(move |path| report.lock().unwrap().push(path.to_owned()));
    asset::load(folder.join("a.obj"), &options).unwrap();
    assert_eq!(*seen.lock().unwrap(), ["a.mtl", "maps/missing.png"].map(|name| folder.join(name)));
}
