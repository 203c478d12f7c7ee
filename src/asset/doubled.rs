//! Faces that are doubled back to back, as SketchUp writes a face with two materials.
//!
//! Drawn double-sided, both would show from either side and fight over each pixel. The two may be
//! cut into different triangles, so the test is by corners: a triangle is doubled if at each of its
//! corners it lies on a triangle that faces the other way.

use super::normals::face_normal;
use super::origin::spread_over;
use super::{Mesh, ModelData, Topology};
use foldhash::{HashMap, HashSet};
use glam::Vec3;
use rayon::prelude::*;
use std::sync::Arc;

/// In a model of more triangles, a set of meshes is searched only if a sample of it is doubled.
const SEARCHED_WHOLE: usize = 50_000;
/// For the whole model.
const SAMPLES: usize = 1024;
/// The test at a position compares all pairs of its corners.
const MAX_CORNERS: usize = 512;
/// The halves of a quad that is not flat lean a little against those of its back.
const OPPOSITE: f32 = -0.95;

/// A mesh whose doubled triangles are to be drawn from their front only.
pub(crate) struct Split {
    /// The same triangles, the doubled ones last.
    pub mesh: Mesh,
    /// How many are not doubled.
    pub single: usize,
}

type Key = [u32; 3];

fn key(position: Vec3) -> Key {
    // Adding zero makes -0 into 0.
    (position + Vec3::ZERO).to_array().map(f32::to_bits)
}

/// The meshes of a model that have doubled faces and a double-sided material, by their address.
pub(crate) fn find(model: &ModelData) -> HashMap<usize, Split> {
    let sets = neighbourhoods(model);
    let total: usize = sets.iter().flatten().map(|mesh| mesh.triangle_count()).sum();
    let search = |meshes: &Vec<&Mesh>| {
        if total > SEARCHED_WHOLE && !has_doubled_sample(meshes, total) {
            return Vec::new();
        }
        let covered = meshes.iter().zip(covered_corners(meshes, None));
        let doubled = covered.filter(|(_, covered)| covered.contains(&3));
        doubled.map(|(mesh, covered)| (address(mesh), split(mesh, &covered))).collect()
    };
    // A small model starts no threads.
    let splits: Vec<_> = match total > SEARCHED_WHOLE {
        true => sets.par_iter().flat_map_iter(search).collect(),
        false => sets.iter().flat_map(search).collect(),
    };
    splits.into_iter().collect()
}

pub(crate) fn address(mesh: &Mesh) -> usize {
    std::ptr::from_ref(mesh).addr()
}

/// The sets of meshes that share their coordinates: the primitives of a mesh, together with those
/// of sibling nodes that are in the same place and do not move.
fn neighbourhoods(model: &ModelData) -> Vec<Vec<&Mesh>> {
    let mut users = vec![(0, 0); model.meshes.len()];
    for (index, node) in model.nodes.iter().enumerate() {
        if let Some(mesh) = node.mesh {
            users[mesh] = (users[mesh].0 + node.instances.len().max(1), index);
        }
    }
    let channels = model.animations.iter().flat_map(|animation| animation.channels());
    let moving: HashSet<usize> = channels.map(|channel| channel.node()).collect();
    let (mut sets, mut seen) = (HashMap::<_, Vec<&Mesh>>::default(), HashSet::default());
    for (primitives, &(count, index)) in model.meshes.iter().zip(&users).filter(|it| it.1.0 > 0) {
        let node = &model.nodes[index];
        let is_alone =
            count > 1 || node.hidden || model.scenes.len() > 1 || moving.contains(&index);
        let place = (node.parent, node.matrix().to_cols_array().map(f32::to_bits));
        let candidates = primitives.iter().filter(|it| {
            model.materials[it.material].double_sided
                && it.mesh.topology == Topology::Triangles
                && seen.insert(Arc::as_ptr(&it.mesh))
        });
        let set = sets.entry((is_alone.then_some(index), place)).or_default();
        set.extend(candidates.map(|it| &*it.mesh));
    }
    sets.into_values().collect()
}

fn triangle(mesh: &Mesh, index: usize) -> [Vec3; 3] {
    [0, 1, 2].map(|corner| mesh.positions[mesh.vertex_at(index * 3 + corner)])
}

fn has_doubled_sample(meshes: &[&Mesh], total: usize) -> bool {
    let mut wanted = HashSet::default();
    for mesh in meshes {
        let share = (mesh.triangle_count() * SAMPLES).div_ceil(total).max(4);
        let samples = spread_over(mesh.triangle_count(), share);
        wanted.extend(samples.flat_map(|index| triangle(mesh, index).map(key)));
    }
    covered_corners(meshes, Some(&wanted)).iter().any(|covered| covered.contains(&3))
}

