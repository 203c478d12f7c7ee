//! Records batches: chooses each one's pipeline, and binds only what changes between them.

use super::culling::CulledDraws;
use super::{OpenPass, ViewState};
use crate::Result;
use crate::engine::interface::{BuiltIn, DrawBlock, Features, Instance, StyleBlock, ViewBlock};
use crate::engine::material::{MeshState, PassState, Shading, Variant};
use crate::engine::resources::{Page, SAMPLER_NAMES};
use crate::engine::visibility::{Batches, DrawBatch, Layer, MultiDraw, Role};
use crate::gpu::{Buffer, CompareOp, Device, DrawCommands, Image};
use bytemuck::Pod;
use glam::Vec4;
use std::sync::Arc;

/// The frame's buffers for one set of batches.
#[derive(Clone)]
pub(crate) struct BatchBuffers {
    pub(super) instances: Buffer<Instance>,
    styles: Option<Buffer<StyleBlock>>,
    materials: Buffer<Vec4>,
    poses: Option<Buffer<[u32; 4]>>,
    /// The opaque draws that the GPU has written for the same pass.
    pub culled: Vec<CulledDraws>,
}

/// A buffer that is never empty, so that it can be bound even if nothing reads it.
pub(crate) fn transient<T: Pod>(device: &Device, data: &[T]) -> Result<Buffer<T>> {
    if data.is_empty() {
        Buffer::transient(device, &[T::zeroed()])
    } else {
        Buffer::transient(device, data)
    }
}

fn unless_empty<T: Pod>(device: &Device, data: &[T]) -> Result<Option<Buffer<T>>> {
    (!data.is_empty()).then(|| Buffer::transient(device, data)).transpose()
}

impl BatchBuffers {
    pub fn new(device: &Device, batches: &Batches) -> Result<Self> {
        Ok(Self {
            instances: transient(device, &batches.instances)?,
            styles: unless_empty(device, &batches.styles)?,
            materials: transient(device, &batches.materials)?,
            poses: unless_empty(device, &batches.poses)?,
            culled: Vec::new(),
        })
    }

    /// For instances with no style or pose.
    pub(super) fn rigid(instances: Buffer<Instance>, materials: &Buffer<Vec4>) -> Self {
        let materials = materials.clone();
        Self { instances, styles: None, materials, poses: None, culled: Vec::new() }
    }
}

/// Some batches, and how a pass draws them.
pub(crate) struct MeshPass<'a> {
    pub state: PassState,
    pub block: ViewBlock,
    pub batches: &'a Batches,
    pub buffers: &'a BatchBuffers,
    /// For its environment, lights and refraction.
    pub view: Option<&'a ViewState<'a>>,
    /// For peeling: the depth of the layer before, and a factor on it.
    pub behind: Option<(&'a Image, f32)>,
}

impl<'a> MeshPass<'a> {
    /// For a pass with reversed depth and one sample that needs no light.
    pub fn bare(
        shading: Shading,
        block: ViewBlock,
        batches: &'a Batches,
        buffers: &'a BatchBuffers,
    ) -> Self {
        let state = PassState {
            shading,
            output: Features::empty(),
            depth_test: CompareOp::GreaterOrEqual,
            clips: block.clip_count > 0,
            multisampled: false,
            wireframe: false,
        };
        Self { state, block, batches, buffers, view: None, behind: None }
    }

    pub fn draw(&self, pass: &mut OpenPass, layer: Layer) -> Result<()> {
        for culled in self.buffers.culled.iter().filter(|_| layer == Layer::Opaque) {
            let batches = &culled.table.batches;
            let draws =
                if culled.role == Role::Picked { &culled.table.unmixed } else { &batches.draws };
            let draws =
                draws.iter().filter(|it| may_have(&batches.batches[it.batch].mesh, culled.role));
            let state =
                PassState { wireframe: self.state.wireframe || culled.is_wired, ..self.state };
            MeshPass { state, batches, buffers: &culled.buffers, ..*self }.record(
                pass,
                draws,
                Some(culled),
            )?;
        }
        let Batches { batches, draws, .. } = self.batches;
        self.record(pass, draws.iter().filter(|draw| batches[draw.batch].layer == layer), None)
    }

