//! A material, packed as shaders/lib/material.glsl reads it.

use super::textures::Unit;
use super::{Store, TextureSet};
use crate::Result;
use crate::asset::{AlphaMode, Material, TextureSlot, Warning, WarningKind};
use crate::engine::interface::Features;
use glam::{Affine2, Vec2, Vec3, Vec4, vec4};
use std::sync::Arc;

/// Core slots have a sampler each. Those of extensions share the rest.
const CORE_SLOTS: u32 = 5;
const SAMPLERS: u32 = SAMPLER_NAMES.len() as u32;

/// From this alpha on, a fragment of a blended surface counts as opaque.
pub(crate) const SOLID_ALPHA: f32 = 0.97;

/// The shaders' samplers, by a unit's binding.
pub(crate) const SAMPLER_NAMES: [&str; 12] = [
    "base_color_map",
    "metallic_roughness_map",
    "normal_map",
    "occlusion_map",
    "emissive_map",
    "layer_map_0",
    "layer_map_1",
    "layer_map_2",
    "layer_map_3",
    "layer_map_4",
    "layer_map_5",
    "layer_map_6",
];

pub(crate) type MaterialKey = (Features, Maps, u64, bool, Vec<[u32; 4]>);

/// Specialisation constants: a bit for each slot, and the sampler of each shared one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Maps {
    pub present: u32,
    /// These two are the low and the high bit of a slot's set of coordinates.
    pub second_uvs: u32,
    pub high_uvs: u32,
    pub transformed: u32,
    pub units: u64,
}

impl Maps {
    pub const CORE: u32 = (1 << CORE_SLOTS) - 1;

    pub fn bit(slot: TextureSlot) -> u32 {
        1 << slot as u32
    }

    /// Only these slots. `transformed` stays whole, since it also says where rows are.
    pub fn only(self, slots: u32) -> Self {
        let present = self.present & slots;
        if present == 0 {
            return Self::default();
        }
        let (second_uvs, high_uvs) = (self.second_uvs & present, self.high_uvs & present);
        Self { present, second_uvs, high_uvs, ..self }
    }

    /// The texture coordinates that they read.
    pub fn attributes(self) -> Features {
        Features::UVS.when(self.present & !self.second_uvs & !self.high_uvs != 0)
            | Features::SECOND_UVS.when(self.second_uvs & !self.high_uvs != 0)
            | Features::HIGH_UVS.when(self.high_uvs != 0)
    }
}

pub(crate) struct GpuMaterial {
    pub id: u64,
    pub features: Features,
    pub maps: Maps,
    pub unlit: bool,
    /// Whether it needs the shader that has the extensions.
    pub layered: bool,
    pub textures: Arc<TextureSet>,
    pub rows: Vec<Vec4>,
    /// The least and the greatest alpha, if it is blended.
    pub alpha_range: [f32; 2],
}

impl GpuMaterial {
    pub fn new(
        store: &Store,
        material: &Material,
        warnings: &mut Vec<Warning>,
    ) -> Result<Arc<Self>> {
        let features = features(material);
        let mut rows = factors(material).to_vec();
        let (mut maps, mut units) = (Maps::default(), Vec::<Unit>::new());
        for (slot, map) in material.maps.iter().filter(|it| is_read(material, features, it.0)) {
            let unit = Unit {
                binding: *slot as u32,
                texture: &map.texture,
                srgb: slot.is_srgb(),
                sampling: map.sampling,
                cutoff: if *slot == TextureSlot::BaseColor { texel_cutoff(material) } else { 0 },
                only_red: reads_only_red(*slot) && map.texture.is_compressed_grey(),
            };
            if unit.binding < CORE_SLOTS {
                units.push(unit);
            } else if let Some(shared) = share_sampler(&mut units, unit) {
                maps.units |= u64::from(shared - CORE_SLOTS) << (4 * (unit.binding - CORE_SLOTS));
            } else {
                let message = format!(
                    "material {:?} has more than {} textures for extensions: its {slot:?} texture is left out",
                    material.name,
                    SAMPLERS - CORE_SLOTS
                );
                warnings.push(Warning::new(WarningKind::Unsupported, message));
                continue;
            }
            maps.present |= Maps::bit(*slot);
            maps.second_uvs |= Maps::bit(*slot) * (map.uv_set as u32 % 2);
            maps.high_uvs |= Maps::bit(*slot) * (map.uv_set as u32 / 2);
            if map.transform != Affine2::IDENTITY {
                maps.transformed |= Maps::bit(*slot);
                rows.push(map.transform.matrix2.to_cols_array().into());
                rows.push((map.transform.translation, Vec2::ZERO).into());
            }
        }
        let textures = store.texture_set(&units, warnings)?;
        let core = Features::DOUBLE_SIDED
            | Features::MASK
            | Features::BLEND
            | Features::EMISSIVE
            | Features::EXACT_COLOR
            | Features::SHADOW_ONLY;
        let layered = !core.contains(features)
            || maps.present >> CORE_SLOTS != 0
            || (material.ior, material.specular, material.specular_color) != (1.5, 1.0, Vec3::ONE);
        let (unlit, bits) = (material.unlit, bytemuck::cast_slice(&rows).to_vec());
        store.materials.get_or_make((features, maps, textures.id, unlit, bits), |_| {
            let (id, alpha_range) = (store.next_id(), alpha_range(material));
            Ok(Self { id, features, maps, unlit, layered, textures, rows, alpha_range })
        })
    }

