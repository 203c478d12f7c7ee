//! The draws of one view, culled as they come and grouped by model.

mod hand_over;

use super::cull_table::GpuObjects;
use super::frustum::Cover;
use super::instance_list::{InstanceList, Visibility};
use super::kept::{DrawnSet, ObjectId};
use super::model_table::ModelTable;
use super::{Frustum, ModelSummary};
use crate::Result;
use crate::engine::interface::Instance;
use crate::engine::model::{FlatModel, Model, ModelInner, Pose, Scratch};
use crate::engine::resources::Store;
use crate::engine::style::Style;
use crate::gpu::{Buffer, Device};
use crate::scene::Bounds;
use glam::Mat4;
use std::sync::Arc;
use std::{mem, slice};

/// Lists that have been idle for this many frames give their memory back.
const IDLE_FRAMES: u32 = 128;
/// Marks a tag that is an index in `kept`.
const KEPT: u32 = 1 << 31;

/// A model that is drawn in this view, or one posed draw.
struct Entry {
    slot: u32,
    first: Instance,
    /// Where its only copy belongs. `None` once it has more, which are all in its list.
    single: Option<Visibility>,
    /// Its place in `posed`.
    pose: Option<u32>,
    /// Whether any of its copies has a style.
    is_styled: bool,
    /// Whether the GPU culls its copies.
    is_on_gpu: bool,
}

/// The copies of one model in one pose.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    list: &'a DrawList,
    entry: &'a Entry,
    pub summary: &'a ModelSummary,
}

impl<'a> Group<'a> {
    pub fn model(self) -> &'a Arc<ModelInner> {
        self.list.table.model(self.entry.slot)
    }

    pub fn flat(self) -> &'a FlatModel {
        self.entry.pose.map_or(&self.model().shape.rest, |index| &self.list.posed[index as usize])
    }

    /// Those out of view are kept only if their shadows or lights may show.
    #[inline(always)]
    pub(crate) fn copies(self, which: Visibility) -> &'a [Instance] {
        match self.entry.single {
            Some(own) => &slice::from_ref(&self.entry.first)[..usize::from(own == which)],
            None => &self.list.instance_lists[self.entry.slot as usize].lists[which as usize],
        }
    }

    pub(crate) fn buffer(self, device: &Device, which: Visibility) -> Result<Buffer<Instance>> {
        match self.entry.single {
            Some(_) => Buffer::transient(device, self.copies(which)),
            None => self.list.instance_lists[self.entry.slot as usize].lists[which as usize]
                .buffer(device),
        }
    }

    pub(crate) fn count_in_view(self) -> usize {
        self.copies(Visibility::InView).len() + self.copies(Visibility::Mirrored).len()
    }

    pub fn is_styled(self) -> bool {
        self.entry.is_styled
    }

    pub fn is_on_gpu(self) -> bool {
        self.entry.is_on_gpu
    }

    /// The number of a copy's draw, and its name in its set.
    pub fn origin(self, copy: &Instance) -> (u32, Option<ObjectId>) {
        let kept = copy.tag.checked_sub(KEPT).and_then(|at| self.list.kept.get(at as usize));
        kept.map_or((copy.tag, None), |&(draw, id)| (draw, Some(id)))
    }

    /// Around all its copies.
    pub fn bounds(self) -> Bounds {
        if self.entry.single.is_none() {
            let [in_view, hidden] = self.list.instance_lists[self.entry.slot as usize].bounds();
            return in_view.union(hidden);
        }
        let mut cover = Cover::default();
        cover.add(&self.summary.extent().transformed(&self.entry.first.matrix()));
        cover.bounds()
    }

    pub fn style(self, copy: &Instance) -> &'a Style {
        self.list.styles.get(copy.tag as usize).unwrap_or(&Style::PLAIN)
    }

    /// Those in view come first.
    pub fn all(self) -> impl Iterator<Item = &'a Instance> {
        Visibility::ALL.into_iter().flat_map(move |it| self.copies(it))
    }
}

