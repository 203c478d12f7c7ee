//! egui over a scene, and a second scene inside a panel.

use andesite::{egui, prelude::*};

fn main() -> andesite::Result<()> {
    let app = App::builder("egui").samples(4).build()?;
    let cube = app.engine().add_model((Mesh::cube(), Color::hex(0xe8743b)))?;
    let mut camera = Camera::default();
    let mut height = 1.0;

    // The panel's scene has an offscreen target of its own, and shares the models.
    let target = Renderer::builder().shared_device(app.device()).offscreen(200, 200)?;
    let mut preview = Engine::sharing(target, app.engine().loader())?;
    preview.settings_mut().background = Color::hex(0x1d4e89);

    app.run(|frame, input| {
        let transform =
            Mat4::from_rotation_y(input.time()) * Mat4::from_scale(vec3(1.0, height, 1.0));
        input.orbit(&mut camera);
        frame.set_camera(&camera);
        frame.draw(&cube, transform);

        let mut from_above = preview.frame()?;
        from_above.set_camera(&Camera::look_at(Vec3::Y * 3.0, Vec3::ZERO).with_orthographic(2.0));
        from_above.draw(&cube, transform);
        let picture = input.ui_texture(&from_above.flush()?.color());
        from_above.finish()?;

        input.ui(|ui| {
            egui::Panel::left("side").exact_size(220.0).show(ui, |ui| {
                ui.heading("From above");
                ui.image(picture);
                ui.add(egui::Slider::new(&mut height, 0.1..=2.0).text("Height"));
                ui.label(frame.stats().to_string());
            });
        });
        Ok(())
    })
}
