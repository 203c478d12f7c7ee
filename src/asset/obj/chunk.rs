//! Parses some lines of an OBJ file, knowing nothing of those before them.

use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};

use crate::asset::text::{self, Scanner};
use crate::asset::{Topology, WarningKind, surface};
use crate::error::ensure;
use crate::{Error, Result};

/// The attributes that a corner has an index for, in the order of `v/vt/vn`.
pub(super) const POSITION: usize = 0;
pub(super) const UV: usize = 1;
pub(super) const NORMAL: usize = 2;

const MAX_WARNINGS: usize = 16;

#[derive(Default)]
pub(super) struct Chunk {
    pub positions: Vec<Vec3>,
    /// Ends at the last vertex that has a colour. NaN stands for none.
    pub colors: Vec<Vec4>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    pub columns: [Column; 3],
    pub statements: Vec<Statement>,
    pub line_breaks: usize,
    /// Here and below, lines count from the start of the chunk.
    pub first_nan_line: Option<usize>,
    pub warnings: Vec<(usize, WarningKind, String)>,
    pub error: Option<(usize, Error)>,
}

/// One attribute's index at each corner, from 0.
#[derive(Default)]
pub(super) struct Column {
    /// A corner that lacks the attribute repeats its position's index.
    pub indices: Vec<u32>,
    /// The corners whose index counts, wrapping, from the chunk's first value.
    pub relative: Vec<u32>,
    /// How many values the whole file must have, and how many must come before the chunk.
    pub needs_in_all: Need,
    pub needs_before: Need,
}

/// The most values that any index so far needs, with that index as it is written, and its line.
#[derive(Clone, Copy, Default)]
pub(super) struct Need {
    pub count: u64,
    pub index: u64,
    pub line: usize,
}

pub(super) enum Statement {
    /// Faces, lines or points in a row that all have the same form.
    Elements(Form, Range<u32>),
    Object(String),
    Group(String),
    Material(String),
    Library(String),
    Smoothing(u32),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Form {
    pub topology: Topology,
    pub corners: u32,
    pub has_uvs: bool,
    pub has_normals: bool,
}

impl Chunk {
    pub fn parse(text: &[u8]) -> Self {
        let mut chunk = Self::default();
        let mut scanner = Scanner::new(text);
        while scanner.find_word() {
            if let Err(error) = chunk.statement(&mut scanner) {
                chunk.error = Some((scanner.line(), error));
                break;
            }
            if !scanner.next_line() {
                break;
            }
        }
        chunk.line_breaks = scanner.line() - 1;
        chunk
    }

    #[inline]
    fn statement(&mut self, scanner: &mut Scanner) -> Result<()> {
        match scanner.word() {
            b"v" | b"V" => self.vertex(scanner)?,
            b"vt" => self.uv(scanner)?,
            b"vn" => self.normals.push(scanner.numbers()?.into()),
            b"f" | b"F" => self.element(scanner, Topology::Triangles)?,
            keyword => self.rare_statement(keyword, scanner)?,
        }
        Ok(())
    }

    fn rare_statement(&mut self, keyword: &[u8], scanner: &mut Scanner) -> Result<()> {
        let keyword = keyword.strip_prefix(text::UTF8_BOM).unwrap_or(keyword);
        let statement = match &keyword.to_ascii_lowercase()[..] {
            b"v" => return self.vertex(scanner),
            b"vt" => return self.uv(scanner),
            b"vn" => return scanner.numbers().map(|normal| self.normals.push(normal.into())),
            b"f" | b"fo" => return self.element(scanner, Topology::Triangles),
            b"l" => return self.element(scanner, Topology::Lines),
            b"p" => return self.element(scanner, Topology::Points),
            b"o" => Statement::Object(scanner.name()),
            b"g" => Statement::Group(scanner.name()),
            b"usemtl" => Statement::Material(scanner.name()),
            b"mtllib" => Statement::Library(scanner.name()),
            b"s" => Statement::Smoothing(match scanner.has_word().then(|| scanner.digits()) {
                Some(Some(group)) => group.min(u32::MAX.into()) as u32,
                _ => scanner.word().eq_ignore_ascii_case(b"on").into(),
            }),
            b"" => return Ok(()),
            _ => {
                self.warn(scanner, WarningKind::Unsupported, || {
                    format!("\"{}\" statements are skipped", text::shown(&text::decode(keyword)))
                });
                // They may go on over several lines.
                scanner.name();
                return Ok(());
            }
        };
        self.statements.push(statement);
        Ok(())
    }

