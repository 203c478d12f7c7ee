//! A list of work for the GPU.

use super::{Action, ComputePass, Readback, RenderPass, RenderPassInfo, Step, Use};
use crate::Result;
use crate::error::ensure;
use crate::gpu::explain::Account;
use crate::gpu::resource::{BufferRange, Element, Residence, Subresources};
use crate::gpu::submit::{Presentation, Work};
use crate::gpu::{Buffer, BufferUsage, Device, Explanation, Filter, Image, Submission};
use bytemuck::Pod;
use std::fmt;
use std::marker::PhantomData;

/// A list of passes and copies, which run in order once it is submitted.
///
/// Each sees what those before it wrote: the barriers and layout transitions between them are
/// worked out for you. Dropping it unsubmitted costs nothing.
pub struct CommandBuffer {
    pub(in crate::gpu) steps: Vec<Step>,
    /// Read-backs share it, to learn when the work is done.
    submission: Submission,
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
    pub fn begin_render_pass(&mut self, info: RenderPassInfo) -> Result<RenderPass<'_>> {
        RenderPass::begin(self, &info)
    }

    /// Starts compute work. `label` names it in timings, explanations and RenderDoc.
    pub fn begin_compute(&mut self, label: impl Into<String>) -> ComputePass<'_> {
        ComputePass::begin(self, label.into())
    }

    /// Replaces the elements from `first` on, at this point of the list. Compare
    /// [`Buffer::write`], which comes before the whole list.
    pub fn write_buffer<T: Pod>(&mut self, to: &Buffer<T>, first: usize, data: &[T]) -> Result<()> {
        let to = to.slice(first..first.saturating_add(data.len()))?;
        self.copy_buffer(&Buffer::transient(self.device(), data)?, &to)
    }

    /// Copies between buffers, or slices of them, of equal length.
    pub fn copy_buffer<T: Pod>(&mut self, from: &Buffer<T>, to: &Buffer<T>) -> Result<()> {
        self.device().check_owns(&from.device, &from.range)?;
        self.device().check_owns(&to.device, &to.range)?;
        to.check_writable()?;
        let (given, room) = (from.len(), to.len());
        ensure!(given == room, Misuse, "cannot copy {given} elements to {room}. Slice the longer");
        let step = Step::copy_buffer(&from.range, &to.range);
        step.uses[0].check_beside(&step.uses[1])?;
        self.steps.extend((given > 0).then_some(step));
        Ok(())
    }

    /// Copies the bits of the first level, between images of equal size and texel size.
    pub fn copy_image(&mut self, from: &Image, to: &Image) -> Result<()> {
        let step = Step::copy_image(self.first_level(from)?, self.first_level(to)?)?;
        self.steps.push(step);
        Ok(())
    }

    /// Copies the first level, scaling it and converting its format.
    pub fn blit_image(&mut self, from: &Image, to: &Image, filter: Filter) -> Result<()> {
        let step = Step::blit(self.first_level(from)?, self.first_level(to)?, filter)?;
        self.steps.push(step);
        Ok(())
    }

    /// Makes each mip level from the one before it.
    pub fn generate_mipmaps(&mut self, image: &Image) -> Result<()> {
        self.first_level(image)?;
        self.steps.extend(Step::mipmaps(&image.view.part)?);
        Ok(())
    }

    /// Brings the buffer, as it is at this point of the list, to the CPU.
    pub fn read_buffer<T: Pod>(&mut self, buffer: &Buffer<T>) -> Result<Readback<T>> {
        self.device().check_owns(&buffer.device, &buffer.range)?;
        let readback = self.readback(buffer.range.size)?;
        let copy = Step::copy_buffer(&buffer.range, &readback.range);
        self.steps.extend((!buffer.is_empty()).then_some(copy));
        Ok(readback)
    }

    /// Brings the first level, as it is at this point of the list, to the CPU, row by row and
    /// layer by layer. `T` is a texel, or one of its channels.
    pub fn read_image<T: Pod>(&mut self, image: &Image) -> Result<Readback<T>> {
        self.read_image_region(image, [0, 0], image.extent())
    }

    /// As [`read_image`](Self::read_image), for a rectangle.
    pub fn read_image_region<T: Pod>(
        &mut self,
        image: &Image,
        offset: [u32; 2],
        extent: [u32; 2],
    ) -> Result<Readback<T>> {
        let part = self.first_level(image)?;
        part.check_single_sampled("read")?;
        let (offset, extent) =
            ([offset[0], offset[1], 0], [extent[0], extent[1], part.extent()[2]]);
        part.check_region(offset, extent)?;
        let (format, element) = (image.format(), Element::of::<T>());
        part.check_element(element)?;
        ensure!(
            u64::from(format.size()).is_multiple_of(element.size),
            Misuse,
            "a texel of {part} ({format:?}) has {} bytes, so it cannot be read as {element}",
            format.size()
        );
        let readback = self.readback(part.bytes(extent))?;
        self.steps.push(Step::read_image(part, readback.range.clone(), offset, extent));
        Ok(readback)
    }

    /// Sends the list to the GPU, after any waiting uploads. It does not wait for the GPU.
    pub fn submit(self) -> Result<Submission> {
        self.send(None, None)
    }

    /// Submits the list, and gives an account of what it did.
    pub fn explain(self) -> Result<Explanation> {
        let mut account = Account::default();
        self.send(None, Some(&mut account))?;
        Ok(account.finish())
    }

    pub(crate) fn send(
        self,
        presentation: Option<&Presentation>,
        account: Option<&mut Account>,
    ) -> Result<Submission> {
        let Self { steps, submission, timed } = self;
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

    pub(in crate::gpu) fn first_level(&self, image: &Image) -> Result<Subresources> {
        self.device().check_owns(&image.device, &image.view.part)?;
        image.view.part.check_lasting("copy or read")?;
        Ok(image.view.part.level(0))
    }

    fn readback<T>(&self, size: u64) -> Result<Readback<T>> {
        let range =
            BufferRange::allocate(self.device(), size, BufferUsage::empty(), Residence::Readback)?;
        Ok(Readback { submission: self.submission.clone(), range, element: PhantomData })
    }
}

impl fmt::Debug for CommandBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CommandBuffer({} steps)", self.steps.len())
    }
}
