use super::{Bounds, Ray};
use glam::{Mat3, Mat4, Quat, Vec2, Vec3, camera::rh::proj::vulkan, vec2, vec3};
use std::f32::consts::{FRAC_PI_4, PI};

/// A point of view and a lens.
///
/// Its matrices follow Vulkan: clip space has Y down, and depth runs from 0 (near) to 1 (far).
/// Unless you set them, the near and far planes follow what is drawn, whatever its scale.
/// Degenerate input, such as looking straight down or at the eye itself, gives a usable camera.
///
/// ```
/// use andesite::prelude::*;
///
/// let camera = Camera::look_at(vec3(0.0, 2.0, 5.0), Vec3::ZERO).with_fov_degrees(60.0);
/// let pixel = camera.project(Vec3::ZERO, [800, 600]).unwrap();
/// assert!(pixel.distance(vec2(400.0, 300.0)) < 0.01);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    eye: Vec3,
    rotation: Quat,
    /// The world's, which stays as it moves.
    world_up: Vec3,
    target_distance: f32,
    lens: Lens,
    /// Whether a tall viewport widens the lens, so that a framed model stays in view.
    fits_width: bool,
    near: Option<f32>,
    far: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Lens {
    Perspective { fov: f32 },
    Orthographic { height: f32 },
}

impl Camera {
    /// A perspective camera at `eye` that sees 45° from top to bottom, with +Y up.
    pub fn look_at(eye: Vec3, target: Vec3) -> Self {
        let camera = Self {
            eye: Vec3::ZERO,
            rotation: Quat::IDENTITY,
            world_up: Vec3::Y,
            target_distance: 1.0,
            lens: Lens::Perspective { fov: FRAC_PI_4 },
            fits_width: false,
            near: None,
            far: None,
        };
        camera.with_view(eye, target)
    }

    /// Shows all of `bounds` from the front right and a little above, in a viewport of any shape.
    pub fn framing(bounds: Bounds) -> Self {
        Self::look_at(vec3(0.55, 0.4, 1.0), Vec3::ZERO).framed(bounds)
    }

    /// Keeps the direction and the lens, and moves to where all of `bounds` shows.
    #[must_use]
    pub fn framed(self, bounds: Bounds) -> Self {
        let radius = positive_or(bounds.radius(), 1.0) * 1.03;
        let (distance, lens) = match self.lens {
            Lens::Perspective { fov } => (radius / (fov * 0.5).sin(), self.lens),
            Lens::Orthographic { .. } => {
                (radius * 3.0, Lens::Orthographic { height: radius * 2.0 })
            }
        };
        let eye = bounds.center() - self.forward() * distance;
        Self { eye, target_distance: distance, lens, fits_width: true, ..self }
    }

    /// The same lens at another place, with the same [`world_up`](Self::world_up).
    #[must_use]
    pub fn with_view(self, eye: Vec3, target: Vec3) -> Self {
        let eye = if eye.is_finite() { eye } else { self.eye };
        let offset = (target - eye).as_dvec3();
        let forward = offset.try_normalize().map_or(self.forward(), |unit| unit.as_vec3());
        let target_distance = positive_or(offset.length() as f32, self.target_distance);
        Self { eye, rotation: orientation(forward, self.world_up), target_distance, ..self }
    }

    /// Rolled so that `up` points to the top of the picture, also after later moves and under
    /// orbit control. Give +Z for a Z-up world.
    #[must_use]
    pub fn with_up(self, up: Vec3) -> Self {
        Self {
            rotation: orientation(self.forward(), up),
            world_up: up.normalize_or(Vec3::Y),
            ..self
        }
    }

    /// With a perspective lens that sees `fov` radians from top to bottom.
    #[must_use]
    pub fn with_fov(self, fov: f32) -> Self {
        let fov = positive_or(fov, FRAC_PI_4).clamp(1e-4, PI - 1e-3);
        Self { lens: Lens::Perspective { fov }, ..self }
    }

    /// Like [`with_fov`](Self::with_fov), in degrees.
    #[must_use]
    pub fn with_fov_degrees(self, degrees: f32) -> Self {
        self.with_fov(degrees.to_radians())
    }

    /// With an orthographic lens that sees `height` metres from top to bottom.
    #[must_use]
    pub fn with_orthographic(self, height: f32) -> Self {
        Self { lens: Lens::Orthographic { height: positive_or(height.abs(), 1.0) }, ..self }
    }

