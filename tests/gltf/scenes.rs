//! Nodes, scenes, cameras, lights, skins, instances and animations.

use crate::builder::{Gltf, assert_error};
use andesite::ErrorKind;
use andesite::asset::{LoadOptions, WarningKind};
use andesite::glam::{Mat4, Vec3, vec3};
use andesite::scene::{Bounds, Light};
use serde_json::json;
use std::f32::consts::FRAC_1_SQRT_2;

#[test]
fn children_follow_their_parents_in_any_order_of_the_list() {
    let mut gltf = Gltf::triangle();
    let shear = [1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 7, 1];
    gltf.json["nodes"] = json!([
        {"mesh": 0, "name": "leaf", "matrix": shear},
        {"children": [0], "translation": [10, 0, 0], "rotation": [0, 0, 1, 1], "scale": [2, 2, 2]},
    ]);
    gltf.json["scenes"][0]["nodes"] = json!([1]);
    let model = gltf.load();
    assert_eq!((model.find_node("leaf"), model.nodes()[0].parent()), (Some(0), Some(1)));
    let corner = model.world_matrices()[0].transform_point3(Vec3::Y);
    assert!(corner.abs_diff_eq(vec3(8.0, 2.0, 14.0), 1e-5), "{corner}");
}

#[test]
fn a_chain_of_100_000_nodes_loads() {
    let mut gltf = Gltf::triangle();
    let links = (1..100_000).map(|child| json!({"children": [child], "translation": [1, 0, 0]}));
    gltf.json["nodes"] = links.chain([json!({"mesh": 0})]).collect();
    assert_eq!(
        gltf.load().bounds(),
        Bounds::new(vec3(99_999.0, 0.0, 0.0), vec3(100_000.0, 1.0, 0.0))
    );
}

#[test]
fn the_scene_is_the_files_choice_or_the_programs() {
    let mut gltf = Gltf::triangle();
    gltf.push("nodes", json!({"mesh": 0}));
    gltf.push("scenes", json!({"name": "second", "nodes": [1, 1]}));
    let roots = |gltf: &Gltf, options: LoadOptions| {
        gltf.load_with(&options).map(|model| model.roots().to_vec())
    };
    assert_eq!(roots(&gltf, LoadOptions::new()).unwrap(), [0]);
    assert_eq!(roots(&gltf, LoadOptions::new().scene_named("second")).unwrap(), [1]);
    gltf.json["scene"] = 1.into();
    assert_eq!(roots(&gltf, LoadOptions::new()).unwrap(), [1]);
    assert_eq!(roots(&gltf, LoadOptions::new().scene(0)).unwrap(), [0]);
    assert_error(roots(&gltf, LoadOptions::new().scene(2)), ErrorKind::Misuse, &["no scene 2"]);
    assert_error(
        roots(&gltf, LoadOptions::new().scene_named("x")),
        ErrorKind::Misuse,
        &["\"second\""],
    );
    (gltf.json["scenes"], gltf.json["scene"]) = (json!([]), json!(null));
    assert_eq!(gltf.load().roots(), [0, 1]);
}

#[test]
fn cameras_and_lights_keep_their_values() {
    let mut gltf = Gltf::triangle();
    gltf.json["cameras"] = json!([
        {"name": "wide", "type": "perspective", "perspective": {"yfov": 1.25, "znear": 0.5}},
        {"type": "orthographic", "orthographic": {"xmag": 1, "ymag": 3, "znear": 1, "zfar": 9}},
    ]);
    gltf.json["extensions"]["KHR_lights_punctual"]["lights"] = json!([
        {"type": "directional"},
        {"type": "spot", "color": [1, 0, 0], "intensity": 40, "range": 6, "spot": {"innerConeAngle": 0.25, "outerConeAngle": 0.5}},
    ]);
    gltf.json["nodes"][0]["camera"] = 1.into();
    gltf.json["nodes"][0]["extensions"] = json!({"KHR_lights_punctual": {"light": 1}});
    let model = gltf.load();
    let [(name, wide), (_, flat)] = model.cameras() else { panic!() };
    assert_eq!(
        (name.as_str(), wide.fov(), wide.depth_range()),
        ("wide", Some(1.25), [0.5, f32::INFINITY])
    );
    assert_eq!((flat.orthographic_height(), flat.depth_range()), (Some(6.0), [1.0, 9.0]));
    let spot =
        Light::spot(Vec3::ZERO, Vec3::NEG_Z, 40.0).with_color([1.0, 0.0, 0.0]).with_range(6.0);
    assert_eq!(model.lights(), [Light::directional(Vec3::NEG_Z, 1.0), spot.with_cone(0.25, 0.5)]);
    assert_eq!((model.nodes()[0].camera(), model.nodes()[0].light()), (Some(1), Some(1)));
}

pub fn skinned() -> Gltf {
    let mut gltf = Gltf::triangle();
    gltf.attribute("JOINTS_0", "VEC4", &[1u8, 0, 0, 0].repeat(3));
    gltf.attribute("WEIGHTS_0", "VEC4", &[255u8, 0, 0, 0].repeat(3))["normalized"] = true.into();
    let matrices =
        [Mat4::IDENTITY, Mat4::from_translation(Vec3::Y), Mat4::ZERO].map(|it| it.to_cols_array());
    let matrices = gltf.accessor("MAT4", matrices.as_flattened());
    gltf.json["nodes"] = json!([{"mesh": 0, "skin": 0}, {}, {}]);
    gltf.json["skins"] = json!([{"joints": [2, 1], "inverseBindMatrices": matrices}]);
    gltf
}

