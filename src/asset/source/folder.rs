//! Finds files from a model's folder, whatever their letter case, and never outside the root.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use parking_lot::Mutex;

use crate::asset::options::FileReport;
use crate::asset::{LoadOptions, text};
use crate::{Error, Result};

pub(super) struct Folder {
    /// Canonical, as is `root`.
    path: PathBuf,
    root: Option<PathBuf>,
    report: Option<FileReport>,
    /// Entries by lower-case name. Kept, so that many missing files do not each list a folder.
    listings: Mutex<HashMap<PathBuf, HashMap<String, OsString>>>,
}

impl Folder {
    pub(super) fn of(model: &Path, options: &LoadOptions) -> Result<Self> {
        let canonical_root = |root: &Path| {
            let context = format!("the root folder {}", root.display());
            root.canonicalize().map_err(|error| Error::from(error).context(context))
        };
        let root = options.root.as_deref().map(canonical_root).transpose()?;
        let parent = model.parent().filter(|parent| !parent.as_os_str().is_empty());
        let path = parent.unwrap_or(Path::new(".")).canonicalize()?;
        Ok(Self { path, root, report: options.files.clone(), listings: Mutex::default() })
    }

    /// The path to open for `path`. With a root, links are followed first to see where they lead.
    pub(super) fn confine(&self, path: &Path) -> io::Result<PathBuf> {
        if self.root.is_none() {
            return Ok(path.to_owned());
        }
        let path = path.canonicalize()?;
        self.check_inside(&path)?;
        Ok(path)
    }

    /// Finds a relative path whose only `..` parts are at its start.
    pub(super) fn find(&self, relative: &str) -> io::Result<PathBuf> {
        let mut path = self.path.clone();
        let mut names = Vec::new();
        for part in relative.split('/') {
            match Path::new(part).components().next() {
                Some(Component::ParentDir) => drop(path.pop()),
                Some(Component::Normal(_)) => names.push(part),
                // On Windows a drive prefix would replace the whole path.
                _ => return Err(io::ErrorKind::NotFound.into()),
            }
        }
        // Refuse before looking, so that the answer says nothing of what exists outside.
        let spelled = path.join(names.iter().collect::<PathBuf>());
        self.check_inside(&spelled)?;
        self.report(&spelled);
        for name in names {
            let exact = path.join(name);
            let found = match exact.symlink_metadata() {
                Err(error) if error.kind() != io::ErrorKind::PermissionDenied => {
                    path.join(self.other_spelling(&path, name)?)
                }
                _ => exact,
            };
            let is_above_root = self.root.as_ref().is_some_and(|root| root.starts_with(&found));
            path = if is_above_root { found } else { self.confine(&found)? };
        }
        if path != spelled {
            self.report(&path);
        }
        Ok(path)
    }

    fn report(&self, path: &Path) {
        if let Some(report) = &self.report {
            report(path);
        }
    }

    fn check_inside(&self, path: &Path) -> io::Result<()> {
        match &self.root {
            Some(root) if !path.starts_with(root) => {
                Err(io::Error::other(format!("it is outside the root folder {}", root.display())))
            }
            _ => Ok(()),
        }
    }

    fn other_spelling(&self, folder: &Path, name: &str) -> io::Result<OsString> {
        let list = || {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            let mut names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
            // Of several spellings the same one wins on every run.
            names.sort();
            let key = |name: &OsString| text::decode(name.as_encoded_bytes()).to_lowercase();
            names.into_iter().map(|name| (key(&name), name)).collect()
        };
        let mut listings = self.listings.lock();
        let listing = listings.entry(folder.to_owned()).or_insert_with(list);
        listing.get(&name.to_lowercase()).cloned().ok_or(io::ErrorKind::NotFound.into())
    }
}
