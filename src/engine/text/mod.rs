//! Text, which epaint shapes and rasterises.

mod font;

pub use font::Font;
pub(crate) use font::TextVertex;

use crate::scene::Color;
use glam::{Vec2, Vec3};

/// How a [`text`](crate::engine::Frame::text) or a [`label`](crate::engine::Frame::label) looks.
///
/// ```
/// use andesite::{engine::TextStyle, prelude::*};
///
/// let mut engine = Engine::headless(256, 64)?;
/// let mut frame = engine.frame()?;
/// frame.text("Score: 12", vec2(8.0, 8.0), &TextStyle::new(24.0));
/// frame.label("origin", Vec3::ZERO, &TextStyle::new(14.0).anchor(vec2(0.5, 1.0)));
/// frame.finish()?;
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TextStyle {
    size: f32,
    color: Color,
    background: Color,
    anchor: Vec2,
    pub(crate) font: Option<Font>,
}

impl TextStyle {
    /// White text in the built-in font. `size` is in pixels at a
    /// [scale factor](crate::engine::Frame::set_scale_factor) of 1.
    pub fn new(size: f32) -> Self {
        Self {
            size,
            color: Color::WHITE,
            background: Color::TRANSPARENT,
            anchor: Vec2::ZERO,
            font: None,
        }
    }

    /// In exactly this colour.
    pub fn color(self, color: impl Into<Color>) -> Self {
        Self { color: color.into(), ..self }
    }

    /// On a box of this colour.
    pub fn background(self, color: impl Into<Color>) -> Self {
        Self { background: color.into(), ..self }
    }

    /// The point of the text that goes at its position: from (0, 0), the top left and the default,
    /// to (1, 1), the bottom right.
    pub fn anchor(self, anchor: Vec2) -> Self {
        Self { anchor, ..self }
    }

    /// In your own font.
    pub fn font(self, font: &Font) -> Self {
        Self { font: Some(font.clone()), ..self }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Position {
    /// Of the frame.
    Pixel(Vec2),
    World(Vec3),
}

pub(crate) struct Text {
    pub text: String,
    pub position: Position,
    pub style: TextStyle,
    pub font: Font,
}
