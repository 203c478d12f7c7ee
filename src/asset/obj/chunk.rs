//! Parses some lines of an OBJ file, knowing nothing of those before them.

use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};

use crate::asset::origin::Positions;
use crate::asset::text::{self, Scanner};
use crate::asset::{Topology, WarningKind, surface};
use crate::error::ensure;
use crate::{Error, Result};

/// The attributes that a corner has an index for, in the order of `v/vt/vn`.
pub(super) const POSITION: usize = 0;
pub(super) const UV: usize = 1;
pub(super) const NORMAL: usize = 2;

const MAX_WARNINGS: usize = 16;
/// Up to this, an index that is out of range cannot wrap into range.
const MAX_INDEX: u64 = i32::MAX as u64;

#[derive(Default)]
pub(super) struct Chunk {
    pub positions: Positions,
    /// Ends at the last vertex that has a colour. NaN stands for none.
    pub colors: Vec<Vec4>,
    /// From ZBrush's comments, which list the colours of all vertices in turn.
    pub painted: Vec<[u8; 3]>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    pub columns: [Column; 3],
    pub statements: Vec<Statement>,
    pub line_breaks: usize,
    /// Each vertex that is not finite, and its line. Here and below, both count within the chunk.
    pub non_finite: Vec<(usize, usize)>,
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

/// The most values that any index so far needs (an index of 0 needs more than any file has), with
/// that index as it is written, and its line.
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
        loop {
            if !scanner.has_word() {
                if let Some(colors) = scanner.rest().strip_prefix(b"#MRGB") {
                    chunk.paint(Scanner::new(colors).word());
                }
            } else if let Err(error) = chunk.statement(&mut scanner) {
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

    /// Each vertex has eight hexadecimal digits: a mask, red, green and blue.
    fn paint(&mut self, digits: &[u8]) {
        self.painted.extend(digits.as_chunks::<8>().0.iter().map(|digits| {
            let number =
                str::from_utf8(digits).ok().and_then(|it| u32::from_str_radix(it, 16).ok());
            let [_, red, green, blue] = number.unwrap_or(u32::MAX).to_be_bytes();
            [red, green, blue]
        }));
    }

    #[inline]
    fn statement(&mut self, scanner: &mut Scanner) -> Result<()> {
        match scanner.word() {
            b"v" | b"V" => self.vertex(scanner)?,
            b"vt" => self.uv(scanner)?,
            b"vn" => self.normal(scanner)?,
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
            b"vn" => return self.normal(scanner),
            b"f" | b"fo" => return self.element(scanner, Topology::Triangles),
            b"l" => return self.element(scanner, Topology::Lines),
            b"p" => return self.element(scanner, Topology::Points),
            b"o" => Statement::Object(text::unescape_spaces(&scanner.name())),
            b"g" => Statement::Group(text::unescape_spaces(&scanner.name())),
            b"usemtl" => Statement::Material(text::unescape_spaces(&scanner.name())),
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
        let position = scanner.point()?;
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
        if self.positions.has_non_finite() && !position.as_vec3().is_finite() {
            self.non_finite.push((self.positions.len() - 1, scanner.line()));
        }
        Ok(())
    }

    #[inline]
    fn uv(&mut self, scanner: &mut Scanner) -> Result<()> {
        let uv = scanner.number().and_then(|u| {
            Ok(surface::uv(u, if scanner.has_word() { scanner.number()? } else { 0.0 }))
        });
        let uv = uv.or_else(|error| self.skip_attribute(scanner, error).map(|()| Vec2::Y))?;
        self.uvs.push(uv);
        Ok(())
    }

    #[inline]
    fn normal(&mut self, scanner: &mut Scanner) -> Result<()> {
        let normal = scanner.numbers();
        let normal =
            normal.or_else(|error| self.skip_attribute(scanner, error).map(|()| [0.0; 3]))?;
        self.normals.push(normal.into());
        Ok(())
    }

    /// A malformed normal or texture coordinate is an error only where the file is cut within it.
    #[cold]
    fn skip_attribute(&mut self, scanner: &Scanner, error: Error) -> Result<()> {
        if !scanner.clone().next_line() {
            return Err(error);
        }
        let message = || "a normal or texture coordinate is malformed, and is skipped".into();
        self.warn(scanner, WarningKind::InvalidData, message);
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
        if !(1..=MAX_INDEX).contains(&index) {
            return Ok(Some(self.impossible(index, scanner.line())));
        }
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

    #[cold]
    fn impossible(&mut self, index: u64, line: usize) -> u32 {
        if self.needs_in_all.count < u64::MAX {
            self.needs_in_all = Need { count: u64::MAX, index, line };
        }
        u32::MAX
    }
}
