//! Counters that the GPU keeps while it works.

use crate::Result;
use crate::error::ensure;
use crate::gpu::failure::OrCannot;
use crate::gpu::resource::BufferRange;
use crate::gpu::{Buffer, BufferUsage, Device, Feature};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use vulkano::query::{self, QueryControlFlags, QueryPoolCreateInfo};

/// What the queries of a [`QueryPool`] measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum QueryType {
    /// The samples that pass the depth and stencil tests. Without
    /// [`Feature::OcclusionQueryPrecise`] it tells only none from some.
    Occlusion,
    /// One number for each of these counters, in the order in which they are declared. It needs
    /// [`Feature::PipelineStatisticsQuery`].
    PipelineStatistics(PipelineStatistics),
    /// The GPU's clock, in ticks of [`Limits::timestamp_period`](crate::gpu::Limits).
    Timestamp,
}

bitflags::bitflags! {
    /// The counters of a statistics query. A GPU may count some work twice, or skip it.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct PipelineStatistics: u32 {
        /// Vertices that were fetched.
        const INPUT_ASSEMBLY_VERTICES = 1;
        /// Primitives that were made of them.
        const INPUT_ASSEMBLY_PRIMITIVES = 1 << 1;
        /// Runs of the vertex shader.
        const VERTEX_SHADER_INVOCATIONS = 1 << 2;
        /// Runs of the geometry shader.
        const GEOMETRY_SHADER_INVOCATIONS = 1 << 3;
        /// Primitives that it emitted.
        const GEOMETRY_SHADER_PRIMITIVES = 1 << 4;
        /// Primitives that reached clipping.
        const CLIPPING_INVOCATIONS = 1 << 5;
        /// Primitives that left it.
        const CLIPPING_PRIMITIVES = 1 << 6;
        /// Runs of the fragment shader.
        const FRAGMENT_SHADER_INVOCATIONS = 1 << 7;
        /// Patches that the tessellation control shader took.
        const TESSELLATION_CONTROL_SHADER_PATCHES = 1 << 8;
        /// Runs of the tessellation evaluation shader.
        const TESSELLATION_EVALUATION_SHADER_INVOCATIONS = 1 << 9;
        /// Runs of the compute shader.
        const COMPUTE_SHADER_INVOCATIONS = 1 << 10;
    }
}

/// Numbered queries of one type: a `VkQueryPool`, with a buffer for its results.
///
/// Each query is reset before it is used and copied to [`results`](Self::results) afterwards, so
/// it can be used again at once, and no read can wait for a query that never ran.
///
/// ```
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// if let Some(nanoseconds_per_tick) = device.limits().timestamp_period {
///     let clock = QueryPool::new(&device, QueryType::Timestamp, 2)?;
///     let mut commands = CommandBuffer::new(&device);
///     commands.write_timestamp(&clock, 0)?;
///     // The work to time.
///     commands.write_timestamp(&clock, 1)?;
///     commands.submit()?;
///     let ticks = clock.results().read()?;
///     println!("{} ns", ticks[1].wrapping_sub(ticks[0]) as f32 * nanoseconds_per_tick);
/// }
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct QueryPool {
    data: Arc<QueryData>,
    results: Buffer<u64>,
}

pub(crate) struct QueryData {
    pub vulkano: Arc<query::QueryPool>,
    pub kind: QueryType,
    pub flags: QueryControlFlags,
    results: BufferRange,
}

/// Neighbours in one pool.
#[derive(Clone)]
pub(crate) struct Queries {
    pub pool: Arc<QueryData>,
    pub indices: Range<u32>,
}

impl Queries {
    pub fn results(&self) -> BufferRange {
        let size = self.pool.results.size / u64::from(self.pool.vulkano.query_count());
        self.pool
            .results
            .part(u64::from(self.indices.start) * size, self.indices.len() as u64 * size)
    }
}

impl fmt::Display for Queries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.pool.kind {
            QueryType::Occlusion => "occlusion",
            QueryType::PipelineStatistics(_) => "statistics",
            QueryType::Timestamp => "timestamp",
        };
        match self.indices.len() {
            1 => write!(f, "{kind} query {}", self.indices.start),
            _ => write!(f, "{kind} queries {:?}", self.indices),
        }
    }
}

impl QueryPool {
    /// A pool of `count` queries, whose results start as 0.
    ///
    /// # Errors
    ///
    /// `Unsupported` if the GPU lacks that type, and `Misuse` for no queries or no counters.
    pub fn new(device: &Device, kind: QueryType, count: u32) -> Result<Self> {
        ensure!(count > 0, Misuse, "a query pool needs at least one query");
        let (mut flags, mut counters) = (QueryControlFlags::empty(), 0);
        let query_type = match kind {
            QueryType::Occlusion => {
                if device.has(Feature::OcclusionQueryPrecise) {
                    flags = QueryControlFlags::PRECISE;
                }
                query::QueryType::Occlusion
            }
            QueryType::PipelineStatistics(wanted) => {
                device.require(Feature::PipelineStatisticsQuery, "a statistics query")?;
                counters = (wanted & PipelineStatistics::all()).bits();
                ensure!(counters != 0, Misuse, "a statistics query needs at least one counter");
                query::QueryType::PipelineStatistics
            }
            QueryType::Timestamp => {
                ensure!(
                    device.limits().timestamp_period.is_some(),
                    Unsupported,
                    "this GPU has no timestamps. Check `Limits::timestamp_period` first"
                );
                query::QueryType::Timestamp
            }
        };
        let len = (count as usize).saturating_mul(counters.count_ones().max(1) as usize);
        let results =
            Buffer::zeroed(device, BufferUsage::STORAGE, len)?.with_label("query results");
        let info = QueryPoolCreateInfo {
            query_count: count,
            pipeline_statistics: ash::vk::QueryPipelineStatisticFlags::from_raw(counters).into(),
            ..QueryPoolCreateInfo::query_type(query_type)
        };
        let vulkano = query::QueryPool::new(device.vulkano().clone(), info);
        let vulkano = vulkano.or_cannot("create a query pool")?;
        let data = Arc::new(QueryData { vulkano, kind, flags, results: results.range.clone() });
        Ok(Self { data, results })
    }

    /// The latest result of each query. Read it as any buffer, or bind it as storage, after the
    /// pass that made the query.
    pub fn results(&self) -> &Buffer<u64> {
        &self.results
    }

    /// One query, for a call that writes a timestamp or for one that does not.
    pub(in crate::gpu) fn query(
        &self,
        device: &Device,
        index: u32,
        times: bool,
    ) -> Result<Queries> {
        device.check_owns(self.results.device(), "the query pool")?;
        let count = self.data.vulkano.query_count();
        ensure!(index < count, Misuse, "there is no query {index}: the pool has {count}");
        let query = Queries { pool: self.data.clone(), indices: index..index + 1 };
        ensure!(
            times == (self.data.kind == QueryType::Timestamp),
            Misuse,
            "{query} does not suit this call: `write_timestamp` takes timestamps, and only those"
        );
        Ok(query)
    }
}

impl fmt::Debug for QueryPool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "QueryPool({} of {:?})", self.data.vulkano.query_count(), self.data.kind)
    }
}
