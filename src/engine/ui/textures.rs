use crate::gpu::{AddressMode, Device, Filter, Format, Image, ImageUsage, MipmapMode, Sampler};
use crate::{Result, error::error};
use egui::epaint::{ImageData, ImageDelta};
use egui::{TextureFilter, TextureId, TextureOptions, TextureWrapMode};
use std::collections::HashMap;

/// The textures that egui manages, and those that the program lent it for one frame.
#[derive(Default)]
pub(super) struct Textures {
    managed: HashMap<TextureId, (Image, Sampler)>,
    lent: Vec<Image>,
}

impl Textures {
    pub(super) fn lend(&mut self, image: &Image) -> TextureId {
        self.lent.push(image.clone());
        TextureId::User(self.lent.len() as u64 - 1)
    }

    pub(super) fn return_lent(&mut self) {
        self.lent.clear();
    }

    /// A lent image has no sampler of its own.
    pub(super) fn get(&self, id: TextureId) -> Result<(&Image, Option<&Sampler>)> {
        match id {
            TextureId::User(index) => self.lent.get(index as usize).map(|image| (image, None)),
            TextureId::Managed(_) => {
                self.managed.get(&id).map(|(image, sampler)| (image, Some(sampler)))
            }
        }
        .ok_or_else(|| {
            error!(
                Misuse,
                "the UI shows texture {id:?}, which the painter does not have. Lend an image anew \
                 for each frame, and give every output of one context to one painter."
            )
        })
    }

    pub(super) fn update(
        &mut self,
        device: &Device,
        id: TextureId,
        delta: &ImageDelta,
    ) -> Result<()> {
        let ImageData::Color(source) = &delta.image;
        let extent = source.resolution().map(|side| side as u32);
        if let Some(offset) = delta.pos {
            let (image, _) = self.get(id)?;
            image.write_region(offset.map(|side| side as u32), extent, source.pixels())?;
            return if image.mip_levels() > 1 { image.update_mipmaps() } else { Ok(()) };
        }
        let builder = Image::builder(Format::R8G8B8A8_UNORM, extent)
            .usage(ImageUsage::SAMPLED)
            .label("egui texture");
        let builder = if delta.options.mipmap_mode.is_some() { builder.mipmaps() } else { builder };
        let image = builder.build_with(device, source.pixels())?;
        self.managed.insert(id, (image, sampler(device, delta.options)?));
        Ok(())
    }

    pub(super) fn free(&mut self, id: TextureId) {
        self.managed.remove(&id);
    }
}

fn sampler(device: &Device, options: TextureOptions) -> Result<Sampler> {
    let filter = |filter| match filter {
        TextureFilter::Nearest => Filter::Nearest,
        TextureFilter::Linear => Filter::Linear,
    };
    Sampler::builder()
        .mag_filter(filter(options.magnification))
        .min_filter(filter(options.minification))
        .mipmap_mode(match options.mipmap_mode {
            Some(TextureFilter::Linear) => MipmapMode::Linear,
            _ => MipmapMode::Nearest,
        })
        .address_mode(match options.wrap_mode {
            TextureWrapMode::ClampToEdge => AddressMode::ClampToEdge,
            TextureWrapMode::Repeat => AddressMode::Repeat,
            TextureWrapMode::MirroredRepeat => AddressMode::MirroredRepeat,
        })
        .build(device)
}
