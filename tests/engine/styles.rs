//! What one draw can change, and the settings of shadows.

use crate::stage::*;

fn slanted_sun() -> Light {
    Light::directional(vec3(-1.0, 0.0, -1.0), PI * 0.5_f32.sqrt())
}

#[test]
fn a_thousand_tints_take_one_draw_call() {
    let mut stage = Stage::new();
    let dot = stage.square(unlit(Color::from(vec3(1.0, 0.5, 1.0))));
    let tint = |x: u32, y: u32| vec3(x as f32 / 31.0, y as f32 / 31.0, 0.25);
    let picture = stage.shoot(|frame| {
        for (x, y) in (0..1024).map(|it| (it % 32, it / 32)) {
            let transform =
                place((x as f32 - 15.5) / 16.0, (15.5 - y as f32) / 16.0, 0.0, 1.0 / 16.0);
            if x == y {
                frame.draw(&dot, transform)
            } else {
                frame.draw_with(&dot, transform, Color::from(tint(x, y)))
            }
        }
    });
    assert_eq!(stage.stats().draw_calls, 1);
    for (x, y) in (0..1024).map(|it| (it % 32, it / 32)) {
        let expected = if x == y { Vec3::ONE } else { tint(x, y) } * vec3(1.0, 0.5, 1.0);
        assert_color(Color::from_srgb8(picture.pixel(2 * x, 2 * y)).to_vec3(), expected);
    }
}

#[cfg(feature = "glsl")]
#[test]
fn values_reach_both_hooks_of_each_copy() {
    let mut stage = Stage::new();
    let glsl = "void vertex(inout Vertex v) { v.position.y += v.values.w; }
        void surface(inout Surface s) { s.color = s.values.rgb; }";
    let model =
        stage.square(unlit(Color::WHITE)).with_shader(&stage.add_shader(glsl).unwrap()).unwrap();
    let picture = stage.shoot(|frame| {
        frame.draw_with(
            &model,
            place(-0.5, 0.0, 0.0, 0.5),
            Style::new().values([0.5, 0.0, 0.0, 1.0]),
        );
        frame.draw_with(
            &model,
            place(0.5, 0.0, 0.0, 0.5),
            Style::new().values([0.0, 0.0, 0.25, -1.0]),
        );
    });
    assert_eq!(stage.stats().draw_calls, 1);
    assert_color(at(&picture, -0.5, 0.5), [0.5, 0.0, 0.0]);
    assert_color(at(&picture, 0.5, -0.5), [0.0, 0.0, 0.25]);
}

#[test]
fn a_tint_with_alpha_shows_what_is_behind_whatever_the_textures_alpha() {
    let mut stage = Stage::new();
    let (wall, part) = (
        stage.square(unlit(Color::BLUE)),
        stage.square(unlit(Color::WHITE).base_color_texture(solid([255, 0, 0, 9]))),
    );
    let picture = stage.shoot(|frame| {
        frame.draw_posed_with(
            &part.pose(),
            place(0.0, 0.0, 1.0, 1.0),
            Color::WHITE.with_alpha(0.25),
        );
        frame.draw(&wall, Mat4::IDENTITY);
    });
    assert_color(at(&picture, 0.0, 0.0), [0.25, 0.0, 0.75]);
}

#[test]
fn each_draw_chooses_to_cast_and_to_receive() {
    let mut stage = Stage::new();
    let white = stage.square(matt(Color::WHITE));
    for (casts, receives) in [(true, true), (false, true), (true, false)] {
        let picture = stage.shoot(|frame| {
            frame.add_light(&slanted_sun());
            frame.draw_with(
                &white,
                place(0.0, 0.0, 0.0, 2.0),
                Style::new().receives_shadows(receives),
            );
            frame.draw_with(&white, place(0.5, 0.0, 1.0, 0.5), Style::new().casts_shadows(casts));
        });
        assert_gray(at(&picture, -0.5, 0.0), if casts && receives { 0.0 } else { 0.5 });
    }
}

