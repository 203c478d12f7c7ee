//! Buffers that shaders read and write as texels.

use super::BufferRange;
use crate::Result;
use crate::error::ensure;
use crate::gpu::failure::OrCannot;
use crate::gpu::{Buffer, BufferUsage, Device, Format};
use bytemuck::Pod;
use std::fmt;
use std::sync::Arc;
use vulkano::buffer::view::{self, BufferViewCreateInfo};
use vulkano::format::FormatFeatures;

/// A buffer seen as a row of texels, which the GPU converts from their format: a `VkBufferView`.
///
/// It binds to GLSL's `samplerBuffer` with `BufferUsage::UNIFORM_TEXEL`, and to `imageBuffer` with
/// `BufferUsage::STORAGE_TEXEL`.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let colors = Buffer::new(&device, BufferUsage::UNIFORM_TEXEL, &[[255u8, 128, 0, 255]; 16])?;
/// let texels = BufferView::new(&colors, Format::R8G8B8A8_UNORM)?; // `texelFetch` gives 0 to 1.
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct BufferView {
    pub(in crate::gpu) device: Device,
    pub(in crate::gpu) data: Arc<TexelData>,
}

pub(crate) struct TexelData {
    pub vulkano: Arc<view::BufferView>,
    pub range: BufferRange,
    pub format: Format,
    pub features: FormatFeatures,
}

impl BufferView {
    /// A view of all of a buffer or slice.
    ///
    /// # Errors
    ///
    /// `Misuse` if the buffer has no texel usage, is not a whole number of texels, or starts at
    /// an offset that the GPU does not allow. `Unsupported` if the GPU lacks the format for one of
    /// the buffer's usages, or takes fewer texels.
    pub fn new<T: Pod>(buffer: &Buffer<T>, format: Format) -> Result<Self> {
        let (device, range) = (&buffer.device, &buffer.range);
        let (limits, gpu) = (device.properties(), device.vulkano().physical_device());
        let features = gpu.format_properties(format.vulkano());
        let features = features.map(|all| all.buffer_features).unwrap_or_default();
        let needs = [
            (BufferUsage::UNIFORM_TEXEL, FormatFeatures::UNIFORM_TEXEL_BUFFER),
            (BufferUsage::STORAGE_TEXEL, FormatFeatures::STORAGE_TEXEL_BUFFER),
        ];
        let texel = needs[0].0 | needs[1].0;
        ensure!(
            range.data.usage.intersects(texel),
            Misuse,
            "{range} was created with neither of `{texel}`"
        );
        for (usage, feature) in needs {
            ensure!(
                features.contains(feature) || !range.data.usage.contains(usage),
                Unsupported,
                "this GPU cannot use {format:?} for `{usage}`, which {range} has"
            );
        }
        let size = u64::from(format.size());
        ensure!(
            range.size > 0 && range.size.is_multiple_of(size),
            Misuse,
            "{} bytes are not one or more texels of {format:?}, which have {size} each",
            range.size
        );
        let alignment = u64::from(limits.min_texel_buffer_offset_alignment);
        ensure!(
            range.offset.is_multiple_of(alignment),
            Misuse,
            "a buffer view starts at byte {}, which must be a multiple of {alignment}",
            range.offset
        );
        let (texels, most) = (range.size / size, limits.max_texel_buffer_elements);
        ensure!(texels <= most.into(), Unsupported, "{texels} texels are past this GPU's {most}");
        let info = BufferViewCreateInfo { format: format.vulkano(), ..Default::default() };
        let vulkano = view::BufferView::new(range.subbuffer(), info);
        let vulkano = vulkano.or_cannot(format_args!("create a view of {range}"))?;
        let data = Arc::new(TexelData { vulkano, range: range.clone(), format, features });
        Ok(Self { device: device.clone(), data })
    }
}

impl fmt::Display for TexelData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} as texels of {:?}", self.range, self.format)
    }
}

impl fmt::Debug for BufferView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "BufferView({})", self.data)
    }
}
