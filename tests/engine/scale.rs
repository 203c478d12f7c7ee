//! Depth, lights and masks at sizes and counts far from the usual.

use crate::stage::*;

const MOON: f32 = 3.84e8;

#[test]
fn near_and_far_things_both_show_whatever_the_camera_looks_at() {
    let mut stage = Stage::new();
    let [red, blue] = [Color::RED, Color::BLUE].map(|color| stage.square(unlit(color)));
    for (near, far, target) in
        [(2e-3, 1e3, 2e-3), (2.5, MOON, 2.5), (0.01, MOON, MOON), (1e-6, 1.0, 1e-6)]
    {
        let picture = stage.shoot(|frame| {
            frame.set_camera(&Camera::look_at(Vec3::ZERO, Vec3::NEG_Z * target).with_fov(PI / 2.0));
            frame.draw(&red, place(0.0, 0.0, -near, near * 0.5));
            frame.draw(&blue, place(0.0, 0.0, -far, far));
        });
        assert_eq!(
            [Color::RED, Color::BLUE].map(|it| area(&picture, it)),
            [256, 768],
            "{near} {far}"
        );
    }
}

#[test]
fn a_sign_just_before_a_wall_hides_it_at_any_distance() {
    let mut stage = Stage::new();
    let [red, blue, green] =
        [Color::RED, Color::BLUE, Color::GREEN].map(|color| stage.square(unlit(color)));
    let eye = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z);
    for (distance, camera) in [1e-2, 300.0, 1e5, MOON]
        .map(|it| (it, eye))
        .into_iter()
        .chain([(3.0, eye.with_orthographic(1.0))])
    {
        let picture = stage.shoot(|frame| {
            frame.set_camera(&camera);
            frame.draw(&green, place(0.0, 0.0, -2.0 * MOON, 1.0));
            frame.draw(&red, place(0.0, 0.0, -distance, distance * 2.0));
            frame.draw(&blue, place(0.0, 0.0, -distance * 1.00002, distance * 2.0));
        });
        assert_eq!(area(&picture, Color::RED), 4096, "{distance}");
    }
}

#[test]
fn a_planet_leaves_a_near_shadow_as_it_is() {
    let mut stage = Stage::new();
    let (floor, block) = (
        stage.square(matt(Color::WHITE)),
        stage.add_model((Mesh::cube(), matt(Color::WHITE))).unwrap(),
    );
    let camera = perspective();
    let sun = Light::directional(vec3(-1.0, 0.0, -1.0), PI * 0.5_f32.sqrt());
    for planet in [vec3(0.0, 0.0, -MOON), vec3(MOON, MOON, MOON)] {
        let picture = stage.shoot(|frame| {
            frame.set_camera(&camera);
            frame.add_light(&sun);
            frame.draw(&floor, place(0.0, 0.0, 0.0, 1.8));
            frame.draw(&block, place(0.3, 0.0, 0.7, 0.3));
            frame.draw(&block, place(planet.x, planet.y, planet.z, 1e7));
        });
        assert_gray(at(&picture, -0.4, 0.0), 0.0);
        assert_gray(at(&picture, -0.4, 0.4), 0.5);
    }
}

#[test]
fn thousands_of_lights_give_the_sum_of_each() {
    let mut stage = Stage::new();
    stage.settings_mut().shadows = false;
    let floor = stage.square(matt(Color::WHITE));
    let slanted = Camera::look_at(vec3(0.0, -6.0, 1.5), vec3(0.0, 2.0, 0.0)).with_fov(1.2);
    for (camera, scale, count) in [
        (slanted, 1.0, 3000),
        (front().with_orthographic(18.0), 1.0, 70),
        (slanted, 1e-3, 200),
        (slanted, 1e5, 200),
    ] {
        let camera = camera.with_view(camera.eye() * scale, camera.target() * scale);
        // Some hold the camera or lie behind it, and the first has no range.
        let lights = Vec::from_iter((0..count).map(|index| {
            let position = vec3(
                noise(index, 1) * 20.0 - 10.0,
                noise(index, 2) * 20.0 - 10.0,
                0.3 + noise(index, 3),
            );
            let range = if index % 23 == 0 { index as f32 } else { 0.5 + 2.0 * noise(index, 4) };
            Light::point(position * scale, 30.0 * scale * scale / count as f32)
                .with_range(range * scale)
        }));
        let picture = stage.shoot(|frame| {
            frame.set_camera(&camera);
            lights.iter().for_each(|light| frame.add_light(light));
            frame.draw(&floor, place(0.0, 0.0, 0.0, 24.0 * scale));
        });
        for (x, y) in (0..64).step_by(3).flat_map(|x| (34..64).step_by(3).map(move |y| (x, y))) {
            let ray = camera.ray(Vec2::new(x as f32, y as f32) + 0.5, [SIZE; 2]);
            let point = ray.at(-ray.origin.z / ray.direction.z);
            let lux = |light: &Light| {
                let offset = light.position() - point;
                let window =
                    light.range().map_or(1.0, |range| 1.0 - (offset.length() / range).powi(4));
                light.intensity() * window.max(0.0) * offset.normalize().z / offset.length_squared()
            };
            let expected = Vec3::splat(lights.iter().map(lux).sum::<f32>() / PI);
            assert_within(Color::from_srgb8(picture.pixel(x, y)).to_vec3(), expected, 4);
        }
    }
}

