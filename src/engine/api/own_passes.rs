//! A program's own effects and passes in a frame.

use super::Frame;
use super::views::Next;
use crate::Result;
use crate::engine::post::{Effect, PassPoint, UserPass, ViewContext};
use crate::engine::recording::Wipe;
use crate::gpu::{Attachment, RenderPass, RenderPassInfo};
use crate::renderer::RenderFrame;
use crate::scene::Color;
use glam::Mat4;

impl<'a> Frame<'a> {
    /// Adds an effect to this view, such as [`Bloom`](crate::engine::Bloom) or a
    /// [`ShaderEffect`](crate::engine::ShaderEffect). It acts on all the view's draws, earlier or
    /// later. Effects at the same [`PassPoint`] run in the order of these calls.
    pub fn apply(&mut self, effect: &(impl Effect + Clone)) {
        let (point, uses_depth, effect) = (effect.point(), effect.uses_depth(), effect.clone());
        self.state.0.passes.push(UserPass {
            point,
            uses_depth,
            record: Box::new(move |view| effect.record(view)),
        });
    }

    /// Has `record` add your own passes and dispatches at a point of this view, with the view's
    /// images. Unlike a [`flush`](Self::flush), it leaves the view whole, with all its shadows.
    ///
    /// It is called when the view is recorded, so move clones of the handles that it needs into it.
    pub fn add_pass(
        &mut self,
        point: PassPoint,
        record: impl FnOnce(&mut ViewContext) -> Result<()> + Send + Sync + 'static,
    ) {
        self.state.0.passes.push(UserPass { point, uses_depth: true, record: Box::new(record) });
    }

    /// From the world to clip space, for your own draws that share the frame's depth buffer.
    ///
    /// Use it in place of the camera's own matrix, and call it before you open your pass. It fixes
    /// automatic planes, as [`camera`](Self::camera) then shows: the near plane at no more than a
    /// hundredth of the way to the target, and the far plane at infinity, or for an orthographic
    /// lens at no less than 1,000 times the way.
    ///
    /// The matrix holds far from the origin too, but a shader that multiplies such coordinates in
    /// 32 bits loses their small digits. [`model_view_projection`](Self::model_view_projection) does not.
    pub fn view_projection(&mut self) -> Mat4 {
        self.fix_camera();
        self.views()[1].world_to_clip()
    }

    /// [`view_projection`](Self::view_projection) times `transform`, exact however far from the
    /// origin that places your vertices.
    pub fn model_view_projection(&mut self, transform: impl Into<Mat4>) -> Mat4 {
        self.fix_camera();
        self.views()[1].model_to_clip(transform.into())
    }

    /// The frame's commands and images. What you record runs before the engine's pending draws.
    pub fn commands(&mut self) -> &mut RenderFrame<'a> {
        let shared = self.share_depth();
        self.keep(shared);
        &mut self.target
    }

    /// Opens your own pass, which clears the whole frame to `background` and the depth to the far
    /// plane.
    ///
    /// The engine's draws go over it, and test against its depth: draw with
    /// [`view_projection`](Self::view_projection).
    ///
    /// # Errors
    ///
    /// As for [`RenderFrame::render_pass`].
    pub fn render_pass(&mut self, background: impl Into<Color>) -> Result<RenderPass<'_>> {
        self.wipe = Wipe::Nothing;
        self.clear(background.into())
    }

    /// Records the engine's draws so far, and opens your own pass on their colour and depth.
    /// Its viewport is the whole frame. Draw with [`view_projection`](Self::view_projection).
    ///
    /// # Errors
    ///
    /// As for [`flush`](Self::flush).
    pub fn scene_pass(&mut self) -> Result<RenderPass<'_>> {
        self.flush()?.resume_render_pass()
    }

    /// Records the engine's draws and effects so far, so that your own commands come after them.
    ///
    /// They cast no shadows on later draws, and do not show through later glass.
    /// [`add_pass`](Self::add_pass) has neither fault, and spares a copy of the depth buffer.
    ///
    /// # Errors
    ///
    /// The first error of the draws and effects so far, as for [`finish`](Self::finish).
    pub fn flush(&mut self) -> Result<&mut RenderFrame<'a>> {
        self.flush_color()?;
        self.share_depth()?;
        Ok(&mut self.target)
    }

    /// A flush for commands that leave the frame's depth alone.
    pub(crate) fn flush_color(&mut self) -> Result<&mut RenderFrame<'a>> {
        if self.state.0.has_draws() {
            self.fix_camera();
            self.flushed = true;
        }
        self.record_pending(Next::Anything)?;
        Ok(&mut self.target)
    }

    fn share_depth(&mut self) -> Result<()> {
        let state = &mut *self.state.0;
        self.depth.share(&mut self.target, (&state.loader.store, &mut state.workspace))
    }

    pub(super) fn clear(&mut self, background: Color) -> Result<RenderPass<'_>> {
        self.depth.forget();
        let (color, depth) = (self.target.color(), self.target.depth()?);
        let attachment = match self.target.multisampled()? {
            Some(samples) => Attachment::clear(&samples, background.to_array()).resolve(&color),
            None => Attachment::clear(&color, background.to_array()),
        };
        let far =
            Attachment::clear_depth(&depth, if self.settings().reversed_depth { 0.0 } else { 1.0 });
        self.target.begin_render_pass(RenderPassInfo::new("main").color(attachment).depth(far))
    }
}
