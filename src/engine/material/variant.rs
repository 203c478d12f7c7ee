//! Chooses the smallest shaders that can draw a mesh in a pass.

use super::ShaderState;
use crate::asset::TextureSlot;
use crate::engine::hooks::{Hook, Version};
use crate::engine::interface::{BuiltIn, Features};
use crate::engine::resources::{Geometry, GpuMaterial, Maps};
use crate::gpu::{CompareOp, CullMode, Device, Feature};
use std::sync::Arc;

/// All that shaders/lib/gouraud.glsl can do.
const GOURAUD: Features = Features::POSITIONS
    .union(Features::NORMALS)
    .union(Features::COLORS)
    .union(Features::DOUBLE_SIDED)
    .union(Features::EMISSIVE)
    .union(Features::MIRRORED)
    .union(Features::STUDIO)
    .union(Features::PBR_NEUTRAL)
    .union(Features::AGX)
    .union(Features::ACES);

/// What a pass wants of each surface.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shading {
    /// With the features of the view's environment and lights.
    Lit(Features),
    BaseColor,
    Normal,
    Shadow,
    /// A shadow from a light that is outside every mesh.
    SunShadow,
    /// Only the depth of a surface that is solid.
    Depth,
    Pick,
    /// Only its depth, if that is nearer than the layer before.
    Peel,
    /// Its style's colour.
    Outline,
}

/// All of a pass that a mesh's pipeline depends on.
#[derive(Clone, Copy)]
pub(crate) struct PassState {
    pub shading: Shading,
    /// How the result is stored, such as by which tone curve.
    pub output: Features,
    pub depth_test: CompareOp,
    /// Whether the view has clip planes.
    pub clips: bool,
    pub multisampled: bool,
    pub wireframe: bool,
}

/// All of a draw that its pipeline and bindings depend on.
pub(crate) struct MeshState {
    /// Any one of the meshes: they share their page, and their deformer if it is in use.
    pub geometry: Arc<Geometry>,
    pub material: Arc<GpuMaterial>,
    /// Those of the material, as its shader and its style leave them.
    pub features: Features,
    pub shader: Option<(Arc<ShaderState>, Arc<Version>)>,
    pub receives_shadows: bool,
    pub mirrored: bool,
    pub is_closed: bool,
    /// Whether its vertices are so close on the screen that lighting only them would not show.
    pub is_dense: bool,
    pub deformed: bool,
}

/// What one pipeline for meshes is built for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub deformed: bool,
    /// A user's shader stands in for `Core`, `Layered`, `Cutout` or `Pick`.
    pub fragment: Option<BuiltIn>,
    pub features: Features,
    pub maps: Maps,
    pub cull: CullMode,
    pub depth_test: CompareOp,
    pub wireframe: bool,
}

impl MeshState {
    pub fn is_unlit(&self) -> bool {
        let mesh = self.geometry.page.features;
        let lights_itself = self.shader.as_ref().is_some_and(|(_, version)| {
            version.source.has(Hook::Light) || version.source.has(Hook::Ambient)
        });
        // glTF shows points and lines that have no normals without lighting.
        let lacks_normals =
            mesh.intersects(Features::NOT_TRIANGLES) && !mesh.contains(Features::NORMALS);
        (self.material.unlit || lacks_normals) && !lights_itself
    }
}

