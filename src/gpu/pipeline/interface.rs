//! What a pipeline's shaders need from the commands: descriptors and push constants.

use super::binding::combined;
use super::{Binding, Constant, layout};
use crate::error::{bail, ensure};
use crate::gpu::shader::{Field, Members, Place, Resource, Stage, Surroundings};
use crate::gpu::{Device, Shader, ShaderStage};
use crate::{Error, Result};
use ash::vk;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::pipeline::layout::PushConstantRange;
use vulkano::pipeline::{PipelineLayout, PipelineShaderStageCreateInfo};
use vulkano::shader::ShaderStages;

/// What a builder sets in its shaders.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub constants: BTreeMap<u32, Constant>,
    /// For arrays of descriptors that have no length, by name.
    pub capacities: BTreeMap<String, u32>,
}

impl Settings {
    /// The checked stage that each shader makes.
    pub(super) fn specialise(&self, device: &Device, shaders: &[Shader]) -> Result<Vec<Stage>> {
        for id in self.constants.keys() {
            let known = shaders.iter().any(|shader| shader.defaults().contains_key(id));
            ensure!(known, Misuse, "no shader has a specialisation constant with the id {id}");
        }
        let stage = |shader: &Shader| {
            let (name, mut values) = (shader.stage().name(), BTreeMap::new());
            device.check_owns(&shader.device, format_args!("its {name} shader"))?;
            for (&id, default) in shader.defaults() {
                let Some(value) = self.constants.get(&id) else { continue };
                let Some(bits) = value.bits_like(default) else {
                    bail!(
                        Misuse,
                        "the specialisation constant {id} was given {value:?}, but the {name} \
                         shader's default is {default:?}. Use the same type"
                    );
                };
                values.insert(id, bits);
            }
            shader.specialised(&values)
        };
        shaders.iter().map(stage).collect()
    }
}

/// Some elements of one binding.
#[derive(Clone, PartialEq)]
pub(crate) struct Elements {
    pub set: u32,
    pub binding: u32,
    pub range: Range<u32>,
}

impl Elements {
    /// The set, binding and element of each.
    pub fn slots(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        self.range.clone().map(|element| (self.set, self.binding, element))
    }
}

/// Images that a shader samples with samplers from another descriptor.
#[derive(Clone, PartialEq)]
pub(crate) struct Sampling {
    pub image: Elements,
    pub sampler: Elements,
    pub compares: bool,
}

pub(crate) struct Interface {
    pub label: String,
    pub stages: Vec<ShaderStage>,
    pub layout: Arc<PipelineLayout>,
    /// Also those that no stage uses, so that commenting out a line of GLSL breaks no call.
    pub declared: Vec<Resource>,
    /// In order of set and binding.
    pub bindings: Vec<Binding>,
    pub samplings: Vec<Sampling>,
    /// 0 if no stage declares push constants.
    pub push_size: u32,
    /// Those of the stage that declares the most bytes.
    pub push_members: Members,
    /// Those of all stages, by offset.
    pub push_fields: Vec<Field>,
    pub push_stages: vk::ShaderStageFlags,
    pub uses_push_constants: bool,
    pub workgroup_size: Option<[u32; 3]>,
}

impl Interface {
    /// Merges what the stages declare.
    pub(super) fn link(
        device: &Device,
        label: &str,
        stages: &[Stage],
        settings: &Settings,
    ) -> Result<Self> {
        let reflections = || stages.iter().map(|stage| &stage.reflection);
        let declared = Vec::from_iter(reflections().flat_map(|it| &it.resources).cloned());
        let mut bindings = merged(stages)?;
        for (name, &capacity) in &settings.capacities {
            let is_it = |it: &Resource| it.array == Some(0) && it.names.contains(name);
            let Some(found) = declared.iter().find(|it| is_it(it)) else {
                bail!(Misuse, "its shaders have no array `{name}` that lacks a length");
            };
            ensure!(capacity > 0, Misuse, "{found} cannot have 0 descriptors");
            let used = bindings.iter_mut().find(|it| it.slot() == (found.set, found.binding));
            used.into_iter().for_each(|binding| binding.count = binding.count.max(capacity));
        }
        layout::fit(device, stages, &mut bindings)?;
        let samplings = samplings(stages, &mut bindings)?;

        let mut push = PushConstantRange { stages: ShaderStages::empty(), offset: 0, size: 0 };
        let mut push_members = Members::default();
        for reflection in reflections() {
            let Some(size) = reflection.push_constants else { continue };
            let size = u32::try_from(size).ok().and_then(|size| size.checked_next_multiple_of(4));
            if size.unwrap_or(u32::MAX) > push.size {
                (push.size, push_members) =
                    (size.unwrap_or(u32::MAX), reflection.push_members.clone());
            }
            push.stages |= reflection.stage.vulkano().into();
        }
        let most = device.limits().max_push_constants_size;
        ensure!(
            push.size <= most,
            Unsupported,
            "its push constants take {} bytes, past this GPU's limit of {most}. Move some of them \
             to a uniform block",
            push.size
        );
        let mut push_fields = Vec::from_iter(reflections().flat_map(|it| &it.push_fields).cloned());
        push_fields.sort_by_key(|field| field.offset);
        push_fields.dedup_by_key(|field| field.offset);
        Ok(Self {
            label: label.to_owned(),
            stages: reflections().map(|it| it.stage).collect(),
            push_fields,
            layout: layout::create(device, &bindings, push)?,
            declared,
            bindings,
            samplings,
            push_size: push.size,
            push_members,
            push_stages: push.stages.into(),
            uses_push_constants: reflections().any(|it| it.uses_push_constants),
            workgroup_size: reflections().find_map(|it| it.workgroup_size),
        })
    }

