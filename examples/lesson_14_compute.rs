//! Lesson 14: a galaxy that never leaves the GPU.
//!
//! A *compute shader* runs outside any render pass, with no vertices or pixels. You *dispatch* a
//! grid of *workgroups*, each a block of invocations whose size the shader states, and each
//! invocation finds its own piece of work by its index. It reads and writes *storage buffers*.
//!
//! Here one invocation moves one star, and then the same buffer is drawn as vertices. The GPU is
//! free to overlap the two, so a *pipeline barrier* must hold the vertex fetch back until the
//! writes are visible. andesite sees that the draw reads what the dispatch wrote, and adds it.
//!
//! Vulkan: `vkCreateComputePipelines`, a descriptor of the type `STORAGE_BUFFER`, `vkCmdDispatch`,
//! and `vkCmdPipelineBarrier` from `COMPUTE_SHADER` to `VERTEX_INPUT`.
//!
//! Keys: Space pauses the dispatch, G switches gravity, R starts again.
//!
//! Try: dispatch half as many workgroups. Then pull the stars towards `input.cursor()`.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const STARS: u32 = 40_000;
const SPEED: f32 = 0.25;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Star {
    position: Vec2,
    velocity: Vec2,
}

const MOVE: &str = "#version 450
    layout(local_size_x = 128) in;
    struct Star { vec2 position, velocity; };
    layout(set = 0, binding = 0) buffer Stars { Star stars[]; };
    layout(push_constant) uniform Push { float seconds, gravity; };
    void main() {
        uint index = gl_GlobalInvocationID.x;
        if (index >= stars.length()) return; // The last workgroup is not full.
        Star star = stars[index];
        star.velocity -= seconds * gravity * star.position / dot(star.position, star.position);
        star.position += seconds * star.velocity;
        stars[index] = star;
    }";

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { float aspect; };
    layout(location = 0) in vec2 position;
    layout(location = 1) in vec2 velocity;
    layout(location = 0) out vec3 color;
    void main() {
        gl_Position = vec4(position.x / aspect, position.y, 0.0, 1.0);
        gl_PointSize = 2.0;
        float outer = min(1.6 * length(position), 1.0);
        color = mix(vec3(0.2, 0.07, 0.015), vec3(0.03, 0.09, 0.3), outer);
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 0.0); }";

/// A star on a circular orbit, most likely in one of two arms.
fn star(index: u32) -> Star {
    // The fractions of multiples of an irrational number are spread evenly.
    let spread = |step: f64| (f64::from(index) * step).fract() as f32;
    let radius = 0.02 + 0.88 * spread(0.754_877_666).powf(1.3);
    let scatter = (2.0 * spread(0.569_840_291) - 1.0).powi(3) + (index.pow(2) % 97) as f32 / 200.0;
    let arm = std::f32::consts::PI * (index % 2) as f32;
    let outwards = Vec2::from_angle(arm - 5.0 * radius + 1.4 * scatter);
    Star { position: outwards * radius, velocity: outwards.perp() * SPEED }
}

fn main() -> andesite::Result<()> {
    let app = App::new("14. Compute")?;
    let device = app.device();
    let start = Vec::from_iter((0..STARS).map(star));
    let usage = BufferUsage::STORAGE | BufferUsage::VERTEX;
    let stars = Buffer::new(device, usage, &start)?.with_label("stars");
    let shader = Shader::from_glsl(device, ShaderStage::Compute, MOVE)?;
    let simulation = ComputePipeline::builder("gravity", &shader).build(device)?;
    let points = GraphicsPipeline::builder("stars")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .topology(PrimitiveTopology::PointList)
        .blend(Blend::ADDITIVE)
        .build(device)?;

    let (mut running, mut gravity) = (true, true);
    app.run(|frame, input| {
        running ^= input.pressed(Key::Space);
        gravity ^= input.pressed(Key::G);
        if input.pressed(Key::R) {
            stars.write(0, &start)?;
        }
        input.set_status(format_args!("running: {running} (Space), gravity: {gravity} (G), R"));

        if running {
            let pull = if gravity { SPEED * SPEED } else { 0.0 };
            let mut compute = frame.commands().begin_compute("move the stars");
            compute.bind_pipeline(&simulation)?;
            compute.bind("stars", &stars)?;
            compute.push_constants(&[input.delta().min(0.04), pull])?;
            compute.dispatch([STARS.div_ceil(128), 1, 1])?;
        }
        let mut pass = frame.render_pass(Color::hex(0x0a0c12))?;
        pass.bind_pipeline(&points)?;
        pass.push_constants(&input.aspect())?;
        pass.bind_vertex_buffer(0, &stars)?;
        pass.draw(0..STARS, 0..1)
    })
}
