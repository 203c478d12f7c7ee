//! A font, with the glyphs that it has drawn so far.

use super::{Position, Text};
use crate::Result;
use crate::engine::visibility::View;
use crate::error::error;
use crate::gpu::{Device, Format, Image, ImageUsage};
use crate::scene::Color;
use bytemuck::{Pod, Zeroable};
use epaint::text::{FontData, FontDefinitions, Fonts, TextOptions, ViewportKey};
use epaint::{Color32, FontColorTransferFunction, FontFamily, FontId, ImageData};
use glam::{Vec2, Vec4, vec2};
use parking_lot::Mutex;
use std::{fmt, fs, path::Path, sync::Arc};

/// In pixels. The atlas holds only a few glyphs of this size.
const LARGEST: f32 = 512.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TextVertex {
    position: Vec2,
    /// Below 0 for a plain colour.
    texel: Vec2,
    color: Vec4,
}

/// A TrueType or OpenType font, for a [`TextStyle`](super::TextStyle). The built-in font stands in
/// for characters that it lacks. Clones are cheap, and equal.
#[derive(Clone)]
pub struct Font(Arc<Mutex<Glyphs>>);

struct Glyphs {
    fonts: Fonts,
    atlas: Option<Image>,
}

fn options() -> TextOptions {
    // Blending is in linear light, where plain coverage is right.
    TextOptions {
        color_transfer_function: FontColorTransferFunction::Off,
        max_texture_side: 4096,
        ..TextOptions::default()
    }
}

impl Font {
    /// Reads a `.ttf` or `.otf` file.
    ///
    /// # Errors
    ///
    /// `Io` if it cannot be read, and `InvalidData` if it is no such font.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = fs::read(path)
            .map_err(|cause| error!(Io, "cannot read {}: {cause}", path.display()))?;
        Self::from_bytes(bytes).map_err(|error| error.context(path.display()))
    }

    /// Takes the bytes of a `.ttf` or `.otf` file.
    ///
    /// # Errors
    ///
    /// `InvalidData` if they are no such font.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        use skrifa::MetadataProvider;
        let bytes = bytes.into();
        let is_font = |font: skrifa::FontRef| {
            font.charmap().has_map() && font.outline_glyphs().format().is_some()
        };
        if !skrifa::FontRef::from_index(&bytes, 0).is_ok_and(is_font) {
            return Err(error!(InvalidData, "it is not a TrueType or OpenType font with outlines"));
        }
        let mut definitions = FontDefinitions::default();
        definitions.font_data.insert("user".into(), FontData::from_owned(bytes).into());
        definitions.families.entry(FontFamily::Proportional).or_default().insert(0, "user".into());
        Ok(Self::new(definitions))
    }

    pub(crate) fn built_in() -> Self {
        Self::new(FontDefinitions::default())
    }

    fn new(definitions: FontDefinitions) -> Self {
        Self(Arc::new(Mutex::new(Glyphs {
            fonts: Fonts::new(options(), definitions),
            atlas: None,
        })))
    }

    /// The atlas, and triangles in the viewport's pixels.
    pub(crate) fn lay_out(
        &self,
        device: &Device,
        texts: &[Text],
        view: &View,
        scale: f32,
    ) -> Result<(Image, Vec<TextVertex>)> {
        let mut glyphs = self.0.lock();
        glyphs.fonts.begin_pass(options(), ViewportKey::default());
        let mut vertices = Vec::new();
        for Text { text, position, style, .. } in texts {
            let at = match *position {
                Position::Pixel(pixel) => {
                    Some(pixel - vec2(view.viewport[0] as f32, view.viewport[1] as f32))
                }
                Position::World(point) => view.camera.project(point, view.size()),
            };
            let size = style.size * scale;
            let Some(at) = at.filter(|at| at.is_finite() && size >= 1.0) else { continue };
            let font = FontId::proportional(size.min(LARGEST));
            let galley = glyphs.fonts.with_pixels_per_point(1.0).layout_no_wrap(
                text.clone(),
                font,
                Color32::WHITE,
            );
            let extent = vec2(galley.rect.width(), galley.rect.height());
            let corner = (at - extent * style.anchor).round();
            if style.background.a > 0.0 {
                let (padding, color) = (vec2(0.3, 0.1) * size, premultiplied(style.background));
                let [low, high] = [corner - padding, corner + extent + padding].map(Vec2::round);
                let corners = [low, vec2(high.x, low.y), high, low, high, vec2(low.x, high.y)];
                vertices.extend(corners.map(|position| TextVertex {
                    position,
                    texel: Vec2::NEG_ONE,
                    color,
                }));
            }
            for row in &galley.rows {
                let (mesh, start) =
                    (&row.visuals.mesh, corner + vec2(row.pos.x, row.pos.y).round());
                vertices.extend(
                    mesh.indices.iter().map(|&index| mesh.vertices[index as usize]).map(|it| {
                        TextVertex {
                            position: start + vec2(it.pos.x, it.pos.y),
                            texel: vec2(it.uv.x, it.uv.y),
                            color: premultiplied(style.color),
                        }
                    }),
                );
            }
        }
        Ok((glyphs.upload(device)?, vertices))
    }
}

impl Glyphs {
    /// Glyphs are only ever added to an image, so earlier views that read it stay right.
    fn upload(&mut self, device: &Device) -> Result<Image> {
        let known = self.atlas.take().filter(|atlas| atlas.device() == device);
        let atlas = match (known, self.fonts.font_image_delta()) {
            (Some(atlas), None) => atlas,
            (
                Some(atlas),
                Some(epaint::ImageDelta {
                    image: ImageData::Color(part), pos: Some(offset), ..
                }),
            ) => {
                atlas.write_region(
                    offset.map(|it| it as u32),
                    part.resolution().map(|it| it as u32),
                    part.pixels(),
                )?;
                atlas
            }
            _ => {
                let whole = self.fonts.image();
                let builder =
                    Image::builder(Format::R8G8B8A8_UNORM, whole.resolution().map(|it| it as u32));
                builder
                    .usage(ImageUsage::SAMPLED)
                    .label("glyphs")
                    .build_with(device, whole.pixels())?
            }
        };
        Ok(self.atlas.insert(atlas).clone())
    }
}

fn premultiplied(color: Color) -> Vec4 {
    color.to_vec3().extend(1.0) * color.a
}

impl PartialEq for Font {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Font {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Font").finish_non_exhaustive()
    }
}
