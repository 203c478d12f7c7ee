//! What a pipeline is specialised for.

use super::constant;
use crate::gpu::GraphicsPipelineBuilder;

bitflags::bitflags! {
    /// The bits of shaders/lib/features.glsl.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub(crate) struct Features: u64 {
        // The mesh.
        const NORMALS = 1;
        const TANGENTS = 1 << 1;
        const UVS = 1 << 2;
        const SECOND_UVS = 1 << 3;
        const COLORS = 1 << 4;
        const POINTS = 1 << 5;
        const LINES = 1 << 6;
        /// The third and the fourth set.
        const HIGH_UVS = 1 << 7;

        // The material.
        const DOUBLE_SIDED = 1 << 12;
        const MASK = 1 << 13;
        const BLEND = 1 << 14;
        const CLEARCOAT = 1 << 15;
        const SHEEN = 1 << 16;
        const TRANSMISSION = 1 << 17;
        const VOLUME = 1 << 18;
        const DISPERSION = 1 << 19;
        const IRIDESCENCE = 1 << 20;
        const ANISOTROPY = 1 << 21;
        const SPECULAR_GLOSSINESS = 1 << 22;
        const EMISSIVE = 1 << 23;
        const EXACT_COLOR = 1 << 24;
        const UNLIT = 1 << 25;
        const USER_MASK = 1 << 26;
        const DIFFUSE_TRANSMISSION = 1 << 27;
        /// A blended surface in two draws: its solid fragments as a mask, then the rest.
        const SPLIT = 1 << 28;
        const SHADOW_ONLY = 1 << 29;

        // The draw.
        const POSITIONS = 1 << 32;
        const MIXED_MATERIALS = 1 << 33;
        const MIRRORED = 1 << 34;
        const ALPHA_TO_COVERAGE = 1 << 35;
        const STYLED = 1 << 36;
        const FADED = 1 << 37;
        const ROUND_POINTS = 1 << 38;
        const CLIP = 1 << 39;

        // The view.
        const LIGHTS = 1 << 42;
        const CLUSTERS = 1 << 43;
        const SHADOWS = 1 << 44;
        const STUDIO = 1 << 45;
        const PANORAMA = 1 << 46;
        const PBR_NEUTRAL = 1 << 47;
        const AGX = 1 << 48;
        const ACES = 1 << 49;
        const BASE_COLOR_VIEW = 1 << 50;
        const NORMAL_VIEW = 1 << 51;
        const RAW_NORMALS = 1 << 52;
        const PICK = 1 << 53;
        const PICK_PIXEL = 1 << 54;
        const OUTLINE = 1 << 55;
    }
}

impl Features {
    pub const NOT_TRIANGLES: Self = Self::POINTS.union(Self::LINES);

    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }

    pub fn specialise(self, builder: GraphicsPipelineBuilder) -> GraphicsPipelineBuilder {
        builder
            .constant(constant::LOW_FEATURES, self.bits() as u32)
            .constant(constant::HIGH_FEATURES, (self.bits() >> 32) as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shaders_number_the_bits_alike() {
        let glsl = include_str!("../../../shaders/lib/features.glsl");
        let defined =
            glsl.lines().filter(|line| line.starts_with("#define") && line.contains(" HAS("));
        let expected = Features::all()
            .iter_names()
            .map(|(name, flag)| format!("#define {name} HAS({})", flag.bits().trailing_zeros()));
        assert_eq!(Vec::from_iter(defined.skip(1)), Vec::from_iter(expected));
    }
}
