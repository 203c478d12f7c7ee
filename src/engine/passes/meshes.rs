//! Records batches: chooses each one's pipeline, and binds only what changes between them.

use super::ViewBlock;
use super::lights::Lighting;
use super::pipelines::{Key, MeshKey, Pipelines};
use super::resources::{Resources, Target};
use crate::Result;
use crate::asset::TextureSlot;
use crate::engine::Environment;
use crate::engine::draw::{Batches, Instance, Layer, Run};
use crate::engine::features::Features;
use crate::engine::shaders::BuiltIn;
use crate::engine::store::{Maps, Page, TextureSet};
use crate::gpu::{Buffer, Device, DrawCommands, Image};
use bytemuck::{Pod, Zeroable};
use glam::Vec4;

/// What a pass wants of each surface.
#[derive(Clone, Copy)]
pub(super) enum Shading<'a> {
    Lit { environment: &'a Environment, lighting: &'a Lighting, refraction: Option<&'a Image> },
    BaseColor,
    Normal,
    Shadow,
    Pick,
}

#[derive(Clone, Copy)]
pub(super) struct Style<'a> {
    pub shading: Shading<'a>,
    pub view: ViewBlock,
    pub tone_map: bool,
    pub wireframe: bool,
}

/// The push constants of shaders/lib/material.glsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct DrawBlock {
    first_rows: [Vec4; 3],
    material: [u32; 4],
}

/// The frame's buffers for one set of batches.
pub(super) struct Uploaded {
    instances: Buffer<Instance>,
    materials: Buffer<Vec4>,
    poses: Buffer<[u32; 4]>,
}

/// A buffer that is never empty, so that it can be bound even if nothing reads it.
pub(super) fn transient<T: Pod>(device: &Device, data: &[T]) -> Result<Buffer<T>> {
    if data.is_empty() {
        Buffer::transient(device, &[T::zeroed()])
    } else {
        Buffer::transient(device, data)
    }
}

impl Uploaded {
    pub fn new(device: &Device, batches: &Batches) -> Result<Self> {
        Ok(Self {
            instances: transient(device, &batches.instances)?,
            materials: transient(device, &batches.materials)?,
            poses: transient(device, &batches.poses)?,
        })
    }
}

impl<'a> Style<'a> {
    pub fn bare(shading: Shading<'a>, view: ViewBlock) -> Self {
        Self { shading, view, tone_map: false, wireframe: false }
    }

