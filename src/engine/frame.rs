//! One picture in the making.

use super::draw::{DrawList, Frustum, View};
use super::passes::{LineVertex, Painter, Scene, Wipe};
use super::{FrameStats, Hit, Loader, Model, PendingPick, Pose, Settings};
use crate::error::ensure;
use crate::gpu::{Device, Explanation, RenderPass, report};
use crate::renderer::{FrameReport, PendingPicture, RenderFrame, Renderer};
use crate::scene::{Bounds, Camera, Color, Light};
use crate::{Error, Picture, Result};
use glam::{Mat4, Vec2, Vec3};
use std::time::Instant;
use std::{fmt, mem};

/// What an engine has besides its renderer. Its lists keep their capacity from frame to frame.
pub(super) struct State {
    pub loader: Loader,
    pub settings: Settings,
    pub stats: FrameStats,
    painter: Painter,
    list: DrawList,
    lights: Vec<Light>,
    lines: Vec<LineVertex>,
    warned_of_fov: bool,
}

impl State {
    pub fn new(loader: Loader) -> Self {
        Self {
            settings: Settings::default(),
            stats: FrameStats::default(),
            painter: Painter::new(loader.device()),
            list: DrawList::new(&loader.0),
            lights: Vec::new(),
            lines: Vec::new(),
            warned_of_fov: false,
            loader,
        }
    }

    fn end_frame(&mut self) {
        self.painter.end_frame();
        self.list.end_frame();
        self.lights.clear();
        self.lines.clear();
    }
}

/// Lets go of the frame's models, however the frame ends.
struct Lease<'a>(&'a mut State);

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.0.end_frame();
    }
}

/// One picture in the making: set a camera, draw, and [`finish`](Self::finish).
///
/// Call [`draw`](Self::draw) for each object on each frame, in any order; the engine culls, groups
/// and instances them. Calls that return nothing keep their errors for `finish`. A frame that is
/// dropped shows nothing and costs nothing.
#[must_use = "a frame shows nothing until it is finished"]
pub struct Frame<'a> {
    target: RenderFrame<'a>,
    state: Lease<'a>,
    camera: Option<Camera>,
    /// The camera with its planes fixed, once other passes share its depth buffer.
    fixed: Option<Camera>,
    viewport: [u32; 4],
    wipe: Wipe,
    /// Whether some of this view's draws are recorded already, and so gone from the list.
    flushed: bool,
    failure: Option<Error>,
    started: Instant,
}

impl<'a> Frame<'a> {
    pub(super) fn new(renderer: &'a mut Renderer, state: &'a mut State) -> Result<Self> {
        let target = renderer.frame()?;
        let [width, height] = target.size();
        Ok(Self {
            target,
            state: Lease(state),
            camera: None,
            viewport: [0, 0, width, height],
            fixed: None,
            wipe: Wipe::Nothing,
            flushed: false,
            failure: None,
            started: Instant::now(),
        })
    }

    /// Sets the camera for the draws that follow, and for earlier ones that had none.
    ///
    /// It lasts for this frame. With no camera at all, the engine frames what is drawn. What a
    /// second camera sees is laid over what the first saw, however far away it is.
    pub fn set_camera(&mut self, camera: &Camera) {
        if self.camera.as_ref() == Some(camera) {
            return;
        }
        if camera.fov() > Some(179.9_f32.to_radians())
            && !mem::replace(&mut self.state.0.warned_of_fov, true)
        {
            report(
                log::Level::Warn,
                "the camera sees 180°. `with_fov` takes radians; `with_fov_degrees` takes degrees",
            );
        }
        if self.camera.is_some() && self.has_draws() {
            self.record_view(false);
            self.wipe = Wipe::Depth;
        } else if self.fixed.is_some() && self.target.is_drawn() && self.wipe == Wipe::Nothing {
            self.wipe = Wipe::Depth;
        }
        self.aim(Some(*camera));
    }

    /// Draws a model in its rest pose. `transform` takes it from its own space to the world, and
    /// must be affine: a `Mat4`, or a [`Transform`](crate::scene::Transform) such as
    /// `Transform::at(position)`.
    #[inline(always)]
    pub fn draw(&mut self, model: &Model, transform: impl Into<Mat4>) {
        self.state.0.list.add(model, &transform.into());
    }

    /// Draws a model as `pose` has it now.
    pub fn draw_posed(&mut self, pose: &Pose, transform: impl Into<Mat4>) {
        self.state.0.list.add_posed(pose, &transform.into());
    }

    /// Adds a light to this view and all later ones. A model's own lights come with its draw.
    pub fn add_light(&mut self, light: &Light) {
        self.state.0.lights.push(*light);
    }

