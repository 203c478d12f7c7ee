//! The GPU's limits on one specialised stage.

use super::reflect::Reflection;
use super::spirv::{BuiltIn, Mode};
use super::varyings::Side;
use crate::Result;
use crate::error::ensure;
use crate::gpu::{Device, ShaderStage};
use vulkano::device::DeviceProperties;
use vulkano::device::physical::PhysicalDeviceType;

/// Vulkan sets no limit on an invocation's own variables, and drivers crash where they meet theirs.
/// A software driver keeps those of many invocations on one stack: SwiftShader aborts at 128 KiB.
fn most_private_bytes(gpu: &DeviceProperties) -> u64 {
    if gpu.device_type == PhysicalDeviceType::Cpu { 64 << 10 } else { 256 << 10 }
}

struct Limits<'a> {
    gpu: &'a DeviceProperties,
    shader: &'a Reflection,
}

pub(super) fn check(device: &Device, shader: &Reflection) -> Result<()> {
    let (gpu, memory) = (device.properties(), shader.footprint);
    let limits = Limits { gpu, shader };
    match shader.stage {
        ShaderStage::Vertex => {
            limits.within(
                shader.inputs.locations,
                "input locations",
                gpu.max_vertex_input_attributes,
            )?;
            limits.outputs(gpu.max_vertex_output_components)?;
        }
        ShaderStage::TessellationControl => limits.tessellation_control()?,
        ShaderStage::TessellationEvaluation => {
            limits.inputs(gpu.max_tessellation_evaluation_input_components)?;
            limits.outputs(gpu.max_tessellation_evaluation_output_components)?;
        }
        ShaderStage::Geometry => limits.geometry()?,
        ShaderStage::Fragment => {
            limits.inputs(gpu.max_fragment_input_components)?;
            limits.within(
                shader.outputs.locations,
                "output locations",
                gpu.max_fragment_output_attachments,
            )?;
        }
        ShaderStage::Compute => {
            limits.workgroup(
                gpu.max_compute_work_group_size,
                gpu.max_compute_work_group_invocations,
            )?;
            limits.within(
                memory.shared,
                "bytes of shared memory",
                gpu.max_compute_shared_memory_size,
            )?;
        }
        ShaderStage::Task => limits.task()?,
        ShaderStage::Mesh => limits.mesh()?,
        _ => {
            let most = gpu.max_ray_hit_attribute_size.unwrap_or(0);
            limits.within(memory.hit_attributes, "bytes of hit attributes", most)?;
        }
    }
    shader.inputs.check_apart(shader.stage, shader.stage == ShaderStage::Vertex)?;
    shader.outputs.check_apart(shader.stage, true)?;
    limits.built_ins(&shader.inputs)?;
    limits.built_ins(&shader.outputs)?;
    let payloads = shader.payloads.iter().flatten();
    let private = payloads.fold(memory.private, |sum, size| sum.saturating_add(*size));
    let most = most_private_bytes(gpu);
    ensure!(
        private <= most,
        Unsupported,
        "the {} shader has {private} bytes of variables for each invocation, past the \
         {most} that this driver can be trusted with. Use a storage buffer",
        shader.stage.name()
    );
    Ok(())
}

