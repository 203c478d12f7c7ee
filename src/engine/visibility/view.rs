//! A camera in a rectangle of the target.

use super::Frustum;
use crate::scene::Camera;
use glam::{DVec2, DVec3, Mat3, Mat4, Vec2, Vec3, dvec2, vec2};

/// With reversed floats a near plane this close costs no precision.
const CLOSEST: f32 = 1e-4;

#[derive(Clone, Copy)]
pub(crate) struct View {
    pub camera: Camera,
    /// Left, top, width and height in pixels.
    pub viewport: [u32; 4],
    /// Whether depth runs from 1 at the near plane to 0. Floats are densest near 0, which just
    /// makes up for how perspective crowds far things together.
    pub reversed: bool,
}

impl View {
    /// With automatic planes that leave out nothing, for a perspective lens and float depth.
    pub fn unbounded(camera: Camera, viewport: [u32; 4]) -> Self {
        let near = camera.near().unwrap_or(camera.depth_range()[0].min(CLOSEST));
        let camera = camera.with_near(near).with_far(camera.far().unwrap_or(f32::INFINITY));
        Self { camera, viewport, reversed: true }
    }

    pub fn size(&self) -> [u32; 2] {
        [self.viewport[2], self.viewport[3]]
    }

    pub fn aspect(&self) -> f32 {
        self.viewport[2] as f32 / self.viewport[3] as f32
    }

    /// The depth where nothing is drawn.
    pub fn far_depth(&self) -> f32 {
        if self.reversed { 0.0 } else { 1.0 }
    }

    /// At a distance `z` along the view, depth is `x + y / z` in perspective, else `x + y * z`.
    pub fn depth_terms(&self) -> DVec2 {
        let [near, far] = self.camera.depth_range().map(f64::from);
        let reversed = match self.camera.fov() {
            Some(_) => dvec2(-near / far, near) / (1.0 - near / far),
            None => dvec2(far, -1.0) / (far - near),
        };
        if self.reversed { reversed } else { DVec2::X - reversed }
    }

    /// Half the view's width and height, one metre from the eye.
    pub fn half_extent(&self) -> Vec2 {
        let projection = self.camera.projection(self.aspect());
        vec2(projection.x_axis.x, -projection.y_axis.y).recip()
    }

    /// The height of a pixel, one metre from the eye.
    pub fn pixel_size(&self) -> f32 {
        2.0 * self.half_extent().y / self.viewport[3] as f32
    }

    /// From positions relative to the eye to view space.
    pub fn rotation(&self) -> Mat3 {
        Mat3::from_mat4(self.camera.view())
    }

    /// From positions relative to the eye to clip space.
    pub fn to_clip(self) -> Mat4 {
        let (mut projection, terms) =
            (self.camera.projection(self.aspect()), self.depth_terms().as_vec2());
        (projection.z_axis.z, projection.w_axis.z) =
            if self.camera.fov().is_some() { (-terms.x, terms.y) } else { (-terms.y, terms.x) };
        projection * Mat4::from_mat3(self.rotation())
    }

    /// From a model's space to clip space. The eye is taken off first, so it is exact anywhere.
    pub fn model_to_clip(self, model: Mat4) -> Mat4 {
        self.to_clip() * Mat4 { w_axis: model.w_axis - self.camera.eye().extend(0.0), ..model }
    }

    /// From the world to clip space.
    ///
    /// Far from the origin, rounding the last column would shift the picture by decimetres. The
    /// other columns take up that error, by changes too small to see.
    pub fn world_to_clip(self) -> Mat4 {
        let (to_clip, eye) = (self.to_clip(), self.camera.eye().as_dvec3());
        let mut axes = [0, 1, 2];
        axes.sort_by(|&a, &b| eye[b].abs().total_cmp(&eye[a].abs()));
        let rows = [0, 1, 2, 3].map(|index| {
            let (mut row, at_eye) =
                (to_clip.row(index).truncate(), f64::from(to_clip.row(index).w));
            let last = (at_eye - row.as_dvec3().dot(eye)) as f32;
            let error = |row: Vec3| DVec3::from(row).dot(eye) + f64::from(last) - at_eye;
            for axis in axes {
                let change = (error(row) / eye[axis]) as f32;
                row[axis] -= if change.abs() < 1e-4 * row.length() && eye.length() > 1e3 {
                    change
                } else {
                    0.0
                };
            }
            row.extend(last)
        });
        Mat4::from_cols(rows[0], rows[1], rows[2], rows[3]).transpose()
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
