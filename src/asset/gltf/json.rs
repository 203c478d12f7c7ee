//! The JSON of a glTF file, as far as it is used. Nothing in it has been checked yet.

mod material;

pub use material::{Material, TextureInfo};

use serde::{Deserialize, Deserializer, de};
use std::{collections::BTreeMap, fmt};

/// An index, count or code. glTF lets it be written as `3.0` or `3e0` too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Int(pub usize);

impl<'de> Deserialize<'de> for Int {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = f64::deserialize(deserializer)?;
        // The ceiling leaves room to multiply by the size of an element.
        if number.fract() == 0.0 && (0.0..(1u64 << 48) as f64).contains(&number) {
            return Ok(Self(number as usize));
        }
        Err(de::Error::custom(format_args!("{number:?} is not an index, a count or a size")))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Accessors, by the name of the attribute that each holds.
pub type Attributes = BTreeMap<String, Int>;

/// Declares JSON objects in which any property may be left out.
macro_rules! objects {
    ($($name:ident { $($(#[$meta:meta])* $field:ident: $kind:ty,)* })*) => {$(
        #[derive(Default, serde::Deserialize)]
        #[serde(default, rename_all = "camelCase")]
        pub struct $name {
            $($(#[$meta])* pub $field: $kind,)*
        }
    )*};
}
use objects;

objects! {
    Document {
        asset: Asset,
        extensions_used: Vec<String>,
        extensions_required: Vec<String>,
        extensions: DocumentExtensions,
        scene: Option<Int>,
        scenes: Vec<Scene>,
        nodes: Vec<Node>,
        meshes: Vec<Mesh>,
        materials: Vec<Material>,
        textures: Vec<Texture>,
        images: Vec<Image>,
        samplers: Vec<Sampler>,
        skins: Vec<Skin>,
        animations: Vec<Animation>,
        cameras: Vec<Camera>,
        accessors: Vec<Accessor>,
        buffer_views: Vec<View>,
        buffers: Vec<Buffer>,
    }
    Asset {
        version: Option<serde_json::Value>,
        min_version: Option<String>,
    }
    DocumentExtensions {
        #[serde(rename = "KHR_lights_punctual")]
        lights: Lights,
        #[serde(rename = "KHR_materials_variants")]
        variants: Variants,
        #[serde(rename = "CESIUM_RTC")]
        relative_to: Center,
    }
    Center {
        center: [f64; 3],
    }
    Lights {
        lights: Vec<Light>,
    }
    Light {
        r#type: String,
        color: Option<[f32; 3]>,
        intensity: Option<f32>,
        range: Option<f32>,
        spot: Spot,
    }
    Spot {
        inner_cone_angle: f32,
        outer_cone_angle: Option<f32>,
    }
    Variants {
        variants: Vec<Variant>,
    }
    Variant {
        name: Option<String>,
    }
    Scene {
        name: Option<String>,
        nodes: Vec<Int>,
    }
    Node {
        name: Option<String>,
        children: Vec<Int>,
        matrix: Option<Box<[f64; 16]>>,
        translation: [f64; 3],
        rotation: Option<[f64; 4]>,
        scale: Option<[f64; 3]>,
        mesh: Option<Int>,
        skin: Option<Int>,
        camera: Option<Int>,
        weights: Vec<f32>,
        extensions: Option<Box<NodeExtensions>>,
    }
    NodeExtensions {
        #[serde(rename = "KHR_lights_punctual")]
        light: NodeLight,
        #[serde(rename = "EXT_mesh_gpu_instancing")]
        instancing: Instancing,
        #[serde(rename = "KHR_node_visibility")]
        visibility: Visibility,
    }
    Visibility {
        visible: Option<bool>,
    }
    NodeLight {
        light: Option<Int>,
    }
    Instancing {
        attributes: Attributes,
    }
    Mesh {
        primitives: Vec<Primitive>,
        weights: Vec<f32>,
    }
    Primitive {
        attributes: Attributes,
        indices: Option<Int>,
        material: Option<Int>,
        mode: Option<Int>,
        targets: Vec<Attributes>,
        extensions: PrimitiveExtensions,
    }
    PrimitiveExtensions {
        #[serde(rename = "KHR_draco_mesh_compression")]
        draco: Option<Box<Draco>>,
        #[serde(rename = "KHR_materials_variants")]
        variants: Mappings,
    }
    Mappings {
        mappings: Vec<Mapping>,
    }
    Texture {
        sampler: Option<Int>,
        source: Option<Int>,
        extensions: TextureExtensions,
    }
    TextureExtensions {
        #[serde(rename = "KHR_texture_basisu")]
        basisu: TextureSource,
        #[serde(rename = "EXT_texture_webp")]
        webp: TextureSource,
        #[serde(rename = "MSFT_texture_dds")]
        dds: TextureSource,
    }
    TextureSource {
        source: Option<Int>,
    }
    Image {
        uri: Option<String>,
        buffer_view: Option<Int>,
    }
    Sampler {
        mag_filter: Int,
        min_filter: Int,
        wrap_s: Int,
        wrap_t: Int,
    }
    Skin {
        joints: Vec<Int>,
        inverse_bind_matrices: Option<Int>,
    }
    Animation {
        name: Option<String>,
        channels: Vec<Channel>,
        samplers: Vec<AnimationSampler>,
    }
    AnimationSampler {
        input: Option<Int>,
        output: Option<Int>,
        interpolation: Option<String>,
    }
    Channel {
        sampler: Option<Int>,
        target: Target,
    }
    Target {
        node: Option<Int>,
        path: String,
        extensions: TargetExtensions,
    }
    TargetExtensions {
        #[serde(rename = "KHR_animation_pointer")]
        pointer: Pointer,
    }
    Pointer {
        pointer: Option<String>,
    }
    Camera {
        name: Option<String>,
        r#type: String,
        perspective: Option<Lens>,
        orthographic: Option<Lens>,
    }
    Lens {
        yfov: f32,
        ymag: f32,
        znear: f32,
        zfar: Option<f32>,
    }
    ViewExtensions {
        #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
        meshopt: Option<Box<Meshopt>>,
    }
}

#[derive(Deserialize, PartialEq, Eq, Hash)]
#[serde(rename_all = "camelCase")]
pub struct Draco {
    pub buffer_view: Int,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
pub struct Mapping {
    pub material: Option<Int>,
    pub variants: Vec<Int>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Accessor {
    pub buffer_view: Option<Int>,
    #[serde(default)]
    pub byte_offset: Int,
    pub component_type: Int,
    #[serde(default)]
    pub normalized: bool,
    pub count: Int,
    pub r#type: String,
    pub sparse: Option<Box<Sparse>>,
    // These two are read only so that a flaw in them gets its warning.
    #[serde(default, rename = "min")]
    _min: Vec<f32>,
    #[serde(default, rename = "max")]
    _max: Vec<f32>,
}

#[derive(Deserialize)]
pub struct Sparse {
    pub count: Int,
    pub indices: SparsePart,
    pub values: SparsePart,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SparsePart {
    pub buffer_view: Int,
    #[serde(default)]
    pub byte_offset: Int,
    #[serde(default)]
    pub component_type: Int,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct View {
    pub buffer: Int,
    #[serde(default)]
    pub byte_offset: Int,
    pub byte_length: Int,
    #[serde(default)]
    pub byte_stride: Int,
    #[serde(default)]
    pub extensions: ViewExtensions,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(not(feature = "meshopt"), allow(dead_code))]
pub struct Meshopt {
    pub buffer: Int,
    #[serde(default)]
    pub byte_offset: Int,
    pub byte_length: Int,
    pub byte_stride: Int,
    pub count: Int,
    pub mode: String,
    pub filter: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Buffer {
    pub uri: Option<String>,
    pub byte_length: Int,
}
