//! A whole OBJ file: its chunks joined, their indices checked, and their elements sorted into parts.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use glam::{Vec2, Vec3, Vec4};

use super::chunk::{Chunk, Column, Form, NORMAL, Need, POSITION, Statement, UV};
use crate::Result;
use crate::asset::context::Context;
use crate::asset::text::on_line;
use crate::asset::{Topology, WarningKind, surface};
use crate::error::{bail, ensure, error};

const PLURALS: [&str; 3] = ["vertices", "texture coordinates", "normals"];

#[derive(Default)]
pub(super) struct Document {
    pub positions: Vec<Vec3>,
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
    /// The smoothing group, for faces whose normals are to be generated.
    pub smoothing: Option<u32>,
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
    needs: [Need; 3],
    first_nan_line: Option<usize>,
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
        let nan_line = chunk.first_nan_line.map(|line| offset + line);
        self.state.first_nan_line = self.state.first_nan_line.or(nan_line);

        let [positions, uvs, normals] = chunk.columns;
        let mut positions = self.resolve(POSITION, positions)?;
        positions.shrink_to_fit();
        let own = |mut indices: Vec<u32>| {
            (indices != positions).then(|| {
                indices.shrink_to_fit();
                indices
            })
        };
        let (uvs, normals) = (own(self.resolve(UV, uvs)?), own(self.resolve(NORMAL, normals)?));
        self.blocks.push(Block { positions, uvs, normals });
        self.state.line_breaks += chunk.line_breaks;

        if !chunk.colors.is_empty() {
            self.colors.resize(self.positions.len(), Vec4::NAN);
            self.colors.extend(chunk.colors);
        }
        self.positions.extend(chunk.positions);
        self.uvs.extend(chunk.uvs);
        self.normals.extend(chunk.normals);
        surface::check_vertices(self.counts().into_iter().fold(0, u64::max), context)?;
        chunk.statements.into_iter().for_each(|statement| self.apply(statement));
        surface::check_pieces(self.parts.len(), context)
    }

    fn counts(&self) -> [u64; 3] {
        [self.positions.len(), self.uvs.len(), self.normals.len()].map(|count| count as u64)
    }

    /// Makes a chunk's indices count from the start of the file.
    fn resolve(&mut self, attribute: usize, mut column: Column) -> Result<Vec<u32>> {
        let (before, offset) = (self.counts()[attribute], self.state.line_breaks);
        let Need { count, index, line } = column.needs_before;
        ensure!(
            count <= before,
            InvalidData,
            "line {}: index -{index} is out of range, as only {} {} come before it",
            offset + line,
            before + (index - count),
            PLURALS[attribute]
        );
        for corner in column.relative {
            let index = &mut column.indices[corner as usize];
            *index = index.wrapping_add(before as u32);
        }
        // Some exporters write faces before their vertices, so this is checked at the end.
        let need = column.needs_in_all;
        if need.count > self.state.needs[attribute].count {
            self.state.needs[attribute] = Need { line: offset + need.line, ..need };
        }
        Ok(column.indices)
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
        let is_smooth =
            form.topology == Topology::Triangles && !form.has_normals && state.smoothing != 0;
        let key = PartKey {
            object: state.object.index(&mut self.objects),
            material: state.material.index(&mut self.materials),
            topology: form.topology,
            has_uvs: form.has_uvs,
            has_normals: form.has_normals || is_smooth,
        };
        let part = *state.parts.entry(key).or_insert_with(|| {
            self.parts.push(Part { key, runs: Vec::new() });
            self.parts.len() - 1
        });
        self.parts[part].runs.push(Run {
            block: self.blocks.len() - 1,
            corners: corners.start as usize..corners.end as usize,
            size: form.corners as usize,
            smoothing: is_smooth.then_some(state.smoothing),
        });
    }

    /// Checks what only the whole file can tell. Afterwards every index in use is in range.
    pub fn finish(&mut self, context: &Context) -> Result<()> {
        for ((need, count), plural) in self.state.needs.iter().zip(self.counts()).zip(PLURALS) {
            if need.count > count {
                let index = need.index;
                let error = error!(
                    InvalidData,
                    "index {index} is out of range, as the file has {count} {plural}"
                );
                return Err(on_line(need.line, error));
            }
        }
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
        let is_mesh = self.parts.iter().any(|part| part.key.topology != Topology::Points);
        if let Some(line) = self.state.first_nan_line.filter(|_| is_mesh) {
            bail!(InvalidData, "line {line}: the position is NaN or infinite");
        }
        if !self.colors.is_empty() {
            self.colors.resize(self.positions.len(), Vec4::NAN);
            surface::decode_colors(&mut self.colors, &[1.0, 255.0], &[1.0]);
        }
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
