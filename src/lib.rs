//! Safe, fast, high-level Vulkan rendering on vulkano.
//!
//! ```
//! use andesite::prelude::*;
//!
//! let mut engine = Engine::headless(256, 256)?;
//! let ball = engine.add_model((Mesh::sphere(), Color::RED))?;
//! let mut frame = engine.frame()?;
//! frame.draw(&ball, Mat4::IDENTITY);
//! let [red, green, ..] = frame.capture()?.pixel(128, 128);
//! assert!(red > green);
//! # Ok::<(), andesite::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | open a window, with input | [`app`](app/index.html) (feature `window`) |
//! | draw models | [`engine`] |
//! | **write a material** in GLSL, for any model | [`engine::MaterialShader`] |
//! | write a full-screen effect | [`engine::ShaderEffect`] |
//! | **run a compute shader** | [`gpu`](gpu#a-compute-shader) |
//! | write your own pipelines and passes | [`gpu::GraphicsPipeline`] |
//! | **embed it** in your own window and loop | [`renderer`](renderer#in-a-window-of-yours) |
//! | embed it in a vulkano program | [`gpu::interop`] |
//! | read model files, or make meshes and materials | [`asset`] |
//! | place cameras and lights | [`scene`] |
//!
//! The levels mix: a [`Frame`](engine::Frame) takes your passes beside the engine's draws. The
//! world is glTF's: right-handed, +Y up, metres, linear light. Every failure is an [`Error`] that
//! names its cause. The manual is the package's `docs` folder.

#[cfg(feature = "window")]
pub mod app;
pub mod asset;
pub mod engine;
mod error;
mod file_watch;
#[allow(unsafe_code)]
pub mod gpu;
#[cfg(all(doctest, feature = "glsl", feature = "egui-winit"))]
mod manual;
mod picture;
pub mod prelude;
pub mod renderer;
pub mod scene;

pub use bytemuck;
#[cfg(feature = "egui")]
pub use egui;
pub use error::{Error, ErrorKind, Result};
pub use file_watch::FileWatch;
pub use glam;
pub use picture::Picture;
pub use raw_window_handle;
#[cfg(feature = "window")]
pub use winit;
