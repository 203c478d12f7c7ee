//! Pipelines: shaders together with all the fixed state that they run under.

mod binding;
mod cache;
mod compute;
mod graphics;
mod graphics_builder;
mod graphics_rules;
mod interface;
mod layout;
mod links;
mod ray_tracing;
mod reload;
mod state;
mod variant;
mod vertex;

pub use compute::{ComputePipeline, ComputePipelineBuilder};
pub use graphics::GraphicsPipeline;
pub use graphics_builder::GraphicsPipelineBuilder;
pub use ray_tracing::{RayTracingPipeline, RayTracingPipelineBuilder};
pub use state::{Blend, ColorComponents, Constant, Stencil};
pub use vertex::VertexLayout;

pub(super) use binding::Binding;
pub(super) use cache::PipelineCache;
pub(super) use compute::ComputeData;
pub(super) use graphics::GraphicsData;
pub(super) use interface::{Interface, Sampling};
pub(super) use ray_tracing::RayTracingData;
