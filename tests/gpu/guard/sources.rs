//! The languages and compilers that shaders come from.

use super::*;
use std::fs;

#[test]
fn glsl_compiles_with_no_device_and_fails_in_glslang_s_words() {
    let source = "#version 450
        #extension GL_GOOGLE_cpp_style_line_directive : require
        #line 7 \"flag\"
        void main() { VALUE; }";
    let compile =
        |value| GlslCompiler::new().define("VALUE", value).compile(ShaderStage::Compute, source);
    assert_eq!(compile("1").unwrap()[..4], 0x0723_0203u32.to_ne_bytes());
    let message = compile("mistake").unwrap_err().to_string();
    assert!(message.starts_with("flag:7: error: 'mistake' : undeclared"), "{message}");
}

#[test]
fn includes_come_from_beside_the_file_or_from_the_folders() -> Result<()> {
    let (gpu, root) = (Gpu::new(), tempfile::tempdir()?);
    let source = "#version 450
        #include \"a.glsl\"
        #include <b.glsl>
        layout(binding = 0) buffer O { ivec3 o; }; void main() { o = ivec3(A, B, C); }";
    fs::create_dir(root.path().join("lib"))?;
    for (name, text) in [
        ("main.comp", source),
        ("a.glsl", "const int A = 1;"),
        ("b.glsl", "const int B = 2;"),
        ("lib/a.glsl", "const int A = 3;"),
        ("lib/b.glsl", "#include \"c.glsl\"\nconst int B = 4;"),
        ("lib/c.glsl", "const int C = 5;"),
    ] {
        fs::write(root.path().join(name), text)?;
    }
    let compiler = GlslCompiler::new().include_folder(root.path().join("lib"));
    for (shader, wanted) in [
        (compiler.load(&gpu, root.path().join("main.comp"))?, [1, 4, 5]),
        (compiler.shader(&gpu, ShaderStage::Compute, source)?, [3, 4, 5]),
    ] {
        let (pipeline, out) = (ComputePipeline::builder("abc", &shader), gpu.storage(&[0; 3]));
        gpu.run(&pipeline.build(&gpu)?, [1; 3], |pass| pass.bind("o", &out))?;
        assert_eq!(out.read()?, wanted);
    }
    let alone = Shader::from_glsl(&gpu, ShaderStage::Compute, source);
    assert_error(alone, ErrorKind::Shader, "Add its own with `GlslCompiler::include_folder`");
    Ok(())
}

fn hlsl(gpu: &Gpu, kind: shaderc::ShaderKind, source: &str) -> Result<Shader> {
    let mut options = shaderc::CompileOptions::new().unwrap();
    options.set_source_language(shaderc::SourceLanguage::HLSL);
    let compiler = shaderc::Compiler::new().unwrap();
    let code = compiler.compile_into_spirv(source, kind, "test", "main", Some(&options)).unwrap();
    Shader::from_spirv(gpu, code.as_binary_u8())
}

#[test]
fn hlsl_has_a_texture_and_a_sampler_on_one_binding_and_no_readonly() -> Result<()> {
    // With this feature off, storage that is not marked `readonly` is invalid.
    let gpu = Gpu::without(&[Feature::FragmentStoresAndAtomics]);
    let source = "
        [[vk::binding(0)]] Texture2D image;
        [[vk::binding(0)]] SamplerState how;
        [[vk::binding(1)]] RWStructuredBuffer<float4> tints;
        float4 main() : SV_Target { return image.Sample(how, 0) + tints[0]; }";
    let builder =
        gpu.graphics(COVER, FILL_WHITE).shader(&hlsl(&gpu, shaderc::ShaderKind::Fragment, source)?);
    let pipeline = builder.build(&gpu)?;
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&pipeline)?;
        pass.bind("image", (&texel(&gpu, 255)?, &Sampler::builder().build(&gpu)?))?;
        pass.bind("tints", &gpu.storage(&[[0f32, 1.0, 1.0, 0.0]]))?;
        pass.draw(0..3, 0..1)
    })?;
    assert_eq!(picture, Pixels::all(WHITE));
    Ok(())
}

#[test]
fn one_buffer_may_be_seen_as_two_types() -> Result<()> {
    let source = "
        layout(binding = 0) buffer Wide { uvec2 pairs[]; };
        void main() { o[0] = 3; pairs[1] = uvec2(4, 5); }";
    assert_eq!(computed(&Gpu::new(), source, |_| Ok(()))?, [3, 0, 4, 5]);
    Ok(())
}

