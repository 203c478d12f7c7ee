//! Lesson 21: a byte for each pixel, to mark and to count.
//!
//! The *stencil* lies beside the depth, in the same attachment. For each fragment its value is
//! compared with a *reference*, and the fragment is dropped if that fails. One of three
//! *operations* then changes the value: for a failed stencil test, a failed depth test, or a pass.
//!
//! For an outline, the rings mark their pixels with 1, and fatter rings are drawn only where there
//! is no mark. Mirrors and portals are masked in the same way. For a count, each surface adds 1 and
//! writes no colour, and then one triangle for each number paints the pixels that have it. That
//! shows the *overdraw*, and is how shadow volumes and the caps of cut solids are found.
//!
//! Vulkan: `VkStencilOpState` in `VkPipelineDepthStencilStateCreateInfo`, a format such as
//! `D32_SFLOAT_S8_UINT`, and `vkCmdSetStencilReference`, so that one pipeline paints every number.
//!
//! Keys: 1 an outline, 2 the same draws with no stencil test, 3 the count of surfaces.
//!
//! Try: give the count `.cull_mode(CullMode::Back)`, and say beforehand which numbers are left.
//! Then run with `ANDESITE_EXPLAIN=frame.html` to see the stencil itself.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

/// The colours for 1 to 6 surfaces.
const COUNTS: [u32; 6] = [0xffffff, 0x3fa7ff, 0xb37feb, 0xe85d2f, 0xffd666, 0x52c41a];

const RING: &str = "#version 450
    layout(push_constant) uniform Push { mat4 transform; vec3 paint; float swell; };
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec3 color;
    void main() {
        vec3 at = position + swell * normal;
        at = gl_InstanceIndex == 0 ? at - vec3(0.19, 0.0, 0.0) : vec3(at.x + 0.19, -at.z, at.y);
        gl_Position = transform * vec4(at, 1.0);
        color = swell > 0.0 ? paint : paint * (0.55 + 0.45 * dot(normal, vec3(0.36, 0.8, 0.48)));
    }";

const COVER: &str = "#version 450
    layout(push_constant) uniform Push { vec4 paint; };
    layout(location = 0) out vec3 color;
    void main() {
        gl_Position = vec4(4.0 * vec2(gl_VertexIndex % 2, gl_VertexIndex / 2) - 1.0, 0.0, 1.0);
        color = paint.rgb;
    }";

const COLOR: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

fn main() -> andesite::Result<()> {
    let app = App::builder("21. Stencil").stencil(true).build()?;
    let device = app.device();
    let ring = Mesh::torus();
    let vertices =
        Vec::from_iter(ring.positions().iter().zip(ring.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(device, BufferUsage::VERTEX, &vertices)?;
    let indices = IndexBuffer::new(device, ring.indices().unwrap_or_default())?;
    let base = GraphicsPipeline::builder("ring")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, RING)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, COLOR)?);
    let no_depth = |label| base.clone().label(label).depth_test(false);

    let mark = base.clone().stencil(Stencil::write(1)).build(device)?;
    let outline =
        no_depth("outline").stencil(Stencil::test(CompareOp::NotEqual, 1)).build(device)?;
    let untested = no_depth("untested").build(device)?;
    let add_one = Stencil::test(CompareOp::Always, 0).on_pass(StencilOp::IncrementAndClamp);
    let count =
        no_depth("count").stencil(add_one).write_mask(ColorComponents::empty()).build(device)?;
    let paint = no_depth("paint")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, COVER)?)
        .stencil(Stencil::test(CompareOp::Equal, 0))
        .dynamic(DynamicState::StencilReference)
        .build(device)?;

    let mut mode = 1;
    app.run(|frame, input| {
        mode = input.digit().filter(|key| (1..=3).contains(key)).unwrap_or(mode);
        let name = ["outline", "no stencil test", "blue is 2 surfaces, red 4, green 6"][mode - 1];
        input.set_status(format_args!("{name} (keys 1-3)"));

        let eye = Quat::from_rotation_y(0.3 * input.time()) * vec3(0.0, 0.8, 1.35);
        let camera = Camera::look_at(eye, Vec3::ZERO).with_fov(0.8);
        let transform = camera.view_projection(input.aspect()).to_cols_array_2d();
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        let mut draw_ring = |pipeline, [red, green, blue]: [f32; 3], swell| {
            let [x, y, z, w] = transform;
            pass.bind_pipeline(pipeline)?;
            pass.push_constants(&[x, y, z, w, [red, green, blue, swell]])?;
            pass.bind_vertex_buffer(0, &vertices)?;
            pass.bind_index_buffer(&indices)?;
            pass.draw_indexed(0..indices.len(), 0, 0..2)
        };
        if mode < 3 {
            draw_ring(&mark, [0.05, 0.4, 1.0], 0.0)?;
            return draw_ring(
                if mode == 1 { &outline } else { &untested },
                [1.0, 0.45, 0.02],
                0.015,
            );
        }
        draw_ring(&count, [0.0; 3], 0.0)?;
        pass.bind_pipeline(&paint)?;
        for (surfaces, color) in (1..).zip(COUNTS) {
            pass.set_stencil_reference(surfaces)?;
            pass.push_constants(&Vec4::from(Color::hex(color)))?;
            pass.draw(0..3, 0..1)?;
        }
        Ok(())
    })
}
