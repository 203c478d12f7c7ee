//! Writes glTF files.

use andesite::asset::{self, LoadOptions, Mesh, ModelData, WarningKind};
use andesite::{ErrorKind, Result};
use base64::{Engine, engine::general_purpose::STANDARD};
use bytemuck::{Pod, cast_slice};
use serde_json::{Value, json};

pub const TRIANGLE: [f32; 9] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];

pub trait Component: Pod {
    const CODE: u32;
}

macro_rules! components {
    ($($kind:ty = $code:literal),*) => {
        $(impl Component for $kind { const CODE: u32 = $code; })*
    };
}
components!(i8 = 5120, u8 = 5121, i16 = 5122, u16 = 5123, u32 = 5125, f32 = 5126);

#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Gltf {
    /// One node that draws one primitive, whose positions are accessor 0.
    pub fn with_positions(positions: &[f32]) -> Self {
        let json = json!({
            "asset": {"version": "2.0"},
            "buffers": [{"byteLength": 0}],
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {}}]}],
        });
        let mut gltf = Self { json, binary: Vec::new() };
        gltf.attribute("POSITION", "VEC3", positions);
        gltf
    }

    pub fn triangle() -> Self {
        Self::with_positions(&TRIANGLE)
    }

    /// A triangle whose base colour texture is this image.
    pub fn textured(image: &[u8]) -> Self {
        let mut gltf = Self::triangle();
        let texture = gltf.texture(image);
        gltf.material(json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}}));
        gltf
    }

    pub fn push(&mut self, list: &str, value: Value) -> usize {
        if self.json[list].is_null() {
            self.json[list] = json!([]);
        }
        let list = self.json[list].as_array_mut().unwrap();
        list.push(value);
        list.len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.json["buffers"][0]["byteLength"] = self.binary.len().into();
        self.push("bufferViews", view)
    }

    pub fn accessor<C: Component>(&mut self, kind: &str, values: &[C]) -> usize {
        let width = match kind {
            "SCALAR" => 1,
            "MAT4" => 16,
            vector => vector[3..].parse().unwrap(),
        };
        let view = self.view(cast_slice(values));
        let count = values.len() / width;
        self.push(
            "accessors",
            json!({"bufferView": view, "componentType": C::CODE, "type": kind, "count": count}),
        )
    }

    /// Sets the value at a JSON pointer, whose last part need not exist.
    pub fn set(&mut self, pointer: &str, value: Value) {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        self.json.pointer_mut(parent).unwrap()[key] = value;
    }

    /// Adds an animation of what `pointer` names, with keys at 0 and 2 seconds.
    pub fn animate_pointer<C: Component>(&mut self, pointer: &str, kind: &str, keys: &[C]) {
        let (input, output) = (self.accessor("SCALAR", &[0.0f32, 2.0]), self.accessor(kind, keys));
        let interpolation = if C::CODE == 5121 { "STEP" } else { "LINEAR" };
        let extensions = json!({"KHR_animation_pointer": {"pointer": pointer}});
        let animation = json!({
            "samplers": [{"input": input, "output": output, "interpolation": interpolation}],
            "channels": [{"sampler": 0, "target": {"path": "pointer", "extensions": extensions}}],
        });
        self.json["extensionsRequired"] = json!(["KHR_animation_pointer"]);
        self.push("animations", animation);
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// Returns the accessor.
    pub fn attribute<C: Component>(&mut self, name: &str, kind: &str, values: &[C]) -> &mut Value {
        let index = self.accessor(kind, values);
        self.primitive()["attributes"][name] = index.into();
        &mut self.json["accessors"][index]
    }

    pub fn indices<C: Component>(&mut self, values: &[C]) {
        let index = self.accessor("SCALAR", values);
        self.primitive()["indices"] = index.into();
    }

    pub fn material(&mut self, material: Value) {
        let index = self.push("materials", material);
        self.primitive()["material"] = index.into();
    }

    pub fn texture(&mut self, image: &[u8]) -> usize {
        let view = self.view(image);
        let source = self.push("images", json!({"bufferView": view}));
        self.push("textures", json!({"source": source}))
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let (text_size, binary_size) = (word(text.len()), word(self.binary.len()));
        let total = word(28 + text.len() + self.binary.len());
        [
            b"glTF",
            &word(2)[..],
            &total,
            &text_size,
            b"JSON",
            &text,
            &binary_size,
            b"BIN\0",
            &self.binary,
        ]
        .concat()
    }

    /// The JSON, with the buffer at `uri`.
    pub fn text(&self, uri: &str) -> String {
        let mut json = self.json.clone();
        json["buffers"][0]["uri"] = uri.into();
        format!("{json:#}")
    }

    pub fn embedded(&self) -> String {
        self.text(&data_uri(&self.binary))
    }

    pub fn load_with(&self, options: &LoadOptions) -> Result<ModelData> {
        asset::load_bytes("test.glb", &self.glb(), &asset::no_files, options)
    }

    pub fn try_load(&self) -> Result<ModelData> {
        self.load_with(&LoadOptions::new())
    }

    /// Loads it, with no warning.
    #[track_caller]
    pub fn load(&self) -> ModelData {
        let model = self.try_load().unwrap();
        assert_eq!(model.warnings(), []);
        model
    }

    #[track_caller]
    pub fn mesh(&self) -> Mesh {
        first_mesh(&self.load()).clone()
    }

    /// Loads it, with just one warning, which has these words.
    #[track_caller]
    pub fn warns(&self, kind: WarningKind, words: &str) -> ModelData {
        let model = self.try_load().unwrap();
        let [warning] = model.warnings() else { panic!("{:?}", model.warnings()) };
        assert!(warning.kind() == kind && warning.to_string().contains(words), "{warning:?}");
        model
    }

    #[track_caller]
    pub fn fails(&self, kind: ErrorKind, words: &str) {
        assert_error(self.try_load(), kind, &["test.glb: ", words]);
    }
}

pub fn data_uri(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", STANDARD.encode(bytes))
}

pub fn load(name: &str, bytes: &[u8]) -> Result<ModelData> {
    asset::load_bytes(name, bytes, &asset::no_files, &LoadOptions::new())
}

pub fn first_mesh(model: &ModelData) -> &Mesh {
    model.primitives().next().unwrap().mesh()
}

pub fn flat<T: Pod>(values: &[T]) -> &[f32] {
    cast_slice(values)
}

#[track_caller]
pub fn assert_error<T>(result: Result<T>, kind: ErrorKind, words: &[&str]) {
    let Err(error) = result else { panic!("no error; expected {words:?}") };
    let message = error.to_string();
    assert!(
        error.kind() == kind && words.iter().all(|it| message.contains(it)),
        "{:?}: {message}",
        error.kind()
    );
}
