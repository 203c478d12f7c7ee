//! Optional abilities of a GPU.

use crate::error::error;
use crate::{Error, Result};
use std::str::FromStr;
use vulkano::Version;
use vulkano::device::physical::PhysicalDevice;
use vulkano::device::{DeviceExtensions, DeviceFeatures};

macro_rules! features {
    ($($(#[$doc:meta])* $name:ident = $field:ident,)*) => {
        /// Something that not every GPU can do. A [`Device`](super::Device) enables all that its
        /// GPU has.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Feature {
            $($(#[$doc])* $name,)*
        }

        impl Feature {
            /// Every feature.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub(crate) fn vulkano(self) -> DeviceFeatures {
                match self {
                    $(Self::$name => DeviceFeatures { $field: true, ..DeviceFeatures::empty() },)*
                }
            }

            fn is_in(self, features: &DeviceFeatures) -> bool {
                match self {
                    $(Self::$name => features.$field,)*
                }
            }
        }
    };
}

features! {
    /// The geometry stage, and topologies with adjacency.
    GeometryShader = geometry_shader,
    /// The tessellation stages.
    TessellationShader = tessellation_shader,
    /// `gl_PointSize` in the tessellation and geometry stages.
    ShaderTessellationAndGeometryPointSize = shader_tessellation_and_geometry_point_size,
    /// Triangles drawn as lines or points.
    FillModeNonSolid = fill_mode_non_solid,
    /// Lines wider than a pixel.
    WideLines = wide_lines,
    /// Points larger than a pixel.
    LargePoints = large_points,
    /// Anisotropic filtering.
    SamplerAnisotropy = sampler_anisotropy,
    /// Arrays of cube images.
    ImageCubeArray = image_cube_array,
    /// Different blending for each colour attachment.
    IndependentBlend = independent_blend,
    /// Bitwise operations in place of blending.
    LogicOp = logic_op,
    /// A fragment shader that runs for each sample.
    SampleRateShading = sample_rate_shading,
    /// Clamping of depth in place of clipping.
    DepthClamp = depth_clamp,
    /// Many draws in one indirect call.
    MultiDrawIndirect = multi_draw_indirect,
    /// Indirect draws that start at any instance.
    DrawIndirectFirstInstance = draw_indirect_first_instance,
    /// Indices of 2^24 and more.
    FullDrawIndexUint32 = full_draw_index_uint32,
    /// Storage writes in the stages before rasterisation.
    VertexPipelineStoresAndAtomics = vertex_pipeline_stores_and_atomics,
    /// Storage writes in the fragment stage.
    FragmentStoresAndAtomics = fragment_stores_and_atomics,
    /// More formats for storage images.
    ShaderStorageImageExtendedFormats = shader_storage_image_extended_formats,
    /// `textureGather` with offsets.
    ShaderImageGatherExtended = shader_image_gather_extended,
    /// `gl_ClipDistance`.
    ShaderClipDistance = shader_clip_distance,
    /// `gl_CullDistance`.
    ShaderCullDistance = shader_cull_distance,
    /// `gl_DrawID`, `gl_BaseVertex` and `gl_BaseInstance`.
    ShaderDrawParameters = shader_draw_parameters,
    /// `double` in shaders.
    ShaderFloat64 = shader_float64,
    /// 64-bit integers in shaders.
    ShaderInt64 = shader_int64,
    /// 16-bit integers in shaders.
    ShaderInt16 = shader_int16,
    /// The fan topology. Only a portability driver, such as MoltenVK, can lack it.
    TriangleFans = triangle_fans,
    /// Tessellation into lines. Only a portability driver can lack it.
    TessellationIsolines = tessellation_isolines,
    /// Triangles drawn as their corners. Only a portability driver can lack it.
    PointPolygons = point_polygons,
    /// Tessellation into points. Only a portability driver can lack it.
    TessellationPointMode = tessellation_point_mode,
    /// The `BC` formats, which desktop GPUs have.
    TextureCompressionBc = texture_compression_bc,
    /// The `ETC2` and `EAC` formats, which mobile GPUs have.
    TextureCompressionEtc2 = texture_compression_etc2,
    /// The `ASTC` formats, which mobile and Apple GPUs have.
    TextureCompressionAstcLdr = texture_compression_astc_ldr,
    /// Occlusion queries that count samples exactly.
    OcclusionQueryPrecise = occlusion_query_precise,
    /// Queries that count vertices, primitives and shader invocations.
    PipelineStatisticsQuery = pipeline_statistics_query,
    /// Indirect draws that stop at a count in a buffer. Without it the rest are made empty.
    DrawIndirectCount = draw_indirect_count,
    /// Culling and the depth test as dynamic state.
    ExtendedDynamicState = extended_dynamic_state,
    /// A render pass that draws to every layer at once, with `gl_ViewIndex`.
    Multiview = multiview,
    /// The geometry stage in such a pass.
    MultiviewGeometryShader = multiview_geometry_shader,
    /// The tessellation stages in such a pass.
    MultiviewTessellationShader = multiview_tessellation_shader,
    /// The mesh stage in such a pass.
    MultiviewMeshShader = multiview_mesh_shader,
    /// The mesh stage, which makes primitives with no vertex buffers.
    MeshShader = mesh_shader,
    /// The task stage, which starts mesh workgroups.
    TaskShader = task_shader,
    /// Acceleration structures, which rays are traced against.
    AccelerationStructure = acceleration_structure,
    /// `rayQueryEXT` in any stage.
    RayQuery = ray_query,
    /// Ray-tracing pipelines and their stages.
    RayTracingPipeline = ray_tracing_pipeline,
    /// The driver keeps buffer accesses inside the bound slice. Without it, andesite rewrites
    /// shaders to do so.
    RobustBufferAccess2 = robust_buffer_access2,
    /// The driver keeps texel accesses inside the image. Without it, andesite rewrites shaders to
    /// do so.
    RobustImageAccess = robust_image_access,
    /// 16-bit floats in shaders.
    ShaderFloat16 = shader_float16,
    /// 8-bit integers in shaders.
    ShaderInt8 = shader_int8,
    /// Uniform blocks that are laid out as storage blocks are.
    UniformBufferStandardLayout = uniform_buffer_standard_layout,
    /// Computed indices into arrays of sampled images and samplers.
    ShaderSampledImageArrayDynamicIndexing = shader_sampled_image_array_dynamic_indexing,
    /// Computed indices into arrays of storage images.
    ShaderStorageImageArrayDynamicIndexing = shader_storage_image_array_dynamic_indexing,
    /// Computed indices into arrays of storage buffers.
    ShaderStorageBufferArrayDynamicIndexing = shader_storage_buffer_array_dynamic_indexing,
    /// Computed indices into arrays of uniform buffers.
    ShaderUniformBufferArrayDynamicIndexing = shader_uniform_buffer_array_dynamic_indexing,
    /// Arrays of descriptors with no length.
    RuntimeDescriptorArray = runtime_descriptor_array,
    /// `nonuniformEXT` indices into arrays of sampled images and samplers.
    ShaderSampledImageArrayNonUniformIndexing = shader_sampled_image_array_non_uniform_indexing,
    /// `nonuniformEXT` indices into arrays of storage images.
    ShaderStorageImageArrayNonUniformIndexing = shader_storage_image_array_non_uniform_indexing,
    /// `nonuniformEXT` indices into arrays of storage buffers.
    ShaderStorageBufferArrayNonUniformIndexing = shader_storage_buffer_array_non_uniform_indexing,
    /// `nonuniformEXT` indices into arrays of uniform buffers.
    ShaderUniformBufferArrayNonUniformIndexing = shader_uniform_buffer_array_non_uniform_indexing,
    /// Blocks that are laid out as C structs are.
    ScalarBlockLayout = scalar_block_layout,
    /// Reading storage images that declare no format.
    ShaderStorageImageReadWithoutFormat = shader_storage_image_read_without_format,
    /// Writing storage images that declare no format.
    ShaderStorageImageWriteWithoutFormat = shader_storage_image_write_without_format,
}

impl Feature {
    /// The features that it is of no use without.
    fn needs(self) -> &'static [Self] {
        match self {
            Self::MultiviewGeometryShader => &[Self::Multiview, Self::GeometryShader],
            Self::MultiviewTessellationShader => &[Self::Multiview, Self::TessellationShader],
            Self::MultiviewMeshShader => &[Self::Multiview, Self::MeshShader],
            Self::TaskShader => &[Self::MeshShader],
            Self::RayQuery | Self::RayTracingPipeline => &[Self::AccelerationStructure],
            _ => &[],
        }
    }

    /// Whether a device of `gpu` that is created with `features` and `extensions` has it.
    fn is_given(
        self,
        gpu: &PhysicalDevice,
        features: &DeviceFeatures,
        extensions: &DeviceExtensions,
    ) -> bool {
        let (is_on, version) = (self.is_in(features), gpu.api_version());
        let is_1_2 = version >= Version::V1_2;
        let is_given = match self {
            Self::TriangleFans
            | Self::TessellationIsolines
            | Self::PointPolygons
            | Self::TessellationPointMode => {
                is_on || !gpu.supported_extensions().khr_portability_subset
            }
            Self::ExtendedDynamicState => {
                version >= Version::V1_3 || is_on && extensions.ext_extended_dynamic_state
            }
            Self::MeshShader => is_on && is_1_2 && extensions.ext_mesh_shader,
            Self::AccelerationStructure => {
                is_on
                    && is_1_2
                    && features.buffer_device_address
                    && extensions.khr_acceleration_structure
            }
            Self::RobustBufferAccess2 => is_on && extensions.ext_robustness2,
            Self::RobustImageAccess => {
                is_on && (version >= Version::V1_3 || extensions.ext_image_robustness)
            }
            Self::RayQuery => is_on && extensions.khr_ray_query,
            Self::RayTracingPipeline => is_on && extensions.khr_ray_tracing_pipeline,
            _ => is_on,
        };
        is_given && self.needs().iter().all(|need| need.is_given(gpu, features, extensions))
    }

    fn is_disabled(self, disabled: &[Self]) -> bool {
        disabled.contains(&self) || self.needs().iter().any(|need| disabled.contains(need))
    }

    pub(super) fn is_usable(self, gpu: &PhysicalDevice, disabled: &[Self]) -> bool {
        self.is_offered(gpu) && !self.is_disabled(disabled)
    }

    pub(super) fn is_offered(self, gpu: &PhysicalDevice) -> bool {
        self.is_given(gpu, gpu.supported_features(), gpu.supported_extensions())
    }

    pub(super) fn is_enabled(self, device: &vulkano::device::Device, disabled: &[Self]) -> bool {
        let gpu = device.physical_device();
        self.is_given(gpu, device.enabled_features(), device.enabled_extensions())
            && !self.is_disabled(disabled)
    }
}

/// Takes the name of a variant or Vulkan's own, such as `WideLines` or `wideLines`.
impl FromStr for Feature {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let plain = name.replace('_', "");
        let matches = |feature: &Self| format!("{feature:?}").eq_ignore_ascii_case(&plain);
        Self::ALL.iter().copied().find(matches).ok_or_else(|| {
            error!(Misuse, "there is no device feature \"{name}\". Choose from {:?}", Self::ALL)
        })
    }
}
