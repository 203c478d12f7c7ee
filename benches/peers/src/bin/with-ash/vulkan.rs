//! Vulkan set-up. Every object lives until the process ends, so nothing is destroyed.

use std::io::Cursor;

use ash::vk;
use bytemuck::Pod;
use harness::{
    Result,
    scene::{HEIGHT, WIDTH},
    spirv,
};

pub const EXTENT: vk::Extent2D = vk::Extent2D { width: WIDTH, height: HEIGHT };
const COLOR_FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;
const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;

pub struct Vulkan {
    pub name: String,
    pub device: ash::Device,
    memory: vk::PhysicalDeviceMemoryProperties,
    queue: vk::Queue,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    fence: vk::Fence,
}

/// The image that is drawn, and the pipeline that draws instanced cubes into it.
pub struct Target {
    pub color: vk::Image,
    pub render_pass: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub layout: vk::PipelineLayout,
    pub pipeline: vk::Pipeline,
}

impl Vulkan {
    pub fn new() -> Result<Self> {
        // SAFETY: each call gets handles made by the calls before it, and the library stays loaded.
        unsafe {
            let entry = Box::leak(Box::new(ash::Entry::load()?));
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&info, None)?;
            let physical = (instance.enumerate_physical_devices()?.into_iter())
                .min_by_key(|&gpu| match instance.get_physical_device_properties(gpu).device_type {
                    vk::PhysicalDeviceType::DISCRETE_GPU => 0,
                    vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
                    _ => 2,
                })
                .ok_or("there is no Vulkan device")?;
            let family = (instance.get_physical_device_queue_family_properties(physical).iter())
                .position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS))
                .ok_or("there is no graphics queue")? as u32;
            let queues = [vk::DeviceQueueCreateInfo::default()
                .queue_family_index(family)
                .queue_priorities(&[1.0])];
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
            let device = instance.create_device(physical, &info, None)?;
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
            let pool = device.create_command_pool(&info, None)?;
            let info =
                vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let properties = instance.get_physical_device_properties(physical);
            Ok(Self {
                name: properties.device_name_as_c_str()?.to_string_lossy().into_owned(),
                memory: instance.get_physical_device_memory_properties(physical),
                queue: device.get_device_queue(family, 0),
                commands: device.allocate_command_buffers(&info)?[0],
                fence: device.create_fence(&Default::default(), None)?,
                pool,
                device,
            })
        }
    }

    /// Starts the one command buffer again. The last submission must have been waited for.
    pub fn begin(&self) -> Result<vk::CommandBuffer> {
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: every `submit` in this program is followed by `wait`.
        unsafe {
            self.device.reset_command_pool(self.pool, Default::default())?;
            self.device.begin_command_buffer(self.commands, &info)?;
        }
        Ok(self.commands)
    }

    pub fn submit(&self) -> Result {
        let commands = [self.commands];
        // SAFETY: `begin` started the command buffer, and `wait` reset the fence.
        unsafe {
            self.device.end_command_buffer(self.commands)?;
            let info = vk::SubmitInfo::default().command_buffers(&commands);
            Ok(self.device.queue_submit(self.queue, &[info], self.fence)?)
        }
    }

    pub fn wait(&self) -> Result {
        // SAFETY: the fence is reset only once it is signalled.
        unsafe {
            self.device.wait_for_fences(&[self.fence], true, u64::MAX)?;
            Ok(self.device.reset_fences(&[self.fence])?)
        }
    }

    fn allocate(
        &self,
        needs: vk::MemoryRequirements,
        flags: vk::MemoryPropertyFlags,
    ) -> Result<vk::DeviceMemory> {
        let (index, _) = (0..)
            .zip(self.memory.memory_types_as_slice())
            .find(|(i, kind)| {
                needs.memory_type_bits >> i & 1 == 1 && kind.property_flags.contains(flags)
            })
            .ok_or("no memory type fits")?;
        let info =
            vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        // SAFETY: the size and the type come from the device.
        Ok(unsafe { self.device.allocate_memory(&info, None) }?)
    }

    /// A buffer of `len` elements that stays mapped.
    pub fn buffer<T: Pod>(
        &self,
        usage: vk::BufferUsageFlags,
        len: usize,
    ) -> Result<(vk::Buffer, &'static mut [T])> {
        let size = (len * size_of::<T>()) as u64;
        let flags = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: the mapping covers `len` elements, is aligned to 64 bytes and is never unmapped.
        unsafe {
            let info = vk::BufferCreateInfo::default().size(size).usage(usage);
            let buffer = self.device.create_buffer(&info, None)?;
            let memory =
                self.allocate(self.device.get_buffer_memory_requirements(buffer), flags)?;
            self.device.bind_buffer_memory(buffer, memory, 0)?;
            let mapped = self.device.map_memory(memory, 0, size, Default::default())?;
            Ok((buffer, std::slice::from_raw_parts_mut(mapped.cast(), len)))
        }
    }

    fn attachment(
        &self,
        format: vk::Format,
        usage: vk::ImageUsageFlags,
        aspect: vk::ImageAspectFlags,
    ) -> Result<(vk::Image, vk::ImageView)> {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(EXTENT.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        let range =
            vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1);
        // SAFETY: the image gets memory that fits it before its view is made.
        unsafe {
            let image = self.device.create_image(&info, None)?;
            let needs = self.device.get_image_memory_requirements(image);
            let memory = self.allocate(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
            self.device.bind_image_memory(image, memory, 0)?;
            let info = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(format)
                .subresource_range(range);
            Ok((image, self.device.create_image_view(&info, None)?))
        }
    }

    pub fn target(&self, instance_stride: u32) -> Result<Target> {
        use vk::{ImageAspectFlags as Aspect, ImageUsageFlags as Usage};
        let (color, color_view) = self.attachment(
            COLOR_FORMAT,
            Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC,
            Aspect::COLOR,
        )?;
        let (_, depth_view) =
            self.attachment(DEPTH_FORMAT, Usage::DEPTH_STENCIL_ATTACHMENT, Aspect::DEPTH)?;
        let render_pass = self.render_pass()?;
        let views = [color_view, depth_view];
        let framebuffer = vk::FramebufferCreateInfo::default()
            .render_pass(render_pass)
            .attachments(&views)
            .width(WIDTH)
            .height(HEIGHT)
            .layers(1);
        let camera =
            [vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::VERTEX).size(64)];
        let layout = vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&camera);
        // SAFETY: the views have the render pass's formats and the framebuffer's size.
        let (framebuffer, layout) = unsafe {
            (
                self.device.create_framebuffer(&framebuffer, None)?,
                self.device.create_pipeline_layout(&layout, None)?,
            )
        };
        let pipeline = self.pipeline(render_pass, layout, instance_stride)?;
        Ok(Target { color, render_pass, framebuffer, layout, pipeline })
    }

    fn render_pass(&self) -> Result<vk::RenderPass> {
        use vk::{AttachmentStoreOp as Store, ImageLayout as Layout};
        let attachments = [
            (COLOR_FORMAT, Store::STORE, Layout::TRANSFER_SRC_OPTIMAL),
            (DEPTH_FORMAT, Store::DONT_CARE, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL),
        ]
        .map(|(format, store, layout)| {
            vk::AttachmentDescription::default()
                .format(format)
                .samples(vk::SampleCountFlags::TYPE_1)
                .load_op(vk::AttachmentLoadOp::CLEAR)
                .store_op(store)
                .final_layout(layout)
        });
        let color =
            [vk::AttachmentReference { attachment: 0, layout: Layout::COLOR_ATTACHMENT_OPTIMAL }];
        let depth = vk::AttachmentReference {
            attachment: 1,
            layout: Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
        };
        let subpasses = [vk::SubpassDescription::default()
            .color_attachments(&color)
            .depth_stencil_attachment(&depth)];
        let info =
            vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: the subpass refers only to the two attachments.
        Ok(unsafe { self.device.create_render_pass(&info, None) }?)
    }

    fn stage(
        &self,
        stage: vk::ShaderStageFlags,
        spirv: &[u8],
    ) -> Result<vk::PipelineShaderStageCreateInfo<'_>> {
        let words = ash::util::read_spv(&mut Cursor::new(spirv))?;
        let info = vk::ShaderModuleCreateInfo::default().code(&words);
        // SAFETY: glslc made this SPIR-V.
        let module = unsafe { self.device.create_shader_module(&info, None) }?;
        Ok(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main"))
    }

    fn pipeline(
        &self,
        render_pass: vk::RenderPass,
        layout: vk::PipelineLayout,
        instance_stride: u32,
    ) -> Result<vk::Pipeline> {
        let stages = [
            self.stage(vk::ShaderStageFlags::VERTEX, spirv!("instanced.vert"))?,
            self.stage(vk::ShaderStageFlags::FRAGMENT, spirv!("color.frag"))?,
        ];
        let bindings = [
            (0, 12, vk::VertexInputRate::VERTEX),
            (1, instance_stride, vk::VertexInputRate::INSTANCE),
        ]
        .map(|(binding, stride, input_rate)| vk::VertexInputBindingDescription {
            binding,
            stride,
            input_rate,
        });
        let attributes =
            [
                (0, 0, vk::Format::R32G32B32_SFLOAT, 0),
                (1, 1, vk::Format::R32G32B32A32_SFLOAT, 0),
                (2, 1, vk::Format::R32G32B32A32_SFLOAT, 16),
                (3, 1, vk::Format::R32G32B32A32_SFLOAT, 32),
                (4, 1, vk::Format::R8G8B8A8_UNORM, 48),
            ]
            .map(|(location, binding, format, offset)| {
                vk::VertexInputAttributeDescription { location, binding, format, offset }
            });
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&bindings)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewports =
            [vk::Viewport::default().width(WIDTH as f32).height(HEIGHT as f32).max_depth(1.0)];
        let scissors = [EXTENT.into()];
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewports(&viewports)
            .scissors(&scissors);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default()
            .cull_mode(vk::CullModeFlags::BACK)
            .line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(true)
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS);
        let opaque = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&opaque);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .layout(layout)
            .render_pass(render_pass);
        // SAFETY: the state matches the shaders, the layout and the render pass.
        let pipelines =
            unsafe { self.device.create_graphics_pipelines(Default::default(), &[info], None) };
        Ok(pipelines.map_err(|(_, error)| error)?[0])
    }
}
