//! A step is the unit between barriers: one copy, one dispatch or one render pass.

use super::{DescriptorSet, Pass, Target, Transfer, Use};
use crate::gpu::pipeline::ComputeData;
use crate::gpu::resource::Subresources;
use std::sync::Arc;

pub(crate) struct Step {
    /// Reads come before writes.
    pub uses: Vec<Use>,
    pub action: Action,
}

pub(crate) enum Action {
    Transfer(Transfer),
    Dispatch(Box<Dispatch>),
    Pass(Box<Pass>),
    /// Orders a copy that the host records after all earlier work on the queue.
    HandOver,
}

pub(crate) struct Dispatch {
    pub label: String,
    pub pipeline: Arc<ComputeData>,
    pub sets: Vec<DescriptorSet>,
    pub push_constants: Vec<u8>,
    pub groups: [u32; 3],
}

impl Step {
    pub fn uses_of(&self, image: &Subresources) -> impl Iterator<Item = &Use> {
        let touches =
            |used: &&Use| matches!(&used.target, Target::Image(part, _) if part.overlaps(image));
        self.uses.iter().filter(touches)
    }

    /// The name of a pass, for timings and debug labels.
    pub fn label(&self) -> Option<&str> {
        match &self.action {
            Action::Dispatch(dispatch) => Some(&dispatch.label),
            Action::Pass(pass) => Some(&pass.label),
            _ => None,
        }
    }
}
