//! Objects that stay on the GPU from frame to frame.

use super::{Engine, Frame, Loader};
use crate::Result;
use crate::engine::interface::{BuiltIn, Instance, determinant};
use crate::engine::model::Model;
use crate::engine::resources::Store;
use crate::engine::visibility::{
    CullTable, DrawnSet, Extent, GpuObjects, ObjectId, ObjectList, Registry, SetOwner,
    gpu_capacity, piece_count,
};
use crate::error::{ensure, error};
use crate::gpu::{Buffer, BufferUsage, CommandBuffer, Submission};
use crate::scene::Bounds;
use bytemuck::{Pod, Zeroable};
use foldhash::{HashMap, HashSet};
use glam::Mat4;
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::{fmt, sync::Arc};

/// Filling a large set sends this many changes at a time, which bounds the memory that it takes.
const CHANGES_AT_ONCE: usize = 1 << 16;

/// Objects that are kept between frames, so that those which stand still cost the CPU nothing.
///
/// The GPU culls them, chooses their levels of detail and writes their draws. They cast shadows,
/// can be picked, and mix with [`Frame::draw`].
///
/// ```
/// use andesite::prelude::*;
///
/// let mut engine = Engine::headless(64, 64)?;
/// let cube = engine.add_model(Mesh::cube())?;
/// let mut town = engine.object_set();
/// let house = town.add(&cube, Transform::at(Vec3::X * 9.0))?;
/// town.set_transform(house, Mat4::IDENTITY)?;
///
/// let mut frame = engine.frame()?;
/// frame.set_camera(&Camera::look_at(Vec3::Z * 3.0, Vec3::ZERO));
/// frame.draw_set(&mut town);
/// assert_eq!(frame.pick(vec2(32.0, 32.0))?.unwrap().id, Some(house));
/// # Ok::<(), andesite::Error>(())
/// ```
///
/// Some models stay with the CPU, and cost what a `draw` does: those that are blended, transmissive,
/// not tone mapped or deformed, have lights, or have more than 256 parts. So do all on a GPU that
/// lacks `DrawIndirectFirstInstance`.
pub struct ObjectSet {
    store: Arc<Store>,
    registry: Arc<Mutex<Registry>>,
    /// Beside the registry's models.
    kinds: Vec<Kind>,
    kinds_by_address: HashMap<usize, usize>,
    free_kinds: Vec<usize>,
    free_places: Vec<u32>,
    newest: u64,
    /// The objects that the CPU draws, by their places.
    loose: BTreeMap<u32, Mat4>,
    /// Of all objects on the GPU.
    pieces: usize,
    /// Around all that has been on the GPU since that was last empty.
    bounds: Bounds,
    changes: Vec<Change>,
    instances: Option<Buffer<Instance>>,
    upload: Option<Submission>,
    /// With whether any of it casts shadows. `None` once the models or their counts have changed.
    table: Option<(Arc<CullTable>, bool)>,
}

/// The objects of one model.
#[derive(Default)]
struct Kind {
    /// Those that are not mirrored, and those that are.
    counts: [u32; 2],
    /// 0 if the CPU draws them.
    pieces: usize,
    extent: Extent,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Change {
    instance: Instance,
    place: u32,
}

fn address(model: &Model) -> usize {
    Arc::as_ptr(&model.inner).addr()
}

impl ObjectSet {
    /// Adds a copy of a model in its rest pose. The set keeps the model while it has such a copy.
    ///
    /// # Errors
    ///
    /// `Misuse` for a model of another engine. `LimitExceeded` if the set is full: on any GPU it
    /// has room for 2.5 million parts.
    pub fn add(&mut self, model: &Model, transform: impl Into<Mat4>) -> Result<ObjectId> {
        ensure!(Arc::ptr_eq(model.store(), &self.store), Misuse, "the model is of another engine");
        self.make_room()?;
        let (shared, most) = (self.registry.clone(), gpu_capacity(&self.store.device));
        let (mut registry, known) = (shared.lock(), self.kinds_by_address.get(&address(model)));
        let pieces = known.map_or_else(
            || piece_count(&model.inner).filter(|_| most > 0 && !model.has_lights()).unwrap_or(0),
            |&kind| self.kinds[kind].pieces,
        );
        let len = registry.serials.len() - self.free_places.len();
        ensure!(
            most == 0 || (self.pieces + pieces).max(len + 1) <= most,
            LimitExceeded,
            "on this GPU a set holds {most} parts. Put the rest in another set"
        );
        let kind = known.copied().unwrap_or_else(|| self.add_kind(&mut registry, model, pieces));
        let place = self.free_places.pop().unwrap_or_else(|| {
            registry.serials.push(0);
            registry.prototypes.push(Registry::FREE);
            len as u32
        });
        (self.newest, self.pieces) = (self.store.next_id(), self.pieces + pieces);
        registry.serials[place as usize] = self.newest;
        self.put(&mut registry, place, kind, &transform.into());
        Ok(ObjectId { serial: self.newest, place })
    }

