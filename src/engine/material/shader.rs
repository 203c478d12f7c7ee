//! A user's own material.

use crate::Result;
use crate::engine::hooks::{Uniform, UserShader};
use std::{fmt, sync::Arc};

/// Your own GLSL on any model: a few hook functions, and the values of their uniforms.
///
/// The hooks start from what the model's own material gives, and the engine makes every variant
/// that instancing, skinning, shadows and picking need. `docs/materials.md` lists the hooks.
///
/// ```
/// # #[cfg(feature = "glsl")] {
/// use andesite::prelude::*;
///
/// let mut engine = Engine::headless(64, 64)?;
/// let wave = engine.add_shader("
///     uniform float height;
///     void vertex(inout Vertex v) { v.position.y += height * sin(6.0 * v.uv.x + time()); }
///     void surface(inout Surface s) { s.emission = 0.2 * s.color; }")?;
/// let mut ball = engine.add_model(Mesh::sphere())?.with_shader(&wave.with_margin(0.1))?;
/// ball.set("height", 0.1)?;
///
/// let mut frame = engine.frame()?;
/// frame.draw(&ball, Mat4::IDENTITY);
/// frame.finish()?;
/// # }
/// # Ok::<(), andesite::Error>(())
/// ```
///
/// Clones are cheap and share the code. A change of value affects only the clone that it is made
/// on, and models that take that clone afterwards.
#[derive(Clone)]
pub struct MaterialShader(pub(crate) Arc<ShaderState>);

#[derive(Clone)]
pub(crate) struct ShaderState {
    pub shader: UserShader,
    pub margin: f32,
    pub blends: bool,
}

impl MaterialShader {
    pub(crate) fn new(shader: UserShader) -> Self {
        Self(Arc::new(ShaderState { shader, margin: 0.0, blends: false }))
    }

    /// States how far `vertex` may move a vertex, in the mesh's own units, so that culling and
    /// shadows leave room for that. It starts at 0.
    #[must_use]
    pub fn with_margin(mut self, margin: f32) -> Self {
        Arc::make_mut(&mut self.0).margin = if margin.is_finite() { margin.abs() } else { 0.0 };
        self
    }

    /// Blends by the surface's alpha, whatever the alpha mode of the model's material. Without
    /// this, an opaque material is cut away where the shader sets an alpha under 0.5.
    #[must_use]
    pub fn blended(mut self) -> Self {
        Arc::make_mut(&mut self.0).blends = true;
        self
    }

    /// Sets a uniform for the models that take this shader from now on.
    /// [`Model::set`](crate::engine::Model::set) changes it for one that has it already.
    ///
    /// # Errors
    ///
    /// `Misuse` if the shader has no uniform of this name and type. The message lists those that it
    /// has.
    pub fn set(&mut self, name: &str, value: impl Into<Uniform>) -> Result<()> {
        Arc::make_mut(&mut self.0).shader.set(name, value.into())
    }

    /// Compiles its file again now if that has changed, and says whether it did. Drawing does the
    /// same by itself, and logs any error.
    ///
    /// # Errors
    ///
    /// `Io` if the new code cannot be read, and `Shader` if it does not compile. The last good code
    /// then stays in use.
    pub fn reload(&self) -> Result<bool> {
        self.0.shader.program.reload()
    }
}

impl fmt::Debug for MaterialShader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MaterialShader").field(&self.0.shader.listing()).finish()
    }
}
