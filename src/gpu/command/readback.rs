//! Data on its way from the GPU to the CPU.

use crate::Result;
use crate::error::error;
use crate::gpu::Submission;
use crate::gpu::resource::BufferRange;
use bytemuck::Pod;
use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};
use vulkano::buffer::Subbuffer;

/// Data that a recorded copy brings to the CPU, once its command buffer has been submitted and
/// the GPU has run it. [`wait`](Self::wait) for it, or `.await` it.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let numbers = Buffer::new(&device, BufferUsage::STORAGE, &[1u32, 2])?;
/// let mut commands = CommandBuffer::new(&device);
/// let before = commands.read_buffer(&numbers)?;
/// commands.fill_buffer(&numbers, 0)?;
/// commands.submit()?;
/// assert_eq!(before.wait()?, [1, 2]);
/// # Ok::<(), andesite::Error>(())
/// ```
#[must_use]
pub struct Readback<T> {
    pub(super) submission: Submission,
    /// It starts its buffer. Its size is a multiple of `T`'s, which is not 0.
    pub(super) range: BufferRange,
    pub(super) element: PhantomData<fn() -> T>,
}

impl<T: Pod> Readback<T> {
    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_ready(&self) -> bool {
        self.submission.is_done()
    }

    /// Waits for the copy, and returns the data.
    ///
    /// # Errors
    ///
    /// `Misuse` if its command buffer has not been submitted.
    pub fn wait(self) -> Result<Vec<T>> {
        self.submission.wait()?;
        self.elements()
    }

    fn elements(&self) -> Result<Vec<T>> {
        let whole = Subbuffer::new(self.range.data.vulkano.clone());
        // This also invalidates the CPU's cache, where the memory is not coherent.
        let bytes = whole.read().map_err(|cause| error!(Other, "cannot read back: {cause}"))?;
        Ok(bytemuck::pod_collect_to_vec(&bytes[..self.range.size as usize]))
    }
}

/// As [`wait`](Self::wait), in the manner of [`Submission`]'s future.
impl<T: Pod> Future for Readback<T> {
    type Output = Result<Vec<T>>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        Pin::new(&mut self.submission).poll(context).map(|done| done.and_then(|()| self.elements()))
    }
}

impl<T> fmt::Debug for Readback<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Readback({} bytes)", self.range.size)
    }
}