    /// With a fixed near plane.
    #[must_use]
    pub fn with_near(self, near: f32) -> Self {
        Self { near: near.is_finite().then_some(near), ..self }
    }

    /// With a fixed far plane, which may be infinite for a perspective lens.
    #[must_use]
    pub fn with_far(self, far: f32) -> Self {
        Self { far: (!far.is_nan()).then_some(far), ..self }
    }

    /// With near and far planes that follow what is drawn again.
    #[must_use]
    pub fn with_automatic_depth(self) -> Self {
        Self { near: None, far: None, ..self }
    }

    /// Fixes whichever of the near and far planes is automatic, so that they enclose `bounds`.
    #[must_use]
    pub fn with_depth_fitted(self, bounds: Bounds) -> Self {
        let along = (bounds.center() - self.eye).dot(self.forward());
        let reach = (bounds.size() * 0.5).dot(self.forward().abs());
        let (nearest, farthest) = (along - reach, along + reach);
        if bounds.is_empty() || !farthest.is_finite() || farthest <= 0.0 {
            return self;
        }
        // Depth precision hangs on the near plane. Inside the bounds nothing says how close the
        // closest surface is, so the distance to the target stands in for the scale of things.
        let floor = (self.target_distance * 0.01).clamp(farthest * 1e-5, farthest * 1e-3);
        let near = match self.lens {
            Lens::Perspective { .. } => (nearest * 0.5).max(floor),
            Lens::Orthographic { .. } => 0.0,
        };
        Self { near: self.near.or(Some(near)), far: self.far.or(Some(farthest * 2.0)), ..self }
    }

    /// Moved and turned by `matrix`, as a glTF node places its camera. The lens is not scaled.
    #[must_use]
    pub fn transformed(self, matrix: Mat4) -> Self {
        let turn = |vector: Vec3| (matrix * vector.extend(0.0)).truncate().normalize_or(vector);
        let eye = (matrix * self.eye.extend(1.0)).truncate();
        let eye = if eye.is_finite() { eye } else { self.eye };
        Self { eye, rotation: orientation(turn(self.forward()), turn(self.up())), ..self }
    }

    /// Where the camera is.
    pub fn eye(&self) -> Vec3 {
        self.eye
    }

    /// The point that it looks at.
    pub fn target(&self) -> Vec3 {
        self.eye + self.forward() * self.target_distance
    }

    /// The unit vector into the picture.
    pub fn forward(&self) -> Vec3 {
        self.rotation * Vec3::NEG_Z
    }

    /// The unit vector to the right of the picture.
    pub fn right(&self) -> Vec3 {
        self.rotation * Vec3::X
    }

    /// The unit vector to the top of the picture.
    pub fn up(&self) -> Vec3 {
        self.rotation * Vec3::Y
    }

    /// The direction that it keeps towards the top of the picture: +Y, unless
    /// [`with_up`](Self::with_up) set another.
    pub fn world_up(&self) -> Vec3 {
        self.world_up
    }

    /// The vertical angle in radians, if the lens is a perspective one.
    pub fn fov(&self) -> Option<f32> {
        match self.lens {
            Lens::Perspective { fov } => Some(fov),
            Lens::Orthographic { .. } => None,
        }
    }

    /// The height of the view in metres, if the lens is an orthographic one.
    pub fn orthographic_height(&self) -> Option<f32> {
        match self.lens {
            Lens::Perspective { .. } => None,
            Lens::Orthographic { height } => Some(height),
        }
    }

    /// The near plane's distance, unless it is automatic.
    pub fn near(&self) -> Option<f32> {
        self.near.map(|_| self.depth_range()[0])
    }

    /// The far plane's distance, unless it is automatic.
    pub fn far(&self) -> Option<f32> {
        self.far.map(|_| self.depth_range()[1])
    }

    /// The distances of the near and far planes of its own matrices. Automatic planes that have not
    /// been [fitted](Self::with_depth_fitted) follow the distance to the target.
    ///
    /// The engine moves automatic planes so that they cut nothing off. The cameras that
    /// `Frame::camera` and `ViewContext::camera` give have the planes of their depth buffers.
    pub fn depth_range(&self) -> [f32; 2] {
        let automatic = self.target_distance * 0.01;
        let near = match self.lens {
            Lens::Perspective { .. } => positive_or(self.near.unwrap_or(automatic), automatic),
            Lens::Orthographic { .. } => self.near.unwrap_or(0.0),
        };
        let far = self.far.filter(|&far| far > near && (far.is_finite() || self.fov().is_some()));
        [near, far.unwrap_or(self.target_distance.max(near) * 1000.0)]
    }

