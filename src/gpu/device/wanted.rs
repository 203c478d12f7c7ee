//! The features and extensions that a new device asks its driver for.

use super::Feature;
use vulkano::Version;
use vulkano::device::physical::PhysicalDevice;
use vulkano::device::{DeviceExtensions, DeviceFeatures};

/// Features with no variant, which are on wherever the GPU has them.
const BASIC: DeviceFeatures = DeviceFeatures {
    robust_buffer_access: true,
    // Core Vulkan everywhere but on portability drivers, where each must be asked for.
    constant_alpha_color_blend_factors: true,
    image_view_format_reinterpretation: true,
    multisample_array_image: true,
    mutable_comparison_samplers: true,
    sampler_mip_lod_bias: true,
    separate_stencil_mask_ref: true,
    shader_sample_rate_interpolation_functions: true,
    ..DeviceFeatures::empty()
};

/// More of those, which only shaders use. One that needs a missing one is refused.
const FOR_SHADERS: DeviceFeatures = DeviceFeatures {
    dual_src_blend: true,
    fragment_shader_barycentric: true,
    fragment_shader_pixel_interlock: true,
    fragment_shader_sample_interlock: true,
    maintenance4: true,
    multi_viewport: true,
    ray_traversal_primitive_culling: true,
    shader_buffer_float32_atomic_add: true,
    shader_buffer_float32_atomics: true,
    shader_buffer_int64_atomics: true,
    shader_demote_to_helper_invocation: true,
    shader_device_clock: true,
    shader_image_float32_atomic_add: true,
    shader_image_float32_atomics: true,
    shader_input_attachment_array_dynamic_indexing: true,
    shader_input_attachment_array_non_uniform_indexing: true,
    shader_integer_dot_product: true,
    shader_output_layer: true,
    shader_output_viewport_index: true,
    shader_resource_min_lod: true,
    shader_resource_residency: true,
    shader_shared_float32_atomic_add: true,
    shader_shared_float32_atomics: true,
    shader_shared_int64_atomics: true,
    shader_storage_image_multisample: true,
    shader_storage_texel_buffer_array_dynamic_indexing: true,
    shader_storage_texel_buffer_array_non_uniform_indexing: true,
    shader_subgroup_clock: true,
    shader_subgroup_extended_types: true,
    shader_terminate_invocation: true,
    shader_uniform_texel_buffer_array_dynamic_indexing: true,
    shader_uniform_texel_buffer_array_non_uniform_indexing: true,
    shader_zero_initialize_workgroup_memory: true,
    storage_buffer16_bit_access: true,
    storage_buffer8_bit_access: true,
    storage_input_output16: true,
    storage_push_constant16: true,
    storage_push_constant8: true,
    subgroup_broadcast_dynamic_id: true,
    uniform_and_storage_buffer16_bit_access: true,
    uniform_and_storage_buffer8_bit_access: true,
    vulkan_memory_model: true,
    vulkan_memory_model_device_scope: true,
    ..DeviceFeatures::empty()
};

/// The features and extensions of `gpu` that andesite can use, less what is `disabled`.
pub(super) fn useful(
    gpu: &PhysicalDevice,
    disabled: &[Feature],
) -> (DeviceFeatures, DeviceExtensions) {
    let wanted = Feature::ALL.iter().filter(|feature| feature.is_usable(gpu, disabled));
    let all = wanted.fold(BASIC.union(&FOR_SHADERS), |all, feature| all.union(&feature.vulkano()));
    let mut features = all.intersection(gpu.supported_features());
    features.buffer_device_address = features.acceleration_structure;
    // With only the first, ordinary atomics would be invalid.
    features.vulkan_memory_model &= features.vulkan_memory_model_device_scope;
    features.ray_traversal_primitive_culling &= features.ray_tracing_pipeline;
    // From 1.3 on the commands are core, and the feature is gone.
    features.extended_dynamic_state &= gpu.api_version() < Version::V1_3;

    let before = |version| gpu.api_version() < version;
    let extensions = DeviceExtensions {
        ext_descriptor_indexing: before(Version::V1_2),
        ext_scalar_block_layout: before(Version::V1_2),
        khr_8bit_storage: before(Version::V1_2),
        khr_shader_atomic_int64: before(Version::V1_2),
        khr_shader_float16_int8: before(Version::V1_2),
        khr_shader_subgroup_extended_types: before(Version::V1_2),
        khr_spirv_1_4: before(Version::V1_2),
        khr_uniform_buffer_standard_layout: before(Version::V1_2),
        khr_vulkan_memory_model: before(Version::V1_2),
        ext_image_robustness: before(Version::V1_3),
        ext_shader_demote_to_helper_invocation: before(Version::V1_3),
        khr_maintenance4: before(Version::V1_3),
        khr_shader_non_semantic_info: before(Version::V1_3),
        khr_shader_terminate_invocation: before(Version::V1_3),
        khr_zero_initialize_workgroup_memory: before(Version::V1_3),
        khr_shader_integer_dot_product: before(Version::V1_3),
        ext_fragment_shader_interlock: true,
        ext_shader_atomic_float: true,
        ext_shader_stencil_export: true,
        ext_shader_subgroup_ballot: true,
        ext_shader_subgroup_vote: true,
        // From 1.2 on it must come with both features.
        ext_shader_viewport_index_layer: before(Version::V1_2)
            || features.shader_output_layer && features.shader_output_viewport_index,
        khr_fragment_shader_barycentric: true,
        khr_shader_clock: true,
        ext_robustness2: features.robust_buffer_access2,
        ext_extended_dynamic_state: features.extended_dynamic_state,
        ext_mesh_shader: features.mesh_shader,
        khr_acceleration_structure: features.acceleration_structure,
        khr_ray_query: features.ray_query,
        khr_ray_tracing_pipeline: features.ray_tracing_pipeline,
        ..DeviceExtensions::empty()
    };
    (features, extensions.intersection(gpu.supported_extensions()))
}

/// As [`useful`], for a device that has no extensions.
pub(crate) fn useful_core_features(gpu: &PhysicalDevice) -> DeviceFeatures {
    let extended =
        [Feature::MeshShader, Feature::AccelerationStructure, Feature::RobustBufferAccess2];
    let mut features = useful(gpu, &extended).0.difference(&DeviceFeatures {
        extended_dynamic_state: true,
        fragment_shader_barycentric: true,
        fragment_shader_pixel_interlock: true,
        fragment_shader_sample_interlock: true,
        shader_buffer_float32_atomic_add: true,
        shader_buffer_float32_atomics: true,
        shader_device_clock: true,
        shader_image_float32_atomic_add: true,
        shader_image_float32_atomics: true,
        shader_shared_float32_atomic_add: true,
        shader_shared_float32_atomics: true,
        shader_subgroup_clock: true,
        ..DeviceFeatures::empty()
    });
    if gpu.api_version() < Version::V1_3 {
        // Some of the rest need extensions too, so keep to what is core in 1.1.
        let core =
            Feature::ALL.iter().take_while(|&&feature| feature != Feature::DrawIndirectCount);
        features =
            core.fold(BASIC, |all, feature| all.union(&feature.vulkano())).intersection(&features);
    }
    features
}
