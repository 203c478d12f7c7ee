//! Block-compressed pixels, which a GPU samples as they are.

use super::context::catch_panic;
use crate::Result;

/// How a block of pixels is coded. Whether it is sRGB is up to the texture's slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockFormat {
    Bc1,
    Bc1Alpha,
    Bc2,
    Bc3,
    Bc4,
    Bc5,
    Bc7,
    Etc2,
    Etc2PunchThrough,
    Etc2Alpha,
    EacR,
    EacRg,
    /// With the width and height of a block.
    Astc([u32; 2]),
}

/// An image's mipmap levels, the full size first.
#[derive(Clone)]
pub(crate) struct Blocks {
    pub format: BlockFormat,
    pub levels: Vec<Vec<u8>>,
}

impl BlockFormat {
    /// The sizes of ASTC's blocks, in the order of Vulkan's formats.
    #[rustfmt::skip]
    pub const ASTC_SIZES: [[u32; 2]; 14] = [
        [4, 4], [5, 4], [5, 5], [6, 5], [6, 6], [8, 5], [8, 6], [8, 8],
        [10, 5], [10, 6], [10, 8], [10, 10], [12, 10], [12, 12],
    ];

    fn block_size(self) -> [u32; 2] {
        if let Self::Astc(size) = self { size } else { [4, 4] }
    }

    fn block_bytes(self) -> usize {
        use BlockFormat::*;
        if matches!(self, Bc1 | Bc1Alpha | Bc4 | Etc2 | Etc2PunchThrough | EacR) { 8 } else { 16 }
    }

    /// What an image of this size takes.
    pub fn bytes(self, [width, height]: [u32; 2]) -> u64 {
        let [across, down] = self.block_size();
        let blocks = u64::from(width.div_ceil(across)) * u64::from(height.div_ceil(down));
        blocks.saturating_mul(self.block_bytes() as u64)
    }

    pub fn has_alpha(self) -> bool {
        use BlockFormat::*;
        !matches!(self, Bc1 | Bc4 | Bc5 | Etc2 | EacR | EacRg)
    }

    /// Whether it has one channel, which stands for all three colours.
    pub fn is_grey(self) -> bool {
        matches!(self, Self::Bc4 | Self::EacR)
    }

    /// Decodes one block to BGRA.
    fn decode(self, block: &[u8], pixels: &mut [u32]) {
        use texture2ddecoder::*;
        match self {
            Self::Bc1 => decode_bc1_block(block, pixels),
            Self::Bc1Alpha => decode_bc1a_block(block, pixels),
            Self::Bc2 => decode_bc2_block(&with_four_colors(block), pixels),
            Self::Bc3 => decode_bc3_block(&with_four_colors(block), pixels),
            Self::Bc4 => decode_bc4_block(block, pixels),
            Self::Bc5 => decode_bc5_block(block, pixels),
            Self::Bc7 => decode_bc7_block(block, pixels),
            Self::Etc2 => decode_etc2_rgb_block(block, pixels),
            Self::Etc2PunchThrough => decode_etc2_rgba1_block(block, pixels),
            Self::Etc2Alpha => decode_etc2_rgba8_block(block, pixels),
            Self::EacR => decode_eacr_block(block, pixels),
            Self::EacRg => decode_eacrg_block(block, pixels),
            Self::Astc([across, down]) => {
                decode_astc_block(block, across as usize, down as usize, pixels);
            }
        }
    }
}

/// BC2 and BC3 always mix four colours, but the decoder does so only if the greater end comes
/// first. This is the same block in that order.
fn with_four_colors(block: &[u8]) -> [u8; 16] {
    let mut block: [u8; 16] = std::array::from_fn(|at| block[at]);
    let [first, second] = [8, 10].map(|at| u16::from_le_bytes([block[at], block[at + 1]]));
    if first == second {
        block[12..].fill(0);
    } else if first < second {
        block[8..12].rotate_left(2);
        block[12..].iter_mut().for_each(|indices| *indices ^= 0x55);
    }
    block
}

impl Blocks {
    /// The full-size level as RGBA.
    pub fn decode(&self, [width, height]: [u32; 2]) -> Result<Vec<u8>> {
        let (format, width, height) = (self.format, width as usize, height as usize);
        let [across, down] = format.block_size().map(|side| side as usize);
        let columns = width.div_ceil(across);
        let mut rgba = vec![[0; 4]; width * height];
        let mut pixels = vec![0; across * down];
        catch_panic("compressed image", || {
            for (index, block) in self.levels[0].chunks_exact(format.block_bytes()).enumerate() {
                pixels.fill(0xFF00_0000);
                format.decode(block, &mut pixels);
                let (left, top) = (index % columns * across, index / columns * down);
                for (y, row) in (top..height).zip(pixels.chunks(across)) {
                    for (to, from) in rgba[y * width..][left..width].iter_mut().zip(row) {
                        let [b, g, r, a] = from.to_le_bytes();
                        *to = if format.is_grey() { [r, r, r, a] } else { [r, g, b, a] };
                    }
                }
            }
            Ok(rgba.into_flattened())
        })
    }
}