#[test]
fn shadow_distance_resolution_and_bias_do_what_they_say() {
    let mut stage = Stage::new();
    let white = stage.square(matt(Color::WHITE));
    let scene = |frame: &mut Frame| {
        frame.set_camera(&front());
        frame.add_light(&slanted_sun());
        frame.draw(&white, place(0.0, 0.0, 0.0, 2.0));
        frame.draw(&white, place(0.5, 0.0, 1.0, 0.5));
    };
    // The floor is 5 m away, where a distance of 5 / 0.95 has faded its shadow by half.
    for (distance, bias, expected) in [
        (9.0, 1.0, 0.0),
        (5.0 / 0.95, 1.0, 0.25),
        (4.5, 1.0, 0.5),
        (1.0, 1.0, 0.5),
        (9.0, 900.0, 0.5),
    ] {
        (stage.settings_mut().shadow_distance, stage.settings_mut().shadow_bias) = (distance, bias);
        assert_gray(at(&stage.shoot(scene), -0.5, 0.0), expected);
    }
    stage.settings_mut().shadow_resolution = Some(800);
    let mut frame = stage.frame().unwrap();
    scene(&mut frame);
    assert!(frame.explain().unwrap().to_string().contains("768x768"));
}

#[test]
fn a_ground_can_show_only_its_shadows() {
    let mut stage = Stage::new();
    stage.settings_mut().background = Color::WHITE;
    let (ground, white) =
        (stage.square(Material::shadow_only(0.8)), stage.square(matt(Color::WHITE)));
    let picture = stage.shoot(|frame| {
        frame.add_light(&slanted_sun());
        frame.add_light(&Light::directional(Vec3::NEG_Z, PI * 0.5).with_shadows(false));
        frame.draw(&ground, place(0.0, 0.0, 0.0, 2.0));
        frame.draw(&white, place(0.5, 0.0, 1.0, 0.5));
        assert_eq!(pick(frame, -0.5, 0.0), None);
    });
    assert_gray(at(&picture, -0.5, 0.0), 1.0 - 0.8 * 0.5);
    assert_eq!(picture.pixel(16, 8), [255; 4]);
}

#[test]
fn an_outline_is_a_band_of_three_pixels_round_its_draw_even_behind_others() {
    let mut stage = Stage::new();
    let (red, blue) = (stage.square(unlit(Color::RED)), stage.square(unlit(Color::BLUE)));
    for (samples, scale) in [(1, 1), (4, 2)] {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            frame.set_scale_factor(scale as f32);
            frame.draw_with(&red, Mat4::IDENTITY, Style::new().outline(Color::GREEN));
            frame.draw(&red, place(0.85, 0.85, 0.0, 0.125));
            frame.draw(&blue, place(0.5, 0.0, 1.0, 0.5));
        });
        let greens = Vec::from_iter((0..64).filter(|&x| picture.pixel(x, 32) == [0, 255, 0, 255]));
        assert_eq!(greens, Vec::from_iter((16 - 3 * scale..16).chain(48..48 + 3 * scale)));
        let width = 3.0 * scale as f32;
        assert!((total(&picture).y / (4.0 * 32.0 * width + PI * width * width) - 1.0).abs() < 0.06);
    }
}

#[test]
fn a_z_up_world_looks_as_the_same_y_up_one_does() {
    let mut stage = Stage::new();
    stage.settings_mut().skybox = true;
    let ball = stage.add_model((Mesh::sphere(), Material::new().metallic(1.0))).unwrap();
    let [y_up, z_up] = [Mat4::IDENTITY, Mat4::from_rotation_x(PI / 2.0)].map(|turn| {
        let up = turn.transform_vector3(Vec3::Y);
        stage.settings_mut().environment = Environment::studio().with_rotation(1.0).with_up(up);
        let camera = Camera::default()
            .with_up(up)
            .with_view(turn.transform_point3(vec3(1.0, 0.5, 2.0)), Vec3::ZERO);
        stage.shoot(|frame| {
            frame.set_camera(&camera);
            frame.draw(&ball, turn);
        })
    });
    assert!(total(&y_up).x > 100.0 && difference(&y_up, &z_up) <= 2);
}

#[test]
fn an_equal_camera_starts_a_view_and_times_name_their_frame() {
    let mut stage = Stage::new();
    let (red, blue) = (stage.square(unlit(Color::RED)), stage.square(unlit(Color::BLUE)));
    for number in 0..3_u64 {
        let picture = stage.shoot(|frame| {
            frame.draw(&red, Mat4::IDENTITY);
            frame.set_camera(&front());
            frame.draw(&blue, place(0.0, 0.0, -1.0, 1.0));
        });
        assert_eq!(area(&picture, Color::BLUE), 1024);
        assert_eq!(
            (stage.stats().frame, stage.stats().gpu_times_frame),
            (number, number.checked_sub(1))
        );
    }
}