    /// Draws a thin line in exactly this colour, hidden by what lies in front of it.
    pub fn line(&mut self, from: Vec3, to: Vec3, color: impl Into<Color>) {
        let color = color.into().to_array();
        self.state.0.lines.extend([from, to].map(|position| LineVertex { position, color }));
    }

    /// Draws the edges of a box as [`line`](Self::line)s.
    pub fn outline(&mut self, bounds: Bounds, transform: impl Into<Mat4>, color: impl Into<Color>) {
        let (transform, color): (Mat4, Color) = (transform.into(), color.into());
        let corners = bounds.corners().map(|corner| (transform * corner.extend(1.0)).truncate());
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|axis| (from, from | axis)));
        for (from, to) in edges.filter(|edge| edge.0 != edge.1 && !bounds.is_empty()) {
            self.line(corners[from], corners[to], color);
        }
    }

    /// Starts another view, in the rectangle `[left, top, width, height]` in pixels.
    ///
    /// It gets the background and an empty depth buffer. Set its camera, and draw what it shows.
    /// What sticks out of the frame is cut from the rectangle.
    pub fn set_viewport(&mut self, [left, top, width, height]: [u32; 4]) {
        if self.has_draws() || self.wipe == Wipe::All {
            self.record_view(false);
        }
        let [right, bottom] = self.size();
        let (left, top) = (left.min(right), top.min(bottom));
        self.viewport = [left, top, width.min(right - left), height.min(bottom - top)];
        self.wipe = Wipe::All;
        self.aim(self.camera);
    }

    /// The nearest surface under a pixel of the frame, among this view's draws so far. Call it
    /// before they are [flushed](Self::flush).
    ///
    /// It waits for the GPU; [`pick_later`](Self::pick_later) does not.
    pub fn pick(&mut self, pixel: Vec2) -> Result<Option<Hit>> {
        self.pick_later(pixel)?.wait()
    }

    /// Starts a [`pick`](Self::pick), whose answer can be collected in a later frame.
    pub fn pick_later(&mut self, pixel: Vec2) -> Result<PendingPick> {
        ensure!(
            !self.flushed,
            Misuse,
            "this view's draws are recorded already. Pick before `flush` or `scene_pass`"
        );
        if !pixel.cmpge(Vec2::ZERO).all() {
            return Ok(PendingPick::MISS);
        }
        let view = self.view(self.fitted_camera());
        self.state.0.painter.pick(&self.state.0.list, &view, pixel.as_uvec2().into())
    }

    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.target.size()
    }

    /// The device that it is drawn on.
    pub fn device(&self) -> &Device {
        self.state.0.loader.device()
    }

    /// Loads models for this frame's engine.
    pub fn loader(&self) -> &Loader {
        &self.state.0.loader
    }

    /// The engine's settings.
    pub fn settings(&self) -> &Settings {
        &self.state.0.settings
    }

    /// The engine's settings, to change for this view and from now on.
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.state.0.settings
    }

    /// The statistics of the engine's previous frame.
    pub fn stats(&self) -> &FrameStats {
        &self.state.0.stats
    }

    /// The camera, if one is set.
    pub fn camera(&self) -> Option<&Camera> {
        self.camera.as_ref()
    }

    /// From the world to clip space, for your own draws that share the engine's depth buffer.
    ///
    /// Use it in place of the camera's own matrix, whose automatic planes the engine would move,
    /// and call it before you open your pass. It fixes them: the near plane at no more than a
    /// hundredth of the way to the target, and the far plane at infinity, or for an orthographic
    /// lens at no less than 1,000 times the way.
    pub fn view_projection(&mut self) -> Mat4 {
        let camera = self.fix_camera();
        let view = self.view(camera);
        view.camera.view_projection(view.aspect())
    }

    /// The frame's commands and images. What you record runs before the engine's pending draws.
    pub fn commands(&mut self) -> &mut RenderFrame<'a> {
        &mut self.target
    }

    /// Opens your own pass, which clears the whole frame to `background` and the depth to 1.
    ///
    /// The engine's draws go over it, and test against its depth: draw with
    /// [`view_projection`](Self::view_projection).
    pub fn render_pass(&mut self, background: impl Into<Color>) -> Result<RenderPass<'_>> {
        self.wipe = Wipe::Nothing;
        self.target.render_pass(background.into().to_array())
    }

    /// Records the engine's draws so far, and opens your own pass on their colour and depth.
    /// Its viewport is the whole frame. Draw with [`view_projection`](Self::view_projection).
    pub fn scene_pass(&mut self) -> Result<RenderPass<'_>> {
        self.flush()?.resume_render_pass()
    }

    /// Records the engine's draws so far, so that your own commands come after them.
    ///
    /// They cast no shadows on later draws, and do not show through later glass.
    pub fn flush(&mut self) -> Result<&mut RenderFrame<'a>> {
        if self.has_draws() {
            self.fix_camera();
            self.flushed = true;
        }
        self.record_pending(false)?;
        Ok(&mut self.target)
    }

    /// Submits the frame, and shows it if it belongs to a window.
    pub fn finish(self) -> Result<FrameStats> {
        self.submit(|target| Ok((target.finish()?, ()))).map(|(stats, ())| stats)
    }

    /// Finishes the frame, waits for it, and returns its picture.
    pub fn capture(self) -> Result<Picture> {
        self.capture_later()?.wait()
    }

    /// Finishes the frame. Its picture can be collected later, so the next frame need not wait.
    pub fn capture_later(self) -> Result<PendingPicture> {
        let end = |mut target: RenderFrame| {
            let picture = target.snapshot()?;
            Ok((target.finish()?, picture))
        };
        Ok(self.submit(end)?.1)
    }

    /// Finishes the frame, and gives an account of the Vulkan work that it did.
    pub fn explain(self) -> Result<Explanation> {
        Ok(self.submit(|target| Ok((FrameReport::default(), target.explain()?)))?.1)
    }

    fn submit<T>(
        mut self,
        end: impl FnOnce(RenderFrame) -> Result<(FrameReport, T)>,
    ) -> Result<(FrameStats, T)> {
        self.record_pending(true)?;
        let Self { target, state: Lease(ref mut state), started, .. } = self;
        let gpu_times = target.renderer().gpu_times().to_vec();
        let (report, result) = end(target)?;
        let (counts, objects) = (&state.painter.stats, u64::from(state.list.objects));
        state.stats = FrameStats {
            objects,
            culled: objects.saturating_sub(counts.objects),
            cpu_time: started.elapsed().saturating_sub(report.present_wait),
            wait_time: report.slot_wait + report.present_wait,
            gpu_memory: state.loader.device().memory().used,
            presented: report.presented,
            gpu_times,
            ..counts.clone()
        };
        Ok((state.stats.clone(), result))
    }

    fn has_draws(&self) -> bool {
        !self.state.0.list.is_empty() || !self.state.0.lines.is_empty()
    }

    fn view(&self, camera: Camera) -> View {
        View { camera, viewport: self.viewport }
    }

    fn aim(&mut self, camera: Option<Camera>) {
        (self.camera, self.fixed, self.flushed) = (camera, None, false);
        let frustum = self.frustum();
        self.state.0.list.set_frustum(frustum);
    }

    fn frustum(&self) -> Frustum {
        self.camera.map_or_else(Frustum::default, |camera| self.view(camera).frustum())
    }

    fn fitted_camera(&self) -> Camera {
        if let Some(fixed) = self.fixed {
            return fixed;
        }
        let lines = Bounds::from_points(self.state.0.lines.iter().map(|end| end.position));
        let bounds = self.state.0.list.bounds().union(lines);
        self.camera.unwrap_or_else(|| Camera::framing(bounds)).with_depth_fitted(bounds)
    }

    /// Later draws share the depth buffer, so the planes must leave room for them.
    fn fix_camera(&mut self) -> Camera {
        let fitted = self.fitted_camera();
        let generous = self.camera.unwrap_or(Camera::look_at(fitted.eye(), fitted.target()));
        let ([near, far], [nearer, farther]) = (fitted.depth_range(), generous.depth_range());
        let unbounded = generous.fov().is_some() && generous.far().is_none();
        let farther = if unbounded { f32::INFINITY } else { farther };
        *self.fixed.get_or_insert(fitted.with_near(near.min(nearer)).with_far(far.max(farther)))
    }

    fn record_pending(&mut self, last: bool) -> Result<()> {
        if self.has_draws() || self.wipe == Wipe::All || !self.target.is_drawn() {
            self.record_view(last);
        }
        ensure!(
            !self.state.0.list.foreign,
            Misuse,
            "a model of another engine was drawn. Load it with this engine, or share models through \
             `Engine::frame_on` or `Engine::sharing`"
        );
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn record_view(&mut self, last: bool) {
        let (frustum, view) = (self.frustum(), self.view(self.fitted_camera()));
        let State { painter, list, lights, lines, settings, .. } = &mut *self.state.0;
        let wipe = mem::replace(&mut self.wipe, Wipe::Nothing);
        let scene = Scene { view, frustum, list, lights, lines, settings, wipe, last };
        let painted = match view.size() {
            [0, _] | [_, 0] if self.target.is_drawn() => Ok(()),
            [0, _] | [_, 0] => self.target.render_pass(settings.background.to_array()).map(drop),
            _ => painter.paint(&mut self.target, &scene),
        };
        self.failure = self.failure.take().or(painted.err());
        list.end_view();
        lines.clear();
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let objects = self.state.0.list.objects;
        f.debug_struct("Frame").field("size", &self.size()).field("objects", &objects).finish()
    }
}
