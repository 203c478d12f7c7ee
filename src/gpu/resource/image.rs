//! Images, and views of their levels and layers.

use super::{ImageBuilder, Subresources};
use crate::Result;
use crate::error::ensure;
use crate::gpu::command::{Region, Step};
use crate::gpu::failure::OrCannot;
use crate::gpu::{CommandBuffer, Device, Format};
use bytemuck::Pod;
use std::fmt;
use std::sync::Arc;
use vulkano::format::FormatFeatures;
use vulkano::image::view::{ImageView, ImageViewCreateInfo, ImageViewType};
use vulkano::image::{
    ImageAspects, ImageCreateFlags, ImageSubresourceRange, ImageUsage as VkUsage,
};

bitflags::bitflags! {
    /// What an [`Image`] may be used as. Any but a transient one can be written, read and copied.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct ImageUsage: u32 {
        /// Read through a sampler.
        const SAMPLED = 1;
        /// Read and written texel by texel, as GLSL's `image2D`.
        const STORAGE = 2;
        /// Drawn to.
        const COLOR_ATTACHMENT = 4;
        /// Used for the depth and stencil tests.
        const DEPTH_STENCIL_ATTACHMENT = 8;
        /// Read by a later subpass, as GLSL's `subpassInput`.
        const INPUT_ATTACHMENT = 16;
    }
}

/// Prints as it is written in Rust.
impl fmt::Display for ImageUsage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let transient = self.contains(Self::TRANSIENT_ATTACHMENT).then_some("TRANSIENT_ATTACHMENT");
        let names = self.iter_names().map(|(name, _)| name).chain(transient);
        let names = names.map(|name| format!("ImageUsage::{name}"));
        f.write_str(&Vec::from_iter(names).join(" | "))
    }
}

impl ImageUsage {
    /// An attachment whose content lasts for one render pass, so that a tiled GPU needs no memory
    /// for it. It goes only with the other attachment usages, and so is not part of `all()`.
    ///
    /// It cannot be loaded, written, read or copied. It is always discarded, after any resolve.
    pub const TRANSIENT_ATTACHMENT: Self = Self::from_bits_retain(1 << 8);

    pub(crate) const ATTACHMENTS: Self =
        Self::COLOR_ATTACHMENT.union(Self::DEPTH_STENCIL_ATTACHMENT).union(Self::INPUT_ATTACHMENT);

    fn translate(self, format: Format) -> (VkUsage, FormatFeatures) {
        use FormatFeatures as Needs;
        let depth = Needs::DEPTH_STENCIL_ATTACHMENT;
        let drawable = if format.has_depth() { depth } else { Needs::COLOR_ATTACHMENT };
        let table = [
            (Self::SAMPLED, VkUsage::SAMPLED, Needs::SAMPLED_IMAGE),
            (Self::STORAGE, VkUsage::STORAGE, Needs::STORAGE_IMAGE),
            (Self::COLOR_ATTACHMENT, VkUsage::COLOR_ATTACHMENT, Needs::COLOR_ATTACHMENT),
            (Self::DEPTH_STENCIL_ATTACHMENT, VkUsage::DEPTH_STENCIL_ATTACHMENT, depth),
            (Self::INPUT_ATTACHMENT, VkUsage::INPUT_ATTACHMENT, drawable),
        ];
        let copies = match self.contains(Self::TRANSIENT_ATTACHMENT) {
            true => (VkUsage::TRANSIENT_ATTACHMENT, Needs::empty()),
            false => (
                VkUsage::TRANSFER_SRC | VkUsage::TRANSFER_DST,
                Needs::TRANSFER_SRC | Needs::TRANSFER_DST,
            ),
        };
        let present = table.into_iter().filter(|row| self.contains(row.0));
        present.fold(copies, |all, row| (all.0 | row.1, all.1 | row.2))
    }

    pub(super) fn vulkano(self, format: Format) -> VkUsage {
        self.translate(format).0
    }

    pub(crate) fn needed_features(self, format: Format) -> FormatFeatures {
        self.translate(format).1
    }
}

