//! A program that already uses vulkano lends its queue, and gets a scene in an image of its own.
//!
//! `cargo run --example vulkano_host -- PICTURE.png`

use andesite::gpu::interop::{self, vulkano};
use andesite::prelude::*;
use std::{env, sync::Arc};
use vulkano::buffer::{Buffer, BufferCreateInfo, BufferUsage};
use vulkano::command_buffer::allocator::StandardCommandBufferAllocator;
use vulkano::command_buffer::{
    AutoCommandBufferBuilder, CommandBufferUsage, CopyImageToBufferInfo,
};
use vulkano::device::{Device, DeviceCreateInfo, Queue, QueueCreateInfo, QueueFlags};
use vulkano::image::{Image, ImageCreateInfo, ImageUsage};
use vulkano::instance::{Instance, InstanceCreateFlags, InstanceCreateInfo};
use vulkano::memory::MemoryPropertyFlags;
use vulkano::memory::allocator::{AllocationCreateInfo, MemoryTypeFilter, StandardMemoryAllocator};
use vulkano::{VulkanLibrary, format::Format, sync, sync::GpuFuture};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SIDE: u32 = 256;

fn main() -> Result<()> {
    // The host's own objects.
    let queue = open_queue()?;
    let device = queue.device();
    let memory = Arc::new(StandardMemoryAllocator::new_default(device.clone()));
    let pools = Arc::new(StandardCommandBufferAllocator::new(device.clone(), Default::default()));
    let image = ImageCreateInfo {
        format: Format::B8G8R8A8_UNORM,
        extent: [SIDE, SIDE, 1],
        usage: ImageUsage::TRANSFER_DST | ImageUsage::TRANSFER_SRC,
        ..Default::default()
    };
    let image = Image::new(memory.clone(), image, Default::default())?;

    // andesite, on the host's queue.
    let borrowed = interop::borrow_device(queue.clone())?;
    let mut engine =
        Engine::new(Renderer::builder().shared_device(&borrowed).offscreen(SIDE, SIDE)?);
    engine.settings_mut().background = Color::hex(0x1d4e89);
    let ball = engine.add_model((Mesh::sphere(), Color::hex(0xe8743b)))?;
    let mut frame = engine.frame()?;
    frame.set_camera(&Camera::look_at(Vec3::Z * 2.0, Vec3::ZERO).with_orthographic(2.0));
    frame.draw(&ball, Mat4::IDENTITY);
    frame.finish()?;
    let scene = engine.renderer_mut().image()?;
    let drawn = interop::copy_to_host(&scene, &image, pools.clone(), sync::now(device.clone()))?;

    // The host goes on from that future. Here it reads its image back.
    let pixels = Buffer::new_slice::<[u8; 4]>(
        memory,
        BufferCreateInfo { usage: BufferUsage::TRANSFER_DST, ..Default::default() },
        AllocationCreateInfo {
            // Not every GPU has the cached memory that `HOST_RANDOM_ACCESS` demands.
            memory_type_filter: MemoryTypeFilter {
                required_flags: MemoryPropertyFlags::HOST_VISIBLE,
                preferred_flags: MemoryPropertyFlags::HOST_CACHED,
                ..MemoryTypeFilter::empty()
            },
            ..Default::default()
        },
        u64::from(SIDE * SIDE),
    )?;
    let once = CommandBufferUsage::OneTimeSubmit;
    let mut read = AutoCommandBufferBuilder::primary(pools, queue.queue_family_index(), once)?;
    read.copy_image_to_buffer(CopyImageToBufferInfo::image_buffer(image, pixels.clone()))?;
    // vulkano puts no barrier between chained command buffers, so a semaphore orders them.
    let done = drawn.then_signal_semaphore().then_execute(queue.clone(), read.build()?)?;
    done.then_signal_fence_and_flush()?.wait(None)?;

    let rgba = pixels.read()?.iter().map(|&[b, g, r, a]| [r, g, b, a]).collect();
    let path = env::args_os().nth(1).unwrap_or("vulkano_host.png".into());
    Picture::new(SIDE, SIDE, rgba)?.save(&path)?;
    println!("The picture is in {}", path.display());
    Ok(())
}

/// andesite asks for two things: a queue that does graphics and compute, and its features.
fn open_queue() -> Result<Arc<Queue>> {
    let flags = InstanceCreateFlags::ENUMERATE_PORTABILITY;
    let instance =
        Instance::new(VulkanLibrary::new()?, InstanceCreateInfo { flags, ..Default::default() })?;
    for gpu in instance.enumerate_physical_devices()? {
        let mut families = gpu.queue_family_properties().iter();
        let both = QueueFlags::GRAPHICS | QueueFlags::COMPUTE;
        let Some(family) = families.position(|family| family.queue_flags.contains(both)) else {
            continue;
        };
        let queue = QueueCreateInfo { queue_family_index: family as u32, ..Default::default() };
        let info = DeviceCreateInfo {
            queue_create_infos: vec![queue],
            enabled_features: interop::recommended_features(&gpu),
            ..Default::default()
        };
        return Ok(Device::new(gpu, info)?.1.next().ok_or("the device has no queue")?);
    }
    Err("no GPU does both graphics and compute".into())
}
