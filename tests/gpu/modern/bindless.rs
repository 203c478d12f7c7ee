//! Descriptor arrays with no length, and texel buffers.

use super::*;
use Feature::*;

const NON_UNIFORM: &str = "#extension GL_EXT_nonuniform_qualifier : require\n";

fn dot(gpu: &Gpu, color: Rgba) -> Result<Image> {
    Image::builder(RGBA8, [1, 1]).build_with(gpu, &[color])
}

#[test]
fn each_pixel_picks_its_own_texture_and_an_unbound_one_is_zero() {
    let gpu = Gpu::new();
    needs(&gpu, &[RuntimeDescriptorArray, ShaderSampledImageArrayNonUniformIndexing], || {
        let declarations = [
            ("uniform sampler2D all[];", "all[INDEX]"),
            (
                "uniform texture2D all[]; layout(binding = 1) uniform sampler samplers[];",
                "nonuniformEXT(sampler2D(all[INDEX], samplers[INDEX]))",
            ),
        ];
        for (declaration, sampler) in declarations {
            let sampler = sampler.replace("INDEX", "nonuniformEXT(int(uv.x * 4))");
            let declaration = format!("{NON_UNIFORM}layout(binding = 0) {declaration}");
            let pipeline = gpu.covering(&declaration, &format!("textureLod({sampler}, uv, 0)"))?;
            let (target, mut commands) = (gpu.target(), CommandBuffer::new(&gpu));
            let mut pass = commands.begin_render_pass(clearing(&target))?;
            pass.bind_pipeline(&pipeline)?;
            for (element, color) in [(1, RED), (3, GREEN), (3, BLUE)] {
                pass.bind(("all", element), &dot(&gpu, color)?)?;
            }
            misuse(pass.bind(("all", u32::MAX), &dot(&gpu, RED)?), "elements, so no");
            misuse(pass.bind(("all", 2), &gpu.storage(&[0])), "but it was given a buffer");
            pass.draw(0..3, 0..1)?;
            pass.bind(("all", 2), &target)?;
            misuse(pass.draw(0..3, 0..1), "read while it is being written");
            pass.end();
            let account = commands.explain()?.to_string();
            assert!(
                account.contains("element 3: ") && account.contains("with a dummy"),
                "{account}"
            );
            let expected = [([4, 0, 4, SIZE], RED), ([12, 0, 4, SIZE], BLUE)];
            assert_eq!(Pixels::of(&target)?, Pixels::rects(&expected));
        }
        Ok(())
    });
}

#[test]
fn every_shape_of_image_has_a_dummy() {
    let gpu = Gpu::new();
    needs(&gpu, &[RuntimeDescriptorArray, ShaderSampledImageArrayNonUniformIndexing], || {
        for (kind, place) in [
            ("isampler1D", "0.5"),
            ("usampler2DArray", "vec3(0)"),
            ("sampler3D", "vec3(0)"),
            ("samplerCube", "vec3(1)"),
            ("sampler2DShadow", "vec3(0.5)"),
        ] {
            let declaration = format!("{NON_UNIFORM}layout(binding = 0) uniform {kind} all[];");
            let color =
                format!("1 - vec4(textureLod(all[nonuniformEXT(int(uv.x * 2))], {place}, 0))");
            assert_eq!(gpu.cover(&declaration, &color, |_| Ok(()))?, Pixels::all(WHITE), "{kind}");
        }
        Ok(())
    });
}

