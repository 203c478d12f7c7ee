//! Light from all around.

use super::PanoramaMaps;
use crate::engine::interface::Features;
use crate::scene::Color;
use glam::{Mat3, Quat, Vec3};
use std::sync::Arc;

/// The light that reaches every surface from far away, in all directions.
///
/// [`Loader::load_environment`](crate::engine::Loader::load_environment) makes one from a panorama.
///
/// ```
/// # use andesite::prelude::*;
/// # let mut engine = Engine::headless(64, 64)?;
/// use andesite::{asset::Panorama, engine::Environment};
///
/// let sky = Panorama::from_fn(16, |direction| Vec3::splat(direction.y.max(0.0)));
/// let dusk: Environment = engine.loader().add_environment(&sky)?.with_intensity(0.3);
/// engine.settings_mut().environment = dusk;
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Environment {
    source: Source,
    intensity: f32,
    rotation: f32,
    up: Vec3,
}

#[derive(Clone, Debug)]
enum Source {
    Uniform(Vec3),
    Studio,
    Panorama(Arc<PanoramaMaps>),
}

impl Environment {
    /// A grey room with three soft lamps. It is a formula, so there is nothing to load.
    pub fn studio() -> Self {
        Self::new(Source::Studio)
    }

    /// The same light from every direction. It shows a matt, white surface in this colour.
    pub fn uniform(color: impl Into<Color>) -> Self {
        Self::new(Source::Uniform(color.into().to_vec3()))
    }

    /// Darkness, which leaves only lights and emission.
    pub fn none() -> Self {
        Self::uniform(Color::BLACK)
    }

    /// With its light multiplied by `intensity`.
    #[must_use]
    pub fn with_intensity(self, intensity: f32) -> Self {
        Self { intensity, ..self }
    }

    /// Turned about its up direction by this angle in radians.
    #[must_use]
    pub fn with_rotation(self, rotation: f32) -> Self {
        Self { rotation, ..self }
    }

    /// With its sky towards `up`, such as +Z, in place of +Y.
    #[must_use]
    pub fn with_up(self, up: Vec3) -> Self {
        Self { up: up.normalize_or(Vec3::Y), ..self }
    }

    fn new(source: Source) -> Self {
        Self { source, intensity: 1.0, rotation: 0.0, up: Vec3::Y }
    }

    pub(crate) fn from_maps(maps: PanoramaMaps) -> Self {
        Self::new(Source::Panorama(Arc::new(maps)))
    }

    pub(crate) fn maps(&self) -> Option<&PanoramaMaps> {
        match &self.source {
            Source::Panorama(maps) => Some(maps),
            _ => None,
        }
    }

    pub(crate) fn features(&self) -> Features {
        match self.source {
            Source::Uniform(_) => Features::empty(),
            Source::Studio => Features::STUDIO,
            Source::Panorama(_) => Features::PANORAMA,
        }
    }

    pub(crate) fn color(&self) -> Vec3 {
        self.intensity
            * match &self.source {
                Source::Uniform(color) => *color,
                Source::Studio => Vec3::ONE,
                Source::Panorama(maps) => Vec3::splat(maps.scale),
            }
    }

    /// From the world's directions to its own.
    pub(crate) fn turn(&self) -> Mat3 {
        Mat3::from_quat(
            Quat::from_rotation_y(-self.rotation) * Quat::from_rotation_arc(self.up, Vec3::Y),
        )
    }
}

impl Default for Environment {
    fn default() -> Self {
        Self::studio()
    }
}
