//! Works out pipeline barriers from what steps use.
//!
//! Each buffer and image carries its history from one submission to the next. Steps are encoded
//! under the queue's lock, in the order in which they run, so that history is always the true one.

use super::Presentation;
use crate::Result;
use crate::error::ensure;
use crate::gpu::command::{Target, Use};
use crate::gpu::resource::{BufferData, BufferRange, ImageData, Residence, Subresources};
use ash::vk::{AccessFlags, PipelineStageFlags as Stages};
use foldhash::HashMap;
use std::ops::Range;
use std::sync::Arc;
use vulkano::image::ImageLayout;
use vulkano::image::view::ImageView;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Scope {
    pub stages: Stages,
    pub access: AccessFlags,
}

const COPY: Scope = Scope { stages: Stages::TRANSFER, access: AccessFlags::TRANSFER_WRITE };

impl Scope {
    fn add(&mut self, other: Self) {
        self.stages |= other.stages;
        self.access |= other.access;
    }

    fn covers(self, other: Self) -> bool {
        self.stages.contains(other.stages) && self.access.contains(other.access)
    }
}

pub(crate) struct Transition {
    pub part: Subresources,
    pub from: ImageLayout,
    pub to: ImageLayout,
}

/// What could go wrong with no barrier. Each has the stages of the earlier use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hazard {
    FirstUse,
    ReadAfterWrite(Stages),
    WriteAfterWrite(Stages),
    WriteAfterRead(Stages),
    LayoutAfterRead(Stages),
    ReadAfterLayout(Stages),
}

/// Why a barrier is there.
pub(crate) struct Reason {
    pub target: Target,
    pub hazard: Hazard,
    /// Of the later use.
    pub stages: Stages,
}

/// One `vkCmdPipelineBarrier`.
#[derive(Default)]
pub(crate) struct Barrier {
    pub before: Scope,
    pub after: Scope,
    pub transitions: Vec<Transition>,
    /// Empty unless the submission is explained.
    pub reasons: Vec<Reason>,
}

/// What has happened to a buffer, or to one level of one layer.
#[derive(Clone, Copy, Default)]
pub(crate) struct History {
    layout: ImageLayout,
    /// The last write or layout transition.
    write: Scope,
    /// The reads since, all of which can see that write.
    reads: Scope,
}

impl History {
    /// Why `note` would add to its barrier, if it would.
    fn hazard(&self, used: &Use, layout: ImageLayout) -> Option<Hazard> {
        let (write, reads, moves) = (self.write.stages, self.reads.stages, layout != self.layout);
        let is_seen = self.reads.covers(Scope { stages: used.stages, access: used.access });
        Some(match (used.writes(), reads.is_empty()) {
            _ if (write | reads).is_empty() => moves.then_some(Hazard::FirstUse)?,
            (true, true) if used.access.contains(AccessFlags::SHADER_READ) => {
                Hazard::ReadAfterWrite(write)
            }
            (true, true) => Hazard::WriteAfterWrite(write),
            (true, false) => Hazard::WriteAfterRead(reads),
            (false, false) if moves => Hazard::LayoutAfterRead(reads),
            (false, _) if !moves && (is_seen || write.is_empty()) => return None,
            (false, _) if self.write.access.is_empty() => Hazard::ReadAfterLayout(write),
            (false, _) => Hazard::ReadAfterWrite(write),
        })
    }

    fn note(&mut self, used: &Use, layout: ImageLayout, barrier: &mut Barrier) {
        let now = Scope { stages: used.stages, access: used.access };
        let moves = layout != self.layout;
        if used.writes() || moves {
            let stages = self.write.stages | self.reads.stages;
            if moves || !stages.is_empty() {
                // A new image's own stages chain it to the wait for a swapchain image.
                let stages = if stages.is_empty() { now.stages } else { stages };
                barrier.before.add(Scope { stages, access: self.write.access });
                barrier.after.add(now);
            }
            let reads = if used.writes() { Scope::default() } else { now };
            *self = Self { layout, write: Scope { access: used.write_access(), ..now }, reads };
        } else if !self.reads.covers(now) {
            self.reads.add(now);
            if !self.write.stages.is_empty() {
                barrier.before.add(self.write);
                barrier.after.add(self.reads);
            }
        }
    }
}

/// A swapchain image that takes the place of one of ours, which has one level and one layer.
struct StandIn {
    original: Subresources,
    view: Arc<ImageView>,
    history: [History; 1],
}

pub(super) struct Saved {
    images: Vec<(Arc<ImageData>, Vec<History>)>,
    host_reads: bool,
}

