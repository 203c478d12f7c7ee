//! A renderer with models and settings.

use super::state::State;
use super::{Frame, Loader, WarmUp};
use crate::Result;
use crate::asset::{LoadOptions, ModelData};
use crate::engine::{FrameStats, MaterialShader, Model, Settings, ShaderCode, ShaderEffect};
use crate::error::ensure;
use crate::gpu::Device;
use crate::renderer::{Renderer, RendererBuilder};
use std::{fmt, path::Path};

/// A [`Renderer`] with models, [`Settings`] and the passes that draw them.
///
/// It builds each shader, pipeline and image when a frame first needs it, or in a [`WarmUp`].
///
/// Load models once, and draw each of them on every [`Frame`]. For a window, take the engine of an
/// `App`, or [bring your own](crate::renderer#in-a-window-of-yours).
///
/// ```
/// use andesite::prelude::*;
///
/// let mut engine = Engine::headless(64, 64)?;
/// let cube = engine.add_model((Mesh::cube(), Color::RED))?;
/// for step in 0..3 {
///     let mut frame = engine.frame()?;
///     frame.draw(&cube, Mat4::from_rotation_y(step as f32));
///     assert_eq!(frame.finish()?.triangles, 12);
/// }
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct Engine {
    state: State,
    renderer: Renderer,
}

impl Engine {
    /// An engine that draws to an image, and needs no display.
    /// It honours the variables of [`RendererBuilder::from_env`].
    ///
    /// # Errors
    ///
    /// As for [`RendererBuilder::offscreen`].
    pub fn headless(width: u32, height: u32) -> Result<Self> {
        Ok(Self::new(RendererBuilder::from_env().offscreen(width, height)?))
    }

    /// An engine that draws to this renderer's window or image.
    pub fn new(renderer: Renderer) -> Self {
        Self { state: State::new(Loader::new(renderer.device())), renderer }
    }

    /// Another engine for the models of `loader`, with its own settings. Its frames can be open
    /// at the same time as the first one's, also on another thread.
    ///
    /// # Errors
    ///
    /// `Misuse` if the renderer has another device than the models.
    pub fn sharing(renderer: Renderer, loader: &Loader) -> Result<Self> {
        check_device(&renderer, loader)?;
        Ok(Self { state: State::new(loader.clone()), renderer })
    }

    /// Another engine for this one's models and with its settings, which draws to an image: for a
    /// mirror, a screen or a minimap. Finish its frame before the one that shows the image.
    ///
    /// ```
    /// use andesite::prelude::*;
    ///
    /// let engine = Engine::headless(640, 480)?;
    /// let mut map = engine.offscreen(256, 256)?;
    /// let picture = Texture::from(&map.renderer_mut().image()?);
    /// let screen = engine.add_model((Mesh::square(), Material::new().unlit().base_color_texture(picture)))?;
    /// # Ok::<(), andesite::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `Misuse` if a side is 0, and `Unsupported` if it is past the GPU's limit.
    pub fn offscreen(&self, width: u32, height: u32) -> Result<Self> {
        let mut twin = Self::sharing(self.renderer.offscreen_like(width, height)?, self.loader())?;
        (twin.state.settings, twin.state.created) = (self.settings().clone(), self.state.created);
        Ok(twin)
    }

