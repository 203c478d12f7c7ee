//! Several animations at once.

use super::state::NodeState;
use super::{Pose, Which};
use crate::Result;
use crate::error::ensure;
use crate::scene::{Channel, Property, Transform};
use glam::{Quat, Vec3, Vec4};

/// One moment of one animation, with a weight, for [`Pose::blend`] and [`Pose::layer`].
///
/// ```no_run
/// # use andesite::{engine::Clip, prelude::*};
/// # let mut pose = Engine::headless(64, 64)?.load_model("fox.glb")?.pose();
/// # let (time, speed) = (1.0, 0.3);
/// pose.blend(&[Clip::looped("Idle", time).weight(1.0 - speed), Clip::looped("Walk", time).weight(speed)])?;
/// pose.layer(Clip::new("Wave", time).below("Shoulder"))?;
/// pose.layer(Clip::looped("Breathe", time).additive())?;
/// # Ok::<(), andesite::Error>(())
/// ```
///
/// It moves nodes and morph weights. Animated materials, lights and visibility follow only
/// [`Pose::animate`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Clip<'a> {
    animation: Which<'a>,
    seconds: f32,
    is_looped: bool,
    weight: f32,
    root: Option<Which<'a>>,
    is_additive: bool,
}

impl<'a> Clip<'a> {
    /// At `seconds`, with a weight of 1. The first and last keys hold beyond the ends.
    pub fn new(animation: impl Into<Which<'a>>, seconds: f32) -> Self {
        Self {
            animation: animation.into(),
            seconds,
            is_looped: false,
            weight: 1.0,
            root: None,
            is_additive: false,
        }
    }

    /// Like [`new`](Self::new), but the animation starts again whenever it ends.
    pub fn looped(animation: impl Into<Which<'a>>, seconds: f32) -> Self {
        Self { is_looped: true, ..Self::new(animation, seconds) }
    }

    /// How much it counts, from 0 up.
    pub fn weight(self, weight: f32) -> Self {
        Self { weight, ..self }
    }

    /// Masks it to this node and all below it.
    pub fn below(self, node: impl Into<Which<'a>>) -> Self {
        Self { root: Some(node.into()), ..self }
    }

    /// Adds how far the animation has moved since its start, on top of the pose.
    pub fn additive(self) -> Self {
        Self { is_additive: true, ..self }
    }
}

/// A clip whose names have been looked up.
#[derive(Clone, Copy)]
struct Found {
    animation: usize,
    seconds: f32,
    weight: f32,
    root: Option<usize>,
    is_additive: bool,
}

/// The weighted sum of some states of one node.
#[derive(Clone, Default)]
struct Sum {
    weight: f32,
    translation: Vec3,
    rotation: Vec4,
    scale: Vec3,
    morphs: Vec<f32>,
}

impl Sum {
    fn add(&mut self, transform: &Transform, morphs: &[f32], weight: f32) {
        // Both signs of a quaternion are one rotation.
        let rotation = Vec4::from(transform.rotation);
        self.rotation += rotation * weight.copysign(rotation.dot(self.rotation));
        self.translation += transform.translation * weight;
        self.scale += transform.scale * weight;
        self.morphs.resize(morphs.len(), 0.0);
        self.morphs.iter_mut().zip(morphs).for_each(|(sum, morph)| *sum += morph * weight);
        self.weight += weight;
    }
}

