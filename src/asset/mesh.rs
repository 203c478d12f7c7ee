//! The vertices and indices of one drawable piece.

use super::{spread_over, tangents};
use crate::Result;
use crate::error::{bail, ensure};
use crate::scene::{Bounds, Color, without_strays};
use glam::{Vec2, Vec3, Vec4};
use std::fmt;

/// How many sets of texture coordinates a mesh can have.
pub(crate) const UV_SETS: usize = 4;

/// How a mesh's vertices join up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Topology {
    /// Each vertex is a dot.
    Points,
    /// Each pair of vertices is a line.
    Lines,
    /// Each three vertices are a triangle, counter-clockwise seen from the front.
    #[default]
    Triangles,
}

impl Topology {
    /// The vertices in one point, line or triangle.
    pub(crate) fn corners(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines => 2,
            Self::Triangles => 3,
        }
    }
}

/// Four joints for each vertex, and how strongly each pulls.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct JointSet {
    pub joints: Vec<[u16; 4]>,
    pub weights: Vec<Vec4>,
}

/// Offsets that are added to each vertex, times the target's weight. Any list may be empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MorphTarget {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub tangents: Vec<Vec3>,
    pub uvs: [Vec<Vec2>; 2],
    pub colors: Vec<Vec4>,
}

/// Vertices and indices in main memory: the geometry of one draw.
///
/// Only positions are needed. Triangles without normals are shaded flat.
///
/// ```
/// use andesite::{asset::Mesh, glam::Vec3};
///
/// let triangle = Mesh::new([Vec3::X, Vec3::Y, Vec3::Z]).with_smooth_normals();
/// assert_eq!(triangle.normals().len(), 3);
/// ```
#[derive(Clone, Default, PartialEq)]
pub struct Mesh {
    pub(crate) topology: Topology,
    pub(crate) positions: Vec<Vec3>,
    // Each attribute is empty, or as long as `positions`.
    pub(crate) normals: Vec<Vec3>,
    pub(crate) tangents: Vec<Vec4>,
    pub(crate) uvs: [Vec<Vec2>; UV_SETS],
    /// Linear RGBA.
    pub(crate) colors: Vec<Vec4>,
    /// From a file, a vertex's weights sum to 1 over all sets, and earlier sets hold the stronger.
    pub(crate) joint_sets: Vec<JointSet>,
    pub(crate) morph_targets: Vec<MorphTarget>,
    pub(crate) indices: Option<Vec<u32>>,
}

fn collect<T>(items: impl IntoIterator<Item = impl Into<T>>) -> Vec<T> {
    items.into_iter().map(Into::into).collect()
}

impl Mesh {
    /// A list of triangles with these corners.
    pub fn new(positions: impl IntoIterator<Item = impl Into<Vec3>>) -> Self {
        Self { positions: collect(positions), ..Self::default() }
    }

    /// Makes it points, lines or triangles.
    #[must_use]
    pub fn with_topology(self, topology: Topology) -> Self {
        Self { topology, ..self }
    }

    /// Sets the order in which vertices are used. Without indices each is used once, in turn.
    #[must_use]
    pub fn with_indices(self, indices: impl IntoIterator<Item = u32>) -> Self {
        Self { indices: Some(indices.into_iter().collect()), ..self }
    }

    /// Replaces the positions.
    #[must_use]
    pub fn with_positions(self, positions: impl IntoIterator<Item = impl Into<Vec3>>) -> Self {
        Self { positions: collect(positions), ..self }
    }

    /// Sets a unit normal for each vertex.
    #[must_use]
    pub fn with_normals(self, normals: impl IntoIterator<Item = impl Into<Vec3>>) -> Self {
        Self { normals: collect(normals), ..self }
    }

    /// Sets a unit tangent for each vertex. The bitangent is `normal.cross(xyz) * w`.
    #[must_use]
    pub fn with_tangents(self, tangents: impl IntoIterator<Item = impl Into<Vec4>>) -> Self {
        Self { tangents: collect(tangents), ..self }
    }

    /// Sets texture coordinates for each vertex. (0, 0) is a texture's top left corner.
    #[must_use]
    pub fn with_uvs(mut self, uvs: impl IntoIterator<Item = impl Into<Vec2>>) -> Self {
        self.uvs[0] = collect(uvs);
        self
    }

    /// Sets the second set of texture coordinates.
    #[must_use]
    pub fn with_second_uvs(mut self, uvs: impl IntoIterator<Item = impl Into<Vec2>>) -> Self {
        self.uvs[1] = collect(uvs);
        self
    }

    /// Sets a colour for each vertex, which multiplies the material's base colour.
    #[must_use]
    pub fn with_colors(self, colors: impl IntoIterator<Item = impl Into<Color>>) -> Self {
        Self { colors: colors.into_iter().map(|color| Vec4::from(color.into())).collect(), ..self }
    }

    /// Adds four joints and their weights to each vertex. Call it again for four more.
    #[must_use]
    pub fn with_joints(
        mut self,
        joints: impl IntoIterator<Item = [u16; 4]>,
        weights: impl IntoIterator<Item = impl Into<Vec4>>,
    ) -> Self {
        self.joint_sets.push(JointSet { joints: collect(joints), weights: collect(weights) });
        self
    }

