//! The engine, judged by pixels that are computed from the specifications.

mod animation;
mod drawing;
mod extensions;
mod gltf;
mod lifetime;
mod lighting;
mod live;
mod shadows;
mod spirv;
mod stage;
mod transparency;
mod views;
