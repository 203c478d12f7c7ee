//! Writes copies, blits and clears.

use super::barriers::Tracker;
use crate::gpu::command::{Region, Transfer};
use crate::gpu::resource::Subresources;
use std::sync::Arc;
use vulkano::command_buffer::{
    BlitImageInfo, BufferImageCopy, ClearColorImageInfo, ClearDepthStencilImageInfo,
    CopyBufferInfo, CopyBufferToImageInfo, CopyImageInfo, CopyImageToBufferInfo, ImageBlit,
    ImageCopy, RecordingCommandBuffer,
};
use vulkano::format::ClearDepthStencilValue;
use vulkano::image::{Image, ImageAspects, ImageSubresourceLayers, ImageSubresourceRange};

/// # Safety
///
/// `buffer` is outside any render pass, and the barrier for `transfer` has just been recorded.
pub(super) unsafe fn encode_transfer(
    buffer: &mut RecordingCommandBuffer,
    transfer: &Transfer,
    tracker: &Tracker,
) {
    // Only the pictures of `explain` are taken from a swapchain image, by a blit.
    let image = |part: &Subresources| {
        tracker.stand_in_for(&part.image).map_or(&part.image.vulkano, |view| view.image()).clone()
    };
    // SAFETY: Sizes, formats, usages and overlaps were checked when the step was made. The images
    // are in the two transfer layouts, which are vulkano's defaults.
    unsafe {
        match transfer {
            Transfer::ClearColor(part, color) => {
                buffer.clear_color_image_unchecked(&ClearColorImageInfo {
                    clear_value: part.format.clear_value(*color),
                    regions: [range_of(part)].into(),
                    ..ClearColorImageInfo::image(image(part))
                })
            }
            Transfer::ZeroDepth(part) => {
                buffer.clear_depth_stencil_image_unchecked(&ClearDepthStencilImageInfo {
                    clear_value: ClearDepthStencilValue::default(),
                    regions: [range_of(part)].into(),
                    ..ClearDepthStencilImageInfo::image(image(part))
                })
            }
            Transfer::Fill(range, word) => {
                buffer.fill_buffer_unchecked(&range.subbuffer().reinterpret_unchecked(), *word)
            }
            Transfer::CopyBuffer { from, to } => buffer
                .copy_buffer_unchecked(&CopyBufferInfo::buffers(from.subbuffer(), to.subbuffer())),
            Transfer::WriteImage { from, to } => {
                buffer.copy_buffer_to_image_unchecked(&CopyBufferToImageInfo {
                    regions: [texel_copy(to)].into(),
                    ..CopyBufferToImageInfo::buffer_image(from.subbuffer(), image(&to.part))
                })
            }
            Transfer::ReadImage { from, to } | Transfer::ReadStencil { from, to } => {
                let mut region = texel_copy(from);
                if matches!(transfer, Transfer::ReadStencil { .. }) {
                    region.image_subresource.aspects = ImageAspects::STENCIL;
                }
                buffer.copy_image_to_buffer_unchecked(&CopyImageToBufferInfo {
                    regions: [region].into(),
                    ..CopyImageToBufferInfo::image_buffer(image(&from.part), to.subbuffer())
                })
            }
            Transfer::CopyImage { from, to } => {
                buffer.copy_image_unchecked(&image_copy(from, to, image(&to.part)))
            }
            Transfer::Blit { from, to, filter } => {
                let region = ImageBlit {
                    src_subresource: layers_of(&from.part),
                    src_offsets: from.corners(),
                    dst_subresource: layers_of(&to.part),
                    dst_offsets: to.corners(),
                    ..Default::default()
                };
                buffer.blit_image_unchecked(&BlitImageInfo {
                    regions: [region].into(),
                    filter: filter.vulkano(),
                    ..BlitImageInfo::images(image(&from.part), image(&to.part))
                })
            }
        };
    }
}

/// `target` is the image of `to`, or one like it.
pub(super) fn image_copy(from: &Region, to: &Region, target: Arc<Image>) -> CopyImageInfo {
    let region = ImageCopy {
        src_subresource: layers_of(&from.part),
        src_offset: from.offset,
        dst_subresource: layers_of(&to.part),
        dst_offset: to.offset,
        extent: from.extent,
        ..Default::default()
    };
    let whole = CopyImageInfo::images(from.part.image.vulkano.clone(), target);
    CopyImageInfo { regions: [region].into(), ..whole }
}

pub(super) fn range_of(part: &Subresources) -> ImageSubresourceRange {
    ImageSubresourceRange {
        aspects: part.format.vulkano().aspects(),
        mip_levels: part.levels.clone(),
        array_layers: part.layers.clone(),
    }
}

fn layers_of(part: &Subresources) -> ImageSubresourceLayers {
    let ImageSubresourceRange { aspects, mip_levels, array_layers } = range_of(part);
    ImageSubresourceLayers { aspects, mip_level: mip_levels.start, array_layers }
}

fn texel_copy(region: &Region) -> BufferImageCopy {
    let mut image_subresource = layers_of(&region.part);
    image_subresource.aspects -= ImageAspects::STENCIL;
    let (image_offset, image_extent) = (region.offset, region.extent);
    BufferImageCopy { image_subresource, image_offset, image_extent, ..Default::default() }
}
