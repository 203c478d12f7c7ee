//! PLY.

use andesite::asset::{AlphaMode, Material, TextureSlot, Topology, WarningKind};
use andesite::glam::{Vec3, Vec4, vec2, vec3};

use crate::support::*;

const TYPES: [&str; 8] = ["char", "uchar", "short", "ushort", "int", "uint", "float", "double"];
const SQUARE: [[f64; 3]; 4] = [[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];

/// The corners of a square, then `header`'s element with rows of bytes.
fn square_with(format: &str, header: &str, rows: &[&[f64]]) -> Vec<u8> {
    let header = format!("element vertex 4\n{}{header}", properties("float", "x y z"));
    let vertices = SQUARE.iter().map(|corner| row("float", corner));
    ply(format, &header, &vertices.chain(rows.iter().map(|it| row("char", it))).collect::<Vec<_>>())
}

#[test]
fn any_encoding_type_and_order_gives_the_same_mesh() {
    for format in PLY_FORMATS {
        for kind in TYPES {
            let z = if kind.starts_with('u') { 100.0 } else { -100.0 };
            let header = format!(
                "element face 1\nproperty {kind} flags\nproperty list {kind} {kind} vertex_index\n\
                 element vertex 3\nproperty list uchar short extra\n{}",
                properties(kind, "z nz quality y x ny nx")
            );
            let vertex = |x, y| {
                [
                    row("uchar", &[1.0]),
                    row("short", &[7.0]),
                    row(kind, &[z, 2.0, 9.0, y, x, 0.0, 0.0]),
                ]
                .concat()
            };
            let rows = [
                row(kind, &[5.0, 3.0, 2.0, 0.0, 1.0]),
                vertex(1.0, 0.0),
                vertex(0.0, 1.0),
                vertex(0.0, 0.0),
            ];
            let corner = |(x, y)| Corner {
                position: vec3(x, y, z as f32),
                normal: Some(Vec3::Z),
                uv: None,
                color: None,
            };
            let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)].map(corner).into();
            let expected = [(Topology::Triangles, corners, Material::new().double_sided())];
            assert_eq!(
                drawn(&load("a.ply", ply(format, &header, &rows))),
                expected,
                "{format} {kind}"
            );
        }
    }
}

#[test]
fn binary_data_may_start_with_a_line_break() {
    for newline in ["\n", "\r\n", "\r"] {
        let header = format!(
            "ply\nformat binary_big_endian 1.0\nelement vertex 1\n{}end_header\n",
            properties("uchar", "x y z")
        );
        let model = load("a.ply", header.replace('\n', newline) + "\n\r ");
        assert_eq!(positions(only_mesh(&model)), [[10.0, 13.0, 32.0]], "{newline:?}");
    }
}

#[test]
fn colours_have_the_range_of_their_type() {
    for (kind, full) in
        [("uchar", 255.0), ("ushort", 65535.0), ("int", 255.0), ("float", 1.0), ("double", 255.0)]
    {
        for names in
            ["red green blue alpha", "r g b a", "diffuse_red diffuse_green diffuse_blue alpha"]
        {
            let header =
                format!("element vertex 1\n{}", properties(kind, &format!("x y z {names}")));
            let rows = [row(kind, &[0.0, 0.0, 0.0, full, full / 5.0, 0.0, full / 5.0])];
            let model = load("a.ply", ply(PLY_FORMATS[1], &header, &rows));
            let color = only_mesh(&model).colors()[0];
            assert!(color.abs_diff_eq(Vec4::new(1.0, 0.0331, 0.0, 0.2), 1e-4), "{kind}: {color}");
            assert_eq!(
                model.materials(),
                [Material::new().double_sided().alpha_mode(AlphaMode::Blend)]
            );
        }
    }
}

