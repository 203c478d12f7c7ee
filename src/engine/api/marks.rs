//! Lines, points, text and clip planes.

use super::Frame;
use crate::engine::Style;
use crate::engine::interface::MOST_CLIP_PLANES;
use crate::engine::recording::LineVertex;
#[cfg(feature = "text")]
use crate::engine::text::{Font, Position, Text, TextStyle};
use crate::error::error;
use crate::scene::{Bounds, Color};
use glam::{Mat4, Vec2, Vec3, vec2, vec3};

/// More lines than this would show as one sheet.
const MOST_CELLS: u32 = 10_000;

impl Frame<'_> {
    /// Draws a thin line in exactly this colour, hidden by what lies in front of it.
    pub fn line(&mut self, from: Vec3, to: Vec3, color: impl Into<Color>) {
        let color = color.into().to_array();
        self.state.0.marks.lines.extend([from, to].map(|position| LineVertex { position, color }));
    }

    /// Draws the edges of a box as [`line`](Self::line)s.
    pub fn outline(&mut self, bounds: Bounds, transform: impl Into<Mat4>, color: impl Into<Color>) {
        let (transform, color): (Mat4, Color) = (transform.into(), color.into());
        let corners = bounds.corners().map(|corner| (transform * corner.extend(1.0)).truncate());
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|axis| (from, from | axis)));
        for (from, to) in edges.filter(|edge| edge.0 != edge.1 && !bounds.is_empty()) {
            self.line(corners[from], corners[to], color);
        }
    }

    /// Draws a line through `points` in the style's width and exact colour, with round joins. A
    /// point that is not finite breaks it.
    ///
    /// They are sent anew on each frame. For lines that stay, draw a model of
    /// [`Topology::Lines`](crate::asset::Topology::Lines) [with a style](Self::draw_with).
    pub fn polyline(&mut self, points: &[Vec3], style: impl Into<Style>) {
        self.state.0.marks.add_stroke(points.iter().copied(), true, style.into());
    }

    /// Draws a dot at each finite point, in the style's width and exact colour.
    ///
    /// They are sent anew on each frame. For a large cloud, draw a model of
    /// [`Topology::Points`](crate::asset::Topology::Points) [with a style](Self::draw_with).
    pub fn points(&mut self, points: &[Vec3], style: impl Into<Style>) {
        self.state.0.marks.add_stroke(points.iter().copied(), false, style.into());
    }

    /// Draws a grid of `cells` by `cells` unit squares around the origin of the XZ plane, which
    /// `transform` then places.
    pub fn grid(&mut self, cells: u32, transform: impl Into<Mat4>, style: impl Into<Style>) {
        let (transform, cells): (Mat4, _) = (transform.into(), cells.min(MOST_CELLS));
        let half = cells as f32 * 0.5;
        let lines = (0..=cells).map(|index| index as f32 - half).flat_map(|at| {
            [
                vec3(at, 0.0, -half),
                vec3(at, 0.0, half),
                Vec3::NAN,
                vec3(-half, 0.0, at),
                vec3(half, 0.0, at),
                Vec3::NAN,
            ]
        });
        self.state.0.marks.add_stroke(
            lines.map(|it| (transform * it.extend(1.0)).truncate()),
            true,
            style.into(),
        );
    }

    /// Draws the unit axes of `transform`: X in red, Y in green and Z in blue.
    pub fn axes(&mut self, transform: impl Into<Mat4>) {
        let (transform, style): (Mat4, _) =
            (transform.into(), Style::new().pixels(2.0 * self.scale_factor));
        let origin = transform.w_axis.truncate();
        for (axis, color) in [Color::RED, Color::GREEN, Color::BLUE].into_iter().enumerate() {
            self.polyline(
                &[origin, origin + transform.col(axis).truncate()],
                style.color(color).depth_bias(2.0),
            );
        }
    }

    /// Cuts away, from this view's models, polylines and points, all that is behind the plane
    /// through `point` that faces `normal`. Shadows and picks are cut too, and the inside of what is
    /// cut shows. A view can have 6 planes.
    pub fn clip(&mut self, point: Vec3, normal: Vec3) {
        let planes = &mut self.state.0.marks.clip_planes;
        match normal.try_normalize().filter(|_| point.is_finite()) {
            None => self.keep(Err(error!(
                Misuse,
                "a clip plane cannot go through {point} and face {normal}"
            ))),
            Some(_) if planes.len() == MOST_CLIP_PLANES => {
                self.keep(Err(error!(Misuse, "a view can have {MOST_CLIP_PLANES} clip planes")));
            }
            Some(normal) => planes.push((point, normal)),
        }
    }

    /// The pixel of the frame at which this view shows a point. `None` if it is behind the camera.
    pub fn project(&self, point: Vec3) -> Option<Vec2> {
        let [left, top, width, height] = self.viewport;
        let camera = self.camera.unwrap_or_else(|| self.views()[0].camera);
        Some(camera.project(point, [width, height])? + vec2(left as f32, top as f32))
    }

    /// Sets how many of the frame's pixels make one of text and of an outline. It starts at 1, and
    /// in an `App` at the window's scale factor.
    pub fn set_scale_factor(&mut self, scale_factor: f32) {
        self.scale_factor = if scale_factor.is_normal() { scale_factor.abs() } else { 1.0 };
    }

    /// Draws text at a pixel of the frame, over all else in this view. `\n` starts a line.
    #[cfg(feature = "text")]
    pub fn text(&mut self, text: impl ToString, pixel: Vec2, style: &TextStyle) {
        self.add_text(text.to_string(), Position::Pixel(pixel), style);
    }

    /// Draws [`text`](Self::text) where a point of the world shows, at the same size however far
    /// away that is.
    #[cfg(feature = "text")]
    pub fn label(&mut self, text: impl ToString, point: Vec3, style: &TextStyle) {
        self.add_text(text.to_string(), Position::World(point), style);
    }

    #[cfg(feature = "text")]
    fn add_text(&mut self, text: String, position: Position, style: &TextStyle) {
        let state = &mut *self.state.0;
        let font = style
            .font
            .clone()
            .unwrap_or_else(|| state.font.get_or_insert_with(Font::built_in).clone());
        state.marks.texts.push(Text { text, position, style: style.clone(), font });
    }
}
