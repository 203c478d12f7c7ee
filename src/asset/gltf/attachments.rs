//! Cameras and lights.

use super::{json, within};
use crate::Result;
use crate::asset::{ModelData, context::Context};
use crate::error::{bail, ensure};
use crate::scene::{Camera, Light};
use glam::Vec3;
use std::f32::consts::FRAC_PI_4;

/// One that makes no sense keeps its index, but no node carries it.
pub fn load(model: &mut ModelData, document: &json::Document, context: &Context) -> Result<()> {
    let cameras = each(&document.cameras, "camera", camera, context)?;
    let lights = each(&document.extensions.lights.lights, "light", light, context)?;
    for node in &mut model.nodes {
        node.camera = node.camera.filter(|&index| cameras[index].is_some());
        node.light = node.light.filter(|&index| lights[index].is_some());
    }
    model.cameras = cameras.into_iter().map(Option::unwrap_or_default).collect();
    let dark = Light::point(Vec3::ZERO, 0.0);
    model.lights = lights.into_iter().map(|light| light.unwrap_or(dark)).collect();
    Ok(())
}

fn each<T, U>(
    list: &[T],
    what: &str,
    convert: fn(&T) -> Result<U>,
    context: &Context,
) -> Result<Vec<Option<U>>> {
    let converted = list.iter().enumerate().map(|(at, json)| within(what, at, || convert(json)));
    converted.map(|result| context.tolerate(result, "it is left out")).collect()
}

fn camera(json: &json::Camera) -> Result<(String, Camera)> {
    let camera = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z);
    let (camera, lens) = match (json.r#type.as_str(), &json.perspective, &json.orthographic) {
        ("perspective", Some(lens), _) => (camera.with_fov(lens.yfov), lens),
        ("orthographic", _, Some(lens)) => (camera.with_orthographic(2.0 * lens.ymag.abs()), lens),
        (other, ..) => bail!(InvalidData, "its type is {other:?}, and it has no such lens"),
    };
    let camera = camera.with_near(lens.znear).with_far(lens.zfar.unwrap_or(f32::INFINITY));
    Ok((json.name.clone().unwrap_or_default(), camera))
}

fn light(json: &json::Light) -> Result<Light> {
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
