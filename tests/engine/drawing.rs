//! Geometry, culling, instancing and the views without light.

use crate::stage::*;

#[test]
fn the_background_is_exact_and_a_square_covers_its_area() {
    let mut stage = Stage::new();
    let background = Color::hex(0xff_80_03);
    stage.settings_mut().background = background;
    stage.settings_mut().tone_mapping = ToneMapping::PbrNeutral;
    assert_eq!(area(&stage.shoot(|_| ()), background), 64 * 64);
    let black = stage.square(unlit(Color::BLACK));
    let picture = stage.shoot(|frame| frame.draw(&black, place(0.5, 0.5, 0.0, 1.0)));
    assert_eq!((area(&picture, Color::BLACK), area(&picture, background)), (1024, 3072));
    assert_eq!(picture.pixel(63, 0), [0, 0, 0, 255]);
}

#[test]
fn the_default_settings_show_three_faces_of_a_cube_in_three_shades() {
    let mut stage = Stage::new();
    *stage.settings_mut() = Settings::default();
    let cube = stage.add_model(Mesh::cube()).unwrap();
    let mut frame = stage.frame().unwrap();
    frame.draw(&cube, Mat4::IDENTITY);
    let picture = frame.capture().unwrap();
    let [top, front, side] = [(32, 18), (25, 36), (45, 36)].map(|(x, y)| picture.pixel(x, y)[1]);
    assert!(
        top < 255 && top > front + 4 && front > side + 15 && side > 120,
        "{top} {front} {side}"
    );
}

#[test]
fn the_nearer_surface_wins_in_either_order() {
    let mut stage = Stage::new();
    let [red, green] = [Color::RED, Color::GREEN].map(|color| stage.square(unlit(color)));
    for (z, winner) in [(0.001, Color::RED), (-0.001, Color::GREEN)] {
        let picture = stage.shoot(|frame| {
            frame.draw(&red, place(0.0, 0.0, z, 1.0));
            frame.draw(&green, Mat4::IDENTITY);
        });
        assert_eq!(area(&picture, winner), 1024);
    }
}

#[test]
fn backs_are_culled_unless_double_sided_and_mirroring_keeps_the_front() {
    let mut stage = Stage::new();
    let (single, double) =
        (stage.square(unlit(Color::RED)), stage.square(unlit(Color::RED).double_sided()));
    let (turned, mirrored) = (Mat4::from_rotation_y(PI), Mat4::from_scale(vec3(-1.0, 1.0, 1.0)));
    let flipped = Transform::IDENTITY.with_scale(vec3(1.0, -1.0, 1.0));
    let inside = stage
        .add_model(ModelData::default().with_part("", square(), unlit(Color::RED), flipped))
        .unwrap();
    let cases = [
        (&single, turned, 0),
        (&double, turned, 1024),
        (&single, mirrored, 1024),
        (&single, turned * mirrored, 0),
        (&inside, Mat4::IDENTITY, 1024),
        (&inside, mirrored, 1024),
    ];
    for (model, transform, pixels) in cases {
        assert_eq!(area(&stage.shoot(|frame| frame.draw(model, transform)), Color::RED), pixels);
    }
}

#[test]
fn thousands_of_shuffled_copies_take_one_command_for_each_model() {
    let mut stage = Stage::new();
    let colors = [Color::RED, Color::GREEN, Color::BLUE];
    let models = colors.map(|color| stage.square(unlit(color)));
    let picture = stage.shoot(|frame| {
        // A field twice as wide as the view, of one square for each pixel.
        for i in (0..128 * 64).map(|i| i * 37 % (128 * 64)) {
            let [x, y] = [i % 128, i / 128].map(|cell| (cell as f32 + 0.5) / 32.0 - 1.0);
            frame.draw(&models[i % 3], place(x, -y, 0.0, 0.9 / 32.0));
        }
    });
    for (i, pixel) in picture.pixels().iter().enumerate() {
        assert_eq!(*pixel, colors[(i / 64 * 128 + i % 64) % 3].to_srgb8());
    }
    let stats = stage.stats();
    assert_eq!(
        (stats.objects, stats.culled, stats.draw_calls, stats.triangles),
        (8192, 4096, 3, 8192)
    );
    assert!(!stats.cpu_time.is_zero() && stats.gpu_memory > 0);
}

