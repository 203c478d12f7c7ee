//! Gathers the stages of an explanation while a frame is encoded.

use super::barriers::{barrier_before, describe_barrier};
use super::objects::Objects;
use super::passes::{describe_pass, describe_subpass, end_of_pass};
use super::pictures::Camera;
use super::steps::{describe_build, describe_dispatch, describe_timestamp, describe_transfer};
use super::writes::Writes;
use super::{Explanation, Kind, Note, Stage, counted, is_html, setup};
use crate::gpu::command::{Action, Load, Pass, Step, SubpassShape, Target, Use, Window};
use crate::gpu::submit::{Barrier, Presentation, Route};
use crate::gpu::{Device, PresentMode, Submission};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use vulkano::image::ImageLayout;
use vulkano::swapchain::Swapchain;

const ACQUIRED: &str = "semaphore \"image acquired\"";
const RENDERED: &str = "semaphore \"rendering finished\"";

/// What the encoder wrote around a step's own commands.
pub(crate) struct Surround {
    pub(in crate::gpu) barrier: Barrier,
    /// The second of the two queries of a timing that starts before it.
    pub(in crate::gpu) started: Option<u32>,
    /// The same for one that stops after it.
    pub(in crate::gpu) stopped: Option<u32>,
}

pub(crate) struct Account {
    stages: Vec<Stage>,
    writes: Writes,
    objects: Objects,
    /// `None` for an account with no pictures.
    camera: Option<Camera>,
    /// The last stage of each pass.
    pass_ends: Vec<usize>,
    swapchain: Option<Arc<Swapchain>>,
    slot: Option<usize>,
    acquire: Option<usize>,
}

impl Account {
    /// Only an HTML page has pictures, so one that is bound for a text file takes none.
    pub fn new(bound_for: Option<&Path>) -> Self {
        Self {
            stages: Vec::new(),
            writes: Writes::default(),
            objects: Objects::default(),
            camera: bound_for.is_none_or(is_html).then(Camera::default),
            pass_ends: Vec::new(),
            swapchain: None,
            slot: None,
            acquire: None,
        }
    }

    /// Gives each pass the steps that take its pictures.
    pub(in crate::gpu) fn prepare(
        &mut self,
        device: &Device,
        steps: &mut [Step],
        presentation: Option<&Presentation>,
    ) {
        let Some(camera) = &mut self.camera else { return };
        for step in steps {
            if let Action::Pass(pass) = &mut step.action {
                camera.aim(device, pass, presentation);
            }
        }
    }

    /// If there are pictures, it waits for `submission`.
    pub fn finish(mut self, submission: &Submission) -> Explanation {
        let device = submission.device();
        let figures = self.camera.map(|camera| camera.develop(submission)).unwrap_or_default();
        for (stage, figures) in self.pass_ends.into_iter().zip(figures) {
            self.stages[stage].figures = figures;
        }
        let swapchain = self.swapchain.as_deref();
        let mut setup = vec![setup::instance(device), setup::gpu(device, swapchain.is_some())];
        setup.extend(swapchain.map(setup::swapchain));
        setup.extend(self.objects.describe(device));
        let mut ending = setup::ending(&setup, &self.stages);

        // A sentence of purpose is kept only the first time that it comes up.
        let mut said = Vec::new();
        let stages = self.stages.iter_mut().map(|stage| &mut stage.note);
        for top in setup.iter_mut().chain(stages).chain([&mut ending]) {
            let purpose = top.purpose;
            top.visit(&mut |note| {
                note.calls.iter_mut().for_each(|call| call.spell_for(device.vulkano()));
                match said.contains(&note.purpose) {
                    true => note.purpose = "",
                    false => said.push(note.purpose),
                }
            });
            top.purpose = purpose;
        }
        Explanation { setup, stages: self.stages, ending: Some(ending) }
    }

    fn add(
        &mut self,
        kind: Kind,
        note: Note,
        summary: impl ToString,
        mut needs: Vec<(usize, String)>,
    ) -> usize {
        needs.sort();
        needs.dedup();
        let summary = summary.to_string();
        self.stages.push(Stage { kind, note, summary, needs, frees_slot: None, figures: vec![] });
        self.stages.len() - 1
    }

