//! Draws the shading normals of all that writes depth. It runs only when an effect asks for them.
//!
//! Reads the batches. Gives an image of the viewport.

use crate::Result;
use crate::engine::interface::Features;
use crate::engine::material::Shading;
use crate::engine::recording::{MeshPass, Recorder, ViewState};
use crate::engine::targets::Target;
use crate::engine::visibility::Layer;
use crate::gpu::{Attachment, Image, RenderPassInfo};

pub(crate) fn record(recorder: &mut Recorder, view: &ViewState) -> Result<Image> {
    let (size, far) = (view.scene.view.size(), view.scene.view.far_depth());
    let image = recorder.target(Target::Normals, size, 1)?;
    let info = RenderPassInfo::new("normals").color(Attachment::clear(&image, [0.0; 4])).depth(
        Attachment::clear_depth(&recorder.target(Target::TransientDepth, size, 1)?, far).discard(),
    );
    let mut meshes = MeshPass::bare(Shading::Normal, view.block, view.batches, &view.buffers);
    (meshes.state.output, meshes.state.reversed) =
        (Features::RAW_NORMALS, view.scene.view.reversed);
    let mut pass = recorder.begin(info)?;
    [Layer::Exact, Layer::Opaque, Layer::Transmissive]
        .into_iter()
        .try_for_each(|it| meshes.draw(&mut pass, it))?;
    Ok(image)
}
