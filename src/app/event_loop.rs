use super::title::{Title, printable};
use super::{Draw, Input, record};
use crate::renderer::{Renderer, RendererBuilder};
use crate::{Error, Result, engine::Engine, error::error, gpu::PresentMode};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};
use std::{sync::Arc, thread};
use winit::application::ApplicationHandler;
use winit::error::EventLoopError;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::NamedKey;
use winit::window::{Window, WindowId};

/// X11 sends no event when a window is restored without the focus, so a hidden one is polled.
const HIDDEN_POLL: Duration = Duration::from_millis(250);
const LONGEST_DELTA: f32 = 0.25;

/// A window whose loop has not started yet.
pub(super) struct Windowed {
    window: Arc<Window>,
    event_loop: EventLoop<()>,
    title: String,
}

impl Windowed {
    pub(super) fn open(
        title: String,
        [width, height]: [u32; 2],
        #[cfg(target_os = "android")] activity: Option<super::android::AndroidApp>,
    ) -> Result<Self> {
        let mut builder = EventLoop::builder();
        #[cfg(target_os = "android")]
        super::android::attach(&mut builder, activity)?;
        // winit would panic on another thread, such as a test's, though only macOS minds.
        #[cfg(target_os = "linux")]
        winit::platform::x11::EventLoopBuilderExtX11::with_any_thread(&mut builder, true);
        #[cfg(windows)]
        winit::platform::windows::EventLoopBuilderExtWindows::with_any_thread(&mut builder, true);
        let event_loop = builder.build().map_err(explain_failure)?;
        #[cfg(target_os = "android")]
        let event_loop = super::android::wait_for_window(event_loop)?;
        let attributes = Window::default_attributes()
            .with_title(printable(&title))
            .with_inner_size(winit::dpi::LogicalSize::new(width, height))
            .with_visible(false);
        // Models load before the loop runs, onto a GPU that is chosen for this window's surface.
        #[allow(deprecated)]
        let window = event_loop
            .create_window(attributes)
            .map_err(|cause| error!(Window, "cannot open a window: {cause}"))?;
        Ok(Self { window: Arc::new(window), event_loop, title })
    }

    pub(super) fn renderer(&self, builder: RendererBuilder) -> Result<Renderer> {
        builder.window(self.window.clone(), self.window.inner_size().into())
    }

    pub(super) fn run(self, engine: Engine, draw: &mut Draw<'_>) -> Result<()> {
        let now = Instant::now();
        let mut input = Input::new();
        input.scale_factor = self.window.scale_factor() as f32;
        #[cfg(feature = "egui-winit")]
        input.ui.attach(&self.window);
        self.window.set_visible(true);
        let mut running = Running {
            input,
            engine: Some(engine),
            window: self.window,
            draw,
            title: Title::new(self.title, now),
            started: now,
            last_frame: now,
            suspended: false,
            occluded: false,
            owes_present: false,
            outcome: Ok(Ok(())),
        };
        let ended = self.event_loop.run_app(&mut running);
        let outcome = std::mem::replace(&mut running.outcome, Ok(Ok(())));
        drop(running);
        outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
        ended.map_err(|_| error!(Window, "the connection to the display was lost"))
    }
}

fn explain_failure(cause: EventLoopError) -> Error {
    if matches!(cause, EventLoopError::RecreationAttempt) {
        return error!(
            Misuse,
            "a process can have only one App: for more, use Engine with your own loop"
        );
    }
    // winit puts a place in its own source before the cause.
    let cause = cause.to_string();
    let cause = cause
        .split_once(".rs:")
        .and_then(|(_, rest)| rest.split_once(": "))
        .map_or(&*cause, |(_, rest)| rest);
    error!(
        Window,
        "there is no display to open a window on ({}). Run this in a desktop session or under \
         xvfb-run, or set ANDESITE_SCREENSHOT=picture.png to draw without a window.",
        cause.trim_end_matches('.')
    )
}

fn set_title(window: &Window, text: &str) {
    window.set_title(text);
    // A resize makes winit's title bar change together with the next frame. Changed piece by
    // piece, it crashes the software renderer of weston 10.
    if window
        .window_handle()
        .is_ok_and(|handle| matches!(handle.as_raw(), RawWindowHandle::Wayland(_)))
    {
        let _ = window.request_inner_size(window.inner_size());
    }
}

