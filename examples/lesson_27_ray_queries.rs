//! Lesson 27: the shadows of lesson 22, by asking a ray.
//!
//! A ray finds what it hits through an *acceleration structure*, a tree of boxes that the GPU
//! builds. A *bottom level* holds the triangles of one mesh. The *top level* holds instances of
//! those, each with a matrix, so that moving an object changes only the top.
//!
//! A *ray query* follows a ray from inside an ordinary shader. This scene is rasterised as before,
//! and each fragment asks whether anything lies between it and the sun. There is no map, so there
//! are no stairs and no acne; the ray only has to start a little off its surface. Several rays
//! towards different points of the sun give a shadow that is sharp at the foot of a box and soft
//! far away.
//!
//! Vulkan: `VK_KHR_acceleration_structure` and `VK_KHR_ray_query`,
//! `vkCreateAccelerationStructureKHR`, `vkCmdBuildAccelerationStructuresKHR`, a descriptor of the
//! type `ACCELERATION_STRUCTURE_KHR`, and GLSL's `rayQueryEXT`.
//!
//! Keys: 1 to 9 the rays for each fragment, 0 none.
//!
//! Try: leave the last box out of the top level. It is still drawn, but the rays do not know of it.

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

const FRAGMENT: &str = "#version 460
    #extension GL_EXT_ray_query : require
    layout(set = 0, binding = 0) uniform Sun { vec3 towards; float rays; } sun;
    layout(set = 0, binding = 1) uniform accelerationStructureEXT scene;
    layout(location = 0) in vec3 place;
    layout(location = 1) flat in vec3 facing;
    layout(location = 2) flat in vec3 paint;
    layout(location = 0) out vec4 pixel;
    bool is_blocked(vec3 direction) {
        rayQueryEXT ray;
        uint any_will_do = gl_RayFlagsTerminateOnFirstHitEXT;
        vec3 start = place + 1e-3 * facing;
        rayQueryInitializeEXT(ray, scene, any_will_do, 0xFF, start, 0.0, direction, 20.0);
        while (rayQueryProceedEXT(ray)) {} // It stops here only for what is not opaque.
        return rayQueryGetIntersectionTypeEXT(ray, true) != gl_RayQueryCommittedIntersectionNoneEXT;
    }
    void main() {
        float lit = 1.0;
        for (float i = 0.0; i < sun.rays; i++) {
            vec3 aside = 0.025 * sqrt(i) * vec3(cos(2.4 * i), 0.0, sin(2.4 * i)); // A spiral.
            if (is_blocked(sun.towards + aside)) lit -= 1.0 / sun.rays;
        }
        pixel = vec4(paint * (0.12 + lit * max(dot(facing, sun.towards), 0.0)), 1.0);
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("27. Ray queries")?;
    let (device, feature) = (app.device(), Feature::RayQuery);
    if !device.has(feature) {
        eprintln!("This lesson needs the feature {feature:?}, which {} lacks.", device.name());
        return Ok(());
    }
    let cube = Mesh::cube();
    let vertices =
        Vec::from_iter(cube.positions().iter().zip(cube.normals()).map(|(p, n)| [*p, *n]));
    let vertices = Buffer::new(device, BufferUsage::VERTEX | BufferUsage::STORAGE, &vertices)?;
    let indices = IndexBuffer::new(device, cube.indices().unwrap_or_default())?;
    let boxes = Buffer::new(device, BufferUsage::VERTEX, &BOXES)?;
    let pipeline = GraphicsPipeline::builder("shade")
        .shader(&Shader::from_glsl(
            device,
            ShaderStage::Vertex,
            include_str!("shaders/boxes.vert"),
        )?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .vertex_buffer::<[Vec3; 2]>(&[Format::R32G32B32_SFLOAT; 2])
        .instance_buffer::<[Vec3; 2]>(&[Format::R32G32B32_SFLOAT; 2])
        .cull_mode(CullMode::Back)
        .build(device)?;

    let mut commands = CommandBuffer::new(device);
    let triangles = AccelerationGeometry::triangles(&vertices).indices(&indices);
    let mesh =
        AccelerationStructure::bottom_level([triangles]).label("cube").build(&mut commands)?;
    let instances = BOXES.map(|[middle, size]| {
        AccelerationInstance::new(&mesh, Mat4::from_translation(middle) * Mat4::from_scale(size))
    });
    let scene = AccelerationStructure::top_level(instances).label("boxes").build(&mut commands)?;
    commands.submit()?;

    let mut rays = 1;
    app.run(|frame, input| {
        rays = input.digit().unwrap_or(rays);
        input.set_status(format_args!("rays for each fragment: {rays} (0-9)"));

        let towards = Quat::from_rotation_y(0.3 * (input.time() - 1.0)) * vec3(0.64, 0.6, -0.48);
        let camera = Camera::look_at(vec3(1.0, 4.0, 6.0), Vec3::ZERO).with_fov(0.8);
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.uniform("sun", &towards.extend(rays as f32))?;
        pass.bind("scene", &scene)?;
        pass.push_constants(&camera.view_projection(input.aspect()))?;
        pass.bind_vertex_buffer(0, &vertices)?;
        pass.bind_vertex_buffer(1, &boxes)?;
        pass.bind_index_buffer(&indices)?;
        pass.draw_indexed(0..indices.len(), 0, 0..5)
    })
}
