//! Draws whose arguments are in memory, and draws of mesh pipelines.

use super::draw::{check_range, no_pipeline};
use super::{
    Command, DrawCommands, DrawIndexedIndirectCommand, Indirect, IndirectCommand, IndirectKind,
    Target, Use,
};
use crate::Result;
use crate::error::{ensure, error};
use crate::gpu::internal::Prelude;
use crate::gpu::pipeline::GraphicsData;
use crate::gpu::resource::BufferRange;
use crate::gpu::{Buffer, Feature};
use ash::vk;

impl DrawCommands {
    /// Makes many indexed draws with one command, or with one each on a GPU that lacks
    /// [`Feature::MultiDrawIndirect`]. They are checked here and now, which costs the GPU nothing.
    /// For commands that a shader writes, see [`draw_indirect`](Self::draw_indirect).
    ///
    /// # Errors
    ///
    /// As for [`draw_indexed`](Self::draw_indexed). If one draw is wrong, none is recorded.
    pub fn draw_indexed_indirect(&mut self, draws: &[DrawIndexedIndirectCommand]) -> Result<()> {
        if self.has_unknown_indices() {
            return self.draw_unknown_indices(draws);
        }
        let at_once = draws.len() > 1
            && self.device.has(Feature::MultiDrawIndirect)
            && self.device.has(Feature::DrawIndirectFirstInstance);
        let arguments = at_once.then(|| Buffer::transient(&self.device, draws)).transpose()?;
        self.drawing(true, |this, pipeline, supply| this.check_indexed(pipeline, supply, draws))?;
        match arguments {
            Some(arguments) => self.list.commands.push(Command::Indirect(Box::new(Indirect {
                kind: IndirectKind::Indexed,
                arguments: arguments.range,
                counter: None,
                batch: Indirect::most_at_once(&self.device),
                source: None,
            }))),
            None => self.list.commands.extend(draws.iter().copied().map(Command::DrawIndexed)),
        }
        Ok(())
    }

    /// Makes one draw for each of `commands`, which a shader may have written before this pass.
    /// Their type decides whether they are plain, indexed or mesh draws.
    ///
    /// A small dispatch checks them before the pass. It skips a draw that would reach outside its
    /// buffers or past a limit, and one whose first instance is not 0 on a GPU that lacks
    /// [`Feature::DrawIndirectFirstInstance`].
    ///
    /// # Errors
    ///
    /// `Misuse` if the buffer lacks `BufferUsage::INDIRECT`, if this pass writes it, if the
    /// commands do not suit the pipeline, or if something is not bound.
    pub fn draw_indirect<C: IndirectCommand>(&mut self, commands: &Buffer<C>) -> Result<()> {
        self.draw_bounded(C::KIND, &Indirect::source_of(&self.device, commands)?, None)
    }

    /// As [`draw_indirect`](Self::draw_indirect), for only as many of `commands` as the one number
    /// in `count` says. It works with or without [`Feature::DrawIndirectCount`].
    ///
    /// # Errors
    ///
    /// As there, for both buffers, and `Misuse` unless `count` has one element.
    pub fn draw_indirect_count<C: IndirectCommand>(
        &mut self,
        commands: &Buffer<C>,
        count: &Buffer<u32>,
    ) -> Result<()> {
        let len = count.len();
        ensure!(len == 1, Misuse, "a count is one number, but the buffer has {len}. Slice it");
        let counter = Indirect::source_of(&self.device, count)?;
        self.draw_bounded(C::KIND, &Indirect::source_of(&self.device, commands)?, Some(&counter))
    }

    /// Runs this many workgroups of a mesh pipeline's first stage along x, y and z.
    ///
    /// # Errors
    ///
    /// `Misuse` if the pipeline has no mesh shader, if something is not bound, or if the counts
    /// are past the GPU's limits.
    pub fn draw_mesh_tasks(&mut self, groups: [u32; 3]) -> Result<()> {
        let pipeline = self.pipeline.clone().ok_or_else(no_pipeline)?;
        let sent = self.mesh_limits(&pipeline).and_then(|[sides @ .., total]| {
            ensure!(
                groups.iter().zip(sides).all(|(&count, most)| count <= most)
                    && groups.into_iter().fold(1, u32::saturating_mul) <= total,
                Misuse,
                "{groups:?} workgroups are past this GPU's limit of {sides:?}, and {total} in all"
            );
            self.send_state(&pipeline, false, Vec::new())
        });
        sent.map_err(|error| pipeline.interface.blame(error))?;
        self.list.commands.push(Command::DrawMeshTasks(groups));
        Ok(())
    }

