//! The program owns the winit loop, and andesite only draws. Survives suspension and device loss.
//!
//! S suspends and resumes as a mobile system would, L loses the device, Escape quits.

use andesite::renderer::RendererBuilder;
use andesite::winit::application::ApplicationHandler;
use andesite::winit::event::WindowEvent;
use andesite::winit::event_loop::{ActiveEventLoop, EventLoop};
use andesite::winit::keyboard::KeyCode;
use andesite::winit::window::{Window, WindowId};
use andesite::{ErrorKind, prelude::*};
use std::{sync::Arc, time::Instant};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

struct Graphics {
    engine: Engine,
    torus: Model,
}

impl Graphics {
    fn new(window: &Arc<Window>) -> Result<Self> {
        let renderer =
            RendererBuilder::from_env().window(window.clone(), window.inner_size().into())?;
        let engine = Engine::new(renderer);
        let torus = engine.add_model((Mesh::torus(), Color::hex(0x2fa84f)))?;
        Ok(Self { engine, torus })
    }

    fn draw(&mut self, seconds: f32) -> andesite::Result<()> {
        let mut frame = self.engine.frame()?;
        frame.set_camera(&Camera::look_at(vec3(0.0, 1.4, 1.2), Vec3::ZERO));
        frame.draw(&self.torus, Mat4::from_rotation_z(seconds.sin() * 0.5));
        frame.finish().map(drop)
    }
}

struct Host {
    graphics: Option<Graphics>,
    window: Option<Arc<Window>>,
    started: Instant,
    outcome: Result<()>,
}

impl Host {
    fn resume(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let window = match &self.window {
            Some(window) => window.clone(),
            None => Arc::new(
                event_loop.create_window(Window::default_attributes().with_title("Host loop"))?,
            ),
        };
        match &mut self.graphics {
            // Models outlive a suspension: only the surface is made again.
            Some(graphics) => {
                graphics.engine.renderer_mut().resume(window.clone(), window.inner_size().into())?
            }
            None => self.graphics = Some(Graphics::new(&window)?),
        }
        window.request_redraw();
        self.window = Some(window);
        Ok(())
    }

    fn handle(&mut self, event_loop: &ActiveEventLoop, event: WindowEvent) -> Result<()> {
        let (Some(window), Some(graphics)) = (&self.window, &mut self.graphics) else {
            return Ok(());
        };
        let paused = graphics.engine.renderer().is_minimized();
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::Resized(size) => {
                graphics.engine.renderer_mut().resize(size.into());
                window.request_redraw();
            }
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() => {
                match event.physical_key {
                    key if key == KeyCode::Escape => event_loop.exit(),
                    key if key == KeyCode::KeyS && paused => self.resume(event_loop)?,
                    key if key == KeyCode::KeyS => self.suspended(event_loop),
                    key if key == KeyCode::KeyL => graphics.engine.device().simulate_loss(),
                    _ => {}
                }
            }
            WindowEvent::RedrawRequested if !paused => {
                match graphics.draw(self.started.elapsed().as_secs_f32()) {
                    Err(error) if error.kind() == ErrorKind::DeviceLost => {
                        println!("starting again after: {error}");
                        // A window has room for one swapchain, so the old engine goes first.
                        self.graphics = None;
                        self.resume(event_loop)?;
                    }
                    drawn => drawn.map(|()| window.request_redraw())?,
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn exit_on_failure(&mut self, event_loop: &ActiveEventLoop, outcome: Result<()>) {
        if outcome.is_err() {
            self.outcome = outcome;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for Host {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let outcome = self.resume(event_loop);
        self.exit_on_failure(event_loop, outcome);
    }

    fn suspended(&mut self, _: &ActiveEventLoop) {
        if let Some(graphics) = &mut self.graphics {
            graphics.engine.renderer_mut().suspend();
            println!("suspended");
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let outcome = self.handle(event_loop, event);
        self.exit_on_failure(event_loop, outcome);
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.graphics = None;
    }
}

fn main() -> Result<()> {
    let mut host = Host { graphics: None, window: None, started: Instant::now(), outcome: Ok(()) };
    EventLoop::new()?.run_app(&mut host)?;
    host.outcome
}
