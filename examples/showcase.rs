//! Gold, glass and lacquer on a shore of stone columns at sunset, all made in code.
//! Each column is one call of `draw`. Drag to look around.

use andesite::asset::{Panorama, TextureMap, TextureSlot};
use andesite::prelude::*;
use std::f32::consts::TAU;

/// The direction towards the sun.
const SUN: Vec3 = vec3(-0.935, 0.35, 0.06);
/// From the middle of a column to a corner.
const RADIUS: f32 = 0.25;
/// The columns that carry something, and their heights.
const PLINTHS: [(i32, i32, f32); 5] =
    [(1, 0, 0.85), (-3, 2, 0.62), (3, 4, 0.74), (-1, 6, 0.66), (-6, 3, 0.4)];

fn main() -> andesite::Result<()> {
    let mut app = App::builder("Showcase").size(1280, 560).samples(4).build()?;
    let engine = app.engine_mut();
    engine.settings_mut().environment =
        engine.loader().add_environment(&Panorama::from_fn(768, sky))?;
    engine.settings_mut().skybox = true;

    let plain = |hex, roughness| Material::from(Color::hex(hex)).roughness(roughness);
    let metal = |hex, roughness| plain(hex, roughness).metallic(1.0);
    let place = |at, scale| Transform::at(at).with_scale(Vec3::splat(scale)).matrix();
    let plinths = PLINTHS.map(|(column, row, _)| top(column, row));
    let ball = |plinth: usize, size: f32| place(plinths[plinth] + Vec3::Y * size / 2.0, size);
    let ripples = TextureMap::new(&ripples()).transform(Vec2::splat(60.0), 0.4, Vec2::ZERO);
    let sea = plain(0x06202c, 0.12).texture(TextureSlot::Normal, ripples).normal_scale(0.35);
    let glass = plain(0xf0fcff, 0.0).transmission(1.0).ior(1.7).thickness(0.4).dispersion(1.0);
    let film = metal(0xb0b0b0, 0.1).iridescence(1.0, 1.4, [300.0, 480.0]);
    let things = [
        (Mesh::plane(), sea, place(Vec3::ZERO, 400.0)),
        (knot(), metal(0xffd88a, 0.16), place(plinths[0] + Vec3::Y * 0.93, 0.27)),
        (Mesh::sphere(), glass, ball(2, 0.85)),
        (Mesh::sphere(), plain(0x8c0610, 0.4).clearcoat(1.0, 0.02), ball(1, 0.8)),
        (Mesh::sphere(), film, ball(3, 0.45)),
        (Mesh::sphere(), metal(0xffffff, 0.03), ball(4, 0.55)),
    ];
    let mut scene = Vec::new();
    for (mesh, material, transform) in things {
        scene.push((engine.add_model((mesh, material))?, transform));
    }
    let stone = |hex| engine.add_model((column(), plain(hex, 0.42)));
    let stones = [stone(0x46505c)?, stone(0x525a63)?, stone(0x3a4450)?, stone(0x5d6267)?];
    for (column, row) in (-25..45).flat_map(|column| (-60..14).map(move |row| (column, row))) {
        let (at, shade) = (top(column, row), random(row, column) * 4.0);
        if at.y > 0.02 {
            scene.push((stones[shade as usize].clone(), Mat4::from_translation(at)));
        }
    }

    let mut camera = Camera::look_at(vec3(-0.3, 2.0, 7.6), vec3(-0.3, 1.3, 0.0)).with_fov(0.48);
    app.run(|frame, input| {
        input.orbit(&mut camera);
        frame.set_camera(&camera);
        frame.add_light(&Light::directional(-SUN, 8.0).with_color(Color::hex(0xffbf85)));
        for (model, transform) in &scene {
            frame.draw(model, *transform);
        }
        Ok(())
    })
}

/// The light that arrives from `direction`: dusk, with streaks of cloud that the sun lights.
fn sky(direction: Vec3) -> Vec3 {
    let height = direction.y.max(0.0);
    let sunward = (direction.dot(SUN) * 0.5 + 0.5).powi(2);
    let horizon = vec3(0.55, 0.3, 0.36).lerp(vec3(2.2, 0.85, 0.22), sunward);
    let clear = vec3(0.09, 0.17, 0.4).lerp(horizon, (-height * 15.0).exp());
    // Where the ray meets a flat layer above or below.
    let across = vec2(direction.x, direction.z) / (direction.y.abs() + 0.12);
    let clouds: f32 =
        [1.0, 2.1, 4.3, 8.9].iter().map(|&f| noise(across * vec2(0.5, 0.8) * f + 3.0) / f).sum();
    let cover = ((clouds - 1.02) * 2.0).clamp(0.0, 1.0) * (height * 25.0).min(1.0);
    let cloud = vec3(0.8, 0.5, 0.55).lerp(vec3(3.2, 1.5, 0.7), sunward);
    let glow = vec3(9.0, 4.5, 1.6) * (-direction.distance_squared(SUN) * 14.0).exp();
    let ground = (-direction.y * 12.0).clamp(0.0, 1.0);
    let rock = vec3(0.3, 0.17, 0.12) * (0.25 + noise(across * 3.0)) * (0.4 + sunward);
    let behind = vec3(1.5, 1.05, 0.75) * cover * (direction.z * 1.5 + direction.y).clamp(0.0, 1.0);
    (clear.lerp(cloud, cover) + glow + behind).lerp(rock, ground)
}

