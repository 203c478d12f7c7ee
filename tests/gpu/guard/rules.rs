//! Shaders that break a rule, most of them only once they are specialised. Each is refused before
//! the validation layer can see it.

use super::*;
use ErrorKind::{Misuse, Unsupported};

const N: &str = "layout(constant_id = 0) const int N = 1;";

#[test]
fn what_a_constant_makes_wrong() -> Result<()> {
    let gpu = Gpu::new();
    let image = "layout(binding = 1) uniform sampler2D t;";
    for (declarations, value, constant, kind, message) in [
        (
            "layout(binding = 1) uniform U { vec4 a[N]; vec4 b; };",
            "b.x",
            2,
            Misuse,
            "`a` ends at byte 32, but `b` starts at byte 16",
        ),
        (
            "layout(push_constant) uniform P { float a[N]; float b; };",
            "b",
            2,
            Misuse,
            "`a` ends at byte 8, but `b` starts at byte 4",
        ),
        (
            "struct S { float a[N]; }; layout(binding = 1) buffer B { S s[]; };",
            "s[1].a[0]",
            3,
            Misuse,
            "the elements of `s` take 12 bytes but are 4 apart",
        ),
        (
            "struct S { float a[N]; }; layout(binding = 1) buffer B { S s; float b; };",
            "b",
            2,
            Misuse,
            "`s` ends at byte 8",
        ),
        ("shared float a[N];", "a[0]", 0, Misuse, "gives an array a length under 1"),
        ("shared float a[N + 1];", "a[0]", -5, Misuse, "gives an array a length under 1"),
        (
            "shared float a[N]; float f() { return a[0]; }",
            "f()",
            1 << 24,
            Unsupported,
            "67108864 bytes of shared memory",
        ),
        (
            "float a[N];",
            "a[o[0]]",
            1 << 24,
            Unsupported,
            "67108864 bytes of variables for each invocation",
        ),
        (
            "layout(binding = 1) uniform sampler2D t[N];",
            "textureLod(t[0], vec2(0), 0).x",
            1 << 30,
            Unsupported,
            "needs 1073741824 samplers",
        ),
        (
            image,
            "textureLodOffset(t, vec2(0), 0, ivec2(0, -N)).x",
            1000,
            Unsupported,
            "a texel offset of -1000",
        ),
        (
            image,
            "texelFetchOffset(t, ivec2(0), 0, ivec2(N)).x",
            1000,
            Unsupported,
            "a texel offset of 1000",
        ),
    ] {
        let source = format!("{N} {declarations} void main() {{ o[0] = uint({value}); }}");
        let builder = with_output(&gpu, &source)?;
        builder.build(&gpu)?;
        assert_error(builder.constant(0, constant).build(&gpu), kind, message);
    }
    Ok(())
}

#[test]
fn what_is_wrong_as_it_stands() -> Result<()> {
    let gpu = Gpu::new();
    for (source, kind, message) in [
        (
            "layout(binding = 1) uniform sampler2D t[2][2];
            void main() { o[0] = textureSize(t[0][1], 0).x; }",
            Unsupported,
            "`t` is an array of arrays of descriptors",
        ),
        (
            "shared uint a[20000], b[20000]; void main() { a = b; }",
            Unsupported,
            "160000 bytes of shared memory",
        ),
        (
            "layout(binding = 1) uniform sampler2D a; layout(binding = 1) uniform sampler3D b;
            void main() { o[0] = textureSize(a, 0).x + textureSize(b, 0).x; }",
            Misuse,
            "share a binding",
        ),
        (
            "layout(binding = 1) uniform sampler2D a; layout(binding = 1) uniform sampler2DShadow b;
            void main() { o[0] = uint(textureLod(a, vec2(0), 0).x + textureLod(b, vec3(0), 0)); }",
            Misuse,
            "is sampled both with and without comparing",
        ),
    ] {
        assert_error(with_output(&gpu, source)?.build(&gpu), kind, message);
    }
    Ok(())
}

#[test]
fn clip_distances_that_a_constant_counts() {
    let gpu = Gpu::new();
    let vertex = format!(
        "{N} out float gl_ClipDistance[N];
        void main() {{ gl_Position = vec4(0); gl_ClipDistance[0] = 1; }}"
    );
    needs(&gpu, &[Feature::ShaderClipDistance], || {
        let builder = GraphicsPipeline::builder("clipped")
            .shader(&gpu.try_shader(ShaderStage::Vertex, &vertex)?);
        builder.clone().constant(0, 8).build(&gpu)?;
        assert_error(builder.constant(0, 40).build(&gpu), Unsupported, "needs 40 clip distances");
        Ok(())
    });
}