    pub fn slot(&mut self, slot: usize, slots: usize, waited: Option<Duration>) {
        let note = Note::new(
            format_args!("Take frame slot {} of {slots}", slot + 1),
            "The CPU waits on the fence of the frame that last used this slot, so it never runs \
             more than that many frames ahead of the GPU.",
        )
        .call_if(waited.is_some(), "vkWaitForFences", "that frame's fence, no timeout");
        let fence =
            waited.map_or("no wait: the slot was free".into(), |time| format!("waited {time:.1?}"));
        self.slot = Some(self.add(Kind::Sync, note.fact("fence", &fence), fence, Vec::new()));
    }

    pub(in crate::gpu) fn acquire(
        &mut self,
        swapchain: &Arc<Swapchain>,
        index: u32,
        route: Route,
        timeout: Duration,
    ) {
        let route = match route {
            Route::Direct => "after any uploads it takes the place of \"frame color\"",
            Route::Copy => "the finished frame is copied into it",
            Route::Convert => "a last pass converts the frame into it, as \"window\"",
        };
        let (count, format) = (swapchain.image_count(), swapchain.image_format());
        let note = Note::new(
            format_args!("Acquire swapchain image {index}"),
            "This lends the program one of the window's images. The display may still be showing \
             it, so a semaphore tells the GPU when it is free.",
        )
        .call("vkAcquireNextImage2KHR", format_args!("timeout = {timeout:?}, {ACQUIRED}"))
        .fact("swapchain", format_args!("{count} images of {format:?}"))
        .fact("use", route)
        .fact("signals", ACQUIRED);
        let summary = format!("vkAcquireNextImage2KHR, one of {count}");
        self.acquire = Some(self.add(Kind::Sync, note, summary, Vec::new()));
        self.swapchain = Some(swapchain.clone());
    }

    /// `barriers` has the one before each step.
    pub(in crate::gpu) fn uploads(&mut self, steps: &[Step], barriers: &[Barrier]) {
        if steps.is_empty() {
            return;
        }
        let mut note = Note::new(
            "Uploads",
            "New and changed buffers and images are filled first, by copies from host-visible \
             staging memory into the GPU's own.",
        );
        for (step, barrier) in steps.iter().zip(barriers) {
            self.objects.gather(step);
            let barrier = barrier_before(barrier).map(|it| Note { title: "Barrier".into(), ..it });
            note.children.extend(barrier);
            note.children.extend(describe_transfer(&step.action, &self.objects));
        }
        let summary = counted(steps.len(), "transfer command", "transfer commands");
        let stage = self.add(Kind::Transfer, note, summary, Vec::new());
        self.note_writes(steps.iter().flat_map(|step| &step.uses), stage);
    }

    pub(in crate::gpu) fn step(&mut self, surround: &Surround, step: &Step) {
        let Surround { barrier, started, stopped } = surround;
        self.objects.gather(step);
        let first = self.stages.len();
        match &step.action {
            Action::Pass(pass) => self.pass(pass, &step.uses),
            Action::HandOver => {
                let purpose = "The host's own copy follows this submission, and nothing is known \
                               of its other work. So this barrier waits for everything.";
                let note = Note::new("Hand over to the host", purpose);
                self.simple(Kind::Transfer, note, "1 barrier", &[]);
            }
            Action::Dispatch(dispatch) => {
                let (note, summary) = describe_dispatch(dispatch, &self.objects);
                self.simple(Kind::Compute, note, &summary, &step.uses);
            }
            Action::Build(build) => {
                let summary = "vkCmdBuildAccelerationStructuresKHR";
                self.simple(Kind::Compute, describe_build(build), summary, &step.uses);
            }
            Action::Timestamp(query) => {
                self.simple(Kind::Transfer, describe_timestamp(query), "1 timestamp", &step.uses);
            }
            other => {
                let Some(command) = describe_transfer(other, &self.objects) else { return };
                let purpose = "A transfer command moves data with no shader and no render pass.";
                let note = Note::new(&command.title, purpose);
                let note = note.with([Note { title: "Transfer".into(), ..command }]);
                self.simple(Kind::Transfer, note, "1 transfer command", &step.uses);
            }
        }
        let start = started.map(|end| {
            let purpose =
                "A frame notes the GPU's clock around each pass, for the renderer's GPU times.";
            let start = end - 1;
            Note::new("Start its timer", purpose)
                .call("vkCmdResetQueryPool", format_args!("firstQuery = {start}, queryCount = 2"))
                .call("vkCmdWriteTimestamp", format_args!("TOP_OF_PIPE, query = {start}"))
        });
        self.stages[first]
            .note
            .children
            .splice(..0, barrier_before(barrier).into_iter().chain(start));
        if let (Some(end), Some(last)) = (stopped, self.stages.last_mut()) {
            let arguments = format_args!("BOTTOM_OF_PIPE, query = {end}");
            let stop = Note::new("Stop its timer", "").call("vkCmdWriteTimestamp", arguments);
            last.note.children.push(stop);
        }
    }

