//! The node trees and the scenes. Nothing here recurses, so any depth will do.

use super::json::{self, Document};
use super::{checked, deformation, within};
use crate::Result;
use crate::asset::options::SceneChoice;
use crate::asset::origin::NEAR;
use crate::asset::{ModelData, Node, Scene, WarningKind, context::Context};
use crate::error::{bail, error};
use crate::scene::Transform;
use foldhash::HashSet;
use glam::{DMat4, DQuat, DVec3, DVec4, Quat, Vec4};

/// Fills in the model's nodes, their order and its scenes.
pub fn load(model: &mut ModelData, document: &Document, context: &Context) -> Result<()> {
    let center = DVec3::from(document.extensions.relative_to.center);
    if !center.as_vec3().is_finite() {
        bail!(InvalidData, "the centre of CESIUM_RTC is not finite");
    }
    model.root = (center != DVec3::ZERO).then(|| Box::new(DMat4::from_translation(center)));
    let translations = document.nodes.iter().flat_map(|json| {
        json.translation.iter().chain(json.matrix.iter().flat_map(|matrix| &matrix[12..15]))
    });
    model.is_precise = translations.chain(center.as_ref()).any(|it| it.abs() >= NEAR.into());
    let nodes = document.nodes.iter().enumerate().map(|(index, json)| {
        let mut node = within("node", index, || node(json, document))?;
        set_transform(&mut node, json, model.is_precise);
        attach(&mut node, index, document, context).map(|()| node)
    });
    model.nodes = nodes.collect::<Result<_>>()?;
    link_parents(&mut model.nodes)?;
    model.node_order = parents_first(&model.nodes)?;
    model.scenes = scenes(model, document, context)?;
    let count = model.scenes.len();
    model.scene = match &context.options.scene {
        SceneChoice::Default => {
            document.scene.map_or(Ok(0), |index| checked(&model.scenes, index, "scene"))?
        }
        &SceneChoice::Index(index) if index < count => index,
        SceneChoice::Index(index) => {
            bail!(Misuse, "there is no scene {index}: the file has {count}, counted from 0")
        }
        SceneChoice::Name(name) => {
            model.scenes.iter().position(|scene| scene.name == *name).ok_or_else(|| {
                let names: Vec<&str> = model.scenes.iter().map(Scene::name).take(20).collect();
                error!(Misuse, "there is no scene named {name:?}: the file has {names:?}")
            })?
        }
    };
    Ok(())
}

fn node(json: &json::Node, document: &Document) -> Result<Node> {
    let visible = json.extensions.as_ref().and_then(|it| it.visibility.visible);
    Ok(Node {
        name: json.name.clone().unwrap_or_default(),
        children: json
            .children
            .iter()
            .map(|&child| checked(&document.nodes, child, "child node"))
            .collect::<Result<_>>()?,
        hidden: visible == Some(false),
        mesh: json.mesh.map(|index| checked(&document.meshes, index, "mesh")).transpose()?,
        skin: json.skin.map(|index| checked(&document.skins, index, "skin")).transpose()?,
        ..Node::default()
    })
}

fn attach(node: &mut Node, index: usize, document: &Document, context: &Context) -> Result<()> {
    let json = &document.nodes[index];
    let light = json.extensions.as_ref().and_then(|extensions| extensions.light.light);
    let light = light.map(|it| checked(&document.extensions.lights.lights, it, "light"));
    let camera = json.camera.map(|it| checked(&document.cameras, it, "camera"));
    for (to, from) in [(&mut node.light, light), (&mut node.camera, camera)] {
        *to = context
            .tolerate(within("node", index, || from.transpose()), "it is left out")?
            .flatten();
    }
    Ok(())
}

/// One that is not finite is kept so, for [`mend_transforms`].
fn set_transform(node: &mut Node, json: &json::Node, is_precise: bool) {
    let (rotation, translation) =
        (json.rotation.map_or(DVec4::W, DVec4::from), DVec3::from(json.translation));
    let scale = json.scale.map_or(DVec3::ONE, DVec3::from);
    // Some exporters write an identity matrix beside the real translation, rotation and scale.
    let given =
        json.matrix.as_deref().map(DMat4::from_cols_array).filter(|&it| it != DMat4::IDENTITY);
    node.transform = match given {
        Some(matrix) => Transform::from_matrix(matrix.as_mat4()),
        None => Transform::new(
            translation.as_vec3(),
            unit_rotation(rotation.as_vec4()),
            scale.as_vec3(),
        ),
    };
    let composed = || {
        let rotation = rotation.try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4);
        DMat4::from_scale_rotation_translation(scale, rotation, translation)
    };
    let broken = (!rotation.as_vec4().is_finite()).then_some(DMat4::NAN);
    node.matrix = given.or(broken).or_else(|| is_precise.then(composed)).map(Box::new);
}

