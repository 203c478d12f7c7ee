//! Textures on the GPU, and the sets in which materials bind them.

use super::{Store, blocks, coverage};
use crate::Result;
use crate::asset::{Sampling, Texture, TextureData, TextureFilter, TextureMap, Warning, Wrap};
use crate::error::{ensure, report};
use crate::gpu::{
    AddressMode, Device, DeviceType, Filter, Format, Image, ImageUsage, MipmapMode, Sampler,
};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock, Weak};

/// A texture's identity, whether it is read as sRGB, the cutoff of its mask, and `only_red`.
pub(crate) type ImageKey = (usize, bool, u8, bool);
pub(crate) type SetKey = Vec<(u32, ImageKey, Sampling)>;

pub(crate) struct TextureImage {
    image: Image,
    /// Takes the place of a compressed image once a program writes pixels.
    written: OnceLock<Image>,
    srgb: bool,
    cutoff: u8,
    /// Keeps another texture from getting the same identity, but not the pixels.
    _source: Weak<TextureData>,
}

/// One texture in one of the shaders' samplers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Unit<'a> {
    pub binding: u32,
    pub texture: &'a Texture,
    pub srgb: bool,
    pub sampling: Sampling,
    /// The alpha from which a mask keeps a texel, or 0.
    pub cutoff: u8,
    /// Whether the texture has one channel, and no other is read.
    pub only_red: bool,
}

impl Unit<'_> {
    fn image_key(&self) -> ImageKey {
        (self.texture.id(), self.srgb, self.cutoff, self.only_red)
    }
}

#[derive(Clone)]
pub(crate) struct GpuTexture(Arc<TextureImage>, Sampler);

impl GpuTexture {
    pub fn binding(&self) -> (&Image, &Sampler) {
        (self.0.current(), &self.1)
    }
}

impl TextureImage {
    fn current(&self) -> &Image {
        self.written.get().unwrap_or(&self.image)
    }

    /// Makes the smaller levels from the first, which holds `texels`.
    fn write_mipmaps(&self, texels: &[[u8; 4]]) -> Result<()> {
        let is_kept = |texel: &[u8; 4]| texel[3] >= self.cutoff;
        if self.cutoff == 0 || texels.iter().all(is_kept) || !texels.iter().any(is_kept) {
            return self.current().update_mipmaps();
        }
        let levels = coverage::mip_levels(self.image.extent(), texels, self.cutoff);
        (1..)
            .zip(levels)
            .try_for_each(|(level, texels)| self.current().level(level)?.write(&texels))
    }
}

/// The textures of a material. Materials that share a set can share a draw.
pub(crate) struct TextureSet {
    pub id: u64,
    units: Vec<(u32, GpuTexture)>,
}

impl TextureSet {
    pub fn get(&self, binding: u32) -> Option<(&Image, &Sampler)> {
        let unit = self.units.iter().find(|unit| unit.0 == binding)?;
        Some(unit.1.binding())
    }
}

impl Store {
    pub(crate) fn texture_set(
        &self,
        units: &[Unit],
        warnings: &mut Vec<Warning>,
    ) -> Result<Arc<TextureSet>> {
        let key = units.iter().map(|it| (it.binding, it.image_key(), it.sampling));
        self.texture_sets.get_or_make(key.collect(), |_| {
            let units = units.iter().map(|unit| Ok((unit.binding, self.upload(unit, warnings)?)));
            Ok(TextureSet { units: units.collect::<Result<_>>()?, id: self.next_id() })
        })
    }

    /// One that is in no material.
    pub fn texture(&self, map: &TextureMap, srgb: bool) -> Result<GpuTexture> {
        let unit = Unit {
            binding: 0,
            texture: &map.texture,
            srgb,
            sampling: map.sampling,
            cutoff: 0,
            only_red: false,
        };
        let mut warnings = Vec::new();
        let texture = self.upload(&unit, &mut warnings);
        warnings.iter().for_each(|warning| report(log::Level::Warn, warning));
        texture
    }

