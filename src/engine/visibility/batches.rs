//! Sorts a draw list into the fewest commands.

use super::draw_list::Group;
use super::instance_list::{BULK, Visibility};
use super::kept::Owner;
use super::overlap::{self, Blended};
use super::parts::{Key, Layer, Traits, WideLines};
use super::summary::{Form, Span};
use super::{DrawList, Sight, View};
use crate::Result;
use crate::engine::interface::{Features, Instance, StyleBlock};
use crate::engine::material::MeshState;
use crate::engine::model::{ModelInner, Part};
use crate::engine::resources::Maps;
use crate::gpu::{Buffer, Device, DrawIndexedIndirectCommand, Feature};
use foldhash::HashMap;
use glam::{Vec3, Vec4};
use std::ops::Range;

/// Above this many materials, looking each up per instance beats a command for each.
pub(crate) const MIX_ABOVE: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// With what shows through sorted along this direction, farthest first.
    Lit(Vec3),
    /// With all surfaces opaque.
    Flat,
    Shadow,
    /// Only solid surfaces that are large on the screen.
    Occluders,
    Pick,
    /// Only the draws that have an outline, in its colour.
    Outline,
}

impl Purpose {
    pub(super) fn is_depth(self) -> bool {
        matches!(self, Self::Shadow | Self::Occluders)
    }
}

/// Draws that need the same pipeline, bindings and material.
pub(crate) struct DrawBatch {
    pub mesh: MeshState,
    /// Where its material starts in the buffer.
    pub material_row: u32,
    /// Its instances, if they are not in the common buffer.
    pub bulk: Option<Buffer<Instance>>,
    pub layer: Layer,
    /// Copies from the mesh, so that sorting follows no pointers.
    state: State,
    material_id: u64,
    /// First the number of its opaque commands, then where the next one goes.
    cursor: usize,
}

#[derive(Clone)]
pub(crate) struct MultiDraw {
    pub batch: usize,
    pub commands: Range<usize>,
    /// Whether it spans several batches, whose instances name their own material.
    pub mixed: bool,
}

/// Some instances of a mesh.
#[derive(Clone)]
pub(super) struct Item {
    pub batch: u32,
    pub mesh: Span,
    pub instances: Range<u32>,
}

/// One instance that is drawn in order of depth. Until then, its item's range is its arrival.
pub(super) struct Sorted {
    pub depth: f32,
    pub item: Item,
    pub instance: Instance,
    pub style: Option<StyleBlock>,
    pub shape: Blended,
}

#[derive(Default)]
pub(crate) struct Batches {
    pub batches: Vec<DrawBatch>,
    pub draws: Vec<MultiDraw>,
    pub commands: Vec<DrawIndexedIndirectCommand>,
    pub instances: Vec<Instance>,
    /// Beside the instances, up to the last that has one.
    pub styles: Vec<StyleBlock>,
    pub wide_lines: Vec<WideLines>,
    pub has_outlines: bool,
    pub(super) has_large_points: bool,
    pub(super) warned_of_width: bool,
    pub materials: Vec<Vec4>,
    pub poses: Vec<[u32; 4]>,
    /// For picking: those of each instance.
    pub owners: Vec<Owner>,
    /// For occluders: about how many pixels each covers.
    pub occluded_areas: Vec<f32>,
    pub triangles: u64,
    /// The objects that are in view.
    pub objects: u64,
    /// In place of [`MIX_ABOVE`], for a warm-up.
    pub mix_above: Option<usize>,
    lookup: HashMap<Key, usize>,
    order: Vec<usize>,
    opaque: Vec<Item>,
    pub(super) sorted: Vec<Sorted>,
}

impl Item {
    fn command(&self) -> DrawIndexedIndirectCommand {
        let Span { first_index, index_count, first_vertex } = self.mesh;
        DrawIndexedIndirectCommand::new(
            first_index..first_index + index_count,
            first_vertex as i32,
            self.instances.clone(),
        )
    }
}

/// Equal for batches that differ at most in their material's factors. The fields are in the order
/// of what costs most to change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    shader: (Option<u64>, bool, bool, Features, Maps, Features),
    traits: u8,
    deformed: bool,
    textures: u64,
    page: u64,
    is_bulk: bool,
}

impl State {
    fn new(mesh: &MeshState, traits: Traits) -> Self {
        let MeshState { material, features, deformed, .. } = mesh;
        let (page, user) = (&mesh.geometry.page, mesh.shader.as_ref().map(|it| it.0.shader.id));
        Self {
            shader: (
                user,
                material.unlit,
                material.layered,
                *features,
                material.maps,
                page.features,
            ),
            traits: traits.bits(),
            deformed: *deformed,
            textures: material.textures.id,
            page: page.id,
            is_bulk: false,
        }
    }
}

