//! Animations. A channel that makes no sense is skipped, so that the model still shows.

use super::accessor::{self, Accessor};
use super::buffers::Buffers;
use super::json::{self, Int};
use super::pointers::{self, Target};
use super::{checked, item, within};
use crate::asset::{ModelData, Node, Pointer, WarningKind, context::Context};
use crate::error::{bail, ensure, error};
use crate::scene::{Animation, Channel, Interpolation, Property};
use crate::{ErrorKind, Result};
use foldhash::HashMap;
use std::sync::Arc;

/// Books the keys of all channels, before any are read.
pub fn reserve(document: &json::Document, context: &Context) -> Result<()> {
    for (index, animation) in document.animations.iter().enumerate() {
        for (at, channel) in animation.channels.iter().enumerate() {
            let Ok(sampler) = sampler(animation, channel) else { continue };
            let cost = |index| accessor::cost(document, index, usize::MAX).unwrap_or(0);
            let bytes = sampler.input.map_or(0, cost) + sampler.output.map_or(0, cost);
            within("animation", index, || {
                within("channel", at, || context.reserve_geometry(bytes))
            })?;
        }
    }
    Ok(())
}

fn sampler<'a>(
    animation: &'a json::Animation,
    channel: &json::Channel,
) -> Result<&'a json::AnimationSampler> {
    let index = channel.sampler.ok_or_else(|| error!(InvalidData, "it has no sampler"))?;
    item(&animation.samplers, index, "sampler")
}

pub fn load(model: &mut ModelData, buffers: &Buffers, context: &Context) -> Result<()> {
    let mut keys = Keys { buffers, known: HashMap::default() };
    for (index, animation) in buffers.document.animations.iter().enumerate() {
        let mut tracks = Tracks::default();
        for (at, channel) in animation.channels.iter().enumerate() {
            let added = sampler(animation, channel).and_then(|sampler| {
                let target = target(&channel.target, buffers.document, &model.nodes, context)?;
                tracks.add(target, sampler, &mut keys, &model.nodes)
            });
            let Err(cause) = added else { continue };
            let kind = match cause.kind() {
                ErrorKind::InvalidData => WarningKind::InvalidData,
                ErrorKind::Unsupported => WarningKind::Unsupported,
                _ => return Err(cause),
            };
            context.warn(kind, format_args!("animation {index}: channel {at} is skipped: {cause}"));
        }
        let end = tracks.pointers.iter().map(|it| it.keys.duration()).fold(0.0, f32::max);
        let name = animation.name.clone().unwrap_or_default();
        model.animations.push(Animation::new(name, tracks.channels).lasting_at_least(end));
        model.pointers.push(tracks.pointers);
    }
    Ok(())
}

fn target(
    json: &json::Target,
    document: &json::Document,
    nodes: &[Node],
    context: &Context,
) -> Result<Target> {
    if let Some(pointer) = &json.extensions.pointer.pointer {
        // A pointer to a mesh becomes a channel for each of its nodes.
        let copies = if pointer.starts_with("/meshes/") { nodes.len() } else { 1 };
        context.reserve_geometry((copies * size_of::<Channel>()) as u64)?;
        return pointers::resolve(pointer, document, nodes);
    }
    let Some(node) = json.node else { bail!(InvalidData, "it has no node") };
    let Some(property) = pointers::node_property(&json.path) else {
        bail!(InvalidData, "{:?} is not a property of a node", json.path);
    };
    Ok(Target::Nodes(vec![checked(nodes, node, "node")?], property))
}

#[derive(Default)]
struct Tracks {
    channels: Vec<Channel>,
    pointers: Vec<Pointer>,
}

impl Tracks {
    fn add(
        &mut self,
        target: Target,
        sampler: &json::AnimationSampler,
        keys: &mut Keys,
        nodes: &[Node],
    ) -> Result<()> {
        let interpolation = match sampler.interpolation.as_deref() {
            Some("STEP") => Interpolation::Step,
            Some("LINEAR") | None => Interpolation::Linear,
            Some("CUBICSPLINE") => Interpolation::CubicSpline,
            Some(other) => bail!(InvalidData, "{other:?} is not an interpolation"),
        };
        let (times, values) = (keys.read(sampler.input)?, keys.read(sampler.output)?);
        match target {
            Target::Nodes(indices, property) => {
                let channel = Channel::new(0, property, interpolation, times, values)?;
                for node in indices {
                    let (width, targets) = (channel.width(), nodes[node].weights.len());
                    ensure!(
                        property != Property::Weights || width == targets,
                        InvalidData,
                        "it has {width} weights, but node {node} has {targets} morph targets"
                    );
                    self.channels.push(channel.for_node(node));
                }
            }
            Target::Other(target, needed) => {
                let keys = Channel::new(0, Property::Weights, interpolation, times, values)?;
                let width = keys.width();
                ensure!(
                    width == needed,
                    InvalidData,
                    "its keys have {width} numbers, not {needed}"
                );
                self.pointers.push(Pointer { target, keys });
            }
        }
        Ok(())
    }
}

/// Reads each accessor once: most channels of an animation share their times.
struct Keys<'a> {
    buffers: &'a Buffers<'a>,
    known: HashMap<Int, Arc<[f32]>>,
}

impl Keys<'_> {
    fn read(&mut self, index: Option<Int>) -> Result<Arc<[f32]>> {
        let Some(index) = index else { bail!(InvalidData, "its sampler has no keys") };
        if let Some(numbers) = self.known.get(&index) {
            return Ok(numbers.clone());
        }
        let accessor = Accessor::open(self.buffers, index)?;
        let numbers: Arc<[f32]> = match accessor.width {
            1 => accessor.floats::<[f32; 1], 1>(None)?.as_flattened().into(),
            2 => accessor.floats::<[f32; 2], 2>(None)?.as_flattened().into(),
            3 => bytemuck::cast_slice(&accessor.floats::<glam::Vec3, 3>(None)?).into(),
            _ => bytemuck::cast_slice(&accessor.floats::<glam::Vec4, 4>(None)?).into(),
        };
        self.known.insert(index, numbers.clone());
        Ok(numbers)
    }
}
