//! Blended surfaces, from back to front.
//!
//! Reads the lighting and the scene's depth. Writes the scene's colour.

use super::{Pass, Work};
use crate::engine::recording::Canvas;
use crate::engine::visibility::Layer;

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| view.is_hdr && view.peels <= 1 && view.batches.has(Layer::Blended),
    work: Work::Draw {
        canvas: Canvas::Scene,
        tests_depth: true,
        draw: |pass, view| view.draw(pass, Layer::Blended),
    },
};
