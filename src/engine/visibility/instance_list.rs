//! The copies of a model that is drawn more than once. Each of its draws runs [`InstanceList::add`].

use super::frustum::{Cover, Extent, Frustum};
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
    HiddenMirrored,
}

impl Visibility {
    pub const ALL: [Self; 4] = [Self::InView, Self::Mirrored, Self::Hidden, Self::HiddenMirrored];

    /// `placed` is the box of a copy with this matrix.
    #[inline(always)]
    pub fn of(frustum: &Frustum, placed: &Extent, matrix: &Mat4) -> Self {
        Self::ALL[2 * usize::from(!frustum.holds(placed)) + usize::from(determinant(matrix) < 0.0)]
    }

    #[inline(always)]
    pub fn is_mirrored(self) -> bool {
        matches!(self, Self::Mirrored | Self::HiddenMirrored)
    }

    #[inline(always)]
    pub fn is_hidden(self) -> bool {
        matches!(self, Self::Hidden | Self::HiddenMirrored)
    }
}

#[derive(Default)]
pub(crate) struct InstanceList {
    /// The address of the model that it is open for, or 0.
    pub owner: usize,
    /// By [`Visibility`]. Hidden copies are kept only if their shadows or lights may show.
    pub lists: [TransientVec<Instance>; 4],
    covers: [Cover; 2],
    /// Whether `covers` grow with each copy. Where none is likely to be asked for, they do not.
    has_covers: bool,
    /// About the most copies that the GPU has read lately: in view, and hidden.
    expected: [usize; 2],
    /// Whether the GPU reads its lists in this view: those in view, and those that are hidden.
    pub is_read: [bool; 2],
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
    pub fn open(&mut self, owner: usize, extent: Extent, keeps_hidden: bool, is_aimed: bool) {
        let Extent { center, half } = extent;
        let holds_origin = center.abs().cmple(half).all();
        self.owner = owner;
        self.used_lately = true;
        self.keeps_hidden = keeps_hidden;
        self.has_covers = keeps_hidden || !is_aimed;
        self.margin = if holds_origin { Vec4::ZERO } else { Vec4::INFINITY };
        self.reach = Vec4::splat(-(center.abs() + half).length_squared());
        self.extent = extent;
        self.spread = [0, 1, 2].map(|axis| Extent {
            center: Vec4::splat(center[axis]),
            half: Vec4::splat(half[axis]),
        });
    }

    /// Has copies written straight to where the GPU reads them, if many are expected.
    pub fn map(&mut self, device: &Device) {
        for (list, expected) in self.lists.iter_mut().step_by(2).zip(self.expected) {
            if expected >= BULK {
                // Without that memory they are copied later, and any error is reported then.
                drop(list.reserve_mapped(device, expected + expected / 8));
            }
        }
    }

    #[inline(always)]
    fn placed(&self, matrix: &Mat4) -> Extent {
        let (Mat4 { x_axis: x, y_axis: y, z_axis: z, w_axis: w }, [a, b, c]) =
            (*matrix, &self.spread);
        Extent {
            center: x * a.center + y * b.center + (z * c.center + w),
            half: x.abs() * a.half + y.abs() * b.half + z.abs() * c.half,
        }
    }

    /// Settles most copies by where their origin is, with the same result as [`Visibility::of`].
    #[inline(always)]
    pub fn add(&mut self, frustum: &Frustum, matrix: &Mat4, object: u32) {
        let Mat4 { x_axis: x, y_axis: y, z_axis: z, w_axis: origin } = *matrix;
        let distances = frustum.distances_to_sides(origin);
        if !distances.cmpge(self.margin).all() {
            // The sum of a matrix's squares is at least the square of how far it can stretch.
            let squares = x * x + y * y + z * z;
            let squares = squares + squares.zwxy();
            let reach = (squares + squares.yxwz()) * self.reach;
            if !(distances * distances.abs()).cmpge(reach).all() {
                if !self.keeps_hidden {
                    return;
                } else if determinant(matrix) > 0.0 {
                    return self.keep(Visibility::Hidden, matrix, object);
                }
            }
        } else if frustum.is_between_ends(origin) && determinant(matrix) > 0.0 {
            return self.keep(Visibility::InView, matrix, object);
        }
        self.add_by_box(frustum, Mat4::from_cols(x, y, z, origin), object);
    }

