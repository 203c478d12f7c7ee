//! Data on its way from the GPU to the CPU.

use crate::Result;
use crate::gpu::Submission;
use crate::gpu::resource::BufferRange;
use bytemuck::Pod;
use std::fmt;
use std::marker::PhantomData;

/// Data that a recorded copy brings to the CPU, once its command buffer has been submitted and
/// the GPU has run it.
#[must_use]
pub struct Readback<T> {
    pub(super) submission: Submission,
    /// Its size is a multiple of `T`'s, which is not 0.
    pub(super) range: BufferRange,
    pub(super) element: PhantomData<fn() -> T>,
}

impl<T: Pod> Readback<T> {
    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_ready(&self) -> bool {
        self.submission.is_done()
    }

    /// Waits for the copy, and returns the data. It is an error if the commands have not been
    /// submitted.
    pub fn wait(self) -> Result<Vec<T>> {
        self.submission.wait()?;
        let start = self.range.mapped()?;
        // SAFETY: The buffer is mapped, coherent and ours alone. The one copy that fills it has
        // finished, and its submission ended with a barrier to the host.
        let bytes = unsafe { std::slice::from_raw_parts(start, self.range.size as usize) };
        Ok(bytemuck::pod_collect_to_vec(bytes))
    }
}

impl<T> fmt::Debug for Readback<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Readback({} bytes)", self.range.size)
    }
}
