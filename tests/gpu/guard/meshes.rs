//! Task and mesh shaders that ask for too much, and pipelines that are put together wrongly.

use super::*;
use ErrorKind::{Misuse, Unsupported};

const BOTH: &[Feature] = &[Feature::MeshShader, Feature::TaskShader];
/// One triangle over the picture, if `far` is taken as the most that is allowed.
const MESH: &str = "
    layout(triangles, max_vertices = 3, max_primitives = 1) out;
    void main() {
        uint far = gl_WorkGroupID.x + 0x10000000;
        SetMeshOutputsEXT(far, far);
        gl_MeshVerticesEXT[0].gl_Position = vec4(-1, -1, 0, 1);
        gl_MeshVerticesEXT[1].gl_Position = vec4(3, -1, 0, 1);
        gl_MeshVerticesEXT[far].gl_Position = vec4(-1, 3, 0, 1);
        gl_PrimitiveTriangleIndicesEXT[far] = uvec3(0, 1, far);
    }";

fn with(gpu: &Gpu, stages: &[(ShaderStage, &str)]) -> Result<GraphicsPipelineBuilder> {
    let fragment = gpu.shader(ShaderStage::Fragment, FILL_WHITE);
    stages.iter().try_fold(GraphicsPipeline::builder("mesh").shader(&fragment), |builder, stage| {
        let source = format!("#extension GL_EXT_mesh_shader : require\n{}", stage.1);
        Ok(builder.shader(&gpu.try_shader(stage.0, &source)?))
    })
}

#[test]
fn counts_and_indices_past_the_limits_are_bounded() {
    let task = "layout(push_constant) uniform P { uvec3 n; }; void main() { EmitMeshTasksEXT(n.x, n.y, n.z); }";
    let gpu = Gpu::new();
    needs(&gpu, BOTH, || {
        let pipeline =
            with(&gpu, &[(ShaderStage::Mesh, MESH), (ShaderStage::Task, task)])?.build(&gpu)?;
        for (groups, color) in
            [([1, 2, 1], WHITE), ([u32::MAX, 1, 1], CLEAR), ([1 << 15; 3], CLEAR)]
        {
            let picture = gpu.paint(|pass| {
                pass.bind_pipeline(&pipeline).and_then(|()| pass.push_constants(&groups))?;
                pass.draw_mesh_tasks([1; 3])
            })?;
            assert_eq!(picture, Pixels::all(color), "{groups:?}");
        }
        Ok(())
    });
}

#[test]
fn mesh_pipelines_that_cannot_be() {
    let gpu = Gpu::new();
    needs(&gpu, BOTH, || {
        let mesh = |source: &str| with(&gpu, &[(ShaderStage::Mesh, source)]);
        let reading = |variable: &str| {
            mesh(&format!("{variable}; {}", MESH.replace("gl_WorkGroupID.x", "n[0]")))
        };
        let task = (ShaderStage::Task, "void main() { EmitMeshTasksEXT(1, 1, 1); }");
        let points = "layout(points, max_vertices = 1, max_primitives = 1) out; void main() { SetMeshOutputsEXT(1, 1); }";
        for (builder, kind, message) in [
            (with(&gpu, &[task])?, Misuse, "a task shader needs a mesh shader"),
            (
                mesh(MESH)?.shader(&gpu.shader(ShaderStage::Vertex, COVER)),
                Misuse,
                "makes its own primitives",
            ),
            (
                mesh(MESH)?.vertex_buffer::<f32>(&[Format::R32_SFLOAT]),
                Misuse,
                "makes its own primitives",
            ),
            (mesh(points)?, Misuse, "must write `gl_PointSize`"),
            (
                reading("taskPayloadSharedEXT uint n[4]")?,
                Misuse,
                "a payload of 16 bytes, but it is given 0",
            ),
            (reading("shared uint n[1 << 20]")?, Unsupported, "4194304 bytes of shared memory"),
        ] {
            assert_error(builder.build(&gpu), kind, message);
        }
        Ok(())
    });
}

#[test]
fn a_primitive_id_that_the_mesh_shader_does_not_give() {
    let gpu = Gpu::new();
    // glslang asks for the geometry stage on behalf of `gl_PrimitiveID`.
    needs(&gpu, &[Feature::MeshShader, Feature::GeometryShader], || {
        let fragment =
            gpu.try_shader(ShaderStage::Fragment, &FILL_WHITE.replace("(1)", "(gl_PrimitiveID)"))?;
        let built = with(&gpu, &[(ShaderStage::Mesh, MESH)])?.shader(&fragment).build(&gpu);
        assert_error(built, Misuse, "so the mesh shader must write it");
        Ok(())
    });
}
