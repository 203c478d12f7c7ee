//! Writes steps, and the barriers between them, into a primary command buffer.

use super::barriers::{Barrier, StandIn, Tracker};
use super::encode_pass::encode_pass;
use super::queue::Recorder;
use super::{Presentation, Route, Work};
use crate::Result;
use crate::gpu::command::{Action, Dispatch, Step, Use};
use crate::gpu::device::RawDevice;
use crate::gpu::resource::{BufferRange, Subresources};
use ash::vk::{self, ImageLayout};
use std::sync::Arc;
use vulkano::VulkanObject;

const SOURCE: ImageLayout = ImageLayout::TRANSFER_SRC_OPTIMAL;
const DESTINATION: ImageLayout = ImageLayout::TRANSFER_DST_OPTIMAL;

/// On failure the recorder must be dropped.
pub(super) fn encode(
    recorder: &mut Recorder,
    uploads: &[Step],
    work: &mut Work<'_>,
) -> Result<vk::CommandBuffer> {
    let buffer = recorder.pools.begin(None, vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT)?;
    let raw = recorder.pools.raw.clone();
    let mut encoder =
        Encoder { raw, buffer, recorder, tracker: Tracker::default(), timed: work.timed };
    for step in uploads {
        encoder.step(step)?;
    }
    if let Some(account) = &mut work.account {
        account.uploads(uploads);
    }
    if let Some(presentation) = work.presentation.filter(|p| p.route != Route::Copy) {
        // The uploads may include the creation of the very image that is now replaced.
        if encoder.tracker.knows(&presentation.source.image) {
            encoder.barrier(&encoder.tracker.closing());
            encoder.tracker = Tracker::default();
        }
        let Presentation { ref source, image, view, .. } = *presentation;
        encoder.tracker.stand_in = Some(StandIn { original: source.image.clone(), image, view });
    }
    for step in &work.steps {
        let barrier = encoder.step(step)?;
        if let Some(account) = &mut work.account {
            account.step(&barrier, step);
        }
    }
    if let Some(presentation) = work.presentation.filter(|p| p.route == Route::Copy) {
        encoder.copy_to_swapchain(presentation);
        if let Some(account) = &mut work.account {
            account.copy_to_swapchain(&presentation.source);
        }
    }
    if let Some(timer) = &encoder.recorder.timer {
        // SAFETY: Each step has closed its pass and its timing.
        unsafe { timer.copy_results(&encoder.raw, buffer) };
    }
    let closing = encoder.tracker.closing();
    encoder.barrier(&closing);
    if let Some(account) = &mut work.account {
        account.submit(&closing, work.presentation.is_some());
    }
    // SAFETY: It was begun above, and each step has closed its pass and label.
    unsafe { recorder.pools.end(buffer) }?;
    Ok(buffer)
}

/// Between its methods, `buffer` is being recorded and is outside any render pass.
struct Encoder<'a> {
    raw: Arc<RawDevice>,
    buffer: vk::CommandBuffer,
    recorder: &'a mut Recorder,
    tracker: Tracker,
    timed: bool,
}

