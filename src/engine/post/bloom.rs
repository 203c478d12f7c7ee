use super::{Effect, PassPoint, ViewContext};
use crate::Result;

static CODE: &[u8] = include_bytes!("../../../shaders/spirv/bloom.effect");
/// The stages of shaders/effects/bloom.glsl.
const EXTRACT: i32 = 0;
const SHRINK: i32 = 1;
const GROW: i32 = 2;
const ADD: i32 = 3;
/// The blur ends with an image about this high, so the glow looks alike at every size.
const SMALLEST: u32 = 8;

/// An [`Effect`] that makes bright light glow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bloom {
    intensity: f32,
    threshold: f32,
    spread: f32,
}

impl Bloom {
    /// Adds this share of the light above the threshold as a glow. The default is 0.25.
    pub fn new(intensity: f32) -> Self {
        Self { intensity: intensity.max(0.0), threshold: 1.0, spread: 0.6 }
    }

    /// Only light above this glows, after exposure. It starts at 1.
    #[must_use]
    pub fn with_threshold(self, threshold: f32) -> Self {
        Self { threshold: threshold.max(0.0), ..self }
    }

    /// From 0 for a tight halo to 1 for a wide haze. It starts at 0.6.
    #[must_use]
    pub fn with_spread(self, spread: f32) -> Self {
        Self { spread: spread.clamp(0.0, 1.0), ..self }
    }
}

impl Default for Bloom {
    fn default() -> Self {
        Self::new(0.25)
    }
}

impl Effect for Bloom {
    fn point(&self) -> PassPoint {
        PassPoint::BeforeToneMapping
    }

    fn uses_depth(&self) -> bool {
        false
    }

    fn record(&self, view: &mut ViewContext) -> Result<()> {
        let (mut effect, color) = (view.load(CODE)?, view.color()?);
        let mut step = |stage: i32, amount: f32, source: &_, finer: &_, size| {
            effect.set("stage", stage)?;
            effect.set("amount", amount)?;
            effect.set("source", source)?;
            effect.set("finer", finer)?;
            let target = view.image(size)?;
            view.draw(&effect, &target).map(|()| target)
        };
        let half = |size: [u32; 2]| size.map(|side| side.div_ceil(2));
        let mut blurred = step(EXTRACT, self.threshold, &color, &color, half(color.extent()))?;
        let mut levels = Vec::new();
        while blurred.extent()[1] >= 2 * SMALLEST {
            let smaller = step(SHRINK, 0.0, &blurred, &blurred, half(blurred.extent()))?;
            levels.push(std::mem::replace(&mut blurred, smaller));
        }
        for level in levels.iter().rev() {
            blurred = step(GROW, self.spread, &blurred, level, level.extent())?;
        }
        let result = step(ADD, self.intensity, &blurred, &color, color.extent())?;
        view.set_color(&result)
    }
}
