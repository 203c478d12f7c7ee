//! Images, and views of their levels and layers.

use super::memory::Lease;
use super::{BufferRange, Element, ImageBuilder};
use crate::Result;
use crate::error::ensure;
use crate::gpu::command::Step;
use crate::gpu::failure::OrCannot;
use crate::gpu::{CommandBuffer, Device, Format};
use ash::vk;
use bytemuck::Pod;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use vulkano::format::{FormatFeatures, NumericType};
use vulkano::image::view::{ImageView, ImageViewCreateInfo, ImageViewType};
use vulkano::image::{ImageAspects, ImageSubresourceRange, ImageUsage as VkUsage};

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

pub(crate) struct ImageData {
    pub vulkano: Arc<vulkano::image::Image>,
    pub format: Format,
    pub usage: ImageUsage,
    pub features: FormatFeatures,
    pub label: Box<str>,
    pub _lease: Lease,
}

impl ImageData {
    /// The layout between submissions. Being fixed, it does not depend on which recordings are
    /// submitted, or in what order.
    pub fn resting_layout(&self) -> vk::ImageLayout {
        if self.usage.intersects(ImageUsage::SAMPLED | ImageUsage::STORAGE) {
            self.shader_layout()
        } else {
            self.attachment_layout()
        }
    }

    pub fn shader_layout(&self) -> vk::ImageLayout {
        if self.usage.contains(ImageUsage::STORAGE) {
            vk::ImageLayout::GENERAL
        } else {
            vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL
        }
    }

    pub fn attachment_layout(&self) -> vk::ImageLayout {
        if self.format.has_depth() {
            vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL
        } else {
            vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL
        }
    }

    pub fn samples(&self) -> u32 {
        self.vulkano.samples().into()
    }
}

/// Some levels of some layers of an image.
#[derive(Clone)]
pub(crate) struct Subresources {
    pub image: Arc<ImageData>,
    pub levels: Range<u32>,
    pub layers: Range<u32>,
}

impl Subresources {
    pub fn whole(image: Arc<ImageData>) -> Self {
        let (levels, layers) = (0..image.vulkano.mip_levels(), 0..image.vulkano.array_layers());
        Self { image, levels, layers }
    }

    /// `level` counts from the first of these.
    pub fn level(&self, level: u32) -> Self {
        let level = self.levels.start + level;
        Self { levels: level..level + 1, ..self.clone() }
    }

    /// The size of the first level.
    pub fn extent(&self) -> [u32; 3] {
        self.image.vulkano.extent().map(|side| (side >> self.levels.start).max(1))
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: &Range<u32>, b: &Range<u32>| a.start < b.end && b.start < a.end;
        Arc::ptr_eq(&self.image, &other.image)
            && meet(&self.levels, &other.levels)
            && meet(&self.layers, &other.layers)
    }

    /// The bytes of a box of texels in every layer.
    pub fn bytes(&self, extent: [u32; 3]) -> u64 {
        self.image.format.bytes(extent) * self.layers.len() as u64
    }

    pub fn is_transient(&self) -> bool {
        self.image.usage.contains(ImageUsage::TRANSIENT_ATTACHMENT)
    }

    pub fn check_lasting(&self, action: &str) -> Result<()> {
        ensure!(
            !self.is_transient(),
            Misuse,
            "cannot {action} {self}, whose content lasts for one render pass. Create it without \
             `ImageUsage::TRANSIENT_ATTACHMENT`"
        );
        Ok(())
    }

    pub fn check_single_sampled(&self, action: &str) -> Result<()> {
        ensure!(
            self.image.samples() == 1,
            Misuse,
            "cannot {action} {self}, which is multisampled. Resolve it in a render pass first"
        );
        Ok(())
    }

    /// Integers and structs can stand for any bits, but a float of another kind is a mistake.
    pub fn check_element(&self, element: Element) -> Result<()> {
        let format = self.image.format;
        let has_floats =
            format.vulkano().components()[0] == 32 && format.numeric_type() == NumericType::Float;
        ensure!(
            !element.is_made_of("f64") && (has_floats || !element.is_made_of("f32")),
            Misuse,
            "the texels of {self} ({format:?}) are not made of {element}. Use their own type, or \
             convert them with `blit_image`"
        );
        Ok(())
    }

    pub fn check_region(&self, offset: [u32; 3], extent: [u32; 3]) -> Result<()> {
        let whole = self.extent();
        let inside = |axis: usize| {
            extent[axis] > 0 && offset[axis].saturating_add(extent[axis]) <= whole[axis]
        };
        ensure!(
            (0..3).all(inside),
            Misuse,
            "the region of {}x{} at ({}, {}) is empty or outside {self}, which is {}x{}",
            extent[0],
            extent[1],
            offset[0],
            offset[1],
            whole[0],
            whole[1]
        );
        let block = self.image.format.block_extent();
        let on_blocks = |axis: usize| {
            let end = offset[axis] + extent[axis];
            offset[axis].is_multiple_of(block[axis])
                && (end.is_multiple_of(block[axis]) || end == whole[axis])
        };
        ensure!(
            (0..2).all(on_blocks),
            Misuse,
            "a region of {self} must be made of whole blocks of {}x{}",
            block[0],
            block[1]
        );
        Ok(())
    }

