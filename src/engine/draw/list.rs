//! The draws of one view, culled as they come and grouped by model.

use super::bucket::{Bucket, Place, Sieve};
use super::roster::Roster;
use super::{Frustum, Instance, Summary};
use crate::Result;
use crate::engine::assembly::{Assembly, Scratch};
use crate::engine::model::Inner;
use crate::engine::store::Store;
use crate::engine::{Model, Pose};
use crate::gpu::{Buffer, Device};
use crate::scene::Bounds;
use glam::Mat4;
use std::sync::Arc;
use std::{mem, slice};

/// Lists that have been idle for this many frames give their memory back.
const IDLE_FRAMES: u32 = 128;

/// A model that is drawn in this view, or one posed draw.
struct Entry {
    slot: u32,
    first: Instance,
    /// Where its only copy belongs. `None` once it has more, which are all in its bucket.
    single: Option<Place>,
    /// Its assembly in `posed`.
    pose: Option<u32>,
}

/// The copies of one model in one pose.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Group<'a> {
    list: &'a DrawList,
    entry: &'a Entry,
    pub summary: &'a Summary,
}

impl<'a> Group<'a> {
    pub fn model(self) -> &'a Arc<Inner> {
        self.list.roster.model(self.entry.slot)
    }

    pub fn assembly(self) -> &'a Assembly {
        self.entry.pose.map_or(&self.model().rest, |index| &self.list.posed[index as usize])
    }

    /// Those out of view are kept only if their shadows or lights may show.
    #[inline(always)]
    pub(super) fn copies(self, place: Place) -> &'a [Instance] {
        match self.entry.single {
            Some(own) => &slice::from_ref(&self.entry.first)[..usize::from(own == place)],
            None => &self.list.buckets[self.entry.slot as usize].lists[place as usize],
        }
    }

    pub(super) fn buffer(self, device: &Device, place: Place) -> Result<Buffer<Instance>> {
        match self.entry.single {
            Some(_) => Buffer::transient(device, self.copies(place)),
            None => {
                self.list.buckets[self.entry.slot as usize].lists[place as usize].buffer(device)
            }
        }
    }

    pub(super) fn count_in_view(self) -> usize {
        self.copies(Place::InView).len() + self.copies(Place::Mirrored).len()
    }

    /// Those in view come first.
    pub fn all(self) -> impl Iterator<Item = &'a Instance> {
        [Place::InView, Place::Mirrored, Place::Hidden]
            .into_iter()
            .flat_map(move |it| self.copies(it))
    }
}

