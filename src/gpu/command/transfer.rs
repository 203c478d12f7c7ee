//! Copies, blits and clears, and the rules that each must follow.

use super::{Action, Step, Target, Use};
use crate::Result;
use crate::error::ensure;
use crate::gpu::Filter;
use crate::gpu::resource::{BufferRange, Subresources};
use ash::vk;
use std::fmt;
use vulkano::format::FormatFeatures;
use vulkano::image::ImageLayout;

pub(crate) enum Transfer {
    ClearColor(Subresources, [f32; 4]),
    ZeroDepth(Subresources),
    Fill(BufferRange, u32),
    CopyBuffer { from: BufferRange, to: BufferRange },
    WriteImage { from: BufferRange, to: Region },
    ReadImage { from: Region, to: BufferRange },
    ReadStencil { from: Region, to: BufferRange },
    CopyImage { from: Region, to: Region },
    Blit { from: Region, to: Region, filter: Filter },
}

/// A box of texels inside one level, in each of some layers.
pub(crate) struct Region {
    pub part: Subresources,
    pub offset: [u32; 3],
    pub extent: [u32; 3],
}

impl Region {
    /// All of the first level.
    pub fn whole(part: Subresources) -> Self {
        Self { offset: [0; 3], extent: part.extent(), part: part.level(0) }
    }

    /// A rectangle of the first level, through all its slices.
    pub fn new(part: Subresources, [x, y]: [u32; 2], [width, height]: [u32; 2]) -> Result<Self> {
        let [full_width, full_height, depth] = part.extent();
        let axes = [(x, width, full_width), (y, height, full_height)];
        ensure!(
            axes.iter().all(|&(start, size, full)| size > 0 && start.saturating_add(size) <= full),
            Misuse,
            "the region of {width}x{height} at ({x}, {y}) is empty or outside {part}, which is \
             {full_width}x{full_height}"
        );
        let block @ [across, down] = part.format.block_extent();
        ensure!(
            axes.into_iter().zip(block).all(|((start, size, full), block)| {
                start.is_multiple_of(block) && (size.is_multiple_of(block) || start + size == full)
            }),
            Misuse,
            "a region of {part} must be made of whole blocks of {across}x{down}"
        );
        Ok(Self { part: part.level(0), offset: [x, y, 0], extent: [width, height, depth] })
    }

    pub fn bytes(&self) -> u64 {
        self.part.bytes(self.extent)
    }

    pub fn corners(&self) -> [[u32; 3]; 2] {
        [self.offset, [0, 1, 2].map(|axis| self.offset[axis] + self.extent[axis])]
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { part, offset: [x, y, _], extent: [width, height, _] } = self;
        if self.extent != part.extent() {
            write!(f, "{width}x{height} at ({x}, {y}) of ")?;
        }
        part.fmt(f)
    }
}

impl Use {
    fn transfer(target: Target, access: vk::AccessFlags) -> Self {
        Self { target, stages: vk::PipelineStageFlags::TRANSFER, access }
    }

    fn copied_from(range: &BufferRange) -> Self {
        Self::transfer(Target::Buffer(range.clone()), vk::AccessFlags::TRANSFER_READ)
    }

    pub fn copied_to(range: &BufferRange) -> Self {
        Self::transfer(Target::Buffer(range.clone()), vk::AccessFlags::TRANSFER_WRITE)
    }

    pub fn source(part: &Subresources) -> Self {
        let target = Target::Image(part.clone(), ImageLayout::TransferSrcOptimal);
        Self::transfer(target, vk::AccessFlags::TRANSFER_READ)
    }

    pub fn destination(part: &Subresources) -> Self {
        let target = Target::Image(part.clone(), ImageLayout::TransferDstOptimal);
        Self::transfer(target, vk::AccessFlags::TRANSFER_WRITE)
    }
}

impl Step {
    fn transfer(uses: impl Into<Vec<Use>>, transfer: Transfer) -> Self {
        Self { uses: uses.into(), action: Action::Transfer(transfer) }
    }

    /// `part` is not compressed.
    pub fn zero_image(part: &Subresources) -> Self {
        let transfer = match part.format.has_depth() {
            true => Transfer::ZeroDepth(part.clone()),
            false => Transfer::ClearColor(part.clone(), [0.0; 4]),
        };
        Self::transfer([Use::destination(part)], transfer)
    }

