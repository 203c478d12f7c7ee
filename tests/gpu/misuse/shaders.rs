use super::*;
use crate::shaders::spirv;

#[track_caller]
fn broken(message: &str, load: impl FnOnce(&Gpu) -> Result<Shader>) {
    refuses_on(Gpu::new(), ErrorKind::Shader, message, |gpu, _| load(gpu));
}

fn module() -> Vec<u8> {
    spirv(&format!("#version 450\n{TINT}"))
}

#[test]
fn glsl_that_does_not_compile() {
    let message = "vertex shader: it does not compile:\nline:2: error: 'mistake' : undeclared";
    broken(message, |gpu| gpu.try_shader(ShaderStage::Vertex, "void main() { mistake; }"));
}

#[test]
fn glsl_with_no_version() {
    broken("Start it with `#version 450`", |gpu| {
        Shader::from_glsl(gpu, ShaderStage::Vertex, COVER)
    });
}

#[test]
fn glsl_given_as_spirv() {
    broken("this is not SPIR-V", |gpu| Shader::from_spirv(gpu, TINT.as_bytes()));
}

#[test]
fn spirv_that_is_cut_short_anywhere() {
    broken("cut short", |gpu| {
        let module = module();
        for length in 0..module.len() {
            assert_error(Shader::from_spirv(gpu, &module[..length]), ErrorKind::Shader, "SPIR-V");
        }
        Shader::from_spirv(gpu, &module[..module.len() / 2])
    });
}

/// Only `spirv-val` looks at the types inside a function.
#[test]
fn spirv_that_is_damaged_inside_a_function() {
    const STORE: u32 = 3 << 16 | 62;
    broken("the SPIR-V is broken", |gpu| {
        let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(&module());
        let store = words.iter().rposition(|&word| word == STORE).unwrap();
        words.swap(store + 1, store + 2);
        Shader::from_spirv(gpu, bytemuck::cast_slice(&words))
    });
}

#[test]
fn a_file_that_is_missing_or_no_file() {
    refuses_on(Gpu::new(), ErrorKind::Io, "it is not a regular file", |gpu, _| {
        let folder = tempfile::tempdir()?;
        let missing = Shader::from_file(gpu, folder.path().join("sky.frag"));
        assert_error(missing, ErrorKind::Io, "sky.frag");
        Shader::from_file(gpu, folder.path())
    });
}

#[test]
fn a_file_that_includes_itself() {
    broken("the includes go round in a circle", |gpu| {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("a.frag"), "#version 450\n#include \"b.glsl\"\n")?;
        std::fs::write(folder.path().join("b.glsl"), "#include \"b.glsl\"\n")?;
        Shader::from_file(gpu, folder.path().join("a.frag"))
    });
}

#[test]
fn an_unknown_entry_point() {
    misuse("has no entry point \"start\", only [\"main\"]", |gpu, _| {
        gpu.shader(ShaderStage::Vertex, COVER).entry_point("start")
    });
}

#[test]
fn device_addresses() {
    unsupported("it uses device addresses, which no check can keep inside a buffer", |gpu, _| {
        gpu.compute(
            "#extension GL_EXT_buffer_reference : require
            layout(buffer_reference) buffer Far { int value; };
            layout(push_constant) uniform P { Far far; };
            void main() { far.value = 1; }",
        )
    });
}
