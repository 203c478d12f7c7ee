//! An exposure for lights in real units, which can be hundreds of times as strong as a display.

use super::{Bounds, Light, LightKind};
use glam::{Vec3, vec3};
use std::f32::consts::PI;

/// Up to this many times white, tone mapping still leaves a surface its colour.
const TOLERATED: f32 = 4.0;
/// Bright spots on less than the rest of a model may burn.
const SHARE: f32 = 0.8;

/// The exposure at which `lights` make a white surface white at the brighter places of `pieces`,
/// if they would burn it at an exposure of 1. Shadows are not considered.
pub(crate) fn exposure_for(lights: &[Light], pieces: &[Bounds]) -> Option<f32> {
    let mut samples: Vec<(f32, f32)> = Vec::new();
    for piece in pieces {
        let size = piece.size();
        // Points and lines have no area.
        let area = size.dot(vec3(size.y, size.z, size.x)).max(size.length_squared() * 1e-3);
        samples.extend((0..27).map(|at| {
            let steps = Vec3::from([at % 3, at / 3 % 3, at / 9].map(|step| step as f32));
            let point = piece.min() + size * (steps + 0.5) / 3.0;
            // A bulb may hang within the piece, but then the surface is not where the bulb is.
            let nearest = piece.radius() * 0.25;
            (lights.iter().map(|light| lux(light, point, nearest)).sum(), area)
        }));
    }
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = SHARE * samples.iter().map(|it| it.1).sum::<f32>();
    let &(lux, _) = samples.iter().find(|it| {
        left -= it.1;
        left <= 0.0
    })?;
    (lux > TOLERATED * PI && lux.is_finite()).then(|| PI / lux)
}

/// What arrives at `point`, on a surface that faces the light.
fn lux(light: &Light, point: Vec3, nearest: f32) -> f32 {
    let strength = light.intensity() * glam::Vec4::from(light.color()).truncate().max_element();
    if light.kind() == LightKind::Directional {
        return strength;
    }
    let (direction, distance) = (point - light.position()).normalize_and_length();
    let fade = light.range().map_or(1.0, |range| (1.0 - (distance / range).powi(4)).max(0.0));
    let is_outside =
        light.kind() == LightKind::Spot && direction.dot(light.direction()) < light.cone()[1].cos();
    if is_outside { 0.0 } else { strength * fade / distance.max(nearest).powi(2) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_light_that_burns_the_model_counts() {
        let cube = [Bounds::new(Vec3::splat(-0.5), Vec3::splat(0.5))];
        let exposure = |light: Light| exposure_for(&[light], &cube);
        assert_eq!(exposure(Light::directional(Vec3::NEG_Y, 683.0)), Some(PI / 683.0));
        let far_bulb = exposure(Light::point(Vec3::Y * 100.0, 1e7)).unwrap();
        assert!((far_bulb / (PI / 1000.0) - 1.0).abs() < 0.01, "{far_bulb}");
        for harmless in [
            Light::directional(Vec3::NEG_Y, 10.0),
            Light::point(Vec3::Y * 100.0, 54351.0),
            Light::point(Vec3::Y * 5.0, 54351.0).with_range(4.0),
            Light::spot(Vec3::Y * 5.0, Vec3::Y, 54351.0),
        ] {
            assert_eq!(exposure(harmless), None, "{harmless:?}");
        }
    }
}
