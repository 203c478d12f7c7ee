//! Compute pipelines.

use super::interface::Settings;
use super::reload::{Recipe, Reloadable};
use super::{Constant, Interface};
use crate::error::ensure;
use crate::gpu::device::name_object;
use crate::gpu::failure::OrCannot;
use crate::gpu::shader::Surroundings;
use crate::gpu::{Device, Shader, ShaderStage};
use crate::{Error, Result};
use std::fmt;
use std::sync::Arc;
use vulkano::pipeline::compute::{self, ComputePipelineCreateInfo};

/// A compute shader that is ready to dispatch: a `VkPipeline` with its layout.
///
/// [The module's example](crate::gpu#a-compute-shader) dispatches one. Specialisation constants
/// make several pipelines of one shader:
///
/// ```
/// # if cfg!(not(feature = "glsl")) { return Ok(()); }
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// let source = "#version 450\nlayout(local_size_x_id = 0) in; void main() {}";
/// let shader = Shader::from_glsl(&device, ShaderStage::Compute, source)?;
/// let wide = ComputePipeline::builder("wide", &shader).constant(0, 128u32).build(&device)?;
/// assert_eq!(wide.workgroup_size(), [128, 1, 1]);
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct ComputePipeline(Arc<Reloadable<ComputePipelineBuilder>>);

pub(crate) struct ComputeData {
    pub interface: Interface,
    pub vulkano: Arc<compute::ComputePipeline>,
}

impl ComputePipeline {
    /// Starts a pipeline. `label` names it in errors, explanations and RenderDoc.
    pub fn builder(label: impl Into<String>, shader: &Shader) -> ComputePipelineBuilder {
        let (label, shader) = (label.into(), shader.clone());
        ComputePipelineBuilder { label, shader, settings: Settings::default(), hot_reload: false }
    }

    /// The shader's `local_size`: how many invocations each workgroup has along x, y and z.
    pub fn workgroup_size(&self) -> [u32; 3] {
        self.0.current().interface.workgroup_size.unwrap_or([1; 3])
    }

    /// As [`GraphicsPipeline::reload`](super::GraphicsPipeline::reload).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn reload(&self) -> Result<bool> {
        self.0.reload()
    }

    /// Why the latest reload failed, until one succeeds.
    pub fn reload_error(&self) -> Option<Error> {
        self.0.error()
    }

    pub(in crate::gpu) fn data_for(&self, device: &Device) -> Result<Arc<ComputeData>> {
        let data = self.0.current();
        device.check_owns(&self.0.device, format_args!("pipeline \"{}\"", data.interface.label))?;
        Ok(data)
    }
}

impl fmt::Debug for ComputePipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ComputePipeline").field(&self.0.current().interface.label).finish()
    }
}

/// The choices for a new [`ComputePipeline`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ComputePipelineBuilder {
    label: String,
    shader: Shader,
    settings: Settings,
    hot_reload: bool,
}

impl ComputePipelineBuilder {
    /// Sets the specialisation constant with `layout(constant_id = id)`.
    pub fn constant(mut self, id: u32, value: impl Into<Constant>) -> Self {
        self.settings.constants.insert(id, value.into());
        self
    }

    /// As [`GraphicsPipelineBuilder::descriptor_count`](super::GraphicsPipelineBuilder::descriptor_count).
    pub fn descriptor_count(mut self, name: &str, count: u32) -> Self {
        self.settings.capacities.insert(name.into(), count);
        self
    }

    /// As [`GraphicsPipelineBuilder::hot_reload`](super::GraphicsPipelineBuilder::hot_reload).
    pub fn hot_reload(self) -> Self {
        Self { hot_reload: true, ..self }
    }

    /// Creates the pipeline.
    ///
    /// # Errors
    ///
    /// - `Misuse` if the shader is of another stage or has no constant of a given id and type, or
    ///   if a constant makes the members of a block overlap.
    /// - `Shader` if, with its constants set, the code breaks another rule of Vulkan.
    /// - `Unsupported` if it needs a feature that the GPU lacks, or is past a limit such as those
    ///   on workgroups and shared memory.
    pub fn build(&self, device: &Device) -> Result<ComputePipeline> {
        Reloadable::new(device, self.clone(), self.hot_reload).map(ComputePipeline)
    }
}

impl Recipe for ComputePipelineBuilder {
    type Built = ComputeData;

    fn label(&self) -> &str {
        &self.label
    }

    fn shaders(&mut self) -> &mut [Shader] {
        std::slice::from_mut(&mut self.shader)
    }

    fn make(&self, device: &Device, old: Option<&ComputeData>) -> Result<ComputeData> {
        let stage = self.shader.stage();
        ensure!(
            stage == ShaderStage::Compute,
            Misuse,
            "it needs a compute shader, not a {} shader",
            stage.name()
        );
        let stages = self.settings.specialise(device, std::slice::from_ref(&self.shader))?;
        let interface = Interface::link(device, &self.label, &stages, &self.settings)?;
        old.map_or(Ok(()), |old| interface.check_replaces(&old.interface))?;
        let stages = stages.into_iter().map(|stage| (stage, Surroundings::default()));
        let stage = interface.create_stages(device, stages)?.remove(0);
        let info = ComputePipelineCreateInfo::stage_layout(stage, interface.layout.clone());
        let vulkano =
            compute::ComputePipeline::new(device.vulkano().clone(), device.0.pipelines.get(), info)
                .or_cannot("build it")?;
        name_object(&*vulkano, &self.label);
        Ok(ComputeData { interface, vulkano })
    }
}
