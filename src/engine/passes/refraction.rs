//! Draws the scene without its glass, for the glass to show.
//!
//! Reads the lighting. Writes the refraction image, with its mip levels.

use super::{Pass, Work, sky};
use crate::Result;
use crate::engine::recording::{Recorder, ViewState};
use crate::engine::targets::Target;
use crate::engine::visibility::Layer;
use crate::gpu::{Attachment, RenderPassInfo};

pub(crate) const PASS: Pass =
    Pass { is_needed: |view| view.batches.has(Layer::Transmissive), work: Work::Prepare(record) };

pub(crate) fn record(recorder: &mut Recorder, view: &mut ViewState) -> Result<()> {
    let (size, far) = (view.scene.view.size(), view.scene.view.far_depth());
    let image = recorder.target(Target::Refraction, size, 1)?;
    let info = RenderPassInfo::new("behind glass")
        .color(Attachment::clear(&image.level(0)?, [0.0; 4]))
        .depth(
            Attachment::clear_depth(&recorder.target(Target::TransientDepth, size, 1)?, far)
                .discard(),
        );
    view.refraction = None;
    let mut meshes = view.meshes();
    // The glass applies the exposure to what it shows.
    (meshes.block.exposure, meshes.state.multisampled) = (1.0, false);

    let mut pass = recorder.begin(info)?;
    meshes.draw(&mut pass, Layer::Exact)?;
    meshes.draw(&mut pass, Layer::Opaque)?;
    if (sky::PASS.is_needed)(view) {
        sky::draw(&mut pass, view.scene, &meshes)?;
    }
    meshes.draw(&mut pass, Layer::Blended)?;
    drop(pass);
    recorder.commands.generate_mipmaps(&image)?;
    view.refraction = Some(image);
    Ok(())
}
