//! GPU memory: allocation, accounting, and the pool that staging and per-frame data come from.

use super::{BufferRange, BufferUsage};
use crate::Result;
use crate::gpu::failure::OrCannot;
use crate::gpu::submit::History;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use vulkano::VulkanError;
use vulkano::buffer::{self, BufferCreateInfo, BufferMemory, BufferUsage as VkUsage};
use vulkano::image::{self, ImageCreateInfo, ImageMemory};
use vulkano::memory::allocator::{
    AllocationCreateInfo, DeviceLayout, GenericMemoryAllocatorCreateInfo, MemoryAllocatePreference,
    MemoryTypeFilter, StandardMemoryAllocator,
};
use vulkano::memory::{MemoryPropertyFlags as Flags, ResourceMemory};

/// vulkano never frees a block, so they are small. Anything over half a block gets an allocation
/// of its own, which goes back to the driver.
const BLOCK_SIZE: u64 = 16 << 20;
const CHUNK_SIZE: u64 = 256 << 10;
/// A chunk that no frame has needed for this many submissions is freed.
const CHUNK_PATIENCE: u64 = 32;

/// How much GPU memory a device holds, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryStats {
    /// Taken from the driver, including room in blocks that is free for reuse.
    pub allocated: u64,
    /// Filled by buffers and images, including staging memory.
    pub used: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Residence {
    DeviceLocal,
    /// Written once by the CPU, then only read by the GPU.
    Upload(Pool),
    Readback,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pool {
    /// For a copy to read once.
    Staging,
    /// For draws and dispatches to read, so it is the GPU's own memory if the CPU can reach that.
    Frame,
    /// The CPU can read it back at full speed.
    Cached,
}

pub(crate) struct BufferData {
    pub vulkano: Arc<buffer::Buffer>,
    pub usage: BufferUsage,
    pub residence: Residence,
    pub label: OnceLock<Box<str>>,
    pub history: Mutex<History>,
    _lease: Lease,
}

#[derive(Default)]
struct Totals {
    used: AtomicU64,
    dedicated: AtomicU64,
}

/// Counts some memory as used for as long as it lives.
pub(crate) struct Lease {
    totals: Arc<Totals>,
    used: u64,
    dedicated: u64,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.totals.used.fetch_sub(self.used, Relaxed);
        self.totals.dedicated.fetch_sub(self.dedicated, Relaxed);
    }
}

struct Chunk {
    buffer: Arc<BufferData>,
    filled: u64,
    last_used: u64,
}

impl Chunk {
    /// Handles and recordings hold the buffer, so with none of them nothing reads it.
    fn is_idle(&mut self) -> bool {
        Arc::get_mut(&mut self.buffer).is_some()
    }
}

/// Few distinct sizes, so that a frame's chunks fit the next frame's needs.
fn chunk_size(size: u64, limit: u64) -> u64 {
    let step = (size.next_power_of_two() / 8).max(CHUNK_SIZE);
    size.max(1).next_multiple_of(step).min(limit).max(size)
}

#[derive(Default)]
struct UploadPool {
    /// The one that is being filled is last.
    chunks: Vec<Chunk>,
    submissions: u64,
}

pub(crate) struct Memory {
    allocator: Arc<StandardMemoryAllocator>,
    /// For transient attachments, where the GPU has memory that it commits only on demand.
    lazy: Option<Arc<StandardMemoryAllocator>>,
    /// For what ray tracing finds by address, so that other memory needs no address.
    addressed: Arc<StandardMemoryAllocator>,
    totals: Arc<Totals>,
    /// One for each `Pool`.
    pools: [Mutex<UploadPool>; 3],
    /// The largest chunk for the GPU's own mapped memory, which is often a window of 256 MiB.
    largest_local_chunk: u64,
    alignment: u64,
    /// The most that one allocation can hold.
    pub max_allocation: u64,
    /// Whether there is mapped memory that the CPU can read at full speed.
    pub has_cached: bool,
    images_made: AtomicU64,
    successes_before_failure: Mutex<Option<u32>>,
}

