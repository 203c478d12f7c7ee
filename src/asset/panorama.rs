//! The light that arrives from all around.

use super::LoadOptions;
use super::context::catch_panic;
use super::encoded_image::{check_size, convert};
use crate::Result;
use crate::error::ensure;
use glam::{Vec3, vec3};
use image::{ImageDecoder, codecs::hdr::HdrDecoder};
use std::f32::consts::{PI, TAU};
use std::{fmt, path::Path, sync::Arc};

/// An equirectangular picture of linear light. Clones share the pixels.
///
/// The top row is +Y, and the direction `d` lies at `u = atan2(d.z, d.x) / 2π + 0.5`.
///
/// ```
/// use andesite::{asset::Panorama, glam::vec3};
///
/// let sky = Panorama::from_fn(64, |direction| vec3(0.3, 0.5, 1.0) * direction.y.max(0.0));
/// assert_eq!([sky.width(), sky.height()], [64, 32]);
/// ```
#[derive(Clone)]
pub struct Panorama {
    size: [u32; 2],
    pixels: Arc<Vec<[f32; 3]>>,
}

impl Panorama {
    /// Wraps `width * height` RGB pixels. Negative and non-finite values become 0.
    ///
    /// # Errors
    ///
    /// `Misuse` if there are no pixels, or not `width * height` of them.
    pub fn new(width: u32, height: u32, pixels: impl Into<Vec<[f32; 3]>>) -> Result<Self> {
        let pixels = pixels.into();
        ensure!(
            !pixels.is_empty() && pixels.len() as u64 == u64::from(width) * u64::from(height),
            Misuse,
            "a panorama of {width}x{height} cannot be made of {} pixels",
            pixels.len()
        );
        Ok(Self::cleaned([width, height], pixels))
    }

    /// Asks `light(direction)` for each pixel of a panorama half as high as it is wide.
    pub fn from_fn(width: u32, mut light: impl FnMut(Vec3) -> Vec3) -> Self {
        let (width, height) = (width.max(2), width.max(2) / 2);
        let mut pixels = Vec::with_capacity(width as usize * height as usize);
        for y in 0..height {
            let (radius, up) = ((y as f32 + 0.5) / height as f32 * PI).sin_cos();
            pixels.extend((0..width).map(|x| {
                let (sin, cos) = (((x as f32 + 0.5) / width as f32 - 0.5) * TAU).sin_cos();
                light(vec3(radius * cos, up, radius * sin)).to_array()
            }));
        }
        Self::cleaned([width, height], pixels)
    }

    /// Reads a Radiance `.hdr` file.
    ///
    /// # Errors
    ///
    /// `Io` if it cannot be read. Otherwise as for [`from_bytes`](Self::from_bytes).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &LoadOptions::new())
    }

    /// Reads a Radiance `.hdr` file, within the limits and the root folder of `options`.
    ///
    /// # Errors
    ///
    /// As for [`load`](Self::load). A file outside the root is an `Io` error.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self> {
        let path = path.as_ref();
        let bytes = super::read_whole(path, options);
        bytes
            .and_then(|bytes| Self::decode(&bytes, options))
            .map_err(|error| error.context(path.display()))
    }

    /// Decodes the content of a Radiance `.hdr` file.
    ///
    /// # Errors
    ///
    /// `InvalidData` if it is no such file, or is damaged. `LimitExceeded` if it is past the
    /// [`Limits`](super::Limits).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::decode(bytes, &LoadOptions::new())
    }

    fn decode(bytes: &[u8], options: &LoadOptions) -> Result<Self> {
        ensure!(
            bytes.starts_with(b"#?"),
            InvalidData,
            "a panorama must be a Radiance .hdr file, and this is none"
        );
        catch_panic("HDR", || {
            // The strict decoder refuses the common signature `#?RGBE`.
            let decoder = HdrDecoder::new_nonstrict(bytes).map_err(convert)?;
            let size: [u32; 2] = decoder.dimensions().into();
            // A run of at most 127 pixels takes two bytes in each of four channels.
            check_size(size, bytes.len() as u64 * 16, bytes.len(), &options.limits)?;
            let mut pixels = vec![[0.0f32; 3]; size[0] as usize * size[1] as usize];
            decoder.read_image(bytemuck::cast_slice_mut(&mut pixels)).map_err(convert)?;
            Ok(Self::cleaned(size, pixels))
        })
    }

    fn cleaned(size: [u32; 2], mut pixels: Vec<[f32; 3]>) -> Self {
        for value in pixels.as_flattened_mut() {
            *value = if value.is_finite() { value.max(0.0) } else { 0.0 };
        }
        Self { size, pixels: Arc::new(pixels) }
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// All pixels, row by row from the top.
    pub fn pixels(&self) -> &[[f32; 3]] {
        &self.pixels
    }
}

impl fmt::Debug for Panorama {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Panorama({}x{})", self.width(), self.height())
    }
}
