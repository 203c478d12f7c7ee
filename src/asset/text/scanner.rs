//! Splits text into lines, words and numbers.

use std::fmt;

use super::{decode, shown};
use crate::error::error;
use crate::{Error, Result};

/// A cursor in text whose encoding extends ASCII.
///
/// Lines end with LF, CRLF or CR, and go on after a backslash. All other control characters are
/// spaces. A `#` that starts a word starts a comment.
#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    rest: &'a [u8],
    line: usize,
}

fn is_newline(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn is_space(byte: u8) -> bool {
    byte <= b' ' && !is_newline(byte)
}

/// Whether `text` starts with a backslash that has nothing after it on its line.
fn starts_with_continuation(text: &[u8]) -> bool {
    let [b'\\', rest @ ..] = text else { return false };
    rest.iter().find(|&&byte| !is_space(byte)).is_none_or(|&byte| is_newline(byte))
}

#[inline(always)]
fn is_word_end(text: &[u8]) -> bool {
    match text {
        [] | [..=b' ' | b'#', ..] => true,
        [b'\\', ..] => starts_with_continuation(text),
        _ => false,
    }
}

/// Appends the digits at the start of `text` to `value`, wrapping, and returns what follows them.
#[inline(always)]
fn append_digits<'a>(mut text: &'a [u8], value: &mut u64) -> &'a [u8] {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        *value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        text = rest;
    }
    text
}

/// Reads a word like `-1.25`, as nearly every number in a model is, and returns what follows it.
#[inline(always)]
fn plain_decimal(text: &[u8]) -> Option<(f64, &[u8])> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let is_negative = *text.first()? == b'-';
    let whole = &text[usize::from(is_negative)..];
    let mut digits = 0;
    let point = append_digits(whole, &mut digits);
    let (places, rest) = match point {
        [b'.', fraction @ ..] => {
            let rest = append_digits(fraction, &mut digits);
            (fraction.len() - rest.len(), rest)
        }
        _ => (0, point),
    };
    // Up to 15 digits and their power of ten are exact, so the quotient is rounded correctly.
    let is_plain = (1..16).contains(&(whole.len() - point.len() + places))
        && matches!(rest, [] | [..=b' ', ..]);
    let sign = [1.0, -1.0][usize::from(is_negative)];
    is_plain.then(|| (sign * digits as i64 as f64 / POWERS[places], rest))
}

