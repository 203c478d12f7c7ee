//! Models, textures and panoramas as plain data in main memory. Nothing here needs a GPU.
//!
//! [`load`] reads glTF, GLB, OBJ, STL and PLY. A bad file gives an error that names the file, the
//! place and the cause; what can be left out gives a [`Warning`] instead.
//!
//! ```no_run
//! use andesite::asset::{self, LoadOptions};
//!
//! let model = asset::load("duck.glb", &LoadOptions::new())?;
//! for warning in model.warnings() {
//!     eprintln!("{warning}");
//! }
//! # Ok::<(), andesite::Error>(())
//! ```

mod basis;
mod blocks;
mod context;
mod creases;
pub(crate) mod doubled;
mod encoded_image;
mod foreign;
mod gltf;
pub(crate) mod levels;
mod load;
mod material;
mod mesh;
mod model;
mod normals;
mod obj;
mod options;
mod origin;
mod panorama;
mod ply;
mod pointer;
mod polygon;
mod shapes;
mod side_files;
mod source;
mod stl;
mod surface;
pub(crate) mod tangents;
mod text;
mod texture;
mod texture_map;
mod warning;

pub use load::{load, load_bytes, no_files};
pub use material::{AlphaMode, Material};
pub use mesh::{Mesh, Topology};
pub use model::{ModelData, Node, Primitive, Scene, Skin};
pub use options::{Limits, LoadOptions, UpAxis};
pub use panorama::Panorama;
pub use source::Resolver;
pub use texture::Texture;
pub use texture_map::{TextureFilter, TextureMap, TextureSlot, Wrap};
pub use warning::{Warning, WarningKind};

use load::read_whole;
#[allow(unused_imports)]
pub(crate) use {
    blocks::BlockFormat,
    material::SpecularGlossiness,
    mesh::{JointSet, MorphTarget, UV_SETS},
    origin::spread_over,
    pointer::{Animated, AnimatedMaterial, Pointer},
    texture::TextureData,
    texture_map::Sampling,
};
