//! Records one view: shadows, what lies behind glass, the scene, tone mapping and lines.
//!
//! Opaque surfaces are tone mapped as they are shaded, straight into the frame's target. Blending
//! has to happen before tone mapping, so only a view that has some pays for an HDR image.

use super::ViewBlock;
use super::lights::Lighting;
use super::meshes::{Recorder, Shading, Style, Uploaded};
use super::pipelines::{Key, Pipelines};
use super::resources::{Resources, Target};
use crate::Result;
use crate::engine::draw::{Batches, DrawList, Frustum, Layer, Purpose, View};
use crate::engine::features::Features;
use crate::engine::{FrameStats, Settings, ToneMapping, ViewMode};
use crate::gpu::{Attachment, Buffer, Device, DrawCommands, Image, RenderPass, RenderPassInfo};
use crate::renderer::RenderFrame;
use crate::scene::{Color, Light};
use bytemuck::{Pod, Zeroable};
use glam::Vec3;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::engine) struct LineVertex {
    pub position: Vec3,
    pub color: [f32; 4],
}

/// What a view clears of its viewport, if earlier passes have drawn there.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum Wipe {
    Nothing,
    Depth,
    All,
}

/// All that one view shows.
pub(in crate::engine) struct Scene<'a> {
    pub view: View,
    pub frustum: Frustum,
    pub list: &'a DrawList,
    pub lights: &'a [Light],
    pub lines: &'a [LineVertex],
    pub settings: &'a Settings,
    pub wipe: Wipe,
    /// Whether no pass follows, so that depth and samples need not be stored.
    pub last: bool,
}

pub(in crate::engine) struct Painter {
    pub(super) pipelines: Pipelines,
    pub(super) resources: Resources,
    pub(super) batches: Batches,
    /// For shadows and picking.
    pub(super) spare_batches: Batches,
    pub(super) warned_of_shadows: bool,
    /// The counts of the frame so far. `objects` has only those in view.
    pub stats: FrameStats,
}

pub(super) fn confine(pass: &mut DrawCommands, rectangle: [u32; 4]) -> Result<()> {
    pass.set_viewport(rectangle.map(|pixels| pixels as f32))?;
    pass.set_scissor(rectangle)
}

impl Scene<'_> {
    fn is_lit(&self) -> bool {
        self.settings.view == ViewMode::Lit
    }

    fn tone_maps(&self) -> bool {
        self.is_lit() && self.settings.tone_mapping == ToneMapping::PbrNeutral
    }
}

impl Painter {
    pub fn new(device: &Device) -> Self {
        Self {
            pipelines: Pipelines::new(device),
            resources: Resources::new(device),
            batches: Batches::default(),
            spare_batches: Batches::default(),
            warned_of_shadows: false,
            stats: FrameStats::default(),
        }
    }

    pub fn end_frame(&mut self) {
        self.batches.clear();
        self.spare_batches.clear();
        self.resources.end_frame();
        self.stats = FrameStats::default();
    }

