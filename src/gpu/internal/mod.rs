//! The compute shaders with which andesite checks what only the GPU can see.
//!
//! Each reads two buffers and writes a third. After a change, compile it in this folder with
//! `glslc --target-env=vulkan1.0 -O NAME.comp -o NAME.spv`, and give the test its new checksum.

use super::command::{Action, Bound, Descriptor, DescriptorSet, Dispatch, Kernel, Launch};
use super::command::{Step, Target, Use};
use super::pipeline::ComputeData;
use super::resource::{BufferRange, Element};
use super::{ComputePipeline, Device, Shader};
use crate::Result;
use crate::error::ensure;
use ash::vk;
use parking_lot::Mutex;
use std::sync::Arc;
use vulkano::descriptor_set::layout::DescriptorType;

/// The invocations of each workgroup.
pub(super) const WIDTH: u32 = 64;
/// Every GPU takes this many workgroups along each axis. The shaders loop over any more work.
pub(super) const MOST_GROUPS: u32 = 65_535;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Check {
    Indirect,
    Geometry,
}

/// Each is built on first use.
#[derive(Default)]
pub(super) struct Pipelines([Mutex<Option<Arc<ComputeData>>>; 2]);

/// A checking dispatch. A bundle repeats its own before each pass that executes it.
#[derive(Clone)]
pub(super) struct Prelude {
    uses: Vec<Use>,
    dispatch: Arc<Dispatch>,
}

impl From<Prelude> for Step {
    fn from(Prelude { uses, dispatch }: Prelude) -> Self {
        Self { uses, action: Action::Dispatch(dispatch) }
    }
}

/// Whole words around some bytes, which start where a storage block can.
pub(super) struct Input {
    range: BufferRange,
    /// Where the bytes start in it.
    pub byte: u32,
}

impl Input {
    /// `bytes` is not empty, and Vulkan can bind its buffer as storage.
    pub fn new(device: &Device, bytes: &BufferRange) -> Self {
        let byte = bytes.offset % device.limits().min_storage_buffer_offset_alignment.max(4);
        let (offset, size) = (bytes.offset - byte, (byte + bytes.size).next_multiple_of(4));
        Self { range: BufferRange { offset, size, ..bytes.clone() }, byte: byte as u32 }
    }
}

impl Check {
    fn label(self) -> &'static str {
        match self {
            Self::Indirect => "bound indirect commands",
            Self::Geometry => "gather geometry",
        }
    }

    pub fn purpose(self) -> &'static str {
        match self {
            Self::Indirect => {
                "Only the GPU can see indirect commands, so a shader of andesite's copies them \
                 first, and empties each that would reach outside a buffer or past a limit."
            }
            Self::Geometry => {
                "A build trusts its input, so a shader of andesite's copies that first, and drops \
                 each primitive with a stray index or a corner that is not finite."
            }
        }
    }

    fn pipeline(self, device: &Device) -> Result<Arc<ComputeData>> {
        let mut known = device.0.checks.0[self as usize].lock();
        if let Some(known) = &*known {
            return Ok(known.clone());
        }
        let code: &[u8] = match self {
            Self::Indirect => include_bytes!("indirect.spv"),
            Self::Geometry => include_bytes!("geometry.spv"),
        };
        let shader = Shader::from_embedded_spirv(device, code)?;
        let pipeline = ComputePipeline::builder(self.label(), &shader).build(device)?;
        Ok(known.insert(pipeline.data_for(device)?).clone())
    }

    /// `job` is the shader's push constants.
    pub(super) fn run(
        self,
        device: &Device,
        inputs: [&Input; 2],
        output: &BufferRange,
        job: &[u32],
        groups: [u32; 2],
    ) -> Result<Prelude> {
        let (mut descriptors, mut uses) = (Vec::new(), Vec::new());
        for (binding, range) in (0..).zip([&inputs[0].range, &inputs[1].range, output]) {
            let most = device.limits().max_storage_buffer_range;
            ensure!(
                range.size <= most.into(),
                Unsupported,
                "checking it takes {} bytes of storage, past this GPU's limit of {most}. Split it",
                range.size
            );
            let mut access = vk::AccessFlags::SHADER_READ;
            if binding == 2 {
                access |= vk::AccessFlags::SHADER_WRITE;
            }
            let stages = vk::PipelineStageFlags::COMPUTE_SHADER;
            uses.push(Use { target: Target::Buffer(range.clone()), stages, access });
            let (kind, bound) =
                (DescriptorType::StorageBuffer, Bound::Buffer(range.clone(), Element::of::<u32>()));
            descriptors.push(Descriptor { binding, element: 0, unbound: 0, kind, bound });
        }
        let [x, y] = groups.map(|count| count.clamp(1, MOST_GROUPS));
        let dispatch = Dispatch {
            label: self.label().into(),
            kernel: Kernel::Compute(self.pipeline(device)?),
            sets: vec![DescriptorSet { index: 0, descriptors }],
            push_constants: bytemuck::cast_slice(job).to_vec(),
            launch: Launch::Direct([x, y, 1]),
            query: None,
            check: Some(self),
        };
        Ok(Prelude { uses, dispatch: Arc::new(dispatch) })
    }
}

#[cfg(test)]
mod tests {
    /// FNV-1a, without carriage returns.
    fn checksum(source: &str) -> u32 {
        let bytes = source.bytes().filter(|&byte| byte != b'\r');
        bytes.fold(0x811c_9dc5, |sum, byte| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193))
    }

    #[test]
    fn the_spirv_is_not_stale() {
        let sums = [include_str!("indirect.comp"), include_str!("geometry.comp")].map(checksum);
        assert_eq!(
            sums,
            [0x7d3b_4e3b, 0x750d_fbef],
            "compile the shaders as this module's docs say"
        );
    }
}
