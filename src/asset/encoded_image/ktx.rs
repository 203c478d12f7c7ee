//! The header of a KTX2 file.

use super::texels::{Layout, Scalar, Supercompression, Texels};
use crate::Result;
use crate::asset::blocks::BlockFormat::{self, *};
use crate::error::{bail, ensure, error};
use ktx2::SupercompressionScheme;

pub(super) const MAGIC: &[u8] = b"\xABKTX 20\xBB";

/// The size, and the levels unless they hold Basis Universal data.
pub(super) fn inspect(file: &[u8]) -> Result<([u32; 2], Option<Texels>)> {
    let reader = ktx2::Reader::new(file)
        .map_err(|cause| error!(InvalidData, "the KTX2 image is broken: {cause}"))?;
    let header = reader.header();
    ensure!(
        header.pixel_depth <= 1 && header.layer_count <= 1 && header.face_count == 1,
        Unsupported,
        "the KTX2 image is a cube, an array or a volume"
    );
    let size @ [width, height] = [header.pixel_width, header.pixel_height.max(1)];
    let Some(format) = header.format else {
        // The transcoder allocates what a level declares, and no block of 4 x 4 is over 16 bytes.
        ensure!(
            reader.levels().all(|level| level.uncompressed_byte_length <= Bc7.bytes(size)),
            InvalidData,
            "a level of the KTX2 image claims more bytes than {width}x{height} pixels take"
        );
        return Ok((size, None));
    };
    let Some(layout) = layout(format.value()) else {
        bail!(Unsupported, "KTX2 images of {format:?} cannot be read. Save it as UASTC or PNG.");
    };
    let supercompression = match header.supercompression_scheme {
        None => Supercompression::None,
        Some(SupercompressionScheme::Zstandard) => Supercompression::Zstandard,
        Some(SupercompressionScheme::ZLIB) => Supercompression::Zlib,
        Some(other) => bail!(Unsupported, "the KTX2 image is supercompressed with {other:?}"),
    };
    let used = reader.levels().take(layout.levels(size, reader.levels().len()));
    let within_file = |level: ktx2::Level| {
        let start = level.data.as_ptr().addr() - file.as_ptr().addr();
        start..start + level.data.len()
    };
    let levels = used.map(within_file).collect();
    Ok((size, Some(Texels { size, layout, supercompression, levels })))
}

/// By the number of a `VkFormat`. Linear and sRGB ones are alike here.
fn layout(format: u32) -> Option<Layout> {
    Some(match format {
        4 => Layout::R5G6B5,
        9 | 15 => Layout::Channels(1, Scalar::U8),
        16 | 22 => Layout::Channels(2, Scalar::U8),
        23 | 29 => Layout::Channels(3, Scalar::U8),
        30 | 36 => Layout::Packed(3, [0xFF_0000, 0xFF00, 0xFF, 0]),
        37 | 43 | 51 | 57 => Layout::Channels(4, Scalar::U8),
        44 | 50 => Layout::BGRA,
        64 => Layout::A2B10G10R10,
        70 | 77 | 84 | 91 => Layout::Channels((format as usize - 63) / 7, Scalar::U16),
        76 | 83 | 90 | 97 => Layout::Channels((format as usize - 69) / 7, Scalar::F16),
        100 | 103 | 106 | 109 => Layout::Channels((format as usize - 97) / 3, Scalar::F32),
        131 | 132 => Layout::Blocks(Bc1),
        133 | 134 => Layout::Blocks(Bc1Alpha),
        135 | 136 => Layout::Blocks(Bc2),
        137 | 138 => Layout::Blocks(Bc3),
        139 => Layout::Blocks(Bc4),
        141 => Layout::Blocks(Bc5),
        145 | 146 => Layout::Blocks(Bc7),
        147 | 148 => Layout::Blocks(Etc2),
        149 | 150 => Layout::Blocks(Etc2PunchThrough),
        151 | 152 => Layout::Blocks(Etc2Alpha),
        153 => Layout::Blocks(EacR),
        155 => Layout::Blocks(EacRg),
        157..=184 => Layout::Blocks(Astc(BlockFormat::ASTC_SIZES[(format as usize - 157) / 2])),
        _ => return None,
    })
}
