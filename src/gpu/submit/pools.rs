//! The command buffers and descriptor sets of one recording, which are all freed together.
//!
//! vulkano's standard allocators keep pools for each thread and each layout until the device goes.
//! These belong to one recording, so a bundle gives its memory back, and a frame resets it at once.
//! The next frame fills the same descriptor sets again, since some drivers are slow to allocate one.

use crate::Result;
use crate::gpu::command::SubpassShape;
use crate::gpu::failure::OrCannot;
use foldhash::HashMap;
use parking_lot::Mutex;
use std::sync::Arc;
use vulkano::command_buffer::allocator::{self, CommandBufferAlloc, CommandBufferAllocator};
use vulkano::command_buffer::pool::{
    CommandBufferAllocateInfo, CommandPool, CommandPoolCreateInfo,
};
use vulkano::command_buffer::{
    CommandBufferBeginInfo, CommandBufferInheritanceInfo, CommandBufferLevel, CommandBufferUsage,
    RecordingCommandBuffer,
};
use vulkano::descriptor_set::allocator::{
    AllocationHandle, DescriptorSetAlloc, DescriptorSetAllocator,
};
use vulkano::descriptor_set::layout::{DescriptorSetLayout, DescriptorType as Kind};
use vulkano::descriptor_set::pool::{
    DescriptorPool, DescriptorPoolCreateInfo, DescriptorSetAllocateInfo,
};
use vulkano::device::{Device, DeviceOwned, Queue};
use vulkano::{Validated, VulkanError};

const FIRST_POOL_SIZE: u32 = 64;
/// After this many recordings that have left sets unused, all sets are given back.
const MOST_WASTEFUL: u32 = 64;

/// One thread at a time records with it, and each buffer is ended or dropped on that thread.
pub(crate) struct Pools {
    device: Arc<Device>,
    queue_family: u32,
    state: Mutex<State>,
}

struct State {
    commands: Arc<CommandPool>,
    /// Given back, but not yet reset.
    returned: Vec<CommandBufferAlloc>,
    ready: Vec<CommandBufferAlloc>,
    /// Each with how much of it is taken. It has room for `max_sets` descriptors of each type.
    descriptors: Vec<(Arc<DescriptorPool>, u32)>,
    /// Written by this recording.
    used_sets: Vec<DescriptorSetAlloc>,
    /// By the address of the layout, which each keeps alive.
    ready_sets: HashMap<usize, Vec<DescriptorSetAlloc>>,
    wasteful: u32,
}

impl State {
    /// # Safety
    ///
    /// No command buffer refers to a set.
    unsafe fn reset_descriptor_pools(&mut self) -> Result<()> {
        self.ready_sets.clear();
        self.used_sets.clear();
        self.wasteful = 0;
        for (pool, taken) in self.descriptors.iter_mut().filter(|pool| pool.1 > 0) {
            // SAFETY: As the caller promises.
            unsafe { pool.reset() }.or_cannot("reset a descriptor pool")?;
            *taken = 0;
        }
        Ok(())
    }
}

// SAFETY: Vulkan lets a pool change threads as long as one uses it at a time. The mutex sees to
// that for the calls here, and the owner of the `Pools` for recording.
unsafe impl Send for State {}

#[expect(clippy::arc_with_non_send_sync, reason = "vulkano's allocations hold their pool so")]
impl Pools {
    pub fn new(queue: &Queue) -> Result<Arc<Self>> {
        let (device, queue_family) = (queue.device().clone(), queue.queue_family_index());
        let info = CommandPoolCreateInfo { queue_family_index: queue_family, ..Default::default() };
        let commands = CommandPool::new(device.clone(), info).or_cannot("create a command pool")?;
        let commands = Arc::new(commands);
        let (returned, ready, descriptors, used_sets, ready_sets, wasteful) = Default::default();
        let state =
            State { commands, returned, ready, descriptors, used_sets, ready_sets, wasteful };
        Ok(Arc::new(Self { device, queue_family, state: Mutex::new(state) }))
    }

    /// # Safety
    ///
    /// The GPU is done with the commands, and they have been dropped.
    pub(super) unsafe fn reset(&self) -> Result<()> {
        let state = &mut *self.state.lock();
        // SAFETY: As the caller promises.
        unsafe { state.commands.reset_unchecked(Default::default()) }
            .or_cannot("reset a command pool")?;
        state.ready.append(&mut state.returned);
        state.wasteful += u32::from(state.ready_sets.values().any(|sets| !sets.is_empty()));
        if state.wasteful >= MOST_WASTEFUL {
            // SAFETY: The command buffers have just been reset.
            return unsafe { state.reset_descriptor_pools() };
        }
        for set in state.used_sets.drain(..) {
            state.ready_sets.entry(Arc::as_ptr(set.inner.layout()).addr()).or_default().push(set);
        }
        Ok(())
    }

