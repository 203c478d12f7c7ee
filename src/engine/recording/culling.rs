//! Has the GPU cull objects and write their draws.

use super::{BatchBuffers, Recorder, Scene, transient};
use crate::Result;
use crate::engine::interface::{BuiltIn, CullJobBlock, Instance, ReductionBlock, SightBlock};
use crate::engine::resources::Store;
use crate::engine::visibility::{CullTable, GpuObjects, Role, Sight, View, gpu_capacity};
use crate::error::error;
use crate::gpu::{
    Buffer, BufferUsage, ComputePass, Device, DrawIndexedIndirectCommand, Feature, Format, Image,
};
use bytemuck::Pod;
use glam::UVec2;
use std::sync::Arc;

/// The pixels along a cell of the pyramid's first level. As in shaders/lib/pyramid.glsl.
const CELL: u32 = 8;
/// The role in shaders/cull.comp that prepares the commands.
const LAYOUT: u32 = 4;
const IDLE_FRAMES: u32 = 64;

/// The farthest depth of the occluders in each part of the viewport.
#[derive(Clone)]
pub(crate) struct Pyramid {
    depths: Buffer<f32>,
    cells: UVec2,
    levels: u32,
}

/// The draws of one table. They hold until the next cull.
#[derive(Clone)]
pub(crate) struct CulledDraws {
    pub table: Arc<CullTable>,
    pub role: Role,
    pub commands: Buffer<DrawIndexedIndirectCommand>,
    pub buffers: Box<BatchBuffers>,
    pub first_tag: u32,
    /// Whether the commands count the indices of wires.
    pub is_wired: bool,
}

/// One table's commands and survivors.
type Output = (Option<Buffer<DrawIndexedIndirectCommand>>, Option<Buffer<Instance>>);

/// What the GPU writes. Every pass of every view uses it in turn.
#[derive(Default)]
pub(crate) struct CullBuffers {
    pyramid: Option<Buffer<f32>>,
    outputs: Vec<Output>,
    /// How many of the outputs were used lately.
    used: usize,
    frames: u32,
}

impl CullBuffers {
    pub fn end_frame(&mut self) {
        self.frames = (self.frames + 1) % IDLE_FRAMES;
        if self.frames == 0 {
            self.outputs.truncate(std::mem::take(&mut self.used));
            self.pyramid.take_if(|_| self.outputs.is_empty());
        }
    }
}

/// The start of a buffer that is made anew when it is too small, or far too large.
fn room_in<T: Pod>(
    kept: &mut Option<Buffer<T>>,
    device: &Device,
    usage: BufferUsage,
    len: usize,
) -> Result<Buffer<T>> {
    let fitting = kept.take().filter(|it| (len..len * 8 + (1 << 16)).contains(&it.len()));
    let room = (len + len / 16).min(gpu_capacity(device)).max(len);
    let make = || Buffer::zeroed(device, usage | BufferUsage::STORAGE, room);
    kept.insert(fitting.map_or_else(make, Ok)?).slice(..len)
}

