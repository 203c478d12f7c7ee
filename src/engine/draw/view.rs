//! A camera in a rectangle of the target.

use super::Frustum;
use crate::scene::Camera;
use glam::{Mat3, Mat4};

#[derive(Clone, Copy)]
pub(in crate::engine) struct View {
    pub camera: Camera,
    /// Left, top, width and height in pixels.
    pub viewport: [u32; 4],
}

impl View {
    pub fn size(&self) -> [u32; 2] {
        [self.viewport[2], self.viewport[3]]
    }

    pub fn aspect(&self) -> f32 {
        self.viewport[2] as f32 / self.viewport[3] as f32
    }

    /// From positions relative to the eye to clip space.
    pub fn to_clip(self) -> Mat4 {
        self.camera.projection(self.aspect()) * Mat4::from_mat3(Mat3::from_mat4(self.camera.view()))
    }

    /// Automatic near and far planes cull nothing: they move to fit what is left.
    pub fn frustum(&self) -> Frustum {
        let camera = &self.camera;
        let sides = Frustum::new(self.to_clip(), camera.eye());
        if camera.near().is_none() && camera.far().is_none() && camera.fov().is_some() {
            return sides;
        }
        let [near, far] = camera.depth_range();
        let (near, far) =
            (camera.near().map_or(0.0, |_| near), camera.far().map_or(f32::MAX, |_| far));
        sides.between(camera.eye(), camera.forward(), near, far)
    }
}
