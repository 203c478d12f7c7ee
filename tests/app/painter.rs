//! `UiPainter` on its own, as a host with its own loop uses it.

use crate::support::middle;
use andesite::egui::{self, Color32, Rect, pos2};
use andesite::{ErrorKind, Result, engine::ui::UiPainter, prelude::*};

struct Host {
    engine: Engine,
    context: egui::Context,
    painter: UiPainter,
}

impl Host {
    fn new() -> Result<Self> {
        let device = andesite::gpu::Device::builder().validation(true);
        let mut engine = Engine::new(Renderer::builder().device(device).offscreen(64, 64)?);
        engine.settings_mut().background = Color::BLUE;
        Ok(Self { engine, context: egui::Context::default(), painter: UiPainter::new() })
    }

    /// Paints at two pixels per point.
    fn paint(&mut self, build: impl Fn(&egui::Painter)) -> Result<Picture> {
        let mut input =
            egui::RawInput { screen_rect: Some(square(0.0, 32.0)), ..Default::default() };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(2.0);
        let output = self.context.run_ui(input, |ui| build(ui.painter()));
        let log = self.engine.device().validation_log();
        let mut frame = self.engine.frame()?;
        self.painter.paint(&mut frame, &self.context, output)?;
        let picture = frame.capture();
        assert_eq!(log.messages(), [""; 0]);
        picture
    }
}

fn square(from: f32, to: f32) -> Rect {
    Rect::from_min_max(pos2(from, from), pos2(to, to))
}

#[test]
fn shapes_are_scaled_clipped_and_blended_as_egui_means_them() -> Result<()> {
    let picture = Host::new()?.paint(|painter| {
        painter.with_clip_rect(square(-50.0, 20.0)).rect_filled(
            square(4.0, 99.0),
            0.0,
            Color32::from_rgb(200, 100, 50),
        );
        painter.rect_filled(square(14.0, 18.0), 0.0, Color32::from_black_alpha(128));
        painter.with_clip_rect(square(40.0, 50.0)).rect_filled(
            square(0.0, 99.0),
            0.0,
            Color32::WHITE,
        );
    })?;
    let (blue, orange) = ([0, 0, 255, 255], [200, 100, 50, 255]);
    assert_eq!([7, 9, 39, 40].map(|at| picture.pixel(at, at)), [blue, orange, orange, blue]);
    assert_eq!(middle(&picture), [100, 50, 25, 255]);
    Ok(())
}

#[test]
fn textures_are_updated_in_part_and_an_unknown_one_is_an_error() -> Result<()> {
    let mut host = Host::new()?;
    let nearest = egui::TextureOptions::NEAREST;
    let mut texture =
        host.context.load_texture("test", egui::ColorImage::filled([2, 2], Color32::RED), nearest);
    let show = |id| {
        move |painter: &egui::Painter| {
            painter.image(id, square(0.0, 32.0), square(0.0, 1.0), Color32::WHITE);
        }
    };
    let error = host.paint(show(egui::TextureId::User(3))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Misuse);
    texture.set_partial([1, 0], egui::ColorImage::filled([1, 1], Color32::GREEN), nearest);
    let picture = host.paint(show(texture.id()))?;
    assert_eq!(
        [picture.pixel(16, 16), picture.pixel(48, 16)],
        [[255, 0, 0, 255], [0, 255, 0, 255]]
    );
    Ok(())
}