impl Pose {
    /// Sets every node to the weighted mean of the clips, as for a cross-fade. Where the weights
    /// add up to less than 1, and for all that a clip leaves alone, the rest pose stands in.
    /// Additive clips then go on top.
    ///
    /// # Errors
    ///
    /// `Misuse` if the model has no such animation or node, or a weight is negative or not finite.
    /// The pose is then as it was.
    pub fn blend(&mut self, clips: &[Clip]) -> Result<()> {
        let clips: Vec<Found> =
            clips.iter().map(|clip| self.look_up(clip)).collect::<Result<_>>()?;
        let model = self.model.clone();
        let mut sums = vec![Sum::default(); model.nodes().len()];
        for clip in clips.iter().filter(|clip| !clip.is_additive && clip.weight > 0.0) {
            let mut states = Vec::from_iter(model.nodes().iter().map(NodeState::rest));
            for channel in model.animations()[clip.animation].channels() {
                let state = &mut states[channel.node()];
                channel.apply(clip.seconds, &mut state.transform, &mut state.weights);
            }
            for (node, state) in
                states.iter().enumerate().filter(|it| self.is_below(it.0, clip.root))
            {
                sums[node].add(&state.transform, &state.weights, clip.weight);
            }
        }
        for ((sum, state), node) in sums.iter_mut().zip(&mut self.state.nodes).zip(model.nodes()) {
            if sum.weight == 0.0 {
                state.transform = node.transform;
                state.weights.clone_from(&node.weights);
                continue;
            }
            sum.add(&node.transform, &node.weights, (1.0 - sum.weight).max(0.0));
            let mean = Transform {
                translation: sum.translation / sum.weight,
                rotation: Quat::from_vec4(sum.rotation.normalize_or(Vec4::W)),
                scale: sum.scale / sum.weight,
            };
            // Rounding must not move a node that no clip does: its matrix may hold more than this.
            let is_at_rest = mean
                .matrix()
                .abs_diff_eq(node.transform.matrix(), 1e-6 * mean.translation.length().max(1.0));
            state.transform = if is_at_rest { node.transform } else { mean };
            state.weights = sum.morphs.iter().map(|morph| morph / sum.weight).collect();
        }
        clips.iter().filter(|clip| clip.is_additive).for_each(|clip| self.lay(clip));
        Ok(())
    }

    /// Moves what the clip animates from the pose as it is towards the clip, by its weight, or adds
    /// the clip if it is additive. All else stays.
    ///
    /// # Errors
    ///
    /// As for [`blend`](Self::blend).
    pub fn layer(&mut self, clip: Clip) -> Result<()> {
        self.look_up(&clip).map(|clip| self.lay(&clip))
    }

    fn look_up(&self, clip: &Clip) -> Result<Found> {
        let Clip { seconds, weight, is_additive, .. } = *clip;
        ensure!(
            weight.is_finite() && weight >= 0.0,
            Misuse,
            "a clip's weight must be 0 or more, not {weight}"
        );
        let animation = self.find_animation(clip.animation)?;
        let seconds = if clip.is_looped {
            self.model.animations()[animation].looped(seconds)
        } else {
            seconds
        };
        Ok(Found {
            animation,
            seconds,
            weight,
            root: clip.root.map(|it| self.find(it)).transpose()?,
            is_additive,
        })
    }

    fn is_below(&self, node: usize, root: Option<usize>) -> bool {
        let mut lineage = std::iter::successors(Some(node), |&it| self.model.nodes()[it].parent);
        root.is_none_or(|root| lineage.any(|it| it == root))
    }

    fn lay(&mut self, clip: &Found) {
        let model = self.model.clone();
        for channel in model.animations()[clip.animation].channels() {
            if self.is_below(channel.node(), clip.root) {
                lay_channel(channel, clip, &mut self.state.nodes[channel.node()]);
            }
        }
    }
}

/// Applies a share of the step from a reference to the clip: from the pose itself, or for an
/// additive clip from its own start.
fn lay_channel(channel: &Channel, clip: &Found, state: &mut NodeState) {
    let sample = |seconds| {
        let mut sampled = state.clone();
        channel.apply(seconds, &mut sampled.transform, &mut sampled.weights);
        sampled
    };
    let (from, to) =
        (if clip.is_additive { sample(0.0) } else { state.clone() }, sample(clip.seconds));
    let share = if clip.is_additive { clip.weight } else { clip.weight.min(1.0) };
    let (own, old, new) = (&mut state.transform, from.transform, to.transform);
    match channel.property() {
        Property::Translation => own.translation += (new.translation - old.translation) * share,
        Property::Scale => own.scale += (new.scale - old.scale) * share,
        Property::Rotation => {
            own.rotation = (own.rotation
                * Quat::IDENTITY.slerp(old.rotation.inverse() * new.rotation, share))
            .normalize();
        }
        Property::Weights => {
            let steps = to.weights.iter().zip(&from.weights).map(|(new, old)| (new - old) * share);
            state.weights.iter_mut().zip(steps).for_each(|(own, step)| *own += step);
        }
    }
}