struct Running<'a, 'd> {
    input: Input,
    /// Gone once the loop exits: a surface must not outlive the connection to the display.
    engine: Option<Engine>,
    window: Arc<Window>,
    draw: &'a mut Draw<'d>,
    title: Title,
    started: Instant,
    last_frame: Instant,
    suspended: bool,
    occluded: bool,
    /// Wayland sends no redraw after `pre_present_notify` until a frame really is presented.
    owes_present: bool,
    outcome: thread::Result<Result<()>>,
}

impl Running<'_, '_> {
    fn is_hidden(&self) -> bool {
        self.suspended
            || self.occluded
            || self.engine.as_ref().is_none_or(|engine| engine.renderer().is_minimized())
            // Asking takes a round trip to the X server, which a focused window can spare.
            || (!self.window.has_focus() && self.window.is_minimized() == Some(true))
    }

    fn redraw(&mut self) -> Result<()> {
        let Some(engine) = &mut self.engine else { return Ok(()) };
        let now = Instant::now();
        if let Some(text) = self.title.next_text(now, &self.input.status) {
            // winit repaints a Wayland title bar after this event, and the frame should follow it.
            set_title(&self.window, &text);
            return Ok(());
        }
        self.input.time = (now - self.started).as_secs_f32();
        self.input.delta = (now - self.last_frame).as_secs_f32().min(LONGEST_DELTA);
        self.last_frame = now;
        let paced = engine.renderer().present_mode() == Some(PresentMode::Fifo);
        let frame = record(engine, &mut self.input, self.draw)?;
        if paced {
            // Wayland then holds back redraws of a hidden window, whose present would block.
            self.window.pre_present_notify();
        }
        let presented = frame.finish()?.presented;
        self.owes_present = (paced || self.owes_present) && !presented;
        self.title.count_frame();
        Ok(())
    }

    /// Ends the loop if `work` fails or panics: a panic must not unwind through the system's code.
    fn attempt(
        &mut self,
        event_loop: &ActiveEventLoop,
        work: impl FnOnce(&mut Self) -> Result<()>,
    ) {
        if event_loop.exiting() {
            return;
        }
        self.outcome = catch_unwind(AssertUnwindSafe(|| work(self)));
        if self.input.quitting || !matches!(self.outcome, Ok(Ok(()))) {
            event_loop.exit();
        }
    }

    fn resize(&mut self, size: [u32; 2]) {
        if let Some(engine) = &mut self.engine {
            engine.renderer_mut().resize(size);
        }
    }
}

impl ApplicationHandler for Running<'_, '_> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.attempt(event_loop, |app| {
            match (std::mem::take(&mut app.suspended), &mut app.engine) {
                (true, Some(engine)) => {
                    engine.renderer_mut().resume(app.window.clone(), app.window.inner_size().into())
                }
                _ => Ok(()),
            }
        });
    }

    fn suspended(&mut self, _: &ActiveEventLoop) {
        self.suspended = true;
        if let Some(engine) = &mut self.engine {
            engine.renderer_mut().suspend();
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        #[cfg(feature = "egui-winit")]
        let claimed = self.input.ui.claims(&event);
        #[cfg(not(feature = "egui-winit"))]
        let claimed = false;
        self.input.handle(&event, claimed);
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. }
                if event.logical_key == NamedKey::Escape
                    && event.state.is_pressed()
                    && !claimed =>
            {
                event_loop.exit();
            }
            WindowEvent::Resized(size) => self.resize(size.into()),
            WindowEvent::ScaleFactorChanged { scale_factor, .. } => {
                self.input.scale_factor = scale_factor as f32;
            }
            WindowEvent::Occluded(occluded) => self.occluded = occluded,
            WindowEvent::RedrawRequested if !self.is_hidden() => {
                self.attempt(event_loop, Self::redraw);
                // While a title bar is dragged, Windows runs a loop of its own, which delivers
                // redraws but never reaches `about_to_wait`.
                self.window.request_redraw();
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.is_hidden() {
            let now = Instant::now();
            self.title.restart(now);
            event_loop.set_control_flow(ControlFlow::WaitUntil(now + HIDDEN_POLL));
        } else if self.owes_present {
            event_loop.set_control_flow(ControlFlow::Poll);
            self.attempt(event_loop, Self::redraw);
        } else {
            event_loop.set_control_flow(ControlFlow::Wait);
            self.window.request_redraw();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.engine = None;
    }
}
