//! Written for `cubes`: culls straight into a staging belt, and makes one instanced draw.

use glam::Vec4;
use harness::{
    Result,
    clock::Clock,
    instancing::{self, Instance},
    scene::{PushConstants, Scene},
    worker::Contender,
};
use wgpu::{util::StagingBelt, *};

use crate::context::{self, Context};

const STRIDE: usize = size_of::<Instance>();

pub struct Instanced {
    context: Context,
    pipeline: RenderPipeline,
    positions: Buffer,
    indices: Buffer,
    instances: Buffer,
    belt: StagingBelt,
}

impl Instanced {
    pub fn new(scene: &Scene) -> Result<Self> {
        let context = Context::new()?;
        let position = vertex_attr_array![0 => Float32x3];
        let instance =
            vertex_attr_array![1 => Float32x4, 2 => Float32x4, 3 => Float32x4, 4 => Unorm8x4];
        let buffers = [
            context::layout(12, VertexStepMode::Vertex, &position),
            context::layout(STRIDE as u64, VertexStepMode::Instance, &instance),
        ];
        let (mesh, zeros) = (&scene.meshes[0], vec![0u8; scene.objects.len() * STRIDE]);
        Ok(Self {
            pipeline: context.pipeline("instanced_vertex", "plain_fragment", &buffers),
            positions: context.buffer(&mesh.positions, BufferUsages::VERTEX),
            indices: context.buffer(&mesh.indices, BufferUsages::INDEX),
            instances: context.buffer(&zeros, BufferUsages::VERTEX | BufferUsages::COPY_DST),
            belt: StagingBelt::new(context.device.clone(), zeros.len() as u64),
            context,
        })
    }
}

impl Contender for Instanced {
    fn device_name(&self) -> String {
        self.context.name.clone()
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        let mut encoder = self.context.device.create_command_encoder(&Default::default());
        clock.first_draw();
        let count = {
            let size = BufferSize::new(self.instances.size()).ok_or("there are no objects")?;
            let mut view = self.belt.write_buffer(&mut encoder, &self.instances, 0, size);
            let mut bytes = view.slice(..);
            instancing::write_visible(scene, |index, instance| {
                let place = index * STRIDE..(index + 1) * STRIDE;
                bytes.slice(place).copy_from_slice(bytemuck::bytes_of(&instance));
            })
        };
        self.belt.finish_and_recall_on_submit(&encoder);
        let mut pass = self.context.begin(&mut encoder);
        pass.set_pipeline(&self.pipeline);
        pass.set_vertex_buffer(0, self.positions.slice(..));
        pass.set_vertex_buffer(1, self.instances.slice(..));
        pass.set_index_buffer(self.indices.slice(..), IndexFormat::Uint32);
        let camera = PushConstants { to_clip: context::view_projection(), color: Vec4::ONE };
        pass.set_immediates(0, bytemuck::bytes_of(&camera));
        pass.draw_indexed(0..scene.meshes[0].indices.len() as u32, 0, 0..count);
        drop(pass);
        self.context.finish(encoder, clock)
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
        self.context.read()
    }
}