pub(crate) struct ViewData {
    pub id: u64,
    pub part: Subresources,
    /// Those of the image that the view's format allows.
    pub usage: ImageUsage,
    pub features: FormatFeatures,
    /// For descriptors, which see only the depth of a depth and stencil image.
    pub shader_view: Arc<ImageView>,
    /// For framebuffers, which take every aspect and no cubes.
    pub attachment_view: Arc<ImageView>,
}

/// A grid of texels on the GPU: a `VkImage` with its memory, seen through a `VkImageView`.
///
/// It may have mip levels, array layers or cube faces. [`level`](Self::level) and
/// [`layer`](Self::layer) give views of a part, which are `Image`s too.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let texels = [[0u8, 0, 0, 255], [200, 200, 200, 255]].repeat(2);
/// let stripes = Image::builder(Format::R8G8B8A8_UNORM, [2, 2]).mipmaps().build_with(&device, &texels)?;
/// let [grey, ..] = stripes.level(1)?.read::<[u8; 4]>()?[0];
/// assert!(grey.abs_diff(100) <= 1);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Image {
    pub(in crate::gpu) device: Device,
    pub(in crate::gpu) view: Arc<ViewData>,
}

impl Image {
    /// Starts a 2D image that can be sampled, with one level and one layer.
    pub fn builder(format: Format, extent: [u32; 2]) -> ImageBuilder {
        ImageBuilder::new(format, extent)
    }

    pub(super) fn view_of(
        device: &Device,
        part: Subresources,
        kind: ImageViewType,
    ) -> Result<Self> {
        let (image, format) = (&part.image.vulkano, part.format);
        let (mut usage, mut features) = (part.image.usage, part.image.features);
        let mut vk_usage = VkUsage::empty();
        if format != part.image.format {
            features = device.format_features(format);
            let lacking = ImageUsage::all().iter().filter(|&one| !device.supports(format, one));
            usage -= lacking.collect();
            ensure!(
                usage.intersects(ImageUsage::all()),
                Unsupported,
                "this GPU cannot use {format:?} for `{}`, so {part} has no view in it",
                part.image.usage
            );
            vk_usage = usage.vulkano(format);
        }
        let view = |view_type, aspects| {
            let (mip_levels, array_layers) = (part.levels.clone(), part.layers.clone());
            let info = ImageViewCreateInfo {
                view_type,
                format: format.vulkano(),
                usage: vk_usage,
                subresource_range: ImageSubresourceRange { aspects, mip_levels, array_layers },
                ..Default::default()
            };
            ImageView::new(image.clone(), info).or_cannot(format_args!("create a view of {part}"))
        };
        let aspects = image.format().aspects();
        let shader_view = view(kind, aspects - ImageAspects::STENCIL)?;
        let attachment_view = match kind {
            ImageViewType::Cube | ImageViewType::CubeArray => {
                view(ImageViewType::Dim2dArray, aspects)?
            }
            _ if part.image.format.has_stencil() => view(kind, aspects)?,
            _ => shader_view.clone(),
        };
        let id = device.0.memory.next_image_id();
        let view = Arc::new(ViewData { id, part, usage, features, shader_view, attachment_view });
        Ok(Self { device: device.clone(), view })
    }

    /// A view of one mip level.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is no such level.
    pub fn level(&self, level: u32) -> Result<Self> {
        let (part, count) = (&self.view.part, self.mip_levels());
        ensure!(level < count, Misuse, "{part} has no level {level}: it has {count}");
        Self::view_of(&self.device, part.level(level), self.view.shader_view.view_type())
    }

    /// A view of one layer. The faces of a cube are in the order +X, -X, +Y, -Y, +Z, -Z.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is no such layer, or the image is 3D.
    pub fn layer(&self, layer: u32) -> Result<Self> {
        let (part, count) = (&self.view.part, self.layers());
        ensure!(layer < count, Misuse, "{part} has no layer {layer}: it has {count}");
        let is_volume = self.view.shader_view.view_type() == ImageViewType::Dim3d;
        ensure!(!is_volume, Misuse, "{part} is 3D, so it has no layers. Use an array image");
        let first = part.layers.start + layer;
        let part = Subresources { layers: first..first + 1, ..part.clone() };
        let is_line = part.image.vulkano.image_type() == vulkano::image::ImageType::Dim1d;
        let kind = if is_line { ImageViewType::Dim1d } else { ImageViewType::Dim2d };
        Self::view_of(&self.device, part, kind)
    }

