//! A window's surface, and what it offers.

use super::Window;
use crate::Result;
use crate::error::ensure;
use crate::gpu::failure::OrCannot;
use crate::gpu::{Device, DeviceBuilder};
use ash::vk;
use std::ptr;
use std::sync::Arc;
use vulkano::VulkanObject;
use vulkano::format::Format;
use vulkano::swapchain::{self, ColorSpace, PresentMode, SurfaceCapabilities};

const QUERY: &str = "query the window";

/// A surface that `device` can present to.
#[derive(Clone)]
pub(crate) struct Surface {
    pub(super) vulkano: Arc<swapchain::Surface>,
    pub(super) device: Device,
}

impl Surface {
    /// A surface, and a new device that can present to it.
    pub fn with_device(window: &Window, builder: &DeviceBuilder) -> Result<(Self, Device)> {
        let instance = builder.instance(window.is_wayland())?;
        let vulkano = window.create_surface(&instance.vulkano)?;
        let device = builder.build_on(instance, Some(&vulkano))?;
        Ok((Self { vulkano, device: device.clone() }, device))
    }

    pub fn new(window: &Window, device: &Device) -> Result<Self> {
        let vulkano = window.create_surface(device.vulkano().instance())?;
        let family = device.0.queue.present.queue_family_index();
        let presents = device.vulkano().enabled_extensions().khr_swapchain
            && (device.vulkano().physical_device().surface_support(family, &vulkano))
                .or_cannot(QUERY)?;
        ensure!(presents, Window, "the GPU \"{}\" cannot present to this window", device.name());
        Ok(Self { vulkano, device: device.clone() })
    }

    /// Whether it has no area now, as a minimised window has on Windows.
    pub fn is_empty(&self) -> bool {
        self.capabilities()
            .is_ok_and(|can| can.current_extent.unwrap_or(can.max_image_extent).contains(&0))
    }

    pub(super) fn capabilities(&self) -> Result<SurfaceCapabilities> {
        let gpu = self.device.vulkano().physical_device();
        let can = gpu.surface_capabilities(&self.vulkano, Default::default()).or_cannot(QUERY);
        #[cfg(all(test, target_os = "linux"))]
        let can = can.map(super::tests::disguise);
        can
    }

    pub(super) fn present_modes(&self) -> Result<Vec<PresentMode>> {
        let gpu = self.device.vulkano().physical_device();
        gpu.surface_present_modes(&self.vulkano, Default::default()).or_cannot(QUERY)
    }

    /// Through ash: vulkano remembers its first answer, but a window's formats can change with
    /// its monitor.
    pub(super) fn formats(&self) -> Result<Vec<(Format, ColorSpace)>> {
        let gpu = self.device.vulkano().physical_device();
        let query = gpu.instance().fns().khr_surface.get_physical_device_surface_formats_khr;
        let (gpu, surface, mut count) = (gpu.handle(), self.vulkano.handle(), 0);
        // SAFETY: The GPU can present to the surface, and a null pointer asks only for the count.
        unsafe { query(gpu, surface, &mut count, ptr::null_mut()) }.result().or_cannot(QUERY)?;
        let mut offers = vec![vk::SurfaceFormatKHR::default(); count as usize];
        // SAFETY: As above, and `offers` has room for `count`.
        match unsafe { query(gpu, surface, &mut count, offers.as_mut_ptr()) } {
            vk::Result::SUCCESS | vk::Result::INCOMPLETE => offers.truncate(count as usize),
            failure => return Err(failure).or_cannot(QUERY),
        }
        let known = |offer: vk::SurfaceFormatKHR| {
            Some((offer.format.try_into().ok()?, offer.color_space.try_into().ok()?))
        };
        Ok(offers.into_iter().filter_map(known).collect())
    }
}
