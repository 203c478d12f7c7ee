//! How often a ray can meet a mesh, as far as that is quick to tell.

use crate::asset::Mesh;
use glam::Vec3;

/// Triangles times vertices, for the test that compares each with each.
const MOST_WORK: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Convexity {
    Flat,
    Convex,
    Unknown,
}

impl Convexity {
    /// Only a `thorough` look tells a convex mesh from others.
    pub fn of(mesh: &Mesh, thorough: bool) -> Self {
        let (positions, triangles) = (mesh.positions(), mesh.triangle_count());
        let planes = (0..triangles).filter_map(|triangle| {
            let [a, b, c] =
                [0, 1, 2].map(|corner| positions[mesh.vertex_at(triangle * 3 + corner)]);
            Some((a, (b - a).cross(c - a).try_normalize()?))
        });
        // As an angle, so that it holds at any size.
        let is_above = |point: Vec3, (origin, normal): (Vec3, Vec3)| {
            let height = (point - origin).dot(normal);
            height > 0.0 && height * height > 1e-7 * point.distance_squared(origin)
        };
        let Some((origin, normal)) = planes.clone().next() else { return Self::Flat };
        if !positions
            .iter()
            .any(|&it| is_above(it, (origin, normal)) || is_above(it, (origin, -normal)))
        {
            return Self::Flat;
        }
        let is_quick = thorough && triangles.saturating_mul(positions.len()) <= MOST_WORK;
        let is_convex = is_quick
            && !planes.into_iter().any(|plane| positions.iter().any(|&it| is_above(it, plane)));
        if is_convex { Self::Convex } else { Self::Unknown }
    }

    /// An estimate where it is unknown.
    pub fn layers(self, double_sided: bool) -> u32 {
        match self {
            Self::Flat => 1,
            Self::Convex => 1 + u32::from(double_sided),
            Self::Unknown => 3 + 3 * u32::from(double_sided),
        }
    }
}
