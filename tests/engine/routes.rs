//! The engine culls and batches in several ways, which must all give one picture.

use crate::stage::*;
use andesite::gpu::{Device, Feature};

/// Boxes and cards of several materials, some mirrored or turned away, over a floor.
fn scene(stage: &Stage) -> Vec<(Model, Mat4)> {
    let holes = Texture::from_fn(2, 2, |x, y| [255, 255, 0, if x == y { 255 } else { 0 }]);
    let masked = matt(Color::WHITE).base_color_texture(holes).alpha_mode(AlphaMode::Mask(0.5));
    let models = [
        (Mesh::cube(), matt(Color::RED)),
        (Mesh::cube(), matt(Color::GREEN)),
        (square(), matt(Color::BLUE).double_sided()),
        (square(), matt(Color::RED)),
        (square(), masked),
    ];
    let models = models.map(|it| stage.add_model(it).unwrap());
    let things = (0..30).map(|index| {
        let [x, y, z] = [1, 2, 3].map(|axis| noise(index, axis) * 2.0 - 1.0);
        let mirror = Mat4::from_scale(vec3(if index % 3 == 0 { -1.0 } else { 1.0 }, 1.0, 1.0));
        let at = place(x * 1.3, y, z * 0.3, 0.2) * Mat4::from_rotation_y(index as f32) * mirror;
        (models[index as usize % models.len()].clone(), at)
    });
    // Enough for depth to be drawn first. The nearest shows its back, and so hides nothing.
    let floors =
        (0..14).map(|it| (models[2].clone(), place(0.0, 0.0, -0.6 - 0.01 * it as f32, 3.0)));
    let unseen = (models[3].clone(), place(0.0, 0.0, 0.5, 1.5) * Mat4::from_rotation_y(PI));
    things.chain(floors).chain([unseen]).collect()
}

fn lights() -> [Light; 3] {
    [
        Light::directional(vec3(1.0, -0.2, -0.6), PI),
        Light::point(vec3(0.2, 0.1, 0.4), 2.0),
        Light::spot(vec3(-1.0, 0.0, 0.4), vec3(1.0, 0.0, -0.6), 4.0),
    ]
}

#[test]
fn whole_models_cast_and_hide_as_their_parts_do() {
    let mut stage = Stage::new();
    let scene = scene(&stage);
    for (index, light) in lights().into_iter().enumerate() {
        let [whole, parts, unshadowed] = [0, 1, 2].map(|route| {
            stage.shoot(|frame| {
                frame.set_camera(&perspective());
                frame.add_light(&light.with_shadows(route < 2));
                for (model, at) in &scene {
                    match route {
                        0 => frame.draw(model, *at),
                        _ => frame.draw_with(model, *at, Color::WHITE),
                    }
                }
            })
        });
        assert!(differing(&whole, &parts, 2) <= 2, "light {index}");
        assert!(differing(&whole, &unshadowed, 2) > 100, "light {index} has no shadows");
        assert!(total(&whole).z > 20.0, "the floor is hidden under light {index}");
    }
}

#[test]
fn the_gpu_culls_many_plain_draws_to_the_picture_that_the_cpu_does() {
    let without = Device::builder().disable(Feature::DrawIndirectFirstInstance);
    let mut stages = [Stage::new(), Stage::on(without)];
    // Specks inside the floor make up the numbers: many light ones, or so few heavy ones that the
    // CPU still culls them for lamps.
    for (speck, count) in [(Mesh::cube(), 31_000), (Mesh::sphere(), 2100)] {
        for light in lights() {
            let [on_gpu, on_cpu] = stages.each_mut().map(|stage| {
                let (scene, speck) = (scene(stage), stage.add_model(speck.clone()).unwrap());
                let draw = |frame: &mut Frame| {
                    frame.set_camera(&perspective());
                    frame.add_light(&light);
                    scene.iter().for_each(|(model, at)| frame.draw(model, *at));
                    (0..count).for_each(|_| frame.draw(&speck, place(0.0, 0.0, -0.7, 1e-4)));
                    frame.draw(&speck, place(0.5, 0.5, 0.0, 0.3));
                };
                let can_cull = stage.device().has(Feature::DrawIndirectFirstInstance);
                let mut frame = stage.frame().unwrap();
                draw(&mut frame);
                let account = frame.explain().unwrap().to_string();
                assert_eq!(account.contains("depth pyramid"), can_cull);
                stage.shoot(draw)
            });
            assert!(differing(&on_gpu, &on_cpu, 2) <= 2, "{count} specks under {light:?}");
        }
    }
}

#[test]
fn a_wide_spot_casts_the_shadows_of_a_point_light() {
    let mut stage = Stage::new();
    let (scene, position) = (scene(&stage), vec3(0.2, 0.1, 0.45));
    let spot = Light::spot(position, Vec3::NEG_Z, 2.0).with_cone(1.56, 1.57);
    let [point, spot] = [Light::point(position, 2.0), spot].map(|light| {
        stage.shoot(|frame| {
            frame.add_light(&light);
            scene[..scene.len() - 1].iter().for_each(|(model, at)| frame.draw(model, *at));
        })
    });
    assert!(differing(&point, &spot, 2) <= 2);
}
