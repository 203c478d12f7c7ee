//! Reads the rows of a PLY file's elements, in any of its encodings.

use super::header::{Element, Encoding, Header, Kind, Scalar};
use crate::asset::WarningKind;
use crate::asset::context::Context;
use crate::asset::text::Scanner;
use crate::error::{ensure, error};
use crate::{Error, Result};

/// The values of one row. Every type that a model uses fits an `f64` exactly.
pub(super) struct Row {
    /// By property. For a list, where it starts in `items`.
    values: Vec<f64>,
    /// By property, where a list ends.
    ends: Vec<usize>,
    items: Vec<f64>,
    /// Where it ends in a text.
    pub line: Option<usize>,
}

impl Row {
    #[inline]
    pub fn value(&self, property: usize) -> f64 {
        self.values[property]
    }

    #[inline]
    pub fn floats<const N: usize>(&self, properties: [usize; N]) -> [f32; N] {
        properties.map(|property| self.values[property] as f32)
    }

    #[inline]
    pub fn point(&self, properties: [usize; 3]) -> glam::DVec3 {
        properties.map(|property| self.values[property]).into()
    }

    #[inline]
    pub fn list(&self, property: usize) -> &[f64] {
        &self.items[self.values[property] as usize..self.ends[property]]
    }
}

#[derive(Clone)]
pub(super) struct Reader<'a> {
    context: &'a Context<'a>,
    encoding: Encoding,
    text: Scanner<'a>,
    binary: &'a [u8],
    length: usize,
    has_met_comment: bool,
}

impl<'a> Reader<'a> {
    /// `scanner` is on the last line of the header of `file`.
    pub fn new(
        file: &'a [u8],
        mut scanner: Scanner<'a>,
        encoding: Encoding,
        context: &'a Context<'a>,
    ) -> Self {
        let rest = scanner.rest();
        scanner.next_line();
        // Where lines end with CR alone, an LF after the header is the first byte of the data.
        let header = &file[..file.len() - rest.len()];
        let binary = match rest {
            [b'\r', data @ ..] if !header.contains(&b'\n') => data,
            _ => scanner.rest(),
        };
        Self {
            context,
            encoding,
            text: scanner,
            binary,
            length: file.len(),
            has_met_comment: false,
        }
    }

    /// Warns of properties of unknown type. In a binary file it gives them the size with which
    /// the rows end where the file does.
    pub fn size_unknown_types(&self, header: &mut Header) -> Result<()> {
        let properties = || header.elements.iter().flat_map(|element| &element.properties);
        let Some(first) = properties().find_map(|it| it.flaw.clone()) else { return Ok(()) };
        for (flaw, name) in properties().filter_map(|it| Some((it.flaw.as_ref()?, &it.name))) {
            self.context.mended(format_args!("{flaw}; the property \"{name}\" is skipped"));
        }
        if self.encoding == Encoding::Ascii {
            return Ok(());
        }
        // Some writers end the data with a line break.
        for slack in [0, 2] {
            for bytes in [1, 2, 4, 8, 16] {
                let properties = header.elements.iter_mut().flat_map(|it| &mut it.properties);
                properties.filter(|it| it.flaw.is_some()).for_each(|it| it.scalar.bytes = bytes);
                let mut trial = self.clone();
                let is_read = header.elements.iter().all(|it| trial.rows(it, |_| Ok(())).is_ok());
                if is_read && trial.binary.len() <= slack && trial.binary.trim_ascii().is_empty() {
                    return Ok(());
                }
            }
        }
        Err(error!(InvalidData, "{first}, and no size for it fits the file"))
    }

    fn remaining(&self) -> usize {
        if self.encoding == Encoding::Ascii { self.text.rest().len() } else { self.binary.len() }
    }

    /// The number of rows, once it is certain that the file can hold them.
    pub fn count(&self, element: &Element) -> Result<usize> {
        let least = |it: &super::header::Property| match self.encoding {
            Encoding::Ascii => 2,
            _ => it.length.unwrap_or(it.scalar).bytes as u64,
        };
        let row_bytes: u64 = element.properties.iter().map(least).sum();
        // The last value of a text needs no space after it.
        let room = self.remaining() as u64 + u64::from(self.encoding == Encoding::Ascii);
        ensure!(
            element.count.saturating_mul(row_bytes) <= room,
            InvalidData,
            "the header counts {} of \"{}\", which the {} bytes that are left cannot hold. Is the file truncated?",
            element.count,
            element.name,
            self.remaining()
        );
        Ok(if row_bytes == 0 { 0 } else { element.count as usize })
    }

