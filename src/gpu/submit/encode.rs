//! Writes steps, and the barriers between them, into a primary command buffer.

use super::barriers::{Barrier, Tracker};
use super::encode_pass::encode_pass;
use super::encode_state::{bind_set, labelled, push_constants};
use super::encode_transfer::{encode_transfer, image_copy, range_of};
use super::queue::Recorder;
use super::timer::Timer;
use super::{Presentation, Route, Work};
use crate::Result;
use crate::gpu::command::{Action, Dispatch, Kernel, Launch, Region, Step, Use};
use crate::gpu::explain::Surround;
use crate::gpu::failure::OrCannot;
use crate::gpu::resource::Queries;
use ash::vk;
use std::mem;
use vulkano::acceleration_structure::AccelerationStructureBuildRangeInfo;
use vulkano::command_buffer::{CommandBuffer, CommandBufferUsage, RecordingCommandBuffer};
use vulkano::pipeline::PipelineBindPoint;
use vulkano::query::QueryResultFlags;
use vulkano::sync::{DependencyInfo, ImageMemoryBarrier, MemoryBarrier, PipelineStage};

/// The tracker is to be committed once the commands are submitted. On failure the recorder must
/// be dropped.
pub(super) fn encode(
    recorder: &mut Recorder,
    uploads: &[Step],
    work: &mut Work<'_>,
) -> Result<(CommandBuffer, Tracker)> {
    if work.account.is_some() {
        // SAFETY: A recorder comes here new or reset.
        unsafe { recorder.pools.keep_no_sets() }?;
    }
    let mut primary = recorder.pools.begin(None, CommandBufferUsage::OneTimeSubmit)?;
    let buffer = &mut primary;
    let tracker = Tracker::new(work.account.is_some());
    let mut encoder = Encoder { recorder, tracker, timed: work.timed, running: None };
    let mut barriers = Vec::new();
    for step in uploads {
        let barrier = encoder.step(buffer, step, None)?.barrier;
        barriers.extend(work.account.is_some().then_some(barrier));
    }
    if let Some(account) = &mut work.account {
        account.uploads(uploads, &barriers);
    }
    if let Some(presentation) = work.presentation.filter(|p| p.route != Route::Copy) {
        encoder.tracker.stand_in(presentation);
    }
    for (index, step) in work.steps.iter().enumerate() {
        let surround = encoder.step(buffer, step, work.steps.get(index + 1))?;
        if let Some(account) = &mut work.account {
            account.step(&surround, step);
            encoder.take_pictures(buffer, step)?;
        }
    }
    if let Some(presentation) = work.presentation.filter(|p| p.route == Route::Copy) {
        let barriers = encoder.copy_to_swapchain(buffer, presentation);
        if let Some(account) = &mut work.account {
            account.copy_to_swapchain(presentation, &barriers);
        }
    }
    // SAFETY: Each step has closed its pass, and the last has stopped the timing.
    let copy = |timer: &Timer| unsafe { timer.copy_results(buffer) };
    let timestamps = encoder.recorder.timer.as_ref().map_or(0, copy);
    encoder.tracker.host_reads |= timestamps > 0;
    let closing = encoder.tracker.closing();
    encoder.barrier(buffer, &closing);
    if let Some(account) = &mut work.account {
        let (route, pools) = (work.presentation.map(|p| p.route), &encoder.recorder.pools);
        account.submit(&closing, route, timestamps, pools.descriptor_pool_sizes());
    }
    // SAFETY: Each step has closed its pass and label.
    let ended = unsafe { primary.end() }.or_cannot("end a command buffer")?;
    Ok((ended, encoder.tracker))
}

/// Between its methods, the buffer is outside any render pass.
struct Encoder<'a> {
    recorder: &'a mut Recorder,
    tracker: Tracker,
    timed: bool,
    /// The query that will end the timing of the dispatches so far.
    running: Option<u32>,
}

