//! Creating images.

use super::{Image, ImageData, ImageUsage, Pool, Subresources};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::command::{Region, Step};
use crate::gpu::device::name_object;
use crate::gpu::{Device, Feature, Format};
use bytemuck::Pod;
use parking_lot::Mutex;
use std::sync::Arc;
use vulkano::image::view::ImageViewType;
use vulkano::image::{ImageCreateFlags, ImageCreateInfo, ImageType, SampleCount};

/// The choices for a new [`Image`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ImageBuilder {
    format: Format,
    extent: [u32; 2],
    depth: Option<u32>,
    usage: ImageUsage,
    /// `None` is every level, down to one texel.
    levels: Option<u32>,
    layers: Option<u32>,
    cube: bool,
    is_1d: bool,
    mutable_format: bool,
    samples: u32,
    label: String,
}

impl ImageBuilder {
    pub(super) fn new(format: Format, extent: [u32; 2]) -> Self {
        Self {
            format,
            extent,
            depth: None,
            usage: ImageUsage::SAMPLED,
            levels: Some(1),
            layers: None,
            cube: false,
            is_1d: false,
            mutable_format: false,
            samples: 1,
            label: "unnamed".into(),
        }
    }

    /// What it may be used as, in place of the default, `SAMPLED`.
    pub fn usage(self, usage: ImageUsage) -> Self {
        Self { usage, ..self }
    }

    /// Gives it every mip level, down to one texel.
    pub fn mipmaps(self) -> Self {
        Self { levels: None, ..self }
    }

    /// Gives it this many mip levels.
    pub fn mip_levels(self, levels: u32) -> Self {
        Self { levels: Some(levels), ..self }
    }

    /// Makes it an array of this many images, or of this many cubes.
    pub fn layers(self, layers: u32) -> Self {
        Self { layers: Some(layers), ..self }
    }

    /// Makes it a cube of six square faces.
    pub fn cube(self) -> Self {
        Self { cube: true, ..self }
    }

    /// Makes it a 3D image with this many slices.
    pub fn slices(self, slices: u32) -> Self {
        Self { depth: Some(slices), ..self }
    }

    /// Makes it a 1D image, for GLSL's `sampler1D`. Its height must be 1.
    pub fn one_dimensional(self) -> Self {
        Self { is_1d: true, ..self }
    }

    /// Allows [views in other formats](Image::with_format), which may stop the GPU from
    /// compressing it.
    pub fn mutable_format(self) -> Self {
        Self { mutable_format: true, ..self }
    }

    /// Makes it a multisampled attachment.
    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// Names it in errors, explanations and RenderDoc.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Creates the image, with all bytes 0.
    ///
    /// # Errors
    ///
    /// - `Misuse` if a side is 0, or if the choices exclude each other, as mip levels and several
    ///   samples do.
    /// - `Unsupported` if the GPU lacks the format for this usage, the sample count or the size.
    /// - `OutOfMemory` if it does not fit.
    pub fn build(&self, device: &Device) -> Result<Image> {
        let image = self.allocate(device)?;
        let part = &image.view.part;
        let mut steps = Vec::new();
        let bytes = if part.is_transient() { 0 } else { part.bytes(part.extent()) };
        if self.format.is_compressed() {
            // Vulkan cannot clear these.
            let zeros = device.0.memory.upload(Pool::Staging, bytes, |bytes| bytes.fill(0))?;
            steps.extend(
                (0..image.mip_levels()).map(|level| {
                    Step::write_image(zeros.clone(), Region::whole(part.level(level)))
                }),
            );
        } else if !part.is_transient() {
            steps.push(Step::zero_image(part));
        }
        device.0.queue.upload(steps, bytes)?;
        Ok(image)
    }

    /// Creates the image with one mip level for each of `levels`, largest first. Each holds its
    /// texels or compressed blocks, row by row and layer by layer.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), and `Misuse` if a level has the wrong number of bytes, or
    /// there are too many levels or none.
    pub fn build_with_levels(&self, device: &Device, levels: &[impl AsRef<[u8]>]) -> Result<Image> {
        let count = u32::try_from(levels.len()).unwrap_or(u32::MAX);
        let image = self.clone().mip_levels(count).allocate(device)?;
        let mut steps = Vec::new();
        for (level, bytes) in (0..).zip(levels) {
            steps.push(Region::whole(image.view.part.level(level)).upload(device, bytes.as_ref())?);
        }
        let bytes = levels.iter().map(|level| level.as_ref().len() as u64).sum();
        device.0.queue.upload(steps, bytes)?;
        Ok(image)
    }

    /// Creates the image with `data` as its first level, row by row and layer by layer.
    /// Further levels are made from it.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), [`Image::write`] and [`Image::update_mipmaps`].
    pub fn build_with<T: Pod>(&self, device: &Device, data: &[T]) -> Result<Image> {
        let image = self.allocate(device)?;
        let part = &image.view.part;
        let mut steps = vec![Region::whole(part.clone()).upload(device, data)?];
        steps.extend(Step::mipmaps(part)?);
        device.0.queue.upload(steps, size_of_val(data) as u64)?;
        Ok(image)
    }