#[test]
fn a_skin_has_one_matrix_for_each_joint() {
    let model = skinned().load();
    assert_eq!((model.nodes()[0].skin(), model.skins()[0].joints()), (Some(0), &[2, 1][..]));
    assert_eq!(
        model.skins()[0].inverse_bind_matrices(),
        [Mat4::IDENTITY, Mat4::from_translation(Vec3::Y)]
    );
}

#[test]
fn instances_are_placed_within_their_node() {
    let mut gltf = Gltf::triangle();
    let translation = gltf.accessor("VEC3", &[0.0f32, 0.0, 0.0, 5.0, 0.0, 0.0]);
    let rotation = gltf.accessor("VEC4", &[0i16, 0, 0, 32767, 0, 0, 32767, 0]);
    gltf.json["accessors"][rotation]["normalized"] = true.into();
    gltf.json["nodes"][0]["scale"] = json!([2, 2, 2]);
    gltf.json["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"] =
        json!({"TRANSLATION": translation, "ROTATION": rotation});
    assert_eq!(gltf.load().bounds(), Bounds::new(vec3(0.0, -2.0, 0.0), vec3(10.0, 2.0, 0.0)));
}

pub fn animate(gltf: &mut Gltf, path: &str, interpolation: &str, output: usize) {
    let input = gltf.accessor("SCALAR", &[1.0f32, 3.0]);
    let samplers = json!([{"input": input, "output": output, "interpolation": interpolation}]);
    let channels = json!([{"sampler": 0, "target": {"node": 0, "path": path}}]);
    gltf.push("animations", json!({"name": path, "samplers": samplers, "channels": channels}));
}

#[test]
fn animations_sample_as_their_keys_say() {
    let mut gltf = Gltf::triangle();
    gltf.primitive()["targets"] = json!([{"POSITION": 0}, {"POSITION": 0}]);
    let output = gltf.accessor("VEC3", &[1.0f32, 2.0, 3.0, 9.0, 9.0, 9.0]);
    animate(&mut gltf, "scale", "STEP", output);
    let output = gltf.accessor("VEC4", &[0i8, 0, 0, 127, 127, 0, 0, 0]);
    gltf.json["accessors"][output]["normalized"] = true.into();
    animate(&mut gltf, "rotation", "LINEAR", output);
    // Only the first weight leaves its first key with a slope: 2 s * 4 per second / 8 = 1.
    let output =
        gltf.accessor("SCALAR", &[0.0f32, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0]);
    animate(&mut gltf, "weights", "CUBICSPLINE", output);
    let expected =
        [[1.0, 2.0, 3.0, 0.0], [FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2], [1.5, 0.5, 0.0, 0.0]];
    let model = gltf.load();
    assert_eq!(
        model.animations().iter().map(|it| it.name()).collect::<Vec<_>>(),
        ["scale", "rotation", "weights"]
    );
    for (animation, expected) in model.animations().iter().zip(expected) {
        let mut value = [0.0; 4];
        animation.channels()[0].sample(2.0, &mut value);
        assert!(
            value.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5),
            "{}: {value:?}",
            animation.name()
        );
    }
}

#[test]
fn a_senseless_channel_is_skipped_with_a_warning() {
    let mut gltf = Gltf::triangle();
    animate(&mut gltf, "translation", "LINEAR", 0);
    let model = gltf.warns(WarningKind::InvalidData, "animation 0: channel 0 is skipped");
    assert_eq!(model.animations()[0].channels(), []);
}

#[test]
fn a_hidden_node_and_its_children_take_no_room() {
    let mut gltf = Gltf::triangle();
    let hidden = json!({"KHR_node_visibility": {"visible": false}});
    gltf.push(
        "nodes",
        json!({"mesh": 0, "scale": [9, 9, 9], "children": [2], "extensions": hidden}),
    );
    gltf.push("nodes", json!({"mesh": 0}));
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    gltf.json["extensionsRequired"] = json!(["KHR_node_visibility"]);
    let model = gltf.load();
    assert_eq!([0, 1, 2].map(|at| model.nodes()[at].is_visible()), [true, false, true]);
    assert_eq!(model.bounds(), Gltf::triangle().load().bounds());
}

#[test]
fn pointers_to_nodes_become_channels_and_all_count_for_the_duration() {
    let mut gltf = Gltf::triangle();
    gltf.material(json!({}));
    gltf.primitive()["targets"] = json!([{"POSITION": 0}]);
    gltf.animate_pointer("/nodes/0/translation", "VEC3", &[0.0f32, 0.0, 0.0, 2.0, 4.0, 6.0]);
    gltf.animate_pointer("/meshes/0/weights", "SCALAR", &[0.0f32, 1.0]);
    gltf.animate_pointer("/materials/0/alphaCutoff", "SCALAR", &[0.0f32, 1.0]);
    let model = gltf.load();
    for (animation, expected) in model.animations().iter().zip([[1.0, 2.0, 3.0], [0.5, 0.0, 0.0]]) {
        let mut value = [0.0; 3];
        animation.channels()[0].sample(1.0, &mut value);
        assert_eq!(value, expected);
    }
    assert_eq!(model.animations()[2].duration(), 2.0);
}

#[test]
fn a_senseless_pointer_is_skipped_with_a_warning() {
    for (pointer, kind, words) in [
        ("/materials/0/extras/glow", WarningKind::Unsupported, "cannot be animated"),
        ("/materials/1/alphaCutoff", WarningKind::InvalidData, "material 1 is out of range"),
        ("/materials/0/emissiveFactor", WarningKind::InvalidData, "1 numbers, not 3"),
        ("/nodes/0/weights/0", WarningKind::InvalidData, "no morph target 0"),
    ] {
        let mut gltf = Gltf::triangle();
        gltf.material(json!({}));
        gltf.animate_pointer(pointer, "SCALAR", &[0.0f32, 1.0]);
        gltf.warns(kind, words);
    }
}
