//! What a program gives to a `uniform` of its shader.

use super::declarations::{Declaration, Type};
use crate::asset::{Texture, TextureMap};
use crate::gpu::Image;
use crate::scene::Color;
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};
use smallvec::{SmallVec, smallvec};
use std::fmt;

pub(super) type Rows = SmallVec<[[u32; 4]; 1]>;

/// A value for a `uniform` of a material or an effect.
///
/// | GLSL | Made from |
/// |---|---|
/// | `float`, `int`, `uint`, `bool` | `f32` or `f64`, `i32`, `u32`, `bool` |
/// | `vec2`, `vec3`, `vec4`, `mat3`, `mat4` | glam's types; a [`Color`] also suits `vec3` and `vec4` |
/// | An array of those | A slice that is no longer |
/// | `sampler2D` | `&Texture` or [`TextureMap`], read as sRGB; [`Uniform::linear`]; `&Image` |
#[derive(Clone, Debug)]
pub struct Uniform(pub(super) Value);

#[derive(Clone, Debug)]
pub(super) enum Value {
    One(Type, Rows),
    Array(Type, Rows),
    Color(Color),
    Texture { map: TextureMap, srgb: bool },
    Image(Image),
}

impl Uniform {
    /// A texture of data, such as noise or heights, whose bytes are not decoded as sRGB.
    pub fn linear(map: impl Into<TextureMap>) -> Self {
        Self(Value::Texture { map: map.into(), srgb: false })
    }
}

impl Value {
    /// Its rows, if it is made of numbers that suit `target`.
    pub fn rows_for(&self, target: &Declaration) -> Option<Rows> {
        match (self, target.kind, target.length) {
            (Self::One(kind, rows), _, None) if *kind == target.kind => Some(rows.clone()),
            // Rust reads a bare `3` as `i32`.
            (Self::One(Type::Int, rows), Type::Uint, None) if rows[0][0] >> 31 == 0 => {
                Some(rows.clone())
            }
            (Self::Array(kind, rows), _, Some(_))
                if *kind == target.kind && rows.len() <= target.rows() =>
            {
                Some(rows.clone())
            }
            (Self::Color(color), Type::Vec3 | Type::Vec4, None) => {
                Some(smallvec![bits(color.to_array().into())])
            }
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::One(kind, _) => write!(f, "`{kind}`"),
            Self::Array(kind, rows) => write!(f, "`{kind}[{}]`", rows.len() / kind.shape()[0]),
            Self::Color(_) => f.write_str("a colour"),
            Self::Texture { .. } | Self::Image(_) => f.write_str("a texture"),
        }
    }
}

fn bits(row: Vec4) -> [u32; 4] {
    row.to_array().map(f32::to_bits)
}

macro_rules! numbers {
    ($($type:ty => $kind:ident, |$value:ident| $rows:expr;)*) => {$(
        impl From<$type> for Uniform {
            fn from($value: $type) -> Self {
                Self(Value::One(Type::$kind, $rows.into_iter().collect()))
            }
        }

        impl From<&[$type]> for Uniform {
            fn from(values: &[$type]) -> Self {
                Self(Value::Array(Type::$kind, values.iter().flat_map(|&$value| $rows).collect()))
            }
        }
    )*};
}

numbers! {
    f32 => Float, |it| [[it.to_bits(), 0, 0, 0]];
    f64 => Float, |it| [[(it as f32).to_bits(), 0, 0, 0]];
    i32 => Int, |it| [[it.cast_unsigned(), 0, 0, 0]];
    u32 => Uint, |it| [[it, 0, 0, 0]];
    bool => Bool, |it| [[u32::from(it), 0, 0, 0]];
    Vec2 => Vec2, |it| [bits((it, Vec2::ZERO).into())];
    Vec3 => Vec3, |it| [bits(it.extend(0.0))];
    Vec4 => Vec4, |it| [bits(it)];
    Mat3 => Mat3, |it| [0, 1, 2].map(|column| bits(it.col(column).extend(0.0)));
    Mat4 => Mat4, |it| [0, 1, 2, 3].map(|column| bits(it.col(column)));
}

impl From<Color> for Uniform {
    fn from(color: Color) -> Self {
        Self(Value::Color(color))
    }
}

impl From<TextureMap> for Uniform {
    fn from(map: TextureMap) -> Self {
        Self(Value::Texture { map, srgb: true })
    }
}

impl From<&Texture> for Uniform {
    fn from(texture: &Texture) -> Self {
        TextureMap::new(texture).into()
    }
}

impl From<&Image> for Uniform {
    fn from(image: &Image) -> Self {
        Self(Value::Image(image.clone()))
    }
}
