//! Programs for the GPU.
//!
//! Loading parses a module and checks its capabilities. Building a pipeline makes a `Stage` of it:
//! `spirv` specialises it, `usage` and `reflect` describe it, `rules` and `limits` check it against
//! the device, and `guard` rewrites it. The driver sees only the result.

mod capabilities;
pub(super) mod capture;
mod driver;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod glsl;
mod guard;
mod layout;
mod limits;
mod reflect;
mod rules;
mod spirv;
mod stage;
mod usage;
mod validate;
mod varyings;
mod wgsl;

#[cfg(fuzzing)]
pub use fuzzing::guard_spirv;
pub use glsl::GlslCompiler;

pub(super) use guard::{Rays, Surroundings};
pub(super) use layout::{Block, Field, Members};
pub(super) use reflect::{Place, Reflection, Resource};
pub(super) use spirv::{BuiltIn, Mode};
pub(super) use stage::Stage;
pub(super) use varyings::Varying;

use super::{Device, ShaderStage};
use crate::error::{bail, ensure, error};
use crate::{FileWatch, Result};
use rspirv::spirv::ExecutionModel;
use spirv::{Module, Op};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, fs};
use vulkano::shader::SpecializationConstant;

/// One stage's program: a module of SPIR-V with one of its entry points.
///
/// Vulkan takes shaders as SPIR-V, a binary form that GLSL, HLSL, Slang and WGSL compile to.
/// Bindings are found by the names in it; if those are stripped, bind by set and binding.
///
/// It becomes a `VkShaderModule` when a pipeline is built: with its specialisation constants set,
/// checked against the GPU, and rewritten so that every index stays in bounds.
///
/// ```
/// # if cfg!(not(feature = "glsl")) { return Ok(()); }
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let source = "#version 450\nvoid main() { gl_Position = vec4(0, 0, 0, 1); }";
/// let shader = Shader::from_glsl(&device, ShaderStage::Vertex, source)?;
/// assert_eq!(shader.stage(), ShaderStage::Vertex);
///
/// let error = Shader::from_glsl(&device, ShaderStage::Vertex, &source.replace("vec4", "vec5")).unwrap_err();
/// assert!(error.to_string().contains("vec5"));
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct Shader {
    pub(super) device: Device,
    code: Arc<Code>,
    /// An index into `code.entry_points`.
    entry: usize,
    /// Its own file, then those that it includes.
    pub(super) files: FileWatch,
    compiler: GlslCompiler,
}

struct Code {
    module: Module,
    entry_points: Vec<(String, ShaderStage)>,
    defaults: BTreeMap<u32, SpecializationConstant>,
}

impl Shader {
    /// Compiles GLSL. It needs the cargo feature `glsl`, which is on by default.
    ///
    /// # Errors
    ///
    /// `Shader`, with the compiler's message, if it does not compile. `Unsupported` if it needs
    /// what the device lacks, or this build lacks `glsl`.
    pub fn from_glsl(device: &Device, stage: ShaderStage, source: &str) -> Result<Self> {
        GlslCompiler::new().shader(device, stage, source)
    }

    /// Compiles WGSL. It needs the cargo feature `wgsl`, and no C++. Pick each stage of the module
    /// with [`entry_point`](Self::entry_point).
    ///
    /// `@group` is the set. Clip space stays Vulkan's, with +Y down, as for every other language.
    ///
    /// # Errors
    ///
    /// `Shader`, with the compiler's message, if it does not compile. `Unsupported` if it needs
    /// what the device lacks, or this build lacks `wgsl`.
    pub fn from_wgsl(device: &Device, source: &str) -> Result<Self> {
        wgsl::compile(source, "wgsl")
            .and_then(|words| Self::from_words(device, &words))
            .map_err(|error| error.context("WGSL shader"))
    }

    /// Loads a file, which pipelines can then reload.
    ///
    /// One that ends in a stage's suffix is GLSL, and may `#include` others: `.vert`, `.tesc`,
    /// `.tese`, `.geom`, `.frag`, `.comp`, `.task`, `.mesh`, `.rgen`, `.rahit`, `.rchit`, `.rmiss`,
    /// `.rint` or `.rcall`. One that ends in `.wgsl` is WGSL, and any other is SPIR-V.
    ///
    /// # Errors
    ///
    /// `Io` if it cannot be read. Otherwise as for [`from_glsl`](Self::from_glsl),
    /// [`from_wgsl`](Self::from_wgsl) or [`from_spirv`](Self::from_spirv).
    pub fn from_file(device: &Device, path: impl AsRef<Path>) -> Result<Self> {
        GlslCompiler::new().load(device, path)
    }

    /// Loads SPIR-V that arrives at run time. Its structure is checked, and where `spirv-val` is
    /// on the `PATH`, so is every other rule. Without that tool it warns, and a module that is
    /// damaged inside a function can reach the driver: see `docs/safety.md`.
    ///
    /// # Errors
    ///
    /// `Shader` if the bytes are not valid SPIR-V. `Unsupported` if it needs what the device lacks,
    /// or what cannot be guarded, such as device addresses.
    pub fn from_spirv(device: &Device, bytes: &[u8]) -> Result<Self> {
        let shader = Self::from_words(device, &spirv::words_of(bytes)?)?;
        validate::with_spirv_val(&shader.code.module).map(|()| shader)
    }

    /// Loads SPIR-V that a compiler made for this program, from `include_bytes!`. It is trusted to
    /// be valid as the rest of the program is, so no other tool runs. It is guarded like any other.
    ///
    /// # Errors
    ///
    /// As for [`from_spirv`](Self::from_spirv), but of broken modules it finds only those with a
    /// broken structure.
    pub fn from_embedded_spirv(device: &Device, bytes: &'static [u8]) -> Result<Self> {
        Self::from_words(device, &spirv::words_of(bytes)?)
    }

