//! Pixels for a material.

use super::context::Context;
use super::encoded_image::EncodedImage;
use super::source::Source;
use super::{LoadOptions, Warning, WarningKind};
use crate::error::ensure;
use crate::{Picture, Result};
use image::{ImageBuffer, Rgba, imageops};
use std::{fmt, path::Path, sync::Arc};

/// 8-bit RGBA pixels in main memory, top row first, with straight alpha.
///
/// Clones share the pixels, and only clones compare equal. Whether the pixels are sRGB or linear
/// depends on the [`TextureSlot`](super::TextureSlot) that they are put in.
#[derive(Clone)]
pub struct Texture(pub(crate) Arc<TextureData>);

pub(crate) struct TextureData {
    pub size: [u32; 2],
    pub rgba: Vec<u8>,
}

impl Texture {
    /// Wraps `width * height` pixels.
    pub fn new(width: u32, height: u32, pixels: impl Into<Vec<[u8; 4]>>) -> Result<Self> {
        let pixels = pixels.into();
        ensure!(
            !pixels.is_empty() && pixels.len() as u64 == u64::from(width) * u64::from(height),
            Misuse,
            "a texture of {width}x{height} cannot be made of {} pixels",
            pixels.len()
        );
        Ok(Self::from_rgba([width, height], pixels.into_flattened()))
    }

    /// Asks `pixel(x, y)` for each pixel. A side of 0 counts as 1.
    pub fn from_fn(width: u32, height: u32, mut pixel: impl FnMut(u32, u32) -> [u8; 4]) -> Self {
        let (width, height) = (width.max(1), height.max(1));
        let image = ImageBuffer::from_fn(width, height, |x, y| Rgba(pixel(x, y)));
        Self::from_rgba([width, height], image.into_raw())
    }

    /// Reads a PNG, JPEG, WebP, KTX2, TGA or BMP file. Its content tells which, not its name.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = super::read_whole(path, &LoadOptions::new());
        bytes
            .and_then(|bytes| Self::from_bytes(&bytes))
            .map_err(|error| error.context(path.display()))
    }

    /// Decodes the content of an image file, within the default [`Limits`](super::Limits).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let options = LoadOptions::new();
        let source = Source::resolver(&super::no_files, 0);
        let context = Context::new(&source, &options);
        context.count_input(bytes.len() as u64);
        let image = EncodedImage::inspect(bytes, &options.limits)?;
        context.reserve_image(image.decoded_bytes())?;
        image.decode()
    }

    pub(crate) fn from_rgba(size: [u32; 2], rgba: Vec<u8>) -> Self {
        debug_assert_eq!(rgba.len(), size[0] as usize * size[1] as usize * 4);
        Self(Arc::new(TextureData { size, rgba }))
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.0.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.0.size[1]
    }

    /// All pixels, row by row.
    pub fn pixels(&self) -> &[[u8; 4]] {
        self.0.rgba.as_chunks().0
    }

    /// The same for all clones, and for no other texture while one of them, or a `Weak`, lives.
    pub(crate) fn id(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Scales down each side that is over `max_size`, and says so. `name` starts the warning.
    pub(crate) fn fit(&self, name: &str, max_size: u32) -> (Self, Option<Warning>) {
        let [width, height] = self.0.size;
        // Texture coordinates stretch it back, so the other side can keep its detail.
        let size = self.0.size.map(|side| side.min(max_size));
        let view = ImageBuffer::<Rgba<u8>, _>::from_raw(width, height, self.0.rgba.as_slice());
        let Some(view) = view.filter(|_| size != self.0.size) else { return (self.clone(), None) };
        // The filter sums in 32 bits, which too many pixels for one would overflow.
        let smaller = if u64::from(width / size[0]) * u64::from(height / size[1]) > 1 << 20 {
            imageops::thumbnail(&imageops::thumbnail(&view, size[0], height), size[0], size[1])
        } else {
            imageops::thumbnail(&view, size[0], size[1])
        };
        let message = format!(
            "{name} is {width}x{height}, over the limit of {max_size}, and was scaled down to {}x{}",
            size[0], size[1]
        );
        (
            Self::from_rgba(size, smaller.into_raw()),
            Some(Warning::new(WarningKind::TextureScaled, message)),
        )
    }
}

impl From<&Picture> for Texture {
    fn from(picture: &Picture) -> Self {
        Self::from_rgba(
            [picture.width(), picture.height()],
            picture.pixels().as_flattened().to_vec(),
        )
    }
}

impl PartialEq for Texture {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Texture {}

impl fmt::Debug for Texture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Texture({}x{})", self.width(), self.height())
    }
}
