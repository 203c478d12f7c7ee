//! Written for `cubes`: culls straight into mapped memory, and makes one instanced draw.

use std::sync::Arc;

use harness::{
    Result,
    clock::Clock,
    instancing::{self, Instance},
    scene::{self, Scene},
    spirv,
    worker::Contender,
};
use vulkano::{
    buffer::{BufferUsage, Subbuffer},
    format::Format,
    pipeline::{GraphicsPipeline, Pipeline, graphics::vertex_input::*},
    render_pass::Framebuffer,
};

use crate::context::{Context, vertex_input};

pub struct Instanced {
    context: Context,
    framebuffer: Arc<Framebuffer>,
    pipeline: Arc<GraphicsPipeline>,
    positions: Subbuffer<[[f32; 3]]>,
    indices: Subbuffer<[u32]>,
    instances: Subbuffer<[Instance]>,
}

impl Instanced {
    pub fn new(scene: &Scene) -> Result<Self> {
        let context = Context::new(Default::default())?;
        let framebuffer = context.offscreen_framebuffer()?;
        let per_instance = VertexInputBindingDescription {
            stride: size_of::<Instance>() as u32,
            input_rate: VertexInputRate::Instance { divisor: 1 },
            ..Default::default()
        };
        let mut input = vertex_input(&[Format::R32G32B32_SFLOAT]).binding(1, per_instance);
        let row = Format::R32G32B32A32_SFLOAT;
        for (index, format) in (0..).zip([row, row, row, Format::R8G8B8A8_UNORM]) {
            let (binding, offset) = (1, index * 16);
            let attribute =
                VertexInputAttributeDescription { binding, format, offset, ..Default::default() };
            input = input.attribute(1 + index, attribute);
        }
        let shaders: [&[u8]; 2] = [spirv!("instanced.vert"), spirv!("color.frag")];
        let (mesh, instances) = (&scene.meshes[0], bytemuck::zeroed_vec(scene.objects.len()));
        Ok(Self {
            pipeline: context.pipeline(&framebuffer, shaders, input)?,
            positions: context.buffer(BufferUsage::VERTEX_BUFFER, &mesh.positions)?,
            indices: context.buffer(BufferUsage::INDEX_BUFFER, &mesh.indices)?,
            instances: context.buffer(BufferUsage::VERTEX_BUFFER, &instances)?,
            context,
            framebuffer,
        })
    }
}

impl Contender for Instanced {
    fn device_name(&self) -> String {
        self.context.device_name()
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        let mut commands = self.context.begin(&self.framebuffer)?;
        clock.first_draw();
        let count = {
            let instances = &mut *self.instances.write()?;
            instancing::write_visible(scene, |index, instance| instances[index] = instance)
        };
        commands
            .bind_pipeline_graphics(self.pipeline.clone())?
            .bind_vertex_buffers(0, (self.positions.clone(), self.instances.clone()))?
            .bind_index_buffer(self.indices.clone())?
            .push_constants(self.pipeline.layout().clone(), 0, scene::view_projection())?;
        // SAFETY: the indices are in range, and the shaders write only their outputs.
        unsafe { commands.draw_indexed(self.indices.len() as u32, count, 0, 0, 0) }?;
        self.context.finish(commands, clock)
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
        self.context.read(&self.framebuffer)
    }
}
