use super::*;
use ErrorKind::{Misuse, Unsupported};
use Feature::{GeometryShader, TessellationShader};
use ShaderStage::*;

const CONTROL: &str = "layout(vertices = 3) out; void main() { gl_TessLevelOuter[0] = 1; }";
const EVALUATION: &str = "layout(quads) in; void main() { gl_Position = vec4(0); }";
const GEOMETRY: &str = "
    layout(points) in;
    layout(line_strip, max_vertices = 2) out;
    void main() { EmitVertex(); }";

fn tessellating(gpu: &Gpu) -> Result<GraphicsPipelineBuilder> {
    Ok((gpu.graphics(PLACE, FILL_WHITE).shader(&gpu.try_shader(TessellationControl, CONTROL)?))
        .shader(&gpu.try_shader(TessellationEvaluation, EVALUATION)?))
}

#[test]
fn a_vertex_layout_that_ends_too_soon() {
    #[derive(Clone, Copy, Pod, Zeroable)]
    #[repr(C)]
    struct TerrainVertex([f32; 3], [f32; 3]);
    let message = "pipeline \"terrain\": the vertex shader reads `uv` (location 2, vec2), but the \
                   layout of `TerrainVertex` ends at location 1. Add a R32G32_SFLOAT attribute, \
                   or drop the input";
    misuse(message, |gpu, _| {
        let vertex = "layout(location = 2) in vec2 uv; void main() { gl_Position = uv.xyxy; }";
        let builder = gpu.graphics(vertex, FILL_WHITE).label("terrain");
        builder.vertex_buffer::<TerrainVertex>(&[Format::R32G32B32_SFLOAT; 2]).build(gpu)
    });
}

#[test]
fn an_attribute_of_another_number_type() {
    misuse("the attribute of `[u32; 2]` is R32G32_UINT, which gives unsigned", |gpu, _| {
        gpu.graphics(PLACE, FILL_WHITE).vertex_buffer::<[u32; 2]>(&[Format::R32G32_UINT]).build(gpu)
    });
}

#[test]
fn attributes_that_overrun_their_struct() {
    misuse("ends at byte 8, but `f32` has only 4 bytes", |gpu, _| {
        gpu.graphics(PLACE, FILL_WHITE).vertex_buffer::<f32>(&[Format::R32G32_SFLOAT]).build(gpu)
    });
}

#[test]
fn an_attribute_in_a_format_that_vertices_cannot_have() {
    unsupported("pipeline \"test\": this GPU cannot read D32_SFLOAT from a vertex", |gpu, _| {
        let vertex = "layout(location = 0) in float x; void main() { gl_Position = vec4(x); }";
        gpu.graphics(vertex, FILL_WHITE).vertex_buffer::<f32>(&[Format::D32_SFLOAT]).build(gpu)
    });
}

#[test]
fn no_vertex_shader() {
    misuse("pipeline \"bare\": it has no vertex shader", |gpu, _| {
        GraphicsPipeline::builder("bare").build(gpu)
    });
}

#[test]
fn a_shader_of_the_wrong_stage() {
    misuse("it needs a compute shader, not a vertex shader", |gpu, _| {
        ComputePipeline::builder("wrong", &gpu.shader(Vertex, COVER)).build(gpu)
    });
}

#[test]
fn stages_that_do_not_link() {
    let message = "the fragment shader reads `tint` (location 0, vec4), but the vertex shader \
                   writes vec2 there";
    misuse(message, |gpu, _| gpu.graphics(COVER, TINT).build(gpu));
}

#[test]
fn a_geometry_shader_that_does_not_pass_an_output_on() {
    let message = "the fragment shader reads `tint` (location 0, vec4), but the geometry shader \
                   writes nothing there";
    refuses_with(GeometryShader, Misuse, message, |gpu, _| {
        let builder = gpu.graphics(PLACE, TINT).shader(&gpu.try_shader(Geometry, GEOMETRY)?);
        builder.topology(PrimitiveTopology::PointList).build(gpu)
    });
}

#[test]
fn stages_that_declare_one_binding_differently() {
    misuse("the fragment shader declares `B` (set 0, binding 0) differently", |gpu, _| {
        let vertex = "layout(binding = 0) uniform A { vec4 a; }; void main() { gl_Position = a; }";
        let fragment = "
            layout(binding = 0) uniform B { float b; };
            layout(location = 0) out vec4 color;
            void main() { color = vec4(b); }";
        gpu.graphics(vertex, fragment).build(gpu)
    });
}