    pub(in crate::gpu) fn copy_to_swapchain(
        &mut self,
        Presentation { source, .. }: &Presentation,
        [read, write]: &[Barrier; 2],
    ) {
        let stand_in = "Barrier for the swapchain image, under the name of the one that it copies";
        let [width, height, _] = source.extent();
        let copy = format_args!("{source}, the swapchain image, extent = {width}x{height}");
        let note = Note::new(
            format_args!("Copy {source} to the swapchain"),
            "The frame was drawn in an image of its own, because it is also read or because the \
             window has another format.",
        )
        .with(barrier_before(read))
        .with(describe_barrier(Note::new(stand_in, ""), write))
        .with([Note::new("Transfer", "").call("vkCmdCopyImage", copy)]);
        self.simple(Kind::Transfer, note, "1 transfer command", &[Use::source(source)]);
    }

    /// `timestamps` is how many the frame's timer wrote, and `descriptor_pools` has their sizes.
    pub(in crate::gpu) fn submit(
        &mut self,
        closing: &Barrier,
        route: Option<Route>,
        timestamps: u32,
        descriptor_pools: Vec<u32>,
    ) {
        self.objects.set_pools(descriptor_pools, timestamps > 0);
        let mut note = Note::new(
            "Submit",
            "This hands all the commands above to the GPU, and returns before they run.",
        );
        let all = format_args!("firstQuery = 0, queryCount = {timestamps}, flags = 64_BIT | WAIT");
        let timings = Note::new("Copy the timers' results to host-visible memory", "");
        let timings = timings.call("vkCmdCopyQueryPoolResults", all);
        note.children.extend((timestamps > 0).then_some(timings));
        let last = Note::new(
            "Closing barrier",
            "The commands end with a barrier that shows read-backs and timings to the CPU, and \
             puts a swapchain image in the layout for presenting.",
        );
        let for_host = closing.after.stages.contains(ash::vk::PipelineStageFlags::HOST);
        note.children.extend(describe_barrier(last, closing).map(|last| {
            last.fact_if(
                "why",
                for_host.then_some("read after write: the CPU reads a copy's result"),
            )
            .fact_if("why", route.map(|_| "new layout: the display takes the image next"))
        }));
        let semaphores = route.map(|route| {
            let stage = if route == Route::Copy { "TRANSFER" } else { "COLOR_ATTACHMENT_OUTPUT" };
            format!(", waits on {ACQUIRED} at {stage}, signals {RENDERED}")
        });
        let sent = format_args!("1 command buffer{}, the fence", semaphores.unwrap_or_default());
        note.children.push(
            Note::new("End the command buffer, and queue it", "")
                .call("vkEndCommandBuffer", "")
                .call("vkCreateFence", "not signalled")
                .call("vkQueueSubmit", sent),
        );
        if route.is_some() {
            note.children.push(Note::new(
                format_args!("Waits on {ACQUIRED}"),
                "A semaphore orders work on the GPU without the CPU. Only writes to the swapchain \
                 image wait for this one, so earlier stages can start at once.",
            ));
            note.children.push(Note::new(
                format_args!("Signals {RENDERED}"),
                "This one keeps the display from showing the image before it is complete.",
            ));
        }
        note.children.push(Note::new(
            "Signals a fence",
            "A fence tells the CPU that the GPU is done, so that this frame's memory is free again.",
        ));
        let needs = Vec::from_iter(self.acquire.map(|acquire| (acquire, ACQUIRED.to_owned())));
        let signals = if route.is_some() { "a semaphore and a fence" } else { "a fence" };
        let stage = self.add(Kind::Sync, note, format!("vkQueueSubmit, signals {signals}"), needs);
        self.stages[stage].frees_slot = self.slot;

        let begin = Note::new(
            "Begin the command buffer",
            "Each vkCmd call from here on only writes into it. Nothing runs before the submit.",
        );
        let first = self.stages.iter().position(|one| one.kind != Kind::Sync).unwrap_or(stage);
        let begin = begin.call("vkBeginCommandBuffer", "flags = ONE_TIME_SUBMIT");
        self.stages[first].note.children.insert(0, begin);
    }

