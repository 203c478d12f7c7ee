//! Seeded damage to files that use every feature: each loads as a sound model, or is refused.

use crate::builder::Gltf;
use crate::{accessors, compression, pictures, scenes};
use andesite::asset::{self, Limits, LoadOptions};
use image::ImageFormat;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use std::sync::LazyLock;

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make a longer or another run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn rich() -> Gltf {
    let mut gltf = scenes::skinned();
    gltf.attribute("NORMAL", "VEC3", &[0i8, 0, 127].repeat(3))["normalized"] = true.into();
    gltf.attribute("TEXCOORD_0", "VEC2", &[0.0f32, 0.0, 1.0, 0.0, 0.0, 1.0]);
    gltf.attribute("COLOR_0", "VEC3", &[9u16; 9]);
    gltf.indices(&[0u8, 1, 2, 1]);
    accessors::make_sparse(&mut gltf, 0, &[1], &[2.0, 0.0, 0.0]);
    gltf.texture(&pictures::white());
    gltf.material(json!({"normalTexture": {"index": 0, "texCoord": 0, "scale": 1}}));
    gltf.primitive()["mode"] = 5.into();
    gltf.primitive()["targets"] = json!([{"POSITION": 0, "NORMAL": 0}]);
    gltf.primitive()["extensions"]["KHR_materials_variants"]["mappings"] =
        json!([{"material": 0, "variants": [0]}]);
    let weights = gltf.accessor("SCALAR", &[0.0f32, 1.0]);
    scenes::animate(&mut gltf, "weights", "LINEAR", weights);
    gltf.json["bufferViews"][0]["byteStride"] = 12.into();
    gltf.json["cameras"] =
        json!([{"type": "perspective", "perspective": {"yfov": 1, "znear": 1, "zfar": 2}}]);
    gltf.json["extensions"] = json!({
        "KHR_materials_variants": {"variants": [{"name": "a"}]},
        "KHR_lights_punctual": {"lights": [{"type": "spot", "range": 1, "spot": {"outerConeAngle": 1}}]},
    });
    let extensions = json!({"KHR_lights_punctual": {"light": 0}, "EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 0}}});
    gltf.json["nodes"][1] =
        json!({"mesh": 0, "camera": 0, "children": [2], "extensions": extensions});
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    gltf
}

static SAMPLES: LazyLock<Vec<Gltf>> = LazyLock::new(|| {
    let solid = |format| Gltf::textured(&pictures::solid([1, 2, 3, 4], format));
    let samples = vec![
        rich(),
        rich(),
        solid(ImageFormat::Tga),
        solid(ImageFormat::Bmp),
        Gltf::textured(&pictures::progressive_jpeg(8)),
        #[cfg(feature = "webp")]
        solid(ImageFormat::WebP),
        #[cfg(feature = "basisu")]
        Gltf::textured(&crate::gpu_images::solid_uastc(4, [1, 2, 3, 4])),
        #[cfg(feature = "draco")]
        compression::draco_triangle(),
        #[cfg(feature = "meshopt")]
        compression::meshopt_triangle(),
    ];
    samples.iter().for_each(|sample| assert!(sample.load().primitives().count() > 0));
    samples
});

fn check(bytes: &[u8]) {
    let options = LoadOptions::new().limits(Limits::new().expansion(4));
    let model = match asset::load_bytes("damaged.glb", bytes, &asset::no_files, &options) {
        Ok(model) => model,
        Err(error) => return assert!(error.to_string().starts_with("damaged.glb: ")),
    };
    for primitive in model.primitives() {
        primitive.mesh().validate().unwrap();
        assert!(primitive.material().max(primitive.material_in(0)) < model.materials().len());
        assert!(primitive.mesh().normals().iter().all(|normal| normal.is_normalized()));
        assert!(primitive.mesh().tangents().iter().all(|tangent| tangent.is_finite()));
    }
    assert!(
        model
            .skins()
            .iter()
            .flat_map(|skin| skin.joints())
            .all(|&joint| joint < model.nodes().len())
    );
    assert!(
        model
            .animations()
            .iter()
            .flat_map(|it| it.channels())
            .all(|it| it.node() < model.nodes().len())
    );
    // This walks every tree and follows every node's mesh.
    let _ = model.bounds();
}

fn leaves(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Array(items) => items.iter_mut().flat_map(leaves).collect(),
        Value::Object(fields) => fields.values_mut().flat_map(leaves).collect(),
        leaf => vec![leaf],
    }
}

fn replacement() -> impl Strategy<Value = Value> {
    let odd = json!([
        null,
        -1,
        0.5,
        1e39,
        255,
        65536,
        4294967295u32,
        281474976710655u64,
        true,
        "",
        "VEC4",
        "SCALAR",
        "MAT4"
    ]);
    prop_oneof![
        4 => (0..14).prop_map(Value::from),
        1 => (5120..5127).prop_map(Value::from),
        2 => prop::sample::select(odd.as_array().unwrap().clone()),
    ]
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn damaged_json_never_panics(sample: Index, edits in prop::collection::vec((any::<Index>(), replacement()), 1..4)) {
        let mut gltf = sample.get(&SAMPLES).clone();
        for (leaf, value) in edits {
            **leaf.get_mut(&mut leaves(&mut gltf.json)) = value;
        }
        check(&gltf.glb());
    }

    #[test]
    fn damaged_binary_data_never_panics(sample: Index, edits in prop::collection::vec(any::<(Index, u8)>(), 1..5)) {
        let mut gltf = sample.get(&SAMPLES).clone();
        for (at, byte) in edits {
            *at.get_mut(&mut gltf.binary) = byte;
        }
        check(&gltf.glb());
    }

    #[test]
    fn a_damaged_container_never_panics(at in 0..64usize, byte: u8) {
        let mut bytes = SAMPLES[0].glb();
        bytes[at] = byte;
        check(&bytes);
    }
}