/// The histories that one submission changes.
#[derive(Default)]
pub(super) struct Tracker {
    /// Whether a copy writes something that the CPU will read.
    pub host_reads: bool,
    /// Whether barriers get their reasons.
    explains: bool,
    stand_in: Option<StandIn>,
    /// By address. Each has the span of the copies into it that need no barrier between them.
    buffers: HashMap<usize, (Arc<BufferData>, History, Range<u64>)>,
    /// By address. Layer by layer within level by level.
    images: HashMap<usize, (Arc<ImageData>, Vec<History>)>,
}

impl Tracker {
    pub fn new(explains: bool) -> Self {
        Self { explains, ..Self::default() }
    }

    /// The state of some images, to go back to with `restore`.
    pub fn save<'a>(&mut self, parts: impl Iterator<Item = &'a Subresources>) -> Saved {
        let images = parts.map(|part| (part.image.clone(), self.histories(&part.image).to_vec()));
        Saved { images: images.collect(), host_reads: self.host_reads }
    }

    /// Forgets what has happened since `save`. The barrier makes that true: it waits for it all,
    /// shows it to the CPU, and puts the layouts back.
    pub fn restore(&mut self, saved: Saved) -> Barrier {
        let all = AccessFlags::MEMORY_READ | AccessFlags::MEMORY_WRITE | AccessFlags::HOST_READ;
        let mut barrier = Barrier {
            before: Scope { stages: Stages::ALL_COMMANDS, access: AccessFlags::MEMORY_WRITE },
            after: Scope { stages: Stages::ALL_COMMANDS | Stages::HOST, access: all },
            ..Barrier::default()
        };
        self.host_reads = saved.host_reads;
        for (image, earlier) in saved.images {
            let layers = image.vulkano.array_layers();
            for ((now, then), at) in self.histories(&image).iter_mut().zip(earlier).zip(0..) {
                barrier.transition(&image, at / layers, at % layers, now.layout, then.layout);
                *now = then;
            }
        }
        barrier
    }

    /// From here on, uses of the presentation's source mean its swapchain image.
    pub fn stand_in(&mut self, Presentation { source, view, .. }: &Presentation) {
        let (original, view) = (source.clone(), view.clone());
        self.stand_in = Some(StandIn { original, view, history: Default::default() });
    }

    pub fn stand_in_for(&self, image: &Arc<ImageData>) -> Option<&Arc<ImageView>> {
        self.stand_in.as_ref().filter(|s| Arc::ptr_eq(&s.original.image, image)).map(|s| &s.view)
    }

    /// A build runs only if its command buffer is submitted, so that is known no sooner than here.
    pub fn check_built(&mut self, uses: &[Use]) -> Result<()> {
        for used in uses.iter().filter(|u| u.access == AccessFlags::ACCELERATION_STRUCTURE_READ_KHR)
        {
            let Target::Buffer(range) = &used.target else { continue };
            ensure!(
                !self.buffer(&range.data).1.write.stages.is_empty(),
                Misuse,
                "acceleration structure \"{}\" is used before it is built. Submit the command \
                 buffer that builds it first",
                range.data.label.get().map_or("", |label| label)
            );
        }
        Ok(())
    }

    /// The barrier that must come before a step with these uses.
    pub fn before(&mut self, uses: &[Use]) -> Barrier {
        let mut barrier = Barrier::default();
        for used in uses.iter().filter(|used| !used.is_constant()) {
            match &used.target {
                Target::Buffer(range) if used.writes() => {
                    self.use_buffer(&with_neighbours(used, range, uses), range, &mut barrier);
                }
                Target::Buffer(range) => self.use_buffer(used, range, &mut barrier),
                Target::Image(part, layout) => self.use_image(used, part, *layout, &mut barrier),
            }
        }
        barrier
    }

    /// What the CPU and the display need at the end of the submission, if anything.
    pub fn closing(&self) -> Barrier {
        let mut barrier = Barrier::default();
        if self.host_reads {
            barrier.before.add(COPY);
            barrier.after.add(Scope { stages: Stages::HOST, access: AccessFlags::HOST_READ });
        }
        if let Some(StandIn { original, history: [history], .. }) = &self.stand_in {
            barrier.before.add(history.write);
            barrier.after.stages |= Stages::BOTTOM_OF_PIPE;
            barrier.transition(&original.image, 0, 0, history.layout, ImageLayout::PresentSrc);
        }
        barrier
    }

    /// Call it once the commands have been submitted.
    pub fn commit(self) {
        for (buffer, history, _) in self.buffers.into_values() {
            *buffer.history.lock() = history;
        }
        for (image, histories) in self.images.into_values() {
            *image.histories.lock() = histories;
        }
    }

    fn buffer(&mut self, data: &Arc<BufferData>) -> &mut (Arc<BufferData>, History, Range<u64>) {
        let known = self.buffers.entry(Arc::as_ptr(data).addr());
        known.or_insert_with(|| (data.clone(), *data.history.lock(), 0..u64::MAX))
    }

    fn use_buffer(&mut self, used: &Use, range: &BufferRange, barrier: &mut Barrier) {
        self.host_reads |= range.data.residence == Residence::Readback;
        let explains = self.explains;
        let (_, history, copied) = self.buffer(&range.data);
        let (start, end) = (range.offset, range.offset + range.size);
        // Loading many meshes into one buffer would otherwise put a barrier before each.
        if used.access == COPY.access
            && (history.write, history.reads) == (COPY, Scope::default())
            && (end <= copied.start || copied.end <= start)
        {
            *copied = copied.start.min(start)..copied.end.max(end);
            return;
        }
        if explains && let Some(hazard) = history.hazard(used, ImageLayout::Undefined) {
            barrier.give_reason(used.target.clone(), hazard, used.stages);
        }
        history.note(used, ImageLayout::Undefined, barrier);
        // A copy within one buffer also reads it, somewhere else.
        *copied = if used.access == COPY.access { start..end } else { 0..u64::MAX };
    }

    fn use_image(
        &mut self,
        used: &Use,
        part: &Subresources,
        to: ImageLayout,
        barrier: &mut Barrier,
    ) {
        let (layers, explains) = (part.image.vulkano.array_layers(), self.explains);
        let histories = self.histories(&part.image);
        for level in part.levels.clone() {
            for layer in part.layers.clone() {
                let history = &mut histories[(level * layers + layer) as usize];
                if explains && let Some(hazard) = history.hazard(used, to) {
                    let one = Subresources {
                        levels: level..level + 1,
                        layers: layer..layer + 1,
                        ..part.clone()
                    };
                    barrier.give_reason(Target::Image(one, to), hazard, used.stages);
                }
                barrier.transition(&part.image, level, layer, history.layout, to);
                history.note(used, to, barrier);
            }
        }
    }

    fn histories(&mut self, image: &Arc<ImageData>) -> &mut [History] {
        match &mut self.stand_in {
            Some(stand_in) if Arc::ptr_eq(&stand_in.original.image, image) => &mut stand_in.history,
            _ => {
                let known = self.images.entry(Arc::as_ptr(image).addr());
                &mut known.or_insert_with(|| (image.clone(), image.histories.lock().clone())).1
            }
        }
    }
}

