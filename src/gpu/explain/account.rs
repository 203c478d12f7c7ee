//! Gathers the stages of an explanation while a frame is encoded.

use super::draws::{MOST_LINES, describe_list, describe_set};
use super::{Explanation, Kind, Note, Stage};
use crate::gpu::PresentMode;
use crate::gpu::command::{
    Action, Attached, Dispatch, Load, Pass, Step, SubpassShape, Target, Use,
};
use crate::gpu::resource::Subresources;
use crate::gpu::submit::{Barrier, Route};
use ash::vk::ImageLayout;
use std::time::Duration;

const ACQUIRED: &str = "semaphore \"image acquired\"";
const RENDERED: &str = "semaphore \"rendering finished\"";

#[derive(Default)]
pub(crate) struct Account {
    stages: Vec<Stage>,
    /// What has been written so far, with the stage that did it, oldest first.
    writes: Vec<(Target, usize)>,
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

    fn add(&mut self, kind: Kind, mut note: Note, needs: Vec<(usize, String)>) -> usize {
        for (source, what) in &needs {
            let title = &self.stages[*source].note.title;
            let verb = if kind == Kind::Sync { "waits for" } else { "reads" };
            note = note.fact(verb, format_args!("{what}, from step {} ({title})", source + 1));
        }
        self.stages.push(Stage { kind, note, needs });
        self.stages.len() - 1
    }

    pub fn slot(&mut self, slot: usize, slots: usize, waited: Option<Duration>) {
        let note = Note::new(
            format_args!("Take frame slot {} of {slots}", slot + 1),
            "The CPU waits on the fence of the frame that last used this slot, so it never runs \
             more than that many frames ahead of the GPU.",
        );
        let fence = waited
            .map_or("none yet: the slot is unused".into(), |time| format!("waited {time:.1?}"));
        self.add(Kind::Sync, note.fact("fence", fence), Vec::new());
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
            Route::Copy | Route::Blit => "the finished frame is copied into it",
        };
        let note = Note::new(
            format_args!("Acquire swapchain image {index}"),
            "vkAcquireNextImageKHR lends the program one of the window's images. The display may \
             still be showing it, so a semaphore tells the GPU when it is free.",
        )
        .fact("swapchain", format_args!("{count} images of {format:?}"))
        .fact("use", route)
        .fact("signals", ACQUIRED);
        self.acquire = Some(self.add(Kind::Sync, note, Vec::new()));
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
        self.add(Kind::Transfer, note, Vec::new());
    }

    pub(in crate::gpu) fn step(&mut self, barrier: &Barrier, step: &Step) {
        let first = self.stages.len();
        match &step.action {
            Action::Pass(pass) => self.pass(pass, &step.uses),
            Action::Dispatch(dispatch) => self.simple(Kind::Compute, compute(dispatch), &step.uses),
            other => {
                let purpose = "A transfer command moves data with no shader and no render pass.";
                let note = Note::new(transfer(other).unwrap_or_default(), purpose);
                self.simple(Kind::Transfer, note, &step.uses);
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
        self.simple(Kind::Transfer, note, &[Use::source(source)]);
    }

    pub(in crate::gpu) fn submit(&mut self, closing: &Barrier, presents: bool) {
        let mut note = Note::new(
            "Submit",
            "vkQueueSubmit hands all the commands above to the GPU, and returns before they run.",
        );
        note.children.push(describe_barrier("Closing barrier", closing));
        if presents {
            note.children.push(Note::new(
                format_args!("Waits on {ACQUIRED}, and signals {RENDERED}"),
                "Semaphores order work on the GPU without the CPU. Only colour output and copies \
                 wait for the image, so earlier stages can start at once.",
            ));
        }
        note.children.push(Note::new(
            "Signals a fence",
            "A fence tells the CPU that the GPU is done, so that this frame's memory can be reused.",
        ));
        let needs = Vec::from_iter(self.acquire.map(|acquire| (acquire, ACQUIRED.to_owned())));
        self.add(Kind::Sync, note, needs);
    }

    pub(in crate::gpu) fn present(&mut self, index: u32, mode: PresentMode, shown: bool) {
        let note = Note::new(
            format_args!("Present swapchain image {index}"),
            "vkQueuePresentKHR gives the image back, to be shown once the GPU has finished it.",
        )
        .fact("present mode", format_args!("{mode:?}"))
        .fact("result", if shown { "queued" } else { "refused: the swapchain will be recreated" });
        self.add(Kind::Sync, note, vec![(self.stages.len() - 1, RENDERED.to_owned())]);
    }

    fn last_writer(&self, target: &Target) -> Option<(usize, String)> {
        let write = self.writes.iter().rfind(|write| write.0.overlaps(target))?;
        Some((write.1, target.to_string()))
    }

    fn note_writes<'a>(&mut self, uses: impl Iterator<Item = &'a Use>, stage: usize) {
        self.writes
            .extend(uses.filter(|used| used.writes()).map(|used| (used.target.clone(), stage)));
    }

    fn simple(&mut self, kind: Kind, note: Note, uses: &[Use]) {
        let reads = uses.iter().filter(|used| used.access != used.write_access());
        let needs = reads.filter_map(|used| self.last_writer(&used.target)).collect();
        let stage = self.add(kind, note, needs);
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
        note.children.extend(pass.attachments.iter().map(describe_attachment));
        let target = |index: usize| {
            Target::Image(pass.attachments[index].view.part.clone(), ImageLayout::UNDEFINED)
        };
        let is_overwritten = |used: &&Use| {
            let mut all = pass.attachments.iter().enumerate();
            all.any(|(index, one)| one.load != Load::Keep && target(index).overlaps(&used.target))
        };
        let reads = uses.iter().filter(|used| !is_overwritten(used));
        let needs = reads.filter_map(|used| self.last_writer(&used.target)).collect();
        let stage = self.add(Kind::Pass, note, needs);
        self.note_writes(uses.iter(), stage);

        for (index, list) in pass.lists.iter().enumerate() {
            let subpass = SubpassShape { pass: pass.shape.clone(), index };
            let roles = subpass.roles();
            let mut note = Note::new(
                format_args!("Subpass {index} of \"{}\"", pass.label),
                match roles.inputs.is_empty() {
                    true => "A subpass is one phase of a render pass, with its own attachments.",
                    false => {
                        "Each fragment reads its own pixel of an input attachment, so a tiled \
                              GPU can keep that on the chip. A subpass dependency orders the read."
                    }
                },
            );
            let drawn = roles.colors.iter().map(|&color| ("draws to", color));
            let resolved = roles.resolves.iter().flatten().map(|&into| ("resolves into", into));
            let outputs =
                Vec::from_iter(drawn.chain(roles.depth.map(|d| ("depth in", d))).chain(resolved));
            for &(role, attachment) in &outputs {
                note = note.fact(role, target(attachment));
            }
            note.children = describe_list(list, roles.depth.is_some());
            let needs =
                roles.inputs.iter().filter_map(|&input| self.last_writer(&target(input))).collect();
            let stage = self.add(Kind::Subpass, note, needs);
            self.writes.extend(outputs.iter().map(|output| (target(output.1), stage)));
        }
    }
}