#[test]
fn tighter_layouts_need_their_features() {
    use Feature::{ScalarBlockLayout, UniformBufferStandardLayout};
    for (features, block, wanted) in [
        ([ScalarBlockLayout], "scalar) uniform U { uvec3 a[2]; }", 3),
        ([UniformBufferStandardLayout], "std430) uniform U { uvec2 a[3]; }", 2),
    ] {
        let source = format!(
            "#extension GL_EXT_scalar_block_layout : require\n
            layout(binding = 1, {block}; void main() {{ o[0] = a[1].x; }}"
        );
        let run =
            |gpu: &Gpu| computed(gpu, &source, |pass| pass.uniform("a", &[0u32, 1, 2, 3, 4, 5]));
        let gpu = Gpu::without(if wanted == 2 { &[ScalarBlockLayout] } else { &[] });
        needs(&gpu, &features, || run(&gpu).map(|found| assert_eq!(found, [wanted])));
        let without = run(&Gpu::without(&[ScalarBlockLayout, UniformBufferStandardLayout]));
        assert_error(without, ErrorKind::Unsupported, &format!("{:?}", features[0]));
    }
}

#[test]
fn half_floats_are_computed_with() {
    let gpu = Gpu::new();
    let source = "#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require\n
        void main() { o[0] = uint(float16_t(o[0] + 3) * 1.5hf); }";
    needs(&gpu, &[Feature::ShaderFloat16], || {
        computed(&gpu, source, |_| Ok(())).map(|found| assert_eq!(found, [4]))
    });
}

#[test]
fn notes_for_tools_and_a_newer_language_do_not_make_a_module_broken() -> Result<()> {
    const SLANG: u32 = 11;
    let bytes = assembled(
        "OpCapability Shader
        OpExtension \"SPV_GOOGLE_hlsl_functionality1\"
        OpMemoryModel Logical GLSL450
        OpEntryPoint Fragment %main \"main\" %color
        OpExecutionMode %main OriginUpperLeft
        OpSource HLSL 987
        OpDecorate %color Location 0
        OpDecorateString %color UserSemantic \"SV_Target\"
        %void = OpTypeVoid
        %action = OpTypeFunction %void
        %float = OpTypeFloat 32
        %vec4 = OpTypeVector %float 4
        %output = OpTypePointer Output %vec4
        %color = OpVariable %output Output
        %one = OpConstant %float 1
        %white = OpConstantComposite %vec4 %one %one %one %one
        %main = OpFunction %void None %action
        %start = OpLabel
        OpStore %color %white
        OpReturn
        OpFunctionEnd",
    );
    let (gpu, mut words) = (Gpu::new(), bytemuck::pod_collect_to_vec::<_, u32>(&bytes));
    let version = words.iter().position(|&word| word == 987).unwrap();
    words[version - 1] = SLANG;
    let shader = Shader::from_spirv(&gpu, bytemuck::cast_slice(&words))?;
    assert_eq!(
        covered(&gpu, &gpu.graphics(COVER, FILL_WHITE).shader(&shader))?,
        Pixels::all(WHITE)
    );
    Ok(())
}

#[test]
fn wgsl_gives_every_stage_of_a_file_and_its_mistakes_by_line() -> Result<()> {
    let source = "
        @group(0) @binding(0) var<storage, read_write> o: array<u32>;
        @group(1) @binding(0) var<uniform> tint: vec4f;
        @compute @workgroup_size(4) fn count(@builtin(local_invocation_index) i: u32) {
            var squares = array(0u, 1u, 4u);
            o[i] = squares[i];
        }
        @vertex fn place(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
            return vec4f(f32(i & 2) * 2 - 1, f32(i & 1) * 4 - 1, 0.5, 1);
        }
        @fragment fn paint() -> @location(0) vec4f { return tint; }";
    let (gpu, folder) = (Gpu::new(), tempfile::tempdir()?);
    if !cfg!(feature = "wgsl") {
        assert_error(Shader::from_wgsl(&gpu, source), ErrorKind::Unsupported, "feature `wgsl`");
        return Ok(());
    }
    fs::write(folder.path().join("all.wgsl"), source)?;
    let module = Shader::from_file(&gpu, folder.path().join("all.wgsl"))?;
    let builder = ComputePipeline::builder("count", &module.entry_point("count")?);
    assert_eq!(output(&gpu, builder, |_| Ok(()))?, [0, 1, 4, 4]);
    let builder = GraphicsPipeline::builder("paint").shader(&module.entry_point("place")?);
    let pipeline = builder.shader(&module.entry_point("paint")?).build(&gpu)?;
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&pipeline)?;
        pass.uniform("tint", &floats(GREEN)).and_then(|()| pass.draw(0..3, 0..1))
    })?;
    assert_eq!(picture, Pixels::all(GREEN));
    let wrong = Shader::from_wgsl(&gpu, &source.replace("return tint", "return mistake"));
    assert_error(wrong, ErrorKind::Shader, "wgsl:11:");
    Ok(())
}

#[test]
fn a_shader_that_asks_its_shading_rate_hears_one_pixel() -> Result<()> {
    let extensions = "#extension GL_EXT_fragment_shading_rate : require
        #extension GL_EXT_fragment_invocation_density : require";
    let color = "vec4(gl_ShadingRateEXT, gl_FragSizeEXT.y, 0, gl_FragInvocationCountEXT)";
    assert_eq!(Gpu::new().cover(extensions, color, |_| Ok(()))?, Pixels::all(GREEN));
    Ok(())
}
