//! A frame on its way to main memory.

use crate::gpu::{CommandBuffer, Format, Image, Readback};
use crate::{Picture, Result};
use std::pin::Pin;
use std::task::{Context, Poll};

/// A frame that the GPU is still drawing or copying. Later frames do not wait for it.
///
/// [`wait`](Self::wait) for it, or `.await` it, which needs no particular runtime.
///
/// ```
/// let mut renderer = andesite::renderer::Renderer::offscreen(64, 48)?;
/// let first = renderer.frame()?.capture_later()?;
/// renderer.frame()?.finish()?;
/// assert_eq!(first.wait()?.width(), 64);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct PendingPicture {
    readback: Readback<[u8; 4]>,
    size: [u32; 2],
    blue_first: bool,
}

impl PendingPicture {
    pub(super) fn record(commands: &mut CommandBuffer, image: &Image) -> Result<Self> {
        let blue_first = image.format() == Format::B8G8R8A8_SRGB;
        Ok(Self { readback: commands.read_image(image)?, size: image.extent(), blue_first })
    }

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_ready(&self) -> bool {
        self.readback.is_ready()
    }

    /// Waits for the GPU, and returns the picture.
    ///
    /// # Errors
    ///
    /// `Misuse` if it is a snapshot of a frame that has not been finished.
    pub fn wait(self) -> Result<Picture> {
        let Self { readback, size, blue_first } = self;
        picture(readback.wait()?, size, blue_first)
    }
}

impl Future for PendingPicture {
    type Output = Result<Picture>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let pixels = Pin::new(&mut self.readback).poll(context);
        pixels.map(|pixels| picture(pixels?, self.size, self.blue_first))
    }
}

fn picture(mut pixels: Vec<[u8; 4]>, size: [u32; 2], blue_first: bool) -> Result<Picture> {
    if blue_first {
        pixels.iter_mut().for_each(|pixel| pixel.swap(0, 2));
    }
    Picture::new(size[0], size[1], pixels)
}
