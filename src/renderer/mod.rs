//! Frames: where they go, and how many are in flight.
//!
//! A [`Renderer`] draws to a window or to an offscreen image with the same code. It lets the CPU
//! record one frame while the GPU draws an earlier one, and it keeps the swapchain in step with
//! the window.
//!
//! # In a window of yours
//!
//! [`RendererBuilder::window`] takes a window of any toolkit. Give the renderer to an
//! [`Engine`](crate::engine::Engine), or record your own passes on its frames, and tell it of each
//! new size. With winit 0.30, which `andesite::winit` re-exports:
//!
//! ```no_run
//! # #[cfg(feature = "window")] mod host {
//! use andesite::winit::{application::ApplicationHandler, event::WindowEvent, event_loop::*, window::*};
//! use andesite::{prelude::*, renderer::RendererBuilder};
//! use std::sync::Arc;
//!
//! #[derive(Default)]
//! struct Host(Option<(Arc<Window>, Engine, Model)>);
//!
//! impl ApplicationHandler for Host {
//!     fn resumed(&mut self, event_loop: &ActiveEventLoop) {
//!         let window = Arc::new(event_loop.create_window(Window::default_attributes()).unwrap());
//!         let renderer = RendererBuilder::from_env().window(window.clone(), window.inner_size().into());
//!         let engine = Engine::new(renderer.unwrap());
//!         let cube = engine.add_model(Mesh::cube()).unwrap();
//!         self.0 = Some((window, engine, cube));
//!     }
//!
//!     fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
//!         let Some((window, engine, cube)) = &mut self.0 else { return };
//!         match event {
//!             WindowEvent::CloseRequested => event_loop.exit(),
//!             WindowEvent::Resized(size) => engine.renderer_mut().resize(size.into()),
//!             WindowEvent::RedrawRequested => {
//!                 let mut frame = engine.frame().unwrap();
//!                 frame.draw(cube, Mat4::IDENTITY);
//!                 frame.finish().unwrap();
//!                 window.request_redraw();
//!             }
//!             _ => {}
//!         }
//!     }
//!
//!     fn exiting(&mut self, _: &ActiveEventLoop) {
//!         self.0 = None; // While the display is still connected.
//!     }
//! }
//!
//! fn main() {
//!     EventLoop::new().unwrap().run_app(&mut Host::default()).unwrap();
//! }
//! # }
//! ```
//!
//! Out-of-date swapchains and lost surfaces never reach you. `docs/embedding.md` goes on to
//! suspending, other toolkits, several windows, egui and services.

mod attachments;
mod builder;
mod frame;
mod picture;
mod window_target;

pub use builder::RendererBuilder;
pub use frame::{FrameReport, RenderFrame};
pub use picture::PendingPicture;

use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::swapchain::{Health, Window, Wishes};
use crate::gpu::{Device, Format, Image, PassLayout, PassTime, PresentMode, Submission, report};
use attachments::{Attachments, Spec};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use std::collections::VecDeque;
use std::fmt;
use std::path::PathBuf;
use std::time::Instant;
use window_target::WindowTarget;

const MOST_FRAMES_IN_FLIGHT: usize = 16;

/// Owns the frames in flight, their colour and depth images, and any swapchain.
///
/// ```
/// use andesite::renderer::Renderer;
///
/// let mut renderer = Renderer::builder().samples(4).offscreen(64, 48)?;
/// let mut frame = renderer.frame()?;
/// frame.render_pass([0.0, 0.0, 1.0, 1.0])?.end();
/// assert_eq!(frame.capture()?.pixel(0, 0), [0, 0, 255, 255]);
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct Renderer {
    /// Oldest first.
    in_flight: VecDeque<Submission>,
    frames_in_flight: usize,
    frame_count: u64,
    gpu_times: Vec<PassTime>,
    gpu_times_frame: Option<u64>,
    /// Made on first use, and again when `spec` changes.
    attachments: Option<Attachments>,
    spec: Spec,
    wishes: Wishes,
    target: Target,
    explain_to: Option<PathBuf>,
    device: Device,
}

enum Target {
    Offscreen,
    Window(Box<WindowTarget>),
    Suspended,
}

impl Renderer {
    /// Starts a renderer with two frames in flight, vsync, and no MSAA.
    pub fn builder() -> RendererBuilder {
        RendererBuilder::default()
    }

    /// A renderer that draws to an image, on the best GPU.
    ///
    /// # Errors
    ///
    /// As for [`RendererBuilder::offscreen`].
    pub fn offscreen(width: u32, height: u32) -> Result<Self> {
        Self::builder().offscreen(width, height)
    }

