//! Files for the command to read.

use base64::Engine;
use serde_json::json;
use std::{fs, path::Path};

pub const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
pub const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];

/// A square with sides of 1 that faces +Z. The variant "lime" is green; the animations "right" and
/// "up" move it at 1 m/s for a second; the camera "flat" is orthographic and sees 4 m.
pub fn write_square(path: &Path, color: [f32; 4]) {
    let corners = [[-0.5_f32, -0.5, 0.0], [0.5, -0.5, 0.0], [-0.5, 0.5, 0.0], [0.5, 0.5, 0.0]];
    let numbers =
        [corners.as_flattened(), &[0., 1.], &[0., 0., 0., 1., 0., 0.], &[0., 0., 0., 0., 1., 0.]]
            .concat();
    let data = base64::engine::general_purpose::STANDARD.encode(bytemuck::cast_slice(&numbers));
    let accessor = |first: u32, count: u32, kind: &str| json!({"bufferView": 0, "byteOffset": first * 4, "componentType": 5126, "count": count, "type": kind});
    let material = |color: [f32; 4]| json!({"pbrMetallicRoughness": {"baseColorFactor": color, "metallicFactor": 0}});
    let animation = |name: &str, output: u32| {
        json!({
            "name": name,
            "samplers": [{"input": 1, "output": output}],
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
        })
    };
    let gltf = json!({
        "asset": {"version": "2.0"},
        "extensionsUsed": ["KHR_materials_variants"],
        "extensions": {"KHR_materials_variants": {"variants": [{"name": "lime"}]}},
        "scenes": [{"nodes": [0, 1]}],
        "nodes": [{"name": "square", "mesh": 0}, {"camera": 0, "translation": [0, 0, 5]}],
        "cameras": [{"name": "flat", "type": "orthographic", "orthographic": {"xmag": 2, "ymag": 2, "znear": 1, "zfar": 9}}],
        "meshes": [{"primitives": [{
            "attributes": {"POSITION": 0}, "mode": 5, "material": 0,
            "extensions": {"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [0]}]}},
        }]}],
        "materials": [material(color), material([0.0, 1.0, 0.0, 1.0])],
        "animations": [animation("right", 2), animation("up", 3)],
        "accessors": [accessor(0, 4, "VEC3"), accessor(12, 2, "SCALAR"), accessor(14, 2, "VEC3"), accessor(20, 2, "VEC3")],
        "bufferViews": [{"buffer": 0, "byteLength": numbers.len() * 4}],
        "buffers": [{"byteLength": numbers.len() * 4, "uri": format!("data:application/octet-stream;base64,{data}")}],
    });
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, gltf.to_string()).unwrap();
}

/// A Radiance panorama that is pure green everywhere.
pub fn write_green_panorama(path: &Path) {
    let header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n";
    fs::write(path, [header.as_slice(), &[0, 128, 0, 128].repeat(8)].concat()).unwrap();
}
