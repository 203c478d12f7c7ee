//! Finds what lies under a pixel by drawing just that pixel, so masks and skins count as they look.
//!
//! Reads the draw list. Has a submission and images of its own.

use crate::Result;
use crate::engine::interface::{Features, ViewBlock};
use crate::engine::material::{Shading, depth_test};
use crate::engine::model::Model;
use crate::engine::recording::{MeshPass, Recorder, Scene, Workspace};
use crate::engine::resources::Store;
use crate::engine::targets::Target;
use crate::engine::visibility::{Frustum, Layer, ObjectId, Owners, Purpose};
use crate::gpu::{Attachment, CommandBuffer, Image, Readback, RenderPassInfo};
use glam::{Mat4, Vec2, Vec3, vec2};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::{fmt, mem};

/// The nearest surface under a pixel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Which of the frame's calls of `draw` and its kin drew it, counted from 0.
    pub object: usize,
    /// Which object it is, if that call drew an [`ObjectSet`](crate::engine::ObjectSet).
    pub id: Option<ObjectId>,
    /// The model that it belongs to.
    pub model: Model,
    /// The index of the model's node that carries the mesh.
    pub node: usize,
    /// The point in the world, under the middle of the pixel.
    pub position: Vec3,
}

/// A pick that the GPU may still be working on. It is also a [`Future`].
#[must_use]
pub struct PendingPick {
    /// `None` if nothing is near the pixel.
    texel: Option<Readback<[u32; 4]>>,
    owners: Owners,
    eye: Vec3,
}

impl PendingPick {
    pub(crate) const MISS: Self = Self {
        texel: None,
        owners: Owners { drawn: Vec::new(), sets: Vec::new() },
        eye: Vec3::ZERO,
    };

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_ready(&self) -> bool {
        self.texel.as_ref().is_none_or(Readback::is_ready)
    }

    /// Waits for the answer, which is `None` over the background, and over an object that has since
    /// left its set.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if the device is lost, before or during the wait.
    pub fn wait(mut self) -> Result<Option<Hit>> {
        self.texel.take().map_or(Ok(None), |texel| Ok(self.hit(texel.wait()?[0])))
    }

    fn hit(&self, [x, y, z, instance]: [u32; 4]) -> Option<Hit> {
        let it = self.owners.get(instance.checked_sub(1)?)?;
        let position = self.eye + Vec3::from([x, y, z].map(f32::from_bits));
        Some(Hit { object: it.draw as usize, id: it.id, model: it.model, node: it.node, position })
    }
}

impl Future for PendingPick {
    type Output = Result<Option<Hit>>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Some(texel) = &mut self.texel else { return Poll::Ready(Ok(None)) };
        Pin::new(texel).poll(context).map(|texels| Ok(self.hit(texels?[0])))
    }
}

impl fmt::Debug for PendingPick {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PendingPick").field("ready", &self.is_ready()).finish()
    }
}

pub(crate) fn pick(
    store: &Store,
    workspace: &mut Workspace,
    scene: &Scene,
    [x, y]: [u32; 2],
) -> Result<PendingPick> {
    let [left, top, width, height] = scene.view.viewport;
    if !(left..left + width).contains(&x) || !(top..top + height).contains(&y) {
        return Ok(PendingPick::MISS);
    }
    let size = vec2(width as f32, height as f32);
    let middle = vec2((x - left) as f32, (y - top) as f32) + Vec2::splat(0.5);
    let zoom = Mat4::from_translation((size - 2.0 * middle).extend(0.0))
        * Mat4::from_scale(size.extend(1.0));
    let mut commands = CommandBuffer::new(&store.device);
    let recorder = &mut Recorder { commands: &mut commands, store, workspace };
    let (image, owners) = draw(recorder, scene, Some(zoom))?;
    if owners.is_empty() {
        return Ok(PendingPick::MISS);
    }
    let texel = Some(commands.read_image(&image)?);
    commands.submit()?;
    Ok(PendingPick { texel, owners, eye: scene.view.camera.eye() })
}

/// Builds the pipelines for a pick anywhere in the view.
pub(crate) fn rehearse(recorder: &mut Recorder, scene: &Scene) -> Result<()> {
    draw(recorder, scene, Some(Mat4::IDENTITY)).map(drop)
}

/// Draws positions and instances: of the one pixel that `zoom` enlarges, or else of the viewport.
pub(crate) fn draw(
    recorder: &mut Recorder,
    scene: &Scene,
    zoom: Option<Mat4>,
) -> Result<(Image, Owners)> {
    let (view, size) = (&scene.view, zoom.map_or(scene.view.size(), |_| [1, 1]));
    let block = ViewBlock { to_clip: zoom.unwrap_or_default() * view.to_clip(), ..scene.block() };
    let (image, depth) = (
        recorder.target(Target::Pick, size, 1)?,
        recorder.target(Target::TransientDepth, size, 1)?,
    );
    let info = RenderPassInfo::new("picking")
        .color(Attachment::clear(&image, [0.0; 4]))
        .depth(Attachment::clear_depth(&depth, view.far_depth()).discard());
    let frustum = Frustum::new(block.to_clip, block.eye);
    recorder.with_batches(scene, &frustum, Purpose::Pick, |recorder, batches, buffers| {
        let mut meshes = MeshPass::bare(Shading::Pick, block, batches, buffers);
        (meshes.state.output, meshes.state.depth_test) =
            (Features::PICK_PIXEL.when(zoom.is_some()), depth_test(view.reversed));
        meshes.draw(&mut recorder.begin(info)?, Layer::Opaque)?;
        let sets = buffers.culled.iter().zip(&scene.list.sets);
        let sets = sets.map(|(it, set)| (it.first_tag, it.table.most_pieces, set.owner.clone()));
        Ok((image, Owners { drawn: mem::take(&mut batches.owners), sets: sets.collect() }))
    })
}
