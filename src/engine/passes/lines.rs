//! Thin lines, in exact colours.
//!
//! Reads the scene's depth. Writes the frame and that depth.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::BuiltIn;
use crate::engine::material::depth_test;
use crate::engine::recording::{Canvas, LineVertex, OpenPass, ViewState};
use crate::gpu::{Blend, Buffer, Format, PrimitiveTopology};

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| !view.scene.marks.lines.is_empty(),
    work: Work::Draw { canvas: Canvas::Frame, tests_depth: true, draw },
};

#[derive(PartialEq, Eq, Hash)]
struct Key(bool);

fn draw(pass: &mut OpenPass, view: &ViewState) -> Result<()> {
    let (lines, reversed) = (&view.scene.marks.lines, view.scene.view.reversed);
    pass.use_pipeline(Key(reversed), |store| {
        Ok((store.pipeline("lines", BuiltIn::LineVertex, Some(BuiltIn::Line))?)
            .vertex_buffer::<LineVertex>(&[Format::R32G32B32_SFLOAT, Format::R32G32B32A32_SFLOAT])
            .topology(PrimitiveTopology::LineList)
            .depth_compare(depth_test(reversed))
            .blend(Blend::PREMULTIPLIED))
    })?;
    let vertices = Buffer::transient(&pass.store.device, lines)?;
    pass.uniform("view", &view.block)?;
    pass.bind_vertex_buffer(0, &vertices)?;
    pass.draw(0..lines.len() as u32, 0..1)
}