    /// A view that takes the same bits for texels of `format`, such as sRGB ones for UNORM. It
    /// has those of the image's usages that the GPU allows for `format`.
    ///
    /// # Errors
    ///
    /// `Misuse` unless the image was made with [`mutable_format`](ImageBuilder::mutable_format)
    /// and the texels have the same size. `Unsupported` if no usage is left.
    pub fn with_format(&self, format: Format) -> Result<Self> {
        let (part, own) = (&self.view.part, self.view.part.image.format);
        ensure!(
            part.image.vulkano.flags().intersects(ImageCreateFlags::MUTABLE_FORMAT),
            Misuse,
            "{part} has no views in other formats. Create it with `ImageBuilder::mutable_format`"
        );
        ensure!(
            format.vulkano().compatibility() == own.vulkano().compatibility(),
            Misuse,
            "{part} is {own:?}, whose texels cannot be taken for {format:?}: their sizes or kinds \
             differ"
        );
        let part = Subresources { format, ..part.clone() };
        Self::view_of(&self.device, part, self.view.shader_view.view_type())
    }

    /// A number that only this view and its clones have, on this device.
    pub fn id(&self) -> u64 {
        self.view.id
    }

    /// The width and height of the first level.
    pub fn extent(&self) -> [u32; 2] {
        let [width, height, _] = self.view.part.extent();
        [width, height]
    }

    /// The format of the texels.
    pub fn format(&self) -> Format {
        self.view.part.format
    }

    /// What it may be used as.
    pub fn usage(&self) -> ImageUsage {
        self.view.usage
    }

    /// The number of mip levels.
    pub fn mip_levels(&self) -> u32 {
        self.view.part.levels.len() as u32
    }

    /// The number of layers; six for each cube.
    pub fn layers(&self) -> u32 {
        self.view.part.layers.len() as u32
    }

    /// The number of slices of the first level; 1 unless it is a 3D image.
    pub fn slices(&self) -> u32 {
        self.view.part.extent()[2]
    }

    /// The samples of each texel.
    pub fn samples(&self) -> u32 {
        self.view.part.image.samples()
    }

    /// The device that it belongs to.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Replaces the first level, row by row and layer by layer, with the timing of
    /// [`Buffer::write`](super::Buffer::write). Other levels stay as they are.
    ///
    /// # Errors
    ///
    /// `Misuse` if `data` has another number of bytes or the wrong kind of float, or if the image
    /// has depth, has several samples or is transient.
    pub fn write<T: Pod>(&self, data: &[T]) -> Result<()> {
        self.write_region([0, 0], self.extent(), data)
    }

    /// As [`write`](Self::write), for a rectangle.
    ///
    /// # Errors
    ///
    /// As there, and `Misuse` if the rectangle is empty, leaves the image or cuts a compressed
    /// block.
    pub fn write_region<T: Pod>(
        &self,
        offset: [u32; 2],
        extent: [u32; 2],
        data: &[T],
    ) -> Result<()> {
        let step =
            Region::new(self.view.part.clone(), offset, extent)?.upload(&self.device, data)?;
        self.device.0.queue.upload([step], size_of_val(data) as u64)
    }

    /// Makes the other levels again from the first, after any earlier [`write`](Self::write).
    ///
    /// # Errors
    ///
    /// As for [`CommandBuffer::generate_mipmaps`].
    pub fn update_mipmaps(&self) -> Result<()> {
        self.device.0.queue.upload(Step::mipmaps(&self.view.part)?, 0)
    }

    /// Waits for the GPU and returns the first level, row by row and layer by layer.
    /// [`CommandBuffer::read_image`] does so without waiting.
    ///
    /// # Errors
    ///
    /// As for [`CommandBuffer::read_image`].
    pub fn read<T: Pod>(&self) -> Result<Vec<T>> {
        let mut commands = CommandBuffer::new(&self.device);
        let readback = commands.read_image(self)?;
        commands.submit()?;
        readback.wait()
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [width, height] = self.extent();
        write!(f, "{} ({width}x{height}, {:?})", self.view.part, self.format())
    }
}
