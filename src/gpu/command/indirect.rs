//! Commands whose arguments are in a buffer, and how they are bounded on the GPU.

use crate::Result;
use crate::error::ensure;
use crate::gpu::internal::{Check, Input, Prelude, WIDTH};
use crate::gpu::resource::{BufferRange, IndexData, Residence};
use crate::gpu::{Buffer, BufferUsage, Device, Feature};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// The arguments of one draw, as the GPU reads them from a buffer. In GLSL:
/// `uint vertexCount, instanceCount, firstVertex, firstInstance`.
///
/// Give its buffer `BufferUsage::STORAGE` too, and a compute shader can decide what is drawn.
///
/// ```
/// # if cfg!(not(feature = "glsl")) { return Ok(()); }
/// # use andesite::{gpu::*, renderer::Renderer};
/// # let mut renderer = Renderer::offscreen(16, 16)?;
/// # let device = renderer.device().clone();
/// # let vertex = Shader::from_glsl(&device, ShaderStage::Vertex, "#version 450
/// #     void main() { gl_Position = vec4(gl_VertexIndex / 2 * 4 - 1, gl_VertexIndex % 2 * 4 - 1, 0, 1); }")?;
/// # let fragment = Shader::from_glsl(&device, ShaderStage::Fragment, "#version 450
/// #     layout(location = 0) out vec4 color; void main() { color = vec4(1); }")?;
/// # let white = GraphicsPipeline::builder("white").shader(&vertex).shader(&fragment).build(&device)?;
/// let draws = Buffer::new(&device, BufferUsage::INDIRECT, &[DrawIndirectCommand::new(0..3, 0..1)])?;
/// let mut frame = renderer.frame()?;
/// let mut pass = frame.render_pass([0.0; 4])?;
/// pass.bind_pipeline(&white)?;
/// pass.draw_indirect(&draws)?;
/// pass.end();
/// assert_eq!(frame.capture()?.pixel(8, 8), [255; 4]);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DrawIndirectCommand {
    vertex_count: u32,
    instance_count: u32,
    first_vertex: u32,
    first_instance: u32,
}

impl DrawIndirectCommand {
    /// Takes the arguments of [`draw`](super::DrawCommands::draw).
    pub fn new(vertices: Range<u32>, instances: Range<u32>) -> Self {
        Self {
            vertex_count: vertices.len() as u32,
            instance_count: instances.len() as u32,
            first_vertex: vertices.start,
            first_instance: instances.start,
        }
    }
}

/// What [`draw_indirect`](super::DrawCommands::draw_indirect) can read: a
/// [`DrawIndirectCommand`], a [`DrawIndexedIndirectCommand`](super::DrawIndexedIndirectCommand),
/// or `[u32; 3]` for the workgroups of a mesh pipeline.
pub trait IndirectCommand: Pod + sealed::Sealed {}

impl IndirectCommand for DrawIndirectCommand {}
impl IndirectCommand for super::DrawIndexedIndirectCommand {}
impl IndirectCommand for [u32; 3] {}

pub(super) mod sealed {
    /// The values are those of the shader's tasks.
    #[derive(Clone, Copy, PartialEq)]
    pub enum IndirectKind {
        Draw = 0,
        Indexed = 1,
        Workgroups = 2,
    }

    pub trait Sealed {
        const KIND: IndirectKind;
    }

    impl Sealed for super::DrawIndirectCommand {
        const KIND: IndirectKind = IndirectKind::Draw;
    }

    impl Sealed for crate::gpu::DrawIndexedIndirectCommand {
        const KIND: IndirectKind = IndirectKind::Indexed;
    }

    impl Sealed for [u32; 3] {
        const KIND: IndirectKind = IndirectKind::Workgroups;
    }
}

pub(crate) use sealed::IndirectKind;

impl IndirectKind {
    pub(crate) fn stride(self) -> u32 {
        match self {
            Self::Draw => 16,
            Self::Indexed => 20,
            Self::Workgroups => 12,
        }
    }
}

