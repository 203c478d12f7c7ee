//! Data that changes while frames are in flight.

use crate::stage::*;

#[test]
fn every_frame_in_flight_keeps_its_own_mesh_material_and_texture() {
    let mut stage = Stage::new();
    let texture = Texture::from_fn(256, 256, |_, _| [255; 4]);
    let mut model = stage.square(unlit(Color::WHITE).base_color_texture(&texture));
    let original = model.clone();
    let pending = Vec::from_iter((1..=8_u8).map(|step| {
        let corners =
            square().positions().iter().map(|it| it * f32::from(step) / 8.0).collect::<Vec<_>>();
        model.set_mesh(0, &square().with_positions(corners)).unwrap();
        let color = Color::from_srgb8([step * 20, 255, 0, 255]);
        model.set_material(0, &unlit(color).base_color_texture(&texture)).unwrap();
        stage.loader().write_texture(&texture, &vec![[255, step * 30, 0, 255]; 256 * 256]).unwrap();
        let mut frame = stage.frame().unwrap();
        frame.set_camera(&front());
        frame.draw(&model, Mat4::IDENTITY);
        frame.capture_later().unwrap()
    }));
    for (step, pending) in (1..).zip(pending) {
        let picture = pending.wait().unwrap();
        assert_eq!(4096 - area(&picture, Color::BLACK), (usize::from(step) * 4).pow(2));
        assert_color(
            at(&picture, 0.0, 0.0),
            Color::from_srgb8([step * 20, step * 30, 0, 255]).to_vec3(),
        );
    }
    assert_color(
        at(&stage.show(&original), 0.4, 0.4),
        Color::from_srgb8([255, 240, 0, 255]).to_vec3(),
    );
}

#[test]
fn a_model_that_is_replaced_within_a_frame_shows_both_states() {
    let mut stage = Stage::new();
    let mut model = stage.square(unlit(Color::RED));
    let picture = stage.shoot(|frame| {
        frame.draw(&model, place(-0.5, 0.0, 0.0, 1.0));
        frame.flush().unwrap();
        model = model.with_material(&unlit(Color::GREEN)).unwrap();
        // The second of these would take the first square's vertices if they had been freed.
        for _ in 0..2 {
            model
                .set_mesh(
                    0,
                    &square().with_positions(square().positions().iter().map(|it| it * 0.5)),
                )
                .unwrap();
        }
        frame.draw(&model, place(0.5, 0.0, 0.0, 1.0));
    });
    assert_eq!([Color::RED, Color::GREEN].map(|it| area(&picture, it)), [1024, 256]);
}

#[test]
fn bad_updates_are_refused_and_change_nothing() {
    let mut stage = Stage::new();
    let texture = solid([255; 4]);
    let mut model = stage.square(unlit(Color::RED).base_color_texture(&texture));
    let refusals = [
        (model.set_mesh(1, &square()), "no primitive 1"),
        (model.set_mesh(0, &square().with_indices([0, 1, 4])), "only 4 vertices"),
        (model.set_material(1, &Material::new()), "no material 1"),
        (stage.loader().write_texture(&texture, &[]), "1x1"),
        (stage.loader().write_texture(&solid([0; 4]), &[[0; 4]]), "no model"),
        (stage.add_model(square().with_normals([Vec3::Z])).map(drop), "1 normals"),
    ];
    for (result, words) in refusals {
        let error = result.unwrap_err();
        assert!(error.kind() == ErrorKind::Misuse && error.to_string().contains(words), "{error}");
    }
    assert_eq!(area(&stage.show(&model), Color::RED), 1024);
    for empty in [ModelData::default(), Mesh::default().into()] {
        let empty = stage.add_model(empty).unwrap();
        assert_eq!(area(&stage.show(&empty), Color::BLACK), 4096);
    }
}

#[test]
fn other_threads_load_while_frames_go_on() {
    let mut stage = Stage::new();
    let (red, loader) = (stage.square(unlit(Color::RED)), stage.loader().clone());
    let (sender, arrivals) = std::sync::mpsc::sync_channel(1);
    let worker = std::thread::spawn(move || {
        for shade in (0..=255).step_by(8) {
            let material = unlit(Color::WHITE).base_color_texture(solid([0, shade, 255, 255]));
            sender.send((shade, loader.add_model((square(), material)).unwrap())).unwrap();
        }
    });
    for (shade, model) in arrivals {
        let picture = stage.shoot(|frame| {
            frame.draw(&red, place(-0.5, 0.0, 0.0, 1.0));
            frame.draw(&model, place(0.5, 0.0, 0.0, 1.0));
        });
        assert_eq!(area(&picture, Color::RED), 1024);
        assert_color(at(&picture, 0.5, 0.0), Color::from_srgb8([0, shade, 255, 255]).to_vec3());
    }
    worker.join().unwrap();
}

#[test]
fn a_texture_larger_than_the_gpu_allows_is_scaled_down_with_a_warning() {
    let mut stage = Stage::new();
    let wide = Texture::from_fn(stage.device().limits().max_image_dimension_2d + 1, 1, |_, _| {
        [0, 255, 0, 255]
    });
    let model = stage.square(unlit(Color::WHITE).base_color_texture(wide));
    assert!(matches!(model.warnings(), [only] if only.kind() == WarningKind::TextureScaled));
    assert_eq!(area(&stage.show(&model), Color::GREEN), 1024);
}
