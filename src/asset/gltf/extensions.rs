//! Which extensions this build understands.

use super::json::Document;
use crate::Result;
use crate::asset::{WarningKind, context::Context};
use crate::error::bail;

const ALWAYS: &[&str] = &[
    "CESIUM_RTC",
    "EXT_mesh_gpu_instancing",
    "KHR_animation_pointer",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    "MSFT_texture_dds",
];

/// An extension, its cargo feature, and whether that is on.
const BY_FEATURE: &[(&str, &str, bool)] = &[
    ("EXT_meshopt_compression", "meshopt", cfg!(feature = "meshopt")),
    ("EXT_texture_webp", "webp", cfg!(feature = "webp")),
    ("KHR_draco_mesh_compression", "draco", cfg!(feature = "draco")),
    ("KHR_meshopt_compression", "meshopt", cfg!(feature = "meshopt")),
    ("KHR_texture_basisu", "basisu", cfg!(feature = "basisu")),
];

/// Refuses a file that needs an extension we lack, and warns of one that it merely uses.
pub fn check(document: &Document, context: &Context) -> Result<()> {
    for name in &document.extensions_required {
        if let Some(obstacle) = obstacle(name) {
            bail!(Unsupported, "the file requires the extension {name}, which {obstacle}");
        }
    }
    for name in &document.extensions_used {
        if let Some(obstacle) = obstacle(name) {
            context.warn(
                WarningKind::Unsupported,
                format_args!("the extension {name} is ignored: it {obstacle}"),
            );
        }
    }
    Ok(())
}

fn obstacle(name: &str) -> Option<String> {
    match BY_FEATURE.iter().find(|entry| entry.0 == name) {
        Some(&(_, feature, enabled)) => {
            (!enabled).then(|| format!("needs andesite's `{feature}` feature"))
        }
        None => (!ALWAYS.contains(&name)).then(|| "is not supported".into()),
    }
}
