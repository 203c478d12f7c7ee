//! Every way to lay out an accessor.

use crate::builder::{Component, Gltf, TRIANGLE, flat};
use bytemuck::cast_slice;
use serde_json::json;

fn positions<C: Component>(values: [C; 3], normalized: bool) -> [f32; 3] {
    let mut gltf = Gltf::triangle();
    gltf.attribute("POSITION", "VEC3", &values.repeat(3))["normalized"] = normalized.into();
    gltf.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    gltf.mesh().positions()[2].to_array()
}

#[test]
fn every_component_type_converts_as_specified() {
    assert_eq!(positions([-128i8, 127, 5], false), [-128.0, 127.0, 5.0]);
    assert_eq!(positions([-128i8, 127, -127], true), [-1.0, 1.0, -1.0]);
    assert_eq!(positions([0u8, 255, 51], false), [0.0, 255.0, 51.0]);
    assert_eq!(positions([0u8, 255, 51], true), [0.0, 1.0, 0.2]);
    assert_eq!(positions([-32768i16, 32767, 9], false), [-32768.0, 32767.0, 9.0]);
    assert_eq!(positions([-32768i16, 32767, 0], true), [-1.0, 1.0, 0.0]);
    assert_eq!(positions([0u16, 65535, 13107], true), [0.0, 1.0, 0.2]);
    assert_eq!(positions([0u32, 70000, 1], false), [0.0, 70000.0, 1.0]);
}

#[test]
fn indices_of_each_width_agree() {
    let mut files = [Gltf::triangle(), Gltf::triangle(), Gltf::triangle()];
    files[0].indices(&[2u8, 0, 1]);
    files[1].indices(&[2u16, 0, 1]);
    files[2].indices(&[2u32, 0, 1]);
    for gltf in files {
        assert_eq!(gltf.mesh().indices().unwrap(), [2, 0, 1]);
    }
}

#[test]
fn interleaved_and_unaligned_attributes_are_picked_apart() {
    let mut bytes = vec![0xEE];
    for (vertex, position) in TRIANGLE.chunks(3).enumerate() {
        bytes.extend([vertex as u8 * 51, 0, 255]);
        bytes.extend(cast_slice::<f32, u8>(position));
        bytes.push(0xEE);
    }
    // The last element needs no padding after it.
    bytes.pop();
    let mut gltf = Gltf::triangle();
    let view = gltf.view(&bytes);
    gltf.json["bufferViews"][view]["byteStride"] = 16.into();
    gltf.json["accessors"] = json!([
        {"bufferView": view, "byteOffset": 4, "componentType": 5126, "type": "VEC3", "count": 3},
        {"bufferView": view, "byteOffset": 1, "componentType": 5121, "type": "VEC3", "count": 3, "normalized": true},
    ]);
    gltf.primitive()["attributes"]["COLOR_0"] = 1.into();
    let mesh = gltf.mesh();
    assert_eq!(flat(mesh.positions()), TRIANGLE);
    assert_eq!(flat(mesh.colors()), [0.0, 0.0, 1.0, 1.0, 0.2, 0.0, 1.0, 1.0, 0.4, 0.0, 1.0, 1.0]);
}

pub fn make_sparse(gltf: &mut Gltf, accessor: usize, targets: &[u16], values: &[f32]) {
    let (indices, values) = (gltf.view(cast_slice(targets)), gltf.view(cast_slice(values)));
    gltf.json["accessors"][accessor]["sparse"] = json!({
        "count": targets.len(),
        "indices": {"bufferView": indices, "componentType": 5123},
        "values": {"bufferView": values},
    });
}

#[test]
fn sparse_values_replace_data_or_zeros() {
    let mut gltf = Gltf::triangle();
    make_sparse(&mut gltf, 0, &[0, 2], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(flat(gltf.mesh().positions()), [1.0, 2.0, 3.0, 1.0, 0.0, 0.0, 4.0, 5.0, 6.0]);
    gltf.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_eq!(flat(gltf.mesh().positions()), [1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 4.0, 5.0, 6.0]);
}

#[test]
fn a_primitive_keeps_only_its_own_part_of_shared_vertices() {
    let mut gltf = Gltf::with_positions(&(0..30).map(|value| value as f32).collect::<Vec<_>>());
    make_sparse(&mut gltf, 0, &[3, 7], &[-1.0, -1.0, -1.0, -2.0, -2.0, -2.0]);
    gltf.indices(&[9u8, 2, 7]);
    let mesh = gltf.mesh();
    assert_eq!(mesh.positions().len(), 3);
    let corners: Vec<f32> =
        mesh.indices().unwrap().iter().map(|&at| mesh.positions()[at as usize].x).collect();
    assert_eq!(corners, [27.0, 6.0, -2.0]);
}

#[test]
fn equal_primitives_share_their_geometry() {
    let mut gltf = Gltf::triangle();
    let primitive = gltf.primitive().clone();
    gltf.json["meshes"][0]["primitives"] = json!([primitive, primitive]);
    let model = gltf.load();
    assert!(std::ptr::eq(model.meshes()[0][0].mesh(), model.meshes()[0][1].mesh()));
}

#[test]
fn integers_may_be_written_as_decimals() {
    let mut gltf = Gltf::triangle();
    gltf.json["accessors"][0]["count"] = 3.0.into();
    gltf.json["nodes"][0]["mesh"] = 0.0.into();
    assert_eq!(flat(gltf.mesh().positions()), TRIANGLE);
}
