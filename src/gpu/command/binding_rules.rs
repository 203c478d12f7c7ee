//! Whether a resource suits the descriptor that a shader declares.

use super::{Bound, Target, Use};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::format::numeric_name;
use crate::gpu::pipeline::Binding;
use crate::gpu::resource::{
    BindingTable, BufferRange, Element, Primitive, Residence, SamplerData, StructureData,
    TexelData, ViewData,
};
use crate::gpu::shader::Block;
use crate::gpu::{BufferUsage, CompareOp, Device, Filter, Format, ImageUsage, Sampler};
use ash::vk;
use std::fmt;
use vulkano::Version;
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::format::{FormatFeatures, NumericType};
use vulkano::image::view::ImageViewType;

pub(super) fn check(device: &Device, binding: &Binding, bound: &Bound) -> Result<()> {
    match (binding.kind, bound) {
        (Kind::UniformBuffer | Kind::StorageBuffer, Bound::Buffer(range, element)) => {
            check_buffer(device, binding, range, *element)
        }
        (Kind::CombinedImageSampler, Bound::Image(view, Some(sampler))) => {
            check_image(device, binding, view)?;
            check_comparison(binding, binding.compares, sampler)?;
            check_sampling(view, sampler)
        }
        (
            Kind::CombinedImageSampler
            | Kind::SampledImage
            | Kind::StorageImage
            | Kind::InputAttachment,
            Bound::Image(view, None),
        ) => check_image(device, binding, view),
        // Only a sampler that is used in place shows whether it compares.
        (Kind::Sampler, Bound::Sampler(sampler)) if binding.compares => {
            check_comparison(binding, true, sampler)
        }
        (Kind::Sampler, Bound::Sampler(_)) => Ok(()),
        (Kind::UniformTexelBuffer | Kind::StorageTexelBuffer, Bound::Texels(texels)) => {
            check_texels(device, binding, texels)
        }
        (Kind::AccelerationStructure, Bound::Structure(structure)) => {
            check_structure(binding, structure)
        }
        _ => bail!(
            Misuse,
            "{} is {}, but it was given {bound}",
            binding.declared,
            name(binding.kind)
        ),
    }
}

pub(crate) fn name(kind: Kind) -> &'static str {
    match kind {
        Kind::UniformBuffer => "a uniform buffer",
        Kind::StorageBuffer => "a storage buffer",
        Kind::CombinedImageSampler => "a combined image sampler",
        Kind::SampledImage => "a sampled image with no sampler",
        Kind::StorageImage => "a storage image",
        Kind::Sampler => "a sampler",
        Kind::UniformTexelBuffer => "a uniform texel buffer",
        Kind::StorageTexelBuffer => "a storage texel buffer",
        Kind::AccelerationStructure => "an acceleration structure",
        _ => "an input attachment",
    }
}

fn check_buffer(
    device: &Device,
    binding: &Binding,
    range: &BufferRange,
    element: Element,
) -> Result<()> {
    let (declared, limits) = (&binding.declared, device.limits());
    let (usage, most, alignment) = if binding.kind == Kind::UniformBuffer {
        let alignment = limits.min_uniform_buffer_offset_alignment;
        (BufferUsage::UNIFORM, limits.max_uniform_buffer_range, alignment)
    } else {
        let alignment = limits.min_storage_buffer_offset_alignment;
        (BufferUsage::STORAGE, limits.max_storage_buffer_range, alignment)
    };
    ensure!(
        range.data.usage.contains(usage),
        Misuse,
        "{declared} is {}, but {range} was not created with `{usage}`",
        name(binding.kind)
    );
    ensure!(
        !binding.written || range.data.residence == Residence::DeviceLocal,
        Misuse,
        "the shader writes {declared}, but a transient buffer is read-only. Use `Buffer::new`"
    );
    ensure!(range.size > 0, Misuse, "{declared} was given an empty buffer. It needs one element");
    ensure!(
        range.size <= most.into(),
        Unsupported,
        "{declared} was given {} bytes, past this GPU's limit of {most}. Bind a slice",
        range.size
    );
    ensure!(
        range.offset.is_multiple_of(alignment),
        Misuse,
        "{declared} was given a slice at byte {}, which must be a multiple of {alignment}",
        range.offset
    );
    if !declared.members.has_doubles {
        element.check_not_doubles().map_err(|error| error.context(declared))?;
    }
    let fix = format_args!("Match the fields and their padding to {}", declared.members.listing);
    match declared.block {
        Some(Block { size, stride: None }) => ensure!(
            fits(range.size, size),
            Misuse,
            "{declared} is a block of {size} bytes, but it was given {} of {element}, which is {} \
             bytes. {fix}",
            range.size / element.size,
            range.size
        ),
        Some(Block { size: head, stride: Some(stride) }) => {
            let whole =
                range.size.checked_sub(head).is_some_and(|rest| rest.is_multiple_of(stride));
            let in_step = head > 0 || element.is_scalar() || element.size.is_multiple_of(stride);
            ensure!(
                whole && in_step,
                Misuse,
                "{declared} has {head} bytes and then elements of {stride} bytes, but it was given \
                 {} of {element}, with {} bytes each. {fix}",
                range.size / element.size,
                element.size
            );
        }
        None => {}
    }
    Ok(())
}

