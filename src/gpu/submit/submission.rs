//! Work that the GPU has been given.

use super::PassTime;
use crate::Result;
use crate::error::error;
use crate::gpu::Device;
use std::fmt;
use std::sync::{Arc, OnceLock};
use vulkano::sync::fence::Fence;

#[derive(Default)]
pub(crate) struct Ticket {
    /// Set when the work is submitted.
    pub(super) fence: OnceLock<Fence>,
    /// Set when it is done.
    pub(super) times: OnceLock<Vec<PassTime>>,
}

/// Work that has been submitted, with the `VkFence` that signals its end.
///
/// Dropping it neither waits nor cancels.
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

impl fmt::Debug for Submission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Submission").field("is_done", &self.is_done()).finish()
    }
}