#[test]
fn a_point_cloud_skips_nan() {
    for format in PLY_FORMATS {
        let header = format!(
            "element vertex 3\n{}element face 0\n",
            properties("float", "x y z red green blue alpha")
        );
        let rows = [1.0, f64::NAN, f64::INFINITY]
            .map(|x| row("float", &[x, 2.0, 3.0, 0.0, 1.0, 0.0, 0.0]));
        let model = try_load("a.ply", ply(format, &header, &rows), &[]).unwrap();
        let point = Corner {
            position: vec3(1.0, 2.0, 3.0),
            normal: None,
            uv: None,
            color: Some(Vec4::new(0.0, 1.0, 0.0, 1.0)),
        };
        assert_eq!(
            drawn(&model),
            [(Topology::Points, vec![point], Material::new().double_sided())]
        );
        assert_warns(&model, WarningKind::InvalidData, "skipped 2 of 3 points");
    }
}

#[test]
fn polygons_and_strips_cover_the_square() {
    for format in PLY_FORMATS {
        for (element, list) in [
            ("face", &[4.0, 0.0, 1.0, 2.0, 3.0][..]),
            ("tristrips", &[5.0, 0.0, 1.0, 3.0, 2.0, -1.0]),
        ] {
            let header = format!("element {element} 1\nproperty list uchar char vertex_indices\n");
            let model = load("a.ply", square_with(format, &header, &[list]));
            assert_eq!(areas(only_mesh(&model)), [Vec3::Z / 2.0; 2], "{format} {element}");
        }
    }
}

#[test]
fn edges_are_lines() {
    let header = format!("element edge 1\n{}", properties("uchar", "vertex1 vertex2"));
    let model = load("a.ply", square_with("ascii", &header, &[&[3.0, 1.0]]));
    assert_eq!(only_mesh(&model).topology(), Topology::Lines);
    assert_eq!(positions(only_mesh(&model)), [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0]]);
}

#[test]
fn faces_may_have_colours() {
    let header = format!(
        "element face 2\nproperty list uchar uchar vertex_indices\n{}",
        properties("uchar", "red green blue")
    );
    let rows: [&[f64]; 2] =
        [&[3.0, 0.0, 1.0, 2.0, 255.0, 0.0, 0.0], &[3.0, 0.0, 2.0, 3.0, 0.0, 0.0, 0.0]];
    let model = load("a.ply", square_with("ascii", &header, &rows));
    assert_eq!(only_mesh(&model).colors(), [[Vec4::X + Vec4::W; 3], [Vec4::W; 3]].concat());
}

#[test]
fn faces_may_have_textures() {
    let header = "comment TextureFile a 1.png\ncomment TextureFile b.png\nelement face 2\n\
        property list uchar uchar vertex_indices\nproperty list uchar uchar texcoord\nproperty uchar texnumber\n";
    let face = |texture| [3.0, 0.0, 1.0, 2.0, 6.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, texture];
    let file = square_with("ascii", header, &[&face(0.0), &face(1.0)]);
    let model = try_load("a.ply", file, &[("a 1.png", &png(1, &[[7; 4]]))]).unwrap();
    assert_warns(&model, WarningKind::MissingFile, "b.png");
    let parts = drawn(&model);
    assert_eq!(parts[0].2.map(TextureSlot::BaseColor).unwrap().texture().pixels(), [[7; 4]]);
    assert_eq!(
        (parts[0].1[1].uv, parts[1].2.map(TextureSlot::BaseColor)),
        (Some(vec2(1.0, 1.0)), None)
    );
}

#[test]
fn what_is_skipped_is_warned_of() {
    let camera = PLY
        .replace("element face", "element camera 1\nproperty float k\nelement face")
        .replace("3 0 1 2", "7\n3 0 1 2");
    for (text, kind, message) in [
        (PLY.replace("1.5 0 0", "1.5 0 0 7 7"), WarningKind::InvalidData, "line 12: values"),
        (format!("{PLY}3 2 1 0\n"), WarningKind::InvalidData, "after the last element"),
        (camera, WarningKind::Unsupported, "\"camera\""),
    ] {
        let model = try_load("a.ply", text, &[]).unwrap();
        assert_warns(&model, kind, message);
        assert_eq!(drawn(&model), drawn(&load("a.ply", PLY)));
    }
}