/// A Rust struct may have padding after the block's last member.
pub(super) fn fits(given: u64, block: u64) -> bool {
    given >= block && given - block <= block.wrapping_neg() % 16
}

fn check_image(device: &Device, binding: &Binding, view: &ViewData) -> Result<()> {
    let (declared, needs, part) = (&binding.declared, &binding.needs, &view.part);
    let (format, features) = (part.format, view.features);
    let usage = match binding.kind {
        Kind::StorageImage => ImageUsage::STORAGE,
        Kind::InputAttachment => ImageUsage::INPUT_ATTACHMENT,
        _ => ImageUsage::SAMPLED,
    };
    ensure!(
        view.usage.contains(usage),
        Misuse,
        "{declared} is {}, but {part} was not created with `{usage}`{}",
        name(binding.kind),
        match binding.kind {
            Kind::StorageImage => ". A frame's images never are: write your own, then `blit_image`",
            _ => "",
        }
    );
    let kind = view.shader_view.view_type();
    ensure!(
        binding.kind != Kind::InputAttachment
            || matches!(kind, ImageViewType::Dim2d | ImageViewType::Dim2dArray),
        Misuse,
        "{declared} cannot read {part}, which is a cube. Attach one face with `.layer(n)`"
    );
    if let Some(wanted) = needs.image_view_type.filter(|&wanted| wanted != kind) {
        bail!(
            Misuse,
            "{declared} takes {} image, but {part} is {} image",
            shape(wanted),
            shape(kind)
        );
    }
    ensure!(
        needs.image_multisampled == (part.image.samples() > 1),
        Misuse,
        "{declared} is {}multisampled, but {part} has {} samples. A `sampler2DMS` takes several \
         samples, and a `sampler2D` takes one",
        if needs.image_multisampled { "" } else { "not " },
        part.image.samples()
    );
    if let Some(wanted) = needs.image_scalar_type.filter(|&wanted| wanted != format.numeric_type())
    {
        bail!(Misuse, "{declared} holds {}, but {part} is {format:?}", numeric_name(wanted));
    }
    ensure!(
        !binding.compares || format.has_depth(),
        Misuse,
        "{declared} compares depths, but {part} is {format:?}"
    );
    match binding.kind {
        Kind::StorageImage => check_storage_format(device, binding, part, format, features),
        _ => Ok(()),
    }
}

fn check_texels(device: &Device, binding: &Binding, texels: &TexelData) -> Result<()> {
    let (declared, TexelData { range, format, features, .. }) = (&binding.declared, texels);
    let stores = binding.kind == Kind::StorageTexelBuffer;
    let usage = if stores { BufferUsage::STORAGE_TEXEL } else { BufferUsage::UNIFORM_TEXEL };
    ensure!(
        range.data.usage.contains(usage),
        Misuse,
        "{declared} is {}, but {range} was not created with `{usage}`",
        name(binding.kind)
    );
    if let Some(wanted) =
        binding.needs.image_scalar_type.filter(|&one| one != format.numeric_type())
    {
        bail!(Misuse, "{declared} holds {}, but it was given {texels}", numeric_name(wanted));
    }
    if stores { check_storage_format(device, binding, range, *format, *features) } else { Ok(()) }
}

fn check_storage_format(
    device: &Device,
    binding: &Binding,
    given: impl fmt::Display,
    format: Format,
    features: FormatFeatures,
) -> Result<()> {
    let Binding { declared, needs, .. } = binding;
    if let Some(wanted) = needs.image_format {
        ensure!(
            wanted == format.vulkano(),
            Misuse,
            "{declared} is declared with the format {wanted:?}, but {given} is {format:?}"
        );
    } else {
        // An older driver tells only of all formats at once, which the shader was checked for.
        let gpu = device.vulkano().physical_device();
        let is_told = gpu.api_version() >= Version::V1_3
            || gpu.supported_extensions().khr_format_feature_flags2;
        let lacks = |feature| is_told && !features.contains(feature);
        ensure!(
            !(binding.read && lacks(FormatFeatures::STORAGE_READ_WITHOUT_FORMAT)
                || binding.written && lacks(FormatFeatures::STORAGE_WRITE_WITHOUT_FORMAT)),
            Unsupported,
            "{declared} declares no format, which this GPU needs for {format:?}. Declare it, as in \
             `layout(rgba8)`"
        );
        ensure!(
            !binding.written || binding.written_channels >= format.channels(),
            Misuse,
            "the shader writes {} channels to {declared}, but {given} is {format:?}",
            binding.written_channels
        );
    }
    let atomic = FormatFeatures::STORAGE_IMAGE_ATOMIC | FormatFeatures::STORAGE_TEXEL_BUFFER_ATOMIC;
    ensure!(
        features.intersects(atomic)
            || !needs.descriptors.values().any(|used| used.storage_image_atomic),
        Unsupported,
        "{declared} is used atomically, which this GPU cannot do with {format:?}"
    );
    Ok(())
}

