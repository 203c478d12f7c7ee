//! How small a mesh must be on the screen before its vertices show all of its lighting.

use crate::asset::Mesh;
use glam::{Vec3, Vec3A};

/// For fewer, the fragments that are spared do not pay for another pipeline.
const LEAST_TRIANGLES: usize = 1 << 14;
/// In radians. The light along an edge whose normals differ by less is nearly linear.
const GENTLE_TURN: f32 = 0.3;
/// In pixels, however gentle it is.
const LONGEST_EDGE: f32 = 4.0;

/// The length that must be under a pixel for lighting at the vertices alone: that of the longest
/// edge, where those along which little changes count for less. `None` if it must never be used.
pub(super) fn grain(mesh: &Mesh) -> Option<f32> {
    let Mesh { positions, normals, colors, .. } = mesh;
    if mesh.triangle_count() < LEAST_TRIANGLES
        || normals.is_empty()
        || !normals.iter().all(|it| (it.length_squared() - 1.0).abs() < 0.1)
    {
        return None;
    }
    let square = |a: usize, b: usize| {
        let apart = |values: &[Vec3]| Vec3A::from(values[a]).distance_squared(values[b].into());
        let tint = colors.get(a).map_or(0.0, |it| it.distance_squared(colors[b]));
        let change = (apart(normals) + tint) * GENTLE_TURN.powi(-2);
        apart(positions) * change.clamp(LONGEST_EDGE.powi(-2), 1.0)
    };
    let most = mesh.fold_triangles(0.0, |most: f32, [a, b, c]| {
        most.max(square(a, b).max(square(b, c)).max(square(c, a)))
    });
    Some(most.sqrt())
}
