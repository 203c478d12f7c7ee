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
//!
//! # A compute shader
//!
//! ```
//! # if cfg!(not(feature = "glsl")) { return Ok(()); }
//! use andesite::gpu::*;
//!
//! let device = Device::new()?;
//! let shader = Shader::from_glsl(&device, ShaderStage::Compute, "#version 450
//!     layout(local_size_x = 64) in;
//!     layout(binding = 0) buffer Numbers { float numbers[]; };
//!     layout(push_constant) uniform Push { float factor; };
//!     void main() {
//!         uint i = gl_GlobalInvocationID.x;
//!         if (i < numbers.length()) numbers[i] *= factor;
//!     }")?;
//! let scale = ComputePipeline::builder("scale", &shader).build(&device)?;
//! let numbers = Buffer::new(&device, BufferUsage::STORAGE, &[1.5f32; 1000])?;
//!
//! let mut commands = CommandBuffer::new(&device);
//! let mut pass = commands.begin_compute("scale");
//! pass.bind_pipeline(&scale)?;
//! pass.bind("numbers", &numbers)?;
//! pass.push_constants(&2.0f32)?;
//! pass.dispatch([1000u32.div_ceil(64), 1, 1])?;
//! pass.end();
//! commands.submit()?;
//! assert_eq!(numbers.read()?, [3.0; 1000]);
//! # Ok::<(), andesite::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | draw a triangle | [`GraphicsPipeline`] |
//! | give a shader a struct of yours | [`Buffer`], [`DrawCommands::uniform`] |
//! | make a texture, or draw to one | [`Image`], [`RenderPassInfo`] |
//! | draw to a window | [`Renderer`](crate::renderer::Renderer) |
//! | let shaders write the draws | [`DrawIndirectCommand`] |
//! | trace rays | [`AccelerationStructure`], [`RayTracingPipeline`] |
//! | count samples, or time the GPU | [`QueryPool`] |
//! | see the Vulkan calls and barriers | [`Explanation`] |
//! | work on a vulkano device of yours | [`interop`] |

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
