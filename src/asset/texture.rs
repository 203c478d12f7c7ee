//! Pixels for a material.

use super::blocks::{BlockFormat, Blocks};
use super::context::{Context, catch_panic};
use super::encoded_image::ImageHeader;
use super::source::Source;
use super::{LoadOptions, Warning, WarningKind, basis};
use crate::error::ensure;
use crate::{Picture, Result};
use image::{ImageBuffer, Rgba, imageops};
use rayon::prelude::*;
use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};
use std::{borrow::Cow, fmt, path::Path};

/// 8-bit RGBA pixels in main memory, top row first, with straight alpha.
///
/// Clones share the pixels, and only clones compare equal. Whether the pixels are sRGB or linear
/// depends on the [`TextureSlot`](super::TextureSlot) that they are put in.
///
/// One from a file keeps the file's form where that is smaller: RGB, or compressed for the GPU.
///
/// ```
/// use andesite::asset::{Material, Texture};
///
/// let checks = Texture::from_fn(8, 8, |x, y| if (x + y) % 2 == 0 { [255; 4] } else { [0, 0, 0, 255] });
/// assert_eq!(checks.pixels()[1], [0, 0, 0, 255]);
/// let board = Material::new().base_color_texture(&checks);
/// ```
#[derive(Clone)]
pub struct Texture(pub(crate) Arc<TextureData>);

pub(crate) struct TextureData {
    pub size: [u32; 2],
    storage: Storage,
    /// Made when a program first asks for pixels that are stored in another form.
    expanded: OnceLock<Vec<u8>>,
    alpha_range: OnceLock<[u8; 2]>,
    /// Whether a program supplied the pixels, and so may well overwrite them on the GPU.
    is_made: bool,
    /// The engine's image that stands in for its pixels.
    pub image: OnceLock<AssertUnwindSafe<Box<dyn Any + Send + Sync>>>,
}

pub(super) enum Storage {
    Rgba(Vec<u8>),
    Rgb(Vec<u8>),
    Blocks(Blocks),
    /// A KTX2 file, which is transcoded once the GPU is known.
    Basis {
        file: Vec<u8>,
        has_alpha: bool,
    },
}

impl Texture {
    /// Wraps `width * height` pixels.
    ///
    /// # Errors
    ///
    /// `Misuse` if there are no pixels, or not `width * height` of them.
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