    /// An offscreen renderer with this one's device, formats and MSAA. Pipelines that are built
    /// for its frames, on any thread, also serve this one's.
    ///
    /// # Errors
    ///
    /// `Misuse` if a side is 0, and `Unsupported` if it is past the GPU's limit.
    pub fn offscreen_like(&self, width: u32, height: u32) -> Result<Self> {
        let mut like = Self::builder().shared_device(&self.device).offscreen(width, height)?;
        like.spec = Spec { extent: like.spec.extent, ..self.spec };
        Ok(like)
    }

    /// The device that it draws with.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// Begins a frame. If all the slots are in flight, it first waits for the oldest.
    ///
    /// # Errors
    ///
    /// `Window` if the window's surface is lost and cannot be replaced. `Unsupported` if the size
    /// is past the GPU's limit. `DeviceLost` if the device is lost.
    pub fn frame(&mut self) -> Result<RenderFrame<'_>> {
        self.device.check_alive()?;
        let started = Instant::now();
        let must_wait = self.in_flight.len() >= self.frames_in_flight;
        while let Some(oldest) = self.in_flight.front()
            && (self.in_flight.len() >= self.frames_in_flight || oldest.is_done())
        {
            oldest.wait()?;
            self.gpu_times = oldest.pass_times().to_vec();
            self.gpu_times_frame = Some(self.frame_count - self.in_flight.len() as u64);
            self.in_flight.pop_front();
        }
        let waited = must_wait.then(|| started.elapsed());
        if let Target::Window(window) = &mut self.target
            && let Some(swapchain) = window.refresh(&self.device, &self.wishes)?
        {
            (self.spec.extent, self.spec.color) = (swapchain.extent(), swapchain.frame_format());
        }
        let attachments = self.attachments()?.clone();
        Ok(RenderFrame::new(self, attachments, waited))
    }

    fn attachments(&mut self) -> Result<&Attachments> {
        // The old images go first, so that both sets need not fit in memory.
        let attachments = match self.attachments.take().filter(|old| old.spec == self.spec) {
            Some(current) => current,
            None => Attachments::new(&self.device, self.spec)?,
        };
        Ok(self.attachments.insert(attachments))
    }

    /// The width and height of frames, in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.spec.extent
    }

    /// Sets the size of later frames. For a window, call it with each new size in physical
    /// pixels; a side of 0 means minimised. Offscreen, such a size is ignored, as a collapsed
    /// panel's may be: frames keep the size that they had.
    pub fn resize(&mut self, size: [u32; 2]) {
        self.wishes.size = size;
        if !size.contains(&0) && !matches!(self.target, Target::Window(_)) {
            self.spec.extent = size;
        }
    }

    /// Whether nothing can be shown now. Frames still work, but are slowed so that a loop does
    /// not spin.
    pub fn is_minimized(&self) -> bool {
        match &self.target {
            Target::Offscreen => false,
            Target::Window(window) => self.wishes.size.contains(&0) || window.has_no_area(),
            Target::Suspended => true,
        }
    }

    /// The samples of each pixel; 1 is no MSAA.
    pub fn samples(&self) -> u32 {
        self.spec.samples
    }

    /// Sets MSAA for later frames. A count that the GPU lacks becomes the next lower one that it
    /// has, with a warning.
    pub fn set_samples(&mut self, samples: u32) {
        let counts = &self.device.limits().sample_counts;
        let granted = counts.iter().copied().rfind(|&count| count <= samples).unwrap_or(1);
        if granted != samples {
            let message = format_args!("this GPU has no {samples}x MSAA, so {granted}x is used");
            report(log::Level::Warn, message);
        }
        self.spec.samples = granted;
    }

    /// With `true`, frames wait for the display (FIFO). With `false` they do not: mailbox is
    /// used, or else immediate, where the window has one of them.
    pub fn set_vsync(&mut self, on: bool) {
        self.wishes.present_modes = builder::present_modes(on);
    }

    /// Asks for a present mode. Where the window lacks it, FIFO is used.
    pub fn set_present_mode(&mut self, mode: PresentMode) {
        self.wishes.present_modes = vec![mode];
    }

    /// The present mode in use, if there is a swapchain.
    pub fn present_mode(&self) -> Option<PresentMode> {
        self.swapchain().map(|swapchain| swapchain.present_mode)
    }

    /// Asks for this many swapchain images: 2 is double buffering, and 3 is triple. The window
    /// may need more or allow fewer.
    pub fn set_image_count(&mut self, count: u32) {
        self.wishes.image_count = Some(count);
    }

    /// The number of swapchain images, if there is a swapchain.
    pub fn image_count(&self) -> Option<u32> {
        self.swapchain().map(|swapchain| swapchain.image_count())
    }

    /// How many frames the CPU may have begun that the GPU has not finished.
    pub fn frames_in_flight(&self) -> usize {
        self.frames_in_flight
    }

    /// Sets that, from 1 to 16. With 1 the CPU and the GPU take turns.
    pub fn set_frames_in_flight(&mut self, frames: usize) {
        self.frames_in_flight = frames.clamp(1, MOST_FRAMES_IN_FLIGHT);
    }

    /// The GPU's time for each pass of the latest frame that it has finished. It is empty until
    /// then, and on a GPU with no timestamps.
    pub fn gpu_times(&self) -> &[PassTime] {
        &self.gpu_times
    }

    /// The [number](RenderFrame::number) of the frame that [`gpu_times`](Self::gpu_times) are of.
    pub fn gpu_times_frame(&self) -> Option<u64> {
        self.gpu_times_frame
    }

    /// The layout of [`RenderFrame::render_pass`], to prepare pipelines and bundles for it.
    ///
    /// # Errors
    ///
    /// `OutOfMemory` if the frame's images do not fit. `Unsupported` if their size is past the
    /// GPU's limit.
    pub fn pass_layout(&mut self) -> Result<PassLayout> {
        self.attachments()?.pass(Some([0.0; 4]))?.layout(0)
    }

    /// The image that offscreen frames are drawn to. It holds the latest one, and is replaced
    /// when the size changes.
    ///
    /// # Errors
    ///
    /// `Misuse` if it draws to a window. Otherwise as for [`pass_layout`](Self::pass_layout).
    pub fn image(&mut self) -> Result<Image> {
        ensure!(
            matches!(self.target, Target::Offscreen),
            Misuse,
            "only an offscreen renderer keeps its frames. Use `RenderFrame::color` for a window"
        );
        Ok(self.attachments()?.color.clone())
    }

    /// Lets go of the window, as Android demands when a program is suspended. The device and all
    /// that was made from it stay.
    pub fn suspend(&mut self) {
        if matches!(self.target, Target::Window(_)) {
            self.target = Target::Suspended;
        }
    }

    /// Draws to `window` from now on, after [`suspend`](Self::suspend) or in place of another.
    ///
    /// # Errors
    ///
    /// `Misuse` if the renderer is an offscreen one. `Window` if its GPU cannot draw to `window`;
    /// it then stays suspended.
    pub fn resume(
        &mut self,
        window: impl HasWindowHandle + HasDisplayHandle + Send + Sync + 'static,
        size: [u32; 2],
    ) -> Result<()> {
        if matches!(self.target, Target::Offscreen) {
            bail!(Misuse, "an offscreen renderer cannot take a window. Build another renderer");
        }
        // A window can have only one swapchain, and this may be the same window.
        self.suspend();
        self.wishes.size = size;
        self.target = Target::Window(Box::new(WindowTarget::new(Window::new(window), None)));
        self.frame().map(drop).inspect_err(|_| self.suspend())
    }

    /// For tests of recovery: the next frame finds the window's surface lost, and replaces it.
    /// Offscreen it does nothing.
    pub fn simulate_surface_loss(&mut self) {
        if let Target::Window(window) = &mut self.target
            && let Some(swapchain) = &mut window.swapchain
        {
            swapchain.health = Health::SurfaceLost;
        }
    }

    fn swapchain(&self) -> Option<&crate::gpu::swapchain::Swapchain> {
        match &self.target {
            Target::Window(window) => window.swapchain.as_ref(),
            _ => None,
        }
    }

    fn assemble(device: Device, target: Target, wishes: Wishes, stencil: bool) -> Self {
        let spec = Spec {
            extent: wishes.size.map(|side| side.max(1)),
            color: Format::R8G8B8A8_SRGB,
            depth: if stencil { device.depth_stencil_format() } else { device.depth_format() },
            samples: 1,
        };
        Self {
            in_flight: VecDeque::new(),
            frames_in_flight: 2,
            frame_count: 0,
            gpu_times: Vec::new(),
            gpu_times_frame: None,
            attachments: None,
            spec,
            wishes,
            target,
            explain_to: None,
            device,
        }
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer")
            .field("device", &self.device)
            .field("frames", &self.spec)
            .finish()
    }
}
