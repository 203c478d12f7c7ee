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
pub struct Engine {
    state: State,
    renderer: Renderer,
}

impl Engine {
    /// An engine that draws to an image, and needs no display.
    /// It honours the variables of [`RendererBuilder::from_env`].
    pub fn headless(width: u32, height: u32) -> Result<Self> {
        Ok(Self::new(RendererBuilder::from_env().offscreen(width, height)?))
    }

    /// An engine that draws to this renderer's window or image.
    pub fn new(renderer: Renderer) -> Self {
        Self { state: State::new(Loader::new(renderer.device())), renderer }
    }

    /// Another engine for the models of `loader`, with its own settings. Its frames can be open
    /// at the same time as the first one's, also on another thread.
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
    /// A side is 0 or over the GPU's limit, or memory ran out.
    pub fn offscreen(&self, width: u32, height: u32) -> Result<Self> {
        let mut twin = Self::sharing(self.renderer.offscreen_like(width, height)?, self.loader())?;
        (twin.state.settings, twin.state.created) = (self.settings().clone(), self.state.created);
        Ok(twin)
    }

    /// Starts a frame. It waits if too many are in flight.
    pub fn frame(&mut self) -> Result<Frame<'_>> {
        Frame::new(&mut self.renderer, &mut self.state)
    }

    /// Starts a frame in another window or image of the same device.
    pub fn frame_on<'a>(&'a mut self, renderer: &'a mut Renderer) -> Result<Frame<'a>> {
        check_device(renderer, self.loader())?;
        Frame::new(renderer, &mut self.state)
    }

    /// Loads a glTF, GLB, OBJ, STL or PLY file. See [`Model::warnings`] for what it left out.
    pub fn load_model(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.loader().load_model(path)
    }

    /// Loads a model file within the limits and the root folder of `options`.
    pub fn load_model_with(&self, path: impl AsRef<Path>, options: &LoadOptions) -> Result<Model> {
        self.loader().load_model_with(path, options)
    }

    /// Uploads a [`Mesh`](crate::asset::Mesh), a mesh with a [`Material`](crate::asset::Material)
    /// or a colour, or a whole [`ModelData`].
    pub fn add_model(&self, data: impl Into<ModelData>) -> Result<Model> {
        self.loader().add_model(data)
    }

    /// Loads a Radiance `.hdr` panorama, and lights all later frames with it.
    pub fn load_environment(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.state.settings.environment = self.loader().load_environment(path)?;
        Ok(())
    }

    /// Compiles a material from GLSL, or takes one from [`compile_shader`](crate::engine::compile_shader).
    ///
    /// # Errors
    ///
    /// It has no hook, or does not compile: the message has your own line numbers. GLSL needs the
    /// cargo feature `glsl`.
    pub fn add_shader<'a>(&self, code: impl Into<ShaderCode<'a>>) -> Result<MaterialShader> {
        self.loader().add_shader(code)
    }

    /// Compiles a material from a GLSL file, which may `#include` others, and again whenever they change.
    ///
    /// # Errors
    ///
    /// A file cannot be read, or as for [`add_shader`](Self::add_shader).
    pub fn load_shader(&self, path: impl AsRef<Path>) -> Result<MaterialShader> {
        self.loader().load_shader(path)
    }

    /// Compiles an effect from GLSL, or takes one from [`compile_shader`](crate::engine::compile_shader).
    ///
    /// # Errors
    ///
    /// It has no hook, or does not compile: the message has your own line numbers. GLSL needs the
    /// cargo feature `glsl`.
    pub fn add_effect<'a>(&self, code: impl Into<ShaderCode<'a>>) -> Result<ShaderEffect> {
        self.loader().add_effect(code)
    }

    /// Compiles an effect from a GLSL file, which may `#include` others, and again whenever they change.
    ///
    /// # Errors
    ///
    /// A file cannot be read, or as for [`add_effect`](Self::add_effect).
    pub fn load_effect(&self, path: impl AsRef<Path>) -> Result<ShaderEffect> {
        self.loader().load_effect(path)
    }

    /// Something to build this engine's pipelines with, on any thread.
    ///
    /// # Errors
    ///
    /// The device is lost, or memory ran out.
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
