//! Models far from zero, and files in which another axis is up.

use andesite::asset::{self, LoadOptions, ModelData, UpAxis};
use andesite::glam::{DVec3, Vec3, dvec3, vec3};

use crate::support::*;

const SITE: DVec3 = dvec3(512_345.678, 5_412_345.123, 310.25);
const SHAPE: [DVec3; 3] = [dvec3(0.0, 0.0, 0.0), dvec3(1.001, 0.02, 0.0), dvec3(0.3, 0.7, 0.004)];

/// A triangle in each format that has more digits than `f32`.
fn files(corners: [DVec3; 3]) -> Vec<(&'static str, Vec<u8>)> {
    let lines =
        |word: &str| corners.map(|it| format!("{word} {} {} {}\n", it.x, it.y, it.z)).concat();
    let stl = format!("solid\nfacet\nouter loop\n{}endloop\nendfacet\nendsolid", lines("vertex"));
    let (xyz, list) = (properties("double", "x y z"), properties("list int int", "vertex_indices"));
    let header = format!("element vertex 3\n{xyz}element face 1\n{list}");
    let mut rows = corners.map(|it| row("double", &it.to_array())).to_vec();
    rows.push(row("int", &[3.0, 0.0, 1.0, 2.0]));
    let obj = format!("{}v 0 0 0\nf 1 2 3", lines("v"));
    let mut files = vec![("a.obj", obj.into_bytes()), ("a.stl", stl.into_bytes())];
    files.extend(PLY_FORMATS.map(|format| ("a.ply", ply(format, &header, &rows))));
    files
}

fn load_as(name: &str, file: &[u8], options: LoadOptions) -> ModelData {
    asset::load_bytes(name, file, &asset::no_files, &options).unwrap()
}

fn placed(model: &ModelData) -> Vec<DVec3> {
    let matrix = model.world_matrices()[0].as_dmat4();
    corners(only_mesh(model))
        .iter()
        .map(|it| matrix.transform_point3(it.position.as_dvec3()))
        .collect()
}

#[test]
fn survey_coordinates_keep_their_millimetres_and_their_place() {
    let expected = SHAPE.map(|corner| SITE + corner);
    for (name, file) in files(expected) {
        let model = load(name, &file);
        assert!(model.origin().distance(SITE) < 2.0, "{name}: {}", model.origin());
        assert!(model.bounds().center().distance(SITE.as_vec3()) < 2.0, "{name}");
        let relative = load_as(name, &file, LoadOptions::new().relative_to_origin());
        assert_eq!(relative.origin(), model.origin());
        for (at, expected) in expected.into_iter().enumerate() {
            assert!(placed(&model)[at].abs_diff_eq(expected, 1e-6), "{name}");
            assert!((placed(&relative)[at] + model.origin()).abs_diff_eq(expected, 1e-6), "{name}");
        }
    }
}

#[test]
fn an_ordinary_model_has_no_origin_however_large() {
    let corners = SHAPE.map(|corner| corner * 1e6 + 2000.1);
    for (name, file) in files(corners) {
        let model = load_as(name, &file, LoadOptions::new().relative_to_origin());
        assert_eq!(model.origin(), DVec3::ZERO);
        assert_eq!(positions(only_mesh(&model)), corners.map(|it| it.as_vec3().to_array()));
    }
}

#[test]
fn far_floats_stay_as_they_are_and_get_an_origin() {
    let facet = crate::stl::FACET.map(|[x, y, z]| [x + 4e6, y, z]);
    let file = binary_stl(b"", &[(facet, 0)]);
    let model = load_as("a.stl", &file, LoadOptions::new().relative_to_origin());
    assert_eq!((model.origin(), positions(only_mesh(&model))), (DVec3::X * 4e6, facet.to_vec()));
    assert_eq!((model.bounds().min(), model.bounds().max()), (Vec3::ZERO, vec3(1.5, 1.0, 0.0)));
}

#[test]
fn the_up_axis_is_turned_to_y() {
    let corners = SHAPE.map(|corner| SITE + corner);
    type Turn = fn(DVec3) -> DVec3;
    let turns: [(UpAxis, Turn); 3] = [
        (UpAxis::X, |it| dvec3(-it.y, it.x, it.z)),
        (UpAxis::Y, |it| it),
        (UpAxis::Z, |it| dvec3(it.x, it.z, -it.y)),
    ];
    for (name, file) in files(corners) {
        for (axis, turn) in turns {
            let model = load_as(name, &file, LoadOptions::new().up(axis));
            assert!(model.origin().distance(turn(SITE)) < 2.0);
            for (found, corner) in placed(&model).into_iter().zip(corners) {
                assert!(found.abs_diff_eq(turn(corner), 1e-6), "{name} {axis:?}");
            }
        }
    }
}
