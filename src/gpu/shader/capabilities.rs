//! What a module may ask for: only what the guard understands, and what the device has enabled.

use super::spirv::{Capability, Module, Op};
use crate::Result;
use crate::error::{bail, ensure};
use crate::gpu::{Device, Feature};
use std::fmt::Display;
use vulkano::Version;
use vulkano::device::physical::SubgroupFeatures as Subgroup;

/// Whether a feature is enabled, with its name in vulkano.
pub(super) type Need = (bool, &'static str);

macro_rules! enabled {
    ($device:expr, $field:ident) => {
        ($device.vulkano().enabled_features().$field, stringify!($field))
    };
}

pub(super) use enabled;

/// As [`Device::require`], also for the many features that have no variant in [`Feature`].
pub(super) fn require(device: &Device, (has, name): Need, purpose: impl Display) -> Result<()> {
    if let Ok(feature) = name.parse::<Feature>() {
        return device.require(feature, purpose);
    }
    ensure!(has, Unsupported, "{purpose} needs `{name}`, which \"{}\" lacks", device.name());
    Ok(())
}

/// Checks the version, capabilities and extensions. It drops those that the module can do without.
pub(super) fn check(device: &Device, module: &mut Module) -> Result<()> {
    let (vulkan, extensions) =
        (device.vulkano().api_version(), device.vulkano().enabled_extensions());
    if vulkan < Version::V1_3 && !extensions.khr_shader_non_semantic_info {
        module.strip_non_semantic();
    }
    for declared in module.all(Op::Capability) {
        let Some(capability) = Capability::from_u32(declared.arg(0)) else {
            bail!(Unsupported, "it has the unknown SPIR-V capability {}", declared.arg(0));
        };
        if let Some(need) = need(device, capability)? {
            require(device, need, format_args!("its capability {capability:?}"))?;
        }
    }
    let needed = match module.version {
        0x10000 | 0x10100 | 0x10200 | 0x10300 => Version::V1_1,
        0x10400 if extensions.khr_spirv_1_4 => Version::V1_1,
        0x10400 | 0x10500 => Version::V1_2,
        0x10600 => Version::V1_3,
        other => bail!(Unsupported, "its SPIR-V has the unknown version {other:#x}"),
    };
    ensure!(
        vulkan >= needed,
        Unsupported,
        "SPIR-V 1.{} needs Vulkan {needed}, but \"{}\" has {vulkan}. Compile it for Vulkan 1.1",
        module.version >> 8 & 0xFF,
        device.name()
    );
    for name in module.all(Op::Extension).map(|one| one.text(0)) {
        let has = has_extension(device, &name);
        ensure!(
            has,
            Unsupported,
            "it needs {name}, which \"{}\" lacks or andesite cannot check",
            device.name()
        );
    }
    for set in module.all(Op::ExtInstImport).map(|one| one.text(0)) {
        let is_known = set == "GLSL.std.450" || set.starts_with("NonSemantic.");
        ensure!(
            is_known,
            Unsupported,
            "it uses the instructions {set}, which andesite cannot check"
        );
    }
    module.preamble.retain(|one| {
        let capability = Capability::from_u32(one.arg(0)).filter(|_| one.op == Op::Capability);
        capability.and_then(|it| optional(device, it)).is_none_or(|need| need.0)
    });
    Ok(())
}

/// Compilers declare these on suspicion. The guard works round the lack of the first four, and
/// `rules` asks for the others where the code needs them.
pub(super) fn optional(device: &Device, capability: Capability) -> Option<Need> {
    use Capability::*;
    Some(match capability {
        UniformBufferArrayDynamicIndexing => {
            enabled!(device, shader_uniform_buffer_array_dynamic_indexing)
        }
        SampledImageArrayDynamicIndexing => {
            enabled!(device, shader_sampled_image_array_dynamic_indexing)
        }
        StorageBufferArrayDynamicIndexing => {
            enabled!(device, shader_storage_buffer_array_dynamic_indexing)
        }
        StorageImageArrayDynamicIndexing => {
            enabled!(device, shader_storage_image_array_dynamic_indexing)
        }
        StorageImageReadWithoutFormat => enabled!(device, shader_storage_image_read_without_format),
        StorageImageWriteWithoutFormat => {
            enabled!(device, shader_storage_image_write_without_format)
        }
        _ => return None,
    })
}

/// What the table "SPIR-V Capabilities" of the Vulkan specification asks.
pub(super) fn need(device: &Device, capability: Capability) -> Result<Option<Need>> {
    use Capability::*;
    let (vulkan, extensions) =
        (device.vulkano().api_version(), device.vulkano().enabled_extensions());
    // vulkano has these under other names on Vulkan 1.1.
    let gpu = device.properties();
    let subgroups =
        gpu.subgroup_supported_operations.or(gpu.supported_operations).unwrap_or_default();
    let subgroup = |operations, name| (subgroups.contains(operations), name);
    let either = |a: Need, b: Need| (a.0 || b.0, a.1);
    macro_rules! f {
        ($field:ident) => {
            enabled!(device, $field)
        };
    }
    macro_rules! extension {
        ($field:ident) => {
            (extensions.$field, stringify!($field))
        };
    }
    let since_1_2 = (vulkan >= Version::V1_2, "");
    Ok(Some(match capability {
        Matrix
        | Shader
        | InputAttachment
        | Sampled1D
        | Image1D
        | SampledBuffer
        | ImageBuffer
        | ImageQuery
        | DerivativeControl
        | StorageImageExtendedFormats
        | DeviceGroup => return Ok(None),
        _ if optional(device, capability).is_some() => return Ok(None),
        PhysicalStorageBufferAddresses | VariablePointers | VariablePointersStorageBuffer => bail!(
            Unsupported,
            "it uses device addresses, which no check can keep inside a buffer. Use a storage buffer"
        ),
        Geometry => f!(geometry_shader),
        Tessellation => f!(tessellation_shader),
        GeometryPointSize | TessellationPointSize => {
            f!(shader_tessellation_and_geometry_point_size)
        }
        MeshShadingEXT => f!(mesh_shader),
        RayTracingKHR => f!(ray_tracing_pipeline),
        RayQueryKHR => f!(ray_query),
        RayTraversalPrimitiveCullingKHR => {
            either(f!(ray_traversal_primitive_culling), f!(ray_query))
        }
        MultiView => f!(multiview),
        MultiViewport => f!(multi_viewport),
        ShaderLayer => f!(shader_output_layer),
        ShaderViewportIndex => f!(shader_output_viewport_index),
        ShaderViewportIndexLayerEXT => extension!(ext_shader_viewport_index_layer),
        DrawParameters => f!(shader_draw_parameters),
        ClipDistance => f!(shader_clip_distance),
        CullDistance => f!(shader_cull_distance),
        SampleRateShading => f!(sample_rate_shading),
        InterpolationFunction if extensions.khr_portability_subset && f!(sample_rate_shading).0 => {
            f!(shader_sample_rate_interpolation_functions)
        }
        InterpolationFunction => f!(sample_rate_shading),
        DemoteToHelperInvocation => f!(shader_demote_to_helper_invocation),
        StencilExportEXT => extension!(ext_shader_stencil_export),
        FragmentBarycentricKHR => f!(fragment_shader_barycentric),
        FragmentShaderSampleInterlockEXT => f!(fragment_shader_sample_interlock),
        FragmentShaderPixelInterlockEXT => f!(fragment_shader_pixel_interlock),
        ShaderClockKHR => extension!(khr_shader_clock),
        VulkanMemoryModel => f!(vulkan_memory_model),
        VulkanMemoryModelDeviceScope => f!(vulkan_memory_model_device_scope),

        Float64 => f!(shader_float64),
        Float16 => f!(shader_float16),
        Int64 => f!(shader_int64),
        Int16 => f!(shader_int16),
        Int8 => f!(shader_int8),
        StorageBuffer16BitAccess => f!(storage_buffer16_bit_access),
        UniformAndStorageBuffer16BitAccess => f!(uniform_and_storage_buffer16_bit_access),
        StoragePushConstant16 => f!(storage_push_constant16),
        StorageInputOutput16 => f!(storage_input_output16),
        StorageBuffer8BitAccess => f!(storage_buffer8_bit_access),
        UniformAndStorageBuffer8BitAccess => f!(uniform_and_storage_buffer8_bit_access),
        StoragePushConstant8 => f!(storage_push_constant8),
        Int64Atomics => either(f!(shader_buffer_int64_atomics), f!(shader_shared_int64_atomics)),
        AtomicFloat32AddEXT => {
            either(f!(shader_buffer_float32_atomic_add), f!(shader_shared_float32_atomic_add))
        }
        DotProduct | DotProductInputAll | DotProductInput4x8Bit | DotProductInput4x8BitPacked => {
            f!(shader_integer_dot_product)
        }
        // `rules` checks each width.
        DenormPreserve
        | DenormFlushToZero
        | SignedZeroInfNanPreserve
        | RoundingModeRTE
        | RoundingModeRTZ => either(extension!(khr_shader_float_controls), since_1_2),

        SampledCubeArray | ImageCubeArray => f!(image_cube_array),
        ImageGatherExtended => f!(shader_image_gather_extended),
        StorageImageMultisample | ImageMSArray => f!(shader_storage_image_multisample),
        SparseResidency => f!(shader_resource_residency),
        MinLod => f!(shader_resource_min_lod),

        RuntimeDescriptorArray => f!(runtime_descriptor_array),
        ShaderNonUniform if since_1_2.0 || extensions.ext_descriptor_indexing => return Ok(None),
        ShaderNonUniform | SampledImageArrayNonUniformIndexing => {
            f!(shader_sampled_image_array_non_uniform_indexing)
        }
        UniformBufferArrayNonUniformIndexing => {
            f!(shader_uniform_buffer_array_non_uniform_indexing)
        }
        StorageBufferArrayNonUniformIndexing => {
            f!(shader_storage_buffer_array_non_uniform_indexing)
        }
        StorageImageArrayNonUniformIndexing => f!(shader_storage_image_array_non_uniform_indexing),
        InputAttachmentArrayNonUniformIndexing => {
            f!(shader_input_attachment_array_non_uniform_indexing)
        }
        UniformTexelBufferArrayNonUniformIndexing => {
            f!(shader_uniform_texel_buffer_array_non_uniform_indexing)
        }
        StorageTexelBufferArrayNonUniformIndexing => {
            f!(shader_storage_texel_buffer_array_non_uniform_indexing)
        }
        InputAttachmentArrayDynamicIndexing => f!(shader_input_attachment_array_dynamic_indexing),
        UniformTexelBufferArrayDynamicIndexing => {
            f!(shader_uniform_texel_buffer_array_dynamic_indexing)
        }
        StorageTexelBufferArrayDynamicIndexing => {
            f!(shader_storage_texel_buffer_array_dynamic_indexing)
        }

        GroupNonUniform => subgroup(Subgroup::BASIC, "basic subgroup operations"),
        GroupNonUniformVote => subgroup(Subgroup::VOTE, "subgroup votes"),
        GroupNonUniformArithmetic => subgroup(Subgroup::ARITHMETIC, "subgroup arithmetic"),
        GroupNonUniformBallot => subgroup(Subgroup::BALLOT, "subgroup ballots"),
        GroupNonUniformShuffle => subgroup(Subgroup::SHUFFLE, "subgroup shuffles"),
        GroupNonUniformShuffleRelative => {
            subgroup(Subgroup::SHUFFLE_RELATIVE, "relative subgroup shuffles")
        }
        GroupNonUniformClustered => subgroup(Subgroup::CLUSTERED, "clustered subgroup operations"),
        GroupNonUniformQuad => subgroup(Subgroup::QUAD, "subgroup quad operations"),
        SubgroupBallotKHR => extension!(ext_shader_subgroup_ballot),
        SubgroupVoteKHR => extension!(ext_shader_subgroup_vote),
        _ => {
            bail!(Unsupported, "it has the capability {capability:?}, which andesite cannot check")
        }
    }))
}

fn has_extension(device: &Device, name: &str) -> bool {
    let on = device.vulkano().enabled_extensions();
    let since = |version| device.vulkano().api_version() >= version;
    match name {
        "SPV_KHR_16bit_storage"
        | "SPV_KHR_device_group"
        | "SPV_KHR_multiview"
        | "SPV_KHR_shader_draw_parameters"
        | "SPV_KHR_storage_buffer_storage_class"
        | "SPV_KHR_variable_pointers" => true,
        "SPV_KHR_8bit_storage" => since(Version::V1_2) || on.khr_8bit_storage,
        "SPV_KHR_float_controls" => since(Version::V1_2) || on.khr_shader_float_controls,
        "SPV_KHR_physical_storage_buffer" => since(Version::V1_2),
        "SPV_KHR_vulkan_memory_model" => since(Version::V1_2) || on.khr_vulkan_memory_model,
        "SPV_EXT_descriptor_indexing" => since(Version::V1_2) || on.ext_descriptor_indexing,
        "SPV_EXT_shader_viewport_index_layer" => {
            since(Version::V1_2) || on.ext_shader_viewport_index_layer
        }
        "SPV_EXT_demote_to_helper_invocation" => {
            since(Version::V1_3) || on.ext_shader_demote_to_helper_invocation
        }
        "SPV_KHR_integer_dot_product" => since(Version::V1_3) || on.khr_shader_integer_dot_product,
        "SPV_KHR_non_semantic_info" => since(Version::V1_3) || on.khr_shader_non_semantic_info,
        "SPV_KHR_terminate_invocation" => {
            since(Version::V1_3) || on.khr_shader_terminate_invocation
        }
        "SPV_EXT_fragment_shader_interlock" => on.ext_fragment_shader_interlock,
        "SPV_EXT_mesh_shader" => on.ext_mesh_shader,
        "SPV_EXT_shader_atomic_float_add" => on.ext_shader_atomic_float,
        "SPV_EXT_shader_stencil_export" => on.ext_shader_stencil_export,
        "SPV_KHR_fragment_shader_barycentric" => on.khr_fragment_shader_barycentric,
        "SPV_KHR_ray_query" => on.khr_ray_query,
        "SPV_KHR_ray_tracing" => on.khr_ray_tracing_pipeline,
        "SPV_KHR_shader_ballot" => on.ext_shader_subgroup_ballot,
        "SPV_KHR_shader_clock" => on.khr_shader_clock,
        "SPV_KHR_subgroup_vote" => on.ext_shader_subgroup_vote,
        _ => false,
    }
}
