//! Writes DDS and KTX2 files.

/// One BC1 block of a single R5G6B5 colour.
pub fn bc1(color: u16) -> Vec<u8> {
    [color.to_le_bytes(), [0; 2], [0; 2], [0; 2]].concat()
}

/// `format` is the flags, the code, the bits of a pixel and its four masks.
pub fn dds([width, height]: [u32; 2], format: [u32; 7], levels: u32, data: &[u8]) -> Vec<u8> {
    let mut words = [0; 31];
    words[..7].copy_from_slice(&[124, 0x2_1007, height, width, 0, 0, levels]);
    words[18] = 32;
    words[19..26].copy_from_slice(&format);
    [&b"DDS "[..], &words.map(u32::to_le_bytes).concat(), data].concat()
}

pub fn dds_code(code: &[u8; 4]) -> [u32; 7] {
    [4, u32::from_le_bytes(*code), 0, 0, 0, 0, 0]
}

/// `format` is the number of a `VkFormat`. Each level is its size and its stored bytes.
pub fn ktx2(size: [u32; 2], format: u32, scheme: u32, levels: &[(usize, Vec<u8>)]) -> Vec<u8> {
    let descriptor = 80 + 24 * levels.len() as u32;
    let mut words = vec![format, 1, size[0], size[1], 0, 0, 1, levels.len() as u32, scheme];
    words.extend([descriptor, 28, 0, 0, 0, 0, 0, 0]);
    let mut start = descriptor + 28;
    for (length, stored) in levels {
        words.extend([start, 0, stored.len() as u32, 0, *length as u32, 0]);
        start += stored.len() as u32;
    }
    words.extend([28, 0, 24 << 16 | 2, 0x02_01_01, 0, 4, 0]);
    let mut file = b"\xABKTX 20\xBB\r\n\x1A\n".to_vec();
    file.extend(words.into_iter().flat_map(u32::to_le_bytes));
    file.extend(levels.iter().flat_map(|level| &level.1));
    file
}

pub fn plain_ktx2(size: [u32; 2], format: u32, data: &[u8]) -> Vec<u8> {
    ktx2(size, format, 0, &[(data.len(), data.to_vec())])
}

/// One ASTC block, of any size, of a single colour.
pub fn astc(color: [u8; 4]) -> Vec<u8> {
    [&[0xFC, 0xFD][..], &[0xFF; 6], color.map(|it| [it; 2]).as_flattened()].concat()
}

/// A square KTX2 file of UASTC blocks in the mode for a single colour.
#[cfg_attr(not(feature = "basisu"), allow(dead_code))]
pub fn solid_uastc(side: u32, color: [u8; 4]) -> Vec<u8> {
    let block = (u128::from(u32::from_le_bytes(color)) << 5 | 0x17).to_le_bytes();
    let blocks = block.repeat(side.div_ceil(4).pow(2) as usize);
    let header: [u32; 17] = [0, 1, side, side, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0];
    let level: [u32; 6] = [160, 0, blocks.len() as u32, 0, blocks.len() as u32, 0];
    let format: [u32; 11] =
        [44, 0, 40 << 16 | 2, 0x02_01_A6, 0x0303, 16, 0, 0x037F_0000, 0, 0, u32::MAX];
    let words = [&header[..], &level, &format, &[0; 3]].concat();
    [b"\xABKTX 20\xBB\r\n\x1A\n", bytemuck::cast_slice(&words), &blocks[..]].concat()
}
