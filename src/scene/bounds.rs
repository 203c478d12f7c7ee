use glam::{BVec3, Mat4, Vec3};

/// An axis-aligned box, which may be empty.
///
/// ```
/// use andesite::prelude::*;
///
/// let bounds = Bounds::from_points([Vec3::ZERO, vec3(2.0, 4.0, 6.0)]);
/// assert_eq!(bounds.center(), vec3(1.0, 2.0, 3.0));
/// let camera = Camera::framing(bounds);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    min: Vec3,
    max: Vec3,
}

impl Bounds {
    /// The box that holds nothing.
    pub const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    /// The box between two opposite corners.
    pub fn new(a: Vec3, b: Vec3) -> Self {
        Self::from_points([a, b])
    }

    /// The smallest box around the points. Those that are not finite are left out.
    pub fn from_points(points: impl IntoIterator<Item = impl Into<Vec3>>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.including(point.into()))
    }

    /// This box, grown to hold `point` if that is finite.
    #[inline]
    #[must_use]
    pub fn including(self, point: Vec3) -> Self {
        if point.is_finite() { self.union(Self { min: point, max: point }) } else { self }
    }

    /// The smallest box around both.
    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Whether the box holds no point at all.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    /// The lowest corner; positive infinity for an empty box.
    #[inline]
    pub fn min(&self) -> Vec3 {
        self.min
    }

    /// The highest corner; negative infinity for an empty box.
    #[inline]
    pub fn max(&self) -> Vec3 {
        self.max
    }

    /// The middle; the origin for an empty box.
    #[inline]
    pub fn center(&self) -> Vec3 {
        if self.is_empty() { Vec3::ZERO } else { self.min * 0.5 + self.max * 0.5 }
    }

    /// Width, height and depth; zero for an empty box.
    #[inline]
    pub fn size(&self) -> Vec3 {
        (self.max - self.min).max(Vec3::ZERO)
    }

    /// The radius of the sphere through the corners.
    #[inline]
    pub fn radius(&self) -> f32 {
        (self.size().as_dvec3().length() * 0.5) as f32
    }

    /// Whether `point` is inside or on the surface.
    pub fn contains(&self, point: Vec3) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    /// The eight corners. Bits 0, 1 and 2 of the index choose the high side in X, Y and Z.
    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|i| {
            Vec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min)
        })
    }

    /// The smallest axis-aligned box around this one after an affine transform.
    #[inline]
    #[must_use]
    pub fn transformed(&self, matrix: Mat4) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let half = self.size() * 0.5;
        let center = (matrix * self.center().extend(1.0)).truncate();
        let reach = matrix.x_axis.abs() * half.x
            + matrix.y_axis.abs() * half.y
            + matrix.z_axis.abs() * half.z;
        Self::new(center - reach.truncate(), center + reach.truncate())
    }
}

impl Default for Bounds {
    fn default() -> Self {
        Self::EMPTY
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::vec3;

    #[test]
    fn points_that_are_not_finite_are_left_out() {
        let bounds = Bounds::from_points([Vec3::ONE, Vec3::NAN, -Vec3::X, Vec3::INFINITY]);
        assert_eq!((bounds.min(), bounds.max()), (-Vec3::X, Vec3::ONE));
    }

    #[test]
    fn an_empty_box_has_finite_measures_and_stays_empty() {
        let empty = Bounds::EMPTY.transformed(Mat4::from_translation(Vec3::ONE));
        assert!(empty.is_empty() && !empty.contains(Vec3::ZERO));
        assert_eq!((empty.center(), empty.size(), empty.radius()), (Vec3::ZERO, Vec3::ZERO, 0.0));
    }

    #[test]
    fn a_transformed_box_is_the_box_of_its_transformed_corners() {
        let bounds = Bounds::new(vec3(-1.0, 2.0, 0.5), vec3(3.0, -1.0, 4.0));
        let matrix = Mat4::from_translation(Vec3::ONE)
            * Mat4::from_rotation_y(0.7)
            * Mat4::from_scale(vec3(-2.0, 1.0, 3.0));
        let expected = Bounds::from_points(bounds.corners().map(|c| matrix.transform_point3(c)));
        let found = bounds.transformed(matrix);
        assert!(found.min().abs_diff_eq(expected.min(), 1e-5));
        assert!(found.max().abs_diff_eq(expected.max(), 1e-5));
    }
}
