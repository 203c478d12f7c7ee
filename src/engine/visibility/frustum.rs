//! Tests boxes against four planes at a time.

use crate::scene::Bounds;
use glam::{Mat4, Vec3, Vec4, Vec4Swizzles};

/// A box as its middle and half its size. The fourth lanes mean nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub center: Vec4,
    pub half: Vec4,
}

impl Extent {
    /// An empty box has a middle that is not a number, which no frustum holds.
    #[inline]
    pub fn new(bounds: Bounds) -> Self {
        let center = if bounds.is_empty() { Vec3::NAN } else { bounds.center() };
        Self { center: center.extend(0.0), half: (bounds.size() * 0.5).extend(0.0) }
    }

    /// A box needs no square root, and unlike a scaled sphere it stays right under shear.
    #[inline(always)]
    pub fn transformed(&self, m: &Mat4) -> Self {
        let Self { center: c, half: h } = *self;
        Self {
            center: m.x_axis * c.xxxx() + m.y_axis * c.yyyy() + (m.z_axis * c.zzzz() + m.w_axis),
            half: m.x_axis.abs() * h.xxxx() + m.y_axis.abs() * h.yyyy() + m.z_axis.abs() * h.zzzz(),
        }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::new((self.center - self.half).xyz(), (self.center + self.half).xyz())
    }
}

/// Four planes, one in each lane.
#[derive(Clone, Copy, Default)]
struct Planes {
    normal: [Vec4; 3],
    magnitude: [Vec4; 3],
    offset: Vec4,
}

impl Planes {
    /// From planes that are relative to `origin`.
    fn new([a, b, c, d]: [Vec4; 4], origin: Vec3) -> Self {
        let Mat4 { x_axis: x, y_axis: y, z_axis: z, w_axis: w } =
            Mat4::from_cols(a, b, c, d).transpose();
        // Far from the world's origin, rounding must not cull what is just in view.
        let slack = 2.0 * f32::EPSILON * origin.abs().element_sum();
        let offset = w - (x * origin.x + y * origin.y + z * origin.z) + slack;
        Self { normal: [x, y, z], magnitude: [x.abs(), y.abs(), z.abs()], offset }
    }

    #[inline(always)]
    fn distances(&self, point: Vec4) -> Vec4 {
        let [x, y, z] = self.normal;
        x * point.xxxx() + y * point.yyyy() + (z * point.zzzz() + self.offset)
    }

    #[inline(always)]
    fn reach(&self, half: Vec4) -> Vec4 {
        let [x, y, z] = self.magnitude;
        x * half.xxxx() + y * half.yyyy() + z * half.zzzz()
    }

    #[inline(always)]
    fn admit(&self, Extent { center, half }: &Extent) -> bool {
        (self.distances(*center) + self.reach(*half)).cmpge(Vec4::ZERO).all()
    }

    fn rows(self) -> Mat4 {
        let [x, y, z] = self.normal;
        Mat4::from_cols(x, y, z, self.offset)
    }
}

/// Grows to go round boxes.
#[derive(Clone, Copy)]
pub(crate) struct Cover {
    low: Vec4,
    high: Vec4,
}

impl Default for Cover {
    fn default() -> Self {
        Self { low: Vec4::MAX, high: Vec4::MIN }
    }
}

impl Cover {
    /// It passes over a box that is not a number.
    #[inline(always)]
    pub fn add(&mut self, placed: &Extent) {
        let (low, high) = (placed.center - placed.half, placed.center + placed.half);
        (self.low, self.high) = (low.min(self.low), high.max(self.high));
    }

    pub fn bounds(&self) -> Bounds {
        let Self { low, high } = self;
        if low.x > high.x { Bounds::EMPTY } else { Bounds::new(low.xyz(), high.xyz()) }
    }
}

/// The default one holds everything.
#[derive(Clone, Copy, Default)]
pub(crate) struct Frustum {
    sides: Planes,
    ends: Option<Planes>,
}

impl Frustum {
    /// The sides of a projection that takes positions relative to `origin`.
    pub fn new(to_clip: Mat4, origin: Vec3) -> Self {
        let (x, y, w) = (to_clip.row(0), to_clip.row(1), to_clip.row(3));
        let sides = [w + x, w - x, w + y, w - y].map(|plane| {
            // In double precision, since the square of a tiny view's slope may overflow.
            plane / (plane.xyz().as_dvec3().length() as f32).max(f32::MIN_POSITIVE)
        });
        Self { sides: Planes::new(sides, origin), ends: None }
    }

    /// Cut off at these distances from `origin` along `forward`.
    pub fn between(self, origin: Vec3, forward: Vec3, near: f32, far: f32) -> Self {
        let planes = [forward.extend(-near), (-forward).extend(far), Vec4::W, Vec4::W];
        Self { ends: Some(Planes::new(planes, origin)), ..self }
    }

    /// False for the default one.
    pub fn is_aimed(&self) -> bool {
        self.sides.normal != [Vec4::ZERO; 3]
    }

    /// The sides and the ends, with a plane in each row.
    pub fn planes(&self) -> [Mat4; 2] {
        [self.sides, self.ends.unwrap_or_default()].map(Planes::rows)
    }

    /// Whether all of the box is at least `inset` inside the sides.
    #[inline]
    pub fn encloses(&self, Extent { center, half }: &Extent, inset: f32) -> bool {
        (self.sides.distances(*center) - self.sides.reach(*half)).cmpge(Vec4::splat(inset)).all()
    }

    /// Whether the box may pass between the sides as it moves by `sweep`.
    #[inline]
    pub fn meets(&self, Extent { center, half }: &Extent, sweep: Vec4) -> bool {
        let nearest = self.sides.distances(*center).max(self.sides.distances(*center + sweep));
        (nearest + self.sides.reach(*half)).cmpge(Vec4::ZERO).all()
    }

    /// Each is below 0 outside its side.
    #[inline(always)]
    pub(crate) fn distances_to_sides(&self, point: Vec4) -> Vec4 {
        self.sides.distances(point)
    }

    #[inline(always)]
    pub(crate) fn is_between_ends(&self, point: Vec4) -> bool {
        self.ends.as_ref().is_none_or(|ends| ends.distances(point).cmpge(Vec4::ZERO).all())
    }

    #[inline(always)]
    pub fn holds(&self, extent: &Extent) -> bool {
        self.sides.admit(extent) && self.ends.as_ref().is_none_or(|ends| ends.admit(extent))
    }
}
