//! Lesson 7: which surface do you see?
//!
//! Left alone, the last triangle drawn wins. No order of whole meshes is right for these rings,
//! since each is partly in front of the next. The *depth test* decides for each pixel: a depth
//! attachment remembers the nearest surface so far, and farther fragments are dropped.
//!
//! *Culling* drops whole triangles before that. One whose corners go counter-clockwise on screen
//! faces you; the rest are the back of a closed mesh, so they can be skipped with no change to
//! the picture. Back faces are grey here, to show when you see one.
//!
//! A `flat` output is not blended across a triangle: all its pixels get the first vertex's value.
//!
//! Vulkan: `VkPipelineDepthStencilStateCreateInfo`, and `cullMode`, `frontFace` and `polygonMode`
//! in `VkPipelineRasterizationStateCreateInfo`.
//!
//! Keys: D depth test, C cull back, none or front, F front face, S flat or smooth, W wireframe.
//!
//! Try: add `.depth_compare(CompareOp::Greater)`. Why is the window empty, when depth clears to 1?

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const VERTEX: &str = "#version 450
    layout(push_constant) uniform Push { mat4 view_projection; };
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec3 smooth_color;
    layout(location = 1) flat out vec3 flat_color;
    // Each instance is an oval in another plane.
    vec3 turn(vec3 v) { return gl_InstanceIndex == 0 ? v : gl_InstanceIndex == 1 ? v.yzx : v.zxy; }
    void main() {
        vec3 stretch = vec3(1.9, 0.8, 1.0);
        gl_Position = view_projection * vec4(turn(position * stretch), 1.0);
        float light = 0.5 + 0.5 * dot(normalize(turn(normal / stretch)), vec3(0.36, 0.8, 0.48));
        smooth_color = flat_color = turn(vec3(1.0, 0.2, 0.06)) * (0.06 + light * light * light);
    }";

const FRAGMENT: &str = "#version 450
    layout(constant_id = 0) const bool FLAT = true;
    layout(location = 0) in vec3 smooth_color;
    layout(location = 1) flat in vec3 flat_color;
    layout(location = 0) out vec4 pixel;
    void main() {
        vec3 color = FLAT ? flat_color : smooth_color;
        pixel = vec4(gl_FrontFacing ? color : vec3(0.4 * length(color)), 1.0);
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("7. Depth and culling")?;
    let device = app.device().clone();
    let ring = Mesh::torus();
    let vertices =
        Vec::from_iter(ring.positions().iter().zip(ring.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(&device, BufferUsage::VERTEX, &vertices)?;
    let indices = IndexBuffer::new(&device, ring.indices().unwrap_or_default())?;
    let base = GraphicsPipeline::builder("rings")
        .shader(&Shader::from_glsl(&device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(&device, ShaderStage::Fragment, FRAGMENT)?);

    let (mut depth, mut flat, mut wire) = (true, true, false);
    let mut culls = [CullMode::Back, CullMode::None, CullMode::Front];
    let mut fronts = [FrontFace::CounterClockwise, FrontFace::Clockwise];
    let mut pipeline = base.clone().cull_mode(culls[0]).build(&device)?;
    app.run(|frame, input| {
        depth ^= input.pressed(Key::D);
        flat ^= input.pressed(Key::S);
        culls.rotate_left(input.pressed(Key::C).into());
        fronts.rotate_left(input.pressed(Key::F).into());
        if input.pressed(Key::W) && !device.has(Feature::FillModeNonSolid) {
            eprintln!("This GPU draws no wireframes: it lacks fillModeNonSolid.");
        } else {
            wire ^= input.pressed(Key::W);
        }
        // All of this is fixed in a pipeline, so each change takes a new one.
        if [Key::D, Key::S, Key::C, Key::F, Key::W].into_iter().any(|key| input.pressed(key)) {
            let mode = if wire { PolygonMode::Line } else { PolygonMode::Fill };
            let faces = base.clone().cull_mode(culls[0]).front_face(fronts[0]).polygon_mode(mode);
            pipeline = faces.depth_test(depth).constant(0, flat).build(&device)?;
        }
        input.set_status(format_args!(
            "depth: {depth} (D), cull {:?} (C), {:?} (F), flat: {flat} (S), W",
            culls[0], fronts[0]
        ));

        let eye = Quat::from_rotation_y(0.3 * input.time()) * vec3(0.9, 1.3, 1.8);
        let camera = Camera::look_at(eye, Vec3::ZERO).with_fov(0.85);
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.push_constants(&camera.view_projection(input.aspect()))?;
        pass.bind_vertex_buffer(0, &vertices)?;
        pass.bind_index_buffer(&indices)?;
        pass.draw_indexed(0..indices.len(), 0, 0..3)
    })
}
