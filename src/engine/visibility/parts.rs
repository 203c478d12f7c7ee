//! Batches models part by part and copy by copy: those that have several parts, a pose or a style.

use super::batches::{Batches, Item, Purpose, Sorted};
use super::draw_list::Group;
use super::kept::Owner;
use super::overlap::Blended;
use super::summary::{BatchKey, Span};
use super::{Extent, Sight};
use crate::engine::interface::{Features, Instance, StyleBlock, determinant};
use crate::engine::model::{Model, ModelInner, Part};
use crate::engine::resources::{Convexity, Geometry};
use crate::engine::style::Style;
use crate::error::report;
use glam::{Mat4, Vec4, Vec4Swizzles};
use std::{mem, sync::Arc};

/// In the order of drawing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Layer {
    /// Opaque, and not tone mapped.
    Exact,
    Opaque,
    Transmissive,
    Blended,
    /// Blended, and not tone mapped.
    Overlay,
}

impl Layer {
    pub(super) fn of(features: Features, purpose: Purpose) -> Self {
        let has = |feature| matches!(purpose, Purpose::Lit(_)) && features.contains(feature);
        match (has(Features::BLEND), has(Features::EXACT_COLOR)) {
            _ if has(Features::TRANSMISSION) => Self::Transmissive,
            (true, true) => Self::Overlay,
            (true, false) => Self::Blended,
            (false, true) => Self::Exact,
            (false, false) => Self::Opaque,
        }
    }
}

bitflags::bitflags! {
    /// What keeps copies of one part from sharing a batch.
    #[derive(Clone, Copy, PartialEq)]
    pub(super) struct Traits: u8 {
        const MIRRORED = 1;
        const STYLED = 1 << 1;
        const SEE_THROUGH = 1 << 2;
        const ROUND = 1 << 3;
        const UNSHADOWED = 1 << 4;
        const UNCLIPPED = 1 << 5;
        const CLOSED = 1 << 6;
        const DENSE = 1 << 7;
    }
}

impl Traits {
    fn of(style: &Style, part: &Part, has_large_points: bool) -> Self {
        let is_dot = part.geometry.page.features.contains(Features::POINTS) && style.size != 1.0;
        let mut traits = Self::STYLED;
        traits.set(Self::SEE_THROUGH, style.color.a < 1.0);
        traits.set(Self::ROUND, style.is_round && is_dot && has_large_points);
        traits.set(Self::UNSHADOWED, !style.receives_shadows);
        traits.set(Self::UNCLIPPED, !style.is_clipped);
        traits
    }

    pub fn features(self, part: &Part) -> Features {
        use Features as F;
        let mut features = part.features;
        if self.contains(Self::SEE_THROUGH) {
            let is_opaque = !features.intersects(F::MASK | F::BLEND);
            features = (features - F::MASK - F::SPLIT) | F::BLEND | F::FADED.when(is_opaque);
        }
        features
            | F::STYLED.when(self.contains(Self::STYLED))
            | F::ROUND_POINTS.when(self.contains(Self::ROUND))
            | F::CLIP.when(!self.contains(Self::UNCLIPPED))
    }
}

/// Equal for copies that can share a batch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    part: BatchKey,
    /// The number of the user's shader with its values, over a byte of traits.
    rest: u64,
}

impl Key {
    #[inline(always)]
    pub fn plain(part: BatchKey, traits: Traits) -> Self {
        Self { part, rest: traits.bits().into() }
    }

    pub fn new(model: &ModelInner, part: &Part, traits: Traits) -> Self {
        let shader = part.shader.map_or(0, |index| model.shaders[index].shader.id + 1);
        Self { part: BatchKey::new(part), rest: shader << 8 | u64::from(traits.bits()) }
    }

    pub fn without_material(self) -> Self {
        Self { part: self.part.without_material(), ..self }
    }

    pub fn traits(self) -> Traits {
        Traits::from_bits_truncate(self.rest as u8)
    }
}

/// A mesh of lines that is drawn as strokes.
pub(crate) struct WideLines {
    pub geometry: Arc<Geometry>,
    pub matrix: Mat4,
    /// With the material's colour.
    pub style: Style,
}

