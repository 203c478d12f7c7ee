//! Picks a swapchain's format, present mode, image count and geometry from what a surface offers.

use crate::gpu::{Format, PresentMode};
use vulkano::format::Format as Theirs;
use vulkano::swapchain::{
    ColorSpace, PresentMode as TheirMode, SurfaceCapabilities, SurfaceTransform,
};

/// Frames are always drawn in an sRGB format, so that blending and shaders see linear light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Formats {
    pub swapchain: Format,
    pub frame: Format,
}

pub(super) fn formats(offered: &[(Theirs, ColorSpace)]) -> Option<Formats> {
    use Format::*;
    let rank = |format: Format| match format {
        B8G8R8A8_SRGB | R8G8B8A8_SRGB => Some(0),
        B8G8R8A8_UNORM | R8G8B8A8_UNORM => Some(1),
        A2B10G10R10_UNORM_PACK32 | A2R10G10B10_UNORM_PACK32 | R16G16B16A16_UNORM => Some(2),
        R5G6B5_UNORM_PACK16 | B5G6R5_UNORM_PACK16 => Some(3),
        _ => None,
    };
    let ordinary = offered.iter().filter(|offer| offer.1 == ColorSpace::SrgbNonLinear);
    let known = ordinary.filter_map(|offer| Format::from_vulkano(offer.0));
    let ranked = known.filter_map(|format| Some((rank(format)?, format)));
    let (_, swapchain) = ranked.min_by_key(|pair| pair.0)?;
    let frame =
        if swapchain.without_srgb() == B8G8R8A8_UNORM { B8G8R8A8_SRGB } else { R8G8B8A8_SRGB };
    Some(Formats { swapchain, frame })
}

/// The first of `wishes` that is offered. FIFO always is.
pub(super) fn present_mode(wishes: &[PresentMode], offered: &[TheirMode]) -> PresentMode {
    wishes
        .iter()
        .copied()
        .find(|wish| offered.contains(&wish.vulkano()))
        .unwrap_or(PresentMode::Fifo)
}

/// By default one more than the least, so that acquiring need not wait for the driver.
pub(super) fn image_count(wish: Option<u32>, least: u32, most: Option<u32>) -> u32 {
    wish.unwrap_or(least + 1).max(least).min(most.unwrap_or(16).max(least))
}

/// The size of frames, and how they are turned on their way into the swapchain's images.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Geometry {
    pub extent: [u32; 2],
    pub transform: SurfaceTransform,
}

impl Geometry {
    /// `None` while there is nothing to show.
    pub fn of(window: [u32; 2], can: &SurfaceCapabilities) -> Option<Self> {
        let (least, most) = (can.min_image_extent, can.max_image_extent);
        let extent = extent(window, can.current_extent, [least, most])?;
        // A phone that is held sideways wants its images turned (pre-rotation). Otherwise its
        // compositor may spend a pass on that, at a time when it interrupts ours.
        let turned = Self { extent, transform: can.current_transform };
        let fits = |axis: usize| (least[axis]..=most[axis]).contains(&turned.image_extent()[axis]);
        let transform = SurfaceTransform::Identity;
        let must_follow = !can.supported_transforms.contains_enum(transform);
        Some(match must_follow || turned.quarter_turns() != 0 && fits(0) && fits(1) {
            true => turned,
            false => Self { extent, transform },
        })
    }

    /// Clockwise.
    pub fn quarter_turns(self) -> u32 {
        match self.transform {
            SurfaceTransform::Rotate90 => 1,
            SurfaceTransform::Rotate180 => 2,
            SurfaceTransform::Rotate270 => 3,
            _ => 0,
        }
    }

    pub fn image_extent(self) -> [u32; 2] {
        let [width, height] = self.extent;
        if self.quarter_turns() % 2 == 1 { [height, width] } else { [width, height] }
    }
}

/// Wayland has no `current` extent: the program decides.
fn extent(
    window: [u32; 2],
    current: Option<[u32; 2]>,
    [least, most]: [[u32; 2]; 2],
) -> Option<[u32; 2]> {
    let clamped = [0, 1].map(|axis| window[axis].max(least[axis]).min(most[axis]));
    Some(current.unwrap_or(clamped)).filter(|extent| !extent.contains(&0) && !window.contains(&0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pick(offered: &[Theirs]) -> Option<(Theirs, Format)> {
        let offered = Vec::from_iter(offered.iter().map(|&f| (f, ColorSpace::SrgbNonLinear)));
        formats(&offered).map(|formats| (formats.swapchain.vulkano(), formats.frame))
    }

    #[test]
    fn frames_are_srgb_whatever_is_offered() {
        use Theirs::*;
        assert_eq!(
            pick(&[B8G8R8A8_UNORM, B8G8R8A8_SRGB]),
            Some((B8G8R8A8_SRGB, Format::B8G8R8A8_SRGB))
        );
        assert_eq!(
            pick(&[A2B10G10R10_UNORM_PACK32, B8G8R8A8_UNORM]),
            Some((B8G8R8A8_UNORM, Format::B8G8R8A8_SRGB))
        );
        assert_eq!(
            pick(&[R5G6B5_UNORM_PACK16]),
            Some((R5G6B5_UNORM_PACK16, Format::R8G8B8A8_SRGB))
        );
        assert_eq!(pick(&[R16G16B16A16_SFLOAT]), None);
    }

    #[test]
    fn present_modes_fall_back_in_order() {
        let wishes = [PresentMode::Mailbox, PresentMode::Immediate];
        let offered = [TheirMode::Fifo, TheirMode::Immediate];
        assert_eq!(present_mode(&wishes, &offered), PresentMode::Immediate);
        assert_eq!(present_mode(&wishes, &offered[..1]), PresentMode::Fifo);
    }

    #[test]
    fn counts_and_extents_stay_in_the_surface_s_range() {
        assert_eq!(image_count(None, 2, None), 3);
        assert_eq!(image_count(None, 2, Some(2)), 2);
        assert_eq!(image_count(Some(1), 3, Some(8)), 3);
        let range = [[1, 1], [4096, 4096]];
        assert_eq!(extent([9000, 20], None, range), Some([4096, 20]));
        assert_eq!(extent([800, 600], Some([640, 480]), range), Some([640, 480]));
        assert_eq!(extent([800, 600], Some([0, 0]), range), None);
        assert_eq!(extent([0, 600], None, range), None);
    }
}
