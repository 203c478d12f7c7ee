//! Vulkan calls under the names that a device really takes them by, and their arguments.

use crate::gpu::resource::Subresources;
use std::fmt;
use std::ops::Range;
use vulkano::Version;
use vulkano::device::Device;

#[derive(Clone, Debug)]
pub(super) struct Call {
    stem: &'static str,
    suffix: &'static str,
    /// What follows the name: the arguments in brackets, and perhaps the answer.
    pub rest: String,
}

impl Call {
    pub fn new(stem: &'static str, arguments: impl fmt::Display) -> Self {
        Self { stem, suffix: "", rest: format!("({arguments})") }
    }

    pub fn name(&self) -> String {
        format!("{}{}", self.stem, self.suffix)
    }

    /// vulkano takes the newest form of a call that `device` has. Every device here has Vulkan 1.1.
    pub fn spell_for(&mut self, device: &Device) {
        let (has, surfaces) = (device.enabled_extensions(), device.instance().enabled_extensions());
        let [is_1_2, is_1_3] = [Version::V1_2, Version::V1_3].map(|v| device.api_version() >= v);
        let second = |is_core: bool, is_extension: bool, suffix| match (is_core, is_extension) {
            (true, _) => "2",
            (_, true) => suffix,
            _ => "",
        };
        self.suffix = match self.stem {
            "vkGetPhysicalDeviceFeatures"
            | "vkGetPhysicalDeviceProperties"
            | "vkGetPhysicalDeviceMemoryProperties"
            | "vkGetPhysicalDeviceQueueFamilyProperties"
            | "vkGetPhysicalDeviceFormatProperties"
            | "vkGetDeviceQueue"
            | "vkGetBufferMemoryRequirements"
            | "vkGetImageMemoryRequirements"
            | "vkBindBufferMemory"
            | "vkBindImageMemory" => "2",
            "vkCreateRenderPass"
            | "vkCmdBeginRenderPass"
            | "vkCmdNextSubpass"
            | "vkCmdEndRenderPass" => second(is_1_2, has.khr_create_renderpass2, "2KHR"),
            "vkCmdCopyBuffer"
            | "vkCmdCopyImage"
            | "vkCmdCopyBufferToImage"
            | "vkCmdCopyImageToBuffer"
            | "vkCmdBlitImage" => second(is_1_3, has.khr_copy_commands2, "2KHR"),
            "vkCmdBindVertexBuffers" => {
                second(is_1_3, has.ext_extended_dynamic_state || has.ext_shader_object, "2EXT")
            }
            "vkCmdPipelineBarrier" | "vkCmdWriteTimestamp"
                if device.enabled_features().synchronization2 =>
            {
                second(is_1_3, true, "2KHR")
            }
            "vkMapMemory" if has.khr_map_memory2 => "2KHR",
            "vkGetPhysicalDeviceSurfaceCapabilities" if surfaces.khr_get_surface_capabilities2 => {
                "2KHR"
            }
            "vkGetPhysicalDeviceSurfaceCapabilities" => "KHR",
            "vkCmdDrawIndirectCount" | "vkCmdDrawIndexedIndirectCount" if !is_1_2 => "KHR",
            "vkCmdSetCullMode"
            | "vkCmdSetFrontFace"
            | "vkCmdSetDepthTestEnable"
            | "vkCmdSetDepthWriteEnable"
            | "vkCmdSetDepthCompareOp"
                if !is_1_3 =>
            {
                "EXT"
            }
            _ => "",
        };
    }
}

/// Flags of ash or vulkano, with 0 for none.
pub(super) fn flags(flags: impl fmt::Debug) -> String {
    let text = format!("{flags:?}");
    if matches!(&*text, "" | "empty()") { "0".into() } else { text }
}

/// Unlike its `Display`, this names the levels and layers also when they are all of them.
pub(super) fn spelled_out(part: &Subresources) -> String {
    let run = |name: &str, range: &Range<u32>, all: u32| match range.len() {
        _ if all == 1 => String::new(),
        1 => format!(" {name} {}", range.start),
        _ => format!(" {name}s {} to {}", range.start, range.end - 1),
    };
    let image = &part.image;
    let levels = run("level", &part.levels, image.vulkano.mip_levels());
    let layers = run("layer", &part.layers, image.vulkano.array_layers());
    format!("image \"{}\"{levels}{layers}", image.label)
}
