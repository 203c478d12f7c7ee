//! The small features that no other test meets.

use crate::support::*;
use Feature::*;
use ShaderStage::*;

/// The value of a GLSL expression of the type `uint`, which may read `n`. That is 200.
fn evaluate(gpu: &Gpu, extension: &str, expression: &str) -> Result<u32> {
    let pipeline = gpu.compute(&format!(
        "#extension {extension} : require
        layout(binding = 0) buffer Number {{ uint n; }};
        void main() {{ n = {expression}; }}"
    ))?;
    let number = gpu.storage(&[200u32]);
    gpu.run(&pipeline, [1; 3], |pass| pass.bind("n", &number))?;
    Ok(number.read()?[0])
}

#[test]
fn integers_have_16_and_64_bits() {
    let gpu = Gpu::new();
    let extension = "GL_EXT_shader_explicit_arithmetic_types";
    needs(&gpu, &[ShaderInt16], || {
        let product = evaluate(&gpu, extension, "uint(uint16_t(n) * uint16_t(400))")?;
        assert_eq!(product, 80_000 % (1 << 16));
        Ok(())
    });
    needs(&gpu, &[ShaderInt64], || {
        assert_eq!(evaluate(&gpu, extension, "uint((uint64_t(n) << 40) >> 39)")?, 400);
        Ok(())
    });
}

#[test]
fn a_point_is_as_large_as_the_gpu_allows() -> Result<()> {
    let gpu = Gpu::new();
    let builder = gpu.graphics(&PLACE.replace("Size = 1", "Size = 3"), FILL_WHITE);
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&builder.topology(PrimitiveTopology::PointList).build(&gpu)?)?;
        pass.bind_vertex_buffer(0, &gpu.vertices(&[[5.5f32, 7.5]]))?;
        pass.draw(0..1, 0..1)
    })?;
    let place = if offers(&gpu, LargePoints) { [4, 6, 3, 3] } else { [5, 7, 1, 1] };
    assert_eq!(picture, Pixels::rects(&[(place, WHITE)]));
    Ok(())
}

#[test]
fn a_cull_distance_drops_only_triangles_that_are_wholly_outside() {
    let gpu = Gpu::new();
    let vertex = RECT.replace("tint = ", "gl_CullDistance[0] = gl_Position.x; tint = ");
    needs(&gpu, &[ShaderCullDistance], || {
        let pipeline = gpu.rects().shader(&gpu.try_shader(Vertex, &vertex)?).build(&gpu)?;
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&pipeline)?;
            rect(pass, [0, 0, 4, 4], RED, 0.5)?;
            rect(pass, [4, 8, 8, 4], GREEN, 0.5)
        })?;
        assert_eq!(picture, Pixels::rects(&[([4, 8, 8, 4], GREEN)]));
        Ok(())
    });
}

/// The red of a picture that one indirect draw covers, where red is a GLSL expression.
fn red_of_draw(gpu: &Gpu, expression: &str, draw: DrawIndexedIndirectCommand) -> Result<u8> {
    let vertex = format!(
        "#extension GL_ARB_shader_draw_parameters : enable
        layout(location = 0) out vec4 tint;
        void main() {{
            gl_Position = vec4(vec2(gl_VertexIndex & 2, gl_VertexIndex << 1 & 2) * 2 - 1, 0.5, 1);
            tint = vec4({expression}) / 255;
        }}"
    );
    let pipeline = gpu.rects().shader(&gpu.try_shader(Vertex, &vertex)?).build(gpu)?;
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&pipeline)?;
        pass.bind_index_buffer(&IndexBuffer::new(gpu, &[0u16, 1, 2])?)?;
        pass.draw_indexed_indirect(&[draw])
    })?;
    Ok(picture.at(8, 8)[0])
}

#[test]
fn a_shader_sees_where_its_draw_starts() -> Result<()> {
    let gpu = Gpu::new();
    let draw = DrawIndexedIndirectCommand::new(0..3, 12, 7..8);
    // Without the feature, the list is drawn by plain draws.
    offers(&gpu, DrawIndirectFirstInstance);
    assert_eq!(red_of_draw(&gpu, "gl_InstanceIndex", draw)?, 7);
    needs(&gpu, &[ShaderDrawParameters], || {
        assert_eq!(red_of_draw(&gpu, "gl_BaseVertexARB * 10 + gl_BaseInstanceARB", draw)?, 127);
        Ok(())
    });
    Ok(())
}

#[test]
fn indices_reach_past_24_bits() {
    let gpu = Gpu::new();
    needs_support(offers(&gpu, FullDrawIndexUint32), "past this GPU's limit", || {
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&gpu.covering("", "vec4(1)")?)?;
            pass.bind_index_buffer(&IndexBuffer::new(&gpu, &[0u32, 1, 2].map(|i| i + (1 << 25)))?)?;
            pass.draw_indexed(0..3, 0, 0..1)
        })?;
        assert_eq!(picture, Pixels::all(WHITE));
        Ok(())
    });
}

#[test]
fn a_gather_takes_four_offsets() {
    let gpu = Gpu::new();
    needs(&gpu, &[ShaderImageGatherExtended], || {
        let numbers = Vec::from_iter(0..16u8);
        let image = Image::builder(Format::R8_UNORM, [4, 4]).build_with(&gpu, &numbers)?;
        let declarations = "layout(binding = 0) uniform sampler2D image;
            const ivec2 OFFSETS[] = { ivec2(0, 0), ivec2(2, 0), ivec2(1, 1), ivec2(0, 3) };";
        let color = "textureGatherOffsets(image, vec2(0.25), OFFSETS)";
        let picture = gpu.cover(declarations, color, |pass| pass.bind("image", &image))?;
        assert_eq!(picture, Pixels::all([0, 2, 5, 12]));
        Ok(())
    });
}

#[test]
fn a_storage_image_has_two_channels() {
    let gpu = Gpu::new();
    needs(&gpu, &[ShaderStorageImageExtendedFormats], || {
        let pipeline = gpu.compute(
            "layout(binding = 0, rg32ui) writeonly uniform uimage2D pair;
            void main() { imageStore(pair, ivec2(0), uvec4(5, 6, 7, 8)); }",
        )?;
        let pair = Image::builder(Format::R32G32_UINT, [1, 1]).usage(ImageUsage::STORAGE);
        let pair = pair.build(&gpu)?;
        gpu.run(&pipeline, [1; 3], |pass| pass.bind("pair", &pair))?;
        assert_eq!(pair.read::<u32>()?, [5, 6]);
        Ok(())
    });
}