/// Its vectors keep their capacity, so a steady frame allocates nothing.
pub(crate) struct DrawList {
    device: Device,
    frustum: Frustum,
    /// Around the single copies that are in view.
    cover: Cover,
    /// In the order of their first draws.
    entries: Vec<Entry>,
    /// For each entry, the address of its model (0 if posed) and its summary. Those past the last
    /// entry are from earlier views: most programs draw in the same order again, and then find
    /// each summary in place.
    summaries: Vec<(usize, ModelSummary)>,
    /// By the model's slot, and never cleared.
    entry_indices: Vec<u32>,
    /// By the model's slot.
    instance_lists: Vec<InstanceList>,
    open_lists: Vec<u32>,
    /// One for each posed draw; the first `posed_count` are in use.
    posed: Vec<FlatModel>,
    posed_count: usize,
    most_posed_lately: usize,
    scratch: Scratch,
    /// It keeps the models' vertices until the frame is submitted.
    table: ModelTable,
    frames: u32,
    /// By the number of the draw, up to the last that has one.
    styles: Vec<Style>,
    /// Each object of a set that the CPU has drawn in this frame, with the number of that draw.
    kept: Vec<(u32, ObjectId)>,
    pub sets: Vec<DrawnSet>,
    /// Those of earlier views, whose objects must not change until the frame is submitted.
    past_sets: Vec<DrawnSet>,
    /// The plain draws that the GPU culls.
    handed_over: Option<GpuObjects>,
    /// How many more objects than draws the sets of this frame have.
    pub extra_objects: i64,
    /// Whether its draws are only for building pipelines.
    pub rehearses: bool,
    /// Draws so far in this frame.
    pub objects: u32,
    /// Whether a model of another engine was drawn.
    pub foreign: bool,
}

#[inline(always)]
fn address(model: &Model) -> usize {
    Arc::as_ptr(&model.inner).addr()
}