    /// Guards the stages, and if all can be, creates their modules. Call it after every other check.
    pub(super) fn create_stages(
        &self,
        device: &Device,
        stages: impl IntoIterator<Item = (Stage, Surroundings)>,
    ) -> Result<Vec<PipelineShaderStageCreateInfo>> {
        let open = || self.bindings.iter().filter(|it| it.runtime).map(|it| (it.slot(), it.count));
        let guarded = stages.into_iter().map(|(stage, surroundings)| {
            stage.guarded(device, &Surroundings { capacities: open().collect(), ..surroundings })
        });
        guarded.collect::<Result<Vec<_>>>()?.iter().map(|stage| stage.create(device)).collect()
    }

    /// Names the pipeline in `error`.
    pub fn blame(&self, error: Error) -> Error {
        error.context(format_args!("pipeline \"{}\"", self.label))
    }

    pub fn binding(&self, set: u32, binding: u32) -> Option<&Binding> {
        self.bindings.iter().find(|b| (b.declared.set, b.declared.binding) == (set, binding))
    }

    /// Checks that the calls which served `old` also serve this one.
    pub fn check_replaces(&self, old: &Self) -> Result<()> {
        let same = |a: &Resource, b: &Resource| {
            (a.set, a.binding, a.array, a.block) == (b.set, b.binding, b.array, b.block)
                && a.names == b.names
        };
        let lacks = |all: &[Resource], one| !all.iter().any(|other| same(other, one));
        let mut needed = self.bindings.iter().map(|binding| &binding.declared);
        let retyped = self.bindings.iter().find(|new| {
            old.binding(new.declared.set, new.declared.binding)
                .is_some_and(|old| old.demands() != new.demands())
        });
        let changed = (needed.find(|new| lacks(&old.declared, new)))
            .or(old.declared.iter().find(|old| lacks(&self.declared, old)))
            .or(retyped.map(|binding| &binding.declared));
        if let Some(resource) = changed {
            bail!(
                Misuse,
                "{resource} was added, removed or changed, so the program must change too"
            );
        }
        ensure!(
            self.push_size == old.push_size,
            Misuse,
            "the size of the push constants changed, so the program must change too"
        );
        Ok(())
    }
}

fn merged(stages: &[Stage]) -> Result<Vec<Binding>> {
    let mut bindings = BTreeMap::<_, Binding>::new();
    for Stage { reflection, .. } in stages {
        for resource in reflection.resources.iter().filter(|it| it.usage.is_some()) {
            let new = Binding::new(resource, reflection.stage)?;
            match bindings.get_mut(&new.slot()) {
                Some(old) => old.merge(new, reflection.stage)?,
                None => _ = bindings.insert(new.slot(), new),
            }
        }
    }
    // A texture keeps its sampler while the code only fetches from it.
    for resource in stages.iter().flat_map(|stage| &stage.reflection.resources) {
        if let Some(binding) = bindings.get_mut(&(resource.set, resource.binding))
            && binding.kind == Kind::SampledImage
        {
            binding.kind = combined(binding.kind, resource.kind).unwrap_or(binding.kind);
        }
    }
    Ok(bindings.into_values().collect())
}

/// Also settles which bindings compare depths, by what the code does with them.
fn samplings(stages: &[Stage], bindings: &mut [Binding]) -> Result<Vec<Sampling>> {
    let all = || stages.iter().flat_map(|stage| &stage.reflection.samplings);
    for binding in bindings.iter_mut() {
        let (slot, is_image) = (binding.slot(), binding.kind == Kind::SampledImage);
        let has = |compares| {
            all().any(|it| if is_image { it.0 } else { it.1 }.slot == slot && it.2 == compares)
        };
        let (compared, plain) = (has(true), has(false));
        ensure!(
            !(compared && plain && binding.kind == Kind::CombinedImageSampler),
            Misuse,
            "{} is sampled both with and without comparing, which no one sampler does. Use two \
             bindings",
            binding.declared
        );
        binding.compares = !plain && (compared || binding.compares);
    }
    let elements = |Place { slot, element }| {
        let count = bindings.iter().find(|it| it.slot() == slot).map_or(1, |it| it.count);
        let first = element.map(|element: u32| element.min(count - 1));
        Elements { set: slot.0, binding: slot.1, range: first.map_or(0..count, |at| at..at + 1) }
    };
    let mut samplings = Vec::new();
    for &(image, sampler, compares) in all().filter(|it| it.0 != it.1) {
        let sampling = Sampling { image: elements(image), sampler: elements(sampler), compares };
        if !samplings.contains(&sampling) {
            samplings.push(sampling);
        }
    }
    Ok(samplings)
}