impl Memory {
    pub fn new(device: &Arc<vulkano::device::Device>) -> Self {
        let gpu = device.physical_device();
        let types = &gpu.memory_properties().memory_types;
        let special = Flags::LAZILY_ALLOCATED
            | Flags::PROTECTED
            | Flags::DEVICE_COHERENT
            | Flags::RDMA_CAPABLE;
        let ordinary = types.iter().zip(0..).filter(|(t, _)| !t.property_flags.intersects(special));
        let cached = Flags::HOST_VISIBLE | Flags::HOST_COHERENT | Flags::HOST_CACHED;
        let has_cached = ordinary.clone().any(|(t, _)| t.property_flags.contains(cached));
        let local = Flags::HOST_VISIBLE | Flags::HOST_COHERENT | Flags::DEVICE_LOCAL;
        let local = ordinary.clone().find(|(t, _)| t.property_flags.contains(local));
        let heaps = &gpu.memory_properties().memory_heaps;
        let largest_local_chunk = local.map_or(0, |(t, _)| heaps[t.heap_index as usize].size / 16);
        let ordinary = ordinary.map(|(_, index)| 1u32 << index).sum();
        let is_lazy = |flags: Flags| flags & special == Flags::LAZILY_ALLOCATED;
        let lazy = types.iter().zip(0..).filter(|(t, _)| is_lazy(t.property_flags));
        let lazy: u32 = lazy.map(|(_, index)| 1u32 << index).sum();
        let allocator = |memory_type_bits, device_address| {
            let info = GenericMemoryAllocatorCreateInfo {
                block_sizes: &vec![BLOCK_SIZE; types.len()],
                memory_type_bits,
                device_address,
                ..Default::default()
            };
            Arc::new(StandardMemoryAllocator::new(device.clone(), info))
        };
        let limits = gpu.properties();
        let alignment = (limits.min_uniform_buffer_offset_alignment)
            .max(limits.min_storage_buffer_offset_alignment);
        Self {
            allocator: allocator(ordinary, false),
            lazy: (lazy != 0).then(|| allocator(lazy, false)),
            addressed: allocator(ordinary, true),
            totals: Arc::default(),
            pools: Default::default(),
            largest_local_chunk,
            alignment: u64::from(alignment).max(64),
            max_allocation: limits.max_memory_allocation_size.unwrap_or(1 << 30),
            has_cached,
            images_made: AtomicU64::new(0),
            successes_before_failure: Mutex::new(None),
        }
    }

    pub fn stats(&self) -> MemoryStats {
        let pools = self.allocator.pools().iter().chain(self.addressed.pools());
        let blocks: u64 = pools.map(|pool| pool.blocks().count() as u64 * BLOCK_SIZE).sum();
        let allocated = blocks + self.totals.dedicated.load(Relaxed);
        MemoryStats { allocated, used: self.totals.used.load(Relaxed) }
    }

    pub fn fail_after(&self, successes: Option<u32>) {
        *self.successes_before_failure.lock() = successes;
    }

    fn injected_failure(&self) -> Result<(), VulkanError> {
        let mut successes = self.successes_before_failure.lock();
        let fails = *successes == Some(0);
        *successes = successes.and_then(|left| left.checked_sub(1));
        if fails { Err(VulkanError::OutOfDeviceMemory) } else { Ok(()) }
    }

    fn lease(&self, memory: &[ResourceMemory]) -> Lease {
        let used = memory.iter().map(ResourceMemory::size).sum();
        let own = memory
            .iter()
            .filter(|memory| memory.size() == memory.device_memory().allocation_size());
        let dedicated = own.map(ResourceMemory::size).sum();
        self.totals.used.fetch_add(used, Relaxed);
        self.totals.dedicated.fetch_add(dedicated, Relaxed);
        Lease { totals: self.totals.clone(), used, dedicated }
    }

    pub fn next_image_id(&self) -> u64 {
        self.images_made.fetch_add(1, Relaxed)
    }

