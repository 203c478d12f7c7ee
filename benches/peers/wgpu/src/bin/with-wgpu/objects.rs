//! One draw for each object: shared buffers, draws sorted by texture, and the transform in
//! immediates (push constants).

use harness::{
    Result,
    clock::Clock,
    scene::{Draw, MIP_LEVELS, PushConstants, Scene, TEXTURE_SIZE},
    worker::Contender,
};
use wgpu::{util::DeviceExt, *};

use crate::context::{self, COLOR_FORMAT, Context, texture};

pub struct Objects {
    context: Context,
    pipeline: RenderPipeline,
    positions: Buffer,
    uvs: Buffer,
    indices: Buffer,
    textures: Vec<BindGroup>,
    draws: Vec<Draw>,
}

impl Objects {
    pub fn new(scene: &Scene) -> Result<Self> {
        let context = Context::new()?;
        let (position, uv) =
            (vertex_attr_array![0 => Float32x3], vertex_attr_array![1 => Float32x2]);
        let buffers = [(12, &position), (8, &uv)].map(|(stride, attributes)| {
            context::layout(stride, VertexStepMode::Vertex, attributes)
        });
        let pipeline = if scene.textures.is_empty() {
            context.pipeline("plain_vertex", "plain_fragment", &buffers[..1])
        } else {
            context.pipeline("textured_vertex", "textured_fragment", &buffers)
        };

        let Context { device, queue, .. } = &context;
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
                .create_texture_with_data(queue, &descriptor, Default::default(), texels)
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
        let (mesh, ranges) = scene.merged_meshes();
        Ok(Self {
            positions: context.buffer(&mesh.positions, BufferUsages::VERTEX),
            uvs: context.buffer(&mesh.uvs, BufferUsages::VERTEX),
            indices: context.buffer(&mesh.indices, BufferUsages::INDEX),
            textures: textures.collect(),
            draws: scene.sorted_draws(&ranges),
            pipeline,
            context,
        })
    }
}

impl Contender for Objects {
    fn device_name(&self) -> String {
        self.context.name.clone()
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        let view_projection = context::view_projection();
        let mut encoder = self.context.device.create_command_encoder(&Default::default());
        let mut pass = self.context.begin(&mut encoder);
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
        self.context.finish(encoder, clock)
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
        self.context.read()
    }
}
