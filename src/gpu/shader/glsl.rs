//! Compiles GLSL at run time.

use crate::Result;
use crate::gpu::ShaderStage;
use std::path::{Path, PathBuf};

/// The stage that a file's name stands for, as with `sky.frag` or `sky.frag.glsl`.
pub(super) fn stage_of(path: &Path) -> Option<ShaderStage> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    match name.trim_end_matches(".glsl").rsplit_once('.')?.1 {
        "vert" => Some(ShaderStage::Vertex),
        "tesc" => Some(ShaderStage::TessellationControl),
        "tese" => Some(ShaderStage::TessellationEvaluation),
        "geom" => Some(ShaderStage::Geometry),
        "frag" => Some(ShaderStage::Fragment),
        "comp" => Some(ShaderStage::Compute),
        _ => None,
    }
}

/// Compiles `source`. Only one from a `file` can `#include`; `opening` hears of each such path.
#[cfg(feature = "glsl")]
pub(super) fn compile(
    stage: ShaderStage,
    source: &str,
    file: Option<&Path>,
    opening: &dyn Fn(PathBuf),
) -> Result<Vec<u32>> {
    use crate::error::{ensure, error};
    use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};
    use std::sync::LazyLock;
    const DEEPEST_INCLUDE: usize = 32;

    let without_mark = |text: &str| text.trim_start_matches('\u{feff}').to_owned();
    ensure!(!source.contains('\0'), Shader, "the GLSL holds a zero byte. Save it as UTF-8");
    let unavailable = || error!(Shader, "the GLSL compiler cannot start");
    // glslang parses its built-in declarations again whenever its last compiler has gone.
    static COMPILER: LazyLock<Option<Compiler>> = LazyLock::new(Compiler::new);
    let compiler = COMPILER.as_ref().ok_or_else(unavailable)?;
    let mut options = CompileOptions::new().ok_or_else(unavailable)?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_1 as u32);
    options.set_include_callback(|wanted, _, includer, depth| {
        if file.is_none() {
            return Err("only a shader from a file can include others".into());
        }
        if depth > DEEPEST_INCLUDE {
            return Err("the includes go round in a circle".into());
        }
        let path = Path::new(includer).with_file_name("").join(wanted);
        opening(path.clone());
        let bytes = super::read(&path).map_err(|error| error.to_string())?;
        let content = without_mark(&String::from_utf8_lossy(&bytes)).replace('\0', " ");
        Ok(ResolvedInclude { resolved_name: path.to_string_lossy().into(), content })
    });
    let kind = match stage {
        ShaderStage::Vertex => ShaderKind::Vertex,
        ShaderStage::TessellationControl => ShaderKind::TessControl,
        ShaderStage::TessellationEvaluation => ShaderKind::TessEvaluation,
        ShaderStage::Geometry => ShaderKind::Geometry,
        ShaderStage::Fragment => ShaderKind::Fragment,
        ShaderStage::Compute => ShaderKind::Compute,
    };
    let name = file.map_or("line".into(), Path::to_string_lossy);
    match compiler.compile_into_spirv(&without_mark(source), kind, &name, "main", Some(&options)) {
        Ok(artifact) => {
            if artifact.get_num_warnings() > 0 {
                log::warn!("{}", artifact.get_warning_messages().trim_end());
            }
            Ok(artifact.as_binary().to_vec())
        }
        Err(_) if !source.replace([' ', '\t'], "").contains("#version") => {
            Err(error!(Shader, "it names no version of GLSL. Start it with `#version 450`"))
        }
        Err(shaderc::Error::CompilationError(_, message)) => {
            Err(error!(Shader, "it does not compile:\n{}", message.trim_end()))
        }
        Err(other) => Err(error!(Shader, "it does not compile: {other}")),
    }
}

#[cfg(not(feature = "glsl"))]
pub(super) fn compile(
    _: ShaderStage,
    _: &str,
    _: Option<&Path>,
    _: &dyn Fn(PathBuf),
) -> Result<Vec<u32>> {
    crate::error::bail!(
        Unsupported,
        "GLSL needs andesite's cargo feature `glsl`. Turn it on, or compile the shader with glslc"
    )
}
