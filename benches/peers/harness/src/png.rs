//! Pictures on disk. `image::open` and `save` would build every codec into every contender.

use std::{fs::File, io::BufReader, path::Path};

use image::{
    DynamicImage, ExtendedColorType, ImageEncoder, RgbImage,
    codecs::png::{PngDecoder, PngEncoder},
};

use crate::{
    Result,
    scene::{HEIGHT, WIDTH},
};

/// Saves rows of RGBA pixels of the scenes' size.
pub fn save(path: &str, pixels: &[u8]) -> Result {
    let encoder = PngEncoder::new(File::create(path)?);
    Ok(encoder.write_image(pixels, WIDTH, HEIGHT, ExtendedColorType::Rgba8)?)
}

pub fn open(path: &Path) -> Result<RgbImage> {
    let decoder = PngDecoder::new(BufReader::new(File::open(path)?))?;
    Ok(DynamicImage::from_decoder(decoder)?.into_rgb8())
}
