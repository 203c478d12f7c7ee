//! Blended surfaces in the right order at every sample, by depth peeling (Everitt 2001).
//!
//! Each round finds the farthest layer that is left, and blends just that. The last round also
//! takes all that is nearer, in sorted order.
//!
//! Reads the lighting and the scene's depth. Writes the scene's colour.

use super::{Pass, Work};
use crate::Result;
use crate::engine::material::Shading;
use crate::engine::recording::{MeshPass, Recorder, Scene, ViewState};
use crate::engine::settings::Transparency;
use crate::engine::targets::Target;
use crate::engine::visibility::{Batches, Layer, View};
use crate::error::report;
use crate::gpu::{Attachment, CompareOp, Device, Feature, Format, RenderPassInfo};

/// A few steps of a float: more than two ways to find one surface's depth can differ.
const TOLERANCE: f32 = 1e-6;
const MOST_ROUNDS: u32 = 32;

pub(crate) const PASS: Pass =
    Pass { is_needed: |view| view.is_hdr && view.peels > 1, work: Work::WithDepth(record) };

/// The samples of a pixel may be in different layers, so each is shaded by itself.
pub(crate) fn is_possible(device: &Device, view: &View, samples: u32) -> bool {
    // SwiftShader gives every sample the `gl_FragCoord.z` of the first.
    let has_sample_depths =
        || device.has(Feature::SampleRateShading) && !device.name().contains("SwiftShader");
    view.reversed
        && device.depth_format() == Format::D32_SFLOAT
        && (samples == 1 || has_sample_depths())
}

/// For a view with these batches: 1 where they are sorted.
pub(crate) fn rounds(
    recorder: &mut Recorder,
    scene: &Scene,
    batches: &Batches,
    samples: u32,
) -> u32 {
    let wanted = match scene.settings.transparency {
        _ if !batches.has(Layer::Blended) => 1,
        Transparency::Sorted => 1,
        Transparency::Automatic => batches.layers_to_peel(&scene.view),
        Transparency::Peeled(layers) => layers.clamp(1, MOST_ROUNDS),
    };
    if wanted == 1 || is_possible(&recorder.store.device, &scene.view, samples) {
        return wanted;
    }
    if !std::mem::replace(&mut recorder.workspace.warned_of_peeling, true) {
        report(
            log::Level::Warn,
            "blended surfaces are only sorted: peeling needs float depth, a depth for each sample under MSAA, \
             and an orthographic view no deeper than 1,000 times its height",
        );
    }
    1
}

fn record(recorder: &mut Recorder, view: &mut ViewState) -> Result<()> {
    let Some(mut behind) = view.attachments.depth.clone() else { return Ok(()) };
    for round in 0..view.peels {
        let layer =
            recorder.target(Target::Peeled(round % 2), behind.extent(), behind.samples())?;
        let mut pass = recorder
            .begin(RenderPassInfo::new("peel").depth(Attachment::clear_depth(&layer, 1.0)))?;
        pass.confine(view.scene.view.viewport)?;
        let mut peel = MeshPass::bare(Shading::Peel, view.block, view.batches, &view.buffers);
        (peel.state.depth_test, peel.state.multisampled) = (CompareOp::Less, behind.samples() > 1);
        peel.state.wireframe = view.scene.settings.wireframe;
        // A decal in the very plane of an opaque surface shows.
        peel.behind = Some((&behind, if round == 0 { 1.0 - TOLERANCE } else { 1.0 + TOLERANCE }));
        peel.draw(&mut pass, Layer::Blended)?;
        drop(pass);

        let mut pass = view.open_against(recorder, "blend a layer", &layer)?;
        let mut meshes = view.meshes();
        if round + 1 < view.peels {
            meshes.state.depth_test = CompareOp::Equal;
        }
        meshes.draw(&mut pass, Layer::Blended)?;
        behind = layer;
    }
    Ok(())
}
