//! Lesson 12: points go in, and quads come out.
//!
//! A *geometry shader* runs once for each primitive, after the vertex shader. It sees all of the
//! primitive's vertices, and emits any number of new primitives up to a stated limit, of any one
//! kind. Here it turns each of 400 points into a strip of two triangles, which the fragment shader
//! can then paint as a ball.
//!
//! The stage is optional: Apple's GPUs lack it, and many others run it slowly because its output
//! has no fixed size. For plain sprites, instancing a quad is faster. It earns its place where you
//! need the whole primitive, as for outlines from topologies with adjacency.
//!
//! Vulkan: the feature `geometryShader`, `VK_SHADER_STAGE_GEOMETRY_BIT`, and GLSL's `EmitVertex`
//! and `EndPrimitive`.
//!
//! Keys: 1 bare points, 2 quads, 3 quads painted as balls, Up and Down their size.
//!
//! Try: emit nothing when `gl_PrimitiveIDIn % 13 == 0`. The gap traces one of the sunflower's
//! spirals.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { float time, aspect, size; };
    layout(location = 0) out vec3 color;
    void main() {
        // Each seed of a sunflower is a golden angle on from the last.
        float angle = 2.399963 * gl_VertexIndex + 0.15 * time;
        float radius = 0.92 * sqrt((gl_VertexIndex + 0.5) / 400.0);
        gl_Position = vec4(radius * cos(angle) / aspect, radius * sin(angle), 0.0, 1.0);
        gl_PointSize = 1.0;
        color = mix(vec3(1.0, 0.75, 0.1), vec3(0.85, 0.05, 0.25), radius);
    }";

const GEOMETRY: &str = "#version 450
    layout(points) in;
    layout(triangle_strip, max_vertices = 4) out;
    layout(push_constant) uniform Push { float time, aspect, size; };
    layout(location = 0) in vec3 point_color[];
    layout(location = 0) out vec3 color;
    layout(location = 1) out vec2 corner;
    void main() {
        for (int i = 0; i < 4; i++) {
            // EmitVertex leaves every output undefined, so each vertex sets them all.
            color = point_color[0];
            corner = 2.0 * vec2(i % 2, i / 2) - 1.0;
            gl_Position = gl_in[0].gl_Position + vec4(size * corner / vec2(aspect, 1.0), 0.0, 0.0);
            EmitVertex();
        }
        EndPrimitive();
    }";

const PLAIN: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

const BALL: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 1) in vec2 corner;
    layout(location = 0) out vec4 pixel;
    void main() {
        if (length(corner) > 1.0) discard;
        vec3 normal = vec3(corner, sqrt(max(1.0 - dot(corner, corner), 0.0)));
        float light = max(dot(normal, vec3(-0.36, -0.48, 0.8)), 0.0);
        pixel = vec4(color * (0.1 + 0.9 * light * light) + 0.6 * pow(light, 40.0), 1.0);
    }";

fn main() -> andesite::Result<()> {
    let app = App::builder("12. Geometry").require(Feature::GeometryShader).build()?;
    let device = app.device();
    let points = GraphicsPipeline::builder("points")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, PLAIN)?)
        .topology(PrimitiveTopology::PointList);
    let expand = Shader::from_glsl(device, ShaderStage::Geometry, GEOMETRY)?;
    let quads = points.clone().label("quads").shader(&expand);
    let paint = Shader::from_glsl(device, ShaderStage::Fragment, BALL)?;
    let balls = quads.clone().label("balls").shader(&paint);
    let pipelines = [points.build(device)?, quads.build(device)?, balls.build(device)?];

    let (mut chosen, mut size) = (2, 0.034);
    app.run(|frame, input| {
        if let Some(key @ 1..=3) = input.digit() {
            chosen = key - 1;
        }
        size *= if input.pressed(Key::Up) { 1.5 } else { 1.0 };
        size /= if input.pressed(Key::Down) { 1.5 } else { 1.0 };
        let name = ["points", "quads", "balls"][chosen];
        input.set_status(format_args!("{name} (1-3), size {size:.3} (Up, Down)"));

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipelines[chosen])?;
        pass.push_constants(&[input.time(), input.aspect(), size])?;
        pass.draw(0..400, 0..1)
    })
}
