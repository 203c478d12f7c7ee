//! Writes steps, and the barriers between them, into a primary command buffer.

use super::barriers::{Barrier, Tracker};
use super::encode_pass::encode_pass;
use super::encode_state::{bind_set, labelled, push_constants};
use super::encode_transfer::{encode_transfer, image_copy, range_of};
use super::queue::Recorder;
use super::{Presentation, Route, Work};
use crate::Result;
use crate::gpu::command::{Action, Dispatch, Kernel, Launch, Region, Step, Use};
use crate::gpu::failure::OrCannot;
use crate::gpu::resource::Queries;
use ash::vk;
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
    let mut primary = recorder.pools.begin(None, CommandBufferUsage::OneTimeSubmit)?;
    let buffer = &mut primary;
    let mut encoder = Encoder { recorder, tracker: Tracker::default(), timed: work.timed };
    for step in uploads {
        encoder.step(buffer, step)?;
    }
    if let Some(account) = &mut work.account {
        account.uploads(uploads);
    }
    if let Some(presentation) = work.presentation.filter(|p| p.route != Route::Copy) {
        encoder.tracker.stand_in(presentation);
    }
    for step in &work.steps {
        let barrier = encoder.step(buffer, step)?;
        if let Some(account) = &mut work.account {
            account.step(&barrier, step);
        }
    }
    if let Some(presentation) = work.presentation.filter(|p| p.route == Route::Copy) {
        encoder.copy_to_swapchain(buffer, presentation);
        if let Some(account) = &mut work.account {
            account.copy_to_swapchain(&presentation.source);
        }
    }
    if let Some(timer) = &encoder.recorder.timer {
        // SAFETY: Each step has closed its pass and its timing.
        encoder.tracker.host_reads |= unsafe { timer.copy_results(buffer) };
    }
    let closing = encoder.tracker.closing();
    encoder.barrier(buffer, &closing);
    if let Some(account) = &mut work.account {
        account.submit(&closing, work.presentation.is_some());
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
}

impl Encoder<'_> {
    fn step(&mut self, buffer: &mut RecordingCommandBuffer, step: &Step) -> Result<Barrier> {
        self.tracker.check_built(&step.uses)?;
        let barrier = match step.action {
            Action::HandOver => Barrier::before_foreign_copy(),
            _ => self.tracker.before(&step.uses),
        };
        self.barrier(buffer, &barrier);
        // SAFETY: The barrier has put what the step uses in the layouts that it names. The timing
        // is stopped right after the action.
        labelled(buffer, step.label(), |buffer| unsafe {
            let timer = self.recorder.timer.as_mut().filter(|_| self.timed);
            let query = timer.and_then(|timer| timer.start(buffer, step.label()?));
            self.action(buffer, &step.action)?;
            if let (Some(timer), Some(query)) = (&self.recorder.timer, query) {
                timer.stop(buffer, query);
            }
            Ok(())
        })?;
        Ok(barrier)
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
                Action::Transfer(transfer) => encode_transfer(buffer, transfer),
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
    ) {
        let Presentation { source, view, .. } = presentation;
        let barrier = self.tracker.before(&[Use::source(source)]);
        self.barrier(buffer, &barrier);
        self.tracker.stand_in(presentation);
        let barrier = self.tracker.before(&[Use::destination(source)]);
        self.barrier(buffer, &barrier);
        let whole = Region::whole(source.clone());
        // SAFETY: The image is acquired, has the size of `source` and the same bits in each
        // texel, and the submission waits for it before the transfer stage.
        unsafe { buffer.copy_image_unchecked(&image_copy(&whole, &whole, view.image().clone())) };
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
