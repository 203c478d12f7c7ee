//! Builds pipelines before a frame needs them.

use super::views::Next;
use super::{Engine, Frame};
use crate::Result;
use std::fmt;

/// Builds an engine's pipelines ahead of time, on any thread, so that no frame waits for one.
///
/// ```
/// use andesite::prelude::*;
///
/// let mut engine = Engine::headless(64, 64)?;
/// let (loader, mut warm_up) = (engine.loader().clone(), engine.warm_up()?);
/// let loading = std::thread::spawn(move || {
///     let ball = loader.add_model(Mesh::sphere())?;
///     warm_up.run(|frame| frame.draw(&ball, Mat4::IDENTITY)).map(|_| ball)
/// });
/// let ball = loading.join().unwrap()?;
///
/// let mut frame = engine.frame()?;
/// frame.add_light(&Light::point(Vec3::Y * 2.0, 5.0));
/// frame.draw(&ball, Mat4::IDENTITY);
/// assert_eq!(frame.finish()?.pipelines_built, 0);
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct WarmUp(pub(super) Engine);

impl WarmUp {
    /// Builds all that the models, lines and effects of `draw` need, with and without lights,
    /// shadows, blending and glass around them, and for picking. It returns how many pipelines
    /// were new.
    ///
    /// The frame is never shown, and needs no camera. Draw a model mirrored or in a pose if you
    /// will. The frame starts with the settings that the engine had; another kind of environment
    /// or tone mapping, or another MSAA count, takes pipelines of its own.
    ///
    /// # Errors
    ///
    /// As for [`Frame::finish`].
    pub fn run(&mut self, draw: impl FnOnce(&mut Frame)) -> Result<u64> {
        let mut frame = self.0.frame()?;
        draw(&mut frame);
        frame.record_pending(Next::Nothing)?;
        Ok(frame.state.0.workspace.stats.pipelines_built)
    }
}

impl fmt::Debug for WarmUp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WarmUp").field(&self.0).finish()
    }
}
