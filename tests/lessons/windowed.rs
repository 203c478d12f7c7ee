//! What takes a real swapchain.

use crate::support::{example, middle};
use crate::{
    assert_in_order, branches::met, explain_details::pictures, oracle::is_drawn, x11::Desktop,
};
use std::fs;

#[track_caller]
fn press(desktop: &Desktop, window: &str, key: &str, titles: &[&str]) -> usize {
    desktop.xdotool(&format!("key {key}"));
    desktop.wait_for(titles[0], || {
        let title = desktop.xdotool(&format!("getwindowname {window}"));
        titles.iter().position(|part| title.contains(part))
    })
}

#[test]
fn lesson_02_switches_the_present_mode() {
    let desktop = Desktop::run(&mut example("lesson_02_window"));
    let window = desktop.window("2..Window");
    let answers = ["| Immediate with", "though you asked for Immediate"];
    met(press(&desktop, &window, "4", &answers) == 0, "Immediate");
    press(&desktop, &window, "1", &["| Fifo with"]);
    desktop.escape();
}

#[test]
fn lesson_15_changes_the_swapchain_and_marks_a_resize() {
    let desktop = Desktop::run(&mut example("lesson_15_frames_in_flight"));
    let window = desktop.window("15..Frames");
    // X11 drivers may not go below three images.
    press(
        &desktop,
        &window,
        "1 d",
        &["1 in flight (1-3), 2 images", "1 in flight (1-3), 3 images"],
    );
    press(&desktop, &window, "3 t", &["3 in flight (1-3), 3 images"]);
    let grown = std::cell::Cell::new(0);
    desktop.sees(&window, "a white column", |picture| {
        desktop
            .xdotool(&format!("windowsize {window} {} 300", 400 + grown.replace(grown.get() + 1)));
        picture.pixels().contains(&[255; 4])
    });
    desktop.escape();
}

#[test]
fn the_account_of_a_window_frame_runs_from_acquire_to_present() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.txt");
    let desktop = Desktop::run(example("lesson_13_subpasses").env("ANDESITE_EXPLAIN", &path));
    desktop.window("13..Subpasses");
    let account = desktop.wait_for("the account", || fs::read_to_string(&path).ok());
    desktop.escape();
    assert_in_order(
        &account,
        &[
            "vkGetPhysicalDeviceSurfaceSupportKHR(",
            "vkCreateSwapchainKHR(minImageCount = ",
            "1. Take frame slot",
            "2. Acquire swapchain image",
            "signals: semaphore \"image acquired\"",
            "Render pass \"scene and effect\"",
            "Attachment: image \"scene\"",
            "load: CLEAR",
            "store: DONT_CARE",
            "Attachment: image \"frame color\"",
            "load: DONT_CARE",
            "store: STORE",
            "Subpass 0",
            "Bind pipeline \"columns\"",
            "Draw 36 indices, 961 instances",
            "Subpass 1",
            "reads: image \"scene\", from step",
            "(Subpass 0 of",
            "scene (set 0, binding 0): an input attachment",
            "Draw 3 vertices, 1 instance",
            ". Submit",
            "waits for: semaphore \"image acquired\", from step 2",
            "to PRESENT_SRC_KHR",
            "vkQueueSubmit(1 command buffer, waits on semaphore",
            "Signals a fence",
            ". Present swapchain image",
            "present mode: Fifo",
            "waits for: semaphore \"rendering finished\"",
        ],
    );
}

#[test]
fn the_page_of_a_window_frame_shows_the_swapchain_image() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.html");
    let desktop = Desktop::run(example("lesson_03_triangle").env("ANDESITE_EXPLAIN", &path));
    desktop.window("3..Triangle");
    let page = desktop.wait_for("the page", || fs::read_to_string(&path).ok());
    desktop.escape();
    if met(!page.contains("images cannot be read"), "a swapchain with TRANSFER_SRC") {
        let color = &pictures(&page)[0];
        assert!(!is_drawn(color.pixel(0, 0)) && is_drawn(middle(color)));
    }
}
