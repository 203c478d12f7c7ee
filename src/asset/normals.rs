//! Normals computed from a mesh's triangles.

use super::{Mesh, Topology};
use glam::Vec3;

impl Mesh {
    /// Computes normals that are shared by all triangles meeting at a position, weighted by
    /// their angles there. Points, lines and a mesh that is not valid stay as they are.
    #[must_use]
    pub fn with_smooth_normals(mut self) -> Self {
        if !self.start_new_normals() {
            return self;
        }
        // Vertices split at a texture seam must agree, or the seam would show.
        let welded = self.welded();
        let mut sums = vec![NormalSum::default(); self.positions.len()];
        for triangle in 0..self.triangle_count() {
            let vertices = [0, 1, 2].map(|corner| self.vertex_at(triangle * 3 + corner));
            let corners = vertices.map(|vertex| self.positions[vertex]);
            let Some(normal) = face_normal(corners) else { continue };
            let edges =
                [0, 1, 2].map(|at| (corners[(at + 1) % 3] - corners[at]).normalize_or_zero());
            for at in 0..3 {
                let angle = edges[at].dot(-edges[(at + 2) % 3]).clamp(-1.0, 1.0).acos();
                sums[welded[vertices[at]]].add(normal * angle);
            }
        }
        self.normals = welded.iter().map(|&vertex| sums[vertex].normal()).collect();
        self
    }

    /// Gives each triangle its own three vertices, with the triangle's normal. Points, lines and
    /// a mesh that is not valid stay as they are.
    #[must_use]
    pub fn with_flat_normals(mut self) -> Self {
        if !self.start_new_normals() {
            return self;
        }
        if let Some(indices) = self.indices.take() {
            self.reorder_vertices(&indices);
        }
        let triangles = self.positions.as_chunks::<3>().0.iter();
        self.normals =
            triangles.flat_map(|&corners| [face_normal(corners).unwrap_or(Vec3::Y); 3]).collect();
        self
    }

    /// Drops the old normals and the tangents made for them, if new ones can be computed.
    pub(super) fn start_new_normals(&mut self) -> bool {
        let old = (std::mem::take(&mut self.normals), std::mem::take(&mut self.tangents));
        let possible = self.topology == Topology::Triangles && self.validate().is_ok();
        if !possible {
            (self.normals, self.tangents) = old;
        }
        possible
    }
}

/// The weighted normals of the faces at a vertex.
#[derive(Clone, Copy, Default)]
pub(super) struct NormalSum {
    plain: Vec3,
    /// With each turned to the side of those before it.
    aligned: Vec3,
}

impl NormalSum {
    pub fn add(&mut self, normal: Vec3) {
        self.plain += normal;
        self.aligned += if normal.dot(self.aligned) < 0.0 { -normal } else { normal };
    }

    /// Faces that lie back to back cancel out, and get the normal of one side.
    pub fn normal(self) -> Vec3 {
        let cancels = self.plain.abs().max_element() < 1e-3 * self.aligned.abs().max_element();
        if cancels { self.aligned } else { self.plain }.normalize_or(Vec3::Y)
    }
}

pub(super) fn face_normal([a, b, c]: [Vec3; 3]) -> Option<Vec3> {
    // Unit edges keep the cross product in range for very small and very large triangles.
    (b - a).normalize_or_zero().cross((c - a).normalize_or_zero()).try_normalize()
}
