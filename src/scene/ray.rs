use super::Bounds;
use glam::Vec3;

/// A half-line, such as the one under the cursor.
///
/// ```
/// use andesite::prelude::*;
///
/// let ray = Camera::look_at(vec3(0.0, 3.0, 4.0), Vec3::ZERO).ray(vec2(400.0, 300.0), [800, 600]);
/// let to_ground = ray.hit_plane(Vec3::ZERO, Vec3::Y).unwrap();
/// assert!((to_ground - 5.0).abs() < 1e-4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// Where it starts.
    pub origin: Vec3,
    /// A unit vector.
    pub direction: Vec3,
}

impl Ray {
    /// A ray from `origin`. The direction may have any length.
    pub fn new(origin: Vec3, direction: Vec3) -> Self {
        Self { origin, direction: direction.normalize_or(Vec3::NEG_Z) }
    }

    /// The point at `distance` along the ray.
    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// The distance to the plane through `point`, if the ray meets it.
    pub fn hit_plane(&self, point: Vec3, normal: Vec3) -> Option<f32> {
        let distance = (point - self.origin).dot(normal) / self.direction.dot(normal);
        (distance.is_finite() && distance >= 0.0).then_some(distance)
    }

    /// The distance to the box, if the ray meets it; zero from inside.
    pub fn hit_bounds(&self, bounds: Bounds) -> Option<f32> {
        let (mut enter, mut leave) = (0.0_f32, f32::INFINITY);
        for axis in 0..3 {
            let low = bounds.min()[axis] - self.origin[axis];
            let high = bounds.max()[axis] - self.origin[axis];
            let speed = self.direction[axis];
            if speed != 0.0 {
                enter = enter.max((low / speed).min(high / speed));
                leave = leave.min((low / speed).max(high / speed));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        (enter <= leave && !bounds.is_empty()).then_some(enter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ray_meets_only_what_lies_ahead() {
        let ray = Ray::new(Vec3::Z * 5.0, Vec3::NEG_Z * 2.0);
        assert_eq!(ray.hit_bounds(Bounds::new(-Vec3::ONE, Vec3::ONE)), Some(4.0));
        assert_eq!(ray.hit_bounds(Bounds::new(Vec3::ONE, Vec3::splat(2.0))), None);
        assert_eq!(ray.hit_bounds(Bounds::EMPTY), None);
        assert_eq!(ray.hit_plane(Vec3::ZERO, Vec3::Z), Some(5.0));
        assert_eq!(ray.hit_plane(Vec3::Z * 6.0, Vec3::Z), None);
        assert_eq!(ray.hit_plane(Vec3::X, Vec3::X), None);
    }
}
