//! What a draw needs to know of a model, in less than a cache line.

use super::Extent;
use crate::engine::assembly::{Assembly, Part};
use crate::engine::features::Features;
use crate::engine::store::Geometry;
use glam::{Vec3, Vec4Swizzles};

#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct Summary {
    center: Vec3,
    half: Vec3,
    pub casts_shadows: bool,
    pub has_lights: bool,
    /// Whether it is one rigid, opaque part at the origin, whose instances the GPU can take as
    /// they are. The fields below are those of that part.
    pub(super) is_whole: bool,
    pub(super) has_triangles: bool,
    pub(super) run: RunKey,
    pub(super) mesh: Span,
}

/// Equal for parts that can share a run.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct RunKey {
    surface: usize,
    vertices: usize,
}

/// A mesh's place in its page.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Span {
    pub first_index: u32,
    pub index_count: u32,
    pub first_vertex: u32,
}

impl Summary {
    pub fn new(assembly: &Assembly) -> Self {
        let sorted = Features::TRANSMISSION | Features::BLEND;
        let whole = (assembly.parts.first())
            .filter(|part| assembly.simple && !part.surface.features.intersects(sorted));
        let Extent { center, half } = Extent::new(assembly.bounds);
        Self {
            center: center.xyz(),
            half: half.xyz(),
            casts_shadows: assembly.casts_shadows,
            has_lights: !assembly.lights.is_empty(),
            is_whole: whole.is_some(),
            has_triangles: whole.is_some_and(|part| part.geometry.triangles() > 0),
            run: whole.map(RunKey::new).unwrap_or_default(),
            mesh: whole.map(|part| Span::new(&part.geometry)).unwrap_or_default(),
        }
    }

    #[inline]
    pub fn extent(&self) -> Extent {
        Extent { center: self.center.extend(0.0), half: self.half.extend(0.0) }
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
        }
    }
}
