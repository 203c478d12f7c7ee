//! OBJ geometry.

use std::fmt::Write;

use andesite::asset::{Material, Topology, WarningKind};
use andesite::glam::{Vec3, Vec4, vec2, vec3};

use crate::support::*;

#[test]
fn every_form_of_corner_gives_its_attributes() {
    let (uv, normal) = (Some(vec2(0.5, 0.75)), Some(Vec3::Z));
    for (form, uv, normal) in [
        ("", None, None),
        ("/", None, None),
        ("//", None, None),
        ("/2", uv, None),
        ("/2/", uv, None),
        ("//2", None, normal),
        ("/2/2", uv, normal),
        ("/-1/-1", uv, normal),
    ] {
        let obj =
            format!("{TRIANGLE}vt 0\nvt 0.5 0.25 0\nvn 1 0 0\nvn 0 0 7\nf 1{form} 2{form} 3{form}");
        let model = load("a.obj", obj);
        let expected = [Vec3::ZERO, Vec3::X, Vec3::Y].map(|position| Corner {
            position,
            normal,
            uv,
            color: None,
        });
        assert_eq!(
            drawn(&model),
            [(Topology::Triangles, expected.into(), Material::new().double_sided())],
            "{form}"
        );
    }
}

#[test]
fn other_spellings_give_the_same_triangle() {
    let clean = drawn(&load("a.obj", format!("{TRIANGLE}f 1 2 3\n")));
    for obj in [
        format!("{TRIANGLE}f -3 -2 -1\nv 9 9 9\n"),
        format!("v 9 9 9\n{TRIANGLE}f 2 -2 +4\n"),
        format!("f 1 2 3\n{TRIANGLE}"),
        format!("{TRIANGLE}f 1 \\\n 2\\\r\n 3 # a comment\n"),
        "v 0 \\ \n0 0\nv 1 0\\\n0\nv 0 1 0#up\nf 1 2 3".into(),
        "V 0 0 0 1.0\nV 1. 0 0 1.0\nV -0 1e0 0 1.0\nF 1 2 3\n".into(),
    ] {
        assert_eq!(drawn(&load("a.obj", &obj)), clean, "{obj}");
    }
}

#[test]
fn a_concave_polygon_is_covered_once_whichever_corner_starts_it() {
    let dart = vec![(0, 0), (2, 1), (4, 0), (2, 3)];
    let letter_u = vec![(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)];
    for (outline, area) in [(dart, 4.0), (letter_u, 7.0)] {
        for (right, up) in [
            (Vec3::X, Vec3::Y),
            (Vec3::Y, Vec3::X),
            (Vec3::X, Vec3::Z),
            (Vec3::Y, vec3(0.6, 0.0, 0.8)),
        ] {
            for start in 0..outline.len() {
                let mut obj = String::new();
                for &(x, y) in &outline {
                    let point = right * x as f32 + up * y as f32;
                    writeln!(obj, "v {} {} {}", point.x, point.y, point.z).unwrap();
                }
                obj.push('f');
                (0..outline.len())
                    .for_each(|at| write!(obj, " {}", (start + at) % outline.len() + 1).unwrap());
                let areas = areas(only_mesh(&load("a.obj", &obj)));
                assert!(areas.iter().all(|it| it.dot(right.cross(up)) >= 0.0), "{obj}");
                assert!(
                    (areas.iter().map(|it| it.length()).sum::<f32>() - area).abs() < 1e-4,
                    "{obj}"
                );
            }
        }
    }
}

/// Two faces at a right angle, which share the edge from vertex 1 to 2.
const FOLD: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n";

fn normals_at_origin(faces: &str) -> Vec<Option<Vec3>> {
    let corners =
        drawn(&load("a.obj", format!("{FOLD}{faces}"))).into_iter().flat_map(|part| part.1);
    corners
        .filter(|it| it.position == Vec3::ZERO)
        .map(|it| it.normal.map(|it| (it * 100.0).round()))
        .collect()
}

#[test]
fn smoothing_groups_decide_which_faces_share_normals() {
    let (shared, z, y) =
        (Some(vec3(0.0, 71.0, 71.0)), Some(Vec3::Z * 100.0), Some(Vec3::Y * 100.0));
    assert_eq!(normals_at_origin("f 1 2 3\nf 1 4 2"), [None, None]);
    assert_eq!(normals_at_origin("s 1\nf 1 2 3\nf 1 4 2"), [shared, shared]);
    assert_eq!(
        normals_at_origin("s on\nf 1 2 3\ng other\nvt 0 0\nf 1/1 4/1 2/1"),
        [shared, shared]
    );
    assert_eq!(normals_at_origin("s 1\nf 1 2 3\ns 2\nf 1 4 2"), [z, y]);
    assert_eq!(normals_at_origin("s 1\nf 1 2 3\ns off\nf 1 4 2"), [z, None]);
    assert_eq!(normals_at_origin("s 1\nvn 0 1 0\nf 1 2 3\nf 1//1 4//1 2//1"), [z, y]);
}

#[test]
fn a_normal_with_no_direction_is_replaced() {
    let faces =
        "vn 0 0 0\nvn nan -1.#IND00 -nan(ind)\nvn 0 1 0\nf 1//1 2//2 3//1\nf 1//3 4//3 2//3";
    assert_eq!(normals_at_origin(faces), [Some(Vec3::Z * 100.0), Some(Vec3::Y * 100.0)]);
}

#[test]
fn vertices_without_a_colour_are_white() {
    for color in ["1 0.5 0", "255 127.5 0", "1 0.5 0 1"] {
        let model = load("a.obj", format!("v 0 0 0\nv 1 0 0 {color}\nv 0 1 0\nf 1 2 3"));
        let colors = only_mesh(&model).colors();
        assert_eq!([colors[0], colors[2]], [Vec4::ONE; 2]);
        assert!(colors[1].abs_diff_eq(Vec4::new(1.0, 0.21404, 0.0, 1.0), 1e-4), "{colors:?}");
    }
}

