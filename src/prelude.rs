//! What most programs need, in one import.

pub use crate::Picture;
pub use glam::{Mat3, Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec3, vec4};
