//! Writes image files, including kinds that the `image` crate cannot.

use image::{DynamicImage, ImageFormat, Rgba, RgbaImage};
use std::io::Cursor;

pub fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

pub fn solid(color: [u8; 4], format: ImageFormat) -> Vec<u8> {
    encode(RgbaImage::from_pixel(2, 2, Rgba(color)), format)
}

pub fn white() -> Vec<u8> {
    solid([255; 4], ImageFormat::Png)
}

/// A PNG of one-bit indices into red and half-transparent blue. `rows` has its filter bytes.
pub fn palette_png([width, height]: [u32; 2], rows: &[u8]) -> Vec<u8> {
    let chunk = |name: &[u8], data: &[u8]| {
        let step = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
        let crc =
            name.iter().chain(data).fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step));
        [&(data.len() as u32).to_be_bytes(), name, data, &(!crc).to_be_bytes()].concat()
    };
    let add = |(low, high): (u32, u32), &byte: &u8| {
        ((low + u32::from(byte)) % 65521, (high + low + u32::from(byte)) % 65521)
    };
    let ((low, high), length) = (rows.iter().fold((1, 0), add), rows.len() as u16);
    let stored = [
        &[0x78, 1, 1][..],
        &length.to_le_bytes(),
        &(!length).to_le_bytes(),
        rows,
        &(high << 16 | low).to_be_bytes(),
    ];
    [
        b"\x89PNG\r\n\x1a\n".to_vec(),
        chunk(
            b"IHDR",
            &[&width.to_be_bytes()[..], &height.to_be_bytes(), &[1, 3, 0, 0, 0]].concat(),
        ),
        chunk(b"PLTE", &[255, 0, 0, 0, 0, 255]),
        chunk(b"tRNS", &[255, 128]),
        chunk(b"IDAT", &stored.concat()),
        chunk(b"IEND", &[]),
    ]
    .concat()
}

/// A progressive JPEG with the data of one block of grey 192.
pub fn progressive_jpeg(side: u16) -> Vec<u8> {
    let segment =
        |marker: u8, data: &[u8]| [&[0xFF, marker, 0, data.len() as u8 + 2], data].concat();
    // A Huffman table whose only code is a single 0 bit.
    let table =
        |class: u8, symbol: u8| segment(0xC4, &[&[class, 1][..], &[0; 15], &[symbol]].concat());
    let [high, low] = side.to_be_bytes();
    [
        vec![0xFF, 0xD8],
        segment(0xDB, &[&[0][..], &[8; 64]].concat()),
        segment(0xC2, &[8, high, low, high, low, 1, 1, 0x11, 0]),
        table(0x00, 7),
        table(0x10, 0),
        // The first scan gives the mean: 128 + 64. The second says that there is no detail.
        segment(0xDA, &[1, 1, 0, 0, 0, 0]),
        vec![64],
        segment(0xDA, &[1, 1, 0, 1, 63, 0]),
        vec![0x7F, 0xFF, 0xD9],
    ]
    .concat()
}
