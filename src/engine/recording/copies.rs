//! Full-screen draws that fill or copy colour and depth.

use super::{OpenPass, Recorder};
use crate::Result;
use crate::engine::interface::{BuiltIn, DepthCopyBlock, constant};
use crate::engine::targets::Target;
use crate::engine::visibility::View;
use crate::gpu::{Attachment, ColorComponents, CompareOp, Image, RenderPassInfo};
use glam::{IVec2, Vec2, ivec2, vec2};

/// A few steps of a float near 1. A surface that is copied to or from such depth is pushed back by
/// this, so that a draw in the same plane still passes its test.
const SLACK: f64 = 2.4e-7;

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Fill { color: bool, reversed_depth: Option<bool> },
    Color { samples: u32 },
    Depth { samples: u32, sample: Option<u32> },
}

pub(crate) fn corner([left, top, ..]: [u32; 4]) -> IVec2 {
    ivec2(left as i32, top as i32)
}

/// Sets the viewport to a colour, to the far plane, or both.
pub(super) fn fill(
    pass: &mut OpenPass,
    color: Option<[f32; 4]>,
    reversed_depth: Option<bool>,
) -> Result<()> {
    pass.use_pipeline(Key::Fill { color: color.is_some(), reversed_depth }, |store| {
        Ok((store.pipeline("background", BuiltIn::Screen, Some(BuiltIn::Fill))?)
            .constant(constant::FAR, if reversed_depth == Some(true) { 0.0_f32 } else { 1.0 })
            .depth_compare(CompareOp::Always)
            .depth_write(reversed_depth.is_some())
            .write_mask(color.map_or(ColorComponents::empty(), |_| ColorComponents::all())))
    })?;
    pass.push_constants(&color.unwrap_or_default())?;
    pass.draw(0..3, 0..1)
}

/// Each pixel gets the mean of the samples of `source` that are `shift` away.
pub(super) fn copy(pass: &mut OpenPass, source: &Image, shift: IVec2) -> Result<()> {
    let samples = source.samples();
    pass.use_pipeline(Key::Color { samples }, |store| {
        let shader = if samples > 1 { BuiltIn::CopySamples } else { BuiltIn::Copy };
        Ok((store.pipeline("copy", BuiltIn::Screen, Some(shader))?)
            .constant(constant::SAMPLES, samples)
            .depth_test(false)
            .depth_write(false))
    })?;
    pass.bind("source", source)?;
    pass.push_constants(&shift)?;
    pass.draw(0..3, 0..1)
}

/// A rectangle of `image` with one sample.
pub(crate) fn flatten(recorder: &mut Recorder, image: &Image, viewport: [u32; 4]) -> Result<Image> {
    let size = [viewport[2], viewport[3]];
    if image.samples() == 1 && image.extent() == size {
        return Ok(image.clone());
    }
    let flat = recorder.target(Target::Scratch, size, 1)?;
    let mut pass =
        recorder.begin(RenderPassInfo::new("resolve").color(Attachment::dont_care(&flat)))?;
    copy(&mut pass, image, corner(viewport))?;
    Ok(flat)
}

/// Keeps what was drawn without MSAA from being lost in the next resolve.
pub(super) fn spread_to_samples(
    recorder: &mut Recorder,
    color: &Image,
    samples: &Image,
) -> Result<()> {
    if recorder.commands.last_write(samples) >= recorder.commands.last_write(color) {
        return Ok(());
    }
    let info = RenderPassInfo::new("copy to samples").color(Attachment::dont_care(samples));
    copy(&mut recorder.begin(info)?, color, IVec2::ZERO)
}

/// Copies the depth of one view to another with the same lens, whose planes and direction may
/// differ. The pass has `target_samples`: as many as `source`, or one.
pub(super) fn copy_depth(
    pass: &mut OpenPass,
    source: &Image,
    [from, to]: [&View; 2],
    target_samples: u32,
) -> Result<()> {
    let (old, new) = (from.depth_terms(), to.depth_terms());
    let slack = |view: &View| if view.reversed || old == new { 0.0 } else { SLACK };
    let block = DepthCopyBlock {
        shift: corner(from.viewport) - corner(to.viewport),
        far: vec2(from.far_depth(), to.far_depth()),
        // However far away a surface is, it stays before the sky.
        range: if to.reversed { vec2(1e-37, 1.0) } else { Vec2::Y * (1.0 - f32::EPSILON * 0.5) },
        origin: vec2((old.x - slack(from)) as f32, (new.x + slack(to)) as f32),
        scale: (new.y / old.y) as f32,
    };
    pass.confine(to.viewport)?;
    // A draw for each sample needs no `sampleRateShading`.
    let samples = source.samples();
    for sample in (0..target_samples).map(|index| (target_samples > 1).then_some(index)) {
        pass.use_pipeline(Key::Depth { samples, sample }, |store| {
            let shader = if samples > 1 { BuiltIn::CopyDepthSamples } else { BuiltIn::CopyDepth };
            Ok((store.pipeline("copy depth", BuiltIn::Screen, Some(shader))?)
                .constant(constant::SAMPLES, samples)
                .constant(constant::SAMPLE, sample.map_or(-1, u32::cast_signed))
                .sample_mask(1 << sample.unwrap_or(0))
                .depth_compare(CompareOp::Always))
        })?;
        pass.bind("source", source)?;
        pass.push_constants(&block)?;
        pass.draw(0..3, 0..1)?;
    }
    Ok(())
}