    /// Moves an object.
    ///
    /// # Errors
    ///
    /// `Misuse` if it has been removed, or is of another set.
    pub fn set_transform(&mut self, id: ObjectId, transform: impl Into<Mat4>) -> Result<()> {
        self.make_room()?;
        let shared = self.registry.clone();
        let mut registry = shared.lock();
        let old = (registry.prototype(id))
            .ok_or_else(|| error!(Misuse, "the object has been removed, or is of another set"))?;
        self.kinds[old as usize / 2].counts[old as usize % 2] -= 1;
        self.put(&mut registry, id.place, old as usize / 2, &transform.into());
        Ok(())
    }

    /// Removes an object, and says whether it was there.
    pub fn remove(&mut self, id: ObjectId) -> bool {
        let mut registry = self.registry.lock();
        let Some(prototype) = registry.prototype(id) else { return false };
        let (index, place) = (prototype as usize / 2, id.place);
        registry.prototypes[place as usize] = Registry::FREE;
        self.free_places.push(place);
        let kind = &mut self.kinds[index];
        kind.counts[prototype as usize % 2] -= 1;
        if self.loose.remove(&place).is_none() {
            self.changes.push(Change { place, ..Change::zeroed() });
            (self.pieces, self.table) = (self.pieces - kind.pieces, None);
        }
        if let Some(model) = registry.models[index].take_if(|_| kind.counts == [0; 2]) {
            self.kinds_by_address.remove(&address(&model));
            self.free_kinds.push(index);
        }
        if self.pieces == 0 {
            (self.bounds, self.instances) = (Bounds::EMPTY, None);
            self.changes.clear();
        }
        true
    }

    /// Gives every object whose model equals `model` the values that it has from
    /// [`Model::set`]. It takes no time for each object.
    pub fn set_values(&mut self, model: &Model) {
        let mut registry = self.registry.lock();
        for (index, held) in registry.models.iter_mut().enumerate() {
            if let Some(held) = held.as_mut().filter(|it| *it == model) {
                self.kinds_by_address.remove(&address(held));
                self.kinds_by_address.insert(address(model), index);
                (*held, self.table) = (model.clone(), None);
            }
        }
    }

