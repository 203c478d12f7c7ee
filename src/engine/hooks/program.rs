//! A user's code with the shaders and pipelines that are made of it, and its reloading.

use super::compiled::{self, Modules};
use super::includes;
use super::link::Stage;
use super::source::{Kind, Source};
use crate::engine::resources::PipelineCache;
use crate::error::{ensure, report};
use crate::gpu::{Device, Shader};
use crate::{FileWatch, Result};
use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The code of a material or an effect. It is made from GLSL text, or from `include_bytes!` of
/// what [`compile_shader`](super::compile_shader) gives.
#[derive(Clone, Copy, Debug)]
pub struct ShaderCode<'a>(Code<'a>);

#[derive(Clone, Copy, Debug)]
enum Code<'a> {
    Glsl(&'a str),
    Compiled(&'static [u8]),
}

impl<'a> From<&'a str> for ShaderCode<'a> {
    fn from(glsl: &'a str) -> Self {
        Self(Code::Glsl(glsl))
    }
}

impl<'a> From<&'a String> for ShaderCode<'a> {
    fn from(glsl: &'a String) -> Self {
        Self(Code::Glsl(glsl))
    }
}

impl From<&'static [u8]> for ShaderCode<'_> {
    fn from(compiled: &'static [u8]) -> Self {
        Self(Code::Compiled(compiled))
    }
}

impl<const N: usize> From<&'static [u8; N]> for ShaderCode<'_> {
    fn from(compiled: &'static [u8; N]) -> Self {
        Self(Code::Compiled(compiled))
    }
}

/// The code as it was at one time.
pub(crate) struct Version {
    pub source: Source,
    pub pipelines: PipelineCache,
    device: Device,
    modules: Modules,
    shaders: Mutex<HashMap<Stage, Shader>>,
}

impl Version {
    fn new(device: &Device, kind: Kind, source: Source, modules: Modules) -> Result<Arc<Self>> {
        source.check_spelling()?;
        source.check_kind(kind)?;
        let (device, shaders) = (device.clone(), Mutex::default());
        let version =
            Self { source, pipelines: PipelineCache::default(), device, modules, shaders };
        // These hold all of the user's code. The others wait until a draw needs them.
        Stage::all(kind).iter().take(2).try_for_each(|&stage| version.shader(stage).map(drop))?;
        Ok(Arc::new(version))
    }

    pub fn shader(&self, stage: Stage) -> Result<Shader> {
        if let Some(known) = self.shaders.lock().get(&stage) {
            return Ok(known.clone());
        }
        let shader = match self.modules.iter().find(|module| module.0 == stage) {
            Some((_, spirv)) => Shader::from_embedded_spirv(&self.device, spirv),
            None => Shader::from_glsl(&self.device, stage.shader_stage(), &self.source.link(stage)),
        };
        let shader = shader.map_err(|error| self.source.explain(&error))?;
        Ok(self.shaders.lock().entry(stage).or_insert(shader).clone())
    }
}

pub(crate) struct Program {
    current: RwLock<Arc<Version>>,
    file: Option<(PathBuf, Mutex<FileWatch>)>,
}

impl Program {
    pub fn new(device: &Device, kind: Kind, code: ShaderCode) -> Result<Arc<Self>> {
        let (source, modules) = match code.0 {
            Code::Glsl(text) => {
                (Source::parse(text.trim_start_matches('\u{feff}').into())?, Vec::new())
            }
            Code::Compiled(bytes) => compiled::open(bytes)?,
        };
        ensure!(
            cfg!(feature = "glsl") || modules.len() == Stage::all(source.kind).len(),
            Unsupported,
            "this build lacks the cargo feature `glsl`, so it takes only what `compile_shader` of \
             this same release gives"
        );
        let current = RwLock::new(Version::new(device, kind, source, modules)?);
        Ok(Arc::new(Self { current, file: None }))
    }

    pub fn load(device: &Device, kind: Kind, path: &Path) -> Result<Arc<Self>> {
        let mut watch = FileWatch::new();
        let current = RwLock::new(read(device, kind, path, &mut watch)?);
        Ok(Arc::new(Self { current, file: Some((path.into(), Mutex::new(watch))) }))
    }

    /// The last good version, after a look at its files.
    pub fn current(&self) -> Arc<Version> {
        let is_due =
            |(_, watch): &(_, Mutex<FileWatch>)| watch.try_lock().is_some_and(|mut it| it.poll());
        if self.file.as_ref().is_some_and(is_due)
            && let Err(error) = self.reload()
        {
            report(log::Level::Error, format_args!("{error}\nThe last good shader stays."));
        }
        self.current.read().clone()
    }

    pub fn can_reload(&self) -> bool {
        self.file.is_some()
    }

    pub fn reload(&self) -> Result<bool> {
        let Some((path, watch)) = &self.file else { return Ok(false) };
        let mut watch = watch.lock();
        if !watch.has_changed() {
            return Ok(false);
        }
        *watch = FileWatch::new();
        let old = self.current.read().clone();
        let fresh = read(&old.device, old.source.kind, path, &mut watch)?;
        *self.current.write() = fresh;
        Ok(true)
    }
}

fn read(device: &Device, kind: Kind, path: &Path, watch: &mut FileWatch) -> Result<Arc<Version>> {
    let text = includes::read(path, watch)?;
    let version = Source::parse(text).and_then(|it| Version::new(device, kind, it, Vec::new()));
    version.map_err(|error| error.context(path.display()))
}
