use super::{Effect, PassPoint, ViewContext};
use crate::Result;
use crate::scene::Color;

static CODE: &[u8] = include_bytes!("../../../shaders/spirv/fog.effect");

/// An [`Effect`] that fades opaque surfaces with their distance. The sky, glass and blended
/// surfaces stay as they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fog {
    density: f32,
    start: f32,
    color: Color,
}

impl Fog {
    /// Of a surface `d` metres away, a share of `exp(-density * d)` shows, and the background takes
    /// the rest.
    pub fn new(density: f32) -> Self {
        Self { density: density.max(0.0), start: 0.0, color: Color::TRANSPARENT }
    }

    /// Leaves the air clear up to this distance.
    #[must_use]
    pub fn with_start(self, start: f32) -> Self {
        Self { start: start.max(0.0), ..self }
    }

    /// Fades to this colour, which is then tone mapped, in place of the background.
    #[must_use]
    pub fn with_color(self, color: impl Into<Color>) -> Self {
        Self { color: color.into(), ..self }
    }
}

impl Effect for Fog {
    fn point(&self) -> PassPoint {
        PassPoint::AfterOpaque
    }

    fn record(&self, view: &mut ViewContext) -> Result<()> {
        let mut effect = view.load(CODE)?;
        effect.set("density", self.density)?;
        effect.set("start", self.start)?;
        effect.set("color", self.color.to_vec3().extend(1.0) * self.color.a)?;
        view.apply(&effect)
    }
}
