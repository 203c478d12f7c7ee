//! What a user's pass gets of its view.

use super::{EffectCache, ShaderEffect};
use crate::Result;
use crate::engine::hooks::UserShader;
use crate::engine::passes::{normals, occlusion};
use crate::engine::recording::{Later, Recorder, ViewState};
use crate::engine::resources::Store;
use crate::engine::targets::Target;
use crate::error::{ensure, error};
use crate::gpu::{CommandBuffer, Image, RenderPass};
use crate::scene::Camera;
use glam::Mat4;
use std::{fmt, sync::Arc};

/// A view at one [`PassPoint`](super::PassPoint): its images, and the commands to record into.
///
/// Depth here is always reversed. It runs from 1 at the near plane to 0 at the far one, so test it
/// with `CompareOp::GreaterOrEqual`. Each image covers just the viewport, has one sample, and is
/// made when it is first asked for.
///
/// ```
/// use andesite::{engine::PassPoint, prelude::*};
///
/// let mut engine = Engine::headless(64, 64)?;
/// let mut frame = engine.frame()?;
/// frame.add_pass(PassPoint::BeforeToneMapping, |view| {
///     let (color, small) = (view.color()?, view.image([8, 8])?);
///     let blocks = view.image(view.size())?;
///     view.commands().blit_image(&color, &small, andesite::gpu::Filter::Linear)?;
///     view.commands().blit_image(&small, &blocks, andesite::gpu::Filter::Nearest)?;
///     view.set_color(&blocks)
/// });
/// frame.finish()?;
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct ViewContext<'a> {
    pub(crate) recorder: Recorder<'a>,
    pub(crate) state: ViewState<'a>,
    store: &'a Arc<Store>,
    effects: &'a EffectCache,
    normals: Option<Image>,
    /// What the pass that is running has stated.
    pub(crate) uses_depth: bool,
}

impl<'a> ViewContext<'a> {
    pub(crate) fn new(
        recorder: Recorder<'a>,
        state: ViewState<'a>,
        store: &'a Arc<Store>,
        effects: &'a EffectCache,
    ) -> Self {
        Self { recorder, state, store, effects, normals: None, uses_depth: false }
    }

    /// The viewport's width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.state.scene.view.size()
    }

    /// The camera, with the near and far planes that are in use.
    pub fn camera(&self) -> &Camera {
        &self.state.scene.view.camera
    }

    /// From the space of something that `transform` places in the world to clip space, with
    /// reversed depth. It is exact however far from the origin that is.
    pub fn model_view_projection(&self, transform: impl Into<Mat4>) -> Mat4 {
        self.state.scene.view.model_to_clip(transform.into())
    }

    /// The frame's commands, for your own passes, dispatches and copies.
    pub fn commands(&mut self) -> &mut CommandBuffer {
        self.recorder.commands
    }

    /// Opens a pass on the view's own colour and depth, with its MSAA and viewport. What you draw
    /// hides and is hidden by the engine's surfaces.
    ///
    /// # Errors
    ///
    /// `Misuse` if the effect stated that it uses no depth.
    pub fn render_pass(&mut self) -> Result<RenderPass<'_>> {
        self.check_uses_depth()?;
        let (canvas, later) = (self.state.canvas(), Later { depth: true, samples: true });
        Ok(self.state.open(&mut self.recorder, "user's pass", canvas, true, later)?.pass)
    }

    /// The picture so far, to sample or copy from.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if the image does not fit.
    pub fn color(&mut self) -> Result<Image> {
        self.state.flat_color(&mut self.recorder)
    }

    /// The depth so far, to sample or copy from. It is 0 where nothing is drawn.
    ///
    /// # Errors
    ///
    /// `Misuse` if the effect stated that it uses no depth.
    pub fn depth(&mut self) -> Result<Image> {
        self.check_uses_depth()?;
        self.state
            .flat_depth(&mut self.recorder)?
            .ok_or_else(|| error!(Other, "the view has kept no depth"))
    }

    /// The world-space shading normal of each model's surface that writes depth, and zeros
    /// elsewhere. The first call draws those models once more.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if the image does not fit.
    pub fn normals(&mut self) -> Result<Image> {
        if let Some(known) = &self.normals {
            return Ok(known.clone());
        }
        // A pass since the opaque one may have culled for its own ends.
        occlusion::record_culling(&mut self.recorder, &mut self.state)?;
        let (image, state) = (self.recorder.target(Target::Normals, self.size(), 1)?, &self.state);
        normals::draw(
            &mut self.recorder,
            &image,
            &state.scene.view,
            state.block,
            state.batches,
            &state.buffers,
        )?;
        Ok(self.normals.insert(image).clone())
    }

    /// An `R16G16B16A16_SFLOAT` image to draw to, store to and sample, with unspecified content.
    /// It is yours until your pass returns, and its memory serves later frames too.
    ///
    /// # Errors
    ///
    /// `Misuse` if a side is 0, and `Unsupported` if it is past the GPU's limit.
    pub fn image(&mut self, size: [u32; 2]) -> Result<Image> {
        self.recorder.target(Target::Scratch, size, 1)
    }

    /// Makes `image` the picture from here on.
    ///
    /// # Errors
    ///
    /// `Misuse` unless it has the viewport's size and one sample.
    pub fn set_color(&mut self, image: &Image) -> Result<()> {
        let [width, height] = self.size();
        ensure!(
            (image.extent(), image.samples()) == ([width, height], 1),
            Misuse,
            "the view's picture must be {width}x{height} with one sample, which {image:?} is not"
        );
        self.state.attachments.set_color(image);
        Ok(())
    }

    /// The effect that [`compile_shader`](crate::engine::compile_shader) made these bytes of, with
    /// its initial values. It is loaded only once, so an [`Effect`](super::Effect) can be plain data.
    ///
    /// # Errors
    ///
    /// As for [`Engine::add_effect`](crate::engine::Engine::add_effect).
    pub fn load(&self, compiled: &'static [u8]) -> Result<ShaderEffect> {
        Ok(ShaderEffect::new(UserShader::new(self.store, self.effects.get(self.store, compiled)?)))
    }

    /// Runs `effect` on the picture, here and now.
    ///
    /// # Errors
    ///
    /// As for [`draw`](Self::draw).
    pub fn apply(&mut self, effect: &ShaderEffect) -> Result<()> {
        let result = self.image(self.size())?;
        self.draw(effect, &result)?;
        self.set_color(&result)
    }

    /// Runs `effect` for each pixel of `target`, which may have any size. The picture stays as it is.
    ///
    /// # Errors
    ///
    /// `Misuse` if `target` cannot be drawn to or is also read, or if an image of the effect cannot
    /// be sampled.
    pub fn draw(&mut self, effect: &ShaderEffect, target: &Image) -> Result<()> {
        effect.draw(self, target)
    }

    fn check_uses_depth(&self) -> Result<()> {
        ensure!(
            self.uses_depth,
            Misuse,
            "the effect needs the view's depth. Have its `uses_depth` return true"
        );
        Ok(())
    }
}

impl fmt::Debug for ViewContext<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ViewContext").field("size", &self.size()).finish_non_exhaustive()
    }
}
