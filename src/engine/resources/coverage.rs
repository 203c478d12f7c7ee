//! Mip levels in which an alpha mask keeps its coverage (Castaño 2010).
//!
//! Averaging draws alpha towards its mean, so leaves would thin out with distance. Each level's
//! alpha is moved until as much of it passes the cutoff as in the full image.

use crate::scene::Color;
use glam::Vec4;
use std::ops::Range;

/// A mean of 8-bit alphas is known to finer steps than those.
const STEPS: usize = 4096;
/// A level that has lost or gained less than this share is left alone: to make up for a few thin
/// lines, the edge in every smooth gradient would have to move.
const TOLERANCE: f64 = 0.1;

/// The levels after the first, of sRGB texels that are kept from an alpha of `cutoff` on.
pub(super) fn mip_levels(size: [u32; 2], texels: &[[u8; 4]], cutoff: u8) -> Vec<Vec<[u8; 4]>> {
    let kept = texels.iter().filter(|texel| texel[3] >= cutoff).count();
    let coverage = kept as f64 / texels.len() as f64;
    let decoded: [f32; 256] = std::array::from_fn(|byte| Color::from_srgb8([byte as u8; 4]).r);
    let encoded = Vec::from_iter(
        (0..=STEPS).map(|step| Color::from(Vec4::splat(step as f32 / STEPS as f32)).to_srgb8()[0]),
    );
    let decode = |at: usize| {
        let [r, g, b, _] = texels[at].map(|byte| decoded[usize::from(byte)]);
        Vec4::new(r, g, b, f32::from(texels[at][3]) / 255.0)
    };

    let mut size = size.map(|side| side as usize);
    let (mut levels, mut level) = (Vec::new(), Vec::new());
    while size != [1, 1] {
        level = if levels.is_empty() { halve(size, decode) } else { halve(size, |at| level[at]) };
        size = size.map(|side| (side / 2).max(1));
        let alphas = Vec::from_iter(untied_alphas(&level, size[0]));
        let cutoff = f32::from(cutoff) / 255.0;
        let own = alphas.iter().filter(|&&it| it >= cutoff).count() as f64 / alphas.len() as f64;
        let is_close = (own - coverage).abs() < TOLERANCE * coverage.min(1.0 - coverage);
        let adjust = adjustment(threshold(&alphas, coverage).filter(|_| !is_close), cutoff);
        levels.push(Vec::from_iter(level.iter().zip(alphas).map(|(texel, alpha)| {
            let [r, g, b, _] =
                texel.to_array().map(|it| encoded[(it * STEPS as f32 + 0.5) as usize]);
            [r, g, b, (adjust(alpha) * 255.0 + 1e-3) as u8]
        })));
    }
    levels
}

fn halve([width, height]: [usize; 2], texel: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
    let spans = |side: usize| {
        let half = (side / 2).max(1);
        (0..half).map(move |index| index * side / half..(index + 1) * side / half)
    };
    let mean = |rows: &Range<usize>, columns: Range<usize>| {
        let row = |y: usize| columns.clone().map(|x| texel(y * width + x)).sum::<Vec4>();
        rows.clone().map(row).sum::<Vec4>() / (rows.len() * columns.len()) as f32
    };
    let mean = &mean;
    spans(height).flat_map(|rows| spans(width).map(move |columns| mean(&rows, columns))).collect()
}

/// The alpha that a share `coverage` of the level reaches. `None` if it is best left as it is.
fn threshold(alphas: &[f32], coverage: f64) -> Option<f32> {
    let mut counts = vec![0_usize; STEPS + 1];
    alphas.iter().for_each(|alpha| counts[(alpha * STEPS as f32) as usize] += 1);
    let wanted = (coverage * alphas.len() as f64).round() as usize;
    let mut passed = 0;
    let step = (1..=STEPS).rev().find(|&step| {
        passed += counts[step];
        passed >= wanted
    });
    // At either end the count says nothing of where the edge is.
    step.filter(|&step| step < STEPS).map(|step| step as f32 / STEPS as f32)
}

/// Each with a little of its neighbours', so that a threshold can part texels that are equal.
fn untied_alphas(level: &[Vec4], width: usize) -> impl Iterator<Item = f32> {
    level.iter().enumerate().map(move |(at, texel)| {
        let near = |step: usize| level[(at + step) % level.len()].w;
        let [left, above] = [1, width].map(|step| near(level.len() - step));
        let mean = 0.35 * near(1) + 0.3 * near(width) + 0.2 * left + 0.15 * above;
        (texel.w + (mean - texel.w) * 0.15).clamp(0.0, 1.0)
    })
}

/// Takes `threshold` to `cutoff`, by a line that clips little, so that filtering commutes with it.
fn adjustment(threshold: Option<f32>, cutoff: f32) -> impl Fn(f32) -> f32 {
    let from = threshold.unwrap_or(cutoff);
    let slope = (cutoff / from).min((1.0 - cutoff) / (1.0 - from)).max(0.25);
    move |alpha| if threshold.is_some() { cutoff + (alpha - from) * slope } else { alpha }
}
