//! The draws of one view, culled as they come and grouped by model.

use super::bucket::{Bucket, Place, Sieve};
use super::{Frustum, Instance, Summary};
use crate::engine::assembly::{Assembly, Scratch};
use crate::engine::store::Store;
use crate::engine::{Model, Pose};
use crate::scene::Bounds;
use glam::Mat4;
use std::sync::Arc;
use std::{mem, slice};

/// Lists that have been idle for this many frames give their memory back.
const IDLE_FRAMES: u32 = 128;

/// A model that is drawn in this view, or one posed draw.
struct Entry {
    model: Model,
    summary: Summary,
    first: Instance,
    /// Where its only copy belongs. `None` once it has more, which are all in its bucket.
    single: Option<Place>,
    /// Its assembly in `posed`.
    pose: Option<u32>,
}

/// The copies of one model in one pose.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Group<'a> {
    pub model: &'a Model,
    pub summary: &'a Summary,
    pub assembly: &'a Assembly,
    /// Those in view: as they are, and mirrored.
    pub visible: [&'a [Instance]; 2],
    /// Those out of view, at least if their shadows or lights may still show.
    pub hidden: &'a [Instance],
}

impl<'a> Group<'a> {
    pub fn all(self) -> impl Iterator<Item = &'a Instance> {
        self.visible.into_iter().flatten().chain(self.hidden)
    }
}

/// Its vectors keep their capacity, so a steady frame allocates nothing.
pub(in crate::engine) struct DrawList {
    sieve: Sieve,
    /// In the order of their first draws.
    entries: Vec<Entry>,
    /// By the model's slot. A stale index is told by the entry having another model.
    entry_indices: Vec<u32>,
    /// By the model's slot.
    buckets: Vec<Bucket>,
    /// One for each posed draw; the first `posed_count` are in use.
    posed: Vec<Assembly>,
    posed_count: usize,
    most_posed_lately: usize,
    scratch: Scratch,
    /// Models of recorded views. Their vertices must stay until the frame is submitted.
    recorded: Vec<Model>,
    store: Arc<Store>,
    frames: u32,
    /// Draws so far in this frame.
    pub objects: u32,
    /// Whether a model of another engine was drawn.
    pub foreign: bool,
}

#[inline(always)]
fn address(model: &Model) -> usize {
    Arc::as_ptr(&model.inner).addr()
}

