//! A window from SDL, through raw-window-handle.
//!
//! `cargo run --example sdl --features sdl-example` needs SDL2 (`libsdl2-dev` on Debian).

#![forbid(unsafe_code)]

use andesite::{prelude::*, renderer::RendererBuilder};
use sdl2::event::Event;
use sdl2::keyboard::Keycode;
use std::time::{Duration, Instant};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sdl = sdl2::init()?;
    let window =
        sdl.video()?.window("SDL", 800, 600).vulkan().resizable().allow_highdpi().build()?;
    // The renderer keeps its clone of the window alive for as long as it has a surface on it.
    let renderer = RendererBuilder::from_env()
        .thread_bound_window(window.clone(), window.vulkan_drawable_size().into())?;
    let mut engine = Engine::new(renderer);
    let cone = engine.add_model((Mesh::cone(), Color::hex(0x2f6fd8)))?;

    let mut events = sdl.event_pump()?;
    let started = Instant::now();
    loop {
        for event in events.poll_iter() {
            match event {
                Event::Quit { .. } | Event::KeyDown { keycode: Some(Keycode::Escape), .. } => {
                    return Ok(());
                }
                Event::Window { .. } => {
                    engine.renderer_mut().resize(window.vulkan_drawable_size().into())
                }
                _ => {}
            }
        }
        if window.is_minimized() {
            std::thread::sleep(Duration::from_millis(100));
            continue;
        }
        let mut frame = engine.frame()?;
        frame.set_camera(&Camera::framing(cone.bounds()));
        frame.draw(&cone, Mat4::from_rotation_z(started.elapsed().as_secs_f32()));
        frame.finish()?;
    }
}
