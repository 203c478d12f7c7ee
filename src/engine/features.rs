//! What a pipeline is specialised for.

bitflags::bitflags! {
    /// The bits of shaders/lib/features.glsl.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub(super) struct Features: u32 {
        const NORMALS = 1;
        const TANGENTS = 1 << 1;
        const UVS = 1 << 2;
        const SECOND_UVS = 1 << 3;
        const COLORS = 1 << 4;
        const POINTS = 1 << 5;
        const LINES = 1 << 6;
        const DOUBLE_SIDED = 1 << 7;
        const MASK = 1 << 8;
        const BLEND = 1 << 9;
        const CLEARCOAT = 1 << 10;
        const SHEEN = 1 << 11;
        const TRANSMISSION = 1 << 12;
        const VOLUME = 1 << 13;
        const DISPERSION = 1 << 14;
        const IRIDESCENCE = 1 << 15;
        const ANISOTROPY = 1 << 16;
        const SPECULAR_GLOSSINESS = 1 << 17;
        const EMISSIVE = 1 << 18;
        const POSITIONS = 1 << 19;
        const MIXED_MATERIALS = 1 << 20;
        const LIGHTS = 1 << 21;
        const SHADOWS = 1 << 22;
        const STUDIO = 1 << 23;
        const PANORAMA = 1 << 24;
        const TONE_MAP = 1 << 25;
        const NORMAL_VIEW = 1 << 26;
        const PICK = 1 << 27;
        const MIRRORED = 1 << 28;
    }
}

impl Features {
    pub const NOT_TRIANGLES: Self = Self::POINTS.union(Self::LINES);

    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shaders_number_the_bits_alike() {
        let glsl = include_str!("../../shaders/lib/features.glsl");
        for (name, flag) in Features::all().iter_names() {
            let line = format!("#define {name} HAS({})", flag.bits().trailing_zeros());
            assert!(glsl.lines().any(|it| it == line), "{line}");
        }
    }
}