impl Variant {
    /// Leaves out all that the pass does not need. `mixed` instances name their own material.
    pub fn new(pass: &PassState, mesh: &MeshState, mixed: bool) -> Self {
        use Features as F;
        let user = mesh.shader.as_ref().map(|it| &it.1.source);
        let mut material = mesh.features;
        if user.is_some_and(|it| it.cuts) && !material.intersects(F::MASK | F::BLEND) {
            material |= F::MASK | F::USER_MASK;
        }
        // A solid that is cut open shows its inside.
        let clips = pass.clips && material.contains(F::CLIP);
        material = (material - F::CLIP) | (F::CLIP | F::DOUBLE_SIDED).when(clips);
        let (mut fragment, slots, mut wanted) = needs(pass.shading, mesh, material);
        let attributes =
            F::NORMALS | F::TANGENTS | F::UVS | F::SECOND_UVS | F::COLORS | F::HIGH_UVS;
        let present = mesh.geometry.page.features;
        let shadow = matches!(pass.shading, Shading::Shadow | Shading::SunShadow);
        let cull = match pass.shading {
            // A shadow view does not turn Y over, so this drops the faces that look away.
            Shading::SunShadow if mesh.is_closed && fragment.is_none() => CullMode::Front,
            _ if shadow || material.contains(F::DOUBLE_SIDED) => CullMode::None,
            _ => CullMode::Back,
        };

        let maps = mesh.material.maps.only(slots);
        let bumps = Maps::bit(TextureSlot::Normal) | Maps::bit(TextureSlot::ClearcoatNormal);
        let anisotropic = wanted.contains(F::ANISOTROPY);
        wanted |= maps.attributes() | F::UVS.when(anisotropic) | attributes.when(user.is_some());
        wanted |= F::TANGENTS
            .when((maps.present & bumps != 0 || anisotropic) && present.contains(F::NORMALS));
        // Only a user's shader can tell which side of a caster the light sees.
        let is_sided = !shadow || user.is_some();
        let is_sized = present.intersects(F::NOT_TRIANGLES) && material.contains(F::STYLED);
        let is_styled =
            is_sized || user.is_some() || (fragment.is_some() && pass.shading != Shading::Peel);
        let features = (wanted - (attributes - present))
            | (present & F::NOT_TRIANGLES)
            | (material & (F::MASK | F::USER_MASK | F::DOUBLE_SIDED.when(is_sided)))
            | (material & (F::CLIP | F::STYLED | F::FADED | F::ROUND_POINTS)).when(is_styled)
            | F::POSITIONS.when(clips)
            | F::MIRRORED.when(mesh.mirrored && (is_sided || cull == CullMode::Front))
            | F::MIXED_MATERIALS.when(mixed && fragment.is_some() && pass.shading != Shading::Peel)
            | F::ALPHA_TO_COVERAGE
                .when(pass.multisampled && material & (F::MASK | F::SPLIT) == F::MASK)
            | pass.output.when(!wanted.contains(F::EXACT_COLOR));
        let is_plain = maps.present == 0 && user.is_none();
        if pass.shading == Shading::Peel && pass.multisampled {
            fragment = Some(BuiltIn::PeelSamples);
        } else if is_plain
            && mesh.is_dense
            && fragment == Some(BuiltIn::Core)
            && GOURAUD.contains(features)
        {
            let has_two_sides = features.contains(F::DOUBLE_SIDED);
            fragment = Some(if has_two_sides { BuiltIn::GouraudSides } else { BuiltIn::Gouraud });
        } else if is_plain
            && !features
                .intersects(F::COLORS | F::MIXED_MATERIALS | F::STYLED | F::CLIP | F::SHADOW_ONLY)
        {
            fragment = match fragment {
                Some(BuiltIn::Unlit) => Some(BuiltIn::Solid),
                Some(BuiltIn::Core) if !features.intersects(F::LIGHTS | F::PANORAMA) => {
                    Some(BuiltIn::Plain)
                }
                Some(BuiltIn::Core) => Some(BuiltIn::Untextured),
                other => other,
            };
        }
        let PassState { depth_test, wireframe, .. } = *pass;
        Self { deformed: mesh.deformed, fragment, features, maps, cull, depth_test, wireframe }
    }

    /// Whether its fragment shader has a material's constants and bindings.
    pub fn reads_material(&self) -> bool {
        !matches!(self.fragment, None | Some(BuiltIn::Peel | BuiltIn::PeelSamples))
    }

