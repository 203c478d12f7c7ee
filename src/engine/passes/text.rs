//! Text, over all else in the view and after its effects.
//!
//! Reads the view's texts. Writes the frame.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::BuiltIn;
use crate::engine::recording::{Canvas, OpenPass, ViewState};
use crate::engine::text::TextVertex;
use crate::gpu::{Blend, Buffer, Format};

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| !view.scene.marks.texts.is_empty(),
    work: Work::Draw { canvas: Canvas::Frame, tests_depth: false, draw },
};

#[derive(PartialEq, Eq, Hash)]
struct Key;

fn draw(pass: &mut OpenPass, view: &ViewState) -> Result<()> {
    let (scene, device) = (view.scene, &pass.store.device);
    pass.use_pipeline(Key, |store| {
        Ok((store.pipeline("text", BuiltIn::TextVertex, Some(BuiltIn::Text))?)
            .vertex_buffer::<TextVertex>(&[
                Format::R32G32_SFLOAT,
                Format::R32G32_SFLOAT,
                Format::R32G32B32A32_SFLOAT,
            ])
            .depth_test(false)
            .depth_write(false)
            .blend(Blend::PREMULTIPLIED))
    })?;
    pass.push_constants(&view.block.size)?;
    for texts in scene.marks.texts.chunk_by(|a, b| a.font == b.font) {
        let (atlas, vertices) =
            texts[0].font.lay_out(device, texts, &scene.view, scene.scale_factor)?;
        if !vertices.is_empty() {
            pass.bind("atlas", &atlas)?;
            pass.bind_vertex_buffer(0, &Buffer::transient(device, &vertices)?)?;
            pass.draw(0..vertices.len() as u32, 0..1)?;
        }
    }
    Ok(())
}
