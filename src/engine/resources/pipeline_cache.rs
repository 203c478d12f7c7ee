//! Pipelines by what they were built for, shared between threads.

use crate::gpu::{GraphicsPipeline, PassLayout};
use foldhash::HashMap;
use parking_lot::Mutex;
use std::any::{Any, TypeId};
use std::hash::Hash;

/// Says all that a pipeline depends on. Each pass has a type of its own for that.
pub(crate) trait PipelineKey: Eq + Hash + Send + 'static {}

impl<K: Eq + Hash + Send + 'static> PipelineKey for K {}

/// A pipeline serves one kind of pass, so that no frame waits while another thread compiles it for
/// a second kind.
type Pipelines<K> = HashMap<K, Vec<(PassLayout, GraphicsPipeline)>>;

#[derive(Default)]
pub(crate) struct PipelineCache(Mutex<HashMap<TypeId, Box<dyn Any + Send>>>);

impl PipelineCache {
    pub fn get<K: PipelineKey>(&self, key: &K, layout: &PassLayout) -> Option<GraphicsPipeline> {
        let tables = self.0.lock();
        let built = tables.get(&TypeId::of::<K>())?.downcast_ref::<Pipelines<K>>()?.get(key)?;
        built.iter().find(|it| it.0.is_compatible(layout)).map(|it| it.1.clone())
    }

    pub fn insert<K: PipelineKey>(&self, key: K, layout: &PassLayout, pipeline: &GraphicsPipeline) {
        let mut tables = self.0.lock();
        let table =
            tables.entry(TypeId::of::<K>()).or_insert_with(|| Box::new(Pipelines::<K>::default()));
        if let Some(table) = table.downcast_mut::<Pipelines<K>>() {
            table.entry(key).or_default().push((layout.clone(), pipeline.clone()));
        }
    }
}
