//! Draws the depth of what is large on the screen, so that what it hides is neither drawn nor shaded.
//!
//! The first pass reads the draw list, and writes the scene's depth and its pyramid. The second
//! reads that, and writes the camera's draws of all that the GPU culls. No frame depends on an
//! earlier one, so nothing can appear late.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::Features;
use crate::engine::material::Shading;
use crate::engine::recording::{BatchBuffers, MeshPass, Recorder, ViewState};
use crate::engine::visibility::{Layer, Purpose, Role};
use std::mem;

/// With nothing for the GPU to cull, depth comes first only where occluders cover the viewport
/// this many times, by their boxes, and lights make each layer dear.
const LEAST_OVERDRAW: f32 = 12.0;

pub(crate) const OCCLUDERS: Pass = Pass {
    is_needed: |view| {
        let scene = view.scene;
        let may_pay = scene.list.has_gpu_objects()
            || scene.list.rehearses
            || (view.lighting.features.contains(Features::LIGHTS)
                && view.batches.commands.len().max(view.batches.objects as usize)
                    >= LEAST_OVERDRAW as usize);
        may_pay && scene.view.reversed && !scene.settings.wireframe && view.block.clip_count == 0
    },
    work: Work::Prepare(record_occluders),
};

pub(crate) const CULLING: Pass = Pass {
    is_needed: |view| view.scene.list.has_gpu_objects(),
    work: Work::Prepare(record_culling),
};

fn record_occluders(recorder: &mut Recorder, view: &mut ViewState) -> Result<()> {
    let (scene, sight, block) = (view.scene, view.scene.sight(view.scene.frustum), view.block);
    let (device, mut batches) =
        (&recorder.store.device, mem::take(&mut recorder.workspace.spare_batches));
    batches.gather(device, scene.list, &sight, Purpose::Occluders)?;
    let area = block.size.element_product();
    let overdraw = batches.occluded_areas.iter().map(|it| it.min(area)).sum::<f32>() / area;
    if scene.list.has_gpu_objects() || overdraw >= LEAST_OVERDRAW || scene.list.rehearses {
        let mut buffers = BatchBuffers::new(device, &batches)?;
        buffers.culled = recorder.cull(scene, &sight, (Role::Occluder, 0), None)?;
        MeshPass::bare(Shading::Depth, block, &batches, &buffers)
            .draw(&mut view.open_depth(recorder, "occluders")?, Layer::Opaque)?;
    }
    recorder.workspace.spare_batches = batches;
    if let Some(depth) = view.attachments.depth.as_ref().filter(|_| scene.list.has_gpu_objects()) {
        view.pyramid = Some(recorder.build_pyramid(depth, &scene.view)?);
    }
    Ok(())
}

pub(crate) fn record_culling(recorder: &mut Recorder, view: &mut ViewState) -> Result<()> {
    let (scene, role) = (view.scene, (Role::Camera, 0));
    view.buffers.culled =
        recorder.cull(scene, &scene.sight(scene.frustum), role, view.pyramid.as_ref())?;
    Ok(())
}
