//! The set-up that both wgpu programs need.

use bytemuck::Pod;
use glam::{Mat4, vec3};
use harness::{
    Result,
    clock::Clock,
    scene::{self, HEIGHT, WIDTH},
};
use wgpu::{util::DeviceExt, *};

pub const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;
const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;

pub struct Context {
    pub name: String,
    pub device: Device,
    pub queue: Queue,
    color: TextureView,
    depth: TextureView,
}

impl Context {
    pub fn new() -> Result<Self> {
        let instance = Instance::new(InstanceDescriptor {
            backends: Backends::VULKAN,
            flags: InstanceFlags::empty(),
            ..InstanceDescriptor::new_without_display_handle()
        });
        let adapter = pollster::block_on(instance.request_adapter(&RequestAdapterOptions {
            power_preference: PowerPreference::HighPerformance,
            ..Default::default()
        }))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&DeviceDescriptor {
            required_features: Features::IMMEDIATES,
            required_limits: Limits { max_immediate_size: 128, ..Default::default() },
            ..Default::default()
        }))?;
        let attachment = |format, usage| {
            let descriptor =
                texture(WIDTH, HEIGHT, format, TextureUsages::RENDER_ATTACHMENT | usage);
            device.create_texture(&descriptor).create_view(&Default::default())
        };
        Ok(Self {
            name: adapter.get_info().name,
            color: attachment(COLOR_FORMAT, TextureUsages::COPY_SRC),
            depth: attachment(DEPTH_FORMAT, TextureUsages::empty()),
            device,
            queue,
        })
    }

    pub fn buffer<T: Pod>(&self, items: &[T], usage: BufferUsages) -> Buffer {
        let contents = bytemuck::cast_slice(items);
        self.device.create_buffer_init(&util::BufferInitDescriptor { label: None, contents, usage })
    }

    pub fn pipeline(
        &self,
        vertex: &str,
        fragment: &str,
        buffers: &[Option<VertexBufferLayout>],
    ) -> RenderPipeline {
        let module = self.device.create_shader_module(include_wgsl!("object.wgsl"));
        self.device.create_render_pipeline(&RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: VertexState {
                module: &module,
                entry_point: Some(vertex),
                compilation_options: Default::default(),
                buffers,
            },
            fragment: Some(FragmentState {
                module: &module,
                entry_point: Some(fragment),
                compilation_options: Default::default(),
                targets: &[Some(COLOR_FORMAT.into())],
            }),
            primitive: PrimitiveState { cull_mode: Some(Face::Back), ..Default::default() },
            depth_stencil: Some(DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(true),
                depth_compare: Some(CompareFunction::Less),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }

    /// A render pass that clears to black.
    pub fn begin<'a>(&self, encoder: &'a mut CommandEncoder) -> RenderPass<'a> {
        encoder.begin_render_pass(&RenderPassDescriptor {
            color_attachments: &[Some(RenderPassColorAttachment {
                view: &self.color,
                depth_slice: None,
                resolve_target: None,
                ops: Operations { load: LoadOp::Clear(Color::BLACK), store: StoreOp::Store },
            })],
            depth_stencil_attachment: Some(RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(Operations { load: LoadOp::Clear(1.0), store: StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }

    /// Submits, and waits.
    pub fn finish(&self, encoder: CommandEncoder, clock: &mut Clock) -> Result {
        self.queue.submit([encoder.finish()]);
        clock.submitted();
        self.device.poll(PollType::wait_indefinitely())?;
        Ok(())
    }

    pub fn read(&self) -> Result<Vec<u8>> {
        let buffer = self.device.create_buffer(&BufferDescriptor {
            label: None,
            size: u64::from(WIDTH * HEIGHT * 4),
            usage: BufferUsages::COPY_DST | BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout = TexelCopyBufferLayout { bytes_per_row: Some(WIDTH * 4), ..Default::default() };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            self.color.texture().as_image_copy(),
            TexelCopyBufferInfo { buffer: &buffer, layout },
            self.color.texture().size(),
        );
        self.queue.submit([encoder.finish()]);
        buffer.map_async(MapMode::Read, .., drop);
        self.device.poll(PollType::wait_indefinitely())?;
        Ok(buffer.get_mapped_range(..)?.to_vec())
    }
}

pub fn texture(
    width: u32,
    height: u32,
    format: TextureFormat,
    usage: TextureUsages,
) -> TextureDescriptor<'static> {
    TextureDescriptor {
        label: None,
        size: Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

pub fn layout(
    array_stride: u64,
    step_mode: VertexStepMode,
    attributes: &[VertexAttribute],
) -> Option<VertexBufferLayout<'_>> {
    Some(VertexBufferLayout { array_stride, step_mode, attributes })
}

/// wgpu's clip space has Y up.
pub fn view_projection() -> Mat4 {
    Mat4::from_scale(vec3(1.0, -1.0, 1.0)) * scene::view_projection()
}
