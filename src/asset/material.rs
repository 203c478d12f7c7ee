//! What a surface is made of.

use super::{TextureMap, TextureSlot};
use crate::scene::Color;
use glam::{Vec3, Vec4};

/// What a material's alpha means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing: the surface is solid.
    #[default]
    Opaque,
    /// The surface is cut away where alpha is below this value.
    Mask(f32),
    /// The surface is blended over what lies behind it.
    Blend,
}

/// The factors of `KHR_materials_pbrSpecularGlossiness`. The diffuse colour is the base colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpecularGlossiness {
    pub specular: Vec3,
    pub glossiness: f32,
}

/// A physically based material, as glTF and its extensions define it. It holds its own textures,
/// and is cheap to clone. A layer whose strength is zero costs nothing to draw.
///
/// ```
/// use andesite::asset::Material;
///
/// let car_paint = Material::new().base_color([0.6, 0.02, 0.02]).metallic(0.8).clearcoat(1.0, 0.05);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub(crate) name: String,
    // Colours are linear. A layer is off when its first field is zero.
    pub(crate) base_color: Vec4,
    pub(crate) metallic: f32,
    pub(crate) roughness: f32,
    pub(crate) normal_scale: f32,
    pub(crate) occlusion_strength: f32,
    /// Already multiplied by the emissive strength.
    pub(crate) emissive: Vec3,
    pub(crate) alpha_mode: AlphaMode,
    pub(crate) double_sided: bool,
    pub(crate) unlit: bool,
    pub(crate) tone_mapped: bool,
    pub(crate) shadow_only: bool,
    pub(crate) ior: f32,
    pub(crate) specular: f32,
    pub(crate) specular_color: Vec3,
    pub(crate) clearcoat: f32,
    pub(crate) clearcoat_roughness: f32,
    pub(crate) clearcoat_normal_scale: f32,
    pub(crate) sheen_color: Vec3,
    pub(crate) sheen_roughness: f32,
    pub(crate) transmission: f32,
    pub(crate) diffuse_transmission: f32,
    pub(crate) diffuse_transmission_color: Vec3,
    pub(crate) thickness: f32,
    pub(crate) attenuation_color: Vec3,
    /// Infinite when nothing is absorbed.
    pub(crate) attenuation_distance: f32,
    pub(crate) dispersion: f32,
    pub(crate) iridescence: f32,
    pub(crate) iridescence_ior: f32,
    /// Least and most, in nanometres.
    pub(crate) iridescence_thickness: [f32; 2],
    pub(crate) anisotropy: f32,
    pub(crate) anisotropy_rotation: f32,
    /// Replaces `metallic` and `roughness` when present.
    pub(crate) specular_glossiness: Option<SpecularGlossiness>,
    /// Sorted by slot, with each slot at most once.
    pub(crate) maps: Vec<(TextureSlot, TextureMap)>,
}

fn rgb(color: impl Into<Color>) -> Vec3 {
    Vec4::from(color.into()).truncate()
}

impl Material {
    /// A white, half-rough plastic.
    pub fn new() -> Self {
        Self { metallic: 0.0, roughness: 0.5, ..Self::gltf_default() }
    }

    /// What glTF prescribes for all that a file leaves out: a white, fully rough metal.
    pub(crate) fn gltf_default() -> Self {
        Self {
            name: String::new(),
            base_color: Vec4::ONE,
            metallic: 1.0,
            roughness: 1.0,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            emissive: Vec3::ZERO,
            alpha_mode: AlphaMode::Opaque,
            double_sided: false,
            unlit: false,
            tone_mapped: true,
            shadow_only: false,
            ior: 1.5,
            specular: 1.0,
            specular_color: Vec3::ONE,
            clearcoat: 0.0,
            clearcoat_roughness: 0.0,
            clearcoat_normal_scale: 1.0,
            sheen_color: Vec3::ZERO,
            sheen_roughness: 0.0,
            transmission: 0.0,
            diffuse_transmission: 0.0,
            diffuse_transmission_color: Vec3::ONE,
            thickness: 0.0,
            attenuation_color: Vec3::ONE,
            attenuation_distance: f32::INFINITY,
            dispersion: 0.0,
            iridescence: 0.0,
            iridescence_ior: 1.3,
            iridescence_thickness: [100.0, 400.0],
            anisotropy: 0.0,
            anisotropy_rotation: 0.0,
            specular_glossiness: None,
            maps: Vec::new(),
        }
    }

