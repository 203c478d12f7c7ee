//! A user's program together with the values of its uniforms.

use super::declarations::Type;
use super::link::VALUES;
use super::program::{Program, Version};
use super::source::PREFIX;
use super::uniform::{Uniform, Value};
use crate::Result;
use crate::engine::resources::{GpuTexture, Store};
use crate::error::{bail, ensure};
use crate::gpu::{Buffer, DrawCommands};
use std::sync::Arc;

#[derive(Clone)]
enum Stored {
    Plain(Value),
    Texture(GpuTexture),
}

#[derive(Clone)]
pub(crate) struct UserShader {
    /// Changes with the values. It orders draws the same way on every run.
    pub id: u64,
    pub program: Arc<Program>,
    pub store: Arc<Store>,
    /// By name, so that they outlast a reload that moves them.
    values: Vec<(Arc<str>, Stored)>,
}

impl UserShader {
    pub fn new(store: &Arc<Store>, program: Arc<Program>) -> Self {
        Self { id: store.next_id(), program, store: store.clone(), values: Vec::new() }
    }

    /// Its uniforms, as GLSL.
    pub fn listing(&self) -> Vec<String> {
        self.program.current().source.uniforms.iter().map(|it| it.glsl("")).collect()
    }

    pub fn declares(&self, name: &str) -> bool {
        self.program.current().source.uniforms.iter().any(|it| it.name == name)
    }

    pub fn set(&mut self, name: &str, Uniform(value): Uniform) -> Result<()> {
        let version = self.program.current();
        let Some(target) = version.source.uniforms.iter().find(|it| it.name == name) else {
            bail!(Misuse, "the shader has no uniform `{name}`. It has {:?}", self.listing());
        };
        let is_texture = matches!(value, Value::Texture { .. } | Value::Image(_));
        ensure!(
            if is_texture {
                target.kind == Type::Texture
            } else {
                value.rows_for(target).is_some()
            },
            Misuse,
            "`{}` cannot take {value}. The shader has {:?}",
            target.glsl(""),
            self.listing()
        );
        let stored = match value {
            Value::Texture { map, srgb } => Stored::Texture(self.store.texture(&map, srgb)?),
            value => Stored::Plain(value),
        };
        match self.values.iter_mut().find(|it| *it.0 == *name) {
            Some(known) => known.1 = stored,
            None => self.values.push((name.into(), stored)),
        }
        self.id = self.store.next_id();
        Ok(())
    }

    /// A value that no longer suits its uniform after a reload is passed over.
    pub fn bind(&self, version: &Version, pass: &mut DrawCommands) -> Result<()> {
        let mut rows = Vec::new();
        for uniform in &version.source.uniforms {
            let stored = self.values.iter().find(|it| *it.0 == *uniform.name).map(|it| &it.1);
            if uniform.kind == Type::Texture {
                let name = &*format!("{PREFIX}{}", uniform.name);
                let bound = match stored {
                    Some(Stored::Texture(texture)) => pass.bind(name, texture.binding()),
                    Some(Stored::Plain(Value::Image(image))) => pass.bind(name, image),
                    _ => pass.bind(name, self.store.white()?),
                };
                bound.map_err(|error| version.source.explain(&error))?;
                continue;
            }
            let given = match stored {
                Some(Stored::Plain(value)) => value.rows_for(uniform),
                _ => None,
            };
            let end = rows.len() + uniform.rows();
            rows.extend_from_slice(given.as_deref().unwrap_or(&uniform.initial));
            rows.resize(end, [0; 4]);
        }
        rows.push([0; 4]);
        pass.bind(VALUES, &Buffer::transient(&self.store.device, &rows)?)
    }
}
