//! Lesson 18: where do the bytes live?
//!
//! A GPU's memory lies in *heaps*, and each way to use a heap is a *memory type*. `DEVICE_LOCAL`
//! memory is the fastest for the GPU. `HOST_VISIBLE` memory can be *mapped*, which gives the CPU a
//! pointer; if it is `HOST_COHERENT` too, writes need no flush; and only `HOST_CACHED` memory is
//! quick for the CPU to read. A card has several types, and an integrated GPU may have one for all.
//!
//! So the direction decides. Data that stays goes through a mapped *staging* buffer into
//! device-local memory. Data for one frame is read right where the CPU wrote it. A result is copied
//! to cached memory. This lesson adds two arrays in that way, and prints which type each buffer
//! got.
//!
//! Allocating is slow, and a driver may allow only 4,096 allocations. So a buffer is made with no
//! memory, and is then bound to a part of a large block.
//!
//! Vulkan: `vkGetBufferMemoryRequirements` says which types suit a buffer, `vkAllocateMemory` takes
//! a block of one, `vkBindBufferMemory` joins the two, and `vkMapMemory` gives the pointer.
//! Images have `vkGetImageMemoryRequirements` and `vkBindImageMemory`. `vkDestroyBuffer` leaves the
//! block alone: that takes `vkFreeMemory`.
//!
//! Try: make `fresh` with `Buffer::new` too, and find its upload. Then find the size at which a
//! buffer gets an allocation of its own.

#![forbid(unsafe_code)]

use andesite::gpu::*;

const COUNT: u32 = 1024;

const ADD: &str = "#version 450
    layout(local_size_x = 64) in;
    layout(set = 0, binding = 0) buffer Kept { uint kept[]; };
    layout(set = 0, binding = 1) readonly buffer Fresh { uint fresh[]; };
    void main() { kept[gl_GlobalInvocationID.x] += fresh[gl_GlobalInvocationID.x]; }";

fn main() -> andesite::Result<()> {
    let device = &Device::new()?;
    let shader = Shader::from_glsl(device, ShaderStage::Compute, ADD)?;
    let add = ComputePipeline::builder("add", &shader).build(device)?;

    let squares = Vec::from_iter((0..COUNT).map(|n| n * n));
    let kept = Buffer::new(device, BufferUsage::STORAGE, &squares)?.with_label("kept");
    let fresh = Buffer::transient(device, &Vec::from_iter(0..COUNT))?;

    let mut commands = CommandBuffer::new(device);
    let mut pass = commands.begin_compute("add");
    pass.bind_pipeline(&add)?;
    pass.bind("kept", &kept)?;
    pass.bind("fresh", &fresh)?;
    pass.dispatch([COUNT / 64, 1, 1])?;
    let sums = commands.read_buffer(&kept)?;

    // `explain` submits, as `submit` does, and says what that took.
    let account = commands.explain()?.to_string();
    for part in account.split("\n\n") {
        let title = part.lines().next().unwrap_or_default();
        if ["Device", "Memory", "Buffers", "Uploads"].iter().any(|topic| title.contains(topic)) {
            println!("{part}\n");
        }
    }
    println!("The sums add up to {}.\n", sums.wait()?.iter().sum::<u32>());

    report(device, "So far")?;
    let zeroed = |words| Buffer::<u32>::zeroed(device, BufferUsage::STORAGE, words);
    let small = Result::<Vec<_>, _>::from_iter((0..256).map(|_| zeroed(1024)))?;
    report(device, "With 256 buffers of 4 KiB")?;
    let large = zeroed(8 << 20)?;
    report(device, "With one of 32 MiB too")?;
    drop((small, large));
    report(device, "With those dropped")
}

fn report(device: &Device, moment: &str) -> andesite::Result<()> {
    // Work in flight keeps its buffers alive.
    device.wait_idle()?;
    let MemoryStats { used, allocated, .. } = device.memory();
    println!("{moment}: {} KiB used of {} KiB allocated", used >> 10, allocated >> 10);
    Ok(())
}