    pub fn image(&self, info: ImageCreateInfo) -> Result<(Arc<image::Image>, Lease)> {
        self.injected_failure().or_cannot("allocate it")?;
        let is_transient = info.usage.intersects(image::ImageUsage::TRANSIENT_ATTACHMENT);
        if let Some(lazy) = self.lazy.as_ref().filter(|_| is_transient) {
            let allocate_preference = MemoryAllocatePreference::AlwaysAllocate;
            let own = AllocationCreateInfo { allocate_preference, ..Default::default() };
            // Not every format can live in it.
            if let Ok(image) = image::Image::new(lazy.clone(), info.clone(), own) {
                return Ok((image, self.lease(&[])));
            }
        }
        let image = image::Image::new(self.allocator.clone(), info, Default::default())
            .or_cannot("allocate it")?;
        let lease = match image.memory() {
            ImageMemory::Normal(memory) => self.lease(memory),
            _ => self.lease(&[]),
        };
        Ok((image, lease))
    }

    fn memory_for(&self, residence: Residence, size: u64) -> MemoryTypeFilter {
        let (local, cached) = (Flags::DEVICE_LOCAL, Flags::HOST_CACHED);
        let mapped = Flags::HOST_VISIBLE | Flags::HOST_COHERENT;
        let (required_flags, preferred_flags, not_preferred_flags) = match residence {
            Residence::DeviceLocal => (Flags::empty(), local, Flags::HOST_VISIBLE),
            Residence::Upload(Pool::Frame) if size <= self.largest_local_chunk => {
                (mapped, local, Flags::empty())
            }
            Residence::Upload(Pool::Staging | Pool::Frame) => (mapped, Flags::empty(), local),
            Residence::Upload(Pool::Cached) => (mapped, cached, local),
            // Many mobile GPUs have memory that is cached or coherent, but not both.
            Residence::Readback => (Flags::HOST_VISIBLE, cached, local),
        };
        MemoryTypeFilter { required_flags, preferred_flags, not_preferred_flags }
    }

    /// The caller has checked `size` against the largest allocation. The content is undefined.
    pub fn buffer(
        &self,
        size: u64,
        usage: BufferUsage,
        residence: Residence,
    ) -> Result<BufferData> {
        let memory_type_filter = self.memory_for(residence, size);
        let vk_usage = usage.vulkano() | VkUsage::TRANSFER_SRC | VkUsage::TRANSFER_DST;
        // Vulkan has no empty buffers, and fills whole words.
        let layout = DeviceLayout::from_size_alignment(size.max(1).next_multiple_of(4), 64);
        let action = format_args!("allocate a buffer of {size} bytes");
        self.injected_failure().or_cannot(action)?;
        let is_addressed = vk_usage.intersects(VkUsage::SHADER_DEVICE_ADDRESS);
        let vulkano = buffer::Buffer::new(
            if is_addressed { self.addressed.clone() } else { self.allocator.clone() },
            BufferCreateInfo { usage: vk_usage, ..Default::default() },
            AllocationCreateInfo { memory_type_filter, ..Default::default() },
            layout.ok_or(VulkanError::OutOfDeviceMemory).or_cannot(action)?,
        )
        .or_cannot(action)?;
        let _lease = match vulkano.memory() {
            BufferMemory::Normal(memory) => self.lease(std::slice::from_ref(memory)),
            _ => self.lease(&[]),
        };
        Ok(BufferData {
            vulkano,
            usage,
            residence,
            label: OnceLock::new(),
            history: Mutex::default(),
            _lease,
        })
    }

