//! Models far from zero.

use crate::builder::Gltf;
use andesite::asset::{LoadOptions, UpAxis};
use andesite::glam::{DVec3, dvec3};
use serde_json::json;
use std::f64::consts::FRAC_1_SQRT_2;

/// Where a node is, to all the digits that a model can give.
fn place(gltf: &Gltf, node: usize, options: LoadOptions) -> DVec3 {
    let model = gltf.load_with(&options.relative_to_origin()).unwrap();
    model.origin() + model.world_matrices()[node].w_axis.truncate().as_dvec3()
}

#[test]
fn far_transforms_are_composed_with_all_their_digits() {
    let mut gltf = Gltf::triangle();
    let mut matrix = andesite::glam::DMat4::IDENTITY.to_cols_array();
    matrix[12..15].copy_from_slice(&[2_600_001.06, 1_200_000.01, 450.0]);
    gltf.json["nodes"] = json!([
        {"children": [1, 2], "rotation": [-FRAC_1_SQRT_2, 0, 0, FRAC_1_SQRT_2]},
        {"mesh": 0, "translation": [2_600_000.38, 1_200_000.07, 450]},
        {"mesh": 0, "matrix": matrix},
    ]);
    for (node, expected) in [
        (1, dvec3(2_600_000.38, 450.0, -1_200_000.07)),
        (2, dvec3(2_600_001.06, 450.0, -1_200_000.01)),
    ] {
        assert!(place(&gltf, node, LoadOptions::new()).abs_diff_eq(expected, 1e-5));
        assert_eq!(gltf.load().world_matrices()[node].w_axis.truncate(), expected.as_vec3());
    }
}

#[test]
fn far_offsets_that_cancel_leave_their_difference() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"] = json!([
        {"children": [1], "translation": [-5_000_000.0, 0, 0]},
        {"mesh": 0, "translation": [5_000_000.125, 0, 0]},
    ]);
    let model = gltf.load();
    assert_eq!((model.origin(), model.bounds().min().x), (DVec3::ZERO, 0.125));
}

#[test]
fn cesium_rtc_moves_the_whole_model() {
    let center = dvec3(4_157_222.13, 664_789.07, 4_774_952.21);
    let mut gltf = Gltf::triangle();
    gltf.json["extensionsRequired"] = json!(["CESIUM_RTC"]);
    gltf.json["extensions"] = json!({"CESIUM_RTC": {"center": center.to_array()}});
    assert!(gltf.load().bounds().min().abs_diff_eq(center.as_vec3(), 0.5));
    assert!(place(&gltf, 0, LoadOptions::new()).abs_diff_eq(center, 1e-6));
    let turned = place(&gltf, 0, LoadOptions::new().up(UpAxis::Z));
    assert!(turned.abs_diff_eq(dvec3(center.x, center.z, -center.y), 1e-6));
}
