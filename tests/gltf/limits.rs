//! Limits, and small files that ask for a great deal.

use crate::builder::{Gltf, assert_error};
use crate::pictures::{palette_png, white};
use andesite::ErrorKind::LimitExceeded;
use andesite::asset::{self, Limits, LoadOptions};
use serde_json::{Value, json};

#[test]
fn each_limit_holds_exactly_at_its_value() {
    let mut gltf = Gltf::textured(&white());
    gltf.push("nodes", json!({}));
    let check = |set: fn(Limits, u64) -> Limits, needed: u64| {
        let load = |value| gltf.load_with(&LoadOptions::new().limits(set(Limits::new(), value)));
        load(needed).unwrap();
        assert_error(load(needed - 1), LimitExceeded, &["test.glb", "Limits"]);
    };
    check(Limits::file_bytes, gltf.glb().len() as u64);
    check(Limits::vertices, 3);
    check(Limits::pixels, 4);
    check(Limits::nodes, 2);
    check(Limits::expansion, 1);
}

/// 360 kB of positions.
fn large() -> Gltf {
    Gltf::with_positions(&vec![0.0; 90_000])
}

fn copies(count: usize, value: Value) -> Value {
    vec![value; count].into()
}

#[test]
fn an_accessor_of_a_hundred_million_zeros_is_refused() {
    let mut gltf = Gltf::triangle();
    gltf.json["accessors"][0] = json!({"componentType": 5126, "type": "VEC3", "count": 99_999_999});
    gltf.fails(LimitExceeded, "mesh 0: primitive 0: the geometry would take");
}

#[test]
fn many_accessors_cannot_multiply_one_buffer() {
    let mut gltf = large();
    gltf.json["accessors"] = copies(2000, gltf.json["accessors"][0].clone());
    gltf.json["meshes"][0]["primitives"] =
        (0..2000).map(|at| json!({"attributes": {"POSITION": at}})).collect();
    gltf.fails(LimitExceeded, "Limits::expansion");
}

#[test]
fn nor_can_morph_targets_channels_or_instances() {
    let mut gltf = large();
    gltf.primitive()["targets"] = copies(2000, json!({"POSITION": 0}));
    gltf.fails(LimitExceeded, "mesh 0: primitive 0");

    let mut gltf = large();
    let channels = copies(2000, json!({"sampler": 0, "target": {"node": 0, "path": "scale"}}));
    gltf.json["animations"] =
        json!([{"samplers": [{"input": 0, "output": 0}], "channels": channels}]);
    gltf.fails(LimitExceeded, "animation 0: channel");

    let mut gltf = large();
    let instancing = json!({"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 0}}});
    gltf.json["nodes"] = copies(2000, json!({"mesh": 0, "extensions": instancing}));
    gltf.fails(LimitExceeded, "node ");
}

#[test]
fn nor_can_nodes_times_primitives() {
    let mut gltf = Gltf::triangle();
    let primitive = gltf.primitive().clone();
    gltf.json["meshes"][0]["primitives"] = copies(5000, primitive);
    gltf.json["nodes"] = copies(5000, json!({"mesh": 0}));
    gltf.fails(LimitExceeded, "node ");
}

#[test]
fn nor_can_many_spellings_of_one_file() {
    let mut gltf = Gltf::triangle();
    for at in 0..400 {
        let buffer =
            gltf.push("buffers", json!({"byteLength": 4, "uri": format!("{at}/../a.bin")}));
        gltf.push("bufferViews", json!({"buffer": buffer, "byteLength": 4}));
    }
    let result = asset::load_bytes(
        "a.glb",
        &gltf.glb(),
        &|_: &str| Ok(vec![0; 1 << 20]),
        &LoadOptions::new(),
    );
    assert_error(result, LimitExceeded, &["buffer "]);
}

#[test]
fn a_flood_of_empty_objects_is_refused_before_it_is_parsed() {
    let text = format!(r#"{{"materials": [{}{{}}]}}"#, "{},".repeat(500_000));
    assert_error(
        crate::builder::load("a.gltf", text.as_bytes()),
        LimitExceeded,
        &["500002 objects"],
    );
}

#[test]
fn image_bombs_are_refused_by_their_headers() {
    Gltf::textured(&palette_png([20_000, 20_000], &[0; 60_000]))
        .fails(LimitExceeded, "Limits::pixels");
    Gltf::textured(&palette_png([16_000, 16_000], &[0; 60_000]))
        .fails(LimitExceeded, "Limits::expansion");

    // Views that differ in length make one image of 64 MiB look like many.
    let mut gltf = Gltf::textured(&palette_png([4096, 4096], &[0; 3000]));
    for at in 1..50 {
        let mut view = gltf.json["bufferViews"][1].clone();
        view["byteLength"] = (3000 + at).into();
        let view = gltf.push("bufferViews", view);
        gltf.push("images", json!({"bufferView": view}));
        gltf.push("textures", json!({"source": at}));
        gltf.push("materials", json!({"emissiveTexture": {"index": at}}));
        let primitives = gltf.json["meshes"][0]["primitives"].as_array_mut().unwrap();
        primitives.push(json!({"attributes": {"POSITION": 0}, "material": at}));
    }
    gltf.fails(LimitExceeded, "the images would take");
}

#[test]
fn thousands_of_primitives_may_each_use_a_little_of_one_buffer() {
    let mut gltf = large();
    let primitives = (0..2000u16).map(|at| {
        json!({"attributes": {"POSITION": 0}, "indices": gltf.accessor("SCALAR", &[at, at + 1, at + 2])})
    });
    gltf.json["meshes"][0]["primitives"] = primitives.collect();
    assert_eq!(gltf.load().primitives().map(|it| it.mesh().positions().len()).sum::<usize>(), 6000);
}
