//! The header of a DirectDraw Surface. Of a cube or an array, the first image is taken.

use super::texels::{Layout, Scalar, Supercompression, Texels};
use crate::Result;
use crate::asset::blocks::BlockFormat::*;
use crate::error::{bail, ensure, error};

const HAS_ALPHA: u32 = 0x1;
const ONLY_ALPHA: u32 = 0x2;
const HAS_CODE: u32 = 0x4;
const IS_GREY: u32 = 0x2_0000;

pub(super) fn inspect(file: &[u8]) -> Result<Texels> {
    let word = |at: usize| {
        let bytes = file.get(at..).and_then(|rest| rest.first_chunk().copied());
        bytes.map(u32::from_le_bytes).ok_or_else(|| error!(InvalidData, "the DDS is cut short"))
    };
    let (size, flags, code) = ([word(16)?, word(12)?], word(80)?, word(84)?.to_le_bytes());
    let mut start = 128;
    let layout = if flags & HAS_CODE == 0 {
        let (bits, red, green, blue) = (word(88)?, word(92)?, word(96)?, word(100)?);
        ensure!(matches!(bits, 8 | 16 | 24 | 32), Unsupported, "the DDS has {bits}-bit pixels");
        let alpha = if flags & (HAS_ALPHA | ONLY_ALPHA) == 0 { 0 } else { word(104)? };
        let is_grey = flags & IS_GREY != 0 || green | blue == 0;
        let masks = if is_grey { [red, red, red, alpha] } else { [red, green, blue, alpha] };
        Layout::Packed(bits as usize / 8, masks)
    } else if &code == b"DX10" {
        start += 20;
        by_dxgi_format(word(128)?)?
    } else {
        by_code(code)?
    };
    let mut levels = Vec::new();
    for level in 0..layout.levels(size, word(28)? as usize) {
        let end = layout.bytes(size, level).saturating_add(start as u64);
        if end > file.len() as u64 {
            // Some writers count levels that they leave out.
            ensure!(level > 0, InvalidData, "the DDS is cut short: it needs {end} bytes");
            break;
        }
        levels.push(start..end as usize);
        start = end as usize;
    }
    Ok(Texels { size, layout, supercompression: Supercompression::None, levels })
}

fn by_code(code: [u8; 4]) -> Result<Layout> {
    Ok(match &code {
        b"DXT1" => Layout::Blocks(Bc1Alpha),
        b"DXT2" | b"DXT3" => Layout::Blocks(Bc2),
        b"DXT4" | b"DXT5" => Layout::Blocks(Bc3),
        b"ATI1" | b"BC4U" => Layout::Blocks(Bc4),
        b"ATI2" | b"BC5U" => Layout::Blocks(Bc5),
        [36, 0, 0, 0] => Layout::Channels(4, Scalar::U16),
        [113, 0, 0, 0] => Layout::Channels(4, Scalar::F16),
        [116, 0, 0, 0] => Layout::Channels(4, Scalar::F32),
        _ => bail!(
            Unsupported,
            "the DDS format \"{}\" cannot be read. Save it as BC7 or PNG.",
            code.escape_ascii()
        ),
    })
}

/// Most formats come as a typeless, a linear and an sRGB one, in a row.
fn by_dxgi_format(format: u32) -> Result<Layout> {
    Ok(match format {
        2 => Layout::Channels(4, Scalar::F32),
        10 => Layout::Channels(4, Scalar::F16),
        11 => Layout::Channels(4, Scalar::U16),
        24 => Layout::A2B10G10R10,
        27..=29 => Layout::Channels(4, Scalar::U8),
        49 => Layout::Channels(2, Scalar::U8),
        56 => Layout::Channels(1, Scalar::U16),
        61 => Layout::Channels(1, Scalar::U8),
        70..=72 => Layout::Blocks(Bc1Alpha),
        73..=75 => Layout::Blocks(Bc2),
        76..=78 => Layout::Blocks(Bc3),
        79 | 80 => Layout::Blocks(Bc4),
        82 | 83 => Layout::Blocks(Bc5),
        85 => Layout::R5G6B5,
        87 | 90 | 91 => Layout::BGRA,
        88 | 92 | 93 => Layout::Packed(4, [0xFF_0000, 0xFF00, 0xFF, 0]),
        97..=99 => Layout::Blocks(Bc7),
        _ => bail!(Unsupported, "DXGI format {format} cannot be read. Save it as BC7 or PNG."),
    })
}
