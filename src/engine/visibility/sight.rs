//! What one pass sees: which boxes matter to it, and in how much detail. shaders/cull.comp applies
//! the same rules on the GPU.

use super::{Extent, Frustum, View};
use crate::engine::interface::SightBlock;
use crate::engine::resources::Level;
use crate::scene::Bounds;
use glam::{Mat4, UVec2, Vec3, Vec3A, Vec4, Vec4Swizzles};

#[derive(Clone, Copy)]
pub(crate) struct Sight {
    pub frustum: Frustum,
    pub cascade: Option<Cascade>,
    /// Whether the CPU culls the plain draws that were handed over, and the GPU only the sets.
    pub is_on_cpu: bool,
    eye: Vec3,
    /// One metre from the eye.
    pixel_size: f32,
    is_perspective: bool,
    lod_error: f32,
}

/// Tells which of the casters in a cascade can shade something that the camera sees through it.
#[derive(Clone, Copy)]
pub(crate) struct Cascade {
    pub light: Vec3,
    /// How far from a receiver its filter can read.
    pub margin: f32,
    pub receivers: Bounds,
    pub camera: Frustum,
    /// What is at least `inset` inside this one shades only receivers that use it instead.
    pub finer: Frustum,
    pub inset: f32,
}

impl Sight {
    /// Every pass takes the level of detail that the camera does, so that a surface meets its own
    /// depth and shadow.
    pub fn new(view: &View, frustum: Frustum, lod_error: f32) -> Self {
        let (eye, is_perspective) = (view.camera.eye(), view.camera.fov().is_some());
        Self {
            frustum,
            cascade: None,
            is_on_cpu: false,
            eye,
            pixel_size: view.pixel_size(),
            is_perspective,
            lod_error,
        }
    }

    pub fn within(self, cascade: Option<Cascade>) -> Self {
        Self { cascade, ..self }
    }

    pub fn on_cpu(self, is_on_cpu: bool) -> Self {
        Self { is_on_cpu, ..self }
    }

    pub fn with_lod_error(self, lod_error: f32) -> Self {
        Self { lod_error, ..self }
    }

    #[inline(always)]
    pub fn holds(&self, placed: &Extent) -> bool {
        self.frustum.holds(placed) && self.cascade.as_ref().is_none_or(|it| it.needs(placed))
    }

    /// The width of a pixel at the box's nearest point.
    #[inline]
    fn pixel(&self, Extent { center, half }: &Extent) -> f32 {
        let gap =
            (Vec3A::from_vec4(*center) - Vec3A::from(self.eye)).abs() - Vec3A::from_vec4(*half);
        self.pixel_size * if self.is_perspective { gap.max(Vec3A::ZERO).length() } else { 1.0 }
    }

    /// The coarsest level whose error does not show. `None` for the mesh itself.
    #[inline]
    pub fn level<'a>(
        &self,
        levels: &'a [Level],
        placed: &Extent,
        matrix: &Mat4,
    ) -> Option<&'a Level> {
        levels.first()?;
        let allowed = self.unseen_error(placed, matrix);
        levels.iter().take_while(|level| level.error < allowed).last()
    }

    /// An error below this, in the mesh's own units, does not show.
    #[inline]
    pub fn unseen_error(&self, placed: &Extent, matrix: &Mat4) -> f32 {
        self.pixel(placed) * self.lod_error / stretch(matrix)
    }

    /// About how many pixels the box covers, if they are enough to pay for drawing its depth first.
    #[inline]
    pub fn occluded_area(&self, placed: &Extent, indices: u32) -> Option<f32> {
        let radius2 = placed.half.xyz().length_squared() / self.pixel(placed).powi(2);
        (radius2 >= (4.0 * indices as f32).max(256.0)).then_some(2.0 * radius2)
    }

    /// Without the depth pyramid.
    pub fn block(&self, view: &View) -> SightBlock {
        let [sides, ends] = self.frustum.planes();
        let block = SightBlock {
            sides,
            ends,
            to_clip: view.to_clip(),
            eye: self.eye,
            pixel_size: self.pixel_size,
            perspective: self.is_perspective.into(),
            lod_error: self.lod_error,
            size: UVec2::from(view.size()).as_vec2(),
            ..SightBlock::default()
        };
        self.cascade.map_or(block, |cascade| SightBlock {
            camera_sides: cascade.camera.planes()[0],
            finer_sides: cascade.finer.planes()[0],
            light: cascade.light,
            margin: cascade.margin,
            receivers_low: cascade.receivers.min(),
            receivers_high: cascade.receivers.max(),
            inset: cascade.inset,
            ..block
        })
    }
}

impl Cascade {
    #[inline]
    fn needs(&self, placed: &Extent) -> bool {
        if self.finer.encloses(placed, self.inset) {
            return false;
        }
        let wide = Extent { center: placed.center, half: placed.half + Vec4::splat(self.margin) };
        let [center, half] = [wide.center, wide.half].map(Vec3A::from_vec4);
        let [low, high, light] =
            [self.receivers.min(), self.receivers.max(), self.light].map(Vec3A::from);
        let exit = Vec3A::select(light.cmpgt(Vec3A::ZERO), high - center, center - low) + half;
        let length = (exit / light.abs().max(Vec3A::splat(1e-12))).min_element().max(0.0);
        self.camera.meets(&wide, (light * length).extend(0.0))
    }
}

/// The length of its longest axis.
pub(super) fn stretch(matrix: &Mat4) -> f32 {
    let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(Vec4::length_squared);
    x.max(y).max(z).sqrt()
}
