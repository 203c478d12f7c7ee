//! Descriptors, push constants and specialisation constants.

use crate::support::*;

const PAINT: &str = "layout(binding = 0) uniform Paint { vec4 value; } paint;";

#[test]
fn a_uniform_written_on_every_frame_keeps_each_frame_s_value() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = gpu.covering(PAINT, "paint.value")?;
    let buffer = Buffer::<[f32; 4]>::zeroed(&gpu, BufferUsage::UNIFORM, 1)?;
    let mut renderer = gpu.renderer();
    renderer.set_frames_in_flight(3);
    let colors = [RED, GREEN, BLUE, WHITE].repeat(3);
    let mut pictures = Vec::new();
    for (number, &color) in colors.iter().enumerate() {
        let mut frame = renderer.frame()?;
        let mut pass = frame.render_pass([0.0; 4])?;
        pass.bind_pipeline(&pipeline)?;
        if number < 6 {
            buffer.write(0, &[floats(color)])?;
            pass.bind("paint", &buffer)?;
        } else {
            pass.uniform("paint", &floats(color))?;
        }
        pass.draw(0..3, 0..1)?;
        pass.end();
        pictures.push(frame.capture_later()?);
    }
    for (picture, color) in pictures.into_iter().zip(colors) {
        assert_eq!(Pixels::from(picture.wait()?), Pixels::all(color));
    }
    Ok(())
}

#[test]
fn a_uniform_differs_for_each_draw() -> Result<()> {
    let gpu = Gpu::new();
    let color = |x: u32, y: u32| [x as u8, y as u8, 0, 255];
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&gpu.covering(PAINT, "paint.value")?)?;
        (0..SIZE * SIZE).map(|index| (index % SIZE, index / SIZE)).try_for_each(|(x, y)| {
            pass.set_scissor([x, y, 1, 1])?;
            pass.uniform("paint", &floats(color(x, y)))?;
            pass.draw(0..3, 0..1)
        })
    })?;
    assert_eq!(picture, Pixels::from_fn(color));
    Ok(())
}

#[test]
fn bindings_go_by_variable_block_member_or_number_across_sparse_sets() -> Result<()> {
    let gpu = Gpu::new();
    let declarations = "
        layout(set = 0, binding = 3) uniform A { float value; } a;
        layout(set = 2, binding = 0) uniform B { float b; float spare; };
        layout(set = 2, binding = 7) readonly buffer C { float c[]; };
        layout(set = 3, binding = 1) uniform D { float d; };
        layout(set = 3, binding = 2) uniform Unused { float unused; };";
    let picture = gpu.cover(declarations, "vec4(a.value, b, c[2], d) / 255", |pass| {
        pass.uniform("a", &10f32)?;
        pass.uniform("B", &[20f32, 0.0])?;
        pass.bind("c", &gpu.storage(&[0f32, 0.0, 30.0]))?;
        pass.uniform((3, 1), &40f32)?;
        pass.uniform("unused", &0f32)
    })?;
    assert_eq!(picture, Pixels::all([10, 20, 30, 40]));
    Ok(())
}

#[test]
fn bindings_outlast_a_change_of_pipeline() -> Result<()> {
    let gpu = Gpu::new();
    let picture = gpu.cover(PAINT, "paint.value.gbra", |pass| {
        let second = gpu.covering(PAINT, "paint.value.gbra")?;
        pass.bind_pipeline(&gpu.covering(PAINT, "paint.value")?)?;
        pass.uniform("paint", &floats(RED))?;
        pass.draw(0..3, 0..1)?;
        pass.bind_pipeline(&second)?;
        pass.set_scissor(RIGHT)
    })?;
    assert_eq!(picture, Pixels::rects(&[(LEFT, RED), (RIGHT, BLUE)]));
    Ok(())
}

#[test]
fn arrays_of_descriptors_and_separate_samplers_are_bound_by_element() -> Result<()> {
    let gpu = Gpu::new();
    let texel = |color: Rgba| Image::builder(RGBA8, [1, 1]).build_with(&gpu, &[color]);
    let declarations = "
        layout(binding = 0) uniform texture2D layers[2];
        layout(binding = 1) uniform sampler how;";
    let color = "texture(sampler2D(layers[0], how), uv) + texture(sampler2D(layers[1], how), uv)";
    let picture = gpu.cover(declarations, color, |pass| {
        pass.bind(("layers", 0), &texel([10, 0, 0, 0])?)?;
        pass.bind((0, 0, 1), &texel([0, 20, 0, 0])?)?;
        pass.bind("how", &Sampler::builder().build(&gpu)?)
    })?;
    assert_eq!(picture, Pixels::all([10, 20, 0, 0]));
    Ok(())
}

