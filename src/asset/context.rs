//! What every loader shares during one load.

use super::encoded_image::ImageHeader;
use super::source::Source;
use super::{LoadOptions, Texture, Warning, WarningKind};
use crate::error::ensure;
use crate::{Error, ErrorKind, Result};
use parking_lot::Mutex;
use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// More warnings than this would be read by nobody, and a hostile file could make millions.
const MAX_WARNINGS: usize = 100;
/// Small files count as this much larger, for geometry and for images.
const GEOMETRY_HEADROOM: u64 = 512 << 10;
const IMAGE_HEADROOM: u64 = 1792 << 10;

/// The options, files, warnings and memory budget of one load. Threads may share it.
///
/// Errors and warnings name the place in the file; the caller of the loader adds the file's name.
pub(crate) struct Context<'a> {
    pub options: &'a LoadOptions,
    pub source: &'a Source<'a>,
    warnings: Mutex<Vec<Warning>>,
    progress: Mutex<f32>,
    input_bytes: AtomicU64,
    geometry_bytes: AtomicU64,
    image_bytes: AtomicU64,
}

impl<'a> Context<'a> {
    pub fn new(source: &'a Source<'a>, options: &'a LoadOptions) -> Self {
        Self {
            options,
            source,
            warnings: Mutex::default(),
            progress: Mutex::new(0.0),
            input_bytes: AtomicU64::new(0),
            geometry_bytes: AtomicU64::new(0),
            image_bytes: AtomicU64::new(0),
        }
    }

    /// Records a warning, unless the same one is there already.
    pub fn warn(&self, kind: WarningKind, message: impl Display) {
        let mut warnings = self.warnings.lock();
        let warning = match warnings.len() {
            ..MAX_WARNINGS => Warning::new(kind, message),
            MAX_WARNINGS => Warning::new(kind, "further warnings are left out"),
            _ => return,
        };
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Warns of a flaw that was skipped or mended.
    pub fn mended(&self, message: impl Display) {
        self.warn(WarningKind::InvalidData, message);
    }

    /// Turns malformed data into a warning that ends with its `consequence`.
    pub fn tolerate<T>(&self, result: Result<T>, consequence: &str) -> Result<Option<T>> {
        match result {
            Err(error) if error.kind() == ErrorKind::InvalidData => {
                self.mended(format_args!("{error}; {consequence}"));
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    pub fn take_warnings(&self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings.lock())
    }

    /// Tells the program how far the load is, from 0 to 1. It never hears of a step back.
    pub fn progress(&self, fraction: f32) {
        if let Some(report) = &self.options.progress {
            let mut reported = self.progress.lock();
            if fraction > *reported {
                *reported = fraction.min(1.0);
                report(*reported);
            }
        }
    }

    /// Counts bytes that were read towards what the model may expand to.
    pub fn count_input(&self, bytes: u64) {
        self.input_bytes.fetch_add(bytes, Relaxed);
    }

    /// Books memory for geometry before it is allocated, where the file's size does not bound it.
    pub fn reserve_geometry(&self, bytes: u64) -> Result<()> {
        self.reserve(&self.geometry_bytes, bytes, GEOMETRY_HEADROOM, "geometry")
    }

    /// Books memory for pixels before they are decoded.
    pub fn reserve_image(&self, bytes: u64) -> Result<()> {
        self.reserve(&self.image_bytes, bytes, IMAGE_HEADROOM, "images")
    }

    fn reserve(&self, booked: &AtomicU64, bytes: u64, headroom: u64, what: &str) -> Result<()> {
        let add = |sum: u64| sum.saturating_add(bytes);
        let (Ok(before) | Err(before)) = booked.try_update(Relaxed, Relaxed, |sum| Some(add(sum)));
        let (input, expansion) = (self.input_bytes.load(Relaxed), self.options.limits.expansion);
        ensure!(
            add(before) <= (input + headroom).saturating_mul(expansion),
            LimitExceeded,
            "the {what} would take at least {} MiB, over {expansion} times the {input} bytes of the \
             files. If that is meant, raise `Limits::expansion`.",
            add(before) >> 20
        );
        Ok(())
    }

    /// Reads an image's header and books its memory; `name` is what messages call it. A format
    /// that this build cannot read gives a warning and `None`.
    pub fn inspect_image(&self, name: &str, bytes: &[u8]) -> Result<Option<ImageHeader>> {
        if bytes.is_empty() {
            self.warn(WarningKind::MissingFile, format_args!("{name} is empty"));
            return Ok(None);
        }
        let header = ImageHeader::inspect(bytes, &self.options.limits).and_then(|header| {
            self.reserve_image(header.decoded_bytes)?;
            Ok(header)
        });
        self.unless_unsupported(name, header)
    }

    /// Decodes an inspected image, and scales it down with a warning if it is too large.
    pub fn decode_image(
        &self,
        name: &str,
        header: &ImageHeader,
        bytes: &[u8],
    ) -> Result<Option<Texture>> {
        let texture = self.unless_unsupported(name, header.decode(bytes))?;
        let Some(texture) = texture else { return Ok(None) };
        if header.lacks_end {
            self.mended(format_args!("{name}: the JPEG data has no end marker"));
        }
        let (texture, warning) = texture.fit(name, self.options.max_texture_size);
        if let Some(warning) = warning {
            self.warn(warning.kind(), warning);
        }
        Ok(Some(texture))
    }

    /// Both steps at once, for the content of an image file that [`Self::read`] gave or that was
    /// counted with [`Self::count_input`].
    pub fn texture(&self, name: &str, bytes: &[u8]) -> Result<Option<Texture>> {
        let header = self.inspect_image(name, bytes)?;
        header.map_or(Ok(None), |header| self.decode_image(name, &header, bytes))
    }

    fn unless_unsupported<T>(&self, name: &str, result: Result<T>) -> Result<Option<T>> {
        match result.map_err(|error: Error| error.context(name)) {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                self.warn(WarningKind::Unsupported, error);
                Ok(None)
            }
            other => other.map(Some),
        }
    }
}

/// Runs another crate's decoder, and turns a panic in it into an error.
pub(crate) fn catch_panic<T>(decoder: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        Err(crate::error::error!(InvalidData, "the {decoder} data is broken: {cause}"))
    })
}
