//! What OBJ, STL and PLY share: the rules for their vertices, and their default material.

use glam::{Vec2, Vec3, Vec4, vec2};
use rayon::prelude::*;

use super::context::Context;
use super::normals::NormalSum;
use super::{Material, Mesh, Topology, WarningKind};
use crate::Result;
use crate::error::ensure;
use crate::scene::Color;

/// These formats do not say which side of a face is the outside.
pub(super) fn default_material() -> Material {
    Material::new().double_sided()
}

pub(super) fn check_vertices(count: u64, context: &Context) -> Result<()> {
    let limit = context.options.limits.vertices;
    ensure!(
        count <= limit,
        LimitExceeded,
        "there are {count} vertices or more, and the limit is {limit}. Raise `Limits::vertices`."
    );
    Ok(())
}

pub(super) fn check_pieces(count: usize, context: &Context) -> Result<()> {
    let limit = context.options.limits.nodes;
    ensure!(
        count as u64 <= limit,
        LimitExceeded,
        "there are {count} pieces or more, and the limit is {limit}. Raise `Limits::nodes`."
    );
    Ok(())
}

/// In these formats v points up.
#[inline]
pub(super) fn uv(u: f32, v: f32) -> Vec2 {
    let uv = vec2(u, 1.0 - v);
    if uv.is_finite() { uv } else { Vec2::Y }
}

/// Turns sRGB colours as a file has them into linear ones; NaN stands for white. `ranges` holds
/// what full brightness may be, in rising order, and the first that covers the values is taken.
pub(super) fn decode_colors(colors: &mut [Vec4], rgb_ranges: &[f32], alpha_ranges: &[f32]) {
    let most = colors.iter().fold(Vec4::ZERO, |most, &it| Vec4::select(it.cmpgt(most), it, most));
    let range = |ranges: &[f32], most: f32| {
        // Floats that are meant to end at 1 can overshoot.
        ranges.iter().copied().find(|&range| most < range + 1.0).unwrap_or(most)
    };
    let rgb_range = range(rgb_ranges, most.truncate().max_element());
    let range = Vec3::splat(rgb_range).extend(range(alpha_ranges, most.w));
    colors.par_iter_mut().with_min_len(4096).for_each(|color| {
        let scaled = *color / range;
        let srgb =
            Vec4::select(scaled.is_nan_mask(), Vec4::ONE, scaled).clamp(Vec4::ZERO, Vec4::ONE);
        // Some exporters declare an alpha and leave it at zero throughout.
        let alpha = if most.w == 0.0 { 1.0 } else { srgb.w };
        *color = Color::srgb(srgb.x, srgb.y, srgb.z).with_alpha(alpha).into();
    });
}

/// Gives every normal length 1. One that has no direction gets that of its triangles.
pub(super) fn mend_normals(mesh: &mut Mesh) {
    let mut broken = 0;
    for normal in &mut mesh.normals {
        *normal = normal.normalize_or_zero();
        broken += usize::from(*normal == Vec3::ZERO);
    }
    if broken == 0 {
        return;
    }
    if broken == mesh.normals.len() || mesh.topology != Topology::Triangles {
        mesh.normals = Vec::new();
        return;
    }
    let mut sums = vec![NormalSum::default(); mesh.normals.len()];
    for triangle in 0..mesh.triangle_count() {
        let vertices = [0, 1, 2].map(|corner| mesh.vertex_at(triangle * 3 + corner));
        let [a, b, c] = vertices.map(|vertex| mesh.positions[vertex]);
        vertices.into_iter().for_each(|vertex| sums[vertex].add((b - a).cross(c - a)));
    }
    for (normal, sum) in mesh.normals.iter_mut().zip(sums) {
        if *normal == Vec3::ZERO {
            *normal = sum.normal();
        }
    }
}

/// Drops the points of a cloud that are not finite, which is how scanners mark a miss.
pub(super) fn skip_missing_points(cloud: &mut Mesh, context: &Context) {
    if cloud.positions.iter().all(|position| position.is_finite()) {
        return;
    }
    let points = (0..cloud.corner_count()).map(|corner| cloud.vertex_at(corner) as u32);
    let kept: Vec<u32> = points.filter(|&at| cloud.positions[at as usize].is_finite()).collect();
    let (all, skipped) = (cloud.corner_count(), cloud.corner_count() - kept.len());
    let message = format_args!("skipped {skipped} of {all} points, as they are NaN or infinite");
    context.warn(WarningKind::InvalidData, message);
    cloud.indices = None;
    cloud.reorder_vertices(&kept);
}

pub(super) fn warn_of_unused_positions(count: usize, context: &Context) {
    if count > 0 {
        context.mended(format_args!("{count} vertices that nothing uses are NaN or infinite"));
    }
}
