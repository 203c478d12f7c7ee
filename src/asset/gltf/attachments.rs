//! Cameras and lights.

use super::json;
use crate::Result;
use crate::error::{bail, ensure};
use crate::scene::{Camera, Light};
use glam::Vec3;
use std::f32::consts::FRAC_PI_4;

pub fn camera(json: &json::Camera) -> Result<(String, Camera)> {
    let camera = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z);
    let (camera, lens) = match (json.r#type.as_str(), &json.perspective, &json.orthographic) {
        ("perspective", Some(lens), _) => (camera.with_fov(lens.yfov), lens),
        ("orthographic", _, Some(lens)) => (camera.with_orthographic(2.0 * lens.ymag.abs()), lens),
        (other, ..) => bail!(InvalidData, "its type is {other:?}, and it has no such lens"),
    };
    let camera = camera.with_near(lens.znear).with_far(lens.zfar.unwrap_or(f32::INFINITY));
    Ok((json.name.clone().unwrap_or_default(), camera))
}

pub fn light(json: &json::Light) -> Result<Light> {
    let (color, intensity) =
        (json.color.map_or(Vec3::ONE, Vec3::from), json.intensity.unwrap_or(1.0));
    ensure!((color * intensity).is_finite(), InvalidData, "its colour or intensity is not finite");
    let light = match json.r#type.as_str() {
        "directional" => Light::directional(Vec3::NEG_Z, intensity),
        "point" => Light::point(Vec3::ZERO, intensity),
        "spot" => Light::spot(Vec3::ZERO, Vec3::NEG_Z, intensity)
            .with_cone(json.spot.inner_cone_angle, json.spot.outer_cone_angle.unwrap_or(FRAC_PI_4)),
        other => bail!(InvalidData, "{other:?} is not a type of light"),
    };
    Ok(light.with_color(color).with_range(json.range.unwrap_or(f32::INFINITY)))
}
