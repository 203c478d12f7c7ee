//! Where a mesh's faces meet at an angle: normals that break there, and lines along it.

use super::normals::face_normal;
use super::{Material, Mesh, ModelData, Topology};
use crate::scene::Color;
use foldhash::HashMap;
use glam::Vec3;
use std::sync::Arc;

/// Of a larger fan round one vertex, this many evenly spaced faces stand for all.
const MOST_NEIGHBOURS: usize = 256;

impl Mesh {
    /// With normals that are smooth across faces that meet at less than `angle` radians, and break
    /// at sharper edges. About 0.5 suits the STL of a machined part. Vertices are split as needed.
    ///
    /// A mesh that is not made of valid triangles stays as it is.
    #[must_use]
    pub fn with_crease_normals(mut self, angle: f32) -> Self {
        if !self.start_new_normals() {
            return self;
        }
        let (welded, faces, limit) = (self.welded(), self.face_normals(), angle.cos());
        let mut corners = Vec::from_iter(0..self.corner_count());
        corners.sort_by_key(|&corner| welded[self.vertex_at(corner)]);
        let (mut order, mut normals, mut indices) =
            (Vec::new(), Vec::new(), vec![0; corners.len()]);
        for fan in corners.chunk_by(|&a, &b| welded[self.vertex_at(a)] == welded[self.vertex_at(b)])
        {
            let sampled = fan.iter().step_by(fan.len().div_ceil(MOST_NEIGHBOURS));
            let around = Vec::from_iter(
                sampled.map(|&corner| (faces[corner / 3], self.corner_angle(corner))),
            );
            let first = order.len();
            for &corner in fan {
                let (face, vertex) = (faces[corner / 3], self.vertex_at(corner) as u32);
                let smooth =
                    around.iter().filter(|it| it.0.dot(face) >= limit).map(|it| it.0 * it.1);
                let normal = smooth.sum::<Vec3>().normalize_or(face.normalize_or(Vec3::Y));
                let mut recent = (first..order.len()).rev().take(MOST_NEIGHBOURS);
                indices[corner] = recent
                    .find(|&it| (order[it], normals[it]) == (vertex, normal))
                    .unwrap_or_else(|| {
                        order.push(vertex);
                        normals.push(normal);
                        order.len() - 1
                    }) as u32;
            }
        }
        self.reorder_vertices(&order);
        Self { normals, indices: Some(indices), ..self }
    }

    /// The lines where its faces meet at `angle` radians or more, and where a face has no neighbour
    /// or several. They keep its joints and morph targets.
    ///
    /// A mesh that is not made of valid triangles has none.
    #[must_use]
    pub fn edges(&self, angle: f32) -> Self {
        let mut lines = Self { topology: Topology::Lines, ..Self::default() };
        if self.topology != Topology::Triangles || self.validate().is_err() {
            return lines;
        }
        let (welded, faces) = (self.welded(), self.face_normals());
        let ends = |corner: usize| {
            [corner, corner - corner % 3 + (corner + 1) % 3].map(|it| self.vertex_at(it))
        };
        let key = |corner: usize| {
            let [a, b] = ends(corner).map(|vertex| welded[vertex]);
            (a.min(b), a.max(b))
        };
        let mut corners =
            Vec::from_iter((0..self.corner_count()).filter(|it| faces[it / 3] != Vec3::ZERO));
        corners.sort_by_cached_key(|&corner| key(corner));
        let is_smooth = |sides: &[usize]| matches!(*sides, [a, b] if faces[a / 3].dot(faces[b / 3]) > angle.cos());
        let kept = corners.chunk_by(|&a, &b| key(a) == key(b)).filter(|sides| !is_smooth(sides));
        let order =
            Vec::from_iter(kept.flat_map(|sides| ends(sides[0]).map(|vertex| vertex as u32)));

        (lines.positions, lines.joint_sets) = (self.positions.clone(), self.joint_sets.clone());
        lines.morph_targets = self.morph_targets.clone();
        lines.reorder_vertices(&order);
        lines
    }

    /// For each vertex, the first that has its position.
    pub(super) fn welded(&self) -> Vec<usize> {
        let mut first_at: HashMap<[u32; 3], usize> = HashMap::default();
        // Adding zero takes the sign off a negative one.
        let keys = self
            .positions
            .iter()
            .map(|&position| (position + Vec3::ZERO).to_array().map(f32::to_bits));
        keys.enumerate().map(|(vertex, key)| *first_at.entry(key).or_insert(vertex)).collect()
    }

    /// Zero for a triangle with no area.
    pub(super) fn face_normals(&self) -> Vec<Vec3> {
        let corners =
            |triangle: usize| [0, 1, 2].map(|it| self.positions[self.vertex_at(triangle * 3 + it)]);
        (0..self.triangle_count()).map(|it| face_normal(corners(it)).unwrap_or_default()).collect()
    }

    pub(super) fn corner_angle(&self, corner: usize) -> f32 {
        let at =
            |step: usize| self.positions[self.vertex_at(corner - corner % 3 + (corner + step) % 3)];
        let [next, previous] = [1, 2].map(|step| (at(step) - at(0)).normalize_or_zero());
        next.dot(previous).clamp(-1.0, 1.0).acos()
    }
}

impl ModelData {
    /// With [`Mesh::with_crease_normals`] on every mesh.
    #[must_use]
    pub fn with_crease_normals(mut self, angle: f32) -> Self {
        self.replace_meshes(|mesh| mesh.clone().with_crease_normals(angle));
        self
    }

    /// With the [`edges`](Mesh::edges) of every mesh as more primitives, in exactly this colour. Draw
    /// it in a style that gives them a width and a depth bias.
    #[must_use]
    pub fn with_edges(mut self, angle: f32, color: impl Into<Color>) -> Self {
        let material = Material::from(color.into()).named("edges").unlit().without_tone_mapping();
        let (faces, material) = (self.meshes.clone(), self.add_material(material));
        self.replace_meshes(|mesh| mesh.edges(angle));
        for (edges, faces) in self.meshes.iter_mut().zip(faces) {
            edges.retain(|it| !it.mesh.positions.is_empty());
            edges.iter_mut().for_each(|it| (it.material, it.variants) = (material, Vec::new()));
            edges.splice(..0, faces);
        }
        self
    }

    /// Primitives that share a mesh go on sharing it.
    fn replace_meshes(&mut self, replace: impl Fn(&Mesh) -> Mesh) {
        let mut done = HashMap::default();
        for mesh in self.meshes.iter_mut().flatten().flat_map(|primitive| {
            [&mut primitive.mesh].into_iter().chain(primitive.levels.iter_mut().map(|it| &mut it.0))
        }) {
            let old = &*mesh;
            // The old one is kept, so that no new mesh gets its address.
            let entry = done
                .entry(Arc::as_ptr(old))
                .or_insert_with(|| (old.clone(), Arc::new(replace(old))));
            *mesh = entry.1.clone();
        }
    }
}
