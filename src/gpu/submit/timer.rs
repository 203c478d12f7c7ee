//! GPU time for each pass, from timestamp queries.

use std::sync::Arc;
use std::time::Duration;
use vulkano::buffer::{Buffer, BufferCreateInfo, BufferUsage, Subbuffer};
use vulkano::command_buffer::RecordingCommandBuffer;
use vulkano::device::{DeviceOwned, Queue};
use vulkano::memory::allocator::{
    AllocationCreateInfo, MemoryAllocatePreference, MemoryTypeFilter, StandardMemoryAllocator,
};
use vulkano::query::{QueryPool, QueryPoolCreateInfo, QueryResultFlags, QueryType};
use vulkano::sync::PipelineStage;

/// Passes after this many in one frame are not timed. A shadow view can take three.
const MOST_PASSES: u32 = 256;

/// How long the GPU took over one pass.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassTime {
    /// The label of the pass. Neighbours with the same label are added up.
    pub label: String,
    /// From its start to its end. A GPU may overlap passes.
    pub duration: Duration,
}

pub(super) struct Timer {
    pool: Arc<QueryPool>,
    /// The results are copied here, since asking for them makes lavapipe wait for all frames.
    ticks: Subbuffer<[u64]>,
    valid_bits: u32,
    labels: Vec<String>,
}

impl Timer {
    /// `None` where the queue has no timestamps.
    pub fn new(queue: &Queue) -> Option<Self> {
        let families = queue.device().physical_device().queue_family_properties();
        let valid_bits = families[queue.queue_family_index() as usize].timestamp_valid_bits?;
        let info = QueryPoolCreateInfo {
            query_count: 2 * MOST_PASSES,
            ..QueryPoolCreateInfo::query_type(QueryType::Timestamp)
        };
        let ticks = Buffer::new_slice(
            Arc::new(StandardMemoryAllocator::new_default(queue.device().clone())),
            BufferCreateInfo { usage: BufferUsage::TRANSFER_DST, ..Default::default() },
            AllocationCreateInfo {
                memory_type_filter: MemoryTypeFilter::PREFER_HOST
                    | MemoryTypeFilter::HOST_SEQUENTIAL_WRITE,
                allocate_preference: MemoryAllocatePreference::AlwaysAllocate,
                ..Default::default()
            },
            (2 * MOST_PASSES).into(),
        );
        Some(Self {
            ticks: ticks.ok()?,
            pool: QueryPool::new(queue.device().clone(), info).ok()?,
            valid_bits,
            labels: vec![],
        })
    }

    /// Returns the query for `stop`.
    ///
    /// # Safety
    ///
    /// `buffer` is outside any render pass.
    pub unsafe fn start(
        &mut self,
        buffer: &mut RecordingCommandBuffer,
        label: &str,
    ) -> Option<u32> {
        let query = 2 * self.labels.len() as u32;
        if query == 2 * MOST_PASSES {
            return None;
        }
        self.labels.push(label.to_owned());
        // SAFETY: The two queries are in range, and are reset before they are written.
        unsafe {
            buffer.reset_query_pool_unchecked(&self.pool, query..query + 2);
            buffer.write_timestamp_unchecked(&self.pool, query, PipelineStage::TopOfPipe);
        }
        Some(query + 1)
    }

    /// # Safety
    ///
    /// `query` came from `start` on `buffer`.
    pub unsafe fn stop(&self, buffer: &mut RecordingCommandBuffer, query: u32) {
        // SAFETY: `start` reset the query.
        unsafe { buffer.write_timestamp_unchecked(&self.pool, query, PipelineStage::BottomOfPipe) };
    }

    /// Says how many there were.
    ///
    /// # Safety
    ///
    /// `buffer` is outside any render pass, and each `start` on it was stopped.
    pub unsafe fn copy_results(&self, buffer: &mut RecordingCommandBuffer) -> u32 {
        let (count, flags) = (2 * self.labels.len() as u32, QueryResultFlags::WAIT);
        if count > 0 {
            // SAFETY: These queries have all been written, and `ticks` has room for every query.
            unsafe {
                buffer.copy_query_pool_results_unchecked(&self.pool, 0..count, &self.ticks, flags)
            };
        }
        count
    }

    /// Call it once the submission is done. It leaves the timer ready for another.
    pub fn collect(&mut self) -> Vec<PassTime> {
        let labels = std::mem::take(&mut self.labels);
        let Ok(ticks) = self.ticks.read() else { return Vec::new() };
        let period = f64::from(self.pool.device().physical_device().properties().timestamp_period);
        let mut times: Vec<PassTime> = Vec::new();
        for (label, [start, end]) in labels.into_iter().zip(ticks.as_chunks::<2>().0) {
            let ticks = end.wrapping_sub(*start) & (u64::MAX >> (64 - self.valid_bits));
            let duration = Duration::from_nanos((ticks as f64 * period) as u64);
            match times.last_mut() {
                Some(last) if last.label == label => last.duration += duration,
                _ => times.push(PassTime { label, duration }),
            }
        }
        times
    }
}
