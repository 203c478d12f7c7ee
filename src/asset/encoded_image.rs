//! Image files, checked by their headers before any memory goes to their pixels.

mod dds;
mod ktx;
mod texels;

use self::texels::{Supercompression, Texels};
use super::context::catch_panic;
use super::texture::Storage;
use super::{Limits, Texture, basis};
use crate::error::{bail, ensure, error};
use crate::{Error, Result};
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use std::io::Cursor;

enum Codec {
    Basis,
    Texels(Texels),
    Other(ImageFormat),
}

/// What an image file holds, with a size that is believable.
pub(crate) struct ImageHeader {
    codec: Codec,
    size: [u32; 2],
    /// The memory that decoding takes.
    pub decoded_bytes: u64,
    /// Whether it is a JPEG with no end marker, which may yet be whole.
    pub lacks_end: bool,
}

impl ImageHeader {
    /// The error is `Unsupported` for a format that this build cannot read.
    pub fn inspect(bytes: &[u8], limits: &Limits) -> Result<Self> {
        ensure!(!bytes.is_empty(), InvalidData, "the image is empty");
        let (codec, size, scratch_per_pixel) = catch_panic("image", || read_header(bytes))?;
        check_size(size, most_pixels(bytes, &codec), bytes.len(), limits)?;
        let pixels = u64::from(size[0]) * u64::from(size[1]);
        // Some decoders copy the file, too.
        let decoded_bytes =
            pixels.saturating_mul(4 + scratch_per_pixel).saturating_add(bytes.len() as u64);
        let lacks_end = matches!(codec, Codec::Other(ImageFormat::Jpeg)) && !jpeg_has_end(bytes);
        let copies = if lacks_end { 2 } else { 1 };
        Ok(Self { codec, size, decoded_bytes: decoded_bytes.saturating_mul(copies), lacks_end })
    }

    /// Decodes the file that this is the header of.
    pub fn decode(&self, bytes: &[u8]) -> Result<Texture> {
        let storage = catch_panic("image", || match &self.codec {
            Codec::Basis => {
                Ok(Storage::Basis { has_alpha: basis::check(bytes)?, file: bytes.into() })
            }
            Codec::Texels(texels) => texels.read(bytes),
            Codec::Other(_) if self.lacks_end => self.decode_jpeg_without_end(bytes),
            &Codec::Other(format) => self.decode_pixels(bytes, format),
        })?;
        Ok(Texture::from_storage(self.size, storage))
    }

    fn decode_pixels(&self, bytes: &[u8], format: ImageFormat) -> Result<Storage> {
        let decoder = decoder(bytes, format, self.decoded_bytes)?;
        let is_rgb = decoder.color_type() == ColorType::Rgb8;
        let image = DynamicImage::from_decoder(decoder).map_err(convert)?;
        ensure!(
            [image.width(), image.height()] == self.size,
            InvalidData,
            "the image is not of the size that it declares"
        );
        Ok(match is_rgb {
            true => Storage::Rgb(image.into_bytes()),
            false => Storage::Rgba(image.into_rgba8().into_raw()),
        })
    }

    /// The decoder fills in what is missing and says nothing. So it gets two different endings:
    /// if the picture is whole, it reads neither.
    fn decode_jpeg_without_end(&self, bytes: &[u8]) -> Result<Storage> {
        let bytes = bytes.strip_suffix(b"\xFF").unwrap_or(bytes);
        let pictures = [0, 0xAA].map(|filler| {
            self.decode_pixels(&[bytes, &[filler; 256], b"\xFF\xD9"].concat(), ImageFormat::Jpeg)
        });
        match pictures {
            [Ok(Storage::Rgb(a)), Ok(Storage::Rgb(b))] if a == b => Ok(Storage::Rgb(a)),
            [Ok(Storage::Rgba(a)), Ok(Storage::Rgba(b))] if a == b => Ok(Storage::Rgba(a)),
            _ => bail!(InvalidData, "the JPEG data is cut short"),
        }
    }
}

/// Also returns the size, and what the decoder needs for each pixel besides the result.
fn read_header(bytes: &[u8]) -> Result<(Codec, [u32; 2], u64)> {
    let stored = |texels: Texels| {
        let (size, scratch) = (texels.size, texels.layout.bytes([12, 12], 0).div_ceil(144));
        Ok((Codec::Texels(texels), size, scratch))
    };
    if bytes.starts_with(b"DDS ") {
        return stored(dds::inspect(bytes)?);
    }
    if bytes.starts_with(ktx::MAGIC) {
        let (size, texels) = ktx::inspect(bytes)?;
        return texels.map_or(Ok((Codec::Basis, size, 1)), stored);
    }
    let format = sniff(bytes)?;
    let decoder = decoder(bytes, format, 0)?;
    let color = decoder.color_type();
    let conversions = u64::from(!matches!(color, ColorType::Rgb8 | ColorType::Rgba8));
    let buffers = u64::from(matches!(format, ImageFormat::Tiff | ImageFormat::Gif));
    let scratch = u64::from(color.bytes_per_pixel()) * (conversions + buffers);
    Ok((Codec::Other(format), decoder.dimensions().into(), scratch))
}

