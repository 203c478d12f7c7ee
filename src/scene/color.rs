use crate::{Error, error::error};
use glam::{Vec3, Vec4};

/// A colour in linear light, with straight alpha.
///
/// Colour pickers and CSS give sRGB values: pass those to [`Color::hex`] or [`Color::srgb`].
///
/// ```
/// use andesite::scene::Color;
///
/// let grey = Color::hex(0x808080);
/// assert!((grey.r - 0.216).abs() < 0.001);
/// assert_eq!(grey.to_srgb8(), [128, 128, 128, 255]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[non_exhaustive]
#[repr(C)]
pub struct Color {
    /// Red.
    pub r: f32,
    /// Green.
    pub g: f32,
    /// Blue.
    pub b: f32,
    /// Opacity, from 0 to 1.
    pub a: f32,
}

impl Color {
    /// Black with no opacity.
    pub const TRANSPARENT: Self = Self::rgba(0.0, 0.0, 0.0, 0.0);
    /// Black.
    pub const BLACK: Self = Self::rgb(0.0, 0.0, 0.0);
    /// The photographer's middle grey, which reflects 18%.
    pub const GRAY: Self = Self::rgb(0.18, 0.18, 0.18);
    /// White.
    pub const WHITE: Self = Self::rgb(1.0, 1.0, 1.0);
    /// Pure red.
    pub const RED: Self = Self::rgb(1.0, 0.0, 0.0);
    /// Pure green.
    pub const GREEN: Self = Self::rgb(0.0, 1.0, 0.0);
    /// Pure blue.
    pub const BLUE: Self = Self::rgb(0.0, 0.0, 1.0);
    /// Red and green.
    pub const YELLOW: Self = Self::rgb(1.0, 1.0, 0.0);

    /// An opaque colour from linear values.
    pub const fn rgb(r: f32, g: f32, b: f32) -> Self {
        Self::rgba(r, g, b, 1.0)
    }

    /// A colour from linear values.
    pub const fn rgba(r: f32, g: f32, b: f32, a: f32) -> Self {
        Self { r, g, b, a }
    }

    /// An opaque colour from sRGB values between 0 and 1.
    pub fn srgb(r: f32, g: f32, b: f32) -> Self {
        Self::rgb(decode(r), decode(g), decode(b))
    }

    /// A colour from sRGB bytes and a linear alpha byte, as in a [`Picture`](crate::Picture).
    pub fn from_srgb8(bytes: [u8; 4]) -> Self {
        let [r, g, b, a] = bytes.map(|byte| f32::from(byte) / 255.0);
        Self::srgb(r, g, b).with_alpha(a)
    }

    /// An opaque colour from sRGB `0xRRGGBB`.
    pub fn hex(rgb: u32) -> Self {
        let [_, r, g, b] = rgb.to_be_bytes();
        Self::from_srgb8([r, g, b, 255])
    }

    /// With another opacity.
    #[must_use]
    pub const fn with_alpha(self, a: f32) -> Self {
        Self { a, ..self }
    }

    /// The mix that is `amount` of the way to `other`.
    #[must_use]
    pub fn lerp(self, other: Self, amount: f32) -> Self {
        Vec4::from(self).lerp(other.into(), amount).into()
    }

    /// Linear red, green and blue.
    pub const fn to_vec3(self) -> Vec3 {
        Vec3::new(self.r, self.g, self.b)
    }

    /// Linear red, green, blue and alpha.
    pub const fn to_array(self) -> [f32; 4] {
        [self.r, self.g, self.b, self.a]
    }

    /// sRGB bytes and a linear alpha byte, clamped.
    pub fn to_srgb8(self) -> [u8; 4] {
        [encode(self.r), encode(self.g), encode(self.b), self.a].map(|v| (v * 255.0).round() as u8)
    }
}

fn decode(srgb: f32) -> f32 {
    if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }
}

fn encode(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

impl Default for Color {
    fn default() -> Self {
        Self::WHITE
    }
}

/// Parses sRGB `RRGGBB` or `#RRGGBB`, or the word `transparent`.
impl std::str::FromStr for Color {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.eq_ignore_ascii_case("transparent") {
            return Ok(Self::TRANSPARENT);
        }
        Some(text.strip_prefix('#').unwrap_or(text))
            .filter(|digits| digits.len() == 6 && digits.bytes().all(|c| c.is_ascii_hexdigit()))
            .and_then(|digits| u32::from_str_radix(digits, 16).ok())
            .map(Self::hex)
            .ok_or_else(|| error!(InvalidData, "{text:?} is no colour: use RRGGBB or transparent"))
    }
}

impl From<[f32; 4]> for Color {
    fn from([r, g, b, a]: [f32; 4]) -> Self {
        Self { r, g, b, a }
    }
}

impl From<[f32; 3]> for Color {
    fn from([r, g, b]: [f32; 3]) -> Self {
        Self::rgb(r, g, b)
    }
}

impl From<Vec4> for Color {
    fn from(linear: Vec4) -> Self {
        linear.to_array().into()
    }
}

impl From<Vec3> for Color {
    fn from(linear: Vec3) -> Self {
        linear.to_array().into()
    }
}

impl From<Color> for [f32; 4] {
    fn from(color: Color) -> Self {
        color.to_array()
    }
}

impl From<Color> for Vec4 {
    fn from(color: Color) -> Self {
        color.to_array().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_srgb_byte_comes_back() {
        for byte in 0..=255 {
            assert_eq!(Color::from_srgb8([byte; 4]).to_srgb8(), [byte; 4]);
        }
        assert!((Color::hex(0x80_00_00).r - 0.215_86).abs() < 1e-5);
    }

    #[test]
    fn only_six_hex_digits_or_transparent_parse() {
        assert_eq!("#00ff00".parse(), Ok(Color::GREEN));
        assert_eq!("transparent".parse(), Ok(Color::TRANSPARENT));
        for bad in ["", "fff", "+12345", "ééé", "1234567"] {
            assert!(bad.parse::<Color>().is_err(), "{bad}");
        }
    }
}