#[test]
fn a_crowd_that_is_long_gone_reserves_no_memory() {
    let mut stage = Stage::new();
    let dot = stage.square(unlit(Color::RED));
    let mut memory_after = |count: usize| {
        let mut frame = stage.frame().unwrap();
        frame.set_camera(&front());
        (0..count).for_each(|_| frame.draw(&dot, place(0.0, 0.0, 0.0, 0.001)));
        frame.capture().unwrap();
        stage.stats().gpu_memory
    };
    let before = memory_after(2);
    assert!(memory_after(60_000) > before + 2_000_000);
    (0..256).for_each(|_| _ = memory_after(0));
    assert!(memory_after(2) < before + 1_000_000);
}

#[test]
fn a_crowd_can_grow_and_shrink_between_frames_in_flight() {
    let mut stage = Stage::new();
    let dot = stage.square(unlit(Color::RED));
    let counts = [300, 310, 1000, 4096, 4000, 2, 700];
    let pending = counts.map(|count| {
        let mut frame = stage.frame().unwrap();
        for i in (0..count).map(|i| (i + count) % 4096) {
            let [x, y] = [i % 64, i / 64].map(|cell| (cell as f32 + 0.5) / 32.0 - 1.0);
            frame.draw(&dot, place(x, -y, 0.0, 0.9 / 32.0));
        }
        frame.draw(&dot, place(9.0, 0.0, 0.0, 1.0));
        // Set last, it culls the list again.
        frame.set_camera(&front());
        frame.capture_later().unwrap()
    });
    for (count, picture) in counts.into_iter().zip(pending) {
        let picture = picture.wait().unwrap();
        assert_eq!(area(&picture, Color::RED), count);
        assert_eq!(picture.pixels()[count % 4096], Color::RED.to_srgb8());
    }
}

#[test]
fn different_meshes_and_materials_share_one_multi_draw() {
    let mut stage = Stage::new();
    let color = |i: u8| Color::from_srgb8([i * 4, 255 - i, i, 255]);
    let models = Vec::from_iter((0..64).map(|i| stage.square(unlit(color(i)))));
    let picture = stage.shoot(|frame| {
        for (i, model) in models.iter().enumerate() {
            let [x, y] = [i % 8, i / 8].map(|cell| cell as f32 / 4.0 - 0.875);
            frame.draw(model, place(x, y, 0.0, 0.25));
        }
    });
    assert!((0..64).all(|i| area(&picture, color(i)) == 64));
    assert_eq!(stage.stats().draw_calls, 1);
}

#[test]
fn a_gpu_with_no_optional_feature_draws_the_same() {
    use andesite::gpu::{Device, Feature};
    let bare = Feature::ALL.iter().fold(Device::builder(), |device, &it| device.disable(it));
    let [full, bare] = [Stage::new(), Stage::on(bare)].map(|mut stage| {
        stage.settings_mut().environment = Environment::studio();
        let parts = [
            (Mesh::cube(), Material::new().base_color_texture(solid([200, 90, 0, 255]))),
            (Mesh::sphere(), Material::new().transmission(1.0)),
            (Mesh::cone(), Color::RED.into()),
            (Mesh::torus(), Color::BLUE.into()),
        ];
        let models = parts.map(|part| stage.add_model(part).unwrap());
        stage.shoot(|frame| {
            frame.add_light(&Light::directional(vec3(1.0, -1.0, -1.0), 2.0));
            for i in 0..16 {
                let [x, y] = [i % 4, i / 4].map(|cell| cell as f32 / 2.0 - 0.75);
                frame.draw(&models[i % 4], place(x, y, 0.0, 0.4));
            }
        })
    });
    assert!(area(&full, Color::BLACK) < 3000);
    assert_eq!(full, bare);
}

#[test]
fn culling_keeps_what_reaches_into_view_and_drops_what_is_not_a_number() {
    let mut stage = Stage::new();
    let model = stage.square(unlit(Color::RED));
    let shear =
        Mat4::from_cols_array(&[1., 0., 0., 0., 4., 1., 0., 0., 0., 0., 1., 0., 3., 0., 0., 1.]);
    let cases = [
        (place(1.4, 0.0, 0.0, 1.0), 0),
        (place(1.6, 0.0, 0.0, 1.0), 1),
        (place(0.0, 0.0, 6.0, 1.0), 1),
        (shear, 0),
        (Mat4::NAN, 1),
    ];
    for (transform, culled) in cases {
        // The camera comes last, so the draw has to be culled afterwards.
        let mut frame = stage.frame().unwrap();
        frame.draw(&model, transform);
        frame.set_camera(&front());
        let shown = area(&frame.capture().unwrap(), Color::RED) > 0;
        assert_eq!((stage.stats().culled, shown), (culled, culled == 0), "{transform}");
    }
}

