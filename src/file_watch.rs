use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// A file's time and length, or `None` while it is missing.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len()))).ok()
}

/// Tells when files change, by looking at their times and lengths. It starts no thread.
///
/// Shaders and the viewer reload with it. Add each file just before you read it, and start a new
/// watch when you read them again.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("level.txt");
/// let mut watch = andesite::FileWatch::new();
/// watch.add(&path);
/// assert!(!watch.has_changed());
/// std::fs::write(&path, "new")?;
/// assert!(watch.has_changed());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FileWatch {
    files: Vec<(PathBuf, Stamp)>,
    /// When `poll` last looked, and what it saw.
    polled: Option<(Instant, Vec<Stamp>)>,
}

impl FileWatch {
    /// The least time between two looks of [`poll`](Self::poll).
    pub const INTERVAL: Duration = Duration::from_millis(100);

    /// A watch on no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Notes the present state of a file, which need not exist.
    pub fn add(&mut self, path: impl Into<PathBuf>) {
        let path = path.into();
        let state = stamp(&path);
        self.files.push((path, state));
    }

    /// The files, in the order in which they were added.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|(path, _)| path.as_path())
    }

    /// Whether any file differs now from when it was added.
    pub fn has_changed(&self) -> bool {
        self.files.iter().any(|(path, known)| stamp(path) != *known)
    }

    /// Whether a file has been written and has then stayed the same for an interval, since an
    /// editor or exporter may still be at work. It is cheap enough to call on every frame.
    pub fn poll(&mut self) -> bool {
        if self.polled.as_ref().is_some_and(|(when, _)| when.elapsed() < Self::INTERVAL) {
            return false;
        }
        let now = Vec::from_iter(self.paths().map(stamp));
        let is_written =
            self.files.iter().zip(&now).any(|(file, now)| now.is_some() && *now != file.1);
        let is_settled = self.polled.as_ref().is_some_and(|(_, before)| *before == now);
        self.polled = Some((Instant::now(), now));
        is_written && is_settled
    }

    /// Also watches what `other` does, from the states that it noted.
    pub(crate) fn merge(&mut self, other: &Self) {
        self.files.extend_from_slice(&other.files);
    }
}
