//! How one draw differs from the others of its model.

use crate::scene::Color;
use glam::Vec4;

/// How one draw, polyline or set of points looks. Draws that differ only in colour and values
/// still share one instanced call.
///
/// ```
/// use andesite::prelude::*;
///
/// let mut engine = Engine::headless(64, 64)?;
/// let cube = engine.add_model(Mesh::cube())?;
/// let mut frame = engine.frame()?;
/// frame.draw_with(&cube, Mat4::IDENTITY, Color::RED);
/// frame.draw_with(&cube, Transform::at(Vec3::X * 2.0), Style::new().outline(Color::WHITE));
/// frame.polyline(&[Vec3::ZERO, Vec3::Y, Vec3::ONE], Style::new().color(Color::GREEN).pixels(4.0));
/// frame.finish()?;
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Style {
    pub(crate) color: Color,
    pub(crate) values: Vec4,
    pub(crate) outline: Option<Color>,
    /// In pixels, or negated in metres.
    pub(crate) size: f32,
    pub(crate) depth_bias: f32,
    pub(crate) is_round: bool,
    pub(crate) casts_shadows: bool,
    pub(crate) receives_shadows: bool,
    pub(crate) is_clipped: bool,
}

impl Style {
    pub(crate) const PLAIN: Self = Self {
        color: Color::WHITE,
        values: Vec4::ZERO,
        outline: None,
        size: 1.0,
        depth_bias: 0.0,
        is_round: true,
        casts_shadows: true,
        receives_shadows: true,
        is_clipped: true,
    };

    /// The style of a plain [`draw`](super::Frame::draw).
    pub const fn new() -> Self {
        Self::PLAIN
    }

    /// Multiplies the base colour. With an alpha under 1 the draw is see-through, and casts no
    /// shadow.
    pub fn color(self, color: impl Into<Color>) -> Self {
        Self { color: color.into(), ..self }
    }

    /// Four numbers for a [`MaterialShader`](super::MaterialShader), which finds them in `values`.
    pub fn values(self, values: impl Into<Vec4>) -> Self {
        Self { values: values.into(), ..self }
    }

    /// Draws a band of this colour round the model's silhouette, over all that hides it.
    pub fn outline(self, color: impl Into<Color>) -> Self {
        Self { outline: Some(color.into()), ..self }
    }

    /// The width of lines and points in the frame's pixels. It starts at 1.
    pub fn pixels(self, width: f32) -> Self {
        Self { size: if width.is_finite() { width.max(1.0) } else { 1.0 }, ..self }
    }

    /// The width of lines and points in the world. They are never thinner than a pixel.
    pub fn metres(self, width: f32) -> Self {
        Self { size: if width.is_finite() && width > 0.0 { -width } else { 1.0 }, ..self }
    }

    /// Gives points, and the ends of lines, corners. They start out round.
    pub fn square(self) -> Self {
        Self { is_round: false, ..self }
    }

    /// Brings lines and points nearer by this many pixel widths, so that a surface that they lie on
    /// does not hide them. About twice their width suits most.
    pub fn depth_bias(self, pixels: f32) -> Self {
        Self { depth_bias: if pixels.is_finite() { pixels } else { 0.0 }, ..self }
    }

    /// Whether it casts shadows, if its material does.
    pub fn casts_shadows(self, casts_shadows: bool) -> Self {
        Self { casts_shadows, ..self }
    }

    /// Whether shadows fall on it.
    pub fn receives_shadows(self, receives_shadows: bool) -> Self {
        Self { receives_shadows, ..self }
    }

    /// Whether the view's [clip planes](super::Frame::clip) cut it.
    pub fn clipped(self, is_clipped: bool) -> Self {
        Self { is_clipped, ..self }
    }
}

impl Default for Style {
    fn default() -> Self {
        Self::PLAIN
    }
}

impl From<Color> for Style {
    fn from(color: Color) -> Self {
        Self::PLAIN.color(color)
    }
}