    /// Calls `each` with every row of `element`, and adds the place to any error.
    pub fn rows(
        &mut self,
        element: &Element,
        mut each: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let width = element.properties.len();
        let mut row =
            Row { values: vec![0.0; width], ends: vec![0; width], items: Vec::new(), line: None };
        let mut has_warned = false;
        for index in 0..self.count(element)? {
            let result = self.read(element, &mut row).and_then(|()| each(&row));
            result.map_err(|error| {
                self.locate(error.context(format_args!("{} {index}", element.name)))
            })?;
            if self.encoding == Encoding::Ascii && self.text.has_word() {
                if !std::mem::replace(&mut has_warned, true) {
                    let (line, name) = (self.text.line(), &element.name);
                    let message = format_args!(
                        "line {line}: values that \"{name}\" does not declare are skipped"
                    );
                    self.context.warn(WarningKind::InvalidData, message);
                }
                self.text.next_line();
            }
            if index % (1 << 16) == 0 {
                self.context.progress(0.9 * (1.0 - self.remaining() as f32 / self.length as f32));
            }
        }
        Ok(())
    }

    /// Warns of data that the header does not account for.
    pub fn finish(mut self) {
        let has_more = match self.encoding {
            Encoding::Ascii => {
                self.skip_comments();
                self.text.find_word()
            }
            _ => self.binary.iter().any(|&byte| byte > b' '),
        };
        if has_more {
            let message =
                format_args!("{} bytes after the last element are skipped", self.remaining());
            self.context.warn(WarningKind::InvalidData, message);
        }
    }

    fn locate(&self, error: Error) -> Error {
        if self.encoding == Encoding::Ascii { self.text.locate(error) } else { error }
    }

    #[inline]
    fn read(&mut self, element: &Element, row: &mut Row) -> Result<()> {
        row.items.clear();
        for (at, property) in element.properties.iter().enumerate() {
            let Some(length) = property.length else {
                row.values[at] = self.value(property.scalar)?;
                continue;
            };
            let length = self.value(length)?;
            ensure!(
                length as usize as f64 == length && length as usize <= self.remaining(),
                InvalidData,
                "a list has the length {length}, which the file cannot hold. Is it truncated?"
            );
            row.values[at] = row.items.len() as f64;
            for _ in 0..length as usize {
                row.items.push(self.value(property.scalar)?);
            }
            row.ends[at] = row.items.len();
        }
        row.line = (self.encoding == Encoding::Ascii).then_some(self.text.line());
        Ok(())
    }

    #[inline]
    fn value(&mut self, scalar: Scalar) -> Result<f64> {
        if self.encoding == Encoding::Ascii {
            self.text.find_word();
            return self.text.double().or_else(|error| self.unusual_word(scalar, error));
        }
        let bits = match scalar.bytes {
            bytes if scalar.kind == Kind::Unknown => self.binary.split_off(..bytes).map(|_| 0),
            1 => self.bits::<1>(),
            2 => self.bits::<2>(),
            4 => self.bits::<4>(),
            _ => self.bits::<8>(),
        };
        let bits = bits.ok_or_else(|| {
            error!(InvalidData, "the file ends at byte {}. Is it truncated?", self.length)
        })?;
        let unused = 64 - 8 * scalar.bytes.min(8);
        Ok(match scalar.kind {
            Kind::Unsigned | Kind::Unknown => bits as f64,
            Kind::Signed => ((bits << unused) as i64 >> unused) as f64,
            Kind::Float if scalar.bytes == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float if scalar.bytes == 2 => half::f16::from_bits(bits as u16).into(),
            Kind::Float => f64::from_bits(bits),
        })
    }

    /// Reads on where a text has no number: past comments, or past a value of unknown type.
    #[cold]
    fn unusual_word(&mut self, scalar: Scalar, error: Error) -> Result<f64> {
        let has_skipped = self.skip_comments();
        if scalar.kind == Kind::Unknown && self.text.has_word() {
            let is_quoted = self.text.rest().starts_with(b"\"");
            let mut word = self.text.word();
            while is_quoted && !word.is_empty() && !word.ends_with(b"\"") {
                word = self.text.word();
            }
            return Ok(0.0);
        }
        if has_skipped { self.text.double() } else { Err(error) }
    }

    /// Moves past the lines that belong in a header, and says whether there were any.
    fn skip_comments(&mut self) -> bool {
        let line = self.text.line();
        let is_comment = |word: &[u8]| {
            word.eq_ignore_ascii_case(b"comment") || word.eq_ignore_ascii_case(b"obj_info")
        };
        let mut has_skipped = false;
        while self.text.find_word() && is_comment(self.text.clone().word()) {
            self.text.next_line();
            has_skipped = true;
        }
        if has_skipped && !std::mem::replace(&mut self.has_met_comment, true) {
            self.context.mended(format_args!("line {line}: comments among the data are skipped"));
        }
        has_skipped
    }

    #[inline]
    fn bits<const N: usize>(&mut self) -> Option<u64> {
        let (bytes, rest) = self.binary.split_first_chunk::<N>()?;
        self.binary = rest;
        let mut wide = [0; 8];
        wide[..N].copy_from_slice(bytes);
        let bits = u64::from_le_bytes(wide);
        Some(if self.encoding == Encoding::BigEndian {
            bits.swap_bytes() >> (64 - 8 * N)
        } else {
            bits
        })
    }
}
