//! The languages and compilers that shaders come from.

use crate::support::*;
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
