//! One draw for each object: shared buffers, draws sorted by texture, and push constants.

use std::sync::Arc;

use harness::{
    Result,
    clock::Clock,
    scene::{self, Draw, MIP_LEVELS, PushConstants, Scene, TEXTURE_SIZE},
    spirv,
    worker::Contender,
};
use vulkano::{
    buffer::{BufferUsage, Subbuffer},
    command_buffer::CopyBufferToImageInfo,
    descriptor_set::{
        DescriptorSet, WriteDescriptorSet, allocator::StandardDescriptorSetAllocator,
    },
    format::Format,
    image::{ImageUsage, sampler::*, view::ImageView},
    pipeline::{GraphicsPipeline, Pipeline, PipelineBindPoint},
    render_pass::Framebuffer,
};

use crate::context::{Context, vertex_input};

pub struct Objects {
    context: Context,
    framebuffer: Arc<Framebuffer>,
    pipeline: Arc<GraphicsPipeline>,
    vertices: Vec<Subbuffer<[u8]>>,
    indices: Subbuffer<[u32]>,
    textures: Vec<Arc<DescriptorSet>>,
    draws: Vec<Draw>,
}

impl Objects {
    pub fn new(scene: &Scene) -> Result<Self> {
        let context = Context::new(Default::default())?;
        let framebuffer = context.offscreen_framebuffer()?;
        let (mesh, ranges) = scene.merged_meshes();
        let mut vertices =
            vec![context.buffer(BufferUsage::VERTEX_BUFFER, &mesh.positions)?.into_bytes()];
        let pipeline = if scene.textures.is_empty() {
            let shaders: [&[u8]; 2] = [spirv!("object.vert"), spirv!("color.frag")];
            context.pipeline(&framebuffer, shaders, vertex_input(&[Format::R32G32B32_SFLOAT]))?
        } else {
            vertices.push(context.buffer(BufferUsage::VERTEX_BUFFER, &mesh.uvs)?.into_bytes());
            let shaders: [&[u8]; 2] = [spirv!("textured.vert"), spirv!("textured.frag")];
            let attributes = [Format::R32G32B32_SFLOAT, Format::R32G32_SFLOAT];
            context.pipeline(&framebuffer, shaders, vertex_input(&attributes))?
        };
        Ok(Self {
            indices: context.buffer(BufferUsage::INDEX_BUFFER, &mesh.indices)?,
            textures: upload_textures(&context, &pipeline, scene)?,
            draws: scene.sorted_draws(&ranges),
            context,
            framebuffer,
            pipeline,
            vertices,
        })
    }
}

fn upload_textures(
    context: &Context,
    pipeline: &GraphicsPipeline,
    scene: &Scene,
) -> Result<Vec<Arc<DescriptorSet>>> {
    let device = &context.device;
    let allocator =
        Arc::new(StandardDescriptorSetAllocator::new(device.clone(), Default::default()));
    let sampler = Sampler::new(
        device.clone(),
        SamplerCreateInfo {
            address_mode: [SamplerAddressMode::ClampToEdge; 3],
            ..SamplerCreateInfo::simple_repeat_linear()
        },
    )?;
    let mut commands = context.commands()?;
    let mut sets = Vec::new();
    for texels in &scene.textures {
        let usage = ImageUsage::SAMPLED | ImageUsage::TRANSFER_DST;
        let image = context.image(Format::R8G8B8A8_SRGB, [TEXTURE_SIZE; 2], MIP_LEVELS, usage)?;
        let staging = context.buffer(BufferUsage::TRANSFER_SRC, texels)?;
        let mut offset = 0;
        for level in 0..MIP_LEVELS {
            let size = TEXTURE_SIZE >> level;
            let mut copy = CopyBufferToImageInfo::buffer_image(staging.clone(), image.clone());
            copy.regions[0].buffer_offset = offset;
            copy.regions[0].image_subresource.mip_level = level;
            copy.regions[0].image_extent = [size, size, 1];
            commands.copy_buffer_to_image(copy)?;
            offset += u64::from(size * size * 4);
        }
        let view = ImageView::new_default(image)?;
        let write = WriteDescriptorSet::image_view_sampler(0, view, sampler.clone());
        let layout = pipeline.layout().set_layouts()[0].clone();
        sets.push(DescriptorSet::new(allocator.clone(), layout, [write], [])?);
    }
    context.run(commands)?;
    Ok(sets)
}

impl Contender for Objects {
    fn device_name(&self) -> String {
        self.context.device_name()
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        let view_projection = scene::view_projection();
        let layout = self.pipeline.layout();
        let mut commands = self.context.begin(&self.framebuffer)?;
        commands
            .bind_pipeline_graphics(self.pipeline.clone())?
            .bind_vertex_buffers(0, self.vertices.clone())?
            .bind_index_buffer(self.indices.clone())?;

        clock.first_draw();
        let mut bound = None;
        for draw in &self.draws {
            if let Some(texture) = draw.texture.filter(|_| draw.texture != bound) {
                let set = self.textures[texture].clone();
                commands.bind_descriptor_sets(
                    PipelineBindPoint::Graphics,
                    layout.clone(),
                    0,
                    set,
                )?;
                bound = draw.texture;
            }
            let to_clip = view_projection * scene.transforms[draw.object];
            commands.push_constants(
                layout.clone(),
                0,
                PushConstants { to_clip, color: draw.color },
            )?;
            let indices = &draw.range.indices;
            let count = indices.len() as u32;
            // SAFETY: the indices are in range, and the shaders write only their outputs.
            unsafe { commands.draw_indexed(count, 1, indices.start, draw.range.first_vertex, 0) }?;
        }
        self.context.finish(commands, clock)
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
        self.context.read(&self.framebuffer)
    }
}
