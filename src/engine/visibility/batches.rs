//! Sorts a draw list into the fewest commands.

use super::draw_list::Group;
use super::instance_list::{BULK, Visibility};
use super::summary::{BatchKey, Span};
use super::{DrawList, Extent, Frustum};
use crate::Result;
use crate::engine::interface::{Features, Instance, determinant};
use crate::engine::material::MeshState;
use crate::engine::model::{Model, Part};
use crate::gpu::{Buffer, Device, DrawIndexedIndirectCommand};
use foldhash::HashMap;
use glam::{Mat4, Vec3, Vec4, Vec4Swizzles};
use std::ops::Range;
use std::sync::Arc;

/// Above this many materials, looking each up per instance beats a command for each.
pub(crate) const MIX_ABOVE: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// With what shows through sorted along this direction, farthest first.
    Lit(Vec3),
    /// With all surfaces opaque.
    Flat,
    Shadow,
    Pick,
}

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

/// Draws that need the same pipeline, bindings and material.
pub(crate) struct DrawBatch {
    pub mesh: MeshState,
    /// Where its material starts in the buffer.
    pub material_row: u32,
    /// Its instances, if they are not in the common buffer.
    pub bulk: Option<Buffer<Instance>>,
    pub layer: Layer,
    /// First the number of its opaque commands, then where the next one goes.
    cursor: usize,
}

pub(crate) struct MultiDraw {
    pub batch: usize,
    pub commands: Range<usize>,
    /// Whether it spans several batches, whose instances name their own material.
    pub mixed: bool,
}

/// Some instances of a mesh.
#[derive(Clone)]
struct Item {
    batch: u32,
    mesh: Span,
    instances: Range<u32>,
}

