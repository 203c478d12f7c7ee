//! What a pipeline's shaders need from the commands: descriptors and push constants.

use super::{Constant, stage_limits};
use crate::error::{bail, ensure, error};
use crate::gpu::failure::OrCannot;
use crate::gpu::shader::{Members, Resource, reflecting};
use crate::gpu::{Device, Feature, Shader, ShaderStage};
use crate::{Error, Result};
use ash::vk;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use vulkano::descriptor_set::layout::{
    DescriptorSetLayout, DescriptorSetLayoutBinding, DescriptorSetLayoutCreateInfo, DescriptorType,
};
use vulkano::pipeline::layout::{PipelineLayoutCreateInfo, PushConstantRange};
use vulkano::pipeline::{PipelineLayout, PipelineShaderStageCreateInfo};
use vulkano::shader::{DescriptorBindingRequirements, ShaderStages};

/// A descriptor binding that some stage uses.
pub(crate) struct Binding {
    pub declared: Resource,
    pub kind: DescriptorType,
    pub count: u32,
    pub needs: DescriptorBindingRequirements,
    pub stages: vk::PipelineStageFlags,
    pub written: bool,
    pub compares: bool,
    /// It is an array with no length, and `count` is its capacity.
    #[allow(dead_code)]
    pub runtime: bool,
}

impl Binding {
    /// All that decides which images and samplers suit it.
    fn demands(&self) -> impl PartialEq {
        let needs = &self.needs;
        let texels = (needs.image_scalar_type, needs.image_format, needs.image_multisampled);
        (self.kind, self.compares, needs.image_view_type, texels)
    }
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { set, binding, .. } = self;
        match self.names.first() {
            Some(name) => write!(f, "`{name}` (set {set}, binding {binding})"),
            None => write!(f, "set {set}, binding {binding}"),
        }
    }
}

pub(crate) struct Interface {
    pub label: String,
    pub layout: Arc<PipelineLayout>,
    /// Also those that no stage uses, so that commenting out a line of GLSL breaks no call.
    pub declared: Vec<Resource>,
    /// In order of set and binding.
    pub bindings: Vec<Binding>,
    /// 0 if no stage declares push constants.
    pub push_size: u32,
    /// Those of the stage that declares the most bytes.
    pub push_members: Members,
    pub push_stages: vk::ShaderStageFlags,
    pub uses_push_constants: bool,
    pub writes_storage: bool,
    pub workgroup_size: Option<[u32; 3]>,
}

