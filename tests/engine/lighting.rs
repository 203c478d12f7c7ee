//! Lights, environments and tone mapping.

use crate::gltf::Gltf;
use crate::stage::*;
use serde_json::json;

#[test]
fn lights_fall_off_by_angle_distance_range_and_cone() {
    let mut stage = Stage::new();
    let above = Vec3::Z * 2.0;
    let slanted = |angle: f32| vec3(0.0, angle.sin(), -angle.cos());
    let halfway = (0.5_f32.cos() - 0.8_f32.cos()) / (0.2_f32.cos() - 0.8_f32.cos());
    // Aim at the middle of the pixel that is read.
    let spot = |angle| {
        Light::spot(above + vec3(1.0, -1.0, 0.0) / 64.0, slanted(angle), 4.0 * PI)
            .with_cone(0.2, 0.8)
    };
    let cases = [
        (Light::directional(Vec3::NEG_Z, PI), 1.0),
        (Light::directional(slanted(PI / 3.0), PI), 0.5),
        (Light::directional(Vec3::Z, PI), 0.0),
        (Light::point(above, PI), 0.25),
        (Light::point(above, 4.0 * PI).with_range(2.5), 1.0 - 0.8_f32.powi(4)),
        (Light::point(above, 4.0 * PI).with_range(1.9), 0.0),
        (spot(0.1), 1.0),
        (spot(0.5), halfway * halfway),
        (spot(0.9), 0.0),
    ];
    for (light, share) in cases {
        assert_color(stage.swatch(matt([0.8, 0.4, 0.2]), &[light]), vec3(0.8, 0.4, 0.2) * share);
    }
    let two = [Color::RED, Color::BLUE].map(|color| cases[1].0.with_color(color));
    assert_color(stage.swatch(matt(Color::WHITE), &two), [0.5, 0.0, 0.5]);
}

#[test]
fn the_highlight_has_the_height_that_ggx_gives_it() {
    let mut stage = Stage::new();
    let light = [Light::directional(Vec3::NEG_Z, 0.5)];
    let peak = 0.5 / (4.0 * PI * 0.5_f32.powi(4));
    let color = vec3(1.0, 0.5, 0.2);
    let plastic = Material::new().base_color(color).roughness(0.5);
    assert_color(stage.swatch(plastic.clone().metallic(1.0), &light), color * peak);
    assert_color(stage.swatch(plastic.clone(), &light), 0.96 * color * 0.5 / PI + 0.04 * peak);
    let mapped = plastic
        .metallic(1.0)
        .roughness(1.0)
        .texture(TextureSlot::MetallicRoughness, solid([0, 128, 255, 0]));
    assert_color(stage.swatch(mapped, &light), color * peak);
}

#[test]
fn a_models_light_shines_from_out_of_view() {
    let mut stage = Stage::new();
    let lamp = Gltf::new().load(&stage, json!({
        "nodes": [{"translation": [0, 0, 7], "extensions": {"KHR_lights_punctual": {"light": 0}}}],
        "extensions": {"KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 50.0 * PI}]}},
    }));
    let wall = stage.square(matt(Color::WHITE));
    let picture = stage.shoot(|frame| {
        frame.draw(&wall, Mat4::IDENTITY);
        frame.draw(&lamp, place(0.0, 0.0, 3.0, 1.0));
    });
    assert!(lamp.has_lights());
    assert_gray(at(&picture, 0.0, 0.0), 0.5);
}

#[test]
fn white_surfaces_vanish_in_a_uniform_environment() {
    let mut stage = Stage::new();
    let gray = Color::rgb(0.5, 0.5, 0.5);
    let panorama =
        stage.loader().add_environment(&Panorama::from_fn(32, |_| Vec3::splat(1e6))).unwrap();
    stage.settings_mut().background = gray;
    let empty = stage.shoot(|_| ());
    for environment in [Environment::uniform(gray), panorama.with_intensity(5e-7)] {
        stage.settings_mut().environment = environment;
        for (metallic, roughness) in [(0.0, 0.3), (1.0, 0.0), (1.0, 0.6), (1.0, 1.0)] {
            let material = Material::new().metallic(metallic).roughness(roughness);
            let ball = stage.add_model((Mesh::sphere(), material)).unwrap();
            assert!(difference(&stage.show(&ball), &empty) <= 2, "{metallic} {roughness}");
            assert!(stage.stats().triangles > 0);
        }
    }
}

#[test]
fn a_panorama_lights_reflects_and_shows_in_its_own_directions() {
    let mut stage = Stage::new();
    let light = |direction: Vec3| direction * 0.5 + 0.5;
    let environment = stage.loader().add_environment(&Panorama::from_fn(256, light)).unwrap();
    let (mirror, chalk) = (Material::new().metallic(1.0).roughness(0.0), matt(Color::WHITE));
    let [mirror, chalk] = [mirror, chalk].map(|it| stage.add_model((Mesh::cube(), it)).unwrap());
    stage.settings_mut().skybox = true;
    for turn in [0.0, 1.0] {
        stage.settings_mut().environment = environment.clone().with_rotation(turn);
        for side in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
            let mut middle = |model: Option<&Model>| {
                let picture = stage.shoot(|frame| {
                    frame.set_camera(&Camera::look_at(side * 9.0, Vec3::ZERO).with_fov(0.05));
                    model.inspect(|model| frame.draw(model, Mat4::IDENTITY));
                });
                at(&picture, 0.0, 0.0)
            };
            let seen = Quat::from_rotation_y(-turn) * side;
            assert!(middle(None).abs_diff_eq(light(-seen), 0.02));
            assert!(middle(Some(&mirror)).abs_diff_eq(light(seen), 0.02));
            // A cosine lobe keeps two thirds of a linear gradient.
            assert!(middle(Some(&chalk)).abs_diff_eq(light(seen * 2.0 / 3.0), 0.02));
        }
    }
}

#[test]
fn occlusion_darkens_the_environment_but_not_lights_or_emission() {
    let mut stage = Stage::new();
    stage.settings_mut().environment = Environment::uniform(Color::RED);
    let material = matt(Color::WHITE)
        .texture(TextureSlot::Occlusion, solid([51, 0, 0, 0]))
        .occlusion_strength(0.5)
        .emissive([0.0, 0.0, 0.5], 4.0)
        .texture(TextureSlot::Emissive, solid([128; 4]));
    let light = Light::directional(Vec3::NEG_Z, PI).with_color([0.0, 0.5, 0.0]);
    assert_color(stage.swatch(material, &[light]), [0.6, 0.5, 2.0 * 0.2159]);
}

#[test]
fn pbr_neutral_keeps_base_colors_and_rolls_highlights_off() {
    let mut stage = Stage::new();
    stage.settings_mut().tone_mapping = ToneMapping::PbrNeutral;
    assert_color(stage.swatch(unlit([0.7, 0.3, 0.1]), &[]), [0.66, 0.26, 0.06]);
    assert_gray(stage.swatch(unlit([0.04; 3]), &[]), 0.01);
    stage.settings_mut().exposure = 4.0;
    let peak = 1.0 - 0.24 * 0.24 / (4.0 + 0.24 - 0.76);
    let white = 1.0 - 1.0 / (0.15 * (4.0 - peak) + 1.0);
    assert_color(stage.swatch(unlit(Color::RED), &[]), vec3(1.0, white, white) * peak);
}
