//! Typed arrays in GPU memory.

use super::{BufferData, Pool, Residence};
use crate::Result;
use crate::error::{ensure, error};
use crate::gpu::command::Step;
use crate::gpu::failure::OrCannot;
use crate::gpu::{CommandBuffer, Device};
use bytemuck::Pod;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;
use vulkano::buffer::{BufferUsage as VkUsage, Subbuffer};

bitflags::bitflags! {
    /// What a [`Buffer`] may be bound as. Any buffer can be written, read and copied.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct BufferUsage: u32 {
        /// Attributes of vertices or instances.
        const VERTEX = 1;
        /// A `uniform` block: small, and only read.
        const UNIFORM = 2;
        /// A `buffer` block: large, and shaders may write it.
        const STORAGE = 4;
        /// The commands or the count of an indirect draw or dispatch.
        const INDIRECT = 8;
        /// Indices that shaders may write, for [`IndexBuffer::from_buffer`](super::IndexBuffer).
        const INDEX = 16;
        /// A [`BufferView`](super::BufferView) that shaders read.
        const UNIFORM_TEXEL = 32;
        /// A [`BufferView`](super::BufferView) that shaders may write.
        const STORAGE_TEXEL = 64;
    }
}

/// Prints as it is written in Rust.
impl fmt::Display for BufferUsage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.iter_names().map(|(name, _)| format!("BufferUsage::{name}"));
        f.write_str(&Vec::from_iter(names).join(" | "))
    }
}

impl BufferUsage {
    /// Acceleration structures, the input and scratch of their builds, and binding tables.
    pub(in crate::gpu) const ADDRESSED: Self = Self::from_bits_retain(1 << 30);
    pub(in crate::gpu) const STRUCTURE: Self = Self::from_bits_retain(1 << 29);
    pub(in crate::gpu) const BINDING_TABLE: Self = Self::from_bits_retain(1 << 28);

    pub(super) fn vulkano(self) -> VkUsage {
        let pairs = [
            (Self::VERTEX, VkUsage::VERTEX_BUFFER),
            (Self::UNIFORM, VkUsage::UNIFORM_BUFFER),
            (Self::STORAGE, VkUsage::STORAGE_BUFFER),
            // The shaders that check these two read them as storage.
            (Self::INDIRECT, VkUsage::INDIRECT_BUFFER | VkUsage::STORAGE_BUFFER),
            (Self::INDEX, VkUsage::INDEX_BUFFER | VkUsage::STORAGE_BUFFER),
            (Self::UNIFORM_TEXEL, VkUsage::UNIFORM_TEXEL_BUFFER),
            (Self::STORAGE_TEXEL, VkUsage::STORAGE_TEXEL_BUFFER),
            (Self::ADDRESSED, VkUsage::SHADER_DEVICE_ADDRESS),
            (
                Self::STRUCTURE,
                VkUsage::ACCELERATION_STRUCTURE_STORAGE
                    | VkUsage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY,
            ),
            (Self::BINDING_TABLE, VkUsage::SHADER_BINDING_TABLE),
        ];
        let present = pairs.into_iter().filter(|pair| self.contains(pair.0));
        present.fold(VkUsage::empty(), |all, pair| all | pair.1)
    }
}

/// Some bytes of a buffer.
#[derive(Clone)]
pub(crate) struct BufferRange {
    pub data: Arc<BufferData>,
    pub offset: u64,
    pub size: u64,
}

impl BufferRange {
    pub fn allocate(device: &Device, size: u64, usage: BufferUsage, at: Residence) -> Result<Self> {
        check_size(device, size)?;
        Ok(Self { data: Arc::new(device.0.memory.buffer(size, usage, at)?), offset: 0, size })
    }

    pub fn staged(device: &Device, bytes: &[u8]) -> Result<Self> {
        check_size(device, bytes.len() as u64)?;
        device
            .0
            .memory
            .upload(Pool::Staging, bytes.len() as u64, |mapped| mapped.copy_from_slice(bytes))
    }

    /// Device-local bytes whose address is a multiple of `alignment`.
    pub fn addressed(
        device: &Device,
        size: u64,
        usage: BufferUsage,
        alignment: u64,
    ) -> Result<Self> {
        let (padded, usage) = (size.saturating_add(alignment), usage | BufferUsage::ADDRESSED);
        let whole = Self::allocate(device, padded, usage, Residence::DeviceLocal)?;
        let address = whole.address()?;
        Ok(whole.part(address.next_multiple_of(alignment) - address, size))
    }

    pub fn address(&self) -> Result<u64> {
        let start = self.data.vulkano.device_address().or_cannot("find a buffer's address")?;
        Ok(start.get() + self.offset)
    }

    /// vulkano has no empty slices, so one of those stands for the whole buffer.
    #[inline]
    pub fn subbuffer(&self) -> Subbuffer<[u8]> {
        let whole = Subbuffer::new(self.data.vulkano.clone());
        if self.size == 0 { whole } else { whole.slice(self.offset..self.offset + self.size) }
    }

