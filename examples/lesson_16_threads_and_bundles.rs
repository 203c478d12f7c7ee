//! Lesson 16: recording on many threads, or only once.
//!
//! Each draw costs CPU time to record, and this scene has 4,096. A *secondary command buffer*, a
//! `Bundle` here, holds draws for a kind of subpass, and a primary one runs it with one command.
//! A command pool serves one thread at a time, so with a pool each, threads record side by side
//! with no lock. Each colour here is one thread's share.
//!
//! Better still is not to record at all: a bundle can be replayed on every frame. Its commands and
//! push constants are frozen, but the *content* of its buffers is not, so the camera still moves.
//!
//! Vulkan: `vkCreateCommandPool` for each bundle, `vkAllocateCommandBuffers` at the level
//! `SECONDARY`, `vkBeginCommandBuffer` with a `VkCommandBufferInheritanceInfo`,
//! `vkEndCommandBuffer`, and `vkCmdExecuteCommands`.
//!
//! Keys: 1 one thread on every frame, 2 four threads on every frame, 3 replay. The picture stays
//! the same; the title has the CPU's time for a frame. Use `--release`, which has no validation.
//!
//! Try: make the heights depend on the time, and see which of the three ways stands still.

#![forbid(unsafe_code)]

use andesite::{Result, gpu::*, prelude::*};
use std::{panic::resume_unwind, thread};

const WAYS: [&str; 3] = ["one thread", "four threads", "replay"];
const COLORS: [u32; 4] = [0xff7a45, 0x36cfc9, 0xb37feb, 0xffd666];

const VERTEX: &str = "#version 450
    layout(set = 0, binding = 0) uniform Camera { mat4 view_projection; } camera;
    layout(push_constant) uniform Tower { vec4 place, color; } tower; // x, height, z and width
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec3 color;
    void main() {
        vec3 at = position * tower.place.wyw + tower.place.xyz * vec3(1.0, 0.5, 1.0);
        gl_Position = camera.view_projection * vec4(at, 1.0);
        float light = 0.5 + 0.5 * dot(normal, vec3(-0.4, 0.9, 0.2));
        color = tower.color.rgb * light * (0.2 + at.y / 9.0);
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

fn main() -> Result<()> {
    let app = App::new("16. Threads and bundles")?;
    let device = app.device();
    let cube = Mesh::cube();
    let vertices =
        Vec::from_iter(cube.positions().iter().zip(cube.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(device, BufferUsage::VERTEX, &vertices)?;
    let indices = IndexBuffer::new(device, cube.indices().unwrap_or_default())?;
    let camera = Buffer::<Mat4>::zeroed(device, BufferUsage::UNIFORM, 1)?.with_label("camera");
    let pipeline = GraphicsPipeline::builder("towers")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .cull_mode(CullMode::Back)
        .build(device)?;

    // A bundle inherits no bindings, so each quarter makes its own.
    let draw_quarter = |draws: &mut DrawCommands, quarter: usize| -> Result<()> {
        draws.bind_pipeline(&pipeline)?;
        draws.bind("camera", &camera)?;
        draws.bind_vertex_buffer(0, &vertices)?;
        draws.bind_index_buffer(&indices)?;
        for cell in 0..32 * 32 {
            let x = (quarter % 2 * 32 + cell % 32) as f32 - 31.5;
            let z = (quarter / 2 * 32 + cell / 32) as f32 - 31.5;
            let height = 5.0 + 4.0 * (0.25 * x).cos() * (0.25 * z).cos();
            draws.push_constants(&[vec4(x, height, z, 0.8), Color::hex(COLORS[quarter]).into()])?;
            draws.draw_indexed(0..indices.len(), 0, 0..1)?;
        }
        Ok(())
    };
    let record_on_threads = |layout: &PassLayout| -> Result<Vec<Bundle>> {
        let record = |n| Bundle::record(layout, format!("quarter {n}"), |d| draw_quarter(d, n));
        thread::scope(|scope| {
            let threads = [0, 1, 2, 3].map(|quarter| scope.spawn(move || record(quarter)));
            threads.into_iter().map(|one| one.join().unwrap_or_else(|p| resume_unwind(p))).collect()
        })
    };

    let (mut way, mut bundles) = (3, Vec::new());
    app.run(|frame, input| {
        way = input.digit().filter(|key| (1..=3).contains(key)).unwrap_or(way);
        let time = frame.stats().cpu_time;
        input.set_status(format_args!("{} (keys 1-3), {time:.2?} of CPU", WAYS[way - 1]));

        let eye = Quat::from_rotation_y(0.15 * input.time()) * vec3(35.0, 50.0, 65.0);
        let view = Camera::look_at(eye, vec3(0.0, -7.0, 0.0)).with_fov(0.75);
        frame.commands().write_buffer(&camera, 0, &[view.view_projection(input.aspect())])?;

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        if way == 1 {
            return (0..4).try_for_each(|quarter| draw_quarter(&mut pass, quarter));
        }
        if way == 2 || bundles.is_empty() {
            bundles = record_on_threads(&pass.layout())?;
        }
        bundles.iter().try_for_each(|bundle| pass.execute(bundle))
    })
}
