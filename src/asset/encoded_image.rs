//! Image files, checked by their headers before any memory goes to their pixels.

use super::context::catch_panic;
use super::{Limits, Texture, basis};
use crate::error::{bail, ensure, error};
use crate::{Error, Result};
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use std::io::Cursor;

const KTX2_MAGIC: &[u8] = b"\xABKTX 20\xBB";

#[derive(Clone, Copy)]
enum Codec {
    Ktx2,
    Other(ImageFormat),
}

/// An image file whose size is known and believable.
pub(crate) struct EncodedImage<'a> {
    bytes: &'a [u8],
    codec: Codec,
    size: [u32; 2],
    /// What the decoder needs for each pixel besides the result.
    scratch_per_pixel: u64,
}

impl<'a> EncodedImage<'a> {
    /// The error is `Unsupported` for a format that this build cannot read.
    pub fn inspect(bytes: &'a [u8], limits: &Limits) -> Result<Self> {
        let codec = sniff(bytes)?;
        let (size, scratch_per_pixel) = catch_panic("image", || match codec {
            Codec::Ktx2 => Ok((basis::size(bytes)?, 1)),
            Codec::Other(format) => {
                let decoder = decoder(bytes, format)?;
                let scratch = match decoder.color_type() {
                    ColorType::Rgb8 | ColorType::Rgba8 => 0,
                    other => other.bytes_per_pixel(),
                };
                Ok((decoder.dimensions().into(), scratch.into()))
            }
        })?;
        check_size(size, most_pixels(bytes, codec), bytes.len(), limits)?;
        if let Codec::Other(ImageFormat::Jpeg) = codec {
            // The decoder would fill what is missing with grey.
            ensure!(jpeg_has_end(bytes), InvalidData, "the JPEG data is cut short");
        }
        Ok(Self { bytes, codec, size, scratch_per_pixel })
    }

    /// The memory that decoding takes. Some decoders copy the file, too.
    pub fn decoded_bytes(&self) -> u64 {
        let pixels = u64::from(self.size[0]) * u64::from(self.size[1]);
        pixels.saturating_mul(4 + self.scratch_per_pixel).saturating_add(self.bytes.len() as u64)
    }

    pub fn decode(&self) -> Result<Texture> {
        let count = self.size[0] as usize * self.size[1] as usize;
        let rgba = catch_panic("image", || match self.codec {
            Codec::Ktx2 => basis::decode(self.bytes),
            Codec::Other(format) => {
                decode_rgba(decoder(self.bytes, format)?, count).map_err(convert)
            }
        })?;
        ensure!(
            rgba.len() == count * 4,
            InvalidData,
            "the image is not of the size that it declares"
        );
        Ok(Texture::from_rgba(self.size, rgba))
    }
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

fn sniff(bytes: &[u8]) -> Result<Codec> {
    ensure!(!bytes.is_empty(), InvalidData, "the image is empty");
    if bytes.starts_with(KTX2_MAGIC) {
        return Ok(Codec::Ktx2);
    }
    match image::guess_format(bytes) {
        Ok(format) if format.reading_enabled() => Ok(Codec::Other(format)),
        Ok(ImageFormat::WebP) => bail!(Unsupported, "WebP images need andesite's `webp` feature"),
        // TGA has no signature: a colour map flag and an image type are all there is to go by.
        _ if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) && bytes.len() >= 18 => {
            Ok(Codec::Other(ImageFormat::Tga))
        }
        Ok(format) => {
            bail!(Unsupported, "{format:?} images cannot be read. Save it as PNG or JPEG.")
        }
        Err(_) => bail!(Unsupported, "this is no PNG, JPEG, WebP, KTX2, TGA or BMP image"),
    }
}

/// The most pixels that the format's compression can get out of these bytes.
fn most_pixels(bytes: &[u8], codec: Codec) -> u64 {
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

fn decoder(bytes: &[u8], format: ImageFormat) -> Result<impl ImageDecoder> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    // This bounds compressed metadata and row buffers; the pixels have limits of their own.
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some((64 << 20) + bytes.len() as u64);
    reader.limits(limits);
    reader.into_decoder().map_err(convert)
}

fn decode_rgba(decoder: impl ImageDecoder, count: usize) -> image::ImageResult<Vec<u8>> {
    let color = decoder.color_type();
    if !matches!(color, ColorType::Rgb8 | ColorType::Rgba8) {
        return Ok(DynamicImage::from_decoder(decoder)?.into_rgba8().into_raw());
    }
    let mut rgba = vec![0; count * 4];
    if color == ColorType::Rgba8 {
        decoder.read_image(&mut rgba)?;
    } else {
        decoder.read_image(&mut rgba[count..])?;
        spread_rgb(&mut rgba);
    }
    Ok(rgba)
}

/// Turns the RGB pixels that fill the last three quarters into opaque RGBA, in place: fresh
/// memory for a second copy would cost more than the conversion.
fn spread_rgb(buffer: &mut [u8]) {
    const OPAQUE: u32 = 0xFF00_0000;
    let (mut from, mut to) = (buffer.len() / 4, 0);
    // As many pixels at a time as fit in the gap between the two ends, which shrinks as they go.
    while from - to >= 16 {
        let (head, tail) = buffer.split_at_mut(from);
        let (targets, sources) = (head[to..].as_chunks_mut::<16>().0, tail.as_chunks::<12>().0);
        let groups = targets.len().min(sources.len());
        for (target, source) in targets.iter_mut().zip(sources) {
            let [a, b, c]: [u32; 3] = bytemuck::cast(*source);
            let (a, b, c) = (u32::from_le(a), u32::from_le(b), u32::from_le(c));
            *target = bytemuck::cast([
                (a | OPAQUE).to_le(),
                (a >> 24 | b << 8 | OPAQUE).to_le(),
                (b >> 16 | c << 16 | OPAQUE).to_le(),
                (c >> 8 | OPAQUE).to_le(),
            ]);
        }
        (from, to) = (from + groups * 12, to + groups * 16);
    }
    while from > to {
        buffer.copy_within(from..from + 3, to);
        buffer[to + 3] = 255;
        (from, to) = (from + 3, to + 4);
    }
}

pub(super) fn convert(error: ImageError) -> Error {
    match error {
        ImageError::Unsupported(cause) => error!(Unsupported, "{cause}"),
        ImageError::Limits(cause) => error!(LimitExceeded, "the image is too large: {cause}"),
        ImageError::IoError(_) => error!(InvalidData, "the image data is cut short"),
        other => error!(InvalidData, "the image is broken: {}", other.to_string().trim_end()),
    }
}
