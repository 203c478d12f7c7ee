//! Compressed textures, which go to the GPU as they are if it has a format for them.

use crate::Result;
use crate::asset::{BlockFormat, Texture};
use crate::gpu::{Device, Format, Image, ImageUsage};

/// `None` if the texture is not compressed, or must be decoded for this GPU or this use.
pub(super) fn upload(
    device: &Device,
    texture: &Texture,
    srgb: bool,
    only_red: bool,
) -> Result<Option<Image>> {
    let size = [texture.width(), texture.height()];
    let fits = size.iter().all(|&side| side <= device.limits().max_image_dimension_2d);
    let usable = |blocks: BlockFormat| {
        let format = format(blocks, srgb).filter(|_| fits && (only_red || !blocks.is_grey()));
        format.filter(|&format| device.supports(format, ImageUsage::SAMPLED))
    };
    let Some(blocks) = texture.blocks(&|blocks| usable(blocks).is_some()) else { return Ok(None) };
    let image = usable(blocks.format).map(|format| {
        let builder = Image::builder(format, size).usage(ImageUsage::SAMPLED);
        builder.label("compressed texture").build_with_levels(device, &blocks.levels)
    });
    image.transpose()
}

fn format(blocks: BlockFormat, srgb: bool) -> Option<Format> {
    use {BlockFormat::*, Format::*};
    let linear_and_srgb: &[Format] = match blocks {
        Bc1 => &[BC1_RGB_UNORM_BLOCK, BC1_RGB_SRGB_BLOCK],
        Bc1Alpha => &[BC1_RGBA_UNORM_BLOCK, BC1_RGBA_SRGB_BLOCK],
        Bc2 => &[BC2_UNORM_BLOCK, BC2_SRGB_BLOCK],
        Bc3 => &[BC3_UNORM_BLOCK, BC3_SRGB_BLOCK],
        Bc4 => &[BC4_UNORM_BLOCK],
        Bc5 => &[BC5_UNORM_BLOCK],
        Bc7 => &[BC7_UNORM_BLOCK, BC7_SRGB_BLOCK],
        Etc2 => &[ETC2_R8G8B8_UNORM_BLOCK, ETC2_R8G8B8_SRGB_BLOCK],
        Etc2PunchThrough => &[ETC2_R8G8B8A1_UNORM_BLOCK, ETC2_R8G8B8A1_SRGB_BLOCK],
        Etc2Alpha => &[ETC2_R8G8B8A8_UNORM_BLOCK, ETC2_R8G8B8A8_SRGB_BLOCK],
        EacR => &[EAC_R11_UNORM_BLOCK],
        EacRg => &[EAC_R11G11_UNORM_BLOCK],
        Astc(size) => {
            let all =
                Format::COMPRESSED.iter().copied().skip_while(|&it| it != ASTC_4x4_UNORM_BLOCK);
            return all.filter(|it| it.block_extent() == size).nth(srgb.into());
        }
    };
    linear_and_srgb.get(usize::from(srgb)).copied()
}
