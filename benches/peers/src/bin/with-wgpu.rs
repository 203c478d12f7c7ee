//! wgpu on Vulkan with one draw for each object: shared buffers, draws sorted by texture, and the
//! transform in immediates (push constants).

use glam::{Mat4, vec3};
use peers::{
    Result,
    clock::Clock,
    scene::{self, Draw, HEIGHT, MIP_LEVELS, PushConstants, Scene, TEXTURE_SIZE, WIDTH},
    worker::{self, Contender},
};
use wgpu::{util::DeviceExt, *};

const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;
const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;

struct Wgpu {
    name: String,
    device: Device,
    queue: Queue,
    color: TextureView,
    depth: TextureView,
    pipeline: RenderPipeline,
    positions: Buffer,
    uvs: Buffer,
    indices: Buffer,
    textures: Vec<BindGroup>,
    draws: Vec<Draw>,
}

impl Wgpu {
    fn new(scene: &Scene) -> Result<Self> {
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
        let pipeline = pipeline(&device, !scene.textures.is_empty());

        let sampler = device.create_sampler(&SamplerDescriptor {
            mag_filter: FilterMode::Linear,
            min_filter: FilterMode::Linear,
            mipmap_filter: MipmapFilterMode::Linear,
            ..Default::default()
        });
        let textures = scene.textures.iter().map(|texels| {
            let usage = TextureUsages::TEXTURE_BINDING;
            let descriptor = TextureDescriptor {
                mip_level_count: MIP_LEVELS,
                ..texture(TEXTURE_SIZE, TEXTURE_SIZE, COLOR_FORMAT, usage)
            };
            let view = device
                .create_texture_with_data(&queue, &descriptor, Default::default(), texels)
                .create_view(&Default::default());
            device.create_bind_group(&BindGroupDescriptor {
                label: None,
                layout: &pipeline.get_bind_group_layout(0),
                entries: &[
                    BindGroupEntry { binding: 0, resource: BindingResource::TextureView(&view) },
                    BindGroupEntry { binding: 1, resource: BindingResource::Sampler(&sampler) },
                ],
            })
        });
        let attachment = |format, usage| {
            let descriptor =
                texture(WIDTH, HEIGHT, format, TextureUsages::RENDER_ATTACHMENT | usage);
            device.create_texture(&descriptor).create_view(&Default::default())
        };
        let buffer = |contents: &[u8], usage| {
            device.create_buffer_init(&util::BufferInitDescriptor { label: None, contents, usage })
        };
        let (mesh, ranges) = scene.merged_meshes();
        Ok(Self {
            name: adapter.get_info().name,
            color: attachment(COLOR_FORMAT, TextureUsages::COPY_SRC),
            depth: attachment(DEPTH_FORMAT, TextureUsages::empty()),
            positions: buffer(bytemuck::cast_slice(&mesh.positions), BufferUsages::VERTEX),
            uvs: buffer(bytemuck::cast_slice(&mesh.uvs), BufferUsages::VERTEX),
            indices: buffer(bytemuck::cast_slice(&mesh.indices), BufferUsages::INDEX),
            textures: textures.collect(),
            draws: scene.sorted_draws(&ranges),
            pipeline,
            device,
            queue,
        })
    }
}

fn texture(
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

fn pipeline(device: &Device, textured: bool) -> RenderPipeline {
    let module = device.create_shader_module(include_wgsl!("../../shaders/object.wgsl"));
    let kind = if textured { "textured" } else { "plain" };
    let attributes = vertex_attr_array![0 => Float32x3];
    let uv_attributes = vertex_attr_array![1 => Float32x2];
    let buffers = [(12, &attributes), (8, &uv_attributes)].map(|(array_stride, attributes)| {
        Some(VertexBufferLayout { array_stride, step_mode: VertexStepMode::Vertex, attributes })
    });
    device.create_render_pipeline(&RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: VertexState {
            module: &module,
            entry_point: Some(&format!("{kind}_vertex")),
            compilation_options: Default::default(),
            buffers: &buffers[..1 + usize::from(textured)],
        },
        fragment: Some(FragmentState {
            module: &module,
            entry_point: Some(&format!("{kind}_fragment")),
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

impl Contender for Wgpu {
    fn device_name(&self) -> String {
        self.name.clone()
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        // wgpu's clip space has Y up.
        let view_projection = Mat4::from_scale(vec3(1.0, -1.0, 1.0)) * scene::view_projection();
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&RenderPassDescriptor {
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
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_vertex_buffer(0, self.positions.slice(..));
        pass.set_vertex_buffer(1, self.uvs.slice(..));
        pass.set_index_buffer(self.indices.slice(..), IndexFormat::Uint32);

        clock.first_draw();
        let mut bound = None;
        for draw in &self.draws {
            if let Some(texture) = draw.texture.filter(|_| draw.texture != bound) {
                pass.set_bind_group(0, &self.textures[texture], &[]);
                bound = draw.texture;
            }
            let to_clip = view_projection * scene.transforms[draw.object];
            pass.set_immediates(
                0,
                bytemuck::bytes_of(&PushConstants { to_clip, color: draw.color }),
            );
            pass.draw_indexed(draw.range.indices.clone(), draw.range.first_vertex, 0..1);
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
        clock.submitted();

        self.device.poll(PollType::wait_indefinitely())?;
        Ok(())
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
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

fn main() -> Result {
    worker::serve(&worker::arguments().concat(), Wgpu::new)
}
