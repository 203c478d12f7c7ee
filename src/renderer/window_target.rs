//! Keeps a window's surface and swapchain usable.

use crate::gpu::Device;
use crate::gpu::swapchain::{Health, Surface, Swapchain, Window, Wishes};
use crate::{ErrorKind, Result};

/// A surface that is lost this often in a row will not come back.
const ATTEMPTS: u32 = 3;

pub(super) struct WindowTarget {
    pub swapchain: Option<Swapchain>,
    /// What `swapchain` was made for.
    made_for: Option<Wishes>,
    surface: Option<Surface>,
    window: Window,
}

impl WindowTarget {
    pub fn new(window: Window, surface: Option<Surface>) -> Self {
        Self { swapchain: None, made_for: None, surface, window }
    }

    /// It asks the surface again, which may come back at its old size with no call of `resize`.
    pub fn has_no_area(&self) -> bool {
        self.swapchain.is_none() && self.surface.as_ref().is_some_and(Surface::is_empty)
    }

    /// The swapchain for the next frame; `None` while the window has no area.
    pub fn refresh(&mut self, device: &Device, wishes: &Wishes) -> Result<Option<&Swapchain>> {
        let health = self.swapchain.as_ref().map_or(Health::Stale, |swapchain| swapchain.health);
        if health == Health::SurfaceLost {
            self.drop_surface();
        }
        // Wayland never says that a swapchain is out of date, so a new size counts by itself.
        if health != Health::Good || self.made_for.as_ref() != Some(wishes) {
            self.made_for = None;
            for attempt in 1..=ATTEMPTS {
                match self.recreate(device, wishes) {
                    Ok(()) => break,
                    Err(error) if error.kind() == ErrorKind::Window && attempt < ATTEMPTS => {
                        self.drop_surface();
                    }
                    Err(error) => return Err(error),
                }
            }
            self.made_for = Some(wishes.clone());
        }
        Ok(self.swapchain.as_ref())
    }

    fn recreate(&mut self, device: &Device, wishes: &Wishes) -> Result<()> {
        let surface = match self.surface.take() {
            Some(surface) => surface,
            None => Surface::new(&self.window, device)?,
        };
        let surface = self.surface.insert(surface);
        self.swapchain = Swapchain::new(surface, wishes, self.swapchain.take())?;
        Ok(())
    }

    /// The swapchain must be gone before the window gets a new surface.
    fn drop_surface(&mut self) {
        self.swapchain = None;
        self.surface = None;
    }
}
