//! Where a view's picture and depth are at each point, and the render passes on them.

use super::{OpenPass, Output, Recorder, ViewState, copies};
use crate::Result;
use crate::engine::targets::Target;
use crate::engine::visibility::View;
use crate::gpu::{Attachment, Image, RenderPassInfo};
use glam::IVec2;

/// What a pass draws to. In a view that is not HDR, they are all the frame.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Canvas {
    /// Surfaces that tone mapping must not touch.
    Exact,
    /// The rest of the scene, with premultiplied alpha over nothing, so that the background stays exact.
    Scene,
    Frame,
}

/// What is read after a render pass, and so must be stored.
#[derive(Clone, Copy)]
pub(crate) struct Later {
    pub depth: bool,
    pub samples: bool,
}

#[derive(Clone)]
pub(crate) struct Attachments {
    pub output: Output,
    /// Each is `None` while it holds nothing of use.
    pub depth: Option<Image>,
    pub exact: Option<Image>,
    scene: Option<Image>,
    /// What tone mapping reads, from when the frame is first opened.
    pub hdr: Option<Image>,
    /// Whether earlier content of the viewport is still to be cleared.
    pub wipes_depth: bool,
    pub wipes_color: bool,
    /// An effect's result, which is newer than the canvas.
    replacement: Option<Image>,
    /// The viewport with one sample, as effects read it.
    flat_color: Option<Image>,
    flat_depth: Option<Image>,
}

impl Attachments {
    pub fn new(output: Output) -> Self {
        Self {
            output,
            depth: None,
            exact: None,
            scene: None,
            hdr: None,
            wipes_depth: false,
            wipes_color: false,
            replacement: None,
            flat_color: None,
            flat_depth: None,
        }
    }

    /// The scratch images that it holds.
    pub fn scratch(&self) -> [Option<&Image>; 4] {
        [&self.replacement, &self.flat_color, &self.exact, &self.hdr].map(Option::as_ref)
    }

    fn scene_color(&mut self, recorder: &mut Recorder) -> Result<Attachment> {
        self.flat_color = None;
        if let Some(image) = self.scene.as_ref().filter(|_| self.replacement.is_none()) {
            return Ok(Attachment::load(image));
        }
        let image =
            recorder.target(Target::Hdr, self.output.color.extent(), self.output.samples)?;
        Ok(Attachment::clear(self.scene.insert(image), [0.0; 4]))
    }

    /// Draws an effect's result into the canvas that is open.
    fn restore(&mut self, pass: &mut OpenPass, view: &View) -> Result<()> {
        self.replacement
            .take()
            .map_or(Ok(()), |image| copies::copy(pass, &image, -copies::corner(view.viewport)))
    }

    pub fn set_color(&mut self, image: &Image) {
        let canvas = self.scene.as_ref().unwrap_or(&self.output.color);
        self.replacement = (image.id() != canvas.id()).then(|| image.clone());
    }
}

