//! Things that live in GPU memory.

mod acceleration;
mod binding_table;
mod buffer;
mod buffer_view;
mod image;
mod image_builder;
mod index_buffer;
mod memory;
mod query_pool;
mod sampler;
mod subresources;
mod transient_vec;

pub use acceleration::{AccelerationGeometry, AccelerationInstance, AccelerationStructure};
pub use buffer::{Buffer, BufferUsage};
pub use buffer_view::BufferView;
pub use image::{Image, ImageUsage};
pub use image_builder::ImageBuilder;
pub use index_buffer::{Index, IndexBuffer};
pub use memory::MemoryStats;
pub use query_pool::{PipelineStatistics, QueryPool, QueryType};
pub use sampler::{Sampler, SamplerBuilder};
pub use transient_vec::TransientVec;

pub(super) use acceleration::{Content, Outline, Primitive, StructureData};
pub(super) use binding_table::BindingTable;
pub(super) use buffer::{BufferRange, Element};
pub(super) use buffer_view::TexelData;
pub(super) use image::ViewData;
pub(super) use index_buffer::IndexData;
pub(super) use memory::{BufferData, Memory, Pool, Residence};
pub(super) use query_pool::Queries;
pub(super) use sampler::{SamplerCache, SamplerData};
pub(super) use subresources::{ImageData, Subresources};