    #[inline]
    fn vertex(&mut self, scanner: &mut Scanner) -> Result<()> {
        let position = Vec3::from(scanner.numbers()?);
        if !position.is_finite() {
            self.first_nan_line.get_or_insert(scanner.line());
        }
        // One more number is a weight, which only curves use. Three are a colour.
        let (mut extra, mut count) = (Vec4::ONE, 0);
        while count < 3 && scanner.has_word() {
            extra[count] = scanner.number()?;
            count += 1;
        }
        if count == 3 {
            self.colors.resize(self.positions.len(), Vec4::NAN);
            self.colors.push(extra);
        }
        self.positions.push(position);
        Ok(())
    }

    #[inline]
    fn uv(&mut self, scanner: &mut Scanner) -> Result<()> {
        let u = scanner.number()?;
        let v = if scanner.has_word() { scanner.number()? } else { 0.0 };
        self.uvs.push(surface::uv(u, v));
        Ok(())
    }

    fn element(&mut self, scanner: &mut Scanner, topology: Topology) -> Result<()> {
        let start = self.columns[POSITION].indices.len() as u32;
        let (mut corners, mut uvs, mut normals) = (0, 0, 0);
        while scanner.has_word() {
            let Some(position) = self.columns[POSITION].read(scanner, self.positions.len())? else {
                return Err(scanner.expected("the index of a vertex"));
            };
            let (mut uv, mut normal) = (None, None);
            if scanner.eat(b'/') {
                uv = self.columns[UV].read(scanner, self.uvs.len())?;
                if scanner.eat(b'/') {
                    normal = self.columns[NORMAL].read(scanner, self.normals.len())?;
                }
            }
            if !scanner.is_at_word_end() {
                return Err(scanner.expected("a space after an index"));
            }
            self.columns[POSITION].indices.push(position);
            self.columns[UV].indices.push(uv.unwrap_or(position));
            self.columns[NORMAL].indices.push(normal.unwrap_or(position));
            corners += 1;
            uvs += u32::from(uv.is_some());
            normals += u32::from(normal.is_some());
        }

        let form =
            Form { topology, corners, has_uvs: uvs == corners, has_normals: normals == corners };
        let is_short = (corners as usize) < topology.corners();
        if is_short || (uvs > 0 && !form.has_uvs) || (normals > 0 && !form.has_normals) {
            ensure!(
                !scanner.rest().is_empty(),
                InvalidData,
                "the file ends within this line. Is it truncated?"
            );
            self.warn(scanner, WarningKind::InvalidData, || match is_short {
                true => "a face or line has too few corners, and is skipped".into(),
                false => {
                    "a texture coordinate or normal that only some corners have is skipped".into()
                }
            });
            if is_short {
                return Ok(());
            }
        }
        match self.statements.last_mut() {
            Some(Statement::Elements(last, range)) if *last == form && range.end == start => {
                range.end += corners;
            }
            _ => self.statements.push(Statement::Elements(form, start..start + corners)),
        }
        Ok(())
    }

    #[cold]
    fn warn(&mut self, scanner: &Scanner, kind: WarningKind, message: impl FnOnce() -> String) {
        if self.warnings.len() < MAX_WARNINGS {
            let message = message();
            if self.warnings.iter().all(|known| known.2 != message) {
                self.warnings.push((scanner.line(), kind, message));
            }
        }
    }
}

impl Column {
    /// Reads the next corner's index, if it has one. The chunk has `count` values so far.
    #[inline(always)]
    fn read(&mut self, scanner: &mut Scanner, count: usize) -> Result<Option<u32>> {
        let is_relative = scanner.eat(b'-');
        let index = match scanner.digits() {
            Some(index) => index,
            None if is_relative || scanner.eat(b'+') => {
                scanner.digits().ok_or_else(|| scanner.expected("an index after its sign"))?
            }
            None => return Ok(None),
        };
        ensure!(index > 0, InvalidData, "index 0 is out of range, as indices start at 1");
        let (need, needed, first) = if is_relative {
            self.relative.push(self.indices.len() as u32);
            let first = (count as u64).wrapping_sub(index);
            (&mut self.needs_before, index.saturating_sub(count as u64), first)
        } else {
            (&mut self.needs_in_all, index, index - 1)
        };
        if needed > need.count {
            *need = Need { count: needed, index, line: scanner.line() };
        }
        Ok(Some(first as u32))
    }
}
