//! Loads a model on another thread, and again whenever one of its files changes.

use crate::options::Options;
use andesite::asset;
use andesite::engine::{Loader, Model};
use andesite::{FileWatch, Result};
use parking_lot::Mutex;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Weak, mpsc};
use std::thread;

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
        options: &Options,
    ) -> Result<Self> {
        let percent = Arc::new(AtomicU32::new(0));
        let (sender, loaded) = mpsc::channel();
        let (progress, owner) = (Arc::downgrade(&percent), Arc::downgrade(&percent));
        let files = Arc::new(Mutex::new(FileWatch::new()));
        let referred_to = files.clone();
        let inspection = options.inspection.clone();
        let options = options
            .load_options()
            .on_file(move |path| referred_to.lock().add(path))
            .on_progress(move |fraction| report(&progress, (fraction * PERCENT_READING) as u32));
        let (file, loader) = (path.to_owned(), loader.clone());
        let thread = thread::Builder::new().name("model watcher".into()).spawn(move || {
            while owner.strong_count() > 0 {
                *files.lock() = FileWatch::new();
                files.lock().add(&file);
                let _ = sender.send(match inspection.edges {
                    Some(_) => asset::load(&file, &options)
                        .and_then(|it| loader.add_model(inspection.prepare(it))),
                    None => loader.load_model_with(&file, &options),
                });
                report(&owner, IDLE);
                while owner.strong_count() > 0 && !files.lock().poll() {
                    thread::sleep(FileWatch::INTERVAL);
                }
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
