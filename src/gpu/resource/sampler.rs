//! How shaders read images.

use crate::Result;
use crate::error::ensure;
use crate::gpu::failure::OrCannot;
use crate::gpu::{AddressMode, BorderColor, CompareOp, Device, Feature, Filter, MipmapMode};
use parking_lot::Mutex;
use std::fmt;
use std::sync::Arc;
use vulkano::image::sampler::{self, LOD_CLAMP_NONE, SamplerCreateInfo};

/// The rules for reading an image between and beyond its texels: a `VkSampler`.
///
/// An image that is bound with no sampler gets one that repeats and filters linearly, if its
/// format allows that.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let blocky = Sampler::builder()
///     .filter(Filter::Nearest)
///     .address_mode(AddressMode::ClampToEdge)
///     .build(&device)?;
/// // In a pass: `bind("sprite", (&image, &blocky))`.
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Sampler {
    pub(in crate::gpu) device: Device,
    pub(in crate::gpu) data: Arc<SamplerData>,
}

pub(crate) struct SamplerData {
    pub vulkano: Arc<sampler::Sampler>,
    pub settings: SamplerBuilder,
}

impl Sampler {
    /// Starts a sampler that filters linearly and repeats.
    pub fn builder() -> SamplerBuilder {
        SamplerBuilder {
            mag_filter: Filter::Linear,
            min_filter: Filter::Linear,
            mipmap_mode: MipmapMode::Linear,
            address_modes: [AddressMode::Repeat; 3],
            border_color: BorderColor::FloatTransparentBlack,
            min_lod: 0.0,
            max_lod: LOD_CLAMP_NONE,
            lod_bias: 0.0,
            anisotropy: 1.0,
            compare: None,
        }
    }
}

impl fmt::Debug for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Sampler").field(&self.data.settings).finish()
    }
}

/// The choices for a new [`Sampler`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct SamplerBuilder {
    mag_filter: Filter,
    min_filter: Filter,
    mipmap_mode: MipmapMode,
    address_modes: [AddressMode; 3],
    border_color: BorderColor,
    min_lod: f32,
    max_lod: f32,
    lod_bias: f32,
    anisotropy: f32,
    compare: Option<CompareOp>,
}

impl SamplerBuilder {
    /// Sets both filters and the mipmap mode.
    pub fn filter(self, filter: Filter) -> Self {
        let mode = if filter == Filter::Linear { MipmapMode::Linear } else { MipmapMode::Nearest };
        self.mag_filter(filter).min_filter(filter).mipmap_mode(mode)
    }

    /// The filter where a texel is larger than a pixel.
    pub fn mag_filter(self, mag_filter: Filter) -> Self {
        Self { mag_filter, ..self }
    }

    /// The filter where a texel is smaller than a pixel.
    pub fn min_filter(self, min_filter: Filter) -> Self {
        Self { min_filter, ..self }
    }

    /// The filter between mip levels.
    pub fn mipmap_mode(self, mipmap_mode: MipmapMode) -> Self {
        Self { mipmap_mode, ..self }
    }

    /// What lies beyond the edges, in every direction.
    pub fn address_mode(self, mode: AddressMode) -> Self {
        self.address_modes([mode; 3])
    }

    /// What lies beyond the edges along u, v and w.
    pub fn address_modes(self, address_modes: [AddressMode; 3]) -> Self {
        Self { address_modes, ..self }
    }

    /// The colour of [`AddressMode::ClampToBorder`]; transparent black by default.
    pub fn border_color(self, border_color: BorderColor) -> Self {
        Self { border_color, ..self }
    }

    /// Is added to the mip level that the GPU picks, so that above 0 it blurs.
    pub fn lod_bias(self, lod_bias: f32) -> Self {
        Self { lod_bias, ..self }
    }

    /// The largest mip level to use; 0 by default.
    pub fn min_lod(self, min_lod: f32) -> Self {
        Self { min_lod, ..self }
    }

    /// The smallest mip level to use. 0.25 with [`MipmapMode::Nearest`] turns mipmaps off and
    /// keeps the difference between the two filters.
    pub fn max_lod(self, max_lod: f32) -> Self {
        Self { max_lod, ..self }
    }

