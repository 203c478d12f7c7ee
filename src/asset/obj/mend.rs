//! Faces whose index of a texture coordinate or of a normal is out of range.

use super::document::{Document, Part, PartKey, Run};
use super::smooth::polygon_normal;
use crate::asset::Topology;

/// A bad corner gets the normal of its face, and the texture coordinate of another corner. A face
/// with no good index for an attribute goes to a part that lacks the attribute.
pub(super) fn drop_bad_indices(document: &mut Document) {
    let counts = [document.uvs.len(), document.normals.len()];
    for Part { key, runs } in document.take_parts() {
        for run in runs {
            let mut stretches: Vec<(PartKey, Run)> = Vec::new();
            for start in run.corners.clone().step_by(run.size) {
                let face = Run { corners: start..start + run.size, ..run };
                let key = mend_face(document, key, &face, counts);
                match stretches.last_mut() {
                    Some((last, run)) if *last == key => run.corners.end = face.corners.end,
                    _ => stretches.push((key, face)),
                }
            }
            stretches.into_iter().for_each(|(key, run)| document.file_run(key, run));
        }
    }
}

/// Returns the key with the attributes that the file really gives the face.
fn mend_face(document: &mut Document, key: PartKey, face: &Run, counts: [usize; 2]) -> PartKey {
    let block = &mut document.blocks[face.block];
    let [uv_count, normal_count] = counts.map(|count| count as u32);
    let (mut has_uvs, mut has_normals) = (false, false);
    if key.has_uvs && uv_count > 0 {
        let uvs =
            &mut block.uvs.get_or_insert_with(|| block.positions.clone())[face.corners.clone()];
        if let Some(&good) = uvs.iter().find(|&&index| index < uv_count) {
            uvs.iter_mut().filter(|index| **index >= uv_count).for_each(|index| *index = good);
            has_uvs = true;
        }
    }
    if key.has_normals && !face.is_smooth && normal_count > 0 {
        let normals = block.normals.get_or_insert_with(|| block.positions.clone());
        let normals = &mut normals[face.corners.clone()];
        let bad = normals.iter().filter(|&&index| index >= normal_count).count();
        has_normals = bad == 0 || (bad < face.size && key.topology == Topology::Triangles);
        if has_normals && bad > 0 {
            let (corners, own) = (&block.positions[face.corners.clone()], document.normals.len());
            document.normals.push(polygon_normal(&document.positions, corners));
            normals.iter_mut().filter(|it| **it >= normal_count).for_each(|it| *it = own as u32);
        }
    }
    PartKey { has_uvs, has_normals, ..key }
}
