//! Lesson 26: geometry from workgroups.
//!
//! A *mesh shader* takes the place of vertex buffers, indices and every stage before the
//! rasteriser. It runs as a compute shader does, and each workgroup writes a *meshlet*: a few dozen
//! vertices, and the triangles between them. Each colour on this globe is one, of 25 vertices and
//! 32 triangles.
//!
//! A *task shader* may run first, to decide how many mesh workgroups start, and to hand them a
//! *payload*. Here each of its invocations keeps one meshlet only if that faces the sun, so the
//! dark side costs no vertices at all. A game makes the same test against the eye.
//!
//! Vulkan: `VK_EXT_mesh_shader` with the features `meshShader` and `taskShader`,
//! `vkCmdDrawMeshTasksEXT`, and GLSL's `EmitMeshTasksEXT` and `SetMeshOutputsEXT`.
//!
//! Keys: C the culling.
//!
//! Try: move each meshlet outwards along `globe(cell + 0.5)`, and see that they share no vertices.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const NEEDS: [Feature; 2] = [Feature::MeshShader, Feature::TaskShader];

/// The globe has 8 rows of 16 meshlets.
const COMMON: &str = "#version 460
    #extension GL_EXT_mesh_shader : require
    layout(push_constant) uniform Push { mat4 view_projection; vec3 sun; float least_cosine; };
    struct Row { uint row, columns[16]; };
    taskPayloadSharedEXT Row kept;
    vec3 globe(vec2 at) {
        vec2 angle = radians(22.5) * at;
        return vec3(sin(angle.y) * sin(angle.x), cos(angle.y), sin(angle.y) * cos(angle.x));
    }\n";

const TASK: &str = "layout(local_size_x = 16) in;
    shared uint count;
    void main() {
        uint row = gl_WorkGroupID.x, column = gl_LocalInvocationIndex;
        if (column == 0) {
            count = 0;
            kept.row = row;
        }
        barrier();
        if (dot(globe(vec2(column, row) + 0.5), sun) >= least_cosine)
            kept.columns[atomicAdd(count, 1)] = column;
        barrier();
        EmitMeshTasksEXT(count, 1, 1);
    }";

const MESH: &str = "layout(local_size_x = 32) in;
    layout(triangles, max_vertices = 25, max_primitives = 32) out;
    layout(location = 0) out vec3 color[];
    void main() {
        SetMeshOutputsEXT(25, 32);
        vec2 cell = vec2(kept.columns[gl_WorkGroupID.x], kept.row);
        uint own = gl_LocalInvocationIndex;
        if (own < 25) {
            vec3 at = globe(cell + vec2(own % 5, own / 5) / 4.0);
            gl_MeshVerticesEXT[own].gl_Position = view_projection * vec4(at, 1.0);
            vec3 paint = 0.55 + 0.45 * cos(2.4 * cell.x + 1.1 * cell.y + vec3(0.0, 2.0, 4.0));
            color[own] = paint * paint * (0.6 + 0.4 * dot(at, sun));
        }
        uint corner = own / 2 % 4 + own / 8 * 5; // Two triangles for each square.
        uvec3 half_square = own % 2 == 0 ? uvec3(0, 5, 1) : uvec3(1, 5, 6);
        gl_PrimitiveTriangleIndicesEXT[own] = corner + half_square;
    }";

const FRAGMENT: &str = "#version 460
    layout(location = 0) in vec3 color;
    layout(location = 0) out vec4 pixel;
    void main() { pixel = vec4(gl_FrontFacing ? color : 0.05 + 0.1 * color, 1.0); }";

fn main() -> andesite::Result<()> {
    let app = App::new("26. Mesh shaders")?;
    let device = app.device();
    if let Some(feature) = NEEDS.into_iter().find(|&feature| !device.has(feature)) {
        eprintln!("This lesson needs the feature {feature:?}, which {} lacks.", device.name());
        return Ok(());
    }
    let pipeline = GraphicsPipeline::builder("globe")
        .shader(&Shader::from_glsl(device, ShaderStage::Task, &[COMMON, TASK].concat())?)
        .shader(&Shader::from_glsl(device, ShaderStage::Mesh, &[COMMON, MESH].concat())?)
        .shader(&Shader::from_glsl(device, ShaderStage::Fragment, FRAGMENT)?)
        .build(device)?;

    let mut culls = true;
    app.run(|frame, input| {
        culls ^= input.pressed(Key::C);
        input.set_status(format_args!("culling: {culls} (C)"));

        let sun = Quat::from_rotation_y(0.4 * (input.time() - 1.0)) * vec3(-0.8, 0.36, 0.48);
        let camera = Camera::look_at(vec3(0.0, 1.0, 2.8), Vec3::ZERO).with_fov(0.8);
        let [x, y, z, w] = camera.view_projection(input.aspect()).to_cols_array_2d();
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.push_constants(&[x, y, z, w, sun.extend(if culls { 0.1 } else { -2.0 }).into()])?;
        pass.draw_mesh_tasks([8, 1, 1])
    })
}
