//! The JSON of a material and of its extensions.

use super::{Int, objects};

type Map = Option<Box<TextureInfo>>;

objects! {
    Material {
        name: Option<String>,
        pbr_metallic_roughness: MetallicRoughness,
        normal_texture: Map,
        occlusion_texture: Map,
        emissive_texture: Map,
        emissive_factor: [f32; 3],
        alpha_mode: Option<String>,
        alpha_cutoff: Option<f32>,
        double_sided: bool,
        extensions: Option<Box<Extensions>>,
    }
    MetallicRoughness {
        base_color_factor: Option<[f32; 4]>,
        base_color_texture: Map,
        metallic_factor: Option<f32>,
        roughness_factor: Option<f32>,
        metallic_roughness_texture: Map,
    }
    Extensions {
        #[serde(rename = "KHR_materials_unlit")]
        unlit: Option<serde::de::IgnoredAny>,
        #[serde(rename = "KHR_materials_emissive_strength")]
        emissive: EmissiveStrength,
        #[serde(rename = "KHR_materials_ior")]
        ior: Ior,
        #[serde(rename = "KHR_materials_specular")]
        specular: Specular,
        #[serde(rename = "KHR_materials_clearcoat")]
        clearcoat: Clearcoat,
        #[serde(rename = "KHR_materials_sheen")]
        sheen: Sheen,
        #[serde(rename = "KHR_materials_transmission")]
        transmission: Transmission,
        #[serde(rename = "KHR_materials_diffuse_transmission")]
        diffuse_transmission: DiffuseTransmission,
        #[serde(rename = "KHR_materials_volume")]
        volume: Volume,
        #[serde(rename = "KHR_materials_dispersion")]
        dispersion: Dispersion,
        #[serde(rename = "KHR_materials_iridescence")]
        iridescence: Iridescence,
        #[serde(rename = "KHR_materials_anisotropy")]
        anisotropy: Anisotropy,
        #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
        specular_glossiness: Option<SpecularGlossiness>,
    }
    EmissiveStrength {
        emissive_strength: Option<f32>,
    }
    Ior {
        ior: Option<f32>,
    }
    Specular {
        specular_factor: Option<f32>,
        specular_texture: Map,
        specular_color_factor: Option<[f32; 3]>,
        specular_color_texture: Map,
    }
    Clearcoat {
        clearcoat_factor: f32,
        clearcoat_texture: Map,
        clearcoat_roughness_factor: f32,
        clearcoat_roughness_texture: Map,
        clearcoat_normal_texture: Map,
    }
    Sheen {
        sheen_color_factor: [f32; 3],
        sheen_color_texture: Map,
        sheen_roughness_factor: f32,
        sheen_roughness_texture: Map,
    }
    Transmission {
        transmission_factor: f32,
        transmission_texture: Map,
    }
    DiffuseTransmission {
        diffuse_transmission_factor: f32,
        diffuse_transmission_texture: Map,
        diffuse_transmission_color_factor: Option<[f32; 3]>,
        diffuse_transmission_color_texture: Map,
    }
    Volume {
        thickness_factor: f32,
        thickness_texture: Map,
        attenuation_distance: Option<f32>,
        attenuation_color: Option<[f32; 3]>,
    }
    Dispersion {
        dispersion: f32,
    }
    Iridescence {
        iridescence_factor: f32,
        iridescence_texture: Map,
        iridescence_ior: Option<f32>,
        iridescence_thickness_minimum: Option<f32>,
        iridescence_thickness_maximum: Option<f32>,
        iridescence_thickness_texture: Map,
    }
    Anisotropy {
        anisotropy_strength: f32,
        anisotropy_rotation: f32,
        anisotropy_texture: Map,
    }
    SpecularGlossiness {
        diffuse_factor: Option<[f32; 4]>,
        diffuse_texture: Map,
        specular_factor: Option<[f32; 3]>,
        glossiness_factor: Option<f32>,
        specular_glossiness_texture: Map,
    }
    TextureInfo {
        index: Option<Int>,
        tex_coord: Int,
        scale: Option<f32>,
        strength: Option<f32>,
        extensions: TextureInfoExtensions,
    }
    TextureInfoExtensions {
        #[serde(rename = "KHR_texture_transform")]
        transform: TextureTransform,
    }
    TextureTransform {
        offset: [f32; 2],
        rotation: f32,
        scale: Option<[f32; 2]>,
        tex_coord: Option<Int>,
    }
}