impl Batches {
    #[inline(never)]
    pub(super) fn add_parts(&mut self, group: Group, sight: &Sight, purpose: Purpose) {
        let (model, flat, mut first_pose) = (&**group.model(), group.flat(), None);
        let wanted = if purpose == Purpose::Shadow { usize::MAX } else { group.count_in_view() };
        for part in flat.parts.iter().filter(|part| match purpose {
            Purpose::Shadow => part.casts_shadows() && part.triangles() > 0,
            Purpose::Occluders => part.occludes(),
            _ => true,
        }) {
            let (extent, whole, levels) =
                (Extent::new(part.bounds), Span::new(part), part.levels());
            let mut always = Traits::empty();
            always.set(Traits::CLOSED, sight.cascade.is_some() && part.is_closed());
            let grain = part.grain().filter(|_| matches!(purpose, Purpose::Lit(_)));
            let key = |traits| match Key::new(model, part, traits) {
                key if purpose.is_depth() && part.is_solid() => key.without_material(),
                key => key,
            };
            // Sized points reach beyond their box.
            let is_culled =
                !(group.is_styled() && part.geometry.page.features.contains(Features::POINTS));
            let mut known: [Option<(Traits, usize)>; 2] = [None; 2];
            for copy in group.all().take(wanted) {
                let style = group.is_styled().then(|| group.style(copy));
                if !takes_part(part, style.unwrap_or(&Style::PLAIN), purpose) {
                    continue;
                }
                let (outer, traits) = (
                    copy.matrix(),
                    style.map_or(always, |it| always | Traits::of(it, part, self.has_large_points)),
                );
                for &placement in &flat.placements[part.placements.clone()] {
                    let matrix: Mat4 = outer * placement;
                    let placed = extent.transformed(&matrix);
                    if is_culled && !sight.holds(&placed) {
                        continue;
                    }
                    let mesh =
                        sight.level(levels, &placed, &matrix).map_or(whole, |it| whole.at(it));
                    if !self.admit(&placed, mesh, sight, purpose) {
                        continue;
                    }
                    let block = match style {
                        Some(style) if self.add_wide_lines(part, matrix, style, purpose) => {
                            continue;
                        }
                        style => style.map(|it| self.style_block(part, it, purpose)),
                    };
                    let mirrored = (determinant(&matrix) < 0.0) != part.mirrored;
                    let mut traits = if mirrored { traits | Traits::MIRRORED } else { traits };
                    if grain.is_some_and(|it| it < sight.unseen_error(&placed, &matrix)) {
                        traits |= Traits::DENSE;
                    }
                    let batch = match known[usize::from(mirrored)] {
                        Some((same, batch)) if same == traits => batch,
                        _ => self.batch(key(traits), || (model, part), purpose),
                    };
                    known[usize::from(mirrored)] = Some((traits, batch));
                    let tag = match part.pose {
                        Some(pose) => {
                            pose + *first_pose.get_or_insert_with(|| self.add_poses(&flat.poses))
                        }
                        None if purpose == Purpose::Pick => self.instances.len() as u32,
                        None => self.batches[batch].material_row,
                    };
                    let instance = Instance::new(&matrix, tag);
                    self.triangles +=
                        if part.triangles() > 0 { u64::from(mesh.index_count / 3) } else { 0 };
                    if let (Purpose::Lit(forward), true) =
                        (purpose, self.batches[batch].layer > Layer::Opaque)
                    {
                        let arrival = self.sorted.len() as u32;
                        let item = Item { batch: batch as u32, mesh, instances: arrival..arrival };
                        let (depth, shape) = (
                            placed.center.xyz().dot(forward),
                            Blended { extent, matrix, layers: layers(part) },
                        );
                        self.sorted.push(Sorted { depth, item, instance, style: block, shape });
                        continue;
                    }
                    let at = self.instances.len() as u32;
                    self.push(instance, block);
                    self.add_opaque(Item { batch: batch as u32, mesh, instances: at..at + 1 });
                    if purpose == Purpose::Pick {
                        let ((draw, id), model) =
                            (group.origin(copy), Model::handle(group.model()));
                        self.owners.push(Owner { draw, id, model, node: part.node });
                    }
                }
            }
        }
    }

    fn add_poses(&mut self, poses: &[[u32; 4]]) -> u32 {
        self.poses.extend_from_slice(poses);
        (self.poses.len() - poses.len()) as u32
    }

    /// Says whether it took the part. A pick and an outline take its lines as thin ones.
    fn add_wide_lines(
        &mut self,
        part: &Part,
        matrix: Mat4,
        style: &Style,
        purpose: Purpose,
    ) -> bool {
        let is_wide = style.size != 1.0 && part.geometry.page.features.contains(Features::LINES);
        if !is_wide || !matches!(purpose, Purpose::Lit(_) | Purpose::Flat) {
            return false;
        }
        if part.pose.is_some() || part.shader.is_some() {
            self.warn_of_width("lines with joints, morph targets or a shader stay one pixel wide");
            return false;
        }
        let style = style.color(Vec4::from(style.color) * part.material.rows[0]);
        self.wide_lines.push(WideLines { geometry: part.geometry.clone(), matrix, style });
        true
    }

    fn style_block(&mut self, part: &Part, style: &Style, purpose: Purpose) -> StyleBlock {
        self.has_outlines |= style.outline.is_some();
        let color = style.outline.filter(|_| purpose == Purpose::Outline).unwrap_or(style.color);
        let mut size = style.size;
        if size != 1.0
            && !self.has_large_points
            && part.geometry.page.features.contains(Features::POINTS)
        {
            self.warn_of_width(
                "this GPU lacks LargePoints, so a model's points stay one pixel wide. \
                 `Frame::points` needs none",
            );
            size = 1.0;
        }
        StyleBlock {
            color: color.into(),
            values: style.values,
            size,
            bias: style.depth_bias,
            ..StyleBlock::default()
        }
    }

    fn warn_of_width(&mut self, message: &str) {
        if !mem::replace(&mut self.warned_of_width, true) {
            report(log::Level::Warn, message);
        }
    }
}

fn takes_part(part: &Part, style: &Style, purpose: Purpose) -> bool {
    match purpose {
        Purpose::Shadow => style.casts_shadows && style.color.a >= 1.0,
        Purpose::Occluders => style.color.a >= 1.0,
        // A part that is drawn in two halves is whole again in the first, once all of it blends.
        Purpose::Lit(_) => !part.is_repeat() || style.color.a >= 1.0,
        Purpose::Outline => !part.is_repeat() && style.outline.is_some(),
        Purpose::Flat | Purpose::Pick => {
            !part.is_repeat() && !part.features.contains(Features::SHADOW_ONLY)
        }
    }
}

fn layers(part: &Part) -> u32 {
    let is_rigid = part.pose.is_none() && part.shader.is_none() || part.triangles() == 0;
    let convexity = if is_rigid { part.geometry.convexity } else { Convexity::Unknown };
    convexity.layers(part.features.contains(Features::DOUBLE_SIDED))
}
