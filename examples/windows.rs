//! Two windows and three cameras show one engine's model.

use andesite::prelude::*;
use andesite::renderer::RendererBuilder;
use andesite::winit::application::ApplicationHandler;
use andesite::winit::dpi::LogicalSize;
use andesite::winit::event::WindowEvent;
use andesite::winit::event_loop::{ActiveEventLoop, EventLoop};
use andesite::winit::keyboard::NamedKey;
use andesite::winit::window::{Window, WindowId};
use std::{sync::Arc, time::Instant};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

struct Views {
    /// Draws to the first window itself, and to the second through `second_renderer`.
    engine: Engine,
    second_renderer: Renderer,
    windows: [Arc<Window>; 2],
    cone: Model,
    started: Instant,
}

impl Views {
    fn open(event_loop: &ActiveEventLoop) -> Result<Self> {
        let open = |title: &str, width: u32| {
            let attributes = Window::default_attributes()
                .with_title(title)
                .with_inner_size(LogicalSize::new(width, 320));
            event_loop.create_window(attributes).map(Arc::new)
        };
        let (first, second) = (open("Perspective", 400)?, open("Front and top", 640)?);
        let engine = Engine::new(
            RendererBuilder::from_env().window(first.clone(), first.inner_size().into())?,
        );
        // With both waiting for the display's refresh, each window would get half of the frames.
        let second_renderer = Renderer::builder()
            .shared_device(engine.device())
            .vsync(false)
            .window(second.clone(), second.inner_size().into())?;
        let cone = engine.add_model((Mesh::cone(), Color::hex(0xd8402f)))?;
        Ok(Self {
            engine,
            second_renderer,
            windows: [first, second],
            cone,
            started: Instant::now(),
        })
    }

    fn draw(&mut self) -> andesite::Result<()> {
        let sway = Mat4::from_rotation_z(self.started.elapsed().as_secs_f32().sin() * 0.15);
        let mut frame = self.engine.frame()?;
        frame.set_camera(&Camera::framing(self.cone.bounds()));
        frame.draw(&self.cone, sway);
        frame.finish()?;

        let mut frame = self.engine.frame_on(&mut self.second_renderer)?;
        let [width, height] = frame.size();
        for (left, right, eye) in [(0, width / 2, Vec3::Z), (width / 2, width, Vec3::Y)] {
            if left < right {
                frame.set_viewport([left, 0, right - left, height]);
                frame.set_camera(&Camera::look_at(eye * 3.0, Vec3::ZERO).with_orthographic(1.6));
                frame.draw(&self.cone, sway);
            }
        }
        frame.finish().map(drop)
    }
}

struct Host {
    views: Option<Views>,
    outcome: Result<()>,
}

impl ApplicationHandler for Host {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.views.is_none() {
            self.outcome = Views::open(event_loop).map(|views| self.views = Some(views));
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        let (Some(views), Ok(())) = (&mut self.views, &self.outcome) else { return };
        let is_first = id == views.windows[0].id();
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::KeyboardInput { event, .. } if event.logical_key == NamedKey::Escape => {
                event_loop.exit()
            }
            WindowEvent::Resized(size) if is_first => {
                views.engine.renderer_mut().resize(size.into())
            }
            WindowEvent::Resized(size) => views.second_renderer.resize(size.into()),
            WindowEvent::RedrawRequested if is_first => {
                self.outcome = views.draw().map_err(Into::into);
                // While a title bar is dragged, Windows never reaches `about_to_wait`.
                if !views.engine.renderer().is_minimized() {
                    views.windows[0].request_redraw();
                }
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        match (&self.views, &self.outcome) {
            (_, Err(_)) => event_loop.exit(),
            (Some(views), _) if !views.engine.renderer().is_minimized() => {
                views.windows[0].request_redraw()
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.views = None;
    }
}

fn main() -> Result<()> {
    let mut host = Host { views: None, outcome: Ok(()) };
    EventLoop::new()?.run_app(&mut host)?;
    host.outcome
}