impl DrawList {
    pub fn new(store: &Arc<Store>) -> Self {
        Self {
            sieve: Sieve::new(Frustum::default()),
            entries: Vec::new(),
            entry_indices: Vec::new(),
            buckets: Vec::new(),
            posed: Vec::new(),
            posed_count: 0,
            most_posed_lately: 0,
            scratch: Scratch::default(),
            recorded: Vec::new(),
            store: store.clone(),
            frames: 0,
            objects: 0,
            foreign: false,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, model: &Model, matrix: &Mat4) {
        let object = self.objects;
        self.objects = object.wrapping_add(1);
        match self.buckets.get_mut(model.slot as usize) {
            Some(bucket) if bucket.owner == address(model) => {
                bucket.add(&mut self.sieve, matrix, object);
            }
            _ => {
                let Mat4 { x_axis, y_axis, z_axis, w_axis } = *matrix;
                self.add_early(model, Mat4::from_cols(x_axis, y_axis, z_axis, w_axis), object);
            }
        }
    }

    /// A model's first copy goes in its entry, and the second opens its bucket.
    #[inline(never)]
    fn add_early(&mut self, model: &Model, matrix: Mat4, object: u32) {
        if !self.accepts(model) {
            return;
        }
        let slot = model.slot as usize;
        if slot >= self.entry_indices.len() {
            self.entry_indices.resize(slot + 1, u32::MAX);
        }
        let known = self.entries.get_mut(self.entry_indices[slot] as usize);
        let Some(entry) = known.filter(|entry| entry.model == *model && entry.pose.is_none())
        else {
            self.entry_indices[slot] = self.entries.len() as u32;
            return self.add_entry(model, &model.inner.summary, None, &matrix, object);
        };
        if slot >= self.buckets.len() {
            self.buckets.resize_with(slot + 1, Bucket::default);
        }
        let bucket = &mut self.buckets[slot];
        bucket.open(address(model), &entry.summary);
        if let Some(place) = entry.single.take() {
            bucket.keep(place, entry.first);
        }
        bucket.add(&mut self.sieve, &matrix, object);
    }

    pub fn add_posed(&mut self, pose: &Pose, matrix: &Mat4) {
        let object = self.objects;
        self.objects = object.wrapping_add(1);
        if !self.accepts(&pose.model) {
            return;
        }
        let index = self.posed_count;
        if index == self.posed.len() {
            self.posed.push(Assembly::default());
        }
        self.posed_count += 1;
        self.posed[index].build(&pose.model.inner.content, &pose.posture, &mut self.scratch);
        let summary = Summary::new(&self.posed[index]);
        self.add_entry(&pose.model, &summary, Some(index as u32), matrix, object);
    }

    fn accepts(&mut self, model: &Model) -> bool {
        let is_ours = Arc::ptr_eq(model.store(), &self.store);
        if !is_ours {
            self.foreign = true;
        }
        is_ours
    }

    #[inline(always)]
    fn add_entry(
        &mut self,
        model: &Model,
        summary: &Summary,
        pose: Option<u32>,
        matrix: &Mat4,
        object: u32,
    ) {
        self.entries.push(Entry {
            single: Some(self.sieve.place(&summary.extent, matrix)),
            summary: *summary,
            model: model.clone(),
            first: Instance::new(matrix, object),
            pose,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        self.entries.iter().map(|Entry { model, summary, first, single, pose }| {
            let list = |place: Place| match *single {
                Some(own) => &slice::from_ref(first)[..usize::from(own == place)],
                None => &self.buckets[model.slot as usize].lists[place as usize],
            };
            Group {
                model,
                summary,
                assembly: pose.map_or(&model.inner.rest, |index| &self.posed[index as usize]),
                visible: [list(Place::InView), list(Place::Mirrored)],
                hidden: list(Place::Hidden),
            }
        })
    }

    /// The box around all that is in view.
    pub fn bounds(&self) -> Bounds {
        self.sieve.bounds()
    }

    /// Culls later draws by `frustum`, and also those that are in view so far.
    pub fn set_frustum(&mut self, frustum: Frustum) {
        self.sieve = Sieve::new(frustum);
        for entry in &mut self.entries {
            match &mut entry.single {
                Some(Place::Hidden) => {}
                Some(place) => {
                    *place = self.sieve.place(&entry.summary.extent, &entry.first.matrix());
                }
                None => self.buckets[entry.model.slot as usize].sift(&mut self.sieve),
            }
        }
    }

    /// Empties the list for the next view.
    pub fn end_view(&mut self) {
        self.recorded.extend(self.entries.drain(..).map(|entry| {
            if entry.single.is_none() {
                self.buckets[entry.model.slot as usize].close();
            }
            entry.model
        }));
        self.most_posed_lately = self.most_posed_lately.max(self.posed_count);
        self.posed[..mem::take(&mut self.posed_count)].iter_mut().for_each(Assembly::clear);
        self.sieve = Sieve::new(self.sieve.frustum);
    }

    pub fn end_frame(&mut self) {
        self.end_view();
        self.recorded.clear();
        (self.objects, self.foreign, self.sieve.frustum) = (0, false, Frustum::default());
        self.frames = self.frames.wrapping_add(1);
        if self.frames.is_multiple_of(IDLE_FRAMES) {
            self.posed.truncate(mem::take(&mut self.most_posed_lately));
            for bucket in &mut self.buckets {
                if !mem::take(&mut bucket.used_lately) {
                    bucket.lists = Default::default();
                }
            }
        }
    }
}
