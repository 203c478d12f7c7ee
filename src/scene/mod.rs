//! Cameras, lights, colours, transforms and animation: plain maths, with no GPU behind it.
//!
//! The world is glTF's: right-handed, +Y up, metres, radians and linear light.

mod animation;
mod bounds;
mod camera;
mod color;
mod exposure;
mod framing;
mod light;
mod ray;
mod transform;

pub use animation::{Animation, Channel, Interpolation, Property};
pub use bounds::Bounds;
pub use camera::Camera;
pub use color::Color;
pub use light::{Light, LightKind};
pub use ray::Ray;
pub use transform::Transform;

pub(crate) use {exposure::exposure_for, framing::without_strays};
