//! The node trees and the scenes. Nothing here recurses, so any depth will do.

use super::json::{self, Document};
use super::{checked, within};
use crate::Result;
use crate::asset::options::SceneChoice;
use crate::asset::{ModelData, Node, Scene, WarningKind, context::Context};
use crate::error::{bail, ensure, error};
use crate::scene::Transform;
use foldhash::HashSet;
use glam::{Mat4, Quat, Vec3, Vec4};

/// Fills in the model's nodes, their order and its scenes.
pub fn load(model: &mut ModelData, document: &Document, context: &Context) -> Result<()> {
    let nodes = document.nodes.iter().enumerate();
    model.nodes = nodes
        .map(|(index, json)| within("node", index, || node(json, document)))
        .collect::<Result<_>>()?;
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
    let light = json.extensions.as_ref().and_then(|extensions| extensions.light.light);
    let rotation = json.rotation.map_or(Vec4::W, Vec4::from);
    let scale = json.scale.map_or(Vec3::ONE, Vec3::from);
    let transform = Transform::new(json.translation.into(), unit_rotation(rotation), scale);
    // Some exporters write an identity matrix beside the real translation, rotation and scale.
    let matrix = json
        .matrix
        .as_deref()
        .map(Mat4::from_cols_array)
        .filter(|&matrix| matrix != Mat4::IDENTITY);
    ensure!(
        rotation.is_finite() && matrix.unwrap_or_else(|| transform.matrix()).is_finite(),
        InvalidData,
        "its transform is not finite"
    );
    Ok(Node {
        name: json.name.clone().unwrap_or_default(),
        children: json
            .children
            .iter()
            .map(|&child| checked(&document.nodes, child, "child node"))
            .collect::<Result<_>>()?,
        transform: matrix.map_or(transform, Transform::from_matrix),
        matrix: matrix.map(Box::new),
        mesh: json.mesh.map(|index| checked(&document.meshes, index, "mesh")).transpose()?,
        skin: json.skin.map(|index| checked(&document.skins, index, "skin")).transpose()?,
        camera: json.camera.map(|index| checked(&document.cameras, index, "camera")).transpose()?,
        light: light
            .map(|index| checked(&document.extensions.lights.lights, index, "light"))
            .transpose()?,
        ..Node::default()
    })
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
