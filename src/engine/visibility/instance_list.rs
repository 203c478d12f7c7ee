//! The copies of a model that is drawn more than once. Each of its draws runs [`InstanceList::add`].

use super::{Extent, Frustum};
use crate::engine::interface::{Instance, determinant};
use crate::gpu::{Device, TransientVec};
use crate::scene::Bounds;
use glam::{Mat4, Vec4, Vec4Swizzles};

/// From this many copies on, a list goes to the GPU as it is, in a buffer of its own.
pub(crate) const BULK: usize = 256;

/// Which list a copy belongs in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Visibility {
    InView,
    Mirrored,
    Hidden,
}

/// Culls, and tracks the box around what passes.
pub(crate) struct FrustumCuller {
    pub frustum: Frustum,
    low: Vec4,
    high: Vec4,
}

impl FrustumCuller {
    pub fn new(frustum: Frustum) -> Self {
        Self { frustum, low: Vec4::MAX, high: Vec4::MIN }
    }

    #[inline(always)]
    pub fn classify(&mut self, extent: &Extent, matrix: &Mat4) -> Visibility {
        let placed = extent.transformed(matrix);
        if !self.frustum.holds(&placed) {
            return Visibility::Hidden;
        }
        self.cover(&placed);
        if determinant(matrix) < 0.0 { Visibility::Mirrored } else { Visibility::InView }
    }

    #[inline(always)]
    fn cover(&mut self, placed: &Extent) {
        self.low = self.low.min(placed.center - placed.half);
        self.high = self.high.max(placed.center + placed.half);
    }

    pub fn bounds(&self) -> Bounds {
        let Self { low, high, .. } = self;
        if low.x > high.x { Bounds::EMPTY } else { Bounds::new(low.xyz(), high.xyz()) }
    }
}

#[derive(Default)]
pub(crate) struct InstanceList {
    /// The address of the model that it is open for, or 0.
    pub owner: usize,
    /// By [`Visibility`]. Hidden copies are kept only if their shadows or lights may show.
    pub lists: [TransientVec<Instance>; 3],
    /// About the most copies that were in view lately.
    expected: usize,
    pub used_lately: bool,
    keeps_hidden: bool,
    /// How far inside the view the model's origin must be to prove that the model is in view:
    /// 0 if its box holds its origin, and otherwise infinite.
    margin: Vec4,
    /// The square of the distance from the model's origin to its farthest corner, negated.
    reach: Vec4,
    extent: Extent,
    /// Each coordinate of `extent` in all four lanes, which saves shuffling them for each copy.
    spread: [Extent; 3],
}

impl InstanceList {
    pub fn open(&mut self, owner: usize, extent: Extent, keeps_hidden: bool) {
        let Extent { center, half } = extent;
        let holds_origin = center.abs().cmple(half).all();
        self.owner = owner;
        self.used_lately = true;
        self.keeps_hidden = keeps_hidden;
        self.margin = if holds_origin { Vec4::ZERO } else { Vec4::INFINITY };
        self.reach = Vec4::splat(-(center.abs() + half).length_squared());
        self.extent = extent;
        self.spread = [0, 1, 2].map(|axis| Extent {
            center: Vec4::splat(center[axis]),
            half: Vec4::splat(half[axis]),
        });
    }

    /// Has the copies in view written straight to where the GPU reads them, if many are expected.
    pub fn map(&mut self, device: &Device) {
        if self.expected >= BULK {
            // Without that memory they are copied later, and any error is reported then.
            let room = self.expected + self.expected / 8;
            drop(self.lists[Visibility::InView as usize].reserve_mapped(device, room));
        }
    }

