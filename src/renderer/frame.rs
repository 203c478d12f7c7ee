//! One frame that is being recorded.

use super::{Attachments, PendingPicture, Renderer, Target};
use crate::gpu::{
    Account, Attachment, CommandBuffer, Explanation, Filter, Image, Readback, RenderPass,
    RenderPassInfo,
};
use crate::{Picture, Result};
use bytemuck::Pod;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::path::PathBuf;
use std::time::Duration;

const BLACK: [f32; 4] = [0.0, 0.0, 0.0, 1.0];
/// What a frame takes while nothing can be shown.
const MINIMISED_PAUSE: Duration = Duration::from_millis(50);

/// What happened when a frame was sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameReport {
    /// How long the CPU waited for a free slot, before the frame began.
    pub slot_wait: Duration,
    /// How long it waited for the window while the frame was sent.
    pub present_wait: Duration,
    /// Whether it reached a window. It does not offscreen, or while the window is minimised or
    /// its swapchain is out of date.
    pub presented: bool,
}

/// One frame: a [`CommandBuffer`], which it derefs to, and the images to draw to.
///
/// Nothing happens until [`finish`](Self::finish), so dropping it costs nothing.
///
/// [`Renderer`] has an example.
#[must_use = "a frame is shown only by `finish`"]
pub struct RenderFrame<'a> {
    renderer: &'a mut Renderer,
    commands: CommandBuffer,
    attachments: Attachments,
    slot_wait: Option<Duration>,
}

impl<'a> RenderFrame<'a> {
    pub(super) fn new(
        renderer: &'a mut Renderer,
        attachments: Attachments,
        slot_wait: Option<Duration>,
    ) -> Self {
        let mut commands = CommandBuffer::new(&renderer.device);
        commands.timed = true;
        Self { renderer, commands, attachments, slot_wait }
    }

    /// The renderer, for its settings and timings.
    pub fn renderer(&self) -> &Renderer {
        self.renderer
    }

    /// How many frames were finished before this one.
    pub fn number(&self) -> u64 {
        self.renderer.frame_count
    }

    /// Which of the frames in flight this is, from 0.
    pub fn slot(&self) -> usize {
        (self.number() % self.renderer.frames_in_flight as u64) as usize
    }

    /// How long the CPU waited for that slot's fence.
    pub fn slot_wait(&self) -> Duration {
        self.slot_wait.unwrap_or_default()
    }

    /// The width and height in pixels, each at least 1.
    pub fn size(&self) -> [u32; 2] {
        self.attachments.spec.extent
    }

    /// The width divided by the height.
    pub fn aspect(&self) -> f32 {
        self.size()[0] as f32 / self.size()[1] as f32
    }

    /// The samples of each pixel; 1 is no MSAA.
    pub fn samples(&self) -> u32 {
        self.attachments.spec.samples
    }

    /// The image that is shown: sRGB, with one sample. For a window, the swapchain's image takes
    /// its place when it is only drawn to, so it does not keep earlier frames.
    pub fn color(&self) -> Image {
        self.attachments.color.clone()
    }

    /// With MSAA, the colour image to draw to and resolve into [`color`](Self::color).
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if the image, which is made on first use, does not fit.
    pub fn multisampled(&self) -> Result<Option<Image>> {
        self.attachments.multisampled()
    }

    /// The depth buffer, with [`samples`](Self::samples) samples.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if the image, which is made on first use, does not fit.
    pub fn depth(&self) -> Result<Image> {
        self.attachments.depth()
    }

    /// Whether anything so far writes [`color`](Self::color).
    pub fn is_drawn(&self) -> bool {
        self.commands.last_write(&self.attachments.color).is_some()
    }