    pub fn part(&self, offset: u64, size: u64) -> Self {
        Self { data: self.data.clone(), offset: self.offset + offset, size }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.data, &other.data)
            && self.offset < other.offset + other.size
            && other.offset < self.offset + self.size
    }

    /// The address of the first byte, if the memory is host-visible.
    pub fn mapped(&self) -> Result<*mut u8> {
        let whole = Subbuffer::new(self.data.vulkano.clone()).mapped_slice();
        let whole = whole.map_err(|cause| error!(Other, "cannot map a buffer: {cause}"))?;
        Ok(whole.as_ptr().cast::<u8>().wrapping_add(self.offset as usize))
    }
}

impl PartialEq for BufferRange {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.data, &other.data)
            && (self.offset, self.size) == (other.offset, other.size)
    }
}

impl fmt::Display for BufferRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.data.label.get() {
            Some(label) => write!(f, "buffer \"{label}\""),
            None if self.data.residence == Residence::DeviceLocal => {
                write!(f, "a buffer of {} bytes", self.size)
            }
            None => write!(f, "{} bytes of host-visible memory", self.size),
        }
    }
}

fn check_size(device: &Device, size: u64) -> Result<()> {
    let most = device.max_allocation();
    ensure!(
        size <= most,
        OutOfMemory,
        "a buffer of {size} bytes is larger than the {most} that this GPU can allocate at once"
    );
    Ok(())
}

/// The Rust type of a buffer's elements, for checks against shaders.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Element {
    pub size: u64,
    full_name: &'static str,
}

impl Element {
    pub fn of<T>() -> Self {
        Self { size: size_of::<T>() as u64, full_name: std::any::type_name::<T>() }
    }

    /// Whether a run of these is just numbers, which can stand for elements of any size.
    pub fn is_scalar(self) -> bool {
        self.size <= 4
    }

    /// Whether it is the primitive type with this name, or an array of it.
    pub fn is_made_of(self, primitive: &str) -> bool {
        self.full_name.trim_start_matches('[').split(';').next() == Some(primitive)
    }

    pub fn check_not_doubles(self) -> Result<()> {
        ensure!(
            !self.is_made_of("f64"),
            Misuse,
            "{self} has 64-bit floats, which the shader does not take. Rust reads `1.0` as f64: \
             write `1.0f32`"
        );
        Ok(())
    }

    fn bytes(self, count: usize) -> Result<u64> {
        ensure!(self.size > 0, Misuse, "a buffer cannot hold {self}, whose size is 0");
        Ok(self.size.saturating_mul(count as u64))
    }
}

impl fmt::Display for Element {
    /// The name in backticks, with no module paths.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.full_name.split_inclusive(['<', '[', '(', ' ']);
        let short = String::from_iter(words.filter_map(|word| word.rsplit("::").next()));
        write!(f, "`{short}`")
    }
}

/// An array of `T` that the GPU can read: a `VkBuffer` with its memory.
///
/// The memory is device-local, which the CPU cannot reach on most GPUs. Data gets there through
/// a host-visible staging buffer and a copy that runs before the next submission.
///
/// `T` is any [`Pod`] type that has the layout of the shader's. In GLSL a `vec3` starts at a
/// multiple of 16 bytes, so follow each with a scalar.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// use andesite::{bytemuck::{Pod, Zeroable}, glam::Vec3};
///
/// // struct Particle { vec3 position; float mass; };
/// #[derive(Clone, Copy, Pod, Zeroable)]
/// #[bytemuck(crate = "andesite::bytemuck")] // Unless you depend on bytemuck yourself.
/// #[repr(C)]
/// struct Particle {
///     position: Vec3,
///     mass: f32,
/// }
///
/// let particles = Buffer::<Particle>::zeroed(&device, BufferUsage::STORAGE, 100)?;
/// particles.write(7, &[Particle { position: Vec3::Y, mass: 2.0 }])?;
/// assert_eq!(particles.slice(7..8)?.read()?[0].mass, 2.0);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Buffer<T> {
    pub(in crate::gpu) device: Device,
    pub(in crate::gpu) range: BufferRange,
    element: PhantomData<fn() -> T>,
}

impl<T: Pod> Buffer<T> {
    /// A buffer that holds `data`.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if it does not fit. `Misuse` if `T` has no size.
    pub fn new(device: &Device, usage: BufferUsage, data: &[T]) -> Result<Self> {
        let buffer = Self::allocate(device, usage & BufferUsage::all(), data.len())?;
        buffer.write(0, data)?;
        Ok(buffer)
    }

    /// A buffer of `len` elements whose bytes are all 0.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if it does not fit. `Misuse` if `T` has no size.
    pub fn zeroed(device: &Device, usage: BufferUsage, len: usize) -> Result<Self> {
        Self::allocate(device, usage & BufferUsage::all(), len)?.zero()
    }

    /// A read-only buffer with every usage, for data that is new on each frame.
    ///
    /// It is a piece of pooled host-visible memory, the GPU's own where there is such, so it needs
    /// no allocation and no copy. Do not keep it: it holds back the pool's whole chunk.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if it does not fit. `Misuse` if `T` has no size, or is aligned more strictly
    /// than the pool, which gives 64 bytes.
    pub fn transient(device: &Device, data: &[T]) -> Result<Self> {
        Self::transient_with(device, data.len(), |mapped| mapped.copy_from_slice(data))
    }

