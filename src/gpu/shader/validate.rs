//! Checks SPIR-V before a parser or a driver trusts it.

use crate::Result;
use crate::error::{bail, ensure, error};
use crate::gpu::{Device, Feature};
use foldhash::HashSet;
use std::io::Write;
use std::process::{Command, Stdio};
use vulkano::Version;
use vulkano::shader::spirv::{Capability, Instruction, Spirv};

const MAGIC: u32 = 0x0723_0203;
const HEADER_WORDS: usize = 5;
/// The specification's universal limit.
const MAX_ID_BOUND: u32 = 0x3F_FFFF;

/// Takes either byte order, as the specification allows.
pub(super) fn words(bytes: &[u8]) -> Result<Vec<u32>> {
    let (chunks, rest) = bytes.as_chunks::<4>();
    let read = match chunks.first() {
        Some(&first) if u32::from_le_bytes(first) == MAGIC => u32::from_le_bytes,
        Some(&first) if u32::from_be_bytes(first) == MAGIC => u32::from_be_bytes,
        _ => bail!(
            Shader,
            "this is not SPIR-V: it does not start with the magic number. Compile it with glslc"
        ),
    };
    ensure!(rest.is_empty(), Shader, "the SPIR-V is cut short: it ends inside a word");
    Ok(chunks.iter().copied().map(read).collect())
}

/// Checks that instructions are whole, that ids are in bounds, and that declarations refer only
/// to earlier ones, so that reflection cannot go round in circles.
pub(super) fn structure(words: &[u32]) -> Result<()> {
    const FUNCTION_END: u32 = 56;
    ensure!(words.len() > HEADER_WORDS, Shader, "the SPIR-V is cut short: it has no instructions");
    let bound = words[3];
    ensure!(bound <= MAX_ID_BOUND, Shader, "the SPIR-V is broken: its id bound is {bound}");
    let mut declared = HashSet::default();
    let (mut at, mut opcode) = (HEADER_WORDS, 0);
    while at < words.len() {
        let length = (words[at] >> 16) as usize;
        opcode = words[at] & 0xFFFF;
        let Some(operands) = words.get(at + 1..at + length) else {
            bail!(Shader, "the SPIR-V is broken or cut short at word {at}");
        };
        let (result, needs): (_, &[u32]) = match (opcode, operands) {
            // Void, bool, int, float and sampler.
            (19..=22 | 26, [id, ..]) => (Some(*id), &[]),
            // Vector, matrix, image, sampled image and runtime array.
            (23..=25 | 27 | 29, [id, element, ..]) => (Some(*id), std::slice::from_ref(element)),
            // Array, struct and function type.
            (28 | 30 | 33, [id, parts @ ..]) => (Some(*id), parts),
            (32, [id, _storage, pointee]) => (Some(*id), std::slice::from_ref(pointee)),
            // Undefined values, constants and variables.
            (1 | 41..=52 | 59, [kind, id, ..]) => (Some(*id), std::slice::from_ref(kind)),
            (39, _) => bail!(Unsupported, "{DEVICE_ADDRESSES}"),
            _ => (None, &[]),
        };
        if let Some(id) = needs.iter().find(|id| !declared.contains(*id)) {
            bail!(Shader, "the SPIR-V is broken at word {at}: id {id} has not been declared");
        }
        if let Some(id) = result {
            let fresh = id != 0 && id < bound && declared.insert(id);
            ensure!(fresh, Shader, "the SPIR-V is broken at word {at}: it cannot declare id {id}");
        }
        at += length;
    }
    ensure!(
        opcode == FUNCTION_END,
        Shader,
        "the SPIR-V is cut short: its last function has no end"
    );
    Ok(())
}

/// Runs Khronos's validator, which knows every rule, where it is installed.
pub(super) fn with_spirv_val(device: &Device, words: &[u32]) -> Result<()> {
    let Version { major, minor, .. } = device.vulkano().api_version().min(Version::V1_3);
    let child = Command::new("spirv-val")
        .args(["--target-env", &format!("vulkan{major}.{minor}"), "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn();
    let Ok(mut child) = child else {
        log::warn!("spirv-val is not installed, so only the structure of SPIR-V is checked");
        return Ok(());
    };
    if let Some(mut input) = child.stdin.take() {
        // If it stops reading early, its status says why.
        let _ = input.write_all(bytemuck::cast_slice(words));
    }
    let output = child.wait_with_output().map_err(|cause| error!(Io, "spirv-val: {cause}"))?;
    let message = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), Shader, "the SPIR-V is broken: {}", message.trim());
    Ok(())
}

const DEVICE_ADDRESSES: &str = "it uses device addresses, which no check can keep inside a buffer. \
                                Use a storage buffer";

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
            _ => continue,
        };
        device.require(feature, format_args!("its capability {capability:?}"))?;
    }
    Ok(())
}
