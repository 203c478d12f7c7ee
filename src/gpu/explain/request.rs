//! `ANDESITE_EXPLAIN`, for a program that asks for no account itself.

use parking_lot::Mutex;
use std::env;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The file for the account of a device's first submission, or of its first renderer's first frame.
pub(crate) struct Request {
    path: Mutex<Option<PathBuf>>,
    /// So that a submission need not take the lock.
    is_open: AtomicBool,
}

impl Request {
    pub fn from_env() -> Self {
        let path = env::var_os("ANDESITE_EXPLAIN").filter(|path| !path.is_empty());
        Self { is_open: path.is_some().into(), path: Mutex::new(path.map(PathBuf::from)) }
    }

    /// It stays for a renderer, since a frame tells more than the work that prepares for it.
    pub fn for_submission(&self) -> Option<PathBuf> {
        let is_first = self.is_open.load(Relaxed) && self.is_open.swap(false, Relaxed);
        is_first.then(|| self.path.lock().clone()).flatten()
    }

    pub fn for_renderer(&self) -> Option<PathBuf> {
        self.is_open.store(false, Relaxed);
        self.path.lock().take()
    }
}
