//! One binding of a pipeline, merged from every variable that its stages have there.

use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::ShaderStage;
use crate::gpu::shader::Resource;
use ash::vk;
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::shader::{DescriptorBindingRequirements, DescriptorRequirements};

/// A descriptor binding that some stage uses.
pub(crate) struct Binding {
    pub declared: Resource,
    pub kind: Kind,
    pub count: u32,
    /// It is an array with no length, and `count` is its capacity.
    pub runtime: bool,
    pub needs: DescriptorBindingRequirements,
    pub stages: vk::PipelineStageFlags,
    pub read: bool,
    pub written: bool,
    /// The fewest components that a write to it as an image has.
    pub written_channels: u32,
    /// Its sampler compares depths, or with no sampler, its image is always compared.
    pub compares: bool,
}

impl Binding {
    pub(super) fn new(declared: &Resource, stage: ShaderStage) -> Result<Self> {
        let (usage, texels) = (declared.usage.clone().unwrap_or_default(), declared.texels);
        let runtime = declared.array == Some(0);
        let has_dummy = !texels.is_some_and(|texels| texels.multisampled || texels.view.is_none())
            && declared.kind != Kind::AccelerationStructure;
        ensure!(
            has_dummy || !runtime,
            Unsupported,
            "{declared} has no length, which only arrays of buffers, samplers and images with one \
             sample may lack. Give it one"
        );
        let atomic =
            DescriptorRequirements { storage_image_atomic: usage.atomic, ..Default::default() };
        Ok(Self {
            declared: declared.clone(),
            kind: declared.kind,
            count: declared.array.unwrap_or(1),
            runtime,
            needs: DescriptorBindingRequirements {
                image_format: texels.and_then(|texels| texels.format),
                image_multisampled: texels.is_some_and(|texels| texels.multisampled),
                image_scalar_type: texels.map(|texels| texels.numeric),
                image_view_type: texels.and_then(|texels| texels.view),
                stages: stage.vulkano().into(),
                descriptors: [(None, atomic)].into_iter().collect(),
                ..Default::default()
            },
            stages: pipeline_stage(stage),
            read: usage.read,
            written: usage.written,
            written_channels: usage.channels.unwrap_or(4),
            compares: declared.shadow,
        })
    }

    pub(super) fn slot(&self) -> (u32, u32) {
        (self.declared.set, self.declared.binding)
    }

    /// Makes it serve `new` too, which `stage` has at the same set and binding.
    pub(super) fn merge(&mut self, mut new: Self, stage: ShaderStage) -> Result<()> {
        let (old, other) = (&self.declared, &new.declared);
        let kind =
            if self.kind == new.kind { Some(new.kind) } else { combined(self.kind, new.kind) };
        let texels_agree = old.texels.zip(other.texels).is_none_or(|(a, b)| a == b);
        // Several views of one storage buffer are a common way to reinterpret it.
        let clashes = new.kind == Kind::UniformBuffer && old.members.clash(&other.members);
        let is_sound = texels_agree && !clashes && old.input_attachment == other.input_attachment;
        let Some(kind) = kind.filter(|_| is_sound) else {
            let is_alone = self.needs.stages == stage.vulkano().into();
            ensure!(!is_alone, Misuse, "{old} and {other} share a binding. Give each its own");
            bail!(
                Misuse,
                "the {} shader declares {other} differently from an earlier stage. Use one \
                 declaration in both, or two bindings",
                stage.name()
            );
        };
        let block = old.block.zip(other.block).map(|(a, b)| a.union(b));
        let has_doubles = old.members.has_doubles || other.members.has_doubles;
        // The image, or the block that sees more, describes it.
        if old.texels.is_none() && other.texels.is_some() || block != old.block {
            std::mem::swap(self, &mut new);
        }
        (self.kind, self.declared.block, self.declared.members.has_doubles) =
            (kind, block, has_doubles);
        for name in new.declared.names {
            if !self.declared.names.contains(&name) {
                self.declared.names.push(name);
            }
        }
        let is_atomic = new.needs.descriptors.values().any(|used| used.storage_image_atomic);
        self.needs.descriptors.entry(None).or_default().storage_image_atomic |= is_atomic;
        self.needs.stages |= new.needs.stages;
        self.count = self.count.max(new.count);
        self.runtime |= new.runtime;
        self.stages |= new.stages;
        self.read |= new.read;
        self.written |= new.written;
        self.written_channels = self.written_channels.min(new.written_channels);
        Ok(())
    }

    /// All that decides which images and samplers suit it.
    pub(super) fn demands(&self) -> impl PartialEq {
        (self.kind, self.compares, self.declared.texels)
    }
}

/// HLSL has no combined image samplers, and puts a texture and a sampler on one binding instead.
pub(super) fn combined(a: Kind, b: Kind) -> Option<Kind> {
    let is_part =
        |kind| matches!(kind, Kind::SampledImage | Kind::Sampler | Kind::CombinedImageSampler);
    (a != b && is_part(a) && is_part(b)).then_some(Kind::CombinedImageSampler)
}

fn pipeline_stage(stage: ShaderStage) -> vk::PipelineStageFlags {
    use vk::PipelineStageFlags as Stage;
    match stage {
        ShaderStage::Vertex => Stage::VERTEX_SHADER,
        ShaderStage::TessellationControl => Stage::TESSELLATION_CONTROL_SHADER,
        ShaderStage::TessellationEvaluation => Stage::TESSELLATION_EVALUATION_SHADER,
        ShaderStage::Geometry => Stage::GEOMETRY_SHADER,
        ShaderStage::Fragment => Stage::FRAGMENT_SHADER,
        ShaderStage::Compute => Stage::COMPUTE_SHADER,
        ShaderStage::Task => Stage::TASK_SHADER_EXT,
        ShaderStage::Mesh => Stage::MESH_SHADER_EXT,
        _ => Stage::RAY_TRACING_SHADER_KHR,
    }
}
