//! Loads a model on another thread, and again whenever its file changes.

use andesite::Result;
use andesite::asset::LoadOptions;
use andesite::engine::{Loader, Model};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Weak, mpsc};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

const POLL: Duration = Duration::from_millis(200);
/// The rest of a load is the upload, which reports no progress.
const PERCENT_READING: f32 = 90.0;
const IDLE: u32 = u32::MAX;

/// Dropping it ends its thread, at the latest when the load in progress is done.
pub struct Watcher {
    path: PathBuf,
    percent: Arc<AtomicU32>,
    loaded: mpsc::Receiver<Result<Model>>,
}

/// Waits, when dropped, for the threads of watchers that were dropped before it. A thread that is
/// still in the driver while the process exits would crash it.
#[derive(Default)]
pub struct Threads(Vec<thread::JoinHandle<()>>);

impl Drop for Threads {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Watcher {
    pub fn start(
        threads: &mut Threads,
        path: &Path,
        loader: &Loader,
        options: LoadOptions,
    ) -> Result<Self> {
        let percent = Arc::new(AtomicU32::new(0));
        let (sender, loaded) = mpsc::channel();
        let (progress, owner) = (Arc::downgrade(&percent), Arc::downgrade(&percent));
        let options = options
            .on_progress(move |fraction| report(&progress, (fraction * PERCENT_READING) as u32));
        let (file, loader) = (path.to_owned(), loader.clone());
        let thread = thread::Builder::new().name("model watcher".into()).spawn(move || {
            let mut version = stamp(&file);
            while sender.send(loader.load_model_with(&file, &options)).is_ok() {
                report(&owner, IDLE);
                let Some(changed) = wait_for_change(&file, version, &owner) else { return };
                version = Some(changed);
                report(&owner, 0);
            }
        })?;
        threads.0.push(thread);
        Ok(Self { path: path.to_owned(), percent, loaded })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// How far the load in progress is, if there is one.
    pub fn percent(&self) -> Option<u32> {
        Some(self.percent.load(Ordering::Relaxed)).filter(|&percent| percent != IDLE)
    }

    /// The outcome of the latest load that has ended since the last call.
    pub fn poll(&self) -> Option<Result<Model>> {
        self.loaded.try_iter().last()
    }

    /// Blocks until a load ends.
    pub fn wait(&self) -> Option<Result<Model>> {
        let outcome = self.loaded.recv().ok();
        self.percent.store(IDLE, Ordering::Relaxed);
        outcome
    }
}

fn report(percent: &Weak<AtomicU32>, value: u32) {
    if let Some(percent) = percent.upgrade() {
        percent.store(value, Ordering::Relaxed);
    }
}

type Stamp = (Option<SystemTime>, u64);

fn stamp(path: &Path) -> Option<Stamp> {
    fs::metadata(path).ok().map(|metadata| (metadata.modified().ok(), metadata.len()))
}

/// Waits until the file differs from `known` and has stopped changing, since an exporter may still
/// be writing it. Gives up when the owner is gone.
fn wait_for_change(path: &Path, known: Option<Stamp>, owner: &Weak<AtomicU32>) -> Option<Stamp> {
    let mut previous = known;
    while owner.strong_count() > 0 {
        thread::sleep(POLL);
        let current = stamp(path);
        if current.is_some() && current != known && current == previous {
            return current;
        }
        previous = current;
    }
    None
}
