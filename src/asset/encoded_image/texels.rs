//! Pixels as DDS and KTX2 files store them: in a GPU's format, level after level.

use crate::Result;
use crate::asset::blocks::{BlockFormat, Blocks};
use crate::asset::texture::Storage;
use crate::error::{ensure, error};
use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) enum Layout {
    Blocks(BlockFormat),
    /// A word of so many bytes, and its bits for red, green, blue and alpha.
    Packed(usize, [u32; 4]),
    /// So many channels of one type. A single one is grey.
    Channels(usize, Scalar),
}

#[derive(Clone, Copy)]
pub(super) enum Scalar {
    U8,
    U16,
    F16,
    F32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supercompression {
    None,
    Zstandard,
    Zlib,
}

/// Where a file's levels are, and what they hold.
pub(super) struct Texels {
    pub size: [u32; 2],
    pub layout: Layout,
    pub supercompression: Supercompression,
    /// Within the file. There is at least one.
    pub levels: Vec<Range<usize>>,
}

impl Scalar {
    fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 | Self::F16 => 2,
            Self::F32 => 4,
        }
    }

    fn read(self, bytes: &[u8]) -> u8 {
        let share = match self {
            Self::U8 => return bytes[0],
            Self::U16 => f32::from(u16::from_le_bytes([bytes[0], bytes[1]])) / 65535.0,
            Self::F16 => half::f16::from_le_bytes([bytes[0], bytes[1]]).to_f32(),
            Self::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
        };
        (share * 255.0 + 0.5) as u8
    }
}

impl Layout {
    pub const BGRA: Self = Self::Packed(4, [0xFF_0000, 0xFF00, 0xFF, 0xFF00_0000]);
    pub const R5G6B5: Self = Self::Packed(2, [0xF800, 0x7E0, 0x1F, 0]);
    pub const A2B10G10R10: Self = Self::Packed(4, [0x3FF, 0x3FF << 10, 0x3FF << 20, 3 << 30]);

    /// What a mipmap level of an image of this size takes.
    pub fn bytes(self, size: [u32; 2], level: usize) -> u64 {
        let size = size.map(|side| (side >> level).max(1));
        let pixel = match self {
            Self::Blocks(format) => return format.bytes(size),
            Self::Packed(bytes, _) => bytes,
            Self::Channels(count, scalar) => count * scalar.bytes(),
        };
        (u64::from(size[0]) * u64::from(size[1])).saturating_mul(pixel as u64)
    }

    /// How many of a file's levels are used. The GPU makes better ones of plain pixels itself.
    pub fn levels(self, [width, height]: [u32; 2], stored: usize) -> usize {
        let most = width.max(height).max(1).ilog2() as usize + 1;
        if matches!(self, Self::Blocks(_)) { stored.clamp(1, most) } else { 1 }
    }
}

impl Texels {
    pub fn read(&self, file: &[u8]) -> Result<Storage> {
        Ok(match self.layout {
            Layout::Blocks(format) => {
                let levels = (0..self.levels.len()).map(|at| Ok(self.level(file, at)?.into()));
                Storage::Blocks(Blocks { format, levels: levels.collect::<Result<_>>()? })
            }
            Layout::Channels(4, Scalar::U8) => Storage::Rgba(self.level(file, 0)?.into()),
            Layout::Channels(3, Scalar::U8) => Storage::Rgb(self.level(file, 0)?.into()),
            Layout::Channels(count, scalar) => {
                let pixel = |bytes: &[u8]| {
                    let mut rgba = [0, 0, 0, 255];
                    let channels = rgba.iter_mut().zip(bytes.chunks(scalar.bytes()));
                    channels.for_each(|(to, from)| *to = scalar.read(from));
                    if count == 1 { [rgba[0], rgba[0], rgba[0], 255] } else { rgba }
                };
                let level = self.level(file, 0)?;
                Storage::Rgba(level.chunks(count * scalar.bytes()).flat_map(pixel).collect())
            }
            Layout::Packed(bytes, masks) => {
                let pixel = |bytes: &[u8]| unpack(bytes, masks);
                Storage::Rgba(self.level(file, 0)?.chunks(bytes).flat_map(pixel).collect())
            }
        })
    }

    fn level<'a>(&self, file: &'a [u8], level: usize) -> Result<Cow<'a, [u8]>> {
        let stored = &file[self.levels[level].clone()];
        let needed = self.layout.bytes(self.size, level) as usize;
        let broken = |cause: String| error!(InvalidData, "level {level} is broken: {cause}");
        let data: Cow<[u8]> = match self.supercompression {
            Supercompression::None => stored[..needed.min(stored.len())].into(),
            Supercompression::Zstandard => {
                let mut data = vec![0; needed];
                let length = ruzstd::FrameDecoder::new().decode_all(stored, &mut data);
                data.truncate(length.map_err(|cause| broken(cause.to_string()))?);
                data.into()
            }
            Supercompression::Zlib => {
                let mut data = Vec::new();
                let mut reader = flate2::bufread::ZlibDecoder::new(stored).take(needed as u64);
                reader.read_to_end(&mut data).map_err(|cause| broken(cause.to_string()))?;
                data.into()
            }
        };
        ensure!(
            data.len() == needed,
            InvalidData,
            "level {level} is cut short: it has {} of {needed} bytes",
            data.len()
        );
        Ok(data)
    }
}

fn unpack(bytes: &[u8], masks: [u32; 4]) -> [u8; 4] {
    let word = bytes.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte));
    let channel = |mask: u32, absent: u8| match u64::from(mask) {
        0 => absent,
        full => ((u64::from(word & mask) * 255 + full / 2) / full) as u8,
    };
    [channel(masks[0], 0), channel(masks[1], 0), channel(masks[2], 0), channel(masks[3], 255)]
}
