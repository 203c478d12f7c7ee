//! The built-in passes, written on the public API of `gpu` and `renderer`.

mod albedo;
mod lights;
mod meshes;
mod painter;
mod picking;
mod pipelines;
mod resources;
mod shadows;
mod tiles;

pub(super) use painter::{LineVertex, Painter, Scene, Wipe};
pub use picking::{Hit, PendingPick};

use super::Settings;
use super::draw::View;
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3};

/// The block of shaders/lib/view.glsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ViewBlock {
    to_clip: Mat4,
    eye: Vec3,
    exposure: f32,
    backward: Vec3,
    perspective: f32,
    background: [f32; 4],
    environment_color: Vec3,
    light_count: u32,
    environment_turn: Vec2,
    refraction_levels: f32,
    spare: f32,
}

impl ViewBlock {
    /// Enough to place vertices.
    fn bare(to_clip: Mat4, eye: Vec3) -> Self {
        Self { to_clip, eye, exposure: 1.0, ..Self::zeroed() }
    }

    fn new(view: &View, settings: &Settings) -> Self {
        let lit = settings.view == super::ViewMode::Lit;
        Self {
            exposure: if lit { settings.exposure.max(1e-20) } else { 1.0 },
            backward: -view.camera.forward(),
            perspective: view.camera.fov().map_or(0.0, |_| 1.0),
            background: settings.background.to_array(),
            environment_color: settings.environment.color(),
            environment_turn: settings.environment.turn(),
            refraction_levels: (view.viewport[2].max(view.viewport[3]) as f32).log2(),
            ..Self::bare(view.to_clip(), view.camera.eye())
        }
    }
}
