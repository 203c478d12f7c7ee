//! What stages share with each other and with the GPU's fixed steps.

use super::*;
use ErrorKind::Misuse;
use ShaderStage::*;

#[test]
fn each_stage_may_see_its_own_part_of_a_block() -> Result<()> {
    let gpu = Gpu::new();
    let vertex =
        format!("layout(binding = 0) uniform U {{ vec4 a; }}; {}", COVER.replace("0.5", "a.x"));
    let fragment =
        format!("layout(binding = 0) uniform U {{ layout(offset = 16) vec4 b; }}; {FILL_WHITE}");
    let pipeline = gpu.graphics(&vertex, &fragment.replace("vec4(1)", "b")).build(&gpu)?;
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&pipeline)?;
        assert_error(pass.uniform("a", &floats(RED)), Misuse, "is a block of 32 bytes");
        pass.uniform("b", &[floats(CLEAR), floats(BLUE)])?;
        pass.draw(0..3, 0..1)
    })?;
    assert_eq!(picture, Pixels::all(BLUE));
    Ok(())
}

#[test]
fn a_constant_counts_the_outputs() -> Result<()> {
    let gpu = Gpu::new();
    let fragment = "
        layout(constant_id = 0) const uint N = 1;
        layout(location = 0) out vec4 colors[N];
        void main() { for (uint i = 0; i < N; i++) colors[i] = vec4(1 - i, i, 0, 1); }";
    let (builder, targets) = (gpu.graphics(COVER, fragment), [gpu.target(), gpu.target()]);
    let pipeline = builder.clone().constant(0, 2).build(&gpu)?;
    gpu.pass(clearing(&targets[0]).color(Attachment::clear(&targets[1], [0.0; 4])), |pass| {
        pass.bind_pipeline(&pipeline).and_then(|()| pass.draw(0..3, 0..1))
    })?;
    assert_eq!([Pixels::of(&targets[0])?, Pixels::of(&targets[1])?], [RED, GREEN].map(Pixels::all));
    let message = "needs 100 output locations";
    assert_error(builder.constant(0, 100).build(&gpu), ErrorKind::Unsupported, message);
    Ok(())
}

#[test]
fn an_input_that_is_never_read_needs_no_output() -> Result<()> {
    let gpu = Gpu::new();
    let fragment = format!("layout(location = 5) flat in ivec3 unread; {FILL_WHITE}");
    assert_eq!(covered(&gpu, &gpu.graphics(COVER, &fragment))?, Pixels::all(WHITE));
    Ok(())
}

#[test]
fn blocks_of_varyings_are_matched_member_by_member() -> Result<()> {
    let gpu = Gpu::new();
    let vertex = COVER
        .replace("out vec2 uv", "out Block { vec2 uv; vec4 tint; }")
        .replace("uv = ", "tint = vec4(0, 1, 0, 1); uv = ");
    let reading = |tint: &str| {
        TINT.replace("in vec4 tint", &format!("in Block {{ vec2 uv; {tint} tint; }}"))
            .replace("= tint", "= vec4(tint)")
    };
    assert_eq!(covered(&gpu, &gpu.graphics(&vertex, &reading("vec4")))?, Pixels::all(GREEN));
    let message = "reads `tint` (location 1, ivec4), but the vertex shader writes vec4 there";
    assert_error(gpu.graphics(&vertex, &reading("flat ivec4")).build(&gpu), Misuse, message);
    Ok(())
}

#[test]
fn a_geometry_shader_stays_within_its_vertices_whatever_per_vertex_it_is_given() {
    let gpu = Gpu::new();
    let vertex = format!("out gl_PerVertex {{ vec4 gl_Position; }}; {COVER}");
    let geometry = "
        layout(triangles) in;
        layout(triangle_strip, max_vertices = 3) out;
        void main() {
            for (int i = 0; i < 1000 + gl_PrimitiveIDIn; i++) {
                gl_Position = gl_in[i].gl_Position;
                EmitVertex();
            }
        }";
    needs(&gpu, &[Feature::GeometryShader], || {
        let builder =
            gpu.graphics(&vertex, FILL_WHITE).shader(&gpu.try_shader(Geometry, geometry)?);
        assert_eq!(covered(&gpu, &builder)?, Pixels::all(WHITE));
        Ok(())
    });
}

#[test]
fn tessellation_stays_within_its_patch_whatever_per_vertex_it_is_given() {
    let gpu = Gpu::new();
    let vertex = format!("out gl_PerVertex {{ vec4 gl_Position; }}; {COVER}");
    let control = "
        layout(vertices = 3) out;
        void main() {
            gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID * gl_InvocationID].gl_Position;
            gl_TessLevelOuter = float[](1, 1, 1, 1);
            gl_TessLevelInner[0] = 1;
        }";
    let evaluation = "
        layout(triangles) in;
        in gl_PerVertex { vec4 gl_Position; } gl_in[];
        void main() { gl_Position = gl_in[int(dot(gl_TessCoord, vec3(0, 1, 20)))].gl_Position; }";
    needs(&gpu, &[Feature::TessellationShader], || {
        let builder = gpu.graphics(&vertex, FILL_WHITE).patches(3);
        let builder = builder.shader(&gpu.try_shader(TessellationControl, control)?);
        let builder = builder.shader(&gpu.try_shader(TessellationEvaluation, evaluation)?);
        assert_eq!(covered(&gpu, &builder)?, Pixels::all(WHITE));
        Ok(())
    });
}

#[test]
fn polygons_drawn_as_points_get_a_size() {
    let gpu = Gpu::new();
    needs(&gpu, &[Feature::FillModeNonSolid, Feature::PointPolygons], || {
        let inside = COVER.replace("uv * 2 - 1", "uv / 2 - 7.0 / 16");
        for vertex in
            [inside.clone(), format!("out gl_PerVertex {{ vec4 gl_Position; }}; {inside}")]
        {
            let builder = gpu.graphics(&vertex, FILL_WHITE).polygon_mode(PolygonMode::Point);
            let corners = [[4, 4, 1, 1], [12, 4, 1, 1], [4, 12, 1, 1]].map(|place| (place, WHITE));
            assert_eq!(covered(&gpu, &builder)?, Pixels::rects(&corners));
        }
        Ok(())
    });
}

#[test]
fn a_point_size_that_is_never_reached_does_not_count() {
    let gpu = Gpu::new();
    let vertex = COVER.replace("0.5", "gl_PointSize");
    let built =
        gpu.graphics(&vertex, FILL_WHITE).topology(PrimitiveTopology::PointList).build(&gpu);
    assert_error(built, Misuse, "must write `gl_PointSize`");
}

#[test]
fn the_sample_mask_picks_samples() -> Result<()> {
    let gpu = Gpu::new();
    let fragment =
        FILL_WHITE.replace("color = ", "gl_SampleMask[0] = gl_SampleMaskIn[0] & 1; color = ");
    let pipeline = gpu.graphics(COVER, &fragment).build(&gpu)?;
    let (samples, target) = (gpu.attachment("samples", RGBA8, 4), gpu.target());
    let info =
        RenderPassInfo::new("masked").color(Attachment::clear(&samples, [0.0; 4]).resolve(&target));
    gpu.pass(info, |pass| pass.bind_pipeline(&pipeline).and_then(|()| pass.draw(0..3, 0..1)))?;
    assert_near(Pixels::of(&target)?.at(8, 8), [64; 4]);
    Ok(())
}
