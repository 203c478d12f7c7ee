//! Alpha modes, the two routes to the target, and glass.

use crate::stage::*;

fn veil(color: Color, alpha: f32) -> Material {
    unlit(color.with_alpha(alpha)).alpha_mode(AlphaMode::Blend)
}

fn glass() -> Material {
    matt(Color::WHITE).roughness(0.0).transmission(1.0)
}

#[test]
fn each_alpha_mode_reads_alpha_its_own_way() {
    let mut stage = Stage::new();
    stage.settings_mut().background = Color::BLUE;
    let cases = [
        (AlphaMode::Opaque, Vec3::X),
        (AlphaMode::Mask(0.2), Vec3::X),
        (AlphaMode::Mask(0.3), Vec3::Z),
        (AlphaMode::Blend, vec3(0.25, 0.0, 0.75)),
    ];
    for (mode, expected) in cases {
        assert_color(stage.swatch(veil(Color::RED, 0.25).alpha_mode(mode), &[]), expected);
    }
}

#[test]
fn blended_surfaces_are_sorted_and_hidden_by_opaque_ones() {
    let mut stage = Stage::new();
    let [red, green] = [Color::RED, Color::GREEN].map(|color| stage.square(veil(color, 0.5)));
    let blue = stage.square(unlit(Color::BLUE));
    let mut layers = [(&red, 3.0), (&green, 2.0), (&red, 1.0), (&blue, 0.0), (&green, -1.0)];
    for _ in 0..layers.len() {
        let picture = stage.shoot(|frame| {
            layers.iter().for_each(|it| frame.draw(it.0, place(0.0, 0.0, it.1, 1.0)))
        });
        assert_color(at(&picture, 0.0, 0.0), [0.625, 0.25, 0.125]);
        layers.rotate_left(1);
    }
}

#[test]
fn tone_mapping_directly_and_through_the_hdr_image_give_the_same_picture() {
    let mut stage = Stage::new();
    *stage.settings_mut() = Settings::default();
    stage.settings_mut().exposure = 4.0;
    let ball = stage.add_model((Mesh::sphere(), Color::hex(0xe0_60_20))).unwrap();
    let nothing = stage.square(veil(Color::WHITE, 0.0));
    for (samples, skybox) in [(1, true), (4, false)] {
        stage.renderer_mut().set_samples(samples);
        stage.settings_mut().skybox = skybox;
        let direct = stage.show(&ball);
        let through = stage.shoot(|frame| {
            frame.draw(&ball, Mat4::IDENTITY);
            frame.draw(&nothing, place(0.3, 0.0, 2.0, 1.0));
        });
        assert_eq!(stage.stats().draw_calls, 2);
        assert!(difference(&direct, &through) <= 2, "{}", difference(&direct, &through));
    }
}

#[test]
fn a_transparent_background_gives_straight_alpha() {
    let mut stage = Stage::new();
    stage.settings_mut().background = Color::TRANSPARENT;
    let (opaque, blended) = (stage.square(unlit(Color::RED)), stage.square(veil(Color::RED, 0.2)));
    let picture = stage.show(&blended);
    assert_eq!([picture.pixel(32, 32), picture.pixel(0, 0)], [[255, 0, 0, 51], [0; 4]]);
    stage.renderer_mut().set_samples(4);
    let picture = stage.shoot(|frame| frame.draw(&opaque, place(1.0 / 64.0, 0.0, 0.0, 1.0)));
    assert!(matches!(picture.pixel(48, 32), [255, 0, 0, 127 | 128]), "{:?}", picture.pixel(48, 32));
}

#[test]
fn glass_tints_and_absorbs_what_lies_behind_it() {
    let mut stage = Stage::new();
    stage.settings_mut().background = Color::rgb(0.8, 0.8, 0.8);
    assert_color(stage.swatch(glass().base_color([1.0, 0.5, 0.25]), &[]), [0.8, 0.4, 0.2]);
    assert_gray(stage.swatch(glass().transmission(0.5), &[]), 0.4);
    let body = stage.square(glass().thickness(0.5).attenuation([1.0, 0.5, 0.25], 0.5));
    let veil = stage.square(veil(Color::BLACK, 0.5));
    let picture = stage.shoot(|frame| {
        // Scale doubles the thickness.
        frame.draw(&body, place(0.0, 0.0, 0.0, 2.0));
        frame.draw(&veil, place(0.0, 0.0, -3.0, 1.0));
    });
    assert_color(at(&picture, 0.0, 0.0), [0.4, 0.1, 0.025]);
}

#[test]
fn a_volume_refracts_by_snells_law_and_dispersion_parts_the_colors() {
    let mut stage = Stage::new();
    let wall = stage.square(unlit(Color::WHITE));
    let tilt = 0.9_f32;
    let normal = vec3(tilt.sin(), 0.0, tilt.cos());
    for (dispersion, iors) in [(0.0, [1.5; 3]), (20.0, [1.25, 1.5, 1.75])] {
        let prism =
            (square().with_normals([normal; 4]), glass().thickness(0.75).dispersion(dispersion));
        let prism = stage.add_model(prism).unwrap();
        let picture = stage.shoot(|frame| {
            frame.draw(&prism, place(0.0, 0.0, 0.0, 2.0));
            frame.draw(&wall, place(2.0, 0.0, -3.0, 4.0));
        });
        for (channel, ior) in iors.into_iter().enumerate() {
            // The wall's edge at x = 0 shows as far to the right as the ray is bent to the left.
            let shift = 1.5 * (tilt - (tilt.sin() / ior).asin()).sin();
            let lit: f32 = (0..64).map(|x| at(&picture, x as f32 / 32.0 - 1.0, 0.0)[channel]).sum();
            assert!((1.0 - lit / 32.0 - shift).abs() < 0.02, "{lit} pixels at an index of {ior}");
        }
    }
}

#[test]
fn rough_glass_blurs() {
    let mut stage = Stage::new();
    let wall = stage.square(unlit(Color::WHITE));
    for (roughness, expected) in [(0.0, 0.0), (1.0, 0.5)] {
        let pane = stage.square(glass().roughness(roughness));
        let picture = stage.shoot(|frame| {
            frame.draw(&pane, Mat4::IDENTITY);
            frame.draw(&wall, place(2.0, 0.0, -3.0, 4.0));
        });
        assert_gray(at(&picture, -0.3, 0.0), expected);
    }
}

#[test]
fn glass_that_faces_away_from_eye_and_light_does_not_flare() {
    let mut stage = Stage::new();
    // As on a silhouette, where interpolated normals turn away from the eye.
    let mesh = square().with_normals([vec3(1.0, 0.0, -0.1).normalize(); 4]);
    let glass = stage.add_model((mesh, Material::new().roughness(0.5).transmission(1.0))).unwrap();
    let picture = stage.shoot(|frame| {
        frame.draw(&glass, Mat4::IDENTITY);
        frame.add_light(&Light::directional(-Vec3::X, 1.0));
    });
    assert!(at(&picture, 0.0, 0.0).x < 0.5);
}
