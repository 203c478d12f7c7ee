//! The limits of a GPU.

use vulkano::device::DeviceProperties;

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
    /// The most storage buffers that one shader stage can use.
    pub max_per_stage_descriptor_storage_buffers: u32,
    /// The most colour attachments of a subpass.
    pub max_color_attachments: u32,
    /// The most workgroups of a dispatch.
    pub max_compute_work_group_count: [u32; 3],
    /// The strongest anisotropic filter.
    pub max_sampler_anisotropy: f32,
    /// The sample counts that colour and depth attachments can both have, rising.
    pub sample_counts: Vec<u32>,
    /// The nanoseconds in a tick of a timestamp, or `None` if the GPU has no timestamps.
    pub timestamp_period: Option<f32>,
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
            max_per_stage_descriptor_storage_buffers: gpu.max_per_stage_descriptor_storage_buffers,
            max_color_attachments: gpu.max_color_attachments,
            max_compute_work_group_count: gpu.max_compute_work_group_count,
            max_sampler_anisotropy: gpu.max_sampler_anisotropy,
            sample_counts: counts.into_iter().map(u32::from).collect(),
            timestamp_period: gpu.timestamp_compute_and_graphics.then_some(gpu.timestamp_period),
        }
    }
}
