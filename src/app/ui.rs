use super::Input;
use crate::engine::{Frame, ui::UiPainter};
use crate::{Result, gpu::Image};
use egui::{Context, FullOutput, RawInput, Rect, ViewportId};
use std::sync::Arc;
use winit::{event::WindowEvent, window::Window};

/// egui measures new windows and grids before it shows them, and then fades them in.
const PASSES_TO_SETTLE: u64 = 4;

impl Input {
    /// Builds this frame's egui UI, which is painted over everything else. Call it once a frame.
    ///
    /// Clicks, scrolling and typing that the UI takes do not show in the rest of the input.
    pub fn ui(&mut self, build: impl FnMut(&mut egui::Ui)) {
        self.ui.run(self.size, build);
    }

    /// Lends an image, such as another renderer's picture, to this frame's [`ui`](Self::ui).
    pub fn ui_texture(&mut self, image: &Image) -> egui::load::SizedTexture {
        self.ui.painter.texture(image)
    }
}

/// An app's egui state, which is made only if the app shows a UI.
#[derive(Default)]
pub(super) struct Overlay {
    window: Option<Arc<Window>>,
    events: Option<egui_winit::State>,
    context: Option<Context>,
    painter: UiPainter,
    output: Option<FullOutput>,
    max_texture_side: Option<usize>,
    /// Whether the last frame had a UI. A UI that is gone must neither claim nor pile up events.
    shown: bool,
    passes: u64,
}

impl Overlay {
    pub(super) fn attach(&mut self, window: &Arc<Window>) {
        self.window = Some(window.clone());
    }

    /// Passes an event to egui, and says whether it is for egui alone.
    pub(super) fn claims(&mut self, event: &WindowEvent) -> bool {
        let (Some(window), Some(events), true) = (&self.window, &mut self.events, self.shown)
        else {
            return false;
        };
        let consumed = events.on_window_event(window, event).consumed;
        match event {
            WindowEvent::KeyboardInput { .. } => events.egui_ctx().text_edit_focused(),
            _ => consumed,
        }
    }

    /// Whether a screenshot needs more frames before the UI shows in full.
    pub(super) fn is_settling(&self) -> bool {
        self.shown && self.passes < PASSES_TO_SETTLE
    }

    fn run(&mut self, [width, height]: [u32; 2], build: impl FnMut(&mut egui::Ui)) {
        let context = self.context.get_or_insert_default();
        let mut input = match &self.window {
            Some(window) => {
                let scale = Some(window.scale_factor() as f32);
                let connect = || {
                    egui_winit::State::new(
                        context.clone(),
                        ViewportId::ROOT,
                        window,
                        scale,
                        None,
                        None,
                    )
                };
                self.events.get_or_insert_with(connect).take_egui_input(window)
            }
            None => RawInput {
                screen_rect: Some(Rect::from_min_size(
                    egui::Pos2::ZERO,
                    egui::vec2(width as f32, height as f32),
                )),
                time: Some(self.passes as f64),
                predicted_dt: 1.0,
                ..RawInput::default()
            },
        };
        input.max_texture_side = self.max_texture_side;
        let mut output = context.run_ui(input, build);
        self.passes += 1;
        if let (Some(window), Some(events)) = (&self.window, &mut self.events) {
            events.handle_platform_output(window, std::mem::take(&mut output.platform_output));
        }
        match &mut self.output {
            Some(earlier) => earlier.append(output),
            None => self.output = Some(output),
        }
    }

    pub(super) fn paint(&mut self, frame: &mut Frame<'_>) -> Result<()> {
        self.max_texture_side = Some(frame.device().limits().max_image_dimension_2d as usize);
        self.shown = self.output.is_some();
        match (&self.context, self.output.take()) {
            (Some(context), Some(output)) => self.painter.paint(frame, context, output),
            _ => {
                self.painter.return_textures();
                Ok(())
            }
        }
    }
}

impl Drop for Overlay {
    fn drop(&mut self) {
        // After a failed callback: egui asserts that no texture change is dropped unseen.
        if let Some(output) = &mut self.output {
            output.textures_delta.clear();
        }
    }
}