    /// Sets its name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets the surface's colour. Its alpha counts only with [`Self::alpha_mode`].
    #[must_use]
    pub fn base_color(self, color: impl Into<Color>) -> Self {
        Self { base_color: Vec4::from(color.into()), ..self }
    }

    /// Sets how metallic it is, from 0 to 1.
    #[must_use]
    pub fn metallic(self, metallic: f32) -> Self {
        Self { metallic, specular_glossiness: None, ..self }
    }

    /// Sets how rough it is, from 0 (a mirror) to 1.
    #[must_use]
    pub fn roughness(self, roughness: f32) -> Self {
        Self { roughness, specular_glossiness: None, ..self }
    }

    /// Makes it glow with `color` times `strength`.
    #[must_use]
    pub fn emissive(self, color: impl Into<Color>, strength: f32) -> Self {
        Self { emissive: rgb(color) * strength, ..self }
    }

    /// Sets what alpha means.
    #[must_use]
    pub fn alpha_mode(self, alpha_mode: AlphaMode) -> Self {
        Self { alpha_mode, ..self }
    }

    /// Draws the back of each triangle too.
    #[must_use]
    pub fn double_sided(self) -> Self {
        Self { double_sided: true, ..self }
    }

    /// Shows the base colour as it is, with no lighting.
    #[must_use]
    pub fn unlit(self) -> Self {
        Self { unlit: true, ..self }
    }

    /// A ground that shows only the shadows that fall on it, with this opacity where no light
    /// reaches it.
    pub fn shadow_only(opacity: f32) -> Self {
        let black = Self::new().base_color(Color::BLACK.with_alpha(opacity));
        Self { shadow_only: true, ..black.alpha_mode(AlphaMode::Blend) }
    }

    /// Leaves out exposure and tone mapping, so that an unlit colour reaches the picture exactly.
    #[must_use]
    pub fn without_tone_mapping(self) -> Self {
        Self { tone_mapped: false, ..self }
    }

    /// Sets the index of refraction; 1.5 by default.
    #[must_use]
    pub fn ior(self, ior: f32) -> Self {
        Self { ior, ..self }
    }

    /// Sets the strength, from 0 to 1, and the tint of a non-metal's reflection.
    #[must_use]
    pub fn specular(self, strength: f32, color: impl Into<Color>) -> Self {
        Self { specular: strength, specular_color: rgb(color), ..self }
    }

    /// Adds a layer of varnish. Both values go from 0 to 1.
    #[must_use]
    pub fn clearcoat(self, strength: f32, roughness: f32) -> Self {
        Self { clearcoat: strength, clearcoat_roughness: roughness, ..self }
    }

    /// Adds the soft rim of cloth.
    #[must_use]
    pub fn sheen(self, color: impl Into<Color>, roughness: f32) -> Self {
        Self { sheen_color: rgb(color), sheen_roughness: roughness, ..self }
    }

    /// Lets this share of the light through, as glass does.
    #[must_use]
    pub fn transmission(self, transmission: f32) -> Self {
        Self { transmission, ..self }
    }

    /// Scatters this share of the diffuse light out of the other side, tinted, as a leaf or a
    /// paper lantern does.
    #[must_use]
    pub fn diffuse_transmission(self, share: f32, color: impl Into<Color>) -> Self {
        Self { diffuse_transmission: share, diffuse_transmission_color: rgb(color), ..self }
    }

    /// Makes a transmissive surface the skin of a refracting body this thick, in the mesh's units.
    #[must_use]
    pub fn thickness(self, thickness: f32) -> Self {
        Self { thickness, ..self }
    }

