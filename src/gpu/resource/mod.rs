//! Things that live in GPU memory.

mod binding_table;
mod buffer;
mod image;
mod image_builder;
mod index_buffer;
mod memory;
mod sampler;
mod subresources;
mod transient_vec;

pub use buffer::{Buffer, BufferUsage};
pub use image::{Image, ImageUsage};
pub use image_builder::ImageBuilder;
pub use index_buffer::{Index, IndexBuffer};
pub use memory::MemoryStats;
pub use sampler::{Sampler, SamplerBuilder};
pub use transient_vec::TransientVec;

pub(super) use binding_table::BindingTable;
pub(super) use buffer::{BufferRange, Element};
pub(super) use image::ViewData;
pub(super) use index_buffer::IndexData;
pub(super) use memory::{BufferData, Memory, Pool, Residence};
pub(super) use sampler::{SamplerCache, SamplerData};
pub(super) use subresources::{ImageData, Subresources};
