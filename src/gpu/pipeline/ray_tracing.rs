//! Ray tracing pipelines.

use super::interface::Settings;
use super::reload::{Recipe, Reloadable};
use super::{Constant, Interface};
use crate::error::{bail, ensure};
use crate::gpu::failure::OrCannot;
use crate::gpu::resource::BindingTable;
use crate::gpu::shader::{Rays, Stage, Surroundings};
use crate::gpu::{Device, Feature, Shader, ShaderStage};
use crate::{Error, Result};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use vulkano::pipeline::ray_tracing::{
    self, RayTracingPipelineCreateInfo, RayTracingShaderGroupCreateInfo as Group,
};

/// The shaders that rays can reach: a `VkPipeline`, with its shader binding table already made.
///
/// A ray generation shader starts rays with `traceRayEXT`. Each goes through an acceleration
/// structure, and then runs the hit group of what it hit, or a miss shader. It needs
/// [`Feature::RayTracingPipeline`].
///
/// ```
/// # if cfg!(not(feature = "glsl")) { return Ok(()); }
/// # use andesite::gpu::*;
/// # let device = Device::new()?;
/// if device.has(Feature::RayTracingPipeline) {
///     let raygen = Shader::from_glsl(&device, ShaderStage::Raygen, "#version 460
///         #extension GL_EXT_ray_tracing : require
///         layout(binding = 0) uniform accelerationStructureEXT scene;
///         layout(binding = 1) buffer Result { float result; };
///         layout(location = 0) rayPayloadEXT float reach;
///         void main() {
///             traceRayEXT(scene, 0, 0xFF, 0, 0, 0, vec3(0), 0.0, vec3(0, 0, 1), 100.0, 0);
///             result = reach;
///         }")?;
///     let hit = Shader::from_glsl(&device, ShaderStage::ClosestHit, "#version 460
///         #extension GL_EXT_ray_tracing : require
///         layout(location = 0) rayPayloadInEXT float reach;
///         void main() { reach = gl_HitTEXT; }")?;
///     let pipeline = RayTracingPipeline::builder("reach", &raygen).hit_group(&[&hit]).build(&device)?;
///
///     let mut commands = CommandBuffer::new(&device);
/// #   let corners = [[-1.0f32, -1.0, 5.0], [1.0, -1.0, 5.0], [0.0, 1.0, 5.0]];
/// #   let corners = Buffer::new(&device, BufferUsage::STORAGE, &corners)?;
/// #   let mesh = AccelerationStructure::bottom_level([AccelerationGeometry::triangles(&corners)]).build(&mut commands)?;
/// #   let instance = AccelerationInstance::new(&mesh, andesite::glam::Mat4::IDENTITY);
/// #   let scene = AccelerationStructure::top_level([instance]).build(&mut commands)?;
///     let result = Buffer::<f32>::zeroed(&device, BufferUsage::STORAGE, 1)?;
///     let mut pass = commands.begin_ray_tracing("reach");
///     pass.bind_pipeline(&pipeline)?;
///     pass.bind("scene", &scene)?; // One triangle, 5 along Z: see `AccelerationStructure`.
///     pass.bind("result", &result)?;
///     pass.trace_rays([1, 1, 1])?;
///     pass.end();
///     commands.submit()?;
///     assert!((result.read()?[0] - 5.0).abs() < 1e-3);
/// }
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone)]
pub struct RayTracingPipeline(Arc<Reloadable<RayTracingPipelineBuilder>>);

pub(crate) struct RayTracingData {
    pub interface: Interface,
    pub vulkano: Arc<ray_tracing::RayTracingPipeline>,
    pub table: BindingTable,
}

