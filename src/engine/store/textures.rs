//! Textures on the GPU, and the sets in which materials bind them.

use super::Store;
use crate::Result;
use crate::asset::{Sampling, Texture, TextureData, TextureFilter, Warning, Wrap};
use crate::error::ensure;
use crate::gpu::{
    AddressMode, Device, DeviceType, Filter, Format, Image, ImageUsage, MipmapMode, Sampler,
};
use std::sync::{Arc, Weak};

/// A texture's identity, and whether it is read as sRGB.
pub(super) type ImageKey = (usize, bool);
pub(super) type SetKey = Vec<(u32, ImageKey, Sampling)>;

pub(super) struct TextureImage {
    image: Image,
    /// Keeps another texture from getting the same identity, but not the pixels.
    _source: Weak<TextureData>,
}

/// One texture in one of the shaders' samplers.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Unit<'a> {
    pub binding: u32,
    pub texture: &'a Texture,
    pub srgb: bool,
    pub sampling: Sampling,
}

/// The textures of a material. Materials that share a set can share a draw.
pub(in crate::engine) struct TextureSet {
    pub id: u64,
    units: Vec<(u32, Arc<TextureImage>, Sampler)>,
}

impl TextureSet {
    pub fn get(&self, binding: u32) -> Option<(&Image, &Sampler)> {
        let unit = self.units.iter().find(|unit| unit.0 == binding)?;
        Some((&unit.1.image, &unit.2))
    }
}

impl Store {
    pub(super) fn texture_set(
        &self,
        units: &[Unit],
        warnings: &mut Vec<Warning>,
    ) -> Result<Arc<TextureSet>> {
        let key = units.iter().map(|it| (it.binding, (it.texture.id(), it.srgb), it.sampling));
        self.texture_sets.get_or_make(key.collect(), |_| {
            let units = units.iter().map(|unit| {
                let image = self.image(unit.texture, unit.srgb, warnings)?;
                Ok((unit.binding, image, sampler(&self.device, unit.sampling)?))
            });
            Ok(TextureSet { units: units.collect::<Result<_>>()?, id: self.next_id() })
        })
    }

    fn image(
        &self,
        texture: &Texture,
        srgb: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Arc<TextureImage>> {
        self.images.get_or_make((texture.id(), srgb), |_| {
            let (fitted, warning) = self.fit(texture);
            warnings.extend(warning);
            let format = if srgb { Format::R8G8B8A8_SRGB } else { Format::R8G8B8A8_UNORM };
            let image = Image::builder(format, [fitted.width(), fitted.height()])
                .usage(ImageUsage::SAMPLED)
                .mipmaps()
                .label("material texture")
                .build_with(&self.device, fitted.pixels())?;
            Ok(TextureImage { image, _source: Arc::downgrade(&texture.0) })
        })
    }

    fn fit(&self, texture: &Texture) -> (Texture, Option<Warning>) {
        texture.fit("a texture", self.device.limits().max_image_dimension_2d)
    }

    pub fn write_texture(&self, texture: &Texture, pixels: &[[u8; 4]]) -> Result<()> {
        let (width, height) = (texture.width(), texture.height());
        ensure!(
            pixels.len() == texture.pixels().len(),
            Misuse,
            "a texture of {width}x{height} cannot be overwritten with {} pixels",
            pixels.len()
        );
        let copies = [false, true].map(|srgb| self.images.get(&(texture.id(), srgb)));
        ensure!(
            copies.iter().any(Option::is_some),
            Misuse,
            "no model of this engine uses the texture. Put it in a material, and add the model first"
        );
        for TextureImage { image, .. } in copies.iter().flatten().map(Arc::as_ref) {
            if image.extent() == [width, height] {
                image.write(pixels)?;
            } else {
                image.write(self.fit(&Texture::new(width, height, pixels)?).0.pixels())?;
            }
            image.update_mipmaps()?;
        }
        Ok(())
    }
}

fn sampler(device: &Device, sampling: Sampling) -> Result<Sampler> {
    let filter =
        |filter| if filter == TextureFilter::Linear { Filter::Linear } else { Filter::Nearest };
    let [u, v] = sampling.wrap.map(|wrap| match wrap {
        Wrap::Repeat => AddressMode::Repeat,
        Wrap::Mirror => AddressMode::MirroredRepeat,
        Wrap::Clamp => AddressMode::ClampToEdge,
    });
    let builder = Sampler::builder()
        .mag_filter(filter(sampling.mag))
        .min_filter(filter(sampling.min))
        .address_modes([u, v, u]);
    // Anisotropy would blur a nearest filter, and costs a software driver many times the rest.
    let sharpen = [sampling.mag, sampling.min] == [TextureFilter::Linear; 2]
        && device.info().device_type != DeviceType::Cpu;
    match sampling.mipmap {
        // At 0 the magnification filter would serve for minification too.
        None => builder.mipmap_mode(MipmapMode::Nearest).max_lod(0.25),
        Some(TextureFilter::Nearest) => builder.mipmap_mode(MipmapMode::Nearest),
        Some(TextureFilter::Linear) => {
            builder.mipmap_mode(MipmapMode::Linear).anisotropy(if sharpen { 16.0 } else { 1.0 })
        }
    }
    .build(device)
}
