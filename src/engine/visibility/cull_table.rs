//! Describes models to the GPU, so that it can cull their copies and write their draws.
//!
//! A prototype is a model, mirrored or not. It has a piece for each place of each part, and a piece
//! has an indirect command for each level of detail. The levels share the piece's room in the
//! buffer of instances that survive.

use super::Extent;
use super::batches::{Batches, Item, MultiDraw, Purpose};
use super::parts::{Key, Layer, Traits};
use super::sight::stretch;
use super::summary::Span;
use crate::Result;
use crate::engine::interface::{Instance, LevelBlock, PieceBlock, determinant};
use crate::engine::model::{ModelInner, Part};
use crate::gpu::{Buffer, BufferUsage, Device, Feature};
use bytemuck::Pod;
use glam::{Vec3, Vec4, Vec4Swizzles};
use std::sync::Arc;

/// One invocation goes through all pieces of an object.
const MOST_PIECES: usize = 256;
/// As many as shaders/cull.comp binds.
const STORAGE_BUFFERS: u32 = 7;
/// The invocations of the largest dispatch that every GPU takes.
const MOST_OBJECTS: usize = 65_535 * 64;

/// What a pass wants of the objects. The numbers are those of shaders/cull.comp.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Camera,
    Occluder,
    Caster,
    Picked,
}

const IS_MESH: u32 = 8;

pub(crate) struct CullTable {
    /// Its commands are in the order of `levels`.
    pub batches: Batches,
    /// For picks, whose instances have no room to name a material.
    pub unmixed: Vec<MultiDraw>,
    /// The first piece of each, and how many it has.
    pub prototypes: Buffer<[u32; 2]>,
    pub pieces: Buffer<PieceBlock>,
    pub levels: Buffer<LevelBlock>,
    pub materials: Buffer<Vec4>,
    /// For how many instances the pieces need room.
    pub room: u32,
    pub most_pieces: u32,
}

/// Objects that the GPU culls.
#[derive(Clone)]
pub(crate) struct GpuObjects {
    pub table: Arc<CullTable>,
    pub lists: Vec<ObjectList>,
}

#[derive(Clone)]
pub(crate) struct ObjectList {
    pub instances: Buffer<Instance>,
    /// `None` if each instance's tag is its own, plus 1.
    pub prototype: Option<u32>,
    /// Whether they are known to matter only for their shadows.
    pub is_hidden: bool,
}

/// How many objects, and how many pieces of them, one table can have. 0 if the GPU cannot cull.
pub(crate) fn gpu_capacity(device: &Device) -> usize {
    let limits = device.limits();
    let can_cull = device.has(Feature::DrawIndirectFirstInstance)
        && limits.max_per_stage_descriptor_storage_buffers >= STORAGE_BUFFERS;
    let fitting = limits.max_storage_buffer_range as usize / size_of::<Instance>();
    if can_cull { fitting.min(MOST_OBJECTS) } else { 0 }
}

/// Each part with each of its places.
pub(crate) fn pieces(model: &ModelInner) -> impl Iterator<Item = (&Part, usize)> {
    let parts = model.shape.rest.parts.iter();
    parts.flat_map(|part| part.placements.clone().map(move |at| (part, at)))
}

/// `None` if the model needs the CPU: to be sorted or posed, or for its size.
pub(crate) fn piece_count(model: &ModelInner) -> Option<usize> {
    let (parts, count) = (&model.shape.rest.parts, pieces(model).take(MOST_PIECES + 1).count());
    let is_plain = |part: &Part| {
        part.pose.is_none() && Layer::of(part.features, Purpose::Lit(Vec3::ZERO)) == Layer::Opaque
    };
    ((1..=MOST_PIECES).contains(&count) && parts.iter().all(is_plain)).then_some(count)
}

/// A model, whether it is mirrored, and how many copies of it there may be.
pub(crate) type Prototype<'a> = (&'a ModelInner, bool, u32);