    pub fn clear_image(part: &Subresources, color: [f32; 4]) -> Result<Self> {
        part.check_own_format("clear")?;
        ensure!(
            !part.format.has_depth() && !part.format.is_compressed(),
            Misuse,
            "cannot clear {part} ({:?}) to a colour. Clear depth in a render pass, and write \
             compressed blocks",
            part.format
        );
        Ok(Self::transfer([Use::destination(part)], Transfer::ClearColor(part.clone(), color)))
    }

    /// Zeroes all of the buffer that `range` is in.
    pub fn zero_buffer(range: &BufferRange) -> Self {
        Self::fill(&BufferRange { offset: 0, size: range.data.vulkano.size(), ..range.clone() }, 0)
    }

    /// `range` is one or more whole words.
    pub fn fill(range: &BufferRange, word: u32) -> Self {
        Self::transfer([Use::copied_to(range)], Transfer::Fill(range.clone(), word))
    }

    /// The two have the same size, which is not 0.
    pub fn copy_buffer(from: &BufferRange, to: &BufferRange) -> Self {
        let transfer = Transfer::CopyBuffer { from: from.clone(), to: to.clone() };
        Self::transfer([Use::copied_from(from), Use::copied_to(to)], transfer)
    }

    pub fn write_image(from: BufferRange, to: Region) -> Self {
        let uses = [Use::copied_from(&from), Use::destination(&to.part)];
        Self::transfer(uses, Transfer::WriteImage { from, to })
    }

    pub fn read_image(from: Region, to: BufferRange) -> Self {
        let uses = [Use::source(&from.part), Use::copied_to(&to)];
        Self::transfer(uses, Transfer::ReadImage { from, to })
    }

    /// `from` has a stencil and one sample, and `to` a byte for each of its texels.
    pub fn read_stencil(from: Region, to: BufferRange) -> Self {
        let uses = [Use::source(&from.part), Use::copied_to(&to)];
        Self::transfer(uses, Transfer::ReadStencil { from, to })
    }

    pub fn copy_image(from: Region, to: Region) -> Result<Self> {
        let (a, b) = (from.part.format, to.part.format);
        let same_bits = a == b
            || !a.has_depth()
                && !b.has_depth()
                && (a.size(), a.block_extent()) == (b.size(), b.block_extent());
        ensure!(
            same_bits
                && from.extent == to.extent
                && from.part.image.samples() == to.part.image.samples(),
            Misuse,
            "cannot copy {from} to {to}: their sizes, texel sizes or samples differ. Blit instead"
        );
        Ok(Self::transfer(between(&from.part, &to.part)?, Transfer::CopyImage { from, to }))
    }

    pub fn blit(from: Region, to: Region, filter: Filter) -> Result<Self> {
        for (part, action) in [(&from.part, "blit from"), (&to.part, "blit to")] {
            part.check_single_sampled(action)?;
            part.check_own_format(action)?;
        }
        let (a, b) = (&from.part.image, &to.part.image);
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
                && (filter == Filter::Nearest || blits_linearly(&from.part)),
            Unsupported,
            "this GPU cannot blit {from} ({:?}) to {to} ({:?}) with the filter {filter:?}",
            a.format,
            b.format
        );
        Ok(Self::transfer(between(&from.part, &to.part)?, Transfer::Blit { from, to, filter }))
    }

    /// Makes each level from the one before.
    pub fn mipmaps(part: &Subresources) -> Result<Vec<Self>> {
        if part.levels.len() > 1 {
            part.check_lasting("make the mip levels of")?;
            ensure!(
                !part.format.is_compressed(),
                Misuse,
                "the GPU cannot make the mip levels of {part}, which is compressed. Give them to \
                 `ImageBuilder::build_with_levels`"
            );
        }
        let filter = if blits_linearly(part) { Filter::Linear } else { Filter::Nearest };
        let level = |level| Region::whole(part.level(level));
        (1..part.levels.len() as u32).map(|n| Self::blit(level(n - 1), level(n), filter)).collect()
    }
}

fn blits_linearly(part: &Subresources) -> bool {
    !part.format.has_depth()
        && part.image.features.contains(FormatFeatures::SAMPLED_IMAGE_FILTER_LINEAR)
}

fn between(from: &Subresources, to: &Subresources) -> Result<[Use; 2]> {
    ensure!(
        from.layers.len() == to.layers.len()
            && from.image.vulkano.image_type() == to.image.vulkano.image_type(),
        Misuse,
        "{from} and {to} must have the same number of layers and of dimensions"
    );
    let (source, destination) = (Use::source(from), Use::destination(to));
    source.check_beside(&destination)?;
    Ok([source, destination])
}
