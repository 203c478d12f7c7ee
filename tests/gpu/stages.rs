//! The tessellation, geometry and compute stages.

use crate::support::*;
use Feature::*;
use ShaderStage::*;

fn tessellated(gpu: &Gpu, levels: [u32; 2], mode: &str, place: &str) -> Result<Pixels> {
    let [first, rest] = levels;
    let control = format!(
        "layout(vertices = 2) out;
        void main() {{
            gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
            gl_TessLevelOuter = float[]({first}, {rest}, {rest}, {rest});
            gl_TessLevelInner = float[]({rest}, {rest});
        }}"
    );
    let evaluation = format!(
        "layout({mode}) in;
        void main() {{
            vec2 at = gl_TessCoord.xy;
            gl_Position = vec4(mix(gl_in[0].gl_Position.xy, gl_in[1].gl_Position.xy, at), 0.5, 1);
            {place}
        }}"
    );
    let builder = (gpu.graphics(PLACE, FILL_WHITE).patches(2))
        .shader(&gpu.try_shader(TessellationControl, &control)?)
        .shader(&gpu.try_shader(TessellationEvaluation, &evaluation)?);
    gpu.paint(|pass| {
        pass.bind_pipeline(&builder.build(gpu)?)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(&[[2.0f32, 2.0], [14.0, 14.0]]))?;
        pass.draw(0..2, 0..1)
    })
}

#[test]
fn tessellation_makes_quads_triangles_isolines_and_points() {
    let gpu = Gpu::new();
    needs(&gpu, &[TessellationShader], || {
        let quad = tessellated(&gpu, [3, 3], "quads", "")?;
        assert_eq!(quad, Pixels::rects(&[([2, 2, 12, 12], WHITE)]));
        // The nudge keeps pixel centres off the long edge.
        let triangle = tessellated(&gpu, [3, 3], "triangles", "gl_Position.x += 0.25 / 8;")?;
        let inside = |x, y| x >= 2 && y >= 2 && x + y <= 15;
        assert_eq!(triangle, Pixels::from_fn(|x, y| if inside(x, y) { WHITE } else { CLEAR }));
        Ok(())
    });
    needs(&gpu, &[TessellationShader, TessellationIsolines], || {
        let lines = tessellated(&gpu, [4, 2], "isolines", "gl_Position.y += 0.5 / 8;")?;
        assert_eq!(Vec::from_iter((0..SIZE).filter(|&y| lines.at(5, y) == WHITE)), [2, 5, 8, 11]);
        Ok(())
    });
    needs(
        &gpu,
        &[TessellationShader, TessellationPointMode, ShaderTessellationAndGeometryPointSize],
        || {
            let place = "gl_Position.xy += 0.5 / 8; gl_PointSize = 1;";
            let points = tessellated(&gpu, [3, 3], "quads, point_mode", place)?;
            let is_point = |x, y| [x % 4, y % 4] == [2, 2];
            assert_eq!(points, Pixels::from_fn(|x, y| if is_point(x, y) { WHITE } else { CLEAR }));
            Ok(())
        },
    );
}

#[test]
fn a_geometry_shader_turns_points_into_quads() {
    let gpu = Gpu::new();
    let geometry = "
        layout(points) in;
        layout(triangle_strip, max_vertices = 4) out;
        layout(binding = 0) uniform Quad { vec4 color; float side; };
        layout(location = 0) out vec4 tint;
        void main() {
            for (int i = 0; i < 4; i++) {
                gl_Position = gl_in[0].gl_Position + vec4(vec2(i / 2, i % 2) * side / 8, 0, 0);
                tint = color;
                EmitVertex();
            }
        }";
    needs(&gpu, &[GeometryShader], || {
        let builder = gpu.graphics(PLACE, TINT).shader(&gpu.try_shader(Geometry, geometry)?);
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&builder.topology(PrimitiveTopology::PointList).build(&gpu)?)?;
            pass.uniform("Quad", &[0.0f32, 0.0, 1.0, 1.0, 3.0])?;
            pass.bind_vertex_buffer(0, &gpu.vertices(&[[1.0f32, 2.0], [9.0, 10.0]]))?;
            pass.draw(0..2, 0..1)
        })?;
        assert_eq!(picture, Pixels::rects(&[([1, 2, 3, 3], BLUE), ([9, 10, 3, 3], BLUE)]));
        Ok(())
    });
}

#[test]
fn a_geometry_shader_sees_adjacent_vertices() {
    let gpu = Gpu::new();
    let geometry = "
        layout(lines_adjacency) in;
        layout(points, max_vertices = 2) out;
        void main() {
            for (int i = 0; i < 4; i += 3) {
                gl_Position = gl_in[i].gl_Position;
                gl_PointSize = 1;
                EmitVertex();
            }
        }";
    needs(&gpu, &[GeometryShader, ShaderTessellationAndGeometryPointSize], || {
        let builder =
            (gpu.graphics(PLACE, FILL_WHITE).shader(&gpu.try_shader(Geometry, geometry)?))
                .topology(PrimitiveTopology::LineListWithAdjacency);
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&builder.build(&gpu)?)?;
            pass.bind_vertex_buffer(0, &gpu.vertices(&[1.5f32, 3.5, 5.5, 7.5].map(|x| [x, x])))?;
            pass.draw(0..4, 0..1)
        })?;
        assert_eq!(picture, Pixels::rects(&[([1, 1, 1, 1], WHITE), ([7, 7, 1, 1], WHITE)]));
        Ok(())
    });
}

