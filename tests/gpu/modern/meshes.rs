//! Draws of task and mesh shaders.

use super::*;

/// Each workgroup fills one cell of 4 by 4 pixels.
const CELL: &str = "#version 460
    #extension GL_EXT_mesh_shader : require
    layout(triangles, max_vertices = 4, max_primitives = 2) out;
    void main() {
        SetMeshOutputsEXT(4, 2);
        for (uint i = 0; i < 4; i++) {
            vec2 corner = gl_WorkGroupID.xy + uvec2(i & 1, i >> 1);
            gl_MeshVerticesEXT[i].gl_Position = vec4(corner / 2 - 1, 0.5, 1);
        }
        gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
        gl_PrimitiveTriangleIndicesEXT[1] = uvec3(2, 1, 3);
    }";
const SQUARE: &str = "#version 460
    #extension GL_EXT_mesh_shader : require
    layout(push_constant) uniform Size { uint side; };
    void main() { EmitMeshTasksEXT(side, side, 1); }";

fn cells(gpu: &Gpu) -> Result<GraphicsPipelineBuilder> {
    Ok(GraphicsPipeline::builder("cells")
        .shader(&Shader::from_glsl(gpu, ShaderStage::Mesh, CELL)?)
        .shader(&gpu.shader(ShaderStage::Fragment, FILL_WHITE)))
}

fn corner(across: u32, down: u32) -> Pixels {
    Pixels::rects(&[([0, 0, 4 * across, 4 * down], WHITE)])
}

#[test]
fn workgroups_come_from_the_call_or_from_a_bounded_buffer() {
    let gpu = Gpu::new();
    needs(&gpu, &[Feature::MeshShader], || {
        let pipeline = cells(&gpu)?.build(&gpu)?;
        let paint = |draw: &dyn Fn(&mut RenderPass) -> Result<()>| {
            gpu.paint(|pass| pass.bind_pipeline(&pipeline).and_then(|()| draw(pass)))
        };
        assert_eq!(paint(&|pass| pass.draw_mesh_tasks([3, 2, 1]))?, corner(3, 2));
        let groups = [[u32::MAX, 1, 1], [1 << 15; 3], [1, 4, 1], [2, 4, 1]];
        let groups = Buffer::new(&gpu, BufferUsage::INDIRECT, &groups)?;
        assert_eq!(paint(&|pass| pass.draw_indirect(&groups))?, corner(2, 4));
        let three = Buffer::new(&gpu, BufferUsage::INDIRECT, &[3])?;
        assert_eq!(paint(&|pass| pass.draw_indirect_count(&groups, &three))?, corner(1, 4));

        let (target, mut commands) = (gpu.target(), CommandBuffer::new(&gpu));
        let mut pass = commands.begin_render_pass(clearing(&target))?;
        pass.bind_pipeline(&pipeline)?;
        misuse(pass.draw_mesh_tasks([1 << 15; 3]), "past this GPU's limit");
        pass.draw_mesh_tasks([1; 3])?;
        misuse(pass.draw(0..3, 0..1), "Use `draw_mesh_tasks`");
        let plain = Buffer::transient(&gpu, &[DrawIndirectCommand::new(0..3, 0..1)])?;
        misuse(pass.draw_indirect(&plain), "Use `draw_mesh_tasks`");
        let vertices = QueryType::PipelineStatistics(PipelineStatistics::INPUT_ASSEMBLY_VERTICES);
        if offers(&gpu, Feature::PipelineStatisticsQuery) {
            pass.begin_query(&QueryPool::new(&gpu, vertices, 1)?, 0)?;
            misuse(pass.draw_mesh_tasks([1; 3]), "counts vertices or primitives");
        }
        pass.end();
        assert!(commands.explain()?.to_string().contains("Draw 1 x 1 x 1 mesh workgroups"));
        assert_eq!(Pixels::of(&target)?, corner(1, 1));
        Ok(())
    });
}

#[test]
fn a_task_shader_starts_mesh_workgroups() {
    let gpu = Gpu::new();
    needs(&gpu, &[Feature::MeshShader, Feature::TaskShader], || {
        let task = Shader::from_glsl(&gpu, ShaderStage::Task, SQUARE)?;
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&cells(&gpu)?.shader(&task).build(&gpu)?)?;
            misuse(pass.draw_mesh_tasks([1; 3]), "Call `push_constants` first");
            pass.push_constants(&3u32)?;
            pass.draw_mesh_tasks([1; 3])
        });
        picture.map(|picture| assert_eq!(picture, corner(3, 3)))
    });
}
