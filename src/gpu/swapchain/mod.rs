//! One swapchain: acquiring its images and presenting frames to them. The renderer decides when
//! to make a new one.

mod choices;
mod converter;
mod surface;
#[cfg(all(test, target_os = "linux"))]
mod tests;
mod window;

pub(crate) use surface::Surface;
pub(crate) use window::Window;

use super::explain::Account;
use super::failure::OrCannot;
use super::submit::{Presentation, Route};
use super::{CommandBuffer, Device, Format, Image, PresentMode, Submission};
use crate::Result;
use crate::error::{ensure, error};
use choices::{Formats, Geometry};
use converter::Converter;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::time::{Duration, Instant};
use vulkano::command_buffer::{SemaphoreSubmitInfo, SubmitInfo};
use vulkano::image::ImageUsage;
use vulkano::image::view::ImageView;
use vulkano::swapchain::{
    self, AcquireNextImageInfo, CompositeAlpha, PresentInfo, SemaphorePresentInfo,
    SwapchainCreateInfo, SwapchainPresentInfo,
};
use vulkano::sync::Sharing;
use vulkano::sync::semaphore::Semaphore;
use vulkano::{Validated, VulkanError, VulkanObject};

/// A hidden window may never get an image back, and the program must still see its events.
const ACQUIRE_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Wishes {
    pub size: [u32; 2],
    pub present_modes: Vec<PresentMode>,
    pub image_count: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Health {
    Good,
    /// Suboptimal, out of date, or left with an image that was never presented.
    Stale,
    SurfaceLost,
}

pub(crate) struct Presented {
    pub submission: Submission,
    pub shown: bool,
    pub waited: Duration,
}

pub(crate) struct Swapchain {
    pub health: Health,
    pub present_mode: PresentMode,
    /// Whether the window has ever taken one of its images without calling it suboptimal.
    was_optimal: bool,
    formats: Formats,
    geometry: Geometry,
    /// Each with the semaphore that says it is drawn. The present that waits on that is known to
    /// be over only when the image is acquired again, so there is one for each image.
    images: Vec<(Arc<ImageView>, Arc<Semaphore>)>,
    /// Each with the submission that waits on it, oldest first.
    acquire_semaphores: VecDeque<(Arc<Semaphore>, Option<Submission>)>,
    /// Made on first use.
    converter: Option<Converter>,
    vulkano: Arc<swapchain::Swapchain>,
    surface: Surface,
    device: Device,
}

impl Swapchain {
    /// `None` while the window has no area. `old` is retired even if this fails.
    pub fn new(surface: &Surface, wishes: &Wishes, old: Option<Self>) -> Result<Option<Self>> {
        let (device, queue) = (&surface.device, &surface.device.0.queue);
        // Before the query, since the window may be resized again during a long wait.
        old.as_ref().map_or(Ok(()), Self::settle)?;
        let offered = surface.formats()?;
        let formats = choices::formats(&offered).ok_or_else(|| {
            error!(Window, "the window offers no ordinary colour format: {offered:?}")
        })?;
        let present_mode = choices::present_mode(&wishes.present_modes, &surface.present_modes()?);
        let can = surface.capabilities()?;
        let Some(geometry) = Geometry::of(wishes.size, &can) else { return Ok(None) };
        let families = [&queue.graphics, &queue.present].map(|queue| queue.queue_family_index());
        let mut alphas = can.supported_composite_alpha.into_iter();
        let info = SwapchainCreateInfo {
            min_image_count: choices::image_count(
                wishes.image_count,
                can.min_image_count,
                can.max_image_count,
            ),
            image_format: formats.swapchain.vulkano(),
            image_extent: geometry.image_extent(),
            // `explain` reads the image for its pictures.
            image_usage: (ImageUsage::COLOR_ATTACHMENT
                | ImageUsage::TRANSFER_DST
                | ImageUsage::TRANSFER_SRC)
                & can.supported_usage_flags,
            image_sharing: match families[0] == families[1] {
                true => Sharing::Exclusive,
                false => Sharing::Concurrent(families.into_iter().collect()),
            },
            pre_transform: geometry.transform,
            // Opaque comes first where it is offered.
            composite_alpha: alphas.next().unwrap_or(CompositeAlpha::Opaque),
            present_mode: present_mode.vulkano(),
            ..Default::default()
        };
        // SAFETY: Every value was taken from what the surface offers, `old` is of this surface and
        // not yet retired, and without it the surface has no swapchain. The checked functions
        // query the surface again, and so refuse a window that is being dragged larger.
        let created = unsafe {
            match &old {
                Some(old) => old.vulkano.recreate_unchecked(info),
                None => swapchain::Swapchain::new_unchecked(
                    device.vulkano().clone(),
                    surface.vulkano.clone(),
                    info,
                ),
            }
        };
        let (vulkano, images) = queue.watch("create a swapchain", created)?;
        let images = Result::<Vec<_>>::from_iter(images.into_iter().map(|image| {
            let view = ImageView::new_default(image).or_cannot("view a swapchain image")?;
            Ok((view, semaphore(device)?))
        }))?;
        Ok(Some(Self {
            health: Health::Good,
            was_optimal: false,
            present_mode,
            formats,
            geometry,
            images,
            acquire_semaphores: VecDeque::new(),
            converter: None,
            vulkano,
            surface: surface.clone(),
            device: device.clone(),
        }))
    }

    /// The size of frames, which is the window's as its user sees it.
    pub fn extent(&self) -> [u32; 2] {
        self.geometry.extent
    }

    pub fn frame_format(&self) -> Format {
        self.formats.frame
    }

    pub fn image_count(&self) -> u32 {
        self.vulkano.image_count()
    }

    /// Submits `commands` and shows `frame`, which they draw. If no image can be had, they are
    /// still submitted, since they may do more than draw.
    pub fn present(
        &mut self,
        mut commands: CommandBuffer,
        frame: &Image,
        mut account: Option<&mut Account>,
    ) -> Result<Presented> {
        self.device.check_owns(commands.device(), "the frame's command buffer")?;
        self.device.0.queue.check_alive()?;
        let (source, route) = self.route(&mut commands, frame)?;
        // Acquire last: an image that is acquired and never presented blocks a later acquire.
        let started = Instant::now();
        let acquired = self.acquire()?;
        let mut waited = started.elapsed();
        let Some((index, acquired)) = acquired else {
            return Ok(Presented {
                submission: commands.send(None, account)?,
                shown: false,
                waited,
            });
        };
        let (view, rendered) = &self.images[index as usize];
        let presentation = Presentation {
            source: source.view.part.clone(),
            route,
            view: view.clone(),
            acquired: acquired.handle(),
            rendered: rendered.handle(),
        };
        if let Some(account) = &mut account {
            account.acquire(&self.vulkano, index, route, ACQUIRE_PATIENCE);
        }
        let submission = match commands.send(Some(&presentation), account.as_deref_mut()) {
            Ok(submission) => submission,
            Err(error) => {
                self.abandon(acquired);
                return Err(error);
            }
        };
        self.acquire_semaphores.push_back((acquired, Some(submission.clone())));
        let started = Instant::now();
        let shown = self.show(index)?;
        waited += started.elapsed();
        if let Some(account) = account {
            account.present(index, self.present_mode, shown);
        }
        Ok(Presented { submission, shown, waited })
    }

    /// The image to take the frame from, and how.
    fn route(&mut self, commands: &mut CommandBuffer, frame: &Image) -> Result<(Image, Route)> {
        let Formats { swapchain, frame: format } = self.formats;
        ensure!(
            (frame.format(), frame.extent()) == (format, self.extent()),
            Misuse,
            "{frame:?} was not made for this swapchain"
        );
        let is_upright = self.geometry.quarter_turns() == 0;
        if is_upright && swapchain == format && commands.only_draws_to(frame) {
            return Ok((frame.clone(), Route::Direct));
        }
        if is_upright
            && swapchain.without_srgb() == format.without_srgb()
            && self.vulkano.image_usage().intersects(ImageUsage::TRANSFER_DST)
        {
            return Ok((frame.clone(), Route::Copy));
        }
        let converter = match self.converter.take() {
            Some(converter) => converter,
            None => Converter::new(&self.device, swapchain, self.geometry)?,
        };
        Ok((self.converter.insert(converter).record(commands, frame)?, Route::Convert))
    }

    fn acquire(&mut self) -> Result<Option<(u32, Arc<Semaphore>)>> {
        let is_free =
            |(_, user): &mut (_, Option<Submission>)| user.as_ref().is_none_or(Submission::is_done);
        let semaphore = match self.acquire_semaphores.pop_front_if(is_free) {
            Some((semaphore, _)) => semaphore,
            None => semaphore(&self.device)?,
        };
        let info = AcquireNextImageInfo {
            timeout: Some(ACQUIRE_PATIENCE),
            semaphore: Some(semaphore.clone()),
            ..Default::default()
        };
        // SAFETY: The semaphore is unsignalled with nothing pending, and is kept until the work
        // that waits on it is done. The timeout is finite.
        let acquired = unsafe { self.vulkano.acquire_next_image(&info) };
        let index = acquired.as_ref().ok().map(|image| image.image_index);
        self.diagnose("acquire a swapchain image", acquired.map(|image| image.is_suboptimal))?;
        let Some(index) = index else {
            self.acquire_semaphores.push_front((semaphore, None));
            return Ok(None);
        };
        Ok(Some((index, semaphore)))
    }

    /// Returns whether the window took the image.
    fn show(&mut self, index: u32) -> Result<bool> {
        let rendered = self.images[index as usize].1.clone();
        let image = SwapchainPresentInfo::swapchain_image_index(self.vulkano.clone(), index);
        let info = PresentInfo {
            wait_semaphores: vec![SemaphorePresentInfo::new(rendered)],
            swapchain_infos: vec![image],
            ..Default::default()
        };
        // SAFETY: The image is acquired, and work is submitted that leaves it in the present
        // layout and then signals `rendered`. `settle` comes before either is destroyed.
        let results = self.device.0.queue.present.with(|mut queue| unsafe { queue.present(&info) });
        let is_suboptimal = results.and_then(|mut one| Ok(one.next().unwrap_or(Ok(false))?));
        self.was_optimal |= matches!(is_suboptimal, Ok(false));
        let shown = is_suboptimal.is_ok();
        self.diagnose("present a frame", is_suboptimal).map(|()| shown)
    }

    /// Notes what the driver's answer says of the swapchain. Fails if a new one would not help.
    fn diagnose(
        &mut self,
        action: &str,
        is_suboptimal: Result<bool, Validated<VulkanError>>,
    ) -> Result<()> {
        use VulkanError::*;
        match is_suboptimal {
            Ok(false) | Err(Validated::Error(Timeout | NotReady)) => {}
            // Some windows call every swapchain suboptimal. A new one on each frame would be no
            // better.
            Ok(true) if !self.was_optimal && self.fits_surface() => {}
            Ok(true) | Err(Validated::Error(OutOfDate | FullScreenExclusiveModeLost)) => {
                self.health = Health::Stale;
            }
            Err(Validated::Error(SurfaceLost)) => self.health = Health::SurfaceLost,
            Err(error) => {
                self.health = Health::Stale;
                return self.device.0.queue.watch(action, Err(error));
            }
        }
        Ok(())
    }

    fn fits_surface(&self) -> bool {
        let can = self.surface.capabilities();
        can.is_ok_and(|can| Geometry::of(self.extent(), &can) == Some(self.geometry))
    }

    /// Gives up an acquired image. Its semaphore cannot be destroyed until something has waited.
    fn abandon(&mut self, acquired: Arc<Semaphore>) {
        self.health = Health::Stale;
        let wait_semaphores = vec![SemaphoreSubmitInfo::new(acquired.clone())];
        let info = SubmitInfo { wait_semaphores, ..Default::default() };
        let waited = self.device.0.queue.graphics.with(|mut queue| {
            // SAFETY: The acquire will signal the semaphore, which outlives the wait.
            unsafe { queue.submit(&[info], None) }?;
            Ok(queue.wait_idle()?)
        });
        if !matches!(waited, Ok(()) | Err(Validated::Error(VulkanError::DeviceLost))) {
            mem::forget(acquired);
        }
    }

    /// Waits until nothing uses the images and semaphores.
    fn settle(&self) -> Result<()> {
        let queue = &self.device.0.queue;
        queue.wait_for_all()?;
        queue.watch("wait for presentation", queue.present.with(|mut locked| locked.wait_idle()))
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        // A lost device counts as idle. After any other failure the GPU may still be at work.
        if self.settle().is_err() && !self.device.is_lost() {
            mem::forget((mem::take(&mut self.images), mem::take(&mut self.acquire_semaphores)));
        }
    }
}

fn semaphore(device: &Device) -> Result<Arc<Semaphore>> {
    let semaphore = Semaphore::new(device.vulkano().clone(), Default::default());
    semaphore.map(Arc::new).or_cannot("create a semaphore")
}
