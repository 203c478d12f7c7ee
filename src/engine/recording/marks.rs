//! What a view holds besides its models and lights.

use crate::engine::style::Style;
use crate::scene::Bounds;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LineVertex {
    pub position: Vec3,
    pub color: [f32; 4],
}

/// Polylines or dots of one style.
pub(crate) struct Stroke {
    pub points: Range<u32>,
    pub is_line: bool,
    pub style: Style,
}

#[derive(Default)]
pub(crate) struct Marks {
    pub lines: Vec<LineVertex>,
    /// One that is not finite breaks a polyline.
    pub points: Vec<Vec3>,
    pub strokes: Vec<Stroke>,
    /// A point on each plane, and the unit vector to the side that stays.
    pub clip_planes: Vec<(Vec3, Vec3)>,
    #[cfg(feature = "text")]
    pub texts: Vec<crate::engine::text::Text>,
}

impl Marks {
    /// Whether there is nothing to draw.
    pub fn is_empty(&self) -> bool {
        #[cfg(feature = "text")]
        if !self.texts.is_empty() {
            return false;
        }
        self.lines.is_empty() && self.strokes.is_empty()
    }

    pub fn bounds(&self) -> Bounds {
        let points = self.points.iter().copied().filter(|point| point.is_finite());
        Bounds::from_points(self.lines.iter().map(|end| end.position).chain(points))
    }

    /// Neighbours of one style share a draw.
    pub fn add_stroke(
        &mut self,
        points: impl IntoIterator<Item = Vec3>,
        is_line: bool,
        style: Style,
    ) {
        let start = self.points.len() as u32;
        self.points.extend(points.into_iter().chain([Vec3::NAN]));
        let end = self.points.len() as u32;
        match self.strokes.last_mut() {
            Some(last) if (last.is_line, last.style) == (is_line, style) => last.points.end = end,
            _ => self.strokes.push(Stroke { points: start..end, is_line, style }),
        }
    }

    pub fn clear(&mut self) {
        self.lines.clear();
        self.points.clear();
        self.strokes.clear();
        #[cfg(feature = "text")]
        self.texts.clear();
    }
}