    /// From world space to view space, where the camera looks along -Z with +Y up.
    pub fn view(&self) -> Mat4 {
        Mat4::from_quat(self.rotation.conjugate()) * Mat4::from_translation(-self.eye)
    }

    /// From view space to clip space. `aspect` is the viewport's width over its height.
    pub fn projection(&self, aspect: f32) -> Mat4 {
        let [near, far] = self.depth_range();
        let half = self.half_extent(aspect);
        if self.fov().is_none() {
            return vulkan::orthographic(-half.x, half.x, -half.y, half.y, near, far);
        }
        let depth_scale = if far.is_finite() { far / (near - far) } else { -1.0 };
        Mat4::from_cols_array_2d(&[
            [1.0 / half.x, 0.0, 0.0, 0.0],
            [0.0, -1.0 / half.y, 0.0, 0.0],
            [0.0, 0.0, depth_scale, -1.0],
            [0.0, 0.0, depth_scale * near, 0.0],
        ])
    }

    /// From world space to clip space. For draws that share the engine's depth buffer, take
    /// `Frame::view_projection` instead.
    pub fn view_projection(&self, aspect: f32) -> Mat4 {
        self.projection(aspect) * self.view()
    }

    /// The ray through `pixel`, measured from the top left corner of a viewport of `size`.
    pub fn ray(&self, pixel: Vec2, size: [u32; 2]) -> Ray {
        let size = vec2(size[0] as f32, size[1] as f32).max(Vec2::ONE);
        let offset = (pixel / size * 2.0 - 1.0) * self.half_extent(size.x / size.y);
        let sideways = self.right() * offset.x - self.up() * offset.y;
        match self.lens {
            Lens::Perspective { .. } => Ray::new(self.eye, self.forward() + sideways),
            Lens::Orthographic { .. } => Ray::new(self.eye + sideways, self.forward()),
        }
    }

    /// The pixel at which a viewport of `size` shows `point`, from its top left corner. It may lie
    /// outside. `None` if the point is behind the camera.
    pub fn project(&self, point: Vec3, size: [u32; 2]) -> Option<Vec2> {
        let (size, seen) =
            (vec2(size[0] as f32, size[1] as f32), self.rotation.conjugate() * (point - self.eye));
        let half = self.half_extent(size.x / size.y) * self.fov().map_or(1.0, |_| -seen.z);
        (seen.z < 0.0).then(|| (vec2(seen.x, -seen.y) / half * 0.5 + 0.5) * size)
    }

    /// Places a sprite, such as [`Mesh::square`](crate::asset::Mesh::square), so that it faces the
    /// camera and is `size` metres wide and high.
    pub fn billboard(&self, position: Vec3, size: Vec2) -> Mat4 {
        Mat4::from_scale_rotation_translation(size.extend(size.x), self.rotation, position)
    }

    /// Half the view's width and height, one metre from the eye.
    fn half_extent(&self, aspect: f32) -> Vec2 {
        let aspect = positive_or(aspect, 1.0);
        let half_height = match self.lens {
            Lens::Perspective { fov } => (fov * 0.5).tan(),
            Lens::Orthographic { height } => height * 0.5,
        };
        vec2(aspect, 1.0) * half_height / if self.fits_width { aspect.min(1.0) } else { 1.0 }
    }
}

/// Shows a unit cube at the origin.
impl Default for Camera {
    fn default() -> Self {
        Self::look_at(vec3(2.0, 1.5, 3.0), Vec3::ZERO)
    }
}

fn positive_or(value: f32, fallback: f32) -> f32 {
    if value > 0.0 && value.is_normal() { value } else { fallback }
}

fn orientation(forward: Vec3, up: Vec3) -> Quat {
    let sideways = forward.cross(up.normalize_or(Vec3::Y));
    // Looking straight along `up` leaves the roll open: keep +X to the right where possible.
    let right = if sideways.length_squared() > 1e-12 {
        sideways
    } else if forward.x.abs() < 0.9 {
        Vec3::X
    } else {
        Vec3::Z * forward.x
    };
    let up = right.normalize().cross(forward).normalize();
    Quat::from_mat3(&Mat3::from_cols(forward.cross(up), up, -forward)).normalize()
}

#[cfg(test)]
mod tests;
