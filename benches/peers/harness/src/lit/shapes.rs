//! The meshes of the lit scenes.

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use super::Mesh;
use crate::scene::{self, CUBE_NORMALS};

/// A unit square that faces up.
pub fn ground() -> Mesh {
    Mesh {
        positions: vec![[-0.5, 0.0, 0.5], [0.5, 0.0, 0.5], [0.5, 0.0, -0.5], [-0.5, 0.0, -0.5]],
        normals: vec![[0.0, 1.0, 0.0]; 4],
        indices: vec![0, 1, 2, 0, 2, 3],
    }
}

pub fn cube() -> Mesh {
    let scene::Mesh { positions, indices, .. } = scene::cube();
    let normals = CUBE_NORMALS.iter().flat_map(|normal| [normal.to_array(); 4]).collect();
    Mesh { positions, normals, indices }
}

/// A trunk under a lumpy crown, 8 m high, of 20,000 triangles.
pub fn tree() -> Mesh {
    const SIDES: u32 = 100;
    const BANDS: u32 = 100;
    let mut mesh = Mesh::default();
    for ring in 0..=BANDS {
        let height = ring as f32 / BANDS as f32;
        let crown = ((height - 0.2).max(0.0) / 0.8 * PI).sin().max(0.0).powf(0.7) * 2.2;
        let trunk = 0.3 * (1.0 - height) + 0.005;
        for side in 0..SIDES {
            let angle = side as f32 / SIDES as f32 * TAU;
            let wave = |around: f32, up: f32| (angle * around + up).sin() * (height * up).sin();
            let lumps = 0.2 * wave(3.0, 9.0) + 0.1 * wave(7.0, 23.0) + 0.03 * wave(19.0, 61.0);
            let radius = trunk + crown * (1.0 + lumps);
            mesh.positions.push([angle.cos() * radius, height * 8.0, -angle.sin() * radius]);
            if ring < BANDS {
                let [a, b] = [side, (side + 1) % SIDES].map(|side| ring * SIDES + side);
                mesh.indices.extend([a, b, b + SIDES, a, b + SIDES, a + SIDES]);
            }
        }
    }
    with_smooth_normals(mesh)
}

pub fn with_smooth_normals(mesh: Mesh) -> Mesh {
    let mut sums = vec![Vec3::ZERO; mesh.positions.len()];
    for triangle in mesh.indices.as_chunks::<3>().0 {
        let [a, b, c] = triangle.map(|index| Vec3::from(mesh.positions[index as usize]));
        for &index in triangle {
            sums[index as usize] += (b - a).cross(c - a);
        }
    }
    Mesh { normals: sums.iter().map(|sum| sum.normalize().into()).collect(), ..mesh }
}
