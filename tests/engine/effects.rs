//! The built-in effects and tone curves.

use crate::stage::*;

fn glowing(stage: &Stage, color: Vec3) -> Model {
    stage.square(matt(Color::BLACK).emissive(Color::from(color), 1.0))
}

#[test]
fn bloom_spreads_its_share_of_the_light_above_the_threshold() {
    let mut stage = Stage::new();
    let (lamp, dim) = (glowing(&stage, vec3(9.0, 0.0, 0.0)), glowing(&stage, vec3(0.0, 0.9, 0.0)));
    let picture = stage.shoot(|frame| {
        frame.apply(&Bloom::new(0.25));
        frame.draw(&lamp, place(0.0, 0.0, 0.0, 1.0 / 16.0));
        frame.draw(&dim, place(0.75, 0.75, 0.0, 0.25));
    });
    // Its 4 pixels are clipped at 1, which hides the glow on just those.
    let glow = total(&picture).x - 4.0;
    let hidden = 4.0 * at(&picture, 0.05, 0.0).x;
    assert!((glow + hidden - 4.0 * 8.0 * 0.25).abs() < 0.4, "{glow} + {hidden}");
    let along = [0.05, 0.1, 0.2, 0.3].map(|x| at(&picture, x, 0.0).x);
    assert!(along.is_sorted_by(|a, b| a > b) && along[3] > 0.0, "{along:?}");
    assert_eq!(picture.pixel(36, 32), picture.pixel(27, 31));
    assert!((total(&picture).y - 64.0 * 0.9).abs() < 0.5);
}

#[test]
fn fog_follows_beers_law_and_spares_what_is_blended() {
    let mut stage = Stage::new();
    stage.settings_mut().background = Color::BLUE;
    let (red, veil) = (
        stage.square(unlit(Color::RED)),
        stage.square(unlit(Color::GREEN.with_alpha(0.5)).alpha_mode(AlphaMode::Blend)),
    );
    let kept = (-0.2_f32 * (8.0 - 3.0)).exp();
    let fog = Fog::new(0.2).with_start(3.0);
    for (samples, fog, haze) in
        [(1, fog, Vec3::Z), (4, fog, Vec3::Z), (4, fog.with_color(Color::WHITE), Vec3::ONE)]
    {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            frame.apply(&fog);
            frame.draw(&red, place(-0.5, 0.0, -3.0, 1.0));
            frame.draw(&red, place(0.5, 0.5, 3.0, 0.5));
            frame.draw(&veil, place(-0.5, -0.5, 0.0, 0.5));
        });
        let fogged = haze.lerp(Vec3::X, kept);
        assert_color(at(&picture, -0.5, 0.0), fogged);
        assert_color(at(&picture, -0.5, -0.4), fogged.lerp(Vec3::Y, 0.5));
        assert_color(at(&picture, 0.5, 0.5), Vec3::X);
        assert_color(at(&picture, 0.5, -0.5), Vec3::Z);
    }
}

#[test]
fn occlusion_leaves_a_plane_and_takes_half_the_sky_in_a_corner_at_any_scale() {
    let mut stage = Stage::new();
    stage.renderer_mut().resize([256, 256]);
    let white = stage.square(unlit(Color::WHITE));
    for (scale, samples) in [(1e-3, 1), (1.0, 4), (1e4, 1)] {
        stage.renderer_mut().set_samples(samples);
        let mut shoot = |turns: [f32; 2]| {
            stage.shoot(|frame| {
                frame.set_camera(&Camera::look_at(Vec3::Z * 3.0 * scale, Vec3::ZERO));
                frame.apply(&AmbientOcclusion::default());
                for turn in turns {
                    frame.draw(
                        &white,
                        Mat4::from_rotation_y(turn) * place(0.0, 0.0, 0.0, 5.0 * scale),
                    );
                }
            })
        };
        let (plane, corner) = (shoot([0.5; 2]), shoot([PI / 4.0, -PI / 4.0]));
        assert!(plane.pixels().iter().all(|pixel| pixel[0] >= 253), "{scale}");
        let light = |x| Color::from_srgb8(corner.pixel(x, 128)).r;
        // A few samples find less of a wall than there is.
        assert!(
            (0.45..0.7).contains(&light(128)) && light(170) > 0.98,
            "{} {}",
            light(128),
            light(170)
        );
    }
}

