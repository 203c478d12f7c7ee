//! Draco, meshopt, Basis Universal and WebP, each with its feature on or off.

use crate::builder::{Gltf, TRIANGLE, flat};
use andesite::ErrorKind;
use serde_json::json;

/// A triangle as a Draco stream with sequential connectivity and raw values.
pub fn draco_triangle() -> Gltf {
    let header = b"DRACO\x02\x02\x01\x00\x00\x00";
    let connectivity = [1, 3, 1, 2, 0, 1];
    // One decoder of two attributes: three floats with id 7, and four normalised bytes with id 2.
    let attributes = [1, 2, 0, 9, 3, 0, 7, 2, 2, 4, 1, 2, 0, 0];
    let colors = [255, 51, 0, 255].repeat(3);
    let stream =
        [&header[..], &connectivity, &attributes, bytemuck::cast_slice(&TRIANGLE), &colors]
            .concat();
    let mut gltf = Gltf::triangle();
    let view = gltf.view(&stream);
    gltf.json["accessors"] = json!([
        {"componentType": 5126, "type": "VEC3", "count": 3},
        {"componentType": 5121, "type": "VEC4", "count": 3, "normalized": true},
        {"componentType": 5123, "type": "SCALAR", "count": 3},
    ]);
    let draco = json!({"bufferView": view, "attributes": {"POSITION": 7, "COLOR_0": 2}});
    *gltf.primitive() = json!({
        "attributes": {"POSITION": 0, "COLOR_0": 1}, "indices": 2, "extensions": {"KHR_draco_mesh_compression": draco},
    });
    gltf.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    gltf
}

#[test]
fn draco_decodes_or_names_its_feature() {
    let mut gltf = draco_triangle();
    if !cfg!(feature = "draco") {
        return gltf.fails(ErrorKind::Unsupported, "`draco` feature");
    }
    gltf.attribute("TEXCOORD_0", "VEC2", &[0.5f32; 6]);
    let mesh = gltf.mesh();
    assert_eq!((flat(mesh.positions()), mesh.indices().unwrap()), (&TRIANGLE[..], &[2, 0, 1][..]));
    assert_eq!(
        (flat(mesh.colors()), flat(mesh.uvs())),
        (&[1.0, 0.2, 0.0, 1.0].repeat(3)[..], &[0.5; 6][..])
    );
    gltf.json["bufferViews"][1]["byteLength"] = 40.into();
    gltf.fails(ErrorKind::InvalidData, "mesh 0: primitive 0: the Draco data is broken");
}

/// Moves the data of a view into a compressed stream, and leaves it a buffer with no data.
#[cfg(feature = "meshopt")]
fn compress(
    gltf: &mut Gltf,
    view: usize,
    stream: &[u8],
    [count, stride]: [usize; 2],
    mode: &str,
    filter: &str,
) {
    gltf.view(stream);
    let mut stored = gltf.json["bufferViews"].as_array_mut().unwrap().pop().unwrap();
    (stored["count"], stored["byteStride"]) = (count.into(), stride.into());
    (stored["mode"], stored["filter"]) = (mode.into(), filter.into());
    let fallback = gltf.push("buffers", json!({"byteLength": count * stride}));
    gltf.json["bufferViews"][view] = json!({
        "buffer": fallback, "byteLength": count * stride, "byteStride": stride,
        "extensions": {"EXT_meshopt_compression": stored},
    });
}

#[cfg(feature = "meshopt")]
pub fn meshopt_triangle() -> Gltf {
    let mut gltf = Gltf::triangle();
    gltf.attribute("NORMAL", "VEC3", &[0i8; 9])["normalized"] = true.into();
    gltf.indices(&[0u16; 3]);
    // A mantissa in the low 24 bits, times two to the power of the high 8.
    let positions: [[u32; 3]; 3] = [[0, 0, 0], [0xFE00_0004, 0, 0], [0, 1, 0]];
    compress(
        &mut gltf,
        0,
        &meshopt::encode_vertex_buffer(&positions).unwrap(),
        [3, 12],
        "ATTRIBUTES",
        "EXPONENTIAL",
    );
    let normals: [[i8; 4]; 3] = [[0, 0, 127, 0], [127, 0, 127, 0], [0, -127, 127, 0]];
    compress(
        &mut gltf,
        1,
        &meshopt::encode_vertex_buffer(&normals).unwrap(),
        [3, 4],
        "ATTRIBUTES",
        "OCTAHEDRAL",
    );
    compress(
        &mut gltf,
        2,
        &meshopt::encode_index_buffer(&[0, 1, 2], 3).unwrap(),
        [3, 2],
        "TRIANGLES",
        "NONE",
    );
    gltf
}

#[test]
#[cfg(feature = "meshopt")]
fn meshopt_decodes_each_mode_and_its_filters() {
    let mut gltf = meshopt_triangle();
    let mesh = gltf.mesh();
    assert_eq!((flat(mesh.positions()), mesh.indices().unwrap()), (&TRIANGLE[..], &[0, 1, 2][..]));
    assert_eq!(flat(mesh.normals()), [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, -1.0, 0.0]);
    compress(
        &mut gltf,
        2,
        &meshopt::encode_index_sequence(&[2, 0, 1], 3).unwrap(),
        [3, 2],
        "INDICES",
        "NONE",
    );
    assert_eq!(gltf.mesh().indices().unwrap(), [2, 0, 1]);
}

#[test]
#[cfg(feature = "meshopt")]
fn meshopt_is_never_handed_arguments_that_it_cannot_take() {
    let cases = [
        (0, "byteStride", json!(260), "no mode"),
        (0, "byteStride", json!(0), "no mode"),
        (0, "filter", json!("QUATERNION"), "no filter"),
        (0, "byteLength", json!(5), "broken or cut short"),
        (2, "count", json!(4), "no mode"),
    ];
    for (view, key, value, words) in cases {
        let mut gltf = meshopt_triangle();
        gltf.json["bufferViews"][view]["extensions"]["EXT_meshopt_compression"][key] = value;
        gltf.fails(ErrorKind::InvalidData, words);
    }
}

/// The colour that a white texture shows when `extension` offers `image` instead.
fn preferred_color(extension: &str, image: &[u8]) -> [u8; 4] {
    let mut gltf = Gltf::textured(&crate::pictures::white());
    let source = gltf.texture(image);
    gltf.json["textures"][0]["extensions"][extension] = json!({"source": source});
    crate::images::base_color(&gltf.load()).unwrap().pixels()[0]
}

#[test]
fn webp_outranks_its_fallback_if_its_feature_is_on() {
    #[cfg(feature = "webp")]
    let (image, expected) =
        (crate::pictures::solid([10, 20, 30, 40], image::ImageFormat::WebP), [10, 20, 30, 40]);
    #[cfg(not(feature = "webp"))]
    let (image, expected) = (b"RIFF....WEBP".to_vec(), [255; 4]);
    assert_eq!(preferred_color("EXT_texture_webp", &image), expected);
}

#[test]
#[cfg(feature = "basisu")]
fn basis_universal_outranks_its_fallback() {
    let image = crate::gpu_images::solid_uastc(4, [10, 20, 30, 40]);
    assert_eq!(preferred_color("KHR_texture_basisu", &image), [10, 20, 30, 40]);
    let mut red_and_green = image.clone();
    red_and_green[135] = 5;
    assert_eq!(preferred_color("KHR_texture_basisu", &red_and_green), [10, 40, 0, 255]);
    Gltf::textured(&image[..170]).fails(ErrorKind::InvalidData, "image 0");
}
