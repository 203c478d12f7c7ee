//! What stays on the GPU between frames. All of it is shared between threads, and freed by its
//! last handle.

mod albedo;
mod blocks;
mod cache;
mod convexity;
mod coverage;
mod defaults;
mod deformer;
mod environment;
mod free_list;
mod geometry;
mod grain;
mod material;
mod panorama;
mod pipeline_cache;
mod textures;

pub(crate) use convexity::{Convexity, is_closed};
pub(crate) use deformer::Deformer;
pub use environment::Environment;
pub(crate) use geometry::{Geometry, Level, Page};
pub(crate) use material::{GpuMaterial, Maps, SAMPLER_NAMES, SOLID_ALPHA};
pub(crate) use panorama::{HDR_FORMAT, PanoramaMaps};
pub(crate) use pipeline_cache::{PipelineCache, PipelineKey};
pub(crate) use textures::{GpuTexture, TextureSet};

use super::interface::{BuiltIn, BuiltIns};
use crate::Result;
use crate::gpu::{ComputePipeline, Device, GraphicsPipeline, GraphicsPipelineBuilder, Shader};
use cache::WeakCache;
use foldhash::HashMap;
use free_list::FreeList;
use grain::grain;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

/// Something that keeps models by their slot, and must hear when their last handle is gone.
pub(crate) trait SlotListener: Send + Sync {
    fn release(&self, slot: u32);
}

pub(crate) struct Store {
    pub device: Device,
    pub pipelines: PipelineCache,
    kernels: Mutex<HashMap<(BuiltIn, [u32; 2]), ComputePipeline>>,
    shaders: BuiltIns,
    defaults: defaults::Defaults,
    pages: Mutex<Vec<Weak<Page>>>,
    images: WeakCache<textures::ImageKey, textures::TextureImage>,
    texture_sets: WeakCache<textures::SetKey, TextureSet>,
    materials: WeakCache<material::MaterialKey, GpuMaterial>,
    slots: Mutex<FreeList>,
    listeners: Mutex<Vec<Weak<dyn SlotListener>>>,
    serial: AtomicU64,
}

impl Store {
    pub fn new(device: &Device) -> Self {
        Self {
            device: device.clone(),
            pipelines: PipelineCache::default(),
            kernels: Mutex::default(),
            shaders: BuiltIns::default(),
            defaults: defaults::Defaults::default(),
            pages: Mutex::default(),
            images: WeakCache::default(),
            texture_sets: WeakCache::default(),
            materials: WeakCache::default(),
            slots: Mutex::new(FreeList::new(u32::MAX)),
            listeners: Mutex::default(),
            serial: AtomicU64::new(0),
        }
    }

    pub fn shader(&self, which: BuiltIn) -> Result<Shader> {
        self.shaders.get(&self.device, which)
    }

    /// Starts a pipeline of built-in shaders.
    pub fn pipeline(
        &self,
        label: &str,
        vertex: BuiltIn,
        fragment: Option<BuiltIn>,
    ) -> Result<GraphicsPipelineBuilder> {
        let builder = GraphicsPipeline::builder(label);
        let mut stages = [vertex].into_iter().chain(fragment);
        stages.try_fold(builder, |builder, stage| Ok(builder.shader(&self.shader(stage)?)))
    }

    /// A built-in compute shader with its first constants, at most two. `built` counts a new one.
    pub fn compute(
        &self,
        which: BuiltIn,
        constants: &[u32],
        built: &mut u64,
    ) -> Result<ComputePipeline> {
        let key = (which, [0, 1].map(|id| constants.get(id).copied().unwrap_or_default()));
        if let Some(known) = self.kernels.lock().get(&key) {
            return Ok(known.clone());
        }
        let builder =
            ComputePipeline::builder(format!("{which:?}").to_lowercase(), &self.shader(which)?);
        let builder = (0..).zip(constants).fold(builder, |it, (id, &value)| it.constant(id, value));
        let pipeline = builder.build(&self.device)?;
        *built += 1;
        Ok(self.kernels.lock().entry(key).or_insert(pipeline).clone())
    }

    /// How many different materials are alive.
    pub fn material_count(&self) -> usize {
        self.materials.matching(|_| true).len()
    }

    pub fn listen(&self, listener: Weak<dyn SlotListener>) {
        let mut listeners = self.listeners.lock();
        listeners.retain(|it| it.strong_count() > 0);
        listeners.push(listener);
    }

    pub fn release(&self, slot: u32) {
        self.listeners.lock().iter().filter_map(Weak::upgrade).for_each(|it| it.release(slot));
    }

    /// Numbers things in the order of their making, so that draws sort the same way on every run.
    pub fn next_id(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }
}

/// A small number that no other living model of the store has.
pub(crate) struct Slot {
    pub store: Arc<Store>,
    pub index: u32,
}

impl Slot {
    pub fn new(store: &Arc<Store>) -> Self {
        let taken = store.slots.lock().take(1).expect("four billion models do not fit in memory");
        Self { store: store.clone(), index: taken.start }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.store.slots.lock().give(self.index..self.index + 1);
    }
}