/// A transform that is not finite is damage only if something that is drawn hangs on it. Others
/// become the identity, and the lights and cameras below them go.
pub fn mend_transforms(model: &mut ModelData, context: &Context) -> Result<()> {
    if model.nodes.iter().all(|node| node.matrix().is_finite()) {
        return Ok(());
    }
    let draws = |node: &Node| node.mesh.is_some_and(|mesh| !model.meshes[mesh].is_empty());
    // Its joints place a skinned mesh.
    let mut is_needed = Vec::from_iter(model.nodes.iter().map(|it| draws(it) && it.skin.is_none()));
    for (skin, in_use) in model.skins.iter().zip(deformation::joints_in_use(model)) {
        skin.joints.iter().zip(in_use).for_each(|(&joint, in_use)| is_needed[joint] |= in_use);
    }
    for &index in model.node_order.iter().rev() {
        if let Some(parent) = model.nodes[index].parent {
            is_needed[parent] |= is_needed[index];
        }
    }
    let mut is_lost = vec![false; model.nodes.len()];
    for &index in &model.node_order {
        let node = &mut model.nodes[index];
        is_lost[index] = node.parent.is_some_and(|parent| is_lost[parent]);
        if !node.matrix().is_finite() {
            if is_needed[index] {
                bail!(InvalidData, "node {index}: its transform is not finite");
            }
            context
                .mended(format_args!("node {index}: its transform is not finite, and is ignored"));
            (node.transform, node.matrix, is_lost[index]) = (Transform::IDENTITY, None, true);
        }
        if is_lost[index] {
            (node.light, node.camera) = (None, None);
        }
    }
    Ok(())
}

pub fn unit_rotation(quaternion: Vec4) -> Quat {
    quaternion.try_normalize().map_or(Quat::IDENTITY, Quat::from_vec4)
}

fn link_parents(nodes: &mut [Node]) -> Result<()> {
    for parent in 0..nodes.len() {
        for at in 0..nodes[parent].children.len() {
            let child = nodes[parent].children[at];
            if let Some(first) = nodes[child].parent.replace(parent) {
                bail!(
                    InvalidData,
                    "node {child} is a child of both node {first} and node {parent}, but nodes must form trees, \
                     with no cycle and no sharing"
                );
            }
        }
    }
    Ok(())
}

fn parents_first(nodes: &[Node]) -> Result<Vec<usize>> {
    let mut order = Vec::with_capacity(nodes.len());
    let mut pending: Vec<usize> =
        (0..nodes.len()).rev().filter(|&index| nodes[index].parent.is_none()).collect();
    let mut reached = vec![false; nodes.len()];
    while let Some(index) = pending.pop() {
        order.push(index);
        reached[index] = true;
        pending.extend(nodes[index].children.iter().rev());
    }
    if let Some(lost) = reached.iter().position(|&reached| !reached) {
        // It may only hang below the cycle; this many steps up surely end within it.
        let on_cycle = nodes.iter().fold(lost, |index, _| nodes[index].parent.unwrap_or(index));
        bail!(InvalidData, "node {on_cycle} is its own ancestor: the nodes form a cycle");
    }
    Ok(order)
}

fn scenes(model: &ModelData, document: &Document, context: &Context) -> Result<Vec<Scene>> {
    if document.scenes.is_empty() {
        let roots = (0..model.nodes.len()).filter(|&index| model.nodes[index].parent.is_none());
        return Ok(vec![Scene { name: String::new(), roots: roots.collect() }]);
    }
    let mut root_of = vec![0; model.nodes.len()];
    for &index in &model.node_order {
        root_of[index] = model.nodes[index].parent.map_or(index, |parent| root_of[parent]);
    }
    let scene = |(index, json): (usize, &json::Scene)| {
        let (mut roots, mut seen) = (Vec::new(), HashSet::default());
        for &listed in &json.nodes {
            let root = root_of[within("scene", index, || checked(&model.nodes, listed, "node"))?];
            if root != listed.0 {
                let message = format_args!(
                    "scene {index}: node {listed} is no root, so all of node {root} is shown"
                );
                context.warn(WarningKind::InvalidData, message);
            }
            roots.extend(seen.insert(root).then_some(root));
        }
        Ok(Scene { name: json.name.clone().unwrap_or_default(), roots })
    };
    document.scenes.iter().enumerate().map(scene).collect()
}
