//! Effects, and users' passes at named points of a view. The built-in effects use only what is
//! public here.

mod bloom;
mod context;
mod fog;
mod fxaa;
mod occlusion;
mod shader_effect;

pub use bloom::Bloom;
pub use context::ViewContext;
pub use fog::Fog;
pub use fxaa::Fxaa;
pub use occlusion::AmbientOcclusion;
pub(crate) use shader_effect::EffectCache;
pub use shader_effect::ShaderEffect;

use crate::Result;

/// Where in a view an effect or a pass of yours runs. Those at one point keep their order.
///
/// Before tone mapping the picture is linear light times the exposure, with premultiplied alpha.
/// The background colour is not in it yet: that is laid underneath later, and so stays exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PassPoint {
    /// After opaque surfaces and the sky, and before glass and blended surfaces.
    AfterOpaque,
    /// After all surfaces.
    BeforeToneMapping,
    /// After lines too. The picture is what the frame holds, as linear values from 0 to 1.
    AfterToneMapping,
}

/// Something that [`Frame::apply`](crate::engine::Frame::apply) does to a view's picture.
///
/// One GLSL function makes a [`ShaderEffect`]. Implement this for an effect of several steps, as
/// [`Bloom`] does.
pub trait Effect: Send + Sync + 'static {
    /// Where it runs.
    fn point(&self) -> PassPoint;

    /// Whether it calls [`ViewContext::depth`] or [`render_pass`](ViewContext::render_pass). If no
    /// effect does, depth need not be written to memory.
    fn uses_depth(&self) -> bool {
        true
    }

    /// Records it.
    ///
    /// # Errors
    ///
    /// Any error comes out of [`Frame::finish`](crate::engine::Frame::finish).
    fn record(&self, view: &mut ViewContext) -> Result<()>;
}

type Record = dyn FnOnce(&mut ViewContext) -> Result<()> + Send + Sync;

/// An effect or a pass that waits for its view to be recorded.
pub(crate) struct UserPass {
    pub point: PassPoint,
    pub uses_depth: bool,
    pub record: Box<Record>,
}
