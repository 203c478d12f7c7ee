//! Glass, from back to front.
//!
//! Reads the lighting and the refraction image. Writes the scene's colour and depth.

use super::{Pass, Work};
use crate::engine::recording::Canvas;
use crate::engine::visibility::Layer;

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| view.is_hdr && view.batches.has(Layer::Transmissive),
    work: Work::Draw {
        canvas: Canvas::Scene,
        tests_depth: true,
        draw: |pass, view| view.draw(pass, Layer::Transmissive),
    },
};