    pub fn paint(&mut self, target: &mut RenderFrame, scene: &Scene) -> Result<()> {
        let device = self.resources.device.clone();
        let settings = scene.settings;
        let purpose =
            if scene.is_lit() { Purpose::Lit(scene.view.camera.forward()) } else { Purpose::Flat };
        self.batches.gather(&device, scene.list, &scene.frustum, purpose)?;
        self.stats.objects += self.batches.objects;
        self.stats.triangles += self.batches.triangles;
        let uploaded = Uploaded::new(&device, &self.batches)?;
        let lighting =
            if scene.is_lit() { self.light(target, scene)? } else { Lighting::default() };

        let lit = |refraction| Shading::Lit {
            environment: &settings.environment,
            lighting: &lighting,
            refraction,
        };
        let mut style = Style {
            shading: match settings.view {
                ViewMode::Lit => lit(None),
                ViewMode::BaseColor => Shading::BaseColor,
                ViewMode::Normal => Shading::Normal,
            },
            view: ViewBlock {
                light_count: lighting.count,
                ..ViewBlock::new(&scene.view, settings)
            },
            tone_map: false,
            wireframe: settings.wireframe,
        };
        let refraction = self.batches.has(Layer::Transmissive);
        let refraction = refraction
            .then(|| self.draw_behind_glass(target, scene, style, &uploaded))
            .transpose()?;
        if refraction.is_some() {
            style.shading = lit(refraction.as_ref());
        }

        // Resolving samples over a transparent background would darken edges.
        let soft_edges = settings.background.a < 1.0 && target.samples() > 1;
        let mut pass;
        if refraction.is_some() || self.batches.has(Layer::Blended) || soft_edges {
            let hdr = self.draw_hdr(target, scene, &style, &uploaded)?;
            pass = self.open(target, scene, "tone mapping", Wipe::Nothing, scene.last)?;
            let features = Features::TONE_MAP.when(scene.tone_maps())
                | Features::BLEND.when(settings.background.a >= 1.0);
            self.composite(&mut pass, &hdr, features, settings.background)?;
        } else {
            style.tone_map = scene.tone_maps();
            pass = self.open(target, scene, "scene", scene.wipe, scene.last)?;
            self.draw_layers(&mut pass, scene, &style, &uploaded, &[])?;
        }
        if !scene.lines.is_empty() {
            pass.bind_pipeline(self.pipelines.get(Key::Lines)?)?;
            pass.uniform((0, 0), &style.view)?;
            pass.bind_vertex_buffer(0, &Buffer::transient(&device, scene.lines)?)?;
            pass.draw(0..scene.lines.len() as u32, 0..1)?;
        }
        Ok(())
    }

