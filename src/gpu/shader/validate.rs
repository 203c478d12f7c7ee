//! Checks that a driver may be given some SPIR-V.

use crate::Result;
use crate::error::{bail, ensure, error};
use crate::gpu::{Device, Feature, report};

use std::io::Write;
use std::process::{Command, Stdio};

use vulkano::shader::spirv::{BuiltIn, Capability, Decoration, Instruction, Spirv};

/// Runs Khronos's validator, which knows every rule, where it is installed.
pub(super) fn with_spirv_val(words: &[u32]) -> Result<()> {
    // The oldest Vulkan that takes this version of SPIR-V, which old validators know too.
    let environment = match words[1] >> 8 {
        ..=0x103 => "vulkan1.1",
        0x104 | 0x105 => "vulkan1.2",
        _ => "vulkan1.3",
    };
    let child = Command::new("spirv-val")
        .args(["--target-env", environment, "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn();
    let Ok(mut child) = child else {
        let message = "spirv-val is not installed, so only the structure of SPIR-V is checked. \
                       It is in the Vulkan SDK, and in spirv-tools on Debian and Ubuntu";
        report(log::Level::Warn, message);
        return Ok(());
    };
    if let Some(mut input) = child.stdin.take() {
        // If it stops reading early, its status says why.
        let _ = input.write_all(bytemuck::cast_slice(words));
    }
    let output = child.wait_with_output().map_err(|cause| error!(Io, "spirv-val: {cause}"))?;
    let message = String::from_utf8_lossy(&output.stderr);
    let cause = if message.is_empty() { "spirv-val failed on it" } else { message.trim() };
    ensure!(output.status.success(), Shader, "the SPIR-V is broken: {cause}");
    Ok(())
}

pub(super) const DEVICE_ADDRESSES: &str = "it uses device addresses, which no check can keep inside a buffer. \
                                Use a storage buffer";

/// vulkano 0.35 panics over a pipeline that has one of these as a variable of its own.
pub(super) fn built_ins(spirv: &Spirv) -> Result<()> {
    use BuiltIn::{ClipDistance, CullDistance, SampleMask};
    for instruction in spirv.decorations() {
        if let Instruction::Decorate { decoration: Decoration::BuiltIn { built_in }, .. } =
            instruction
        {
            ensure!(
                !matches!(built_in, ClipDistance | CullDistance | SampleMask),
                Unsupported,
                "it uses the built-in {built_in:?} outside `gl_PerVertex`, which vulkano cannot \
                 check. Use an ordinary input or output, or the pipeline's `sample_mask`"
            );
        }
    }
    Ok(())
}

/// Refuses what cannot be made safe, and names missing features in our own terms.
pub(super) fn capabilities(device: &Device, spirv: &Spirv) -> Result<()> {
    for instruction in spirv.capabilities() {
        let Instruction::Capability { capability } = instruction else { continue };
        let feature = match capability {
            Capability::PhysicalStorageBufferAddresses
            | Capability::VariablePointers
            | Capability::VariablePointersStorageBuffer => bail!(Unsupported, "{DEVICE_ADDRESSES}"),
            Capability::RuntimeDescriptorArray => bail!(
                Unsupported,
                "it has a descriptor array with no length, whose indices cannot be checked. \
                 Use an array image"
            ),
            Capability::Geometry => Feature::GeometryShader,
            Capability::Tessellation => Feature::TessellationShader,
            Capability::Float64 => Feature::ShaderFloat64,
            Capability::Int64 => Feature::ShaderInt64,
            Capability::Int16 => Feature::ShaderInt16,
            Capability::SampleRateShading => Feature::SampleRateShading,
            Capability::SampledCubeArray | Capability::ImageCubeArray => Feature::ImageCubeArray,
            Capability::ClipDistance => Feature::ShaderClipDistance,
            Capability::CullDistance => Feature::ShaderCullDistance,
            Capability::DrawParameters => Feature::ShaderDrawParameters,
            Capability::ImageGatherExtended => Feature::ShaderImageGatherExtended,
            Capability::GeometryPointSize | Capability::TessellationPointSize => {
                Feature::ShaderTessellationAndGeometryPointSize
            }
            _ => continue,
        };
        device.require(feature, format_args!("its capability {capability:?}"))?;
    }
    Ok(())
}
