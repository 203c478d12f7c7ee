//! Draws the casters of each shadow view into one depth atlas.
//!
//! Reads the draw list and the lighting's shadow views. Writes the lighting's atlas.

use super::{Pass, Work};
use crate::Result;
use crate::engine::interface::{Features, ViewBlock};
use crate::engine::material::Shading;
use crate::engine::recording::{BatchBuffers, MeshPass, Recorder, ViewState, transient};
use crate::engine::targets::Target;
use crate::engine::visibility::{Layer, Purpose, Role, Sight};
use crate::gpu::{Attachment, RenderPassInfo};
use std::{iter, mem};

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
            let is_on_cpu = cascade.is_none() && !scene.list.has_many_for_lamps();
            (place(index), shadow, scene.sight(shadow.frustum).within(cascade).on_cpu(is_on_cpu))
        })
        .peekable();
    let mut depth = Attachment::clear_depth(&atlas, 0.0);
    while let Some(first) = rest.next() {
        let mut culled =
            recorder.cull(scene, &first.2, (Role::Caster, 0), view.pyramid.as_ref())?;
        let depth = mem::replace(&mut depth, Attachment::load(&atlas));
        let mut pass = recorder.begin(RenderPassInfo::new("shadows").depth(depth))?;
        // All views share the GPU's buffer of survivors, so each that needs it starts a render pass.
        let needs_none = |sight: &Sight| scene.list.gpu_objects(!sight.is_on_cpu).next().is_none();
        let others = iter::from_fn(|| rest.next_if(|it| needs_none(&it.2)));
        for (place, shadow, sight) in iter::once(first).chain(others) {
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
