//! Fits views from each light around what the camera sees, so that shadows need no tuning.
//!
//! Depth runs from 1 at the light to 0, which suits floats. Positions are relative to the eye.

use super::sight::Cascade;
use super::{DrawList, Extent, Frustum, View};
use crate::engine::interface::ShadowViewBlock;
use crate::scene::{Bounds, Light, LightKind};
use glam::camera::rh::{proj::vulkan, view::look_to_mat4};
use glam::{Mat4, Vec2, Vec3, Vec3Swizzles, vec2};
use std::ops::Range;

pub(crate) const MOST_SHADOW_VIEWS: usize = 64;
/// The share of a view that is used. The rest is room for the filter.
const BORDER: f32 = 0.97;
/// A little more than `1 / BORDER`, so that neighbouring views overlap.
const MARGIN: f32 = 1.04;
/// In radians, from the middle of a cube's face. It is rounded up.
const TO_FACE_CORNER: f32 = 0.96;
const MOST_CASCADES: f32 = 4.0;
/// How much farther a cascade may reach than the one before. The last one takes all the rest.
const MOST_GROWTH: f32 = 8.0;
/// Cascades are snapped to this grid, whose lines fall between texels at every size.
const SNAP: f64 = 256.0;

pub(crate) struct ShadowView {
    pub to_clip: Mat4,
    pub frustum: Frustum,
    /// Its width in the world, at a clip w of 1.
    width: f32,
    /// For a cascade: the direction of its light, and the box around the receivers.
    sun: Option<(Vec3, Bounds)>,
    /// The frustum and width of that light's cascade before it.
    finer: Option<(Frustum, f32)>,
}

impl ShadowView {
    /// `side` is its size in texels. `None` if its light is no sun.
    pub fn cascade(&self, camera: Frustum, side: u32, bias: f32) -> Option<Cascade> {
        let (light, receivers) = self.sun?;
        // A receiver steps off its surface by up to 4 texels, and the filter reaches 3 more.
        let margin = self.width / side as f32 * (4.0 * bias + 3.0)
            + 4.0 * f32::EPSILON * receivers.center().abs().element_sum();
        let (finer, width) = self.finer.unwrap_or((Frustum::default(), 0.0));
        let inset = margin + (1.0 - BORDER) * 0.5 * width;
        Some(Cascade { light, margin, receivers, camera, finer, inset })
    }

    pub fn block(&self, [left, top, side, _]: [u32; 4], atlas: [u32; 2]) -> ShadowViewBlock {
        let texel_size = vec2(atlas[0] as f32, atlas[1] as f32).recip();
        let half = side as f32 * 0.5;
        ShadowViewBlock {
            to_clip: self.to_clip,
            center: (vec2(left as f32, top as f32) + half) * texel_size,
            half_size: half * texel_size,
            texel: self.width / side as f32,
            border: BORDER,
            texel_size,
        }
    }
}

pub(crate) struct ShadowFitter {
    view: View,
    distance: f32,
    casters: Bounds,
    receivers: Bounds,
    pub views: Vec<ShadowView>,
    /// Whether a light got no shadows for lack of room.
    pub overflowed: bool,
}

fn looking(direction: Vec3) -> Mat4 {
    look_to_mat4(Vec3::ZERO, direction, if direction.y.abs() < 0.99 { Vec3::Y } else { Vec3::Z })
}

impl ShadowFitter {
    /// `None` if nothing casts a shadow.
    pub fn new(view: &View, list: &DrawList, distance: f32) -> Option<Self> {
        let groups = list.groups().filter(|it| it.summary.casts_shadows).map(|it| it.bounds());
        let sets = list.sets.iter().filter(|it| it.casts_shadows).map(|it| it.bounds);
        let casters = groups.chain(sets).fold(Bounds::EMPTY, Bounds::union);
        let receivers = (!casters.is_empty()).then(|| list.bounds()).filter(|it| !it.is_empty())?;
        // Far from the origin, rounding may have shrunk the boxes.
        let eye = view.camera.eye();
        let slack = eye.abs() * (f32::EPSILON * 0.5);
        let [casters, receivers] = [casters, receivers]
            .map(|it| Bounds::new(it.min() - eye - slack, it.max() - eye + slack));
        Some(Self {
            view: *view,
            distance,
            casters,
            receivers,
            views: Vec::new(),
            overflowed: false,
        })
    }

    /// Returns the light's views. Once one light has found no room, none after it does.
    pub fn add(&mut self, light: &Light) -> Range<usize> {
        let first = self.views.len();
        let outer = light.cone()[1];
        match light.kind() {
            _ if self.overflowed => {}
            LightKind::Directional => self.add_cascades(light.direction()),
            LightKind::Spot if outer < 1.1 => self.add_cone(light, light.direction(), outer.tan()),
            _ => {
                let is_reached = |axis: &Vec3| {
                    light.kind() != LightKind::Spot
                        || axis.angle_between(light.direction()) < outer + TO_FACE_CORNER
                };
                for axis in Vec3::AXES.into_iter().flat_map(|it| [it, -it]).filter(is_reached) {
                    self.add_cone(light, axis, 1.0);
                }
            }
        }
        if self.views.len() > MOST_SHADOW_VIEWS {
            self.views.truncate(first);
            self.overflowed = true;
        }
        first..self.views.len()
    }