impl Batches {
    pub fn gather(
        &mut self,
        device: &Device,
        list: &DrawList,
        sight: &Sight,
        purpose: Purpose,
    ) -> Result<()> {
        self.clear();
        self.has_large_points = device.has(Feature::LargePoints);
        let for_camera = matches!(purpose, Purpose::Lit(_) | Purpose::Flat);
        for group in list.groups() {
            let in_view = group.count_in_view();
            self.objects += in_view as u64;
            let matters =
                if purpose == Purpose::Shadow { group.summary.casts_shadows } else { in_view > 0 };
            if purpose == Purpose::Outline && !group.is_styled() {
                continue;
            }
            if list.rehearses && group.flat().parts.iter().any(|it| it.grain().is_some()) {
                // It takes one pipeline from near and another from far.
                for lod_error in [0.0, f32::INFINITY] {
                    self.add_parts(group, &sight.with_lod_error(lod_error), purpose);
                }
            } else if group.is_on_gpu() && !sight.is_on_cpu {
                self.triangles += in_view as u64 * group.flat().triangles();
            } else if for_camera && group.summary.is_whole && !group.is_styled() {
                self.add_whole(device, group, Visibility::InView, purpose)?;
                self.add_whole(device, group, Visibility::Mirrored, purpose)?;
            } else if let Some(key) = group.summary.batch
                && matters
                && purpose.is_depth()
                && group.summary.form.contains(Form::SOLID)
                && !group.is_styled()
            {
                self.add_solid(group, key, sight, purpose);
            } else if matters {
                self.add_parts(group, sight, purpose);
            }
        }
        self.order_opaque(purpose != Purpose::Pick);
        self.order_sorted();
        Ok(())
    }

    /// Lets go of all models.
    pub fn clear(&mut self) {
        self.batches.clear();
        self.draws.clear();
        self.commands.clear();
        self.instances.clear();
        self.materials.clear();
        self.poses.clear();
        self.owners.clear();
        self.occluded_areas.clear();
        self.lookup.clear();
        self.styles.clear();
        self.wide_lines.clear();
        self.has_outlines = false;
        self.opaque.clear();
        self.sorted.clear();
        (self.triangles, self.objects) = (0, 0);
    }

    pub fn has(&self, layer: Layer) -> bool {
        self.batches.iter().any(|batch| batch.layer == layer)
    }

    /// The list has culled and split these copies already.
    #[inline(always)]
    fn add_whole(
        &mut self,
        device: &Device,
        group: Group,
        which: Visibility,
        purpose: Purpose,
    ) -> Result<()> {
        let (copies, traits) = (
            group.copies(which),
            if which.is_mirrored() { Traits::MIRRORED } else { Traits::empty() },
        );
        if copies.is_empty() {
            return Ok(());
        }
        let (summary, count) = (group.summary, copies.len() as u32);
        let triangles =
            if summary.form.contains(Form::TRIANGLES) { summary.mesh.index_count / 3 } else { 0 };
        self.triangles += u64::from(triangles) * u64::from(count);
        let part = move || (&**group.model(), &group.flat().parts[0]);
        let (batch, first);
        if copies.len() >= BULK {
            (batch, first) = (self.new_batch(part(), traits, purpose), 0);
            self.batches[batch].bulk = Some(group.buffer(device, which)?);
            self.batches[batch].state.is_bulk = true;
        } else {
            let key = summary.batch.map_or_else(
                || Key::new(group.model(), part().1, traits),
                |it| Key::plain(it, traits),
            );
            batch = self.batch(key, part, purpose);
            first = self.instances.len() as u32;
            let material = self.batches[batch].material_row;
            copies.iter().for_each(|copy| self.instances.push(copy.with_tag(material)));
        }
        self.add_opaque(Item {
            batch: batch as u32,
            mesh: summary.mesh,
            instances: first..first + count,
        });
        Ok(())
    }

    #[inline(always)]
    pub(super) fn add_opaque(&mut self, item: Item) {
        match self.opaque.last_mut() {
            Some(last)
                if (last.batch, last.mesh, last.instances.end)
                    == (item.batch, item.mesh, item.instances.start) =>
            {
                last.instances.end = item.instances.end;
            }
            _ => {
                self.batches[item.batch as usize].cursor += 1;
                self.opaque.push(item);
            }
        }
    }