    /// Its content is undefined.
    pub(in crate::gpu) fn allocate(&self, device: &Device) -> Result<Image> {
        let allocated = self.create_info(device).and_then(|info| device.0.memory.image(info));
        let (vulkano, _lease) =
            allocated.map_err(|error| error.context(format_args!("image \"{}\"", self.label)))?;
        name_object(&*vulkano, &self.label);
        let subresources = (vulkano.mip_levels() * vulkano.array_layers()) as usize;
        let data = ImageData {
            histories: Mutex::new(vec![Default::default(); subresources]),
            vulkano,
            format: self.format,
            usage: self.usage,
            features: device.format_features(self.format),
            label: self.label.as_str().into(),
            _lease,
        };
        let kind = match (self.depth, self.cube, self.layers) {
            (.., Some(_)) if self.is_1d => ImageViewType::Dim1dArray,
            _ if self.is_1d => ImageViewType::Dim1d,
            (Some(_), ..) => ImageViewType::Dim3d,
            (None, true, Some(_)) => ImageViewType::CubeArray,
            (None, true, None) => ImageViewType::Cube,
            (None, false, Some(_)) => ImageViewType::Dim2dArray,
            (None, false, None) => ImageViewType::Dim2d,
        };
        Image::view_of(device, Subresources::whole(Arc::new(data)), kind)
    }

    fn create_info(&self, device: &Device) -> Result<ImageCreateInfo> {
        self.check_usage(device)?;
        let [width, height] = self.extent;
        let extent = [width, height, self.depth.unwrap_or(1)];
        let array_layers = self.layers.unwrap_or(1).saturating_mul(if self.cube { 6 } else { 1 });
        ensure!(
            !extent.contains(&0) && array_layers > 0,
            Misuse,
            "its size ({width}x{height}), slices and layers must not be 0"
        );
        let (longest, most) =
            (width.max(height).max(extent[2]), device.limits().max_image_dimension_2d);
        ensure!(
            longest <= most,
            Unsupported,
            "{width}x{height} is past this GPU's limit of {most}"
        );
        let bytes = [array_layers, self.samples]
            .into_iter()
            .fold(self.format.bytes(extent), |all, factor| all.saturating_mul(factor.into()));
        let all_levels = longest.ilog2() + 1;
        let mip_levels = self.levels.unwrap_or(all_levels);
        let with_levels = bytes.saturating_add(if mip_levels > 1 { bytes / 2 } else { 0 });
        ensure!(
            with_levels <= device.max_allocation(),
            OutOfMemory,
            "its {bytes} bytes are more than this GPU can allocate at once"
        );
        ensure!(
            (1..=all_levels).contains(&mip_levels),
            Misuse,
            "an image of {width}x{height} has 1 to {all_levels} mip levels, not {mip_levels}"
        );
        let most = device.limits().max_image_array_layers;
        ensure!(
            array_layers <= most,
            Unsupported,
            "{array_layers} layers are past this GPU's limit of {most}"
        );
        ensure!(
            self.samples <= 1 || mip_levels == 1 && !self.cube && self.depth.is_none(),
            Misuse,
            "a multisampled image cannot have mip levels, or be a cube or 3D"
        );
        ensure!(!self.cube || width == height, Misuse, "the faces of a cube must be square");
        if self.cube && self.layers.is_some() {
            device.require(Feature::ImageCubeArray, "an array of cubes")?;
        }
        let counts = &device.limits().sample_counts;
        let samples = SampleCount::try_from(self.samples).ok();
        let Some(samples) = samples.filter(|_| counts.contains(&self.samples)) else {
            bail!(Unsupported, "this GPU has the sample counts {counts:?}, not {}", self.samples);
        };
        let mut flags = ImageCreateFlags::empty();
        flags |= if self.cube { ImageCreateFlags::CUBE_COMPATIBLE } else { flags };
        flags |= if self.mutable_format { ImageCreateFlags::MUTABLE_FORMAT } else { flags };
        Ok(ImageCreateInfo {
            flags,
            image_type: match self.depth {
                Some(_) => ImageType::Dim3d,
                None if self.is_1d => ImageType::Dim1d,
                None => ImageType::Dim2d,
            },
            format: self.format.vulkano(),
            extent,
            array_layers,
            mip_levels,
            samples,
            usage: self.usage.vulkano(self.format),
            ..Default::default()
        })
    }

    fn check_usage(&self, device: &Device) -> Result<()> {
        let Self { format, usage, .. } = *self;
        ensure!(
            usage.intersects(ImageUsage::all() - ImageUsage::INPUT_ATTACHMENT),
            Misuse,
            "it needs a usage such as SAMPLED; INPUT_ATTACHMENT alone is not enough"
        );
        let (color, depth) = (ImageUsage::COLOR_ATTACHMENT, ImageUsage::DEPTH_STENCIL_ATTACHMENT);
        let (right, wrong) = if format.has_depth() { (depth, color) } else { (color, depth) };
        ensure!(
            !usage.contains(wrong),
            Misuse,
            "to draw to {format:?}, use `{right}`, not `{wrong}`"
        );
        ensure!(
            !usage.contains(ImageUsage::TRANSIENT_ATTACHMENT)
                || !usage.intersects(ImageUsage::SAMPLED | ImageUsage::STORAGE),
            Misuse,
            "a transient attachment cannot be sampled or stored to, so it cannot have `{usage}`"
        );
        if let Some(feature) = format.feature() {
            device.require(feature, format_args!("{format:?}"))?;
        }
        ensure!(
            device.supports(format, usage),
            Unsupported,
            "this GPU cannot use {format:?} for `{usage}`. Check `Device::supports` first"
        );
        ensure!(
            self.depth.is_none()
                || !(self.cube
                    || self.layers.is_some()
                    || usage.intersects(ImageUsage::ATTACHMENTS)),
            Misuse,
            "a 3D image cannot be a cube, an array or an attachment"
        );
        ensure!(
            !self.is_1d
                || (self.extent[1], self.samples, self.depth) == (1, 1, None)
                    && !(self.cube || usage.intersects(ImageUsage::ATTACHMENTS)),
            Misuse,
            "a 1D image has a height of 1, and cannot be a cube, 3D, multisampled or an attachment"
        );
        Ok(())
    }
}
