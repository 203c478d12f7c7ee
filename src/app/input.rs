use super::{Button, Key, MouseButton};
use crate::{gpu::PresentMode, renderer::Renderer};
use glam::{Vec2, vec2};
use std::{fmt, fmt::Write, path::PathBuf};
use winit::event::{MouseScrollDelta, WindowEvent};
use winit::keyboard::PhysicalKey;

/// How far a touchpad scrolls for one notch of a wheel, before the scale factor.
const POINTS_PER_NOTCH: f32 = 50.0;

/// What happened since the last frame, and what the app should do next.
///
/// ```no_run
/// use andesite::prelude::*;
///
/// let mut height = 0.0;
/// App::new("Lift")?.run(|frame, input| {
///     if input.held(Key::Space) {
///         height += input.delta();
///     }
///     input.set_status(format_args!("{height:.1} m"));
///     frame.line(Vec3::ZERO, Vec3::Y * height, Color::WHITE);
///     Ok(())
/// })?;
/// # Ok::<(), andesite::Error>(())
/// ```
pub struct Input {
    pub(super) time: f32,
    pub(super) delta: f32,
    pub(super) size: [u32; 2],
    pub(super) scale_factor: f32,
    pub(super) status: String,
    pub(super) quitting: bool,
    pub(super) requests: Requests,
    #[cfg(feature = "egui-winit")]
    pub(super) ui: super::ui::Overlay,
    frame_count: u64,
    held: Vec<Button>,
    pressed: Vec<Button>,
    released: Vec<Button>,
    cursor: Option<Vec2>,
    cursor_delta: Vec2,
    scroll: f32,
    dropped_files: Vec<PathBuf>,
}

impl Input {
    pub(super) fn new() -> Self {
        Self {
            time: 0.0,
            delta: 0.0,
            size: [1, 1],
            scale_factor: 1.0,
            status: String::new(),
            quitting: false,
            requests: Requests::default(),
            #[cfg(feature = "egui-winit")]
            ui: Default::default(),
            frame_count: 0,
            held: Vec::new(),
            pressed: Vec::new(),
            released: Vec::new(),
            cursor: None,
            cursor_delta: Vec2::ZERO,
            scroll: 0.0,
            dropped_files: Vec::new(),
        }
    }

    /// Seconds since the app began to run.
    pub fn time(&self) -> f32 {
        self.time
    }

    /// Seconds since the last frame, but at most a quarter, so that a pause makes nothing leap.
    pub fn delta(&self) -> f32 {
        self.delta
    }

    /// How many frames came before this one.
    pub fn frame_count(&self) -> u64 {
        self.frame_count
    }

    /// The frame's width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The frame's width over its height.
    pub fn aspect(&self) -> f32 {
        self.size[0].max(1) as f32 / self.size[1].max(1) as f32
    }

    /// Pixels per point: 2 on a typical HiDPI display.
    pub fn scale_factor(&self) -> f32 {
        self.scale_factor
    }

    /// Whether a key or mouse button went down since the last frame. Key repeat does not count.
    pub fn pressed(&self, button: impl Into<Button>) -> bool {
        self.pressed.contains(&button.into())
    }

    /// Whether a key or mouse button is down.
    pub fn held(&self, button: impl Into<Button>) -> bool {
        self.held.contains(&button.into())
    }

    /// Whether a key or mouse button came up since the last frame.
    pub fn released(&self, button: impl Into<Button>) -> bool {
        self.released.contains(&button.into())
    }

    /// The number key that went down since the last frame.
    pub fn digit(&self) -> Option<usize> {
        self.pressed.iter().rev().find_map(|button| match button {
            Button::Key(key) => key.digit(),
            Button::Mouse(_) => None,
        })
    }

    /// The cursor in pixels from the top left corner, while it is over the window.
    pub fn cursor(&self) -> Option<Vec2> {
        self.cursor
    }

    /// How many pixels the cursor moved since the last frame.
    pub fn cursor_delta(&self) -> Vec2 {
        self.cursor_delta
    }

    /// How many notches the wheel turned away from the user since the last frame.
    pub fn scroll(&self) -> f32 {
        self.scroll
    }

    /// The files dropped on the window since the last frame. winit reports none on Wayland.
    pub fn dropped_files(&self) -> &[PathBuf] {
        &self.dropped_files
    }

    /// Shows text in the title bar until it is replaced.
    pub fn set_status(&mut self, status: impl fmt::Display) {
        self.status.clear();
        // A `Display` that fails leaves what it wrote, which is good enough for a title.
        let _ = write!(self.status, "{status}");
    }

    /// Ends the app after this frame.
    pub fn quit(&mut self) {
        self.quitting = true;
    }

    /// Calls [`Renderer::set_samples`] before the next frame.
    pub fn set_samples(&mut self, samples: u32) {
        self.requests.samples = Some(samples);
    }

    /// Calls [`Renderer::set_vsync`] before the next frame.
    pub fn set_vsync(&mut self, vsync: bool) {
        self.requests.vsync = Some(vsync);
    }

