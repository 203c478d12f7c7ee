//! Lesson 22: shadows, from what the light sees.
//!
//! A point is in shadow if something else is nearer to the light. So a first pass draws the scene
//! from the light, with a depth attachment and no fragment shader: the *shadow map*. The second
//! samples that image. It finds each point's place in the map, and a *comparing sampler* answers 1
//! if the point is no farther than the depth there, and 0 if it is.
//!
//! One texel covers a patch of a slanted surface, half of which is then behind its own depth. Those
//! stripes are *acne*, and a *depth bias* cures them by pushing the map back, more on steep slopes.
//! Averaging several comparisons, *percentage-closer filtering*, softens the stairs along an edge.
//!
//! Vulkan: an image with `DEPTH_STENCIL_ATTACHMENT` and `SAMPLED` usage, `depthBiasSlopeFactor` in
//! `VkPipelineRasterizationStateCreateInfo`, `compareOp` in `VkSamplerCreateInfo`, and a barrier to
//! `DEPTH_STENCIL_READ_ONLY_OPTIMAL` between the passes.
//!
//! Keys: B the bias, F the filter, Up and Down the size of the map.
//!
//! Try: make the bias ten times as large, and watch the shadows come loose from their boxes. Run
//! with `ANDESITE_EXPLAIN=frame.html` to see the map.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

/// The middle and the size of each: a floor, a gate and a block.
const BOXES: [[Vec3; 2]; 5] = [
    [vec3(0.0, -0.1, 0.0), vec3(6.0, 0.2, 6.0)],
    [vec3(-1.2, 0.7, -0.5), vec3(0.4, 1.4, 0.4)],
    [vec3(0.4, 0.7, -0.5), vec3(0.4, 1.4, 0.4)],
    [vec3(-0.4, 1.55, -0.5), vec3(2.4, 0.3, 0.6)],
    [vec3(1.3, 0.3, 1.0), vec3(0.6, 0.6, 0.6)],
];

const FRAGMENT: &str = "#version 450
    layout(set = 0, binding = 0) uniform Sun { mat4 to_clip; vec3 towards; float reach; } sun;
    layout(set = 0, binding = 1) uniform sampler2DShadow map;
    layout(location = 0) in vec3 place;
    layout(location = 1) flat in vec3 facing;
    layout(location = 2) flat in vec3 paint;
    layout(location = 0) out vec4 pixel;
    void main() {
        vec3 seen = (sun.to_clip * vec4(place, 1.0)).xyz; // Orthographic, so w is 1.
        float lit = 0.0;
        for (int i = 0; i < 9; i++) {
            vec2 aside = sun.reach * vec2(i % 3 - 1, i / 3 - 1) / textureSize(map, 0);
            lit += texture(map, vec3(0.5 * seen.xy + 0.5 + aside, seen.z)) / 9.0;
        }
        pixel = vec4(paint * (0.12 + lit * max(dot(facing, sun.towards), 0.0)), 1.0);
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("22. Shadow maps")?;
    let device = &app.device().clone();
    let cube = Mesh::cube();
    let vertices =
        Vec::from_iter(cube.positions().iter().zip(cube.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(device, BufferUsage::VERTEX, &vertices)?;
    let indices = IndexBuffer::new(device, cube.indices().unwrap_or_default())?;
    let boxes = Buffer::new(device, BufferUsage::VERTEX, &BOXES)?;
    let base = GraphicsPipeline::builder("unbiased")
        .shader(&Shader::from_glsl(
            device,
            ShaderStage::Vertex,
            include_str!("shaders/boxes.vert"),
        )?)
        .vertex_buffer::<[Vec3; 2]>(&[Format::R32G32B32_SFLOAT; 2])
        .instance_buffer::<[Vec3; 2]>(&[Format::R32G32B32_SFLOAT; 2]);
    let unbiased = base.build(device)?;
    let biased = base.clone().label("biased").depth_bias(4.0, 3.0).build(device)?;
    let fragment = Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?;
    let shade = base.label("shade").shader(&fragment).build(device)?;
    let comparing = Sampler::builder().filter(Filter::Nearest).compare(CompareOp::LessOrEqual);
    let comparing = comparing.address_mode(AddressMode::ClampToEdge).build(device)?;
    let new_map = |side| {
        let usage = ImageUsage::DEPTH_STENCIL_ATTACHMENT | ImageUsage::SAMPLED;
        Image::builder(Format::D16_UNORM, [side; 2]).usage(usage).label("shadow map").build(device)
    };
    let draw = |pass: &mut RenderPass, view_projection: Mat4| {
        pass.push_constants(&view_projection)?;
        pass.bind_vertex_buffer(0, &vertices)?;
        pass.bind_vertex_buffer(1, &boxes)?;
        pass.bind_index_buffer(&indices)?;
        pass.draw_indexed(0..indices.len(), 0, 0..5)
    };

    let (mut bias, mut filter, mut map) = (true, true, new_map(1024)?);
    app.run(|frame, input| {
        bias ^= input.pressed(Key::B);
        filter ^= input.pressed(Key::F);
        let [up, down] = [Key::Up, Key::Down].map(|key| u32::from(input.pressed(key)));
        let side = (map.extent()[0] << up >> down).clamp(64, 4096);
        if side != map.extent()[0] {
            map = new_map(side)?;
        }
        input.set_status(format_args!("bias: {bias} (B), filter: {filter} (F), {side} (Up, Down)"));

        let towards = Quat::from_rotation_y(0.3 * (input.time() - 1.0)) * vec3(0.64, 0.6, -0.48);
        let sun = Camera::look_at(towards * 6.0, Vec3::ZERO).with_orthographic(9.0);
        let sun = sun.with_near(1.0).with_far(11.0).view_projection(1.0);
        let info = RenderPassInfo::new("from the sun").depth(Attachment::clear_depth(&map, 1.0));
        let mut pass = frame.commands().begin_render_pass(info)?;
        pass.bind_pipeline(if bias { &biased } else { &unbiased })?;
        draw(&mut pass, sun)?;
        pass.end();

        let camera = Camera::look_at(vec3(1.0, 4.0, 6.0), Vec3::ZERO).with_fov(0.8);
        let [x, y, z, w] = sun.to_cols_array_2d();
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&shade)?;
        pass.uniform("sun", &[x, y, z, w, towards.extend(filter.into()).into()])?;
        pass.bind("map", (&map, &comparing))?;
        draw(&mut pass, camera.view_projection(input.aspect()))
    })
}
