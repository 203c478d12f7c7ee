//! What the JSON pointers of `KHR_animation_pointer` stand for.

use super::json::{self, Document, Int};
use super::material::{self, finite, positive, rgb, rgba, unit};
use super::{checked, item};
use crate::Result;
use crate::asset::pointer::{Animated, AnimatedMaterial, MaterialValue};
use crate::asset::{Material, Node, TextureSlot};
use crate::error::{bail, error};
use crate::scene::{Camera, Light, Property};
use glam::Vec3;

pub enum Target {
    /// What a plain channel could change too.
    Nodes(Vec<usize>, Property),
    /// With how many numbers it has.
    Other(Animated, usize),
}

pub fn node_property(name: &str) -> Option<Property> {
    Some(match name {
        "translation" => Property::Translation,
        "rotation" => Property::Rotation,
        "scale" => Property::Scale,
        "weights" => Property::Weights,
        _ => return None,
    })
}

pub fn resolve(pointer: &str, document: &Document, nodes: &[Node]) -> Result<Target> {
    let unknown =
        || error!(Unsupported, "\"{}\" cannot be animated", crate::asset::text::shown(pointer));
    let path = pointer.strip_prefix("/extensions/KHR_lights_punctual").unwrap_or(pointer);
    let ["", list, index, path] = path.splitn(4, '/').collect::<Vec<_>>()[..] else {
        return Err(unknown());
    };
    let index = Int(index.parse().map_err(|_| unknown())?);
    let target = match (list, path) {
        ("nodes", _) => node(checked(nodes, index, "node")?, path, nodes)?,
        ("meshes", "weights") => {
            let mesh = Some(checked(&document.meshes, index, "mesh")?);
            let follows =
                |&at: &usize| nodes[at].mesh == mesh && document.nodes[at].weights.is_empty();
            Some(Target::Nodes((0..nodes.len()).filter(follows).collect(), Property::Weights))
        }
        ("materials", _) => {
            let index = checked(&document.materials, index, "material")?;
            let value = factor(path).or_else(|| placement(path));
            value.map(|(value, width)| Target::Other(Animated::Material(index, value), width))
        }
        ("lights", _) => {
            let index = checked(&document.extensions.lights.lights, index, "light")?;
            let width = if path == "color" { 3 } else { 1 };
            light(path).map(|set| Target::Other(Animated::Light(index, set), width))
        }
        ("cameras", _) => {
            let kind = &item(&document.cameras, index, "camera")?.r#type;
            let set = path.strip_prefix(kind.as_str()).and_then(camera);
            set.map(|set| Target::Other(Animated::Camera(index.0, set), 1))
        }
        _ => None,
    };
    target.ok_or_else(unknown)
}

fn node(node: usize, path: &str, nodes: &[Node]) -> Result<Option<Target>> {
    if let Some(target) = path.strip_prefix("weights/").and_then(|it| it.parse().ok()) {
        if target >= nodes[node].weights.len() {
            bail!(InvalidData, "node {node} has no morph target {target}");
        }
        return Ok(Some(Target::Other(Animated::Weight { node, target }, 1)));
    }
    Ok(match path {
        "extensions/KHR_node_visibility/visible" => {
            Some(Target::Other(Animated::Visibility { node }, 1))
        }
        _ => node_property(path).map(|property| Target::Nodes(vec![node], property)),
    })
}

fn light(path: &str) -> Option<fn(Light, [f32; 4]) -> Light> {
    Some(match path {
        "color" => |it, [r, g, b, _]| it.with_color(rgb([r, g, b])),
        "intensity" => |it, [value, ..]| it.with_intensity(value),
        "range" => |it, [value, ..]| it.with_range(value),
        "spot/innerConeAngle" => |it, [inner, ..]| it.with_cone(inner, it.cone()[1].max(inner)),
        "spot/outerConeAngle" => |it, [outer, ..]| it.with_cone(it.cone()[0], outer),
        _ => return None,
    })
}

fn camera(path: &str) -> Option<fn(Camera, f32) -> Camera> {
    Some(match path {
        "/yfov" => Camera::with_fov,
        "/ymag" => |it, half| it.with_orthographic(2.0 * half),
        "/znear" => Camera::with_near,
        "/zfar" => Camera::with_far,
        // The viewport sets the shape of the picture.
        "/aspectRatio" | "/xmag" => |it, _| it,
        _ => return None,
    })
}

/// Names are unique among the extensions, so the part of the path that names one can go.
fn within_extension(path: &str) -> &str {
    let rest = path.strip_prefix("extensions/KHR_materials_").and_then(|it| it.split_once('/'));
    rest.map_or(path.strip_prefix("pbrMetallicRoughness/").unwrap_or(path), |(_, rest)| rest)
}