/// Its vectors keep their capacity, so a steady frame allocates nothing.
pub(in crate::engine) struct DrawList {
    device: Device,
    sieve: Sieve,
    /// In the order of their first draws.
    entries: Vec<Entry>,
    /// For each entry, the address of its model (0 if posed) and its summary. Those past the last
    /// entry are from earlier views: most programs draw in the same order again, and then find
    /// each summary in place.
    summaries: Vec<(usize, Summary)>,
    /// By the model's slot, and never cleared.
    entry_indices: Vec<u32>,
    /// By the model's slot.
    buckets: Vec<Bucket>,
    open_buckets: Vec<u32>,
    /// One for each posed draw; the first `posed_count` are in use.
    posed: Vec<Assembly>,
    posed_count: usize,
    most_posed_lately: usize,
    scratch: Scratch,
    /// It keeps the models' vertices until the frame is submitted.
    roster: Roster,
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

/// `index` is at most the length.
#[inline(always)]
fn put<T>(list: &mut Vec<T>, index: usize, value: T) {
    match list.get_mut(index) {
        Some(old) => *old = value,
        None => list.push(value),
    }
}

impl DrawList {
    pub fn new(store: &Arc<Store>) -> Self {
        Self {
            device: store.device.clone(),
            sieve: Sieve::new(Frustum::default()),
            entries: Vec::new(),
            summaries: Vec::new(),
            entry_indices: Vec::new(),
            buckets: Vec::new(),
            open_buckets: Vec::new(),
            posed: Vec::new(),
            posed_count: 0,
            most_posed_lately: 0,
            scratch: Scratch::default(),
            roster: Roster::new(store),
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
        self.open_roster();
        let (slot, next) = (model.slot, self.entries.len());
        let is_own = |summary: &(usize, Summary)| summary.0 == address(model);
        let earlier = self.entry_indices.get(slot as usize).map(|&index| index as usize);
        if let Some(index) = earlier.filter(|&it| it < next && is_own(&self.summaries[it])) {
            return self.add_second(index, matrix, object);
        }
        if !self.summaries.get(next).is_some_and(is_own) {
            let Some(summary) = self.roster.admit(model) else {
                self.foreign = true;
                return;
            };
            put(&mut self.summaries, next, (address(model), *summary));
        }
        if earlier.is_none() {
            self.entry_indices.resize(slot as usize + 1, u32::MAX);
        }
        self.entry_indices[slot as usize] = next as u32;
        let single = Some(self.sieve.place(&self.summaries[next].1.extent(), &matrix));
        self.entries.push(Entry {
            slot,
            first: Instance::new(&matrix, object),
            single,
            pose: None,
        });
    }

    /// Moves an entry's only copy into its bucket, and adds another.
    #[inline(never)]
    fn add_second(&mut self, index: usize, matrix: Mat4, object: u32) {
        let (entry, (owner, summary)) = (&mut self.entries[index], &self.summaries[index]);
        let slot = entry.slot as usize;
        if slot >= self.buckets.len() {
            self.buckets.resize_with(slot + 1, Bucket::default);
        }
        let bucket = &mut self.buckets[slot];
        bucket.open(*owner, summary.extent(), summary.acts_unseen());
        // Only these reach the GPU as they are.
        if summary.is_whole {
            bucket.map(&self.device);
        }
        self.open_buckets.push(entry.slot);
        if let Some(place) = entry.single.take() {
            bucket.keep(place, entry.first);
        }
        bucket.add(&mut self.sieve, &matrix, object);
    }

    /// The address of a model that has left the roster may come back as another's.
    #[inline(always)]
    fn open_roster(&mut self) {
        if !self.roster.is_open() && !self.roster.open() {
            self.summaries.clear();
        }
    }

    pub fn add_posed(&mut self, pose: &Pose, matrix: &Mat4) {
        let object = self.objects;
        self.objects = object.wrapping_add(1);
        self.open_roster();
        if self.roster.admit(&pose.model).is_none() {
            self.foreign = true;
            return;
        }
        if self.posed_count == self.posed.len() {
            self.posed.push(Default::default());
        }
        let (index, assembly) = (self.posed_count as u32, &mut self.posed[self.posed_count]);
        self.posed_count += 1;
        assembly.build(&pose.model.inner.content, &pose.posture, &mut self.scratch);
        let summary = Summary::new(assembly);
        put(&mut self.summaries, self.entries.len(), (0, summary));
        self.entries.push(Entry {
            slot: pose.model.slot,
            first: Instance::new(matrix, object),
            single: Some(self.sieve.place(&summary.extent(), matrix)),
            pose: Some(index),
        });
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        let both = self.entries.iter().zip(&self.summaries);
        both.map(|(entry, (_, summary))| Group { list: self, entry, summary })
    }

    /// The box around all that is in view.
    pub fn bounds(&self) -> Bounds {
        self.sieve.bounds()
    }

    /// Culls later draws by `frustum`, and also those that are in view so far.
    pub fn set_frustum(&mut self, frustum: Frustum) {
        self.sieve = Sieve::new(frustum);
        for (entry, (_, summary)) in self.entries.iter_mut().zip(&self.summaries) {
            match entry.single {
                Some(Place::Hidden) => {}
                Some(_) => {
                    let extent = summary.extent();
                    entry.single = Some(self.sieve.place(&extent, &entry.first.matrix()));
                }
                None => self.buckets[entry.slot as usize].sift(&mut self.sieve),
            }
        }
    }

    /// Empties the list for the next view.
    pub fn end_view(&mut self) {
        self.entries.clear();
        self.open_buckets.drain(..).for_each(|slot| self.buckets[slot as usize].close());
        self.most_posed_lately = self.most_posed_lately.max(self.posed_count);
        self.posed[..mem::take(&mut self.posed_count)].iter_mut().for_each(Assembly::clear);
        self.sieve = Sieve::new(self.sieve.frustum);
    }

    pub fn end_frame(&mut self) {
        self.end_view();
        self.roster.end_frame();
        (self.objects, self.foreign, self.sieve.frustum) = (0, false, Frustum::default());
        self.frames = self.frames.wrapping_add(1);
        if self.frames.is_multiple_of(IDLE_FRAMES) {
            self.posed.truncate(mem::take(&mut self.most_posed_lately));
            for bucket in &mut self.buckets {
                if !mem::take(&mut bucket.used_lately) {
                    *bucket = Bucket::default();
                }
            }
        }
    }
}
