//! Turns corners, which have an index for each attribute, into vertices that have one for all.

use foldhash::HashMap;

use super::document::{Document, Part, Run};
use crate::Result;
use crate::asset::context::Context;
use crate::asset::mesh::one_uv_set;
use crate::asset::polygon::Triangulator;
use crate::asset::{Mesh, Topology, surface};

const NONE: u32 = u32::MAX;
/// How many vertices at one position are searched in turn. Any more, as at the tip of a cone, go
/// into a hash map, which is slower but keeps the time linear.
const MAX_CHAIN: usize = 8;

/// Numbers the distinct pairs of a position and two further values, in order of first use.
pub(super) struct Welder {
    /// The latest vertex at each position.
    heads: Vec<u32>,
    vertices: Vec<Vertex>,
    overflow: HashMap<(u32, [u32; 2]), u32>,
}

struct Vertex {
    position: u32,
    rest: [u32; 2],
    /// The vertex before it at the same position.
    next: u32,
}

impl Welder {
    pub fn new(positions: usize) -> Self {
        let (heads, vertices) = (vec![NONE; positions], Vec::with_capacity(positions));
        Self { heads, vertices, overflow: HashMap::default() }
    }

    #[inline]
    pub fn index(&mut self, position: u32, rest: [u32; 2]) -> u32 {
        let head = &mut self.heads[position as usize];
        let (mut at, mut length) = (*head, 0);
        while let Some(vertex) = self.vertices.get(at as usize) {
            if vertex.rest == rest {
                return at;
            }
            (at, length) = (vertex.next, length + 1);
        }
        let (new, next) = (self.vertices.len() as u32, *head);
        if length < MAX_CHAIN {
            *head = new;
        } else {
            let known = *self.overflow.entry((position, rest)).or_insert(new);
            if known != new {
                return known;
            }
        }
        self.vertices.push(Vertex { position, rest, next });
        new
    }

    /// Takes time for the vertices in use only, as a file may have very many parts.
    pub fn clear(&mut self) {
        self.vertices.drain(..).for_each(|vertex| self.heads[vertex.position as usize] = NONE);
        self.overflow = HashMap::default();
    }

    fn gather<T: Copy>(
        &self,
        is_used: bool,
        values: &[T],
        index: impl Fn(&Vertex) -> u32,
    ) -> Vec<T> {
        let vertices = if is_used { &self.vertices[..] } else { &[] };
        vertices.iter().map(|vertex| values[index(vertex) as usize]).collect()
    }
}

/// Takes the file's own arrays as the mesh, if it has one part of triangles whose indices line up
/// and use every vertex. Large scans are like that.
pub(super) fn take_aligned(document: &mut Document) -> Option<Mesh> {
    let [Part { key, runs }] = &document.parts[..] else { return None };
    let count = document.positions.len();
    let is_aligned = |run: &Run| {
        let block = &document.blocks[run.block];
        run.size == 3 && block.uvs.is_none() && block.normals.is_none()
    };
    if key.topology != Topology::Triangles || !runs.iter().all(is_aligned) {
        return None;
    }
    let corners = |run: &Run| &document.blocks[run.block].positions[run.corners.clone()];
    let mut is_used = vec![false; count];
    runs.iter().flat_map(corners).for_each(|&position| is_used[position as usize] = true);
    if is_used.contains(&false) {
        return None;
    }
    fn take<T>(values: &mut Vec<T>, count: usize) -> Vec<T> {
        values.truncate(count);
        values.shrink_to_fit();
        std::mem::take(values)
    }
    Some(Mesh {
        indices: Some(runs.iter().map(corners).collect::<Vec<_>>().concat()),
        positions: take(&mut document.positions, count),
        colors: take(&mut document.colors, count),
        uvs: one_uv_set(take(&mut document.uvs, if key.has_uvs { count } else { 0 })),
        normals: take(&mut document.normals, if key.has_normals { count } else { 0 }),
        ..Mesh::default()
    })
}

/// A mesh for each part.
pub(super) fn meshes(
    document: &Document,
    welder: &mut Welder,
    context: &Context,
) -> Result<Vec<Mesh>> {
    let mut vertices = 0;
    let checked = |part| {
        let mesh = mesh(document, part, welder, context);
        vertices += mesh.positions.len() as u64;
        surface::check_vertices(vertices, context).map(|()| mesh)
    };
    document.parts.iter().map(checked).collect()
}

fn mesh(document: &Document, part: &Part, welder: &mut Welder, context: &Context) -> Mesh {
    let key = part.key;
    let mut triangulator = Triangulator::new(context);
    let mut indices = Vec::with_capacity(part.runs.iter().map(|run| run.corners.len()).sum());
    let mut element = Vec::new();
    for run in &part.runs {
        let block = &document.blocks[run.block];
        let positions = &block.positions[run.corners.clone()];
        let [uvs, normals] = [&block.uvs, &block.normals]
            .map(|own| own.as_ref().map_or(positions, |own| &own[run.corners.clone()]));
        let mut vertices =
            positions.iter().zip(uvs).zip(normals).map(|((&position, &uv), &normal)| {
                let rest =
                    [if key.has_uvs { uv } else { 0 }, if key.has_normals { normal } else { 0 }];
                welder.index(position, rest)
            });
        if run.size == key.topology.corners() || key.topology == Topology::Points {
            indices.extend(vertices);
            continue;
        }
        for polygon in positions.chunks(run.size) {
            element.clear();
            element.extend(vertices.by_ref().take(run.size));
            if key.topology == Topology::Lines {
                indices.extend(element.windows(2).flatten());
            } else {
                let corners = triangulator.triangulate(&document.positions, polygon);
                indices.extend(corners.iter().map(|&corner| element[corner as usize]));
            }
        }
    }

    let mut mesh = Mesh {
        topology: key.topology,
        positions: welder.gather(true, &document.positions, |it| it.position),
        colors: welder.gather(!document.colors.is_empty(), &document.colors, |it| it.position),
        uvs: one_uv_set(welder.gather(key.has_uvs, &document.uvs, |it| it.rest[0])),
        normals: welder.gather(key.has_normals, &document.normals, |it| it.rest[1]),
        indices: Some(indices),
        ..Mesh::default()
    };
    welder.clear();
    if key.topology == Topology::Points {
        surface::skip_missing_points(&mut mesh, context);
    }
    mesh
}
