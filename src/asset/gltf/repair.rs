//! Makes a primitive's values safe to draw: mends what can be mended, and refuses the rest.

use super::geometry::Warn;
use crate::Result;
use crate::asset::mesh::JointSet;
use crate::asset::{Mesh, Topology, WarningKind};
use crate::error::bail;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use glam::{Vec3, Vec4};

/// `subset` gives each vertex's number in the file, if they differ.
pub fn repair(mesh: &mut Mesh, subset: Option<&[u32]>, warn: Warn) -> Result<()> {
    let in_file = |vertex: usize| subset.map_or(vertex, |subset| subset[vertex] as usize);
    let mut unused = 0;
    for index in 0..mesh.morph_targets.len() {
        if all_finite(&mesh.morph_targets[index].positions) {
            continue;
        }
        let offsets = &mesh.morph_targets[index].positions;
        let mut drawn = (0..mesh.corner_count()).map(|corner| mesh.vertex_at(corner));
        if let Some(vertex) = drawn.find(|&vertex| !offsets[vertex].is_finite()) {
            let (number, offset) = (in_file(vertex), offsets[vertex]);
            bail!(
                InvalidData,
                "morph target {index} moves vertex {number} by {offset}, which is not finite"
            );
        }
        unused = unused.max(offsets.iter().filter(|offset| !offset.is_finite()).count());
        zero_not_finite(&mut mesh.morph_targets[index].positions);
    }
    if !all_finite(&mesh.positions) {
        match mesh.mend_unused_positions() {
            Ok(count) => unused = unused.max(count),
            Err(_) if mesh.topology == Topology::Points => skip_bad_points(mesh, warn),
            Err(vertex) => {
                let (number, position) = (in_file(vertex), mesh.positions[vertex]);
                bail!(
                    InvalidData,
                    "the position of vertex {number} is {position}, which is not finite"
                );
            }
        }
    }
    if unused > 0 {
        warn(
            WarningKind::InvalidData,
            format!("{unused} vertices that nothing uses are not finite"),
        );
    }
    let mut zeroed = zero_not_finite(&mut mesh.colors);
    mesh.uvs.iter_mut().for_each(|uvs| zeroed |= zero_not_finite(uvs));
    for target in &mut mesh.morph_targets {
        zeroed |= zero_not_finite(&mut target.normals) | zero_not_finite(&mut target.tangents);
        zeroed |= zero_not_finite(&mut target.colors);
        target.uvs.iter_mut().for_each(|uvs| zeroed |= zero_not_finite(uvs));
    }
    if zeroed {
        warn(WarningKind::InvalidData, "some attributes are not finite, and were set to 0".into());
    }
    repair_normals(mesh, warn);
    repair_tangents(mesh);
    normalize_weights(&mut mesh.joint_sets);
    Ok(())
}

/// With no early exit, so that it vectorises.
fn all_finite<T: Pod>(values: &[T]) -> bool {
    cast_slice::<T, f32>(values).iter().fold(true, |finite, value| finite & value.is_finite())
}

fn zero_not_finite<T: Pod>(values: &mut [T]) -> bool {
    let needed = !all_finite(values);
    if needed {
        cast_slice_mut::<T, f32>(values)
            .iter_mut()
            .filter(|value| !value.is_finite())
            .for_each(|value| *value = 0.0);
    }
    needed
}

fn skip_bad_points(mesh: &mut Mesh, warn: Warn) {
    let (count, vertices) =
        (mesh.corner_count(), (0..mesh.corner_count()).map(|at| mesh.vertex_at(at)));
    let kept: Vec<u32> =
        vertices.filter(|&at| mesh.positions[at].is_finite()).map(|at| at as u32).collect();
    warn(
        WarningKind::InvalidData,
        format!("{} of its {count} points are not finite, and are skipped", count - kept.len()),
    );
    if mesh.indices.is_some() {
        // Repeated indices would multiply the vertices, so the bad ones just move onto a good one.
        let good = kept.first().map_or(Vec3::ZERO, |&at| mesh.positions[at as usize]);
        mesh.positions
            .iter_mut()
            .filter(|position| !position.is_finite())
            .for_each(|position| *position = good);
        mesh.indices = Some(kept);
    } else {
        mesh.reorder_vertices(&kept);
    }
}

fn repair_normals(mesh: &mut Mesh, warn: Warn) {
    let mut missing = 0;
    for normal in &mut mesh.normals {
        let is_unit = (normal.length_squared() - 1.0).abs() < 1e-4;
        if !is_unit {
            *normal = normal.normalize_or_zero();
            missing += usize::from(*normal == Vec3::ZERO);
        }
    }
    if missing == 0 {
        return;
    }
    warn(
        WarningKind::InvalidData,
        format!("{missing} of its normals are zero or not finite, and were replaced"),
    );
    if missing == mesh.normals.len() {
        (mesh.normals, mesh.tangents) = (Vec::new(), Vec::new());
        mesh.morph_targets
            .iter_mut()
            .for_each(|target| (target.normals, target.tangents) = (Vec::new(), Vec::new()));
        return;
    }
    let bare = Mesh {
        topology: mesh.topology,
        positions: mesh.positions.clone(),
        indices: mesh.indices.clone(),
        ..Mesh::default()
    };
    let computed = bare.with_smooth_normals().normals;
    for (vertex, normal) in
        mesh.normals.iter_mut().enumerate().filter(|(_, normal)| **normal == Vec3::ZERO)
    {
        *normal = computed.get(vertex).copied().unwrap_or(Vec3::Y);
    }
}

fn repair_tangents(mesh: &mut Mesh) {
    for (tangent, normal) in mesh.tangents.iter_mut().zip(&mesh.normals) {
        let direction =
            tangent.truncate().try_normalize().unwrap_or_else(|| normal.any_orthonormal_vector());
        *tangent = direction.extend(if tangent.w < 0.0 { -1.0 } else { 1.0 });
    }
}

/// Makes each vertex's weights sum to 1, with the strongest in the first set and joint 0 wherever
/// the weight is 0.
fn normalize_weights(sets: &mut Vec<JointSet>) {
    let mut influences: Vec<(u16, f32)> = Vec::new();
    for vertex in 0..sets.first().map_or(0, |set| set.joints.len()) {
        influences.clear();
        for set in sets.iter() {
            let pairs = set.joints[vertex].into_iter().zip(set.weights[vertex].to_array());
            influences.extend(
                pairs.map(|pair| if pair.1 > 0.0 && pair.1 < 1e30 { pair } else { (0, 0.0) }),
            );
        }
        if sets.len() > 1 {
            influences.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        let mut sum: f32 = influences.iter().map(|pair| pair.1).sum();
        if sum == 0.0 {
            (influences[0].1, sum) = (1.0, 1.0);
        }
        for (set, four) in sets.iter_mut().zip(influences.as_chunks::<4>().0) {
            set.joints[vertex] = four.map(|pair| pair.0);
            set.weights[vertex] = Vec4::from(four.map(|pair| pair.1)) / sum;
        }
    }
    while sets.len() > 1
        && sets[sets.len() - 1].weights.iter().all(|&weights| weights == Vec4::ZERO)
    {
        sets.pop();
    }
}
