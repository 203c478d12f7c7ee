//! What stands in the unbound elements of a descriptor array that has no length.

use super::{Bindable, Bound};
use crate::Result;
use crate::error::bail;
use crate::gpu::pipeline::Binding;
use crate::gpu::{
    Buffer, BufferUsage, CompareOp, Device, Filter, Format, Image, ImageUsage, Sampler,
};
use foldhash::HashMap;
use parking_lot::Mutex;
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::format::NumericType;
use vulkano::image::view::ImageViewType;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    Buffer(u64),
    Image(ImageViewType, Format, ImageUsage),
}

/// One that shaders may write belongs to one set, binding and group of stages, so the others stay
/// zero and no two bindings of a draw clash.
type Writer = Option<(u32, u32, ash::vk::PipelineStageFlags)>;

#[derive(Default)]
pub(crate) struct Dummies(Mutex<HashMap<(Shape, Writer), Bound>>);

impl Dummies {
    pub(super) fn get(&self, device: &Device, binding: &Binding) -> Result<Bound> {
        let Binding { declared, needs, .. } = binding;
        let image = |[float, int, uint]: [Format; 3], usage| {
            let format = match needs.image_scalar_type {
                _ if binding.compares => Format::D16_UNORM,
                Some(NumericType::Int) => int,
                Some(NumericType::Uint) => uint,
                _ => float,
            };
            let format = needs.image_format.and_then(Format::from_vulkano).unwrap_or(format);
            Shape::Image(needs.image_view_type.unwrap_or(ImageViewType::Dim2d), format, usage)
        };
        use Format::*;
        let shape = match (binding.kind, declared.block) {
            (Kind::Sampler, _) => {
                let plain = Sampler::builder().filter(Filter::Nearest);
                let compared = plain.compare(CompareOp::LessOrEqual);
                let sampler = if binding.compares { compared } else { plain }.build(device)?;
                return Ok(Bindable::from(&sampler).bound);
            }
            (Kind::CombinedImageSampler | Kind::SampledImage, _) => {
                image([R8G8B8A8_UNORM, R8G8B8A8_SINT, R8G8B8A8_UINT], ImageUsage::SAMPLED)
            }
            (Kind::StorageImage, _) => image([R32_SFLOAT, R32_SINT, R32_UINT], ImageUsage::STORAGE),
            (_, Some(block)) => Shape::Buffer(block.size + block.stride.unwrap_or(0)),
            _ => bail!(Misuse, "every element of {declared} must be bound"),
        };
        let writer = binding.written.then_some((declared.set, declared.binding, binding.stages));
        let mut known = self.0.lock();
        if let Some(known) = known.get(&(shape, writer)) {
            return Ok(known.clone());
        }
        let bound = shape.create(device)?;
        known.insert((shape, writer), bound.clone());
        Ok(bound)
    }
}

impl Shape {
    fn create(self, device: &Device) -> Result<Bound> {
        Ok(match self {
            Self::Buffer(size) => {
                let usage = BufferUsage::UNIFORM | BufferUsage::STORAGE;
                let zeros = Buffer::<u8>::zeroed(device, usage, size as usize)?;
                Bindable::from(&zeros.with_label("dummy")).bound
            }
            Self::Image(kind, format, usage) => {
                let plain = Image::builder(format, [1, 1]).usage(usage).label("dummy");
                let builder = match kind {
                    ImageViewType::Dim1d => plain.one_dimensional(),
                    ImageViewType::Dim1dArray => plain.one_dimensional().layers(1),
                    ImageViewType::Dim2dArray => plain.layers(1),
                    ImageViewType::Dim3d => plain.slices(1),
                    ImageViewType::Cube => plain.cube(),
                    ImageViewType::CubeArray => plain.cube().layers(1),
                    _ => plain,
                };
                Bindable::from(&builder.build(device)?).bound
            }
        })
    }
}
