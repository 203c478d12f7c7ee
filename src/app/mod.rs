//! A window, its event loop and its input, around an [`Engine`].
//!
//! ```no_run
//! use andesite::prelude::*;
//!
//! let app = App::new("Orbit")?;
//! let cube = app.engine().add_model(Mesh::cube())?;
//! let mut camera = Camera::framing(cube.bounds());
//! app.run(|frame, input| {
//!     input.orbit(&mut camera);
//!     frame.set_camera(&camera);
//!     frame.draw(&cube, Mat4::IDENTITY);
//!     Ok(())
//! })?;
//! # Ok::<(), andesite::Error>(())
//! ```
//!
//! These variables override what [`AppBuilder`] sets:
//!
//! | Variable | Meaning |
//! |---|---|
//! | `ANDESITE_DEVICE` | index or part of the name of the GPU to use |
//! | `ANDESITE_VALIDATION` | `1` or `0`; on by default in debug builds where the layer is installed |
//! | `ANDESITE_VSYNC` | `1` (the default) or `0` |
//! | `ANDESITE_WITHOUT=WideLines` | act as if the GPU lacked these features |
//! | `ANDESITE_SCREENSHOT=F.png` | open no window: draw at a fixed time, save the picture, exit |
//! | `ANDESITE_KEYS=space,2` | keys to press, one per frame, before the screenshot |
//! | `ANDESITE_EXPLAIN=F.txt` or `F.html` | write the account of one frame |

#[cfg(target_os = "android")]
mod android;
mod builder;
mod event_loop;
mod input;
mod key;
mod orbit;
mod screenshot;
mod title;
#[cfg(feature = "egui-winit")]
mod ui;

pub use builder::AppBuilder;
pub use input::Input;
pub use key::{Button, Key, MouseButton};

use crate::engine::{Engine, Frame};
use crate::{Error, Result, error::error, gpu::Device};
use std::fmt;

/// An [`Engine`] with a window to draw to. Escape or closing the window ends it.
///
/// A process can have one `App` with a window, and on macOS only on its main thread. For more than
/// that, own the event loop and use [`Engine`] directly.
pub struct App {
    engine: Engine,
    target: Target,
}

enum Target {
    Window(Box<event_loop::Windowed>),
    Screenshot(screenshot::Screenshot),
}

impl App {
    /// An app with the default settings. The window shows once it [runs](Self::run).
    ///
    /// # Errors
    ///
    /// As for [`AppBuilder::build`].
    pub fn new(title: impl Into<String>) -> Result<Self> {
        Self::builder(title).build()
    }

    /// Starts an app with other settings.
    pub fn builder(title: impl Into<String>) -> AppBuilder {
        AppBuilder::new(title.into())
    }

    /// The engine, to load models.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The engine, to change its settings and its environment.
    pub fn engine_mut(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// The device, to make buffers, images and pipelines.
    pub fn device(&self) -> &Device {
        self.engine.device()
    }

    /// False when the app only takes a screenshot, so that work must not be left for later frames.
    pub fn has_window(&self) -> bool {
        matches!(self.target, Target::Window(_))
    }

    /// Calls `draw` for every frame until the app ends. Nothing is drawn while the window is
    /// hidden.
    ///
    /// A panic in `draw` goes on from here, once the window and the engine are gone. For errors of
    /// your own type, use [`try_run`](Self::try_run).
    ///
    /// # Errors
    ///
    /// The first error of `draw` or of [`Frame::finish`], which ends the app. `Window` if the
    /// connection to the display is lost. As for [`Picture::save`](crate::Picture::save) with a
    /// screenshot.
    pub fn run(self, mut draw: impl FnMut(&mut Frame<'_>, &mut Input) -> Result<()>) -> Result<()> {
        match self.target {
            Target::Window(windowed) => windowed.run(self.engine, &mut draw),
            Target::Screenshot(screenshot) => screenshot.run(self.engine, &mut draw),
        }
    }

    /// As [`run`](Self::run), for a callback with its own error type, which comes back intact.
    ///
    /// ```no_run
    /// fn main() -> Result<(), Box<dyn std::error::Error>> {
    ///     andesite::app::App::new("Exposure")?.try_run(|frame, _| {
    ///         frame.settings_mut().exposure = std::env::var("EXPOSURE")?.parse()?;
    ///         Ok(())
    ///     })
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// As there.
    pub fn try_run<E: From<Error>>(
        self,
        mut draw: impl FnMut(&mut Frame<'_>, &mut Input) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut failure = None;
        let outcome = self.run(|frame, input| {
            draw(frame, input).map_err(|own| {
                failure = Some(own);
                error!(Other, "the callback failed")
            })
        });
        outcome.map_err(|error| failure.unwrap_or_else(|| error.into()))
    }
}

impl fmt::Debug for App {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("App")
            .field("engine", &self.engine)
            .field("has_window", &self.has_window())
            .finish()
    }
}

type Draw<'a> = dyn FnMut(&mut Frame<'_>, &mut Input) -> Result<()> + 'a;

/// Everything of a frame but its ending, which differs between a window and a screenshot.
fn record<'e>(engine: &'e mut Engine, input: &mut Input, draw: &mut Draw<'_>) -> Result<Frame<'e>> {
    input.requests.apply(engine.renderer_mut());
    let mut frame = engine.frame()?;
    input.size = frame.size();
    frame.set_time(input.time());
    frame.set_scale_factor(input.scale_factor());
    draw(&mut frame, input)?;
    #[cfg(feature = "egui-winit")]
    input.ui.paint(&mut frame)?;
    input.end_frame();
    Ok(frame)
}