impl RayTracingPipeline {
    /// Starts a pipeline with its ray generation shader. `label` names it in errors and
    /// explanations.
    pub fn builder(label: impl Into<String>, raygen: &Shader) -> RayTracingPipelineBuilder {
        let empty = RayTracingPipelineBuilder {
            label: label.into(),
            shaders: Vec::new(),
            groups: Vec::new(),
            settings: Settings::default(),
            max_recursion_depth: 1,
            hot_reload: false,
        };
        empty.group(Some(ShaderStage::Raygen), &[raygen])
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

    pub(in crate::gpu) fn data_for(&self, device: &Device) -> Result<Arc<RayTracingData>> {
        let data = self.0.current();
        device.check_owns(&self.0.device, format_args!("pipeline \"{}\"", data.interface.label))?;
        Ok(data)
    }
}

impl fmt::Debug for RayTracingPipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RayTracingPipeline").field(&self.0.current().interface.label).finish()
    }
}

/// The choices for a new [`RayTracingPipeline`].
///
/// Miss shaders, callable shaders and hit groups are each numbered from 0, in the order of the calls.
#[derive(Clone, Debug)]
#[must_use]
pub struct RayTracingPipelineBuilder {
    label: String,
    shaders: Vec<Shader>,
    /// The stage that each must have, or `None` for a hit group, and its run of `shaders`.
    groups: Vec<(Option<ShaderStage>, Range<usize>)>,
    settings: Settings,
    max_recursion_depth: u32,
    hot_reload: bool,
}

impl RayTracingPipelineBuilder {
    fn group(mut self, stage: Option<ShaderStage>, shaders: &[&Shader]) -> Self {
        let first = self.shaders.len();
        self.shaders.extend(shaders.iter().copied().cloned());
        self.groups.push((stage, first..self.shaders.len()));
        self
    }

    /// Adds a miss shader. A ray whose miss index is past the last runs none.
    pub fn miss(self, shader: &Shader) -> Self {
        self.group(Some(ShaderStage::Miss), &[shader])
    }

    /// Adds a hit group: at most one each of a closest-hit, an any-hit and an intersection shader.
    /// With the last it is for bounding boxes, and without it for triangles.
    pub fn hit_group(self, shaders: &[&Shader]) -> Self {
        self.group(None, shaders)
    }

    /// Adds a shader for `executeCallableEXT`. An index past the last means the last.
    pub fn callable(self, shader: &Shader) -> Self {
        self.group(Some(ShaderStage::Callable), &[shader])
    }

    /// How deep rays may go; 1 by default, so that only the ray generation shader traces them.
    /// A `traceRayEXT` past this depth does nothing. Many GPUs allow only 1, and a loop in the ray
    /// generation shader is faster on all.
    pub fn max_recursion_depth(self, max_recursion_depth: u32) -> Self {
        Self { max_recursion_depth, ..self }
    }

    /// Sets the specialisation constant with `layout(constant_id = id)`, in every stage.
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

    /// Creates the pipeline and its binding table.
    ///
    /// # Errors
    ///
    /// - `Misuse` if a shader is of the wrong stage for its place, or needs more recursion or a
    ///   callable shader that the pipeline lacks.
    /// - `Shader` if, with its constants set, a shader breaks a rule of Vulkan.
    /// - `Unsupported` without [`Feature::RayTracingPipeline`], past a limit of the GPU, or if a
    ///   callable shader calls another.
    pub fn build(&self, device: &Device) -> Result<RayTracingPipeline> {
        Reloadable::new(device, self.clone(), self.hot_reload).map(RayTracingPipeline)
    }

    fn vulkano_group(&self, (wanted, run): &(Option<ShaderStage>, Range<usize>)) -> Result<Group> {
        use ShaderStage::{AnyHit, ClosestHit, Intersection};
        let find =
            |stage| run.clone().find(|&at| self.shaders[at].stage() == stage).map(|at| at as u32);
        let given = Vec::from_iter(self.shaders[run.clone()].iter().map(|it| it.stage().name()));
        if let Some(wanted) = *wanted {
            let Some(general_shader) = find(wanted) else {
                bail!(
                    Misuse,
                    "it needs a {} shader there, not a {} shader",
                    wanted.name(),
                    given[0]
                );
            };
            return Ok(Group::General { general_shader });
        }
        let found @ [closest_hit_shader, any_hit_shader, intersection] =
            [ClosestHit, AnyHit, Intersection].map(find);
        ensure!(
            found.iter().flatten().count() == run.len(),
            Misuse,
            "a hit group has at most one each of a closest-hit, an any-hit and an intersection \
             shader, not {given:?}"
        );
        Ok(match intersection {
            Some(intersection_shader) => {
                Group::ProceduralHit { closest_hit_shader, any_hit_shader, intersection_shader }
            }
            None => Group::TrianglesHit { closest_hit_shader, any_hit_shader },
        })
    }

