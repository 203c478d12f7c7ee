//! What Rust and the shaders in `shaders/` must agree on. Tests hold each part to the GLSL or to
//! the reflection of its SPIR-V, and descriptors are bound by name.

mod blocks;
mod features;
mod instance;
#[cfg(test)]
mod reflection;
mod shaders;

pub(crate) use blocks::*;
pub(crate) use features::Features;
pub(crate) use instance::{Instance, determinant};
pub(crate) use shaders::{BuiltIn, BuiltIns};
