//! Images and samplers that never change. Each is made when a frame first needs it.

use super::{HDR_FORMAT, Store, albedo};
use crate::Result;
use crate::gpu::{
    AddressMode, CompareOp, Filter, Format, Image, ImageBuilder, ImageUsage, MipmapMode, Sampler,
    SamplerBuilder,
};
use std::sync::OnceLock;

#[derive(Default)]
pub(super) struct Defaults {
    linear: OnceLock<Sampler>,
    nearest: OnceLock<Sampler>,
    comparing: OnceLock<Sampler>,
    white: OnceLock<Image>,
    blank_cube: OnceLock<Image>,
    blank_depth: OnceLock<Image>,
    albedo: [OnceLock<Image>; 2],
}

fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

fn clamped() -> SamplerBuilder {
    Sampler::builder().filter(Filter::Linear).address_mode(AddressMode::ClampToEdge)
}

fn texel(format: Format, label: &str) -> ImageBuilder {
    Image::builder(format, [1, 1]).usage(ImageUsage::SAMPLED).label(label)
}

impl Store {
    pub fn nearest(&self) -> Result<&Sampler> {
        let builder = clamped().filter(Filter::Nearest).mipmap_mode(MipmapMode::Nearest);
        cached(&self.defaults.nearest, || builder.build(&self.device))
    }

    pub fn linear(&self) -> Result<&Sampler> {
        let builder = clamped().mipmap_mode(MipmapMode::Linear);
        cached(&self.defaults.linear, || builder.build(&self.device))
    }

    pub fn comparing(&self) -> Result<&Sampler> {
        let builder = clamped().compare(CompareOp::GreaterOrEqual);
        cached(&self.defaults.comparing, || builder.build(&self.device))
    }

    /// For a texture that is not set, or that a pipeline's constants switch off.
    pub fn white(&self) -> Result<&Image> {
        cached(&self.defaults.white, || {
            texel(Format::R8G8B8A8_UNORM, "white").build_with(&self.device, &[[255_u8; 4]])
        })
    }

    pub fn blank_cube(&self) -> Result<&Image> {
        cached(&self.defaults.blank_cube, || {
            texel(Format::R8G8B8A8_UNORM, "blank cube").cube().build(&self.device)
        })
    }

    pub fn blank_depth(&self) -> Result<&Image> {
        cached(&self.defaults.blank_depth, || {
            texel(self.shadow_format(), "blank depth").build(&self.device)
        })
    }

    pub fn shadow_format(&self) -> Format {
        let usage = ImageUsage::DEPTH_STENCIL_ATTACHMENT | ImageUsage::SAMPLED;
        let is_precise = self.device.supports(Format::D32_SFLOAT, usage);
        if is_precise { Format::D32_SFLOAT } else { Format::D16_UNORM }
    }

    pub fn albedo(&self, with_sheen: bool) -> Result<&Image> {
        cached(&self.defaults.albedo[usize::from(with_sheen)], || {
            let builder = Image::builder(HDR_FORMAT, [albedo::SIZE; 2]).usage(ImageUsage::SAMPLED);
            builder.label("albedo table").build_with(&self.device, &albedo::table(with_sheen))
        })
    }
}