#[derive(Default)]
pub(crate) struct Batches {
    pub batches: Vec<DrawBatch>,
    pub draws: Vec<MultiDraw>,
    pub commands: Vec<DrawIndexedIndirectCommand>,
    pub instances: Vec<Instance>,
    pub materials: Vec<Vec4>,
    pub poses: Vec<[u32; 4]>,
    /// For picking: the draw, model and node of each instance.
    pub owners: Vec<(u32, Model, usize)>,
    pub triangles: u64,
    /// The objects that are in view.
    pub objects: u64,
    /// In place of [`MIX_ABOVE`], for a warm-up.
    pub mix_above: Option<usize>,
    /// By key and the address of the user's shader: the batches as they are, and the mirrored ones.
    lookup: [HashMap<(BatchKey, usize), usize>; 2],
    order: Vec<usize>,
    opaque: Vec<Item>,
    sorted: Vec<(f32, Item, Instance)>,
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

impl DrawBatch {
    /// Equal for batches that differ at most in their material's factors.
    fn state(&self) -> impl Ord + use<> {
        let MeshState { material, features, mirrored, deformed, .. } = &self.mesh;
        let (page, user) =
            (&self.mesh.geometry.page, self.mesh.shader.as_ref().map(|it| it.0.shader.id));
        let shader =
            (user, material.unlit, material.layered, *features, material.maps, page.features);
        (shader, *mirrored, *deformed, material.textures.id, page.id, self.bulk.is_some())
    }
}

impl Batches {
    pub fn gather(
        &mut self,
        device: &Device,
        list: &DrawList,
        frustum: &Frustum,
        purpose: Purpose,
    ) -> Result<()> {
        self.clear();
        let for_camera = matches!(purpose, Purpose::Lit(_) | Purpose::Flat);
        for group in list.groups() {
            let in_view = group.count_in_view();
            self.objects += in_view as u64;
            let matters =
                if purpose == Purpose::Shadow { group.summary.casts_shadows } else { in_view > 0 };
            if for_camera && group.summary.is_whole {
                self.add_whole(device, group, Visibility::InView, purpose)?;
                self.add_whole(device, group, Visibility::Mirrored, purpose)?;
            } else if matters {
                self.add_parts(group, frustum, purpose);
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
        self.lookup.iter_mut().for_each(HashMap::clear);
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
        let (copies, mirrored) = (group.copies(which), which == Visibility::Mirrored);
        if copies.is_empty() {
            return Ok(());
        }
        let (summary, count) = (group.summary, copies.len() as u32);
        let triangles = if summary.has_triangles { summary.mesh.index_count / 3 } else { 0 };
        self.triangles += u64::from(triangles) * u64::from(count);
        let part = move || &group.flat().parts[0];
        let (batch, first);
        if copies.len() >= BULK {
            (batch, first) = (self.new_batch(group, part(), mirrored, purpose), 0);
            self.batches[batch].bulk = Some(group.buffer(device, which)?);
        } else {
            let key = summary.batch.map_or_else(|| key(group, part()), |it| (it, 0));
            batch = self.batch(key, group, part, mirrored, purpose);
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

    #[inline(never)]
    fn add_parts(&mut self, group: Group, frustum: &Frustum, purpose: Purpose) {
        let flat = group.flat();
        let first_pose = self.poses.len() as u32;
        self.poses.extend_from_slice(&flat.poses);
        let wanted = if purpose == Purpose::Shadow { usize::MAX } else { group.count_in_view() };
        for part in &flat.parts {
            let (mesh, triangles) = (Span::new(part), part.triangles());
            if part.is_repeat() && matches!(purpose, Purpose::Flat | Purpose::Pick) {
                continue;
            }
            if purpose == Purpose::Shadow && !(part.casts_shadows() && triangles > 0) {
                continue;
            }
            let (extent, is_sorted) =
                (Extent::new(part.bounds), layer(part, purpose) > Layer::Opaque);
            let mut batches = [None; 2];
            for copy in group.all().take(wanted) {
                let outer = copy.matrix();
                for &placement in &flat.placements[part.placements.clone()] {
                    let matrix: Mat4 = outer * placement;
                    let placed = extent.transformed(&matrix);
                    if !frustum.holds(&placed) {
                        continue;
                    }
                    let mirrored = (determinant(&matrix) < 0.0) != part.mirrored;
                    let batch = *batches[usize::from(mirrored)].get_or_insert_with(|| {
                        self.batch(key(group, part), group, || part, mirrored, purpose)
                    });
                    let tag = part
                        .pose
                        .map_or(self.batches[batch].material_row, |pose| first_pose + pose);
                    let instance = Instance::new(&matrix, tag);
                    self.triangles += triangles;
                    if let (Purpose::Lit(forward), true) = (purpose, is_sorted) {
                        let arrival = self.sorted.len() as u32;
                        let item = Item { batch: batch as u32, mesh, instances: arrival..arrival };
                        self.sorted.push((placed.center.xyz().dot(forward), item, instance));
                        continue;
                    }
                    let at = self.instances.len() as u32;
                    self.instances.push(instance);
                    self.add_opaque(Item { batch: batch as u32, mesh, instances: at..at + 1 });
                    if purpose == Purpose::Pick {
                        self.owners.push((copy.tag, Model::handle(group.model()), part.node));
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn add_opaque(&mut self, item: Item) {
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
    fn batch<'a>(
        &mut self,
        key: (BatchKey, usize),
        group: Group,
        part: impl FnOnce() -> &'a Part,
        mirrored: bool,
        purpose: Purpose,
    ) -> usize {
        let batch = *self.lookup[usize::from(mirrored)].entry(key).or_insert(self.batches.len());
        if batch < self.batches.len() {
            batch
        } else {
            self.new_batch(group, part(), mirrored, purpose)
        }
    }

    #[inline(never)]
    fn new_batch(&mut self, group: Group, part: &Part, mirrored: bool, purpose: Purpose) -> usize {
        let shader = part.shader.map(|index| &group.model().shaders[index]);
        self.batches.push(DrawBatch {
            mesh: MeshState {
                geometry: part.geometry.clone(),
                material: part.material.clone(),
                features: part.features,
                shader: shader.map(|it| (it.clone(), it.shader.program.current())),
                mirrored,
                deformed: part.pose.is_some(),
            },
            material_row: self.materials.len() as u32,
            bulk: None,
            layer: layer(part, purpose),
            cursor: 0,
        });
        self.materials.extend_from_slice(&part.material.rows);
        self.batches.len() - 1
    }

    /// A counting sort: only the batches, which are few, are compared.
    fn order_opaque(&mut self, may_mix: bool) {
        let batches = &mut self.batches;
        self.order.clear();
        self.order.extend((0..batches.len()).filter(|&it| batches[it].cursor > 0));
        self.order
            .sort_unstable_by_key(|&it| (batches[it].state(), batches[it].mesh.material.id, it));
        let (mut rest, mut end) = (&self.order[..], 0);
        while let Some(&first) = rest.first() {
            let state = batches[first].state();
            let alike;
            (alike, rest) =
                rest.split_at(rest.iter().take_while(|&&it| batches[it].state() == state).count());
            let tags_free =
                may_mix && !batches[first].mesh.deformed && batches[first].bulk.is_none();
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
        let batches = &self.batches;
        self.sorted.sort_unstable_by(|a, b| {
            let by_layer =
                batches[a.1.batch as usize].layer.cmp(&batches[b.1.batch as usize].layer);
            by_layer.then(b.0.total_cmp(&a.0)).then(a.1.instances.start.cmp(&b.1.instances.start))
        });
        for same_batch in self.sorted.chunk_by(|a, b| a.1.batch == b.1.batch) {
            let start = self.commands.len();
            for same_mesh in same_batch.chunk_by(|a, b| a.1.mesh == b.1.mesh) {
                let first = self.instances.len() as u32;
                self.instances.extend(same_mesh.iter().map(|entry| entry.2));
                let instances = first..self.instances.len() as u32;
                self.commands.push(Item { instances, ..same_mesh[0].1.clone() }.command());
            }
            self.draws.push(MultiDraw {
                batch: same_batch[0].1.batch as usize,
                commands: start..self.commands.len(),
                mixed: false,
            });
        }
    }
}

fn key(group: Group, part: &Part) -> (BatchKey, usize) {
    (
        BatchKey::new(part),
        part.shader.map_or(0, |index| Arc::as_ptr(&group.model().shaders[index]).addr()),
    )
}

fn layer(part: &Part, purpose: Purpose) -> Layer {
    let has = |feature| matches!(purpose, Purpose::Lit(_)) && part.features.contains(feature);
    match (has(Features::BLEND), has(Features::EXACT_COLOR)) {
        _ if has(Features::TRANSMISSION) => Layer::Transmissive,
        (true, true) => Layer::Overlay,
        (true, false) => Layer::Blended,
        (false, true) => Layer::Exact,
        (false, false) => Layer::Opaque,
    }
}
