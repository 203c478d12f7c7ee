//! The copies that `EXT_mesh_gpu_instancing` makes of a node's mesh.

use super::accessor::{self, Accessor};
use super::buffers::Buffers;
use super::container::check_count;
use super::json::{self, Int};
use super::nodes::unit_rotation;
use super::{item, within};
use crate::Result;
use crate::asset::{Node, context::Context};
use crate::error::{bail, ensure};
use glam::{Mat4, Vec3, Vec4};

/// Books what all nodes draw: few nodes, instances and primitives can multiply to very many pieces.
pub fn reserve(document: &json::Document, context: &Context) -> Result<()> {
    let mut pieces = 0u64;
    for (index, node) in document.nodes.iter().enumerate() {
        let Some(mesh) = node.mesh else { continue };
        within("node", index, || {
            let primitives = item(&document.meshes, mesh, "mesh")?.primitives.len().max(1) as u64;
            let own = primitives.saturating_mul(count(node, document)?.unwrap_or(1) as u64);
            pieces = pieces.saturating_add(own);
            check_count("pieces to draw", pieces, &context.options.limits)?;
            for accessor in accessors(node) {
                context.reserve_geometry(accessor::cost(document, accessor, usize::MAX)?)?;
            }
            context.reserve_geometry(own.saturating_mul(size_of::<Mat4>() as u64))
        })?;
    }
    Ok(())
}

fn accessors(node: &json::Node) -> impl Iterator<Item = Int> {
    node.extensions.iter().flat_map(|extensions| extensions.instancing.attributes.values().copied())
}

fn count(node: &json::Node, document: &json::Document) -> Result<Option<usize>> {
    let mut common = None;
    for accessor in accessors(node) {
        let count = item(&document.accessors, accessor, "accessor")?.count.0;
        let expected = *common.get_or_insert(count);
        ensure!(
            count == expected,
            InvalidData,
            "its instance attributes have both {expected} and {count} elements"
        );
    }
    Ok(common)
}

pub fn load(node: &mut Node, json: &json::Node, buffers: &Buffers) -> Result<()> {
    let (Some(extensions), Some(_)) = (&json.extensions, node.mesh) else { return Ok(()) };
    let Some(count) = count(json, buffers.document)? else { return Ok(()) };
    let open = |name: &str| {
        extensions.instancing.attributes.get(name).map(|&index| Accessor::open(buffers, index))
    };
    let vectors = |name: &str| {
        open(name).map_or(Ok(Vec::new()), |accessor| accessor?.floats::<Vec3, 3>(None))
    };
    let (translations, scales) = (vectors("TRANSLATION")?, vectors("SCALE")?);
    let rotations: Vec<Vec4> =
        open("ROTATION").map_or(Ok(Vec::new()), |accessor| accessor?.floats(None))?;
    let matrix = |at: usize| {
        Mat4::from_scale_rotation_translation(
            scales.get(at).copied().unwrap_or(Vec3::ONE),
            unit_rotation(rotations.get(at).copied().unwrap_or(Vec4::W)),
            translations.get(at).copied().unwrap_or_default(),
        )
    };
    node.instances = (0..count).map(matrix).collect();
    if let Some(at) = node.instances.iter().position(|matrix| !matrix.is_finite()) {
        bail!(InvalidData, "the transform of instance {at} is not finite");
    }
    node.mesh = node.mesh.filter(|_| count > 0);
    Ok(())
}
