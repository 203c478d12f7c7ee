//! The engine, judged by pixels that are computed from the specifications.

mod animation;
mod drawing;
mod effects;
mod extensions;
mod gltf;
#[cfg(feature = "glsl")]
mod hooks;
mod layers;
mod lifetime;
mod lighting;
mod live;
#[cfg(feature = "glsl")]
mod own_passes;
mod scale;
#[cfg(feature = "glsl")]
mod shader_errors;
mod shadows;
mod spirv;
mod stage;
mod transparency;
mod views;
mod warm_up;