#[test]
fn a_perspective_camera_follows_any_scale_and_obeys_its_planes() {
    let mut stage = Stage::new();
    let model = stage.square(unlit(Color::RED));
    let mut covered = |camera: Camera, scale: f32| {
        let picture = stage.shoot(|frame| {
            frame.set_camera(&camera.with_fov(PI / 2.0));
            frame.draw(&model, place(0.0, 0.0, 0.0, scale));
        });
        area(&picture, Color::RED)
    };
    for scale in [1e-4, 1.0, 1e5] {
        assert_eq!(covered(Camera::look_at(Vec3::Z * 2.0 * scale, Vec3::ZERO), scale), 256);
    }
    let camera = Camera::look_at(Vec3::Z * 2.0, Vec3::ZERO);
    assert_eq!([camera.with_far(1.9), camera.with_near(2.1)].map(|it| covered(it, 1.0)), [0, 0]);
}

#[test]
fn the_base_color_view_multiplies_factor_texture_and_vertex_color() {
    let mut stage = Stage::new();
    stage.settings_mut().view = ViewMode::BaseColor;
    stage.settings_mut().tone_mapping = ToneMapping::PbrNeutral;
    stage.settings_mut().exposure = 3.0;
    let material = Material::new()
        .base_color([0.5, 1.0, 1.0, 0.3])
        .base_color_texture(solid([255, 128, 255, 255]))
        .alpha_mode(AlphaMode::Blend)
        .transmission(1.0);
    let model = stage.add_model((square().with_colors([[1.0, 1.0, 0.25]; 4]), material)).unwrap();
    assert_color(at(&stage.show(&model), 0.0, 0.0), [0.5, 0.2159, 0.25]);
}

#[test]
fn the_normal_view_stores_the_shading_normal() {
    let mut stage = Stage::new();
    stage.settings_mut().view = ViewMode::Normal;
    let plain = Material::new().double_sided();
    let bumpy = plain.clone().texture(TextureSlot::Normal, solid([166, 204, 222, 255]));
    let bump = vec3(0.3, 0.6, 0.742);
    let (turn, squash) = (Mat4::from_rotation_y(0.5), Mat4::from_scale(vec3(2.0, 1.0, 1.0)));
    let mirror = Mat4::from_scale(vec3(-1.0, 1.0, 1.0));
    let faceted = square().with_normals([Vec3::ZERO; 0]);
    let turned = vec3(0.5_f32.sin(), 0.0, 0.5_f32.cos());
    let cases = [
        (square(), &plain, turn, turned),
        (faceted.clone(), &plain, turn, turned),
        (square(), &plain, turn * Mat4::from_rotation_y(PI), turned),
        (square(), &plain, squash * turn, (turned * vec3(0.5, 1.0, 1.0)).normalize()),
        (square(), &bumpy, Mat4::IDENTITY, bump),
        (faceted.clone(), &bumpy, Mat4::IDENTITY, bump),
        (square(), &bumpy, mirror, bump * vec3(-1.0, 1.0, 1.0)),
        (faceted.clone(), &bumpy, mirror, bump * vec3(-1.0, 1.0, 1.0)),
        (square(), &bumpy, Mat4::from_rotation_y(PI), bump * vec3(1.0, -1.0, 1.0)),
        (faceted, &bumpy, Mat4::from_rotation_y(PI), bump * vec3(1.0, -1.0, 1.0)),
    ];
    for (case, (mesh, material, transform, normal)) in cases.into_iter().enumerate() {
        let model = stage.add_model((mesh, material.clone())).unwrap();
        let [x, y, z, _] = stage.shoot(|frame| frame.draw(&model, transform)).pixel(32, 32);
        let found = Vec3::from([x, y, z].map(f32::from)) / 127.5 - 1.0;
        assert!(found.abs_diff_eq(normal, 0.015), "case {case}: {found} is not {normal}");
    }
}

