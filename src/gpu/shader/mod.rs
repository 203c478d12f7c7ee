//! Programs for the GPU.

pub(super) mod capture;
mod footprint;
mod glsl;
mod reflect;
mod structure;
mod usage;
mod validate;

pub use glsl::GlslCompiler;

pub(super) use reflect::{Block, Members, Reflection, Resource, Varying};

use super::failure::OrCannot;
use super::{Device, ShaderStage};
use crate::error::{bail, ensure, error};
use crate::{FileWatch, Result};
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::{fmt, fs};
use vulkano::shader::spirv::Spirv;
use vulkano::shader::{ShaderModule, ShaderModuleCreateInfo, SpecializationConstant};

/// One stage's program: a `VkShaderModule` with an entry point, and what it declares.
///
/// Vulkan takes shaders as SPIR-V, a binary form that GLSL, HLSL and Slang compile to. Bindings
/// are found by the names in it; if those are stripped, bind by set and binding.
#[derive(Clone)]
pub struct Shader {
    pub(super) device: Device,
    pub(super) module: Arc<ShaderModule>,
    entry_points: Arc<[Reflection]>,
    entry: usize,
    /// Kept if specialisation constants can change what reflection finds.
    adjustable: Option<Arc<Spirv>>,
    /// Its own file, then those that it includes.
    pub(super) files: FileWatch,
    compiler: GlslCompiler,
}

impl Shader {
    /// Compiles GLSL. It needs the cargo feature `glsl`, which is on by default.
    pub fn from_glsl(device: &Device, stage: ShaderStage, source: &str) -> Result<Self> {
        GlslCompiler::new().shader(device, stage, source)
    }

    /// Loads a file. One that ends in `.vert`, `.tesc`, `.tese`, `.geom`, `.frag` or `.comp` is
    /// GLSL, and may `#include` others; any other is SPIR-V. Pipelines can reload such a shader.
    pub fn from_file(device: &Device, path: impl AsRef<Path>) -> Result<Self> {
        GlslCompiler::new().load(device, path)
    }

    /// Loads SPIR-V that arrives at run time. Its structure is checked, and where `spirv-val` is
    /// on the `PATH`, so is every other rule. Without that tool it warns, and a module that is
    /// damaged inside a function can reach the driver: see `docs/safety.md`.
    pub fn from_spirv(device: &Device, bytes: &[u8]) -> Result<Self> {
        let words = structure::checked_words(bytes)?;
        validate::with_spirv_val(&words)?;
        Self::from_words(device, &words, None)
    }

    /// Loads SPIR-V that a compiler made for this program, from `include_bytes!`. It is trusted
    /// as the rest of the program is: only its structure is checked, and no other tool runs.
    pub fn from_embedded_spirv(device: &Device, bytes: &'static [u8]) -> Result<Self> {
        Self::from_words(device, &structure::checked_words(bytes)?, None)
    }

    /// Another entry point of the same module. By default it is `main`, or else the first.
    pub fn entry_point(&self, name: &str) -> Result<Self> {
        let Some(entry) = self.entry_points.iter().position(|entry| entry.name == name) else {
            let names = Vec::from_iter(self.entry_points.iter().map(|entry| &entry.name));
            bail!(Misuse, "the shader has no entry point \"{name}\", only {names:?}");
        };
        Ok(Self { entry, ..self.clone() })
    }

    /// The stage that it is for.
    pub fn stage(&self) -> ShaderStage {
        self.reflection().stage
    }

    pub(super) fn reflection(&self) -> &Reflection {
        &self.entry_points[self.entry]
    }

    /// The shader as it reflects with these values, whose types have been checked.
    pub(super) fn with_constants(&self, values: &[(u32, SpecializationConstant)]) -> Result<Self> {
        let Some(spirv) = &self.adjustable else { return Ok(self.clone()) };
        let mut spirv = Spirv::clone(spirv);
        spirv.apply_specialization(&values.iter().copied().collect());
        ensure!(
            !reflect::has_empty_array(&spirv),
            Misuse,
            "a specialisation constant gives an array of the {} shader a length under 1",
            self.stage().name()
        );
        Ok(Self { entry_points: reflect::entry_points(&spirv).into(), ..self.clone() })
    }

