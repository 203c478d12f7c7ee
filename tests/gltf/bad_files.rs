//! Each kind of damage gives an error that names the file, the place and the cause.

use crate::accessors::make_sparse;
use crate::builder::{Gltf, assert_error, load};
use andesite::ErrorKind::{InvalidData, Unsupported};
use serde_json::json;

#[test]
fn every_truncation_is_an_error() {
    let gltf = Gltf::textured(&crate::pictures::white());
    for (name, bytes) in [("cut.glb", gltf.glb()), ("cut.gltf", gltf.embedded().into_bytes())] {
        for length in 0..bytes.len() {
            assert_error(load(name, &bytes[..length]), InvalidData, &[name]);
        }
    }
}

#[test]
fn bad_values_name_their_place() {
    let cases = [
        (
            "/accessors/0/count",
            json!(4),
            "mesh 0: primitive 0: accessor 0: its 4 elements end at byte 48",
        ),
        ("/accessors/0/count", json!(4_000_000_000u32), "accessor 0: its 4000000000 elements"),
        ("/accessors/0/count", json!(-1), "-1.0 is not an index, a count or a size"),
        ("/accessors/0/count", json!(1e30), "near `"),
        ("/accessors/0/byteOffset", json!(4), "buffer view 0 has 36"),
        ("/accessors/0/bufferView", json!(9), "buffer view 9 is out of range"),
        ("/accessors/0/componentType", json!(5124), "5124 is not a component type"),
        ("/accessors/0/type", json!("VEC2"), "POSITION: accessor 0 has 2 components"),
        (
            "/bufferViews/0/byteLength",
            json!(37),
            "buffer view 0: it ends at byte 37, but buffer 0 has 36",
        ),
        ("/bufferViews/0/byteStride", json!(8), "stride of 8"),
        ("/bufferViews/0/buffer", json!(1), "buffer 1 is out of range"),
        ("/buffers/0/byteLength", json!(1u64 << 40), "buffer 0: its data is cut short"),
        ("/buffers/0/uri", json!("data:;base64,@@"), "buffer 0: the data URI is not valid base64"),
        ("/meshes/0/primitives/0/mode", json!(7), "7 is not a primitive mode"),
        ("/meshes/0/primitives/0/indices", json!(0), "accessor 0 has 3 components"),
        ("/nodes/0/mesh", json!(1), "node 0: mesh 1 is out of range"),
        ("/nodes/0/skin", json!(0), "node 0: skin 0 is out of range"),
        ("/nodes/0/children", json!([1]), "node 0: child node 1 is out of range"),
        ("/nodes/0/children", json!([0]), "node 0 is its own ancestor"),
        ("/nodes/0/scale", json!([1e300, 1, 1]), "node 0: its transform is not finite"),
        ("/nodes", json!([{}, {"children": [2, 0]}, {"children": [1]}]), "the nodes form a cycle"),
        (
            "/nodes",
            json!([{"children": [2]}, {"children": [2]}, {}]),
            "child of both node 0 and node 1",
        ),
        ("/scenes/0/nodes", json!([1]), "scene 0: node 1 is out of range"),
        ("/scene", json!(1), "scene 1 is out of range"),
        ("/asset", json!({}), "no asset.version"),
    ];
    for (pointer, value, words) in cases {
        let mut gltf = Gltf::triangle();
        gltf.set(pointer, value);
        gltf.fails(InvalidData, words);
    }
}

#[test]
fn bad_binary_data_names_its_place() {
    let mut gltf = Gltf::triangle();
    gltf.indices(&[0u16, 1, 3]);
    gltf.fails(InvalidData, "mesh 0: primitive 0: index 2 is 3, but there are only 3 vertices");

    Gltf::with_positions(&[0.0, 0.0, 0.0, f32::NAN, 0.0, 0.0, 1.0, 1.0, 1.0])
        .fails(InvalidData, "vertex 1 is [NaN");

    let mut gltf = Gltf::triangle();
    make_sparse(&mut gltf, 0, &[3], &[0.0; 3]);
    gltf.fails(InvalidData, "accessor 0: sparse index 0 is 3");

    let mut gltf = crate::scenes::skinned();
    gltf.json["skins"][0]["joints"] = json!([1]);
    gltf.fails(InvalidData, "node 0: its mesh uses joint 1, but skin 0 has only 1");
}

#[test]
fn other_versions_and_other_files_are_told_apart() {
    for asset in [r#""1.0""#, r#""1""#, r#""1.0.1""#, "1", "1.0", "1.1"] {
        for rest in ["", r#", "scene": "main", "nodes": {"root": {}}"#] {
            let old = format!(r#"{{"asset": {{"version": {asset}}}{rest}}}"#);
            assert_error(
                load("old.gltf", old.as_bytes()),
                Unsupported,
                &["glTF 1.0", "gltf-pipeline"],
            );
        }
    }
    for old in [r#"{"meshes": {"box": {}}}"#, r#"{"asset": {}, "nodes": {}}"#] {
        assert_error(load("old.gltf", old.as_bytes()), Unsupported, &["glTF 1.0"]);
    }
    let mut gltf = Gltf::triangle();
    gltf.json["asset"]["version"] = json!(2);
    gltf.load();
    assert_error(load("old.glb", b"glTF\x01\0\0\0\x0c\0\0\0"), Unsupported, &["glTF 1.0"]);
    assert_error(load("page.glb", b"<!DOCTYPE html>"), InvalidData, &["not glTF"]);
    assert_error(
        load("a.glb", b"version https://git-lfs.github.com/spec/v1\n"),
        InvalidData,
        &["git lfs pull"],
    );
    assert_error(load("a.xyz", b"0 0 0"), Unsupported, &["a.xyz", "format is unknown"]);
}

#[test]
fn deeply_nested_json_does_not_overflow_the_stack() {
    let nested = format!(r#"{{"extras": {}{},"#, "[".repeat(500_000), "]".repeat(500_000));
    let model = load("deep.gltf", Gltf::triangle().embedded().replacen('{', &nested, 1).as_bytes())
        .unwrap();
    assert_eq!(model.primitives().count(), 1);
}

#[test]
#[cfg(unix)]
fn a_buffer_that_is_a_pipe_is_not_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        std::process::Command::new("mkfifo")
            .arg(folder.path().join("pipe"))
            .status()
            .unwrap()
            .success()
    );
    let path = folder.path().join("a.gltf");
    std::fs::write(&path, Gltf::triangle().text("pipe")).unwrap();
    assert_error(
        andesite::asset::load(path, &Default::default()),
        InvalidData,
        &["a.gltf: buffer 0", "pipe"],
    );
}
