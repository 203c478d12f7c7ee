//! MikkTSpace tangents, the convention in which normal maps are baked.
//!
//! The triangles around a vertex fall into fans: those that are joined by edges and have the same
//! handedness in the texture. A fan shares one tangent, the mean of its triangles' weighted by
//! their angles. The reference code and its ports recurse around each vertex and compare all pairs
//! of its triangles, so one large fan hangs them or overflows the stack; this does neither.

use super::{Mesh, Topology};
use foldhash::{HashMap, HashMapExt};
use glam::{Vec3, Vec4};

/// The most memory that [`generate`] takes for each corner, apart from split vertices.
pub(crate) const BYTES_PER_CORNER: u64 = 48;

/// Gives a valid mesh tangents for the texture coordinates `uv_set`, splitting each vertex whose
/// triangles disagree. Does nothing without triangles, normals and those coordinates.
pub(crate) fn generate(mesh: &mut Mesh, uv_set: usize) {
    if mesh.topology != Topology::Triangles
        || mesh.normals.is_empty()
        || mesh.uvs[uv_set].is_empty()
    {
        return;
    }
    let surface = Surface::new(mesh, uv_set);
    let mut tangents = vec![Vec4::ZERO; mesh.corner_count()];
    let mut fans = Fans::default();
    let mut corners = surface.corners_by_vertex();
    for around in
        corners.chunk_by_mut(|&a, &b| surface.welded[a as usize] == surface.welded[b as usize])
    {
        fans.share_tangents(&surface, around, &mut tangents);
    }
    match mesh.indices.take() {
        Some(indices) => split_vertices(mesh, indices, &tangents),
        None => mesh.tangents = tangents,
    }
}

struct Surface<'a> {
    mesh: &'a Mesh,
    /// For each corner, the first vertex with the same position, normal and texture coordinates.
    welded: Vec<u32>,
    /// For each triangle, the direction in which u grows and the handedness; zero if it has no area.
    faces: Vec<Vec4>,
}

impl<'a> Surface<'a> {
    fn new(mesh: &'a Mesh, uv_set: usize) -> Self {
        let uvs = &mesh.uvs[uv_set];
        let mut first = HashMap::with_capacity(uvs.len());
        let by_vertex: Vec<u32> = (0..uvs.len())
            .map(|vertex| {
                let (p, n, uv) = (mesh.positions[vertex], mesh.normals[vertex], uvs[vertex]);
                // Adding zero makes -0 into 0.
                let key =
                    [p.x, p.y, p.z, n.x, n.y, n.z, uv.x, uv.y].map(|value| (value + 0.0).to_bits());
                *first.entry(key).or_insert(vertex as u32)
            })
            .collect();
        let welded: Vec<u32> =
            (0..mesh.corner_count()).map(|corner| by_vertex[mesh.vertex_at(corner)]).collect();
        let face = |vertices: &[u32; 3]| {
            let [a, b, c] = vertices.map(|vertex| mesh.positions[vertex as usize]);
            let [to_b, to_c] =
                [1, 2].map(|at| uvs[vertices[at] as usize] - uvs[vertices[0] as usize]);
            // MikkTSpace counts v upwards, and so does a normal map's green; glTF counts it downwards.
            let area = -to_b.perp_dot(to_c);
            let along_u = ((c - a) * to_b.y - (b - a) * to_c.y).try_normalize();
            match along_u.filter(|_| area.is_normal() && a != b && b != c && c != a) {
                Some(along_u) => along_u.extend(1.0) * area.signum(),
                None => Vec4::ZERO,
            }
        };
        let faces = welded.as_chunks().0.iter().map(face).collect();
        Self { mesh, welded, faces }
    }

    /// All corners, with those of one vertex together.
    fn corners_by_vertex(&self) -> Vec<u32> {
        let mut ends = vec![0u32; self.mesh.positions.len()];
        self.welded.iter().for_each(|&vertex| ends[vertex as usize] += 1);
        let mut total = 0;
        for end in &mut ends {
            (*end, total) = (total, total + *end);
        }
        let mut corners = vec![0; self.welded.len()];
        for (corner, &vertex) in self.welded.iter().enumerate() {
            corners[ends[vertex as usize] as usize] = corner as u32;
            ends[vertex as usize] += 1;
        }
        corners
    }

    /// The vertex that lies `steps` further round the triangle of `corner`.
    fn vertex(&self, corner: u32, steps: u32) -> usize {
        self.welded[(corner - corner % 3 + (corner % 3 + steps) % 3) as usize] as usize
    }

    fn face(&self, corner: u32) -> Vec4 {
        self.faces[corner as usize / 3]
    }

    /// A triangle's tangent times its angle at `corner`, both as seen along `normal`.
    fn weighted_tangent(&self, corner: u32, normal: Vec3) -> Vec3 {
        let flatten =
            |direction: Vec3| direction.reject_from_normalized(normal).normalize_or_zero();
        let [here, next, previous] =
            [0, 1, 2].map(|steps| self.mesh.positions[self.vertex(corner, steps)]);
        let angle = flatten(next - here).dot(flatten(previous - here)).clamp(-1.0, 1.0).acos();
        flatten(self.face(corner).truncate()) * angle
    }
}

/// Disjoint sets of the corners around one vertex. Its memory is reused from vertex to vertex.
#[derive(Default)]
struct Fans {
    parents: Vec<usize>,
    sums: Vec<Vec3>,
}

impl Fans {
    fn find(&mut self, mut at: usize) -> usize {
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        at
    }

    fn share_tangents(&mut self, surface: &Surface, corners: &mut [u32], tangents: &mut [Vec4]) {
        let normal = surface.mesh.normals[surface.vertex(corners[0], 0)].normalize_or(Vec3::Y);
        let edge =
            |corner: u32, steps: u32| (surface.vertex(corner, steps), surface.face(corner).w as i8);
        corners.sort_unstable_by_key(|&corner| edge(corner, 2));
        self.parents.clear();
        self.parents.extend(0..corners.len());
        for (at, &corner) in corners.iter().enumerate() {
            // The neighbour arrives by the edge that this triangle leaves by.
            if let Ok(neighbour) =
                corners.binary_search_by_key(&edge(corner, 1), |&other| edge(other, 2))
            {
                let fan = self.find(at);
                self.parents[fan] = self.find(neighbour);
            }
        }
        self.sums.clear();
        self.sums.resize(corners.len(), Vec3::ZERO);
        for (at, &corner) in corners.iter().enumerate() {
            let fan = self.find(at);
            self.sums[fan] += surface.weighted_tangent(corner, normal);
        }
        // A triangle with no area borrows from another at the vertex.
        let tangent =
            |fan: usize| Some(self.sums[fan].try_normalize()?.extend(surface.face(corners[fan]).w));
        let spare = (0..corners.len())
            .find_map(tangent)
            .unwrap_or_else(|| normal.any_orthonormal_vector().extend(1.0));
        for (at, &corner) in corners.iter().enumerate() {
            let fan = self.find(at);
            let direction = self.sums[fan].try_normalize();
            tangents[corner as usize] =
                direction.map_or(spare, |direction| direction.extend(surface.face(corner).w));
        }
    }
}

fn split_vertices(mesh: &mut Mesh, mut indices: Vec<u32>, corner_tangents: &[Vec4]) {
    let count = mesh.positions.len();
    let mut order: Vec<u32> = (0..count as u32).collect();
    let mut tangents = vec![None; count];
    let mut copies = HashMap::new();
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
