//! A list of work for the GPU.

use super::{Action, ComputePass, RenderPass, RenderPassInfo, Step, Use};
use crate::Result;
use crate::gpu::explain::Account;
use crate::gpu::submit::{Presentation, Work};
use crate::gpu::{Device, Explanation, Image, Submission};
use std::fmt;

/// A list of passes and copies, which run in order once it is submitted.
///
/// Each sees what those before it wrote: the barriers and layout transitions between them are
/// worked out for you. Dropping it unsubmitted costs nothing.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let numbers = Buffer::<u32>::zeroed(&device, BufferUsage::STORAGE, 3)?;
/// let mut commands = CommandBuffer::new(&device);
/// commands.fill_buffer(&numbers, 7)?;
/// commands.write_buffer(&numbers, 1, &[8])?;
/// commands.submit()?;
/// assert_eq!(numbers.read()?, [7, 8, 7]);
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct CommandBuffer {
    pub(in crate::gpu) steps: Vec<Step>,
    /// Read-backs share it, to learn when the work is done.
    pub(super) submission: Submission,
    pub(crate) timed: bool,
}

impl CommandBuffer {
    /// An empty list.
    pub fn new(device: &Device) -> Self {
        Self { steps: Vec::new(), submission: Submission::pending(device), timed: false }
    }

    /// The device that it records for.
    pub fn device(&self) -> &Device {
        self.submission.device()
    }

    /// Starts a render pass, which ends when the result is dropped.
    ///
    /// # Errors
    ///
    /// - `Misuse` if an attachment lacks its usage, has several mip levels, is given twice, or
    ///   differs from the others in size, layers or samples.
    /// - `Misuse` if a clear, a resolve or a subpass does not suit the attachments.
    /// - `Unsupported` if the pass is larger than the GPU can draw to, or needs multiview and the
    ///   GPU lacks it.
    pub fn begin_render_pass(&mut self, info: RenderPassInfo) -> Result<RenderPass<'_>> {
        RenderPass::begin(self, &info)
    }

    /// Starts compute work. `label` names it in timings, explanations and RenderDoc.
    pub fn begin_compute(&mut self, label: impl Into<String>) -> ComputePass<'_> {
        ComputePass::begin(self, label.into())
    }

    /// Sends the list to the GPU, after any waiting uploads. It does not wait for the GPU.
    ///
    /// # Errors
    ///
    /// `Misuse` if it uses an acceleration structure whose build is neither in it nor submitted.
    /// After any error, nothing of the list has been sent.
    pub fn submit(self) -> Result<Submission> {
        let Some(path) = self.device().0.explain.for_submission() else {
            return self.send(None, None);
        };
        let mut account = Account::new(Some(&path));
        let submission = self.send(None, Some(&mut account))?;
        // The work has been sent, so this must not look like a failure to send it.
        if let Err(error) = account.finish(&submission).save(path) {
            crate::gpu::report(log::Level::Warn, error.context("ANDESITE_EXPLAIN"));
        }
        Ok(submission)
    }

    /// Submits the list, and gives an account of what it did. If there is a render pass, it waits
    /// for the GPU, to get the pictures of the attachments.
    ///
    /// # Errors
    ///
    /// As for [`submit`](Self::submit).
    pub fn explain(self) -> Result<Explanation> {
        let mut account = Account::new(None);
        let submission = self.send(None, Some(&mut account))?;
        Ok(account.finish(&submission))
    }

    pub(crate) fn send(
        self,
        presentation: Option<&Presentation>,
        mut account: Option<&mut Account>,
    ) -> Result<Submission> {
        let Self { mut steps, submission, timed } = self;
        if let Some(account) = &mut account {
            account.prepare(submission.device(), &mut steps, presentation);
        }
        let shared = &submission.device().0;
        shared.queue.submit(Work { steps, timed, presentation, account }, submission.ticket())?;
        shared.memory.age();
        Ok(submission)
    }

    /// The place in the list of the last pass, dispatch or copy that writes any of `image`.
    ///
    /// It tells a pass whether to clear or load, and which of two images is newer. Places rise
    /// along the list, and mean nothing else.
    pub fn last_write(&self, image: &Image) -> Option<usize> {
        self.steps.iter().rposition(|step| step.uses_of(&image.view.part).any(Use::writes))
    }

    /// Whether a swapchain image could stand in for `image`: it is only ever drawn to, and what
    /// it held before is not needed.
    pub(in crate::gpu) fn only_draws_to(&self, image: &Image) -> bool {
        let touches = |step: &&Step| step.uses_of(&image.view.part).next().is_some();
        let mut drawn = false;
        for step in self.steps.iter().filter(touches) {
            let Action::Pass(pass) = &step.action else { return false };
            let place = pass.attachments.iter().position(|one| one.view.id == image.id());
            let Some(index) = place else { return false };
            let is_input = pass.shape.shape.subpasses.iter().any(|r| r.inputs.contains(&index));
            if is_input || !drawn && pass.attachments[index].load == super::Load::Keep {
                return false;
            }
            drawn = true;
        }
        drawn
    }
}

impl fmt::Debug for CommandBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CommandBuffer({} steps)", self.steps.len())
    }
}