    /// Opens a pass on the frame's own images. It clears what no pass has drawn to, and wipes the
    /// viewport of the rest.
    fn open<'a>(
        &mut self,
        target: &'a mut RenderFrame,
        scene: &Scene,
        label: &str,
        wipe: Wipe,
        last: bool,
    ) -> Result<RenderPass<'a>> {
        let (drawn, background) = (target.is_drawn(), scene.settings.background.to_array());
        let start = |image: &Image| {
            if drawn { Attachment::load(image) } else { Attachment::clear(image, background) }
        };
        let stored = |attachment: Attachment| if last { attachment.discard() } else { attachment };
        let color = match target.multisampled()? {
            Some(samples) => {
                if target.last_write(&samples) < target.last_write(&target.color()) {
                    self.spread_to_samples(target, &samples)?;
                }
                stored(start(&samples).resolve(&target.color()))
            }
            None => start(&target.color()),
        };
        let info = RenderPassInfo::new(label).color(color).depth(stored(depth_attachment(target)?));
        let mut pass = target.begin_render_pass(info)?;
        confine(&mut pass, scene.view.viewport)?;
        if drawn && wipe != Wipe::Nothing {
            pass.bind_pipeline(self.pipelines.get(Key::Fill { color: wipe == Wipe::All })?)?;
            pass.push_constants(&background)?;
            pass.draw(0..3, 0..1)?;
        }
        Ok(pass)
    }

    /// Keeps what a user drew without MSAA from being lost in the next resolve.
    fn spread_to_samples(&mut self, target: &mut RenderFrame, samples: &Image) -> Result<()> {
        let (color, info) = (target.color(), RenderPassInfo::new("copy to samples"));
        let mut pass =
            target.begin_render_pass(info.color(Attachment::clear(samples, [0.0; 4])))?;
        self.composite(&mut pass, &color, Features::BLEND, Color::TRANSPARENT)
    }

    /// The opaque layer, the sky, and then `more`.
    fn draw_layers(
        &mut self,
        pass: &mut DrawCommands,
        scene: &Scene,
        style: &Style,
        uploaded: &Uploaded,
        more: &[Layer],
    ) -> Result<()> {
        let Self { pipelines, resources, batches, stats, .. } = self;
        let mut recorder = Recorder { pipelines, resources, batches, uploaded };
        stats.draw_calls += recorder.record(pass, style, Layer::Opaque)?;
        if scene.settings.skybox && scene.is_lit() {
            draw_sky(pass, &mut recorder, scene, style)?;
        }
        for &layer in more {
            stats.draw_calls += recorder.record(pass, style, layer)?;
        }
        Ok(())
    }

    fn draw_behind_glass(
        &mut self,
        target: &mut RenderFrame,
        scene: &Scene,
        mut style: Style,
        uploaded: &Uploaded,
    ) -> Result<Image> {
        let image = self.resources.target(Target::Refraction, scene.view.size(), 1)?;
        let depth = self.resources.target(Target::Depth, scene.view.size(), 1)?;
        let info = RenderPassInfo::new("behind glass")
            .color(Attachment::clear(&image.level(0)?, [0.0; 4]))
            .depth(Attachment::clear_depth(&depth, 1.0).discard());
        // The glass applies the exposure to what it shows.
        style.view.exposure = 1.0;
        self.draw_layers(
            &mut *target.begin_render_pass(info)?,
            scene,
            &style,
            uploaded,
            &[Layer::Blended],
        )?;
        target.generate_mipmaps(&image)?;
        Ok(image)
    }

    /// Draws over nothing, with premultiplied alpha, so that the background stays exact.
    fn draw_hdr(
        &mut self,
        target: &mut RenderFrame,
        scene: &Scene,
        style: &Style,
        uploaded: &Uploaded,
    ) -> Result<Image> {
        if target.is_drawn() && scene.wipe != Wipe::Nothing {
            self.open(target, scene, "background", scene.wipe, false)?.end();
        }
        let image = self.resources.target(Target::Hdr, target.size(), target.samples())?;
        let info = RenderPassInfo::new("scene")
            .color(Attachment::clear(&image, [0.0; 4]))
            .depth(depth_attachment(target)?);
        let mut pass = target.begin_render_pass(info)?;
        confine(&mut pass, scene.view.viewport)?;
        self.draw_layers(
            &mut pass,
            scene,
            style,
            uploaded,
            &[Layer::Transmissive, Layer::Blended],
        )?;
        Ok(image)
    }

    fn composite(
        &mut self,
        pass: &mut DrawCommands,
        image: &Image,
        features: Features,
        background: Color,
    ) -> Result<()> {
        pass.bind_pipeline(
            self.pipelines.get(Key::ToneMap { features, samples: image.samples() })?,
        )?;
        pass.bind((0, 0), (image, &self.resources.linear()?))?;
        pass.push_constants(&background.to_array())?;
        pass.draw(0..3, 0..1)
    }
}

fn depth_attachment(target: &RenderFrame) -> Result<Attachment> {
    let image = target.depth()?;
    Ok(match target.last_write(&image) {
        Some(_) => Attachment::load(&image),
        None => Attachment::clear_depth(&image, 1.0),
    })
}

fn draw_sky(
    pass: &mut DrawCommands,
    recorder: &mut Recorder,
    scene: &Scene,
    style: &Style,
) -> Result<()> {
    let environment = &scene.settings.environment;
    let features = environment.features() | Features::TONE_MAP.when(style.tone_map);
    pass.bind_pipeline(recorder.pipelines.get(Key::Sky(features))?)?;
    pass.uniform((0, 0), &style.view)?;
    match environment.maps() {
        Some(maps) => pass.bind((1, 0), (&maps.sky, &maps.sampler))?,
        None => pass.bind((1, 0), (&recorder.resources.blank()?, &recorder.resources.linear()?))?,
    }
    // Parallel rays would all see one spot of the sky, so an orthographic view borrows a lens.
    let camera = scene.view.camera;
    let lens = camera.with_fov(camera.fov().unwrap_or(0.8)).projection(scene.view.aspect());
    pass.push_constants(
        &[camera.right() / lens.x_axis.x, camera.up() / lens.y_axis.y].map(|it| it.extend(0.0)),
    )?;
    pass.draw(0..3, 0..1)
}