    /// How many samplers its extensions take.
    pub fn layer_maps(&self) -> usize {
        (CORE_SLOTS..SAMPLERS).filter(|&binding| self.textures.get(binding).is_some()).count()
    }
}

fn alpha_range(material: &Material) -> [f32; 2] {
    if material.shadow_only {
        return [0.0; 2];
    }
    let map =
        material.map(TextureSlot::BaseColor).filter(|_| material.alpha_mode == AlphaMode::Blend);
    map.map_or([1.0; 2], |map| map.texture.alpha_range()).map(|alpha| alpha * material.base_color.w)
}

fn reads_only_red(slot: TextureSlot) -> bool {
    use TextureSlot::*;
    matches!(slot, Occlusion | Clearcoat | Transmission | Iridescence)
}

/// The alpha from which a mask keeps a texel of the base colour, or 0 if it keeps or cuts them all.
fn texel_cutoff(material: &Material) -> u8 {
    let AlphaMode::Mask(cutoff) = material.alpha_mode else { return 0 };
    u8::try_from((cutoff / material.base_color.w * 255.0).ceil() as i32).unwrap_or(0)
}

fn share_sampler<'a>(units: &mut Vec<Unit<'a>>, unit: Unit<'a>) -> Option<u32> {
    let shared = || units.iter().filter(|it| it.binding >= CORE_SLOTS);
    if let Some(same) = shared().find(|it| **it == Unit { binding: it.binding, ..unit }) {
        return Some(same.binding);
    }
    let binding = CORE_SLOTS + shared().count() as u32;
    (binding < SAMPLERS).then(|| {
        units.push(Unit { binding, ..unit });
        binding
    })
}

fn features(material: &Material) -> Features {
    let coverage = Features::DOUBLE_SIDED.when(material.double_sided)
        | Features::MASK.when(matches!(material.alpha_mode, AlphaMode::Mask(_)))
        | Features::BLEND.when(material.alpha_mode == AlphaMode::Blend)
        | Features::EXACT_COLOR.when(!material.tone_mapped);
    let transmits = material.transmission > 0.0;
    let scatters = material.diffuse_transmission > 0.0;
    let volume = (transmits || scatters) && material.thickness > 0.0;
    let shading = Features::SHADOW_ONLY.when(material.shadow_only)
        | Features::EMISSIVE.when(material.emissive != Vec3::ZERO)
        | Features::CLEARCOAT.when(material.clearcoat > 0.0)
        | Features::SHEEN.when(material.sheen_color != Vec3::ZERO)
        | Features::TRANSMISSION.when(transmits)
        | Features::DIFFUSE_TRANSMISSION.when(scatters)
        | Features::VOLUME.when(volume)
        | Features::DISPERSION.when(volume && transmits && material.dispersion > 0.0)
        | Features::IRIDESCENCE.when(material.iridescence > 0.0)
        | Features::ANISOTROPY.when(material.anisotropy > 0.0)
        | Features::SPECULAR_GLOSSINESS.when(material.specular_glossiness.is_some());
    coverage | shading.when(!material.unlit)
}

fn is_read(material: &Material, features: Features, slot: TextureSlot) -> bool {
    use TextureSlot::*;
    let needs = match slot {
        BaseColor => return true,
        Normal | Occlusion => return !material.unlit,
        MetallicRoughness | Specular | SpecularColor => {
            return !material.unlit && material.specular_glossiness.is_none();
        }
        Emissive => Features::EMISSIVE,
        Clearcoat | ClearcoatRoughness | ClearcoatNormal => Features::CLEARCOAT,
        SheenColor | SheenRoughness => Features::SHEEN,
        Transmission => Features::TRANSMISSION,
        DiffuseTransmission | DiffuseTransmissionColor => Features::DIFFUSE_TRANSMISSION,
        Thickness => Features::VOLUME,
        Iridescence | IridescenceThickness => Features::IRIDESCENCE,
        Anisotropy => Features::ANISOTROPY,
        SpecularGlossiness => Features::SPECULAR_GLOSSINESS,
    };
    features.contains(needs)
}

fn factors(m: &Material) -> [Vec4; 11] {
    let cutoff = if let AlphaMode::Mask(cutoff) = m.alpha_mode { cutoff } else { SOLID_ALPHA };
    let specular = m.specular_glossiness.map(|it| it.specular.extend(it.glossiness));
    // glTF writes an infinite index as 0.
    let ior = if m.ior == 0.0 { 1e4 } else { m.ior.clamp(1.0, 1e4) };
    let optical_depth = m.attenuation_color.map(|kept| -kept.clamp(1e-20, 1.0).ln());
    let [thinnest, thickest] = m.iridescence_thickness;
    [
        m.base_color,
        m.emissive.extend(cutoff),
        vec4(m.metallic, m.roughness, m.normal_scale, m.occlusion_strength),
        specular.unwrap_or(m.specular_color.extend(m.specular)),
        vec4(m.clearcoat.min(1.0), m.clearcoat_roughness, m.clearcoat_normal_scale, ior),
        m.sheen_color.extend(m.sheen_roughness),
        vec4(m.transmission.min(1.0), m.thickness, m.dispersion, 0.0),
        (optical_depth / m.attenuation_distance).extend(0.0),
        vec4(m.iridescence.min(1.0), m.iridescence_ior, thinnest, thickest),
        (Vec2::from_angle(m.anisotropy_rotation), m.anisotropy, 0.0).into(),
        m.diffuse_transmission_color.extend(m.diffuse_transmission.min(1.0)),
    ]
    .map(|row| row.map(|factor| if factor.is_finite() { factor } else { 0.0 }))
}