fn factor(path: &str) -> Option<(MaterialValue, usize)> {
    macro_rules! one {
        ($limit:ident, $($field:tt)*) => {
            (|it, [value, ..]| it.$($field)* = $limit(value), 1)
        };
    }
    macro_rules! color {
        ($($field:tt)*) => { (|it, [r, g, b, _]| it.$($field)* = rgb([r, g, b]), 3) };
    }
    type Setter = fn(&mut AnimatedMaterial, [f32; 4]);
    let (set, width): (Setter, usize) = match within_extension(path) {
        "baseColorFactor" | "diffuseFactor" => {
            (|it, value| it.material.base_color = rgba(value), 4)
        }
        "metallicFactor" => one!(unit, material.metallic),
        "roughnessFactor" => one!(unit, material.roughness),
        "alphaCutoff" => (|it, [value, ..]| it.set_cutoff(positive(value)), 1),
        "emissiveFactor" => color!(emissive_color),
        "emissiveStrength" => one!(positive, emissive_strength),
        "normalTexture/scale" => one!(finite, material.normal_scale),
        "occlusionTexture/strength" => one!(unit, material.occlusion_strength),
        "ior" => one!(positive, material.ior),
        "specularFactor" => one!(unit, material.specular),
        "specularColorFactor" => color!(material.specular_color),
        "clearcoatFactor" => one!(unit, material.clearcoat),
        "clearcoatRoughnessFactor" => one!(unit, material.clearcoat_roughness),
        "clearcoatNormalTexture/scale" => one!(finite, material.clearcoat_normal_scale),
        "sheenColorFactor" => color!(material.sheen_color),
        "sheenRoughnessFactor" => one!(unit, material.sheen_roughness),
        "transmissionFactor" => one!(unit, material.transmission),
        "diffuseTransmissionFactor" => one!(unit, material.diffuse_transmission),
        "diffuseTransmissionColorFactor" => color!(material.diffuse_transmission_color),
        "thicknessFactor" => one!(positive, material.thickness),
        "attenuationDistance" => one!(positive, material.attenuation_distance),
        "attenuationColor" => color!(material.attenuation_color),
        "dispersion" => one!(positive, material.dispersion),
        "iridescenceFactor" => one!(unit, material.iridescence),
        "iridescenceIor" => {
            (|it, [ior, ..]| it.material.iridescence_ior = positive(ior).max(1.0), 1)
        }
        "iridescenceThicknessMinimum" => one!(positive, material.iridescence_thickness[0]),
        "iridescenceThicknessMaximum" => one!(positive, material.iridescence_thickness[1]),
        "anisotropyStrength" => one!(unit, material.anisotropy),
        "anisotropyRotation" => one!(finite, material.anisotropy_rotation),
        _ => return None,
    };
    Some((MaterialValue::Factor(set), width))
}

fn placement(path: &str) -> Option<(MaterialValue, usize)> {
    use TextureSlot::*;
    let (name, part) =
        within_extension(path).split_once("Texture/extensions/KHR_texture_transform/")?;
    let slot = match name {
        "baseColor" | "diffuse" => BaseColor,
        "metallicRoughness" => MetallicRoughness,
        "normal" => Normal,
        "occlusion" => Occlusion,
        "emissive" => Emissive,
        "specular" => Specular,
        "specularColor" => SpecularColor,
        "clearcoat" => Clearcoat,
        "clearcoatRoughness" => ClearcoatRoughness,
        "clearcoatNormal" => ClearcoatNormal,
        "sheenColor" => SheenColor,
        "sheenRoughness" => SheenRoughness,
        "transmission" => Transmission,
        "thickness" => Thickness,
        "iridescence" => Iridescence,
        "iridescenceThickness" => IridescenceThickness,
        "anisotropy" => Anisotropy,
        "specularGlossiness" => SpecularGlossiness,
        "diffuseTransmission" => DiffuseTransmission,
        "diffuseTransmissionColor" => DiffuseTransmissionColor,
        _ => return None,
    };
    let (start, count) = match part {
        "offset" => (0, 2),
        "rotation" => (2, 1),
        "scale" => (3, 2),
        _ => return None,
    };
    Some((MaterialValue::Placement(slot, start, count), count))
}

/// The rest state of a material that an animation changes.
pub fn animated_material(json: &json::Material, material: &Material) -> AnimatedMaterial {
    let strength = json.extensions.as_ref().and_then(|it| it.emissive.emissive_strength);
    let placement = |(slot, info): (TextureSlot, &json::TextureInfo)| {
        let transform = &info.extensions.transform;
        let ([u, v], [width, height]) = (transform.offset, transform.scale.unwrap_or([1.0; 2]));
        (slot, [u, v, transform.rotation, width, height].map(finite))
    };
    AnimatedMaterial {
        material: material.clone(),
        emissive_color: Vec3::from(json.emissive_factor.map(positive)),
        emissive_strength: strength.map_or(1.0, positive),
        placements: material::textures(json).into_iter().map(placement).collect(),
    }
}