impl Interface {
    /// Specialises the shaders and merges what they declare.
    pub fn link(
        device: &Device,
        label: &str,
        shaders: &[Shader],
        constants: &BTreeMap<u32, Constant>,
    ) -> Result<(Self, Vec<PipelineShaderStageCreateInfo>)> {
        for id in constants.keys() {
            let known =
                shaders.iter().any(|s| s.module.specialization_constants().contains_key(id));
            ensure!(known, Misuse, "no shader has a specialisation constant with the id {id}");
        }
        let mut declared = Vec::new();
        let mut bindings = BTreeMap::new();
        let mut stages = Vec::new();
        let mut push = PushConstantRange { stages: ShaderStages::empty(), offset: 0, size: 0 };
        let (mut uses_push_constants, mut workgroup_size) = (false, None);
        let mut push_members = Members::default();
        for shader in shaders {
            let stage = shader.stage();
            device.check_owns(&shader.device, format_args!("its {} shader", stage.name()))?;
            let (shader, specialised) = specialise(shader, constants)?;
            let shader = &shader;
            let info = specialised.entry_point.info();
            for (&slot, needs) in &info.descriptor_binding_requirements {
                merge(&mut bindings, shader, slot, needs)?;
            }
            // vulkano overlooks a block that is never loaded from, as with a lone `length()`.
            for block in shader.reflection().resources.iter().filter(|r| r.usage.is_some()) {
                let slot = (block.set, block.binding);
                if block.block.is_some()
                    && !info.descriptor_binding_requirements.contains_key(&slot)
                {
                    merge(&mut bindings, shader, slot, &needs_of_block(block, stage))?;
                }
            }
            stage_limits::check(device, shader.reflection(), bindings.values())?;
            workgroup_size = workgroup_size.or(shader.reflection().workgroup_size);
            if let Some(size) = shader.reflection().push_constants {
                let size = u32::try_from(size.next_multiple_of(4)).unwrap_or(u32::MAX);
                if size > push.size {
                    (push.size, push_members) = (size, shader.reflection().push_members.clone());
                }
                push.stages |= stage.vulkano().into();
            }
            uses_push_constants |= info.push_constant_requirements.is_some();
            declared.extend(shader.reflection().resources.iter().cloned());
            stages.push(specialised);
        }
        let most = device.limits().max_push_constants_size;
        ensure!(
            push.size <= most,
            Unsupported,
            "its push constants take {} bytes, past this GPU's limit of {most}. Move some of them \
             to a uniform block",
            push.size
        );
        let bindings = Vec::from_iter(bindings.into_values());
        let interface = Self {
            label: label.to_owned(),
            layout: create_layout(device, &bindings, push)?,
            declared,
            writes_storage: bindings.iter().any(|binding| binding.written),
            bindings,
            push_size: push.size,
            push_members,
            push_stages: push.stages.into(),
            uses_push_constants,
            workgroup_size,
        };
        Ok((interface, stages))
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

fn specialise(
    shader: &Shader,
    constants: &BTreeMap<u32, Constant>,
) -> Result<(Shader, PipelineShaderStageCreateInfo)> {
    let mut values = Vec::new();
    for (&id, default) in shader.module.specialization_constants() {
        let Some(value) = constants.get(&id) else { continue };
        let Some(converted) = value.like(default) else {
            bail!(
                Misuse,
                "the specialisation constant {id} was given {value:?}, but the {} shader's \
                 default is {default:?}. Use the same type",
                shader.stage().name()
            );
        };
        values.push((id, converted));
    }
    reflecting(|| {
        let adjusted = shader.with_constants(&values)?;
        let module = shader.module.specialize(values.into_iter().collect());
        let reflection = shader.reflection();
        (module.or_cannot("specialise a shader")?)
            .entry_point_with_execution(&reflection.name, reflection.model)
            .map(|entry| (adjusted, PipelineShaderStageCreateInfo::new(entry)))
            .ok_or_else(|| error!(Shader, "the entry point \"{}\" is not unique", reflection.name))
    })
}

fn needs_of_block(block: &Resource, stage: ShaderStage) -> DescriptorBindingRequirements {
    use DescriptorType::{StorageBuffer, UniformBuffer};
    DescriptorBindingRequirements {
        descriptor_types: vec![if block.is_storage_buffer { StorageBuffer } else { UniformBuffer }],
        descriptor_count: Some(block.array.unwrap_or(1)),
        stages: stage.vulkano().into(),
        ..Default::default()
    }
}

fn merge(
    bindings: &mut BTreeMap<(u32, u32), Binding>,
    shader: &Shader,
    slot: (u32, u32),
    needs: &DescriptorBindingRequirements,
) -> Result<()> {
    let mut here = shader.reflection().resources.iter().filter(|r| (r.set, r.binding) == slot);
    let Some(declared) = here.next() else { bail!(Shader, "the SPIR-V is broken at {slot:?}") };
    if let Some(twin) = here.next() {
        bail!(Misuse, "{declared} and {twin} share a binding. Give each its own");
    }
    use DescriptorType::*;
    let kinds = [UniformBuffer, StorageBuffer, CombinedImageSampler, SampledImage, StorageImage];
    let mut kinds = kinds.into_iter().chain([Sampler, InputAttachment]);
    let Some(kind) = kinds.find(|kind| needs.descriptor_types.contains(kind)) else {
        let kind = needs.descriptor_types.first();
        bail!(Unsupported, "{declared} is of an unsupported type, {kind:?}. Use a storage buffer");
    };
    let count = needs.descriptor_count.unwrap_or(0);
    let usage = declared.usage.unwrap_or_default();
    ensure!(
        count == declared.array.unwrap_or(1)
            && declared.array.is_none_or(|length| usage.highest_index < length),
        Unsupported,
        "{declared} is an array with an index that is out of range or not a constant, so it \
         cannot be checked. Use constant indices, or an array image"
    );
    ensure!(
        kind != StorageImage || needs.image_format.is_some(),
        Unsupported,
        "{declared} is a storage image with no format. Declare one, as in `layout(rgba8)`"
    );
    if matches!(kind, StorageBuffer | StorageImage) && !declared.read_only {
        let purpose = format_args!("{declared}, which is not `readonly`,");
        match shader.stage() {
            ShaderStage::Compute => {}
            ShaderStage::Fragment => {
                shader.device.require(Feature::FragmentStoresAndAtomics, purpose)?
            }
            _ => shader.device.require(Feature::VertexPipelineStoresAndAtomics, purpose)?,
        }
    }
    let uses = || needs.descriptors.values();
    // Nothing follows an image or a pointer into a function, so those go by their declaration.
    let may_store = kind == StorageImage || kind == StorageBuffer && usage.escapes;
    let new = Binding {
        declared: declared.clone(),
        kind,
        count,
        runtime: false,
        needs: needs.clone(),
        stages: pipeline_stage(shader.stage()),
        written: may_store && !declared.read_only
            || uses().any(|used| !used.memory_write.is_empty()),
        compares: declared.shadow || uses().any(|used| used.sampler_compare),
    };
    let Some(old) = bindings.get_mut(&slot) else {
        bindings.insert(slot, new);
        return Ok(());
    };
    ensure!(
        (old.kind, old.count, old.declared.block) == (kind, count, declared.block)
            && old.needs.merge(needs).is_ok(),
        Misuse,
        "the {} shader declares {declared} differently from an earlier stage. Use one declaration \
         in both, or two bindings",
        shader.stage().name()
    );
    old.stages |= new.stages;
    old.written |= new.written;
    old.compares |= new.compares;
    Ok(())
}

fn pipeline_stage(stage: ShaderStage) -> vk::PipelineStageFlags {
    use vk::PipelineStageFlags as Stage;
    match stage {
        ShaderStage::Vertex => Stage::VERTEX_SHADER,
        ShaderStage::TessellationControl => Stage::TESSELLATION_CONTROL_SHADER,
        ShaderStage::TessellationEvaluation => Stage::TESSELLATION_EVALUATION_SHADER,
        ShaderStage::Geometry => Stage::GEOMETRY_SHADER,
        ShaderStage::Fragment => Stage::FRAGMENT_SHADER,
        _ => Stage::COMPUTE_SHADER,
    }
}

fn create_layout(
    device: &Device,
    bindings: &[Binding],
    push: PushConstantRange,
) -> Result<Arc<PipelineLayout>> {
    let sets = bindings.last().map_or(0, |last| last.declared.set.saturating_add(1));
    // Changed sets are tracked in the bits of a `u32`.
    let most = device.properties().max_bound_descriptor_sets.min(u32::BITS);
    ensure!(sets <= most, Unsupported, "it uses set {}, but this GPU has {most} sets", sets - 1);
    let set_layout = |set| {
        let members =
            bindings.iter().filter(|binding| binding.declared.set == set).map(|binding| {
                let layout = DescriptorSetLayoutBinding {
                    descriptor_count: binding.count,
                    stages: binding.needs.stages,
                    ..DescriptorSetLayoutBinding::descriptor_type(binding.kind)
                };
                (binding.declared.binding, layout)
            });
        let info =
            DescriptorSetLayoutCreateInfo { bindings: members.collect(), ..Default::default() };
        DescriptorSetLayout::new(device.vulkano().clone(), info)
            .or_cannot("lay out its descriptors")
    };
    let info = PipelineLayoutCreateInfo {
        set_layouts: (0..sets).map(set_layout).collect::<Result<_>>()?,
        push_constant_ranges: Vec::from_iter((push.size > 0).then_some(push)),
        ..Default::default()
    };
    PipelineLayout::new(device.vulkano().clone(), info).or_cannot("create its layout")
}
