//! What the passes of one view read, and what they leave for each other.

use super::attachments::Attachments;
use super::{BatchBuffers, Marks, MeshPass, OpenPass, Pyramid};
use crate::Result;
use crate::engine::interface::{Features, LightBlock, ShadowViewBlock, ViewBlock};
use crate::engine::material::{PassState, Shading, depth_test};
use crate::engine::settings::{Settings, ViewMode};
use crate::engine::visibility::{Batches, DrawList, Frustum, Layer, ShadowView, Sight, View};
use crate::gpu::{Buffer, Image};
use crate::scene::Light;
use glam::UVec2;

/// All that the program has put in one view.
pub(crate) struct Scene<'a> {
    pub view: View,
    pub frustum: Frustum,
    pub list: &'a DrawList,
    pub lights: &'a [Light],
    pub marks: &'a Marks,
    pub settings: &'a Settings,
    pub time: f32,
    pub scale_factor: f32,
}

/// The frame's own images.
#[derive(Clone)]
pub(crate) struct Output {
    pub color: Image,
    pub samples: u32,
    /// Only if the samples must outlast one render pass.
    pub multisampled: Option<Image>,
}

#[derive(Default)]
pub(crate) struct Lighting {
    pub features: Features,
    pub lights: Option<Buffer<LightBlock>>,
    pub clusters: Option<Buffer<u32>>,
    pub shadow_views: Vec<ShadowView>,
    pub shadows: Option<(Image, Buffer<ShadowViewBlock>)>,
}

pub(crate) struct ViewState<'a> {
    pub scene: &'a Scene<'a>,
    pub batches: &'a Batches,
    pub buffers: BatchBuffers,
    pub block: ViewBlock,
    /// Opaque surfaces are tone mapped as they are shaded, straight into the frame. Only a view
    /// that must blend or run effects before that pays for an HDR image.
    pub is_hdr: bool,
    /// The rounds of depth peeling. With 1, blended surfaces are sorted.
    pub peels: u32,
    pub outlines: Option<Image>,
    pub pyramid: Option<Pyramid>,
    pub lighting: Lighting,
    pub refraction: Option<Image>,
    pub attachments: Attachments,
}

impl Scene<'_> {
    pub fn is_lit(&self) -> bool {
        self.settings.view == ViewMode::Lit
    }

    pub fn sight(&self, frustum: Frustum) -> Sight {
        Sight::new(&self.view, frustum, self.settings.lod_error)
    }

    pub fn tone_curve(&self) -> Features {
        self.settings.tone_mapping.features().when(self.is_lit())
    }

    /// Without its lights.
    pub fn block(&self) -> ViewBlock {
        let (camera, settings, planes) =
            (&self.view.camera, self.settings, &self.marks.clip_planes);
        ViewBlock {
            to_clip: self.view.to_clip(),
            eye: camera.eye(),
            exposure: if self.is_lit() { settings.exposure.max(1e-20) } else { 1.0 },
            backward: -camera.forward(),
            perspective: camera.fov().map_or(0.0, |_| 1.0),
            right: camera.right(),
            time: self.time,
            background: settings.background.to_array().into(),
            environment_color: settings.environment.color(),
            to_environment: [0, 1, 2].map(|axis| settings.environment.turn().col(axis).extend(0.0)),
            size: UVec2::from(self.view.size()).as_vec2(),
            pixel_size: self.view.pixel_size(),
            shadow_bias: settings.shadow_bias.max(0.0),
            shadow_distance: settings.shadow_distance.clamp(1e-30, 1e30),
            clip_count: planes.len() as u32,
            clip_planes: std::array::from_fn(|index| {
                let (point, normal) = planes.get(index).copied().unwrap_or_default();
                normal.extend(normal.dot(camera.eye() - point))
            }),
            refraction_levels: (self.view.viewport[2].max(self.view.viewport[3]) as f32).log2(),
            ..ViewBlock::default()
        }
    }
}

impl ViewState<'_> {
    /// How the scene's own pass draws meshes.
    pub fn meshes(&self) -> MeshPass<'_> {
        let settings = self.scene.settings;
        let shading = match settings.view {
            ViewMode::Lit => Shading::Lit(settings.environment.features() | self.lighting.features),
            ViewMode::BaseColor => Shading::BaseColor,
            ViewMode::Normal => Shading::Normal,
        };
        let state = PassState {
            shading,
            output: self.scene.tone_curve().when(!self.is_hdr),
            depth_test: depth_test(self.scene.view.reversed),
            clips: self.block.clip_count > 0,
            multisampled: self.attachments.output.samples > 1,
            wireframe: settings.wireframe,
        };
        MeshPass {
            state,
            block: self.block,
            batches: self.batches,
            buffers: &self.buffers,
            view: Some(self),
            behind: None,
        }
    }

    pub fn draw(&self, pass: &mut OpenPass, layer: Layer) -> Result<()> {
        self.meshes().draw(pass, layer)
    }
}