#[test]
fn a_sampler_must_compare_exactly_where_the_code_does_even_through_calls() -> Result<()> {
    let gpu = Gpu::new();
    let source = "
        layout(binding = 1) uniform texture2D depth;
        layout(binding = 2) uniform texture2D color;
        layout(binding = 3) uniform samplerShadow comparing;
        layout(binding = 4) uniform sampler plain;
        float shade(texture2D t, samplerShadow s) { return textureLod(sampler2DShadow(t, s), vec3(0, 0, 0.5), 0); }
        float look(texture2D t, sampler s) { return textureLod(sampler2D(t, s), vec2(0), 0).x; }
        void main() { o[0] = uint(shade(depth, comparing)); o[1] = uint(look(color, plain) * 255 + 0.5); }";
    let (depth, color) = (Image::builder(Format::D16_UNORM, [1, 1]).build(&gpu)?, texel(&gpu, 9)?);
    let nearest = Sampler::builder().filter(Filter::Nearest);
    let (plain, comparing) =
        (nearest.clone().build(&gpu)?, nearest.compare(CompareOp::Greater).build(&gpu)?);
    let run = |images: [&Image; 2], samplers: [&Sampler; 2]| {
        computed(&gpu, source, |pass| {
            pass.bind("depth", images[0]).and(pass.bind("color", images[1]))?;
            pass.bind("comparing", samplers[0]).and(pass.bind("plain", samplers[1]))
        })
    };
    assert_eq!(run([&depth, &color], [&comparing, &plain])?, [1, 9]);
    assert_error(run([&depth, &color], [&plain, &plain]), Misuse, "is a shadow sampler");
    assert_error(
        run([&depth, &depth], [&comparing, &comparing]),
        Misuse,
        "is not a shadow sampler",
    );
    assert_error(run([&color, &color], [&comparing, &plain]), Misuse, "compares depths");
    Ok(())
}

#[test]
fn subgroup_operations_run_only_in_the_stages_that_have_them() -> Result<()> {
    let gpu = Gpu::new();
    let vertex = COVER.replace("0.5", "subgroupElect() ? 0.5 : 0.25");
    let vertex = format!("#extension GL_KHR_shader_subgroup_basic : require\n{vertex}");
    let queue = interop::queue(&gpu);
    let limits = queue.device().physical_device().properties();
    let stages = limits.subgroup_supported_stages.or(limits.supported_stages).unwrap();
    let drawn = covered(&gpu, &gpu.graphics(&vertex, FILL_WHITE));
    match stages.contains(interop::vulkano::shader::ShaderStages::VERTEX) {
        true => assert_eq!(drawn?, Pixels::all(WHITE)),
        false => assert_error(drawn, Unsupported, "OpGroupNonUniformElect in a vertex shader"),
    }
    Ok(())
}

/// A compute shader with one storage buffer, `data`, and a function `%other` that is this code.
fn by_hand(decoration: &str, other: &str) -> Vec<u8> {
    assembled(&format!(
        "OpCapability Shader
        OpExtension \"SPV_KHR_storage_buffer_storage_class\"
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\"
        OpExecutionMode %main LocalSize 1 1 1
        OpName %data \"data\"
        OpDecorate %Block Block
        OpMemberDecorate %Block 0 Offset 0
        OpDecorate %data DescriptorSet 0
        OpDecorate %data Binding 0
        {decoration}
        %void = OpTypeVoid
        %action = OpTypeFunction %void
        %uint = OpTypeInt 32 0
        %Block = OpTypeStruct %uint
        %to_block = OpTypePointer StorageBuffer %Block
        %to_uint = OpTypePointer StorageBuffer %uint
        %local = OpTypePointer Function %uint
        %data = OpVariable %to_block StorageBuffer
        %zero = OpConstant %uint 0
        %one = OpConstant %uint 1
        %seven = OpConstant %uint 7
        %main = OpFunction %void None %action
        %start = OpLabel
        %call = OpFunctionCall %void %other
        OpReturn
        OpFunctionEnd
        %other = OpFunction %void None %action
        %begin = OpLabel
        {other}
        OpReturn
        OpFunctionEnd"
    ))
}

