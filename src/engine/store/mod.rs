//! What models keep on the GPU. All of it is shared between threads and freed by its last handle.

mod cache;
mod deformer;
mod free_list;
mod geometry;
mod panorama;
mod surface;
mod textures;

pub(super) use deformer::Deformer;
pub(super) use geometry::{Geometry, Page};
pub(super) use panorama::{HDR_FORMAT, PanoramaMaps};
pub(super) use surface::{Maps, Surface};
pub(super) use textures::TextureSet;

use super::draw::Rosters;
use crate::gpu::Device;
use cache::WeakCache;
use free_list::FreeList;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

pub(super) struct Store {
    pub device: Device,
    pub rosters: Rosters,
    pages: Mutex<Vec<Weak<Page>>>,
    images: WeakCache<textures::ImageKey, textures::TextureImage>,
    texture_sets: WeakCache<textures::SetKey, TextureSet>,
    surfaces: WeakCache<surface::SurfaceKey, Surface>,
    slots: Mutex<FreeList>,
    serial: AtomicU64,
}

impl Store {
    pub fn new(device: &Device) -> Self {
        Self {
            device: device.clone(),
            rosters: Rosters::default(),
            pages: Mutex::default(),
            images: WeakCache::default(),
            texture_sets: WeakCache::default(),
            surfaces: WeakCache::default(),
            slots: Mutex::new(FreeList::new(u32::MAX)),
            serial: AtomicU64::new(0),
        }
    }

    /// Numbers things in the order of their making, so that draws sort the same way on every run.
    fn next_id(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }
}

/// A small number that no other living model of the store has.
pub(super) struct Slot {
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
