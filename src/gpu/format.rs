//! The layouts of texels and vertex attributes.

use super::Feature;
use vulkano::format::{
    ClearColorValue, CompressionType, Format as Theirs, NumericFormat, NumericType,
};
use vulkano::image::ImageAspects;

macro_rules! formats {
    ($($name:ident)*; $($block:ident)*) => {
        /// The layout of a texel or a vertex attribute: its channels, their bits, and how a
        /// shader reads them.
        ///
        /// `UNORM` reads as 0 to 1, `SNORM` as -1 to 1, `SFLOAT` and `UFLOAT` as they are, and
        /// `UINT` and `SINT` as integers. `SRGB` is `UNORM` that is decoded to linear light when
        /// read and encoded when written. `D` is depth and `S` is stencil. A `BLOCK` format is
        /// compressed: it stores each small rectangle of texels in 8 or 16 bytes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[allow(non_camel_case_types)]
        #[non_exhaustive]
        pub enum Format {
            $(#[doc = concat!("`VK_FORMAT_", stringify!($name), "`")] $name,)*
            $(#[doc = concat!("`VK_FORMAT_", stringify!($block), "`")] $block,)*
        }

        impl Format {
            /// Every format that is not compressed.
            pub const ALL: &[Self] = &[$(Self::$name),*];
            /// Every compressed format.
            pub const COMPRESSED: &[Self] = &[$(Self::$block),*];

            pub(crate) fn vulkano(self) -> Theirs {
                match self {
                    $(Self::$name => Theirs::$name,)*
                    $(Self::$block => Theirs::$block,)*
                }
            }
        }
    };
}

formats! {
    R8_UNORM R8_SNORM R8_UINT R8_SINT R8_SRGB
    R8G8_UNORM R8G8_SNORM R8G8_UINT R8G8_SINT
    R8G8B8A8_UNORM R8G8B8A8_SNORM R8G8B8A8_UINT R8G8B8A8_SINT R8G8B8A8_SRGB
    B8G8R8A8_UNORM B8G8R8A8_SRGB
    R5G6B5_UNORM_PACK16 B5G6R5_UNORM_PACK16 A2R10G10B10_UNORM_PACK32
    A2B10G10R10_UNORM_PACK32 A2B10G10R10_SNORM_PACK32 B10G11R11_UFLOAT_PACK32 E5B9G9R9_UFLOAT_PACK32
    R16_UNORM R16_SNORM R16_UINT R16_SINT R16_SFLOAT
    R16G16_UNORM R16G16_SNORM R16G16_UINT R16G16_SINT R16G16_SFLOAT
    R16G16B16A16_UNORM R16G16B16A16_SNORM R16G16B16A16_UINT R16G16B16A16_SINT R16G16B16A16_SFLOAT
    R32_UINT R32_SINT R32_SFLOAT
    R32G32_UINT R32G32_SINT R32G32_SFLOAT
    R32G32B32_UINT R32G32B32_SINT R32G32B32_SFLOAT
    R32G32B32A32_UINT R32G32B32A32_SINT R32G32B32A32_SFLOAT
    D16_UNORM X8_D24_UNORM_PACK32 D32_SFLOAT D24_UNORM_S8_UINT D32_SFLOAT_S8_UINT;

    BC1_RGB_UNORM_BLOCK BC1_RGB_SRGB_BLOCK BC1_RGBA_UNORM_BLOCK BC1_RGBA_SRGB_BLOCK
    BC2_UNORM_BLOCK BC2_SRGB_BLOCK BC3_UNORM_BLOCK BC3_SRGB_BLOCK
    BC4_UNORM_BLOCK BC4_SNORM_BLOCK BC5_UNORM_BLOCK BC5_SNORM_BLOCK
    BC6H_UFLOAT_BLOCK BC6H_SFLOAT_BLOCK BC7_UNORM_BLOCK BC7_SRGB_BLOCK
    ETC2_R8G8B8_UNORM_BLOCK ETC2_R8G8B8_SRGB_BLOCK
    ETC2_R8G8B8A1_UNORM_BLOCK ETC2_R8G8B8A1_SRGB_BLOCK
    ETC2_R8G8B8A8_UNORM_BLOCK ETC2_R8G8B8A8_SRGB_BLOCK
    EAC_R11_UNORM_BLOCK EAC_R11_SNORM_BLOCK EAC_R11G11_UNORM_BLOCK EAC_R11G11_SNORM_BLOCK
    ASTC_4x4_UNORM_BLOCK ASTC_4x4_SRGB_BLOCK
    ASTC_5x4_UNORM_BLOCK ASTC_5x4_SRGB_BLOCK
    ASTC_5x5_UNORM_BLOCK ASTC_5x5_SRGB_BLOCK
    ASTC_6x5_UNORM_BLOCK ASTC_6x5_SRGB_BLOCK
    ASTC_6x6_UNORM_BLOCK ASTC_6x6_SRGB_BLOCK
    ASTC_8x5_UNORM_BLOCK ASTC_8x5_SRGB_BLOCK
    ASTC_8x6_UNORM_BLOCK ASTC_8x6_SRGB_BLOCK
    ASTC_8x8_UNORM_BLOCK ASTC_8x8_SRGB_BLOCK
    ASTC_10x5_UNORM_BLOCK ASTC_10x5_SRGB_BLOCK
    ASTC_10x6_UNORM_BLOCK ASTC_10x6_SRGB_BLOCK
    ASTC_10x8_UNORM_BLOCK ASTC_10x8_SRGB_BLOCK
    ASTC_10x10_UNORM_BLOCK ASTC_10x10_SRGB_BLOCK
    ASTC_12x10_UNORM_BLOCK ASTC_12x10_SRGB_BLOCK
    ASTC_12x12_UNORM_BLOCK ASTC_12x12_SRGB_BLOCK
}

impl Format {
    /// The bytes of one texel, attribute or compressed block, as you write and read them. Of a
    /// format with depth and stencil, only the depth is read.
    pub fn size(self) -> u32 {
        if self.has_stencil() { 4 } else { self.vulkano().block_size() as u32 }
    }

    /// Whether it is a format for depth attachments.
    pub fn has_depth(self) -> bool {
        self.vulkano().aspects().intersects(ImageAspects::DEPTH)
    }

    /// Whether it has stencil bits.
    pub fn has_stencil(self) -> bool {
        self.vulkano().aspects().intersects(ImageAspects::STENCIL)
    }

    /// Whether it is decoded from sRGB when read, and encoded when written.
    pub fn is_srgb(self) -> bool {
        self.vulkano().numeric_format_color() == Some(NumericFormat::SRGB)
    }

    /// The width and height of a compressed block; 1 by 1 in other formats.
    pub fn block_extent(self) -> [u32; 2] {
        let [width, height, _] = self.vulkano().block_extent();
        [width, height]
    }

    /// Whether it stores blocks of texels.
    pub fn is_compressed(self) -> bool {
        self.vulkano().compression().is_some()
    }

    /// The feature that its family needs.
    pub(crate) fn feature(self) -> Option<Feature> {
        self.vulkano().compression().map(|family| match family {
            CompressionType::BC => Feature::TextureCompressionBc,
            CompressionType::ETC2 | CompressionType::EAC => Feature::TextureCompressionEtc2,
            _ => Feature::TextureCompressionAstcLdr,
        })
    }

    /// The bytes of a box of texels.
    pub(crate) fn bytes(self, [width, height, depth]: [u32; 3]) -> u64 {
        let [across, down] = self.block_extent();
        let factors = [width.div_ceil(across), height.div_ceil(down), depth, self.size()];
        factors.into_iter().fold(1, |all, factor| all.saturating_mul(factor.into()))
    }

    pub(crate) fn from_vulkano(theirs: Theirs) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| format.vulkano() == theirs)
    }

    pub(crate) fn channels(self) -> u32 {
        self.vulkano().components().iter().filter(|&&bits| bits > 0).count() as u32
    }

    /// What a shader reads: floats, or signed or unsigned integers.
    pub(crate) fn numeric_type(self) -> NumericType {
        self.vulkano().numeric_format_color().map_or(NumericType::Float, |n| n.numeric_type())
    }

    /// An integer format gets the values rounded towards 0.
    pub(crate) fn clear_value(self, rgba: [f32; 4]) -> ClearColorValue {
        match self.numeric_type() {
            NumericType::Float => ClearColorValue::Float(rgba),
            NumericType::Int => ClearColorValue::Int(rgba.map(|value| value as i32)),
            NumericType::Uint => ClearColorValue::Uint(rgba.map(|value| value as u32)),
        }
    }

    /// The format with the same bits that is not decoded from sRGB.
    pub(crate) fn without_srgb(self) -> Self {
        match self {
            Self::R8G8B8A8_SRGB => Self::R8G8B8A8_UNORM,
            Self::B8G8R8A8_SRGB => Self::B8G8R8A8_UNORM,
            other => other,
        }
    }
}

pub(crate) fn numeric_name(numeric: NumericType) -> &'static str {
    match numeric {
        NumericType::Float => "floats",
        NumericType::Int => "signed integers",
        NumericType::Uint => "unsigned integers",
    }
}
