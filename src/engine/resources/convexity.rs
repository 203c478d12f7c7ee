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
/// It has at least one.
pub(crate) fn is_closed(mesh: &Mesh) -> bool {
    let (hash, positions) = (foldhash::quality::FixedState::default(), mesh.positions());
    let key = |&at: &Vec3| {
        let Vec3 { x, y, z } = at + Vec3::ZERO;
        hash.hash_one((x.to_bits(), y.to_bits(), z.to_bits()))
    };
    let keys = Vec::from_iter(positions.iter().map(key));
    // An edge and its reverse cancel, so only a boundary leaves anything.
    let edge = |a: u64, b: u64| a.wrapping_mul(b >> 32).wrapping_sub(b.wrapping_mul(a >> 32));
    let boundary = mesh.fold_triangles(0_u64, |sum, [a, b, c]| {
        let (a, b, c) = (keys[a], keys[b], keys[c]);
        sum.wrapping_add(edge(a, b)).wrapping_add(edge(b, c)).wrapping_add(edge(c, a))
    });
    let volume = |origin: Vec3| {
        mesh.fold_triangles(0.0, |sum, [a, b, c]| {
            let (a, b, c) = (positions[a] - origin, positions[b] - origin, positions[c] - origin);
            sum + f64::from(a.dot(b.cross(c)))
        })
    };
    boundary == 0 && mesh.morph_targets.is_empty() && volume(positions[mesh.vertex_at(0)]) > 0.0
}