    /// Takes `size` bytes of host-visible memory, which `fill` writes.
    pub fn upload(
        &self,
        pool: Pool,
        size: u64,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<BufferRange> {
        let range = self.reserve(pool, size)?;
        let start = range.mapped()?;
        // SAFETY: `reserve` gave these bytes to this call alone, and gives them out again only
        // when every `BufferRange` of the chunk is gone, including those of work in flight. They
        // are mapped for as long as `range` lives, and `new_chunk` initialised them.
        fill(unsafe { std::slice::from_raw_parts_mut(start, size as usize) });
        Ok(range)
    }

    fn reserve(&self, pool: Pool, size: u64) -> Result<BufferRange> {
        let needed = size.max(1).next_multiple_of(self.alignment);
        let UploadPool { chunks, submissions } = &mut *self.pools[pool as usize].lock();
        let has_room = |chunk: &Chunk| chunk.filled + needed <= chunk.buffer.vulkano.size();
        if !chunks.last().is_some_and(has_room) {
            let chunk_size = chunk_size(size, self.max_allocation);
            let fits = |size| (chunk_size..=2 * chunk_size).contains(&size);
            let idle = chunks.iter_mut().position(|c| fits(c.buffer.vulkano.size()) && c.is_idle());
            let buffer = match idle {
                Some(index) => chunks.remove(index).buffer,
                None => self.new_chunk(pool, chunk_size)?,
            };
            chunks.push(Chunk { buffer, filled: 0, last_used: 0 });
        }
        let last = chunks.len() - 1;
        let chunk = &mut chunks[last];
        let offset = chunk.filled;
        chunk.filled += needed;
        chunk.last_used = *submissions;
        Ok(BufferRange { data: chunk.buffer.clone(), offset, size })
    }

    /// It is zeroed, since safe code can see the bytes that it is about to overwrite.
    fn new_chunk(&self, pool: Pool, size: u64) -> Result<Arc<BufferData>> {
        let usage = BufferUsage::all() - BufferUsage::STORAGE_TEXEL;
        let data = Arc::new(self.buffer(size, usage, Residence::Upload(pool))?);
        let whole = BufferRange { data, offset: 0, size };
        let start = whole.mapped()?;
        // SAFETY: The buffer is new, so nothing else uses its `size` mapped bytes.
        unsafe { start.write_bytes(0, size as usize) };
        Ok(whole.data)
    }

    /// Call it for each submission.
    pub fn age(&self) {
        for pool in &self.pools {
            let UploadPool { chunks, submissions } = &mut *pool.lock();
            *submissions += 1;
            chunks.retain_mut(|c| *submissions - c.last_used < CHUNK_PATIENCE || !c.is_idle());
        }
    }

    pub fn release_idle(&self) {
        for pool in &self.pools {
            pool.lock().chunks.retain_mut(|chunk| !chunk.is_idle());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chunk_is_rounded_up_but_not_past_the_largest_allocation() {
        let limit = (4 << 30) - (2 << 20);
        assert_eq!(chunk_size(0, limit), 256 << 10);
        assert_eq!(chunk_size((16 << 20) + 1, limit), 20 << 20);
        assert_eq!(chunk_size(limit - 1000, limit), limit);
    }

    #[test]
    fn each_use_gets_the_best_memory_that_the_gpu_has() -> Result<()> {
        let device = crate::gpu::Device::new()?;
        let types = &device.vulkano().physical_device().memory_properties().memory_types;
        let mapped = Flags::HOST_VISIBLE | Flags::HOST_COHERENT;
        for (residence, best) in [
            (Residence::DeviceLocal, Flags::DEVICE_LOCAL),
            (Residence::Upload(Pool::Frame), mapped | Flags::DEVICE_LOCAL),
            (Residence::Readback, Flags::HOST_VISIBLE | Flags::HOST_CACHED),
        ] {
            let buffer = device.0.memory.buffer(CHUNK_SIZE, BufferUsage::UNIFORM, residence)?;
            let BufferMemory::Normal(memory) = buffer.vulkano.memory() else { unreachable!() };
            let chosen = types[memory.device_memory().memory_type_index() as usize].property_flags;
            let exists = types.iter().any(|one| one.property_flags.contains(best));
            assert_eq!(chosen.contains(best), exists, "{residence:?} got {chosen:?}");
        }
        Ok(())
    }
}
