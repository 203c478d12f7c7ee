//! A whole OBJ file: its chunks joined, their indices checked, and their elements sorted into parts.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use glam::{Vec2, Vec3, Vec4};

use super::chunk::{Chunk, Column, Form, NORMAL, Need, POSITION, Statement, UV};
use crate::asset::context::Context;
use crate::asset::origin::Positions;
use crate::asset::text::on_line;
use crate::asset::{Topology, WarningKind, surface};
use crate::error::{bail, ensure, error};
use crate::{Error, Result};

const PLURALS: [&str; 3] = ["vertices", "texture coordinates", "normals"];

#[derive(Default)]
pub(super) struct Document {
    /// Empty until the document is finished. They count from `origin`.
    pub positions: Vec<Vec3>,
    pub origin: Vec3,
    /// Empty, or one for each position.
    pub colors: Vec<Vec4>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    pub blocks: Vec<Block>,
    pub parts: Vec<Part>,
    pub objects: Names,
    pub materials: Names,
    pub libraries: Names,
    state: State,
}

/// The corners of one chunk. Indices that repeat the positions' are not kept.
pub(super) struct Block {
    pub positions: Vec<u32>,
    pub uvs: Option<Vec<u32>>,
    pub normals: Option<Vec<u32>>,
}

/// The elements that make one mesh.
pub(super) struct Part {
    pub key: PartKey,
    pub runs: Vec<Run>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PartKey {
    pub object: usize,
    pub material: usize,
    pub topology: Topology,
    pub has_uvs: bool,
    /// Given or to be generated. Faces without them are shaded flat.
    pub has_normals: bool,
}

/// Elements in a row that have the same number of corners.
pub(super) struct Run {
    pub block: usize,
    pub corners: Range<usize>,
    pub size: usize,
    /// The smoothing group, or 0.
    pub group: u32,
    /// Whether its normals are to be generated.
    pub is_smooth: bool,
}

/// Distinct names, in order of first use.
#[derive(Default)]
pub(super) struct Names {
    names: Vec<String>,
    indices: HashMap<String, usize>,
}

impl Names {
    fn index(&mut self, name: &str) -> usize {
        self.indices.get(name).copied().unwrap_or_else(|| {
            self.indices.insert(name.into(), self.names.len());
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}

impl std::ops::Deref for Names {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.names
    }
}

/// What carries over from one chunk to the next.
#[derive(Default)]
struct State {
    line_breaks: usize,
    object: Name,
    /// Groups name the nodes only until the first object.
    has_objects: bool,
    material: Name,
    smoothing: u32,
    parts: HashMap<PartKey, usize>,
    positions: Positions,
    painted: Vec<[u8; 3]>,
    needs: [Need; 3],
    /// For each attribute, the first complaint about an index that counts back too far.
    underflows: [Option<Error>; 3],
    /// Each vertex that is not finite, and its line.
    non_finite: Vec<(usize, usize)>,
    warned: HashSet<String>,
}

/// A name in force. It gets its index when an element first uses it.
#[derive(Default)]
struct Name {
    text: String,
    index: Option<usize>,
}

impl Name {
    fn new(text: String) -> Self {
        Self { text, index: None }
    }

    fn index(&mut self, names: &mut Names) -> usize {
        *self.index.get_or_insert_with(|| names.index(&self.text))
    }
}

impl Document {
    pub fn append(&mut self, chunk: Chunk, context: &Context) -> Result<()> {
        let offset = self.state.line_breaks;
        if let Some((line, error)) = chunk.error {
            return Err(on_line(offset + line, error));
        }
        for (line, kind, message) in chunk.warnings {
            if self.state.warned.insert(message.clone()) {
                context.warn(kind, format_args!("line {}: {message}", offset + line));
            }
        }
        let first = self.state.positions.len();
        let non_finite = chunk.non_finite.iter().map(|(at, line)| (first + at, offset + line));
        self.state.non_finite.extend(non_finite);

        let [positions, uvs, normals] = chunk.columns;
        let mut positions = self.resolve(POSITION, positions);
        positions.shrink_to_fit();
        let own = |mut indices: Vec<u32>| {
            (indices != positions).then(|| {
                indices.shrink_to_fit();
                indices
            })
        };
        let (uvs, normals) = (own(self.resolve(UV, uvs)), own(self.resolve(NORMAL, normals)));
        self.blocks.push(Block { positions, uvs, normals });
        self.state.line_breaks += chunk.line_breaks;

        if !chunk.colors.is_empty() {
            self.colors.resize(first, Vec4::NAN);
            self.colors.extend(chunk.colors);
        }
        self.state.positions.append(chunk.positions);
        self.state.painted.extend(chunk.painted);
        self.uvs.extend(chunk.uvs);
        self.normals.extend(chunk.normals);
        surface::check_vertices(self.counts().into_iter().fold(0, u64::max), context)?;
        chunk.statements.into_iter().for_each(|statement| self.apply(statement));
        surface::check_pieces(self.parts.len(), context)
    }

    fn counts(&self) -> [u64; 3] {
        [self.state.positions.len(), self.uvs.len(), self.normals.len()].map(|count| count as u64)
    }

    /// Makes a chunk's indices count from the start of the file.
    fn resolve(&mut self, attribute: usize, mut column: Column) -> Vec<u32> {
        let (before, offset) = (self.counts()[attribute], self.state.line_breaks);
        let Need { count, index, line } = column.needs_before;
        if count > before {
            self.state.underflows[attribute].get_or_insert(error!(
                InvalidData,
                "line {}: index -{index} is out of range, as only {} {} come before it",
                offset + line,
                before + (index - count),
                PLURALS[attribute]
            ));
        }
        for corner in column.relative {
            let index = &mut column.indices[corner as usize];
            *index = index.wrapping_add(before as u32);
        }
        // Some exporters write faces before their vertices, so this is checked at the end.
        let need = column.needs_in_all;
        if need.count > self.state.needs[attribute].count {
            self.state.needs[attribute] = Need { line: offset + need.line, ..need };
        }
        column.indices
    }

    fn apply(&mut self, statement: Statement) {
        let state = &mut self.state;
        match statement {
            Statement::Elements(form, corners) => self.add_run(form, corners),
            Statement::Object(name) => (state.object, state.has_objects) = (Name::new(name), true),
            Statement::Group(_) if state.has_objects => {}
            Statement::Group(name) => state.object = Name::new(name),
            Statement::Material(name) => state.material = Name::new(name),
            Statement::Library(name) => drop(self.libraries.index(&name)),
            Statement::Smoothing(group) => state.smoothing = group,
        }
    }

    fn add_run(&mut self, form: Form, corners: Range<u32>) {
        let state = &mut self.state;
        let key = PartKey {
            object: state.object.index(&mut self.objects),
            material: state.material.index(&mut self.materials),
            topology: form.topology,
            has_uvs: form.has_uvs,
            has_normals: form.has_normals,
        };
        let (block, size, group) = (self.blocks.len() - 1, form.corners as usize, state.smoothing);
        let corners = corners.start as usize..corners.end as usize;
        self.file_run(key, Run { block, corners, size, group, is_smooth: false });
    }

    /// Adds a run to its part. `key` says whether the file gives it normals.
    pub fn file_run(&mut self, mut key: PartKey, mut run: Run) {
        run.is_smooth = key.topology == Topology::Triangles && !key.has_normals && run.group != 0;
        key.has_normals |= run.is_smooth;
        let part = *self.state.parts.entry(key).or_insert_with(|| {
            self.parts.push(Part { key, runs: Vec::new() });
            self.parts.len() - 1
        });
        self.parts[part].runs.push(run);
    }

    /// Leaves no parts, so that their runs can be filed again.
    pub fn take_parts(&mut self) -> Vec<Part> {
        self.state.parts.clear();
        std::mem::take(&mut self.parts)
    }

    /// Checks what only the whole file can tell. Afterwards every index in use is in range.
    pub fn finish(&mut self, context: &Context) -> Result<()> {
        let [positions, uvs, normals] = [POSITION, UV, NORMAL].map(|it| self.check_indices(it));
        positions?;
        (self.positions, self.origin) = std::mem::take(&mut self.state.positions).finish();
        ensure!(
            !self.positions.is_empty(),
            InvalidData,
            "there are no vertices. Is it an OBJ file?"
        );
        if self.parts.is_empty() {
            context.warn(
                WarningKind::InvalidData,
                "there are no faces, so the vertices are drawn as points",
            );
            self.add_point_cloud();
        }
        self.check_positions(context)?;
        let uvs = context.tolerate(uvs, "such texture coordinates are left out")?;
        let normals = context.tolerate(normals, "such normals are left out")?;
        if uvs.and(normals).is_none() {
            super::mend::drop_bad_indices(self);
            surface::check_pieces(self.parts.len(), context)?;
        }
        if self.colors.is_empty() {
            let painted = self.state.painted.iter().map(|rgb| Vec3::from(rgb.map(f32::from)));
            self.colors.extend(painted.map(|rgb| (rgb / 255.0).extend(1.0)));
        }
        if !self.colors.is_empty() {
            self.colors.resize(self.positions.len(), Vec4::NAN);
            surface::decode_colors(&mut self.colors, &[1.0, 255.0], &[1.0]);
        }
        Ok(())
    }

    fn check_indices(&mut self, attribute: usize) -> Result<()> {
        let (Need { count: needed, index, line }, plural) =
            (self.state.needs[attribute], PLURALS[attribute]);
        let count = self.counts()[attribute];
        ensure!(
            needed <= count || index > 0,
            InvalidData,
            "line {line}: index 0 is out of range, as {plural} count from 1"
        );
        ensure!(
            needed <= count,
            InvalidData,
            "line {line}: index {index} is out of range, as the file has {count} {plural}"
        );
        self.state.underflows[attribute].take().map_or(Ok(()), Err)
    }

    /// A position that is not finite is damage only where a face or a line uses it.
    fn check_positions(&self, context: &Context) -> Result<()> {
        let non_finite = &self.state.non_finite;
        if non_finite.is_empty() {
            return Ok(());
        }
        let mut is_used = vec![false; non_finite.len()];
        for Part { key, runs } in &self.parts {
            let corners =
                runs.iter().flat_map(|it| &self.blocks[it.block].positions[it.corners.clone()]);
            for &vertex in corners.filter(|&&it| !self.positions[it as usize].is_finite()) {
                let Ok(at) = non_finite.binary_search_by_key(&(vertex as usize), |it| it.0) else {
                    continue;
                };
                if key.topology != Topology::Points {
                    bail!(
                        InvalidData,
                        "line {}: the position is NaN or infinite",
                        non_finite[at].1
                    );
                }
                is_used[at] = true;
            }
        }
        surface::warn_of_unused_positions(is_used.iter().filter(|&&it| !it).count(), context);
        Ok(())
    }

    fn add_point_cloud(&mut self) {
        let count = self.positions.len() as u32;
        self.blocks.push(Block { positions: (0..count).collect(), uvs: None, normals: None });
        let has_normals = self.normals.len() == self.positions.len();
        let form = Form { topology: Topology::Points, corners: count, has_uvs: false, has_normals };
        self.add_run(form, 0..count);
    }
}
