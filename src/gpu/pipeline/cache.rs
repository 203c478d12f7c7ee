//! The driver's compiled pipelines.

use parking_lot::Mutex;
use std::sync::Arc;
use vulkano::pipeline::cache;

/// Empty until the program asks for a cache.
#[derive(Default)]
#[allow(dead_code)]
pub(crate) struct PipelineCache(Mutex<Option<Arc<cache::PipelineCache>>>);
