//! Opaque surfaces that are not tone mapped. In an HDR view they get an image of their own, which
//! goes under the scene as the background does.
//!
//! Reads the lighting. Writes the exact colours and the scene's depth.

use super::{Pass, Work};
use crate::engine::recording::{Canvas, flatten};
use crate::engine::visibility::Layer;

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| view.batches.has(Layer::Exact),
    work: Work::Draw {
        canvas: Canvas::Exact,
        tests_depth: true,
        draw: |pass, view| view.draw(pass, Layer::Exact),
    },
};

pub(crate) const RESOLVE: Pass = Pass {
    is_needed: |view| view.is_hdr && view.batches.has(Layer::Exact),
    work: Work::Prepare(|recorder, view| {
        let (exact, viewport) = (&mut view.attachments.exact, view.scene.view.viewport);
        *exact = exact.as_ref().map(|image| flatten(recorder, image, viewport)).transpose()?;
        Ok(())
    }),
};
