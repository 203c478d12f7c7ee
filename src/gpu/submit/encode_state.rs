//! Writes what draws and dispatches share: descriptor sets, push constants and debug labels.

use super::Pools;
use crate::Result;
use crate::gpu::command::{Bound, Descriptor, DescriptorSet};
use crate::gpu::failure::OrCannot;
use crate::gpu::pipeline::Interface;
use smallvec::SmallVec;
use std::iter::repeat_n;
use std::sync::Arc;
use vulkano::VulkanObject;
use vulkano::command_buffer::RecordingCommandBuffer;
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::descriptor_set::sys::RawDescriptorSet;
use vulkano::descriptor_set::{DescriptorImageViewInfo, WriteDescriptorSet as Write};
use vulkano::device::DeviceOwned;
use vulkano::instance::debug::DebugUtilsLabel;
use vulkano::pipeline::PipelineBindPoint;

/// Writes `set` into a `VkDescriptorSet` that is not in use, and binds that.
///
/// # Safety
///
/// `set` was checked against `interface`, and `pools` live as long as `buffer`.
pub(super) unsafe fn bind_set(
    buffer: &mut RecordingCommandBuffer,
    pools: &Arc<Pools>,
    point: PipelineBindPoint,
    interface: &Interface,
    set: &DescriptorSet,
) -> Result<()> {
    let layout = &interface.layout.set_layouts()[set.index as usize];
    let raw = RawDescriptorSet::new(pools.clone(), layout, 0);
    let raw = raw.or_cannot("allocate a descriptor set")?;
    let writes: SmallVec<[_; 8]> = set.descriptors.iter().map(write).collect();
    // SAFETY: No command uses the set, and each write suits its binding, as the caller promises.
    unsafe {
        raw.update_unchecked(&writes, &[]);
        buffer.bind_descriptor_sets_unchecked(point, &interface.layout, set.index, &[&raw], &[]);
    }
    Ok(())
}

fn write(&Descriptor { binding, element, unbound, kind, ref bound }: &Descriptor) -> Write {
    let count = unbound.max(1) as usize;
    match bound {
        Bound::Buffer(range, _) => {
            Write::buffer_array(binding, element, repeat_n(range.subbuffer(), count))
        }
        Bound::Image(view, sampler) => {
            let image_layout = match kind {
                Kind::InputAttachment => view.part.image.read_only_layout(),
                _ => view.part.image.shader_layout(),
            };
            let info =
                DescriptorImageViewInfo { image_view: view.shader_view.clone(), image_layout };
            match sampler {
                Some(sampler) => {
                    let pairs = repeat_n((info, sampler.vulkano.clone()), count);
                    Write::image_view_with_layout_sampler_array(binding, element, pairs)
                }
                None => {
                    Write::image_view_with_layout_array(binding, element, repeat_n(info, count))
                }
            }
        }
        Bound::Sampler(one) => {
            Write::sampler_array(binding, element, repeat_n(one.vulkano.clone(), count))
        }
        Bound::Texels(one) => Write::buffer_view_array(binding, element, [one.vulkano.clone()]),
        Bound::Structure(one) => {
            Write::acceleration_structure_array(binding, element, [one.vulkano.clone()])
        }
    }
}

/// # Safety
///
/// `bytes` fill the push constants of `interface`, which has some.
#[inline]
pub(super) unsafe fn push_constants(
    buffer: &mut RecordingCommandBuffer,
    interface: &Interface,
    bytes: &[u8],
) {
    let (layout, stages) = (interface.layout.handle(), interface.push_stages);
    let (size, start) = (bytes.len() as u32, bytes.as_ptr().cast());
    // A raw call, since vulkano pushes only values whose size is known when compiling.
    let push = buffer.device().fns().v1_0.cmd_push_constants;
    // SAFETY: As the caller promises.
    unsafe { push(buffer.handle(), layout, stages, 0, size, start) };
}

/// Puts what `record` writes under a name, for RenderDoc and validation messages.
pub(super) fn labelled(
    buffer: &mut RecordingCommandBuffer,
    label: Option<&str>,
    record: impl FnOnce(&mut RecordingCommandBuffer) -> Result<()>,
) -> Result<()> {
    let is_offered = buffer.device().instance().enabled_extensions().ext_debug_utils;
    let Some(label) = label.filter(|_| is_offered) else { return record(buffer) };
    let label = DebugUtilsLabel { label_name: label.replace('\0', " "), ..Default::default() };
    // SAFETY: The extension is enabled.
    unsafe { buffer.begin_debug_utils_label_unchecked(&label) };
    record(buffer)?;
    // SAFETY: It was opened above.
    unsafe { buffer.end_debug_utils_label_unchecked() };
    Ok(())
}