impl Encoder<'_> {
    fn step(
        &mut self,
        buffer: &mut RecordingCommandBuffer,
        step: &Step,
        next: Option<&Step>,
    ) -> Result<Surround> {
        self.tracker.check_built(&step.uses)?;
        let barrier = match step.action {
            Action::HandOver => Barrier::before_foreign_copy(),
            _ => self.tracker.before(&step.uses),
        };
        self.barrier(buffer, &barrier);
        // The dispatches of one pass share a timing, or they would use up the timer.
        let goes_on = matches!(
            (&step.action, next.map(|it| &it.action)),
            (Action::Dispatch(this), Some(Action::Dispatch(next))) if this.label == next.label
        );
        let (mut started, mut stopped) = (None, None);
        // SAFETY: The barrier has put what the step uses in the layouts that it names. The timing
        // is stopped right after the action, or else by the next step.
        labelled(buffer, step.label(), |buffer| unsafe {
            let timer =
                self.recorder.timer.as_mut().filter(|_| self.timed && self.running.is_none());
            started = timer.and_then(|timer| timer.start(buffer, step.label()?));
            self.running = self.running.or(started);
            self.action(buffer, &step.action)?;
            stopped = self.running.take_if(|_| !goes_on);
            if let (Some(timer), Some(query)) = (&self.recorder.timer, stopped) {
                timer.stop(buffer, query);
            }
            Ok(())
        })?;
        Ok(Surround { barrier, started, stopped })
    }

    /// Runs the steps that `explain` gave a pass, so that the later ones see no trace of them.
    fn take_pictures(&mut self, buffer: &mut RecordingCommandBuffer, step: &Step) -> Result<()> {
        let Action::Pass(pass) = &step.action else { return Ok(()) };
        let Some((_, steps)) = pass.pictures.as_deref() else { return Ok(()) };
        let saved = self.tracker.save(pass.attachments.iter().map(|one| &one.view.part));
        let timed = mem::take(&mut self.timed);
        steps.iter().try_for_each(|step| self.step(buffer, step, None).map(drop))?;
        self.timed = timed;
        let barrier = self.tracker.restore(saved);
        self.barrier(buffer, &barrier);
        Ok(())
    }

    /// # Safety
    ///
    /// The barrier for the action's step has just been recorded.
    unsafe fn action(
        &mut self,
        buffer: &mut RecordingCommandBuffer,
        action: &Action,
    ) -> Result<()> {
        // SAFETY: As the caller promises. A query is reset before each use, and copied only after one.
        unsafe {
            match action {
                Action::Transfer(transfer) => encode_transfer(buffer, transfer, &self.tracker),
                Action::Dispatch(dispatch) => self.dispatch(buffer, dispatch)?,
                Action::Pass(pass) => encode_pass(self.recorder, buffer, pass, &self.tracker)?,
                Action::Build(build) => {
                    let ranges =
                        build.structure.outline.parts.iter().map(|&(primitive_count, _)| {
                            AccelerationStructureBuildRangeInfo {
                                primitive_count,
                                ..Default::default()
                            }
                        });
                    buffer.build_acceleration_structure_unchecked(
                        &build.info,
                        &Vec::from_iter(ranges),
                    );
                }
                Action::Timestamp(Queries { pool, indices }) => {
                    let end = PipelineStage::BottomOfPipe;
                    buffer.reset_query_pool_unchecked(&pool.vulkano, indices.clone());
                    buffer.write_timestamp_unchecked(&pool.vulkano, indices.start, end);
                }
                Action::CopyQueries(queries @ Queries { pool, indices }) => {
                    let to = queries.results().subbuffer().reinterpret_unchecked::<[u64]>();
                    let wait = QueryResultFlags::WAIT;
                    buffer.copy_query_pool_results_unchecked(
                        &pool.vulkano,
                        indices.clone(),
                        &to,
                        wait,
                    );
                }
                Action::HandOver => {}
            }
        }
        Ok(())
    }

    /// # Safety
    ///
    /// As for `action`.
    unsafe fn dispatch(
        &self,
        buffer: &mut RecordingCommandBuffer,
        dispatch: &Dispatch,
    ) -> Result<()> {
        let Dispatch { kernel, sets, push_constants: bytes, launch, query, .. } = dispatch;
        let interface = kernel.interface();
        // SAFETY: The sets, push constants and counts were checked against this pipeline.
        unsafe {
            let point = match kernel {
                Kernel::Compute(pipeline) => {
                    buffer.bind_pipeline_compute_unchecked(&pipeline.vulkano);
                    PipelineBindPoint::Compute
                }
                Kernel::Rays(pipeline) => {
                    buffer.bind_pipeline_ray_tracing_unchecked(&pipeline.vulkano);
                    PipelineBindPoint::RayTracing
                }
            };
            for set in sets {
                bind_set(buffer, &self.recorder.pools, point, interface, set)?;
            }
            if !bytes.is_empty() {
                push_constants(buffer, interface, bytes);
            }
            if let Some(Queries { pool, indices }) = query {
                buffer.reset_query_pool_unchecked(&pool.vulkano, indices.clone());
                buffer.begin_query_unchecked(&pool.vulkano, indices.start, pool.flags);
            }
            match (kernel, launch) {
                (Kernel::Compute(_), Launch::Direct(groups)) => buffer.dispatch_unchecked(*groups),
                (Kernel::Rays(pipeline), Launch::Direct(size)) => {
                    buffer.trace_rays_unchecked(&pipeline.table.addresses, *size)
                }
                (_, Launch::Indirect(indirect)) => buffer.dispatch_indirect_unchecked(
                    &indirect.arguments.subbuffer().reinterpret_unchecked(),
                ),
            };
            if let Some(Queries { pool, indices }) = query {
                buffer.end_query_unchecked(&pool.vulkano, indices.start);
            }
        }
        Ok(())
    }

    fn copy_to_swapchain(
        &mut self,
        buffer: &mut RecordingCommandBuffer,
        presentation: &Presentation,
    ) -> [Barrier; 2] {
        let Presentation { source, view, .. } = presentation;
        let read = self.tracker.before(&[Use::source(source)]);
        self.barrier(buffer, &read);
        self.tracker.stand_in(presentation);
        let write = self.tracker.before(&[Use::destination(source)]);
        self.barrier(buffer, &write);
        let whole = Region::whole(source.clone());
        // SAFETY: The image is acquired, has the size of `source` and the same bits in each
        // texel, and the submission waits for it before the transfer stage.
        unsafe { buffer.copy_image_unchecked(&image_copy(&whole, &whole, view.image().clone())) };
        [read, write]
    }

    fn barrier(&self, buffer: &mut RecordingCommandBuffer, barrier: &Barrier) {
        if !barrier.is_needed() {
            return;
        }
        let [(src_stages, src_access), (dst_stages, dst_access)] = [barrier.before, barrier.after]
            .map(|scope| {
                let stages = vk::PipelineStageFlags2::from_raw(scope.stages.as_raw().into());
                (stages.into(), vk::AccessFlags2::from_raw(scope.access.as_raw().into()).into())
            });
        let memory =
            MemoryBarrier { src_stages, src_access, dst_stages, dst_access, ..Default::default() };
        let images = barrier.transitions.iter().map(|change| {
            let own = &change.part.image;
            let image = self.tracker.stand_in_for(own).map_or(&own.vulkano, |view| view.image());
            ImageMemoryBarrier {
                src_stages,
                src_access,
                dst_stages,
                dst_access,
                old_layout: change.from,
                new_layout: change.to,
                subresource_range: range_of(&change.part),
                ..ImageMemoryBarrier::image(image.clone())
            }
        });
        let info = DependencyInfo {
            memory_barriers: [memory].into_iter().collect(),
            image_memory_barriers: images.collect(),
            ..Default::default()
        };
        // SAFETY: The tracker knows each image's layout, and pairs each access with its stage.
        unsafe { buffer.pipeline_barrier_unchecked(&info) };
    }
}