    /// Only a new batch looks at the part.
    #[inline(always)]
    pub(super) fn batch<'a>(
        &mut self,
        key: Key,
        part: impl FnOnce() -> (&'a ModelInner, &'a Part),
        purpose: Purpose,
    ) -> usize {
        let batch = *self.lookup.entry(key).or_insert(self.batches.len());
        if batch < self.batches.len() {
            batch
        } else {
            self.new_batch(part(), key.traits(), purpose)
        }
    }

    #[inline(never)]
    fn new_batch(
        &mut self,
        (model, part): (&ModelInner, &Part),
        traits: Traits,
        purpose: Purpose,
    ) -> usize {
        let shader = part.shader.map(|index| &model.shaders[index]);
        let features = traits.features(part);
        let mesh = MeshState {
            geometry: part.geometry.clone(),
            material: part.material.clone(),
            features,
            shader: shader.map(|it| (it.clone(), it.shader.program.current())),
            receives_shadows: !traits.contains(Traits::UNSHADOWED),
            mirrored: traits.contains(Traits::MIRRORED),
            is_closed: traits.contains(Traits::CLOSED),
            is_dense: traits.contains(Traits::DENSE),
            deformed: part.pose.is_some(),
        };
        self.batches.push(DrawBatch {
            state: State::new(&mesh, traits),
            material_id: part.material.id,
            mesh,
            material_row: self.materials.len() as u32,
            bulk: None,
            layer: Layer::of(features, purpose),
            cursor: 0,
        });
        self.materials.extend_from_slice(&part.material.rows);
        self.batches.len() - 1
    }

    /// Orders a table's commands, and returns draws of them in which no materials are mixed.
    pub(super) fn order_for_the_gpu(&mut self) -> Vec<MultiDraw> {
        self.order_opaque(true);
        let mut start = 0;
        Vec::from_iter(self.order.iter().map(|&batch| {
            let end = self.batches[batch].cursor;
            MultiDraw { batch, commands: std::mem::replace(&mut start, end)..end, mixed: false }
        }))
    }

    /// A counting sort: only the batches, which are few, are compared.
    fn order_opaque(&mut self, may_mix: bool) {
        let batches = &mut self.batches;
        self.order.clear();
        self.order.extend((0..batches.len()).filter(|&it| batches[it].cursor > 0));
        let rank = |it: usize| (&batches[it].state, batches[it].material_id, it);
        self.order.sort_unstable_by(|&a, &b| rank(a).cmp(&rank(b)));
        let (mut rest, mut end) = (&self.order[..], 0);
        while let Some(&first) = rest.first() {
            let state = batches[first].state;
            let alike;
            (alike, rest) =
                rest.split_at(rest.iter().take_while(|&&it| batches[it].state == state).count());
            let DrawBatch { mesh, bulk, .. } = &batches[first];
            let tags_free = may_mix && !mesh.deformed && !mesh.is_dense && bulk.is_none();
            let mixed = tags_free && alike.len() > self.mix_above.unwrap_or(MIX_ABOVE);
            let start = end;
            for &batch in alike {
                let commands = end..end + batches[batch].cursor;
                (batches[batch].cursor, end) = (commands.start, commands.end);
                self.draws.extend((!mixed).then_some(MultiDraw { batch, commands, mixed }));
            }
            self.draws.extend(mixed.then_some(MultiDraw {
                batch: first,
                commands: start..end,
                mixed,
            }));
        }
        self.commands.resize(end, DrawIndexedIndirectCommand::new(0..0, 0, 0..0));
        for item in &self.opaque {
            self.commands[batches[item.batch as usize].cursor] = item.command();
            batches[item.batch as usize].cursor += 1;
        }
    }

    fn order_sorted(&mut self) {
        let mut sorted = std::mem::take(&mut self.sorted);
        let layer = |it: &Sorted| self.batches[it.item.batch as usize].layer;
        sorted.sort_unstable_by(|a, b| {
            let by_depth = layer(a).cmp(&layer(b)).then(b.depth.total_cmp(&a.depth));
            by_depth.then(a.item.instances.start.cmp(&b.item.instances.start))
        });
        for same_batch in sorted.chunk_by(|a, b| a.item.batch == b.item.batch) {
            let start = self.commands.len();
            for same_mesh in same_batch.chunk_by(|a, b| a.item.mesh == b.item.mesh) {
                let first = self.instances.len() as u32;
                same_mesh.iter().for_each(|it| self.push(it.instance, it.style));
                let instances = first..self.instances.len() as u32;
                self.commands.push(Item { instances, ..same_mesh[0].item.clone() }.command());
            }
            let (batch, commands) = (same_batch[0].item.batch as usize, start..self.commands.len());
            self.draws.push(MultiDraw { batch, commands, mixed: false });
        }
        self.sorted = sorted;
    }

    #[inline(always)]
    pub(super) fn push(&mut self, instance: Instance, style: Option<StyleBlock>) {
        if let Some(style) = style {
            self.styles.resize(self.instances.len(), StyleBlock::default());
            self.styles.push(style);
        }
        self.instances.push(instance);
    }

    /// How many layers of blended surfaces need peeling: 1 if sorting is exact.
    pub fn layers_to_peel(&self, view: &View) -> u32 {
        let is_blended =
            |it: &&Sorted| self.batches[it.item.batch as usize].layer == Layer::Blended;
        overlap::layers_to_peel(view, self.sorted.iter().filter(is_blended).map(|it| &it.shape))
    }
}
