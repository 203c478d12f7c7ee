//! The path tracer, against light that is integrated here.

use crate::offers;
use crate::oracle::linear;
use crate::support::{example, exits, screenshot};
use andesite::Picture;
use andesite::glam::{Vec3, vec3};
use andesite::gpu::Feature;
use std::f32::consts::PI;

/// The mean light of the 81 pixels around a point of the room.
fn light_at(picture: &Picture, point: Vec3) -> Vec3 {
    let seen = point - vec3(0.0, 1.0, 3.8);
    let [x, y] = [seen.x, -seen.y].map(|side| (240.0 + 240.0 * side / (0.37 * -seen.z)) as u32);
    (0..81).map(|i| linear(picture.pixel(x + i % 9 - 4, y + i / 9 - 4))).sum::<Vec3>() / 81.0
}

/// What a white matt surface reflects of the whole lamp.
fn lamplight(point: Vec3, normal: Vec3) -> Vec3 {
    let form_factors = (0..400).map(|cell| {
        let [x, z] = [cell % 20, cell / 20].map(|step| (step as f32 - 9.5) / 20.0 * 0.7);
        let offset = vec3(x, 1.97, z) - point;
        normal.dot(offset) * offset.y / offset.length_squared().powi(2) * 0.49 / 400.0 / PI
    });
    vec3(11.0, 9.5, 7.5) * form_factors.sum::<f32>()
}

#[test]
fn light_falls_as_it_is_integrated_and_bounces_into_shadows() {
    const EXAMPLE: &str = "path_tracer";
    let mut lacking = example(EXAMPLE);
    lacking.env("ANDESITE_SCREENSHOT", "unused.png");
    let has_rays = offers(Feature::RayTracingPipeline);
    if has_rays {
        lacking.env("ANDESITE_WITHOUT", "RayTracingPipeline");
    }
    let message = exits(0, &mut lacking).stderr;
    assert!(message.contains("RayTracingPipeline") && message.lines().count() == 1, "{message}");
    if !has_rays {
        return;
    }

    let [direct, bounced] = ["1,,", ",,"].map(|keys| screenshot(&mut example(EXAMPLE), keys).0);
    for (point, normal, color) in [
        (vec3(0.0, 0.0, 0.8), Vec3::Y, Vec3::splat(0.75)),
        (vec3(0.5, 1.2, -1.0), Vec3::Z, Vec3::splat(0.75)),
        (vec3(-1.0, 1.2, 0.4), Vec3::X, vec3(0.7, 0.06, 0.05)),
        (vec3(1.0, 1.2, 0.4), Vec3::NEG_X, vec3(0.08, 0.5, 0.12)),
    ] {
        let (found, wanted) = (light_at(&direct, point), color * lamplight(point, normal));
        assert!((found / wanted).abs_diff_eq(Vec3::ONE, 0.08), "{point}: {found} is not {wanted}");
    }
    // Beside the tall box and the red wall, and on the ceiling by the green one.
    for (point, channel) in [(vec3(-0.88, 0.15, -1.0), 0), (vec3(0.85, 2.0, 0.0), 1)] {
        assert_eq!(light_at(&direct, point), Vec3::ZERO, "{point}");
        let light = light_at(&bounced, point);
        assert!(light[channel] > 0.01 && light.max_position() == channel, "{point}: {light}");
    }
    // The mirror ball shows nothing until paths go on from it.
    let ball = vec3(0.45, 0.2, 0.45);
    assert!(light_at(&direct, ball) == Vec3::ZERO && light_at(&bounced, ball).x > 0.03);
}
