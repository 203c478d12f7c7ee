//! The shaders' blocks and specialisation constants. The GLSL says what each field means.

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, Mat4, UVec2, Vec2, Vec3, Vec4};

pub(crate) const MOST_CLIP_PLANES: usize = 6;

/// Each struct stands for the GLSL block or struct whose name follows `as`.
macro_rules! blocks {
    ($($name:ident as $glsl:ident { $($field:ident: $type:ty,)* })*) => {
        $(
            #[derive(Clone, Copy, Default, Pod, Zeroable)]
            #[repr(C)]
            pub(crate) struct $name { $(pub $field: $type,)* }
        )*

        #[cfg(test)]
        pub(super) const BLOCKS: &[(&str, &[(&str, usize)])] = &[$(
            (stringify!($glsl), &[$((stringify!($field), std::mem::offset_of!($name, $field)),)*]),
        )*];
    };
}

macro_rules! constants {
    ($($name:ident = $id:literal,)*) => {
        /// The ids of specialisation constants, under their names in GLSL.
        pub(crate) mod constant {
            $(pub const $name: u32 = $id;)*

            #[cfg(test)]
            pub const ALL: &[(&str, u32)] = &[$((stringify!($name), $id),)*];
        }
    };
}

constants! {
    LOW_FEATURES = 0,
    HIGH_FEATURES = 1,
    MAPS = 2,
    SECOND_UV_MAPS = 3,
    TRANSFORMED_MAPS = 4,
    LOW_UNITS = 5,
    HIGH_UNITS = 6,
    HIGH_UV_MAPS = 7,
    SAMPLES = 2,
    SAMPLE = 3,
    FAR = 9,
}

blocks! {
    ViewBlock as View {
        to_clip: Mat4,
        eye: Vec3,
        exposure: f32,
        backward: Vec3,
        perspective: f32,
        right: Vec3,
        time: f32,
        background: Vec4,
        environment_color: Vec3,
        refraction_levels: f32,
        to_environment: [Vec4; 3],
        size: Vec2,
        global_lights: u32,
        mask_words: u32,
        tiles: UVec2,
        depth_bins: Vec2,
        pixel_size: f32,
        shadow_bias: f32,
        shadow_distance: f32,
        clip_count: u32,
        clip_planes: [Vec4; MOST_CLIP_PLANES],
        spare: Vec3,
        samples: f32,
    }
    StyleBlock as Style {
        color: Vec4,
        values: Vec4,
        size: f32,
        bias: f32,
        spare: Vec2,
    }
    StrokeBlock as Stroke {
        rows: [Vec4; 3],
        color: Vec4,
        size: f32,
        bias: f32,
        first: u32,
        stride: u32,
        span: u32,
        has_colors: u32,
        is_round: u32,
        is_clipped: u32,
    }
    DrawBlock as Draw {
        first_rows: [Vec4; 3],
        material: [u32; 4],
    }
    LightBlock as PunctualLight {
        position: Vec3,
        inverse_range: f32,
        direction: Vec3,
        positional: u32,
        intensity: Vec3,
        first_shadow: u32,
        cone: Vec2,
        shadow_count: u32,
        spare: u32,
    }
    ShadowViewBlock as ShadowView {
        to_clip: Mat4,
        center: Vec2,
        half_size: Vec2,
        texel: f32,
        border: f32,
        texel_size: Vec2,
    }
    SightBlock as Sight {
        sides: Mat4,
        ends: Mat4,
        camera_sides: Mat4,
        finer_sides: Mat4,
        to_clip: Mat4,
        eye: Vec3,
        pixel_size: f32,
        light: Vec3,
        margin: f32,
        receivers_low: Vec3,
        perspective: f32,
        receivers_high: Vec3,
        lod_error: f32,
        size: Vec2,
        inset: f32,
        depth_step: f32,
        cells: UVec2,
        pyramid_levels: u32,
        wires: u32,
    }
    PieceBlock as Piece {
        rows: [Vec4; 3],
        center: Vec3,
        first_level: u32,
        half_size: Vec3,
        level_count: u32,
        first_instance: u32,
        room: u32,
        material: u32,
        roles: u32,
    }
    LevelBlock as Level {
        index_count: u32,
        first_index: u32,
        first_vertex: u32,
        error: f32,
    }
    CullJobBlock as CullJob {
        count: u32,
        prototype: u32,
        only_counts: u32,
        first_tag: u32,
        tag_stride: u32,
    }
    ReductionBlock as Reduction {
        viewport: [u32; 4],
        cells: UVec2,
        levels: u32,
    }
    SkyBlock as Sky {
        right: Vec4,
        down: Vec4,
    }
    CompositeBlock as Composite {
        background: Vec4,
        source_shift: IVec2,
        exact_shift: IVec2,
    }
    DepthCopyBlock as DepthCopy {
        shift: IVec2,
        far: Vec2,
        range: Vec2,
        origin: Vec2,
        scale: f32,
    }
    LensBlock as Lens {
        right: Vec3,
        time: f32,
        backward: Vec3,
        perspective: f32,
        eye: Vec3,
        spare: f32,
        half_extent: Vec2,
        depth_terms: Vec2,
        size: Vec2,
    }
}