    /// Begins a pass that clears the frame to a linear colour, with a cleared depth buffer and
    /// the renderer's MSAA.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if the depth buffer or the samples, which are made on first use, do not fit.
    pub fn render_pass(&mut self, clear_color: impl Into<[f32; 4]>) -> Result<RenderPass<'_>> {
        self.commands.begin_render_pass(self.attachments.pass(Some(clear_color.into()))?)
    }

    /// Begins a pass that goes on from what the frame holds, or from black if nothing is drawn.
    ///
    /// If MSAA is on and the frame was last drawn without it, this pass has neither MSAA nor depth.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if the depth buffer or the samples, which are made on first use, do not fit.
    pub fn resume_render_pass(&mut self) -> Result<RenderPass<'_>> {
        let color = &self.attachments.color;
        let Some(drawn) = self.commands.last_write(color) else { return self.render_pass(BLACK) };
        let info = match self.multisampled()? {
            Some(samples) if self.commands.last_write(&samples) < Some(drawn) => {
                RenderPassInfo::new("main").color(Attachment::load(color))
            }
            _ => {
                let depth = self.depth()?;
                if self.commands.last_write(&depth).is_none() {
                    let clear = RenderPassInfo::new("clear depth")
                        .depth(Attachment::clear_depth(&depth, 1.0));
                    self.commands.begin_render_pass(clear)?.end();
                }
                self.attachments.pass(None)?
            }
        };
        self.commands.begin_render_pass(info)
    }

    // Through `DerefMut`, the arguments of these four could not borrow the frame.

    /// As [`CommandBuffer::begin_render_pass`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn begin_render_pass(&mut self, info: RenderPassInfo) -> Result<RenderPass<'_>> {
        self.commands.begin_render_pass(info)
    }

    /// As [`CommandBuffer::copy_image`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn copy_image(&mut self, from: &Image, to: &Image) -> Result<()> {
        self.commands.copy_image(from, to)
    }

    /// As [`CommandBuffer::blit_image`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn blit_image(&mut self, from: &Image, to: &Image, filter: Filter) -> Result<()> {
        self.commands.blit_image(from, to, filter)
    }

    /// As [`CommandBuffer::read_image`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn read_image<T: Pod>(&mut self, image: &Image) -> Result<Readback<T>> {
        self.commands.read_image(image)
    }

    /// Has [`finish`](Self::finish) save this frame's [`Explanation`] at `path`. If the window
    /// does not take this frame, it is that of the next one that it takes.
    pub fn explain_to(&mut self, path: impl Into<PathBuf>) {
        self.renderer.explain_to = Some(path.into());
    }

    /// Submits the frame and presents it. It does not wait for the GPU.
    ///
    /// # Errors
    ///
    /// As for [`CommandBuffer::submit`], and `Io` if an explanation was asked for and cannot be
    /// saved. An out-of-date swapchain is no error: see [`FrameReport::presented`].
    pub fn finish(self) -> Result<FrameReport> {
        self.send(false).map(|(report, _)| report)
    }

    /// Finishes the frame, waits for the GPU, and returns the picture.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn capture(self) -> Result<Picture> {
        self.capture_later()?.wait()
    }

    /// Finishes the frame, and returns the picture to be picked up later.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn capture_later(mut self) -> Result<PendingPicture> {
        let picture = self.snapshot()?;
        self.finish()?;
        Ok(picture)
    }

    /// Takes a picture of the frame as it is now, to be picked up once it is finished.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if there is no room for the copy.
    pub fn snapshot(&mut self) -> Result<PendingPicture> {
        self.clear_if_blank()?;
        PendingPicture::record(&mut self.commands, &self.attachments.color)
    }

    /// Finishes the frame, waits for the pictures of its attachments, and gives an account of what
    /// it did.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn explain(self) -> Result<Explanation> {
        self.send(true).map(|(_, explanation)| explanation)
    }

    fn clear_if_blank(&mut self) -> Result<()> {
        if !self.is_drawn() {
            let clear = RenderPassInfo::new("clear").color(Attachment::clear(&self.color(), BLACK));
            self.commands.begin_render_pass(clear)?.end();
        }
        Ok(())
    }

    /// The explanation is empty unless one was asked for.
    fn send(mut self, explain: bool) -> Result<(FrameReport, Explanation)> {
        self.clear_if_blank()?;
        let mut report = FrameReport { slot_wait: self.slot_wait(), ..FrameReport::default() };
        let explain_to = self.renderer.explain_to.take();
        let bound_for = explain_to.as_deref().filter(|_| !explain);
        let mut gathered = (explain || explain_to.is_some()).then(|| Account::new(bound_for));
        let mut account = gathered.as_mut();
        if let Some(account) = &mut account {
            account.slot(self.slot(), self.renderer.frames_in_flight, self.slot_wait);
        }
        let Self { renderer, commands, attachments, .. } = self;
        let submission = if let Target::Window(window) = &mut renderer.target
            && let Some(swapchain) = &mut window.swapchain
        {
            let presented = swapchain.present(commands, &attachments.color, account)?;
            (report.presented, report.present_wait) = (presented.shown, presented.waited);
            presented.submission
        } else {
            commands.send(None, account)?
        };
        let explanation = gathered.map(|it| it.finish(&submission)).unwrap_or_default();
        renderer.in_flight.push_back(submission);
        renderer.frame_count += 1;
        if renderer.is_minimized() {
            std::thread::sleep(MINIMISED_PAUSE);
            report.present_wait += MINIMISED_PAUSE;
        }
        if report.presented || matches!(renderer.target, Target::Offscreen) {
            explain_to.map_or(Ok(()), |path| explanation.save(path))?;
        } else {
            renderer.explain_to = explain_to;
        }
        Ok((report, explanation))
    }
}

impl Deref for RenderFrame<'_> {
    type Target = CommandBuffer;

    fn deref(&self) -> &CommandBuffer {
        &self.commands
    }
}

impl DerefMut for RenderFrame<'_> {
    fn deref_mut(&mut self) -> &mut CommandBuffer {
        &mut self.commands
    }
}

impl fmt::Debug for RenderFrame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RenderFrame").field(&self.number()).finish()
    }
}
