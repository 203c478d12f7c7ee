//! The device's queue: waiting uploads, work in flight, and device loss.

use super::Pools;
use super::encode::encode;
use super::submission::Ticket;
use super::timer::Timer;
use super::waker::FenceWatcher;
use crate::ErrorKind;
use crate::Result;
use crate::gpu::command::Step;
use crate::gpu::device::name_object;
use crate::gpu::explain::Account;
use crate::gpu::failure::{Failure, OrCannot, device_lost};
use crate::gpu::resource::{BufferData, Subresources};
use ash::vk;
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use vulkano::VulkanObject;
use vulkano::command_buffer::CommandBuffer;
use vulkano::device::DeviceOwned;
use vulkano::image::view::ImageView;
use vulkano::render_pass::Framebuffer;
use vulkano::sync::fence::Fence;

/// Uploads are sent early past these, so that the GPU copies while a load goes on, and the
/// staging memory is used again.
const MOST_WAITING_BYTES: u64 = 8 << 20;
const MOST_WAITING_STEPS: usize = 16_384;
/// With more of those in flight, the loader waits for the oldest.
const MOST_EARLY_UPLOADS: usize = 4;
/// A program that never waits is held back here, before it runs out of memory.
const MOST_IN_FLIGHT: usize = 32;

/// How a frame gets into the swapchain image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Route {
    /// The swapchain image is drawn to in place of the frame's own.
    Direct,
    Copy,
    /// As `Direct`, in place of the target of a last pass that converts the frame.
    Convert,
}

/// An acquired swapchain image. It has the size of `source`, and a format that suits `route`.
pub(crate) struct Presentation {
    pub(in crate::gpu) source: Subresources,
    pub(in crate::gpu) route: Route,
    pub(in crate::gpu) view: Arc<ImageView>,
    pub(in crate::gpu) acquired: vk::Semaphore,
    pub(in crate::gpu) rendered: vk::Semaphore,
}

#[derive(Default)]
pub(crate) struct Work<'a> {
    pub steps: Vec<Step>,
    pub timed: bool,
    pub presentation: Option<&'a Presentation>,
    pub account: Option<&'a mut Account>,
}

/// What one submission records into. It is reused once the GPU is done.
pub(super) struct Recorder {
    pub framebuffers: Vec<Arc<Framebuffer>>,
    pub secondaries: Vec<CommandBuffer>,
    pub timer: Option<Timer>,
    pub pools: Arc<Pools>,
}

struct InFlight {
    ticket: Arc<Ticket>,
    commands: CommandBuffer,
    recorder: Recorder,
    /// These own everything that the commands refer to.
    _steps: [Vec<Step>; 2],
    _presented: Option<(Subresources, Arc<ImageView>)>,
}

#[derive(Default)]
struct State {
    uploads: Vec<Step>,
    upload_bytes: u64,
    early_uploads: VecDeque<Arc<Ticket>>,
    in_flight: VecDeque<InFlight>,
    spare: Vec<Recorder>,
}

pub(crate) struct Queue {
    state: Mutex<State>,
    lost: AtomicBool,
    watcher: FenceWatcher,
    pub graphics: Arc<vulkano::device::Queue>,
    /// The same as `graphics` wherever one family does both.
    pub present: Arc<vulkano::device::Queue>,
}

impl Queue {
    pub(in crate::gpu) fn new(
        graphics: Arc<vulkano::device::Queue>,
        present: Arc<vulkano::device::Queue>,
    ) -> Self {
        let (state, lost, watcher) = Default::default();
        Self { state, lost, watcher, graphics, present }
    }

    pub fn is_lost(&self) -> bool {
        self.lost.load(Relaxed)
    }

    pub fn lose(&self) {
        self.lost.store(true, Relaxed);
    }

    pub fn check_alive(&self) -> Result<()> {
        if self.is_lost() { Err(device_lost()) } else { Ok(()) }
    }

    /// Converts the driver's answer, and remembers a loss.
    pub fn watch<T>(&self, action: &str, result: Result<T, impl Failure>) -> Result<T> {
        result.or_cannot(action).inspect_err(|error| {
            if error.kind() == ErrorKind::DeviceLost {
                self.lose();
            }
        })
    }

    /// Queues `steps`, which touch about `bytes`, to run before the next submission.
    pub fn upload(&self, steps: impl IntoIterator<Item = Step>, bytes: u64) -> Result<()> {
        self.check_alive()?;
        // First, so that after a failure `steps` do not run.
        self.send_uploads_if_many()?;
        let mut state = self.state.lock();
        state.uploads.extend(steps);
        state.upload_bytes += bytes;
        Ok(())
    }

    fn send_uploads_if_many(&self) -> Result<()> {
        let mut state = self.state.lock();
        if state.upload_bytes < MOST_WAITING_BYTES && state.uploads.len() < MOST_WAITING_STEPS {
            return Ok(());
        }
        let ticket = Arc::<Ticket>::default();
        state.early_uploads.push_back(ticket.clone());
        let is_ahead = state.early_uploads.len() > MOST_EARLY_UPLOADS;
        let oldest = state.early_uploads.pop_front_if(|_| is_ahead);
        drop(state);
        self.submit(Work::default(), &ticket)?;
        let oldest = oldest.as_ref().and_then(|ticket| ticket.fence.get());
        oldest.map_or(Ok(()), |fence| self.wait(fence))
    }

    pub fn flush(&self) -> Result<()> {
        let is_empty = self.state.lock().uploads.is_empty();
        if is_empty { self.check_alive() } else { self.submit(Work::default(), &Arc::default()) }
    }

