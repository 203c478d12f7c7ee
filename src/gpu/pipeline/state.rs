//! Small pieces of pipeline state.

use crate::gpu::{BlendFactor, BlendOp, CompareOp, StencilOp};
use vulkano::pipeline::graphics::color_blend::{self, AttachmentBlend};
use vulkano::pipeline::graphics::depth_stencil::{StencilOpState, StencilOps};
use vulkano::shader::SpecializationConstant;

/// How a fragment's colour (the source) is mixed with the attachment's (the destination):
/// `source * factor` *op* `destination * factor`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Blend {
    color: (BlendFactor, BlendOp, BlendFactor),
    alpha: (BlendFactor, BlendOp, BlendFactor),
}

impl Blend {
    /// No blending: the source replaces the destination.
    pub const REPLACE: Self = Self::new(BlendFactor::One, BlendOp::Add, BlendFactor::Zero);
    /// The source covers the destination by its alpha.
    pub const ALPHA: Self = Self {
        color: (BlendFactor::SrcAlpha, BlendOp::Add, BlendFactor::OneMinusSrcAlpha),
        ..Self::PREMULTIPLIED
    };
    /// As `ALPHA`, for a colour that is already multiplied by its alpha.
    pub const PREMULTIPLIED: Self =
        Self::new(BlendFactor::One, BlendOp::Add, BlendFactor::OneMinusSrcAlpha);
    /// The source is added, as light is.
    pub const ADDITIVE: Self = Self::new(BlendFactor::One, BlendOp::Add, BlendFactor::One);
    /// The source filters the destination, as stained glass does.
    pub const MULTIPLY: Self = Self::new(BlendFactor::DstColor, BlendOp::Add, BlendFactor::Zero);

    /// One equation for both colour and alpha.
    pub const fn new(source: BlendFactor, op: BlendOp, destination: BlendFactor) -> Self {
        Self { color: (source, op, destination), alpha: (source, op, destination) }
    }

    /// Gives alpha an equation of its own.
    #[must_use]
    pub const fn alpha(self, source: BlendFactor, op: BlendOp, destination: BlendFactor) -> Self {
        Self { alpha: (source, op, destination), ..self }
    }

    pub(super) fn vulkano(self) -> Option<AttachmentBlend> {
        (self != Self::REPLACE).then(|| AttachmentBlend {
            src_color_blend_factor: self.color.0.vulkano(),
            color_blend_op: self.color.1.vulkano(),
            dst_color_blend_factor: self.color.2.vulkano(),
            src_alpha_blend_factor: self.alpha.0.vulkano(),
            alpha_blend_op: self.alpha.1.vulkano(),
            dst_alpha_blend_factor: self.alpha.2.vulkano(),
        })
    }

    pub(in crate::gpu) fn summary(self) -> String {
        let [color, alpha] = [self.color, self.alpha].map(|(source, op, destination)| {
            format!("{op:?}(source x {source:?}, destination x {destination:?})")
        });
        match self {
            Self::REPLACE => "off".into(),
            _ if color == alpha => color,
            _ => format!("{color}, and for alpha {alpha}"),
        }
    }
}

bitflags::bitflags! {
    /// The channels that a pipeline writes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct ColorComponents: u32 {
        /// Red.
        const R = 1;
        /// Green.
        const G = 2;
        /// Blue.
        const B = 4;
        /// Alpha.
        const A = 8;
    }
}

impl ColorComponents {
    pub(super) fn vulkano(self) -> color_blend::ColorComponents {
        ash::vk::ColorComponentFlags::from_raw((self & Self::all()).bits()).into()
    }
}

/// The stencil test: `reference` is compared with the stored value, which may then be changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Stencil {
    compare: CompareOp,
    reference: u8,
    pass: StencilOp,
    fail: StencilOp,
    depth_fail: StencilOp,
    compare_mask: u8,
    write_mask: u8,
}

impl Stencil {
    /// Draws only where `reference` *compare* the stored value holds, and changes nothing.
    pub fn test(compare: CompareOp, reference: u8) -> Self {
        let (pass, fail, depth_fail) = (StencilOp::Keep, StencilOp::Keep, StencilOp::Keep);
        Self { compare, reference, pass, fail, depth_fail, compare_mask: 0xFF, write_mask: 0xFF }
    }

    /// Stores `reference` wherever something is drawn.
    pub fn write(reference: u8) -> Self {
        Self::test(CompareOp::Always, reference).on_pass(StencilOp::Replace)
    }

    /// The change when the stencil and depth tests both pass.
    pub fn on_pass(self, pass: StencilOp) -> Self {
        Self { pass, ..self }
    }

    /// The change when the stencil test fails.
    pub fn on_fail(self, fail: StencilOp) -> Self {
        Self { fail, ..self }
    }

    /// The change when only the depth test fails.
    pub fn on_depth_fail(self, depth_fail: StencilOp) -> Self {
        Self { depth_fail, ..self }
    }

    /// The bits that are compared, and those that are written.
    pub fn masks(self, compare_mask: u8, write_mask: u8) -> Self {
        Self { compare_mask, write_mask, ..self }
    }

    pub(super) fn writes(self) -> bool {
        self.write_mask != 0 && [self.pass, self.fail, self.depth_fail] != [StencilOp::Keep; 3]
    }

    pub(super) fn vulkano(self) -> StencilOpState {
        StencilOpState {
            ops: StencilOps {
                fail_op: self.fail.vulkano(),
                pass_op: self.pass.vulkano(),
                depth_fail_op: self.depth_fail.vulkano(),
                compare_op: self.compare.vulkano(),
            },
            compare_mask: self.compare_mask.into(),
            write_mask: self.write_mask.into(),
            reference: self.reference.into(),
        }
    }
}

/// The value of a specialisation constant, which is fixed when a pipeline is built, so that the
/// driver can optimise for it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constant {
    /// A `bool`.
    Bool(bool),
    /// An `int`.
    I32(i32),
    /// A `uint`.
    U32(u32),
    /// A `float`.
    F32(f32),
}

macro_rules! constants {
    ($($variant:ident($rust:ty)),*) => {
        $(impl From<$rust> for Constant {
            fn from(value: $rust) -> Self {
                Self::$variant(value)
            }
        })*
    };
}

constants!(Bool(bool), I32(i32), U32(u32), F32(f32));

impl Constant {
    /// The value's bits, if it has the type of `default`. An integer of either sign serves if it fits.
    pub(super) fn bits_like(self, default: &SpecializationConstant) -> Option<u32> {
        use SpecializationConstant as Default;
        match (self, default) {
            (Self::Bool(value), Default::Bool(_)) => Some(value.into()),
            (Self::F32(value), Default::F32(_)) => Some(value.to_bits()),
            (Self::I32(value), Default::I32(_)) => Some(value as u32),
            (Self::U32(value), Default::U32(_)) => Some(value),
            (Self::I32(value), Default::U32(_)) => value.try_into().ok(),
            (Self::U32(value), Default::I32(_)) => i32::try_from(value).ok().map(|_| value),
            _ => None,
        }
    }
}
