use super::{App, Key, Target, event_loop::Windowed, screenshot::Screenshot};
use crate::gpu::{Device, DeviceBuilder, Feature, PresentMode};
use crate::renderer::{Renderer, RendererBuilder};
use crate::{Result, engine::Engine, error::ensure};
use std::{env, path::PathBuf};

/// The settings of an [`App`]. The [variables](super) override them.
///
/// ```
/// use andesite::prelude::*;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cube.png");
/// // With `screenshot` it opens no window, which suits a test.
/// let app = App::builder("Cube").size(64, 48).samples(4).screenshot(&path).build()?;
/// let cube = app.engine().add_model(Mesh::cube())?;
/// app.run(|frame, _| Ok(frame.draw(&cube, Mat4::IDENTITY)))?;
/// assert_eq!(Texture::load(&path)?.width(), 64);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct AppBuilder {
    title: String,
    size: [u32; 2],
    device: DeviceBuilder,
    renderer: RendererBuilder,
    screenshot: Option<PathBuf>,
    keys: Vec<Option<Key>>,
    explain_to: Option<PathBuf>,
    #[cfg(target_os = "android")]
    activity: Option<super::android::AndroidApp>,
}

impl AppBuilder {
    pub(super) fn new(title: String) -> Self {
        Self {
            title,
            size: [960, 640],
            device: Device::builder(),
            renderer: Renderer::builder(),
            screenshot: None,
            keys: Vec::new(),
            explain_to: None,
            #[cfg(target_os = "android")]
            activity: None,
        }
    }

    /// The window's size before the display's scale factor, or a screenshot's. Default: 960x640.
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: [width, height], ..self }
    }

    /// Samples per pixel. Default: 1, which is no MSAA.
    pub fn samples(self, samples: u32) -> Self {
        Self { renderer: self.renderer.samples(samples), ..self }
    }

    /// Whether frames wait for the display's refresh. By default they do.
    pub fn vsync(self, vsync: bool) -> Self {
        Self { renderer: self.renderer.vsync(vsync), ..self }
    }

    /// As [`Renderer::set_present_mode`].
    pub fn present_mode(self, mode: PresentMode) -> Self {
        Self { renderer: self.renderer.present_mode(mode), ..self }
    }

    /// As [`Renderer::set_image_count`].
    pub fn image_count(self, count: u32) -> Self {
        Self { renderer: self.renderer.image_count(count), ..self }
    }

    /// Gives the depth buffer stencil bits.
    pub fn stencil(self, stencil: bool) -> Self {
        Self { renderer: self.renderer.stencil(stencil), ..self }
    }

    /// How many frames the CPU may be ahead of the GPU. Default: 2.
    pub fn frames_in_flight(self, frames: usize) -> Self {
        Self { renderer: self.renderer.frames_in_flight(frames), ..self }
    }

    /// Chooses the GPU by its index or part of its name.
    pub fn select_device(self, index_or_name: impl ToString) -> Self {
        Self { device: self.device.select(index_or_name), ..self }
    }

    /// Switches Vulkan's validation layer on or off.
    pub fn validation(self, validation: bool) -> Self {
        Self { device: self.device.validation(validation), ..self }
    }

    /// Takes only a GPU that has this feature.
    pub fn require(self, feature: Feature) -> Self {
        Self { device: self.device.require(feature), ..self }
    }

    /// Writes the account of the first frame, or of a screenshot's: as HTML if the name ends in
    /// `.html`, else as text.
    pub fn explain_to(self, path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { renderer: self.renderer.explain_to(&path), explain_to: Some(path), ..self }
    }

    /// Opens no window: draws with [`Input::time`](super::Input::time) fixed at one second, and
    /// saves a PNG file. Changes of the status go to standard output.
    pub fn screenshot(self, path: impl Into<PathBuf>) -> Self {
        Self { screenshot: Some(path.into()), ..self }
    }

    /// Before a screenshot, draws one frame for each of these with that key pressed.
    pub fn keys(self, keys: impl IntoIterator<Item = Key>) -> Self {
        Self { keys: keys.into_iter().map(Some).collect(), ..self }
    }

    /// Hands over the argument of `android_main`, which Android needs for a window.
    #[cfg(target_os = "android")]
    pub fn android_app(self, app: super::android::AndroidApp) -> Self {
        Self { activity: Some(app), ..self }
    }

    /// Connects to the display and the GPU.
    ///
    /// # Errors
    ///
    /// - `Window` if there is no display, or no window can be opened or drawn to.
    /// - `Misuse` if a side is 0, or if the process has had an `App` with a window.
    /// - As for [`DeviceBuilder::build`], and if a [variable](super) names an unknown key or
    ///   feature.
    pub fn build(self) -> Result<App> {
        let [width, height] = self.size;
        ensure!(width > 0 && height > 0, Misuse, "an app cannot be {width}x{height} pixels");
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let renderer = self.renderer.device(self.device).with_env();
        let (renderer, target) =
            match variable("ANDESITE_SCREENSHOT").map(PathBuf::from).or(self.screenshot) {
                Some(path) => {
                    let keys = match variable("ANDESITE_KEYS") {
                        Some(list) => parse_keys(&list.to_string_lossy())?,
                        None => self.keys,
                    };
                    let explain_to =
                        variable("ANDESITE_EXPLAIN").map(PathBuf::from).or(self.explain_to);
                    let target = Target::Screenshot(Screenshot { path, keys, explain_to });
                    (renderer.offscreen(width, height)?, target)
                }
                None => {
                    let windowed = Windowed::open(
                        self.title,
                        self.size,
                        #[cfg(target_os = "android")]
                        self.activity,
                    )?;
                    (windowed.renderer(renderer)?, Target::Window(Box::new(windowed)))
                }
            };
        Ok(App { engine: Engine::new(renderer), target })
    }
}

/// An empty entry stands for a frame with no key.
fn parse_keys(list: &str) -> Result<Vec<Option<Key>>> {
    list.split(',')
        .map(|name| Some(name.trim()).filter(|name| !name.is_empty()).map(str::parse).transpose())
        .collect::<Result<_>>()
        .map_err(|error| error.context("ANDESITE_KEYS"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn key_lists_take_names_digits_and_gaps() {
        let keys = [Some(Key::Space), Some(Key::Digit2), None, Some(Key::W), Some(Key::F10)];
        assert_eq!(parse_keys("space, 2,,W,f10").unwrap(), keys);
        assert!(parse_keys("a,spcae").unwrap_err().to_string().contains("\"spcae\""));
    }
}
