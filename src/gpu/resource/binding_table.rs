//! The shader binding table of a ray-tracing pipeline.
//!
//! A ray picks its hit record by a sum that the instance, the geometry and the shader each add
//! to. Rather than check the sum, the table is as long as any sum can be, with null records where
//! there is no group. It has one half for triangles and one for boxes, so that no geometry can
//! reach a group of the other type.

use super::{BufferRange, BufferUsage};
use crate::Result;
use crate::error::ensure;
use crate::gpu::Device;
use crate::gpu::command::Step;
use crate::gpu::failure::OrCannot;
use vulkano::StridedDeviceAddressRegion;
use vulkano::pipeline::ray_tracing::{
    RayTracingPipeline, RayTracingShaderGroupCreateInfo as Group, ShaderBindingTableAddresses,
};
use vulkano::shader::spirv::ExecutionModel;

pub(crate) struct BindingTable {
    pub range: BufferRange,
    pub addresses: ShaderBindingTableAddresses,
}

impl BindingTable {
    /// The hit records in each half.
    pub const HALF: u32 = 1 << 14;

    /// Miss, callable and hit groups are each numbered in their order. One null record follows
    /// the last miss shader.
    pub fn new(device: &Device, pipeline: &RayTracingPipeline) -> Result<Self> {
        let (groups, half) = (pipeline.groups(), Self::HALF as usize);
        let handles = pipeline.group_handles(0, groups.len() as u32);
        let handles = handles.or_cannot("fetch its shader groups")?;
        let [mut raygen, mut miss, mut callable, mut hit, mut boxes] = [const { Vec::new() }; 5];
        for (group, handle) in groups.iter().zip(handles.iter().map(Some)) {
            if let &Group::General { general_shader } = group {
                let entry = &pipeline.stages()[general_shader as usize].entry_point;
                match entry.info().execution_model {
                    ExecutionModel::RayGenerationKHR => raygen.push(handle),
                    ExecutionModel::MissKHR => miss.push(handle),
                    _ => callable.push(handle),
                }
            } else {
                let is_procedural = matches!(group, Group::ProceduralHit { .. });
                hit.push(handle.filter(|_| !is_procedural));
                boxes.push(handle.filter(|_| is_procedural));
            }
        }
        ensure!(raygen.len() == 1, Misuse, "it needs exactly one ray generation shader");
        ensure!(hit.len() <= half, Unsupported, "it has more than {half} hit groups");
        miss.push(None);
        hit.resize(half, None);
        hit.append(&mut boxes);
        hit.resize(2 * half, None);

        let limits = device.properties();
        let stride = (handles.handle_size())
            .next_multiple_of(limits.shader_group_handle_alignment.unwrap_or(32))
            as usize;
        let alignment = limits.shader_group_base_alignment.unwrap_or(64) as usize;
        let mut bytes = Vec::new();
        let places = [raygen, miss, callable, hit].map(|records| {
            let start = bytes.len().next_multiple_of(alignment);
            bytes.resize(start + records.len() * stride, 0);
            for (room, handle) in bytes[start..].chunks_mut(stride).zip(&records) {
                handle.inspect(|handle| room[..handle.len()].copy_from_slice(handle));
            }
            start as u64..bytes.len() as u64
        });
        let usage = BufferUsage::BINDING_TABLE;
        let range = BufferRange::addressed(device, bytes.len() as u64, usage, alignment as u64)?;
        let (address, staged) = (range.address()?, BufferRange::staged(device, &bytes)?);
        device.0.queue.upload([Step::copy_buffer(&staged, &range)], range.size)?;
        let [raygen, miss, callable, hit] = places.map(|place| match place.is_empty() {
            true => StridedDeviceAddressRegion::default(),
            false => StridedDeviceAddressRegion {
                device_address: address + place.start,
                stride: stride as u64,
                size: place.end - place.start,
            },
        });
        Ok(Self { range, addresses: ShaderBindingTableAddresses { raygen, miss, hit, callable } })
    }
}
