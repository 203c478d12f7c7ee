//! Draws the casters of each tile into one depth atlas.

use super::meshes::{Recorder, Shading, Style, Uploaded};
use super::resources::Target;
use super::tiles::{MOST_TILES, Planner, TileBlock};
use super::{Painter, Scene, ViewBlock, painter::confine};
use crate::Result;
use crate::engine::draw::{Layer, Purpose};
use crate::gpu::{Attachment, CommandBuffer, Image, RenderPassInfo, report};
use std::mem;

/// Every GPU can make an image of this size.
const LARGEST_ATLAS: u32 = 4096;

impl Painter {
    pub(super) fn draw_shadows(
        &mut self,
        commands: &mut CommandBuffer,
        scene: &Scene,
        plan: &Planner,
    ) -> Result<(Image, Vec<TileBlock>)> {
        if plan.overflowed && !mem::replace(&mut self.warned_of_shadows, true) {
            report(
                log::Level::Warn,
                format_args!(
                    "some lights cast no shadows: there is room for {MOST_TILES} views, of which a point light takes up to 6"
                ),
            );
        }
        // Powers of two keep the atlas from being made anew whenever the count changes.
        let count = plan.tiles.len() as u32;
        let columns = (((count - 1).isqrt()) + 1).next_power_of_two();
        let wanted = if scene.view.size().into_iter().any(|side| side > 768) { 2048 } else { 1024 };
        let side = (LARGEST_ATLAS / columns).min(wanted);
        let size = [columns * side, count.div_ceil(columns).next_power_of_two() * side];
        let atlas = self.resources.target(Target::Shadows, size, 1)?;

        let device = self.resources.device.clone();
        let depth = Attachment::clear_depth(&atlas, 0.0);
        let mut pass = commands.begin_render_pass(RenderPassInfo::new("shadows").depth(depth))?;
        let mut blocks = Vec::with_capacity(plan.tiles.len());
        for (index, tile) in (0..).zip(&plan.tiles) {
            let place = [index % columns * side, index / columns * side, side, side];
            blocks.push(tile.block(place, size));
            confine(&mut pass, place)?;
            self.spare_batches.gather(&device, scene.list, &tile.frustum, Purpose::Shadow)?;
            let mut recorder = Recorder {
                pipelines: &mut self.pipelines,
                resources: &mut self.resources,
                batches: &self.spare_batches,
                uploaded: &Uploaded::new(&device, &self.spare_batches)?,
            };
            let view = ViewBlock::bare(tile.to_clip, scene.view.camera.eye());
            self.stats.draw_calls +=
                recorder.record(&mut pass, &Style::bare(Shading::Shadow, view), Layer::Opaque)?;
        }
        Ok((atlas, blocks))
    }
}
