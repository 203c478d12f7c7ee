//! Blended surfaces that are not tone mapped, from back to front.
//!
//! Reads the lighting and the scene's depth. Writes the frame.

use super::{Pass, Work};
use crate::engine::recording::Canvas;
use crate::engine::visibility::Layer;

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| view.batches.has(Layer::Overlay),
    work: Work::Draw {
        canvas: Canvas::Frame,
        tests_depth: true,
        draw: |pass, view| view.draw(pass, Layer::Overlay),
    },
};
