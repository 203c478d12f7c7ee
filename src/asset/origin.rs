//! Models far from zero. At five million, `f32` counts in steps of a half.

use super::{LoadOptions, ModelData, UpAxis};
use glam::{DMat3, DMat4, DVec3, Vec3};

/// Below this, `f32` is off by less than a twenty-thousandth.
pub(super) const NEAR: f32 = 1024.0;
/// How many points stand for a model when its origin is chosen.
const SAMPLES: usize = 1024;

/// Positions that are read in `f64`. Those of an ordinary model take only what `f32` does.
#[derive(Default)]
pub(super) struct Positions {
    rounded: Vec<Vec3>,
    /// What rounding took off. It ends at the last far position that lost anything.
    remainders: Vec<Vec3>,
    has_non_finite: bool,
}

impl Positions {
    pub fn with_capacity(count: usize) -> Self {
        Self { rounded: Vec::with_capacity(count), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.rounded.len()
    }

    pub fn has_non_finite(&self) -> bool {
        self.has_non_finite
    }

    #[inline(always)]
    pub fn push(&mut self, position: DVec3) {
        let rounded = position.as_vec3();
        if !rounded.abs().cmplt(Vec3::splat(NEAR)).all() {
            self.keep_remainder(position, rounded);
        }
        self.rounded.push(rounded);
    }

    fn keep_remainder(&mut self, position: DVec3, rounded: Vec3) {
        let remainder = (position - rounded.as_dvec3()).as_vec3();
        if !rounded.is_finite() {
            self.has_non_finite = true;
        } else if remainder != Vec3::ZERO {
            self.remainders.resize(self.rounded.len(), Vec3::ZERO);
            self.remainders.push(remainder);
        }
    }

    pub fn append(&mut self, other: Self) {
        if !other.remainders.is_empty() {
            self.remainders.resize(self.rounded.len(), Vec3::ZERO);
            self.remainders.extend(other.remainders);
        }
        self.rounded.extend(other.rounded);
        self.has_non_finite |= other.has_non_finite;
    }

    /// The positions, and the point that they count from: zero, unless they would lose digits.
    pub fn finish(mut self) -> (Vec<Vec3>, Vec3) {
        if self.remainders.is_empty() {
            return (self.rounded, Vec3::ZERO);
        }
        self.remainders.resize(self.rounded.len(), Vec3::ZERO);
        let exact = |at: usize| self.rounded[at].as_dvec3() + self.remainders[at].as_dvec3();
        let origin = choose(spread_over(self.len(), SAMPLES).map(exact).collect()).as_vec3();
        if origin != Vec3::ZERO {
            for (position, remainder) in self.rounded.iter_mut().zip(self.remainders) {
                *position = *position - origin + remainder;
            }
        }
        (self.rounded, origin)
    }
}

/// All numbers below `count`, or `most` of them that follow no period of the data.
pub(crate) fn spread_over(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    (0..count.min(most)).map(move |at| match count <= most {
        true => at,
        false => ((at as f64 * GOLDEN).fract() * count as f64) as usize,
    })
}

/// A whole-numbered point amid the samples if they lie far out for their size, or else zero.
/// Strays do not sway it.
fn choose(mut samples: Vec<DVec3>) -> DVec3 {
    samples.retain(|point| point.is_finite());
    if samples.is_empty() {
        return DVec3::ZERO;
    }
    let quantile = |share: f64, of: &dyn Fn(&DVec3) -> f64| {
        let mut values = Vec::from_iter(samples.iter().map(of));
        *values.select_nth_unstable_by((samples.len() as f64 * share) as usize, f64::total_cmp).1
    };
    let middle = DVec3::from([0, 1, 2].map(|axis| quantile(0.5, &|point| point[axis])));
    let reach = quantile(0.7, &|point| (*point - middle).abs().max_element());
    let distance = middle.abs().max_element();
    let ratio = if distance > 1e5 { 16.0 } else { 1024.0 };
    let is_far = reach > 0.0 && distance > reach * ratio && (NEAR.into()..1e15).contains(&distance);
    if is_far { middle.round().as_vec3().as_dvec3() } else { DVec3::ZERO }
}

impl ModelData {
    /// Puts the nodes of a flat model at the point that its positions count from.
    pub(super) fn move_roots_to(&mut self, origin: Vec3) {
        self.nodes.iter_mut().for_each(|node| node.transform.translation = origin);
        self.origin = origin.as_dvec3();
    }

    /// Finds a loaded model's origin, and turns and moves the model as the options ask.
    pub(super) fn place(&mut self, options: &LoadOptions) {
        let turn = DMat4::from_mat3(match options.up {
            UpAxis::X => DMat3::from_cols(DVec3::Y, DVec3::NEG_X, DVec3::Z),
            UpAxis::Y => DMat3::IDENTITY,
            UpAxis::Z => DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y),
        });
        if self.origin == DVec3::ZERO {
            self.origin = choose(self.samples());
        }
        // Adding zero makes -0 into 0.
        self.origin = turn.transform_vector3(self.origin) + DVec3::ZERO;
        self.anchor = if options.from_origin { DVec3::ZERO } else { self.origin };
        self.is_precise |= self.origin != DVec3::ZERO;
        self.simplifies = options.simplifies;
        let root = DMat4::from_translation(self.anchor - self.origin) * turn * self.root_matrix();
        self.root = (root != DMat4::IDENTITY).then(|| Box::new(root));
    }

    /// Some corners of what is drawn, where the file puts them.
    fn samples(&self) -> Vec<DVec3> {
        let placed = Vec::from_iter(self.placed_meshes().take(1 << 16));
        let chosen = spread_over(placed.len(), SAMPLES / 8).map(|at| &placed[at]);
        let each = SAMPLES / placed.len().clamp(1, SAMPLES / 8);
        let corners = chosen.flat_map(|(mesh, matrix)| {
            let primitives = &self.meshes[*mesh];
            let each = (each / primitives.len().max(1)).max(3);
            spread_over(primitives.len(), 8).flat_map(move |at| {
                let mesh = &primitives[at].mesh;
                spread_over(mesh.corner_count(), each).map(move |corner| {
                    let position = mesh.positions[mesh.vertex_at(corner)].as_dvec3();
                    (*matrix * position.extend(1.0)).truncate()
                })
            })
        });
        corners.collect()
    }
}
