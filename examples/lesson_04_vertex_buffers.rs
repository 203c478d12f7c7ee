//! Lesson 4: vertices from buffers.
//!
//! Real meshes live in a `VkBuffer`. The GPU's fastest memory is usually out of the CPU's reach,
//! so `Buffer::new` writes your data to a host-visible *staging* buffer and has the GPU copy it
//! across before the first draw.
//!
//! The pipeline's vertex input state says how bytes become the shader's inputs. Attributes can be
//! *interleaved* in one buffer, which keeps a vertex together in the cache, or *separate*, so that
//! one can change or be read alone. A buffer can also step once per *instance*, a copy of the whole
//! mesh. An *index buffer* lets triangles share vertices: this star has 12 triangles, but 13
//! vertices in place of 36.
//!
//! Vulkan: `vkCreateBuffer`, `vkCmdCopyBuffer`, `VkPipelineVertexInputStateCreateInfo`,
//! `vkCmdBindVertexBuffers`, `vkCmdBindIndexBuffer`, `vkCmdDrawIndexed`.
//!
//! Keys: 1 interleaved, 2 separate (the same picture), I indices, Space one instance or seven.
//!
//! Try: run with `ANDESITE_EXPLAIN=frame.html` and find the staging copies. Then claim that
//! the colour is `R32G32B32_SFLOAT`, and read the error.

#![forbid(unsafe_code)]

use andesite::gpu::Format::{R8G8B8A8_UNORM, R32G32_SFLOAT, R32G32B32_SFLOAT};
use andesite::{gpu::*, prelude::*};
use std::f32::consts::TAU;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Vertex {
    position: Vec2,
    color: [u8; 4],
}

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { float time, aspect; };
    layout(location = 0) in vec3 place; // x, y and size, for each instance
    layout(location = 1) in vec2 position;
    layout(location = 2) in vec4 color;
    layout(location = 0) out vec4 tint;
    void main() {
        float c = cos(0.3 * time), s = sin(0.3 * time);
        vec2 at = place.xy + place.z * mat2(c, s, -s, c) * position;
        gl_Position = vec4(at.x / aspect, at.y, 0.0, 1.0);
        tint = color;
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) in vec4 tint;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = tint; }";

fn main() -> andesite::Result<()> {
    let app = App::new("4. Vertex buffers")?;
    let device = app.device();

    let around = |step: u16, steps: f32| Vec2::from_angle(TAU * f32::from(step) / steps);
    let mut star = vec![Vertex { position: Vec2::ZERO, color: [255, 230, 150, 255] }];
    star.extend((0..12).map(|step| match step % 2 {
        0 => Vertex { position: around(step, 12.0), color: [255, 40, 5, 255] },
        _ => Vertex { position: around(step, 12.0) * 0.5, color: [40, 5, 90, 255] },
    }));
    let corners = Vec::from_iter((0..12_u16).flat_map(|step| [0, step + 1, (step + 1) % 12 + 1]));
    let mut places = vec![vec3(0.0, 0.0, 0.55)];
    places.extend((0..6).map(|step| (around(step, 6.0) * 0.8).extend(0.22)));

    let usage = BufferUsage::VERTEX;
    let (positions, colors): (Vec<_>, Vec<_>) = star.iter().map(|v| (v.position, v.color)).unzip();
    let vertices = Buffer::new(device, usage, &star)?.with_label("vertices");
    let positions = Buffer::new(device, usage, &positions)?.with_label("positions");
    let colors = Buffer::new(device, usage, &colors)?.with_label("colors");
    let places = Buffer::new(device, usage, &places)?.with_label("places");
    let indices = IndexBuffer::new(device, &corners)?.with_label("corners");

    // Slots and locations count up in the order of these calls.
    let base = GraphicsPipeline::builder("interleaved")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .instance_buffer::<Vec3>(&[R32G32B32_SFLOAT]);
    let interleaved =
        base.clone().vertex_buffer::<Vertex>(&[R32G32_SFLOAT, R8G8B8A8_UNORM]).build(device)?;
    let separate = (base.label("separate").vertex_buffer::<Vec2>(&[R32G32_SFLOAT]))
        .vertex_buffer::<[u8; 4]>(&[R8G8B8A8_UNORM])
        .build(device)?;

    let (mut apart, mut indexed, mut many) = (false, true, true);
    app.run(|frame, input| {
        apart = input.digit().map_or(apart, |key| key == 2);
        indexed ^= input.pressed(Key::I);
        many ^= input.pressed(Key::Space);
        let layout = if apart { "separate" } else { "interleaved" };
        input.set_status(format_args!("{layout} (1, 2), indexed: {indexed} (I), Space"));

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(if apart { &separate } else { &interleaved })?;
        pass.push_constants(&[input.time(), input.aspect()])?;
        pass.bind_vertex_buffer(0, &places)?;
        if apart {
            pass.bind_vertex_buffer(1, &positions)?;
            pass.bind_vertex_buffer(2, &colors)?;
        } else {
            pass.bind_vertex_buffer(1, &vertices)?;
        }
        pass.bind_index_buffer(&indices)?;
        let instances = if many { 0..7 } else { 0..1 };
        if indexed { pass.draw_indexed(0..36, 0, instances) } else { pass.draw(0..12, instances) }
    })
}
