//! Sorts a draw list into the fewest commands.

use super::bucket::{BULK, Place};
use super::instance::determinant;
use super::list::Group;
use super::summary::{RunKey, Span};
use super::{DrawList, Extent, Frustum, Instance};
use crate::Result;
use crate::engine::Model;
use crate::engine::assembly::Part;
use crate::engine::features::Features;
use crate::engine::store::{Geometry, Surface};
use crate::gpu::{Buffer, Device, DrawIndexedIndirectCommand};
use foldhash::HashMap;
use glam::{Mat4, Vec3, Vec4, Vec4Swizzles};
use std::ops::Range;
use std::sync::Arc;

/// Above this many materials, looking each up per instance beats a command for each.
const MIX_ABOVE: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Purpose {
    /// With transmissive and blended surfaces sorted along this direction, farthest first.
    Lit(Vec3),
    /// With all surfaces opaque.
    Flat,
    Shadow,
    Pick,
}

/// In the order of drawing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine) enum Layer {
    Opaque,
    Transmissive,
    Blended,
}

/// Draws that need the same pipeline, bindings and material.
pub(in crate::engine) struct Run {
    /// Any one of its meshes: they share their page, and their deformer if it is in use.
    pub geometry: Arc<Geometry>,
    pub surface: Arc<Surface>,
    pub mirrored: bool,
    pub deformed: bool,
    /// Where its material starts in the buffer.
    pub material: u32,
    /// Its instances, if they are not in the common buffer.
    pub bulk: Option<Buffer<Instance>>,
    pub layer: Layer,
    /// First the number of its opaque commands, then where the next one goes.
    cursor: usize,
}

/// One multi-draw.
pub(in crate::engine) struct Step {
    pub run: usize,
    pub commands: Range<usize>,
    /// Whether it spans several runs, whose instances name their own material.
    pub mixed: bool,
}

/// Some instances of a mesh.
#[derive(Clone)]
struct Item {
    run: u32,
    mesh: Span,
    instances: Range<u32>,
}

#[derive(Default)]
pub(in crate::engine) struct Batches {
    pub runs: Vec<Run>,
    pub steps: Vec<Step>,
    pub commands: Vec<DrawIndexedIndirectCommand>,
    pub instances: Vec<Instance>,
    pub materials: Vec<Vec4>,
    pub poses: Vec<[u32; 4]>,
    /// For picking: the draw, model and node of each instance.
    pub owners: Vec<(u32, Model, usize)>,
    pub triangles: u64,
    /// The objects that are in view.
    pub objects: u64,
    /// The runs as they are, and the mirrored ones.
    lookup: [HashMap<RunKey, usize>; 2],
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

impl Run {
    /// Equal for runs that differ at most in their material's factors.
    fn state(&self) -> impl Ord + use<> {
        let (surface, page) = (&self.surface, &self.geometry.page);
        let shader =
            (surface.unlit, surface.layered, surface.features, surface.maps, page.features);
        (shader, self.mirrored, self.deformed, surface.textures.id, page.id, self.bulk.is_some())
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
                self.add_whole(device, group, Place::InView)?;
                self.add_whole(device, group, Place::Mirrored)?;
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
        self.runs.clear();
        self.steps.clear();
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
        self.runs.iter().any(|run| run.layer == layer)
    }

    /// The list has culled and split these copies already.
    #[inline(always)]
    fn add_whole(&mut self, device: &Device, group: Group, place: Place) -> Result<()> {
        let (copies, mirrored) = (group.copies(place), place == Place::Mirrored);
        if copies.is_empty() {
            return Ok(());
        }
        let (summary, count) = (group.summary, copies.len() as u32);
        let triangles = if summary.has_triangles { summary.mesh.index_count / 3 } else { 0 };
        self.triangles += u64::from(triangles) * u64::from(count);
        let part = move || &group.assembly().parts[0];
        let (run, first);
        if copies.len() >= BULK {
            (run, first) = (self.new_run(part(), mirrored, Layer::Opaque), 0);
            self.runs[run].bulk = Some(group.buffer(device, place)?);
        } else {
            run = self.run(summary.run, part, mirrored, Layer::Opaque);
            first = self.instances.len() as u32;
            let material = self.runs[run].material;
            copies.iter().for_each(|copy| self.instances.push(copy.with_tag(material)));
        }
        self.add_opaque(Item {
            run: run as u32,
            mesh: summary.mesh,
            instances: first..first + count,
        });
        Ok(())
    }

