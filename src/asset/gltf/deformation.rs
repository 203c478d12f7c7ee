//! Skins and morph weights, and their fit to the meshes that they deform.

use super::accessor::{self, Accessor};
use super::buffers::Buffers;
use super::json::{self, Document};
use super::{checked, within};
use crate::Result;
use crate::asset::{ModelData, Node, Primitive, Skin, context::Context};
use crate::error::{bail, ensure};
use foldhash::{HashMap, HashSet};
use glam::Mat4;
use std::sync::Arc;

pub fn skins(buffers: &Buffers, context: &Context) -> Result<Vec<Skin>> {
    let skins = buffers.document.skins.iter().enumerate();
    skins.map(|(index, json)| within("skin", index, || skin(json, buffers, context))).collect()
}

fn skin(json: &json::Skin, buffers: &Buffers, context: &Context) -> Result<Skin> {
    let joints =
        json.joints.iter().map(|&joint| checked(&buffers.document.nodes, joint, "joint node"));
    let joints: Vec<usize> = joints.collect::<Result<_>>()?;
    let count = joints.len();
    let Some(index) = json.inverse_bind_matrices.filter(|_| count > 0) else {
        return Ok(Skin { joints, inverse_bind_matrices: vec![Mat4::IDENTITY; count] });
    };
    let accessor = Accessor::open(buffers, index)?;
    ensure!(
        accessor.count >= count,
        InvalidData,
        "it has {count} joints, but accessor {index} has {} matrices",
        accessor.count
    );
    context.reserve_geometry(accessor::cost(buffers.document, index, count)?)?;
    let first: Vec<u32> = (0..count as u32).collect();
    let columns: Vec<[f32; 16]> = accessor.floats(Some(&first))?;
    let inverse_bind_matrices = columns.iter().map(Mat4::from_cols_array).collect();
    Ok(Skin { joints, inverse_bind_matrices })
}

/// Gives each node one weight for each morph target of its mesh.
pub fn set_weights(nodes: &mut [Node], document: &Document, context: &Context) -> Result<()> {
    let most_targets =
        |mesh: &json::Mesh| mesh.primitives.iter().map(|it| it.targets.len()).max().unwrap_or(0);
    let targets: Vec<usize> = document.meshes.iter().map(most_targets).collect();
    context.reserve_geometry(
        nodes.iter().filter_map(|node| Some(targets[node.mesh?] as u64 * 4)).sum(),
    )?;
    for (index, (node, json)) in nodes.iter_mut().zip(&document.nodes).enumerate() {
        let Some(mesh) = node.mesh else { continue };
        let given =
            if json.weights.is_empty() { &document.meshes[mesh].weights } else { &json.weights };
        node.weights =
            (0..targets[mesh]).map(|target| given.get(target).copied().unwrap_or(0.0)).collect();
        ensure!(
            node.weights.iter().all(|it| it.is_finite()),
            InvalidData,
            "node {index}: a morph weight is not finite"
        );
    }
    Ok(())
}

/// Checks that skins have the joints that vertices name, and drops a skin that moves no vertex.
pub fn check_joints(model: &mut ModelData) -> Result<()> {
    let mut known = HashMap::default();
    let mut highest_joint = |primitive: &Primitive| {
        let joints = primitive.mesh.joint_sets.iter().flat_map(|set| set.joints.as_flattened());
        *known.entry(Arc::as_ptr(&primitive.mesh)).or_insert_with(|| joints.max().copied())
    };
    let highest: Vec<Option<u16>> =
        model.meshes.iter().map(|mesh| mesh.iter().filter_map(&mut highest_joint).max()).collect();
    for (index, node) in model.nodes.iter_mut().enumerate() {
        let (Some(skin), Some(joint)) = (node.skin, node.mesh.and_then(|mesh| highest[mesh]))
        else {
            node.skin = None;
            continue;
        };
        let count = model.skins[skin].joints.len();
        ensure!(
            usize::from(joint) < count,
            InvalidData,
            "node {index}: its mesh uses joint {joint}, but skin {skin} has only {count} joints"
        );
    }
    Ok(())
}

/// Whether each joint of each skin moves a vertex. The joints have been checked.
pub fn joints_in_use(model: &ModelData) -> Vec<Vec<bool>> {
    let mut in_use = Vec::from_iter(model.skins.iter().map(|it| vec![false; it.joints.len()]));
    let mut known = HashMap::default();
    let pairs = model.nodes.iter().filter_map(|node| node.skin.zip(node.mesh));
    for (skin, mesh) in pairs.collect::<HashSet<_>>() {
        for Primitive { mesh, .. } in &model.meshes[mesh] {
            let joints = known.entry(Arc::as_ptr(mesh)).or_insert_with(|| {
                let all = (0..mesh.positions.len()).flat_map(|vertex| mesh.joints(vertex));
                all.map(|(joint, _)| usize::from(joint)).collect::<HashSet<_>>()
            });
            joints.iter().for_each(|&joint| in_use[skin][joint] = true);
        }
    }
    in_use
}

/// An inverse bind matrix that is not finite is damage only if its joint moves a vertex.
pub fn mend_bind_matrices(model: &mut ModelData, context: &Context) -> Result<()> {
    if model.skins.iter().flat_map(|it| &it.inverse_bind_matrices).all(Mat4::is_finite) {
        return Ok(());
    }
    let in_use = joints_in_use(model);
    for (index, skin) in model.skins.iter_mut().enumerate() {
        let matrices = skin.inverse_bind_matrices.iter_mut().enumerate();
        for (at, matrix) in matrices.filter(|it| !it.1.is_finite()) {
            let flaw = format!("skin {index}: inverse bind matrix {at} is not finite");
            if in_use[index][at] {
                bail!(InvalidData, "{flaw}");
            }
            context.mended(format_args!("{flaw}, but its joint moves nothing"));
            *matrix = Mat4::IDENTITY;
        }
    }
    Ok(())
}