    /// Draws through indices that only the GPU can check.
    #[cold]
    pub(super) fn draw_unknown_indices(
        &mut self,
        draws: &[DrawIndexedIndirectCommand],
    ) -> Result<()> {
        let pipeline = self.pipeline.as_ref().ok_or_else(no_pipeline)?;
        (self.measure_vertex_buffers(pipeline))
            .and_then(|supply| self.check_indexed(pipeline, supply, draws))
            .map_err(|error| pipeline.interface.blame(error))?;
        if draws.iter().any(|draw| draw.first_instance > 0) {
            let purpose = "with indices that shaders can write, a first instance above 0";
            self.device.require(Feature::DrawIndirectFirstInstance, purpose)?;
        }
        let arguments = Buffer::transient(&self.device, draws)?;
        self.draw_bounded(IndirectKind::Indexed, &arguments.range, None)
    }

    fn check_indexed(
        &self,
        pipeline: &GraphicsData,
        [vertices, instances]: [u64; 2],
        draws: &[DrawIndexedIndirectCommand],
    ) -> Result<()> {
        let (indices, restart) = (self.indices()?, pipeline.state.primitive_restart);
        let run = |first: u32, count: u32| first..first.wrapping_add(count);
        draws.iter().try_for_each(|draw| {
            check_range("instances", &run(draw.first_instance, draw.instance_count), instances)?;
            let range = run(draw.first_index, draw.index_count);
            indices.check(range, draw.vertex_offset, vertices, restart)
        })
    }

    fn mesh_limits(&self, pipeline: &GraphicsData) -> Result<[u32; 4]> {
        let ([x, y, z], total) = pipeline.mesh_limits.ok_or_else(|| {
            error!(Misuse, "it has no mesh shader, so it draws vertices, not workgroups")
        })?;
        ensure!(
            !self.pass.as_ref().is_some_and(|pass| pass.queries.counts_vertex_stages()),
            Misuse,
            "a mesh draw cannot be part of a query that counts vertices or primitives"
        );
        Ok([x, y, z, total])
    }

    fn draw_bounded(
        &mut self,
        kind: IndirectKind,
        source: &BufferRange,
        counter: Option<&BufferRange>,
    ) -> Result<()> {
        let pipeline = self.pipeline.clone().ok_or_else(no_pipeline)?;
        let blame = |error| pipeline.interface.blame(error);
        let Some((indirect, preludes)) =
            self.bound(&pipeline, kind, source, counter).map_err(blame)?
        else {
            return Ok(());
        };
        // The originals count too, so that no draw of this pass can seem to write them in time.
        let read = [source, &indirect.arguments].into_iter().chain(counter).map(Use::indirect);
        self.send_state(&pipeline, kind == IndirectKind::Indexed, read.collect()).map_err(blame)?;
        self.preludes.extend(preludes);
        self.list.commands.push(Command::Indirect(Box::new(indirect)));
        Ok(())
    }

    /// `None` if there are no commands.
    fn bound(
        &self,
        pipeline: &GraphicsData,
        kind: IndirectKind,
        source: &BufferRange,
        counter: Option<&BufferRange>,
    ) -> Result<Option<(Indirect, Vec<Prelude>)>> {
        let device = &self.device;
        let supply = || {
            let supply = self.measure_vertex_buffers(pipeline);
            supply.map(|both| both.map(|count| u32::try_from(count).unwrap_or(u32::MAX)))
        };
        let first = if device.has(Feature::DrawIndirectFirstInstance) { u32::MAX } else { 0 };
        let limits = match kind {
            IndirectKind::Draw => {
                supply().map(|[vertices, copies]| [vertices, copies, first, 0])?
            }
            IndirectKind::Indexed => {
                [self.indices()?.len, supply()?[1], first, self.indices()?.start()]
            }
            IndirectKind::Workgroups => self.mesh_limits(pipeline)?,
        };
        if source.size == 0 {
            return Ok(None);
        }
        let (indirect, copy) = Indirect::bounded(device, kind, source, counter, limits)?;
        let mut preludes = vec![copy];
        if kind == IndirectKind::Indexed {
            let restart = pipeline.state.primitive_restart;
            preludes.extend(indirect.check_indices(
                device,
                self.indices()?,
                supply()?[0],
                restart,
            )?);
        }
        Ok(Some((indirect, preludes)))
    }
}

impl Use {
    pub(super) fn indirect(range: &BufferRange) -> Self {
        Self {
            target: Target::Buffer(range.clone()),
            stages: vk::PipelineStageFlags::DRAW_INDIRECT,
            access: vk::AccessFlags::INDIRECT_COMMAND_READ,
        }
    }
}