#[test]
fn a_write_to_readonly_is_found_behind_copies_and_calls() -> Result<()> {
    let gpu = Gpu::new();
    let pointer = "%from = OpVariable %local Function %seven
        %copy = OpCopyObject %to_block %data
        %part = OpAccessChain %to_uint %copy %zero
        %again = OpCopyObject %to_uint %part";
    let writes = [
        "OpStore %again %seven",
        "OpCopyMemory %again %from",
        "%old = OpAtomicIAdd %uint %again %one %zero %seven",
    ];
    for write in writes {
        let builder = |decoration| {
            let text = by_hand(decoration, &format!("{pointer}\n{write}"));
            Ok::<_, andesite::Error>(ComputePipeline::builder(
                "test",
                &Shader::from_spirv(&gpu, &text)?,
            ))
        };
        assert_eq!(output(&gpu, builder("")?, |_| Ok(()))?, [7]);
        for decoration in ["OpDecorate %data NonWritable", "OpMemberDecorate %Block 0 NonWritable"]
        {
            // A newer `spirv-val` finds some of these first.
            let error = builder(decoration).and_then(|it| it.build(&gpu)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Shader, "{error}");
        }
    }
    Ok(())
}

#[test]
fn recursion_and_loose_pointers_are_refused_with_no_validator() -> Result<()> {
    let gpu = Gpu::new();
    for (code, kind, message) in [
        ("%back = OpFunctionCall %void %main", ErrorKind::Shader, "a function calls itself"),
        (
            "%loose = OpUndef %to_uint\nOpStore %loose %zero",
            Unsupported,
            "where no check can follow",
        ),
        (
            "%far = OpAccessChain %to_uint %data %seven",
            ErrorKind::Shader,
            "a member that a struct does not have",
        ),
        (
            "%part = OpAccessChain %to_uint %data %zero\nOpStore %part %zero",
            ErrorKind::Shader,
            "it writes to `data`, which it declares read-only",
        ),
    ] {
        let shader = Shader::from_embedded_spirv(
            &gpu,
            by_hand("OpDecorate %data NonWritable", code).leak(),
        )?;
        assert_error(ComputePipeline::builder("test", &shader).build(&gpu), kind, message);
    }
    Ok(())
}

mod oversized {
    vulkano_shaders::shader! {
        ty: "compute",
        src: "#version 450\nshared uint a[1 << 20]; void main() { a[0] = 1; }",
        generate_structs: false,
    }
}

#[test]
fn a_shader_from_the_macro_is_stopped_before_the_driver_too() -> Result<()> {
    let gpu = Gpu::new();
    let shader = Shader::from_vulkano(&gpu, oversized::load)?;
    assert_error(
        ComputePipeline::builder("test", &shader).build(&gpu),
        Unsupported,
        "shared memory",
    );
    Ok(())
}

#[test]
fn outputs_that_a_constant_makes_overlap() -> Result<()> {
    let gpu = Gpu::new();
    let outputs =
        format!("{N} layout(location = 1) out vec4 a[N]; layout(location = 2) out vec4 b;");
    let fill = "void main() { a[0] = b = vec4(1);";
    for builder in [
        gpu.graphics(&(outputs.clone() + &COVER.replace("void main() {", fill)), FILL_WHITE),
        gpu.graphics(COVER, &(outputs.clone() + &FILL_WHITE.replace("void main() {", fill))),
    ] {
        builder.build(&gpu)?;
        assert_error(builder.constant(0, 2).build(&gpu), Misuse, "overlap at location 2");
    }
    Ok(())
}

#[test]
fn two_variables_for_one_input_attachment() {
    let inputs = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput a;
        layout(input_attachment_index = 0, binding = 1) uniform subpassInput b;";
    let built = Gpu::new().covering(inputs, "subpassLoad(a) + subpassLoad(b)");
    assert_error(built, Misuse, "both read input attachment 0");
}

#[test]
fn local_arrays_and_code_count_once_for_each_call() -> Result<()> {
    let gpu = Gpu::new();
    let calling = |length: u32, levels: u32| {
        let callers =
            (0..levels).map(|n| format!("uint f{}() {{ return f{n}() + f{n}(); }}", n + 1));
        format!(
            "uint f0() {{ uint a[{length}]; a[o[1]] = 1; return a[o[2]]; }} {}
            void main() {{ o[0] = f{levels}(); }}",
            String::from_iter(callers)
        )
    };
    assert_eq!(computed(&gpu, &calling(64, 1), |_| Ok(()))?, [2, 0, 0]);
    let message = "524288 bytes of variables for each invocation";
    assert_error(with_output(&gpu, &calling(1 << 15, 2))?.build(&gpu), Unsupported, message);
    assert_error(
        with_output(&gpu, &calling(1, 40))?.build(&gpu),
        Unsupported,
        "no driver could compile",
    );
    Ok(())
}
