//! Lesson 15: keeping the CPU and the GPU busy at once.
//!
//! Submitting only queues work. If the CPU waited for each frame to end, the two would take turns.
//! So there are several *frames in flight*, each in a *slot* with its own command buffer and
//! scratch memory. Before it reuses a slot, the CPU waits on that slot's *fence*. More slots absorb
//! more hiccups, but what you see is older.
//!
//! *Semaphores* order work on the GPU with no help from the CPU: drawing waits until the acquired
//! image is free, and presenting waits until drawing is done. The swapchain's length is a separate
//! choice. With two images, *double buffering*, the GPU may stall until the display lets one go;
//! with three, *triple buffering*, it has a spare. When the window is resized the swapchain is *out
//! of date*, and a new one is made from it.
//!
//! The chart has a column for each recent frame. The square is in the row of its slot, and the bar
//! is the share of its time that the CPU spent on the fence. Grey adds its waits to acquire and
//! present. A white column marks a new size.
//!
//! Vulkan: `vkCreateFence` and `vkWaitForFences` for a slot, and `vkCreateSemaphore` for
//! `VkSubmitInfo` and `VkPresentInfoKHR`. A resize waits with `vkQueueWaitIdle`, and sets
//! `minImageCount` and `oldSwapchain` in `VkSwapchainCreateInfoKHR`.
//!
//! Keys: 1 to 3 frames in flight, D double and T triple buffering, Up and Down the GPU's load.
//!
//! Try: with `ANDESITE_VSYNC=0`, raise the load until a frame takes 10 ms, and sleep as long in the
//! callback. One frame in flight now gives half the frame rate of two.

#![forbid(unsafe_code)]

use andesite::{gpu::*, prelude::*};
use std::{collections::VecDeque, time::Duration};

const COLUMNS: usize = 36;
const SLOT_COLORS: [u32; 3] = [0xff7a45, 0x36cfc9, 0xb37feb];

const VERTEX: &str = "#version 450
    layout(location = 0) in vec4 rectangle; // x, y, width and height, from 0 to 1
    layout(location = 1) in vec4 color;
    layout(location = 0) out vec4 tint;
    void main() {
        vec2 at = rectangle.xy + rectangle.zw * vec2(gl_VertexIndex % 2, gl_VertexIndex / 2);
        gl_Position = vec4(2.0 * at - 1.0, 0.0, 1.0);
        tint = color;
    }";

const FRAGMENT: &str = "#version 450
    layout(push_constant) uniform Push { uint load; };
    layout(location = 0) in vec4 tint;
    layout(location = 0) out vec4 pixel;
    void main() {
        float busy = gl_FragCoord.x; // Work that the compiler cannot leave out.
        for (uint i = 0; i < load; i++) busy = sin(busy + gl_FragCoord.y);
        pixel = vec4(tint.rgb + 1e-8 * busy, 1.0);
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("15. Frames in flight")?;
    let device = app.device().clone();
    let pipeline = GraphicsPipeline::builder("chart")
        .shader(&Shader::from_glsl(&device, ShaderStage::Vertex, VERTEX)?)
        .shader(&Shader::from_glsl(&device, ShaderStage::Fragment, FRAGMENT)?)
        .instance_buffer::<[Vec4; 2]>(&[Format::R32G32B32A32_SFLOAT; 2])
        .topology(PrimitiveTopology::TriangleStrip)
        .build(&device)?;

    let (mut history, mut size, mut load) = (VecDeque::new(), None, 1_u32);
    app.run(|frame, input| {
        if let Some(frames @ 1..=3) = input.digit() {
            input.set_frames_in_flight(frames);
        }
        if input.pressed(Key::D) || input.pressed(Key::T) {
            input.set_image_count(if input.pressed(Key::D) { 2 } else { 3 });
        }
        load = (load << u32::from(input.pressed(Key::Up)) >> u32::from(input.pressed(Key::Down)))
            .clamp(1, 4096);

        let all_waits = frame.stats().wait_time;
        let commands = frame.commands();
        let resized = size.replace(commands.size()).is_some_and(|old| old != commands.size());
        let share =
            |wait: Duration| (wait.as_secs_f32() / input.delta().max(1e-6)).clamp(0.02, 1.0);
        history.truncate(COLUMNS - 1);
        history.push_front((
            commands.slot(),
            share(commands.slot_wait()),
            share(all_waits),
            resized,
        ));
        let (slots, images) =
            (commands.renderer().frames_in_flight(), commands.renderer().image_count());
        input.set_status(format_args!(
            "{slots} in flight (1-3), {} (D, T), load {load} (Up, Down)",
            images.map_or("no swapchain".into(), |count| format!("{count} images"))
        ));

        let mut shapes = Vec::new();
        for (age, &(slot, fence, all, resized)) in history.iter().enumerate() {
            let (x, width) = (1.0 - (age as f32 + 0.9) / COLUMNS as f32, 0.8 / COLUMNS as f32);
            let mut add =
                |y, height, hex| shapes.push([vec4(x, y, width, height), Color::hex(hex).into()]);
            add(0.05, 0.9, if resized { 0xffffff } else { 0x1f2430 });
            add(0.07 + 0.1 * slot as f32, 0.08, SLOT_COLORS[slot]);
            add(0.95 - 0.55 * all, 0.55 * all, 0x4a5263);
            add(0.95 - 0.55 * fence, 0.55 * fence, SLOT_COLORS[slot]);
        }
        // The GPU may still be reading the last frame's shapes, so these get memory of their own.
        let shapes = Buffer::transient(&device, &shapes)?;
        let mut pass = frame.render_pass(Color::hex(0x14171f))?;
        pass.bind_pipeline(&pipeline)?;
        pass.push_constants(&load)?;
        pass.bind_vertex_buffer(0, &shapes)?;
        pass.draw(0..4, 0..shapes.len() as u32)
    })
}
