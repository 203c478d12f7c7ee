//! Users' shaders on a model.

use super::{Content, Model, ShaderUse, Which};
use crate::Result;
use crate::engine::hooks::Uniform;
use crate::engine::material::{MaterialShader, ShaderState};
use crate::error::{ensure, report};
use std::ops::Range;
use std::sync::Arc;

impl Model {
    /// A model that shares this one's geometry, with `shader` on all its materials.
    ///
    /// # Errors
    ///
    /// `Misuse` if the shader is of an engine that does not share models with this one's.
    pub fn with_shader(&self, shader: &MaterialShader) -> Result<Self> {
        self.shaded(0..self.content().materials.len(), shader)
    }

    /// Puts `shader` on one material, given by name or index, in place of any that it had.
    ///
    /// # Errors
    ///
    /// `Misuse` if there is no such material, or the shader is of another engine.
    pub fn set_shader<'a>(
        &mut self,
        material: impl Into<Which<'a>>,
        shader: &MaterialShader,
    ) -> Result<()> {
        let index = material.into().among("material", self.material_names())?;
        *self = self.shaded(index..index + 1, shader)?;
        Ok(())
    }

    /// Sets a uniform in each of its shaders that has one of this name, for this handle's later
    /// draws. It is cheap enough for every frame, and the model stays equal to its clones.
    ///
    /// # Errors
    ///
    /// `Misuse` if no shader has a uniform of this name and type. The message lists those that they
    /// have.
    pub fn set(&mut self, name: &str, value: impl Into<Uniform>) -> Result<()> {
        let (mut shaders, value) = (self.inner.shaders.clone(), value.into());
        ensure!(
            !shaders.is_empty(),
            Misuse,
            "cannot set `{name}`: the model has no shader. Call `with_shader` first"
        );
        ensure!(
            shaders.iter().any(|it| it.shader.declares(name)),
            Misuse,
            "the model's shaders have no uniform `{name}`. They have {:?}",
            Vec::from_iter(shaders.iter().flat_map(|it| it.shader.listing()))
        );
        for state in shaders.iter_mut().filter(|it| it.shader.declares(name)) {
            Arc::make_mut(state).shader.set(name, value.clone())?;
        }
        *self = Self::from_parts(self.store(), self.inner.shape.clone(), shaders);
        Ok(())
    }

    fn shaded(
        &self,
        materials: Range<usize>,
        MaterialShader(state): &MaterialShader,
    ) -> Result<Self> {
        ensure!(
            Arc::ptr_eq(&state.shader.store, self.store()),
            Misuse,
            "the shader is of another engine than the model. Add it to the model's engine"
        );
        let (mut content, mut shaders) = (self.content().clone(), self.inner.shaders.clone());
        let used = ShaderUse { index: shaders.len(), margin: state.margin, blends: state.blends };
        shaders.push(state.clone());
        let room = state.shader.program.current().source.layer_maps();
        for slot in &mut content.materials[materials] {
            slot.shader = Some(used);
            if slot.material.layer_maps() > room {
                let name = &slot.name;
                report(
                    log::Level::Warn,
                    format_args!(
                        "beside the shader's textures, material {name:?} keeps only {room} for its extensions"
                    ),
                );
            }
        }
        let shaders = those_in_use(&mut content, &shaders);
        Ok(Self::flatten(self.store(), content, shaders))
    }
}

/// Drops the shaders that no material has, and numbers the rest anew.
fn those_in_use(content: &mut Content, shaders: &[Arc<ShaderState>]) -> Vec<Arc<ShaderState>> {
    let mut kept = Vec::<Arc<ShaderState>>::new();
    for used in content.materials.iter_mut().filter_map(|slot| slot.shader.as_mut()) {
        let shader = &shaders[used.index];
        used.index = kept.iter().position(|it| Arc::ptr_eq(it, shader)).unwrap_or(kept.len());
        kept.extend((used.index == kept.len()).then(|| shader.clone()));
    }
    kept
}
