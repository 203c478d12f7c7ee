//! A path tracer: a room with one lamp, drawn by a ray-tracing pipeline.
//!
//! Each frame follows one more random path through each pixel, so the noise fades while the camera
//! rests. On a GPU with no ray tracing it says so and exits.
//!
//! Drag to orbit and scroll to zoom. 1 to 9 set the bounces; with 1 there is only direct light.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const HEADER: &str = "#version 460
    #extension GL_EXT_ray_tracing : require
    struct Hit { vec3 normal; float reach; uint instance; };\n";
const RAYGEN: &str = include_str!("shaders/path_tracer.rgen");
const MISS: &str = "
    layout(location = 0) rayPayloadInEXT Hit hit;
    void main() { hit.reach = -1.0; }";
/// Each shape has a hit group, whose `NORMAL` follows from the point `p` in the shape's own space.
const CLOSEST_HIT: &str = "
    layout(location = 0) rayPayloadInEXT Hit hit;
    void main() {
        vec3 p = gl_ObjectRayOriginEXT + gl_ObjectRayDirectionEXT * gl_HitTEXT, a = abs(p);
        hit = Hit(normalize((NORMAL * gl_WorldToObjectEXT).xyz), gl_HitTEXT, gl_InstanceID);
    }";
const CUBE: u32 = 0;
const SPHERE: u32 = 1;

/// The shape, its middle, size and turn, and its colour with a 1 for a mirror.
const THINGS: [(u32, Vec3, Vec3, f32, [f32; 4]); 9] = [
    (CUBE, vec3(0.0, 1.985, 0.0), vec3(0.7, 0.03, 0.7), 0.0, [11.0, 9.5, 7.5, 0.0]),
    (CUBE, vec3(0.0, -0.05, 0.0), vec3(2.2, 0.1, 2.0), 0.0, [0.75, 0.75, 0.75, 0.0]),
    (CUBE, vec3(0.0, 2.05, 0.0), vec3(2.2, 0.1, 2.0), 0.0, [0.75, 0.75, 0.75, 0.0]),
    (CUBE, vec3(0.0, 1.0, -1.05), vec3(2.2, 2.2, 0.1), 0.0, [0.75, 0.75, 0.75, 0.0]),
    (CUBE, vec3(-1.05, 1.0, 0.0), vec3(0.1, 2.0, 2.0), 0.0, [0.7, 0.06, 0.05, 0.0]),
    (CUBE, vec3(1.05, 1.0, 0.0), vec3(0.1, 2.0, 2.0), 0.0, [0.08, 0.5, 0.12, 0.0]),
    (CUBE, vec3(-0.4, 0.6, -0.4), vec3(0.55, 1.2, 0.55), 0.35, [0.75, 0.75, 0.75, 0.0]),
    (SPHERE, vec3(0.45, 0.4, 0.1), Vec3::splat(0.8), 0.0, [0.95, 0.95, 0.95, 1.0]),
    (SPHERE, vec3(-0.55, 0.2, 0.55), Vec3::splat(0.4), 0.0, [0.1, 0.25, 0.75, 0.0]),
];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct View {
    /// The eye, and the vectors right, down and forward to the edges and middle of the picture.
    camera: [[f32; 4]; 4],
    paths: u32,
    bounces: u32,
}

/// One bottom level for each shape, and a top level that places them.
fn build_scene(device: &Device) -> andesite::Result<AccelerationStructure> {
    let mut commands = CommandBuffer::new(device);
    let mut shapes = Vec::new();
    for mesh in [Mesh::cube(), Mesh::sphere()] {
        let vertices = Buffer::new(device, BufferUsage::STORAGE, mesh.positions())?;
        let indices = IndexBuffer::new(device, mesh.indices().unwrap_or_default())?;
        let triangles = AccelerationGeometry::triangles(&vertices).indices(&indices);
        shapes.push(AccelerationStructure::bottom_level([triangles]).build(&mut commands)?);
    }
    let instances = THINGS.map(|(shape, middle, size, turn, _)| {
        let place =
            Mat4::from_scale_rotation_translation(size, Quat::from_rotation_y(turn), middle);
        AccelerationInstance::new(&shapes[shape as usize], place).hit_group(shape)
    });
    let scene = AccelerationStructure::top_level(instances).label("room").build(&mut commands)?;
    commands.submit().map(|_| scene)
}

fn build_pipeline(device: &Device) -> andesite::Result<RayTracingPipeline> {
    let shader = |stage, body: &str| Shader::from_glsl(device, stage, &format!("{HEADER}{body}"));
    let hit = |normal| shader(ShaderStage::ClosestHit, &CLOSEST_HIT.replace("NORMAL", normal));
    RayTracingPipeline::builder("paths", &shader(ShaderStage::Raygen, RAYGEN)?)
        .miss(&shader(ShaderStage::Miss, MISS)?)
        .hit_group(&[&hit("(p * step(max(a.yzx, a.zxy), a))")?])
        .hit_group(&[&hit("p")?])
        .build(device)
}

fn main() -> andesite::Result<()> {
    match run() {
        Err(error) if error.kind() == andesite::ErrorKind::Unsupported => {
            eprintln!("No paths can be traced here: {error}");
            Ok(())
        }
        outcome => outcome,
    }
}

fn run() -> andesite::Result<()> {
    let builder = App::builder("Path tracer").size(480, 480);
    let app = builder.require(Feature::RayTracingPipeline).build()?;
    let device = &app.device().clone();
    let (pipeline, scene) = (build_pipeline(device)?, build_scene(device)?);
    let materials = Buffer::new(device, BufferUsage::STORAGE, &THINGS.map(|thing| thing.4))?;
    let new_mean = |size| {
        let builder = Image::builder(Format::R32G32B32A32_SFLOAT, size).usage(ImageUsage::STORAGE);
        builder.label("mean").build(device)
    };
    let mut mean = new_mean([1, 1])?;
    let mut camera = Camera::look_at(vec3(0.0, 1.0, 3.8), Vec3::Y);
    let mut view = View { camera: [[0.0; 4]; 4], paths: 0, bounces: 5 };

    app.run(|frame, input| {
        input.orbit(&mut camera);
        let (right, forward) = (camera.right(), camera.forward());
        let axes =
            [camera.eye(), right * 0.37 * input.aspect(), forward.cross(right) * 0.37, forward];
        let camera = axes.map(|axis| axis.extend(0.0).to_array());
        let bounces = input.digit().map_or(view.bounces, |digit| digit.max(1) as u32);
        if (camera, bounces, frame.size()) != (view.camera, view.bounces, mean.extent()) {
            (view, mean) = (View { camera, paths: 0, bounces }, new_mean(frame.size())?);
        }

        let commands = frame.commands();
        let mut rays = commands.begin_ray_tracing("paths");
        rays.bind_pipeline(&pipeline)?;
        rays.bind("scene", &scene)?;
        rays.bind("mean", &mean)?;
        rays.bind("materials", &materials)?;
        rays.push_constants(&view)?;
        rays.trace_rays([mean.extent()[0], mean.extent()[1], 1])?;
        rays.end();
        view.paths += 1;
        input.set_status(format_args!("{} paths, {bounces} bounces (1-9)", view.paths));
        commands.blit_image(&mean, &commands.color(), Filter::Nearest)
    })
}
