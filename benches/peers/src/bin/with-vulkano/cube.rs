//! The least that plain vulkano needs to show one lit cube in a window.

use std::sync::Arc;

use glam::{Mat4, Vec3, camera::rh, vec3};
use harness::{
    Result,
    scene::{self, ASPECT, CUBE_NORMALS, FOV, HEIGHT, WIDTH},
    spirv, worker,
};
use vulkano::{
    buffer::BufferUsage,
    format::{Format, NumericFormat},
    image::ImageUsage,
    pipeline::Pipeline,
    swapchain::{self, Surface, Swapchain, SwapchainCreateInfo, SwapchainPresentInfo},
    sync::GpuFuture,
};
use winit::{
    application::ApplicationHandler,
    dpi::LogicalSize,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowId},
};

use crate::context::{Context, vertex_input};

pub fn run() -> Result {
    Ok(EventLoop::new()?.run_app(&mut Cube)?)
}

struct Cube;

impl ApplicationHandler for Cube {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        first_frame(event_loop).expect("the vulkano cube draws");
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, _: WindowEvent) {}
}

fn first_frame(event_loop: &ActiveEventLoop) -> Result {
    let context = Context::new(Surface::required_extensions(event_loop)?)?;
    let (device, queue) = (&context.device, &context.queue);
    let attributes = Window::default_attributes().with_inner_size(LogicalSize::new(WIDTH, HEIGHT));
    let window = Arc::new(event_loop.create_window(attributes)?);
    let surface = Surface::from_window(device.instance().clone(), window.clone())?;
    let physical = device.physical_device();
    let capabilities = physical.surface_capabilities(&surface, Default::default())?;
    let (image_format, _) = (physical.surface_formats(&surface, Default::default())?.into_iter())
        .find(|(format, _)| format.numeric_format_color() == Some(NumericFormat::SRGB))
        .ok_or("the surface has no sRGB format")?;
    let info = SwapchainCreateInfo {
        min_image_count: capabilities.min_image_count.max(2),
        image_format,
        image_extent: window.inner_size().into(),
        image_usage: ImageUsage::COLOR_ATTACHMENT,
        ..Default::default()
    };
    let (swapchain, images) = Swapchain::new(device.clone(), surface, info)?;
    let (index, _, acquired) = swapchain::acquire_next_image(swapchain.clone(), None)?;
    let framebuffer = context.framebuffer(images[index as usize].clone())?;
    let shaders: [&[u8]; 2] = [spirv!("lit.vert"), spirv!("color.frag")];
    let pipeline =
        context.pipeline(&framebuffer, shaders, vertex_input(&[Format::R32G32B32_SFLOAT; 2]))?;

    let mesh = scene::cube();
    let normals = CUBE_NORMALS.map(|normal| [normal.to_array(); 4]).concat();
    let positions = context.buffer(BufferUsage::VERTEX_BUFFER, &mesh.positions)?;
    let normals = context.buffer(BufferUsage::VERTEX_BUFFER, &normals)?;
    let to_clip = rh::proj::vulkan::perspective(FOV, ASPECT, 0.1, 100.0)
        * rh::view::look_at_mat4(vec3(2.0, 1.5, 3.0), Vec3::ZERO, Vec3::Y);

    let mut commands = context.begin(&framebuffer)?;
    commands
        .bind_pipeline_graphics(pipeline.clone())?
        .bind_vertex_buffers(0, (positions, normals))?
        .bind_index_buffer(context.buffer(BufferUsage::INDEX_BUFFER, &mesh.indices)?)?
        .push_constants(pipeline.layout().clone(), 0, [to_clip, Mat4::IDENTITY])?;
    // SAFETY: the indices are in range, and the shaders write only their outputs.
    unsafe { commands.draw_indexed(mesh.indices.len() as u32, 1, 0, 0, 0) }?;
    commands.end_render_pass(Default::default())?;
    let present = SwapchainPresentInfo::swapchain_image_index(swapchain, index);
    let fence = acquired
        .then_execute(queue.clone(), commands.build()?)?
        .then_swapchain_present(queue.clone(), present)
        .then_signal_fence_and_flush()?;
    fence.wait(None)?;
    worker::report_first_frame()
}
