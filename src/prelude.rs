//! What most programs need, in one import.

pub use crate::Picture;
#[cfg(feature = "window")]
pub use crate::app::{App, Input, Key, MouseButton};
pub use crate::asset::{AlphaMode, Material, Mesh, Texture};
pub use crate::engine::{Engine, Frame, Model, Pose, Style};
pub use crate::renderer::Renderer;
pub use crate::scene::{Bounds, Camera, Color, Light, Transform};
pub use glam::{Mat3, Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec3, vec4};
