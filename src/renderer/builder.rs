//! Creating a renderer.

use super::{Renderer, Target, WindowTarget};
use crate::error::ensure;
use crate::gpu::swapchain::{Surface, Window, Wishes};
use crate::gpu::{Device, DeviceBuilder, PresentMode, report};
use crate::{Error, Result};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use std::env;
use std::path::PathBuf;

/// The choices for a new [`Renderer`].
#[derive(Clone, Debug)]
#[must_use]
pub struct RendererBuilder {
    device: DeviceBuilder,
    shared_device: Option<Device>,
    frames_in_flight: usize,
    samples: u32,
    stencil: bool,
    present_modes: Vec<PresentMode>,
    image_count: Option<u32>,
    explain_to: Option<PathBuf>,
    /// What `with_env` could not make sense of.
    mistake: Option<Error>,
}

impl Default for RendererBuilder {
    fn default() -> Self {
        Self {
            device: DeviceBuilder::default(),
            shared_device: None,
            frames_in_flight: 2,
            samples: 1,
            stencil: false,
            present_modes: present_modes(true),
            image_count: None,
            explain_to: None,
            mistake: None,
        }
    }
}

pub(super) fn present_modes(vsync: bool) -> Vec<PresentMode> {
    if vsync { vec![PresentMode::Fifo] } else { vec![PresentMode::Mailbox, PresentMode::Immediate] }
}

impl RendererBuilder {
    /// The defaults, [`with_env`](Self::with_env).
    pub fn from_env() -> Self {
        Self::default().with_env()
    }

    /// Lets `ANDESITE_DEVICE`, `ANDESITE_VALIDATION`, `ANDESITE_VSYNC` and `ANDESITE_EXPLAIN`
    /// override the choices so far, where they are set.
    ///
    /// `ANDESITE_WITHOUT=GeometryShader,WideLines` [disables](DeviceBuilder::disable) those
    /// features. An unknown name is an error when the renderer is created.
    pub fn with_env(mut self) -> Self {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let switch = |name| match variable(name)?.to_str() {
            Some("1") => Some(true),
            Some("0") => Some(false),
            _ => {
                report(log::Level::Warn, format_args!("{name} must be 1 or 0, so it is ignored"));
                None
            }
        };
        if let Some(wish) = variable("ANDESITE_DEVICE") {
            self = self.select_device(wish.to_string_lossy());
        }
        if let Some(on) = switch("ANDESITE_VALIDATION") {
            self = self.validation(on);
        }
        if let Some(on) = switch("ANDESITE_VSYNC") {
            self = self.vsync(on);
        }
        let without = variable("ANDESITE_WITHOUT").unwrap_or_default();
        for name in without.to_string_lossy().split([',', ' ']).filter(|name| !name.is_empty()) {
            match name.parse() {
                Ok(feature) => self.device = self.device.disable(feature),
                Err(error) => self.mistake = Some(Error::context(error, "ANDESITE_WITHOUT")),
            }
        }
        self.explain_to = variable("ANDESITE_EXPLAIN").map(PathBuf::from).or(self.explain_to);
        self
    }

    /// How to create the device.
    pub fn device(self, device: DeviceBuilder) -> Self {
        Self { device, ..self }
    }

    /// As [`DeviceBuilder::select`].
    pub fn select_device(self, index_or_name: impl ToString) -> Self {
        Self { device: self.device.select(index_or_name), ..self }
    }

    /// As [`DeviceBuilder::validation`].
    pub fn validation(self, on: bool) -> Self {
        Self { device: self.device.validation(on), ..self }
    }

    /// Draws with a device that exists, so that several renderers share buffers, images and models.
    pub fn shared_device(self, device: &Device) -> Self {
        Self { shared_device: Some(device.clone()), ..self }
    }

    /// As [`Renderer::set_frames_in_flight`].
    pub fn frames_in_flight(self, frames_in_flight: usize) -> Self {
        Self { frames_in_flight, ..self }
    }

    /// As [`Renderer::set_samples`].
    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// Gives the depth buffer stencil bits.
    pub fn stencil(self, stencil: bool) -> Self {
        Self { stencil, ..self }
    }

    /// As [`Renderer::set_vsync`].
    pub fn vsync(self, on: bool) -> Self {
        Self { present_modes: present_modes(on), ..self }
    }

    /// As [`Renderer::set_present_mode`].
    pub fn present_mode(self, mode: PresentMode) -> Self {
        Self { present_modes: vec![mode], ..self }
    }

    /// As [`Renderer::set_image_count`].
    pub fn image_count(self, count: u32) -> Self {
        Self { image_count: Some(count), ..self }
    }

    /// Saves the [`Explanation`](crate::gpu::Explanation) of the first frame at `path`.
    pub fn explain_to(self, path: impl Into<PathBuf>) -> Self {
        Self { explain_to: Some(path.into()), ..self }
    }

    /// Creates a renderer that draws to an image. It needs no display.
    ///
    /// # Errors
    ///
    /// `Misuse` if a side is 0, and `Unsupported` if it is past the GPU's limit. Otherwise as for
    /// [`DeviceBuilder::build`].
    pub fn offscreen(&self, width: u32, height: u32) -> Result<Renderer> {
        ensure!(width > 0 && height > 0, Misuse, "a frame cannot be {width}x{height} pixels");
        let device = self.shared_device.clone().map_or_else(|| self.device.build(), Ok)?;
        self.build(device, Target::Offscreen, [width, height])
    }

    /// Creates a renderer that draws to a window of any toolkit, such as an `Arc` of winit's.
    /// `size` is in physical pixels.
    ///
    /// # Errors
    ///
    /// `Window` if Vulkan has no surface for it, or a shared device cannot present to it.
    /// `Unsupported` if the chosen GPU cannot. Otherwise as for [`DeviceBuilder::build`].
    pub fn window(
        &self,
        window: impl HasWindowHandle + HasDisplayHandle + Send + Sync + 'static,
        size: [u32; 2],
    ) -> Result<Renderer> {
        self.build_for(Window::new(window), size)
    }

    /// As [`window`](Self::window), for one that cannot leave its thread, such as SDL's. Keep the
    /// renderer on this thread: on another it cannot replace a lost surface, and leaks the window.
    ///
    /// # Errors
    ///
    /// As there.
    pub fn thread_bound_window(
        &self,
        window: impl HasWindowHandle + HasDisplayHandle + 'static,
        size: [u32; 2],
    ) -> Result<Renderer> {
        self.build_for(Window::thread_bound(window), size)
    }

    fn build_for(&self, window: Window, size: [u32; 2]) -> Result<Renderer> {
        let (surface, device) = match &self.shared_device {
            Some(device) => (Surface::new(&window, device)?, device.clone()),
            None => Surface::with_device(&window, &self.device)?,
        };
        self.build(device, Target::Window(Box::new(WindowTarget::new(window, Some(surface)))), size)
    }

    fn build(&self, device: Device, target: Target, size: [u32; 2]) -> Result<Renderer> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        let (present_modes, image_count) = (self.present_modes.clone(), self.image_count);
        let wishes = Wishes { size, present_modes, image_count };
        let mut renderer = Renderer::assemble(device, target, wishes, self.stencil);
        renderer.set_frames_in_flight(self.frames_in_flight);
        renderer.set_samples(self.samples);
        renderer.explain_to = self.explain_to.clone().or(renderer.device.take_explain_path());
        // So that a size or a window that cannot work is reported here.
        drop(renderer.frame()?);
        Ok(renderer)
    }
}