#[test]
fn points_lines_and_wireframes_cover_their_pixels() {
    let mut stage = Stage::new();
    let row = 1.0 / 64.0;
    let ends = Mesh::new([[-0.5 + row, row, 0.0], [0.5 + row, row, 0.0]]);
    for (topology, pixels) in [(Topology::Points, 2), (Topology::Lines, 32)] {
        // Without normals they need no light.
        let model = stage.add_model((ends.clone().with_topology(topology), Color::RED)).unwrap();
        assert!(area(&stage.show(&model), Color::RED).abs_diff(pixels) <= pixels / 32);
    }
    stage.settings_mut().wireframe = true;
    let model = stage.square(unlit(Color::RED));
    let picture = stage.shoot(|frame| frame.draw(&model, place(row, row, 0.0, 1.0)));
    assert!(area(&picture, Color::RED).abs_diff(5 * 32) <= 4);
}

#[test]
fn multisampling_gives_a_half_covered_pixel_half_the_light() {
    let mut stage = Stage::new();
    stage.renderer_mut().set_samples(4);
    let model = stage.square(unlit(Color::WHITE));
    let picture = stage.shoot(|frame| frame.draw(&model, place(1.0 / 64.0, 0.0, 0.0, 1.0)));
    assert_gray(at(&picture, 0.51, 0.0), 0.5);
}

#[test]
fn textures_follow_their_coordinates_transform_and_wrapping() {
    let mut stage = Stage::new();
    let colors = [Color::RED, Color::GREEN, Color::BLUE, Color::YELLOW];
    let texture = Texture::new(2, 2, colors.map(Color::to_srgb8)).unwrap();
    let map = || TextureMap::new(&texture).filter(TextureFilter::Nearest);
    let shifted = || map().transform(Vec2::ONE, 0.0, Vec2::X);
    let cases = [
        (map(), [0, 1, 2, 3]),
        (map().second_uvs(), [3; 4]),
        (map().transform(Vec2::ONE, PI / 2.0, Vec2::Y), [2, 0, 3, 1]),
        (shifted().wrap(Wrap::Mirror, Wrap::Repeat), [1, 0, 3, 2]),
        (shifted().wrap(Wrap::Clamp, Wrap::Repeat), [1, 1, 3, 3]),
    ];
    for (map, expected) in cases {
        let mesh = square().with_second_uvs([[0.75, 0.75]; 4]);
        let model = stage.add_model((mesh, unlit(Color::WHITE).base_color_texture(map))).unwrap();
        let picture = stage.show(&model);
        let found = [(-0.25, 0.25), (0.25, 0.25), (-0.25, -0.25), (0.25, -0.25)]
            .map(|(x, y)| at(&picture, x, y));
        assert_eq!(found, expected.map(|i| colors[i].to_vec3()));
    }
}

#[test]
fn a_texture_transform_gives_the_picture_of_transformed_coordinates() {
    let mut stage = Stage::new();
    let ramp = Texture::from_fn(32, 32, |x, y| [x as u8 * 8, y as u8 * 8, 0, 255]);
    let wide = square().with_uvs([[0.0, 1e3], [1e3, 1e3], [1e3, 0.0], [0.0, 0.0]]);
    // Where the ramp wraps, an anisotropic filter would turn rounding into a large difference.
    let clamped = || TextureMap::new(&ramp).wrap(Wrap::Clamp, Wrap::Clamp);
    let shrunk = clamped().transform(Vec2::splat(1e-3), 0.0, Vec2::splat(1e-3));
    let plain = square().with_uvs([[0.001, 1.001], [1.001; 2], [1.001, 0.001], [0.001; 2]]);
    let [transformed, plain] = [(wide, shrunk), (plain, clamped())].map(|(mesh, map)| {
        let model = stage.add_model((mesh, unlit(Color::WHITE).base_color_texture(map))).unwrap();
        stage.shoot(|frame| frame.draw(&model, Mat4::from_rotation_z(0.3)))
    });
    assert!(difference(&transformed, &plain) <= 3);
}

#[test]
fn a_distant_texture_is_averaged_in_linear_light() {
    let mut stage = Stage::new();
    let checks =
        Texture::from_fn(256, 256, |x, y| if (x / 2 + y / 2) % 2 == 0 { [255; 4] } else { [0; 4] });
    assert_gray(stage.swatch(unlit(Color::WHITE).base_color_texture(checks), &[]), 0.5);
}
