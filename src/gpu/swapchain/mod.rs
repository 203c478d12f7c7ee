//! One swapchain: acquiring its images and presenting frames to them. The renderer decides when
//! to make a new one.

mod choices;
mod converter;
mod window;

pub(crate) use window::Window;

use super::explain::Account;
use super::failure::OrCannot;
use super::submit::{Presentation, Route};
use super::{CommandBuffer, Device, DeviceBuilder, Format, Image, PresentMode, Submission};
use crate::Result;
use crate::error::{ensure, error};
use ash::vk;
use choices::Formats;
use converter::Converter;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{mem, ptr};
use vulkano::device::physical::PhysicalDevice;
use vulkano::image::ImageUsage;
use vulkano::image::view::ImageView;
use vulkano::swapchain::{ColorSpace, CompositeAlpha, SurfaceTransform, SwapchainCreateInfo};
use vulkano::sync::Sharing;
use vulkano::sync::semaphore::Semaphore;
use vulkano::{VulkanObject, swapchain};

/// A hidden window may never get an image back, and the program must still see its events.
const ACQUIRE_PATIENCE: Duration = Duration::from_secs(1);

pub(crate) struct Surface(Arc<swapchain::Surface>);

impl Surface {
    /// A surface, and a new device that can present to it.
    pub fn with_device(window: &Window, builder: &DeviceBuilder) -> Result<(Self, Device)> {
        let instance = builder.instance(window.is_wayland())?;
        let surface = window.create_surface(&instance.vulkano)?;
        let device = builder.build_on(instance, Some(&surface))?;
        Ok((Self(surface), device))
    }

    pub fn new(window: &Window, device: &Device) -> Result<Self> {
        let surface = window.create_surface(device.vulkano().instance())?;
        let family = device.0.queue.present.queue_family_index();
        let presents = device.vulkano().enabled_extensions().khr_swapchain
            && (device.vulkano().physical_device().surface_support(family, &surface))
                .or_cannot("query the window")?;
        ensure!(presents, Window, "the GPU \"{}\" cannot present to this window", device.name());
        Ok(Self(surface))
    }
}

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
    /// Each with the semaphore that says it is drawn. The present that waits on that is known to
    /// be over only when the image is acquired again, so there is one for each image.
    images: Vec<(Arc<ImageView>, Semaphore)>,
    /// Each with the submission that waits on it, oldest first.
    acquire_semaphores: VecDeque<(Semaphore, Option<Submission>)>,
    /// Made on first use.
    converter: Option<Converter>,
    vulkano: Arc<swapchain::Swapchain>,
    device: Device,
}

