//! The checked commands of one subpass or bundle.

use super::{DescriptorSet, EncodedBundle, Indirect, Setting};
use crate::gpu::pipeline::GraphicsData;
use crate::gpu::resource::{BufferRange, IndexData, Queries};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;
use std::sync::Arc;
use vulkano::command_buffer::{ClearAttachment, ClearRect};

/// The arguments of one indexed draw, as the GPU reads them from a buffer. In GLSL:
/// `uint indexCount, instanceCount, firstIndex; int vertexOffset; uint firstInstance`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct DrawIndexedIndirectCommand {
    pub(in crate::gpu) index_count: u32,
    pub(in crate::gpu) instance_count: u32,
    pub(in crate::gpu) first_index: u32,
    pub(in crate::gpu) vertex_offset: i32,
    pub(in crate::gpu) first_instance: u32,
}

impl DrawIndexedIndirectCommand {
    /// Takes the arguments of [`draw_indexed`](super::DrawCommands::draw_indexed).
    #[inline]
    pub fn new(indices: Range<u32>, vertex_offset: i32, instances: Range<u32>) -> Self {
        Self {
            index_count: indices.end.saturating_sub(indices.start),
            instance_count: instances.end.saturating_sub(instances.start),
            first_index: indices.start,
            vertex_offset,
            first_instance: instances.start,
        }
    }
}

/// The viewport and scissor together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Window {
    pub viewport: [f32; 4],
    pub depth_range: [f32; 2],
    pub scissor: [u32; 4],
}

impl Window {
    pub fn whole([width, height]: [u32; 2]) -> Self {
        Self {
            viewport: [0.0, 0.0, width as f32, height as f32],
            depth_range: [0.0, 1.0],
            scissor: [0, 0, width, height],
        }
    }

    /// The part of a rectangle that is inside a pass.
    pub fn cut([x, y, width, height]: [u32; 4], [right, bottom]: [u32; 2]) -> [u32; 4] {
        let (x, y) = (x.min(right), y.min(bottom));
        [x, y, width.min(right - x), height.min(bottom - y)]
    }
}

pub(crate) enum Command {
    Pipeline(Arc<GraphicsData>),
    Set(DescriptorSet),
    /// Where its bytes start in the list's `push_constants`.
    Push(usize),
    VertexBuffer(u32, BufferRange),
    IndexBuffer(Arc<IndexData>),
    Viewport([f32; 4]),
    DepthRange([f32; 2]),
    Scissor([u32; 4]),
    Draw {
        vertices: Range<u32>,
        instances: Range<u32>,
    },
    DrawIndexed(DrawIndexedIndirectCommand),
    Indirect(Box<Indirect>),
    DrawMeshTasks([u32; 3]),
    Setting(Setting),
    Clear(Box<(ClearAttachment, ClearRect)>),
    BeginQuery(Queries),
    EndQuery(Queries),
    Execute(Arc<EncodedBundle>),
}

#[derive(Default)]
pub(crate) struct DrawList {
    pub commands: Vec<Command>,
    pub push_constants: Vec<u8>,
    pub has_bundles: bool,
}