impl CullTable {
    /// There is at least one copy, and each model has a [`piece_count`]. A table that is not `kept`
    /// lasts for one frame.
    pub fn new<'a>(
        device: &Device,
        prototypes: impl Iterator<Item = Option<Prototype<'a>>>,
        mix_above: Option<usize>,
        is_kept: bool,
    ) -> Result<Self> {
        let mut batches = Batches::default();
        batches.mix_above = mix_above;
        let (mut ranges, mut blocks, mut errors, mut room) = (vec![], vec![], vec![], 0);
        for prototype in prototypes {
            let first = blocks.len() as u32;
            if let Some((model, is_mirrored, copies @ 1..)) = prototype {
                for (part, at) in pieces(model) {
                    let block =
                        add_piece(&mut batches, (model, part, at), is_mirrored, &mut errors);
                    blocks.push(PieceBlock { first_instance: room, room: copies, ..block });
                    room += copies;
                }
            }
            ranges.push([first, blocks.len() as u32 - first]);
        }
        let unmixed = batches.order_for_the_gpu();

        // Until now, each command's first instance has been its place in `errors`.
        let mut places = vec![0; errors.len()];
        let commands: &[[u32; 5]] = bytemuck::cast_slice(&batches.commands);
        let levels = Vec::from_iter((0..).zip(commands).map(|(place, command)| {
            let [index_count, _, first_index, first_vertex, first_instance] = *command;
            places[first_instance as usize] = place;
            LevelBlock {
                index_count,
                first_index,
                first_vertex,
                error: errors[first_instance as usize],
            }
        }));
        blocks.iter_mut().for_each(|it| it.first_level = places[it.first_level as usize]);

        fn upload<T: Pod>(device: &Device, is_kept: bool, data: &[T]) -> Result<Buffer<T>> {
            match is_kept {
                true => Buffer::new(device, BufferUsage::STORAGE, data),
                false => Buffer::transient(device, data),
            }
        }
        Ok(Self {
            prototypes: upload(device, is_kept, &ranges)?,
            pieces: upload(device, is_kept, &blocks)?,
            levels: upload(device, is_kept, &levels)?,
            materials: upload(device, is_kept, &batches.materials)?,
            most_pieces: ranges.iter().map(|range| range[1]).max().unwrap_or(0),
            room,
            unmixed,
            batches,
        })
    }

    /// Whether a user's shader has been reloaded since.
    pub fn is_stale(&self) -> bool {
        let mut shaders = self.batches.batches.iter().filter_map(|it| it.mesh.shader.as_ref());
        shaders.any(|(state, version)| !Arc::ptr_eq(version, &state.shader.program.current()))
    }
}

fn add_piece(
    batches: &mut Batches,
    (model, part, at): (&ModelInner, &Part, usize),
    is_mirrored: bool,
    errors: &mut Vec<f32>,
) -> PieceBlock {
    let placement = &model.shape.rest.placements[at];
    let mut traits = Traits::empty();
    traits.set(Traits::MIRRORED, is_mirrored != (determinant(placement) < 0.0));
    traits.set(Traits::CLOSED, part.is_closed());
    let batch = batches.batch(Key::new(model, part, traits), || (model, part), Purpose::Flat);

    let (first_level, whole) = (errors.len() as u32, Span::new(part));
    let coarser = part.levels().iter().map(|level| (whole.at(level), level.error));
    for (mesh, error) in [(whole, 0.0)].into_iter().chain(coarser) {
        let place = errors.len() as u32;
        batches.add_opaque(Item { batch: batch as u32, mesh, instances: place..place });
        errors.push(error * stretch(placement));
    }
    let (placed, is_mesh) = (Extent::new(part.bounds).transformed(placement), part.triangles() > 0);
    let bit = |role: Role, is_set: bool| u32::from(is_set) << role as u32;
    PieceBlock {
        rows: [0, 1, 2].map(|row| placement.row(row)),
        center: placed.center.xyz(),
        half_size: placed.half.xyz(),
        first_level,
        level_count: errors.len() as u32 - first_level,
        material: batches.batches[batch].material_row,
        roles: bit(Role::Camera, true)
            | bit(Role::Occluder, part.occludes())
            | bit(Role::Caster, part.casts_shadows() && is_mesh)
            | if is_mesh { IS_MESH } else { 0 },
        ..PieceBlock::default()
    }
}
