//! Beginning and ending queries, and fetching their results.

use super::render_pass::swapped;
use super::{Action, Command, CommandBuffer, RenderPass, Step, Use};
use crate::Result;
use crate::error::{ensure, error};
use crate::gpu::resource::Queries;
use crate::gpu::{PipelineStatistics, QueryPool, QueryType};
use foldhash::HashSet;
use std::sync::Arc;

/// The queries of one render pass. They are reset before it and copied after it.
#[derive(Default)]
pub(crate) struct PassQueries {
    pub runs: Vec<Queries>,
    used: HashSet<(usize, u32)>,
    pub(super) active: Option<Queries>,
}

impl PassQueries {
    pub(super) fn counts_vertex_stages(&self) -> bool {
        let others = PipelineStatistics::FRAGMENT_SHADER_INVOCATIONS
            | PipelineStatistics::COMPUTE_SHADER_INVOCATIONS;
        self.active.as_ref().is_some_and(|query| {
            matches!(query.pool.kind, QueryType::PipelineStatistics(all) if !others.contains(all))
        })
    }
}

impl Step {
    /// The queries have all ended.
    pub(super) fn copy_queries(queries: &Queries) -> Self {
        let uses = vec![Use::copied_to(&queries.results())];
        Self { uses, action: Action::CopyQueries(queries.clone()) }
    }
}

impl RenderPass<'_> {
    /// Measures the draws that follow with an occlusion or statistics query, until
    /// [`end_query`](Self::end_query) or the end of the subpass.
    ///
    /// # Errors
    ///
    /// `Misuse` if another query is active, or if this one does not exist, is a timestamp, or has
    /// been used in this pass. `Unsupported` in a multiview pass.
    pub fn begin_query(&mut self, pool: &QueryPool, index: u32) -> Result<()> {
        let query = pool.query(&self.device, index, false)?;
        let pass = self.pass.as_mut().ok_or_else(swapped)?;
        ensure!(pass.shape.shape.views == 0, Unsupported, "a multiview pass cannot have queries");
        let PassQueries { runs, used, active } = &mut pass.queries;
        ensure!(active.is_none(), Misuse, "another query is active. Call `end_query` first");
        ensure!(
            used.insert((Arc::as_ptr(&query.pool).addr(), index)),
            Misuse,
            "{query} has been used in this pass already. Take another, or start a new pass"
        );
        let continues =
            |run: &&mut Queries| Arc::ptr_eq(&run.pool, &query.pool) && run.indices.end == index;
        match runs.last_mut().filter(continues) {
            Some(run) => run.indices.end += 1,
            None => runs.push(query.clone()),
        }
        *active = Some(query.clone());
        self.list.commands.push(Command::BeginQuery(query));
        Ok(())
    }

    /// Ends the active query.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is none.
    pub fn end_query(&mut self) -> Result<()> {
        let query = self.pass.as_mut().and_then(|pass| pass.queries.active.take());
        let query =
            query.ok_or_else(|| error!(Misuse, "no query is active. Call `begin_query`"))?;
        self.list.commands.push(Command::EndQuery(query));
        Ok(())
    }
}

impl CommandBuffer {
    /// Notes the GPU's clock once all the work before this point has finished.
    ///
    /// # Errors
    ///
    /// `Misuse` if the query does not exist, or is not a timestamp.
    pub fn write_timestamp(&mut self, pool: &QueryPool, index: u32) -> Result<()> {
        let query = pool.query(self.device(), index, true)?;
        let copy = Step::copy_queries(&query);
        self.steps.extend([Step { uses: Vec::new(), action: Action::Timestamp(query) }, copy]);
        Ok(())
    }
}