    /// Leaves out all that this pass does not need of the mesh and its material.
    fn key(&self, run: &Run, mixed: bool) -> MeshKey {
        use Features as F;
        let (surface, mesh) = (&run.surface, run.geometry.page.features);
        let material = surface.features;
        let masked = material.contains(F::MASK);
        let base_color = Maps::bit(TextureSlot::BaseColor);
        let coverage = (base_color * u32::from(masked), F::COLORS.when(masked));
        let shaded = F::POSITIONS | F::NORMALS | F::COLORS;
        // glTF shows points and lines that have no normals without lighting.
        let unlit =
            surface.unlit || (mesh.intersects(F::NOT_TRIANGLES) && !mesh.contains(F::NORMALS));
        let (mut fragment, (slots, mut wanted)) = match self.shading {
            Shading::Shadow => (masked.then_some(BuiltIn::Cutout), coverage),
            Shading::Pick => {
                (Some(BuiltIn::Pick), (coverage.0, coverage.1 | F::POSITIONS | F::PICK))
            }
            Shading::BaseColor => (Some(BuiltIn::Unlit), (base_color, F::COLORS)),
            Shading::Normal => {
                let slots = coverage.0 | Maps::bit(TextureSlot::Normal);
                (Some(BuiltIn::Core), (slots, shaded | F::NORMAL_VIEW))
            }
            Shading::Lit { .. } if unlit => {
                let slots = base_color | Maps::bit(TextureSlot::Emissive);
                (Some(BuiltIn::Unlit), (slots, F::COLORS | (material & (F::BLEND | F::EMISSIVE))))
            }
            Shading::Lit { environment, lighting, .. } => {
                let shader = if surface.layered { BuiltIn::Layered } else { BuiltIn::Core };
                (Some(shader), (!0, shaded | material | environment.features() | lighting.features))
            }
        };
        let maps = surface.maps.only(slots);
        let bumps = Maps::bit(TextureSlot::Normal) | Maps::bit(TextureSlot::ClearcoatNormal);
        let anisotropic = wanted.contains(F::ANISOTROPY);
        wanted |= maps.attributes() | F::UVS.when(anisotropic);
        wanted |= F::TANGENTS
            .when((maps.present & bumps != 0 || anisotropic) && mesh.contains(F::NORMALS));
        let attributes = F::NORMALS | F::TANGENTS | F::UVS | F::SECOND_UVS | F::COLORS;
        let shadow = matches!(self.shading, Shading::Shadow);
        let features = (wanted - (attributes - mesh))
            | (mesh & F::NOT_TRIANGLES)
            | (material & (F::MASK | F::DOUBLE_SIDED))
            | F::DOUBLE_SIDED.when(shadow)
            | F::MIRRORED.when(run.mirrored && !shadow)
            | F::MIXED_MATERIALS.when(mixed && fragment.is_some())
            | F::TONE_MAP.when(self.tone_map);
        if maps.present == 0
            && !run.deformed
            && !features.intersects(F::COLORS | F::MIXED_MATERIALS)
        {
            fragment = match fragment {
                Some(BuiltIn::Unlit) => Some(BuiltIn::Solid),
                Some(BuiltIn::Core) if !features.intersects(F::LIGHTS | F::PANORAMA) => {
                    Some(BuiltIn::Plain)
                }
                other => other,
            };
        }
        MeshKey {
            deformed: run.deformed,
            fragment,
            features,
            maps,
            shadow,
            wireframe: self.wireframe,
        }
    }
}

pub(super) struct Recorder<'a> {
    pub pipelines: &'a mut Pipelines,
    pub resources: &'a mut Resources,
    pub batches: &'a Batches,
    pub uploaded: &'a Uploaded,
}

