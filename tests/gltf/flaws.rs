//! A local flaw costs only its own part, with a warning.

use crate::builder::{Gltf, TRIANGLE, assert_error, first_mesh, flat, load};
use crate::pictures::white;
use crate::scenes::{animate, skinned};
use andesite::ErrorKind;
use andesite::asset::WarningKind::InvalidData;
use andesite::glam::Mat4;
use serde_json::{Value, json};

#[test]
fn the_triangle_outlives_what_is_wrong_around_it() {
    let color = "/materials/0/pbrMetallicRoughness/baseColorTexture/index";
    let cases = [
        ("/accessors/0/min", json!([null, 0, 0]), "/accessors/0/min has null or NaN"),
        ("/accessors/0/max", json!(["NaN", 0, 0]), "/accessors/0/max has null or NaN"),
        ("/meshes/0/primitives/0/material", json!(-1), "/material is negative"),
        ("/meshes/0/primitives/0/material", json!(5), "material 5 is out of range"),
        ("/meshes/0/primitives/0/indices", json!(-1), "/indices is negative"),
        ("/meshes/0/primitives/0/attributes/NORMAL", json!(-1), "/NORMAL is negative"),
        ("/meshes/0/primitives/0/attributes/NORMAL", json!(9), "accessor 9 is out of range"),
        ("/meshes/0/primitives/0/attributes/TEXCOORD_0", json!(0), "has 3 components"),
        ("/materials/0/emissiveFactor", json!([null, 0, 0]), "emissiveFactor has null"),
        ("/materials/0/doubleSided", json!(null), "doubleSided is null"),
        ("/materials/0/alphaMode", json!("CLIP"), "not an alpha mode"),
        (color, json!(3), "BaseColor texture: texture 3 is out of range"),
        ("/textures/0/sampler", json!(-1), "sampler is negative"),
        ("/textures/0/sampler", json!(0), "sampler 0 is out of range"),
        ("/textures/0/source", json!(1), "image 1 is out of range"),
        ("/nodes/0/camera", json!(0), "node 0: camera 0 is out of range"),
        ("/nodes/0/name", json!(7), "name is no text"),
        ("/nodes/0/children", json!(null), "children is null"),
        ("/meshes/0/primitives/0/mode", json!(-1), "mode is negative"),
        ("/nodes/0/matrix", json!([]), "matrix is empty"),
        ("/materials", json!([null]), "/materials/0 is null"),
        ("/materials/0/doubleSided", json!(1), "neither true nor false"),
        ("/materials/0/pbrMetallicRoughness/metallicFactor", json!("NaN"), "is no number"),
        ("/cameras", json!([{"type": "fisheye"}]), "camera 0: its type"),
    ];
    for (pointer, value, words) in cases {
        let mut gltf = Gltf::textured(&white());
        gltf.set(pointer, value);
        assert_eq!(flat(first_mesh(&gltf.warns(InvalidData, words)).positions()), TRIANGLE);
    }
}

#[test]
fn json_may_spell_out_nan() {
    let mut gltf = Gltf::triangle();
    gltf.json["accessors"][0]["min"] = json!([777, 0, 0]);
    gltf.json["nodes"][0]["name"] = json!("a \"NaN\" \\");
    for word in ["NaN", "nan", "-nan(ind)", "Infinity", "-Infinity", "-inf", "1e999", "-1.#IND"] {
        let model = load("a.gltf", gltf.embedded().replace("777", word).as_bytes()).unwrap();
        assert!(model.warnings()[0].to_string().contains("/accessors/0/min"), "{word}");
        assert_eq!(model.nodes()[0].name(), "a \"NaN\" \\");
    }
}

#[test]
fn a_transform_matters_only_where_something_hangs_on_it() {
    let nulls = Value::from(vec![Value::Null; 16]);
    for broken in [
        json!({"matrix": nulls}),
        json!({"rotation": [null, 0, 0, 1]}),
        json!({"scale": [1e300, 1, 1]}),
    ] {
        let mut gltf = Gltf::triangle();
        gltf.push("nodes", broken.clone());
        let model = gltf.warns(InvalidData, "node 1: its transform is not finite");
        assert_eq!(model.world_matrices()[1], Mat4::IDENTITY);
        gltf.json["nodes"][1]["children"] = json!([0]);
        assert_error(gltf.try_load(), ErrorKind::InvalidData, &["node 1: its transform"]);

        // Of the two joints, only node 1 moves a vertex.
        let mut gltf = skinned();
        gltf.json["nodes"][2] = broken.clone();
        gltf.warns(InvalidData, "node 2: its transform");
        gltf.json["nodes"][1] = broken;
        gltf.fails(ErrorKind::InvalidData, "node 1: its transform");
    }
}

#[test]
fn a_vertex_that_nothing_uses_may_be_nan_or_far() {
    for (value, warnings) in [(f32::NAN, 1), (1e9, 0)] {
        let mut gltf = Gltf::with_positions(&[&TRIANGLE[..], &[value; 3]].concat());
        gltf.indices(&[0u8, 1, 2, 0, 1, 2]);
        let model = gltf.try_load().unwrap();
        first_mesh(&model).validate().unwrap();
        assert_eq!(
            (model.bounds(), model.warnings().len()),
            (Gltf::triangle().load().bounds(), warnings)
        );
    }
}

#[test]
fn a_mesh_may_have_nothing_in_it() {
    for (primitives, words) in [
        (json!([]), "mesh 1 has no primitives"),
        (json!([{"attributes": {}}]), "no positions"),
        (json!([{"attributes": {"POSITION": 1}}]), "it is empty"),
        (json!([{"attributes": {"POSITION": 0}, "indices": 1}]), "it is empty"),
    ] {
        let mut gltf = Gltf::triangle();
        gltf.push("buffers", json!({"byteLength": 0, "uri": "data:"}));
        gltf.push("bufferViews", json!({"buffer": 1, "byteLength": 0}));
        gltf.push(
            "accessors",
            json!({"bufferView": 1, "count": 0, "componentType": 5126, "type": "VEC3"}),
        );
        gltf.push("meshes", json!({"primitives": primitives}));
        gltf.push("nodes", json!({"mesh": 1}));
        assert_eq!(gltf.warns(InvalidData, words).primitives().count(), 1);
    }
}

#[test]
fn a_channel_may_lack_its_node_or_its_keys() {
    for (pointer, value, words) in [
        ("/animations/0/channels/0/target", json!({"path": "scale"}), "it has no node"),
        ("/animations/0/channels/0/target/node", json!(4), "node 4 is out of range"),
        ("/animations/0/channels/0/sampler", json!(4), "sampler 4 is out of range"),
        ("/animations/0/samplers", json!([{}]), "has no keys"),
        ("/animations/0/samplers/0/input", json!(9), "accessor 9 is out of range"),
    ] {
        let mut gltf = Gltf::triangle();
        let output = gltf.accessor("VEC3", &[1.0f32; 6]);
        animate(&mut gltf, "scale", "STEP", output);
        gltf.set(pointer, value);
        assert_eq!(gltf.warns(InvalidData, words).animations()[0].channels(), []);
    }
}