    /// Makes white light turn to `color` over `distance` metres inside the body.
    #[must_use]
    pub fn attenuation(self, color: impl Into<Color>, distance: f32) -> Self {
        Self { attenuation_color: rgb(color), attenuation_distance: distance, ..self }
    }

    /// Splits refracted light into colours. The value is 20 divided by the Abbe number.
    #[must_use]
    pub fn dispersion(self, dispersion: f32) -> Self {
        Self { dispersion, ..self }
    }

    /// Adds a thin film, as on a soap bubble. Its thickness lies between the two `nanometres`
    /// as its texture says; without one it is the second.
    #[must_use]
    pub fn iridescence(self, strength: f32, ior: f32, nanometres: [f32; 2]) -> Self {
        Self {
            iridescence: strength,
            iridescence_ior: ior,
            iridescence_thickness: nanometres,
            ..self
        }
    }

    /// Stretches highlights, as on brushed metal, at `rotation` radians from the tangent.
    #[must_use]
    pub fn anisotropy(self, strength: f32, rotation: f32) -> Self {
        Self { anisotropy: strength, anisotropy_rotation: rotation, ..self }
    }

    /// Describes it by specular colour and glossiness, in place of metalness and roughness.
    #[must_use]
    pub fn specular_glossiness(self, specular: impl Into<Color>, glossiness: f32) -> Self {
        Self {
            specular_glossiness: Some(SpecularGlossiness { specular: rgb(specular), glossiness }),
            ..self
        }
    }

    /// Sets how strongly the normal map tilts the surface; 1 by default.
    #[must_use]
    pub fn normal_scale(self, normal_scale: f32) -> Self {
        Self { normal_scale, ..self }
    }

    /// Sets how strongly the clear coat's normal map tilts it; 1 by default.
    #[must_use]
    pub fn clearcoat_normal_scale(self, clearcoat_normal_scale: f32) -> Self {
        Self { clearcoat_normal_scale, ..self }
    }

    /// Sets how strongly the occlusion map darkens; 1 by default.
    #[must_use]
    pub fn occlusion_strength(self, occlusion_strength: f32) -> Self {
        Self { occlusion_strength, ..self }
    }

    /// Multiplies the base colour by a texture.
    #[must_use]
    pub fn base_color_texture(self, map: impl Into<TextureMap>) -> Self {
        self.texture(TextureSlot::BaseColor, map)
    }

    /// Puts a texture in a slot, in place of any that was there.
    #[must_use]
    pub fn texture(mut self, slot: TextureSlot, map: impl Into<TextureMap>) -> Self {
        match self.maps.binary_search_by_key(&slot, |entry| entry.0) {
            Ok(at) => self.maps[at].1 = map.into(),
            Err(at) => self.maps.insert(at, (slot, map.into())),
        }
        self
    }

    /// Empties a slot.
    #[must_use]
    pub fn without_texture(mut self, slot: TextureSlot) -> Self {
        self.maps.retain(|entry| entry.0 != slot);
        self
    }

    /// Its name, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its base colour.
    pub fn color(&self) -> Color {
        self.base_color.into()
    }

    /// What is in a slot.
    pub fn map(&self, slot: TextureSlot) -> Option<&TextureMap> {
        self.maps.iter().find(|entry| entry.0 == slot).map(|entry| &entry.1)
    }

    /// The texture coordinates that tangents must follow, if it needs tangents at all.
    pub(crate) fn tangent_uv_set(&self) -> Option<usize> {
        let slots = [TextureSlot::Normal, TextureSlot::ClearcoatNormal, TextureSlot::Anisotropy];
        let mapped = slots.into_iter().find_map(|slot| self.map(slot)).map(|map| map.uv_set);
        mapped.or((self.anisotropy != 0.0).then_some(0))
    }
}

impl Default for Material {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Color> for Material {
    /// Plastic of this colour, blended if its alpha is below 1.
    fn from(color: Color) -> Self {
        let material = Self::new().base_color(color);
        if material.base_color.w < 1.0 { material.alpha_mode(AlphaMode::Blend) } else { material }
    }
}
