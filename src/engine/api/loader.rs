//! Brings models, panoramas and shaders to the GPU.

use crate::Result;
use crate::asset::{self, LoadOptions, ModelData, Panorama, Texture};
use crate::engine::hooks::{Kind, Program, UserShader};
use crate::engine::post::EffectCache;
use crate::engine::resources::{PanoramaMaps, Store};
use crate::engine::{Environment, MaterialShader, Model, ShaderCode, ShaderEffect};
use crate::gpu::Device;
use std::{fmt, path::Path, sync::Arc};

/// Loads models for an [`Engine`](super::Engine). A clone works on any thread while frames go on.
///
/// Equal materials, and clones of one [`Texture`], are uploaded once, however many models use
/// them. A load that fails leaves nothing behind.
///
/// ```
/// # use andesite::prelude::*;
/// # let mut engine = Engine::headless(64, 64)?;
/// let loader = engine.loader().clone();
/// let loading = std::thread::spawn(move || loader.add_model(Mesh::cube()));
/// engine.frame()?.finish()?;
/// assert_eq!(loading.join().unwrap()?.triangles(), 12);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Loader {
    pub(super) store: Arc<Store>,
    pub(super) effects: Arc<EffectCache>,
}

impl Loader {
    pub(super) fn new(device: &Device) -> Self {
        Self { store: Arc::new(Store::new(device)), effects: Arc::default() }
    }

    /// Loads a glTF, GLB, OBJ, STL or PLY file. See [`Model::warnings`] for what it left out.
    ///
    /// # Errors
    ///
    /// As for [`asset::load`] and [`add_model`](Self::add_model).
    pub fn load_model(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.load_model_with(path, &LoadOptions::new())
    }

    /// Loads a model file within the limits and the root folder of `options`.
    ///
    /// # Errors
    ///
    /// As for [`asset::load`] and [`add_model`](Self::add_model).
    pub fn load_model_with(&self, path: impl AsRef<Path>, options: &LoadOptions) -> Result<Model> {
        let path = path.as_ref();
        let largest =
            options.max_texture_size.min(self.store.device.limits().max_image_dimension_2d);
        let data = asset::load(path, &options.clone().max_texture_size(largest))?;
        self.add_model(data).map_err(|error| error.context(path.display()))
    }

    /// Uploads a [`Mesh`](asset::Mesh), a mesh with a [`Material`](asset::Material) or a colour,
    /// or the [`ModelData`] that [`asset::load_bytes`] gives.
    ///
    /// # Errors
    ///
    /// `Misuse` if a mesh is not [valid](asset::Mesh::validate), or a texture is an image that this
    /// device cannot sample. `LimitExceeded` if a mesh is larger than the GPU takes, or if the
    /// nodes place over two million primitives. `OutOfMemory` if it does not fit.
    pub fn add_model(&self, data: impl Into<ModelData>) -> Result<Model> {
        Model::new(&self.store, data.into())
    }

    /// Loads a Radiance `.hdr` panorama, for [`Settings::environment`](crate::engine::Settings).
    ///
    /// # Errors
    ///
    /// As for [`Panorama::load`].
    pub fn load_environment(&self, path: impl AsRef<Path>) -> Result<Environment> {
        self.add_environment(&Panorama::load(path)?)
    }

    /// Uploads a panorama, and blurs it for every roughness.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if it does not fit.
    pub fn add_environment(&self, panorama: &Panorama) -> Result<Environment> {
        PanoramaMaps::new(&self.store, panorama).map(Environment::from_maps)
    }

    /// Compiles a material from GLSL, or takes one from [`compile_shader`](crate::engine::compile_shader).
    ///
    /// # Errors
    ///
    /// As for [`Engine::add_shader`](super::Engine::add_shader).
    pub fn add_shader<'a>(&self, code: impl Into<ShaderCode<'a>>) -> Result<MaterialShader> {
        let program = Program::new(self.device(), Kind::Material, code.into())?;
        Ok(MaterialShader::new(UserShader::new(&self.store, program)))
    }

    /// Compiles a material from a GLSL file, which may `#include` others, and again whenever they change.
    ///
    /// # Errors
    ///
    /// `Io` if a file cannot be read, or as for [`add_shader`](Self::add_shader).
    pub fn load_shader(&self, path: impl AsRef<Path>) -> Result<MaterialShader> {
        let program = Program::load(self.device(), Kind::Material, path.as_ref())?;
        Ok(MaterialShader::new(UserShader::new(&self.store, program)))
    }

    /// Compiles an effect from GLSL, or takes one from [`compile_shader`](crate::engine::compile_shader).
    ///
    /// # Errors
    ///
    /// As for [`Engine::add_effect`](super::Engine::add_effect).
    pub fn add_effect<'a>(&self, code: impl Into<ShaderCode<'a>>) -> Result<ShaderEffect> {
        let program = Program::new(self.device(), Kind::Effect, code.into())?;
        Ok(ShaderEffect::new(UserShader::new(&self.store, program)))
    }

    /// Compiles an effect from a GLSL file, which may `#include` others, and again whenever they change.
    ///
    /// # Errors
    ///
    /// `Io` if a file cannot be read, or as for [`add_effect`](Self::add_effect).
    pub fn load_effect(&self, path: impl AsRef<Path>) -> Result<ShaderEffect> {
        let program = Program::load(self.device(), Kind::Effect, path.as_ref())?;
        Ok(ShaderEffect::new(UserShader::new(&self.store, program)))
    }

    /// Overwrites the GPU's copy of `texture`, for every model that uses it, from the next frame
    /// that is finished. `pixels` must be as many as the texture has.
    ///
    /// # Errors
    ///
    /// `Misuse` if the number of pixels differs, if no model of this engine uses the texture, or if
    /// it stands for an [`Image`](crate::gpu::Image).
    pub fn write_texture(&self, texture: &Texture, pixels: &[[u8; 4]]) -> Result<()> {
        self.store.write_texture(texture, pixels)
    }

    /// The device that it loads to.
    pub fn device(&self) -> &Device {
        &self.store.device
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Loader").field(&self.store.device.name()).finish()
    }
}
