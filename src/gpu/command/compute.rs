//! Compute work that is being recorded.

use super::bindings::Bindings;
use super::draw::no_pipeline;
use super::uses::Uses;
use super::{Action, Bindable, BindingName, CommandBuffer, Dispatch, Step};
use crate::Result;
use crate::error::ensure;
use crate::gpu::pipeline::ComputeData;
use crate::gpu::{Buffer, ComputePipeline};
use bytemuck::Pod;
use std::fmt;
use std::sync::Arc;

/// A run of dispatches. Each sees what those before it wrote, and so do later passes.
pub struct ComputePass<'a> {
    commands: &'a mut CommandBuffer,
    label: String,
    pipeline: Option<Arc<ComputeData>>,
    bindings: Bindings,
}

impl<'a> ComputePass<'a> {
    pub(super) fn begin(commands: &'a mut CommandBuffer, label: String) -> Self {
        Self { commands, label, pipeline: None, bindings: Bindings::default() }
    }

    /// Chooses the pipeline for the dispatches that follow.
    pub fn bind_pipeline(&mut self, pipeline: &ComputePipeline) -> Result<()> {
        self.pipeline = Some(pipeline.data_for(self.commands.device())?);
        Ok(())
    }

    /// As [`DrawCommands::bind`](super::DrawCommands::bind).
    pub fn bind<'b>(
        &mut self,
        name: impl Into<BindingName<'b>>,
        resource: impl Into<Bindable<'b>>,
    ) -> Result<()> {
        let interface = &self.pipeline.as_ref().ok_or_else(no_pipeline)?.interface;
        (self.bindings.bind(self.commands.device(), interface, name.into(), resource.into()))
            .map_err(|error| interface.blame(error))
    }

    /// As [`DrawCommands::uniform`](super::DrawCommands::uniform).
    pub fn uniform<'b, T: Pod>(
        &mut self,
        name: impl Into<BindingName<'b>>,
        value: &T,
    ) -> Result<()> {
        let buffer = Buffer::transient(self.commands.device(), std::slice::from_ref(value))?;
        self.bind(name.into(), &buffer)
    }

    /// As [`DrawCommands::push_constants`](super::DrawCommands::push_constants).
    pub fn push_constants<T: Pod>(&mut self, value: &T) -> Result<()> {
        let interface = &self.pipeline.as_ref().ok_or_else(no_pipeline)?.interface;
        self.bindings.push(interface, value).map_err(|error| interface.blame(error))
    }

    /// Runs this many workgroups along x, y and z, each of the shader's `local_size`.
    pub fn dispatch(&mut self, groups: [u32; 3]) -> Result<()> {
        let pipeline = self.pipeline.clone().ok_or_else(no_pipeline)?;
        let step = self.step(&pipeline, groups).map_err(|error| pipeline.interface.blame(error))?;
        self.commands.steps.push(step);
        Ok(())
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    fn step(&mut self, pipeline: &Arc<ComputeData>, groups: [u32; 3]) -> Result<Step> {
        let device = self.commands.device();
        let most = device.limits().max_compute_work_group_count;
        ensure!(
            groups.iter().zip(&most).all(|(count, most)| count <= most),
            Misuse,
            "{groups:?} workgroups are past this GPU's limit of {most:?}. Use larger workgroups, \
             or more dimensions"
        );
        let (mut list, mut uses) = (Vec::new(), Uses::default());
        self.bindings.changed_sets = u32::MAX;
        let dispatch = Dispatch {
            label: self.label.clone(),
            pipeline: pipeline.clone(),
            sets: self.bindings.changed(device, &pipeline.interface, &[], &mut list)?,
            push_constants: self.bindings.pushed(&pipeline.interface)?.to_vec(),
            groups,
        };
        uses.add(&list)?;
        Ok(Step { uses: uses.into_list(), action: Action::Dispatch(Box::new(dispatch)) })
    }
}

impl fmt::Debug for ComputePass<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ComputePass").field(&self.label).finish()
    }
}