    #[inline(never)]
    fn add_parts(&mut self, group: Group, frustum: &Frustum, purpose: Purpose) {
        let assembly = group.assembly();
        let first_pose = self.poses.len() as u32;
        self.poses.extend_from_slice(&assembly.poses);
        let wanted = if purpose == Purpose::Shadow { usize::MAX } else { group.count_in_view() };
        for part in &assembly.parts {
            let (mesh, triangles) = (Span::new(&part.geometry), part.geometry.triangles());
            if purpose == Purpose::Shadow && !(part.surface.casts_shadows() && triangles > 0) {
                continue;
            }
            let (extent, layer) = (Extent::new(part.bounds), layer(part, purpose));
            let mut runs = [None; 2];
            for copy in group.all().take(wanted) {
                let outer = copy.matrix();
                for &placement in &assembly.placements[part.placements.clone()] {
                    let matrix: Mat4 = outer * placement;
                    let placed = extent.transformed(&matrix);
                    if !frustum.holds(&placed) {
                        continue;
                    }
                    let mirrored = (determinant(&matrix) < 0.0) != part.mirrored;
                    let run = *runs[usize::from(mirrored)].get_or_insert_with(|| {
                        self.run(RunKey::new(part), || part, mirrored, layer)
                    });
                    let tag = part.pose.map_or(self.runs[run].material, |pose| first_pose + pose);
                    let instance = Instance::new(&matrix, tag);
                    self.triangles += triangles;
                    if let (Purpose::Lit(forward), Layer::Transmissive | Layer::Blended) =
                        (purpose, layer)
                    {
                        let arrival = self.sorted.len() as u32;
                        let item = Item { run: run as u32, mesh, instances: arrival..arrival };
                        self.sorted.push((placed.center.xyz().dot(forward), item, instance));
                        continue;
                    }
                    let at = self.instances.len() as u32;
                    self.instances.push(instance);
                    self.add_opaque(Item { run: run as u32, mesh, instances: at..at + 1 });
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
                if (last.run, last.mesh, last.instances.end)
                    == (item.run, item.mesh, item.instances.start) =>
            {
                last.instances.end = item.instances.end;
            }
            _ => {
                self.runs[item.run as usize].cursor += 1;
                self.opaque.push(item);
            }
        }
    }

    /// Only a new run looks at the part.
    #[inline(always)]
    fn run<'a>(
        &mut self,
        key: RunKey,
        part: impl FnOnce() -> &'a Part,
        mirrored: bool,
        layer: Layer,
    ) -> usize {
        let run = *self.lookup[usize::from(mirrored)].entry(key).or_insert(self.runs.len());
        if run < self.runs.len() { run } else { self.new_run(part(), mirrored, layer) }
    }

    #[inline(never)]
    fn new_run(&mut self, part: &Part, mirrored: bool, layer: Layer) -> usize {
        self.runs.push(Run {
            geometry: part.geometry.clone(),
            surface: part.surface.clone(),
            mirrored,
            deformed: part.pose.is_some(),
            material: self.materials.len() as u32,
            bulk: None,
            layer,
            cursor: 0,
        });
        self.materials.extend_from_slice(&part.surface.rows);
        self.runs.len() - 1
    }

    /// A counting sort: only the runs, which are few, are compared.
    fn order_opaque(&mut self, may_mix: bool) {
        let runs = &mut self.runs;
        self.order.clear();
        self.order.extend((0..runs.len()).filter(|&run| runs[run].cursor > 0));
        self.order.sort_unstable_by_key(|&run| (runs[run].state(), runs[run].surface.id, run));
        let (mut rest, mut end) = (&self.order[..], 0);
        while let Some(&first) = rest.first() {
            let state = runs[first].state();
            let alike;
            (alike, rest) =
                rest.split_at(rest.iter().take_while(|&&run| runs[run].state() == state).count());
            let tags_free = may_mix && !runs[first].deformed && runs[first].bulk.is_none();
            let mixed = tags_free && alike.len() > MIX_ABOVE;
            let start = end;
            for &run in alike {
                let commands = end..end + runs[run].cursor;
                (runs[run].cursor, end) = (commands.start, commands.end);
                self.steps.extend((!mixed).then_some(Step { run, commands, mixed }));
            }
            self.steps.extend(mixed.then_some(Step { run: first, commands: start..end, mixed }));
        }
        self.commands.resize(end, DrawIndexedIndirectCommand::new(0..0, 0, 0..0));
        for item in &self.opaque {
            self.commands[runs[item.run as usize].cursor] = item.command();
            runs[item.run as usize].cursor += 1;
        }
    }

    fn order_sorted(&mut self) {
        let runs = &self.runs;
        self.sorted.sort_unstable_by(|a, b| {
            let by_layer = runs[a.1.run as usize].layer.cmp(&runs[b.1.run as usize].layer);
            by_layer.then(b.0.total_cmp(&a.0)).then(a.1.instances.start.cmp(&b.1.instances.start))
        });
        for same_run in self.sorted.chunk_by(|a, b| a.1.run == b.1.run) {
            let start = self.commands.len();
            for same_mesh in same_run.chunk_by(|a, b| a.1.mesh == b.1.mesh) {
                let first = self.instances.len() as u32;
                self.instances.extend(same_mesh.iter().map(|entry| entry.2));
                let instances = first..self.instances.len() as u32;
                self.commands.push(Item { instances, ..same_mesh[0].1.clone() }.command());
            }
            self.steps.push(Step {
                run: same_run[0].1.run as usize,
                commands: start..self.commands.len(),
                mixed: false,
            });
        }
    }
}

fn layer(part: &Part, purpose: Purpose) -> Layer {
    match purpose {
        Purpose::Lit(_) if part.surface.features.contains(Features::TRANSMISSION) => {
            Layer::Transmissive
        }
        Purpose::Lit(_) if part.surface.features.contains(Features::BLEND) => Layer::Blended,
        _ => Layer::Opaque,
    }
}