fn check_structure(binding: &Binding, structure: &StructureData) -> Result<()> {
    ensure!(
        structure.outline.kind == Primitive::Instance,
        Misuse,
        "{} takes a top level, but {structure} is a bottom level. Make an instance of it",
        binding.declared
    );
    let (reach, most) = (structure.hit_records, BindingTable::HALF);
    ensure!(
        reach <= most.into()
            || !binding.stages.contains(vk::PipelineStageFlags::RAY_TRACING_SHADER_KHR),
        Unsupported,
        "a ray could reach {reach} hit records in {structure}, but a binding table has {most}: an \
         instance takes 15 for each geometry. Split its largest bottom level"
    );
    Ok(())
}

fn shape(kind: ImageViewType) -> &'static str {
    match kind {
        ImageViewType::Dim2d => "a 2D",
        ImageViewType::Dim3d => "a 3D",
        ImageViewType::Cube => "a cube",
        ImageViewType::Dim2dArray => "a 2D array",
        ImageViewType::CubeArray => "a cube array",
        ImageViewType::Dim1dArray => "a 1D array",
        _ => "a 1D",
    }
}

pub(super) fn check_comparison(
    binding: &Binding,
    compares: bool,
    sampler: &SamplerData,
) -> Result<()> {
    ensure!(
        compares == sampler.settings.compares(),
        Misuse,
        "{} {} a shadow sampler, so its `Sampler` must {}have `compare` set",
        binding.declared,
        if compares { "is" } else { "is not" },
        if compares { "" } else { "not " }
    );
    Ok(())
}

pub(super) fn check_sampling(view: &ViewData, sampler: &SamplerData) -> Result<()> {
    let (part, settings) = (&view.part, &sampler.settings);
    let format = part.format;
    ensure!(
        !settings.compares() || format.has_depth(),
        Misuse,
        "a comparing sampler needs a depth image, but {part} is {format:?}"
    );
    check_filter(view, sampler)?;
    ensure!(
        !settings.has_border() || format.numeric_type() == NumericType::Float,
        Misuse,
        "a border colour is made of floats, but {part} is {format:?}. Use another address mode"
    );
    Ok(())
}

fn check_filter(view: &ViewData, sampler: &SamplerData) -> Result<()> {
    let (part, settings) = (&view.part, &sampler.settings);
    ensure!(
        !settings.is_linear() || settings.compares() || filters_linearly(view),
        Unsupported,
        "this GPU cannot filter {part} ({:?}) linearly. Use `Filter::Nearest`",
        part.format
    );
    Ok(())
}

fn filters_linearly(view: &ViewData) -> bool {
    view.features.contains(FormatFeatures::SAMPLED_IMAGE_FILTER_LINEAR)
}

/// Gives an image that came alone the sampler that its descriptor needs.
pub(super) fn completed(device: &Device, binding: &Binding, bound: Bound) -> Result<Bound> {
    let (Kind::CombinedImageSampler, Bound::Image(view, None)) = (binding.kind, &bound) else {
        return Ok(bound);
    };
    let filter = if filters_linearly(view) { Filter::Linear } else { Filter::Nearest };
    let mut sampler = Sampler::builder().filter(filter);
    if binding.compares {
        sampler = sampler.compare(CompareOp::LessOrEqual);
    }
    Ok(Bound::Image(view.clone(), Some(sampler.build(device)?.data)))
}

/// The pass itself accounts for its input attachments.
pub(super) fn use_of(binding: &Binding, bound: &Bound) -> Option<Use> {
    let target = match bound {
        Bound::Buffer(range, _) => Target::Buffer(range.clone()),
        Bound::Texels(texels) => Target::Buffer(texels.range.clone()),
        // Its bottom levels were built before it, and never change.
        Bound::Structure(structure) => Target::Buffer(structure.range.clone()),
        Bound::Image(view, _) if binding.kind != Kind::InputAttachment => {
            Target::Image(view.part.clone(), view.part.image.shader_layout())
        }
        _ => return None,
    };
    let access = match binding.kind {
        Kind::UniformBuffer => vk::AccessFlags::UNIFORM_READ,
        Kind::AccelerationStructure => vk::AccessFlags::ACCELERATION_STRUCTURE_READ_KHR,
        _ if binding.written => vk::AccessFlags::SHADER_READ | vk::AccessFlags::SHADER_WRITE,
        _ => vk::AccessFlags::SHADER_READ,
    };
    Some(Use { target, stages: binding.stages, access })
}
