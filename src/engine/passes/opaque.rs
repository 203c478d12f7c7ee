//! Opaque and masked surfaces.
//!
//! Reads the lighting. Writes the scene's colour and depth, which it is the first to open in most views.

use super::{Pass, Work};
use crate::engine::recording::Canvas;
use crate::engine::visibility::Layer;

pub(crate) const PASS: Pass = Pass {
    is_needed: |_| true,
    work: Work::Draw {
        canvas: Canvas::Scene,
        tests_depth: true,
        draw: |pass, view| view.draw(pass, Layer::Opaque),
    },
};
