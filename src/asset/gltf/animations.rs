//! Animations. A channel whose keys make no sense is skipped, so that the model still shows.

use super::accessor::{self, Accessor};
use super::buffers::Buffers;
use super::json::{self, Int};
use super::{item, within};
use crate::Result;
use crate::asset::{Node, WarningKind, context::Context};
use crate::error::error;
use crate::scene::{Animation, Channel, Interpolation, Property};
use foldhash::HashMap;
use std::sync::Arc;

/// Books the keys of all channels, before any are read.
pub fn reserve(document: &json::Document, context: &Context) -> Result<()> {
    each_channel(document, |animation, _, _, channel| {
        let sampler = item(&animation.samplers, channel.sampler, "sampler")?;
        let cost = |index| accessor::cost(document, index, usize::MAX);
        context.reserve_geometry(cost(sampler.input)? + cost(sampler.output)?)
    })
}

fn each_channel(
    document: &json::Document,
    mut visit: impl FnMut(&json::Animation, usize, usize, &json::Channel) -> Result<()>,
) -> Result<()> {
    for (index, animation) in document.animations.iter().enumerate() {
        for (at, channel) in animation.channels.iter().enumerate() {
            within("animation", index, || {
                within("channel", at, || visit(animation, index, at, channel))
            })?;
        }
    }
    Ok(())
}

pub fn load(nodes: &[Node], buffers: &Buffers, context: &Context) -> Result<Vec<Animation>> {
    let document = buffers.document;
    let mut keys = Keys { buffers, known: HashMap::default() };
    let mut channels = vec![Vec::new(); document.animations.len()];
    each_channel(document, |animation, index, at, json| {
        // Without a node the target is an extension's, which has had its warning.
        let Some(node) = json.target.node else { return Ok(()) };
        let targets = item(nodes, node, "node")?.weights.len();
        let sampler = item(&animation.samplers, json.sampler, "sampler")?;
        let (times, values) = (keys.read(sampler.input)?, keys.read(sampler.output)?);
        let channel = kind(json, sampler).and_then(|(property, interpolation)| {
            let channel = Channel::new(node.0, property, interpolation, times, values)?;
            match channel.width() {
                width if property == Property::Weights && width != targets => Err(error!(
                    InvalidData,
                    "it has {width} weights, but node {node} has {targets} morph targets"
                )),
                _ => Ok(channel),
            }
        });
        match channel {
            Ok(channel) => channels[index].push(channel),
            Err(cause) => {
                context.warn(
                    WarningKind::InvalidData,
                    format_args!("animation {index}: channel {at} is skipped: {cause}"),
                );
            }
        }
        Ok(())
    })?;
    let names = document.animations.iter().map(|json| json.name.clone().unwrap_or_default());
    Ok(names.zip(channels).map(|(name, channels)| Animation::new(name, channels)).collect())
}

fn kind(
    channel: &json::Channel,
    sampler: &json::AnimationSampler,
) -> Result<(Property, Interpolation)> {
    let property = match channel.target.path.as_str() {
        "translation" => Property::Translation,
        "rotation" => Property::Rotation,
        "scale" => Property::Scale,
        "weights" => Property::Weights,
        other => return Err(error!(InvalidData, "{other:?} is not a property of a node")),
    };
    match sampler.interpolation.as_deref() {
        Some("STEP") => Ok((property, Interpolation::Step)),
        Some("LINEAR") | None => Ok((property, Interpolation::Linear)),
        Some("CUBICSPLINE") => Ok((property, Interpolation::CubicSpline)),
        Some(other) => Err(error!(InvalidData, "{other:?} is not an interpolation")),
    }
}

/// Reads each accessor once: most channels of an animation share their times.
struct Keys<'a> {
    buffers: &'a Buffers<'a>,
    known: HashMap<Int, Arc<[f32]>>,
}

impl Keys<'_> {
    fn read(&mut self, index: Int) -> Result<Arc<[f32]>> {
        if let Some(numbers) = self.known.get(&index) {
            return Ok(numbers.clone());
        }
        let accessor = Accessor::open(self.buffers, index)?;
        let numbers: Arc<[f32]> = match accessor.width {
            1 => accessor.floats::<[f32; 1], 1>(None)?.as_flattened().into(),
            3 => bytemuck::cast_slice(&accessor.floats::<glam::Vec3, 3>(None)?).into(),
            _ => bytemuck::cast_slice(&accessor.floats::<glam::Vec4, 4>(None)?).into(),
        };
        self.known.insert(index, numbers.clone());
        Ok(numbers)
    }
}
