//! The models that an engine has drawn, side by side in one table.
//!
//! A frame must keep its models alive. Counting a reference for that would touch each model's own
//! memory, and with thousands of models those cache misses would be most of the frame's cost. So
//! the table takes one reference for good, and the model's last handle tells it to let go.

use super::ModelSummary;
use crate::engine::model::{Model, ModelInner};
use crate::engine::resources::{SlotListener, Store};
use parking_lot::Mutex;
use std::sync::{Arc, Weak};
use std::{hint, mem};

/// About this many rows can be read in order in the time of one cache miss.
const ROWS_PER_MISS: usize = 4;

#[derive(Default)]
#[repr(align(64))]
struct Row {
    model: Option<Arc<ModelInner>>,
    summary: ModelSummary,
}

/// Where the rows lie between frames, so that any thread can remove one.
#[derive(Default)]
struct SharedRows {
    rows: Vec<Row>,
    /// While a frame has the rows: the slots to empty when it ends.
    dropped: Option<Vec<u32>>,
    /// Whether a model has left since the last frame began.
    has_lost: bool,
}

impl SharedRows {
    fn remove(&mut self, slot: u32) {
        if let Some(dropped) = &mut self.dropped {
            dropped.push(slot);
        } else if let Some(row) = self.rows.get_mut(slot as usize) {
            self.has_lost |= row.model.take().is_some();
        }
    }
}

/// The table lets go of the model at once, or at the end of its open frame.
impl SlotListener for Mutex<SharedRows> {
    fn release(&self, slot: u32) {
        self.lock().remove(slot);
    }
}

pub(crate) struct ModelTable {
    /// By slot. Empty between frames.
    rows: Vec<Row>,
    has_rows: bool,
    /// How often this frame, and the one before, asked for a row.
    uses: usize,
    last_uses: usize,
    shared: Arc<Mutex<SharedRows>>,
    store: Arc<Store>,
}

impl ModelTable {
    pub fn new(store: &Arc<Store>) -> Self {
        let shared = Arc::<Mutex<SharedRows>>::default();
        store.listen(Arc::downgrade(&shared) as Weak<Mutex<SharedRows>>);
        Self {
            rows: Vec::new(),
            has_rows: false,
            uses: 0,
            last_uses: 0,
            shared,
            store: store.clone(),
        }
    }

    #[inline(always)]
    pub fn is_open(&self) -> bool {
        self.has_rows
    }

    /// Call it before a frame admits models. It tells whether all earlier ones are still here.
    #[cold]
    pub fn open(&mut self) -> bool {
        let mut shared = self.shared.lock();
        shared.dropped = Some(Vec::new());
        (self.rows, self.has_rows) = (mem::take(&mut shared.rows), true);
        let has_lost = mem::take(&mut shared.has_lost);
        drop(shared);
        // Draws come in any order, and each would wait for its row. Memory that is read in order
        // comes into the cache many times faster.
        if self.rows.len() <= self.last_uses * ROWS_PER_MISS {
            hint::black_box(self.rows.iter().filter(|row| row.model.is_some()).count());
        }
        !has_lost
    }

    /// Keeps the model at least until the frame ends. It fails for one of another store.
    #[inline(always)]
    pub fn admit(&mut self, model: &Model) -> Option<&ModelSummary> {
        self.uses += 1;
        let slot = model.slot as usize;
        let held = self.rows.get(slot).and_then(|row| row.model.as_ref());
        let admitted =
            held.is_some_and(|held| Arc::ptr_eq(held, &model.inner)) || self.insert(model);
        admitted.then(|| &self.rows[slot].summary)
    }

    #[cold]
    fn insert(&mut self, model: &Model) -> bool {
        if !Arc::ptr_eq(model.store(), &self.store) {
            return false;
        }
        let slot = model.slot as usize;
        if slot >= self.rows.len() {
            self.rows.resize_with(slot + 1, Row::default);
        }
        self.rows[slot] = Row {
            model: Some(model.inner.clone()),
            summary: ModelSummary::new(&model.inner.shape.rest),
        };
        true
    }

    /// Of a model that was admitted in this frame.
    pub fn model(&self, slot: u32) -> &Arc<ModelInner> {
        self.rows[slot as usize].model.as_ref().expect("a frame keeps its models")
    }

    pub fn end_frame(&mut self) {
        self.last_uses = mem::take(&mut self.uses);
        if mem::take(&mut self.has_rows) {
            let mut shared = self.shared.lock();
            shared.rows = mem::take(&mut self.rows);
            shared.dropped.take().into_iter().flatten().for_each(|slot| shared.remove(slot));
        }
    }
}
