//! Polylines, dots, and models' lines that have a width, in exact colours.
//!
//! Reads the scene's depth. Writes the frame and that depth.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::{BuiltIn, StrokeBlock};
use crate::engine::material::depth_test;
use crate::engine::recording::{Canvas, OpenPass, ViewState, transient};
use crate::engine::style::Style;
use crate::gpu::Blend;
use glam::{Mat4, Vec4};

pub(crate) const PASS: Pass = Pass {
    is_needed: |view| !view.scene.marks.strokes.is_empty() || !view.batches.wide_lines.is_empty(),
    work: Work::Draw { canvas: Canvas::Frame, tests_depth: true, draw },
};

#[derive(PartialEq, Eq, Hash)]
struct Key(bool);

fn draw(pass: &mut OpenPass, view: &ViewState) -> Result<()> {
    let (marks, reversed, device) =
        (view.scene.marks, view.scene.view.reversed, &pass.store.device);
    pass.use_pipeline(Key(reversed), |store| {
        Ok((store.pipeline("strokes", BuiltIn::StrokeVertex, Some(BuiltIn::Stroke))?)
            .depth_compare(depth_test(reversed))
            .blend(Blend::PREMULTIPLIED))
    })?;
    pass.uniform("view", &view.block)?;
    let block = |matrix: Mat4, style: &Style| {
        let rows =
            Mat4 { w_axis: matrix.w_axis - view.block.eye.extend(0.0), ..matrix }.transpose();
        StrokeBlock {
            rows: [rows.x_axis, rows.y_axis, rows.z_axis],
            color: style.color.into(),
            size: style.size,
            bias: style.depth_bias,
            is_round: style.is_round.into(),
            is_clipped: style.is_clipped.into(),
            ..StrokeBlock::default()
        }
    };
    let no_colors = transient::<Vec4>(device, &[])?;
    for lines in &view.batches.wide_lines {
        let (page, vertices) = (&lines.geometry.page, &lines.geometry.vertices);
        pass.bind("points", &page.positions)?;
        pass.bind("colors", page.colors.as_ref().unwrap_or(&no_colors))?;
        let (first, has_colors) = (vertices.start, page.colors.is_some().into());
        pass.push_constants(&StrokeBlock {
            first,
            stride: 2,
            span: 1,
            has_colors,
            ..block(lines.matrix, &lines.style)
        })?;
        pass.draw(0..(vertices.len() as u32 / 2).saturating_mul(6), 0..1)?;
    }
    pass.bind("points", &transient(device, &marks.points)?)?;
    pass.bind("colors", &no_colors)?;
    for stroke in &marks.strokes {
        let (first, span) = (stroke.points.start, stroke.is_line.into());
        pass.push_constants(&StrokeBlock {
            first,
            stride: 1,
            span,
            ..block(Mat4::IDENTITY, &stroke.style)
        })?;
        // The last point is only a break.
        pass.draw(0..(stroke.points.len() as u32 - 1).saturating_mul(6), 0..1)?;
    }
    Ok(())
}