#[test]
fn an_output_of_another_number_type_than_its_attachment() {
    misuse("writes `id` (location 0) as unsigned integers, but the attachment", |gpu, pass| {
        let fragment = "layout(location = 0) out uint id; void main() { id = 1; }";
        pass.bind_pipeline(&gpu.graphics(COVER, fragment).build(gpu)?)
    });
}

#[test]
fn an_output_with_no_attachment() {
    misuse("writes `color` (location 1), but the subpass has 1 colour", |gpu, pass| {
        pass.bind_pipeline(&gpu.graphics(COVER, &FILL_WHITE.replace("= 0", "= 1")).build(gpu)?)
    });
}

#[test]
fn blending_of_integers() {
    unsupported("this GPU cannot blend into R32_UINT, the attachment at location 0", |gpu, _| {
        let fragment = "layout(location = 0) out uint id; void main() { id = 1; }";
        let pipeline = gpu.graphics(COVER, fragment).blend(Blend::ADDITIVE).build(gpu)?;
        pipeline.prepare(&clearing(&gpu.attachment("ids", Format::R32_UINT, 1)).layout(0)?)
    });
}

#[test]
fn tessellation_without_patches() {
    refuses_with(
        TessellationShader,
        Misuse,
        "tessellation shaders and patches go together",
        |gpu, _| tessellating(gpu)?.build(gpu),
    );
}

#[test]
fn a_patch_with_too_many_points() {
    refuses_with(TessellationShader, Misuse, "control points, not 1000", |gpu, _| {
        tessellating(gpu)?.patches(1000).build(gpu)
    });
}

#[test]
fn a_geometry_shader_for_another_primitive() {
    let message = "takes points, but the topology TriangleList gives it triangles";
    refuses_with(GeometryShader, Misuse, message, |gpu, _| {
        gpu.graphics(PLACE, FILL_WHITE).shader(&gpu.try_shader(Geometry, GEOMETRY)?).build(gpu)
    });
}

#[test]
fn points_with_no_size() {
    misuse("the vertex shader must write `gl_PointSize`", |gpu, _| {
        gpu.rects().topology(PrimitiveTopology::PointList).build(gpu)
    });
}

#[test]
fn primitive_restart_of_a_list() {
    misuse("primitive restart needs a strip or a fan, not TriangleList", |gpu, _| {
        gpu.rects().primitive_restart(true).build(gpu)
    });
}

#[test]
fn an_unknown_specialisation_constant() {
    misuse("no shader has a specialisation constant with the id 4", |gpu, _| {
        gpu.rects().constant(4, 1).build(gpu)
    });
}

#[test]
fn a_specialisation_constant_of_another_type() {
    misuse("constant 0 was given I32(-8), but the compute shader's default is U32(1)", |gpu, _| {
        let shader = gpu.shader(Compute, "layout(local_size_x_id = 0) in; void main() {}");
        ComputePipeline::builder("sized", &shader).constant(0, -8).build(gpu)
    });
}

#[test]
fn a_workgroup_past_the_limit() {
    unsupported("its workgroup size is [100000, 1, 1], but this GPU takes", |gpu, _| {
        let shader = gpu.shader(Compute, "layout(local_size_x_id = 0) in; void main() {}");
        ComputePipeline::builder("sized", &shader).constant(0, 100_000u32).build(gpu)
    });
}

#[test]
fn shared_memory_past_the_limit() {
    unsupported(
        "the compute shader needs 16777216 bytes of shared memory, past this GPU's limit",
        |gpu, _| gpu.compute("shared vec4 tile[1 << 20]; void main() { tile[0] = vec4(0); }"),
    );
}

#[test]
fn shared_memory_that_a_constant_takes_past_the_limit() {
    unsupported("needs 3200000 bytes of shared memory", |gpu, _| {
        let source = "
            layout(constant_id = 0) const int COUNT = 1;
            struct Padded { vec3 a; vec2 b; };
            shared Padded tile[COUNT];
            void main() { tile[0].b = vec2(0); }";
        let builder = ComputePipeline::builder("tiled", &gpu.shader(Compute, source));
        builder.build(gpu).unwrap();
        builder.constant(0, 100_000).build(gpu)
    });
}