    /// Another entry point of the same module. By default it is `main`, or else the first.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is none of this name. The message lists those that there are.
    pub fn entry_point(&self, name: &str) -> Result<Self> {
        let entries = &self.code.entry_points;
        let Some(entry) = entries.iter().position(|entry| entry.0 == name) else {
            let names = Vec::from_iter(entries.iter().map(|entry| &entry.0));
            bail!(Misuse, "the shader has no entry point \"{name}\", only {names:?}");
        };
        Ok(Self { entry, ..self.clone() })
    }

    /// The stage that it is for.
    pub fn stage(&self) -> ShaderStage {
        self.code.entry_points[self.entry].1
    }

    /// Its specialisation constants, by their ids.
    pub(super) fn defaults(&self) -> &BTreeMap<u32, SpecializationConstant> {
        &self.code.defaults
    }

    /// The checked stage that it makes with the bits of these specialisation constants.
    pub(super) fn specialised(&self, constants: &BTreeMap<u32, u32>) -> Result<Stage> {
        let stage = Stage::new(self.code.module.clone(), (self.entry, self.stage()), constants)
            .map_err(|error| error.context(format_args!("{} shader", self.stage().name())))?;
        stage.check(&self.device).map(|()| stage)
    }

    /// Reads the file again. `files` gets each one that was tried, even on failure.
    pub(super) fn reloaded(&self, files: &mut FileWatch) -> Result<Self> {
        let Some(own) = self.files.paths().next() else { return Ok(self.clone()) };
        let tried = RefCell::default();
        let shader = Self::load(&self.device, &self.compiler, own, &tried);
        files.merge(&tried.take());
        shader?.entry_point(&self.code.entry_points[self.entry].0)
    }

    fn load(
        device: &Device,
        compiler: &GlslCompiler,
        path: &Path,
        files: &RefCell<FileWatch>,
    ) -> Result<Self> {
        let opening = |path| files.borrow_mut().add(path);
        opening(path.to_owned());
        let bytes = read(path)?;
        let text = || String::from_utf8_lossy(&bytes);
        let compiled = |words: Result<Vec<u32>>| Self::from_words(device, &words?);
        let shader = match glsl::stage_of(path) {
            Some(stage) => compiled(compiler.explained(stage, &text(), Some(path), &opening)),
            None if path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("wgsl")) => {
                compiled(wgsl::compile(&text(), &path.to_string_lossy()))
            }
            None => Self::from_spirv(device, &bytes),
        };
        let shader = shader.map_err(|error| error.context(path.display()))?;
        Ok(Self { files: files.borrow().clone(), compiler: compiler.clone(), ..shader })
    }

    fn from_words(device: &Device, words: &[u32]) -> Result<Self> {
        let mut module = Module::parse(words)?;
        module.mend_layer_capabilities();
        module.fix_shading_rate()?;
        // First, so that what we cannot check is not called broken.
        capabilities::check(device, &mut module)?;
        module.check_structure()?;
        module.mend_varying_offsets();
        let entry_points = entry_points(&module)?;
        let entry = entry_points.iter().position(|entry| entry.0 == "main").unwrap_or(0);
        let code = Arc::new(Code { defaults: module.defaults(), module, entry_points });
        let (device, files) = (device.clone(), FileWatch::new());
        Ok(Self { device, code, entry, files, compiler: GlslCompiler::new() })
    }
}

fn entry_points(module: &Module) -> Result<Vec<(String, ShaderStage)>> {
    let entries = module.all(Op::EntryPoint).map(|entry| {
        let stage = match ExecutionModel::from_u32(entry.arg(0)) {
            Some(ExecutionModel::Vertex) => ShaderStage::Vertex,
            Some(ExecutionModel::TessellationControl) => ShaderStage::TessellationControl,
            Some(ExecutionModel::TessellationEvaluation) => ShaderStage::TessellationEvaluation,
            Some(ExecutionModel::Geometry) => ShaderStage::Geometry,
            Some(ExecutionModel::Fragment) => ShaderStage::Fragment,
            Some(ExecutionModel::GLCompute) => ShaderStage::Compute,
            Some(ExecutionModel::TaskEXT) => ShaderStage::Task,
            Some(ExecutionModel::MeshEXT) => ShaderStage::Mesh,
            Some(ExecutionModel::RayGenerationKHR) => ShaderStage::Raygen,
            Some(ExecutionModel::AnyHitKHR) => ShaderStage::AnyHit,
            Some(ExecutionModel::ClosestHitKHR) => ShaderStage::ClosestHit,
            Some(ExecutionModel::MissKHR) => ShaderStage::Miss,
            Some(ExecutionModel::IntersectionKHR) => ShaderStage::Intersection,
            Some(ExecutionModel::CallableKHR) => ShaderStage::Callable,
            _ => bail!(Unsupported, "`{}` is for no stage that andesite has", entry.text(2)),
        };
        Ok((entry.text(2), stage))
    });
    let entries = entries.collect::<Result<Vec<_>>>()?;
    ensure!(!entries.is_empty(), Unsupported, "the SPIR-V has no entry point");
    Ok(entries)
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let cannot = |cause: &dyn fmt::Display| error!(Io, "cannot read {}: {cause}", path.display());
    // A pipe or a device could block or never end.
    if !fs::metadata(path).map_err(|cause| cannot(&cause))?.is_file() {
        return Err(cannot(&"it is not a regular file"));
    }
    fs::read(path).map_err(|cause| cannot(&cause))
}

impl fmt::Debug for Shader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Shader").field(&self.stage()).finish()
    }
}