    fn rays(&self, device: &Device, stages: &[Stage]) -> Result<Rays> {
        let all = || stages.iter().map(|stage| &stage.reflection);
        let count = |stage| all().filter(|it| it.stage == stage).count() as u32;
        let (depth, most) =
            (self.max_recursion_depth, device.properties().max_ray_recursion_depth.unwrap_or(1));
        ensure!(depth > 0, Misuse, "the recursion depth must be at least 1");
        ensure!(
            depth <= most,
            Unsupported,
            "its recursion depth is {depth}, past this GPU's limit of {most}"
        );
        let recursing = all().find(|it| it.traces_rays && it.stage != ShaderStage::Raygen);
        if let (Some(shader), 1) = (recursing, depth) {
            let name = shader.stage.name();
            bail!(
                Misuse,
                "the {name} shader traces rays, so it needs `.max_recursion_depth(2)` or more"
            );
        }
        for caller in all().filter(|it| it.calls_callables).map(|it| it.stage) {
            ensure!(
                caller != ShaderStage::Callable,
                Unsupported,
                "a callable shader calls another, which could overflow the stack. Call a function"
            );
            ensure!(
                count(ShaderStage::Callable) > 0,
                Misuse,
                "the {} shader executes a callable shader, but there is none. Add one with `.callable`",
                caller.name()
            );
        }
        let size = |kind: usize, always: bool| {
            let sizes = all().flat_map(|it| it.payloads[kind].iter().copied());
            let (least, most) = (sizes.clone().min()?, sizes.max()?);
            (always || least != most).then_some(most.next_multiple_of(8))
        };
        Ok(Rays {
            misses: count(ShaderStage::Miss),
            callables: count(ShaderStage::Callable),
            max_depth: recursing.map(|_| depth),
            sizes: [size(0, recursing.is_some()), size(1, false)],
        })
    }
}

impl Recipe for RayTracingPipelineBuilder {
    type Built = RayTracingData;

    fn label(&self) -> &str {
        &self.label
    }

    fn shaders(&mut self) -> &mut [Shader] {
        &mut self.shaders
    }

    fn make(&self, device: &Device, old: Option<&RayTracingData>) -> Result<RayTracingData> {
        device.require(Feature::RayTracingPipeline, "it")?;
        let groups =
            self.groups.iter().map(|group| self.vulkano_group(group)).collect::<Result<_>>()?;
        let stages = self.settings.specialise(device, &self.shaders)?;
        let rays = self.rays(device, &stages)?;
        let interface = Interface::link(device, &self.label, &stages, &self.settings)?;
        old.map_or(Ok(()), |old| interface.check_replaces(&old.interface))?;
        let stages = stages.into_iter().map(|it| (it, Surroundings { rays, ..Default::default() }));
        let info = RayTracingPipelineCreateInfo {
            stages: interface.create_stages(device, stages)?.into(),
            groups,
            max_pipeline_ray_recursion_depth: self.max_recursion_depth,
            ..RayTracingPipelineCreateInfo::layout(interface.layout.clone())
        };
        // It stays unnamed: vulkano's `DeviceOwned::device` calls itself for this type.
        let vulkano = ray_tracing::RayTracingPipeline::new(
            device.vulkano().clone(),
            device.0.pipelines.get(),
            info,
        )
        .or_cannot("build it")?;
        Ok(RayTracingData { interface, table: BindingTable::new(device, &vulkano)?, vulkano })
    }
}
