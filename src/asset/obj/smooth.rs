//! Normals for faces that have a smoothing group and no normals of their own.

use glam::{DVec3, Vec3};

use super::document::{Document, Run};
use super::weld::Welder;

/// Faces whose normals have a lower cosine lie back to back.
const FOLDED: f32 = -0.95;
/// The search for folds at a vertex compares all pairs of its corners.
const MAX_CORNERS: usize = 512;

/// Where a face meets a vertex.
struct Corner {
    /// Its block, and its place there.
    place: (usize, usize),
    /// The positions before it, at it and after it.
    path: [u32; 3],
    normal: Vec3,
    angle: f32,
}

/// Adds one normal for each position and group, and points the faces at it. It is shared across
/// materials and texture seams, and each face counts by its angle there.
pub(super) fn generate_normals(document: &mut Document, welder: &mut Welder) {
    let first = document.normals.len();
    let Document { parts, blocks, positions, normals, .. } = document;
    let runs = || parts.iter().flat_map(|part| &part.runs).filter(|run| run.is_smooth);
    // For each new normal, whether a face there opposes the others.
    let mut is_contested = Vec::new();
    for run in runs() {
        let block = &mut blocks[run.block];
        let indices = block.normals.get_or_insert_with(|| block.positions.clone());
        each_corner(run, &block.positions, positions, |corner| {
            let at = first + welder.index(corner.path[1], [run.group, 0]) as usize;
            if at == normals.len() {
                normals.push(Vec3::ZERO);
                is_contested.push(false);
            }
            is_contested[at - first] |= corner.normal.dot(normals[at]) < 0.0;
            normals[at] += corner.normal * corner.angle;
            indices[corner.place.1] = at as u32;
        });
    }
    welder.clear();
    if !is_contested.contains(&true) {
        return;
    }

    let mut contested = Vec::new();
    for run in runs() {
        let block = &blocks[run.block];
        let indices = block.normals.as_deref().unwrap_or_default();
        each_corner(run, &block.positions, positions, |corner| {
            let at = indices[corner.place.1] as usize;
            contested.extend(is_contested[at - first].then_some((at, corner)));
        });
    }
    contested.sort_by_key(|pair| pair.0);
    for around in contested.chunk_by(|a, b| a.0 == b.0) {
        let around = Vec::from_iter(around.iter().map(|pair| &pair.1));
        for side in sides(&around) {
            normals.push(side.iter().map(|corner| corner.normal * corner.angle).sum());
            for &Corner { place: (block, at), .. } in side {
                if let Some(indices) = &mut blocks[block].normals {
                    indices[at] = normals.len() as u32 - 1;
                }
            }
        }
    }
}

/// Where faces are doubled back to back, their normals would cancel. Then this gives the corners
/// of each side: those that are joined by edges with no fold. Otherwise it gives nothing.
fn sides<'a>(corners: &[&'a Corner]) -> Vec<Vec<&'a Corner>> {
    let adjoin = |a: &Corner, b: &Corner| a.path[2] == b.path[0] || a.path[0] == b.path[2];
    let oppose = |a: &Corner, b: &Corner| a.normal.dot(b.normal) < FOLDED;
    let has_fold = || corners.iter().any(|a| corners.iter().any(|b| adjoin(a, b) && oppose(a, b)));
    if corners.len() > MAX_CORNERS || !has_fold() {
        return Vec::new();
    }
    let (mut sides, mut rest) = (Vec::new(), corners.to_vec());
    while let Some(seed) = rest.pop() {
        let (mut side, mut next) = (vec![seed], 0);
        while let Some(&corner) = side.get(next) {
            side.extend(rest.extract_if(.., |it| adjoin(corner, it) && !oppose(corner, it)));
            next += 1;
        }
        sides.push(side);
    }
    sides
}

#[inline]
fn each_corner(run: &Run, corners: &[u32], positions: &[Vec3], mut visit: impl FnMut(Corner)) {
    let edge = |from: u32, to: u32| {
        (positions[to as usize] - positions[from as usize]).normalize_or_zero()
    };
    for start in run.corners.clone().step_by(run.size) {
        let face = &corners[start..start + run.size];
        let normal = polygon_normal(positions, face);
        let mut previous = face[run.size - 1];
        let mut arriving = edge(previous, face[0]);
        for (at, &here) in face.iter().enumerate() {
            let next = face.get(at + 1).copied().unwrap_or(face[0]);
            let leaving = edge(here, next);
            let angle = (-arriving).dot(leaving).clamp(-1.0, 1.0).acos();
            visit(Corner {
                place: (run.block, start + at),
                path: [previous, here, next],
                normal,
                angle,
            });
            (previous, arriving) = (here, leaving);
        }
    }
}

/// Zero if the polygon has no area.
pub(super) fn polygon_normal(positions: &[Vec3], polygon: &[u32]) -> Vec3 {
    let point = |corner: usize| positions[polygon[corner] as usize];
    let spoke = |corner: usize| (point(corner) - point(0)).as_dvec3();
    let area: DVec3 = (2..polygon.len()).map(|at| spoke(at - 1).cross(spoke(at))).sum();
    area.normalize_or_zero().as_vec3()
}
