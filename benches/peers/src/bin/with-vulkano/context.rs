//! The set-up that all vulkano programs need.

use std::sync::Arc;

use harness::{
    Result,
    clock::Clock,
    scene::{HEIGHT, WIDTH},
};
use vulkano::{
    VulkanLibrary,
    buffer::{Buffer, BufferContents, BufferCreateInfo, BufferUsage, Subbuffer},
    command_buffer::{allocator::StandardCommandBufferAllocator, *},
    device::{physical::PhysicalDeviceType, *},
    format::Format,
    image::{Image, ImageCreateInfo, ImageUsage, view::ImageView},
    instance::{Instance, InstanceCreateInfo, InstanceExtensions},
    memory::allocator::{AllocationCreateInfo, MemoryTypeFilter, StandardMemoryAllocator},
    pipeline::{
        GraphicsPipeline, PipelineLayout, PipelineShaderStageCreateInfo,
        graphics::{
            GraphicsPipelineCreateInfo, color_blend::*, depth_stencil::*, rasterization::*,
            vertex_input::*, viewport::*,
        },
        layout::PipelineDescriptorSetLayoutCreateInfo,
    },
    render_pass::{Framebuffer, FramebufferCreateInfo, RenderPass, Subpass},
    shader::{ShaderModule, ShaderModuleCreateInfo, spirv::bytes_to_words},
    sync::GpuFuture,
};

pub type Commands = AutoCommandBufferBuilder<PrimaryAutoCommandBuffer>;

const DEPTH_FORMAT: Format = Format::D32_SFLOAT;

pub struct Context {
    pub device: Arc<Device>,
    pub queue: Arc<Queue>,
    memory: Arc<StandardMemoryAllocator>,
    command_buffers: Arc<StandardCommandBufferAllocator>,
}

impl Context {
    pub fn new(enabled_extensions: InstanceExtensions) -> Result<Self> {
        let info = InstanceCreateInfo { enabled_extensions, ..Default::default() };
        let physical = Instance::new(VulkanLibrary::new()?, info)?
            .enumerate_physical_devices()?
            .min_by_key(|gpu| match gpu.properties().device_type {
                PhysicalDeviceType::DiscreteGpu => 0,
                PhysicalDeviceType::IntegratedGpu => 1,
                _ => 2,
            })
            .ok_or("there is no Vulkan device")?;
        let family = (physical.queue_family_properties().iter())
            .position(|family| family.queue_flags.contains(QueueFlags::GRAPHICS))
            .ok_or("there is no graphics queue")?;
        let info = DeviceCreateInfo {
            queue_create_infos: vec![QueueCreateInfo {
                queue_family_index: family as u32,
                ..Default::default()
            }],
            enabled_extensions: DeviceExtensions {
                khr_swapchain: enabled_extensions.khr_surface,
                ..Default::default()
            },
            ..Default::default()
        };
        let (device, mut queues) = Device::new(physical, info)?;
        let command_buffers =
            StandardCommandBufferAllocator::new(device.clone(), Default::default());
        Ok(Self {
            queue: queues.next().ok_or("there is no queue")?,
            memory: Arc::new(StandardMemoryAllocator::new_default(device.clone())),
            command_buffers: Arc::new(command_buffers),
            device,
        })
    }

    pub fn device_name(&self) -> String {
        self.device.physical_device().properties().device_name.clone()
    }

    /// The GPU's name, then the driver's name and version.
    pub fn driver_name(&self) -> String {
        let properties = self.device.physical_device().properties();
        let driver = [&properties.driver_name, &properties.driver_info].into_iter().flatten();
        driver.fold(self.device_name(), |text, part| format!("{text}, {part}"))
    }

    pub fn offscreen_framebuffer(&self) -> Result<Arc<Framebuffer>> {
        let usage = ImageUsage::COLOR_ATTACHMENT | ImageUsage::TRANSFER_SRC;
        self.framebuffer(self.image(Format::R8G8B8A8_SRGB, [WIDTH, HEIGHT], 1, usage)?)
    }

    /// The pixels of an [`Self::offscreen_framebuffer`].
    pub fn read(&self, framebuffer: &Framebuffer) -> Result<Vec<u8>> {
        let zeros = vec![0u8; (WIDTH * HEIGHT * 4) as usize];
        let buffer = self.buffer(BufferUsage::TRANSFER_DST, &zeros)?;
        let color = framebuffer.attachments()[0].image().clone();
        let mut commands = self.commands()?;
        commands
            .copy_image_to_buffer(CopyImageToBufferInfo::image_buffer(color, buffer.clone()))?;
        self.run(commands)?;
        Ok(buffer.read()?.to_vec())
    }

    /// Ends the render pass of [`Self::begin`], submits, and waits.
    pub fn finish(&self, mut commands: Commands, clock: &mut Clock) -> Result {
        commands.end_render_pass(Default::default())?;
        let future = commands.build()?.execute(self.queue.clone())?;
        let fence = future.then_signal_fence_and_flush()?;
        clock.submitted();
        Ok(fence.wait(None)?)
    }

    pub fn commands(&self) -> Result<Commands> {
        Ok(AutoCommandBufferBuilder::primary(
            self.command_buffers.clone(),
            self.queue.queue_family_index(),
            CommandBufferUsage::OneTimeSubmit,
        )?)
    }

