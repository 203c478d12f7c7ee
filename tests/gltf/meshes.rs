//! Primitive modes, vertex attributes, and meshes that users make.

use crate::builder::{Gltf, assert_error, first_mesh, flat};
use andesite::ErrorKind;
use andesite::asset::{Mesh, Topology, WarningKind};
use andesite::glam::{Vec2, Vec3, vec3};
use serde_json::json;

#[test]
fn strips_loops_and_fans_become_lists() {
    let cases: [(u32, Topology, &[u32]); 7] = [
        (0, Topology::Points, &[0, 1, 2, 3, 4, 5]),
        (1, Topology::Lines, &[0, 1, 2, 3, 4, 5]),
        (2, Topology::Lines, &[0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0]),
        (3, Topology::Lines, &[0, 1, 1, 2, 2, 3, 3, 4, 4, 5]),
        (4, Topology::Triangles, &[0, 1, 2, 3, 4, 5]),
        (5, Topology::Triangles, &[0, 1, 2, 1, 3, 2, 2, 3, 4, 3, 5, 4]),
        (6, Topology::Triangles, &[1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 5, 0]),
    ];
    for (mode, topology, expected) in cases {
        let mut gltf = Gltf::with_positions(&[0.0; 18]);
        gltf.primitive()["mode"] = mode.into();
        let mesh = gltf.mesh();
        assert_eq!(
            (mesh.topology(), mesh.indices().unwrap_or(&[0, 1, 2, 3, 4, 5])),
            (topology, expected)
        );
        gltf.indices(&[5u8, 4, 3, 2, 1, 0]);
        assert_eq!(
            gltf.mesh().indices().unwrap(),
            expected.iter().map(|at| 5 - at).collect::<Vec<_>>()
        );
    }
}

#[test]
fn corners_that_complete_no_triangle_are_skipped() {
    let model = Gltf::with_positions(&[0.0; 15]).warns(WarningKind::InvalidData, "last 2 of its 5");
    assert_eq!(first_mesh(&model).indices().unwrap(), [0, 1, 2]);
}

#[test]
fn a_point_cloud_skips_points_that_are_not_finite() {
    let mut gltf = Gltf::with_positions(&[1.0, 2.0, 3.0, f32::NAN, 0.0, 0.0, 4.0, 5.0, 6.0]);
    gltf.primitive()["mode"] = 0.into();
    gltf.attribute("TEXCOORD_0", "VEC2", &[0.0f32, 0.0, 1.0, 1.0, 2.0, 2.0]);
    let model = gltf.warns(WarningKind::InvalidData, "1 of its 3 points");
    assert_eq!(flat(first_mesh(&model).positions()), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(flat(first_mesh(&model).uvs()), [0.0, 0.0, 2.0, 2.0]);
    gltf.indices(&[2u8, 1, 0]);
    let model = gltf.warns(WarningKind::InvalidData, "1 of its 3 points");
    assert_eq!(first_mesh(&model).indices().unwrap(), [2, 0]);
    first_mesh(&model).validate().unwrap();
}

#[test]
fn normals_end_up_of_unit_length_or_absent() {
    let mut gltf = Gltf::triangle();
    assert_eq!(gltf.mesh().normals(), [Vec3::ZERO; 0]);
    gltf.attribute("NORMAL", "VEC3", &[2.0f32, 0.0, 0.0, 0.0, 0.0, 0.0, f32::NAN, 0.0, 0.0]);
    let model = gltf.warns(WarningKind::InvalidData, "2 of its normals");
    assert_eq!(first_mesh(&model).normals(), [Vec3::X, Vec3::Z, Vec3::Z]);
    gltf.attribute("NORMAL", "VEC3", &[0.0f32; 9]);
    assert!(
        first_mesh(&gltf.warns(WarningKind::InvalidData, "3 of its normals")).normals().is_empty()
    );
}

#[test]
fn eight_influences_are_kept_strongest_first_and_sum_to_one() {
    let mut gltf = Gltf::triangle();
    gltf.attribute("JOINTS_0", "VEC4", &[0u8, 1, 2, 3].repeat(3));
    gltf.attribute("WEIGHTS_0", "VEC4", &[1.0f32, 2.0, 3.0, 0.0].repeat(3));
    gltf.attribute("JOINTS_1", "VEC4", &[4u16, 5, 999, 999].repeat(3));
    gltf.attribute("WEIGHTS_1", "VEC4", &[6.0f32, 4.0, 0.0, 0.0].repeat(3));
    gltf.json["skins"] = json!([{"joints": [0, 0, 0, 0, 0, 0]}]);
    gltf.json["nodes"][0]["skin"] = 0.into();
    let influences: Vec<_> = gltf.mesh().joints(1).collect();
    assert_eq!(influences, [(4, 0.375), (5, 0.25), (2, 0.1875), (1, 0.125), (0, 0.0625)]);
}

#[test]
fn morph_weights_come_from_the_node_then_the_mesh() {
    let mut gltf = Gltf::triangle();
    let offsets = gltf.accessor("VEC3", &[0.5f32; 9]);
    gltf.primitive()["targets"] = json!([{"POSITION": offsets}, {}]);
    assert_eq!(gltf.load().nodes()[0].weights(), [0.0, 0.0]);
    gltf.json["meshes"][0]["weights"] = json!([0.25, 0.5]);
    assert_eq!(gltf.load().nodes()[0].weights(), [0.25, 0.5]);
    gltf.json["nodes"][0]["weights"] = json!([1.0, 0.75]);
    assert_eq!(gltf.load().nodes()[0].weights(), [1.0, 0.75]);
    assert_eq!(gltf.mesh().morph_offsets().map(flat).collect::<Vec<_>>(), [&[0.5; 9][..], &[]]);
}

#[test]
fn a_users_mesh_says_what_is_wrong_with_it() {
    let triangle = || Mesh::new([Vec3::X, Vec3::Y, Vec3::Z]);
    triangle().validate().unwrap();
    let cases = [
        (triangle().with_normals([Vec3::Y]), "3 positions but 1 normals"),
        (triangle().with_second_uvs([Vec2::X; 4]), "but 4 second texture coordinates"),
        (triangle().with_joints([[0; 4]; 3], [[1.0; 4]; 2]), "but 2 weights"),
        (triangle().with_indices([0, 1, 3]), "index 2 of the mesh is 3"),
        (triangle().with_indices([0, 1]), "multiple of 3"),
        (triangle().with_topology(Topology::Lines), "multiple of 2"),
        (Mesh::new([Vec3::X, Vec3::NAN, Vec3::Z]), "position 1"),
    ];
    for (mesh, words) in cases {
        assert_error(mesh.validate(), ErrorKind::Misuse, &[words]);
        // None of these may panic on it.
        let _ = (
            mesh.clone().with_smooth_normals(),
            mesh.clone().with_flat_normals(),
            mesh.with_generated_tangents(),
        );
    }
}

#[test]
fn smooth_normals_of_a_cube_point_along_its_diagonals() {
    let cube = Mesh::cube().with_smooth_normals();
    for (position, normal) in cube.positions().iter().zip(cube.normals()) {
        assert!(normal.abs_diff_eq(position.normalize(), 1e-6), "{normal} at {position}");
    }
}

#[test]
fn flat_normals_split_shared_vertices() {
    let roof = Mesh::new([Vec3::ZERO, Vec3::X, Vec3::Y, vec3(0.0, 0.0, 1e-30)])
        .with_indices([0, 1, 2, 0, 2, 1]);
    assert_eq!(roof.with_flat_normals().normals(), [[Vec3::Z; 3], [Vec3::NEG_Z; 3]].concat());
}
