//! Fits views from each light around what the camera sees, so that shadows need no tuning.
//!
//! Depth runs from 1 at the light to 0, which suits floats. Positions are relative to the eye.

use super::Scene;
use crate::engine::draw::{Extent, Frustum, View};
use crate::scene::{Bounds, Light, LightKind};
use bytemuck::{Pod, Zeroable};
use glam::camera::rh::{proj::vulkan, view::look_to_mat4};
use glam::{Mat4, Vec2, Vec3, vec2};
use std::ops::Range;

pub(super) const MOST_TILES: usize = 64;
/// The share of a tile that is used. The rest is room for the filter.
const BORDER: f32 = 0.97;
/// A little more than `1 / BORDER`, so that neighbouring tiles overlap.
const MARGIN: f32 = 1.04;
const MOST_CASCADES: f32 = 4.0;
/// Cascades are snapped to this grid, whose lines fall between texels at every tile size.
const SNAP: f32 = 256.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct TileBlock {
    to_clip: Mat4,
    center: Vec2,
    half_size: Vec2,
    texel: f32,
    border: f32,
    texel_size: Vec2,
}

pub(super) struct Tile {
    pub to_clip: Mat4,
    pub frustum: Frustum,
    /// Its width in the world, at a clip w of 1.
    width: f32,
}

impl Tile {
    pub fn block(&self, [left, top, side, _]: [u32; 4], atlas: [u32; 2]) -> TileBlock {
        let texel_size = vec2(atlas[0] as f32, atlas[1] as f32).recip();
        let half = side as f32 * 0.5;
        TileBlock {
            to_clip: self.to_clip,
            center: (vec2(left as f32, top as f32) + half) * texel_size,
            half_size: half * texel_size,
            texel: self.width / side as f32,
            border: BORDER,
            texel_size,
        }
    }
}

pub(super) struct Planner {
    view: View,
    casters: Bounds,
    receivers: Bounds,
    pub tiles: Vec<Tile>,
    /// Whether a light got no shadows for lack of room.
    pub overflowed: bool,
}

fn looking(direction: Vec3) -> Mat4 {
    look_to_mat4(Vec3::ZERO, direction, if direction.y.abs() < 0.99 { Vec3::Y } else { Vec3::Z })
}

impl Planner {
    /// `None` if nothing casts a shadow.
    pub fn new(scene: &Scene) -> Option<Self> {
        let mut casters = Bounds::EMPTY;
        for group in scene.list.groups().filter(|group| group.summary.casts_shadows) {
            let extent = group.summary.extent();
            let placed = group.all().map(|copy| extent.transformed(&copy.matrix()).bounds());
            casters = placed.fold(casters, Bounds::union);
        }
        let (view, receivers) = (scene.view, scene.list.bounds());
        let planner = Self { view, casters, receivers, tiles: Vec::new(), overflowed: false };
        (!casters.is_empty() && !receivers.is_empty()).then_some(planner)
    }

    /// Returns the light's tiles.
    pub fn add(&mut self, light: &Light) -> Range<usize> {
        let first = self.tiles.len();
        let outer = light.cone()[1];
        match light.kind() {
            LightKind::Directional => self.add_cascades(light.direction()),
            LightKind::Spot if outer < 1.1 => self.add_cone(light, light.direction(), outer.tan()),
            _ => {
                for axis in Vec3::AXES {
                    self.add_cone(light, axis, 1.0);
                    self.add_cone(light, -axis, 1.0);
                }
            }
        }
        if self.tiles.len() > MOST_TILES {
            self.tiles.truncate(first);
            self.overflowed = true;
        }
        first..self.tiles.len()
    }

    fn add_cone(&mut self, light: &Light, direction: Vec3, tangent: f32) {
        let (eye, tangent) = (self.view.camera.eye(), tangent * MARGIN);
        let farthest = self.receivers.center().distance(light.position()) + self.receivers.radius();
        let far = farthest.min(light.range().unwrap_or(f32::MAX));
        let projection = vulkan::perspective_infinite_reverse(
            2.0 * tangent.atan(),
            1.0,
            (far * 1e-5).max(1e-20),
        );
        let to_clip =
            projection * looking(direction) * Mat4::from_translation(eye - light.position());
        let frustum = Frustum::new(to_clip, eye).between(light.position(), direction, 0.0, far);
        if frustum.holds(&Extent::new(self.receivers)) {
            self.tiles.push(Tile { to_clip, frustum, width: 2.0 * tangent });
        }
    }

    /// Each cascade covers the view up to a distance, and reaches a few times farther than the last.
    fn add_cascades(&mut self, direction: Vec3) {
        let camera = &self.view.camera;
        let depths = self.receivers.transformed(camera.view());
        let far = (-depths.min().z).min(camera.depth_range()[1]);
        // Inside the scene, the distance to the camera's target tells where detail matters.
        let focus = (camera.eye().distance(camera.target()) * 0.5).min(far / 3.0);
        let near = (-depths.max().z).max(focus).max(far / 4096.0);
        let count = if camera.fov().is_some() { (far / near).log(3.0).ceil() } else { 1.0 };
        let count = if count > 1.0 { count.min(MOST_CASCADES) } else { 1.0 };

        let to_light = looking(direction);
        let (size, forward) = (self.view.size(), camera.forward());
        let rays = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE]
            .map(|corner| camera.ray(corner * vec2(size[0] as f32, size[1] as f32), size));
        let at = |depth: f32| rays.map(|ray| ray.at(depth / ray.direction.dot(forward)));
        let mut start = (-depths.max().z).max(camera.depth_range()[0]);
        for cascade in 1..=count as u32 {
            let end = far * (near / far).powf(1.0 - cascade as f32 / count);
            let corners = at(start).into_iter().chain(at(end));
            self.add_slab(
                to_light,
                Bounds::from_points(corners.map(|it| to_light.transform_point3(it))),
            );
            start = end;
        }
    }

    /// `slice` is in the light's space, which looks along -Z.
    fn add_slab(&mut self, to_light: Mat4, slice: Bounds) {
        let [casters, receivers] =
            [self.casters, self.receivers].map(|it| it.transformed(to_light));
        let low = slice.min().max(casters.min()).max(receivers.min()).truncate();
        let high = slice.max().min(casters.max()).min(receivers.max()).truncate();
        let (nearest, farthest) = (casters.max().z, receivers.min().z);
        if !low.cmplt(high).all() || nearest < farthest {
            return;
        }
        // A size and a place that change in whole steps keep edges from crawling as the camera moves.
        let width =
            ((((high - low).max_element() * MARGIN * 1.01).log2() * 4.0).ceil() / 4.0).exp2();
        let center = ((low + high) * 0.5 / width * SNAP).round() * width / SNAP;
        let depth = (nearest - farthest) * 1.02 + width * 0.04;
        let eye = self.view.camera.eye();
        let origin =
            center.extend((nearest + farthest - depth) * 0.5) - to_light.transform_vector3(eye);
        let scale = Mat4::from_scale(Vec2::splat(2.0 / width).extend(1.0 / depth));
        let to_clip = scale * Mat4::from_translation(-origin) * to_light;
        self.tiles.push(Tile { to_clip, frustum: Frustum::new(to_clip, eye), width });
    }
}
