//! A band round the draws that ask for one.
//!
//! The first pass reads the draw list, and writes their silhouettes to a mask. The second reads
//! that, and writes the frame.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::BuiltIn;
use crate::engine::material::Shading;
use crate::engine::recording::{Canvas, MeshPass, OpenPass, Recorder, ViewState};
use crate::engine::targets::Target;
use crate::engine::visibility::{Layer, Purpose};
use crate::gpu::{Attachment, Blend, RenderPassInfo};

/// In pixels, at a scale factor of 1.
const WIDTH: f32 = 3.0;

pub(crate) const MASK: Pass =
    Pass { is_needed: |view| view.batches.has_outlines, work: Work::Prepare(record_mask) };

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| view.batches.has_outlines,
    work: Work::Draw { canvas: Canvas::Frame, tests_depth: false, draw },
};

#[derive(PartialEq, Eq, Hash)]
struct Key;

fn record_mask(recorder: &mut Recorder, view: &mut ViewState) -> Result<()> {
    let (scene, block) = (view.scene, view.block);
    let mask = view.outlines.insert(recorder.target(Target::Outlines, scene.view.size(), 1)?);
    recorder.with_batches(scene, &scene.frustum, Purpose::Outline, |recorder, batches, buffers| {
        let mut pass = recorder
            .begin(RenderPassInfo::new("silhouettes").color(Attachment::clear(mask, [0.0; 4])))?;
        MeshPass::bare(Shading::Outline, block, batches, buffers).draw(&mut pass, Layer::Opaque)
    })
}

fn draw(pass: &mut OpenPass, view: &ViewState) -> Result<()> {
    let (Some(mask), store) = (&view.outlines, pass.store) else { return Ok(()) };
    pass.use_pipeline(Key, |store| {
        Ok((store.pipeline("outline", BuiltIn::Screen, Some(BuiltIn::Outline))?)
            .depth_test(false)
            .depth_write(false)
            .blend(Blend::PREMULTIPLIED))
    })?;
    pass.bind("mask", (mask, store.linear()?))?;
    pass.push_constants(&(WIDTH * view.scene.scale_factor / view.block.size))?;
    pass.draw(0..3, 0..1)
}
