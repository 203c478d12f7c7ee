//! The command buffers and descriptor sets of one recording, which are all freed together.

use crate::Result;
use crate::gpu::command::{Bound, DescriptorSet};
use crate::gpu::device::RawDevice;
use crate::gpu::failure::OrCannot;
use ash::vk;
use smallvec::SmallVec;
use std::ffi::CString;
use std::sync::Arc;
use vulkano::VulkanObject;
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::pipeline::PipelineLayout;

const FIRST_POOL_SIZE: u32 = 64;

struct DescriptorPool {
    handle: vk::DescriptorPool,
    /// It has room for this many sets, and this many descriptors of each type.
    size: u32,
    taken: u32,
}

/// Its owner resets or drops it only when the GPU has finished with its commands.
pub(crate) struct Pools {
    pub(in crate::gpu) raw: Arc<RawDevice>,
    commands: vk::CommandPool,
    /// Primary and secondary, each with how many of them are in use.
    buffers: [(Vec<vk::CommandBuffer>, usize); 2],
    descriptors: Vec<DescriptorPool>,
}

impl Pools {
    pub(in crate::gpu) fn new(raw: &Arc<RawDevice>) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(raw.queue_family);
        // SAFETY: The device has a queue of that family.
        let commands = unsafe { raw.ash.create_command_pool(&info, None) };
        let commands = commands.or_cannot("create a command pool")?;
        Ok(Self {
            raw: raw.clone(),
            commands,
            buffers: Default::default(),
            descriptors: Vec::new(),
        })
    }

    pub(super) fn reset(&mut self) -> Result<()> {
        let device = &self.raw.ash;
        // SAFETY: `&mut self` gives sole access to the pools, and the GPU is done with them.
        unsafe {
            (device.reset_command_pool(self.commands, Default::default()))
                .or_cannot("reset a command pool")?;
            for pool in self.descriptors.iter_mut().filter(|pool| pool.taken > 0) {
                (device.reset_descriptor_pool(pool.handle, Default::default()))
                    .or_cannot("reset a descriptor pool")?;
                pool.taken = 0;
            }
        }
        self.buffers.iter_mut().for_each(|(_, in_use)| *in_use = 0);
        Ok(())
    }

    /// Begins a primary command buffer, or with `inside` a secondary one for that subpass.
    pub(super) fn begin(
        &mut self,
        inside: Option<&vk::CommandBufferInheritanceInfo<'_>>,
        mut flags: vk::CommandBufferUsageFlags,
    ) -> Result<vk::CommandBuffer> {
        let mut info = vk::CommandBufferBeginInfo::default();
        let mut level = vk::CommandBufferLevel::PRIMARY;
        if let Some(inside) = inside {
            info = info.inheritance_info(inside);
            flags |= vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE;
            level = vk::CommandBufferLevel::SECONDARY;
        }
        let (buffers, in_use) = &mut self.buffers[usize::from(inside.is_some())];
        if *in_use == buffers.len() {
            let info = vk::CommandBufferAllocateInfo::default().command_pool(self.commands);
            // SAFETY: `&mut self` gives sole access to the pool.
            let new = unsafe {
                self.raw.ash.allocate_command_buffers(&info.level(level).command_buffer_count(1))
            };
            buffers.extend(new.or_cannot("allocate a command buffer")?);
        }
        let buffer = buffers[*in_use];
        *in_use += 1;
        // SAFETY: The buffer is new, or its pool has been reset since it was last begun.
        unsafe { self.raw.ash.begin_command_buffer(buffer, &info.flags(flags)) }
            .or_cannot("begin a command buffer")?;
        Ok(buffer)
    }

    /// # Safety
    ///
    /// `buffer` came from `begin`, has not been ended, and has no open pass or label.
    pub(super) unsafe fn end(&mut self, buffer: vk::CommandBuffer) -> Result<()> {
        // SAFETY: As the caller promises.
        unsafe { self.raw.ash.end_command_buffer(buffer) }.or_cannot("end a command buffer")
    }

    /// Opens a debug label, or with `None` closes the last.
    ///
    /// # Safety
    ///
    /// `buffer` is being recorded, and its labels are closed as they were opened.
    pub(super) unsafe fn label(&self, buffer: vk::CommandBuffer, label: Option<&str>) {
        let instance = self.raw.vulkano.instance();
        if !instance.enabled_extensions().ext_debug_utils {
            return;
        }
        let functions = &self.raw.vulkano.fns().ext_debug_utils;
        let name = label.map(|label| CString::new(label.replace('\0', " ")).unwrap_or_default());
        // SAFETY: The extension is enabled, and the caller promises the rest.
        unsafe {
            match &name {
                Some(name) => (functions.cmd_begin_debug_utils_label_ext)(
                    buffer,
                    &vk::DebugUtilsLabelEXT::default().label_name(name),
                ),
                None => (functions.cmd_end_debug_utils_label_ext)(buffer),
            }
        }
    }

    /// Writes `set` into a new `VkDescriptorSet`, and binds that.
    ///
    /// # Safety
    ///
    /// `buffer` is being recorded, and `set` was checked against `layout`'s pipeline.
    pub(super) unsafe fn bind_set(
        &mut self,
        buffer: vk::CommandBuffer,
        point: vk::PipelineBindPoint,
        layout: &PipelineLayout,
        set: &DescriptorSet,
    ) -> Result<()> {
        let pool = self.pool_with_room(set.descriptors.len() as u32)?;
        let set_layout = [layout.set_layouts()[set.index as usize].handle()];
        let info =
            vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&set_layout);
        let device = &self.raw.ash;
        let mut handle = vk::DescriptorSet::null();
        // SAFETY: The pool is ours alone and has room, and `handle` takes the one set.
        unsafe { (device.fp_v1_0().allocate_descriptor_sets)(device.handle(), &info, &mut handle) }
            .result()
            .or_cannot("allocate a descriptor set")?;

        let infos: SmallVec<[_; 16]> =
            set.descriptors.iter().map(|d| infos(d.kind, &d.bound)).collect();
        let writes =
            set.descriptors.iter().zip(&infos).map(|(descriptor, (of_buffer, of_image))| {
                let write = vk::WriteDescriptorSet::default()
                    .dst_set(handle)
                    .dst_binding(descriptor.binding)
                    .dst_array_element(descriptor.element)
                    .descriptor_type(descriptor.kind.into());
                match descriptor.bound {
                    Bound::Buffer(..) => write.buffer_info(std::slice::from_ref(of_buffer)),
                    _ => write.image_info(std::slice::from_ref(of_image)),
                }
            });
        let writes: SmallVec<[_; 16]> = writes.collect();
        // SAFETY: The set is new, and each write suits its binding, as the caller promises.
        unsafe {
            device.update_descriptor_sets(&writes, &[]);
            device.cmd_bind_descriptor_sets(
                buffer,
                point,
                layout.handle(),
                set.index,
                &[handle],
                &[],
            );
        }
        Ok(())
    }

    fn pool_with_room(&mut self, descriptors: u32) -> Result<vk::DescriptorPool> {
        if let Some(pool) = self.descriptors.iter_mut().find(|p| p.taken + descriptors <= p.size) {
            pool.taken += descriptors;
            return Ok(pool.handle);
        }
        let size =
            self.descriptors.last().map_or(FIRST_POOL_SIZE, |last| 2 * last.size).max(descriptors);
        use vk::DescriptorType as Type;
        let sizes = [
            Type::UNIFORM_BUFFER,
            Type::STORAGE_BUFFER,
            Type::COMBINED_IMAGE_SAMPLER,
            Type::SAMPLED_IMAGE,
            Type::STORAGE_IMAGE,
            Type::SAMPLER,
            Type::INPUT_ATTACHMENT,
        ]
        .map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: size });
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(size).pool_sizes(&sizes);
        // SAFETY: Every count is above 0.
        let handle = unsafe { self.raw.ash.create_descriptor_pool(&info, None) };
        let handle = handle.or_cannot("create a descriptor pool")?;
        self.descriptors.push(DescriptorPool { handle, size, taken: descriptors });
        Ok(handle)
    }
}

fn infos(kind: Kind, bound: &Bound) -> (vk::DescriptorBufferInfo, vk::DescriptorImageInfo) {
    let sampler = bound.sampler().map(|sampler| sampler.vulkano.handle()).unwrap_or_default();
    let mut image = vk::DescriptorImageInfo { sampler, ..Default::default() };
    let mut buffer = vk::DescriptorBufferInfo::default();
    match bound {
        Bound::Buffer(range, _) => {
            buffer = buffer.buffer(range.handle()).offset(range.offset).range(range.size);
        }
        Bound::Image(view, _) => {
            image.image_view = view.shader_view.handle();
            image.image_layout = match kind {
                Kind::InputAttachment => vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL,
                _ => view.part.image.shader_layout(),
            };
        }
        Bound::Sampler(_) => {}
    }
    (buffer, image)
}

impl Drop for Pools {
    fn drop(&mut self) {
        // SAFETY: The pools are ours, and the GPU is done with them.
        unsafe {
            self.raw.ash.destroy_command_pool(self.commands, None);
            for pool in &self.descriptors {
                self.raw.ash.destroy_descriptor_pool(pool.handle, None);
            }
        }
    }
}
