//! Pipelines: shaders together with all the fixed state that they run under.

mod cache;
mod compute;
mod graphics;
mod graphics_builder;
mod graphics_rules;
mod interface;
mod reload;
mod stage_limits;
mod state;
mod vertex;

pub use compute::{ComputePipeline, ComputePipelineBuilder};
pub use graphics::GraphicsPipeline;
pub use graphics_builder::GraphicsPipelineBuilder;
pub use state::{Blend, ColorComponents, Constant, Stencil};
pub use vertex::VertexLayout;

#[allow(unused_imports)]
pub(super) use cache::PipelineCache;
pub(super) use compute::ComputeData;
pub(super) use graphics::GraphicsData;
pub(super) use interface::{Binding, Interface};