    /// Computes MikkTSpace tangents from the normals and the first texture coordinates, for a
    /// normal map. A mesh that lacks either, or is not of triangles, stays as it is.
    #[must_use]
    pub fn with_generated_tangents(mut self) -> Self {
        if self.validate().is_ok() {
            tangents::generate(&mut self, 0);
        }
        self
    }

    /// Points, lines or triangles.
    pub fn topology(&self) -> Topology {
        self.topology
    }

    /// The position of each vertex.
    pub fn positions(&self) -> &[Vec3] {
        &self.positions
    }

    /// The positions, to change in place.
    pub fn positions_mut(&mut self) -> &mut [Vec3] {
        &mut self.positions
    }

    /// The normal of each vertex, or nothing.
    pub fn normals(&self) -> &[Vec3] {
        &self.normals
    }

    /// The tangent of each vertex, or nothing.
    pub fn tangents(&self) -> &[Vec4] {
        &self.tangents
    }

    /// The texture coordinates of each vertex, or nothing.
    pub fn uvs(&self) -> &[Vec2] {
        &self.uvs[0]
    }

    /// The second texture coordinates of each vertex, or nothing.
    pub fn second_uvs(&self) -> &[Vec2] {
        &self.uvs[1]
    }

    /// The texture coordinates of each vertex in a set from 0 to 3, or nothing.
    pub fn uv_set(&self, set: usize) -> &[Vec2] {
        self.uvs.get(set).map_or(&[], |uvs| uvs)
    }

    /// The linear RGBA colour of each vertex, or nothing.
    pub fn colors(&self) -> &[Vec4] {
        &self.colors
    }

    /// The joints that move a vertex, each with its weight.
    pub fn joints(&self, vertex: usize) -> impl Iterator<Item = (u16, f32)> {
        let sets = self.joint_sets.iter();
        sets.filter_map(move |set| Some((*set.joints.get(vertex)?, *set.weights.get(vertex)?)))
            .flat_map(|(joints, weights)| joints.into_iter().zip(weights.to_array()))
            .filter(|&(_, weight)| weight != 0.0)
    }

    /// For each morph target, how far it moves each vertex; empty if it moves none.
    pub fn morph_offsets(&self) -> impl ExactSizeIterator<Item = &[Vec3]> {
        self.morph_targets.iter().map(|target| target.positions.as_slice())
    }

    /// The indices, if there are any.
    pub fn indices(&self) -> Option<&[u32]> {
        self.indices.as_deref()
    }

    /// How many triangles it draws: none for points and lines.
    pub fn triangle_count(&self) -> usize {
        if self.topology == Topology::Triangles { self.corner_count() / 3 } else { 0 }
    }

    /// The box around all positions.
    pub fn bounds(&self) -> Bounds {
        Bounds::from_points(self.positions.iter().copied().filter(|it| it.is_finite()))
    }

    /// The box around the vertices that are drawn.
    pub(crate) fn drawn_bounds(&self) -> Bounds {
        let Some(is_used) = self.usage() else { return self.bounds() };
        Bounds::from_points(
            self.positions
                .iter()
                .zip(is_used)
                .filter(|it| it.1 && it.0.is_finite())
                .map(|it| *it.0),
        )
    }

    /// The box around a valid mesh without its strays. `all` is that with them.
    pub(crate) fn framing_bounds(&self, all: Bounds) -> Bounds {
        let corners = self.topology.corners();
        let element = |index: usize| {
            let vertices = (0..corners).map(|corner| self.vertex_at(index * corners + corner));
            Bounds::from_points(vertices.map(|vertex| self.positions[vertex]))
        };
        let count = self.corner_count() / corners;
        let samples = Vec::from_iter(spread_over(count, 256).map(|index| (element(index), 1.0)));
        without_strays(all, &samples, self.topology == Topology::Points, || (0..count).map(element))
    }

    /// Whether each vertex is drawn. Without indices all are.
    pub(crate) fn usage(&self) -> Option<Vec<bool>> {
        let indices = self.indices()?;
        let mut is_used = vec![false; self.positions.len()];
        for &index in indices {
            if let Some(is_used) = is_used.get_mut(index as usize) {
                *is_used = true;
            }
        }
        Some(is_used)
    }

    /// Moves the vertices that are not finite and not drawn onto one that is drawn, and returns
    /// how many there are. The error is the first such vertex that is drawn.
    pub(crate) fn mend_unused_positions(&mut self) -> Result<usize, usize> {
        let is_used = self.usage().unwrap_or_else(|| vec![true; self.positions.len()]);
        let bad = Vec::from_iter((0..is_used.len()).filter(|&at| !self.positions[at].is_finite()));
        if let Some(&drawn) = bad.iter().find(|&&at| is_used[at]) {
            return Err(drawn);
        }
        let good = is_used.iter().position(|&it| it).map_or(Vec3::ZERO, |at| self.positions[at]);
        bad.iter().for_each(|&at| self.positions[at] = good);
        Ok(bad.len())
    }