impl Encoder<'_> {
    fn step(&mut self, step: &Step) -> Result<Barrier> {
        let barrier = self.tracker.before(&step.uses);
        self.barrier(&barrier);
        let Some(label) = step.label() else {
            // SAFETY: The barrier has put what the step uses in the layouts that it names.
            return unsafe { self.action(&step.action) }.map(|()| barrier);
        };
        // SAFETY: As above. The label and the timing are closed in the order that they opened.
        unsafe {
            self.recorder.pools.label(self.buffer, Some(label));
            let timer = self.recorder.timer.as_mut().filter(|_| self.timed);
            let query = timer.and_then(|timer| timer.start(&self.raw, self.buffer, label));
            self.action(&step.action)?;
            if let (Some(timer), Some(query)) = (&self.recorder.timer, query) {
                timer.stop(&self.raw, self.buffer, query);
            }
            self.recorder.pools.label(self.buffer, None);
        }
        Ok(barrier)
    }

    /// # Safety
    ///
    /// The barrier for the action's step has just been recorded.
    unsafe fn action(&mut self, action: &Action) -> Result<()> {
        let (device, buffer) = (&self.raw.ash, self.buffer);
        let handle = |part: &Subresources| part.image.vulkano.handle();
        // SAFETY: Sizes, formats, usages and overlaps were checked when the step was made, and
        // every buffer and image has both transfer usages.
        unsafe {
            match action {
                Action::NewImage(part) => self.tracker.mark_undefined(&part.image),
                Action::ZeroImage(part) if part.image.format.has_depth() => {
                    let (zero, ranges) = (Default::default(), [range_of(part)]);
                    device.cmd_clear_depth_stencil_image(
                        buffer,
                        handle(part),
                        DESTINATION,
                        &zero,
                        &ranges,
                    );
                }
                Action::ZeroImage(part) => {
                    let (zero, ranges) = (Default::default(), [range_of(part)]);
                    device.cmd_clear_color_image(buffer, handle(part), DESTINATION, &zero, &ranges);
                }
                Action::ZeroBuffer(range) => {
                    device.cmd_fill_buffer(buffer, range.handle(), 0, vk::WHOLE_SIZE, 0);
                }
                Action::CopyBuffer { from, to } => {
                    let region = vk::BufferCopy {
                        src_offset: from.offset,
                        dst_offset: to.offset,
                        size: from.size,
                    };
                    device.cmd_copy_buffer(buffer, from.handle(), to.handle(), &[region]);
                }
                Action::WriteImage { from, to, offset, extent } => {
                    let region = [texel_copy(from, to, *offset, *extent)];
                    device.cmd_copy_buffer_to_image(
                        buffer,
                        from.handle(),
                        handle(to),
                        DESTINATION,
                        &region,
                    );
                }
                Action::ReadImage { from, to, offset, extent } => {
                    let region = [texel_copy(to, from, *offset, *extent)];
                    device.cmd_copy_image_to_buffer(
                        buffer,
                        handle(from),
                        SOURCE,
                        to.handle(),
                        &region,
                    );
                }
                Action::CopyImage { from, to } => self.copy(from, to, handle(to)),
                Action::Blit { from, to, filter } => self.blit(from, to, filter.vulkano().into()),
                Action::Dispatch(dispatch) => self.dispatch(dispatch)?,
                Action::Pass(pass) => encode_pass(self.recorder, buffer, pass, &self.tracker)?,
            }
        }
        Ok(())
    }

    /// # Safety
    ///
    /// `from` is in the source layout. `image` is like `to`, and is in the destination layout.
    unsafe fn copy(&self, from: &Subresources, to: &Subresources, image: vk::Image) {
        let [width, height, depth] = from.extent();
        let region = vk::ImageCopy::default()
            .src_subresource(layers_of(from))
            .dst_subresource(layers_of(to))
            .extent(vk::Extent3D { width, height, depth });
        let from = from.image.vulkano.handle();
        // SAFETY: As the caller promises.
        unsafe {
            self.raw.ash.cmd_copy_image(self.buffer, from, SOURCE, image, DESTINATION, &[region])
        };
    }

    /// # Safety
    ///
    /// `from` is in the source layout, and `to` in the destination layout.
    unsafe fn blit(&self, from: &Subresources, to: &Subresources, filter: vk::Filter) {
        let corners = |part: &Subresources| [offset_3d([0; 3]), offset_3d(part.extent())];
        let region = [vk::ImageBlit {
            src_subresource: layers_of(from),
            src_offsets: corners(from),
            dst_subresource: layers_of(to),
            dst_offsets: corners(to),
        }];
        let [from, image] = [from, to].map(|part| part.image.vulkano.handle());
        // SAFETY: As the caller promises.
        unsafe {
            self.raw.ash.cmd_blit_image(
                self.buffer,
                from,
                SOURCE,
                image,
                DESTINATION,
                &region,
                filter,
            )
        };
    }

    /// # Safety
    ///
    /// As for `action`.
    unsafe fn dispatch(&mut self, dispatch: &Dispatch) -> Result<()> {
        let Dispatch { pipeline, sets, push_constants, groups: [x, y, z], .. } = dispatch;
        let (device, buffer, interface) = (&self.raw.ash, self.buffer, &pipeline.interface);
        let point = vk::PipelineBindPoint::COMPUTE;
        // SAFETY: The sets, push constants and group counts were checked against this pipeline.
        unsafe {
            device.cmd_bind_pipeline(buffer, point, pipeline.vulkano.handle());
            for set in sets {
                self.recorder.pools.bind_set(buffer, point, &interface.layout, set)?;
            }
            if !push_constants.is_empty() {
                let layout = interface.layout.handle();
                device.cmd_push_constants(buffer, layout, interface.push_stages, 0, push_constants);
            }
            device.cmd_dispatch(buffer, *x, *y, *z);
        }
        Ok(())
    }

    fn copy_to_swapchain(&mut self, presentation: &Presentation) {
        let Presentation { source, image, .. } = presentation;
        let barrier = self.tracker.before(&[Use::source(source)]);
        self.barrier(&barrier);
        let change = |from, to| image_barrier(*image, source, from, to);
        let (write, transfer) = (vk::AccessFlags::TRANSFER_WRITE, vk::PipelineStageFlags::TRANSFER);
        let before = [change(ImageLayout::UNDEFINED, DESTINATION).dst_access_mask(write)];
        let after = [change(DESTINATION, ImageLayout::PRESENT_SRC_KHR).src_access_mask(write)];
        let (device, none) = (&self.raw.ash, vk::DependencyFlags::empty());
        // SAFETY: The image is acquired, has the size of `source` and the same bits in each
        // texel, and the submission waits for it before the transfer stage.
        unsafe {
            device.cmd_pipeline_barrier(self.buffer, transfer, transfer, none, &[], &[], &before);
            self.copy(source, source, *image);
            let all = vk::PipelineStageFlags::ALL_COMMANDS;
            device.cmd_pipeline_barrier(self.buffer, transfer, all, none, &[], &[], &after);
        }
    }

    fn barrier(&self, barrier: &Barrier) {
        if !barrier.is_needed() {
            return;
        }
        let Barrier { before, after, transitions } = barrier;
        let memory = [vk::MemoryBarrier::default()
            .src_access_mask(before.access)
            .dst_access_mask(after.access)];
        let images = Vec::from_iter(transitions.iter().map(|change| {
            let image = &change.part.image;
            let handle =
                self.tracker.stand_in_for(image).map_or(image.vulkano.handle(), |s| s.image);
            image_barrier(handle, &change.part, change.from, change.to)
                .src_access_mask(before.access)
                .dst_access_mask(after.access)
        }));
        let (device, none) = (&self.raw.ash, vk::DependencyFlags::empty());
        // SAFETY: The tracker knows each image's layout, and pairs each access with its stage.
        unsafe {
            device.cmd_pipeline_barrier(
                self.buffer,
                before.stages,
                after.stages,
                none,
                &memory,
                &[],
                &images,
            );
        }
    }
}

