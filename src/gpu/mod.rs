//! Vulkan's objects under their own names, with no `unsafe` for you to write.
//!
//! A [`Device`] owns [`Buffer`]s, [`Image`]s and [`Shader`]s. Shaders and fixed state make a
//! [`GraphicsPipeline`] or a [`ComputePipeline`]. A [`CommandBuffer`] records passes that use
//! them, and is submitted to the device's queue.
//!
//! Each call is checked against the shaders' reflection as you make it. One that fails returns an
//! error and has no effect. At submit the recording becomes Vulkan commands, with the barriers
//! and image layouts that it needs, and all that it uses is kept alive until the GPU is done.
//!
//! Handles are cheap to clone and can be sent between threads.

mod command;
mod device;
mod enums;
mod explain;
mod failure;
mod format;
mod internal;
pub mod interop;
mod pipeline;
mod resource;
mod shader;
mod submit;
pub(crate) mod swapchain;

pub use command::{
    AccelerationStructureBuilder, Attachment, Bindable, BindingName, Bundle, CommandBuffer,
    ComputePass, DrawCommands, DrawIndexedIndirectCommand, DrawIndirectCommand, IndirectCommand,
    PassLayout, RayTracingPass, Readback, RenderPass, RenderPassInfo, Subpass,
};
pub use device::{
    Device, DeviceBuilder, DeviceType, Feature, InstanceInfo, LayerInfo, Limits, MemoryHeapInfo,
    PhysicalDeviceInfo, QueueFamilyInfo, ValidationLog,
};
pub use enums::{
    AddressMode, BlendFactor, BlendOp, BorderColor, CompareOp, CullMode, DynamicState, Filter,
    FrontFace, LogicOp, MipmapMode, PolygonMode, PresentMode, PrimitiveTopology, ShaderStage,
    StencilOp,
};
pub use explain::Explanation;
pub use format::Format;
pub use pipeline::*;
pub use resource::{
    AccelerationGeometry, AccelerationInstance, AccelerationStructure, Buffer, BufferUsage,
    BufferView, Image, ImageBuilder, ImageUsage, Index, IndexBuffer, MemoryStats,
    PipelineStatistics, QueryPool, QueryType, Sampler, SamplerBuilder, TransientVec,
};
pub use shader::*;
pub use submit::{PassTime, Submission};

pub(crate) use crate::error::report;
pub(crate) use explain::Account;
