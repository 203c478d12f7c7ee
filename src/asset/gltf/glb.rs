//! The two chunks of a GLB file.

use crate::Result;
use crate::asset::source::OpenFile;
use crate::error::{bail, ensure, error};
use std::borrow::Cow;
use std::ops::Range;

/// A file, or a part of one.
#[derive(Clone)]
pub enum Bytes<'a> {
    Memory(&'a [u8]),
    /// Read piece by piece, so that each image can be freed as soon as it is decoded.
    File(&'a OpenFile, Range<u64>),
}

impl<'a> Bytes<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Memory(bytes) => bytes.len(),
            Self::File(_, range) => (range.end - range.start) as usize,
        }
    }

    /// The part must lie within it.
    pub fn part(&self, Range { start, end }: Range<usize>) -> Self {
        match self {
            Self::Memory(bytes) => Self::Memory(&bytes[start..end]),
            Self::File(file, all) => {
                Self::File(file, all.start + start as u64..all.start + end as u64)
            }
        }
    }

    pub fn read(&self) -> Result<Cow<'a, [u8]>> {
        Ok(match self {
            Self::Memory(bytes) => Cow::Borrowed(bytes),
            Self::File(file, range) => file.read(range.clone())?.into(),
        })
    }
}

/// The JSON and the binary chunk.
pub fn split<'a>(file: &Bytes<'a>) -> Result<(Bytes<'a>, Option<Bytes<'a>>)> {
    let words = |at: usize| -> Result<[[u8; 4]; 2]> {
        Ok(bytemuck::pod_read_unaligned(&file.part(at..at + 8).read()?))
    };
    ensure!(file.len() >= 12, InvalidData, "the GLB header is cut short");
    let [version, length] = words(4)?.map(|word| u32::from_le_bytes(word) as usize);
    ensure!(version != 1, Unsupported, "this is GLB version 1: {}", super::container::OLD_VERSION);
    ensure!(version == 2, Unsupported, "this is GLB version {version}, and only 2 can be read");
    ensure!(
        length <= file.len(),
        InvalidData,
        "the file is cut short: the GLB header gives {length} bytes, but there are {}",
        file.len()
    );
    let (mut json, mut binary, mut at) = (None, None, 12);
    // Other chunks belong after these two, and each costs a read.
    for _ in 0..1024 {
        if at + 8 > length || (json.is_some() && binary.is_some()) {
            break;
        }
        let [size, kind] = words(at)?;
        let (size, left) = (u32::from_le_bytes(size) as usize, length - at - 8);
        if size > left {
            bail!(
                InvalidData,
                "the GLB chunk at byte {at} claims {size} bytes, but {left} are left"
            );
        }
        let chunk = Some(file.part(at + 8..at + 8 + size));
        match &kind {
            b"JSON" => json = json.or(chunk),
            b"BIN\0" => binary = binary.or(chunk),
            _ => {}
        }
        at += 8 + size;
    }
    Ok((json.ok_or_else(|| error!(InvalidData, "the GLB has no JSON chunk"))?, binary))
}
