//! Describes buffers and images, and the memory that each got.

use super::Note;
use super::calls::flags;
use crate::gpu::resource::{BufferData, ImageData, Pool, Residence};
use crate::gpu::{Device, Format};
use ash::vk;
use std::sync::Arc;
use vulkano::VulkanObject;
use vulkano::buffer::BufferMemory;
use vulkano::image::ImageMemory;
use vulkano::image::view::ImageView;
use vulkano::memory::{MemoryProperties, MemoryRequirements, ResourceMemory};

/// Numbers the allocations as their resources come up.
pub(super) struct Allocations<'a> {
    properties: &'a MemoryProperties,
    all: Vec<(vk::DeviceMemory, Note)>,
    formats: Vec<Format>,
}

impl<'a> Allocations<'a> {
    pub fn new(device: &'a Device) -> Self {
        let properties = device.vulkano().physical_device().memory_properties();
        Self { properties, all: Vec::new(), formats: Vec::new() }
    }

    pub fn describe(self) -> Note {
        Note::new(
            "Memory",
            "A driver may allow as few as 4,096 allocations, so small resources share a block. \
             Host-visible memory is mapped once, and stays so.",
        )
        .with(self.all.into_iter().map(|(_, note)| note))
    }

    pub fn buffer(&mut self, data: &BufferData, name: &str) -> Note {
        let (role, purpose) = match data.residence {
            Residence::DeviceLocal => ("", ""),
            Residence::Upload(Pool::Staging) => {
                (", for staging", "The CPU writes into it, and a copy takes that to its place.")
            }
            Residence::Upload(_) => (
                ", for transient data",
                "The CPU writes uniforms and other data of one frame here, and draws read it.",
            ),
            Residence::Readback => (", for a read-back", "A copy fills it, and the CPU reads it."),
        };
        let buffer = &data.vulkano;
        let arguments = format_args!("size = {}, usage = {}", buffer.size(), flags(buffer.usage()));
        let note = Note::new(format_args!("B{}{role}", &name[1..]), purpose)
            .call("vkCreateBuffer", arguments)
            .query("vkGetBufferMemoryRequirements", requirements(buffer.memory_requirements()));
        match buffer.memory() {
            BufferMemory::Normal(memory) => self.bind(note, "vkBindBufferMemory", memory),
            _ => note,
        }
    }

    pub fn image(&mut self, data: &ImageData, views: &[Arc<ImageView>]) -> Note {
        let (image, format) = (&data.vulkano, data.format);
        let is_first = !self.formats.contains(&format);
        self.formats.extend(is_first.then_some(format));
        let [width, height, depth] = image.extent();
        let arguments = format_args!(
            "format = {format:?}, extent = {width}x{height}x{depth}, mipLevels = {}, \
             arrayLayers = {}, samples = {}, tiling = OPTIMAL, usage = {}",
            image.mip_levels(),
            image.array_layers(),
            data.samples(),
            flags(image.usage())
        );
        let purpose = "Not every format allows every use, so the GPU is asked first. Shaders and \
                       framebuffers see an image only through a view.";
        let mut note = Note::new(format_args!("Image \"{}\"", data.label), purpose)
            .call_if(is_first, "vkGetPhysicalDeviceFormatProperties", format_args!("{format:?}"))
            .call("vkCreateImage", arguments);
        if let (ImageMemory::Normal(memory), [needs]) =
            (image.memory(), image.memory_requirements())
        {
            note = note.query("vkGetImageMemoryRequirements", requirements(needs));
            note = memory.iter().fold(note, |note, one| self.bind(note, "vkBindImageMemory", one));
        }
        views.iter().fold(note, |note, view| {
            let range = view.subresource_range();
            let (levels, layers) = (&range.mip_levels, &range.array_layers);
            let arguments = format_args!(
                "viewType = {:?}, aspectMask = {}, baseMipLevel = {}, levelCount = {}, \
                 baseArrayLayer = {}, layerCount = {}",
                vk::ImageViewType::from(view.view_type()),
                flags(range.aspects),
                levels.start,
                levels.len(),
                layers.start,
                layers.len()
            );
            note.call("vkCreateImageView", arguments)
        })
    }

    fn bind(&mut self, note: Note, call: &'static str, memory: &ResourceMemory) -> Note {
        let block = memory.device_memory();
        let (index, size) = (block.memory_type_index(), block.allocation_size());
        let (name, kind) =
            (format!("memory type {index}"), memory_type(self.properties, index as usize));
        let known = self.all.iter().position(|one| one.0 == block.handle());
        let number = known.unwrap_or(self.all.len()) + 1;
        if known.is_none() {
            let role = if memory.size() == size { "for one resource" } else { "a block to share" };
            let arguments = format_args!("allocationSize = {size}, memoryTypeIndex = {index}");
            let note = Note::new(format_args!("Allocation {number}, {role}"), "")
                .call("vkAllocateMemory", arguments)
                .call_if(block.mapping_state().is_some(), "vkMapMemory", "all of it")
                .fact(&name, &kind);
            self.all.push((block.handle(), note));
        }
        note.call(call, format_args!("allocation {number}, memoryOffset = {}", memory.offset()))
            .fact(name, kind)
    }
}

pub(super) fn memory_type(properties: &MemoryProperties, index: usize) -> String {
    let kind = &properties.memory_types[index];
    let heap = kind.heap_index;
    let size = properties.memory_heaps[heap as usize].size >> 20;
    let flags =
        if kind.property_flags.is_empty() { "no flags".into() } else { flags(kind.property_flags) };
    format!("{flags}, in heap {heap} of {size} MiB")
}

fn requirements(needs: &MemoryRequirements) -> String {
    let (size, alignment) = (needs.layout.size(), needs.layout.alignment().as_devicesize());
    let types = needs.memory_type_bits;
    format!("size = {size}, alignment = {alignment}, memoryTypeBits = {types:#b}")
}