    fn record<'d>(
        &self,
        pass: &mut OpenPass,
        draws: impl Iterator<Item = &'d MultiDraw>,
        culled: Option<&CulledDraws>,
    ) -> Result<()> {
        let Batches { batches, commands, .. } = self.batches;
        let mut bound: Option<(Variant, &DrawBatch)> = None;
        let mut draws = draws.peekable();
        while let Some(draw) = draws.next() {
            let batch = &batches[draw.batch];
            let (mesh, variant) = (&batch.mesh, Variant::new(&self.state, &batch.mesh, draw.mixed));
            // Where only depth is drawn, many materials make one command.
            let is_bare =
                |it: &DrawBatch| it.bulk.is_none() && it.mesh.shader.is_none() && !it.mesh.deformed;
            let mut run = draw.commands.clone();
            while !variant.reads_material()
                && is_bare(batch)
                && let Some(next) = draws.next_if(|next| {
                    let other = &batches[next.batch];
                    next.commands.start == run.end
                        && is_bare(other)
                        && other.mesh.geometry.page.id == mesh.geometry.page.id
                        && Variant::new(&self.state, &other.mesh, next.mixed) == variant
                })
            {
                run.end = next.commands.end;
            }
            let code = |mesh: &MeshState| mesh.shader.as_ref().map(|it| Arc::as_ptr(&it.1));
            let old = bound
                .filter(|old| old.0 == variant && code(&old.1.mesh) == code(mesh))
                .map(|old| &old.1.mesh);
            if old.is_none() {
                match &mesh.shader {
                    Some((_, it)) => pass.use_pipeline_of(&it.pipelines, variant, |store| {
                        variant.describe(store, Some(it))
                    })?,
                    None => pass.use_pipeline(variant, |store| variant.describe(store, None))?,
                }
                self.bind_view(pass, &variant, mesh.shader.is_some())?;
            }
            if old.is_none_or(|old| old.material.textures.id != mesh.material.textures.id) {
                bind_textures(pass, &variant, mesh)?;
            }
            if let Some((state, version)) = &mesh.shader
                && old
                    .and_then(|old| old.shader.as_ref())
                    .is_none_or(|old| !Arc::ptr_eq(&old.0, state))
            {
                state.shader.bind(version, pass)?;
            }
            if old.is_none_or(|old| old.geometry.page.id != mesh.geometry.page.id) {
                bind_page(pass, variant.features, &mesh.geometry.page)?;
            }
            if bound.is_none_or(|old| old.1.bulk.is_some()) || batch.bulk.is_some() {
                pass.bind_vertex_buffer(0, batch.bulk.as_ref().unwrap_or(&self.buffers.instances))?;
            }
            if let Some(deformer) = mesh.geometry.deformer.as_ref().filter(|_| mesh.deformed) {
                pass.bind("deformer", &deformer.buffer)?;
            }
            if variant.reads_material() {
                let first_rows = std::array::from_fn(|row| mesh.material.rows[row]);
                pass.push_constants(&DrawBlock {
                    first_rows,
                    material: [batch.material_row, 0, 0, 0],
                })?;
            }
            let commands = &commands[run.clone()];
            let needs_wires = variant.needs_wires(&pass.store.device);
            if needs_wires {
                pass.bind_index_buffer(&mesh.geometry.page.wires()?)?;
            }
            if let Some(culled) = culled {
                pass.draw_indirect(&culled.commands.slice(run)?)?;
            } else if needs_wires {
                // A command is five numbers, of which the first and the third count indices.
                let mut wires = commands.to_vec();
                for words in bytemuck::cast_slice_mut::<_, [u32; 5]>(&mut wires) {
                    (words[0], words[2]) = (words[0] * 2, words[2] * 2);
                }
                pass.draw_indexed_indirect(&wires)?;
            } else {
                pass.draw_indexed_indirect(commands)?;
            }
            bound = Some((variant, batch));
            pass.stats.draw_calls += 1;
        }
        Ok(())
    }

    fn bind_view(&self, pass: &mut OpenPass, variant: &Variant, is_users: bool) -> Result<()> {
        pass.uniform("view", &self.block)?;
        if variant.deformed {
            bind_or_zeros(pass, "poses", self.buffers.poses.as_ref())?;
        }
        if is_users || matches!(variant.vertex(), BuiltIn::Rigid | BuiltIn::Deformed) {
            bind_or_zeros(pass, "styles", self.buffers.styles.as_ref())?;
        }
        if let Some((depth, factor)) = self.behind {
            pass.bind("behind", depth)?;
            pass.push_constants(&factor)?;
        }
        let Some(fragment) = variant.fragment.filter(|_| variant.reads_material()) else {
            return Ok(());
        };
        pass.bind("materials", &self.buffers.materials)?;
        let is_plain =
            matches!(fragment, BuiltIn::Plain | BuiltIn::Gouraud | BuiltIn::GouraudSides);
        let is_lit =
            is_plain || matches!(fragment, BuiltIn::Untextured | BuiltIn::Core | BuiltIn::Layered);
        if !is_lit && !is_users {
            return Ok(());
        }
        let (store, linear) = (pass.store, pass.store.linear()?);
        if is_lit {
            pass.bind(
                "albedo_table",
                (store.albedo(variant.features.contains(Features::SHEEN))?, linear),
            )?;
        }
        if is_plain {
            return Ok(());
        }
        match self.view.and_then(|view| view.scene.settings.environment.maps()) {
            Some(maps) => pass.bind("environment_map", (&maps.cube, linear))?,
            None => pass.bind("environment_map", (store.blank_cube()?, linear))?,
        }
        if !is_lit {
            return Ok(());
        }
        let lighting = self.view.map(|view| &view.lighting);
        let shadows = lighting.and_then(|it| it.shadows.as_ref());
        bind_or_zeros(pass, "lights", lighting.and_then(|it| it.lights.as_ref()))?;
        bind_or_zeros(pass, "clusters", lighting.and_then(|it| it.clusters.as_ref()))?;
        bind_or_zeros(pass, "shadow_views", shadows.map(|it| &it.1))?;
        let atlas = shadows.map_or_else(|| store.blank_depth(), |it| Ok(&it.0))?;
        pass.bind("shadow_atlas", (atlas, store.comparing()?))?;
        if fragment == BuiltIn::Layered {
            let behind = self.view.and_then(|view| view.refraction.as_ref());
            pass.bind("refraction_map", (behind.map_or_else(|| store.white(), Ok)?, linear))?;
        }
        Ok(())
    }
}