fn describe_attachment(Attached { view, load, store }: &Attached) -> Note {
    let load = match load {
        Load::Keep => "LOAD (keeps what it held)".into(),
        Load::Color(color) => format!("CLEAR to {color:?}"),
        Load::DepthStencil(depth, _) => format!("CLEAR to depth {depth}"),
        Load::DontCare => "DONT_CARE (starts undefined)".into(),
    };
    let image = &view.part.image;
    Note::new(
        format_args!("Attachment: {}", view.part),
        "The load operation fills an attachment when the pass starts, and the store operation \
         decides whether it is kept afterwards.",
    )
    .fact("format", format_args!("{:?}, samples: {}", image.format, image.samples()))
    .fact("load", load)
    .fact("store", if *store { "STORE" } else { "DONT_CARE (thrown away)" })
}

fn describe_barrier(title: &str, barrier: &Barrier) -> Note {
    let note = Note::new(
        title,
        "A pipeline barrier holds later stages back until earlier ones have finished and their \
         writes are visible, and moves images into the layout that their next use needs.",
    )
    .fact("stages", format_args!("{:?} before {:?}", barrier.before.stages, barrier.after.stages));
    (barrier.transitions.iter().take(MOST_LINES)).fold(note, |note, one| {
        note.fact(&one.part, format_args!("{:?} to {:?}", one.from, one.to))
    })
}

fn compute(dispatch: &Dispatch) -> Note {
    let (interface, [x, y, z]) = (&dispatch.pipeline.interface, dispatch.groups);
    let mut note = Note::new(
        format_args!("Compute pass \"{}\"", dispatch.label),
        "A dispatch runs a compute shader over a grid of workgroups, outside any render pass.",
    )
    .fact("pipeline", format_args!("\"{}\"", interface.label))
    .fact("workgroups", format_args!("{x} x {y} x {z}"))
    .fact("push constants", format_args!("{} bytes", dispatch.push_constants.len()));
    note.children.extend(dispatch.sets.iter().map(|set| describe_set(set, interface)));
    note
}

fn transfer(action: &Action) -> Option<String> {
    Some(match action {
        Action::ZeroImage(part) => format!("Clear the new {part}"),
        Action::ZeroBuffer(range) => format!("Fill {range} with zeros"),
        Action::CopyBuffer { from, to } => format!("Copy {from} to {to}"),
        Action::WriteImage { from, to, .. } => format!("Copy {from} to {to}"),
        Action::ReadImage { from, to, .. } => format!("Copy {from} to {to}"),
        Action::CopyImage { from, to } => format!("Copy {from} to {to}"),
        Action::Blit { from, to, .. } => format!("Blit {from} to {to}"),
        Action::NewImage(_) | Action::Dispatch(_) | Action::Pass(_) => return None,
    })
}
