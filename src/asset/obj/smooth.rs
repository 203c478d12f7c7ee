//! Normals for faces that have a smoothing group and no normals of their own.

use glam::Vec3;

use super::document::Document;
use super::weld::Welder;

/// Adds one normal for each position and group, and points the faces at it. It is shared across
/// materials and texture seams, and each face counts by its angle there.
pub(super) fn generate_normals(document: &mut Document, welder: &mut Welder) {
    let first = document.normals.len();
    let mut edges = Vec::new();
    for run in document.parts.iter().flat_map(|part| &part.runs) {
        let Some(group) = run.smoothing else { continue };
        let block = &mut document.blocks[run.block];
        let normals = block.normals.get_or_insert_with(|| block.positions.clone());
        let faces = block.positions[run.corners.clone()].chunks(run.size);
        for (face, normals) in faces.zip(normals[run.corners.clone()].chunks_mut(run.size)) {
            let point = |corner: usize| document.positions[face[corner] as usize];
            let spoke = |corner: usize| (point(corner) - point(0)).as_dvec3();
            let area: glam::DVec3 = (2..run.size).map(|at| spoke(at - 1).cross(spoke(at))).sum();
            let normal = area.normalize_or_zero().as_vec3();
            edges.clear();
            let ends = (0..run.size).zip((1..run.size).chain([0]));
            edges.extend(ends.map(|(from, to)| (point(to) - point(from)).normalize_or_zero()));

            let mut arriving = edges[run.size - 1];
            for ((&position, index), &leaving) in face.iter().zip(normals).zip(&edges) {
                let at = first + welder.index(position, [group, 0]) as usize;
                if at == document.normals.len() {
                    document.normals.push(Vec3::ZERO);
                }
                document.normals[at] += normal * (-arriving).dot(leaving).clamp(-1.0, 1.0).acos();
                (*index, arriving) = (at as u32, leaving);
            }
        }
    }
    welder.clear();
}
