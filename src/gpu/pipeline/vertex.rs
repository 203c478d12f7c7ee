//! How vertex buffers feed the vertex shader.

use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::format::numeric_name;
use crate::gpu::resource::Element;
use crate::gpu::shader::Varying;
use crate::gpu::{Device, Format};
use bytemuck::Pod;
use std::fmt;
use vulkano::format::{FormatFeatures, NumericType};
use vulkano::pipeline::graphics::vertex_input::{
    VertexInputAttributeDescription, VertexInputBindingDescription, VertexInputRate,
    VertexInputState,
};

#[derive(Clone, Copy, PartialEq)]
struct Attribute {
    location: u32,
    format: Format,
    offset: u32,
}

/// The attributes in one vertex buffer, each with its place spelt out.
/// [`vertex_buffer`](super::GraphicsPipelineBuilder::vertex_buffer) is shorter when they simply
/// follow each other.
///
/// ```
/// use andesite::gpu::{Format, GraphicsPipeline, VertexLayout};
///
/// #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
/// #[repr(C)]
/// struct Vertex {
///     color: [u8; 4],
///     position: [f32; 3],
/// }
///
/// let layout = VertexLayout::per_vertex::<Vertex>()
///     .attribute(0, Format::R32G32B32_SFLOAT, std::mem::offset_of!(Vertex, position))
///     .attribute(1, Format::R8G8B8A8_UNORM, std::mem::offset_of!(Vertex, color));
/// let builder = GraphicsPipeline::builder("dots").vertex_layout(layout);
/// ```
#[derive(Clone, PartialEq)]
#[must_use]
pub struct VertexLayout {
    /// `None` when it was inferred from the shader.
    element: Option<Element>,
    pub(in crate::gpu) stride: u64,
    pub(in crate::gpu) per_instance: bool,
    attributes: Vec<Attribute>,
}

impl VertexLayout {
    /// A buffer with one `T` for each vertex.
    pub fn per_vertex<T: Pod>() -> Self {
        let element = Element::of::<T>();
        Self {
            element: Some(element),
            stride: element.size,
            per_instance: false,
            attributes: vec![],
        }
    }

    /// A buffer with one `T` for each instance.
    pub fn per_instance<T: Pod>() -> Self {
        Self { per_instance: true, ..Self::per_vertex::<T>() }
    }

    /// Feeds the shader's input at `location` from the bytes at `offset` in each element.
    pub fn attribute(mut self, location: u32, format: Format, offset: usize) -> Self {
        let offset = offset.try_into().unwrap_or(u32::MAX);
        self.attributes.push(Attribute { location, format, offset });
        self
    }

    /// Adds attributes that follow each other, at the locations after those of `earlier`.
    pub(super) fn packed(self, formats: &[Format], earlier: &[Self]) -> Self {
        let first = last_location(earlier).map_or(0, |last| last.saturating_add(1));
        let mut offset = 0;
        formats.iter().zip(0..).fold(self, |layout, (&format, index)| {
            offset += format.size() as usize;
            layout.attribute(first.saturating_add(index), format, offset - format.size() as usize)
        })
    }

    /// One buffer that holds exactly the shader's inputs, with no gaps.
    pub(super) fn inferred(inputs: &[Varying]) -> Option<Self> {
        let mut layout = Self { element: None, stride: 0, per_instance: false, attributes: vec![] };
        for input in inputs {
            let format = plain_format(input);
            let offset = layout.stride as usize;
            layout = layout.attribute(input.location, format, offset);
            layout.stride += u64::from(format.size());
        }
        (!inputs.is_empty()).then_some(layout)
    }

    fn check(&self) -> Result<()> {
        ensure!(self.stride > 0, Misuse, "a vertex buffer cannot hold {self}, whose size is 0");
        for &Attribute { location, format, offset } in &self.attributes {
            let end = u64::from(offset) + u64::from(format.size());
            ensure!(
                end <= self.stride,
                Misuse,
                "the attribute at location {location} ({format:?}) ends at byte {end}, but \
                 {self} has only {} bytes. Make the formats match the fields",
                self.stride
            );
            let channel = format.size() / format.channels();
            let packed = format.vulkano().components()[0] % 8 != 0;
            let alignment = u64::from(if packed { format.size() } else { channel });
            ensure!(
                u64::from(offset) % alignment == 0 && self.stride.is_multiple_of(alignment),
                Misuse,
                "the attribute at location {location} ({format:?}) of {self} must be aligned to \
                 {alignment} bytes"
            );
        }
        Ok(())
    }

