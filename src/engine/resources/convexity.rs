//! How often a ray can meet a mesh, as far as that is quick to tell.

use crate::asset::Mesh;
use glam::Vec3;
use std::hash::BuildHasher;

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

/// Whether its triangles enclose a volume and face outwards, so that their backs are never seen.
pub(crate) fn is_closed(mesh: &Mesh) -> bool {
    let hash = foldhash::quality::FixedState::default();
    let key = |at: &Vec3| hash.hash_one((*at + Vec3::ZERO).to_array().map(f32::to_bits));
    let keys = Vec::from_iter(mesh.positions().iter().map(key));
    // An edge and its reverse cancel, so only a boundary leaves anything.
    let edge = |a: u64, b: u64| a.wrapping_mul(b >> 32).wrapping_sub(b.wrapping_mul(a >> 32));
    let (mut boundary, mut volume) = (0_u64, 0.0);
    for triangle in 0..mesh.triangle_count() {
        let corners = [0, 1, 2].map(|corner| mesh.vertex_at(triangle * 3 + corner));
        let [a, b, c] = corners.map(|it| keys[it]);
        boundary =
            [edge(a, b), edge(b, c), edge(c, a)].into_iter().fold(boundary, u64::wrapping_add);
        let [a, b, c] = corners.map(|it| mesh.positions[it] - mesh.positions[mesh.vertex_at(0)]);
        volume += f64::from(a.dot(b.cross(c)));
    }
    boundary == 0 && volume > 0.0 && mesh.morph_targets.is_empty()
}