    #[inline(never)]
    fn add_by_box(&mut self, frustum: &Frustum, matrix: Mat4, object: u32) {
        let which = Visibility::of(frustum, &self.placed(&matrix), &matrix);
        if !which.is_hidden() || self.keeps_hidden {
            self.keep(which, &matrix, object);
        }
    }

    #[inline(always)]
    fn keep(&mut self, which: Visibility, matrix: &Mat4, object: u32) {
        if self.has_covers {
            let placed = self.placed(matrix);
            self.covers[usize::from(which.is_hidden())].add(&placed);
        }
        self.lists[which as usize].push(Instance::new(matrix, object));
    }

    /// Around those in view, and around those that are hidden.
    pub fn bounds(&self) -> [Bounds; 2] {
        let mut covers = self.covers;
        if !self.has_covers {
            let in_view = self.lists[..2].iter().flat_map(|list| list.iter());
            in_view.for_each(|copy| covers[0].add(&self.placed(&copy.matrix())));
        }
        covers.map(|it| it.bounds())
    }

    /// Culls those that are in view so far once more.
    pub fn cull_again(&mut self, frustum: &Frustum) {
        let (in_view, hidden) = self.lists.split_at_mut(2);
        self.covers[0] = Cover::default();
        for (list, hidden) in in_view.iter_mut().zip(hidden) {
            list.retain(|instance| {
                let placed = self.extent.transformed(&instance.matrix());
                let stays = frustum.holds(&placed);
                if stays || self.keeps_hidden {
                    self.covers[usize::from(!stays)].add(&placed);
                }
                if !stays && self.keeps_hidden {
                    hidden.push(*instance);
                }
                stays
            });
        }
    }

    pub fn close(&mut self) {
        for (side, expected) in self.expected.iter_mut().enumerate() {
            let read = if self.is_read[side] { self.lists[2 * side].len() } else { 0 };
            *expected = read.max(*expected - *expected / 8);
        }
        (self.owner, self.covers) = (0, Default::default());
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
            keeps_hidden: bool,
        ) {
            let camera = Camera::look_at(vec3(1.0, 2.0, 15.0), Vec3::ZERO);
            let camera = if has_ends { camera.with_near(8.0).with_far(25.0) } else { camera };
            let frustum = View { camera, viewport: [0, 0, 200, 100], reversed: true }.frustum();
            let extent = Extent { center: center.extend(0.0), half: half.abs().extend(0.0) };
            let matrix =
                Mat4::from_cols(x.extend(0.0), y.extend(0.0), z.extend(0.0), origin.extend(1.0));

            let (mut instances, placed) = (InstanceList::default(), extent.transformed(&matrix));
            instances.open(1, extent, keeps_hidden, true);
            instances.add(&frustum, &matrix, 0);
            let which = Visibility::of(&frustum, &placed, &matrix);
            // The box around a turned box has corners that the model's sphere does not reach.
            let corners = extent.bounds().corners().map(|it| matrix * it.extend(1.0));
            let inside = corners.map(|it| frustum.distances_to_sides(it).cmpge(Vec4::ZERO));
            let truly_outside = !inside.into_iter().reduce(|a, b| a | b).unwrap().all();
            let is_left_out = instances.lists[..2].iter().all(|list| list.is_empty());
            if !keeps_hidden && which.is_hidden() {
                prop_assert!(is_left_out);
            } else if !(truly_outside && is_left_out) {
                prop_assert_eq!(instances.lists[which as usize].len(), 1);
                prop_assert_eq!(instances.bounds()[usize::from(which.is_hidden())], placed.bounds());
            }
        }
    }
}
