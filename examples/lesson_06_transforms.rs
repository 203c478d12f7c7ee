//! Lesson 6: from a model to the screen, by three matrices.
//!
//! The *model* matrix places a mesh in the world. The *view* matrix moves the world so that the eye
//! is at the origin. The *projection* maps what the eye sees to clip space; a perspective one puts
//! the distance in `w`, and the GPU's division by `w` makes far things small. In Vulkan's clip
//! space Y points down and depth runs from 0 to 1. A product of matrices is a hierarchy: each moon
//! here is placed relative to its planet.
//!
//! Shaders get such values in two ways. A *uniform buffer* is memory, reached through a *descriptor
//! set*, and suits what many draws share. *Push constants* ride in the command buffer itself: only
//! 128 bytes are guaranteed, but they are the cheapest way to change something for each draw.
//!
//! Vulkan: `VkDescriptorSetLayout`, `VkPipelineLayout`, `vkUpdateDescriptorSets`,
//! `vkCmdBindDescriptorSets`, `vkCmdPushConstants`.
//!
//! Keys: M leaves the model matrix out, V views from above, P perspective or orthographic.
//!
//! Try: swap the rotation and the translation in `orbit`, and say beforehand what will happen.

#![forbid(unsafe_code)]

use andesite::glam::camera::rh::{proj::vulkan, view::look_at_mat4};
use andesite::{gpu::*, prelude::*};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Object {
    model: Mat4,
    color: Vec4,
}

const VERTEX: &str = "#version 450
    layout(set = 0, binding = 0) uniform Camera { mat4 view, projection; } camera;
    layout(push_constant) uniform Object { mat4 model; vec4 color; } object;
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec3 color;
    void main() {
        gl_Position = camera.projection * camera.view * object.model * vec4(position, 1.0);
        float light = dot(normalize(mat3(object.model) * normal), normalize(vec3(1.0, 3.0, 2.0)));
        color = object.color.rgb * (0.15 + 0.85 * max(light, 0.0));
    }";

const FRAGMENT: &str = "#version 450
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(color, 1.0); }";

fn main() -> andesite::Result<()> {
    let app = App::builder("6. Transforms").samples(4).build()?;
    let device = app.device();
    let cube = Mesh::cube();
    let vertices =
        Vec::from_iter(cube.positions().iter().zip(cube.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(device, BufferUsage::VERTEX, &vertices)?;
    let indices = IndexBuffer::new(device, cube.indices().unwrap_or_default())?;
    let pipeline = GraphicsPipeline::builder("cubes")
        .shader(&Shader::from_glsl(device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .build(device)?;

    let (mut placed, mut above, mut perspective) = (true, false, true);
    app.run(|frame, input| {
        placed ^= input.pressed(Key::M);
        above ^= input.pressed(Key::V);
        perspective ^= input.pressed(Key::P);
        input.set_status(format_args!(
            "model: {placed} (M), from above: {above} (V), perspective: {perspective} (P)"
        ));

        let eye = if above { vec3(0.0, 8.0, 0.1) } else { vec3(0.0, 3.0, 6.0) };
        let view = look_at_mat4(eye, Vec3::ZERO, Vec3::Y);
        let aspect = input.aspect();
        let projection = match perspective {
            true => vulkan::perspective(0.8, aspect, 0.1, 20.0),
            false => vulkan::orthographic(-3.0 * aspect, 3.0 * aspect, -3.0, 3.0, 0.1, 20.0),
        };

        let mut objects = vec![(orbit(-0.6 * input.time(), 0.0, 1.2), 0xffb627)];
        for step in 0..6 {
            let planet = orbit(0.3 * input.time() + 60_f32.to_radians() * step as f32, 2.3, 0.55);
            let moon = planet * orbit(2.0 * input.time(), 1.3, 0.35);
            objects.extend([(planet, 0x3fa7ff), (moon, 0xf2f2f2)]);
        }

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.uniform("camera", &[view, projection])?;
        pass.bind_vertex_buffer(0, &vertices)?;
        pass.bind_index_buffer(&indices)?;
        for (model, color) in objects {
            let model = if placed { model } else { Mat4::IDENTITY };
            pass.push_constants(&Object { model, color: Color::hex(color).into() })?;
            pass.draw_indexed(0..indices.len(), 0, 0..1)?;
        }
        Ok(())
    })
}

/// Read it from the right: scale, move out, then swing around.
fn orbit(angle: f32, radius: f32, size: f32) -> Mat4 {
    Mat4::from_rotation_y(angle)
        * Mat4::from_translation(Vec3::X * radius)
        * Mat4::from_scale(Vec3::splat(size))
}