    /// Calls [`Renderer::set_present_mode`] before the next frame.
    pub fn set_present_mode(&mut self, mode: PresentMode) {
        self.requests.present_mode = Some(mode);
    }

    /// Calls [`Renderer::set_image_count`] before the next frame.
    pub fn set_image_count(&mut self, count: u32) {
        self.requests.image_count = Some(count);
    }

    /// Calls [`Renderer::set_frames_in_flight`] before the next frame.
    pub fn set_frames_in_flight(&mut self, frames: usize) {
        self.requests.frames_in_flight = Some(frames);
    }

    /// Takes in an event. Of one that a UI has `claimed`, only releases and movement count.
    pub(super) fn handle(&mut self, event: &WindowEvent, claimed: bool) {
        match event {
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } if !event.repeat => {
                if let PhysicalKey::Code(code) = event.physical_key
                    && let Some(key) = Key::from_winit(code)
                {
                    self.set(key.into(), event.state.is_pressed() && !claimed);
                }
            }
            WindowEvent::MouseInput { button, state, .. } => {
                if let Some(button) = MouseButton::from_winit(*button) {
                    self.set(button.into(), state.is_pressed() && !claimed);
                }
            }
            WindowEvent::CursorMoved { position, .. } => {
                let cursor = vec2(position.x as f32, position.y as f32);
                self.cursor_delta += cursor - self.cursor.unwrap_or(cursor);
                self.cursor = Some(cursor);
            }
            WindowEvent::CursorLeft { .. } => self.cursor = None,
            WindowEvent::MouseWheel { delta, .. } if !claimed => {
                self.scroll += match delta {
                    MouseScrollDelta::LineDelta(_, notches) => *notches,
                    MouseScrollDelta::PixelDelta(pixels) => {
                        pixels.y as f32 / (POINTS_PER_NOTCH * self.scale_factor)
                    }
                };
            }
            WindowEvent::DroppedFile(path) => self.dropped_files.push(path.clone()),
            // The releases will go to another window.
            WindowEvent::Focused(false) => self.release_all(),
            _ => {}
        }
    }

    pub(super) fn set(&mut self, button: Button, down: bool) {
        match (down, self.held(button)) {
            (true, false) => {
                self.held.push(button);
                self.pressed.push(button);
                if matches!(button, Button::Mouse(_)) {
                    // The way to where a drag starts is no part of it.
                    self.cursor_delta = Vec2::ZERO;
                }
            }
            (false, true) => {
                self.held.retain(|&held| held != button);
                self.released.push(button);
            }
            _ => {}
        }
    }

    pub(super) fn release_all(&mut self) {
        self.released.append(&mut self.held);
    }

    pub(super) fn end_frame(&mut self) {
        self.frame_count += 1;
        self.pressed.clear();
        self.released.clear();
        self.dropped_files.clear();
        self.cursor_delta = Vec2::ZERO;
        self.scroll = 0.0;
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("time", &self.time)
            .field("held", &self.held)
            .field("cursor", &self.cursor)
            .finish_non_exhaustive()
    }
}

/// Changes to the renderer, which a frame in progress has borrowed.
#[derive(Default)]
pub(super) struct Requests {
    samples: Option<u32>,
    vsync: Option<bool>,
    present_mode: Option<PresentMode>,
    image_count: Option<u32>,
    frames_in_flight: Option<usize>,
}

impl Requests {
    pub(super) fn apply(&mut self, renderer: &mut Renderer) {
        if let Some(samples) = self.samples.take() {
            renderer.set_samples(samples);
        }
        if let Some(vsync) = self.vsync.take() {
            renderer.set_vsync(vsync);
        }
        if let Some(mode) = self.present_mode.take() {
            renderer.set_present_mode(mode);
        }
        if let Some(count) = self.image_count.take() {
            renderer.set_image_count(count);
        }
        if let Some(frames) = self.frames_in_flight.take() {
            renderer.set_frames_in_flight(frames);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use winit::event::{DeviceId, ElementState};

    #[test]
    fn a_tap_within_one_frame_is_seen_once() {
        let mut input = Input::new();
        input.set(Key::Digit7.into(), true);
        input.set(Key::Digit7.into(), false);
        assert!(input.pressed(Key::Digit7) && input.released(Key::Digit7));
        assert_eq!((input.held(Key::Digit7), input.digit()), (false, Some(7)));
        input.end_frame();
        assert_eq!((input.pressed(Key::Digit7), input.digit()), (false, None));
    }

    #[test]
    fn nothing_sticks_after_a_claimed_click_or_a_lost_focus() {
        let click = WindowEvent::MouseInput {
            device_id: DeviceId::dummy(),
            state: ElementState::Pressed,
            button: winit::event::MouseButton::Left,
        };
        let mut input = Input::new();
        input.handle(&click, true);
        assert!(!input.held(MouseButton::Left));
        input.handle(&click, false);
        assert!(input.held(MouseButton::Left));
        input.handle(&WindowEvent::Focused(false), false);
        assert!(!input.held(MouseButton::Left) && input.released(MouseButton::Left));
    }
}
