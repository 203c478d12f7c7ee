use super::{Input, Key, MouseButton};
use crate::scene::Camera;
use glam::{Quat, Vec2, Vec3, vec3};
use std::f32::consts::{FRAC_PI_2, PI};

/// Short of the poles, where the picture would flip.
const STEEPEST: f32 = FRAC_PI_2 - 0.01;
const ZOOM_PER_NOTCH: f32 = 0.88;

impl Input {
    /// Moves `camera` around its target: dragging turns it, the wheel zooms, and dragging with the
    /// right or middle button or with Shift pans.
    pub fn orbit(&self, camera: &mut Camera) {
        let dragging = |button| self.held(button) || self.released(button);
        let drag = self.cursor_delta() / self.size[1].max(1) as f32;
        if drag != Vec2::ZERO {
            if dragging(MouseButton::Left) && !self.held(Key::Shift) {
                *camera = turned(*camera, drag * PI);
            } else if [MouseButton::Left, MouseButton::Right, MouseButton::Middle]
                .into_iter()
                .any(dragging)
            {
                *camera = panned(*camera, drag);
            }
        }
        if self.scroll() != 0.0 {
            *camera = zoomed(*camera, ZOOM_PER_NOTCH.powf(self.scroll()));
        }
    }
}

fn turned(camera: Camera, angles: Vec2) -> Camera {
    let upright = Quat::from_rotation_arc(camera.world_up(), Vec3::Y);
    let (target, back, right) =
        (camera.target(), upright * -camera.forward(), upright * camera.right());
    // Straight above or below the target, only the picture's right tells which way the camera faces.
    let facing =
        if back.y.abs() < 0.999 { back.x.atan2(back.z) } else { (-right.z).atan2(right.x) };
    let yaw = facing - angles.x;
    let pitch = (back.y.clamp(-1.0, 1.0).asin() + angles.y).clamp(-STEEPEST, STEEPEST);
    let back =
        upright.inverse() * vec3(yaw.sin() * pitch.cos(), pitch.sin(), yaw.cos() * pitch.cos());
    camera.with_view(target + back * target.distance(camera.eye()), target)
}

/// `drag` is in heights of the picture; what is at the target's depth follows the cursor.
fn panned(camera: Camera, drag: Vec2) -> Camera {
    let (eye, target) = (camera.eye(), camera.target());
    let perspective = |fov: f32| 2.0 * eye.distance(target) * (fov * 0.5).tan();
    let height = camera.fov().map(perspective).or(camera.orthographic_height()).unwrap_or(1.0);
    let shift = (camera.up() * drag.y - camera.right() * drag.x) * height;
    camera.with_view(eye + shift, target + shift)
}

fn zoomed(camera: Camera, factor: f32) -> Camera {
    if let Some(height) = camera.orthographic_height() {
        return camera.with_orthographic((height * factor).clamp(1e-9, 1e12));
    }
    let target = camera.target();
    // Any closer, and rounding would merge the eye with the target.
    let closest = (target.abs().max_element() * 1e-4).max(1e-9);
    let distance = (camera.eye().distance(target) * factor).max(closest).min(1e12);
    camera.with_view(target - camera.forward() * distance, target)
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::vec2;

    fn camera() -> Camera {
        Camera::look_at(vec3(1.0, 0.0, 5.0), Vec3::X)
    }

    #[test]
    fn a_z_up_camera_turns_about_z_and_stays_upright() {
        let start = Camera::look_at(Vec3::NEG_Y * 5.0, Vec3::ZERO).with_up(Vec3::Z);
        let moved = zoomed(turned(start, vec2(FRAC_PI_2, 0.0)), 0.5);
        assert!(moved.eye().abs_diff_eq(Vec3::NEG_X * 2.5, 1e-4), "{}", moved.eye());
        assert!(moved.up().abs_diff_eq(Vec3::Z, 1e-5));
    }

    #[test]
    fn dragging_right_takes_the_eye_left_and_never_over_the_pole() {
        let eye = turned(camera(), vec2(FRAC_PI_2, 0.0)).eye();
        assert!(eye.abs_diff_eq(vec3(-4.0, 0.0, 0.0), 1e-4), "{eye}");
        let steep = turned(turned(camera(), vec2(0.0, 9.0)), vec2(0.0, 9.0));
        assert!(steep.eye().y > 4.99 && steep.right().abs_diff_eq(Vec3::X, 1e-3));
    }

    #[test]
    fn the_target_follows_the_cursor_in_a_pan() {
        for camera in [camera(), camera().with_orthographic(3.0)] {
            let ndc = panned(camera, vec2(0.25, 0.1)).view_projection(1.0).project_point3(Vec3::X);
            assert!(ndc.truncate().abs_diff_eq(vec2(0.5, 0.2), 1e-4), "{ndc}");
        }
    }

    #[test]
    fn endless_zooming_in_can_be_undone() {
        let close = (0..1000).fold(camera(), |camera, _| zoomed(camera, 0.5));
        assert!(zoomed(close, 1e4).eye().abs_diff_eq(vec3(1.0, 0.0, 1.0), 0.05));
    }
}
