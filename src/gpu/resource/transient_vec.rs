//! A list that grows in memory which the GPU can read.

use super::Buffer;
use crate::Result;
use crate::gpu::Device;
use bytemuck::Pod;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fmt, ptr, slice};

/// In bytes. A CPU sees the next line of one list coming, but not of many that grow by turns.
const WRITE_AHEAD: usize = 384;

/// A list of per-frame data whose length is not known in advance, such as what survives culling.
///
/// After [`reserve_mapped`](Self::reserve_mapped) it is written straight into host-visible memory,
/// so [`buffer`](Self::buffer) copies nothing. Without that, or past the room that was reserved,
/// it is an ordinary list in main memory.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let mut visible = TransientVec::new();
/// visible.reserve_mapped(&device, 100)?;
/// (0..100u32).filter(|id| id % 40 == 0).for_each(|id| visible.push(id));
/// assert_eq!(visible.buffer(&device)?.read()?, [0, 40, 80]);
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct TransientVec<T> {
    /// Points to `capacity` aligned and initialised elements: `mapped`'s, or else `heap`'s.
    start: *mut T,
    len: usize,
    capacity: usize,
    mapped: Option<Buffer<T>>,
    /// Whether the GPU may be reading the first `len` elements of `mapped`.
    lent: AtomicBool,
    heap: Vec<T>,
}

// SAFETY: It owns what `start` points to, as a `Vec` does, and writes only through `&mut self`.
unsafe impl<T: Send> Send for TransientVec<T> {}
// SAFETY: As above.
unsafe impl<T: Sync> Sync for TransientVec<T> {}

impl<T: Pod> TransientVec<T> {
    /// An empty list.
    pub fn new() -> Self {
        let (mapped, lent, heap) = (None, AtomicBool::new(false), Vec::new());
        Self { start: ptr::dangling_mut(), len: 0, capacity: 0, mapped, lent, heap }
    }

    /// Moves the list to pooled host-visible memory, with room for `capacity` elements in all. On a
    /// GPU with no host-cached memory it does nothing, since reading the list would crawl.
    ///
    /// # Errors
    ///
    /// As for [`Buffer::transient`]. The list then stays as it was.
    pub fn reserve_mapped(&mut self, device: &Device, capacity: usize) -> Result<()> {
        if !device.0.memory.has_cached {
            return Ok(());
        }
        let capacity = capacity.max(self.len);
        let buffer = Buffer::<T>::cached_with(device, capacity, |to| {
            to[..self.len].copy_from_slice(self);
        })?;
        self.start = buffer.range.mapped()?.cast();
        (self.capacity, self.mapped, self.heap) = (capacity, Some(buffer), Vec::new());
        *self.lent.get_mut() = false;
        Ok(())
    }

    /// Appends an element. Buffers that were taken earlier do not change.
    #[inline(always)]
    pub fn push(&mut self, element: T) {
        if self.len == self.capacity {
            self.move_to_heap((2 * self.len).max(4));
        }
        prefetch(self.start.wrapping_add(self.len).wrapping_byte_add(WRITE_AHEAD));
        // SAFETY: `len` is below `capacity`. The pool gave the mapped bytes to this list alone, and
        // every buffer that was lent ends at or before `len`.
        unsafe { self.start.add(self.len).write(element) };
        self.len += 1;
    }

    /// Keeps only the elements that `keep` accepts. Buffers that were taken earlier do not change.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        if *self.lent.get_mut() {
            self.move_to_heap(self.len);
        }
        // SAFETY: The first `len` elements are initialised, and nothing else can see them.
        let elements = unsafe { slice::from_raw_parts_mut(self.start, self.len) };
        self.len = 0;
        for index in 0..elements.len() {
            if keep(&elements[index]) {
                elements[self.len] = elements[index];
                self.len += 1;
            }
        }
    }

    /// Empties the list, and lets go of its host-visible memory.
    pub fn clear(&mut self) {
        self.len = 0;
        self.move_to_heap(0);
    }

    /// The elements so far, as a [transient](Buffer::transient) buffer on `device`.
    ///
    /// # Errors
    ///
    /// As for [`Buffer::transient`].
    pub fn buffer(&self, device: &Device) -> Result<Buffer<T>> {
        match &self.mapped {
            Some(mapped) if mapped.device() == device => {
                self.lent.store(true, Relaxed);
                mapped.slice(..self.len)
            }
            _ => Buffer::transient(device, self),
        }
    }

    /// `capacity` is at least `len`.
    #[cold]
    fn move_to_heap(&mut self, capacity: usize) {
        // None of `T`'s code may run once the heap has moved: a panic would leave `start` dangling.
        let zero = T::zeroed();
        if self.mapped.is_some() {
            let mut heap = Vec::with_capacity(capacity);
            heap.extend(self.iter().copied());
            heap.resize_with(capacity, || zero);
            (self.heap, self.mapped) = (heap, None);
        } else if capacity > self.heap.len() {
            self.heap.resize_with(capacity, || zero);
        }
        (self.start, self.capacity) = (self.heap.as_mut_ptr(), self.heap.len());
        *self.lent.get_mut() = false;
    }
}

#[inline(always)]
fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: Every x86-64 has SSE, and a prefetch is a hint that reads nothing and never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast())
    };
}

impl<T: Pod> Default for TransientVec<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Deref for TransientVec<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: The first `len` elements are initialised, and the GPU only ever reads them.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }
}

impl<T> fmt::Debug for TransientVec<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mapped = self.mapped.is_some();
        f.debug_struct("TransientVec").field("len", &self.len).field("mapped", &mapped).finish()
    }
}