    /// Reads the file again. `files` gets each one that was tried, even on failure.
    pub(super) fn reloaded(&self, files: &mut FileWatch) -> Result<Self> {
        let Some(own) = self.files.paths().next() else { return Ok(self.clone()) };
        let tried = RefCell::default();
        let shader = Self::load(&self.device, &self.compiler, own, &tried);
        files.merge(&tried.take());
        shader?.entry_point(&self.reflection().name)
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
        let shader = match glsl::stage_of(path) {
            Some(stage) => compiler
                .explained(stage, &String::from_utf8_lossy(&bytes), Some(path), &opening)
                .and_then(|words| Self::from_words(device, &words, None)),
            None => Self::from_spirv(device, &bytes),
        };
        let shader = shader.map_err(|error| error.context(path.display()))?;
        Ok(Self { files: files.borrow().clone(), compiler: compiler.clone(), ..shader })
    }

    /// The shader whose module `load` creates.
    #[allow(dead_code)]
    pub(super) fn captured(
        device: &Device,
        load: impl FnOnce(
            Arc<vulkano::device::Device>,
        )
            -> Result<Arc<ShaderModule>, vulkano::Validated<vulkano::VulkanError>>,
    ) -> Result<Self> {
        use vulkano::{VulkanObject, device::DeviceOwned};
        let (module, created) = capture::capture(|| load(device.vulkano().clone()));
        let module = module.or_cannot("load the shader")?;
        ensure!(
            module.device() == device.vulkano(),
            Misuse,
            "the shader belongs to another device"
        );
        let Some((_, words)) = created.iter().rfind(|one| one.0 == module.handle()) else {
            bail!(
                Unsupported,
                "the code of a `shader!` module can be seen only while `load` creates it, on a \
                 device that andesite made. Use `Shader::from_spirv` or `Shader::from_glsl`"
            );
        };
        Self::from_words(device, words, Some(module))
    }

    /// `words` came from a compiler or have been validated. `module` is already made of them.
    pub(super) fn from_words(
        device: &Device,
        words: &[u32],
        module: Option<Arc<ShaderModule>>,
    ) -> Result<Self> {
        reflecting(|| {
            let spirv = structure::parse(words)?;
            ensure!(
                !structure::source_uses(words, "GL_EXT_scalar_block_layout"),
                Unsupported,
                "it uses GL_EXT_scalar_block_layout, which not every GPU has. Use std140 or std430"
            );
            validate::capabilities(device, &spirv)?;
            validate::built_ins(&spirv)?;
            let entry_points: Arc<[_]> = reflect::entry_points(&spirv).into();
            ensure!(
                !entry_points.is_empty(),
                Unsupported,
                "the SPIR-V has no entry point for a graphics or compute stage"
            );
            let module = match module {
                Some(module) => module,
                // SAFETY: The code must be valid SPIR-V. It is a compiler's output or has passed
                // our checks; docs/safety.md states the limit of that without `spirv-val`.
                None => unsafe {
                    ShaderModule::new(device.vulkano().clone(), ShaderModuleCreateInfo::new(words))
                }
                .or_cannot("create the shader module")?,
            };
            let entry = entry_points.iter().position(|entry| entry.name == "main").unwrap_or(0);
            let adjustable = reflect::depends_on_constants(&spirv).then(|| Arc::new(spirv));
            let (device, files) = (device.clone(), FileWatch::new());
            Ok(Self {
                device,
                module,
                entry_points,
                entry,
                adjustable,
                files,
                compiler: GlslCompiler::new(),
            })
        })
    }
}

/// vulkano's reflection panics on SPIR-V that it does not expect.
pub(super) fn reflecting<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(error!(Shader, "the SPIR-V is broken, or uses unknown features")))
}

fn read(path: &Path) -> Result<Vec<u8>> {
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