    pub(in crate::gpu) fn present(&mut self, index: u32, mode: PresentMode, shown: bool) {
        let note = Note::new(
            format_args!("Present swapchain image {index}"),
            "This gives the image back, to be shown once the GPU has finished it.",
        )
        .call("vkQueuePresentKHR", format_args!("image {index}, waits on {RENDERED}"))
        .fact("present mode", format_args!("{mode:?}"))
        .fact("result", if shown { "queued" } else { "refused: the swapchain will be recreated" });
        let needs = vec![(self.stages.len() - 1, RENDERED.to_owned())];
        self.add(Kind::Sync, note, format!("vkQueuePresentKHR, {mode:?}"), needs);
    }

    fn sources<'a>(&self, uses: impl Iterator<Item = &'a Use>) -> Vec<(usize, String)> {
        let reads = uses.filter(|used| used.access != used.write_access());
        reads.flat_map(|used| self.writes.sources(&used.target)).collect()
    }

    fn note_writes<'a>(&mut self, uses: impl Iterator<Item = &'a Use>, stage: usize) {
        uses.filter(|used| used.writes()).for_each(|used| self.writes.add(&used.target, stage));
    }

    fn simple(&mut self, kind: Kind, note: Note, summary: &str, uses: &[Use]) {
        let stage = self.add(kind, note, summary, self.sources(uses.iter()));
        self.note_writes(uses.iter(), stage);
    }

    fn pass(&mut self, pass: &Pass, uses: &[Use]) {
        let target = |index: usize| {
            Target::Image(pass.attachments[index].view.part.clone(), ImageLayout::Undefined)
        };
        let is_attached = |used: &Use, loaded: bool| {
            let mut all = pass.attachments.iter().enumerate();
            all.any(|(at, one)| {
                (one.load == Load::Keep) == loaded && target(at).overlaps(&used.target)
            })
        };
        let needs = self.sources(uses.iter().filter(|used| !is_attached(used, false)));
        let (note, summary) = describe_pass(pass);
        let begin = self.add(Kind::Pass, note, summary, needs);
        // An attachment that is loaded still holds an earlier step's work until a subpass draws.
        self.note_writes(uses.iter().filter(|used| !is_attached(used, true)), begin);

        let mut window = Window::whole(pass.extent);
        for index in 0..pass.lists.len() {
            let subpass = SubpassShape { pass: pass.shape.clone(), index };
            let roles = subpass.roles();
            let (mut note, summary) = describe_subpass(pass, &subpass, &mut window, &self.objects);
            note.children.extend((index + 1 == pass.lists.len()).then(end_of_pass));
            let sources = |index| Vec::from_iter(self.writes.sources(&target(index)));
            let continued = roles.drawn().flat_map(sources).filter(|source| source.0 > begin);
            let needs = roles.inputs.iter().copied().flat_map(sources).chain(continued).collect();
            let stage = self.add(Kind::Subpass, note, summary, needs);
            for output in roles.drawn().chain(roles.resolves.iter().flatten().copied()) {
                self.writes.add(&target(output), stage);
            }
        }
        self.pass_ends.push(self.stages.len() - 1);
    }
}
