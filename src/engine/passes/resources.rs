//! Images and samplers of the passes. Each is made when a frame first needs it.

use super::albedo;
use crate::Result;
use crate::engine::store::HDR_FORMAT;
use crate::gpu::{
    AddressMode, CompareOp, Device, Filter, Format, Image, ImageUsage, MipmapMode, Sampler,
};

/// A target that has been idle for this many frames is freed.
const IDLE_FRAMES: u32 = 64;
/// Enough for a few windows and viewports, and a bound on what resizing can pile up.
const MOST_TARGETS: usize = 16;

/// What a target is for, its format, size and samples.
type TargetKey = (Target, Format, [u32; 2], u32);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Hdr,
    Refraction,
    Depth,
    Shadows,
    Pick,
}

pub(super) struct Resources {
    pub device: Device,
    linear: Option<Sampler>,
    comparing: Option<Sampler>,
    blank: Option<Image>,
    blank_cube: Option<Image>,
    albedo: [Option<Image>; 2],
    /// Each with the number of frames since it was used.
    targets: Vec<(TargetKey, Image, u32)>,
}

fn cached<T: Clone>(slot: &mut Option<T>, make: impl FnOnce() -> Result<T>) -> Result<T> {
    match slot {
        Some(made) => Ok(made.clone()),
        None => Ok(slot.insert(make()?).clone()),
    }
}

impl Resources {
    pub fn new(device: &Device) -> Self {
        Self {
            device: device.clone(),
            linear: None,
            comparing: None,
            blank: None,
            blank_cube: None,
            albedo: [None, None],
            targets: Vec::new(),
        }
    }

    pub fn linear(&mut self) -> Result<Sampler> {
        let builder =
            Sampler::builder().filter(Filter::Linear).address_mode(AddressMode::ClampToEdge);
        cached(&mut self.linear, || builder.mipmap_mode(MipmapMode::Linear).build(&self.device))
    }

    pub fn comparing(&mut self) -> Result<Sampler> {
        let builder =
            Sampler::builder().filter(Filter::Linear).address_mode(AddressMode::ClampToEdge);
        cached(&mut self.comparing, || {
            builder.compare(CompareOp::GreaterOrEqual).build(&self.device)
        })
    }

    /// For a binding that a shader declares, and this pipeline's constants switch off.
    pub fn blank(&mut self) -> Result<Image> {
        let builder = Image::builder(Format::R8G8B8A8_UNORM, [1, 1]).usage(ImageUsage::SAMPLED);
        cached(&mut self.blank, || builder.label("blank").build(&self.device))
    }

    pub fn blank_cube(&mut self) -> Result<Image> {
        let builder = Image::builder(Format::R8G8B8A8_UNORM, [1, 1]).usage(ImageUsage::SAMPLED);
        cached(&mut self.blank_cube, || builder.cube().label("blank cube").build(&self.device))
    }

    pub fn albedo(&mut self, with_sheen: bool) -> Result<Image> {
        cached(&mut self.albedo[usize::from(with_sheen)], || {
            let builder = Image::builder(HDR_FORMAT, [albedo::SIZE; 2]).usage(ImageUsage::SAMPLED);
            builder.label("albedo table").build_with(&self.device, &albedo::table(with_sheen))
        })
    }

    /// One image serves all frames in flight: the barriers between them keep their uses apart.
    pub fn target(&mut self, target: Target, size: [u32; 2], samples: u32) -> Result<Image> {
        let color = ImageUsage::COLOR_ATTACHMENT | ImageUsage::SAMPLED;
        let depth = ImageUsage::DEPTH_STENCIL_ATTACHMENT;
        let (label, format, usage) = match target {
            Target::Hdr => ("HDR scene", HDR_FORMAT, color),
            Target::Refraction => ("scene behind glass", HDR_FORMAT, color),
            Target::Depth => ("scratch depth", self.device.depth_format(), depth),
            Target::Pick => ("pick", Format::R32G32B32A32_UINT, ImageUsage::COLOR_ATTACHMENT),
            Target::Shadows => {
                let usage = depth | ImageUsage::SAMPLED;
                let precise = self.device.supports(Format::D32_SFLOAT, usage);
                (
                    "shadow atlas",
                    if precise { Format::D32_SFLOAT } else { Format::D16_UNORM },
                    usage,
                )
            }
        };
        let key = (target, format, size, samples);
        if let Some((_, image, idle)) = self.targets.iter_mut().find(|it| it.0 == key) {
            *idle = 0;
            return Ok(image.clone());
        }
        // While a window is dragged, each frame has a new size and the old ones never return.
        self.targets.retain(|it| it.0.0 != target || it.2 < 4);
        if self.targets.len() >= MOST_TARGETS {
            self.targets.remove(0);
        }
        let builder = Image::builder(format, size).usage(usage).samples(samples).label(label);
        let builder = if target == Target::Refraction { builder.mipmaps() } else { builder };
        let image = builder.build(&self.device)?;
        self.targets.push((key, image.clone(), 0));
        Ok(image)
    }

    pub fn end_frame(&mut self) {
        self.targets.iter_mut().for_each(|target| target.2 += 1);
        self.targets.retain(|target| target.2 < IDLE_FRAMES);
    }
}