    fn add_cone(&mut self, light: &Light, direction: Vec3, tangent: f32) {
        let (eye, tangent) = (self.view.camera.eye(), tangent * MARGIN);
        let position = light.position() - eye;
        let farthest = self.receivers.center().distance(position) + self.receivers.radius();
        let far = farthest.min(light.range().unwrap_or(f32::MAX));
        // Something far away must not push the near plane past what is by the light.
        let near = (far * 1e-5).clamp(1e-20, 1e-3);
        let projection = vulkan::perspective_infinite_reverse(2.0 * tangent.atan(), 1.0, near);
        let to_clip = projection * looking(direction) * Mat4::from_translation(-position);
        let around = |origin: Vec3, light: Vec3| {
            Frustum::new(to_clip, origin).between(light, direction, 0.0, far)
        };
        if around(Vec3::ZERO, position).holds(&Extent::new(self.receivers)) {
            self.views.push(ShadowView {
                to_clip,
                frustum: around(eye, light.position()),
                width: 2.0 * tangent,
                sun: None,
                finer: None,
            });
        }
    }

    /// Each cascade covers the view up to a distance, and reaches a few times farther than the last.
    fn add_cascades(&mut self, direction: Vec3) {
        let (camera, rotation) = (self.view.camera, self.view.rotation());
        let depths = self.receivers.transformed(Mat4::from_mat3(rotation));
        let far = (-depths.min().z).min(camera.depth_range()[1]).min(self.distance);
        if far <= 0.0 || far < -depths.max().z {
            return;
        }
        // Inside the scene, the distance to the camera's target tells where detail matters.
        let focus = (camera.eye().distance(camera.target()) * 0.5).min(far / 3.0);
        let near = (-depths.max().z).max(focus).max(far * 1e-12);
        let count = if camera.fov().is_some() { (far / near).log(3.0).ceil() } else { 1.0 };
        let count = if count > 1.0 { count.min(MOST_CASCADES) } else { 1.0 };
        let growth = (far / near).powf(count.recip()).min(MOST_GROWTH);

        let (to_light, half) = (looking(direction), self.view.half_extent());
        let at = |depth: f32| {
            let half = half * camera.fov().map_or(1.0, |_| depth);
            let corners = [half, -half, half * vec2(1.0, -1.0), half * vec2(-1.0, 1.0)];
            corners.map(|it| to_light.transform_vector3(rotation.transpose() * it.extend(-depth)))
        };
        let mut start = (-depths.max().z).max(camera.depth_range()[0]);
        let first = self.views.len();
        for cascade in 1..=count as i32 {
            let end = if cascade == count as i32 { far } else { near * growth.powi(cascade) };
            self.add_slab(to_light, Bounds::from_points(at(start).into_iter().chain(at(end))));
            start = end;
        }
        let receivers = self.receivers.transformed(Mat4::from_translation(camera.eye()));
        let mut finer = None;
        for view in &mut self.views[first..] {
            (view.sun, view.finer) = (Some((direction, receivers)), finer);
            finer = Some((view.frustum, view.width));
        }
    }

    /// `slice` is in the light's space, which looks along -Z.
    fn add_slab(&mut self, to_light: Mat4, slice: Bounds) {
        let [casters, receivers] =
            [self.casters, self.receivers].map(|it| it.transformed(to_light));
        let low = slice.min().max(casters.min()).max(receivers.min()).truncate();
        let high = slice.max().min(casters.max()).min(receivers.max()).truncate();
        // The slice ends at a depth of 0, where floats stay fine however far away a caster is. A
        // point beyond that end may still use this view, and is then shaded by what is in it.
        let (nearest, farthest) = (
            casters.max().z,
            receivers.min().z.max(slice.min().z - 16.0 * slice.size().max_element()),
        );
        if !low.cmplt(high).all() || nearest < farthest {
            return;
        }
        // A size and a place in the world that change in whole steps keep edges from crawling as
        // the camera moves.
        let width =
            ((((high - low).max_element() * MARGIN * 1.01).log2() * 4.0).ceil() / 4.0).exp2();
        let (eye, step) = (self.view.camera.eye(), f64::from(width) / SNAP);
        let offset = to_light.as_dmat4().transform_vector3(eye.as_dvec3()).xy();
        let center = ((((low + high) * 0.5).as_dvec2() + offset) / step).round() * step - offset;
        let depth = (nearest - farthest) * 1.02 + width * 0.04;
        let origin = center.as_vec2().extend(farthest - width * 0.02);
        let scale = Mat4::from_scale(Vec2::splat(2.0 / width).extend(1.0 / depth));
        let to_clip = scale * Mat4::from_translation(-origin) * to_light;
        let frustum = Frustum::new(to_clip, eye);
        self.views.push(ShadowView { to_clip, frustum, width, sun: None, finer: None });
    }
}