    /// Holds the queue meanwhile, since another thread may be encoding an upload to the buffer.
    pub fn name_buffer(&self, buffer: &BufferData, label: &str) {
        let _state = self.state.lock();
        name_object(&*buffer.vulkano, label);
    }

    /// On failure nothing has been sent, and the uploads still wait. `ticket` is a fresh one.
    pub fn submit(&self, mut work: Work<'_>, ticket: &Arc<Ticket>) -> Result<()> {
        self.check_alive()?;
        let state = &mut *self.state.lock();
        if state.in_flight.len() >= MOST_IN_FLIGHT
            && let Some(oldest) = state.in_flight[0].ticket.fence.get()
        {
            self.watch("wait for the GPU", oldest.wait(None))?;
        }
        self.retire(state)?;
        let mut recorder = match state.spare.pop() {
            Some(recorder) => recorder,
            None => {
                let pools = Pools::new(&self.graphics)?;
                Recorder { framebuffers: Vec::new(), secondaries: Vec::new(), timer: None, pools }
            }
        };
        if work.timed && recorder.timer.is_none() {
            recorder.timer = Timer::new(&self.graphics);
        }
        let (commands, tracker) = encode(&mut recorder, &state.uploads, &mut work)?;
        let (device, handles) = (self.graphics.device(), [commands.handle()]);
        let fence = Fence::new(device.clone(), Default::default());
        let fence = fence.or_cannot("create a fence")?;

        let mut info = vk::SubmitInfo::default().command_buffers(&handles);
        let first_use = [match work.presentation.map(|presentation| presentation.route) {
            Some(Route::Copy) => vk::PipelineStageFlags::TRANSFER,
            _ => vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT,
        }];
        if let Some(Presentation { acquired, rendered, .. }) = work.presentation {
            info = (info.wait_semaphores(std::slice::from_ref(acquired)))
                .wait_dst_stage_mask(&first_use)
                .signal_semaphores(std::slice::from_ref(rendered));
        }
        // A raw call, since vulkano submits only its automatic command buffers.
        let submit = device.fns().v1_0.queue_submit;
        // SAFETY: `with` locks the queue. The commands are valid, and `in_flight` keeps what they
        // use until the new fence signals. The swapchain answers for its image and semaphores.
        let sent = self.graphics.with(|_locked| unsafe {
            submit(self.graphics.handle(), 1, &info, fence.handle()).result()
        });
        if sent == Err(vk::Result::ERROR_DEVICE_LOST) {
            // Vulkan counts the commands as pending until a wait, however that ends.
            let _ = self.graphics.with(|mut locked| locked.wait_idle());
        }
        self.watch("submit commands", sent)?;

        tracker.commit();
        ticket.fence.get_or_init(|| fence);
        state.upload_bytes = 0;
        state.in_flight.push_back(InFlight {
            ticket: ticket.clone(),
            commands,
            recorder,
            _steps: [mem::take(&mut state.uploads), work.steps],
            _presented: work.presentation.map(|shown| (shown.source.clone(), shown.view.clone())),
        });
        Ok(())
    }

    pub fn wait(&self, fence: &Fence) -> Result<()> {
        self.watch("wait for the GPU", fence.wait(None))?;
        self.retire(&mut self.state.lock())
    }

    /// Says whether `ticket` is still in flight, in which case its tasks will be woken.
    pub(super) fn wake_when_done(&self, ticket: &Arc<Ticket>) -> Result<bool> {
        let in_flight = &self.state.lock().in_flight;
        let tickets = in_flight.iter().map(|work| &work.ticket);
        let Some(place) = tickets.clone().position(|one| Arc::ptr_eq(one, ticket)) else {
            return Ok(false);
        };
        self.watcher.watch(tickets.take(place + 1)).map(|()| true)
    }

    /// Waits for our own work, but not for a host's work on the same queue. It also waits on a
    /// lost device, so that afterwards things can be destroyed.
    pub fn wait_for_all(&self) -> Result<()> {
        let tickets = Vec::from_iter(self.state.lock().in_flight.iter().map(|w| w.ticket.clone()));
        let fences = tickets.iter().filter_map(|ticket| ticket.fence.get());
        let waits =
            Vec::from_iter(fences.map(|fence| self.watch("wait for the GPU", fence.wait(None))));
        if waits
            .iter()
            .flat_map(|wait| wait.as_ref().err())
            .any(|e| e.kind() == ErrorKind::DeviceLost)
        {
            // Nothing will retire these, and a new device needs their swapchain out of the way.
            let waited = |work: &InFlight| tickets.iter().any(|one| Arc::ptr_eq(one, &work.ticket));
            self.state.lock().in_flight.retain(|work| !waited(work));
        }
        Result::<()>::from_iter(waits)?;
        self.retire(&mut self.state.lock())
    }

    fn retire(&self, state: &mut State) -> Result<()> {
        while let Some(fence) = state.in_flight.front().and_then(|work| work.ticket.fence.get())
            && self.watch("ask the GPU", fence.is_signaled())?
            && let Some(InFlight { ticket, commands, mut recorder, _steps, _presented }) =
                state.in_flight.pop_front()
        {
            ticket
                .times
                .get_or_init(|| recorder.timer.as_mut().map(Timer::collect).unwrap_or_default());
            drop(commands);
            recorder.secondaries.clear();
            recorder.framebuffers.clear();
            // SAFETY: The fence has signalled, and the command buffers have just been dropped.
            unsafe { recorder.pools.reset() }?;
            state.spare.push(recorder);
        }
        Ok(())
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // A lost device counts as idle. After any other failure the GPU may still be at work.
        if self.wait_for_all().is_err() && !self.is_lost() {
            mem::forget(mem::take(&mut self.state.get_mut().in_flight));
        }
    }
}
