//! Shadows fall where geometry says, and nowhere else.

use crate::stage::*;

/// A wall at z = 0 that fills the view, and a square of 0.4 at `caster`, all times `scale`.
fn shoot(stage: &mut Stage, light: Light, material: Material, caster: Vec3, scale: f32) -> Picture {
    let (wall, square) = (stage.square(matt(Color::WHITE)), stage.square(material));
    let world = Mat4::from_scale(Vec3::splat(scale));
    let falloff = if light.kind() == LightKind::Directional { 1.0 } else { scale * scale };
    stage.shoot(|frame| {
        frame.set_camera(
            &Camera::look_at(Vec3::Z * 5.0 * scale, Vec3::ZERO).with_orthographic(2.0 * scale),
        );
        frame.draw(&wall, world * place(0.0, 0.0, 0.0, 2.0));
        frame.draw(&square, world * place(caster.x, caster.y, caster.z, 0.4));
        frame.add_light(&light.transformed(world).with_intensity(light.intensity() * falloff));
    })
}

#[test]
fn each_kind_of_light_casts_the_shadow_of_a_caster_out_of_view_at_any_scale() {
    let mut stage = Stage::new();
    let (source, caster) = (vec3(4.0, 0.0, 4.0), vec3(2.0, 0.0, 2.0));
    let cases = [
        (Light::directional(-source, 3.0), 0.2),
        (Light::point(source, 60.0), 0.4),
        (Light::spot(source, -source, 60.0).with_cone(0.5, 0.6), 0.4),
        (Light::spot(source, -source, 60.0).with_cone(1.0, PI / 2.0), 0.4),
    ];
    for (light, half) in cases {
        for scale in [1e-3, 1.0, 1e3] {
            let open =
                shoot(&mut stage, light.with_shadows(false), matt(Color::WHITE), caster, scale);
            let shaded = shoot(&mut stage, light, matt(Color::WHITE), caster, scale);
            assert_eq!(stage.stats().culled, 1);
            for [x, y] in
                (0..64 * 64).map(|i| [i % 64, i / 64].map(|cell| (cell as f32 + 0.5) / 32.0 - 1.0))
            {
                let outside = x.abs().max(y.abs()) - half;
                assert!(at(&open, x, y).x > 0.2);
                if outside.abs() > 0.06 {
                    assert_color(at(&shaded, x, y), at(&open, x, y) * f32::from(outside > 0.0));
                }
            }
        }
    }
}

#[test]
fn only_solid_lit_surfaces_cast_shadows_and_only_when_they_are_on() {
    let mut stage = Stage::new();
    let (light, caster) = (Light::directional(vec3(-1.0, 0.0, -1.0), PI), vec3(2.0, 0.0, 2.0));
    let lit = 0.5_f32.sqrt();
    let half_cut = Texture::new(2, 1, [[255; 4], [0; 4]]).unwrap();
    let cases = [
        (Material::new(), [0.0, 0.0]),
        (Material::new().base_color_texture(half_cut).alpha_mode(AlphaMode::Mask(0.5)), [0.0, lit]),
        (Material::new().unlit(), [lit, lit]),
        (Material::new().alpha_mode(AlphaMode::Blend), [lit, lit]),
        (Material::new().transmission(1.0), [lit, lit]),
    ];
    for (material, [left, right]) in cases {
        let picture = shoot(&mut stage, light, material, caster, 1.0);
        assert_gray(at(&picture, -0.1, 0.0), left);
        assert_gray(at(&picture, 0.1, 0.0), right);
    }
    stage.settings_mut().shadows = false;
    assert_gray(at(&shoot(&mut stage, light, Material::new(), caster, 1.0), 0.0, 0.0), lit);
}

#[test]
fn a_point_light_in_a_box_has_no_seams_inside_and_leaks_nothing() {
    let mut stage = Stage::new();
    let room = stage.add_model((Mesh::cube(), matt(Color::WHITE).double_sided())).unwrap();
    let mut look = |eye: Vec3, shadows: bool| {
        stage.shoot(|frame| {
            frame.set_camera(&Camera::look_at(eye, Vec3::ZERO).with_fov(2.0));
            frame.draw(&room, Mat4::IDENTITY);
            frame.draw(&room, place(0.0, 0.0, 0.0, 8.0));
            frame.add_light(&Light::point(vec3(0.1, 0.0, -0.1), 0.5).with_shadows(shadows));
        })
    };
    for eye in [Vec3::splat(0.3), Vec3::splat(-0.3)] {
        let (with, without) = (look(eye, true), look(eye, false));
        let pairs = with.pixels().iter().zip(without.pixels());
        // A seam would be a line of pixels. One right in a crease may catch the next wall.
        assert!(pairs.filter(|(with, without)| with[0].abs_diff(without[0]) > 2).count() <= 3);
    }
    assert!(area(&look(Vec3::splat(2.0), false), Color::BLACK) < 1000);
    assert_eq!(area(&look(Vec3::splat(2.0), true), Color::BLACK), 64 * 64);
}

#[test]
fn cascades_keep_near_and_far_shadows_on_a_vast_floor() {
    let mut stage = Stage::new();
    stage.renderer_mut().resize([256, 256]);
    let (floor, block) = (stage.square(matt(Color::WHITE)), stage.add_model(Mesh::cube()).unwrap());
    let camera = Camera::look_at(vec3(0.0, 3.0, 3.0), vec3(0.0, 1.0, -1.0)).with_fov(1.2);
    let spots = [(vec3(0.0, 0.0, 0.0), 0.2), (vec3(6.0, 0.0, -30.0), 8.0)];
    let picture = stage.shoot(|frame| {
        frame.set_camera(&camera);
        frame.add_light(&Light::directional(Vec3::NEG_Y, PI * 0.5));
        // In tiles: the corners of one vast square all lie at the horizon, and a GPU with 4 bits
        // of subpixel precision then interpolates positions several pixels wrong.
        for tile in 0..25 {
            let [x, y] = [tile % 5, tile / 5].map(|step| (step - 2) as f32 * 200.0);
            frame.draw(&floor, Mat4::from_rotation_x(-PI / 2.0) * place(x, y, 0.0, 200.0));
        }
        spots.iter().for_each(|&(at, size)| frame.draw(&block, place(at.x, 60.0, at.z, size)));
    });
    let on_floor = |point: Vec3| {
        let pixel = (camera.view_projection(1.0).project_point3(point) + 1.0) * 128.0;
        Color::from_srgb8(picture.pixel(pixel.x as u32, pixel.y as u32)).to_vec3()
    };
    for (middle, size) in spots {
        assert_gray(on_floor(middle), 0.0);
        assert_gray(on_floor(middle + Vec3::X * size), 0.5);
    }
}

#[test]
fn lights_beyond_the_atlas_still_shine() {
    let mut stage = Stage::new();
    let lights = [Light::point(Vec3::Z * 2.0, PI * 4.0 / 200.0); 100];
    assert_gray(stage.swatch(matt(Color::WHITE), &lights), 0.5);
}
