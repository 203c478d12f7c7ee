//! What a draw needs to know of a model, in one piece of memory.
//!
//! With thousands of different models, following pointers to their parts would cost a cache miss
//! at each step.

use super::Extent;
use crate::engine::assembly::{Assembly, Part};
use crate::engine::features::Features;
use crate::engine::store::Geometry;

#[derive(Clone, Copy)]
pub(in crate::engine) struct Summary {
    pub extent: Extent,
    pub casts_shadows: bool,
    pub has_lights: bool,
    /// Its only part, if the GPU can take the model's instances as they are.
    pub(super) whole: Option<Whole>,
}

/// A rigid, opaque part at the model's origin.
#[derive(Clone, Copy)]
pub(super) struct Whole {
    pub run: RunKey,
    pub mesh: Span,
}

/// Equal for parts that can share a run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct RunKey {
    surface: usize,
    vertices: usize,
}

/// A mesh's place in its page.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Span {
    pub first_index: u32,
    pub index_count: u32,
    pub first_vertex: u32,
    pub triangles: u32,
}

impl Summary {
    pub fn new(assembly: &Assembly) -> Self {
        let sorted = Features::TRANSMISSION | Features::BLEND;
        let only = assembly.parts.first().filter(|_| assembly.simple);
        Self {
            extent: Extent::new(assembly.bounds),
            casts_shadows: assembly.casts_shadows,
            has_lights: !assembly.lights.is_empty(),
            whole: only
                .filter(|part| !part.surface.features.intersects(sorted))
                .map(|part| Whole { run: RunKey::new(part), mesh: Span::new(&part.geometry) }),
        }
    }

    /// Whether a copy that is out of view may still show, by its shadow or its lights.
    pub(super) fn acts_unseen(&self) -> bool {
        self.casts_shadows || self.has_lights
    }
}

impl RunKey {
    pub fn new(part: &Part) -> Self {
        let vertices = match part.pose {
            Some(_) => (&raw const *part.geometry).addr(),
            None => (&raw const *part.geometry.page).addr(),
        };
        Self { surface: (&raw const *part.surface).addr(), vertices }
    }
}

impl Span {
    pub fn new(geometry: &Geometry) -> Self {
        Self {
            first_index: geometry.indices.start,
            index_count: geometry.indices.len() as u32,
            first_vertex: geometry.vertices.start,
            triangles: geometry.triangles() as u32,
        }
    }
}