impl ViewState<'_> {
    /// The one that holds the picture now.
    pub fn canvas(&self) -> Canvas {
        if self.is_hdr && self.attachments.hdr.is_none() { Canvas::Scene } else { Canvas::Frame }
    }

    /// Opens a pass on the viewport. It clears what no pass has drawn to.
    pub fn open<'r>(
        &mut self,
        recorder: &'r mut Recorder,
        label: &str,
        canvas: Canvas,
        has_depth: bool,
        later: Later,
    ) -> Result<OpenPass<'r>> {
        let (view, background) = (self.scene.view, self.scene.settings.background.to_array());
        if canvas == Canvas::Frame && self.canvas() == Canvas::Scene {
            self.attachments.hdr =
                self.attachments.replacement.take().or(self.attachments.scene.take());
        } else if canvas == Canvas::Frame {
            self.write_back(recorder)?;
        }
        let images = &mut self.attachments;
        let (size, samples) = (images.output.color.extent(), images.output.samples);
        let was_drawn = recorder.commands.last_write(&images.output.color).is_some();
        let color = match canvas {
            Canvas::Exact => Attachment::clear(
                images.exact.insert(recorder.target(Target::Exact, size, samples)?),
                [0.0; 4],
            ),
            Canvas::Scene => images.scene_color(recorder)?,
            Canvas::Frame => frame_color(recorder, &images.output, background, has_depth, later)?,
        };
        let mut info = RenderPassInfo::new(label).color(color);
        if has_depth {
            let target = if later.depth { Target::Depth } else { Target::TransientDepth };
            let (image, depth) = match images.depth.take() {
                Some(image) => (image.clone(), Attachment::load(&image)),
                None => {
                    let image = recorder.target(target, size, samples)?;
                    (image.clone(), Attachment::clear_depth(&image, view.far_depth()))
                }
            };
            info = info.depth(if later.depth { depth } else { depth.discard() });
            (images.depth, images.flat_depth) = (later.depth.then_some(image), None);
        }
        images.flat_color = None;

        let mut pass = recorder.begin(info)?;
        pass.confine(view.viewport)?;
        let wipes_color =
            canvas == Canvas::Frame && std::mem::take(&mut images.wipes_color) && was_drawn;
        let wipes_depth = has_depth && std::mem::take(&mut images.wipes_depth);
        if wipes_color || wipes_depth {
            copies::fill(
                &mut pass,
                wipes_color.then_some(background),
                wipes_depth.then_some(view.reversed),
            )?;
        }
        images.restore(&mut pass, &view)?;
        Ok(pass)
    }

    /// Opens a pass on the viewport's depth alone, which is stored.
    pub fn open_depth<'r>(
        &mut self,
        recorder: &'r mut Recorder,
        label: &str,
    ) -> Result<OpenPass<'r>> {
        let (images, view) = (&mut self.attachments, self.scene.view);
        let depth = match &images.depth {
            Some(image) => Attachment::load(image),
            None => {
                let (size, samples) = (images.output.color.extent(), images.output.samples);
                let image = images.depth.insert(recorder.target(Target::Depth, size, samples)?);
                Attachment::clear_depth(image, view.far_depth())
            }
        };
        let mut pass = recorder.begin(RenderPassInfo::new(label).depth(depth))?;
        pass.confine(view.viewport)?;
        if std::mem::take(&mut images.wipes_depth) {
            pass.clear_depth(view.viewport, view.far_depth())?;
        }
        Ok(pass)
    }

    /// Opens a pass on the HDR scene that tests against another depth than the view's.
    pub fn open_against<'r>(
        &mut self,
        recorder: &'r mut Recorder,
        label: &str,
        depth: &Image,
    ) -> Result<OpenPass<'r>> {
        let color = self.attachments.scene_color(recorder)?;
        let mut pass = recorder
            .begin(RenderPassInfo::new(label).color(color).depth(Attachment::load(depth)))?;
        pass.confine(self.scene.view.viewport)?;
        self.attachments.restore(&mut pass, &self.scene.view)?;
        Ok(pass)
    }

    /// Puts the result of effects after tone mapping into the frame.
    pub fn write_back(&mut self, recorder: &mut Recorder) -> Result<()> {
        let color = &self.attachments.output.color;
        let Some(image) = self.attachments.replacement.take() else { return Ok(()) };
        let covers = image.extent() == color.extent();
        let target = if covers { Attachment::dont_care(color) } else { Attachment::load(color) };
        let mut pass = recorder.begin(RenderPassInfo::new("effects to frame").color(target))?;
        pass.confine(self.scene.view.viewport)?;
        copies::copy(&mut pass, &image, -copies::corner(self.scene.view.viewport))
    }

    /// The viewport's picture so far, with one sample.
    pub fn flat_color(&mut self, recorder: &mut Recorder) -> Result<Image> {
        let images = &mut self.attachments;
        if let Some(known) = images.replacement.as_ref().or(images.flat_color.as_ref()) {
            return Ok(known.clone());
        }
        let canvas = images.scene.as_ref().unwrap_or(&images.output.color);
        let flat = copies::flatten(recorder, canvas, self.scene.view.viewport)?;
        Ok(images.flat_color.insert(flat).clone())
    }

    /// The same in half floats, whatever an effect has left.
    pub fn copy_color(&mut self, recorder: &mut Recorder) -> Result<Image> {
        let color = self.flat_color(recorder)?;
        let copy = recorder.target(Target::Scratch, color.extent(), 1)?;
        let mut pass =
            recorder.begin(RenderPassInfo::new("copy").color(Attachment::dont_care(&copy)))?;
        copies::copy(&mut pass, &color, IVec2::ZERO).map(|()| copy)
    }

    /// The viewport's reversed depth, with one sample. `None` if it was not stored.
    pub fn flat_depth(&mut self, recorder: &mut Recorder) -> Result<Option<Image>> {
        let (images, view) = (&mut self.attachments, self.scene.view);
        let Some(depth) = images.depth.as_ref().filter(|_| view.reversed) else { return Ok(None) };
        if images.flat_depth.is_some() || (depth.samples() == 1 && depth.extent() == view.size()) {
            return Ok(images.flat_depth.clone().or(Some(depth.clone())));
        }
        let flat = recorder.target(Target::FlatDepth, view.size(), 1)?;
        let mut pass = recorder
            .begin(RenderPassInfo::new("resolve depth").depth(Attachment::dont_care(&flat)))?;
        let whole = View { viewport: [0, 0, view.size()[0], view.size()[1]], ..view };
        copies::copy_depth(&mut pass, depth, [&view, &whole], 1)?;
        Ok(Some(images.flat_depth.insert(flat).clone()))
    }
}

fn frame_color(
    recorder: &mut Recorder,
    output: &Output,
    background: [f32; 4],
    has_depth: bool,
    later: Later,
) -> Result<Attachment> {
    let Output { color, samples, multisampled } = output;
    let was_drawn = recorder.commands.last_write(color).is_some();
    let start = |image: &Image| {
        if was_drawn { Attachment::load(image) } else { Attachment::clear(image, background) }
    };
    // A pass with no depth draws no edges, so it needs no samples.
    if *samples == 1 || !has_depth {
        return Ok(start(color));
    }
    let Some(image) = multisampled else {
        let image =
            recorder.target(Target::TransientSamples(color.format()), color.extent(), *samples)?;
        return Ok(start(&image).discard().resolve(color));
    };
    copies::spread_to_samples(recorder, color, image)?;
    let attachment = start(image).resolve(color);
    Ok(if later.samples { attachment } else { attachment.discard() })
}
