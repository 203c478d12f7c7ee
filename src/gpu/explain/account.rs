//! Gathers the stages of an explanation while a frame is encoded.

use super::draws::{MOST_LINES, describe_list, summarise};
use super::pipeline::numbers;
use super::steps::{describe_build, describe_dispatch, transfer};
use super::writes::Writes;
use super::{Explanation, Kind, Note, Stage, counted};
use crate::gpu::PresentMode;
use crate::gpu::command::{Action, Attached, Load, Pass, Step, SubpassShape, Target, Use};
use crate::gpu::resource::Subresources;
use crate::gpu::submit::{Barrier, Route};
use std::time::Duration;
use vulkano::image::ImageLayout;

const ACQUIRED: &str = "semaphore \"image acquired\"";
const RENDERED: &str = "semaphore \"rendering finished\"";

#[derive(Default)]
pub(crate) struct Account {
    stages: Vec<Stage>,
    writes: Writes,
    slot: Option<usize>,
    acquire: Option<usize>,
}

impl Account {
    /// A sentence of purpose is kept only the first time that it comes up.
    pub fn finish(mut self) -> Explanation {
        fn thin(note: &mut Note, said: &mut Vec<&'static str>) {
            if said.contains(&note.purpose) {
                note.purpose = "";
            } else {
                said.push(note.purpose);
            }
            note.children.iter_mut().for_each(|child| thin(child, said));
        }
        let mut said = Vec::new();
        for stage in &mut self.stages {
            stage.note.children.iter_mut().for_each(|child| thin(child, &mut said));
        }
        Explanation { stages: self.stages }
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
        self.stages.push(Stage { kind, note, summary, needs, frees_slot: None });
        self.stages.len() - 1
    }

    pub fn slot(&mut self, slot: usize, slots: usize, waited: Option<Duration>) {
        let note = Note::new(
            format_args!("Take frame slot {} of {slots}", slot + 1),
            "The CPU waits on the fence of the frame that last used this slot, so it never runs \
             more than that many frames ahead of the GPU.",
        );
        let fence =
            waited.map_or("no wait: the slot was free".into(), |time| format!("waited {time:.1?}"));
        let summary = format!("vkWaitForFences, {fence}");
        self.slot = Some(self.add(Kind::Sync, note.fact("fence", fence), summary, Vec::new()));
    }

    pub(in crate::gpu) fn acquire(
        &mut self,
        index: u32,
        count: u32,
        format: vulkano::format::Format,
        route: Route,
    ) {
        let route = match route {
            Route::Direct => "the passes draw straight into it, as \"frame color\"",
            Route::Copy => "the finished frame is copied into it",
            Route::Convert => "a last pass converts the frame into it, as \"window\"",
        };
        let note = Note::new(
            format_args!("Acquire swapchain image {index}"),
            "vkAcquireNextImageKHR lends the program one of the window's images. The display may \
             still be showing it, so a semaphore tells the GPU when it is free.",
        )
        .fact("swapchain", format_args!("{count} images of {format:?}"))
        .fact("use", route)
        .fact("signals", ACQUIRED);
        let summary = format!("vkAcquireNextImageKHR, one of {count}");
        self.acquire = Some(self.add(Kind::Sync, note, summary, Vec::new()));
    }

    pub(in crate::gpu) fn uploads(&mut self, steps: &[Step]) {
        if steps.is_empty() {
            return;
        }
        let mut note = Note::new(
            "Uploads",
            "New and changed buffers and images are filled first, by copies from host-visible \
             staging memory into the GPU's own.",
        );
        let lines = Vec::from_iter(steps.iter().filter_map(|step| transfer(&step.action)));
        note.children.extend(lines.iter().take(MOST_LINES).map(|line| Note::new(line, "")));
        if lines.len() > MOST_LINES {
            note.children
                .push(Note::new(format_args!("and {} more", lines.len() - MOST_LINES), ""));
        }
        let summary = counted(lines.len(), "transfer command", "transfer commands");
        let stage = self.add(Kind::Transfer, note, summary, Vec::new());
        self.note_writes(steps.iter().flat_map(|step| &step.uses), stage);
    }

