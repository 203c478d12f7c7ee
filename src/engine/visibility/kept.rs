//! What a view needs of an object set, and how a pick finds its objects again.

use super::cull_table::{GpuObjects, pieces};
use crate::engine::model::Model;
use crate::scene::Bounds;
use parking_lot::Mutex;
use std::sync::Arc;

/// Names an object in an [`ObjectSet`](crate::engine::ObjectSet). No other object of that engine
/// ever has the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId {
    pub(crate) serial: u64,
    pub(crate) place: u32,
}

/// Which object is in each place of a set.
#[derive(Default)]
pub(crate) struct Registry {
    pub serials: Vec<u64>,
    /// Twice the index of its model, plus 1 if it is mirrored. [`Self::FREE`] where there is none.
    pub prototypes: Vec<u32>,
    /// `None` once no object has it.
    pub models: Vec<Option<Model>>,
}

impl Registry {
    pub const FREE: u32 = u32::MAX;

    pub fn prototype(&self, ObjectId { serial, place }: ObjectId) -> Option<u32> {
        let prototype = *self.prototypes.get(place as usize)?;
        (prototype != Self::FREE && self.serials[place as usize] == serial).then_some(prototype)
    }

    pub fn model(&self, prototype: u32) -> Option<&Model> {
        self.models.get(prototype as usize / 2)?.as_ref()
    }
}

/// The part of a set that is on the GPU, as it was when it was drawn.
pub(crate) struct DrawnSet {
    pub objects: GpuObjects,
    pub count: usize,
    pub bounds: Bounds,
    pub casts_shadows: bool,
    pub owner: SetOwner,
}

#[derive(Clone)]
pub(crate) struct SetOwner {
    /// The number of its draw.
    pub draw: u32,
    /// Later objects have a higher serial.
    pub newest: u64,
    pub registry: Arc<Mutex<Registry>>,
}

/// What a picked instance belongs to.
#[derive(Clone)]
pub(crate) struct Owner {
    pub draw: u32,
    pub id: Option<ObjectId>,
    pub model: Model,
    pub node: usize,
}

/// The owner of each tag that a pick can find.
#[derive(Default)]
pub(crate) struct Owners {
    pub drawn: Vec<Owner>,
    /// Each set's first tag, and how many each of its places has.
    pub sets: Vec<(u32, u32, SetOwner)>,
}

impl Owners {
    pub fn is_empty(&self) -> bool {
        self.drawn.is_empty() && self.sets.is_empty()
    }

    fn set(&self, tag: u32) -> Option<&(u32, u32, SetOwner)> {
        self.sets.iter().rfind(|set| set.0 <= tag)
    }

    pub fn draw(&self, tag: u32) -> Option<u32> {
        self.drawn.get(tag as usize).map(|it| it.draw).or_else(|| Some(self.set(tag)?.2.draw))
    }

    /// `None` also for an object that has been removed since.
    pub fn get(&self, tag: u32) -> Option<Owner> {
        let Some((first, stride, set)) = self.set(tag) else {
            return self.drawn.get(tag as usize).cloned();
        };
        let (place, registry) = ((tag - first) / stride, set.registry.lock());
        let serial = *registry.serials.get(place as usize).filter(|&&it| it <= set.newest)?;
        let id = ObjectId { serial, place };
        let model = registry.model(registry.prototype(id)?)?.clone();
        let node = pieces(&model.inner).nth(((tag - first) % stride) as usize)?.0.node;
        Some(Owner { draw: set.draw, id: Some(id), model, node })
    }
}
