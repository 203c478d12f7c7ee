//! A local flaw costs only its own part, with a warning.

use andesite::asset::WarningKind::InvalidData;
use andesite::glam::{Vec2, Vec3};

use crate::support::*;

#[track_caller]
fn assert_mended(name: &str, file: impl AsRef<[u8]>, clean: impl AsRef<[u8]>, text: &str) {
    let model = try_load(name, file, &[]).unwrap();
    assert_warns(&model, InvalidData, text);
    assert_eq!(drawn(&model), drawn(&load(name, clean)));
}

#[test]
fn obj_indices_of_attributes_that_are_not_there() {
    for smoothing in ["", "s 1\n"] {
        for (face, text) in [
            ("f 1/1 2/2 3/3", "the file has 0 texture coordinates"),
            ("f 1//1 2//2 3//3", "the file has 0 normals"),
            ("f 1/0 2/0 3/0", "index 0"),
            ("vn 1 0 0\nf 1//0 2//0 3//0", "index 0"),
            ("vn 1 0 0\nf 1//-2 2//-2 3//-2", "index -2"),
            ("vn 1 0 0\nf 1//4294967297 2//2 3//-4294967297", "index 4294967297"),
        ] {
            let file = |face| format!("{TRIANGLE}{smoothing}{face}\n");
            assert_mended("a.obj", file(face), file("f 1 2 3"), text);
        }
    }
}

#[test]
fn a_bad_obj_corner_leaves_the_others_alone() {
    let file =
        format!("{TRIANGLE}vn 1 0 0\nvt 1 1\nvt 0.5 1\nf 1/2/1 2/1/1 3/1/1\nf 1/2/1 2/1/0 3/7/1\n");
    let model = try_load("a.obj", file, &[]).unwrap();
    assert_eq!(model.warnings().len(), 2);
    let found = corners(only_mesh(&model));
    let normals = Vec::from_iter(found.iter().map(|it| it.normal.unwrap()));
    assert_eq!(normals, [Vec3::X, Vec3::X, Vec3::X, Vec3::X, Vec3::Z, Vec3::X]);
    assert_eq!([4, 5].map(|at| found[at].uv.unwrap()), [Vec2::X, Vec2::X / 2.0]);
}

#[test]
fn a_malformed_obj_normal_keeps_its_number() {
    let file = |first| format!("{TRIANGLE}vn {first}\nvn 1 0 0\nf 1//2 2//2 3//2\n");
    assert_mended("a.obj", file("null null null"), file("0 1 0"), "line 4: a normal");
}

#[test]
fn a_vertex_that_nothing_uses_may_be_nan() {
    let clean = format!("{TRIANGLE}f 1 2 3\n");
    assert_mended(
        "a.obj",
        format!("{clean}v nan 1e99 0\n"),
        &clean,
        "1 vertices that nothing uses",
    );
    let (xyz, list) = (properties("float", "x y z"), properties("list int int", "vertex_indices"));
    let header = format!("element vertex 4\n{xyz}element face 1\n{list}");
    let rows = |last: f64| {
        let points = [[0.0; 3], [1.5, 0.0, 0.0], [0.0, 1.0, 0.0], [f64::NAN; 3]];
        let points = points.iter().map(|it| row("float", it));
        Vec::from_iter(points.chain([row("int", &[3.0, 0.0, 1.0, last])]))
    };
    for format in PLY_FORMATS {
        assert_mended("a.ply", ply(format, &header, &rows(2.0)), PLY, "nothing uses");
        let error = try_load("a.ply", ply(format, &header, &rows(3.0)), &[]).unwrap_err();
        assert!(error.to_string().contains("vertex 3: the position is NaN"), "{error}");
    }
}

#[test]
fn an_unused_vertex_takes_no_room() {
    let file = PLY.replace("vertex 3", "vertex 4").replace("3 0 1 2", "1e6 0 0\n3 0 1 2");
    assert_eq!(load("a.ply", file).bounds(), load("a.ply", PLY).bounds());
}

#[test]
fn a_ply_body_may_have_comments() {
    for (from, to) in [
        ("1.5 0 0", "comment 2 more\nobj_info x\n1.5 0 0"),
        ("end_header", "end_header\nCOMMENT"),
        ("3 0 1 2\n", "comment faces\n3 0 1 2\ncomment end"),
    ] {
        assert_mended("a.ply", PLY.replace(from, to), PLY, "comments among the data");
    }
}

#[test]
fn a_ply_property_of_unknown_type_is_skipped() {
    let text = PLY.replace("float y", "string label\nproperty float y");
    let text = text.replace("0 0 0\n1.5 0 0\n0 1 0", "0 a 0 0\n1.5 \"b c\" 0 0\n0 7 1 0");
    assert_mended("a.ply", text, PLY, "\"string\" is unknown; the property \"label\"");
    let list = properties("list uchar int", "vertex_indices");
    let header = "element vertex 3\nproperty float x\nproperty odd label\n".to_owned()
        + &format!("{}element face 1\n{list}", properties("float", "y z"));
    for kind in ["uchar", "short", "int", "double"] {
        let vertex =
            |[x, y]: [f64; 2]| vec![("float", x), (kind, 9.0), ("float", y), ("float", 0.0)];
        let mut rows = [[0.0, 0.0], [1.5, 0.0], [0.0, 1.0]].map(vertex).to_vec();
        rows.push([row("uchar", &[3.0]), row("int", &[0.0, 1.0, 2.0])].concat());
        for format in PLY_FORMATS {
            assert_mended("a.ply", ply(format, &header, &rows), PLY, "\"odd\" is unknown");
        }
    }
}

#[test]
fn an_stl_solid_needs_no_end() {
    let open = STL.replace("endsolid Würfel\n", "");
    assert_mended("a.stl", open.trim_end(), STL, "\"endsolid\" is missing");
    assert_mended("a.stl", format!("{open}{STL}"), STL.repeat(2), "line 9: \"endsolid\"");
}
