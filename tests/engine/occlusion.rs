//! What is culled for being hidden never shows, and what would show is never culled.

use crate::stage::*;
use andesite::gpu::Feature;

/// Towers on a grid with streets between, some of them mirrored.
fn towers() -> impl Iterator<Item = Mat4> + Clone {
    (0..50 * 50).map(|index| {
        let (x, z, height) = (index % 50, index / 50, 2.0 + 10.0 * noise(index, 1).powi(3));
        let middle = vec3(x as f32 * 4.0 - 98.0, height * 0.5, z as f32 * 4.0 - 98.0);
        let width = if index % 7 == 0 { -2.5 } else { 2.5 };
        Mat4::from_translation(middle) * Mat4::from_scale(vec3(width, height, 2.5))
    })
}

#[test]
fn a_town_is_the_same_whether_the_gpu_or_the_cpu_culls_it_wherever_the_camera_jumps() {
    let mut stage = Stage::new();
    stage.renderer_mut().resize([200, 120]);
    stage.settings_mut().environment = Environment::studio();
    let [tower, ground] = [Mesh::cube(), Mesh::plane()].map(|it| stage.add_model(it).unwrap());
    let views = [
        (vec3(0.0, 1.5, 40.0), vec3(5.0, 2.0, 0.0), 1),
        (vec3(-60.0, 1.0, 0.0), vec3(0.0, 1.0, 0.3), 4),
        (vec3(12.0, 9.0, -20.0), vec3(40.0, 0.0, 40.0), 1),
    ];
    for (eye, target, samples) in views {
        stage.renderer_mut().set_samples(samples);
        // A style keeps a draw with the CPU, and a clip plane turns the depth pre-pass off.
        let [gpu, cpu] = [false, true].map(|is_styled| {
            let draw = |frame: &mut Frame| {
                frame.set_viewport([13, 6, 180, 110]);
                frame.set_camera(&Camera::look_at(eye, target));
                frame.add_light(&Light::directional(vec3(1.0, -0.8, 0.4), 3.0));
                frame.add_light(&Light::spot(eye + Vec3::Y * 4.0, target - eye, 300.0));
                frame.draw(&ground, Mat4::from_scale(Vec3::splat(200.0)));
                if is_styled {
                    frame.clip(Vec3::NEG_Y * 9.0, Vec3::Y);
                    towers()
                        .for_each(|it| frame.draw_with(&tower, it, Style::new().clipped(false)));
                } else {
                    towers().for_each(|it| frame.draw(&tower, it));
                    // Specks inside a tower make up the number from which the GPU culls.
                    (0..30_000).for_each(|_| frame.draw(&tower, place(-98.0, 1.0, -98.0, 1e-3)));
                }
            };
            let can_cull = stage.device().has(Feature::DrawIndirectFirstInstance);
            let mut frame = stage.frame().unwrap();
            draw(&mut frame);
            let account = frame.explain().unwrap().to_string();
            assert_eq!(account.contains("depth pyramid"), can_cull && !is_styled);
            stage.shoot(draw)
        });
        // Where two faces meet at the same depth, the order of drawing decides.
        assert!(differing(&gpu, &cpu, 2) < 20, "from {eye}");
    }
}

/// Its vertex shader leaves the box that it declares, so it shows exactly when it is not culled.
#[cfg(feature = "glsl")]
#[test]
fn an_object_behind_a_wall_is_culled_and_one_behind_a_slit_is_not() {
    let mut stage = Stage::new();
    let shader = stage.add_shader("void vertex(inout Vertex v) { v.position.z += 8.0; }").unwrap();
    let telltale = stage.square(unlit(Color::RED)).with_shader(&shader).unwrap();
    let (wall, mut set) = (stage.square(unlit(Color::BLUE)), stage.object_set());
    set.add(&telltale, place(0.0, 0.0, -1.0, 0.25)).unwrap();
    let gpu_culls = crate::branches::offers(stage.device(), Feature::DrawIndirectFirstInstance);
    for (gap, is_drawn) in [(0.0, !gpu_culls), (1.0 / 32.0, true), (0.0, !gpu_culls)] {
        let picture = stage.shoot(|frame| {
            frame.draw_set(&mut set);
            frame.draw(&wall, place(-1.0, 0.0, 0.0, 2.0));
            frame.draw(&wall, place(1.0 + gap, 0.0, 0.0, 2.0));
        });
        assert_eq!(area(&picture, Color::RED), if is_drawn { 64 } else { 0 }, "{gap}");
    }
}

#[test]
fn a_caster_that_is_hidden_or_out_of_view_still_shades_what_is_seen() {
    let mut stage = Stage::new();
    let (cube, wall) = (stage.add_model(Mesh::cube()).unwrap(), stage.square(matt(Color::WHITE)));
    let (screen, sun) = (stage.square(unlit(Color::BLUE)), vec3(1.0, 0.0, -1.0));
    for height in [1.0, 30.0] {
        let (caster, mut set) = (place(0.5 - height, 0.0, height - 2.0, 0.2), stage.object_set());
        set.add(&cube, caster).unwrap();
        for is_kept in [false, true] {
            let picture = stage.shoot(|frame| {
                frame.add_light(&Light::directional(sun, PI * 2.0_f32.sqrt()));
                frame.draw(&wall, place(0.0, 0.0, -2.0, 2.0));
                frame.draw(&screen, place(-1.0, 0.0, 0.0, 2.0));
                if is_kept { frame.draw_set(&mut set) } else { frame.draw(&cube, caster) }
            });
            assert_gray(at(&picture, 0.5, 0.0), 0.0);
            assert_gray(at(&picture, 0.5, 0.3), 1.0);
        }
    }
}