    /// Starts a frame. It waits if too many are in flight.
    ///
    /// # Errors
    ///
    /// As for [`Renderer::frame`].
    pub fn frame(&mut self) -> Result<Frame<'_>> {
        Frame::new(&mut self.renderer, &mut self.state)
    }

    /// Starts a frame in another window or image of the same device.
    ///
    /// # Errors
    ///
    /// `Misuse` if the renderer has another device. Otherwise as for [`Renderer::frame`].
    pub fn frame_on<'a>(&'a mut self, renderer: &'a mut Renderer) -> Result<Frame<'a>> {
        check_device(renderer, self.loader())?;
        Frame::new(renderer, &mut self.state)
    }

    /// Loads a glTF, GLB, OBJ, STL or PLY file. See [`Model::warnings`] for what it left out.
    ///
    /// # Errors
    ///
    /// As for [`asset::load`](crate::asset::load) and [`add_model`](Self::add_model).
    pub fn load_model(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.loader().load_model(path)
    }

    /// Loads a model file within the limits and the root folder of `options`.
    ///
    /// # Errors
    ///
    /// As for [`asset::load`](crate::asset::load) and [`add_model`](Self::add_model).
    pub fn load_model_with(&self, path: impl AsRef<Path>, options: &LoadOptions) -> Result<Model> {
        self.loader().load_model_with(path, options)
    }

    /// Uploads a [`Mesh`](crate::asset::Mesh), a mesh with a [`Material`](crate::asset::Material)
    /// or a colour, or a whole [`ModelData`].
    ///
    /// # Errors
    ///
    /// As for [`Loader::add_model`].
    pub fn add_model(&self, data: impl Into<ModelData>) -> Result<Model> {
        self.loader().add_model(data)
    }

    /// Loads a Radiance `.hdr` panorama, and lights all later frames with it.
    ///
    /// # Errors
    ///
    /// As for [`Panorama::load`](crate::asset::Panorama::load).
    pub fn load_environment(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.state.settings.environment = self.loader().load_environment(path)?;
        Ok(())
    }

    /// Compiles a material from GLSL, or takes one from [`compile_shader`](crate::engine::compile_shader).
    ///
    /// # Errors
    ///
    /// `Shader` if it has no hook or does not compile; the message has your own line numbers.
    /// `InvalidData` if bytes are not those of `compile_shader`. `Unsupported` if it must be
    /// compiled, and this build lacks `glsl`.
    pub fn add_shader<'a>(&self, code: impl Into<ShaderCode<'a>>) -> Result<MaterialShader> {
        self.loader().add_shader(code)
    }

    /// Compiles a material from a GLSL file, which may `#include` others, and again whenever they change.
    ///
    /// # Errors
    ///
    /// `Io` if a file cannot be read, or as for [`add_shader`](Self::add_shader).
    pub fn load_shader(&self, path: impl AsRef<Path>) -> Result<MaterialShader> {
        self.loader().load_shader(path)
    }

    /// Compiles an effect from GLSL, or takes one from [`compile_shader`](crate::engine::compile_shader).
    ///
    /// # Errors
    ///
    /// `Shader` if it has no hook or does not compile; the message has your own line numbers.
    /// `InvalidData` if bytes are not those of `compile_shader`. `Unsupported` if it must be
    /// compiled, and this build lacks `glsl`.
    pub fn add_effect<'a>(&self, code: impl Into<ShaderCode<'a>>) -> Result<ShaderEffect> {
        self.loader().add_effect(code)
    }

    /// Compiles an effect from a GLSL file, which may `#include` others, and again whenever they change.
    ///
    /// # Errors
    ///
    /// `Io` if a file cannot be read, or as for [`add_effect`](Self::add_effect).
    pub fn load_effect(&self, path: impl AsRef<Path>) -> Result<ShaderEffect> {
        self.loader().load_effect(path)
    }

    /// Something to build this engine's pipelines with, on any thread.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if the device is lost.
    pub fn warm_up(&self) -> Result<WarmUp> {
        let mut twin = self.offscreen(16, 16)?;
        twin.state.rehearses = true;
        Ok(WarmUp(twin))
    }

    /// Loads models for this engine. Clone it for another thread.
    pub fn loader(&self) -> &Loader {
        &self.state.loader
    }

    /// How its frames look.
    pub fn settings(&self) -> &Settings {
        &self.state.settings
    }

    /// How its frames look, to change.
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.state.settings
    }

    /// The statistics of its last finished frame.
    pub fn stats(&self) -> &FrameStats {
        &self.state.stats
    }

    /// Its renderer.
    pub fn renderer(&self) -> &Renderer {
        &self.renderer
    }

    /// Its renderer, to resize or to change MSAA and presentation.
    pub fn renderer_mut(&mut self) -> &mut Renderer {
        &mut self.renderer
    }

    /// The device that it draws on.
    pub fn device(&self) -> &Device {
        self.loader().device()
    }
}

fn check_device(renderer: &Renderer, loader: &Loader) -> Result<()> {
    ensure!(
        renderer.device() == loader.device(),
        Misuse,
        "the renderer has another device than the models. Build it with `shared_device`"
    );
    Ok(())
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Engine").field(&self.device().name()).finish()
    }
}
