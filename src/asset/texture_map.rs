//! How a material uses a texture: in which slot, where, and how it is sampled.

use super::Texture;
use glam::{Affine2, Vec2};

/// What a texture means to a material. Each multiplies the material's factor of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum TextureSlot {
    /// sRGB colour and alpha. In a specular-glossiness material, the diffuse colour.
    BaseColor,
    /// Roughness in green, metalness in blue.
    MetallicRoughness,
    /// A normal in tangent space.
    Normal,
    /// Ambient occlusion in red.
    Occlusion,
    /// sRGB colour of the emitted light.
    Emissive,
    /// Strength of the specular reflection in alpha.
    Specular,
    /// sRGB colour of the specular reflection.
    SpecularColor,
    /// Strength of the clear coat in red.
    Clearcoat,
    /// Roughness of the clear coat in green.
    ClearcoatRoughness,
    /// The clear coat's normal in tangent space.
    ClearcoatNormal,
    /// sRGB colour of the sheen.
    SheenColor,
    /// Roughness of the sheen in alpha.
    SheenRoughness,
    /// Transmission in red.
    Transmission,
    /// Thickness of the volume in green.
    Thickness,
    /// Strength of the iridescence in red.
    Iridescence,
    /// Thickness of the iridescent film in green, from its least to its most.
    IridescenceThickness,
    /// Direction of the anisotropy in red and green, its strength in blue.
    Anisotropy,
    /// sRGB specular colour, and glossiness in alpha.
    SpecularGlossiness,
    /// The share of diffuse light that passes through, in alpha.
    DiffuseTransmission,
    /// sRGB colour of the diffuse light that passes through.
    DiffuseTransmissionColor,
}

impl TextureSlot {
    /// Whether red, green and blue are sRGB-encoded here. Alpha is always linear.
    pub fn is_srgb(self) -> bool {
        use TextureSlot::*;
        matches!(
            self,
            BaseColor
                | Emissive
                | SpecularColor
                | SheenColor
                | SpecularGlossiness
                | DiffuseTransmissionColor
        )
    }
}

/// What lies beyond a texture's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// The texture again.
    #[default]
    Repeat,
    /// The texture again, mirrored each time.
    Mirror,
    /// The pixels of the edge.
    Clamp,
}

/// How values between pixels, or between mipmap levels, are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureFilter {
    /// The closest one.
    Nearest,
    /// A blend of the closest ones.
    #[default]
    Linear,
}

/// The state of a sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sampling {
    pub mag: TextureFilter,
    pub min: TextureFilter,
    /// `None` reads only the full-size level.
    pub mipmap: Option<TextureFilter>,
    pub wrap: [Wrap; 2],
}

impl Default for Sampling {
    fn default() -> Self {
        let linear = TextureFilter::Linear;
        Self { mag: linear, min: linear, mipmap: Some(linear), wrap: [Wrap::Repeat; 2] }
    }
}

/// A texture with its coordinates and sampler. A plain [`Texture`] converts into one that
/// repeats, is filtered smoothly and uses the first texture coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct TextureMap {
    pub(crate) texture: Texture,
    /// Below [`UV_SETS`](super::UV_SETS).
    pub(crate) uv_set: usize,
    pub(crate) transform: Affine2,
    pub(crate) sampling: Sampling,
}

impl TextureMap {
    /// The default use of `texture`.
    pub fn new(texture: &Texture) -> Self {
        texture.clone().into()
    }

    /// Uses the mesh's second texture coordinates.
    #[must_use]
    pub fn second_uvs(self) -> Self {
        Self { uv_set: 1, ..self }
    }

    /// Scales the coordinates, rotates them counter-clockwise by `rotation` radians, and then
    /// moves them, as `KHR_texture_transform` does.
    #[must_use]
    pub fn transform(self, scale: Vec2, rotation: f32, offset: Vec2) -> Self {
        // v points down, so counter-clockwise is the negative angle.
        Self { transform: Affine2::from_scale_angle_translation(scale, -rotation, offset), ..self }
    }

    /// Sets what lies beyond the edges, across and down.
    #[must_use]
    pub fn wrap(mut self, u: Wrap, v: Wrap) -> Self {
        self.sampling.wrap = [u, v];
        self
    }

    /// Sets the filter for magnification, minification and mipmaps.
    #[must_use]
    pub fn filter(mut self, filter: TextureFilter) -> Self {
        self.sampling =
            Sampling { mag: filter, min: filter, mipmap: Some(filter), ..self.sampling };
        self
    }

    /// The texture.
    pub fn texture(&self) -> &Texture {
        &self.texture
    }
}

impl From<Texture> for TextureMap {
    fn from(texture: Texture) -> Self {
        Self { texture, uv_set: 0, transform: Affine2::IDENTITY, sampling: Sampling::default() }
    }
}

impl From<&Texture> for TextureMap {
    fn from(texture: &Texture) -> Self {
        Self::new(texture)
    }
}
