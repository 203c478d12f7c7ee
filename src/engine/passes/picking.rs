//! Finds what lies under a pixel by drawing just that pixel, so masks and skins count as they look.

use super::meshes::{Recorder, Shading, Style, Uploaded};
use super::resources::Target;
use super::{Painter, ViewBlock};
use crate::Result;
use crate::engine::Model;
use crate::engine::draw::{DrawList, Frustum, Layer, Purpose, View};
use crate::gpu::{Attachment, CommandBuffer, Readback, RenderPassInfo};
use glam::{Mat4, Vec2, Vec3, vec2};
use std::{fmt, mem};

/// The nearest surface under a pixel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Which of the frame's calls of `draw` and `draw_posed` drew it, counted from 0.
    pub object: usize,
    /// The model that it belongs to.
    pub model: Model,
    /// The index of the model's node that carries the mesh.
    pub node: usize,
    /// The point in the world, under the middle of the pixel.
    pub position: Vec3,
}

/// A pick that the GPU may still be working on.
#[must_use]
pub struct PendingPick {
    /// `None` if nothing is near the pixel.
    texel: Option<Readback<[u32; 4]>>,
    owners: Vec<(u32, Model, usize)>,
    eye: Vec3,
}

impl PendingPick {
    pub(in crate::engine) const MISS: Self =
        Self { texel: None, owners: Vec::new(), eye: Vec3::ZERO };

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_ready(&self) -> bool {
        self.texel.as_ref().is_none_or(Readback::is_ready)
    }

    /// Waits for the answer, which is `None` over the background.
    pub fn wait(self) -> Result<Option<Hit>> {
        let Some(texel) = self.texel else { return Ok(None) };
        let [x, y, z, instance] = texel.wait()?[0];
        let position = self.eye + Vec3::from([x, y, z].map(f32::from_bits));
        let owner =
            instance.checked_sub(1).and_then(|index| self.owners.into_iter().nth(index as usize));
        Ok(owner.map(|(object, model, node)| Hit {
            object: object as usize,
            model,
            node,
            position,
        }))
    }
}

impl fmt::Debug for PendingPick {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PendingPick").field("ready", &self.is_ready()).finish()
    }
}

impl Painter {
    pub fn pick(&mut self, list: &DrawList, view: &View, [x, y]: [u32; 2]) -> Result<PendingPick> {
        let [left, top, width, height] = view.viewport;
        if !(left..left + width).contains(&x) || !(top..top + height).contains(&y) {
            return Ok(PendingPick::MISS);
        }
        let size = vec2(width as f32, height as f32);
        let middle = vec2((x - left) as f32, (y - top) as f32) + Vec2::splat(0.5);
        let zoom = Mat4::from_translation((size - 2.0 * middle).extend(0.0))
            * Mat4::from_scale(size.extend(1.0));
        let (to_clip, eye) = (zoom * view.to_clip(), view.camera.eye());
        let device = self.resources.device.clone();
        self.spare_batches.gather(&device, list, &Frustum::new(to_clip, eye), Purpose::Pick)?;
        if self.spare_batches.owners.is_empty() {
            return Ok(PendingPick::MISS);
        }

        let image = self.resources.target(Target::Pick, [1, 1], 1)?;
        let depth = self.resources.target(Target::Depth, [1, 1], 1)?;
        let mut commands = CommandBuffer::new(&device);
        let info = RenderPassInfo::new("picking").color(Attachment::clear(&image, [0.0; 4]));
        let mut pass = commands
            .begin_render_pass(info.depth(Attachment::clear_depth(&depth, 1.0).discard()))?;
        let mut recorder = Recorder {
            pipelines: &mut self.pipelines,
            resources: &mut self.resources,
            batches: &self.spare_batches,
            uploaded: &Uploaded::new(&device, &self.spare_batches)?,
        };
        recorder.record(
            &mut pass,
            &Style::bare(Shading::Pick, ViewBlock::bare(to_clip, eye)),
            Layer::Opaque,
        )?;
        drop(pass);
        let texel = Some(commands.read_image(&image)?);
        commands.submit()?;
        Ok(PendingPick { texel, owners: mem::take(&mut self.spare_batches.owners), eye })
    }
}