fn image_barrier(
    image: vk::Image,
    part: &Subresources,
    from: ImageLayout,
    to: ImageLayout,
) -> vk::ImageMemoryBarrier<'static> {
    vk::ImageMemoryBarrier::default()
        .image(image)
        .subresource_range(range_of(part))
        .old_layout(from)
        .new_layout(to)
        .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
        .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
}

fn range_of(part: &Subresources) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange {
        aspect_mask: part.image.format.vulkano().aspects().into(),
        base_mip_level: part.levels.start,
        level_count: part.levels.len() as u32,
        base_array_layer: part.layers.start,
        layer_count: part.layers.len() as u32,
    }
}

fn layers_of(part: &Subresources) -> vk::ImageSubresourceLayers {
    let vk::ImageSubresourceRange { aspect_mask, base_array_layer, layer_count, .. } =
        range_of(part);
    vk::ImageSubresourceLayers {
        aspect_mask,
        mip_level: part.levels.start,
        base_array_layer,
        layer_count,
    }
}

fn offset_3d(offset: [u32; 3]) -> vk::Offset3D {
    let [x, y, z] = offset.map(|value| value as i32);
    vk::Offset3D { x, y, z }
}

fn texel_copy(
    buffer: &BufferRange,
    part: &Subresources,
    offset: [u32; 3],
    [width, height, depth]: [u32; 3],
) -> vk::BufferImageCopy {
    let mut layers = layers_of(part);
    layers.aspect_mask &= !vk::ImageAspectFlags::STENCIL;
    vk::BufferImageCopy::default()
        .buffer_offset(buffer.offset)
        .image_subresource(layers)
        .image_offset(offset_3d(offset))
        .image_extent(vk::Extent3D { width, height, depth })
}
