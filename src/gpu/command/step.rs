//! A step is the unit between barriers: one copy, one dispatch or one render pass.

use super::{DescriptorSet, Pass, Target, Use};
use crate::Result;
use crate::error::ensure;
use crate::gpu::Filter;
use crate::gpu::pipeline::ComputeData;
use crate::gpu::resource::{BufferRange, Subresources};
use ash::vk;
use std::sync::Arc;
use vulkano::format::FormatFeatures;

pub(crate) struct Step {
    /// Reads come before writes.
    pub uses: Vec<Use>,
    pub action: Action,
}

pub(crate) enum Action {
    /// Marks an image whose layout is still undefined.
    NewImage(Subresources),
    ZeroImage(Subresources),
    ZeroBuffer(BufferRange),
    CopyBuffer {
        from: BufferRange,
        to: BufferRange,
    },
    WriteImage {
        from: BufferRange,
        to: Subresources,
        offset: [u32; 3],
        extent: [u32; 3],
    },
    ReadImage {
        from: Subresources,
        to: BufferRange,
        offset: [u32; 3],
        extent: [u32; 3],
    },
    CopyImage {
        from: Subresources,
        to: Subresources,
    },
    Blit {
        from: Subresources,
        to: Subresources,
        filter: Filter,
    },
    Dispatch(Box<Dispatch>),
    Pass(Box<Pass>),
}

pub(crate) struct Dispatch {
    pub label: String,
    pub pipeline: Arc<ComputeData>,
    pub sets: Vec<DescriptorSet>,
    pub push_constants: Vec<u8>,
    pub groups: [u32; 3],
}

impl Use {
    fn transfer(target: Target, access: vk::AccessFlags) -> Self {
        Self { target, stages: vk::PipelineStageFlags::TRANSFER, access }
    }

    fn copied_from(range: &BufferRange) -> Self {
        Self::transfer(Target::Buffer(range.clone()), vk::AccessFlags::TRANSFER_READ)
    }

    fn copied_to(range: &BufferRange) -> Self {
        Self::transfer(Target::Buffer(range.clone()), vk::AccessFlags::TRANSFER_WRITE)
    }

    pub fn source(part: &Subresources) -> Self {
        let target = Target::Image(part.clone(), vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
        Self::transfer(target, vk::AccessFlags::TRANSFER_READ)
    }

    fn destination(part: &Subresources) -> Self {
        let target = Target::Image(part.clone(), vk::ImageLayout::TRANSFER_DST_OPTIMAL);
        Self::transfer(target, vk::AccessFlags::TRANSFER_WRITE)
    }
}

impl Step {
    pub fn new_image(part: &Subresources) -> Self {
        Self { uses: Vec::new(), action: Action::NewImage(part.clone()) }
    }

    pub fn zero_image(part: &Subresources) -> Self {
        Self { uses: vec![Use::destination(part)], action: Action::ZeroImage(part.clone()) }
    }

    /// `range` is a whole buffer.
    pub fn zero_buffer(range: &BufferRange) -> Self {
        Self { uses: vec![Use::copied_to(range)], action: Action::ZeroBuffer(range.clone()) }
    }

    /// The two have the same size, which is not 0.
    pub fn copy_buffer(from: &BufferRange, to: &BufferRange) -> Self {
        let action = Action::CopyBuffer { from: from.clone(), to: to.clone() };
        Self { uses: vec![Use::copied_from(from), Use::copied_to(to)], action }
    }

    pub fn write_image(
        from: BufferRange,
        to: Subresources,
        offset: [u32; 3],
        extent: [u32; 3],
    ) -> Self {
        let uses = vec![Use::destination(&to)];
        Self { uses, action: Action::WriteImage { from, to, offset, extent } }
    }

    pub fn read_image(
        from: Subresources,
        to: BufferRange,
        offset: [u32; 3],
        extent: [u32; 3],
    ) -> Self {
        let uses = vec![Use::source(&from), Use::copied_to(&to)];
        Self { uses, action: Action::ReadImage { from, to, offset, extent } }
    }

    pub fn copy_image(from: Subresources, to: Subresources) -> Result<Self> {
        let (a, b) = (&from.image, &to.image);
        let same_bits = a.format == b.format
            || !a.format.has_depth()
                && !b.format.has_depth()
                && (a.format.size(), a.format.block_extent())
                    == (b.format.size(), b.format.block_extent());
        ensure!(
            same_bits && from.extent() == to.extent() && a.samples() == b.samples(),
            Misuse,
            "cannot copy {from} to {to}: their sizes, texel sizes or samples differ. Blit instead"
        );
        Ok(Self { uses: Self::between(&from, &to)?, action: Action::CopyImage { from, to } })
    }

    pub fn blit(from: Subresources, to: Subresources, filter: Filter) -> Result<Self> {
        from.check_single_sampled("blit from")?;
        to.check_single_sampled("blit to")?;
        let (a, b) = (&from.image, &to.image);
        let has_depth = a.format.has_depth() || b.format.has_depth();
        ensure!(
            a.format == b.format
                || !has_depth && a.format.numeric_type() == b.format.numeric_type(),
            Misuse,
            "cannot blit {from} to {to}: {:?} does not convert to {:?}",
            a.format,
            b.format
        );
        ensure!(
            a.features.contains(FormatFeatures::BLIT_SRC)
                && b.features.contains(FormatFeatures::BLIT_DST)
                && (filter == Filter::Nearest || Self::blits_linearly(&from)),
            Unsupported,
            "this GPU cannot blit {from} ({:?}) to {to} ({:?}) with the filter {filter:?}",
            a.format,
            b.format
        );
        Ok(Self { uses: Self::between(&from, &to)?, action: Action::Blit { from, to, filter } })
    }

    /// Makes each level from the one before.
    pub fn mipmaps(part: &Subresources) -> Result<Vec<Self>> {
        if part.levels.len() > 1 {
            part.check_lasting("make the mip levels of")?;
            ensure!(
                !part.image.format.is_compressed(),
                Misuse,
                "the GPU cannot make the mip levels of {part}, which is compressed. Give them to \
                 `ImageBuilder::build_with_levels`"
            );
        }
        let filter = if Self::blits_linearly(part) { Filter::Linear } else { Filter::Nearest };
        let levels = 1..part.levels.len() as u32;
        levels.map(|level| Self::blit(part.level(level - 1), part.level(level), filter)).collect()
    }

    fn blits_linearly(part: &Subresources) -> bool {
        !part.image.format.has_depth()
            && part.image.features.contains(FormatFeatures::SAMPLED_IMAGE_FILTER_LINEAR)
    }

    fn between(from: &Subresources, to: &Subresources) -> Result<Vec<Use>> {
        ensure!(
            from.layers.len() == to.layers.len()
                && from.image.vulkano.image_type() == to.image.vulkano.image_type(),
            Misuse,
            "{from} and {to} must have the same number of layers and of dimensions"
        );
        let (source, destination) = (Use::source(from), Use::destination(to));
        source.check_beside(&destination)?;
        Ok(vec![source, destination])
    }

    pub fn uses_of(&self, image: &Subresources) -> impl Iterator<Item = &Use> {
        let touches =
            |used: &&Use| matches!(&used.target, Target::Image(part, _) if part.overlaps(image));
        self.uses.iter().filter(touches)
    }

    /// The name of a pass, for timings and debug labels.
    pub fn label(&self) -> Option<&str> {
        match &self.action {
            Action::Dispatch(dispatch) => Some(&dispatch.label),
            Action::Pass(pass) => Some(&pass.label),
            _ => None,
        }
    }
}
