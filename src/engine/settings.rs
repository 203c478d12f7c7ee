//! How an engine's frames look.

use super::interface::Features;
use super::resources::Environment;
use crate::scene::Color;

/// How linear light becomes a colour that a display can show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ToneMapping {
    /// Khronos PBR Neutral: keeps base colours true, and rolls highlights off to white.
    #[default]
    PbrNeutral,
    /// Clips at 1.
    None,
    /// AgX, as in Blender: a soft look, in which bright colours fade to white and keep their hue.
    AgX,
    /// The ACES filmic curve, as in three.js: more contrast and saturation.
    Aces,
}

impl ToneMapping {
    pub(crate) fn features(self) -> Features {
        match self {
            Self::PbrNeutral => Features::PBR_NEUTRAL,
            Self::None => Features::empty(),
            Self::AgX => Features::AGX,
            Self::Aces => Features::ACES,
        }
    }
}

/// What the picture shows of each surface.
///
/// In the two views without light, alpha masks still cut, and blended and transmissive surfaces
/// are opaque.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ViewMode {
    /// The light that it sends to the eye.
    #[default]
    Lit,
    /// Its base colour: factor times texture times vertex colour.
    BaseColor,
    /// Its shading normal `n` in world space, stored as `n * 0.5 + 0.5` with no sRGB encoding.
    Normal,
}

/// How blended surfaces are put in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transparency {
    /// Sorted where that is exact, and else peeled by as many layers as may pile up, at most 8.
    /// More than 256 blended parts in view are always sorted.
    #[default]
    Automatic,
    /// By the middle of each part. It is the fastest, and wrong where parts cross or nest, or
    /// where a mesh covers itself.
    Sorted,
    /// Depth peeling: up to this many layers, at most 32, are exact in each pixel. Each draws all
    /// blended parts twice. Any nearer ones are sorted.
    Peeled(u32),
}

/// How an engine's frames look. Change the fields at any time.
///
/// ```
/// # use andesite::prelude::*;
/// # let mut engine = Engine::headless(64, 64)?;
/// engine.settings_mut().background = Color::hex(0x336699);
/// let [.., blue, _] = engine.frame()?.capture()?.pixel(0, 0);
/// assert!(blue.abs_diff(0x99) <= 1);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The light from all around: by default, the studio.
    pub environment: Environment,
    /// Whether the environment shows behind the models, in place of the background.
    pub skybox: bool,
    /// The colour where nothing is drawn. It is not tone mapped. With an alpha below 1, the
    /// picture has straight alpha.
    pub background: Color,
    /// Multiplies all light before tone mapping.
    pub exposure: f32,
    /// It applies to unlit materials too, unless they
    /// [opt out](crate::asset::Material::without_tone_mapping).
    pub tone_mapping: ToneMapping,
    /// Whether lights cast shadows. Unlit and transmissive surfaces never do, nor do blended ones
    /// other than the opaque parts of a model from a file.
    pub shadows: bool,
    /// How far from the camera shadows reach. It starts out infinite; less makes a sun's sharper.
    pub shadow_distance: f32,
    /// The texels along one side of each shadow view, in steps of 256 and as far as the GPU has room.
    /// With `None` it is 1024, or 2048 in a large viewport.
    pub shadow_resolution: Option<u32>,
    /// Multiplies how far a surface steps away from its own shadow. Raise it from 1 against
    /// stripes, and lower it if shadows come loose.
    pub shadow_bias: f32,
    /// How many pixels a [level of detail](crate::asset::ModelData::with_level_of_detail) may be off
    /// by. It also sets how small the triangles of a dense mesh must be before it is lit per vertex.
    /// It starts at 1; with 0, every mesh is drawn whole and lit per fragment.
    pub lod_error: f32,
    /// How blended surfaces are put in order.
    pub transparency: Transparency,
    /// What the picture shows of each surface.
    pub view: ViewMode,
    /// Draws the edges of triangles only.
    pub wireframe: bool,
    /// Whether the depth buffer that your own passes share through
    /// [`Frame::scene_pass`](super::Frame::scene_pass), `render_pass` and `view_projection` runs
    /// from 1 at the near plane to 0, for `CompareOp::GreaterOrEqual`. It is then as precise as the
    /// engine's own, at any scale.
    pub reversed_depth: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            environment: Environment::studio(),
            skybox: false,
            background: Color::hex(0x20_23_28),
            exposure: 1.0,
            tone_mapping: ToneMapping::PbrNeutral,
            shadows: true,
            shadow_distance: f32::INFINITY,
            shadow_resolution: None,
            shadow_bias: 1.0,
            lod_error: 1.0,
            transparency: Transparency::Automatic,
            view: ViewMode::Lit,
            wireframe: false,
            reversed_depth: false,
        }
    }
}
