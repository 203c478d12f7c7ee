//! Rebuilding a pipeline when its shaders' files change.

use crate::gpu::{Device, Shader, report};
use crate::{Error, FileWatch, Result};
use parking_lot::{Mutex, RwLock};
use std::sync::Arc;

/// All that is needed to build a pipeline again.
pub(super) trait Recipe: Clone {
    type Built;

    fn label(&self) -> &str;
    fn shaders(&mut self) -> &mut [Shader];
    /// What replaces `old` must accept every call that `old` did.
    fn make(&self, device: &Device, old: Option<&Self::Built>) -> Result<Self::Built>;

    fn make_labelled(&self, device: &Device, old: Option<&Self::Built>) -> Result<Self::Built> {
        let built = self.make(device, old);
        built.map_err(|error| error.context(format_args!("pipeline \"{}\"", self.label())))
    }
}

struct Watch<R> {
    recipe: R,
    files: FileWatch,
    error: Option<Error>,
}

pub(super) struct Reloadable<R: Recipe> {
    pub device: Device,
    current: RwLock<Arc<R::Built>>,
    watch: Mutex<Watch<R>>,
    automatic: bool,
}

impl<R: Recipe> Reloadable<R> {
    pub fn new(device: &Device, mut recipe: R, automatic: bool) -> Result<Arc<Self>> {
        let current = RwLock::new(Arc::new(recipe.make_labelled(device, None)?));
        let mut files = FileWatch::new();
        recipe.shaders().iter().for_each(|shader| files.merge(&shader.files));
        if automatic && files.paths().next().is_none() {
            let label = recipe.label();
            let message = "has no shader from `Shader::from_file`, so it has nothing to reload";
            report(log::Level::Warn, format_args!("pipeline \"{label}\" {message}"));
        }
        let watch = Mutex::new(Watch { recipe, files, error: None });
        Ok(Arc::new(Self { device: device.clone(), current, watch, automatic }))
    }

    pub fn current(&self) -> Arc<R::Built> {
        let is_due = || self.watch.try_lock().is_some_and(|mut watch| watch.files.poll());
        if self.automatic
            && is_due()
            && let Err(error) = self.reload()
        {
            report(log::Level::Error, format_args!("{error}\nThe last good pipeline stays."));
        }
        self.current.read().clone()
    }

    pub fn reload(&self) -> Result<bool> {
        let watch = &mut *self.watch.lock();
        if !watch.files.has_changed() {
            return Ok(false);
        }
        watch.files = FileWatch::new();
        let mut recipe = watch.recipe.clone();
        // Past a failure too, so that every file stays watched.
        let loads = Vec::from_iter(
            recipe
                .shaders()
                .iter_mut()
                .map(|shader| shader.reloaded(&mut watch.files).map(|fresh| *shader = fresh)),
        );
        let old = self.current.read().clone();
        let built = Result::<()>::from_iter(loads)
            .and_then(|()| recipe.make_labelled(&self.device, Some(&old)));
        watch.error = built.as_ref().err().cloned();
        *self.current.write() = Arc::new(built?);
        Ok(true)
    }

    pub fn error(&self) -> Option<Error> {
        self.watch.lock().error.clone()
    }
}
