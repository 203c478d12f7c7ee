//! Work that the GPU has been given.

use super::PassTime;
use crate::Result;
use crate::error::error;
use crate::gpu::Device;
use parking_lot::Mutex;
use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Waker};
use vulkano::sync::fence::Fence;

#[derive(Default)]
pub(crate) struct Ticket {
    /// Set when the work is submitted.
    pub(super) fence: OnceLock<Fence>,
    /// Set when it is done.
    pub(super) times: OnceLock<Vec<PassTime>>,
    pub(super) wakers: Mutex<Vec<Waker>>,
}

/// Work that has been submitted, with the `VkFence` that signals its end.
///
/// [`wait`](Self::wait) for it, or `.await` it. Dropping it neither waits nor cancels.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let submission = CommandBuffer::new(&device).submit()?;
/// submission.wait()?;
/// assert!(submission.is_done());
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Submission {
    ticket: Arc<Ticket>,
    device: Device,
}

impl Submission {
    pub(in crate::gpu) fn pending(device: &Device) -> Self {
        Self { ticket: Arc::default(), device: device.clone() }
    }

    pub(in crate::gpu) fn device(&self) -> &Device {
        &self.device
    }

    pub(in crate::gpu) fn ticket(&self) -> &Arc<Ticket> {
        &self.ticket
    }

    /// Whether [`wait`](Self::wait) would return at once, as it also does on a lost device.
    pub fn is_done(&self) -> bool {
        self.device.is_lost()
            || self.ticket.fence.get().is_some_and(|fence| fence.is_signaled().unwrap_or(true))
    }

    /// Blocks until the GPU has finished this work, and frees what only it kept alive.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if the device is lost, before or during the wait.
    pub fn wait(&self) -> Result<()> {
        let queue = &self.device.0.queue;
        queue.check_alive()?;
        let fence = self.ticket.fence.get().ok_or_else(|| {
            error!(Misuse, "these commands have not been submitted, so waiting would never end")
        })?;
        queue.wait(fence)
    }

    /// Empty until it has been waited for.
    pub(crate) fn pass_times(&self) -> &[PassTime] {
        self.ticket.times.get().map_or(&[], Vec::as_slice)
    }
}

/// As [`wait`](Self::wait), without blocking. It needs no runtime and is not polled in a loop: a
/// thread sleeps on the fence and wakes the task.
impl Future for Submission {
    type Output = Result<()>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<()>> {
        if self.ticket.fence.get().is_some() && !self.is_done() {
            let mut wakers = self.ticket.wakers.lock();
            if !wakers.iter().any(|known| known.will_wake(context.waker())) {
                wakers.push(context.waker().clone());
            }
            drop(wakers);
            if self.device.0.queue.wake_when_done(&self.ticket)? {
                return Poll::Pending;
            }
        }
        Poll::Ready(self.wait())
    }
}

impl fmt::Debug for Submission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Submission").field("is_done", &self.is_done()).finish()
    }
}