#[test]
fn stages_with_more_inputs_or_outputs_than_the_gpu_has() {
    let geometry = |layout: &str, rest: &str| {
        format!("layout(triangles) in; layout(line_strip) out; {layout}; void main() {{ {rest}; }}")
    };
    let block =
        "layout(location = 0) out Block { vec4 a; mat4 b[100]; }; void main() { a = vec4(0); }";
    let far = "layout(location = 200) in float x; void main() { gl_Position = vec4(x); }";
    let wide = "layout(max_vertices = 256) out; layout(location = 0) out vec4 a[15]";
    for (stage, source, message) in [
        (Vertex, block.into(), "the vertex shader needs 1604 output components"),
        (Vertex, far.into(), "the vertex shader needs 201 input locations"),
        (Fragment, block.replace(" out ", " in ").replace("a = ", ""), "1604 input components"),
        (
            Geometry,
            geometry("layout(max_vertices = 2) out; layout(invocations = 1000) in", ""),
            "1000 invocations",
        ),
        (Geometry, geometry(wide, "a[0] = vec4(0)"), "16384 components for all its vertices"),
    ] {
        let build = |gpu: &Gpu, _: &mut RenderPass| {
            gpu.graphics(PLACE, FILL_WHITE).shader(&gpu.try_shader(stage, &source)?).build(gpu)
        };
        match stage {
            Geometry => refuses_with(GeometryShader, Unsupported, message, build),
            _ => unsupported(message, build),
        }
    }
}

#[test]
fn push_constants_past_the_limit() {
    unsupported("its push constants take 16384 bytes, past this GPU's limit of", |gpu, _| {
        gpu.covering("layout(push_constant) uniform P { vec4 many[1024]; };", "many[0]")
    });
}

#[test]
fn a_missing_device_feature() {
    use Feature::*;
    type Case = (Feature, fn(&Gpu) -> Result<GraphicsPipelineBuilder>);
    const COUNTER: &str = "layout(binding = 0) buffer N { int n; }; void main() { n++; }";
    let cases: [Case; 12] = [
        (GeometryShader, |gpu| Ok(gpu.rects().shader(&gpu.try_shader(Geometry, GEOMETRY)?))),
        (GeometryShader, |gpu| Ok(gpu.rects().topology(PrimitiveTopology::LineListWithAdjacency))),
        (TessellationShader, tessellating),
        (TessellationIsolines, |gpu| {
            let lines = EVALUATION.replace("quads", "isolines");
            Ok(tessellating(gpu)?
                .shader(&gpu.try_shader(TessellationEvaluation, &lines)?)
                .patches(3))
        }),
        (TriangleFans, |gpu| Ok(gpu.rects().topology(PrimitiveTopology::TriangleFan))),
        (FillModeNonSolid, |gpu| Ok(gpu.rects().polygon_mode(PolygonMode::Line))),
        (WideLines, |gpu| Ok(gpu.rects().line_width(2.0))),
        (DepthClamp, |gpu| Ok(gpu.rects().depth_clamp(true))),
        (SampleRateShading, |gpu| Ok(gpu.rects().sample_shading(1.0))),
        (FragmentStoresAndAtomics, |gpu| {
            Ok(gpu.rects().shader(&gpu.try_shader(Fragment, COUNTER)?))
        }),
        (VertexPipelineStoresAndAtomics, |gpu| {
            Ok(gpu.graphics(COVER, FILL_WHITE).shader(&gpu.try_shader(Vertex, COUNTER)?))
        }),
        (ShaderClipDistance, |gpu| {
            let clipped = gpu.try_shader(Vertex, "void main() { gl_ClipDistance[0] = 1; }")?;
            Ok(GraphicsPipeline::builder("clipped").shader(&clipped))
        }),
    ];
    for (feature, builder) in cases {
        let gpu = Gpu::without(&[feature]);
        let lacks_stage = feature == TessellationIsolines && !offers(&gpu, TessellationShader);
        let named = if lacks_stage { TessellationShader } else { feature };
        let message = format!("needs the device feature {named:?}, which \"");
        refuses_on(gpu, ErrorKind::Unsupported, &message, |gpu, _| builder(gpu)?.build(gpu));
    }
}