    /// How many objects it has.
    pub fn len(&self) -> usize {
        self.registry.lock().serials.len() - self.free_places.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn add_kind(&mut self, registry: &mut Registry, model: &Model, pieces: usize) -> usize {
        let index = self.free_kinds.pop().unwrap_or_else(|| {
            registry.models.push(None);
            self.kinds.push(Kind::default());
            self.kinds.len() - 1
        });
        registry.models[index] = Some(model.clone());
        self.kinds[index] = Kind { counts: [0; 2], pieces, extent: Extent::new(model.bounds()) };
        self.kinds_by_address.insert(address(model), index);
        index
    }

    fn put(&mut self, registry: &mut Registry, place: u32, index: usize, matrix: &Mat4) {
        let (kind, is_mirrored) = (&mut self.kinds[index], determinant(matrix) < 0.0);
        let prototype = 2 * index as u32 + u32::from(is_mirrored);
        kind.counts[usize::from(is_mirrored)] += 1;
        let old = std::mem::replace(&mut registry.prototypes[place as usize], prototype);
        if kind.pieces == 0 {
            self.loose.insert(place, *matrix);
            return;
        }
        self.table.take_if(|_| old != prototype);
        let placed = kind.extent.transformed(matrix);
        let is_sound = placed.center.is_finite() && placed.half.is_finite();
        self.bounds = if is_sound { self.bounds.union(placed.bounds()) } else { self.bounds };
        let instance = Instance::new(matrix, if is_sound { prototype + 1 } else { 0 });
        self.changes.push(Change { instance, place });
    }

    fn make_room(&mut self) -> Result<()> {
        // A frame that has drawn the set holds its registry, and must see it as it was.
        if self.changes.len() >= CHANGES_AT_ONCE && Arc::strong_count(&self.registry) == 1 {
            self.upload.take().map_or(Ok(()), |it| it.wait())?;
            self.send_changes(&mut 0)?;
        }
        Ok(())
    }

    fn send_changes(&mut self, pipelines_built: &mut u64) -> Result<()> {
        let (device, places) = (&self.store.device, self.registry.lock().serials.len());
        if self.changes.is_empty() {
            return Ok(());
        }
        let mut commands = CommandBuffer::new(device);
        let instances = match &self.instances {
            Some(instances) if instances.len() >= places => instances.clone(),
            old => {
                let room = (places + places / 4).min(gpu_capacity(device));
                let instances = Buffer::zeroed(device, BufferUsage::STORAGE, room)?;
                if let Some(old) = old {
                    commands.copy_buffer(old, &instances.slice(..old.len())?)?;
                }
                instances
            }
        };
        // Nothing orders a dispatch's writes, so only the last change of each place may stay.
        if !self.changes.is_sorted_by(|a, b| a.place < b.place) {
            let mut seen = HashSet::default();
            self.changes.reverse();
            self.changes.retain(|change| seen.insert(change.place));
        }
        let mut pass = commands.begin_compute("update objects");
        pass.bind_pipeline(&self.store.compute(BuiltIn::Scatter, &[], pipelines_built)?)?;
        pass.bind("objects", &instances)?;
        for changes in self.changes.chunks(CHANGES_AT_ONCE) {
            pass.bind("changes", &Buffer::transient(device, changes)?)?;
            pass.push_constants(&(changes.len() as u32))?;
            pass.dispatch([changes.len().div_ceil(64) as u32, 1, 1])?;
        }
        pass.end();
        (self.upload, self.instances) = (Some(commands.submit()?), Some(instances));
        self.changes.clear();
        self.changes.shrink_to(CHANGES_AT_ONCE);
        Ok(())
    }

    /// `None` if nothing is on the GPU.
    fn drawn(&mut self, draw: u32, pipelines_built: &mut u64) -> Result<Option<DrawnSet>> {
        self.send_changes(pipelines_built)?;
        let (Some(instances), registry) = (&self.instances, self.registry.lock()) else {
            return Ok(None);
        };
        let (table, casts_shadows) = match self.table.take().filter(|it| !it.0.is_stale()) {
            Some(known) => known,
            None => {
                let kinds = self.kinds.iter().zip(&registry.models).map(|(kind, model)| {
                    Some((&*model.as_ref().filter(|_| kind.pieces > 0)?.inner, kind.counts))
                });
                let casts = kinds.clone().flatten().any(|it| it.0.shape.rest.casts_shadows);
                let prototypes = kinds.flat_map(|kind| {
                    [0, 1].map(|side| kind.map(|(model, counts)| (model, side == 1, counts[side])))
                });
                (Arc::new(CullTable::new(&self.store.device, prototypes, None, true)?), casts)
            }
        };
        self.table = Some((table.clone(), casts_shadows));
        let instances = instances.slice(..registry.serials.len().min(instances.len()))?;
        let lists = vec![ObjectList { instances, prototype: None, is_hidden: false }];
        Ok(Some(DrawnSet {
            objects: GpuObjects { table, lists },
            count: registry.serials.len() - self.free_places.len() - self.loose.len(),
            bounds: self.bounds,
            casts_shadows,
            owner: SetOwner { draw, newest: self.newest, registry: self.registry.clone() },
        }))
    }
}

impl Loader {
    /// An empty set for this engine's models.
    pub fn object_set(&self) -> ObjectSet {
        ObjectSet {
            store: self.store.clone(),
            registry: Arc::default(),
            kinds: Vec::new(),
            kinds_by_address: HashMap::default(),
            free_kinds: Vec::new(),
            free_places: Vec::new(),
            newest: 0,
            loose: BTreeMap::new(),
            pieces: 0,
            bounds: Bounds::EMPTY,
            changes: Vec::new(),
            instances: None,
            upload: None,
            table: None,
        }
    }
}

impl Engine {
    /// An empty set for this engine's models.
    pub fn object_set(&self) -> ObjectSet {
        self.loader().object_set()
    }
}

impl Frame<'_> {
    /// Draws all objects of a set, which counts as one draw. Its changes so far go to the GPU, so
    /// make them before the frame's first call with that set.
    pub fn draw_set(&mut self, set: &mut ObjectSet) {
        let state = &mut *self.state.0;
        let (draw, list) = (state.list.objects, &mut state.list);
        if !Arc::ptr_eq(&set.store, &state.loader.store) {
            list.foreign = true;
            return;
        }
        let drawn = set.drawn(draw, &mut state.workspace.stats.pipelines_built);
        let registry = set.registry.lock();
        for (&place, matrix) in &set.loose {
            let id = ObjectId { serial: registry.serials[place as usize], place };
            if let Some(model) = registry.model(registry.prototypes[place as usize]) {
                list.add_kept(model, matrix, id);
            }
        }
        let (set, result) = drawn.map_or_else(|error| (None, Err(error)), |it| (it, Ok(())));
        list.end_set(set);
        self.keep(result);
    }
}

impl fmt::Debug for ObjectSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ObjectSet({} objects)", self.len())
    }
}
