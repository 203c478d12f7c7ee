//! Optional abilities of a GPU, and its limits.

use crate::error::error;
use crate::{Error, Result};
use std::str::FromStr;
use vulkano::device::physical::PhysicalDevice;
use vulkano::device::{DeviceFeatures, DeviceProperties};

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
}

impl Feature {
    /// Whether a device of `gpu` that is created with `features` has it.
    pub(super) fn is_given(self, gpu: &PhysicalDevice, features: &DeviceFeatures) -> bool {
        let is_core =
            matches!(self, Self::TriangleFans | Self::TessellationIsolines | Self::PointPolygons);
        self.is_in(features) || is_core && !gpu.supported_extensions().khr_portability_subset
    }

    pub(super) fn is_offered(self, gpu: &PhysicalDevice) -> bool {
        self.is_given(gpu, gpu.supported_features())
    }
}

/// Takes the name of a variant or Vulkan's own, such as `WideLines` or `wideLines`.
impl FromStr for Feature {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let matches = |feature: &Self| format!("{feature:?}").eq_ignore_ascii_case(name);
        Self::ALL.iter().copied().find(matches).ok_or_else(|| {
            error!(Misuse, "there is no device feature \"{name}\". Choose from {:?}", Self::ALL)
        })
    }
}

/// The limits of a GPU that programs most often meet. Sizes are in bytes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// The longest side of a 2D image.
    pub max_image_dimension_2d: u32,
    /// The most layers of an image.
    pub max_image_array_layers: u32,
    /// The most of a buffer that a uniform block can see.
    pub max_uniform_buffer_range: u32,
    /// The most of a buffer that a storage block can see.
    pub max_storage_buffer_range: u32,
    /// A slice bound to a uniform block starts at a multiple of this.
    pub min_uniform_buffer_offset_alignment: u64,
    /// A slice bound to a storage block starts at a multiple of this.
    pub min_storage_buffer_offset_alignment: u64,
    /// The size of push constants; at least 128.
    pub max_push_constants_size: u32,
    /// The most samplers that one stage can use; at least 16.
    pub max_per_stage_descriptor_samplers: u32,
    /// The most colour attachments of a subpass.
    pub max_color_attachments: u32,
    /// The most workgroups of a dispatch.
    pub max_compute_work_group_count: [u32; 3],
    /// The strongest anisotropic filter.
    pub max_sampler_anisotropy: f32,
    /// The sample counts that colour and depth attachments can both have, rising.
    pub sample_counts: Vec<u32>,
}

impl Limits {
    pub(super) fn of(gpu: &DeviceProperties) -> Self {
        let counts = gpu.framebuffer_color_sample_counts
            & gpu.framebuffer_depth_sample_counts
            & gpu.framebuffer_stencil_sample_counts
            & gpu.sampled_image_color_sample_counts
            & gpu.sampled_image_depth_sample_counts;
        Self {
            max_image_dimension_2d: gpu.max_image_dimension2_d,
            max_image_array_layers: gpu.max_image_array_layers,
            max_uniform_buffer_range: gpu.max_uniform_buffer_range,
            max_storage_buffer_range: gpu.max_storage_buffer_range,
            min_uniform_buffer_offset_alignment: gpu.min_uniform_buffer_offset_alignment.into(),
            min_storage_buffer_offset_alignment: gpu.min_storage_buffer_offset_alignment.into(),
            max_push_constants_size: gpu.max_push_constants_size,
            max_per_stage_descriptor_samplers: gpu.max_per_stage_descriptor_samplers,
            max_color_attachments: gpu.max_color_attachments,
            max_compute_work_group_count: gpu.max_compute_work_group_count,
            max_sampler_anisotropy: gpu.max_sampler_anisotropy,
            sample_counts: counts.into_iter().map(u32::from).collect(),
        }
    }
}
