//! Gathers the lights of a view, as shaders/lib/lights.glsl reads them.

use super::meshes::transient;
use super::tiles::{Planner, TileBlock};
use super::{Painter, Scene};
use crate::Result;
use crate::engine::draw::Extent;
use crate::engine::features::Features;
use crate::gpu::{Buffer, CommandBuffer, Image};
use crate::scene::{Light, LightKind};
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4, vec2};
use std::ops::Range;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct LightBlock {
    position: Vec3,
    inverse_range: f32,
    direction: Vec3,
    positional: u32,
    intensity: Vec3,
    first_tile: u32,
    cone: Vec2,
    tile_count: u32,
    spare: u32,
}

#[derive(Default)]
pub(super) struct Lighting {
    pub features: Features,
    pub count: u32,
    pub buffers: Option<(Buffer<LightBlock>, Buffer<TileBlock>)>,
    pub atlas: Option<Image>,
}

impl LightBlock {
    fn new(light: &Light, eye: Vec3, tiles: Range<usize>) -> Self {
        let [inner, outer] = light.cone().map(f32::cos);
        let scale = 1.0 / (inner - outer).max(1e-6);
        Self {
            position: light.position() - eye,
            inverse_range: light.range().map_or(0.0, f32::recip),
            direction: light.direction(),
            positional: (light.kind() != LightKind::Directional).into(),
            intensity: light.color().to_vec3() * light.intensity(),
            first_tile: tiles.start as u32,
            cone: if light.kind() == LightKind::Spot {
                vec2(scale, -outer * scale)
            } else {
                Vec2::Y
            },
            tile_count: tiles.len() as u32,
            spare: 0,
        }
    }
}

impl Painter {
    /// Uploads the lights that reach the view, and records their shadows.
    pub(super) fn light(
        &mut self,
        commands: &mut CommandBuffer,
        scene: &Scene,
    ) -> Result<Lighting> {
        if self.batches.runs.iter().all(|run| run.surface.unlit) {
            return Ok(Lighting::default());
        }
        let mut lights = scene.lights.to_vec();
        for group in scene.list.groups().filter(|group| group.summary.has_lights) {
            for matrix in group.all().map(|copy| copy.matrix()) {
                lights
                    .extend(group.assembly().lights.iter().map(|light| light.transformed(matrix)));
            }
        }
        lights.retain(|light| {
            let reach = light.range().filter(|_| light.kind() != LightKind::Directional);
            let around =
                |range| Extent { center: light.position().extend(0.0), half: Vec4::splat(range) };
            light.intensity() > 0.0
                && light.position().is_finite()
                && reach.is_none_or(|range| scene.frustum.holds(&around(range)))
        });
        if lights.is_empty() {
            return Ok(Lighting::default());
        }

        let shadowed = scene.settings.shadows && lights.iter().any(Light::casts_shadows);
        let mut planner = shadowed.then(|| Planner::new(scene)).flatten();
        let eye = scene.view.camera.eye();
        let blocks = Vec::from_iter(lights.iter().map(|light| {
            let planner = planner.as_mut().filter(|_| light.casts_shadows());
            LightBlock::new(light, eye, planner.map_or(0..0, |planner| planner.add(light)))
        }));
        let (atlas, tiles) = match planner.filter(|planner| !planner.tiles.is_empty()) {
            Some(planner) => {
                self.draw_shadows(commands, scene, &planner).map(|it| (Some(it.0), it.1))?
            }
            None => (None, Vec::new()),
        };
        let device = &self.resources.device;
        Ok(Lighting {
            features: Features::LIGHTS | Features::SHADOWS.when(atlas.is_some()),
            count: blocks.len() as u32,
            buffers: Some((transient(device, &blocks)?, transient(device, &tiles)?)),
            atlas,
        })
    }
}