    /// How many vertices a draw takes: the indices, or without them the positions.
    pub(crate) fn corner_count(&self) -> usize {
        self.indices.as_ref().map_or(self.positions.len(), Vec::len)
    }

    /// The vertex at a corner below [`Self::corner_count`].
    pub(crate) fn vertex_at(&self, corner: usize) -> usize {
        self.indices.as_ref().map_or(corner, |indices| indices[corner] as usize)
    }

    /// Folds the vertices of each triangle of a mesh of triangles.
    #[inline(always)]
    pub(crate) fn fold_triangles<T>(&self, start: T, step: impl FnMut(T, [usize; 3]) -> T) -> T {
        match self.indices() {
            Some(indices) => {
                let widened = |&[a, b, c]: &[u32; 3]| [a as usize, b as usize, c as usize];
                indices.as_chunks().0.iter().map(widened).fold(start, step)
            }
            None => {
                let firsts = (0..self.positions.len() / 3).map(|it| it * 3);
                firsts.map(|it| [it, it + 1, it + 2]).fold(start, step)
            }
        }
    }

    /// Checks that it can be drawn.
    ///
    /// # Errors
    ///
    /// `Misuse` if an attribute is not as long as the positions, if a position of a line or a
    /// triangle is not finite, or if indices are out of range or make no whole lines or triangles.
    pub fn validate(&self) -> Result<()> {
        let vertices = self.positions.len();
        let optional = [
            ("normals", self.normals.len()),
            ("tangents", self.tangents.len()),
            ("texture coordinates", self.uvs[0].len()),
            ("second texture coordinates", self.uvs[1].len()),
            ("third texture coordinates", self.uvs[2].len()),
            ("fourth texture coordinates", self.uvs[3].len()),
            ("colours", self.colors.len()),
        ];
        let skin = self.joint_sets.iter();
        let skin =
            skin.flat_map(|set| [("joints", set.joints.len()), ("weights", set.weights.len())]);
        for (name, count) in optional.into_iter().filter(|&(_, count)| count > 0).chain(skin) {
            ensure!(
                count == vertices,
                Misuse,
                "the mesh has {vertices} positions but {count} {name}. Give one for each position."
            );
        }
        // Such a point is how lidar marks a ray that did not return. It is not drawn.
        let checked = if self.topology == Topology::Points { &[] } else { &self.positions[..] };
        if let Some(vertex) = checked.iter().position(|position| !position.is_finite()) {
            bail!(
                Misuse,
                "position {vertex} of the mesh is {}, which is not finite",
                self.positions[vertex]
            );
        }
        let (count, corners) = (self.corner_count(), self.topology.corners());
        ensure!(
            count.is_multiple_of(corners),
            Misuse,
            "the mesh has {count} {}, but {:?} need a multiple of {corners}",
            if self.indices.is_some() { "indices" } else { "positions and no indices" },
            self.topology
        );
        let indices = self.indices().unwrap_or_default();
        if let Some(at) = first_out_of_range(indices, vertices) {
            bail!(
                Misuse,
                "index {at} of the mesh is {}, but there are only {vertices} vertices",
                indices[at]
            );
        }
        Ok(())
    }

    /// Replaces the vertices by those that `order` lists. The caller sets the indices.
    pub(crate) fn reorder_vertices(&mut self, order: &[u32]) {
        fn gather<T: Copy>(values: &mut Vec<T>, order: &[u32]) {
            if !values.is_empty() {
                *values = order.iter().map(|&vertex| values[vertex as usize]).collect();
            }
        }
        gather(&mut self.positions, order);
        gather(&mut self.normals, order);
        gather(&mut self.tangents, order);
        gather(&mut self.colors, order);
        self.uvs.iter_mut().for_each(|uvs| gather(uvs, order));
        for set in &mut self.joint_sets {
            gather(&mut set.joints, order);
            gather(&mut set.weights, order);
        }
        for target in &mut self.morph_targets {
            gather(&mut target.positions, order);
            gather(&mut target.normals, order);
            gather(&mut target.tangents, order);
            gather(&mut target.colors, order);
            target.uvs.iter_mut().for_each(|uvs| gather(uvs, order));
        }
    }
}

/// The sets of a mesh that has only the first.
pub(super) fn one_uv_set(uvs: Vec<Vec2>) -> [Vec<Vec2>; UV_SETS] {
    [uvs, Vec::new(), Vec::new(), Vec::new()]
}

/// Where the first index that is not below `vertices` stands.
pub(crate) fn first_out_of_range(indices: &[u32], vertices: usize) -> Option<usize> {
    // The maximum vectorises; a search that stops early does not.
    let highest = indices.iter().copied().fold(0, u32::max);
    if (highest as usize) < vertices {
        return None;
    }
    indices.iter().position(|&index| index as usize >= vertices)
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh")
            .field("topology", &self.topology)
            .field("vertices", &self.positions.len())
            .field("indices", &self.indices().map(<[u32]>::len))
            .finish_non_exhaustive()
    }
}