#[test]
fn lines_and_points_are_drawn_beside_faces() {
    let model = load("a.obj", format!("{TRIANGLE}f 1 2 3\nl 1 2 3\nl 3 1\np 2 -1"));
    let (o, x, y) = ([0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]);
    let parts: Vec<_> =
        model.primitives().map(|it| (it.mesh().topology(), positions(it.mesh()))).collect();
    let expected = [
        (Topology::Triangles, vec![o, x, y]),
        (Topology::Lines, vec![o, x, x, y, y, o]),
        (Topology::Points, vec![x, y]),
    ];
    assert_eq!(parts, expected);
}

#[test]
fn a_point_cloud_skips_nan() {
    let model = try_load("a.obj", "v 1 2 3\nv nan 0 0\np 1 2\n", &[]).unwrap();
    assert_eq!(positions(only_mesh(&model)), [[1.0, 2.0, 3.0]]);
    assert_warns(&model, WarningKind::InvalidData, "skipped 1 of 2 points");

    let model = try_load("a.obj", TRIANGLE, &[]).unwrap();
    assert_eq!(
        (only_mesh(&model).topology(), positions(only_mesh(&model)).len()),
        (Topology::Points, 3)
    );
    assert_warns(&model, WarningKind::InvalidData, "no faces");
}

#[test]
fn objects_or_else_groups_become_nodes() {
    let names = |body: &str| {
        let model = load("a.obj", format!("{TRIANGLE}{}", body.replace(';', "\nf 1 2 3\n")));
        model.nodes().iter().map(|node| node.name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(names("g empty\ng left arm;g leg;g left \\\narm;"), ["left arm", "leg"]);
    assert_eq!(names("o body\ng arm;g leg;o hat;"), ["body", "hat"]);
}

#[test]
fn what_is_skipped_is_warned_of_once() {
    let model =
        try_load("a.obj", format!("{TRIANGLE}curv 0 1 \\\n1 2\ncurv 0 1 2 3\nf 1 2 3\n"), &[])
            .unwrap();
    assert_warns(&model, WarningKind::Unsupported, "a.obj: line 4: \"curv\"");
    let model = try_load("a.obj", format!("{TRIANGLE}f 1 2 3\nf 1 2\nf 3 2 1\n"), &[]).unwrap();
    assert_warns(&model, WarningKind::InvalidData, "line 5");
    assert_eq!(positions(only_mesh(&model))[3], [0.0, 1.0, 0.0]);
}

#[test]
fn many_normals_at_one_position_are_each_kept_once() {
    let mut obj = TRIANGLE.to_owned();
    (1..=50).for_each(|at| writeln!(obj, "vn {at} 0 1\nf 1//{at} 2//{at} 3//{at}").unwrap());
    (1..=50).for_each(|at| writeln!(obj, "f 1//{at} 2//{at} 3//{at}").unwrap());
    let model = load("a.obj", obj);
    assert_eq!(only_mesh(&model).indices().unwrap(), (0..150).chain(0..150).collect::<Vec<_>>());
}

/// The file is several times the size of a batch of chunks on two cores.
#[test]
fn indices_colours_and_line_numbers_hold_across_chunks() {
    const COUNT: usize = 80_000;
    for newline in ["\n", "\r\n", "\r"] {
        let mut obj = String::from("o all\n");
        for at in 0..COUNT {
            let color = if at == COUNT / 2 { "0 0 0" } else { "" };
            let first = if at % 2 == 0 { 3 * at as i64 + 1 } else { -3 };
            writeln!(obj, "v {at} 0 0 {color}\nv {at} 1 0\nv {at} \\\n 0 1\nvt {at} 1").unwrap();
            writeln!(obj, "f {first}/-1 \\\n -2/{} \\\n -1/-1", at + 1).unwrap();
        }
        let obj = obj.replace('\n', newline);
        let model = load("a.obj", &obj);
        let corners = corners(only_mesh(&model));
        assert_eq!(corners.len(), 3 * COUNT);
        for (at, corner) in corners.iter().enumerate() {
            let x = (at / 3) as f32;
            assert_eq!(corner.position, [Vec3::ZERO, Vec3::Y, Vec3::Z][at % 3].with_x(x));
            assert_eq!(corner.uv, Some(vec2(x, 0.0)));
            assert_eq!(corner.color, Some(if at == 3 * COUNT / 2 { Vec4::W } else { Vec4::ONE }));
        }
        let error = try_load("a.obj", obj + "f 1 2 -999999", &[]).unwrap_err().to_string();
        assert!(error.contains(&format!("line {}:", 8 * COUNT + 2)), "{error}");
        assert!(error.contains(&format!("only {} vertices", 3 * COUNT)), "{error}");
    }
}

#[test]
fn values_that_no_face_uses_change_nothing() {
    let obj = format!(
        "{TRIANGLE}vt 0 0\nvt 1 0\nvt 0 1\nvn 1 0 0\nvn 0 2 0\nvn 0 0 1\nf 3/3/3 1/1/1 2/2/2\n"
    );
    let clean = load("a.obj", &obj);
    assert_eq!(corners(only_mesh(&clean))[2].normal, Some(Vec3::Y));
    for extra in ["v 9 9 9", "vt 9 9", "vn 9 9 9"] {
        let model = load("a.obj", format!("{obj}{extra}"));
        assert_eq!((drawn(&model), model.bounds()), (drawn(&clean), clean.bounds()), "{extra}");
    }
}
