//! One picture in the making.

use super::Loader;
use super::state::{Lease, State};
use super::views::Next;
use crate::engine::passes::picking;
use crate::engine::recording::{Scene, SharedDepth, Wipe};
use crate::engine::visibility::Frustum;
use crate::engine::{FrameStats, Hit, Model, PendingPick, Pose, Settings, Style};
use crate::error::{ensure, report};
use crate::gpu::{Device, Explanation};
use crate::renderer::{FrameReport, PendingPicture, RenderFrame, Renderer};
use crate::scene::{Camera, Light};
use crate::{Error, Picture, Result};
use glam::{Mat4, Vec2};
use std::time::Instant;
use std::{fmt, mem};

/// One picture in the making: set a camera, draw, and [`finish`](Self::finish).
///
/// Call [`draw`](Self::draw) for each object on each frame, in any order; the engine culls, groups
/// and instances them. Calls that return nothing keep their errors for `finish`. A frame that is
/// dropped shows nothing and costs nothing.
///
/// ```
/// # use andesite::prelude::*;
/// # let mut engine = Engine::headless(64, 64)?;
/// let cube = engine.add_model(Mesh::cube())?;
/// let mut frame = engine.frame()?;
/// frame.set_camera(&Camera::look_at(Vec3::Z * 8.0, Vec3::ZERO));
/// for x in [-2.0, 0.0, 2.0, 100.0] {
///     frame.draw(&cube, Transform::at(Vec3::X * x));
/// }
/// assert_eq!(frame.pick(vec2(32.0, 32.0))?.map(|hit| hit.object), Some(1));
/// frame.finish()?;
/// # Ok::<(), andesite::Error>(())
/// ```
#[must_use = "a frame shows nothing until it is finished"]
pub struct Frame<'a> {
    pub(super) target: RenderFrame<'a>,
    pub(super) state: Lease<'a>,
    pub(super) camera: Option<Camera>,
    /// The camera with its planes fixed, once other passes share its depth buffer.
    pub(super) fixed: Option<Camera>,
    pub(super) viewport: [u32; 4],
    pub(super) wipe: Wipe,
    /// Whether some of this view's draws are recorded already, and so gone from the list.
    pub(super) flushed: bool,
    pub(super) failure: Option<Error>,
    pub(super) depth: SharedDepth,
    pub(super) time: f32,
    pub(super) scale_factor: f32,
    started: Instant,
}

impl<'a> Frame<'a> {
    pub(super) fn new(renderer: &'a mut Renderer, state: &'a mut State) -> Result<Self> {
        let target = renderer.frame()?;
        let [width, height] = target.size();
        Ok(Self {
            target,
            time: state.created.elapsed().as_secs_f32(),
            state: Lease(state),
            depth: SharedDepth::default(),
            camera: None,
            viewport: [0, 0, width, height],
            fixed: None,
            wipe: Wipe::Nothing,
            scale_factor: 1.0,
            flushed: false,
            failure: None,
            started: Instant::now(),
        })
    }