#[inline(always)]
fn classify(
    frustum: &Frustum,
    cover: &mut Cover,
    summary: &ModelSummary,
    matrix: &Mat4,
) -> Visibility {
    let placed = summary.extent().transformed(matrix);
    let which = Visibility::of(frustum, &placed, matrix);
    if !which.is_hidden() {
        cover.add(&placed);
    }
    which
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
            frustum: Frustum::default(),
            cover: Cover::default(),
            entries: Vec::new(),
            summaries: Vec::new(),
            entry_indices: Vec::new(),
            instance_lists: Vec::new(),
            open_lists: Vec::new(),
            posed: Vec::new(),
            posed_count: 0,
            most_posed_lately: 0,
            scratch: Scratch::default(),
            table: ModelTable::new(store),
            frames: 0,
            styles: Vec::new(),
            kept: Vec::new(),
            sets: Vec::new(),
            past_sets: Vec::new(),
            handed_over: None,
            extra_objects: 0,
            rehearses: false,
            objects: 0,
            foreign: false,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, model: &Model, matrix: &Mat4) {
        let object = self.objects;
        self.objects = object.wrapping_add(1);
        self.add_tagged(model, matrix, object);
    }

    /// Adds an object of the set that is being drawn.
    pub fn add_kept(&mut self, model: &Model, matrix: &Mat4, id: ObjectId) {
        self.add_tagged(model, matrix, KEPT | self.kept.len() as u32);
        self.kept.push((self.objects, id));
        self.extra_objects += 1;
    }

    /// Ends the draw of a set, with those of its objects that are on the GPU.
    pub fn end_set(&mut self, set: Option<DrawnSet>) {
        self.extra_objects += set.as_ref().map_or(0, |it| it.count as i64) - 1;
        self.objects = self.objects.wrapping_add(1);
        self.sets.extend(set);
    }

    #[inline(always)]
    fn add_tagged(&mut self, model: &Model, matrix: &Mat4, object: u32) {
        match self.instance_lists.get_mut(model.slot as usize) {
            Some(instances) if instances.owner == address(model) => {
                instances.add(&self.frustum, matrix, object);
            }
            _ => {
                let Mat4 { x_axis, y_axis, z_axis, w_axis } = *matrix;
                self.add_early(model, Mat4::from_cols(x_axis, y_axis, z_axis, w_axis), object);
            }
        }
    }

    /// A model's first copy goes in its entry, and the second opens its list.
    #[inline(never)]
    fn add_early(&mut self, model: &Model, matrix: Mat4, object: u32) {
        self.open_table();
        let (slot, next) = (model.slot, self.entries.len());
        let is_own = |summary: &(usize, ModelSummary)| summary.0 == address(model);
        let earlier = self.entry_indices.get(slot as usize).map(|&index| index as usize);
        if let Some(index) = earlier.filter(|&it| it < next && is_own(&self.summaries[it])) {
            return self.add_second(index, matrix, object);
        }
        if !self.summaries.get(next).is_some_and(is_own) {
            let Some(summary) = self.table.admit(model) else {
                self.foreign = true;
                return;
            };
            put(&mut self.summaries, next, (address(model), *summary));
        }
        if earlier.is_none() {
            self.entry_indices.resize(slot as usize + 1, u32::MAX);
        }
        self.entry_indices[slot as usize] = next as u32;
        let single =
            Some(classify(&self.frustum, &mut self.cover, &self.summaries[next].1, &matrix));
        self.entries.push(Entry {
            slot,
            first: Instance::new(&matrix, object),
            single,
            pose: None,
            is_styled: false,
            is_on_gpu: false,
        });
    }

    /// Moves an entry's only copy into its list, and adds another.
    #[inline(never)]
    fn add_second(&mut self, index: usize, matrix: Mat4, object: u32) {
        let (entry, (owner, summary)) = (&mut self.entries[index], &self.summaries[index]);
        let slot = entry.slot as usize;
        if slot >= self.instance_lists.len() {
            self.instance_lists.resize_with(slot + 1, InstanceList::default);
        }
        let instances = &mut self.instance_lists[slot];
        instances.open(*owner, summary.extent(), summary.acts_unseen(), self.frustum.is_aimed());
        instances.is_read = [summary.is_whole, false];
        instances.map(&self.device);
        self.open_lists.push(entry.slot);
        entry.single = None;
        instances.add(&self.frustum, &entry.first.matrix(), entry.first.tag);
        instances.add(&self.frustum, &matrix, object);
    }

    /// The address of a model that has left the table may come back as another's.
    #[inline(always)]
    fn open_table(&mut self) {
        if !self.table.is_open() && !self.table.open() {
            self.summaries.clear();
        }
    }

    pub fn add_posed(&mut self, pose: &Pose, matrix: &Mat4) {
        let object = self.objects;
        self.objects = object.wrapping_add(1);
        self.open_table();
        if self.table.admit(&pose.model).is_none() {
            self.foreign = true;
            return;
        }
        if self.posed_count == self.posed.len() {
            self.posed.push(Default::default());
        }
        let (index, flat) = (self.posed_count as u32, &mut self.posed[self.posed_count]);
        self.posed_count += 1;
        flat.build(pose.model.content(), &pose.state, &mut self.scratch);
        let summary = ModelSummary::new(flat);
        put(&mut self.summaries, self.entries.len(), (0, summary));
        self.entries.push(Entry {
            slot: pose.model.slot,
            first: Instance::new(matrix, object),
            single: Some(classify(&self.frustum, &mut self.cover, &summary, matrix)),
            pose: Some(index),
            is_styled: false,
            is_on_gpu: false,
        });
    }

    /// Gives a style to the latest draw, which was of `model`, or with `None` of a pose.
    pub fn style_last(&mut self, model: Option<&Model>, style: Style) {
        if self.foreign {
            return;
        }
        let index = model
            .map_or(self.entries.len() - 1, |it| self.entry_indices[it.slot as usize] as usize);
        self.entries[index].is_styled = true;
        self.styles.resize(self.objects.wrapping_sub(1) as usize, Style::PLAIN);
        self.styles.push(style);
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.sets.is_empty()
    }

    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        let both = self.entries.iter().zip(&self.summaries);
        both.map(|(entry, (_, summary))| Group { list: self, entry, summary })
    }

    /// The box around all that is in view.
    pub fn bounds(&self) -> Bounds {
        let lists = self.open_lists.iter().map(|&it| self.instance_lists[it as usize].bounds()[0]);
        lists.chain(self.sets.iter().map(|it| it.bounds)).fold(self.cover.bounds(), Bounds::union)
    }

    /// Culls later draws by `frustum`, and also those that are in view so far.
    pub fn set_frustum(&mut self, frustum: Frustum) {
        (self.frustum, self.cover) = (frustum, Cover::default());
        for (entry, (_, summary)) in self.entries.iter_mut().zip(&self.summaries) {
            match entry.single {
                Some(which) if which.is_hidden() => {}
                Some(_) => {
                    let matrix = entry.first.matrix();
                    entry.single = Some(classify(&frustum, &mut self.cover, summary, &matrix));
                }
                None => self.instance_lists[entry.slot as usize].cull_again(&frustum),
            }
        }
    }

    /// Empties the list for the next view.
    pub fn end_view(&mut self) {
        self.entries.clear();
        self.open_lists.drain(..).for_each(|slot| self.instance_lists[slot as usize].close());
        self.most_posed_lately = self.most_posed_lately.max(self.posed_count);
        self.posed[..mem::take(&mut self.posed_count)].iter_mut().for_each(FlatModel::clear);
        self.past_sets.append(&mut self.sets);
        (self.cover, self.handed_over) = (Cover::default(), None);
    }

    pub fn end_frame(&mut self) {
        self.end_view();
        self.table.end_frame();
        self.styles.clear();
        self.kept.clear();
        self.past_sets.clear();
        (self.objects, self.extra_objects, self.foreign, self.frustum) =
            (0, 0, false, Frustum::default());
        self.frames = self.frames.wrapping_add(1);
        if self.frames.is_multiple_of(IDLE_FRAMES) {
            self.posed.truncate(mem::take(&mut self.most_posed_lately));
            for instances in &mut self.instance_lists {
                if !mem::take(&mut instances.used_lately) {
                    *instances = InstanceList::default();
                }
            }
        }
    }
}
