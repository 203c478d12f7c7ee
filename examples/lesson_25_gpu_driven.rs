//! Lesson 25: the GPU decides what to draw.
//!
//! An *indirect* draw reads its arguments from a buffer, and a shader can write that buffer. Here
//! one invocation tests each of 1,024 towers against the view of a watcher in the middle, and
//! appends a command for it if it is seen. An atomic counter hands out the places, and then tells
//! the draw how many there are. The CPU records the same few commands however many objects there
//! are.
//!
//! Each command's first instance tells the vertex shader which tower it is. The count in the title
//! is two frames old, since asking for this frame's would make the CPU wait. andesite cannot check
//! commands that it never sees, so it adds a dispatch that empties any bad one.
//!
//! Vulkan: `vkCmdFillBuffer`, `VkDrawIndexedIndirectCommand`, a barrier from `COMPUTE_SHADER` to
//! `DRAW_INDIRECT`, `vkCmdDrawIndexedIndirectCount`, and the feature `drawIndirectFirstInstance`.
//!
//! Keys: C the culling, Up and Down the watcher's angle of view.
//!
//! Try: give far towers only the first 24 indices. A level of detail is chosen in just this way.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const TOWERS: u32 = 32 * 32;

const CULL: &str = "#version 450
    layout(local_size_x = 64) in;
    struct Draw { uint indices, instances, first_index; int vertex_offset; uint first_instance; };
    layout(set = 0, binding = 0) writeonly buffer Draws { Draw draws[]; };
    layout(set = 0, binding = 1) buffer Count { uint count; };
    layout(push_constant) uniform Watcher { vec2 forward; float least_cosine; };
    void main() {
        uint tower = gl_GlobalInvocationID.x;
        vec2 cell = vec2(tower % 32, tower / 32) - 15.5;
        if (dot(normalize(cell), forward) >= least_cosine)
            draws[atomicAdd(count, 1)] = Draw(36, 1, 0, 0, tower);
    }";

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { mat4 view_projection; };
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec3 color;
    void main() {
        vec2 cell = vec2(gl_InstanceIndex % 32, gl_InstanceIndex / 32) - 15.5;
        vec3 at = position * vec3(0.7, 1.5, 0.7) + vec3(cell.x, 0.0, cell.y);
        gl_Position = view_projection * vec4(at, 1.0);
        color = mix(vec3(1.0, 0.45, 0.05), vec3(0.05, 0.3, 0.9), min(length(cell) / 18.0, 1.0));
        color *= 0.6 + 0.4 * dot(normal, vec3(-0.3, 0.9, 0.3));
    }";

const COLOR: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

fn main() -> andesite::Result<()> {
    let app = App::new("25. GPU-driven drawing")?;
    let (device, feature) = (app.device(), Feature::DrawIndirectFirstInstance);
    if !device.has(feature) {
        eprintln!("This lesson needs the feature {feature:?}, which {} lacks.", device.name());
        return Ok(());
    }
    let cube = Mesh::cube();
    let vertices =
        Vec::from_iter(cube.positions().iter().zip(cube.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(device, BufferUsage::VERTEX, &vertices)?;
    let indices = IndexBuffer::new(device, cube.indices().unwrap_or_default())?;
    let usage = BufferUsage::INDIRECT | BufferUsage::STORAGE;
    let draws = Buffer::<DrawIndexedIndirectCommand>::zeroed(device, usage, TOWERS as usize)?;
    let (draws, count) = (draws.with_label("draws"), Buffer::<u32>::zeroed(device, usage, 1)?);
    let cull = Shader::from_glsl(device, ShaderStage::Compute, CULL)?;
    let cull = ComputePipeline::builder("cull", &cull).build(device)?;
    let towers = GraphicsPipeline::builder("towers")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, COLOR)?)
        .build(device)?;

    let (mut culls, mut angle, mut counts) = (true, 1.0_f32, Vec::<Readback<u32>>::new());
    app.run(|frame, input| {
        culls ^= input.pressed(Key::C);
        angle += 0.25 * (f32::from(input.pressed(Key::Up)) - f32::from(input.pressed(Key::Down)));
        angle = angle.clamp(0.25, 3.0);
        let drawn = if counts.len() < 2 { 0 } else { counts.remove(0).wait()?[0] };
        input.set_status(format_args!("{drawn} of {TOWERS} drawn, culling: {culls} (C), Up, Down"));

        let (commands, forward) = (frame.commands(), Vec2::from_angle(0.5 * input.time() + 1.0));
        commands.fill_buffer(&count, 0)?;
        let mut pass = commands.begin_compute("cull");
        pass.bind_pipeline(&cull)?;
        pass.bind("draws", &draws)?;
        pass.bind("count", &count)?;
        pass.push_constants(&forward.extend(if culls { angle.cos() } else { -2.0 }))?;
        pass.dispatch([TOWERS / 64, 1, 1])?;
        counts.push(commands.read_buffer(&count)?);

        let camera = Camera::look_at(vec3(0.0, 32.0, 28.0), Vec3::Z * 2.0).with_fov(0.8);
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&towers)?;
        pass.push_constants(&camera.view_projection(input.aspect()))?;
        pass.bind_vertex_buffer(0, &vertices)?;
        pass.bind_index_buffer(&indices)?;
        pass.draw_indirect_count(&draws, &count)
    })
}
