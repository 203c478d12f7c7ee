//! Writes indirect draws and dynamic state.

use crate::gpu::command::{Indirect, IndirectKind, Setting};
use vulkano::command_buffer::RecordingCommandBuffer;
use vulkano::pipeline::graphics::depth_stencil::StencilFaces;

/// # Safety
///
/// The pipeline and all that it needs are bound, and suit this kind of draw.
pub(super) unsafe fn draw_indirect(buffer: &mut RecordingCommandBuffer, indirect: &Indirect) {
    use IndirectKind::{Draw, Indexed, Workgroups};
    let (total, stride) = (indirect.count(), indirect.kind.stride());
    let counter = indirect.counter.as_ref().filter(|_| total <= indirect.batch);
    for first in (0..total).step_by(indirect.batch as usize) {
        let count = indirect.batch.min(total - first);
        let bytes = indirect.arguments.subbuffer().slice(u64::from(first) * u64::from(stride)..);
        // SAFETY: The commands and the count have been checked, and any counter comes with its
        // feature. The bytes are whole commands, at a multiple of 4.
        unsafe {
            let counter = counter.map(|range| range.subbuffer().reinterpret_unchecked::<u32>());
            match (indirect.kind, &counter) {
                (Draw, None) => {
                    buffer.draw_indirect_unchecked(&bytes.reinterpret_unchecked(), count, stride)
                }
                (Draw, Some(counter)) => buffer.draw_indirect_count_unchecked(
                    &bytes.reinterpret_unchecked(),
                    counter,
                    count,
                    stride,
                ),
                (Indexed, None) => buffer.draw_indexed_indirect_unchecked(
                    &bytes.reinterpret_unchecked(),
                    count,
                    stride,
                ),
                (Indexed, Some(counter)) => buffer.draw_indexed_indirect_count_unchecked(
                    &bytes.reinterpret_unchecked(),
                    counter,
                    count,
                    stride,
                ),
                (Workgroups, None) => buffer.draw_mesh_tasks_indirect_unchecked(
                    &bytes.reinterpret_unchecked(),
                    count,
                    stride,
                ),
                (Workgroups, Some(counter)) => buffer.draw_mesh_tasks_indirect_count_unchecked(
                    &bytes.reinterpret_unchecked(),
                    counter,
                    count,
                    stride,
                ),
            };
        }
    }
}

/// # Safety
///
/// The bound pipeline has this state dynamic, and so the device has the command.
pub(super) unsafe fn set(buffer: &mut RecordingCommandBuffer, setting: Setting, read_only: bool) {
    // SAFETY: As the caller promises. The values were checked when they were set.
    unsafe {
        match setting {
            Setting::LineWidth(width) => buffer.set_line_width_unchecked(width),
            Setting::DepthBias(units, slope) => buffer.set_depth_bias_unchecked(units, 0.0, slope),
            Setting::BlendConstants(color) => buffer.set_blend_constants_unchecked(color),
            Setting::StencilReference(value) => {
                buffer.set_stencil_reference_unchecked(StencilFaces::FrontAndBack, value.into())
            }
            Setting::CullMode(mode) => buffer.set_cull_mode_unchecked(mode.vulkano()),
            Setting::FrontFace(face) => buffer.set_front_face_unchecked(face.vulkano()),
            Setting::DepthTestEnable(on) => buffer.set_depth_test_enable_unchecked(on),
            Setting::DepthWriteEnable(on) => {
                buffer.set_depth_write_enable_unchecked(on && !read_only)
            }
            Setting::DepthCompareOp(op) => buffer.set_depth_compare_op_unchecked(op.vulkano()),
        };
    }
}
