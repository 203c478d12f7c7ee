//! Draws the shading normals of all that writes depth. It runs only when they are asked for.
//!
//! Reads some batches. Writes an image of the viewport.

use crate::Result;
use crate::engine::interface::{Features, ViewBlock};
use crate::engine::material::{Shading, depth_test};
use crate::engine::recording::{BatchBuffers, MeshPass, Recorder};
use crate::engine::targets::Target;
use crate::engine::visibility::{Batches, Layer, View};
use crate::gpu::{Attachment, Image, RenderPassInfo};

pub(crate) fn draw(
    recorder: &mut Recorder,
    image: &Image,
    view: &View,
    block: ViewBlock,
    batches: &Batches,
    buffers: &BatchBuffers,
) -> Result<()> {
    let depth = recorder.target(Target::TransientDepth, view.size(), 1)?;
    let info = RenderPassInfo::new("normals")
        .color(Attachment::clear(image, [0.0; 4]))
        .depth(Attachment::clear_depth(&depth, view.far_depth()).discard());
    let mut meshes = MeshPass::bare(Shading::Normal, block, batches, buffers);
    (meshes.state.output, meshes.state.depth_test) =
        (Features::RAW_NORMALS, depth_test(view.reversed));
    let mut pass = recorder.begin(info)?;
    [Layer::Exact, Layer::Opaque, Layer::Transmissive]
        .into_iter()
        .try_for_each(|it| meshes.draw(&mut pass, it))
}