impl Recorder<'_> {
    pub fn build_pyramid(&mut self, depth: &Image, view: &View) -> Result<Pyramid> {
        let (store, cells) = (self.store, UVec2::from(view.size().map(|it| it.div_ceil(CELL))));
        let levels = cells.max_element().ilog2().max(1);
        let (kept, len) = (&mut self.workspace.culling.pyramid, cells.element_product() * levels);
        let depths = room_in(kept, &store.device, BufferUsage::STORAGE, len as usize)?;
        self.commands.fill_buffer(&depths, u32::MAX)?;

        let shader = if depth.samples() > 1 { BuiltIn::PyramidSamples } else { BuiltIn::Pyramid };
        let built = &mut self.workspace.stats.pipelines_built;
        let mut pass = self.commands.begin_compute("depth pyramid");
        pass.bind_pipeline(&store.compute(shader, &[depth.samples()], built)?)?;
        pass.bind("depth", (depth, store.nearest()?))?;
        pass.bind("pyramid", &depths)?;
        pass.push_constants(&ReductionBlock { viewport: view.viewport, cells, levels })?;
        pass.dispatch([cells.x.div_ceil(8), cells.y.div_ceil(8), 1])?;
        Ok(Pyramid { depths, cells, levels })
    }

    /// Culls all that the scene leaves to the GPU. A pick's tags count on from `first_tag`.
    pub fn cull(
        &mut self,
        scene: &Scene,
        sight: &Sight,
        (role, mut first_tag): (Role, u32),
        pyramid: Option<&Pyramid>,
    ) -> Result<Vec<CulledDraws>> {
        let (mut culled, store) = (Vec::new(), self.store);
        let (device, workspace) = (&store.device, &mut *self.workspace);
        for (index, objects) in scene.list.gpu_objects(!sight.is_on_cpu).enumerate() {
            let (table, outputs) = (&objects.table, &mut workspace.culling.outputs);
            outputs.resize(outputs.len().max(index + 1), (None, None));
            workspace.culling.used = workspace.culling.used.max(index + 1);
            let (commands, survivors) = &mut outputs[index];
            let survivors = room_in(survivors, device, BufferUsage::VERTEX, table.room as usize)?;
            let draws = CulledDraws {
                table: table.clone(),
                role,
                commands: room_in(commands, device, BufferUsage::INDIRECT, table.levels.len())?,
                buffers: Box::new(BatchBuffers::rigid(survivors, &table.materials)),
                first_tag,
                is_wired: role == Role::Camera
                    && scene.settings.wireframe
                    && !device.has(Feature::FillModeNonSolid),
            };
            let block = SightBlock {
                cells: pyramid.map_or(UVec2::ONE, |it| it.cells),
                pyramid_levels: pyramid.map_or(0, |it| it.levels),
                depth_step: if device.depth_format() == Format::D32_SFLOAT { 0.0 } else { 4e-5 },
                wires: draws.is_wired.into(),
                ..sight.block(&scene.view)
            };
            let depths =
                pyramid.map_or_else(|| transient(device, &[]), |it| Ok(it.depths.clone()))?;
            let mut pass = self.commands.begin_compute("cull");
            let built = &mut workspace.stats.pipelines_built;
            dispatch(&mut pass, (store, built), objects, &draws, (&block, &depths))?;
            if role == Role::Picked {
                let tags = (objects.lists[0].instances.len() as u32).checked_mul(table.most_pieces);
                first_tag = (tags.and_then(|it| it.checked_add(first_tag))).ok_or_else(|| {
                    error!(LimitExceeded, "the view's object sets have too many parts for a pick")
                })?;
            }
            culled.push(draws);
        }
        Ok(culled)
    }
}

fn dispatch(
    pass: &mut ComputePass,
    (store, built): (&Store, &mut u64),
    GpuObjects { table, lists }: &GpuObjects,
    draws: &CulledDraws,
    (sight, pyramid): (&SightBlock, &Buffer<f32>),
) -> Result<()> {
    let is_tagged = lists[0].prototype.is_none();
    let layout = store.compute(BuiltIn::Cull, &[LAYOUT, 0], built)?;
    let cull = store.compute(BuiltIn::Cull, &[draws.role as u32, is_tagged.into()], built)?;
    let sight = Buffer::transient(&store.device, &[*sight])?;
    let start = |pass: &mut ComputePass, pipeline| {
        pass.bind_pipeline(pipeline)?;
        pass.bind("sight", &sight)?;
        pass.bind("objects", &lists[0].instances)?;
        pass.bind("prototypes", &table.prototypes)?;
        pass.bind("pieces", &table.pieces)?;
        pass.bind("levels", &table.levels)?;
        pass.bind("pyramid", pyramid)?;
        pass.bind("commands", &draws.commands)?;
        pass.bind("survivors", &draws.buffers.instances)
    };
    let run = |pass: &mut ComputePass, job: CullJobBlock| {
        pass.push_constants(&job)?;
        pass.dispatch([job.count.div_ceil(64), 1, 1])
    };
    // Levels of detail share their room, so they are counted first.
    let has_levels = table.levels.len() > table.pieces.len();
    for only_counts in (0..=u32::from(has_levels)).rev() {
        start(pass, &layout)?;
        run(pass, CullJobBlock { count: table.pieces.len() as u32, ..CullJobBlock::default() })?;
        start(pass, &cull)?;
        for list in lists.iter().filter(|it| !it.is_hidden || draws.role == Role::Caster) {
            pass.bind("objects", &list.instances)?;
            let job = CullJobBlock {
                count: list.instances.len() as u32,
                prototype: list.prototype.unwrap_or(table.prototypes.len() as u32),
                only_counts,
                first_tag: draws.first_tag,
                tag_stride: table.most_pieces,
            };
            run(pass, job)?;
        }
    }
    Ok(())
}
