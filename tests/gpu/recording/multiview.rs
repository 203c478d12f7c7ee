//! Passes that draw to every layer at once.

use super::*;
use Feature::*;
use ShaderStage::*;

const VIEWS: &str = "#extension GL_EXT_multiview : require\n";
/// Red in the first view, green in the second and blue in the third.
const BY_VIEW: &str = "vec4(equal(ivec3(0, 1, 2), ivec3(gl_ViewIndex)), 1)";

fn layered(gpu: &Gpu, layers: u32) -> Result<Image> {
    Image::builder(RGBA8, [SIZE; 2]).layers(layers).usage(ImageUsage::COLOR_ATTACHMENT).build(gpu)
}

/// With `BY_VIEW` spelt out.
fn shader(gpu: &Gpu, stage: ShaderStage, body: &str) -> Result<Shader> {
    gpu.try_shader(stage, &format!("{VIEWS}{}", body.replace("BY_VIEW", BY_VIEW)))
}

/// `draw` must cover each view in its own colour.
fn check_views(
    gpu: &Gpu,
    builder: GraphicsPipelineBuilder,
    draw: impl FnOnce(&mut RenderPass) -> Result<()>,
) -> Result<()> {
    let target = layered(gpu, 3)?;
    explained(gpu, clearing(&target).multiview(), &["multiview: 3 views"], |pass| {
        pass.bind_pipeline(&builder.build(gpu)?)?;
        draw(pass)
    })?;
    for (layer, color) in (0..).zip([RED, GREEN, BLUE]) {
        assert_eq!(Pixels::of(&target.layer(layer)?)?, Pixels::all(color), "layer {layer}");
    }
    Ok(())
}

#[test]
fn each_view_has_its_own_positions_depth_clears_and_bundles() {
    let gpu = Gpu::new();
    needs(&gpu, &[Multiview], || {
        let shifted = RECT.replace("tint = ", "gl_Position.x += gl_ViewIndex; tint = ");
        let pipeline = gpu.rects().shader(&shader(&gpu, Vertex, &shifted)?).build(&gpu)?;
        let depth = Image::builder(gpu.depth_format(), [SIZE; 2]).layers(2);
        let depth = depth.usage(ImageUsage::DEPTH_STENCIL_ATTACHMENT).build(&gpu)?;
        let target = layered(&gpu, 2)?;
        let info = clearing(&target).depth(Attachment::clear_depth(&depth, 1.0)).multiview();
        let behind = Bundle::record(&info.layout(0)?, "behind", |draws| {
            draws.bind_pipeline(&pipeline)?;
            rect(draws, [0, 0, 4, 4], GREEN, 0.75)
        })?;
        gpu.pass(info, |pass| {
            pass.clear_color(0, [0, 12, 16, 4], floats(BLUE))?;
            pass.bind_pipeline(&pipeline)?;
            rect(pass, [0, 0, 2, 2], RED, 0.25)?;
            pass.execute(&behind)
        })?;
        for (layer, x) in [(0, 0), (1, 8)] {
            let wanted = [([0, 12, 16, 4], BLUE), ([x, 0, 4, 4], GREEN), ([x, 0, 2, 2], RED)];
            assert_eq!(Pixels::of(&target.layer(layer)?)?, Pixels::rects(&wanted));
        }
        Ok(())
    });
}

#[test]
fn a_geometry_shader_sees_its_view() {
    let gpu = Gpu::new();
    let geometry = "
        layout(triangles) in;
        layout(triangle_strip, max_vertices = 3) out;
        layout(location = 0) out vec4 tint;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Position = gl_in[i].gl_Position;
                tint = BY_VIEW;
                EmitVertex();
            }
        }";
    needs(&gpu, &[Multiview, GeometryShader, MultiviewGeometryShader], || {
        let builder = |source| Result::<_>::Ok(gpu.rects().shader(&source?));
        check_views(&gpu, builder(shader(&gpu, Geometry, geometry))?, |pass| {
            rect(pass, WHOLE, WHITE, 0.5)
        })?;
        let layering = geometry.replace("tint = ", "gl_Layer = 1; tint = ");
        let refused = check_views(&gpu, builder(shader(&gpu, Geometry, &layering))?, |_| Ok(()));
        misuse(refused, "the geometry shader has `gl_Layer`");
        Ok(())
    });
}

#[test]
fn a_tessellation_shader_sees_its_view() {
    let gpu = Gpu::new();
    let control = "
        layout(vertices = 1) out;
        void main() { gl_TessLevelOuter = float[](1, 1, 1, 1); gl_TessLevelInner = float[](1, 1); }";
    let evaluation = "
        layout(quads) in;
        layout(location = 0) out vec4 tint;
        void main() { gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0.5, 1); tint = BY_VIEW; }";
    needs(&gpu, &[Multiview, TessellationShader, MultiviewTessellationShader], || {
        let builder = (gpu.graphics("void main() {}", TINT).patches(1))
            .shader(&gpu.try_shader(TessellationControl, control)?)
            .shader(&shader(&gpu, TessellationEvaluation, evaluation)?);
        check_views(&gpu, builder, |pass| pass.draw(0..1, 0..1))
    });
}

#[test]
fn a_mesh_is_drawn_in_each_view() {
    let gpu = Gpu::new();
    let mesh = "#extension GL_EXT_mesh_shader : require
        layout(triangles, max_vertices = 3, max_primitives = 1) out;
        void main() {
            SetMeshOutputsEXT(3, 1);
            for (int i = 0; i < 3; i++)
                gl_MeshVerticesEXT[i].gl_Position = vec4(vec2(i & 2, i << 1 & 2) * 2 - 1, 0.5, 1);
            gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
        }";
    needs(&gpu, &[Multiview, MeshShader, MultiviewMeshShader], || {
        let builder = GraphicsPipeline::builder("mesh")
            .shader(&gpu.try_shader(Mesh, mesh)?)
            .shader(&shader(&gpu, Fragment, &FILL_WHITE.replace("vec4(1)", "BY_VIEW"))?);
        check_views(&gpu, builder, |pass| pass.draw_mesh_tasks([1; 3]))
    });
}

#[test]
fn what_multiview_cannot_do_is_refused() {
    let (gpu, bare) = (Gpu::new(), Gpu::without(&[Multiview]));
    let begin = |gpu, layers| in_views(gpu, layers, |_| Ok(()));
    assert_error(begin(&bare, 2), ErrorKind::Unsupported, "feature Multiview");
    needs(&gpu, &[Multiview], || {
        begin(&gpu, 1)?;
        // A view mask has 32 bits.
        assert_error(begin(&gpu, 33), ErrorKind::Unsupported, "with 33 layers is larger than");
        let pool = QueryPool::new(&gpu, QueryType::Occlusion, 2)?;
        let queried = in_views(&gpu, 2, |pass| pass.begin_query(&pool, 0));
        assert_error(queried, ErrorKind::Unsupported, "a multiview pass cannot have queries");
        Ok(())
    });
}

fn in_views(
    gpu: &Gpu,
    layers: u32,
    draw: impl FnOnce(&mut RenderPass) -> Result<()>,
) -> Result<()> {
    gpu.pass(clearing(&layered(gpu, layers)?).multiview(), draw)
}
