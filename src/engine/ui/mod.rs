//! Paints [egui] over a frame, whoever owns the window.
//!
//! An `App` does this for you in `Input::ui`.

mod geometry;
mod textures;

use super::Frame;
use crate::Result;
use crate::gpu::{
    AddressMode, Attachment, Blend, Buffer, CullMode, Device, Filter, Format, GraphicsPipeline,
    Image, ImageUsage, RenderPassInfo, Sampler, Shader,
};
use geometry::{Geometry, Paint, Vertex};
use std::fmt;
use textures::Textures;

/// Turns the output of one [`egui::Context`] into draws. Making one costs nothing.
///
/// It holds that context's textures on the device of the frames that it paints. For another
/// device, make a new painter and a new context. Paint callbacks are skipped with a warning.
#[derive(Default)]
pub struct UiPainter {
    textures: Textures,
    pipelines: Option<Pipelines>,
    /// egui is designed to be blended as sRGB numbers, so it gets a layer of its own.
    layer: Option<Image>,
    has_warned: bool,
}

/// The `Draw` block of the shaders.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Draw {
    size_in_points: [f32; 2],
    mode: u32,
}

const MESH: u32 = 0;
const MESH_WITH_LINEAR_TEXTURE: u32 = 1;
const LAYER: u32 = 2;

impl UiPainter {
    /// A painter with no textures yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lends an image to the UI until the next [`paint`](Self::paint) is done. Pass the result to
    /// [`egui::Ui::image`].
    pub fn texture(&mut self, image: &Image) -> egui::load::SizedTexture {
        let size = image.extent().map(|side| side as f32);
        egui::load::SizedTexture::new(self.textures.lend(image), size)
    }

    /// Paints `output` over the frame. Call it last, after taking out the platform output.
    ///
    /// # Errors
    ///
    /// `Misuse` if the UI shows a texture that the painter does not have, such as one lent on an
    /// earlier frame. Otherwise as for [`Frame::flush`].
    pub fn paint(
        &mut self,
        frame: &mut Frame<'_>,
        context: &egui::Context,
        mut output: egui::FullOutput,
    ) -> Result<()> {
        let changes = std::mem::take(&mut output.textures_delta.set);
        let freed = std::mem::take(&mut output.textures_delta.free);
        let primitives = context.tessellate(output.shapes, output.pixels_per_point);
        let geometry = Geometry::new(&primitives, output.pixels_per_point, frame.size());
        if geometry.has_callbacks && !std::mem::replace(&mut self.has_warned, true) {
            log::warn!("egui paint callbacks are not drawn: show an image with UiPainter::texture");
        }
        let mut painted = Ok(());
        for (id, deltas) in changes {
            for delta in &deltas {
                painted = painted.and(self.textures.update(frame.device(), id, delta));
            }
        }
        let painted = painted.and_then(|()| self.record(frame, &geometry));
        freed.into_iter().for_each(|id| self.textures.free(id));
        self.return_textures();
        painted
    }

    pub(crate) fn return_textures(&mut self) {
        self.textures.return_lent();
    }

    fn record(&mut self, frame: &mut Frame<'_>, geometry: &Geometry) -> Result<()> {
        if geometry.batches.is_empty() {
            return Ok(());
        }
        let (device, size) = (frame.device().clone(), frame.size());
        let pipelines = match &mut self.pipelines {
            Some(pipelines) => pipelines,
            none => none.insert(Pipelines::new(&device)?),
        };
        let layer = match &mut self.layer {
            Some(layer) if layer.extent() == size => layer,
            stale => stale.insert(
                Image::builder(Format::R8G8B8A8_UNORM, size)
                    .usage(ImageUsage::COLOR_ATTACHMENT | ImageUsage::SAMPLED)
                    .label("egui layer")
                    .build(&device)?,
            ),
        };
        let vertices = Buffer::transient(&device, &geometry.vertices)?;
        let draw = |mode| Draw { size_in_points: geometry.size_in_points, mode };
        let commands = frame.flush_color()?;

        let mut pass = commands.begin_render_pass(
            RenderPassInfo::new("egui").color(Attachment::clear(layer, [0.0; 4])),
        )?;
        pass.bind_vertex_buffer(0, &vertices)?;
        for batch in &geometry.batches {
            let (pipeline, id) = match batch.paint {
                Paint::Textured(id) => (&pipelines.blend, id),
                Paint::Erase => (&pipelines.erase, egui::TextureId::default()),
            };
            let (image, sampler) = self.textures.get(id)?;
            pass.bind_pipeline(pipeline)?;
            pass.bind("image", (image, sampler.unwrap_or(&pipelines.sampler)))?;
            pass.push_constants(&draw(if image.format().is_srgb() {
                MESH_WITH_LINEAR_TEXTURE
            } else {
                MESH
            }))?;
            pass.set_scissor(batch.scissor)?;
            pass.draw(batch.vertices.clone(), 0..1)?;
        }
        drop(pass);

        let target = Attachment::load(&commands.color().clone());
        let mut pass =
            commands.begin_render_pass(RenderPassInfo::new("egui over the frame").color(target))?;
        pass.bind_pipeline(&pipelines.blend)?;
        pass.bind_vertex_buffer(0, &vertices)?;
        pass.bind("image", (&*layer, &pipelines.sampler))?;
        pass.push_constants(&draw(LAYER))?;
        pass.set_scissor(geometry.covered)?;
        pass.draw(Geometry::WHOLE_FRAME, 0..1)
    }
}

impl fmt::Debug for UiPainter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UiPainter").finish_non_exhaustive()
    }
}

struct Pipelines {
    blend: GraphicsPipeline,
    erase: GraphicsPipeline,
    sampler: Sampler,
}

impl Pipelines {
    fn new(device: &Device) -> Result<Self> {
        let vertex = Shader::from_embedded_spirv(
            device,
            include_bytes!("../../../shaders/spirv/ui.vert.spv"),
        )?;
        let fragment = Shader::from_embedded_spirv(
            device,
            include_bytes!("../../../shaders/spirv/ui.frag.spv"),
        )?;
        let pipeline = |label| {
            GraphicsPipeline::builder(label)
                .shader(&vertex)
                .shader(&fragment)
                .vertex_buffer::<Vertex>(&[
                    Format::R32G32_SFLOAT,
                    Format::R32G32_SFLOAT,
                    Format::R8G8B8A8_UNORM,
                ])
                .cull_mode(CullMode::None)
        };
        Ok(Self {
            blend: pipeline("egui").blend(Blend::PREMULTIPLIED).build(device)?,
            erase: pipeline("egui erase").build(device)?,
            sampler: Sampler::builder()
                .filter(Filter::Linear)
                .address_mode(AddressMode::ClampToEdge)
                .build(device)?,
        })
    }
}
