use glam::{Mat3, Mat4, Quat, Vec3};

/// A scale, then a rotation, then a translation. It converts into a [`Mat4`].
///
/// ```
/// use andesite::prelude::*;
///
/// let place = Transform::at(Vec3::X).with_scale(Vec3::splat(2.0));
/// assert_eq!(place.matrix() * vec4(1.0, 1.0, 0.0, 1.0), vec4(3.0, 2.0, 0.0, 1.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transform {
    /// Applied last.
    pub translation: Vec3,
    /// A unit quaternion.
    pub rotation: Quat,
    /// Applied first.
    pub scale: Vec3,
}

impl Transform {
    /// Changes nothing.
    pub const IDENTITY: Self = Self::new(Vec3::ZERO, Quat::IDENTITY, Vec3::ONE);

    /// From all three parts.
    pub const fn new(translation: Vec3, rotation: Quat, scale: Vec3) -> Self {
        Self { translation, rotation, scale }
    }

    /// Only a translation.
    pub const fn at(translation: Vec3) -> Self {
        Self { translation, ..Self::IDENTITY }
    }

    /// Splits an affine matrix. Shear is lost, and a flattened matrix gets no rotation.
    pub fn from_matrix(matrix: Mat4) -> Self {
        let linear = Mat3::from_mat4(matrix);
        let axes = [linear.x_axis, linear.y_axis, linear.z_axis];
        let mut scale = Vec3::from(axes.map(Vec3::length));
        let [mut x, y, z] = axes.map(Vec3::normalize_or_zero);
        if x.cross(y).dot(z) < 0.0 {
            (x, scale.x) = (-x, -scale.x);
        }
        let rotation = match (x.cross(y).try_normalize(), z != Vec3::ZERO) {
            (Some(z), true) => Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z)).normalize(),
            _ => Quat::IDENTITY,
        };
        Self::new(matrix.w_axis.truncate(), rotation, scale)
    }

    /// With another translation.
    #[must_use]
    pub const fn with_translation(self, translation: Vec3) -> Self {
        Self { translation, ..self }
    }

    /// With another rotation.
    #[must_use]
    pub const fn with_rotation(self, rotation: Quat) -> Self {
        Self { rotation, ..self }
    }

    /// With another scale.
    #[must_use]
    pub const fn with_scale(self, scale: Vec3) -> Self {
        Self { scale, ..self }
    }

    /// The same transform as a matrix.
    #[inline]
    pub fn matrix(&self) -> Mat4 {
        Mat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl From<&Transform> for Mat4 {
    #[inline]
    fn from(transform: &Transform) -> Self {
        transform.matrix()
    }
}

impl From<Transform> for Mat4 {
    #[inline]
    fn from(transform: Transform) -> Self {
        transform.matrix()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::vec3;

    #[test]
    fn scale_comes_first_and_translation_last() {
        let turn = Quat::from_rotation_z(std::f32::consts::FRAC_PI_2);
        let matrix = Transform::new(Vec3::Z, turn, vec3(2.0, 1.0, 1.0)).matrix();
        assert!(matrix.transform_point3(Vec3::X).abs_diff_eq(vec3(0.0, 2.0, 1.0), 1e-6));
    }

    #[test]
    fn mirrored_and_flattened_matrices_survive_splitting() {
        let turn = Quat::from_rotation_y(1.0);
        let mirrored = Transform::new(Vec3::ONE, turn, vec3(2.0, -3.0, 4.0)).matrix();
        for matrix in [mirrored, Mat4::from_scale(vec3(1.0, 0.0, 2.0))] {
            assert!(Transform::from_matrix(matrix).matrix().abs_diff_eq(matrix, 1e-5));
        }
    }
}