/// False only if the GPU has left all commands of such a batch empty.
fn may_have(mesh: &MeshState, role: Role) -> bool {
    let is_mesh = !mesh.geometry.page.features.intersects(Features::NOT_TRIANGLES);
    match role {
        Role::Camera | Role::Picked => true,
        Role::Caster => is_mesh && !mesh.material.unlit,
        Role::Occluder => {
            is_mesh && mesh.shader.is_none() && !mesh.features.contains(Features::MASK)
        }
    }
}

fn bind_or_zeros<T: Pod>(
    pass: &mut OpenPass,
    name: &str,
    buffer: Option<&Buffer<T>>,
) -> Result<()> {
    match buffer {
        Some(buffer) => pass.bind(name, buffer),
        None => pass.pass.bind(name, &transient::<T>(&pass.store.device, &[])?),
    }
}

fn bind_textures(pass: &mut OpenPass, variant: &Variant, mesh: &MeshState) -> Result<()> {
    let bindings: &[u32] = match variant.fragment.filter(|_| variant.reads_material()) {
        Some(BuiltIn::Layered) => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
        Some(BuiltIn::Core) => &[0, 1, 2, 3, 4],
        Some(_) if mesh.shader.is_some() => &[0, 1, 2, 3, 4],
        Some(BuiltIn::Cutout | BuiltIn::Pick) => &[0],
        Some(BuiltIn::Unlit) => &[0, 4],
        _ => return Ok(()),
    };
    let absent = (pass.store.white()?, pass.store.linear()?);
    let texture = |binding| mesh.material.textures.get(binding).unwrap_or(absent);
    bindings.iter().try_for_each(|&at| pass.bind(SAMPLER_NAMES[at as usize], texture(at)))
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
    bind(pass, 7, page, &page.high_uvs, features.contains(Features::HIGH_UVS))?;
    pass.bind_index_buffer(&page.indices)
}
