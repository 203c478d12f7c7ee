use super::Transform;
use crate::{Result, error::ensure};
use glam::{Quat, Vec4};
use std::sync::Arc;

/// What a [`Channel`] changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Property {
    /// Three values per key.
    Translation,
    /// Four values per key: a quaternion's x, y, z and w.
    Rotation,
    /// Three values per key.
    Scale,
    /// One value per key for each morph target.
    Weights,
}

/// How a [`Channel`] gets from one key to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// Holds each key until the next.
    Step,
    /// At constant speed; rotations take the shorter arc.
    #[default]
    Linear,
    /// Along a Hermite spline. Each key holds an in-tangent, a value and an out-tangent.
    CubicSpline,
}

/// The keys of one property of one node.
///
/// ```
/// use andesite::scene::{Channel, Interpolation, Property, Transform};
///
/// let (times, places) = ([0.0, 2.0], [0.0, 0.0, 0.0, 4.0, 0.0, 0.0]);
/// let slide = Channel::new(0, Property::Translation, Interpolation::Linear, times, places)?;
/// let mut transform = Transform::IDENTITY;
/// slide.apply(0.5, &mut transform, &mut []);
/// assert_eq!(transform.translation.x, 1.0);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    node: usize,
    property: Property,
    interpolation: Interpolation,
    times: Arc<[f32]>,
    values: Arc<[f32]>,
    width: usize,
}

impl Channel {
    /// Checks and wraps keys laid out as in glTF: `times` in seconds, `values` key after key.
    ///
    /// # Errors
    ///
    /// `InvalidData` if there are no keys, if a number is not finite, if the times go backwards, or
    /// if the number of values does not suit them.
    pub fn new(
        node: usize,
        property: Property,
        interpolation: Interpolation,
        times: impl Into<Arc<[f32]>>,
        values: impl Into<Arc<[f32]>>,
    ) -> Result<Self> {
        let (times, values) = (times.into(), values.into());
        ensure!(!times.is_empty(), InvalidData, "an animation channel has no keys");
        ensure!(
            times.iter().chain(values.iter()).all(|number| number.is_finite()),
            InvalidData,
            "an animation channel has a time or value that is not finite"
        );
        ensure!(times.is_sorted(), InvalidData, "an animation channel's times go backwards");
        let rows = times.len() * if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        let width = match property {
            Property::Translation | Property::Scale => 3,
            Property::Rotation => 4,
            Property::Weights => (values.len() / rows).max(1),
        };
        ensure!(
            values.len() == rows * width,
            InvalidData,
            "an animation channel with {} {interpolation:?} keys of {property:?} needs {} values, \
             but has {}",
            times.len(),
            rows * width,
            values.len()
        );
        Ok(Self { node, property, interpolation, times, values, width })
    }

    /// The same keys for another node.
    pub(crate) fn for_node(&self, node: usize) -> Self {
        Self { node, ..self.clone() }
    }

    /// The index of the node that it moves.
    pub fn node(&self) -> usize {
        self.node
    }

    /// What it changes.
    pub fn property(&self) -> Property {
        self.property
    }

    /// How many numbers one sample has.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The time of the last key.
    pub fn duration(&self) -> f32 {
        self.times[self.times.len() - 1]
    }

    /// Sets the channel's property, in `transform` or in `weights`, to its value at `time`.
    pub fn apply(&self, time: f32, transform: &mut Transform, weights: &mut [f32]) {
        match self.property {
            Property::Translation => self.sample(time, transform.translation.as_mut()),
            Property::Scale => self.sample(time, transform.scale.as_mut()),
            Property::Rotation => transform.rotation = self.rotation(time),
            Property::Weights => self.sample(time, weights),
        }
    }

    /// Writes the value at `time` to as much of `out` as it fills. The first and last keys hold
    /// before and after the channel's span.
    pub fn sample(&self, time: f32, out: &mut [f32]) {
        if self.property == Property::Rotation {
            out.iter_mut().zip(self.rotation(time).to_array()).for_each(|(to, from)| *to = from);
        } else {
            self.interpolate(self.locate(time), out);
        }
    }

