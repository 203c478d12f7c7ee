//! The engine, judged by pixels that are computed from the specifications.

mod animation;
mod arrays;
mod blending;
#[allow(dead_code)]
#[path = "../gpu/branches.rs"]
mod branches;
mod compressed;
mod cutting;
mod dense;
mod drawing;
mod effects;
mod exporters;
mod extensions;
#[allow(dead_code)]
#[path = "../gltf/builder.rs"]
mod files;
mod gltf;
#[path = "../gltf/gpu_images.rs"]
mod gpu_images;
#[cfg(feature = "glsl")]
mod hooks;
mod kept;
mod layers;
mod levels;
mod lifetime;
mod lighting;
mod live;
#[cfg(feature = "glsl")]
mod occlusion;
mod own_passes;
mod peeling;
mod pointers;
mod routes;
mod scale;
#[cfg(feature = "glsl")]
mod shader_errors;
mod shadows;
mod spirv;
mod stage;
mod streaming;
mod strokes;
mod styles;
#[cfg(feature = "text")]
mod text;
mod transparency;
mod views;
mod warm_up;
