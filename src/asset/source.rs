//! Where a model's bytes come from: its own file, and the files that it refers to.

mod folder;
mod input;
mod reference;

use std::path::Path;
use std::{fmt, io};

use self::folder::Folder;
pub(crate) use self::input::{Input, OpenFile, zeroed};
use super::LoadOptions;
use super::text::shown;
use crate::error::{bail, ensure};
use crate::{Error, ErrorKind, Result};

/// Supplies the files that a model refers to, when the model is loaded from bytes.
///
/// Closures implement it:
///
/// ```
/// # use std::{collections::HashMap, io};
/// # fn takes(_: impl andesite::asset::Resolver) {}
/// let archive: HashMap<String, Vec<u8>> = HashMap::new();
/// let resolver = |path: &str| archive.get(path).cloned().ok_or(io::ErrorKind::NotFound.into());
/// # takes(resolver);
/// ```
pub trait Resolver: Sync {
    /// Returns the content of the file at `path`.
    ///
    /// `path` is relative to the model and uses `/`. It is never absolute and never a URL, but it
    /// may start with `../`.
    ///
    /// # Errors
    ///
    /// After [`io::ErrorKind::NotFound`], other spellings may be asked for. A missing buffer ends
    /// the load, and a missing texture or material library gives a warning.
    fn read(&self, path: &str) -> io::Result<Vec<u8>>;
}

impl<F: Fn(&str) -> io::Result<Vec<u8>> + Sync> Resolver for F {
    fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        self(path)
    }
}

/// A file that a model refers to and that cannot be had. Whether that is fatal is the caller's call.
#[derive(Clone, Debug)]
pub(crate) struct Missing {
    reference: String,
    cause: io::ErrorKind,
    detail: String,
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause {
            io::ErrorKind::NotFound => write!(f, "\"{}\" was not found", self.reference),
            _ => write!(f, "\"{}\" was not read: {}", self.reference, self.detail),
        }
    }
}

impl From<Missing> for Error {
    fn from(missing: Missing) -> Self {
        Self::new(ErrorKind::Io, missing)
    }
}

/// Reads the files of one model.
pub(crate) struct Source<'a> {
    origin: Origin<'a>,
    max_bytes: u64,
}

enum Origin<'a> {
    Folder(Folder),
    Resolver(&'a dyn Resolver),
}

impl<'a> Source<'a> {
    /// Looks for files from the folder of `model`, and opens none outside the root.
    pub(crate) fn beside(model: &Path, options: &LoadOptions) -> Result<Self> {
        let folder = Folder::of(model, options)?;
        Ok(Self { origin: Origin::Folder(folder), max_bytes: options.limits.file_bytes })
    }

    pub(crate) fn resolver(resolver: &'a dyn Resolver, max_bytes: u64) -> Self {
        Self { origin: Origin::Resolver(resolver), max_bytes }
    }

    /// Opens the file that the user named.
    pub(crate) fn open_model(&self, path: &Path) -> Result<Input<'static>> {
        let path = match &self.origin {
            Origin::Folder(folder) => folder.confine(path)?,
            Origin::Resolver(_) => path.to_owned(),
        };
        Ok(Input::open(&path, self.max_bytes)??)
    }

    /// Reads a file by the reference that the model spells, still percent-encoded.
    ///
    /// The outer error ends the load: the file is a device or a pipe, or is over the limit.
    pub(crate) fn read(&self, reference: &str) -> Result<Result<Vec<u8>, Missing>> {
        Ok(self.read_from("", reference)?.map(|(_, bytes)| bytes))
    }

    /// Like `read`, for a reference made by the file at `referrer`. Also returns the path found.
    pub(crate) fn read_from(
        &self,
        referrer: &str,
        reference: &str,
    ) -> Result<Result<(String, Vec<u8>), Missing>> {
        let missing = |error: io::Error| {
            let reference = shown(reference);
            Ok(Err(Missing { reference, cause: error.kind(), detail: error.to_string() }))
        };
        let context = |error: Error| error.context(format!("\"{}\"", shown(reference)));
        if reference::is_url(reference) {
            return missing(io::Error::other("nothing is fetched from a network"));
        }
        for path in reference::candidates(referrer, reference) {
            match self.read_exact_path(&path).map_err(context)? {
                Ok(bytes) => return Ok(Ok((path, bytes))),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => return missing(error),
            }
        }
        if reference::is_device(reference) {
            bail!(InvalidData, "\"{}\" is a device, not a file", shown(reference));
        }
        missing(io::ErrorKind::NotFound.into())
    }

    fn read_exact_path(&self, path: &str) -> Result<io::Result<Vec<u8>>> {
        match &self.origin {
            Origin::Folder(folder) => match folder.find(path) {
                Ok(path) => match Input::open(&path, self.max_bytes)? {
                    Ok(input) => Ok(Ok(input.into_bytes()?.into_owned())),
                    Err(error) => Ok(Err(error)),
                },
                Err(error) => Ok(Err(error)),
            },
            Origin::Resolver(resolver) => {
                let bytes = resolver.read(path);
                check_size(bytes.as_ref().map_or(0, |bytes| bytes.len() as u64), self.max_bytes)?;
                Ok(bytes)
            }
        }
    }
}

/// Refuses a file that is over the limit.
pub(crate) fn check_size(bytes: u64, max_bytes: u64) -> Result<()> {
    ensure!(
        bytes <= max_bytes,
        LimitExceeded,
        "the file has {bytes} bytes, and the limit is {max_bytes}. Raise it in `Limits`."
    );
    Ok(())
}
