//! A small game: walk with W, A, S and D or the arrows, and gather the lamps.

mod figure;

use andesite::asset::{TextureFilter, TextureMap};
use andesite::engine::{Bloom, Clip, Environment, Fog, TextStyle};
use andesite::prelude::*;
use std::f32::consts::TAU;

const FIELD: f32 = 30.0;
const SPEED: f32 = 3.0;

/// Spreads things evenly over the field, like the seeds of a sunflower.
fn spot(index: u32, count: u32) -> Vec3 {
    let flat = Vec2::from_angle(index as f32 * 2.399_963)
        * (2.5 + FIELD * (index as f32 / count as f32).sqrt());
    vec3(flat.x, 0.0, flat.y)
}

fn hue(index: u32) -> Color {
    let [r, g, b] =
        [0.0, 1.0, 2.0].map(|third| 0.55 + 0.45 * (index as f32 + third * TAU / 3.0).sin());
    Color::srgb(r, g, b)
}

fn place(position: Vec3, heading: f32, size: f32) -> Mat4 {
    let turn = Quat::from_rotation_y(heading);
    Mat4::from_scale_rotation_translation(Vec3::splat(size), turn, position)
}

fn lamp(position: Vec3, candela: f32, range: f32) -> Light {
    Light::point(position, candela).with_range(range).with_shadows(false)
}

fn main() -> andesite::Result<()> {
    let mut app = App::new("Game")?;
    let settings = app.engine_mut().settings_mut();
    (settings.background, settings.shadow_distance) = (Color::hex(0x10_14_24), 25.0);
    settings.environment = Environment::studio().with_intensity(0.15);
    let engine = app.engine();
    let figure = engine.add_model(figure::generate()?)?;
    let tiles = Texture::from_fn(64, 64, |x, y| if (x ^ y) & 1 == 0 { [150; 4] } else { [125; 4] });
    let tiles = TextureMap::new(&tiles).filter(TextureFilter::Nearest);
    let paving = Material::new().roughness(0.8).base_color_texture(tiles);
    let ground = engine.add_model((Mesh::plane(), paving))?;
    let glow = Material::new().base_color(Color::rgb(9.0, 9.0, 9.0)).unlit();
    let bulb = engine.add_model((Mesh::sphere(), glow))?;

    // The minimap is a second engine, whose picture is a texture of the first.
    let mut map = engine.offscreen(192, 192)?;
    map.settings_mut().background = Color::hex(0x20_28_40);
    let picture = Texture::from(&map.renderer_mut().image()?);
    let screen = Material::new().unlit().without_tone_mapping().base_color_texture(picture);
    let minimap = engine.add_model((Mesh::square(), screen))?;

    let mut lamps =
        Vec::from_iter((0..200).map(|index| (spot(index, 200) + Vec3::Y * 0.8, hue(index))));
    let (mut player, mut extra) = (figure.pose(), figure.pose());
    let (mut position, mut heading, mut walking, mut score) = (Vec3::ZERO, 0.0_f32, 0.0_f32, 0);

    app.run(move |frame, input| {
        let time = input.time();
        let held = |letter, arrow| f32::from(input.held(letter) || input.held(arrow));
        let across = held(Key::D, Key::Right) - held(Key::A, Key::Left);
        let wish = vec3(across, 0.0, held(Key::S, Key::Down) - held(Key::W, Key::Up));
        let ease = 1.0 - (-8.0 * input.delta()).exp();
        walking += (wish.length().min(1.0) - walking) * ease;
        if wish != Vec3::ZERO {
            heading +=
                ((wish.x.atan2(wish.z) - heading + TAU * 0.5).rem_euclid(TAU) - TAU * 0.5) * ease;
        }
        position += Quat::from_rotation_y(heading) * Vec3::Z * SPEED * walking * input.delta();
        let before = lamps.len();
        lamps.retain(|lamp| lamp.0.distance(position + Vec3::Y * 0.8) > 0.7);
        score += before - lamps.len();

        frame.set_camera(&Camera::look_at(position + vec3(0.0, 3.2, 6.5), position + Vec3::Y));
        let moon = Light::directional(vec3(-1.0, -1.5, -0.6), 0.7);
        frame.add_light(&moon.with_color(Color::hex(0xb0_c4_ff)));
        frame.draw(&ground, Mat4::from_scale(Vec3::splat(128.0)));
        for &(at, color) in &lamps {
            frame.add_light(&lamp(at, 2.5, 3.0).with_color(color));
            frame.draw_with(&bulb, place(at, 0.0, 0.18), color);
        }

        player.blend(&[
            Clip::looped("Idle", time).weight(1.0 - walking),
            Clip::looped("Walk", time).weight(walking),
        ])?;
        let body = place(position, heading, 1.0);
        frame.draw_posed(&player, body);
        let hand = body * player.world_transform("right arm")? * place(Vec3::Y * -0.7, 0.0, 0.14);
        frame.draw_with(&bulb, hand, Color::hex(0xff_c0_70));
        frame.add_light(&lamp(hand.w_axis.truncate() + Vec3::Z * 0.3, 1.0, 4.0));

        for index in 0..120 {
            let (phase, turn) = (time + index as f32 * 0.37, time * 0.6 + index as f32);
            extra.animate_looped("Walk", phase)?;
            let wave = Clip::looped("Wave", phase).below("left arm");
            extra.layer(wave.weight((index % 3 / 2) as f32))?;
            let at = -spot(index + 2, 120) + Quat::from_rotation_y(turn) * Vec3::NEG_X * 1.5;
            frame.draw_posed_with(&extra, place(at, turn, 0.8), hue(index * 7));
        }
        frame.apply(&Fog::new(0.09).with_start(8.0));
        frame.apply(&Bloom::default());
        let (scale, [width, _]) = (input.scale_factor(), frame.size());
        frame.text(format!("Score: {score}"), Vec2::splat(16.0 * scale), &TextStyle::new(32.0));

        let mut from_above = map.frame()?;
        let camera = Camera::look_at(position + Vec3::Y * 9.0, position);
        from_above.set_camera(&camera.with_orthographic(30.0));
        for &(at, color) in &lamps {
            from_above.points(&[at], Style::from(color).pixels(5.0));
        }
        let nose = body.transform_point3(Vec3::Z * 2.0);
        from_above.polyline(&[position, nose], Style::new().pixels(3.0));
        from_above.points(&[position], Style::new().pixels(10.0));
        from_above.finish()?;

        let side = (192.0 * scale) as u32;
        frame.set_viewport([width.saturating_sub(side + 16), 16, side, side]);
        frame.set_camera(&Camera::look_at(Vec3::Z, Vec3::ZERO).with_orthographic(1.0));
        frame.draw(&minimap, Mat4::IDENTITY);
        Ok(())
    })
}