    /// As [`transient`](Self::transient), but `fill` writes straight into the memory. It must
    /// write every element, since they start as leftovers, and reading them may be very slow.
    ///
    /// # Errors
    ///
    /// As there.
    pub fn transient_with(
        device: &Device,
        len: usize,
        fill: impl FnOnce(&mut [T]),
    ) -> Result<Self> {
        Self::pooled(device, Pool::Frame, len, fill)
    }

    /// A transient buffer in memory that the CPU can also read quickly.
    pub(super) fn cached_with(
        device: &Device,
        len: usize,
        fill: impl FnOnce(&mut [T]),
    ) -> Result<Self> {
        Self::pooled(device, Pool::Cached, len, fill)
    }

    fn pooled(
        device: &Device,
        pool: Pool,
        len: usize,
        fill: impl FnOnce(&mut [T]),
    ) -> Result<Self> {
        let size = Element::of::<T>().bytes(len)?;
        check_size(device, size)?;
        let mut aligned = Ok(());
        let range = device.0.memory.upload(pool, size, |bytes| {
            aligned = bytemuck::try_cast_slice_mut(bytes).map(fill);
        })?;
        ensure!(aligned.is_ok(), Misuse, "{} is aligned to over 64 bytes", Element::of::<T>());
        Ok(Self { device: device.clone(), range, element: PhantomData })
    }

    pub(in crate::gpu) fn allocate(
        device: &Device,
        usage: BufferUsage,
        len: usize,
    ) -> Result<Self> {
        let size = Element::of::<T>().bytes(len)?;
        let range = BufferRange::allocate(device, size, usage, Residence::DeviceLocal)?;
        Ok(Self { device: device.clone(), range, element: PhantomData })
    }

    pub(super) fn zero(self) -> Result<Self> {
        self.device.0.queue.upload([Step::zero_buffer(&self.range)], self.range.size)?;
        Ok(self)
    }

    /// Names the buffer in errors, explanations and RenderDoc. The first name stays.
    #[must_use]
    pub fn with_label(self, label: &str) -> Self {
        if self.range.data.residence == Residence::DeviceLocal {
            let data = &self.range.data;
            if data.label.set(label.into()).is_ok() {
                self.device.0.queue.name_buffer(data, label);
            }
        }
        self
    }

    /// The device that it belongs to.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        (self.range.size / size_of::<T>() as u64) as usize
    }

    /// Whether it has no elements.
    pub fn is_empty(&self) -> bool {
        self.range.size == 0
    }

    /// A handle to some of the elements. It shares their memory.
    ///
    /// # Errors
    ///
    /// `Misuse` if the range runs backwards or past the end.
    pub fn slice(&self, elements: impl RangeBounds<usize>) -> Result<Self> {
        let start = match elements.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&start) => start.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match elements.end_bound() {
            Bound::Included(&end) => end.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.len(),
        };
        ensure!(
            start <= end && end <= self.len(),
            Misuse,
            "elements {start}..{end} are out of range for {}, which has {}",
            self.range,
            self.len()
        );
        let size = size_of::<T>() as u64;
        let range = self.range.part(start as u64 * size, (end - start) as u64 * size);
        Ok(Self { range, ..self.clone() })
    }

    /// Replaces the elements from `first` on.
    ///
    /// The change comes after all that has been submitted, and before the whole of the next
    /// submission. So it is right to write on every frame, and frames in flight keep their own
    /// values. For a value that differs between draws, use
    /// [`DrawCommands::uniform`](crate::gpu::DrawCommands::uniform).
    ///
    /// # Errors
    ///
    /// `Misuse` if the elements reach past the end, or the buffer is transient.
    pub fn write(&self, first: usize, data: &[T]) -> Result<()> {
        self.check_writable()?;
        let target = self.slice(first..first.saturating_add(data.len()))?.range;
        if data.is_empty() {
            return Ok(());
        }
        let staged = BufferRange::staged(&self.device, bytemuck::cast_slice(data))?;
        self.device.0.queue.upload([Step::copy_buffer(&staged, &target)], staged.size)
    }

    /// Waits for the GPU and returns the elements.
    /// [`CommandBuffer::read_buffer`] does so without waiting.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if there is no room for the copy. `DeviceLost` if the device is lost.
    pub fn read(&self) -> Result<Vec<T>> {
        let mut commands = CommandBuffer::new(&self.device);
        let readback = commands.read_buffer(self)?;
        commands.submit()?;
        readback.wait()
    }

    pub(in crate::gpu) fn check_writable(&self) -> Result<()> {
        ensure!(
            self.range.data.residence == Residence::DeviceLocal,
            Misuse,
            "a transient buffer is read-only. Make a new one, or use `Buffer::new`"
        );
        Ok(())
    }
}

impl<T> fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Buffer<{}>({})", Element::of::<T>(), self.range)
    }
}