    pub(in crate::gpu) fn step(&mut self, barrier: &Barrier, step: &Step) {
        let first = self.stages.len();
        match &step.action {
            Action::Pass(pass) => self.pass(pass, &step.uses),
            Action::HandOver => return,
            Action::Dispatch(dispatch) => {
                let (note, summary) = describe_dispatch(dispatch);
                self.simple(Kind::Compute, note, &summary, &step.uses);
            }
            Action::Build(build) => {
                let summary = "vkCmdBuildAccelerationStructuresKHR";
                self.simple(Kind::Compute, describe_build(build), summary, &step.uses);
            }
            Action::Timestamp(query) => {
                let purpose = "A timestamp notes the GPU's clock once earlier work has finished.";
                let note = Note::new(format_args!("Write {query}"), purpose);
                self.simple(Kind::Transfer, note, "vkCmdWriteTimestamp", &step.uses);
            }
            other => {
                let purpose = "A transfer command moves data with no shader and no render pass.";
                let note = Note::new(transfer(other).unwrap_or_default(), purpose);
                self.simple(Kind::Transfer, note, "1 transfer command", &step.uses);
            }
        }
        if barrier.is_needed() {
            self.stages[first]
                .note
                .children
                .insert(0, describe_barrier("Barrier before it", barrier));
        }
    }

    pub(in crate::gpu) fn copy_to_swapchain(&mut self, source: &Subresources) {
        let note = Note::new(
            format_args!("Copy {source} to the swapchain"),
            "The frame was drawn in an image of its own, because it is also read or because the \
             window has another format.",
        );
        self.simple(Kind::Transfer, note, "1 transfer command", &[Use::source(source)]);
    }

    pub(in crate::gpu) fn submit(&mut self, closing: &Barrier, presents: bool) {
        let mut note = Note::new(
            "Submit",
            "vkQueueSubmit hands all the commands above to the GPU, and returns before they run.",
        );
        if closing.is_needed() {
            let mut last = describe_barrier("Closing barrier", closing);
            last.purpose = "The commands end with a barrier that shows read-backs and timings to \
                            the CPU, and puts a swapchain image in the layout for presenting.";
            note.children.push(last);
        }
        if presents {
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
            "A fence tells the CPU that the GPU is done, so that this frame's memory can be reused.",
        ));
        let needs = Vec::from_iter(self.acquire.map(|acquire| (acquire, ACQUIRED.to_owned())));
        let signals = if presents { "a semaphore and a fence" } else { "a fence" };
        let stage = self.add(Kind::Sync, note, format!("vkQueueSubmit, signals {signals}"), needs);
        self.stages[stage].frees_slot = self.slot;
    }

    pub(in crate::gpu) fn present(&mut self, index: u32, mode: PresentMode, shown: bool) {
        let note = Note::new(
            format_args!("Present swapchain image {index}"),
            "vkQueuePresentKHR gives the image back, to be shown once the GPU has finished it.",
        )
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
        let [width, height] = pass.extent;
        let mut note = Note::new(
            format_args!("Render pass \"{}\"", pass.label),
            "A render pass draws to a fixed set of attachments, and says in advance how each \
             starts and ends.",
        )
        .fact("size", format_args!("{width}x{height}"));
        let shape = &pass.shape.shape;
        if shape.views > 0 {
            note = note.fact("multiview", counted(shape.views as usize, "view", "views"));
        }
        note.children.extend(pass.attachments.iter().map(describe_attachment));
        let target = |index: usize| {
            Target::Image(pass.attachments[index].view.part.clone(), ImageLayout::Undefined)
        };
        let is_overwritten = |used: &&Use| {
            let mut all = pass.attachments.iter().enumerate();
            all.any(|(index, one)| one.load != Load::Keep && target(index).overlaps(&used.target))
        };
        let needs = self.sources(uses.iter().filter(|used| !is_overwritten(used)));
        let attachments = counted(pass.attachments.len(), "attachment", "attachments");
        let begin = self.add(Kind::Pass, note, format!("{width}x{height}, {attachments}"), needs);
        // An attachment that is loaded still holds an earlier step's work until a subpass draws.
        let is_loaded = |used: &&Use| {
            let mut all = pass.attachments.iter().enumerate();
            all.any(|(index, one)| one.load == Load::Keep && target(index).overlaps(&used.target))
        };
        self.note_writes(uses.iter().filter(|used| !is_loaded(used)), begin);

        for (index, list) in pass.lists.iter().enumerate() {
            let subpass = SubpassShape { pass: pass.shape.clone(), index };
            let roles = subpass.roles();
            let mut note = Note::new(
                format_args!("Subpass {index} of \"{}\"", pass.label),
                match roles.inputs.is_empty() {
                    _ if index >= shape.own_subpasses() => {
                        "Vulkan counts storing a read-only attachment as a write, so andesite \
                         leaves that to an empty subpass, after all sampling."
                    }
                    true => "A subpass is one phase of a render pass, with its own attachments.",
                    false => {
                        "Each fragment reads its own pixel of an input attachment, so a tiled \
                              GPU can keep that on the chip. A subpass dependency orders the read."
                    }
                },
            );
            let depth =
                if subpass.is_depth_read_only() { "read-only depth in" } else { "depth in" };
            let drawn = roles.colors.iter().map(|&color| ("draws to", color));
            let resolved = roles.resolves.iter().flatten().map(|&into| ("resolves into", into));
            let outputs =
                Vec::from_iter(drawn.chain(roles.depth.map(|d| (depth, d))).chain(resolved));
            for &(role, attachment) in &outputs {
                note = note.fact(role, target(attachment));
            }
            note.children = describe_list(list, roles.depth.is_some());
            let sources = |index| Vec::from_iter(self.writes.sources(&target(index)));
            let continued = roles.drawn().flat_map(sources).filter(|source| source.0 > begin);
            let needs = roles.inputs.iter().copied().flat_map(sources).chain(continued).collect();
            let stage = self.add(Kind::Subpass, note, summarise(list), needs);
            outputs.iter().for_each(|output| self.writes.add(&target(output.1), stage));
        }
    }
}

