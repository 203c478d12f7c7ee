//! Light from all around.

use super::PanoramaMaps;
use crate::engine::interface::Features;
use crate::scene::Color;
use glam::{Vec2, Vec3};
use std::sync::Arc;

/// The light that reaches every surface from far away, in all directions.
///
/// [`Loader::load_environment`](crate::engine::Loader::load_environment) makes one from a panorama.
#[derive(Clone, Debug)]
pub struct Environment {
    source: Source,
    intensity: f32,
    rotation: f32,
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

    /// Turned about +Y by this angle in radians.
    #[must_use]
    pub fn with_rotation(self, rotation: f32) -> Self {
        Self { rotation, ..self }
    }

    fn new(source: Source) -> Self {
        Self { source, intensity: 1.0, rotation: 0.0 }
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

    pub(crate) fn turn(&self) -> Vec2 {
        Vec2::from_angle(self.rotation)
    }
}

impl Default for Environment {
    fn default() -> Self {
        Self::studio()
    }
}
