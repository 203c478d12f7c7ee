//! The draws of one view, culled as they come and grouped by model.

use super::instance::mirrors;
use super::{Extent, Frustum, Instance};
use crate::engine::assembly::{Assembly, Scratch};
use crate::engine::store::Store;
use crate::engine::{Model, Pose};
use crate::scene::Bounds;
use glam::{Mat4, Vec4, Vec4Swizzles};
use std::mem;
use std::sync::Arc;

/// Lists that have been idle for this many frames give their memory back.
const IDLE_FRAMES: u32 = 128;

/// The copies of one model.
#[derive(Default)]
pub(in crate::engine) struct Bucket {
    extent: Extent,
    model: Option<Model>,
    /// Those in view: as they are, and mirrored.
    pub visible: [Vec<Instance>; 2],
    /// Those out of view, if their shadows or lights may still show.
    pub hidden: Vec<Instance>,
    keeps_hidden: bool,
    used_lately: bool,
}

/// Culls, and tracks the box around what passes.
struct Sieve {
    frustum: Frustum,
    low: Vec4,
    high: Vec4,
}

pub(in crate::engine) struct DrawList {
    sieve: Sieve,
    /// By the model's slot. Their capacity lasts, so a steady frame allocates nothing.
    buckets: Vec<Bucket>,
    active: Vec<u32>,
    /// One for each posed draw; the first `posed_count` are in use.
    posed: Vec<(Bucket, Assembly)>,
    posed_count: usize,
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

impl Bucket {
    fn open(&mut self, model: &Model, assembly: &Assembly) {
        self.model = Some(model.clone());
        self.extent = Extent::new(assembly.bounds);
        self.keeps_hidden = assembly.casts_shadows || !assembly.lights.is_empty();
        self.used_lately = true;
    }

    #[inline(always)]
    fn add(&mut self, sieve: &mut Sieve, matrix: &Mat4, object: u32) {
        let extent = self.extent.transformed(matrix);
        if sieve.frustum.holds(&extent) {
            sieve.low = sieve.low.min(extent.center - extent.half);
            sieve.high = sieve.high.max(extent.center + extent.half);
            self.visible[usize::from(mirrors(matrix))].push(Instance::new(matrix, object));
        } else if self.keeps_hidden {
            self.hidden.push(Instance::new(matrix, object));
        }
    }

    pub fn in_view(&self) -> impl Iterator<Item = &Instance> {
        self.visible.iter().flatten()
    }

    pub fn all(&self) -> impl Iterator<Item = &Instance> {
        self.in_view().chain(&self.hidden)
    }

    fn close(&mut self) -> Option<Model> {
        self.visible.iter_mut().for_each(Vec::clear);
        self.hidden.clear();
        self.model.take()
    }
}

impl DrawList {
    pub fn new(store: &Arc<Store>) -> Self {
        Self {
            sieve: Sieve { frustum: Frustum::default(), low: Vec4::MAX, high: Vec4::MIN },
            buckets: Vec::new(),
            active: Vec::new(),
            posed: Vec::new(),
            posed_count: 0,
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
            Some(bucket) if bucket.model.as_ref() == Some(model) => {
                bucket.add(&mut self.sieve, matrix, object);
            }
            _ => self.add_first(model, *matrix, object),
        }
    }

    #[inline(never)]
    fn add_first(&mut self, model: &Model, matrix: Mat4, object: u32) {
        if !Arc::ptr_eq(model.store(), &self.store) {
            self.foreign = true;
            return;
        }
        let slot = model.slot as usize;
        if slot >= self.buckets.len() {
            self.buckets.resize_with(slot + 1, Bucket::default);
        }
        self.active.push(model.slot);
        self.buckets[slot].open(model, &model.inner.rest);
        self.buckets[slot].add(&mut self.sieve, &matrix, object);
    }

    pub fn add_posed(&mut self, pose: &Pose, matrix: &Mat4) {
        let object = self.objects;
        self.objects = object.wrapping_add(1);
        if !Arc::ptr_eq(pose.model.store(), &self.store) {
            self.foreign = true;
            return;
        }
        if self.posed_count == self.posed.len() {
            self.posed.push(Default::default());
        }
        let (bucket, assembly) = &mut self.posed[self.posed_count];
        self.posed_count += 1;
        assembly.build(&pose.model.inner.content, &pose.posture, &mut self.scratch);
        bucket.open(&pose.model, assembly);
        bucket.add(&mut self.sieve, matrix, object);
    }

    pub fn is_empty(&self) -> bool {
        self.active.is_empty() && self.posed_count == 0
    }

    pub fn groups(&self) -> impl Iterator<Item = (&Bucket, &Assembly, &Model)> {
        let rigid = self.active.iter().filter_map(|&slot| {
            let bucket = &self.buckets[slot as usize];
            bucket.model.as_ref().map(|model| (bucket, &model.inner.rest, model))
        });
        let posed = self.posed[..self.posed_count].iter();
        rigid.chain(posed.filter_map(|(bucket, it)| Some((bucket, it, bucket.model.as_ref()?))))
    }

    /// The box around all that is in view.
    pub fn bounds(&self) -> Bounds {
        let Sieve { low, high, .. } = self.sieve;
        if low.x > high.x { Bounds::EMPTY } else { Bounds::new(low.xyz(), high.xyz()) }
    }

    /// Culls later draws by `frustum`, and also those that are in view so far.
    pub fn set_frustum(&mut self, frustum: Frustum) {
        self.sieve = Sieve { frustum, low: Vec4::MAX, high: Vec4::MIN };
        let mut cull = |bucket: &mut Bucket| {
            for list in 0..2 {
                let mut visible = mem::take(&mut bucket.visible[list]);
                visible.retain(|instance| {
                    let extent = bucket.extent.transformed(&instance.matrix());
                    let stays = frustum.holds(&extent);
                    if stays {
                        self.sieve.low = self.sieve.low.min(extent.center - extent.half);
                        self.sieve.high = self.sieve.high.max(extent.center + extent.half);
                    } else if bucket.keeps_hidden {
                        bucket.hidden.push(*instance);
                    }
                    stays
                });
                bucket.visible[list] = visible;
            }
        };
        self.active.iter().for_each(|&slot| cull(&mut self.buckets[slot as usize]));
        self.posed[..self.posed_count].iter_mut().for_each(|posed| cull(&mut posed.0));
    }

    /// Empties the list for the next view.
    pub fn end_view(&mut self) {
        for slot in self.active.drain(..) {
            self.recorded.extend(self.buckets[slot as usize].close());
        }
        for (bucket, assembly) in &mut self.posed[..mem::take(&mut self.posed_count)] {
            self.recorded.extend(bucket.close());
            assembly.clear();
        }
        (self.sieve.low, self.sieve.high) = (Vec4::MAX, Vec4::MIN);
    }

    pub fn end_frame(&mut self) {
        self.end_view();
        self.recorded.clear();
        (self.objects, self.foreign, self.sieve.frustum) = (0, false, Frustum::default());
        self.frames = self.frames.wrapping_add(1);
        if self.frames.is_multiple_of(IDLE_FRAMES) {
            self.posed.retain_mut(|posed| mem::take(&mut posed.0.used_lately));
            for bucket in &mut self.buckets {
                if !mem::take(&mut bucket.used_lately) {
                    *bucket = Bucket::default();
                }
            }
        }
    }
}
