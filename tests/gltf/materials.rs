//! Materials from files equal those made with the setters.

use crate::builder::{Gltf, flat};
use crate::pictures::{solid, white};
use andesite::asset::TextureSlot::{self, *};
use andesite::asset::{AlphaMode, Material, TextureFilter, TextureMap, WarningKind, Wrap};
use andesite::glam::vec2;
use serde_json::{Value, json};

fn load(material: Value) -> Material {
    let mut gltf = Gltf::triangle();
    gltf.material(material);
    gltf.load().materials()[0].clone()
}

fn default() -> Material {
    Material::new().metallic(1.0).roughness(1.0)
}

#[test]
fn what_is_left_out_gets_the_specifications_default() {
    assert_eq!(load(json!({})), default());
    assert_eq!(Gltf::triangle().load().materials(), [default()]);
    assert_eq!(load(json!({"alphaMode": "MASK"})), default().alpha_mode(AlphaMode::Mask(0.5)));
}

#[test]
fn every_factor_reaches_its_field() {
    let material = load(json!({
        "name": "all", "doubleSided": true, "alphaMode": "BLEND", "emissiveFactor": [0.5, 0.25, 1],
        "pbrMetallicRoughness": {"baseColorFactor": [0.1, 0.2, 0.3, 0.4], "metallicFactor": 0.11, "roughnessFactor": 0.12},
        "extensions": {
            "KHR_materials_emissive_strength": {"emissiveStrength": 8},
            "KHR_materials_ior": {"ior": 1.7},
            "KHR_materials_specular": {"specularFactor": 0.13, "specularColorFactor": [2, 1, 0]},
            "KHR_materials_clearcoat": {"clearcoatFactor": 0.14, "clearcoatRoughnessFactor": 0.15},
            "KHR_materials_sheen": {"sheenColorFactor": [0, 0.5, 1], "sheenRoughnessFactor": 0.16},
            "KHR_materials_transmission": {"transmissionFactor": 0.17},
            "KHR_materials_volume": {"thicknessFactor": 3, "attenuationDistance": 4, "attenuationColor": [1, 0.5, 0]},
            "KHR_materials_dispersion": {"dispersion": 5},
            "KHR_materials_iridescence": {
                "iridescenceFactor": 0.18, "iridescenceIor": 1.8,
                "iridescenceThicknessMinimum": 50, "iridescenceThicknessMaximum": 900,
            },
            "KHR_materials_anisotropy": {"anisotropyStrength": 0.19, "anisotropyRotation": -2},
        },
    }));
    let expected = (Material::new().named("all").double_sided().alpha_mode(AlphaMode::Blend))
        .emissive([0.5, 0.25, 1.0], 8.0)
        .base_color([0.1, 0.2, 0.3, 0.4])
        .metallic(0.11)
        .roughness(0.12)
        .ior(1.7)
        .specular(0.13, [2.0, 1.0, 0.0])
        .clearcoat(0.14, 0.15)
        .sheen([0.0, 0.5, 1.0], 0.16)
        .transmission(0.17)
        .thickness(3.0)
        .attenuation([1.0, 0.5, 0.0], 4.0)
        .dispersion(5.0)
        .iridescence(0.18, 1.8, [50.0, 900.0])
        .anisotropy(0.19, -2.0);
    assert_eq!(material, expected);
    assert_eq!(load(json!({"extensions": {"KHR_materials_unlit": {}}})), default().unlit());
}

#[test]
fn specular_glossiness_outranks_its_fallback() {
    let workflow = json!({"diffuseFactor": [0.5, 0, 0, 1], "specularFactor": [0, 0.5, 0], "glossinessFactor": 0.25});
    let material = load(json!({
        "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 1, 1]},
        "extensions": {"KHR_materials_pbrSpecularGlossiness": workflow},
    }));
    assert_eq!(
        material,
        default().base_color([0.5, 0.0, 0.0]).specular_glossiness([0.0, 0.5, 0.0], 0.25)
    );
}