    /// Reads a PNG, JPEG, WebP, KTX2, DDS, TIFF, GIF, TGA or BMP file. Its content tells which,
    /// not its name.
    ///
    /// # Errors
    ///
    /// `Io` if it cannot be read. Otherwise as for [`from_bytes`](Self::from_bytes).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = super::read_whole(path, &LoadOptions::new());
        bytes
            .and_then(|bytes| Self::from_bytes(&bytes))
            .map_err(|error| error.context(path.display()))
    }

    /// Decodes the content of an image file, within the default [`Limits`](super::Limits).
    ///
    /// # Errors
    ///
    /// `Unsupported` if the format is unknown or not in this build, `InvalidData` if the image is
    /// damaged, and `LimitExceeded` if it is past the limits.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let options = LoadOptions::new();
        let source = Source::resolver(&super::no_files, 0);
        let context = Context::new(&source, &options);
        context.count_input(bytes.len() as u64);
        let header = ImageHeader::inspect(bytes, &options.limits)?;
        context.reserve_image(header.decoded_bytes)?;
        header.decode(bytes)
    }

    pub(crate) fn from_rgba(size: [u32; 2], rgba: Vec<u8>) -> Self {
        debug_assert_eq!(rgba.len(), size[0] as usize * size[1] as usize * 4);
        Self::wrap(size, Storage::Rgba(rgba), true)
    }

    pub(super) fn from_storage(size: [u32; 2], storage: Storage) -> Self {
        Self::wrap(size, storage, false)
    }

    fn wrap(size: [u32; 2], storage: Storage, is_made: bool) -> Self {
        let (expanded, alpha_range) = Default::default();
        Self(Arc::new(TextureData {
            size,
            storage,
            expanded,
            alpha_range,
            is_made,
            image: OnceLock::new(),
        }))
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.0.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.0.size[1]
    }

    /// All pixels, row by row. If they are stored in another form, the first call decodes them,
    /// and the texture keeps the result.
    pub fn pixels(&self) -> &[[u8; 4]] {
        match &self.0.storage {
            Storage::Rgba(rgba) => rgba.as_chunks().0,
            _ => {
                // Made outside the lock: a thread that waits for rayon may come here again.
                let rgba = self.rgba();
                self.0.expanded.get_or_init(|| rgba.into_owned()).as_chunks().0
            }
        }
    }

    pub(crate) fn pixel_count(&self) -> usize {
        self.width() as usize * self.height() as usize
    }

    /// The bytes of [`Self::pixels`], without keeping them.
    pub(crate) fn rgba(&self) -> Cow<'_, [u8]> {
        let decoded = match (&self.0.storage, self.0.expanded.get()) {
            (Storage::Rgba(rgba), _) | (_, Some(rgba)) => return rgba.into(),
            (Storage::Rgb(rgb), _) => Ok(with_alpha(rgb)),
            (Storage::Blocks(blocks), _) => blocks.decode(self.0.size),
            (Storage::Basis { file, .. }, _) => catch_panic("image", || basis::decode(file)),
        };
        // Magenta is what a GPU makes of a block that means nothing.
        let whole = decoded.ok().filter(|rgba| rgba.len() == self.pixel_count() * 4);
        whole.unwrap_or_else(|| [255, 0, 255, 255].repeat(self.pixel_count())).into()
    }

    /// Its levels in the best format that is `usable`, if it is compressed.
    pub(crate) fn blocks(&self, usable: &dyn Fn(BlockFormat) -> bool) -> Option<Cow<'_, Blocks>> {
        match &self.0.storage {
            Storage::Blocks(blocks) => usable(blocks.format).then_some(Cow::Borrowed(blocks)),
            Storage::Basis { file, .. } => basis::transcode(file, usable).map(Cow::Owned),
            Storage::Rgba(_) | Storage::Rgb(_) => None,
        }
    }

    /// Whether it is compressed with one channel, which a GPU reads as red.
    pub(crate) fn is_compressed_grey(&self) -> bool {
        matches!(&self.0.storage, Storage::Blocks(blocks) if blocks.format.is_grey())
    }

    /// The least alpha that it may have, and the greatest that it has.
    pub(crate) fn alpha_range(&self) -> [f32; 2] {
        let [least, most] = *self.0.alpha_range.get_or_init(|| match &self.0.storage {
            Storage::Rgb(_) | Storage::Basis { has_alpha: false, .. } => [255; 2],
            Storage::Blocks(blocks) if !blocks.format.has_alpha() => [255; 2],
            _ => (self.rgba().as_chunks::<4>().0.iter())
                .fold([255, 0], |[least, most], it| [least.min(it[3]), most.max(it[3])]),
        });
        [if self.0.is_made { 0 } else { least }, most].map(|alpha| f32::from(alpha) / 255.0)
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
        let rgba = (size != self.0.size).then(|| self.rgba());
        let view = rgba.and_then(|rgba| ImageBuffer::<Rgba<u8>, _>::from_raw(width, height, rgba));
        let Some(view) = view else { return (self.clone(), None) };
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

fn with_alpha(rgb: &[u8]) -> Vec<u8> {
    const PIXELS: usize = 1 << 18;
    let widen = |(to, from): (&mut [u8], &[u8])| {
        let pixels = to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0);
        pixels.for_each(|(to, &[r, g, b])| *to = [r, g, b, 255]);
    };
    let mut rgba = vec![0; rgb.len() / 3 * 4];
    rgba.par_chunks_mut(4 * PIXELS).zip(rgb.par_chunks(3 * PIXELS)).for_each(widen);
    rgba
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