    /// The built-in vertex shader, which a user's stands in for.
    pub fn vertex(&self) -> BuiltIn {
        let choices = match self.fragment {
            _ if self.features.contains(Features::STYLED) => [BuiltIn::Rigid, BuiltIn::Deformed],
            Some(BuiltIn::Gouraud) => return BuiltIn::GouraudVertex,
            Some(BuiltIn::GouraudSides) => return BuiltIn::GouraudSidesVertex,
            None | Some(BuiltIn::Solid | BuiltIn::Peel | BuiltIn::PeelSamples) => {
                [BuiltIn::Bare, BuiltIn::DeformedBare]
            }
            Some(BuiltIn::Plain | BuiltIn::Untextured) => {
                [BuiltIn::PlainVertex, BuiltIn::DeformedPlain]
            }
            _ => [BuiltIn::Rigid, BuiltIn::Deformed],
        };
        choices[usize::from(self.deformed)]
    }

    /// Whether it draws the edges of triangles as lines, since the GPU has no mode for that.
    pub fn needs_wires(&self, device: &Device) -> bool {
        self.wireframe
            && !self.features.intersects(Features::NOT_TRIANGLES)
            && !device.has(Feature::FillModeNonSolid)
    }
}

/// The fragment shader, and the texture slots and features that it reads.
fn needs(
    shading: Shading,
    mesh: &MeshState,
    material: Features,
) -> (Option<BuiltIn>, u32, Features) {
    use Features as F;
    let masked = material.contains(F::MASK);
    let base_color = Maps::bit(TextureSlot::BaseColor);
    let (cut_slots, cut) = (base_color * u32::from(masked), F::COLORS.when(masked));
    let shaded = F::POSITIONS | F::NORMALS | F::COLORS;
    let (fragment, slots, features) = match shading {
        Shading::Depth => return (None, 0, F::empty()),
        Shading::Shadow | Shading::SunShadow => {
            ((masked || material.contains(F::CLIP)).then_some(BuiltIn::Cutout), cut_slots, cut)
        }
        Shading::Peel => return (Some(BuiltIn::Peel), 0, F::empty()),
        Shading::Outline => (Some(BuiltIn::Unlit), cut_slots, cut | F::OUTLINE),
        Shading::Pick => (Some(BuiltIn::Pick), cut_slots, cut | F::POSITIONS | F::PICK),
        Shading::BaseColor => (Some(BuiltIn::Unlit), base_color, F::COLORS),
        Shading::Normal => (
            Some(BuiltIn::Core),
            cut_slots | Maps::bit(TextureSlot::Normal),
            shaded | F::NORMAL_VIEW,
        ),
        Shading::Lit(_) if mesh.is_unlit() => {
            let kept = material & (F::BLEND | F::SPLIT | F::EMISSIVE | F::EXACT_COLOR);
            (Some(BuiltIn::Unlit), base_color | Maps::bit(TextureSlot::Emissive), F::COLORS | kept)
        }
        Shading::Lit(view) => {
            let shader = if mesh.material.layered { BuiltIn::Layered } else { BuiltIn::Core };
            (Some(shader), !0, shaded | material | (view - F::SHADOWS.when(!mesh.receives_shadows)))
        }
    };
    if mesh.shader.is_none() || fragment.is_none() {
        return (fragment, slots, features);
    }
    // A hook may read any part of the surface, and must get the same in every pass.
    let (slots, features) = (slots | Maps::CORE, features | shaded | (material & F::EMISSIVE));
    match (fragment, shading) {
        (Some(BuiltIn::Unlit), Shading::BaseColor) => {
            (Some(BuiltIn::Core), slots, features | F::BASE_COLOR_VIEW)
        }
        (Some(BuiltIn::Unlit), _) => (Some(BuiltIn::Core), slots, features | F::UNLIT),
        _ => (fragment, slots, features),
    }
}