    pub fn run(&self, commands: Commands) -> Result {
        let future = commands.build()?.execute(self.queue.clone())?;
        Ok(future.then_signal_fence_and_flush()?.wait(None)?)
    }

    /// A buffer that the host can read and write.
    pub fn buffer<T: BufferContents + Copy>(
        &self,
        usage: BufferUsage,
        data: &[T],
    ) -> Result<Subbuffer<[T]>> {
        let memory_type_filter =
            MemoryTypeFilter::PREFER_DEVICE | MemoryTypeFilter::HOST_SEQUENTIAL_WRITE;
        Ok(Buffer::from_iter(
            self.memory.clone(),
            BufferCreateInfo { usage, ..Default::default() },
            AllocationCreateInfo { memory_type_filter, ..Default::default() },
            data.iter().copied(),
        )?)
    }

    pub fn image(
        &self,
        format: Format,
        size: [u32; 2],
        mip_levels: u32,
        usage: ImageUsage,
    ) -> Result<Arc<Image>> {
        let extent = [size[0], size[1], 1];
        let info = ImageCreateInfo { format, extent, mip_levels, usage, ..Default::default() };
        Ok(Image::new(self.memory.clone(), info, Default::default())?)
    }

    /// A render pass on `color` and a new depth buffer.
    pub fn framebuffer(&self, color: Arc<Image>) -> Result<Arc<Framebuffer>> {
        let format = color.format();
        let render_pass: Arc<RenderPass> = vulkano::single_pass_renderpass!(
            self.device.clone(),
            attachments: {
                color: { format: format, samples: 1, load_op: Clear, store_op: Store },
                depth: { format: DEPTH_FORMAT, samples: 1, load_op: Clear, store_op: DontCare },
            },
            pass: { color: [color], depth_stencil: {depth} },
        )?;
        let [width, height, _] = color.extent();
        let depth =
            self.image(DEPTH_FORMAT, [width, height], 1, ImageUsage::DEPTH_STENCIL_ATTACHMENT)?;
        let attachments = vec![ImageView::new_default(color)?, ImageView::new_default(depth)?];
        Ok(Framebuffer::new(
            render_pass,
            FramebufferCreateInfo { attachments, ..Default::default() },
        )?)
    }

    pub fn pipeline(
        &self,
        framebuffer: &Framebuffer,
        shaders: [&[u8]; 2],
        input: VertexInputState,
    ) -> Result<Arc<GraphicsPipeline>> {
        let mut stages = Vec::new();
        for bytes in shaders {
            let words = bytes_to_words(bytes)?;
            // SAFETY: glslc made this SPIR-V.
            let module = unsafe {
                ShaderModule::new(self.device.clone(), ShaderModuleCreateInfo::new(&words))
            }?;
            let entry_point = module.entry_point("main").ok_or("the shader has no main")?;
            stages.push(PipelineShaderStageCreateInfo::new(entry_point));
        }
        let layout = PipelineDescriptorSetLayoutCreateInfo::from_stages(&stages)
            .into_pipeline_layout_create_info(self.device.clone())?;
        let extent = framebuffer.extent().map(|side| side as f32);
        let info = GraphicsPipelineCreateInfo {
            stages: stages.into(),
            vertex_input_state: Some(input),
            input_assembly_state: Some(Default::default()),
            viewport_state: Some(ViewportState {
                viewports: vec![Viewport { extent, ..Default::default() }].into(),
                ..Default::default()
            }),
            rasterization_state: Some(RasterizationState {
                cull_mode: CullMode::Back,
                ..Default::default()
            }),
            depth_stencil_state: Some(DepthStencilState {
                depth: Some(DepthState::simple()),
                ..Default::default()
            }),
            multisample_state: Some(Default::default()),
            color_blend_state: Some(ColorBlendState::with_attachment_states(1, Default::default())),
            subpass: Subpass::from(framebuffer.render_pass().clone(), 0).map(Into::into),
            ..GraphicsPipelineCreateInfo::layout(PipelineLayout::new(self.device.clone(), layout)?)
        };
        Ok(GraphicsPipeline::new(self.device.clone(), None, info)?)
    }

    /// Commands with a render pass begun that clears to black.
    pub fn begin(&self, framebuffer: &Arc<Framebuffer>) -> Result<Commands> {
        let info = RenderPassBeginInfo {
            clear_values: vec![Some([0.0, 0.0, 0.0, 1.0].into()), Some(1.0.into())],
            ..RenderPassBeginInfo::framebuffer(framebuffer.clone())
        };
        let mut commands = self.commands()?;
        commands.begin_render_pass(info, Default::default())?;
        Ok(commands)
    }
}

/// Reads each of `attributes` from a vertex buffer of its own.
pub fn vertex_input(attributes: &[Format]) -> VertexInputState {
    let mut input = VertexInputState::new();
    for (binding, &format) in (0..).zip(attributes) {
        let stride = format.block_size() as u32;
        input = input
            .binding(binding, VertexInputBindingDescription { stride, ..Default::default() })
            .attribute(
                binding,
                VertexInputAttributeDescription { binding, format, ..Default::default() },
            );
    }
    input
}