impl Limits<'_> {
    fn within(&self, needed: impl Into<u64>, things: &str, most: u32) -> Result<()> {
        let needed = needed.into();
        ensure!(
            needed <= most.into(),
            Unsupported,
            "the {} shader needs {needed} {things}, past this GPU's limit of {most}",
            self.shader.stage.name()
        );
        Ok(())
    }

    fn inputs(&self, most: u32) -> Result<()> {
        self.within(self.shader.inputs.components(), "input components (4 for each location)", most)
    }

    fn outputs(&self, most: u32) -> Result<()> {
        self.within(
            self.shader.outputs.components(),
            "output components (4 for each location)",
            most,
        )
    }

    /// A count that an execution mode gives, and that cannot be 0.
    fn counted(&self, mode: Mode, things: &str, most: u32) -> Result<u64> {
        let count = self.shader.mode(mode).unwrap_or(1);
        ensure!(count > 0, Shader, "the {} shader has 0 {things}", self.shader.stage.name());
        self.within(count, things, most).map(|()| count.into())
    }

    /// The locations of the outputs that are for each vertex, and for each patch or primitive.
    fn locations(&self) -> [u64; 2] {
        let outputs = self.shader.outputs.varyings.chunk_by(|a, b| a.location == b.location);
        [false, true]
            .map(|group| outputs.clone().filter(|o| o[0].per_group == group).count() as u64)
    }

    fn built_ins(&self, side: &Side) -> Result<()> {
        let gpu = self.gpu;
        let length = |kind| side.built_in(kind).map_or(0, |one| one.length);
        let [clip, cull] = [(0, BuiltIn::ClipDistance), (1, BuiltIn::CullDistance)]
            .map(|(at, kind)| if self.shader.has_distances[at] { length(kind) } else { 0 });
        self.within(clip, "clip distances", gpu.max_clip_distances)?;
        self.within(cull, "cull distances", gpu.max_cull_distances)?;
        self.within(
            clip + cull,
            "clip and cull distances",
            gpu.max_combined_clip_and_cull_distances,
        )?;
        self.within(length(BuiltIn::SampleMask), "words of sample mask", gpu.max_sample_mask_words)
    }

    fn workgroup(&self, sides: [u32; 3], most: u32) -> Result<()> {
        let size = self.shader.workgroup_size.unwrap_or([1; 3]);
        ensure!(
            size.iter().zip(sides).all(|(side, longest)| (1..=longest).contains(side))
                && size.into_iter().fold(1, u32::saturating_mul) <= most,
            Unsupported,
            "its workgroup size is {size:?}, but this GPU takes 1 to {sides:?}, and {most} in all"
        );
        Ok(())
    }

    fn tessellation_control(&self) -> Result<()> {
        let gpu = self.gpu;
        self.inputs(gpu.max_tessellation_control_per_vertex_input_components)?;
        self.outputs(gpu.max_tessellation_control_per_vertex_output_components)?;
        let vertices =
            self.counted(Mode::OutputVertices, "output vertices", gpu.max_tessellation_patch_size)?;
        let [each, patch] = self.locations().map(|count| 4 * count);
        self.within(
            patch,
            "components for each patch",
            gpu.max_tessellation_control_per_patch_output_components,
        )?;
        let most = gpu.max_tessellation_control_total_output_components;
        self.within((4 + each) * vertices + patch, "components for all its vertices", most)
    }

    fn geometry(&self) -> Result<()> {
        let gpu = self.gpu;
        use Mode::{
            InputLines, InputLinesAdjacency, InputPoints, InputTrianglesAdjacency, Triangles,
        };
        let inputs =
            [InputPoints, InputLines, InputLinesAdjacency, Triangles, InputTrianglesAdjacency];
        let kinds = self.shader.modes.iter().filter(|mode| inputs.contains(&mode.0)).count();
        ensure!(kinds == 1, Shader, "the geometry shader must take one kind of primitive");
        self.inputs(gpu.max_geometry_input_components)?;
        self.outputs(gpu.max_geometry_output_components)?;
        self.counted(Mode::Invocations, "invocations", gpu.max_geometry_shader_invocations)?;
        let vertices = self.counted(
            Mode::OutputVertices,
            "output vertices",
            gpu.max_geometry_output_vertices,
        )?;
        // The position, and the shader's own outputs.
        let each =
            4 + self.shader.outputs.varyings.iter().map(|o| u64::from(o.components)).sum::<u64>();
        self.within(
            each * vertices,
            "components for all its vertices",
            gpu.max_geometry_total_output_components,
        )
    }

    fn task(&self) -> Result<()> {
        let (gpu, memory) = (self.gpu, self.shader.footprint);
        let within =
            |needed, things, most: Option<u32>| self.within(needed, things, most.unwrap_or(0));
        self.workgroup(
            gpu.max_task_work_group_size.unwrap_or_default(),
            gpu.max_task_work_group_invocations.unwrap_or(0),
        )?;
        within(memory.shared, "bytes of shared memory", gpu.max_task_shared_memory_size)?;
        within(memory.task_payload, "bytes of payload", gpu.max_task_payload_size)?;
        let both = memory.shared + memory.task_payload;
        within(
            both,
            "bytes of payload and shared memory",
            gpu.max_task_payload_and_shared_memory_size,
        )
    }

    fn mesh(&self) -> Result<()> {
        let (gpu, memory) = (self.gpu, self.shader.footprint);
        let within =
            |needed, things, most: Option<u32>| self.within(needed, things, most.unwrap_or(0));
        self.workgroup(
            gpu.max_mesh_work_group_size.unwrap_or_default(),
            gpu.max_mesh_work_group_invocations.unwrap_or(0),
        )?;
        self.outputs(gpu.max_mesh_output_components.unwrap_or(0))?;
        within(memory.shared, "bytes of shared memory", gpu.max_mesh_shared_memory_size)?;
        let both = memory.shared.saturating_add(memory.task_payload);
        within(
            both,
            "bytes of payload and shared memory",
            gpu.max_mesh_payload_and_shared_memory_size,
        )?;
        // As the chapter "Mesh Shader Output" counts it, with one location for the position.
        let [each_vertex, each_primitive] = self.locations();
        let mut bytes = 0;
        for (mode, things, most, step, locations) in [
            (
                Mode::OutputVertices,
                "output vertices",
                gpu.max_mesh_output_vertices,
                gpu.mesh_output_per_vertex_granularity,
                each_vertex + 1,
            ),
            (
                Mode::OutputPrimitivesEXT,
                "output primitives",
                gpu.max_mesh_output_primitives,
                gpu.mesh_output_per_primitive_granularity,
                each_primitive,
            ),
        ] {
            let count = self.counted(mode, things, most.unwrap_or(0))?;
            bytes += 16 * locations * count.next_multiple_of(step.unwrap_or(1).max(1).into());
        }
        within(bytes, "bytes of output", gpu.max_mesh_output_memory_size)?;
        let both = bytes + memory.task_payload;
        within(both, "bytes of payload and output", gpu.max_mesh_payload_and_output_memory_size)
    }
}
