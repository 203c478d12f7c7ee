//! Lesson 2: a window, cleared to a colour.
//!
//! Vulkan never draws to the screen. The window is a `VkSurfaceKHR`, and a `VkSwapchainKHR` is a
//! few images that you and the display pass back and forth. On each frame you *acquire* one, have
//! the GPU fill it, and *present* it. Even a clear is done by a render pass: the image is its
//! attachment, and clearing is that attachment's *load operation*.
//!
//! The *present mode* says when a presented image reaches the screen. FIFO queues them, one for
//! each refresh, and is the only mode that every driver has. Relaxed FIFO shows a late image at
//! once. Mailbox lets a newer image replace the one that waits. Immediate never waits, and may
//! tear. Changing the mode takes a new swapchain.
//!
//! Vulkan: `vkGetPhysicalDeviceSurfaceSupportKHR` finds a queue that can present.
//! `vkGetPhysicalDeviceSurfaceFormatsKHR`, `vkGetPhysicalDeviceSurfacePresentModesKHR` and
//! `vkGetPhysicalDeviceSurfaceCapabilitiesKHR` say what `vkCreateSwapchainKHR` may ask for, and
//! `vkGetSwapchainImagesKHR` gives the images. A frame is `vkAcquireNextImageKHR`,
//! `vkCmdBeginRenderPass`, `vkCmdEndRenderPass`, `vkQueueSubmit` and `vkQueuePresentKHR`. At the
//! end `vkDestroySwapchainKHR` must come before `vkDestroySurfaceKHR`.
//!
//! Keys: 1 FIFO, 2 relaxed FIFO, 3 mailbox, 4 immediate. Watch the frame rate in the title.
//!
//! Try: clear to black and white on alternate frames (`input.frame_count()`), and look for the
//! tear in immediate mode. It flickers hard: skip this if flashing light affects you.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};

const MODES: [PresentMode; 4] =
    [PresentMode::Fifo, PresentMode::FifoRelaxed, PresentMode::Mailbox, PresentMode::Immediate];

fn main() -> andesite::Result<()> {
    let mut asked = None;
    App::new("2. Window")?.run(|frame, input| {
        // Colours are linear light. The swapchain's sRGB format encodes them for the display.
        let wave = |phase: f32| 0.3 + 0.25 * (input.time() * 0.7 + phase).sin();
        let color = [wave(4.0), wave(2.0), wave(0.0), 1.0];
        let image = frame.commands().color();
        let clear = RenderPassInfo::new("clear").color(Attachment::clear(&image, color));
        frame.commands().begin_render_pass(clear)?.end();

        let renderer = frame.commands().renderer();
        let mut status = match renderer.present_mode().zip(renderer.image_count()) {
            Some((mode, images)) => format!("{mode:?} with {images} images"),
            None => "no swapchain".into(),
        };
        if let Some(asked) = asked.filter(|&mode| Some(mode) != renderer.present_mode()) {
            status += &format!(", though you asked for {asked:?}");
        }
        input.set_status(status + " (keys 1-4)");

        // Another mode takes a new swapchain, so it holds from the next frame on.
        if let Some(key @ 1..=4) = input.digit() {
            asked = Some(MODES[key - 1]);
            input.set_present_mode(MODES[key - 1]);
        }
        Ok(())
    })
}