#[test]
fn fxaa_brings_a_slanted_edge_closer_to_its_true_coverage() {
    let mut stage = Stage::new();
    let white = stage.square(unlit(Color::WHITE));
    for slope in [0.12_f32, -0.3] {
        let mut error = |smooths: bool| {
            let picture = stage.shoot(|frame| {
                frame
                    .draw(&white, Mat4::from_rotation_z(slope.atan()) * place(0.0, -2.0, 0.0, 4.0));
                if smooths {
                    frame.apply(&Fxaa::default());
                }
            });
            let miss = |(x, y): (u32, u32)| {
                let edge = 32.0 - slope * (x as f32 - 31.5);
                (Color::from_srgb8(picture.pixel(x, y)).r - (y as f32 + 1.0 - edge).clamp(0.0, 1.0))
                    .abs()
            };
            (8..56).flat_map(|x| (0..64).map(move |y| (x, y))).map(miss).sum::<f32>()
        };
        let (before, after) = (error(false), error(true));
        assert!(after < before * 0.4, "{before} to {after}");
    }
}

#[test]
fn agx_and_aces_meet_their_curves_on_both_routes() {
    let aces = |gray: f32| {
        let x = gray / 0.6;
        (x * (x + 0.024_578_6) - 0.000_090_537) / (x * (0.983_729 * x + 0.432_951) + 0.238_081)
    };
    let agx = |gray: f32| {
        let x = ((gray / 0.18).log2() + 10.0) / 16.5;
        let terms = [15.5, -40.14, 31.96, -6.868, 0.4298, 0.1191, -0.00232];
        terms.iter().fold(0.0, |sum, term| sum * x + term).powf(2.2)
    };
    let mut stage = Stage::new();
    for gray in [0.02, 0.18, 1.0, 6.0] {
        let model = glowing(&stage, Vec3::splat(gray));
        for (curve, expected) in [(ToneMapping::Aces, aces(gray)), (ToneMapping::AgX, agx(gray))] {
            stage.settings_mut().tone_mapping = curve;
            let direct = stage.show(&model);
            let through_hdr = stage.shoot(|frame| {
                frame.apply(&Fog::new(0.0));
                frame.draw(&model, Mat4::IDENTITY);
            });
            assert_gray(at(&direct, 0.0, 0.0), expected);
            assert!(difference(&direct, &through_hdr) <= 1);
        }
    }
}

#[test]
fn a_material_without_tone_mapping_is_exact_on_every_route() {
    let mut stage = Stage::new();
    let settings = stage.settings_mut();
    (settings.tone_mapping, settings.exposure, settings.background) =
        (ToneMapping::AgX, 3.0, Color::GREEN);
    let brand = Color::hex(0xff_00_80);
    let exact = stage.square(unlit(brand).without_tone_mapping());
    let label = stage.square(
        unlit(Color::BLUE.with_alpha(0.5)).alpha_mode(AlphaMode::Blend).without_tone_mapping(),
    );
    let wall = stage.square(unlit(Color::BLACK));
    let shade = stage.square(unlit(Color::BLACK.with_alpha(0.5)).alpha_mode(AlphaMode::Blend));
    for (samples, is_hdr) in [(1, false), (4, false), (1, true), (4, true)] {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            frame.draw(&wall, place(0.0, 0.0, -1.0, 2.0));
            frame.draw(&exact, place(1.0 / 64.0, 0.0, 0.0, 1.0));
            frame.draw(&wall, place(0.25, 0.25, 1.0, 0.25));
            frame.draw(&label, place(0.25, -0.25, 1.0, 0.25));
            if is_hdr {
                frame.draw(&shade, place(-0.25, -0.25, 1.0, 0.25));
            }
        });
        assert_eq!(picture.pixel(24, 24), brand.to_srgb8());
        assert_gray(at(&picture, 0.25, 0.25), 0.0);
        assert_color(at(&picture, 0.25, -0.25), brand.to_vec3().lerp(Vec3::Z, 0.5));
        assert_color(at(&picture, -0.25, -0.25), brand.to_vec3() * if is_hdr { 0.5 } else { 1.0 });
        assert_eq!(total(&picture).y, 0.0, "the background shows at an edge");
    }
}

#[test]
fn effects_stay_in_their_view() {
    let mut stage = Stage::new();
    let red = stage.square(unlit(Color::RED));
    for samples in [1, 4] {
        stage.renderer_mut().set_samples(samples);
        let picture = stage.shoot(|frame| {
            frame.draw(&red, place(0.0, 0.0, 0.0, 2.0));
            frame.set_viewport([32, 16, 16, 16]);
            frame.apply(&Fog::new(99.0).with_color(Color::BLUE));
            frame.apply(&Fxaa::default());
            frame.draw(&red, place(0.5, 0.0, 0.0, 1.0));
            frame.set_camera(&front());
            frame.draw(&red, place(-0.5, 0.0, -1.0, 0.5));
        });
        assert_eq!(area(&picture, Color::RED), 4096 - 256 + 16);
        assert!(
            (52.0..=64.0).contains(&total(&picture).z),
            "FXAA only rounds the square's corners"
        );
        assert_eq!(picture.pixel(44, 24), [0, 0, 255, 255]);
    }
}