#[test]
fn a_mask_keeps_its_coverage_at_every_size() {
    let mut stage = Stage::new();
    for (share, cutoff) in [(0.2, 0.5), (0.35, 0.8), (0.7, 0.3)] {
        let texel = |x, y| [255, 0, 0, if noise(x / 4, y / 4) < share { 255 } else { 0 }];
        let leaves = Texture::from_fn(512, 512, |_, _| [255; 4]);
        let card = stage.square(
            unlit(Color::WHITE).base_color_texture(&leaves).alpha_mode(AlphaMode::Mask(cutoff)),
        );
        stage.loader().write_texture(&leaves, Texture::from_fn(512, 512, texel).pixels()).unwrap();
        for (samples, pixels) in
            [(1, 64.0), (1, 44.0), (1, 16.0), (1, 12.0), (1, 8.0), (4, 32.0), (4, 12.0)]
        {
            stage.renderer_mut().set_samples(samples);
            let picture =
                stage.shoot(|frame| frame.draw(&card, place(0.0, 0.0, 0.0, pixels / 32.0)));
            let drawn = total(&picture).x / pixels / pixels;
            assert!(
                (drawn - share).abs() < 0.1,
                "{drawn} of {share} at {pixels} pixels, {samples} samples"
            );
        }
    }
}

#[test]
fn the_edge_of_a_large_masked_shape_stays_in_its_place() {
    let mut stage = Stage::new();
    // A texel of the level in use is 1.3 pixels wide, and the edge crosses one.
    for edge in 120..136 {
        let shape = Texture::from_fn(256, 256, |x, _| [255, 0, 0, if x < edge { 255 } else { 0 }]);
        let masked = unlit(Color::WHITE).base_color_texture(shape).alpha_mode(AlphaMode::Mask(0.5));
        let card = stage.square(masked);
        let picture = stage.shoot(|frame| frame.draw(&card, place(0.0, 0.0, 0.0, 42.0 / 32.0)));
        let found = (20..64).take_while(|&x| picture.pixel(x, 32)[0] > 0).count() as f32 + 9.0;
        assert!((found - edge as f32 / 256.0 * 42.0).abs() < 0.7, "{found} for {edge}");
    }
}

#[test]
fn under_msaa_a_masks_edge_is_as_smooth_as_a_meshs_and_its_inside_opaque() {
    let mut stage = Stage::new();
    stage.renderer_mut().set_samples(4);
    let ramp = Texture::new(2, 1, [[255, 0, 0, 0], [255, 0, 0, 255]]).unwrap();
    let card =
        stage.square(unlit(Color::WHITE).base_color_texture(ramp).alpha_mode(AlphaMode::Mask(0.5)));
    for background in [Color::BLUE, Color::TRANSPARENT] {
        stage.settings_mut().background = background;
        // The edge runs down the middle of a column of pixels.
        let picture = stage.shoot(|frame| frame.draw(&card, place(1.0 / 64.0, 0.0, 0.0, 1.0)));
        let edge = Color::from_srgb8(picture.pixel(32, 32));
        assert!(
            (edge.r * edge.a - 0.5).abs() < 0.13
                && (edge.r * edge.a + edge.b - edge.a).abs() < 0.02,
            "{edge:?}"
        );
        assert_eq!(
            [picture.pixel(31, 32), picture.pixel(33, 32)],
            [background.to_srgb8(), [255, 0, 0, 255]]
        );
    }
}

#[test]
fn a_batch_binds_only_the_vertex_buffers_that_differ_from_the_last() {
    let mut stage = Stage::new();
    let halves = [(-0.5, Color::RED), (0.5, Color::BLUE)];
    let models = halves.map(|(x, color)| (stage.square(unlit(color)), place(x, 0.0, 0.0, 1.0)));
    let draw = |frame: &mut Frame| {
        frame.set_camera(&front());
        models.iter().cycle().take(600).for_each(|(model, at)| frame.draw(model, *at));
    };
    let picture = stage.shoot(draw);
    assert_eq!(halves.map(|(_, color)| area(&picture, color)), [32 * 32; 2]);
    let mut frame = stage.frame().unwrap();
    draw(&mut frame);
    let account = frame.explain().unwrap().to_string();
    assert_eq!([0, 1].map(|it| account.matches(&format!("to vertex slot {it}")).count()), [2, 1]);
}