    /// The step that fills a box of the first level with `data`.
    pub(super) fn upload<T: Pod>(
        &self,
        device: &Device,
        offset: [u32; 3],
        extent: [u32; 3],
        data: &[T],
    ) -> Result<Step> {
        self.check_lasting("write")?;
        self.check_single_sampled("write")?;
        let format = self.image.format;
        ensure!(!format.has_depth(), Misuse, "cannot write {self}: draw to a depth image instead");
        self.check_region(offset, extent)?;
        self.check_element(Element::of::<T>())?;
        let (needed, given) = (self.bytes(extent), size_of_val(data) as u64);
        ensure!(
            needed == given,
            Misuse,
            "{self} takes {needed} bytes here ({format:?}), but {} of {} are {given} bytes",
            data.len(),
            Element::of::<T>()
        );
        let staged = BufferRange::staged(device, bytemuck::cast_slice(data))?;
        Ok(Step::write_image(staged, self.level(0), offset, extent))
    }
}

impl fmt::Display for Subresources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "image \"{}\"", self.image.label)?;
        if self.levels.len() < self.image.vulkano.mip_levels() as usize {
            write!(f, " level {}", self.levels.start)?;
        }
        if self.layers.len() < self.image.vulkano.array_layers() as usize {
            write!(f, " layer {}", self.layers.start)?;
        }
        Ok(())
    }
}

pub(crate) struct ViewData {
    pub id: u64,
    pub part: Subresources,
    /// For descriptors, which see only the depth of a depth and stencil image.
    pub shader_view: Arc<ImageView>,
    /// For framebuffers, which take every aspect and no cubes.
    pub attachment_view: Arc<ImageView>,
}

/// A grid of texels on the GPU: a `VkImage` with its memory, seen through a `VkImageView`.
///
/// It may have mip levels, array layers or cube faces. [`level`](Self::level) and
/// [`layer`](Self::layer) give views of a part, which are `Image`s too.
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
        let image = &part.image.vulkano;
        let view = |view_type, aspects| {
            let (mip_levels, array_layers) = (part.levels.clone(), part.layers.clone());
            let info = ImageViewCreateInfo {
                view_type,
                format: image.format(),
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
        let view = Arc::new(ViewData { id, part, shader_view, attachment_view });
        Ok(Self { device: device.clone(), view })
    }

    /// A view of one mip level.
    pub fn level(&self, level: u32) -> Result<Self> {
        let (part, count) = (&self.view.part, self.mip_levels());
        ensure!(level < count, Misuse, "{part} has no level {level}: it has {count}");
        Self::view_of(&self.device, part.level(level), self.view.shader_view.view_type())
    }

    /// A 2D view of one layer. The faces of a cube are in the order +X, -X, +Y, -Y, +Z, -Z.
    pub fn layer(&self, layer: u32) -> Result<Self> {
        let (part, count) = (&self.view.part, self.layers());
        ensure!(layer < count, Misuse, "{part} has no layer {layer}: it has {count}");
        let is_volume = self.view.shader_view.view_type() == ImageViewType::Dim3d;
        ensure!(!is_volume, Misuse, "{part} is 3D, so it has no layers. Use an array image");
        let first = part.layers.start + layer;
        let part = Subresources { layers: first..first + 1, ..part.clone() };
        Self::view_of(&self.device, part, ImageViewType::Dim2d)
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
        self.view.part.image.format
    }

    /// What it may be used as.
    pub fn usage(&self) -> ImageUsage {
        self.view.part.image.usage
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
    pub fn write<T: Pod>(&self, data: &[T]) -> Result<()> {
        self.write_region([0, 0], self.extent(), data)
    }

    /// As [`write`](Self::write), for a rectangle.
    pub fn write_region<T: Pod>(
        &self,
        offset: [u32; 2],
        extent: [u32; 2],
        data: &[T],
    ) -> Result<()> {
        let part = &self.view.part;
        let extent = [extent[0], extent[1], part.extent()[2]];
        let step = part.upload(&self.device, [offset[0], offset[1], 0], extent, data)?;
        self.device.0.queue.upload([step], size_of_val(data) as u64)
    }

    /// Makes the other levels again from the first, after any earlier [`write`](Self::write).
    pub fn update_mipmaps(&self) -> Result<()> {
        self.device.0.queue.upload(Step::mipmaps(&self.view.part)?, 0)
    }

    /// Waits for the GPU and returns the first level, row by row and layer by layer.
    /// [`CommandBuffer::read_image`] does so without waiting.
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
