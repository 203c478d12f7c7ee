//! Lesson 5: the same twelve vertices, joined in six ways.
//!
//! The *topology* tells the input assembler how to group vertices. The top row shows points, a line
//! list and a line strip; the bottom row a triangle list, strip and fan. A list spends two or three
//! vertices on each primitive. A strip reuses the latest ones and a fan reuses the first, so each
//! new vertex adds a primitive. With *primitive restart*, the highest index ends one strip or fan
//! and begins another.
//!
//! Each panel is drawn with the same coordinates. The *viewport* scales clip space to a rectangle
//! of pixels. The *scissor* scales nothing: it throws away what falls outside. Both are *dynamic
//! state*, which can change without a new pipeline.
//!
//! Vulkan: `VkPipelineInputAssemblyStateCreateInfo`, `vkCmdSetViewport`, `vkCmdSetScissor`.
//!
//! Keys: 1 to 6 give one topology the whole viewport, 0 shows all, R restart, S scissor.
//!
//! Try: swap `LineStrip` for `LineStripWithAdjacency`. Its two end vertices are there only for a
//! geometry shader to look at, so the line loses both ends.

#![forbid(unsafe_code)]

use andesite::gpu::PrimitiveTopology::*;
use andesite::{gpu::*, prelude::*};

const TOPOLOGIES: [PrimitiveTopology; 6] =
    [PointList, LineList, LineStrip, TriangleList, TriangleStrip, TriangleFan];

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { float time; };
    layout(location = 0) flat out vec4 color;
    void main() {
        // A zigzag over an arch.
        float along = gl_VertexIndex / 11.0, angle = radians(200.0 - 220.0 * along);
        float radius = gl_VertexIndex % 2 == 0 ? 0.4 + 0.05 * sin(2.0 * time) : 0.85;
        gl_Position = vec4(radius * cos(angle), 0.25 - radius * sin(angle), 0.0, 1.0);
        gl_PointSize = 7.0;
        color = vec4(pow(0.6 + 0.4 * cos(5.0 * along - vec3(0.0, 2.0, 4.0)), vec3(2.2)), 0.8);
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) flat in vec4 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = color; }";

fn main() -> andesite::Result<()> {
    let app = App::new("5. Topologies")?;
    let device = app.device();
    let base = GraphicsPipeline::builder("zigzag")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .line_width(if device.has(Feature::WideLines) { 3.0 } else { 1.0 })
        .blend(Blend::ALPHA);
    let restarts = |topology| !matches!(topology, PointList | LineList | TriangleList);
    let pipelines = TOPOLOGIES.map(|topology| {
        let builder = base.clone().label(format!("{topology:?}")).topology(topology);
        let pipeline = builder.primitive_restart(restarts(topology)).build(device);
        // MoltenVK may have no fans.
        pipeline.inspect_err(|error| eprintln!("One panel stays empty: {error}")).ok()
    });
    let cut = IndexBuffer::new(device, &[0, 1, 2, 3, 4, 5, u16::MAX, 6, 7, 8, 9, 10, 11])?;

    let (mut only, mut restart, mut scissor) = (None, false, false);
    app.run(|frame, input| {
        if let Some(key @ 0..=6) = input.digit() {
            only = key.checked_sub(1);
        }
        restart ^= input.pressed(Key::R);
        scissor ^= input.pressed(Key::S);
        let name = only.map_or("all".into(), |panel| format!("{:?}", TOPOLOGIES[panel]));
        input.set_status(format_args!(
            "{name} (0-6), restart: {restart} (R), scissor: {scissor} (S)"
        ));

        let [width, height] = frame.size();
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        if scissor {
            pass.set_scissor([width / 4, height / 4, width / 2, height / 2])?;
        }
        let (width, height) = (width as f32, height as f32);
        for (panel, pipeline) in pipelines.iter().enumerate() {
            let Some(pipeline) = pipeline else { continue };
            let (column, row) = ((panel % 3) as f32, (panel / 3) as f32);
            pass.set_viewport(match only {
                None => [column * width / 3.0, row * height / 2.0, width / 3.0, height / 2.0],
                Some(chosen) if chosen == panel => [0.0, 0.0, width, height],
                Some(_) => continue,
            })?;
            pass.bind_pipeline(pipeline)?;
            pass.push_constants(&input.time())?;
            if restart && restarts(TOPOLOGIES[panel]) {
                pass.bind_index_buffer(&cut)?;
                pass.draw_indexed(0..cut.len(), 0, 0..1)?;
            } else {
                pass.draw(0..12, 0..1)?;
            }
        }
        Ok(())
    })
}
