//! Compiles GLSL at run time.

use super::Shader;
use crate::Result;
use crate::error::error;
use crate::gpu::{Device, ShaderStage};
use std::path::{Path, PathBuf};

/// Compiles GLSL to SPIR-V, with folders to `#include` from and macros. It needs the cargo feature
/// `glsl`, but no device, so a build script can use it.
///
/// ```
/// # use andesite::gpu::{GlslCompiler, ShaderStage};
/// # #[cfg(feature = "glsl")] {
/// let compiler = GlslCompiler::new().include_folder("shaders/lib").define("SIZE", 64);
/// let source = "#version 450\nlayout(local_size_x = SIZE) in; void main() {}";
/// let spirv = compiler.compile(ShaderStage::Compute, source)?;
/// assert_eq!(spirv[..4], 0x0723_0203u32.to_ne_bytes());
/// # }
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
#[cfg_attr(not(feature = "glsl"), allow(dead_code))]
pub struct GlslCompiler {
    folders: Vec<PathBuf>,
    macros: Vec<(String, String)>,
}

impl GlslCompiler {
    /// A compiler with no folders and no macros.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a folder to search, in the order of the calls. `#include "name"` looks beside the
    /// including file first, and `#include <name>` last.
    pub fn include_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// As `#define name value` before the first line.
    pub fn define(mut self, name: &str, value: impl ToString) -> Self {
        self.macros.push((name.into(), value.to_string()));
        self
    }

    /// The bytes of a `.spv` file, for [`Shader::from_embedded_spirv`].
    ///
    /// # Errors
    ///
    /// `Shader` if it does not compile. The text is then glslang's message and nothing else, which
    /// calls `source` "line", as in `line:3: error: ...`, unless a `#line` gives it a name.
    /// `Unsupported` if this build lacks `glsl`.
    pub fn compile(&self, stage: ShaderStage, source: &str) -> Result<Vec<u8>> {
        Ok(bytemuck::pod_collect_to_vec(&self.words(stage, source, None, &|_| ())?))
    }

    /// As [`Shader::from_glsl`], with these folders and macros.
    ///
    /// # Errors
    ///
    /// As there. An include that is not found is a `Shader` error.
    pub fn shader(&self, device: &Device, stage: ShaderStage, source: &str) -> Result<Shader> {
        self.explained(stage, source, None, &|_| ())
            .and_then(|words| Shader::from_words(device, &words))
            .map_err(|error| error.context(format_args!("{} shader", stage.name())))
    }

    /// As [`Shader::from_file`], with these folders and macros, which a reload keeps.
    ///
    /// # Errors
    ///
    /// As there. An include that is not found is a `Shader` error.
    pub fn load(&self, device: &Device, path: impl AsRef<Path>) -> Result<Shader> {
        Shader::load(device, self, path.as_ref(), &Default::default())
    }

    /// Compiles `source`, and says in an error what the message is about.
    pub(super) fn explained(
        &self,
        stage: ShaderStage,
        source: &str,
        file: Option<&Path>,
        opening: &dyn Fn(PathBuf),
    ) -> Result<Vec<u32>> {
        self.words(stage, source, file, opening).map_err(|error| match error.kind() {
            crate::ErrorKind::Unsupported => error,
            _ if source.contains('\0') => error,
            _ if !source.replace([' ', '\t'], "").contains("#version") => {
                error!(Shader, "it names no version of GLSL. Start it with `#version 450`")
            }
            _ => error!(Shader, "it does not compile:\n{error}"),
        })
    }

    /// Finds and reads what `includer` asks for. `opening` hears of each path that is tried, since
    /// a file that appears there later changes the result.
    #[cfg(feature = "glsl")]
    fn include(
        &self,
        wanted: &str,
        includer: Option<&Path>,
        beside_first: bool,
        opening: &dyn Fn(PathBuf),
    ) -> Result<(PathBuf, Vec<u8>)> {
        let mut folders = self.folders.clone();
        if let Some(includer) = includer {
            let at = if beside_first { 0 } else { folders.len() };
            folders.insert(at, includer.with_file_name(""));
        }
        let mut tried = folders.iter().map(|folder| folder.join(wanted));
        let found = tried.find(|path| {
            opening(path.clone());
            path.exists()
        });
        match found {
            Some(path) => super::read(&path).map(|bytes| (path, bytes)),
            None => Err(error!(
                Io,
                "cannot read {wanted}: it is in none of the folders {folders:?}. Add its own with \
                 `GlslCompiler::include_folder`"
            )),
        }
    }

