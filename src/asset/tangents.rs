//! MikkTSpace tangents, the convention in which normal maps are baked.

use super::{Mesh, Topology};
use bevy_mikktspace::{Geometry, TangentSpace};
use glam::{Vec3, Vec4};

/// Gives a valid mesh tangents for the texture coordinates `uv_set`, splitting each vertex whose
/// triangles disagree. Does nothing without triangles, normals and those coordinates.
pub(crate) fn generate(mesh: &mut Mesh, uv_set: usize) {
    if mesh.topology != Topology::Triangles
        || mesh.normals.is_empty()
        || mesh.uvs[uv_set].is_empty()
    {
        return;
    }
    let mut corners = Corners { mesh, uv_set, tangents: vec![Vec4::ZERO; mesh.corner_count()] };
    if bevy_mikktspace::generate_tangents(&mut corners).is_err() {
        return;
    }
    let mut tangents = corners.tangents;
    for (corner, tangent) in tangents.iter_mut().enumerate() {
        if !tangent.is_finite() || tangent.truncate().length_squared() < 0.5 {
            let normal = mesh.normals[mesh.vertex_at(corner)].normalize_or(Vec3::Y);
            *tangent = normal.any_orthonormal_vector().extend(1.0);
        }
    }
    match mesh.indices.take() {
        Some(indices) => split_vertices(mesh, indices, &tangents),
        None => mesh.tangents = tangents,
    }
}

fn split_vertices(mesh: &mut Mesh, mut indices: Vec<u32>, corner_tangents: &[Vec4]) {
    let count = mesh.positions.len();
    let mut order: Vec<u32> = (0..count as u32).collect();
    let mut tangents = vec![None; count];
    let mut copies = foldhash::HashMap::default();
    for (index, &tangent) in indices.iter_mut().zip(corner_tangents) {
        if *tangents[*index as usize].get_or_insert(tangent) != tangent {
            let original = *index;
            *index = *copies
                .entry((original, tangent.to_array().map(f32::to_bits)))
                .or_insert_with(|| {
                    order.push(original);
                    tangents.push(Some(tangent));
                    order.len() as u32 - 1
                });
        }
    }
    mesh.tangents.clear();
    if order.len() > count {
        mesh.reorder_vertices(&order);
    }
    mesh.tangents =
        tangents.into_iter().map(|tangent| tangent.unwrap_or(Vec3::X.extend(1.0))).collect();
    mesh.indices = Some(indices);
}

struct Corners<'a> {
    mesh: &'a Mesh,
    uv_set: usize,
    tangents: Vec<Vec4>,
}

impl Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.tangents.len() / 3
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.mesh.vertex_at(face * 3 + corner)].to_array()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals[self.mesh.vertex_at(face * 3 + corner)].to_array()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        // MikkTSpace counts v upwards, and so does a normal map's green; glTF counts it downwards.
        let uv = self.mesh.uvs[self.uv_set][self.mesh.vertex_at(face * 3 + corner)];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        if let Some(space) = space {
            self.tangents[face * 3 + corner] = Vec4::from_array(space.tangent_encoded());
        }
    }
}