    /// Sets the camera for the draws that follow, and for earlier ones that had none.
    ///
    /// It lasts for this frame. With no camera at all, the engine frames what is drawn. A call
    /// after draws that had a camera starts another view, even with an equal camera: what it sees
    /// is laid over the first, however far away it is.
    pub fn set_camera(&mut self, camera: &Camera) {
        if camera.fov() > Some(179.9_f32.to_radians())
            && !mem::replace(&mut self.state.0.warned_of_fov, true)
        {
            report(
                log::Level::Warn,
                "the camera sees 180°. `with_fov` takes radians; `with_fov_degrees` takes degrees",
            );
        }
        if self.camera.is_some() && self.state.0.has_draws() {
            self.record_view(Next::Overlay);
            self.state.0.marks.clip_planes.clear();
            self.wipe = Wipe::Depth;
        } else if self.camera() == Some(camera) || self.camera.as_ref() == Some(camera) {
            // Your own passes may have drawn with it, and the engine's are still to come.
            if !self.flushed {
                return;
            }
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

    /// As [`draw`](Self::draw), with a colour or a whole [`Style`] for this one copy.
    pub fn draw_with(
        &mut self,
        model: &Model,
        transform: impl Into<Mat4>,
        style: impl Into<Style>,
    ) {
        self.draw(model, transform);
        self.state.0.list.style_last(Some(model), style.into());
    }

    /// As [`draw_posed`](Self::draw_posed), with a colour or a whole [`Style`].
    pub fn draw_posed_with(
        &mut self,
        pose: &Pose,
        transform: impl Into<Mat4>,
        style: impl Into<Style>,
    ) {
        self.draw_posed(pose, transform);
        self.state.0.list.style_last(None, style.into());
    }

    /// Adds a light to this view and all later ones. A model's own lights come with its draw.
    pub fn add_light(&mut self, light: &Light) {
        self.state.0.lights.push(*light);
    }

    /// Starts another view, in the rectangle `[left, top, width, height]` in pixels.
    ///
    /// It gets the background and an empty depth buffer. Set its camera, and draw what it shows.
    /// What sticks out of the frame is cut from the rectangle.
    pub fn set_viewport(&mut self, [left, top, width, height]: [u32; 4]) {
        if self.is_pending() {
            self.record_view(Next::Anything);
            self.state.0.marks.clip_planes.clear();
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
    ///
    /// # Errors
    ///
    /// `Misuse` if this view's draws are recorded already, by `flush` or `scene_pass`.
    pub fn pick(&mut self, pixel: Vec2) -> Result<Option<Hit>> {
        self.pick_later(pixel)?.wait()
    }

    /// Starts a [`pick`](Self::pick), whose answer can be collected in a later frame.
    ///
    /// # Errors
    ///
    /// `Misuse` if this view's draws are recorded already, by `flush` or `scene_pass`.
    pub fn pick_later(&mut self, pixel: Vec2) -> Result<PendingPick> {
        ensure!(
            !self.flushed,
            Misuse,
            "this view's draws are recorded already. Pick before `flush` or `scene_pass`"
        );
        if !pixel.cmpge(Vec2::ZERO).all() {
            return Ok(PendingPick::MISS);
        }
        let ([view, _], time, frustum) = (self.views(), self.time, Frustum::default());
        let State { loader, workspace, list, marks, settings, .. } = &mut *self.state.0;
        let scene =
            Scene { view, frustum, list, lights: &[], marks, settings, time, scale_factor: 1.0 };
        picking::pick(&loader.store, workspace, &scene, pixel.as_uvec2().into())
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

    /// The camera, if one is set. After [`view_projection`](Self::view_projection) or a
    /// [`flush`](Self::flush) it has the planes of the frame's depth buffer, so that its
    /// [`depth_range`](Camera::depth_range) and matrices agree with that.
    pub fn camera(&self) -> Option<&Camera> {
        self.camera.as_ref().map(|given| self.fixed.as_ref().unwrap_or(given))
    }

    /// Sets what `time()` gives in your shaders. It starts as the seconds since the engine was
    /// made, and in an `App` as the time of its input.
    pub fn set_time(&mut self, seconds: f32) {
        self.time = seconds;
    }

    /// Submits the frame, and shows it if it belongs to a window.
    ///
    /// # Errors
    ///
    /// The first error of a call that returns nothing: `Misuse` for a model of another engine or a
    /// bad clip plane, or whatever an effect or a pass of yours returned. Otherwise as for
    /// [`RenderFrame::finish`].
    pub fn finish(self) -> Result<FrameStats> {
        self.submit(|target| Ok((target.finish()?, ()))).map(|(stats, ())| stats)
    }

    /// Finishes the frame, waits for it, and returns its picture.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn capture(self) -> Result<Picture> {
        self.capture_later()?.wait()
    }

    /// Finishes the frame. Its picture can be collected later, so the next frame need not wait.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn capture_later(self) -> Result<PendingPicture> {
        let end = |mut target: RenderFrame| {
            let picture = target.snapshot()?;
            Ok((target.finish()?, picture))
        };
        Ok(self.submit(end)?.1)
    }

    /// Finishes the frame, and gives an account of the Vulkan work that it did.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn explain(self) -> Result<Explanation> {
        Ok(self.submit(|target| Ok((FrameReport::default(), target.explain()?)))?.1)
    }

    fn submit<T>(
        mut self,
        end: impl FnOnce(RenderFrame) -> Result<(FrameReport, T)>,
    ) -> Result<(FrameStats, T)> {
        self.record_pending(Next::Nothing)?;
        let Self { target, state: Lease(ref mut state), started, .. } = self;
        let (frame, renderer) = (target.number(), target.renderer());
        let (gpu_times, gpu_times_frame) =
            (renderer.gpu_times().to_vec(), renderer.gpu_times_frame());
        let (report, result) = end(target)?;
        let (counts, objects) = (
            &state.workspace.stats,
            u64::from(state.list.objects).saturating_add_signed(state.list.extra_objects),
        );
        state.stats = FrameStats {
            objects,
            culled: objects.saturating_sub(counts.objects),
            cpu_time: started.elapsed().saturating_sub(report.present_wait),
            wait_time: report.slot_wait + report.present_wait,
            gpu_memory: state.loader.device().memory().used,
            presented: report.presented,
            frame,
            gpu_times,
            gpu_times_frame,
            ..counts.clone()
        };
        Ok((state.stats.clone(), result))
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let objects = self.state.0.list.objects;
        f.debug_struct("Frame").field("size", &self.size()).field("objects", &objects).finish()
    }
}
