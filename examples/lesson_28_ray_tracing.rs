//! Lesson 28: a picture with no rasteriser.
//!
//! In a *ray-tracing pipeline* the GPU calls your shaders as rays meet things. The *ray generation*
//! shader runs for each pixel and starts them. A ray ends in a *miss* shader, or in the *closest
//! hit* shader of what it met, and either one answers through the ray's *payload*.
//!
//! Each instance names a *hit group*, and the *shader binding table* leads from that number to the
//! shaders. The floor is two triangles. A ball has none: the structure knows only its box, and an
//! *intersection* shader solves for the sphere inside. `shaders/mirrors.rgen` follows reflections
//! in a loop, as some GPUs let no hit shader start a ray of its own.
//!
//! Vulkan: `VK_KHR_ray_tracing_pipeline`, `vkCreateRayTracingPipelinesKHR`,
//! `vkGetRayTracingShaderGroupHandlesKHR` to fill the table, and `vkCmdTraceRaysKHR`.
//!
//! Keys: 1 to 9 the most rays for each pixel. With 1 nothing is reflected.
//!
//! Try: let the floor mirror a little too. Then read `path_tracer.rs`, which lights a room this
//! way.

#![forbid(unsafe_code)]

use andesite::gpu::ShaderStage::{ClosestHit, Intersection, Miss, Raygen};
use andesite::{gpu::*, prelude::*};

const COMMON: &str = "#version 460
    #extension GL_EXT_ray_tracing : require
    struct Hit { vec3 color, normal; float reach, mirror; };\n";

const SKY: &str = "layout(location = 0) rayPayloadInEXT Hit hit;
    void main() {
        float up = max(gl_WorldRayDirectionEXT.y, 0.0);
        hit = Hit(mix(vec3(0.007, 0.009, 0.014), vec3(0.3, 0.5, 0.9), up), vec3(0.0), 0.0, 0.0);
    }";

const FLOOR: &str = "layout(location = 0) rayPayloadInEXT Hit hit;
    void main() {
        vec3 tile = floor(gl_WorldRayOriginEXT + gl_WorldRayDirectionEXT * gl_HitTEXT);
        hit = Hit(vec3(mod(tile.x + tile.z, 2.0) == 0.0 ? 0.8 : 0.1), vec3(0.0), 0.0, 0.0);
    }";

/// In its own space a ball has the radius 1.
const SPHERE: &str = "void main() {
        vec3 from = gl_ObjectRayOriginEXT, direction = gl_ObjectRayDirectionEXT;
        float a = dot(direction, direction), b = dot(from, direction);
        float square = b * b - a * (dot(from, from) - 1.0);
        if (square >= 0.0) reportIntersectionEXT((-b - sqrt(square)) / a, 0);
    }";

const BALL: &str = "layout(location = 0) rayPayloadInEXT Hit hit;
    void main() {
        vec3 normal = normalize(gl_ObjectRayOriginEXT + gl_ObjectRayDirectionEXT * gl_HitTEXT);
        vec3 paint = vec3(equal(ivec3(gl_InstanceCustomIndexEXT), ivec3(0, 1, 2)));
        hit = Hit(0.02 + 0.25 * paint, normal, gl_HitTEXT, 0.6);
    }";

fn build_scene(device: &Device) -> andesite::Result<AccelerationStructure> {
    let mut commands = CommandBuffer::new(device);
    let corners = [[-4.0, -4.0], [-4.0, 4.0], [4.0, 4.0], [-4.0, -4.0], [4.0, 4.0], [4.0, -4.0]];
    let corners =
        Buffer::new(device, BufferUsage::STORAGE, &corners.map(|[x, z]| vec3(x, -0.8, z)))?;
    let bounds = Buffer::new(device, BufferUsage::STORAGE, &[[[-1.0; 3], [1.0; 3]]])?;
    let mut bottom =
        |geometry| AccelerationStructure::bottom_level([geometry]).build(&mut commands);
    let floor = bottom(AccelerationGeometry::triangles(&corners))?;
    let ball = bottom(AccelerationGeometry::boxes(&bounds))?;

    let mut instances = vec![AccelerationInstance::new(&floor, Mat4::IDENTITY).hit_group(0)];
    for (paint, x) in (0..).zip([-1.8, 0.0, 1.8]) {
        let place = Mat4::from_translation(Vec3::X * x) * Mat4::from_scale(Vec3::splat(0.8));
        instances.push(AccelerationInstance::new(&ball, place).hit_group(1).custom_index(paint));
    }
    let scene = AccelerationStructure::top_level(instances).build(&mut commands)?;
    commands.submit().map(|_| scene)
}

fn main() -> andesite::Result<()> {
    let app = App::new("28. Ray tracing")?;
    let (device, feature) = (&app.device().clone(), Feature::RayTracingPipeline);
    if !device.has(feature) {
        eprintln!("This lesson needs the feature {feature:?}, which {} lacks.", device.name());
        return Ok(());
    }
    let shader = |stage, body| Shader::from_glsl(device, stage, &[COMMON, body].concat());
    let raygen = shader(Raygen, include_str!("shaders/mirrors.rgen"))?;
    let pipeline = RayTracingPipeline::builder("mirrors", &raygen)
        .miss(&shader(Miss, SKY)?)
        .hit_group(&[&shader(ClosestHit, FLOOR)?])
        .hit_group(&[&shader(ClosestHit, BALL)?, &shader(Intersection, SPHERE)?])
        .build(device)?;
    let scene = build_scene(device)?;
    let new_picture = |size| {
        Image::builder(Format::R16G16B16A16_SFLOAT, size).usage(ImageUsage::STORAGE).build(device)
    };

    let (mut rays, mut picture) = (4, new_picture([1, 1])?);
    app.run(|frame, input| {
        rays = input.digit().unwrap_or(rays).max(1);
        input.set_status(format_args!("most rays for each pixel: {rays} (1-9)"));
        let size @ [width, height] = frame.size();
        if picture.extent() != size {
            picture = new_picture(size)?;
        }
        let (commands, turn) = (frame.commands(), Quat::from_rotation_y(0.2 * input.time()));
        let mut pass = commands.begin_ray_tracing("mirrors");
        pass.bind_pipeline(&pipeline)?;
        pass.bind("scene", &scene)?;
        pass.bind("picture", &picture)?;
        pass.push_constants(&(turn * vec3(0.0, 2.0, 5.0)).extend(rays as f32))?;
        pass.trace_rays([width, height, 1])?;
        commands.blit_image(&picture, &commands.color(), Filter::Nearest)
    })
}
