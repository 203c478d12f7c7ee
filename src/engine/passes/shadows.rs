//! Draws the casters of each shadow view into one depth atlas.
//!
//! Reads the draw list and the lighting's shadow views. Writes the lighting's atlas.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::{Features, ViewBlock};
use crate::engine::material::Shading;
use crate::engine::recording::{BatchBuffers, MeshPass, Recorder, ViewState, transient};
use crate::engine::targets::Target;
use crate::engine::visibility::{Layer, Purpose, Role};
use crate::gpu::{Attachment, RenderPassInfo};
use std::mem;

/// Every GPU can make an image of this size.
const LARGEST_ATLAS: u32 = 4096;

pub(crate) const PASS: Pass =
    Pass { is_needed: |view| view.scene.settings.shadows, work: Work::Prepare(record) };

fn record(recorder: &mut Recorder, view: &mut ViewState) -> Result<()> {
    let (shadow_views, scene) = (&view.lighting.shadow_views, view.scene);
    let count = shadow_views.len() as u32;
    if count == 0 {
        return Ok(());
    }
    // Powers of two keep the atlas from being made anew whenever the count changes.
    let columns = ((count - 1).isqrt() + 1).next_power_of_two();
    let wanted = if scene.view.size().into_iter().any(|side| side > 768) { 2048 } else { 1024 };
    let side = match scene.settings.shadow_resolution {
        // In steps that the cascades' grid fits.
        Some(side) => {
            (recorder.store.device.limits().max_image_dimension_2d.min(16_384) / columns / 256
                * 256)
                .min(side.clamp(256, 16_384) / 256 * 256)
        }
        None => (LARGEST_ATLAS / columns).min(wanted),
    };
    let size = [columns * side, count.div_ceil(columns).next_power_of_two() * side];
    let atlas = recorder.target(Target::Shadows, size, 1)?;

    let (device, mut casters) =
        (&recorder.store.device, mem::take(&mut recorder.workspace.spare_batches));
    let place = |index: u32| [index % columns * side, index / columns * side, side, side];
    let mut rest = (0..)
        .zip(shadow_views)
        .map(|(index, shadow)| {
            let cascade = shadow.cascade(scene.frustum, side, view.block.shadow_bias);
            (place(index), shadow, scene.sight(shadow.frustum).within(cascade))
        })
        .peekable();
    // All views share the GPU's buffer of survivors, so then each has a render pass of its own.
    let per_pass = if scene.list.has_gpu_objects() { 1 } else { shadow_views.len() };
    let mut depth = Attachment::clear_depth(&atlas, 0.0);
    while let Some((_, _, sight)) = rest.peek() {
        let mut culled = recorder.cull(scene, sight, (Role::Caster, 0), view.pyramid.as_ref())?;
        let depth = mem::replace(&mut depth, Attachment::load(&atlas));
        let mut pass = recorder.begin(RenderPassInfo::new("shadows").depth(depth))?;
        for (place, shadow, sight) in rest.by_ref().take(per_pass) {
            pass.confine(place)?;
            casters.gather(device, scene.list, &sight, Purpose::Shadow)?;
            let mut buffers = BatchBuffers::new(device, &casters)?;
            buffers.culled = mem::take(&mut culled);
            let shading = sight.cascade.map_or(Shading::Shadow, |_| Shading::SunShadow);
            let block = ViewBlock { to_clip: shadow.to_clip, ..view.block };
            MeshPass::bare(shading, block, &casters, &buffers).draw(&mut pass, Layer::Opaque)?;
        }
    }
    let blocks = Vec::from_iter((0..).zip(shadow_views).map(|(at, it)| it.block(place(at), size)));
    recorder.workspace.spare_batches = casters;
    view.lighting.features |= Features::SHADOWS;
    view.lighting.shadows = Some((atlas, transient(device, &blocks)?));
    Ok(())
}