/// Refuses a size that is empty, more than the file can back, or over the limit.
pub(super) fn check_size(
    [width, height]: [u32; 2],
    most: u64,
    bytes: usize,
    limits: &Limits,
) -> Result<()> {
    let pixels = u64::from(width) * u64::from(height);
    ensure!(pixels > 0, InvalidData, "the image is {width}x{height}, which is empty");
    ensure!(
        pixels <= most,
        InvalidData,
        "the image claims to be {width}x{height}, which its {bytes} bytes cannot hold"
    );
    ensure!(
        pixels <= limits.pixels,
        LimitExceeded,
        "the image is {width}x{height}, and the limit is {} pixels. Raise `Limits::pixels`.",
        limits.pixels
    );
    Ok(())
}

fn sniff(bytes: &[u8]) -> Result<ImageFormat> {
    match image::guess_format(bytes) {
        Ok(format) if format.reading_enabled() => Ok(format),
        Ok(ImageFormat::WebP) => bail!(Unsupported, "WebP images need andesite's `webp` feature"),
        Ok(ImageFormat::Tiff) => bail!(Unsupported, "TIFF images need andesite's `tiff` feature"),
        // TGA has no signature: a colour map flag and an image type are all there is to go by.
        _ if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) && bytes.len() >= 18 => {
            Ok(ImageFormat::Tga)
        }
        Ok(format) => {
            bail!(Unsupported, "{format:?} images cannot be read. Save it as PNG or JPEG.")
        }
        Err(_) => {
            bail!(Unsupported, "this is no PNG, JPEG, WebP, KTX2, DDS, TIFF, GIF, TGA or BMP image")
        }
    }
}

/// The most pixels that the format's compression can get out of these bytes.
fn most_pixels(bytes: &[u8], codec: &Codec) -> u64 {
    let per_byte = match codec {
        Codec::Other(ImageFormat::Png) => {
            let (depth, channels) = match bytes.get(24..26) {
                Some(&[depth, 2]) => (depth, 3),
                Some(&[depth, 4]) => (depth, 2),
                Some(&[depth, 6]) => (depth, 4),
                Some(&[depth, _]) => (depth, 1),
                _ => (1, 1),
            };
            // Deflate shrinks by 1032 to 1 at best.
            1032 * 8 / (u64::from(depth.max(1)) * channels)
        }
        // One bit for each block of 8 x 8.
        Codec::Other(ImageFormat::Jpeg) => 512,
        // Runs of at most 255 pixels take two bytes.
        Codec::Other(ImageFormat::Tga | ImageFormat::Bmp | ImageFormat::Hdr) => 128,
        // ASTC has 144 pixels in 16 bytes.
        Codec::Texels(texels) if texels.supercompression == Supercompression::None => 9,
        _ => u64::MAX,
    };
    per_byte.saturating_mul(bytes.len() as u64)
}

/// Whether an end marker follows the first scan. A thumbnail in an earlier segment has its own.
fn jpeg_has_end(mut bytes: &[u8]) -> bool {
    loop {
        bytes = match bytes {
            [0xFF, 0xDA, scans @ ..] => return memchr::memmem::rfind(scans, b"\xFF\xD9").is_some(),
            [0xFF, 0xC0..=0xCF | 0xDB..=0xFE, high, low, ..] => {
                bytes.get(2 + usize::from(u16::from_be_bytes([*high, *low]))..).unwrap_or_default()
            }
            [_, rest @ ..] => rest,
            [] => return false,
        }
    }
}

/// `booked` is the memory that the pixels may take.
fn decoder(bytes: &[u8], format: ImageFormat, booked: u64) -> Result<impl ImageDecoder> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    // This bounds compressed metadata and row buffers.
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(booked.saturating_add((64 << 20) + bytes.len() as u64));
    reader.limits(limits);
    reader.into_decoder().map_err(convert)
}

pub(super) fn convert(error: ImageError) -> Error {
    match error {
        ImageError::Unsupported(cause) => error!(Unsupported, "{cause}"),
        ImageError::Limits(cause) => error!(LimitExceeded, "the image is too large: {cause}"),
        ImageError::IoError(_) => error!(InvalidData, "the image data is cut short"),
        other => error!(InvalidData, "the image is broken: {}", other.to_string().trim_end()),
    }
}