#[test]
fn every_slot_takes_its_texture_transform_and_sampler() {
    let slots: [(TextureSlot, &str); 21] = [
        (BaseColor, "pbrMetallicRoughness/baseColorTexture"),
        (MetallicRoughness, "pbrMetallicRoughness/metallicRoughnessTexture"),
        (Normal, "normalTexture"),
        (Occlusion, "occlusionTexture"),
        (Emissive, "emissiveTexture"),
        (Specular, "extensions/KHR_materials_specular/specularTexture"),
        (SpecularColor, "extensions/KHR_materials_specular/specularColorTexture"),
        (Clearcoat, "extensions/KHR_materials_clearcoat/clearcoatTexture"),
        (ClearcoatRoughness, "extensions/KHR_materials_clearcoat/clearcoatRoughnessTexture"),
        (ClearcoatNormal, "extensions/KHR_materials_clearcoat/clearcoatNormalTexture"),
        (SheenColor, "extensions/KHR_materials_sheen/sheenColorTexture"),
        (SheenRoughness, "extensions/KHR_materials_sheen/sheenRoughnessTexture"),
        (Transmission, "extensions/KHR_materials_transmission/transmissionTexture"),
        (Thickness, "extensions/KHR_materials_volume/thicknessTexture"),
        (Iridescence, "extensions/KHR_materials_iridescence/iridescenceTexture"),
        (IridescenceThickness, "extensions/KHR_materials_iridescence/iridescenceThicknessTexture"),
        (Anisotropy, "extensions/KHR_materials_anisotropy/anisotropyTexture"),
        (
            DiffuseTransmission,
            "extensions/KHR_materials_diffuse_transmission/diffuseTransmissionTexture",
        ),
        (
            DiffuseTransmissionColor,
            "extensions/KHR_materials_diffuse_transmission/diffuseTransmissionColorTexture",
        ),
        (BaseColor, "extensions/KHR_materials_pbrSpecularGlossiness/diffuseTexture"),
        (
            SpecularGlossiness,
            "extensions/KHR_materials_pbrSpecularGlossiness/specularGlossinessTexture",
        ),
    ];
    for (slot, path) in slots {
        let mut gltf = Gltf::triangle();
        gltf.texture(&solid([1, 2, 3, 4], image::ImageFormat::Png));
        gltf.json["textures"][0]["sampler"] = 0.into();
        gltf.json["samplers"] =
            json!([{"magFilter": 9728, "minFilter": 9984, "wrapS": 33071, "wrapT": 33648}]);
        let transform = json!({"scale": [2, 3], "rotation": 0.5, "offset": [4, 5], "texCoord": 1});
        let info = json!({"index": 0, "extensions": {"KHR_texture_transform": transform}});
        gltf.material(path.rsplit('/').fold(info, |inner, key| json!({key: inner})));
        let model = gltf.load();
        let map = model.materials()[0].map(slot).unwrap();
        assert_eq!(map.texture().pixels()[0], [1, 2, 3, 4]);
        let expected = TextureMap::new(map.texture()).second_uvs().transform(
            vec2(2.0, 3.0),
            0.5,
            vec2(4.0, 5.0),
        );
        assert_eq!(
            *map,
            expected.filter(TextureFilter::Nearest).wrap(Wrap::Clamp, Wrap::Mirror),
            "{path}"
        );
    }
}

#[test]
fn a_higher_set_of_texture_coordinates_takes_a_free_place() {
    let mut gltf = Gltf::textured(&white());
    for set in 0..4 {
        gltf.attribute(&format!("TEXCOORD_{set}"), "VEC2", &[set as f32; 6]);
    }
    gltf.json["materials"][0]["occlusionTexture"] = json!({"index": 0, "texCoord": 3});
    let mesh = gltf.mesh();
    assert_eq!((flat(mesh.uvs()), flat(mesh.second_uvs())), (&[0.0; 6][..], &[3.0; 6][..]));
    gltf.json["materials"][0]["emissiveTexture"] = json!({"index": 0, "texCoord": 2});
    let mesh = gltf.mesh();
    assert_eq!([0, 1, 2, 3].map(|set| mesh.uv_set(set)[0].x), [0.0, 1.0, 2.0, 3.0]);
    gltf.json["materials"][0]["normalTexture"] = json!({"index": 0, "texCoord": 4});
    assert_eq!(gltf.mesh().second_uvs().len(), 0, "set 4 takes the place of set 1, and is absent");
    gltf.json["materials"][0]["pbrMetallicRoughness"]["metallicRoughnessTexture"] =
        json!({"index": 0, "texCoord": 1});
    gltf.warns(WarningKind::Unsupported, "Normal texture needs a fifth set");
}

#[test]
fn variants_name_other_materials() {
    let mut gltf = Gltf::textured(&white());
    let other = gltf.push("materials", json!({"emissiveTexture": {"index": 0}}));
    gltf.json["extensions"]["KHR_materials_variants"] =
        json!({"variants": [{"name": "day"}, {"name": "night"}]});
    gltf.primitive()["extensions"]["KHR_materials_variants"] =
        json!({"mappings": [{"material": other, "variants": [1]}]});
    let model = gltf.load();
    assert_eq!(model.variants(), ["day", "night"]);
    assert_eq!([0, 1].map(|variant| model.meshes()[0][0].material_in(variant)), [0, 1]);
    assert!(model.materials()[1].map(Emissive).is_some());
}
