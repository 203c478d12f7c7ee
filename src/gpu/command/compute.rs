//! Compute work that is being recorded.

use super::bindings::Bindings;
use super::draw::no_pipeline;
use super::uses::Uses;
use super::{
    Action, Bindable, BindingName, CommandBuffer, Dispatch, Indirect, IndirectKind, Kernel, Launch,
    Step, Target, Use,
};
use crate::Result;
use crate::error::ensure;
use crate::gpu::internal::Prelude;
use crate::gpu::resource::Queries;
use crate::gpu::{Buffer, ComputePipeline, QueryPool, QueryType};
use ash::vk;
use bytemuck::Pod;
use std::fmt;
use std::sync::Arc;

/// A run of dispatches. Each sees what those before it wrote, and so do later passes.
///
/// [`CommandBuffer::begin_compute`] starts one. Bind a pipeline, then what its shader needs, then
/// dispatch: see [the example](crate::gpu#a-compute-shader). It borrows the command buffer until it
/// [ends](Self::end).
pub struct ComputePass<'a> {
    pub(super) commands: &'a mut CommandBuffer,
    pub(super) label: String,
    pub(super) kernel: Option<Kernel>,
    bindings: Bindings,
    query: Option<Queries>,
}

impl<'a> ComputePass<'a> {
    pub(super) fn begin(commands: &'a mut CommandBuffer, label: String) -> Self {
        Self { commands, label, kernel: None, bindings: Bindings::default(), query: None }
    }

    /// Chooses the pipeline for the dispatches that follow.
    ///
    /// # Errors
    ///
    /// `Misuse` if it belongs to another device.
    pub fn bind_pipeline(&mut self, pipeline: &ComputePipeline) -> Result<()> {
        self.kernel = Some(Kernel::Compute(pipeline.data_for(self.commands.device())?));
        Ok(())
    }

    /// As [`DrawCommands::bind`](super::DrawCommands::bind).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn bind<'b>(
        &mut self,
        name: impl Into<BindingName<'b>>,
        resource: impl Into<Bindable<'b>>,
    ) -> Result<()> {
        let interface = self.kernel.as_ref().ok_or_else(no_pipeline)?.interface();
        (self.bindings.bind(self.commands.device(), interface, name.into(), resource.into()))
            .map_err(|error| interface.blame(error))
    }

    /// As [`DrawCommands::uniform`](super::DrawCommands::uniform).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn uniform<'b, T: Pod>(
        &mut self,
        name: impl Into<BindingName<'b>>,
        value: &T,
    ) -> Result<()> {
        let buffer = Buffer::transient(self.commands.device(), std::slice::from_ref(value))?;
        self.bind(name.into(), &buffer)
    }

    /// As [`DrawCommands::push_constants`](super::DrawCommands::push_constants).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn push_constants<T: Pod>(&mut self, value: &T) -> Result<()> {
        let interface = self.kernel.as_ref().ok_or_else(no_pipeline)?.interface();
        self.bindings.push(interface, value).map_err(|error| interface.blame(error))
    }

    /// Measures the next dispatch of this pass with a statistics query.
    ///
    /// # Errors
    ///
    /// `Misuse` if the query does not exist, or is of another type.
    pub fn query_next_dispatch(&mut self, pool: &QueryPool, index: u32) -> Result<()> {
        let query = pool.query(self.commands.device(), index, false)?;
        ensure!(query.pool.kind != QueryType::Occlusion, Misuse, "{query} needs a render pass");
        self.query = Some(query);
        Ok(())
    }

    /// Runs this many workgroups along x, y and z, each of the shader's `local_size`.
    ///
    /// # Errors
    ///
    /// `Misuse` if the pipeline, a binding or the push constants are missing or do not fit, if the
    /// shader writes through one binding what it uses through another, or if a count is past the
    /// GPU's limit.
    pub fn dispatch(&mut self, groups: [u32; 3]) -> Result<()> {
        let most = self.commands.device().limits().max_compute_work_group_count;
        self.launch(|| {
            ensure!(
                groups.iter().zip(&most).all(|(count, most)| count <= most),
                Misuse,
                "{groups:?} workgroups are past this GPU's limit of {most:?}. Use larger \
                 workgroups, or more dimensions"
            );
            Ok((Launch::Direct(groups), None))
        })
    }

    /// As [`dispatch`](Self::dispatch), with counts that a shader may have written. A small
    /// dispatch checks them first, and nothing runs if they are past the GPU's limits.
    ///
    /// # Errors
    ///
    /// `Misuse` if the buffer lacks `BufferUsage::INDIRECT` or has not exactly one element, or if
    /// something is not bound.
    pub fn dispatch_indirect(&mut self, groups: &Buffer<[u32; 3]>) -> Result<()> {
        let device = &self.commands.device().clone();
        self.launch(|| {
            let (source, len) = (Indirect::source_of(device, groups)?, groups.len());
            ensure!(len == 1, Misuse, "a dispatch reads one command, but it was given {len}");
            let [x, y, z] = device.limits().max_compute_work_group_count;
            let (kind, limits) = (IndirectKind::Workgroups, [x, y, z, u32::MAX]);
            let (indirect, prelude) = Indirect::bounded(device, kind, &source, None, limits)?;
            Ok((Launch::Indirect(indirect), Some(prelude)))
        })
    }

    /// Ends the pass, as dropping it does.
    pub fn end(self) {}

    pub(super) fn launch(
        &mut self,
        check: impl FnOnce() -> Result<(Launch, Option<Prelude>)>,
    ) -> Result<()> {
        let kernel = self.kernel.clone().ok_or_else(no_pipeline)?;
        let blame = |error| kernel.interface().blame(error);
        let (launch, prelude) = check().map_err(blame)?;
        let step = self.step(&kernel, launch).map_err(blame)?;
        let results = self.query.take().map(|query| Step::copy_queries(&query));
        self.commands
            .steps
            .extend(prelude.map(Step::from).into_iter().chain([step]).chain(results));
        Ok(())
    }

    fn step(&mut self, kernel: &Kernel, launch: Launch) -> Result<Step> {
        let (device, interface) = (self.commands.device(), kernel.interface());
        let (mut list, mut uses) = (Vec::new(), Uses::default());
        if let Launch::Indirect(indirect) = &launch {
            list.push(Use::indirect(&indirect.arguments));
        }
        if let Kernel::Rays(pipeline) = kernel {
            list.push(Use {
                target: Target::Buffer(pipeline.table.range.clone()),
                stages: vk::PipelineStageFlags::RAY_TRACING_SHADER_KHR,
                access: vk::AccessFlags::SHADER_READ,
            });
        }
        self.bindings.changed_sets = u32::MAX;
        let dispatch = Dispatch {
            label: self.label.clone(),
            kernel: kernel.clone(),
            sets: self.bindings.changed(device, interface, &[], &mut list)?,
            push_constants: self.bindings.pushed(interface)?.to_vec(),
            launch,
            query: self.query.clone(),
            check: None,
        };
        uses.add(&list)?;
        Ok(Step { uses: uses.into_list(), action: Action::Dispatch(Arc::new(dispatch)) })
    }
}

impl fmt::Debug for ComputePass<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ComputePass").field(&self.label).finish()
    }
}
