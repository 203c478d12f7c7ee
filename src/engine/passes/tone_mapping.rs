//! Lays an HDR view over the frame's background.
//!
//! Reads the scene's colour, or the result of its effects, and the exact colours. Writes the frame.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::{BuiltIn, CompositeBlock, Features, constant};
use crate::engine::recording::{Canvas, OpenPass, ViewState, corner};
use crate::gpu::{Blend, Image};
use glam::IVec2;

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| view.is_hdr,
    work: Work::Draw { canvas: Canvas::Frame, tests_depth: false, draw },
};

#[derive(PartialEq, Eq, Hash)]
struct Key(Features, u32);

fn draw(pass: &mut OpenPass, view: &ViewState) -> Result<()> {
    let (images, background) = (&view.attachments, view.scene.settings.background);
    let Some(source) = &images.hdr else { return Ok(()) };
    let (samples, blends) = (source.samples(), background.a >= 1.0);
    let features = view.scene.tone_curve()
        | Features::BLEND.when(blends)
        | Features::EXACT_COLOR.when(images.exact.is_some());
    pass.use_pipeline(Key(features, samples), |store| {
        let shader = if samples > 1 { BuiltIn::ToneMapSamples } else { BuiltIn::ToneMap };
        Ok((features.specialise(store.pipeline("tone mapping", BuiltIn::Screen, Some(shader))?))
            .constant(constant::SAMPLES, samples)
            .depth_test(false)
            .depth_write(false)
            .blend(if blends { Blend::PREMULTIPLIED } else { Blend::REPLACE }))
    })?;
    let exact = images.exact.as_ref().map_or_else(|| pass.store.white(), Ok)?;
    pass.bind("source", source)?;
    pass.bind("exact_colors", exact)?;
    // An image holds either the whole frame or just the viewport.
    let shift = |image: &Image| match image.extent() == images.output.color.extent() {
        true => IVec2::ZERO,
        false => -corner(view.scene.view.viewport),
    };
    pass.push_constants(&CompositeBlock {
        background: background.to_array().into(),
        source_shift: shift(source),
        exact_shift: shift(exact),
    })?;
    pass.draw(0..3, 0..1)
}