    fn upload(&self, unit: &Unit, warnings: &mut Vec<Warning>) -> Result<GpuTexture> {
        let image = self.images.get_or_make(unit.image_key(), |_| {
            let Unit { texture, srgb, cutoff, only_red, .. } = *unit;
            let wrap = |image| {
                let _source = Arc::downgrade(&texture.0);
                TextureImage { image, written: OnceLock::new(), srgb, cutoff, _source }
            };
            if let Some(image) = lent_image(texture) {
                let is_plain = (image.samples(), image.layers(), image.slices()) == (1, 1, 1);
                let is_sampled = image.usage().contains(ImageUsage::SAMPLED);
                ensure!(
                    image.device() == &self.device && is_sampled && is_plain,
                    Misuse,
                    "{image:?} cannot be a texture: it must be a plain 2D image of this device, \
                     with `ImageUsage::SAMPLED`"
                );
                return Ok(wrap(image.clone()));
            }
            if let Some(image) = blocks::upload(&self.device, texture, srgb, only_red)? {
                return Ok(wrap(image));
            }
            let (fitted, warning) = self.fit(texture);
            warnings.extend(warning);
            let rgba = fitted.rgba();
            let texels = rgba.as_chunks().0;
            let image = wrap(self.plain_image([fitted.width(), fitted.height()], srgb, texels)?);
            if cutoff > 0 {
                image.write_mipmaps(texels)?;
            }
            Ok(image)
        })?;
        Ok(GpuTexture(image, sampler(&self.device, unit.sampling)?))
    }

    fn plain_image(&self, size: [u32; 2], srgb: bool, texels: &[[u8; 4]]) -> Result<Image> {
        let format = if srgb { Format::R8G8B8A8_SRGB } else { Format::R8G8B8A8_UNORM };
        let builder = Image::builder(format, size).usage(ImageUsage::SAMPLED).mipmaps();
        builder.label("material texture").build_with(&self.device, texels)
    }

    fn fit(&self, texture: &Texture) -> (Texture, Option<Warning>) {
        texture.fit("a texture", self.device.limits().max_image_dimension_2d)
    }

    pub fn write_texture(&self, texture: &Texture, pixels: &[[u8; 4]]) -> Result<()> {
        ensure!(
            lent_image(texture).is_none(),
            Misuse,
            "the texture is a `gpu::Image`. Write to that"
        );
        let (width, height) = (texture.width(), texture.height());
        ensure!(
            pixels.len() == texture.pixel_count(),
            Misuse,
            "a texture of {width}x{height} cannot be overwritten with {} pixels",
            pixels.len()
        );
        let copies = self.images.matching(|key| key.0 == texture.id());
        ensure!(
            !copies.is_empty(),
            Misuse,
            "no model of this engine uses the texture. Put it in a material, and add the model first"
        );
        let fits = copies[0].image.extent() == [width, height];
        let shrunk = (!fits)
            .then(|| Texture::new(width, height, pixels).map(|it| self.fit(&it).0))
            .transpose()?;
        let pixels = shrunk.as_ref().map_or(pixels, Texture::pixels);
        for copy in copies {
            if copy.current().format().is_compressed() {
                let plain = self.plain_image([width, height], copy.srgb, pixels)?;
                copy.written.get_or_init(|| plain);
            }
            copy.current().write(pixels)?;
            copy.write_mipmaps(pixels)?;
        }
        Ok(())
    }
}

/// A texture that shows whatever the image holds when a frame is drawn, with no trip through the
/// CPU. The image's own format says whether it is sRGB. On the CPU it is one grey texel.
impl From<&Image> for Texture {
    fn from(image: &Image) -> Self {
        // Not opaque, so that a blended material stays blended.
        let texture = Self::from_fn(1, 1, |_, _| [128; 4]);
        texture.0.image.get_or_init(|| AssertUnwindSafe(Box::new(image.clone())));
        texture
    }
}

fn lent_image(texture: &Texture) -> Option<&Image> {
    texture.0.image.get()?.0.downcast_ref()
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