impl Recorder<'_> {
    /// Draws one layer, and returns the number of commands.
    pub fn record(&mut self, pass: &mut DrawCommands, style: &Style, layer: Layer) -> Result<u64> {
        let batches = self.batches;
        let mut bound: Option<(MeshKey, &Run)> = None;
        let mut commands = 0;
        for step in batches.steps.iter().filter(|step| batches.runs[step.run].layer == layer) {
            let run = &batches.runs[step.run];
            let key = style.key(run, step.mixed);
            if bound.is_none_or(|old| old.0 != key) {
                pass.bind_pipeline(self.pipelines.get(Key::Mesh(key))?)?;
            }
            let same_pipeline = bound.filter(|old| old.0 == key).map(|old| old.1);
            if same_pipeline.is_none() {
                self.bind_view(pass, style, &key)?;
            }
            if same_pipeline.is_none_or(|old| old.surface.textures.id != run.surface.textures.id) {
                self.bind_textures(pass, &key, &run.surface.textures)?;
            }
            if same_pipeline.is_none_or(|old| old.geometry.page.id != run.geometry.page.id) {
                bind_page(pass, key.features, &run.geometry.page)?;
            }
            if bound.is_none_or(|old| old.1.bulk.is_some()) || run.bulk.is_some() {
                pass.bind_vertex_buffer(0, run.bulk.as_ref().unwrap_or(&self.uploaded.instances))?;
            }
            if let Some(deformer) = run.geometry.deformer.as_ref().filter(|_| run.deformed) {
                pass.bind((2, 0), &deformer.buffer)?;
            }
            if key.fragment.is_some() {
                let first_rows = std::array::from_fn(|row| run.surface.rows[row]);
                pass.push_constants(&DrawBlock { first_rows, material: [run.material, 0, 0, 0] })?;
            }
            pass.draw_indexed_indirect(&batches.commands[step.commands.clone()])?;
            bound = Some((key, run));
            commands += 1;
        }
        Ok(commands)
    }

    fn bind_view(&mut self, pass: &mut DrawCommands, style: &Style, key: &MeshKey) -> Result<()> {
        pass.uniform((0, 0), &style.view)?;
        if key.deformed {
            pass.bind((0, 2), &self.uploaded.poses)?;
        }
        let Some(fragment) = key.fragment else { return Ok(()) };
        pass.bind((0, 1), &self.uploaded.materials)?;
        if !matches!(fragment, BuiltIn::Plain | BuiltIn::Core | BuiltIn::Layered) {
            return Ok(());
        }
        let resources = &mut *self.resources;
        let linear = resources.linear()?;
        pass.bind((0, 3), (&resources.albedo(key.features.contains(Features::SHEEN))?, &linear))?;
        if fragment == BuiltIn::Plain {
            return Ok(());
        }
        let (maps, lighting, refraction) = match style.shading {
            Shading::Lit { environment, lighting, refraction } => {
                (environment.maps(), lighting, refraction)
            }
            _ => (None, &Lighting::default(), None),
        };
        match maps {
            Some(maps) => pass.bind((0, 4), (&maps.cube, &linear))?,
            None => pass.bind((0, 4), (&resources.blank_cube()?, &linear))?,
        }
        match &lighting.buffers {
            Some((lights, tiles)) => pass.bind((0, 5), lights).and(pass.bind((0, 6), tiles))?,
            None => {
                let zeros = Buffer::transient(&resources.device, &<[u32; 48]>::zeroed())?;
                pass.bind((0, 5), &zeros).and(pass.bind((0, 6), &zeros))?;
            }
        }
        let atlas = lighting
            .atlas
            .clone()
            .map_or_else(|| resources.target(Target::Shadows, [1, 1], 1), Ok)?;
        pass.bind((0, 7), (&atlas, &resources.comparing()?))?;
        if fragment == BuiltIn::Layered {
            pass.bind((0, 8), (refraction.unwrap_or(&resources.blank()?), &linear))?;
        }
        Ok(())
    }

    fn bind_textures(
        &mut self,
        pass: &mut DrawCommands,
        key: &MeshKey,
        textures: &TextureSet,
    ) -> Result<()> {
        let bindings: &[u32] = match key.fragment {
            Some(BuiltIn::Cutout | BuiltIn::Pick) => &[0],
            Some(BuiltIn::Unlit) => &[0, 4],
            Some(BuiltIn::Core) => &[0, 1, 2, 3, 4],
            Some(BuiltIn::Layered) => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
            _ => return Ok(()),
        };
        let (blank, linear) = (self.resources.blank()?, self.resources.linear()?);
        bindings
            .iter()
            .try_for_each(|&at| pass.bind((1, at), textures.get(at).unwrap_or((&blank, &linear))))
    }
}

fn bind_page(pass: &mut DrawCommands, features: Features, page: &Page) -> Result<()> {
    fn bind<T: Pod>(
        pass: &mut DrawCommands,
        slot: u32,
        page: &Page,
        buffer: &Option<Buffer<T>>,
        read: bool,
    ) -> Result<()> {
        match buffer {
            Some(buffer) if read => pass.bind_vertex_buffer(slot, buffer),
            _ => pass.bind_vertex_buffer(slot, &page.positions),
        }
    }
    pass.bind_vertex_buffer(1, &page.positions)?;
    bind(pass, 2, page, &page.normals, features.contains(Features::NORMALS))?;
    bind(pass, 3, page, &page.tangents, features.contains(Features::TANGENTS))?;
    bind(pass, 4, page, &page.uvs[0], features.contains(Features::UVS))?;
    bind(pass, 5, page, &page.uvs[1], features.contains(Features::SECOND_UVS))?;
    bind(pass, 6, page, &page.colors, features.contains(Features::COLORS))?;
    pass.bind_index_buffer(&page.indices)
}
