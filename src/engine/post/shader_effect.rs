//! An effect that is one GLSL function.

use super::{Effect, PassPoint, ViewContext};
use crate::Result;
use crate::engine::hooks::{Kind, Program, Stage, Uniform, UserShader, Version};
use crate::engine::interface::{BuiltIn, LensBlock};
use crate::engine::resources::Store;
use crate::gpu::{Attachment, Image, RenderPassInfo};
use foldhash::HashMap;
use glam::UVec2;
use parking_lot::Mutex;
use std::{fmt, sync::Arc};

/// The functions of shaders/lib/effect_hooks.glsl that read depth.
const DEPTH_READERS: [&str; 5] =
    ["is_background", "scene_depth", "scene_distance", "scene_position", "scene_view_position"];

/// An effect that is one GLSL function, which gives each pixel its new colour.
///
/// It can read the picture, depth, positions and normals, and uniforms of its own.
/// `docs/materials.md` lists them.
///
/// ```
/// # #[cfg(feature = "glsl")] {
/// use andesite::prelude::*;
///
/// let mut engine = Engine::headless(64, 64)?;
/// let mut haze = engine.add_effect("
///     uniform float density;
///     vec4 effect(vec2 uv) { return scene_color(uv) * exp(-density * scene_distance(uv)); }")?;
/// haze.set("density", 0.02)?;
///
/// let mut frame = engine.frame()?;
/// frame.apply(&haze);
/// frame.finish()?;
/// # }
/// # Ok::<(), andesite::Error>(())
/// ```
///
/// Clones are cheap and share the code, but each has its own values.
#[derive(Clone)]
pub struct ShaderEffect {
    shader: UserShader,
    point: PassPoint,
}

impl ShaderEffect {
    pub(crate) fn new(shader: UserShader) -> Self {
        Self { shader, point: PassPoint::BeforeToneMapping }
    }

    /// To run at another point than just before tone mapping.
    #[must_use]
    pub fn at(self, point: PassPoint) -> Self {
        Self { point, ..self }
    }

    /// Sets a uniform, for when it is next applied.
    ///
    /// # Errors
    ///
    /// `Misuse` if it has no uniform of this name and type. The message lists those that it has.
    pub fn set(&mut self, name: &str, value: impl Into<Uniform>) -> Result<()> {
        self.shader.set(name, value.into())
    }

    /// As [`MaterialShader::reload`](crate::engine::MaterialShader::reload).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn reload(&self) -> Result<bool> {
        self.shader.program.reload()
    }

    pub(super) fn draw(&self, view: &mut ViewContext, target: &Image) -> Result<()> {
        let (version, store) = (self.shader.program.current(), view.recorder.store);
        let color = version.source.mentions("scene_color").then(|| view.color()).transpose()?;
        let depth = reads_depth(&version).then(|| view.depth()).transpose()?;
        let normals =
            version.source.mentions("scene_normal").then(|| view.normals()).transpose()?;
        let (block, scene) = (view.state.block, view.state.scene);

        let mut pass = view
            .recorder
            .begin(RenderPassInfo::new("effect").color(Attachment::dont_care(target)))?;
        pass.use_pipeline_of(&version.pipelines, (), |store| {
            Ok(store
                .pipeline("effect", BuiltIn::Screen, None)?
                .shader(&version.shader(Stage::Effect)?))
        })?;
        let white = store.white()?;
        pass.bind("color_image", (color.as_ref().unwrap_or(white), store.linear()?))?;
        pass.bind("depth_image", depth.as_ref().unwrap_or(white))?;
        pass.bind("normal_image", normals.as_ref().unwrap_or(white))?;
        self.shader.bind(&version, &mut pass)?;
        pass.push_constants(&LensBlock {
            right: block.right,
            time: block.time,
            backward: block.backward,
            perspective: block.perspective,
            eye: block.eye,
            spare: 0.0,
            half_extent: scene.view.half_extent(),
            depth_terms: scene.view.depth_terms().as_vec2(),
            size: UVec2::from(scene.view.size()).as_vec2(),
        })?;
        pass.draw(0..3, 0..1)
    }
}

fn reads_depth(version: &Version) -> bool {
    DEPTH_READERS.iter().any(|name| version.source.mentions(name))
}

impl Effect for ShaderEffect {
    fn point(&self) -> PassPoint {
        self.point
    }

    fn uses_depth(&self) -> bool {
        // A file may come to read depth between now and its pass.
        self.shader.program.can_reload() || reads_depth(&self.shader.program.current())
    }

    fn record(&self, view: &mut ViewContext) -> Result<()> {
        view.apply(self)
    }
}

impl fmt::Debug for ShaderEffect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ShaderEffect").field(&self.point).field(&self.shader.listing()).finish()
    }
}

/// Compiled effects, by their bytes.
#[derive(Default)]
pub(crate) struct EffectCache(Mutex<HashMap<(usize, usize), Arc<Program>>>);

impl EffectCache {
    pub(super) fn get(&self, store: &Store, compiled: &'static [u8]) -> Result<Arc<Program>> {
        let key = (compiled.as_ptr().addr(), compiled.len());
        if let Some(known) = self.0.lock().get(&key) {
            return Ok(known.clone());
        }
        let program = Program::new(&store.device, Kind::Effect, compiled.into())?;
        Ok(self.0.lock().entry(key).or_insert(program).clone())
    }
}