impl Swapchain {
    /// `None` while the window has no area. `old` is retired even if this fails.
    pub fn new(
        device: &Device,
        surface: &Surface,
        wishes: &Wishes,
        old: Option<Self>,
    ) -> Result<Option<Self>> {
        let (gpu, surface, queue) =
            (device.vulkano().physical_device(), &surface.0, &device.0.queue);
        // Before the query, since the window may be resized again during a long wait.
        old.as_ref().map_or(Ok(()), Self::settle)?;
        let action = "query the window";
        let offered = offered_formats(gpu, surface).or_cannot(action)?;
        let formats = choices::formats(&offered).ok_or_else(|| {
            error!(Window, "the window offers no ordinary colour format: {offered:?}")
        })?;
        let modes = gpu.surface_present_modes(surface, Default::default()).or_cannot(action)?;
        let present_mode = choices::present_mode(&wishes.present_modes, &modes);
        let can = gpu.surface_capabilities(surface, Default::default()).or_cannot(action)?;
        let range = [can.min_image_extent, can.max_image_extent];
        let Some(image_extent) = choices::extent(wishes.size, can.current_extent, range) else {
            return Ok(None);
        };
        let families = [&queue.graphics, &queue.present].map(|queue| queue.queue_family_index());
        let mut alphas = can.supported_composite_alpha.into_iter();
        let info = SwapchainCreateInfo {
            min_image_count: choices::image_count(
                wishes.image_count,
                can.min_image_count,
                can.max_image_count,
            ),
            image_format: formats.swapchain.vulkano(),
            image_extent,
            image_usage: (ImageUsage::COLOR_ATTACHMENT | ImageUsage::TRANSFER_DST)
                & can.supported_usage_flags,
            image_sharing: match families[0] == families[1] {
                true => Sharing::Exclusive,
                false => Sharing::Concurrent(families.into_iter().collect()),
            },
            pre_transform: match can.supported_transforms.contains_enum(SurfaceTransform::Identity)
            {
                true => SurfaceTransform::Identity,
                false => can.current_transform,
            },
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
                    surface.clone(),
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
            images,
            acquire_semaphores: VecDeque::new(),
            converter: None,
            vulkano,
            device: device.clone(),
        }))
    }

    pub fn extent(&self) -> [u32; 2] {
        self.vulkano.image_extent()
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
            image: view.image().handle(),
            view: view.handle(),
            acquired: acquired.handle(),
            rendered: rendered.handle(),
        };
        if let Some(account) = &mut account {
            account.acquire(index, self.image_count(), self.formats.swapchain.vulkano(), route);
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
        let shown = self.show(index, presentation.rendered)?;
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
        if swapchain == format && commands.only_draws_to(frame) {
            return Ok((frame.clone(), Route::Direct));
        }
        if swapchain.without_srgb() == format.without_srgb()
            && self.vulkano.image_usage().intersects(ImageUsage::TRANSFER_DST)
        {
            return Ok((frame.clone(), Route::Copy));
        }
        let converter = match self.converter.take() {
            Some(converter) => converter,
            None => Converter::new(&self.device, swapchain, self.extent())?,
        };
        Ok((self.converter.insert(converter).record(commands, frame)?, Route::Convert))
    }

    fn acquire(&mut self) -> Result<Option<(u32, Semaphore)>> {
        let is_free =
            |(_, user): &mut (_, Option<Submission>)| user.as_ref().is_none_or(Submission::is_done);
        let semaphore = match self.acquire_semaphores.pop_front_if(is_free) {
            Some((semaphore, _)) => semaphore,
            None => semaphore(&self.device)?,
        };
        let (device, mut index) = (self.device.vulkano(), 0);
        // SAFETY: `&mut self` gives sole access to the swapchain, which is not retired. The
        // semaphore is unsignalled with nothing pending, and the timeout is finite.
        let result = unsafe {
            (device.fns().khr_swapchain.acquire_next_image_khr)(
                device.handle(),
                self.vulkano.handle(),
                ACQUIRE_PATIENCE.as_nanos() as u64,
                semaphore.handle(),
                vk::Fence::null(),
                &mut index,
            )
        };
        if self.succeeded("acquire a swapchain image", result)? {
            return Ok(Some((index, semaphore)));
        }
        self.acquire_semaphores.push_front((semaphore, None));
        Ok(None)
    }

    fn show(&mut self, index: u32, rendered: vk::Semaphore) -> Result<bool> {
        let (waits, swapchains, indices) = ([rendered], [self.vulkano.handle()], [index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&waits)
            .swapchains(&swapchains)
            .image_indices(&indices);
        let (queue, functions) = (&self.device.0.queue.present, self.device.vulkano().fns());
        // SAFETY: `with` locks the queue, which can present here. The image is acquired, and work
        // is submitted that leaves it in the present layout and then signals `rendered`.
        let result = queue.with(|_locked| unsafe {
            (functions.khr_swapchain.queue_present_khr)(queue.handle(), &info)
        });
        self.was_optimal |= result == vk::Result::SUCCESS;
        self.succeeded("present a frame", result)
    }

    /// Sorts the driver's answers into success, a frame to skip, and errors.
    fn succeeded(&mut self, action: &str, result: vk::Result) -> Result<bool> {
        match result {
            vk::Result::SUCCESS | vk::Result::TIMEOUT | vk::Result::NOT_READY => {}
            // Some windows, such as a rotated phone's, call every swapchain suboptimal. A new one
            // on each frame would be no better.
            vk::Result::SUBOPTIMAL_KHR if !self.was_optimal && self.fits_surface() => {}
            vk::Result::SUBOPTIMAL_KHR
            | vk::Result::ERROR_OUT_OF_DATE_KHR
            | vk::Result::ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT => self.health = Health::Stale,
            vk::Result::ERROR_SURFACE_LOST_KHR => self.health = Health::SurfaceLost,
            _ => {
                self.health = Health::Stale;
                return self.device.0.queue.watch(action, Err(result));
            }
        }
        Ok(matches!(result, vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR))
    }

    fn fits_surface(&self) -> bool {
        let gpu = self.device.vulkano().physical_device();
        let can = gpu.surface_capabilities(self.vulkano.surface(), Default::default());
        can.is_ok_and(|can| can.current_extent.is_none_or(|extent| extent == self.extent()))
    }

    /// Gives up an acquired image. Its semaphore cannot be destroyed until something has waited.
    fn abandon(&mut self, acquired: Semaphore) {
        self.health = Health::Stale;
        let (waits, stages) = ([acquired.handle()], [vk::PipelineStageFlags::ALL_COMMANDS]);
        let info = vk::SubmitInfo::default().wait_semaphores(&waits).wait_dst_stage_mask(&stages);
        let (queue, device) = (&self.device.0.queue.graphics, &self.device.0.raw.ash);
        // SAFETY: `with` locks the queue, and the acquire will signal the semaphore.
        let waited = queue.with(|_locked| unsafe {
            (device.queue_submit(queue.handle(), &[info], vk::Fence::null()))
                .and_then(|()| device.queue_wait_idle(queue.handle()))
        });
        if waited.is_err_and(|error| error != vk::Result::ERROR_DEVICE_LOST) {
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

/// vulkano remembers its first answer, but a window's formats can change with its monitor.
fn offered_formats(
    gpu: &PhysicalDevice,
    surface: &swapchain::Surface,
) -> Result<Vec<(vulkano::format::Format, ColorSpace)>, vk::Result> {
    let query = gpu.instance().fns().khr_surface.get_physical_device_surface_formats_khr;
    let mut count = 0;
    // SAFETY: The GPU can present to the surface, and a null pointer asks only for the count.
    unsafe { query(gpu.handle(), surface.handle(), &mut count, ptr::null_mut()) }.result()?;
    let mut offers = vec![vk::SurfaceFormatKHR::default(); count as usize];
    // SAFETY: As above, and `offers` has room for `count`.
    match unsafe { query(gpu.handle(), surface.handle(), &mut count, offers.as_mut_ptr()) } {
        vk::Result::SUCCESS | vk::Result::INCOMPLETE => offers.truncate(count as usize),
        failure => return Err(failure),
    }
    let known = |offer: vk::SurfaceFormatKHR| {
        Some((offer.format.try_into().ok()?, offer.color_space.try_into().ok()?))
    };
    Ok(offers.into_iter().filter_map(known).collect())
}

fn semaphore(device: &Device) -> Result<Semaphore> {
    Semaphore::new(device.vulkano().clone(), Default::default()).or_cannot("create a semaphore")
}