#[test]
fn arrays_of_buffers_and_storage_images_are_read_and_written() {
    let gpu = Gpu::new();
    let features = [
        RuntimeDescriptorArray,
        ShaderUniformBufferArrayNonUniformIndexing,
        ShaderStorageBufferArrayNonUniformIndexing,
        ShaderStorageImageArrayNonUniformIndexing,
    ];
    needs(&gpu, &features, || {
        let source = "layout(local_size_x = 3) in;
            layout(binding = 0) uniform Term { uint value; } terms[];
            layout(binding = 1) buffer Sum { uint value; } sums[];
            layout(binding = 2, r32ui) writeonly uniform uimage2D marks[];
            void main() {
                uint i = gl_LocalInvocationIndex, term = terms[nonuniformEXT(i)].value;
                sums[nonuniformEXT(i)].value += term + 100;
                imageStore(marks[nonuniformEXT(i)], ivec2(0), uvec4(term));
            }";
        let sums = [1u32, 2].map(|start| gpu.storage(&[start]));
        let mark =
            Image::builder(Format::R32_UINT, [1, 1]).usage(ImageUsage::STORAGE).build(&gpu)?;
        gpu.run(&gpu.compute(&[NON_UNIFORM, source].concat())?, [1; 3], |pass| {
            pass.uniform(("terms", 1), &7u32)?;
            pass.bind(("sums", 0), &sums[0])?;
            pass.bind(("sums", 1), &sums[1])?;
            pass.bind(("marks", 1), &mark)
        })?;
        assert_eq!([sums[0].read()?, sums[1].read()?, mark.read()?], [[101], [109], [7]]);
        Ok(())
    });
}

const CONVERT: &str = "
    layout(binding = 0) uniform samplerBuffer bytes;
    layout(binding = 1, r32f) writeonly uniform imageBuffer floats;
    void main() {
        int i = int(gl_WorkGroupID.x);
        imageStore(floats, i, round(texelFetch(bytes, i).gggg * 5));
    }";

#[test]
fn texel_buffers_convert_their_formats() -> Result<()> {
    let gpu = Gpu::new();
    let bytes = Buffer::new(&gpu, BufferUsage::UNIFORM_TEXEL, &[[0u8, 51], [0, 255], [9, 102]])?;
    let floats = Buffer::<f32>::zeroed(&gpu, BufferUsage::STORAGE_TEXEL, 3)?;
    gpu.run(&gpu.compute(CONVERT)?, [3, 1, 1], |pass| {
        pass.bind("bytes", &BufferView::new(&bytes, Format::R8G8_UNORM)?)?;
        pass.bind("floats", &BufferView::new(&floats, Format::R32_SFLOAT)?)
    })?;
    assert_eq!(floats.read()?, [1.0, 5.0, 2.0]);
    Ok(())
}

#[test]
fn wrong_texel_buffers_are_refused() -> Result<()> {
    let gpu = Gpu::new();
    let both = Buffer::<u8>::zeroed(&gpu, BufferUsage::all(), 16)?;
    let constant = Buffer::transient(&gpu, &[0f32])?;
    misuse(BufferView::new(&gpu.storage(&[0]), RGBA8), "neither of");
    misuse(BufferView::new(&both.slice(..6)?, RGBA8), "not one or more texels");
    misuse(BufferView::new(&both.slice(..0)?, RGBA8), "not one or more texels");
    unsupported(BufferView::new(&both, Format::BC1_RGB_UNORM_BLOCK), "cannot use");

    let mut commands = CommandBuffer::new(&gpu);
    let mut pass = commands.begin_compute("convert");
    pass.bind_pipeline(&gpu.compute(CONVERT)?)?;
    misuse(pass.bind("bytes", &both), "is a uniform texel buffer");
    misuse(pass.bind("bytes", &BufferView::new(&both, Format::R32_UINT)?), "holds floats");
    misuse(pass.bind("floats", &BufferView::new(&both, RGBA8)?), "declared with the format");
    misuse(pass.bind("floats", &BufferView::new(&constant, Format::R32_SFLOAT)?), "STORAGE_TEXEL");
    let view = BufferView::new(&both, Format::R32_SFLOAT)?;
    pass.bind("bytes", &view).and(pass.bind("floats", &view))?;
    misuse(pass.dispatch([1; 3]), "read while it is being written");
    Ok(())
}