/// The length of the longest start of `text` that is sure to hold only whole lines.
pub(crate) fn whole_lines(text: &[u8]) -> Option<usize> {
    let ends_line = |&at: &usize| {
        let mut before = &text[..at];
        if text[at] == b'\n' {
            before = before.strip_suffix(b"\r").unwrap_or(before);
        } else if text.get(at + 1).is_none_or(|&next| next == b'\n') {
            return false;
        }
        before.iter().rfind(|&&byte| !is_space(byte)) != Some(&b'\\')
    };
    memchr::memrchr2_iter(b'\n', b'\r', text).find(ends_line).map(|at| at + 1)
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Self {
        Self { rest: text, line: 1 }
    }

    /// The number of the current line, from 1.
    pub(crate) fn line(&self) -> usize {
        self.line
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Moves to the start of the next line, and says whether there is one.
    #[inline]
    pub(crate) fn next_line(&mut self) -> bool {
        if !matches!(self.rest, [b'\n' | b'\r', ..]) {
            self.rest = &self.rest[self.line_length()..];
        }
        self.rest = match self.rest {
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => rest,
            [] => return false,
        };
        self.line += 1;
        true
    }

    fn line_length(&self) -> usize {
        memchr::memchr2(b'\n', b'\r', self.rest).unwrap_or(self.rest.len())
    }

    /// Moves to the next word of this line, and says whether there is one.
    #[inline]
    pub(crate) fn has_word(&mut self) -> bool {
        loop {
            match self.rest {
                [] | [b'\n' | b'\r' | b'#', ..] => return false,
                [..=b' ', rest @ ..] => self.rest = rest,
                [b'\\', ..] if starts_with_continuation(self.rest) => drop(self.next_line()),
                _ => return true,
            }
        }
    }

    /// Moves to the next word, on whichever line, and says whether there is one.
    #[inline]
    pub(crate) fn find_word(&mut self) -> bool {
        while !self.has_word() {
            if !self.next_line() {
                return false;
            }
        }
        true
    }

    /// The next word of this line, or nothing.
    #[inline(always)]
    pub(crate) fn word(&mut self) -> &'a [u8] {
        self.has_word();
        let (start, mut rest) = (self.rest, self.rest);
        while !is_word_end(rest) {
            rest = &rest[1..];
        }
        self.rest = rest;
        &start[..start.len() - rest.len()]
    }

    #[inline]
    pub(crate) fn is_at_word_end(&self) -> bool {
        is_word_end(self.rest)
    }

    /// Moves past `byte` if it is next.
    #[inline]
    pub(crate) fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.rest.first() == Some(&byte);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    /// The rest of the line, as a name. It may hold `#`, as in `Material #25`.
    pub(crate) fn name(&mut self) -> String {
        let mut name = Vec::new();
        loop {
            self.has_word();
            let (line, rest) = self.rest.split_at(self.line_length());
            self.rest = rest;
            let end = line.iter().rposition(|&byte| !is_space(byte)).map_or(0, |last| last + 1);
            // Without the space, a backslash may be the second half of a Shift JIS character.
            match &line[..end] {
                [start @ .., b' ' | b'\t', b'\\'] if self.next_line() => {
                    name.extend(start.iter().chain(b" "));
                }
                line => {
                    name.extend(line);
                    return decode(name.trim_ascii_end()).replace('\t', " ");
                }
            }
        }
    }

    /// The digits that come next, as a number that saturates.
    #[inline]
    pub(crate) fn digits(&mut self) -> Option<u64> {
        let mut value = 0;
        let rest = append_digits(self.rest, &mut value);
        let length = self.rest.len() - rest.len();
        self.rest = rest;
        (length > 0).then_some(if length > 19 { u64::MAX } else { value })
    }

    /// The next word of this line as a number, which may be NaN or infinite.
    #[inline(always)]
    pub(crate) fn double(&mut self) -> Result<f64> {
        self.has_word();
        let Some((value, rest)) = plain_decimal(self.rest) else { return self.general_number() };
        self.rest = rest;
        Ok(value)
    }

    #[inline(always)]
    pub(crate) fn number(&mut self) -> Result<f32> {
        self.double().map(|value| value as f32)
    }

    fn general_number(&mut self) -> Result<f64> {
        match fast_float2::parse_partial(self.rest) {
            Ok((value, length)) if matches!(self.rest[length..], [] | [..=b' ', ..]) => {
                self.rest = &self.rest[length..];
                Ok(value)
            }
            _ => self.unusual_number(),
        }
    }

    /// Reads what `printf` gives on Windows, and in a locale that has a decimal comma.
    #[cold]
    fn unusual_number(&mut self) -> Result<f64> {
        let mut ahead = self.clone();
        let mut word = ahead.word().to_ascii_lowercase();
        let is_windows_nan =
            word.ends_with(b"1.") && matches!(ahead.rest, [b'#', b'I' | b'Q' | b'S', ..]);
        if is_windows_nan && ahead.eat(b'#') {
            ahead.word();
        }
        if is_windows_nan || word.starts_with(b"nan(") || word.starts_with(b"-nan(") {
            word = b"nan".into();
        }
        word.iter_mut().filter(|byte| **byte == b',').for_each(|byte| *byte = b'.');
        let value = fast_float2::parse(word).map_err(|_| self.expected("a number"))?;
        *self = ahead;
        Ok(value)
    }

    /// The next `N` words of this line as numbers.
    #[inline]
    pub(crate) fn numbers<const N: usize>(&mut self) -> Result<[f32; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.number()?;
        }
        Ok(values)
    }

    /// The next three words of this line, with all their digits.
    #[inline(always)]
    pub(crate) fn point(&mut self) -> Result<glam::DVec3> {
        Ok(glam::DVec3::new(self.double()?, self.double()?, self.double()?))
    }

    /// The error for finding the next word in place of `what`.
    #[cold]
    pub(crate) fn expected(&self, what: impl fmt::Display) -> Error {
        let mut ahead = self.clone();
        match ahead.word() {
            [] if ahead.find_word() => error!(InvalidData, "expected {what}, but the line ends"),
            [] => error!(InvalidData, "expected {what}, but the file ends. Is it truncated?"),
            word => error!(InvalidData, "expected {what}, but found \"{}\"", shown(&decode(word))),
        }
    }

    /// Says that `error` is on the current line.
    pub(crate) fn locate(&self, error: Error) -> Error {
        on_line(self.line, error)
    }
}

pub(crate) fn on_line(line: usize, error: Error) -> Error {
    error.context(format_args!("line {line}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_those_of_the_standard_library() {
        let digits = "9007199254740993123456";
        for length in 1..=digits.len() {
            for point in 0..=length {
                for (sign, end) in [("", ""), ("-", ""), ("+", ""), ("-", "e-3")] {
                    let word =
                        format!("{sign}{}.{}{end}", &digits[..point], &digits[point..length]);
                    assert_eq!(
                        Scanner::new(word.as_bytes()).double().ok(),
                        word.parse().ok(),
                        "{word}"
                    );
                }
            }
        }
        for word in ["", "-", ".", "-.", "1.2.3", "1-2", "1e"] {
            assert!(Scanner::new(word.as_bytes()).double().is_err(), "{word}");
        }
    }
}
