use super::{Effect, PassPoint, ViewContext};
use crate::Result;

static CODE: &[u8] = include_bytes!("../../../shaders/spirv/fxaa.effect");

/// An [`Effect`] that smooths stair steps in the finished picture. It costs less than MSAA, and
/// cannot bring back what is thinner than a pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fxaa(());

impl Effect for Fxaa {
    fn point(&self) -> PassPoint {
        PassPoint::AfterToneMapping
    }

    fn uses_depth(&self) -> bool {
        false
    }

    fn record(&self, view: &mut ViewContext) -> Result<()> {
        view.apply(&view.load(CODE)?)
    }
}