    #[cfg(feature = "glsl")]
    fn words(
        &self,
        stage: ShaderStage,
        source: &str,
        file: Option<&Path>,
        opening: &dyn Fn(PathBuf),
    ) -> Result<Vec<u32>> {
        use crate::error::ensure;
        use shaderc::{CompileOptions, Compiler, EnvVersion, IncludeType, ShaderKind as Kind};
        use std::sync::LazyLock;
        const DEEPEST_INCLUDE: usize = 32;
        const UNNAMED: &str = "line";

        let without_mark = |text: &str| text.trim_start_matches('\u{feff}').to_owned();
        let mut texts =
            self.macros.iter().flat_map(|(name, value)| [&**name, value]).chain([source]);
        let has_zero = texts.any(|text| text.contains('\0'));
        ensure!(!has_zero, Shader, "the GLSL holds a zero byte. Save it as UTF-8");
        let unavailable = || error!(Unsupported, "the GLSL compiler cannot start");
        // glslang parses its built-in declarations again whenever its last compiler has gone.
        static COMPILER: LazyLock<Option<Compiler>> = LazyLock::new(Compiler::new);
        let compiler = COMPILER.as_ref().ok_or_else(unavailable)?;
        let mut options = CompileOptions::new().ok_or_else(unavailable)?;
        options.set_target_env(shaderc::TargetEnv::Vulkan, EnvVersion::Vulkan1_1 as u32);
        for (name, value) in &self.macros {
            options.add_macro_definition(name, Some(value));
        }
        options.set_include_callback(|wanted, kind, includer, depth| {
            if depth > DEEPEST_INCLUDE {
                return Err("the includes go round in a circle".into());
            }
            let includer = (file.is_some() || depth > 1).then_some(Path::new(includer));
            let (path, bytes) = self
                .include(wanted, includer, kind == IncludeType::Relative, opening)
                .map_err(|error| error.to_string())?;
            let content = without_mark(&String::from_utf8_lossy(&bytes)).replace('\0', " ");
            Ok(shaderc::ResolvedInclude { resolved_name: path.to_string_lossy().into(), content })
        });
        let kind = match stage {
            ShaderStage::Vertex => Kind::Vertex,
            ShaderStage::TessellationControl => Kind::TessControl,
            ShaderStage::TessellationEvaluation => Kind::TessEvaluation,
            ShaderStage::Geometry => Kind::Geometry,
            ShaderStage::Fragment => Kind::Fragment,
            ShaderStage::Compute => Kind::Compute,
            ShaderStage::Task => Kind::Task,
            ShaderStage::Mesh => Kind::Mesh,
            ShaderStage::Raygen => Kind::RayGeneration,
            ShaderStage::AnyHit => Kind::AnyHit,
            ShaderStage::ClosestHit => Kind::ClosestHit,
            ShaderStage::Miss => Kind::Miss,
            ShaderStage::Intersection => Kind::Intersection,
            ShaderStage::Callable => Kind::Callable,
        };
        // Every GPU with the newer stages takes this version, and they need it.
        if stage > ShaderStage::Compute {
            options.set_target_env(shaderc::TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
            options.set_target_spirv(shaderc::SpirvVersion::V1_4);
        }
        let name = file.map_or(UNNAMED.into(), Path::to_string_lossy);
        let source = without_mark(source);
        match compiler.compile_into_spirv(&source, kind, &name, "main", Some(&options)) {
            Ok(artifact) => {
                if artifact.get_num_warnings() > 0 {
                    log::warn!("{}", artifact.get_warning_messages().trim_end());
                }
                Ok(artifact.as_binary().to_vec())
            }
            Err(shaderc::Error::CompilationError(_, message)) => {
                Err(error!(Shader, "{}", message.trim_end()))
            }
            Err(other) => Err(error!(Shader, "{other}")),
        }
    }

    #[cfg(not(feature = "glsl"))]
    fn words(
        &self,
        _: ShaderStage,
        _: &str,
        _: Option<&Path>,
        _: &dyn Fn(PathBuf),
    ) -> Result<Vec<u32>> {
        Err(error!(
            Unsupported,
            "GLSL needs andesite's cargo feature `glsl`. Turn it on, or compile the shader with glslc"
        ))
    }
}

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
        "task" => Some(ShaderStage::Task),
        "mesh" => Some(ShaderStage::Mesh),
        "rgen" => Some(ShaderStage::Raygen),
        "rahit" => Some(ShaderStage::AnyHit),
        "rchit" => Some(ShaderStage::ClosestHit),
        "rmiss" => Some(ShaderStage::Miss),
        "rint" => Some(ShaderStage::Intersection),
        "rcall" => Some(ShaderStage::Callable),
        _ => None,
    }
}