    /// Takes up to this many samples on slanted surfaces, as far as the GPU can.
    pub fn anisotropy(self, anisotropy: f32) -> Self {
        Self { anisotropy, ..self }
    }

    /// Makes it a depth-comparing sampler, for GLSL's `sampler2DShadow`.
    pub fn compare(self, op: CompareOp) -> Self {
        Self { compare: Some(op), ..self }
    }

    /// Creates the sampler.
    ///
    /// # Errors
    ///
    /// `Misuse` unless `0 <= min_lod <= max_lod`. `Unsupported` if the bias, or the number of
    /// different samplers, is past the GPU's limit.
    pub fn build(&self, device: &Device) -> Result<Sampler> {
        let Self { min_lod, max_lod, lod_bias, .. } = *self;
        ensure!(
            (0.0..=max_lod).contains(&min_lod),
            Misuse,
            "a sampler needs 0 <= min_lod <= max_lod, but they are {min_lod} and {max_lod}"
        );
        let strongest = device.properties().max_sampler_lod_bias;
        ensure!(
            lod_bias.abs() <= strongest,
            Unsupported,
            "a sampler's lod_bias of {lod_bias} is past this GPU's limit of {strongest}"
        );
        let anisotropic = self.anisotropy > 1.0
            && device.has(Feature::SamplerAnisotropy)
            && [self.mag_filter, self.min_filter] == [Filter::Linear; 2];
        let most = device.limits().max_sampler_anisotropy;
        let info = SamplerCreateInfo {
            mag_filter: self.mag_filter.vulkano(),
            min_filter: self.min_filter.vulkano(),
            mipmap_mode: self.mipmap_mode.vulkano(),
            address_mode: self.address_modes.map(AddressMode::vulkano),
            border_color: self.border_color.vulkano(),
            lod: min_lod..=max_lod,
            mip_lod_bias: lod_bias,
            anisotropy: anisotropic.then_some(self.anisotropy.min(most)),
            compare: self.compare.map(CompareOp::vulkano),
            ..Default::default()
        };
        Ok(Sampler { device: device.clone(), data: device.0.samplers.get(device, self, info)? })
    }

    pub(in crate::gpu) fn is_linear(&self) -> bool {
        [self.mag_filter, self.min_filter].contains(&Filter::Linear)
            || self.mipmap_mode == MipmapMode::Linear
    }

    pub(in crate::gpu) fn compares(&self) -> bool {
        self.compare.is_some()
    }

    pub(in crate::gpu) fn has_border(&self) -> bool {
        self.address_modes.contains(&AddressMode::ClampToBorder)
    }

    pub(in crate::gpu) fn summary(&self) -> String {
        format!("{:?} filter, {:?}", self.mag_filter, self.address_modes[0])
    }
}

/// Equal samplers are shared, since a device may have as few as 4,000.
#[derive(Default)]
pub(crate) struct SamplerCache(Mutex<Vec<Arc<SamplerData>>>);

impl SamplerCache {
    /// Up to this many stay when nothing uses them, which covers the default ones.
    const SPARE: usize = 32;

    fn get(
        &self,
        device: &Device,
        settings: &SamplerBuilder,
        info: SamplerCreateInfo,
    ) -> Result<Arc<SamplerData>> {
        let mut samplers = self.0.lock();
        if let Some(known) = samplers.iter().find(|known| known.settings == *settings) {
            return Ok(known.clone());
        }
        if samplers.len() >= Self::SPARE {
            samplers.retain(|sampler| Arc::strong_count(sampler) > 1);
        }
        let most = device.properties().max_sampler_allocation_count as usize;
        ensure!(samplers.len() < most, Unsupported, "this GPU allows only {most} samplers");
        let vulkano = sampler::Sampler::new(device.vulkano().clone(), info);
        let vulkano = vulkano.or_cannot("create a sampler")?;
        let data = Arc::new(SamplerData { vulkano, settings: *settings });
        samplers.push(data.clone());
        Ok(data)
    }
}
