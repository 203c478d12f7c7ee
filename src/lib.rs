//! Safe, fast, high-level Vulkan rendering on vulkano.

#[cfg(feature = "window")]
pub mod app;
pub mod asset;
pub mod engine;
mod error;
#[allow(unsafe_code)]
pub mod gpu;
mod picture;
pub mod prelude;
pub mod renderer;
pub mod scene;

pub use bytemuck;
#[cfg(feature = "egui")]
pub use egui;
pub use error::{Error, ErrorKind, Result};
pub use glam;
pub use picture::Picture;
pub use raw_window_handle;
#[cfg(feature = "window")]
pub use winit;
