//! The factors and texture references of one material.

use super::json::{self, TextureInfo};
use crate::asset::material::SpecularGlossiness;
use crate::asset::{AlphaMode, Material, TextureSlot};
use glam::{Vec3, Vec4};

/// Large enough for any real factor, and small enough that shaders cannot overflow with it.
const HUGE: f32 = 1e12;

pub fn unit(value: f32) -> f32 {
    value.clamp(0.0, 1.0)
}

pub fn positive(value: f32) -> f32 {
    value.clamp(0.0, HUGE)
}

pub fn finite(value: f32) -> f32 {
    value.clamp(-HUGE, HUGE)
}

pub fn rgb(color: [f32; 3]) -> Vec3 {
    color.map(positive).into()
}

pub fn rgba([r, g, b, a]: [f32; 4]) -> Vec4 {
    rgb([r, g, b]).extend(unit(a))
}

/// The material without its textures. Factors are clamped to the range that they can have.
pub fn factors(json: &json::Material, warn: impl Fn(String)) -> Material {
    let (default, pbr) = (Material::gltf_default(), &json.pbr_metallic_roughness);
    let scale =
        |map: &Option<Box<TextureInfo>>| map.as_ref().and_then(|map| map.scale).map_or(1.0, finite);
    let core = Material {
        name: json.name.clone().unwrap_or_default(),
        base_color: pbr.base_color_factor.map_or(default.base_color, rgba),
        metallic: pbr.metallic_factor.map_or(default.metallic, unit),
        roughness: pbr.roughness_factor.map_or(default.roughness, unit),
        normal_scale: scale(&json.normal_texture),
        occlusion_strength: json
            .occlusion_texture
            .as_ref()
            .and_then(|map| map.strength)
            .map_or(1.0, unit),
        emissive: rgb(json.emissive_factor),
        alpha_mode: match json.alpha_mode.as_deref() {
            None | Some("OPAQUE") => AlphaMode::Opaque,
            Some("MASK") => AlphaMode::Mask(json.alpha_cutoff.map_or(0.5, positive)),
            Some("BLEND") => AlphaMode::Blend,
            Some(other) => {
                warn(format!("{other:?} is not an alpha mode, so it is opaque"));
                AlphaMode::Opaque
            }
        },
        double_sided: json.double_sided,
        ..default
    };
    let Some(extensions) = json.extensions.as_deref() else { return core };
    let (clearcoat, volume, iridescence) =
        (&extensions.clearcoat, &extensions.volume, &extensions.iridescence);
    let scattering = &extensions.diffuse_transmission;
    let mut material = Material {
        unlit: extensions.unlit.is_some(),
        emissive: core.emissive * extensions.emissive.emissive_strength.map_or(1.0, positive),
        ior: extensions.ior.ior.map_or(core.ior, positive),
        specular: extensions.specular.specular_factor.map_or(core.specular, unit),
        specular_color: extensions.specular.specular_color_factor.map_or(core.specular_color, rgb),
        clearcoat: unit(clearcoat.clearcoat_factor),
        clearcoat_roughness: unit(clearcoat.clearcoat_roughness_factor),
        clearcoat_normal_scale: scale(&clearcoat.clearcoat_normal_texture),
        sheen_color: rgb(extensions.sheen.sheen_color_factor),
        sheen_roughness: unit(extensions.sheen.sheen_roughness_factor),
        transmission: unit(extensions.transmission.transmission_factor),
        diffuse_transmission: unit(scattering.diffuse_transmission_factor),
        diffuse_transmission_color: scattering
            .diffuse_transmission_color_factor
            .map_or(Vec3::ONE, rgb),
        thickness: positive(volume.thickness_factor),
        attenuation_color: volume.attenuation_color.map_or(core.attenuation_color, rgb),
        attenuation_distance: volume
            .attenuation_distance
            .filter(|&metres| metres > 0.0)
            .unwrap_or(f32::INFINITY),
        dispersion: positive(extensions.dispersion.dispersion),
        iridescence: unit(iridescence.iridescence_factor),
        iridescence_ior: iridescence
            .iridescence_ior
            .map_or(core.iridescence_ior, |ior| ior.clamp(1.0, HUGE)),
        iridescence_thickness: [
            iridescence
                .iridescence_thickness_minimum
                .map_or(core.iridescence_thickness[0], positive),
            iridescence
                .iridescence_thickness_maximum
                .map_or(core.iridescence_thickness[1], positive),
        ],
        anisotropy: unit(extensions.anisotropy.anisotropy_strength),
        anisotropy_rotation: finite(extensions.anisotropy.anisotropy_rotation),
        ..core
    };
    if let Some(workflow) = &extensions.specular_glossiness {
        material.base_color = workflow.diffuse_factor.map_or(Vec4::ONE, rgba);
        material.specular_glossiness = Some(SpecularGlossiness {
            specular: workflow.specular_factor.map_or(Vec3::ONE, rgb),
            glossiness: workflow.glossiness_factor.map_or(1.0, unit),
        });
    }
    material
}

/// The textures that have an effect, by slot.
pub fn textures(json: &json::Material) -> Vec<(TextureSlot, &TextureInfo)> {
    use TextureSlot::*;
    let (pbr, extensions) = (&json.pbr_metallic_roughness, json.extensions.as_deref());
    let mut slots = match extensions.and_then(|extensions| extensions.specular_glossiness.as_ref())
    {
        Some(it) => vec![
            (BaseColor, &it.diffuse_texture),
            (SpecularGlossiness, &it.specular_glossiness_texture),
        ],
        None => vec![
            (BaseColor, &pbr.base_color_texture),
            (MetallicRoughness, &pbr.metallic_roughness_texture),
        ],
    };
    slots.extend([
        (Normal, &json.normal_texture),
        (Occlusion, &json.occlusion_texture),
        (Emissive, &json.emissive_texture),
    ]);
    match extensions {
        Some(it) if it.unlit.is_some() => slots.truncate(1),
        Some(it) => slots.extend([
            (Specular, &it.specular.specular_texture),
            (SpecularColor, &it.specular.specular_color_texture),
            (Clearcoat, &it.clearcoat.clearcoat_texture),
            (ClearcoatRoughness, &it.clearcoat.clearcoat_roughness_texture),
            (ClearcoatNormal, &it.clearcoat.clearcoat_normal_texture),
            (SheenColor, &it.sheen.sheen_color_texture),
            (SheenRoughness, &it.sheen.sheen_roughness_texture),
            (Transmission, &it.transmission.transmission_texture),
            (Thickness, &it.volume.thickness_texture),
            (Iridescence, &it.iridescence.iridescence_texture),
            (IridescenceThickness, &it.iridescence.iridescence_thickness_texture),
            (Anisotropy, &it.anisotropy.anisotropy_texture),
            (DiffuseTransmission, &it.diffuse_transmission.diffuse_transmission_texture),
            (DiffuseTransmissionColor, &it.diffuse_transmission.diffuse_transmission_color_texture),
        ]),
        None => {}
    }
    slots.sort_by_key(|pair| pair.0);
    slots.into_iter().filter_map(|(slot, map)| Some((slot, map.as_deref()?))).collect()
}