/// A write replaces its buffer's history, so it must stand for the step's uses of other slices too.
fn with_neighbours(write: &Use, range: &BufferRange, uses: &[Use]) -> Use {
    let mut all = write.clone();
    for other in uses {
        if matches!(&other.target, Target::Buffer(slice) if Arc::ptr_eq(&slice.data, &range.data)) {
            all.stages |= other.stages;
            all.access |= other.access;
        }
    }
    all
}

impl Barrier {
    /// Nothing is known here of the host's own work on the queue.
    pub(super) fn before_foreign_copy() -> Self {
        Self {
            before: Scope { stages: Stages::ALL_COMMANDS, access: AccessFlags::MEMORY_WRITE },
            after: Scope { access: AccessFlags::TRANSFER_READ | COPY.access, ..COPY },
            ..Self::default()
        }
    }

    pub fn is_needed(&self) -> bool {
        !self.after.stages.is_empty()
    }

    /// Adds a transition if the layouts differ, joining it to its neighbours where it can.
    fn transition(
        &mut self,
        image: &Arc<ImageData>,
        level: u32,
        layer: u32,
        from: ImageLayout,
        to: ImageLayout,
    ) {
        if from == to {
            return;
        }
        let part = Subresources {
            image: image.clone(),
            format: image.format,
            levels: level..level + 1,
            layers: layer..layer + 1,
        };
        self.transitions.push(Transition { part, from, to });
        while let [.., earlier, later] = &mut self.transitions[..]
            && (earlier.from, earlier.to) == (later.from, later.to)
            && join(&mut earlier.part, &later.part)
        {
            self.transitions.pop();
        }
    }

    fn give_reason(&mut self, target: Target, hazard: Hazard, stages: Stages) {
        self.reasons.push(Reason { target, hazard, stages });
        while let [.., earlier, later] = &mut self.reasons[..]
            && (earlier.hazard, earlier.stages) == (later.hazard, later.stages)
            && let (Target::Image(a, _), Target::Image(b, _)) = (&mut earlier.target, &later.target)
            && join(a, b)
        {
            self.reasons.pop();
        }
    }
}

/// Grows `a` by `b` if that comes right after it, and says whether it did.
fn join(a: &mut Subresources, b: &Subresources) -> bool {
    if !Arc::ptr_eq(&a.image, &b.image) {
        return false;
    } else if a.levels == b.levels && a.layers.end == b.layers.start {
        a.layers.end = b.layers.end;
    } else if a.layers == b.layers && a.levels.end == b.levels.start {
        a.levels.end = b.levels.end;
    } else {
        return false;
    }
    true
}
