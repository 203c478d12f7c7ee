//! What a draw needs to know of a model, in less than a cache line.

use super::Extent;
use crate::engine::interface::Features;
use crate::engine::model::{FlatModel, Part};
use crate::engine::resources::{GpuMaterial, Level};
use glam::{Vec3, Vec4Swizzles};
use std::{num::NonZeroUsize, ptr::NonNull};

#[derive(Clone, Copy, Default)]
pub(crate) struct ModelSummary {
    center: Vec3,
    half: Vec3,
    pub casts_shadows: bool,
    pub has_lights: bool,
    /// Whether it is one rigid, opaque part at the origin, whose instances the GPU can take as
    /// they are. The fields below are those of that part.
    pub(crate) is_whole: bool,
    pub(crate) form: Form,
    /// `None` if it has a user's shader, which is then part of the key.
    pub(crate) batch: Option<BatchKey>,
    pub(crate) mesh: Span,
}

bitflags::bitflags! {
    /// What a pass that draws only depth needs to know of a part.
    #[derive(Clone, Copy, Default)]
    pub(crate) struct Form: u8 {
        const TRIANGLES = 1;
        const CLOSED = 1 << 1;
        /// No mask or shader cuts or moves it, and it hides what is behind it.
        const SOLID = 1 << 2;
    }
}

/// Equal for parts that can share a batch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct BatchKey {
    material: NonZeroUsize,
    vertices: usize,
}

/// A mesh's place in its page.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Span {
    pub first_index: u32,
    pub index_count: u32,
    pub first_vertex: u32,
}

impl ModelSummary {
    pub fn new(flat: &FlatModel) -> Self {
        let sorted = Features::TRANSMISSION | Features::BLEND;
        let whole = (flat.parts.first()).filter(|part| {
            let varies_with_distance = !part.levels().is_empty() || part.grain().is_some();
            flat.simple && !part.features.intersects(sorted) && !varies_with_distance
        });
        let Extent { center, half } = Extent::new(flat.bounds);
        Self {
            center: center.xyz(),
            half: half.xyz(),
            casts_shadows: flat.casts_shadows,
            has_lights: !flat.lights.is_empty(),
            is_whole: whole.is_some(),
            form: whole.map(Form::new).unwrap_or_default(),
            batch: whole.filter(|part| part.shader.is_none()).map(BatchKey::new),
            mesh: whole.map(Span::new).unwrap_or_default(),
        }
    }

    #[inline]
    pub fn extent(&self) -> Extent {
        Extent { center: self.center.extend(0.0), half: self.half.extend(0.0) }
    }

    /// Whether a copy that is out of view may still show, by its shadow or its lights.
    pub(crate) fn acts_unseen(&self) -> bool {
        self.casts_shadows || self.has_lights
    }
}

impl Form {
    fn new(part: &Part) -> Self {
        let mut form = Self::empty();
        form.set(Self::TRIANGLES, part.triangles() > 0);
        form.set(Self::CLOSED, part.is_closed());
        form.set(Self::SOLID, part.occludes());
        form
    }
}

impl BatchKey {
    pub fn new(part: &Part) -> Self {
        let vertices = match part.pose {
            Some(_) => (&raw const *part.geometry).addr(),
            None => (&raw const *part.geometry.page).addr(),
        };
        // The ways in which parts of one material can differ fit the low bits of its address. The
        // last gets the lowest.
        let ways = [Features::SPLIT, Features::BLEND, Features::DOUBLE_SIDED];
        const _: () = assert!(align_of::<GpuMaterial>() >= 8);
        let way =
            ways.iter().fold(0, |bits, &it| bits << 1 | usize::from(part.features.contains(it)));
        Self { material: NonNull::from_ref(&*part.material).addr() | way, vertices }
    }

    /// For the depth of solid parts, whose materials differ only in how many sides they have.
    #[inline]
    pub fn without_material(self) -> Self {
        Self { material: NonZeroUsize::MIN | (self.material.get() & 1) << 1, ..self }
    }
}

impl Span {
    pub fn at(self, level: &Level) -> Self {
        Self { first_index: level.indices.start, index_count: level.indices.len() as u32, ..self }
    }

    pub fn new(part: &Part) -> Self {
        Self {
            first_index: part.indices.start,
            index_count: part.indices.len() as u32,
            first_vertex: part.geometry.vertices.start,
        }
    }
}