#[test]
fn a_geometry_shader_draws_to_every_face_of_a_cube() {
    let gpu = Gpu::new();
    let geometry = "
        layout(triangles, invocations = 6) in;
        layout(triangle_strip, max_vertices = 3) out;
        layout(location = 0) out vec4 tint;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Position = gl_in[i].gl_Position;
                gl_Layer = gl_InvocationID;
                tint = vec4(gl_InvocationID / 255.0);
                EmitVertex();
            }
        }";
    needs(&gpu, &[GeometryShader], || {
        let usage = ImageUsage::COLOR_ATTACHMENT;
        let cube = Image::builder(Format::R8_UNORM, [1, 1]).cube().usage(usage).build(&gpu)?;
        let pipeline =
            gpu.graphics(COVER, TINT).shader(&gpu.try_shader(Geometry, geometry)?).build(&gpu)?;
        gpu.pass(clearing(&cube), |pass| {
            pass.bind_pipeline(&pipeline)?;
            pass.draw(0..3, 0..1)
        })?;
        assert_eq!(cube.read::<u8>()?, [0, 1, 2, 3, 4, 5]);
        Ok(())
    });
}

#[test]
fn each_dispatch_sees_the_one_before() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = gpu.compute(
        "layout(local_size_x = 4) in;
        layout(binding = 0) buffer Numbers { uint numbers[]; };
        layout(push_constant) uniform Step { uint factor; uint term; };
        void main() {
            uint i = gl_GlobalInvocationID.x;
            numbers[i] = numbers[i] * factor + term;
        }",
    )?;
    assert_eq!(pipeline.workgroup_size(), [4, 1, 1]);
    let numbers = gpu.storage(&Vec::from_iter(0..8u32));
    gpu.run(&pipeline, [2, 1, 1], |pass| {
        pass.bind("numbers", &numbers)?;
        pass.push_constants(&[2u32, 1])?;
        pass.dispatch([2, 1, 1])?;
        pass.push_constants(&[10u32, 0])
    })?;
    assert_eq!(numbers.read()?, [10, 30, 50, 70, 90, 110, 130, 150]);
    Ok(())
}

#[test]
fn compute_feeds_vertices_and_texels_to_a_pass_of_the_same_frame() -> Result<()> {
    let gpu = Gpu::new();
    let prepare = gpu.compute(
        "layout(local_size_x = 4) in;
        layout(binding = 0) writeonly buffer Corners { vec2 corners[]; };
        layout(binding = 1, rgba8) writeonly uniform image2D paint;
        layout(push_constant) uniform Frame { vec4 color; float side; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            corners[i] = vec2(i / 2, i % 2) * side;
            imageStore(paint, ivec2(i, 0), color);
        }",
    )?;
    let fragment = "
        layout(binding = 0) uniform sampler2D paint;
        layout(location = 0) out vec4 color;
        void main() { color = texture(paint, vec2(0.5)); }";
    let show =
        gpu.graphics(PLACE, fragment).topology(PrimitiveTopology::TriangleStrip).build(&gpu)?;
    let corners = Buffer::<[f32; 2]>::zeroed(&gpu, BufferUsage::STORAGE | BufferUsage::VERTEX, 4)?;
    let usage = ImageUsage::STORAGE | ImageUsage::SAMPLED;
    let paint = Image::builder(RGBA8, [4, 1]).usage(usage).build(&gpu)?;

    let mut renderer = gpu.renderer();
    let mut pictures = Vec::new();
    let frames = [(RED, 4), (GREEN, 8), (BLUE, 12)];
    for (color, side) in frames {
        let mut frame = renderer.frame()?;
        let mut work = frame.begin_compute("prepare");
        work.bind_pipeline(&prepare)?;
        work.bind("corners", &corners)?;
        work.bind("paint", &paint)?;
        let [r, g, b, a] = floats(color);
        work.push_constants(&[r, g, b, a, side as f32])?;
        work.dispatch([1; 3])?;
        work.end();
        let mut pass = frame.render_pass([0.0; 4])?;
        pass.bind_pipeline(&show)?;
        pass.bind("paint", &paint)?;
        pass.bind_vertex_buffer(0, &corners)?;
        pass.draw(0..4, 0..1)?;
        pass.end();
        pictures.push(frame.capture_later()?);
    }
    for (picture, (color, side)) in pictures.into_iter().zip(frames) {
        assert_eq!(Pixels::from(picture.wait()?), Pixels::rects(&[([0, 0, side, side], color)]));
    }
    Ok(())
}

#[test]
fn graphics_stages_write_storage() {
    let gpu = Gpu::new();
    let count = "layout(binding = 0) buffer Counter { uint count; };";
    let counter = gpu.storage(&[0u32]);
    needs(&gpu, &[FragmentStoresAndAtomics], || {
        gpu.cover(count, "vec4(atomicAdd(count, 1))", |pass| pass.bind("count", &counter))?;
        assert_eq!(counter.read()?, [AREA as u32]);
        Ok(())
    });

    let vertex = "
        layout(binding = 0) writeonly buffer Squares { int squares[]; };
        void main() { squares[gl_VertexIndex] = gl_VertexIndex * gl_VertexIndex; }";
    needs(&gpu, &[VertexPipelineStoresAndAtomics], || {
        let builder = GraphicsPipeline::builder("squares").shader(&gpu.try_shader(Vertex, vertex)?);
        let squares = gpu.storage(&[-1; 3]);
        gpu.paint(|pass| {
            pass.bind_pipeline(&builder.rasterizer_discard(true).build(&gpu)?)?;
            pass.bind("squares", &squares)?;
            pass.draw(0..3, 0..1)
        })?;
        assert_eq!(squares.read()?, [0, 1, 4]);
        Ok(())
    });
}