    /// Has the next recording allocate its own sets and give them back, as its account says.
    ///
    /// # Safety
    ///
    /// Nothing has been recorded since the pools were made or reset.
    pub(super) unsafe fn keep_no_sets(&self) -> Result<()> {
        let state = &mut *self.state.lock();
        // SAFETY: As the caller promises.
        unsafe { state.reset_descriptor_pools() }?;
        state.wasteful = MOST_WASTEFUL;
        Ok(())
    }

    /// Begins a primary command buffer, or with `inside` a secondary one for that subpass.
    pub(super) fn begin(
        self: &Arc<Self>,
        inside: Option<&SubpassShape>,
        usage: CommandBufferUsage,
    ) -> Result<RecordingCommandBuffer> {
        let inheritance_info = inside.map(SubpassShape::vulkano).transpose()?.map(|subpass| {
            CommandBufferInheritanceInfo { render_pass: Some(subpass.into()), ..Default::default() }
        });
        let level = match inside {
            Some(_) => CommandBufferLevel::Secondary,
            None => CommandBufferLevel::Primary,
        };
        let info = CommandBufferBeginInfo { usage, inheritance_info, ..Default::default() };
        RecordingCommandBuffer::new(self.clone(), self.queue_family, level, info)
            .or_cannot("begin a command buffer")
    }

    pub(super) fn descriptor_pool_sizes(&self) -> Vec<u32> {
        self.state.lock().descriptors.iter().map(|(pool, _)| pool.max_sets()).collect()
    }

    fn descriptor_pool(&self, size: u32) -> Result<Arc<DescriptorPool>, Validated<VulkanError>> {
        let kinds = [
            Kind::UniformBuffer,
            Kind::StorageBuffer,
            Kind::UniformTexelBuffer,
            Kind::StorageTexelBuffer,
            Kind::CombinedImageSampler,
            Kind::SampledImage,
            Kind::StorageImage,
            Kind::Sampler,
            Kind::InputAttachment,
        ];
        let traces = self.device.enabled_extensions().khr_acceleration_structure;
        let kinds = kinds.into_iter().chain(traces.then_some(Kind::AccelerationStructure));
        let pool_sizes = kinds.map(|kind| (kind, size)).collect();
        let info = DescriptorPoolCreateInfo { max_sets: size, pool_sizes, ..Default::default() };
        DescriptorPool::new(self.device.clone(), info).map(Arc::new)
    }
}

// SAFETY: It is the device that the pools are made on.
unsafe impl DeviceOwned for Pools {
    fn device(&self) -> &Arc<Device> {
        &self.device
    }
}

// SAFETY: A buffer that is given out is new, or its pool has been reset since it came back. Only
// `begin` asks, always for the pool's own queue family.
unsafe impl CommandBufferAllocator for Pools {
    fn allocate(
        &self,
        _queue_family: u32,
        level: CommandBufferLevel,
    ) -> Result<CommandBufferAlloc, Validated<VulkanError>> {
        let State { commands, ready, .. } = &mut *self.state.lock();
        if let Some(place) = ready.iter().rposition(|buffer| buffer.inner.level() == level) {
            return Ok(ready.swap_remove(place));
        }
        let info = CommandBufferAllocateInfo { level, ..Default::default() };
        let inner = commands.allocate_command_buffers(info)?.next().ok_or(VulkanError::Unknown)?;
        let handle = allocator::AllocationHandle::null();
        Ok(CommandBufferAlloc { inner, pool: commands.clone(), handle })
    }

    unsafe fn deallocate(&self, allocation: CommandBufferAlloc) {
        self.state.lock().returned.push(allocation);
    }
}

// SAFETY: Each set is new, or was last used before a reset. It stays valid until the next reset.
unsafe impl DescriptorSetAllocator for Pools {
    fn allocate(
        &self,
        layout: &Arc<DescriptorSetLayout>,
        _variable_count: u32,
    ) -> Result<DescriptorSetAlloc, Validated<VulkanError>> {
        let State { descriptors: pools, ready_sets, .. } = &mut *self.state.lock();
        if let Some(set) = ready_sets.get_mut(&Arc::as_ptr(layout).addr()).and_then(Vec::pop) {
            return Ok(set);
        }
        let needed = layout.descriptor_counts().values().sum::<u32>().max(1);
        let place = pools.iter().position(|(pool, taken)| taken + needed <= pool.max_sets());
        let place = place.unwrap_or(pools.len());
        if place == pools.len() {
            let size = pools.last().map_or(FIRST_POOL_SIZE, |last| 2 * last.0.max_sets());
            pools.push((self.descriptor_pool(size.max(needed))?, 0));
        }
        let (pool, taken) = &mut pools[place];
        *taken += needed;
        let info = DescriptorSetAllocateInfo::new(layout.clone());
        // SAFETY: The pool has room, and the layout asks nothing special of it.
        let inner = unsafe { pool.allocate_descriptor_sets_unchecked([info]) }?.next();
        let inner = inner.ok_or(VulkanError::Unknown)?;
        Ok(DescriptorSetAlloc { inner, pool: pool.clone(), handle: AllocationHandle::null() })
    }

    unsafe fn deallocate(&self, set: DescriptorSetAlloc) {
        self.state.lock().used_sets.push(set);
    }
}
