//! Finds the lights that can reach each part of a view (Drobot 2017).
//!
//! The lights are sorted by depth. Each tile of the screen has a bit for each light, and each bin
//! of depth has the range of lights that reach it. A pixel visits the bits of its tile within the
//! range of its bin. Unlike a list for each cell of a 3D grid, that stays small however much the
//! lights overlap.

use super::View;
use glam::{UVec2, Vec2, Vec3, uvec2, vec2};

/// As in shaders/lib/lights.glsl.
const DEPTH_BINS: usize = 512;
const SMALLEST_TILE: u32 = 16;
const MOST_TILES_ACROSS: u32 = 96;
/// With tens of thousands of lights, tiles grow to stay within this.
const MOST_WORDS: usize = 1 << 20;

pub(crate) struct Clusters {
    /// The first light and the end for each bin, then `mask_words` for each tile.
    pub words: Vec<u32>,
    pub mask_words: u32,
    pub tiles: UVec2,
    /// From the logarithm of a depth to its bin.
    pub depth_bins: Vec2,
}

impl Clusters {
    /// `spheres` are positions relative to the eye with their ranges, the nearest first.
    pub fn new(view: &View, spheres: &[(Vec3, f32)]) -> Self {
        let (size, mask_words) = (UVec2::from(view.size()), spheres.len().div_ceil(32));
        let mut side = SMALLEST_TILE.max(size.max_element().div_ceil(MOST_TILES_ACROSS));
        let tiles_of = |side: u32| size.map(|pixels| pixels.div_ceil(side));
        while tiles_of(side).element_product() as usize * mask_words > MOST_WORDS.max(mask_words) {
            side *= 2;
        }
        let (tiles, rotation, half) = (tiles_of(side), view.rotation(), view.half_extent());
        let spheres = spheres
            .iter()
            .map(|&(center, range)| (rotation * center * Vec3::new(1.0, -1.0, -1.0), range));

        let far = spheres.clone().fold(1e-20, |far, (at, range)| f32::max(far, at.z + range));
        let near = spheres
            .clone()
            .fold(far, |near, (at, range)| near.min(at.z - range).max(range.min(near) * 0.5));
        let scale = DEPTH_BINS as f32 / (far / near).log2().max(1e-3);
        let depth_bins = vec2(scale, -near.log2() * scale);
        let bin = |depth: f32| depth.max(1e-30).log2() * depth_bins.x + depth_bins.y;

        let mut words = vec![0; 2 * DEPTH_BINS + tiles.element_product() as usize * mask_words];
        let (bins, masks) = words.split_at_mut(2 * DEPTH_BINS);
        for (index, (at, range)) in spheres.enumerate() {
            // The GPU's logarithm may differ a little.
            let [first, last] = [bin(at.z - range) - 0.1, bin(at.z + range) + 0.1]
                .map(|it| (it as usize).min(DEPTH_BINS - 1));
            for bin in bins[2 * first..2 * last + 2].chunks_exact_mut(2) {
                (bin[0], bin[1]) =
                    (if bin[1] == 0 { index as u32 } else { bin[0] }, index as u32 + 1);
            }
            let is_perspective = view.camera.fov().is_some();
            let [columns, rows] = [0, 1].map(|axis| {
                let [low, high] = if is_perspective {
                    slopes(at[axis], at.z, range)
                } else {
                    [at[axis] - range, at[axis] + range]
                };
                let tile = |side: f32| {
                    (((side / half[axis] * 0.5 + 0.5) * tiles[axis] as f32) as u32)
                        .min(tiles[axis] - 1)
                };
                tile(low)..=tile(high)
            });
            for tile in rows.flat_map(|y| columns.clone().map(move |x| uvec2(x, y))) {
                masks[(tile.y * tiles.x + tile.x) as usize * mask_words + index / 32] |=
                    1 << (index % 32);
            }
        }
        Self { words, mask_words: mask_words as u32, tiles, depth_bins }
    }
}

/// Of the two lines from the eye that touch a circle at `side` and `depth`.
fn slopes(side: f32, depth: f32, radius: f32) -> [f32; 2] {
    let tangent = (side * side + depth * depth - radius * radius).sqrt();
    [-1.0, 1.0].map(|way| {
        let forward = depth * tangent - way * side * radius;
        // Not so when the eye is inside, or the line points backwards.
        if forward > 0.0 {
            (side * tangent + way * depth * radius) / forward
        } else {
            way * f32::INFINITY
        }
    })
}
