//! Tells whether sorting gives blended surfaces their right order, and else how deep they pile up.

use super::{Extent, View};
use glam::{Mat3, Mat4, Vec3, Vec4Swizzles};

/// More are particles or the like: too many to compare, and too deep to peel.
const MOST_COMPARED: usize = 256;
const MOST_LAYERS: u32 = 8;

/// A blended part, with the most layers that it has by itself.
pub(super) struct Blended {
    pub extent: Extent,
    pub matrix: Mat4,
    pub layers: u32,
}

/// 1 if sorting is exact.
pub(super) fn layers_to_peel<'a>(view: &View, parts: impl Iterator<Item = &'a Blended>) -> u32 {
    let boxes =
        Vec::from_iter(parts.take(MOST_COMPARED + 1).map(|part| (span(view, part), part.layers)));
    if boxes.len() > MOST_COMPARED {
        return 1;
    }
    // Parts that overlap on the screen are still in order, unless they overlap in depth as well.
    let overlaps = |a: &[Vec3; 2], b: &[Vec3; 2]| a[0].cmplt(b[1]) & b[0].cmplt(a[1]);
    let is_sorted = boxes.iter().enumerate().all(|(index, (one, layers))| {
        *layers == 1 && !boxes[..index].iter().any(|(other, _)| overlaps(one, other).all())
    });
    let pile = |one: &[Vec3; 2]| {
        let over = boxes.iter().filter(|(other, _)| overlaps(one, other).bitmask() & 3 == 3);
        over.map(|it| it.1).sum::<u32>()
    };
    if is_sorted {
        1
    } else {
        boxes.iter().map(|it| pile(&it.0)).max().unwrap_or(1).clamp(1, MOST_LAYERS)
    }
}

/// The least and the most of its place across the screen, up it, and in depth.
fn span(view: &View, part: &Blended) -> [Vec3; 2] {
    let (rotation, Extent { center, half }) = (view.rotation(), part.extent);
    let offset = part.matrix.w_axis.xyz() - view.camera.eye();
    let linear = rotation * Mat3::from_mat4(part.matrix);
    let middle = (linear * center.xyz() + rotation * offset) * Vec3::new(1.0, 1.0, -1.0);
    let [low, high] = [-1.0, 1.0].map(|way| middle + linear.abs() * half.xyz() * way);
    match view.camera.fov() {
        None => [low, high],
        Some(_) if low.z <= 0.0 => [Vec3::MIN.with_z(low.z), Vec3::MAX.with_z(high.z)],
        Some(_) => [
            (low / low.z).min(low / high.z).with_z(low.z),
            (high / low.z).max(high / high.z).with_z(high.z),
        ],
    }
}
