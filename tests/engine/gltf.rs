//! Writes small glTF files in memory.

use crate::stage::*;
use serde_json::{Value, json};

/// Accessors 0 to 2 are a square's positions, normals and coordinates, as two loose triangles.
pub struct Gltf {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Gltf {
    pub fn new() -> Self {
        let mut gltf = Self { bytes: Vec::new(), views: Vec::new(), accessors: Vec::new() };
        let (mesh, corners) = (square(), [0, 1, 2, 0, 2, 3]);
        gltf.floats("VEC3", corners.map(|i| mesh.positions()[i].to_array()).as_flattened());
        gltf.floats("VEC3", [[0.0, 0.0, 1.0]; 6].as_flattened());
        gltf.floats("VEC2", corners.map(|i| mesh.uvs()[i].to_array()).as_flattened());
        gltf
    }

    pub fn attributes() -> Value {
        json!({"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2})
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        self.views
            .push(json!({"buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len()}));
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.len() - 1
    }

    pub fn floats(&mut self, kind: &str, values: &[f32]) -> usize {
        self.accessor(kind, 5126, values.len(), andesite::bytemuck::cast_slice(values))
    }

    pub fn joints(&mut self, values: &[[u8; 4]]) -> usize {
        self.accessor("VEC4", 5121, values.len() * 4, values.as_flattened())
    }

    fn accessor(&mut self, kind: &str, component: u32, numbers: usize, bytes: &[u8]) -> usize {
        let width = if kind == "MAT4" { 16 } else { kind[3..].parse().unwrap_or(1) };
        let view = self.view(bytes);
        self.accessors
            .push(json!({"bufferView": view, "componentType": component, "type": kind, "count": numbers / width}));
        self.accessors.len() - 1
    }

    /// Fills in a scene of node 0 and a mesh of the square, unless `root` has its own.
    pub fn load(self, stage: &Stage, root: Value) -> Model {
        let mut whole = json!({
            "asset": {"version": "2.0"},
            "buffers": [{"uri": "data.bin", "byteLength": self.bytes.len()}],
            "bufferViews": self.views,
            "accessors": self.accessors,
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": Self::attributes(), "material": 0}]}],
            "materials": [flat([1.0; 4])],
        });
        whole.as_object_mut().unwrap().extend(root.as_object().unwrap().clone());
        let resolver = |_: &str| Ok(self.bytes.clone());
        let data =
            load_bytes("test.gltf", whole.to_string().as_bytes(), &resolver, &LoadOptions::new());
        let model = stage.add_model(data.unwrap()).unwrap();
        assert_eq!(model.warnings(), []);
        model
    }
}

pub fn flat(color: [f32; 4]) -> Value {
    json!({"pbrMetallicRoughness": {"baseColorFactor": color}, "extensions": {"KHR_materials_unlit": {}}})
}
