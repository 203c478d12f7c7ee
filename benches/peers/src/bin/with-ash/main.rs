//! Raw Vulkan, written for this one scene: cubes of one known size are culled by hand straight into
//! mapped memory, and drawn with one instanced call. No general renderer can do less.

mod vulkan;

use ash::vk;
use harness::{
    Result,
    clock::Clock,
    instancing::{self, Instance},
    scene::{self, HEIGHT, Scene, WIDTH},
    worker::{self, Contender},
};
use vulkan::{Target, Vulkan};

struct Ash {
    vulkan: Vulkan,
    target: Target,
    vertices: vk::Buffer,
    indices: vk::Buffer,
    instance_buffer: vk::Buffer,
    instances: &'static mut [Instance],
}

impl Ash {
    fn new(scene: &Scene) -> Result<Self> {
        let vulkan = Vulkan::new()?;
        let mesh = &scene.meshes[0];
        let vertex_usage = vk::BufferUsageFlags::VERTEX_BUFFER;
        let (vertices, mapped) = vulkan.buffer(vertex_usage, mesh.positions.len())?;
        mapped.copy_from_slice(&mesh.positions);
        let (indices, mapped) =
            vulkan.buffer(vk::BufferUsageFlags::INDEX_BUFFER, mesh.indices.len())?;
        mapped.copy_from_slice(&mesh.indices);
        let (instance_buffer, instances) = vulkan.buffer(vertex_usage, scene.objects.len())?;
        Ok(Self {
            target: vulkan.target(size_of::<Instance>() as u32)?,
            vulkan,
            vertices,
            indices,
            instance_buffer,
            instances,
        })
    }
}

impl Contender for Ash {
    fn device_name(&self) -> String {
        self.vulkan.name.clone()
    }

    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result {
        let view_projection = scene::view_projection();
        let commands = self.vulkan.begin()?;

        clock.first_draw();
        let count = instancing::write_visible(scene, |index, it| self.instances[index] = it);
        let (device, target) = (&self.vulkan.device, &self.target);
        let clear_values = [
            vk::ClearValue { color: vk::ClearColorValue { float32: [0.0, 0.0, 0.0, 1.0] } },
            vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } },
        ];
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(target.render_pass)
            .framebuffer(target.framebuffer)
            .render_area(vulkan::EXTENT.into())
            .clear_values(&clear_values);
        // SAFETY: `commands` is recording, every handle is alive, and `count` instances are written.
        unsafe {
            device.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, target.pipeline);
            device.cmd_bind_vertex_buffers(
                commands,
                0,
                &[self.vertices, self.instance_buffer],
                &[0; 2],
            );
            device.cmd_bind_index_buffer(commands, self.indices, 0, vk::IndexType::UINT32);
            let camera = bytemuck::bytes_of(&view_projection);
            device.cmd_push_constants(
                commands,
                target.layout,
                vk::ShaderStageFlags::VERTEX,
                0,
                camera,
            );
            device.cmd_draw_indexed(commands, scene.meshes[0].indices.len() as u32, count, 0, 0, 0);
            device.cmd_end_render_pass(commands);
        }
        self.vulkan.submit()?;
        clock.submitted();

        self.vulkan.wait()
    }

    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>> {
        self.frame(scene, &mut Clock::default())?;
        let len = (WIDTH * HEIGHT * 4) as usize;
        let (buffer, pixels) = self.vulkan.buffer::<u8>(vk::BufferUsageFlags::TRANSFER_DST, len)?;
        let layers = vk::ImageSubresourceLayers::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .layer_count(1);
        let region = vk::BufferImageCopy::default()
            .image_subresource(layers)
            .image_extent(vulkan::EXTENT.into());
        let to_host = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
            .dst_access_mask(vk::AccessFlags::HOST_READ);
        let commands = self.vulkan.begin()?;
        let (device, layout) = (&self.vulkan.device, vk::ImageLayout::TRANSFER_SRC_OPTIMAL);
        // SAFETY: the finished render pass left the image in this layout, and the buffer fits it.
        unsafe {
            device.cmd_copy_image_to_buffer(commands, self.target.color, layout, buffer, &[region]);
            let (from, to) = (vk::PipelineStageFlags::TRANSFER, vk::PipelineStageFlags::HOST);
            device.cmd_pipeline_barrier(
                commands,
                from,
                to,
                Default::default(),
                &[to_host],
                &[],
                &[],
            );
        }
        self.vulkan.submit()?;
        self.vulkan.wait()?;
        Ok(pixels.to_vec())
    }
}

fn main() -> Result {
    worker::serve(&worker::arguments().concat(), Ash::new)
}
