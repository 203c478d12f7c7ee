//! The storage of an image, and parts of it.

use super::memory::Lease;
use super::{BufferRange, Element, ImageUsage};
use crate::Result;
use crate::error::ensure;
use crate::gpu::command::{Region, Step};
use crate::gpu::submit::History;
use crate::gpu::{Device, Format};
use bytemuck::Pod;
use parking_lot::Mutex;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use vulkano::format::{FormatFeatures, NumericType};
use vulkano::image::ImageLayout;

pub(crate) struct ImageData {
    pub vulkano: Arc<vulkano::image::Image>,
    pub format: Format,
    pub usage: ImageUsage,
    pub features: FormatFeatures,
    pub label: Box<str>,
    /// Layer by layer within level by level.
    pub histories: Mutex<Vec<History>>,
    pub _lease: Lease,
}

impl ImageData {
    /// It is fixed, since bundles keep their descriptors.
    pub fn shader_layout(&self) -> ImageLayout {
        match self.usage.contains(ImageUsage::STORAGE) {
            true => ImageLayout::General,
            false => self.read_only_layout(),
        }
    }

    /// A depth attachment can be tested against in this layout too.
    pub fn read_only_layout(&self) -> ImageLayout {
        match self.usage.contains(ImageUsage::DEPTH_STENCIL_ATTACHMENT) {
            true => ImageLayout::DepthStencilReadOnlyOptimal,
            false => ImageLayout::ShaderReadOnlyOptimal,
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
    /// That of the view, whose texels have the size of the image's.
    pub format: Format,
    pub levels: Range<u32>,
    pub layers: Range<u32>,
}

impl Subresources {
    pub fn whole(image: Arc<ImageData>) -> Self {
        let (levels, layers) = (0..image.vulkano.mip_levels(), 0..image.vulkano.array_layers());
        Self { format: image.format, image, levels, layers }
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
        self.format.bytes(extent) * self.layers.len() as u64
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
        let format = self.format;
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

    /// Blits and clears convert to the format that the image was made with.
    pub fn check_own_format(&self, action: &str) -> Result<()> {
        ensure!(
            self.format == self.image.format,
            Misuse,
            "cannot {action} {self} through a view in another format. Use the image itself"
        );
        Ok(())
    }

    pub fn check_writable(&self) -> Result<()> {
        self.check_lasting("write")?;
        self.check_single_sampled("write")?;
        let has_depth = self.format.has_depth();
        ensure!(!has_depth, Misuse, "cannot write {self}: draw to a depth image instead");
        Ok(())
    }
}

impl Region {
    /// The step that fills it with `data`.
    pub(super) fn upload<T: Pod>(self, device: &Device, data: &[T]) -> Result<Step> {
        let part = &self.part;
        part.check_writable()?;
        part.check_element(Element::of::<T>())?;
        let (needed, given) = (self.bytes(), size_of_val(data) as u64);
        ensure!(
            needed == given,
            Misuse,
            "{part} takes {needed} bytes here ({:?}), but {} of {} are {given} bytes",
            part.format,
            data.len(),
            Element::of::<T>()
        );
        Ok(Step::write_image(BufferRange::staged(device, bytemuck::cast_slice(data))?, self))
    }
}

impl fmt::Display for Subresources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "image \"{}\"", self.image.label)?;
        let (levels, layers) = (self.image.vulkano.mip_levels(), self.image.vulkano.array_layers());
        for (name, some, all) in [("level", &self.levels, levels), ("layer", &self.layers, layers)]
        {
            match some.end - some.start {
                count if count == all => {}
                1 => write!(f, " {name} {}", some.start)?,
                _ => write!(f, " {name}s {} to {}", some.start, some.end - 1)?,
            }
        }
        Ok(())
    }
}