/// Where a triangle meets a position.
struct Wedge {
    /// Its mesh and its triangle.
    owner: (usize, usize),
    normal: Vec3,
    /// Unit vectors to the next corner and to the one before.
    edges: [Vec3; 2],
}

impl Wedge {
    /// Whether the middle of this one lies on `other`, which faces the other way.
    fn lies_on(&self, other: &Self) -> bool {
        let middle = self.edges[0] + self.edges[1];
        self.normal.dot(other.normal) < OPPOSITE
            && other.edges[0].cross(middle).dot(other.normal) > -1e-4
            && middle.cross(other.edges[1]).dot(other.normal) > -1e-4
            && middle.dot(other.edges[0] + other.edges[1]) > 0.0
    }
}

/// For each triangle of each mesh, how many of its corners lie on the back of another triangle.
/// With `wanted`, only corners at those positions count.
fn covered_corners(meshes: &[&Mesh], wanted: Option<&HashSet<Key>>) -> Vec<Vec<u8>> {
    let mut corners: Vec<(Key, u32, u32)> = Vec::new();
    for (index, mesh) in meshes.iter().enumerate() {
        let is_wanted = |&position: &Vec3| wanted.is_none_or(|it| it.contains(&key(position)));
        let is_wanted = Vec::from_iter(mesh.positions.iter().map(is_wanted));
        let all = (0..mesh.corner_count()).map(|corner| (corner, mesh.vertex_at(corner)));
        corners
            .extend(all.filter(|it| is_wanted[it.1]).map(|(corner, vertex)| {
                (key(mesh.positions[vertex]), index as u32, corner as u32)
            }));
    }
    corners.sort_unstable_by_key(|corner| corner.0);
    let mut covered = Vec::from_iter(meshes.iter().map(|it| vec![0; it.triangle_count()]));
    let mut wedges = Vec::new();
    for around in corners.chunk_by(|a, b| a.0 == b.0).filter(|it| it.len() <= MAX_CORNERS) {
        wedges.clear();
        wedges.extend(around.iter().filter_map(|&(_, mesh, corner)| {
            let owner = (mesh as usize, corner as usize / 3);
            let mut points = triangle(meshes[owner.0], owner.1);
            points.rotate_left(corner as usize % 3);
            let edges = [1, 2].map(|to| (points[to] - points[0]).normalize_or_zero());
            Some(Wedge { owner, normal: face_normal(points)?, edges })
        }));
        for wedge in wedges.iter().filter(|it| wedges.iter().any(|other| it.lies_on(other))) {
            covered[wedge.owner.0][wedge.owner.1] += 1;
        }
    }
    covered
}

/// Also turns each normal that points to the back of a doubled triangle, as where both sides share
/// their vertices.
fn split(mesh: &Mesh, covered: &[u8]) -> Split {
    let (single, doubled): (Vec<_>, Vec<_>) = (0..covered.len()).partition(|&at| covered[at] < 3);
    let corners = |&index: &usize| [0, 1, 2].map(|at| mesh.vertex_at(index * 3 + at) as u32);
    let mut indices = Vec::from_iter(single.iter().flat_map(corners));
    let (mut order, mut copies) =
        (Vec::from_iter(0..mesh.positions.len() as u32), HashMap::default());
    for index in &doubled {
        let front = face_normal(triangle(mesh, *index)).unwrap_or_default();
        indices.extend(corners(index).map(|vertex| {
            if mesh.normals.get(vertex as usize).is_none_or(|it| it.dot(front) >= 0.0) {
                return vertex;
            }
            *copies.entry(vertex).or_insert_with(|| {
                order.push(vertex);
                order.len() as u32 - 1
            })
        }));
    }
    let (mut result, first_copy) = (mesh.clone(), mesh.positions.len());
    result.indices = Some(indices);
    if !copies.is_empty() {
        result.reorder_vertices(&order);
        let morphed = result.morph_targets.iter_mut().map(|target| &mut target.normals);
        for normals in morphed.chain([&mut result.normals]) {
            normals.iter_mut().skip(first_copy).for_each(|normal| *normal = -*normal);
        }
        result.tangents.iter_mut().skip(first_copy).for_each(|it| it.w = -it.w);
    }
    Split { mesh: result, single: single.len() }
}