    /// Settles most copies by where their origin is, with the same result as [`FrustumCuller::classify`].
    #[inline(always)]
    pub fn add(&mut self, culler: &mut FrustumCuller, matrix: &Mat4, object: u32) {
        let Mat4 { x_axis: x, y_axis: y, z_axis: z, w_axis: origin } = *matrix;
        let distances = culler.frustum.distances_to_sides(origin);
        if !distances.cmpge(self.margin).all() {
            // The sum of a matrix's squares is at least the square of how far it can stretch.
            let squares = x * x + y * y + z * z;
            let squares = squares + squares.zwxy();
            let reach = (squares + squares.yxwz()) * self.reach;
            if !(distances * distances.abs()).cmpge(reach).all() {
                return self.keep(Visibility::Hidden, Instance::new(matrix, object));
            }
        } else if culler.frustum.is_between_ends(origin) && determinant(matrix) > 0.0 {
            let [a, b, c] = &self.spread;
            culler.cover(&Extent {
                center: x * a.center + y * b.center + (z * c.center + origin),
                half: x.abs() * a.half + y.abs() * b.half + z.abs() * c.half,
            });
            return self.keep(Visibility::InView, Instance::new(matrix, object));
        }
        self.add_by_box(culler, Mat4::from_cols(x, y, z, origin), object);
    }

    #[inline(never)]
    fn add_by_box(&mut self, culler: &mut FrustumCuller, matrix: Mat4, object: u32) {
        self.keep(culler.classify(&self.extent, &matrix), Instance::new(&matrix, object));
    }

    #[inline(always)]
    pub fn keep(&mut self, which: Visibility, instance: Instance) {
        if which != Visibility::Hidden || self.keeps_hidden {
            self.lists[which as usize].push(instance);
        }
    }

    /// Culls those that are in view so far once more.
    pub fn cull_again(&mut self, culler: &mut FrustumCuller) {
        let [in_view, mirrored, hidden] = &mut self.lists;
        for list in [in_view, mirrored] {
            list.retain(|instance| {
                let stays = culler.classify(&self.extent, &instance.matrix()) != Visibility::Hidden;
                if !stays && self.keeps_hidden {
                    hidden.push(*instance);
                }
                stays
            });
        }
    }

    pub fn close(&mut self) {
        self.owner = 0;
        let in_view = self.lists[Visibility::InView as usize].len();
        self.expected = in_view.max(self.expected - self.expected / 8);
        self.lists.iter_mut().for_each(TransientVec::clear);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::visibility::View;
    use crate::scene::Camera;
    use glam::{Vec3, vec3};
    use proptest::prelude::*;

    fn vector(limit: f32) -> impl Strategy<Value = Vec3> {
        prop::array::uniform3(-limit..limit).prop_map(Vec3::from)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_short_cuts_agree_with_the_box_test(
            (center, half) in (vector(1.0), vector(2.0)),
            (x, y, z, origin) in (vector(1.5), vector(1.5), vector(1.5), vector(20.0)),
            has_ends: bool,
        ) {
            let camera = Camera::look_at(vec3(1.0, 2.0, 15.0), Vec3::ZERO);
            let camera = if has_ends { camera.with_near(8.0).with_far(25.0) } else { camera };
            let frustum = View { camera, viewport: [0, 0, 200, 100], reversed: true }.frustum();
            let extent = Extent { center: center.extend(0.0), half: half.abs().extend(0.0) };
            let matrix =
                Mat4::from_cols(x.extend(0.0), y.extend(0.0), z.extend(0.0), origin.extend(1.0));

            let (mut quick, mut exact) = (FrustumCuller::new(frustum), FrustumCuller::new(frustum));
            let mut instances = InstanceList::default();
            instances.open(1, extent, true);
            instances.add(&mut quick, &matrix, 0);
            let which = exact.classify(&extent, &matrix);
            // The box around a turned box has corners that the model's sphere does not reach.
            let corners = extent.bounds().corners().map(|it| matrix * it.extend(1.0));
            let inside = corners.map(|it| frustum.distances_to_sides(it).cmpge(Vec4::ZERO));
            let truly_outside = !inside.into_iter().reduce(|a, b| a | b).unwrap().all();
            if !(truly_outside && instances.lists[Visibility::Hidden as usize].len() == 1) {
                prop_assert_eq!(instances.lists[which as usize].len(), 1);
                prop_assert_eq!(quick.bounds(), exact.bounds());
            }
        }
    }
}
