//! Works out the pipeline barriers of one submission from what its steps use.
//!
//! Each submission ends with a full barrier that leaves every image in its resting layout, so
//! the next one starts with nothing to remember.

use crate::gpu::command::{Target, Use};
use crate::gpu::resource::{BufferRange, ImageData, Subresources};
use ash::vk::{self, AccessFlags, ImageLayout, PipelineStageFlags as Stages};
use foldhash::HashMap;
use std::ops::Range;
use std::sync::Arc;
use vulkano::VulkanObject;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Scope {
    pub stages: Stages,
    pub access: AccessFlags,
}

const ALL_WRITES: Scope = Scope { stages: Stages::ALL_COMMANDS, access: AccessFlags::MEMORY_WRITE };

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

/// One `vkCmdPipelineBarrier`.
#[derive(Default)]
pub(crate) struct Barrier {
    pub before: Scope,
    pub after: Scope,
    pub transitions: Vec<Transition>,
}

/// What has happened to a buffer, or to one level of one layer, in this submission.
#[derive(Clone, Copy, Default)]
struct History {
    layout: ImageLayout,
    /// The last write or layout transition.
    write: Scope,
    /// The reads since, all of which can see that write.
    reads: Scope,
}

impl History {
    fn note(&mut self, used: &Use, layout: ImageLayout, barrier: &mut Barrier) {
        let now = Scope { stages: used.stages, access: used.access };
        let moves = layout != self.layout;
        if used.writes() || moves {
            let stages = self.write.stages | self.reads.stages;
            if moves || !stages.is_empty() {
                barrier.before.add(match (stages.is_empty(), self.layout) {
                    (false, _) => Scope { stages, access: self.write.access },
                    // Its own stages chain it to the wait for a swapchain image.
                    (true, ImageLayout::UNDEFINED) => Scope { access: AccessFlags::empty(), ..now },
                    // A chain to the last submission's closing barrier would do, but the
                    // validation layer can lose that chain between submissions.
                    (true, _) => ALL_WRITES,
                });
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

/// A swapchain image that takes the place of one of ours.
#[derive(Clone)]
pub(super) struct StandIn {
    pub original: Arc<ImageData>,
    pub image: vk::Image,
    pub view: vk::ImageView,
}

#[derive(Default)]
pub(super) struct Tracker {
    pub stand_in: Option<StandIn>,
    /// Each with the span of the copies into it that need no barrier between them.
    buffers: HashMap<vk::Buffer, (History, Range<u64>)>,
    /// Layer by layer within level by level.
    images: Vec<(Arc<ImageData>, Vec<History>)>,
    image_places: HashMap<vk::Image, usize>,
}

impl Tracker {
    pub fn stand_in_for(&self, image: &Arc<ImageData>) -> Option<&StandIn> {
        self.stand_in.as_ref().filter(|stand_in| Arc::ptr_eq(&stand_in.original, image))
    }

    pub fn knows(&self, image: &ImageData) -> bool {
        self.image_places.contains_key(&image.vulkano.handle())
    }

    pub fn mark_undefined(&mut self, image: &Arc<ImageData>) {
        self.histories(image).fill(History::default());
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

    /// The barrier that ends the submission.
    pub fn closing(&self) -> Barrier {
        let after = AccessFlags::MEMORY_READ | AccessFlags::MEMORY_WRITE | AccessFlags::HOST_READ;
        let mut barrier = Barrier {
            before: ALL_WRITES,
            after: Scope { stages: Stages::ALL_COMMANDS | Stages::HOST, access: after },
            transitions: Vec::new(),
        };
        for (image, histories) in &self.images {
            let is_presented = self.stand_in_for(image).is_some();
            let to =
                if is_presented { ImageLayout::PRESENT_SRC_KHR } else { image.resting_layout() };
            let layers = image.vulkano.array_layers();
            for (history, index) in histories.iter().zip(0..) {
                barrier.transition(image, index / layers, index % layers, history.layout, to);
            }
        }
        barrier
    }

    fn use_buffer(&mut self, used: &Use, range: &BufferRange, barrier: &mut Barrier) {
        let (history, copied) = self.buffers.entry(range.handle()).or_default();
        let (start, end) = (range.offset, range.offset + range.size);
        let copy = Scope { stages: Stages::TRANSFER, access: AccessFlags::TRANSFER_WRITE };
        // Loading many meshes into one buffer would otherwise put a barrier before each.
        if used.access == copy.access
            && (history.write, history.reads) == (copy, Scope::default())
            && (end <= copied.start || copied.end <= start)
        {
            *copied = copied.start.min(start)..copied.end.max(end);
            return;
        }
        history.note(used, ImageLayout::UNDEFINED, barrier);
        // A copy within one buffer also reads it, somewhere else.
        *copied = if used.access == copy.access { start..end } else { 0..u64::MAX };
    }

    fn use_image(
        &mut self,
        used: &Use,
        part: &Subresources,
        to: ImageLayout,
        barrier: &mut Barrier,
    ) {
        let layers = part.image.vulkano.array_layers();
        let histories = self.histories(&part.image);
        for level in part.levels.clone() {
            for layer in part.layers.clone() {
                let history = &mut histories[(level * layers + layer) as usize];
                barrier.transition(&part.image, level, layer, history.layout, to);
                history.note(used, to, barrier);
            }
        }
    }

    fn histories(&mut self, image: &Arc<ImageData>) -> &mut [History] {
        let place = *self.image_places.entry(image.vulkano.handle()).or_insert(self.images.len());
        if place == self.images.len() {
            let is_acquired = self.stand_in_for(image).is_some();
            let layout = if is_acquired { ImageLayout::UNDEFINED } else { image.resting_layout() };
            let count = image.vulkano.mip_levels() * image.vulkano.array_layers();
            let histories = vec![History { layout, ..Default::default() }; count as usize];
            self.images.push((image.clone(), histories));
        }
        &mut self.images[place].1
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
            levels: level..level + 1,
            layers: layer..layer + 1,
        };
        self.transitions.push(Transition { part, from, to });
        while let [.., earlier, later] = &mut self.transitions[..] {
            let (a, b) = (&mut earlier.part, &later.part);
            if !Arc::ptr_eq(&a.image, &b.image)
                || (earlier.from, earlier.to) != (later.from, later.to)
            {
                break;
            } else if a.levels == b.levels && a.layers.end == b.layers.start {
                a.layers.end = b.layers.end;
            } else if a.layers == b.layers && a.levels.end == b.levels.start {
                a.levels.end = b.levels.end;
            } else {
                break;
            }
            self.transitions.pop();
        }
    }
}
