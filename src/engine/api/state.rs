//! What an engine has besides its renderer.

use super::Loader;
use crate::engine::post::UserPass;
use crate::engine::recording::{Marks, Workspace};
use crate::engine::visibility::{Batches, DrawList};
use crate::engine::{FrameStats, Settings};
use crate::scene::Light;
use std::time::Instant;

/// Its lists keep their capacity from frame to frame.
pub(super) struct State {
    pub loader: Loader,
    pub settings: Settings,
    pub stats: FrameStats,
    pub created: Instant,
    pub workspace: Workspace,
    pub batches: Batches,
    pub list: DrawList,
    pub lights: Vec<Light>,
    pub marks: Marks,
    /// The built-in one, once it is used.
    #[cfg(feature = "text")]
    pub font: Option<crate::engine::Font>,
    pub passes: Vec<UserPass>,
    /// Whether its frames are only for building pipelines.
    pub rehearses: bool,
    pub warned_of_fov: bool,
}

impl State {
    pub fn new(loader: Loader) -> Self {
        Self {
            settings: Settings::default(),
            stats: FrameStats::default(),
            created: Instant::now(),
            workspace: Workspace::default(),
            batches: Batches::default(),
            list: DrawList::new(&loader.store),
            lights: Vec::new(),
            marks: Marks::default(),
            #[cfg(feature = "text")]
            font: None,
            passes: Vec::new(),
            rehearses: false,
            warned_of_fov: false,
            loader,
        }
    }

    pub fn has_draws(&self) -> bool {
        !self.list.is_empty() || !self.marks.is_empty()
    }

    pub fn end_view(&mut self) {
        self.list.end_view();
        self.marks.clear();
        self.passes.clear();
        self.workspace.targets.release(&[]);
    }
}

/// Lets go of the frame's models, however the frame ends.
pub(super) struct Lease<'a>(pub &'a mut State);

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let state = &mut *self.0;
        state.end_view();
        state.batches.clear();
        state.workspace.end_frame();
        state.list.end_frame();
        state.lights.clear();
        state.marks.clip_planes.clear();
    }
}
