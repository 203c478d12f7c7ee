//! Brings models and panoramas to the GPU.

use super::store::{PanoramaMaps, Store};
use super::{Environment, Model};
use crate::Result;
use crate::asset::{self, LoadOptions, ModelData, Panorama, Texture};
use crate::gpu::Device;
use std::{fmt, path::Path, sync::Arc};

/// Loads models for an [`Engine`](super::Engine). A clone works on any thread while frames go on.
///
/// Equal materials, and clones of one [`Texture`], are uploaded once, however many models use
/// them. A load that fails leaves nothing behind.
#[derive(Clone)]
pub struct Loader(pub(super) Arc<Store>);

impl Loader {
    /// Loads a glTF, GLB, OBJ, STL or PLY file. See [`Model::warnings`] for what it left out.
    pub fn load_model(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.load_model_with(path, &LoadOptions::new())
    }

    /// Loads a model file within the limits and the root folder of `options`.
    pub fn load_model_with(&self, path: impl AsRef<Path>, options: &LoadOptions) -> Result<Model> {
        let path = path.as_ref();
        let largest = options.max_texture_size.min(self.0.device.limits().max_image_dimension_2d);
        let data = asset::load(path, &options.clone().max_texture_size(largest))?;
        self.add_model(data).map_err(|error| error.context(path.display()))
    }

    /// Uploads a [`Mesh`](asset::Mesh), a mesh with a [`Material`](asset::Material) or a colour,
    /// or the [`ModelData`] that [`asset::load_bytes`] gives.
    pub fn add_model(&self, data: impl Into<ModelData>) -> Result<Model> {
        Model::new(&self.0, data.into())
    }

    /// Loads a Radiance `.hdr` panorama, for [`Settings::environment`](super::Settings).
    pub fn load_environment(&self, path: impl AsRef<Path>) -> Result<Environment> {
        self.add_environment(&Panorama::load(path)?)
    }

    /// Uploads a panorama, and blurs it for every roughness.
    pub fn add_environment(&self, panorama: &Panorama) -> Result<Environment> {
        PanoramaMaps::new(&self.0.device, panorama).map(Environment::from_maps)
    }

    /// Overwrites the GPU's copy of `texture`, for every model that uses it, from the next frame
    /// that is finished. `pixels` must be as many as the texture has.
    pub fn write_texture(&self, texture: &Texture, pixels: &[[u8; 4]]) -> Result<()> {
        self.0.write_texture(texture, pixels)
    }

    /// The device that it loads to.
    pub fn device(&self) -> &Device {
        &self.0.device
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Loader").field(&self.0.device.name()).finish()
    }
}