/// The top of a column of the hexagonal grid: a headland that climbs to the right and back.
fn top(column: i32, row: i32) -> Vec3 {
    let at =
        vec2((column as f32 + (row & 1) as f32 / 2.0) * 3_f32.sqrt(), row as f32 * 1.5) * RADIUS;
    let hill = |centre: Vec2, width: f32| (-(at.distance(centre) / width).powi(2)).exp();
    let land = hill(vec2(0.3, 0.6), 3.9) * 0.68
        + hill(vec2(7.0, -4.0), 3.8) * 3.0
        + hill(vec2(9.0, -14.0), 5.0) * 2.2
        + hill(vec2(-7.0, -11.0), 1.9) * 1.3;
    let steps = noise(at * 0.9) * 0.5 + random(column, row) * 0.5;
    let plinth = PLINTHS.iter().find(|plinth| (plinth.0, plinth.1) == (column, row));
    vec3(
        at.x,
        plinth.map_or(land * (0.65 + steps * 0.7) + steps * 0.2 - 0.3, |plinth| plinth.2),
        at.y,
    )
}

/// A hexagonal column that hangs from the origin, with a bevelled top. It is darker further down.
fn column() -> Mesh {
    let profile = [
        (0.0, 0.0, 1.0),
        (0.88, 0.0, 1.0),
        (0.96, -0.025, 1.0),
        (0.96, -0.5, 0.3),
        (0.96, -4.0, 0.1),
    ];
    let corners = (0..24).flat_map(|face| {
        [(0, 0), (0, 1), (1, 0), (1, 0), (0, 1), (1, 1)].map(|(around, down)| {
            let (radius, y, shade) = profile[face / 6 + down];
            let (x, z) = (TAU * (face % 6 + around) as f32 / 6.0).sin_cos();
            (vec3(x * radius * RADIUS, y, z * radius * RADIUS), Color::rgb(shade, shade, shade))
        })
    });
    let (positions, colors): (Vec<_>, Vec<_>) = corners.unzip();
    Mesh::new(positions).with_colors(colors)
}

/// A normal map that tiles.
fn ripples() -> Texture {
    Texture::from_fn(256, 256, |x, y| {
        let at = vec2(x as f32, y as f32) / 256.0 * TAU;
        let wave = |i| {
            let cycles = (vec2(random(i, 1) - 0.5, random(i, 2) * 1.5) * 18.0).round();
            cycles.normalize_or_zero() * (at.dot(cycles) + random(i, 3) * TAU).sin() * 0.05
        };
        let normal = (0..16).map(wave).sum::<Vec2>().extend(1.0).normalize();
        (normal.extend(1.0) * 127.5 + 127.5).to_array().map(|value| value.round() as u8)
    })
}

/// A number from 0 up to 1 that depends only on `x` and `y`.
fn random(x: i32, y: i32) -> f32 {
    let mix = |bits: u32| (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    (mix(mix(mix(x as u32 ^ 0x9e37_79b9) ^ y as u32)) >> 8) as f32 / (1 << 24) as f32
}

/// [`random`], smoothed between whole numbers.
fn noise(at: Vec2) -> f32 {
    let (cell, within) = (at.floor().as_ivec2(), at - at.floor());
    let blend = within * within * (3.0 - 2.0 * within);
    let along = |y| random(cell.x, y) * (1.0 - blend.x) + random(cell.x + 1, y) * blend.x;
    along(cell.y) * (1.0 - blend.y) + along(cell.y + 1) * blend.y
}

/// A tube along a trefoil knot.
fn knot() -> Mesh {
    const ALONG: u32 = 360;
    const AROUND: u32 = 40;
    let curve = |t: f32| {
        vec3(t.sin() + 2.0 * (2.0 * t).sin(), 2.0 * (2.0 * t).cos() - t.cos(), -(3.0 * t).sin())
            * vec3(1.0, -1.0, 1.1)
    };
    let (positions, normals): (Vec<_>, Vec<_>) = (0..ALONG * AROUND)
        .map(|i| {
            let (t, turn) = (
                TAU * (i / AROUND) as f32 / ALONG as f32,
                TAU * (i % AROUND) as f32 / AROUND as f32,
            );
            let ahead = (curve(t + 0.01) - curve(t - 0.01)).normalize();
            let normal = Quat::from_axis_angle(ahead, turn) * ahead.cross(Vec3::Z).normalize();
            (curve(t) + normal * 0.55, normal)
        })
        .unzip();
    let index = |ring: u32, step: u32| ring % ALONG * AROUND + step % AROUND;
    let quad = |r, s| {
        [(r, s), (r, s + 1), (r + 1, s), (r + 1, s), (r, s + 1), (r + 1, s + 1)]
            .map(|(r, s)| index(r, s))
    };
    Mesh::new(positions)
        .with_normals(normals)
        .with_indices((0..ALONG * AROUND).flat_map(|i| quad(i / AROUND, i % AROUND)))
}