fn describe_attachment(Attached { view, load, store }: &Attached) -> Note {
    let load = match load {
        Load::Keep => "LOAD (keeps what it held)".into(),
        Load::Color(color) => format!("CLEAR to {}", numbers(color)),
        Load::DepthStencil(depth, stencil) if view.part.image.format.has_stencil() => {
            format!("CLEAR to depth {depth} and stencil {stencil}")
        }
        Load::DepthStencil(depth, _) => format!("CLEAR to depth {depth}"),
        Load::DontCare => "DONT_CARE (starts undefined)".into(),
    };
    Note::new(
        format_args!("Attachment: {}", view.part),
        "The load operation fills an attachment when the pass starts, and the store operation \
         decides whether it is kept afterwards.",
    )
    .fact("format", format_args!("{:?}", view.part.format))
    .fact("samples", view.part.image.samples())
    .fact("load", load)
    .fact("store", if *store { "STORE" } else { "DONT_CARE (thrown away)" })
}

fn describe_barrier(title: &str, barrier: &Barrier) -> Note {
    let note = Note::new(
        title,
        "A pipeline barrier holds later stages back until earlier ones have finished and their \
         writes are visible, and moves images into the layout that their next use needs.",
    )
    .fact("earlier stages", format_args!("{:?}", barrier.before.stages))
    .fact("later stages", format_args!("{:?}", barrier.after.stages));
    let note = barrier.transitions.iter().take(MOST_LINES).fold(note, |note, one| {
        let [from, to] = [one.from, one.to].map(ash::vk::ImageLayout::from);
        note.fact(&one.part, format_args!("{from:?} to {to:?}"))
    });
    let unlisted = barrier.transitions.len().checked_sub(MOST_LINES).filter(|&count| count > 0);
    note.fact_if("more layout transitions", unlisted)
}