/// Reflection can miss a resource whose content the entry point itself never loads.
#[test]
fn resources_that_are_only_measured_or_passed_on_are_bound() -> Result<()> {
    let gpu = Gpu::new();
    let declarations = "
        layout(binding = 0) readonly buffer List { uint list[]; };
        layout(binding = 1) uniform sampler2D measured;
        layout(binding = 2, rgba8) readonly uniform image2D stored;
        layout(binding = 3) uniform sampler2D passed;
        float red(sampler2D image) { return texture(image, vec2(0)).r * 255; }";
    let color = "vec4(list.length(), textureSize(measured, 0).x, imageSize(stored).y, red(passed))";
    let picture = gpu.cover(declarations, &format!("{color} / 255"), |pass| {
        let image = |size| Image::builder(RGBA8, size);
        pass.bind("list", &gpu.storage(&[0u32; 5]))?;
        pass.bind("measured", &image([6, 1]).build(&gpu)?)?;
        pass.bind("stored", &image([1, 7]).usage(ImageUsage::STORAGE).build(&gpu)?)?;
        pass.bind("passed", &image([1, 1]).build_with(&gpu, &[8u8; 4])?)
    })?;
    assert_eq!(picture, Pixels::all([5, 6, 7, 8]));
    Ok(())
}

#[test]
fn two_stages_share_push_constants_at_their_own_offsets() -> Result<()> {
    let gpu = Gpu::new();
    let fragment = "
        layout(push_constant) uniform Late { layout(offset = 48) vec4 late; };
        layout(location = 0) in vec4 tint;
        layout(location = 0) out vec4 color;
        void main() { color = tint + late; }";
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&gpu.graphics(RECT, fragment).build(&gpu)?)?;
        pass.push_constants(&[[0.0, 0.0, 8.0, 16.0], floats(RED), [0.5; 4], floats(BLUE)])?;
        pass.draw(0..6, 0..1)
    })?;
    assert_eq!(picture, Pixels::rects(&[(LEFT, [255, 0, 255, 255])]));
    Ok(())
}

#[test]
fn specialisation_constants_of_each_type_replace_their_defaults() -> Result<()> {
    let gpu = Gpu::new();
    let fragment = "
        layout(constant_id = 0) const bool ON = false;
        layout(constant_id = 1) const int SIGNED = -2;
        layout(constant_id = 2) const uint COUNT = 3;
        layout(constant_id = 9) const float SHARE = 4;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(ON ? 50 : 1, -SIGNED, COUNT, SHARE) / 255; }";
    let plain = gpu.graphics(COVER, fragment);
    let special =
        plain.clone().constant(0, true).constant(1, -60).constant(2, 70u32).constant(9, 80f32);
    for (builder, color) in [(plain, [1, 2, 3, 4]), (special, [50, 60, 70, 80])] {
        let picture = gpu.paint(|pass| {
            pass.bind_pipeline(&builder.build(&gpu)?)?;
            pass.draw(0..3, 0..1)
        })?;
        assert_eq!(picture, Pixels::all(color));
    }
    Ok(())
}

#[test]
fn specialisation_constants_size_workgroups_and_blocks() -> Result<()> {
    let gpu = Gpu::new();
    let shader = gpu.shader(
        ShaderStage::Compute,
        "layout(local_size_x_id = 0) in;
        layout(constant_id = 1) const int LENGTH = 1;
        layout(binding = 0) buffer Numbers { uint numbers[LENGTH]; };
        void main() { numbers[gl_LocalInvocationIndex] = gl_WorkGroupSize.x; }",
    );
    let builder = ComputePipeline::builder("sized", &shader);
    let pipeline = builder.constant(0, 5).constant(1, 6u32).build(&gpu)?;
    assert_eq!(pipeline.workgroup_size(), [5, 1, 1]);
    let numbers = gpu.storage(&[0u32; 6]);
    gpu.run(&pipeline, [1; 3], |pass| pass.bind("numbers", &numbers))?;
    assert_eq!(numbers.read()?, [5, 5, 5, 5, 5, 0]);
    let short = gpu.run(&pipeline, [1; 3], |pass| pass.bind("numbers", &numbers.slice(..1)?));
    assert_error(short, ErrorKind::Misuse, "is a block of 24 bytes");
    Ok(())
}

#[test]
fn doubles_reach_a_shader_that_declares_them() {
    let gpu = Gpu::new();
    needs(&gpu, &[Feature::ShaderFloat64], || {
        let scale = gpu.compute(
            "layout(binding = 0) buffer Points { dvec2 points[]; };
        layout(push_constant) uniform Scale { double scale; };
        void main() { points[0] *= scale; }",
        )?;
        let points = gpu.storage(&[[1e100, 0.5]]);
        gpu.run(&scale, [1; 3], |pass| {
            pass.bind("points", &points).and(pass.push_constants(&2.0))
        })?;
        assert_eq!(points.read()?, [[2e100, 1.0]]);
        Ok(())
    });
}

#[test]
fn a_shader_cannot_write_past_its_buffer() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = gpu.compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Numbers { uint numbers[]; };
        void main() { numbers[gl_GlobalInvocationID.x] = 7; }",
    )?;
    let [before, small, after] = [(); 3].map(|()| gpu.storage(&[1u32; 64]));
    gpu.run(&pipeline, [1000, 1, 1], |pass| pass.bind("numbers", &small))?;
    assert_eq!([before.read()?, small.read()?, after.read()?], [[1; 64], [7; 64], [1; 64]]);
    Ok(())
}
