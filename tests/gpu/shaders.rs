//! Where shaders come from, and hot reload.

use crate::support::*;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

mod compiled {
    vulkano_shaders::shader! {
        ty: "fragment",
        src: "
            #version 450
            layout(binding = 0) uniform Paint { vec4 paint; };
            layout(location = 0) out vec4 color;
            void main() { color = paint; }",
        generate_structs: false,
    }
}

fn fragment(color: &str) -> String {
    format!(
        "#version 450\nlayout(location = 0) out vec4 color;\nvoid main() {{ color = {color}; }}"
    )
}

pub fn spirv(source: &str) -> Vec<u8> {
    let (compiler, kind) = (shaderc::Compiler::new().unwrap(), shaderc::ShaderKind::Fragment);
    compiler.compile_into_spirv(source, kind, "test", "main", None).unwrap().as_binary_u8().to_vec()
}

fn covering(gpu: &Gpu, fragment: &Shader) -> GraphicsPipelineBuilder {
    let vertex = gpu.shader(ShaderStage::Vertex, COVER);
    GraphicsPipeline::builder("cover").shader(&vertex).shader(fragment)
}

fn color_of(gpu: &Gpu, pipeline: &GraphicsPipeline) -> Result<Rgba> {
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(pipeline)?;
        pass.draw(0..3, 0..1)
    })?;
    Ok(picture.at(8, 8))
}

/// Moves the file's time on, which a coarse clock may not do between two writes.
fn edit(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let later = fs::metadata(path)?.modified()? + Duration::from_secs(2);
    fs::write(path, content)?;
    Ok(fs::File::options().write(true).open(path)?.set_modified(later)?)
}

#[test]
fn a_shader_from_the_macro_is_reflected_like_any_other() -> Result<()> {
    let gpu = Gpu::new();
    let pipeline = covering(&gpu, &Shader::from_vulkano(&gpu, compiled::load)?).build(&gpu)?;
    let picture = gpu.paint(|pass| {
        pass.bind_pipeline(&pipeline)?;
        assert_error(pass.uniform("paint", &1f32), ErrorKind::Misuse, "is a block of 16 bytes");
        pass.uniform("paint", &floats(BLUE))?;
        pass.draw(0..3, 0..1)
    })?;
    assert_eq!(picture, Pixels::all(BLUE));
    Ok(())
}

#[test]
fn spirv_loads_from_files_and_from_bytes_of_either_order_and_any_alignment() -> Result<()> {
    let gpu = Gpu::new();
    let bytes = spirv(&fragment("vec4(0, 1, 0, 1)"));
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("green.frag.spv");
    fs::write(&path, &bytes)?;
    let swapped = Vec::from_iter(bytes.chunks(4).flat_map(|word| word.iter().rev().copied()));
    for shader in [
        Shader::from_file(&gpu, &path)?,
        Shader::from_spirv(&gpu, &swapped)?,
        Shader::from_spirv(&gpu, &[&[0], &bytes[..]].concat()[1..])?,
        Shader::from_embedded_spirv(&gpu, bytes.leak())?.entry_point("main")?,
    ] {
        assert_eq!(shader.stage(), ShaderStage::Fragment);
        assert_eq!(color_of(&gpu, &covering(&gpu, &shader).build(&gpu)?)?, GREEN);
    }
    Ok(())
}

#[test]
fn reloading_keeps_the_last_good_pipeline_and_gives_the_compiler_s_message() -> Result<()> {
    let gpu = Gpu::new();
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("paint.frag");
    fs::write(&path, fragment("vec4(1, 0, 0, 1)"))?;
    let pipeline = covering(&gpu, &Shader::from_file(&gpu, &path)?).build(&gpu)?;
    assert_eq!((pipeline.reload()?, color_of(&gpu, &pipeline)?), (false, RED));

    edit(&path, fragment("vec4(0, 1, 0, 1)"))?;
    assert_eq!((pipeline.reload()?, color_of(&gpu, &pipeline)?), (true, GREEN));

    let needs_more =
        fragment("extra").replace("void", "layout(binding = 0) uniform E { vec4 extra; }; void");
    let wrong_output = fragment("uvec4(1)").replace("out vec4", "out uvec4");
    for (source, kind, message) in [
        (fragment("mistake"), ErrorKind::Shader, "paint.frag:3: error: 'mistake' : undeclared"),
        (String::new(), ErrorKind::Shader, "paint.frag: it names no version"),
        (needs_more, ErrorKind::Misuse, "`E` (set 0, binding 0) was added, removed or changed"),
        (wrong_output, ErrorKind::Misuse, "writes `color` (location 0) as unsigned integers"),
    ] {
        edit(&path, source)?;
        assert_error(pipeline.reload(), kind, message);
        assert_error(pipeline.reload_error().map_or(Ok(()), Err), kind, message);
        assert_eq!((pipeline.reload()?, color_of(&gpu, &pipeline)?), (false, GREEN));
    }

    // Some editors save by removing the file first.
    fs::remove_file(&path)?;
    assert_error(pipeline.reload(), ErrorKind::Io, "cannot read");
    fs::write(&path, fragment("vec4(0, 0, 1, 1)"))?;
    assert_eq!((pipeline.reload()?, color_of(&gpu, &pipeline)?), (true, BLUE));
    assert_eq!(pipeline.reload_error(), None);
    Ok(())
}

#[test]
fn hot_reload_follows_an_included_file_by_itself() -> Result<()> {
    let gpu = Gpu::new();
    let folder = tempfile::tempdir()?;
    let (path, included) = (folder.path().join("paint.frag"), folder.path().join("color.glsl"));
    fs::write(&included, "\u{feff}const vec4 COLOR = vec4(1, 0, 0, 1);\r\n")?;
    fs::write(&path, fragment("COLOR").replace("void", "#include \"color.glsl\"\nvoid"))?;
    let pipeline = covering(&gpu, &Shader::from_file(&gpu, &path)?).hot_reload().build(&gpu)?;
    assert_eq!(color_of(&gpu, &pipeline)?, RED);
    edit(&included, "const vec4 COLOR = vec4(0, 0, 1, 1);\n")?;
    let started = Instant::now();
    while color_of(&gpu, &pipeline)? != BLUE {
        assert!(started.elapsed() < Duration::from_secs(60), "it never reloaded");
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}

#[test]
fn a_compute_pipeline_reloads() -> Result<()> {
    let gpu = Gpu::new();
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("set.comp");
    let source = "#version 450\nlayout(binding = 0) buffer N { int n; }; void main() { n = 1; }";
    fs::write(&path, source)?;
    let pipeline = ComputePipeline::builder("set", &Shader::from_file(&gpu, &path)?).build(&gpu)?;
    edit(&path, source.replace("n = 1", "n = 2"))?;
    assert!(pipeline.reload()?);
    let number = gpu.storage(&[0]);
    gpu.run(&pipeline, [1; 3], |pass| pass.bind("n", &number))?;
    assert_eq!(number.read()?, [2]);
    Ok(())
}