/// Commands that have been checked, by the CPU or by an earlier dispatch.
pub(crate) struct Indirect {
    pub kind: IndirectKind,
    pub arguments: BufferRange,
    /// Those past this count are empty, so it may be ignored.
    pub counter: Option<BufferRange>,
    /// The most draws of one Vulkan command.
    pub batch: u32,
    /// The buffer that the GPU checked.
    pub source: Option<BufferRange>,
}

impl Indirect {
    pub fn count(&self) -> u32 {
        (self.arguments.size / u64::from(self.kind.stride())) as u32
    }

    pub(super) fn most_at_once(device: &Device) -> u32 {
        match device.has(Feature::MultiDrawIndirect) {
            true => device.properties().max_draw_indirect_count.max(1),
            false => 1,
        }
    }

    /// The bytes of a buffer that may hold commands or a count.
    pub(super) fn source_of<T>(device: &Device, buffer: &Buffer<T>) -> Result<BufferRange> {
        let (range, usage) = (&buffer.range, BufferUsage::INDIRECT);
        device.check_owns(&buffer.device, range)?;
        ensure!(range.data.usage.contains(usage), Misuse, "{range} was not created with `{usage}`");
        Ok(range.clone())
    }

    /// A bounded copy of `source`, which is not empty, and the dispatch that makes it. The shader
    /// says what the `limits` are.
    pub(super) fn bounded(
        device: &Device,
        kind: IndirectKind,
        source: &BufferRange,
        counter: Option<&BufferRange>,
        limits: [u32; 4],
    ) -> Result<(Self, Prelude)> {
        let usage = BufferUsage::INDIRECT;
        let copy = BufferRange::allocate(device, 4 + source.size, usage, Residence::DeviceLocal)?;
        let this = Self {
            kind,
            arguments: copy.part(4, source.size),
            counter: (counter.is_some() && device.has(Feature::DrawIndirectCount))
                .then(|| copy.part(0, 4)),
            batch: Self::most_at_once(device),
            source: Some(source.clone()),
        };
        let (input, counter) = (Input::new(device, source), counter.map(|c| Input::new(device, c)));
        let counter_byte = counter.as_ref().map_or(u32::MAX, |counter| counter.byte);
        let job = [[kind as u32, this.count(), input.byte, counter_byte], limits];
        let inputs = [&input, counter.as_ref().unwrap_or(&input)];
        let groups = [this.count().div_ceil(WIDTH), 1];
        let prelude = Check::Indirect.run(device, inputs, &copy, job.as_flattened(), groups)?;
        Ok((this, prelude))
    }

    /// The dispatch that empties each bounded draw whose indices name a vertex past `vertices`,
    /// if any could.
    pub(super) fn check_indices(
        &self,
        device: &Device,
        indices: &IndexData,
        vertices: u32,
        restart: bool,
    ) -> Result<Option<Prelude>> {
        let (held, allowed) = (indices.highest(restart), highest_index(device));
        if indices.len == 0 || vertices == u32::MAX && held <= allowed {
            return Ok(None);
        }
        let input = Input::new(device, &indices.range);
        let task = if indices.wide { 4 } else { 3 };
        // The bounded draws count from the start of the whole buffer.
        let start = input.byte.wrapping_sub(indices.range.offset as u32);
        let job = [task, self.count(), start, 0, vertices, allowed, held, restart.into()];
        // Several workgroups share each of a few long draws.
        let shares = (4096 / self.count()).min(indices.len.div_ceil(16 * WIDTH));
        let copy =
            BufferRange { offset: 0, size: 4 + self.arguments.size, ..self.arguments.clone() };
        Check::Indirect.run(device, [&input; 2], &copy, &job, [self.count(), shares]).map(Some)
    }
}

fn highest_index(device: &Device) -> u32 {
    let most = device.properties().max_draw_indexed_index_value;
    if device.has(Feature::FullDrawIndexUint32) { most } else { most.min((1 << 24) - 1) }
}
