//! Glass, metal, lacquer and cloth under one low sun, all made in code. Drag to look around.

use andesite::asset::Panorama;
use andesite::prelude::*;
use std::f32::consts::TAU;

const SUN: Vec3 = vec3(-0.62, 0.55, 0.42);

fn main() -> andesite::Result<()> {
    let mut app = App::builder("Showcase").size(1400, 640).build()?;
    let engine = app.engine();
    engine.settings_mut().environment =
        engine.loader().add_environment(&Panorama::from_fn(512, room))?;

    let plain = |hex, roughness| Material::from(Color::hex(hex)).metallic(0.0).roughness(roughness);
    let metal = |hex, roughness| plain(hex, roughness).metallic(1.0);
    let glass = plain(0xffffff, 0.0).transmission(1.0).thickness(0.8).ior(1.5);
    let place = |x, y, z, scale: Vec3| Transform::at(vec3(x, y, z)).with_scale(scale).matrix();
    let ball = |x, z, size: f32| place(x, size / 2.0, z, Vec3::splat(size));
    let things = [
        (Mesh::plane(), plain(0x59636e, 0.6), place(0.0, 0.0, 0.0, Vec3::splat(40.0))),
        (Mesh::cylinder(), plain(0xe9e4da, 0.5), place(0.0, 0.15, -0.3, vec3(1.9, 0.3, 1.9))),
        (knot(), metal(0xffd88a, 0.2), place(0.0, 1.17, -0.3, Vec3::splat(0.27))),
        (Mesh::sphere(), glass.clone().dispersion(1.0), ball(-1.3, 1.2, 0.95)),
        (Mesh::sphere(), plain(0xb3101a, 0.5).clearcoat(1.0, 0.03), ball(1.75, 0.45, 0.95)),
        (
            Mesh::sphere(),
            metal(0x8a8a8a, 0.12).iridescence(1.0, 1.8, [300.0, 420.0]),
            ball(0.75, 1.55, 0.55),
        ),
        (
            Mesh::torus(),
            plain(0x10205e, 0.9).sheen(Color::hex(0x7fa8ff), 0.45),
            place(-2.5, 0.17, 0.2, Vec3::splat(1.35)),
        ),
        (Mesh::cone(), metal(0xf0a080, 0.35), place(2.8, 0.7, -0.9, vec3(0.9, 1.4, 0.9))),
    ];
    let mut scene = Vec::new();
    for (mesh, material, transform) in things {
        scene.push((engine.add_model((mesh, material))?, transform));
    }

    let mut camera = Camera::look_at(vec3(0.0, 2.7, 7.2), vec3(0.0, 0.7, 0.0)).with_fov(0.44);
    app.run(|frame, input| {
        input.orbit(&mut camera);
        frame.set_camera(&camera);
        frame.add_light(&Light::directional(-SUN, 3.0).with_color(Color::hex(0xffe9cf)));
        for (model, transform) in &scene {
            frame.draw(model, *transform);
        }
        Ok(())
    })
}

/// The light that arrives from `direction`: a dim room with three soft boxes.
fn room(direction: Vec3) -> Vec3 {
    let soft_box = |towards: Vec3, radius: f32| {
        ((radius - direction.angle_between(towards)) * 20.0).clamp(0.0, 1.0)
    };
    vec3(0.08, 0.09, 0.11).lerp(vec3(0.3, 0.36, 0.46), (direction.y * 2.0 + 0.3).clamp(0.0, 1.0))
        + vec3(5.0, 4.5, 3.8) * soft_box(SUN, 0.35)
        + vec3(1.6, 2.2, 3.2) * soft_box(vec3(1.0, 0.5, -0.5), 0.4)
        + Vec3::splat(1.5) * soft_box(vec3(0.6, 0.5, 1.0), 0.3)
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
