//! The built-in passes, one to a file. `view.rs` puts them in order.

pub(crate) mod blended;
pub(crate) mod exact;
pub(crate) mod lights;
pub(crate) mod lines;
pub(crate) mod normals;
pub(crate) mod occlusion;
pub(crate) mod opaque;
pub(crate) mod outline;
pub(crate) mod overlay;
pub(crate) mod peeling;
pub(crate) mod picking;
pub(crate) mod refraction;
pub(crate) mod shadows;
pub(crate) mod sky;
pub(crate) mod strokes;
#[cfg(feature = "text")]
pub(crate) mod text;
pub(crate) mod tone_mapping;
pub(crate) mod transmission;

use super::recording::{Canvas, OpenPass, Recorder, ViewState};
use crate::Result;

pub(crate) struct Pass {
    pub is_needed: fn(&ViewState) -> bool,
    pub work: Work,
}

pub(crate) enum Work {
    /// Records what it likes, and leaves its result in the state.
    Prepare(fn(&mut Recorder, &mut ViewState) -> Result<()>),
    /// The same, and reads the view's depth.
    WithDepth(fn(&mut Recorder, &mut ViewState) -> Result<()>),
    /// Neighbours with the same canvas share one Vulkan render pass.
    Draw { canvas: Canvas, tests_depth: bool, draw: fn(&mut OpenPass, &ViewState) -> Result<()> },
}
