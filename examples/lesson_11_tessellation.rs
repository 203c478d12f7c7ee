//! Lesson 11: a landscape from sixteen squares.
//!
//! With tessellation the GPU makes triangles of its own. You draw *patches*, small groups of
//! control points. The *control shader* says how finely to divide each: an outer level for each
//! edge, and inner levels for the middle. The fixed *tessellator* cuts up an abstract *domain*, and
//! the *evaluation shader* runs for each new vertex and gives it a place, here from a height map.
//!
//! The domain is a triangle, with barycentric coordinates; a quad, with u and v; or *isolines*, a
//! row of separate lines. Neighbours must agree on the level of their shared edge, or cracks open.
//! The shaders are `shaders/terrain.*`, compiled once for each domain.
//!
//! Vulkan: the feature `tessellationShader`, `VK_PRIMITIVE_TOPOLOGY_PATCH_LIST`,
//! `VkPipelineTessellationStateCreateInfo`.
//!
//! Keys: 1 triangles, 2 quads, 3 isolines, Up and Down the level, W wireframe.
//!
//! Try: in `terrain.tesc`, make the levels depend on `gl_PrimitiveID`, and look for the cracks.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const SIDE: u32 = 257;
const STAGES: [(ShaderStage, &str); 4] = [
    (ShaderStage::Vertex, include_str!("shaders/terrain.vert")),
    (ShaderStage::TessellationControl, include_str!("shaders/terrain.tesc")),
    (ShaderStage::TessellationEvaluation, include_str!("shaders/terrain.tese")),
    (ShaderStage::Fragment, include_str!("shaders/terrain.frag")),
];
/// The name, the control points of a patch, and the vertices of a square.
const DOMAINS: [(&str, u32, u32); 3] = [("triangles", 3, 6), ("quads", 4, 4), ("isolines", 4, 4)];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Terrain {
    view_projection: Mat4,
    level: f32,
    padding: [f32; 3],
}

/// An island with ridges, from 0 to 255.
fn height(index: u32) -> u8 {
    let at = vec2((index % SIDE) as f32, (index / SIDE) as f32) / (SIDE - 1) as f32 * 2.0 - 1.0;
    let ridge = |octave: i32| {
        let turned = Vec2::from_angle(1.1 * octave as f32).rotate(at) * 3.0 * 1.9_f32.powi(octave);
        (1.0 - (turned.x + turned.y.sin()).sin().abs()) * 0.5_f32.powi(octave + 1)
    };
    let island = (-3.0 * at.length_squared()).exp();
    (255.0 * (island * (0.3 + 0.8 * (0..4).map(ridge).sum::<f32>()) - 0.06)) as u8
}

fn main() -> andesite::Result<()> {
    let app = App::builder("11. Tessellation").require(Feature::TessellationShader).build()?;
    let device = app.device();
    let heights = Image::builder(Format::R8_UNORM, [SIDE, SIDE])
        .label("heights")
        .build_with(device, &Vec::from_iter((0..SIDE * SIDE).map(height)))?;
    let sampler = Sampler::builder().address_mode(AddressMode::ClampToEdge).build(device)?;

    let mut pipelines = Vec::new();
    for (domain, points, _) in DOMAINS {
        let build = |mode| {
            let mut builder = GraphicsPipeline::builder(domain).patches(points).polygon_mode(mode);
            for (stage, source) in STAGES {
                let defines = format!("#define DOMAIN {domain}\n#define POINTS {points}");
                let source = format!("#version 450\n{defines}\n#line 1\n{source}");
                builder = builder.shader(&Shader::from_glsl(device, stage, &source)?);
            }
            builder.build(device)
        };
        pipelines.push((build(PolygonMode::Fill), build(PolygonMode::Line)));
    }
    pipelines[0].0.clone()?; // Only isolines and wireframes may be missing.

    let (mut chosen, mut level, mut wire) = (1, 32.0_f32, false);
    app.run(|frame, input| {
        if let Some(key @ 1..=3) = input.digit() {
            chosen = key - 1;
        }
        // Every GPU with tessellation reaches 64.
        level = if input.pressed(Key::Up) { (level * 2.0).min(64.0) } else { level };
        level = if input.pressed(Key::Down) { (level / 2.0).max(1.0) } else { level };
        wire ^= input.pressed(Key::W);
        let (domain, _, vertices) = DOMAINS[chosen];
        input
            .set_status(format_args!("{domain} (1-3), level {level} (Up, Down), wire: {wire} (W)"));

        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        match if wire { &pipelines[chosen].1 } else { &pipelines[chosen].0 } {
            Ok(pipeline) => pass.bind_pipeline(pipeline)?,
            // Wireframes are optional, and MoltenVK has no isolines.
            Err(error) => {
                input.set_status(error);
                return Ok(());
            }
        }
        let eye = Quat::from_rotation_y(0.15 * input.time()) * vec3(1.05, 1.2, 2.25);
        let camera = Camera::look_at(eye, vec3(0.0, -0.15, 0.0)).with_fov(0.75);
        let view_projection = camera.view_projection(input.aspect());
        pass.bind("heights", (&heights, &sampler))?;
        pass.push_constants(&Terrain { view_projection, level, padding: [0.0; 3] })?;
        pass.draw(0..vertices, 0..16)
    })
}
