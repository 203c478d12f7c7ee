use super::{Effect, PassPoint, ViewContext};
use crate::Result;

static ARCS: &[u8] = include_bytes!("../../../shaders/spirv/occlusion.effect");
static BLUR: &[u8] = include_bytes!("../../../shaders/spirv/occlusion_blur.effect");
/// Of the view's height, for the radius that suits any scale.
const SHARE: f32 = 0.1;

/// An [`Effect`] that darkens creases and contacts, by how much of their sky other surfaces in the
/// picture hide. It dims all the light of opaque surfaces, not only the environment's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AmbientOcclusion {
    strength: f32,
    radius: f32,
}

impl AmbientOcclusion {
    /// Light is multiplied by the open share of the sky, raised to `strength`. The default is 1.
    pub fn new(strength: f32) -> Self {
        Self { strength: strength.max(0.0), radius: 0.0 }
    }

    /// Only surfaces within this many metres hide the sky. Without it, those within a tenth of the
    /// view's height do.
    #[must_use]
    pub fn with_radius(self, radius: f32) -> Self {
        Self { radius: radius.max(0.0), ..self }
    }
}

impl Default for AmbientOcclusion {
    fn default() -> Self {
        Self::new(1.0)
    }
}

impl Effect for AmbientOcclusion {
    fn point(&self) -> PassPoint {
        PassPoint::AfterOpaque
    }

    fn record(&self, view: &mut ViewContext) -> Result<()> {
        let (mut search, mut blur, arcs) =
            (view.load(ARCS)?, view.load(BLUR)?, view.image(view.size())?);
        search.set("radius", self.radius)?;
        search.set("share", SHARE)?;
        view.draw(&search, &arcs)?;
        blur.set("arcs", &arcs)?;
        blur.set("strength", self.strength)?;
        view.apply(&blur)
    }
}