    pub(in crate::gpu) fn summary(&self) -> String {
        let rate = if self.per_instance { "instance" } else { "vertex" };
        let each = self.attributes.iter().map(|a| format!("{}: {:?}", a.location, a.format));
        format!("{} bytes per {rate} ({})", self.stride, Vec::from_iter(each).join(", "))
    }
}

impl fmt::Display for VertexLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.element {
            Some(element) => element.fmt(f),
            None => f.write_str("the vertex shader's inputs"),
        }
    }
}

impl fmt::Debug for VertexLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary())
    }
}

/// The inputs, with those that share a location joined into one.
pub(super) fn attributes(inputs: &[Varying]) -> Vec<Varying> {
    let joined = |parts: &[Varying]| {
        let components = parts.iter().map(|part| part.first.min(4) + part.components).max();
        Varying { first: 0, components: components.unwrap_or(1), ..parts[0].clone() }
    };
    inputs.chunk_by(|a, b| a.location == b.location).map(joined).collect()
}

fn last_location(layouts: &[VertexLayout]) -> Option<u32> {
    layouts.iter().flat_map(|layout| &layout.attributes).map(|a| a.location).max()
}

fn plain_format(input: &Varying) -> Format {
    use Format::*;
    let formats = match input.numeric {
        NumericType::Float => [R32_SFLOAT, R32G32_SFLOAT, R32G32B32_SFLOAT, R32G32B32A32_SFLOAT],
        NumericType::Int => [R32_SINT, R32G32_SINT, R32G32B32_SINT, R32G32B32A32_SINT],
        NumericType::Uint => [R32_UINT, R32G32_UINT, R32G32B32_UINT, R32G32B32A32_UINT],
    };
    formats[input.components.clamp(1, 4) as usize - 1]
}

/// Matches `layouts` with the shader's `inputs`. Attributes that it does not read are left out.
pub(super) fn input_state(
    device: &Device,
    layouts: &[VertexLayout],
    inputs: &[Varying],
) -> Result<VertexInputState> {
    let mut state = VertexInputState::new();
    for (layout, binding) in layouts.iter().zip(0..) {
        layout.check()?;
        let input_rate = match layout.per_instance {
            true => VertexInputRate::Instance { divisor: 1 },
            false => VertexInputRate::Vertex,
        };
        let stride = layout.stride.try_into().unwrap_or(u32::MAX);
        let description =
            VertexInputBindingDescription { stride, input_rate, ..Default::default() };
        state = state.binding(binding, description);
    }
    for input in inputs {
        let (binding, Attribute { location, format, offset }) = source_of(layouts, input)?;
        let properties = device.vulkano().physical_device().format_properties(format.vulkano());
        ensure!(
            properties.is_ok_and(|p| p.buffer_features.contains(FormatFeatures::VERTEX_BUFFER)),
            Unsupported,
            "this GPU cannot read {format:?} from a vertex buffer, as location {location} asks"
        );
        let format = format.vulkano();
        let description =
            VertexInputAttributeDescription { binding, format, offset, ..Default::default() };
        state = state.attribute(location, description);
    }
    Ok(state)
}

fn source_of(layouts: &[VertexLayout], input: &Varying) -> Result<(u32, Attribute)> {
    let Varying { location, name, components, .. } = input;
    let reads =
        format!("the vertex shader reads `{name}` (location {location}, {})", input.glsl_type());
    ensure!(input.bits <= 32, Unsupported, "{reads} with 64 bits. Use 32-bit attributes");
    let mut sources = layouts.iter().zip(0..).flat_map(|(layout, binding)| {
        let here = layout.attributes.iter().filter(|attribute| attribute.location == *location);
        here.map(move |&attribute| (layout, binding, attribute))
    });
    let fix = format!("Add a {:?} attribute, or drop the input", plain_format(input));
    let Some((layout, binding, attribute)) = sources.next() else {
        match (layouts.last(), last_location(layouts)) {
            (Some(layout), Some(last)) if last < *location => {
                bail!(Misuse, "{reads}, but the layout of {layout} ends at location {last}. {fix}")
            }
            _ => bail!(Misuse, "{reads}, but no vertex buffer has that location. {fix}"),
        }
    };
    ensure!(sources.next().is_none(), Misuse, "{reads}, but two attributes have that location");
    let format = attribute.format;
    ensure!(
        format.numeric_type() == input.numeric,
        Misuse,
        "{reads}, but the attribute of {layout} is {format:?}, which gives {}",
        numeric_name(format.numeric_type())
    );
    // A missing w reads as 1, which is often meant. Other gaps seldom are.
    ensure!(
        format.channels() >= (*components).min(3),
        Misuse,
        "{reads}, but the attribute of {layout} is {format:?}, with only {} components",
        format.channels()
    );
    Ok((binding, attribute))
}
