//! From a mesh with its material to the variant of the shaders that it needs, and that variant's
//! pipeline.

mod pipeline;
mod shader;
mod variant;

pub(crate) use pipeline::depth_test;
pub use shader::MaterialShader;
pub(crate) use shader::ShaderState;
pub(crate) use variant::{MeshState, PassState, Shading, Variant};
