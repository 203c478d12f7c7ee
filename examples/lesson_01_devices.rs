//! Lesson 1: what is in this machine?
//!
//! A program talks to the Vulkan *loader*, which finds the drivers. A `VkInstance` is the
//! connection to it. *Layers* sit in between and see every call: the validation layer is the one
//! that tells you what you did wrong. *Extensions* add functions that the core lacks, and even
//! showing a window takes some.
//!
//! Each GPU is a `VkPhysicalDevice`, which you can only ask questions. *Features* are things that
//! it may or may not do, and *limits* say how much. It takes work through *queues*, which come in
//! families of equal abilities, and its memory lies in *heaps*. To use it you open a `VkDevice`,
//! naming the features and queues that you want.
//!
//! Vulkan: `vkEnumerateInstanceLayerProperties` and `vkEnumerateInstanceExtensionProperties` say
//! what `vkCreateInstance` can enable, and `vkCreateDebugUtilsMessengerEXT` hears the layer. Each
//! GPU from `vkEnumeratePhysicalDevices` is asked with `vkGetPhysicalDeviceProperties`,
//! `vkGetPhysicalDeviceFeatures`, `vkEnumerateDeviceExtensionProperties`,
//! `vkGetPhysicalDeviceQueueFamilyProperties` and `vkGetPhysicalDeviceMemoryProperties`.
//! `vkCreateDevice` opens one, and `vkGetDeviceQueue` gives its queue.
//!
//! Try: add `.require(Feature::ShaderFloat64)` or `.select("no such GPU")` to the device's builder,
//! and see which GPU you get, or why you get none.

#![forbid(unsafe_code)]

use andesite::gpu::{Device, Feature, InstanceInfo, PhysicalDeviceInfo};

fn main() -> andesite::Result<()> {
    let instance = InstanceInfo::query()?;
    println!("Vulkan {}", instance.api_version);
    list("Layers", instance.layers.iter().map(|layer| &layer.name));
    list("Instance extensions", &instance.extensions);
    instance.devices.iter().for_each(describe);

    let device = Device::builder().build()?;
    println!("\nOpened {}", device.name());
    println!("Validation is {}", if device.is_validating() { "on" } else { "off" });
    Ok(())
}

fn describe(gpu: &PhysicalDeviceInfo) {
    println!("\nGPU {}: {} ({:?}), {}", gpu.index, gpu.name, gpu.device_type, gpu.driver);
    if let Some(reason) = &gpu.unsuitable {
        println!("It cannot be used: {reason}");
    }
    list("Device extensions", &gpu.extensions);

    let (has, lacks): (Vec<_>, Vec<_>) =
        Feature::ALL.iter().partition(|feature| gpu.features.contains(feature));
    let name = |feature: &Feature| format!("{feature:?}");
    list("Features", has.into_iter().map(name));
    list("Missing features", lacks.into_iter().map(name));

    println!("\nLargest image: {} texels a side", gpu.limits.max_image_dimension_2d);
    println!("Push constants: {} bytes", gpu.limits.max_push_constants_size);
    println!("Samples per pixel: {:?}", gpu.limits.sample_counts);

    for (index, family) in gpu.queue_families.iter().enumerate() {
        let work =
            [(family.graphics, "draw"), (family.compute, "compute"), (family.transfer, "copy")];
        let work = Vec::from_iter(work.iter().filter(|kind| kind.0).map(|kind| kind.1));
        println!("Queue family {index}: {} that can {}", family.count, work.join(", "));
    }
    for (index, heap) in gpu.memory_heaps.iter().enumerate() {
        let owner = if heap.device_local { "the GPU's own" } else { "the CPU's" };
        println!("Heap {index}: {} MiB, {owner}", heap.size >> 20);
    }
}

fn list(title: &str, names: impl IntoIterator<Item = impl ToString>) {
    let names = Vec::from_iter(names.into_iter().map(|name| name.to_string()));
    println!("\n{title} ({}):", names.len());
    for pair in names.chunks(2) {
        println!("  {:<48} {}", pair[0], pair.get(1).map_or("", String::as_str));
    }
}
