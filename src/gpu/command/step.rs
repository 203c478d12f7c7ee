//! A step is the unit between barriers: one copy, one dispatch or one render pass.

use super::{Build, DescriptorSet, Indirect, Pass, Target, Transfer, Use};
use crate::gpu::internal::Check;
use crate::gpu::pipeline::{ComputeData, Interface, RayTracingData};
use crate::gpu::resource::{Queries, Subresources};
use std::sync::Arc;

pub(crate) struct Step {
    /// Reads come before writes.
    pub uses: Vec<Use>,
    pub action: Action,
}

pub(crate) enum Action {
    Transfer(Transfer),
    Dispatch(Arc<Dispatch>),
    Pass(Box<Pass>),
    Build(Box<Build>),
    Timestamp(Queries),
    CopyQueries(Queries),
    /// Orders a copy that the host records after all earlier work on the queue.
    HandOver,
}

pub(crate) struct Dispatch {
    pub label: String,
    pub kernel: Kernel,
    pub sets: Vec<DescriptorSet>,
    pub push_constants: Vec<u8>,
    pub launch: Launch,
    pub query: Option<Queries>,
    /// Set if it is one of andesite's own.
    pub check: Option<Check>,
}

/// A pipeline that runs outside any render pass.
#[derive(Clone)]
pub(crate) enum Kernel {
    Compute(Arc<ComputeData>),
    Rays(Arc<RayTracingData>),
}

impl Kernel {
    pub fn interface(&self) -> &Interface {
        match self {
            Self::Compute(pipeline) => &pipeline.interface,
            Self::Rays(pipeline) => &pipeline.interface,
        }
    }
}

pub(crate) enum Launch {
    Direct([u32; 3]),
    Indirect(Indirect),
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
            Action::Build(_) => Some("build acceleration structure"),
            _ => None,
        }
    }
}
