//! Pixels in main memory, and saving them.

use crate::Result;
use crate::error::{ensure, error};
use image::{ExtendedColorType, ImageEncoder, ImageFormat, codecs::png::PngEncoder};
use std::{fmt, fs, io, io::Write, path::Path};

/// An 8-bit RGBA picture, top row first, with straight (not premultiplied) alpha.
///
/// A frame's `capture` gives one, with sRGB-encoded colours.
///
/// ```
/// let picture = andesite::Picture::new(2, 1, vec![[255, 0, 0, 255], [0, 0, 255, 255]])?;
/// assert_eq!(picture.pixel(1, 0), [0, 0, 255, 255]);
/// assert!(picture.to_png()?.starts_with(b"\x89PNG"));
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    size: [u32; 2],
    pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// Wraps `width * height` pixels.
    ///
    /// # Errors
    ///
    /// `Misuse` if there are no pixels, or not `width * height` of them.
    pub fn new(width: u32, height: u32, pixels: Vec<[u8; 4]>) -> Result<Self> {
        let expected = u64::from(width) * u64::from(height);
        ensure!(
            expected > 0 && pixels.len() as u64 == expected,
            Misuse,
            "a picture of {width}x{height} cannot be made of {} pixels",
            pixels.len()
        );
        Ok(Self { size: [width, height], pixels })
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// All pixels, row by row.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.pixels
    }

    /// The pixel `x` from the left and `y` from the top; transparent black outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> [u8; 4] {
        if x >= self.width() || y >= self.height() {
            return [0; 4];
        }
        self.pixels[y as usize * self.width() as usize + x as usize]
    }

    /// The picture as the bytes of a PNG file.
    ///
    /// # Errors
    ///
    /// `Other` if the encoder fails.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let mut png = Vec::new();
        let bytes = self.pixels.as_flattened();
        PngEncoder::new(&mut png)
            .write_image(bytes, self.width(), self.height(), ExtendedColorType::Rgba8)
            .map_err(|cause| error!(Other, "cannot encode a PNG: {cause}"))?;
        Ok(png)
    }

    /// Saves a PNG file. The file appears whole or not at all.
    ///
    /// # Errors
    ///
    /// `Unsupported` if the name ends as that of another image format does. `Io` if the file cannot
    /// be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        ensure!(
            !ImageFormat::from_path(path).is_ok_and(|format| format != ImageFormat::Png),
            Unsupported,
            "cannot write {}: pictures are saved as PNG. End the name with .png",
            path.display()
        );
        write_atomically(path, &self.to_png()?)
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Picture({}x{})", self.width(), self.height())
    }
}

/// Writes beside `path` and renames, so that a failure leaves any old file as it was.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        let old = fs::metadata(path).ok();
        // Renaming would replace a pipe or a device such as /dev/stdout.
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fs::write(path, bytes);
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let mut file = tempfile::Builder::new()
            .make_in(folder.unwrap_or(Path::new(".")), |name| fs::File::create_new(name))?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(bytes)?;
        file.persist(&path)?;
        Ok(())
    };
    write().map_err(|cause| error!(Io, "cannot write {}: {cause}", path.display()))
}
