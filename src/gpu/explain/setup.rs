//! Describes the instance, the device and the swapchain, and how everything ends.

use super::calls::flags;
use super::memory::memory_type;
use super::{Note, Stage, counted, listed};
use crate::gpu::Device;
use ash::vk;
use vulkano::swapchain::{SurfaceApi, Swapchain};

/// The names that are on, in one of vulkano's sets of extensions or features.
fn enabled(all: impl IntoIterator<Item = (&'static str, bool)>) -> Vec<&'static str> {
    all.into_iter().filter_map(|(name, is_on)| is_on.then_some(name)).collect()
}

pub(super) fn instance(device: &Device) -> Note {
    let instance = device.vulkano().instance();
    let version = instance.max_api_version();
    let arguments = format_args!(
        "apiVersion = {}.{}, layers = [{}], extensions = [{}]",
        version.major,
        version.minor,
        listed(instance.enabled_layers()),
        listed(enabled(*instance.enabled_extensions()))
    );
    let is_own = device.has_messenger();
    Note::new(
        "Instance",
        "The lettered parts tell how the objects were made that the numbered steps use. First \
         comes the connection to the loader, which finds the drivers and layers.",
    )
    .call("vkGetInstanceProcAddr", "the name of each function, to get its address")
    .call("vkEnumerateInstanceExtensionProperties", "")
    .call_if(is_own && device.is_validating(), "vkEnumerateInstanceLayerProperties", "")
    .call("vkCreateInstance", arguments)
    .call_if(is_own, "vkCreateDebugUtilsMessengerEXT", "messageSeverity = WARNING | ERROR")
}

pub(super) fn gpu(device: &Device, presents: bool) -> Note {
    let (opened, queue) = (device.vulkano(), &device.0.queue);
    let gpu = opened.physical_device();
    let mut families = Vec::from([&queue.graphics, &queue.present].map(|q| q.queue_family_index()));
    families.dedup();
    let (memory, offered) = (gpu.memory_properties(), gpu.queue_family_properties());
    let arguments = format_args!(
        "queue families = {families:?}, {}, extensions = [{}]",
        counted(enabled(*opened.enabled_features()).len(), "feature", "features"),
        listed(enabled(*opened.enabled_extensions()))
    );
    let note = Note::new(
        "Device",
        "Each GPU is asked what it can do. One is opened, with the queues, features and extensions \
         that the program may use.",
    )
    .call("vkEnumeratePhysicalDevices", "")
    .query(
        "vkEnumerateDeviceExtensionProperties",
        counted(gpu.extension_properties().len(), "extension", "extensions"),
    )
    .query(
        "vkGetPhysicalDeviceFeatures",
        counted(enabled(*gpu.supported_features()).len(), "feature", "features"),
    )
    .query("vkGetPhysicalDeviceProperties", format_args!("\"{}\" and its limits", device.name()))
    .query(
        "vkGetPhysicalDeviceMemoryProperties",
        counted(memory.memory_types.len(), "type", "types"),
    )
    .query("vkGetPhysicalDeviceQueueFamilyProperties", counted(offered.len(), "family", "families"))
    .call_if(
        presents,
        "vkGetPhysicalDeviceSurfaceSupportKHR",
        format_args!("queueFamilyIndex = {}", queue.present.queue_family_index()),
    )
    .call("vkCreateDevice", arguments);
    let note = families.iter().fold(note, |note, &family| {
        note.call("vkGetDeviceQueue", format_args!("queueFamilyIndex = {family}")).fact(
            format_args!("queue family {family}"),
            flags(offered[family as usize].queue_flags),
        )
    });
    (0..memory.memory_types.len()).fold(note, |note, index| {
        note.fact(format_args!("memory type {index}"), memory_type(memory, index))
    })
}

pub(super) fn swapchain(swapchain: &Swapchain) -> Note {
    let create = match swapchain.surface().api() {
        SurfaceApi::Android => Some("vkCreateAndroidSurfaceKHR"),
        SurfaceApi::Metal => Some("vkCreateMetalSurfaceEXT"),
        SurfaceApi::Wayland => Some("vkCreateWaylandSurfaceKHR"),
        SurfaceApi::Win32 => Some("vkCreateWin32SurfaceKHR"),
        SurfaceApi::Xcb => Some("vkCreateXcbSurfaceKHR"),
        SurfaceApi::Xlib => Some("vkCreateXlibSurfaceKHR"),
        _ => None,
    };
    let ([width, height], count) = (swapchain.image_extent(), swapchain.image_count());
    let arguments = format_args!(
        "minImageCount = {}, imageFormat = {:?}, imageExtent = {width}x{height}, imageUsage = {}, \
         presentMode = {:?}",
        swapchain.create_info().min_image_count,
        swapchain.image_format(),
        flags(swapchain.image_usage()),
        vk::PresentModeKHR::from(swapchain.present_mode())
    );
    let note = Note::new(
        "Swapchain",
        "The window is a surface, which says what it offers. The swapchain owns its images, so \
         they need no allocation. It is made again when the window changes.",
    );
    (create.into_iter().fold(note, |note, create| note.call(create, "the window")))
        .call("vkGetPhysicalDeviceSurfaceFormatsKHR", "")
        .call("vkGetPhysicalDeviceSurfacePresentModesKHR", "")
        .call("vkGetPhysicalDeviceSurfaceCapabilities", "")
        .call("vkCreateSwapchainKHR", arguments)
        .query("vkGetSwapchainImagesKHR", format_args!("{count} images"))
        .call("vkCreateImageView", "for each image")
        .call("vkCreateSemaphore", "\"rendering finished\", for each image")
        .call("vkCreateSemaphore", "\"image acquired\", for each frame in flight")
}

/// Each call that ends something, after the call that shows that there is such a thing.
type Endings = &'static [(&'static str, &'static str)];

const WITH_THE_FENCE: Endings = &[
    ("vkCreateFence", "vkGetFenceStatus"),
    ("vkCreateFramebuffer", "vkDestroyFramebuffer"),
    ("vkCreateCommandPool", "vkResetCommandPool"),
    ("vkAllocateDescriptorSets", "vkResetDescriptorPool"),
    ("vkCreateFence", "vkDestroyFence"),
];
const WITH_A_HANDLE: Endings = &[
    ("vkCreateGraphicsPipelines", "vkDestroyPipeline"),
    ("vkCreateComputePipelines", "vkDestroyPipeline"),
    ("vkCreateRayTracingPipelinesKHR", "vkDestroyPipeline"),
    ("vkCreateShaderModule", "vkDestroyShaderModule"),
    ("vkCreatePipelineLayout", "vkDestroyPipelineLayout"),
    ("vkCreateDescriptorSetLayout", "vkDestroyDescriptorSetLayout"),
    ("vkCreateAccelerationStructureKHR", "vkDestroyAccelerationStructureKHR"),
    ("vkCreateBufferView", "vkDestroyBufferView"),
    ("vkCreateImageView", "vkDestroyImageView"),
    ("vkCreateImage", "vkDestroyImage"),
    ("vkCreateBuffer", "vkDestroyBuffer"),
    ("vkCreateQueryPool", "vkDestroyQueryPool"),
    ("vkCreateSemaphore", "vkDestroySemaphore"),
    ("vkCreateSwapchainKHR", "vkDestroySwapchainKHR"),
    ("vkCreateSwapchainKHR", "vkDestroySurfaceKHR"),
];
const WITH_THE_DEVICE: Endings = &[
    ("vkCreateDescriptorPool", "vkDestroyDescriptorPool"),
    ("vkCreateCommandPool", "vkDestroyCommandPool"),
    ("vkCreateDevice", "vkQueueWaitIdle"),
    ("vkAllocateMemory", "vkFreeMemory"),
    ("vkCreateRenderPass", "vkDestroyRenderPass"),
    ("vkCreateSampler", "vkDestroySampler"),
    ("vkCreateDevice", "vkDestroyDevice"),
    ("vkCreateDebugUtilsMessengerEXT", "vkDestroyDebugUtilsMessengerEXT"),
    ("vkCreateInstance", "vkDestroyInstance"),
];

/// Call it before the calls are spelled for their device.
pub(super) fn ending(setup: &[Note], stages: &[Stage]) -> Note {
    fn makes(note: &Note, name: &str) -> bool {
        note.calls.iter().any(|call| call.name() == name)
            || note.children.iter().any(|child| makes(child, name))
    }
    let notes = || setup.iter().chain(stages.iter().map(|stage| &stage.note));
    let part = |title, purpose, endings: Endings| {
        let due = endings.iter().filter(|(cause, _)| notes().any(|note| makes(note, cause)));
        let mut names = Vec::from_iter(due.map(|ending| ending.1));
        names.dedup();
        names.into_iter().fold(Note::new(title, purpose), |note, name| note.call(name, ""))
    };
    let parts = [
        part(
            "Once the fence has signalled",
            "A later wait or submission notices that. Resetting a pool takes back all of its \
             command buffers or sets at once.",
            WITH_THE_FENCE,
        ),
        part(
            "When an object's last handle is dropped",
            "Each submission holds handles too, so this waits for the last one that uses it.",
            WITH_A_HANDLE,
        ),
        part(
            "At the latest when the device is dropped",
            "An object must go before what it was made from. Freeing memory also unmaps it.",
            WITH_THE_DEVICE,
        ),
    ];
    Note::new(
        "Afterwards",
        "These calls are still to come. Nothing may be destroyed while the GPU can still use it.",
    )
    .with(parts.into_iter().filter(|part| !part.calls.is_empty()))
}
