//! Whether two contenders drew the same things.

use image::{Rgb, RgbImage};

/// When two pictures count as the same.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// Squares of this many pixels a side are averaged first.
    block: u32,
    /// A block differs if one of its channels does by more than this, of 255.
    channel: u8,
    /// The share of blocks that may differ.
    pub share: f64,
}

impl Tolerance {
    /// Rounding moves a few edges of tiny triangles, and kiss3d encodes colour with a plain gamma.
    pub const UNLIT: Self = Self { block: 1, channel: 6, share: 0.005 };
    /// Engines differ in their BRDF, and in how they filter and bias shadows.
    pub const ENGINES: Self = Self { block: 8, channel: 20, share: 0.03 };
    /// What an eye can tell between two pictures of one engine.
    pub const VISIBLE: Self = Self { block: 1, channel: 16, share: 0.02 };

    pub fn share_differing(self, a: &RgbImage, b: &RgbImage) -> f64 {
        let [columns, rows] = [a.width(), a.height()].map(|side| side / self.block);
        let area = self.block * self.block;
        let differs = |&block: &u32| {
            let [left, top] = [block % columns, block / columns].map(|at| at * self.block);
            let sum = |picture: &RgbImage, channel: usize| -> u32 {
                let pixel = |at| picture[(left + at % self.block, top + at / self.block)];
                (0..area).map(|at| u32::from(pixel(at)[channel])).sum()
            };
            (0..3).any(|at| sum(a, at).abs_diff(sum(b, at)) > u32::from(self.channel) * area)
        };
        (0..columns * rows).filter(differs).count() as f64 / f64::from(columns * rows)
    }
}

/// Whether four fifths of it have the colour of its corner.
pub fn is_nearly_empty(picture: &RgbImage) -> bool {
    let corner: Rgb<u8> = picture[(0, 0)];
    let plain = RgbImage::from_pixel(picture.width(), picture.height(), corner);
    Tolerance::UNLIT.share_differing(picture, &plain) < 0.2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_pixels_beyond_the_tolerance_differ() {
        let black = RgbImage::new(4, 1);
        let ramp = RgbImage::from_fn(4, 1, |x, _| [0, 0, 4 + x as u8].into());
        assert_eq!(Tolerance::UNLIT.share_differing(&black, &ramp), 0.25);
    }

    #[test]
    fn engines_may_move_an_edge_but_not_drop_a_shadow() {
        let shadow = |columns: std::ops::Range<u32>| {
            RgbImage::from_fn(32, 8, |x, _| [if columns.contains(&x) { 90 } else { 160 }; 3].into())
        };
        assert_eq!(Tolerance::ENGINES.share_differing(&shadow(8..16), &shadow(9..17)), 0.0);
        assert_eq!(Tolerance::ENGINES.share_differing(&shadow(8..16), &shadow(0..0)), 0.25);
    }
}