    fn rotation(&self, time: f32) -> Quat {
        let unit = |xyzw: &[f32]| {
            let key = Vec4::from_slice(xyzw);
            let is_unit = (key.length_squared() - 1.0).abs() < 5e-7;
            Quat::from_vec4(if is_unit { key } else { key.normalize_or(Vec4::W) })
        };
        let (key, fraction) = self.locate(time);
        if self.interpolation == Interpolation::Linear && fraction > 0.0 {
            return slerp(unit(self.row(key)), unit(self.row(key + 1)), fraction);
        }
        let mut xyzw = [0.0; 4];
        self.interpolate((key, fraction), &mut xyzw);
        unit(&xyzw)
    }

    /// The key at or before `time`, and how far `time` is towards the next.
    fn locate(&self, time: f32) -> (usize, f32) {
        match self.times.partition_point(|&key| key <= time) {
            0 => (0, 0.0),
            next if next == self.times.len() => (next - 1, 0.0),
            next => {
                let start = self.times[next - 1];
                (next - 1, (time - start) / (self.times[next] - start))
            }
        }
    }

    fn row(&self, index: usize) -> &[f32] {
        &self.values[index * self.width..][..self.width]
    }

    fn interpolate(&self, (key, t): (usize, f32), out: &mut [f32]) {
        let mut mix = |terms: &[(usize, f32)]| {
            for (i, value) in out.iter_mut().take(self.width).enumerate() {
                *value = terms.iter().map(|&(row, weight)| self.row(row)[i] * weight).sum();
            }
        };
        match self.interpolation {
            Interpolation::Linear if t > 0.0 => mix(&[(key, 1.0 - t), (key + 1, t)]),
            Interpolation::Step | Interpolation::Linear => mix(&[(key, 1.0)]),
            Interpolation::CubicSpline if t > 0.0 => {
                let span = self.times[key + 1] - self.times[key];
                let arrived = t * t * (3.0 - 2.0 * t);
                mix(&[
                    (3 * key + 1, 1.0 - arrived),
                    (3 * key + 2, span * t * (1.0 - t) * (1.0 - t)),
                    (3 * key + 3, span * t * t * (t - 1.0)),
                    (3 * key + 4, arrived),
                ]);
            }
            Interpolation::CubicSpline => mix(&[(3 * key + 1, 1.0)]),
        }
    }
}

/// Keys are mostly close, and then a short series (Eberly 2011) is as exact as trigonometry.
fn slerp(from: Quat, to: Quat, t: f32) -> Quat {
    let gap = 1.0 - from.dot(to);
    if gap > 0.05 {
        return from.slerp(to, t).normalize();
    }
    let weight = |t: f32| {
        let term = |i: f32| (i * i - t * t) * (gap * (i * (2.0 * i + 1.0)).recip());
        t * (1.0 + term(1.0) * (1.0 + term(2.0) * (1.0 + term(3.0))))
    };
    from * weight(1.0 - t) + to * weight(t)
}

/// Channels that play together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Animation {
    name: String,
    channels: Vec<Channel>,
    duration: f32,
}

impl Animation {
    /// An animation that lasts until its last key.
    pub fn new(name: impl Into<String>, channels: Vec<Channel>) -> Self {
        let duration = channels.iter().map(Channel::duration).fold(0.0, f32::max);
        Self { name: name.into(), channels, duration }
    }

    pub(crate) fn lasting_at_least(self, seconds: f32) -> Self {
        Self { duration: self.duration.max(seconds), ..self }
    }

    /// Its name, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its channels that move nodes and morph meshes.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The time of its last key, in seconds.
    pub fn duration(&self) -> f32 {
        self.duration
    }

    /// Where `time` falls when the animation repeats for ever.
    pub fn looped(&self, time: f32) -> f32 {
        if self.duration > 0.0 { time.rem_euclid(self.duration) } else { 0.0 }
    }
}

#[cfg(test)]
mod tests;
