//! Bevy, driven frame by frame as its example of a headless renderer is. The world is spawned once,
//! and a frame changes only what has moved.

mod crowd;
mod world;

use std::sync::mpsc;

use bevy::{
    log::{Level, LogPlugin},
    prelude::*,
    render::{
        RenderPlugin,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::{PollType, TextureFormat},
        renderer::{RenderAdapterInfo, RenderDevice},
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    window::ExitCondition,
};
use harness::{
    Result,
    clock::Clock,
    lit::LitScene,
    scene::{HEIGHT, WIDTH},
    worker::{self, Contender},
};
use world::{Options, Stage};

/// Shaders load, and buffers for clusters and culling grow, over the first frames.
const SETTLING_FRAMES: u32 = 5;

struct Bevy {
    app: App,
    target: Handle<Image>,
    stage: Stage,
}

impl Bevy {
    fn new(scene: &LitScene, options: Options) -> Result<Self> {
        let plugins = DefaultPlugins
            .set(LogPlugin { level: Level::ERROR, ..default() })
            .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
            .set(WindowPlugin {
                primary_window: None,
                exit_condition: ExitCondition::DontExit,
                ..default()
            })
            // No contender's frames overlap.
            .disable::<PipelinedRenderingPlugin>();
        let mut app = App::new();
        app.add_plugins(plugins);
        app.finish();
        app.cleanup();

        let image = Image::new_target_texture(WIDTH, HEIGHT, TextureFormat::Rgba8UnormSrgb, None);
        let target = app.world_mut().add_asset(image);
        let stage = Stage::spawn(app.world_mut(), scene, target.clone(), options)?;
        let mut bevy = Self { app, target, stage };
        for _ in 0..SETTLING_FRAMES {
            bevy.frame(scene, &mut Clock::default())?;
        }
        Ok(bevy)
    }
}

impl Contender<LitScene> for Bevy {
    fn device_name(&self) -> String {
        self.app.world().resource::<RenderAdapterInfo>().name.clone()
    }

    fn frame(&mut self, scene: &LitScene, _: &mut Clock) -> Result {
        self.stage.update(self.app.world_mut(), scene)?;
        self.app.update();
        self.app.world().resource::<RenderDevice>().poll(PollType::wait_indefinitely())?;
        Ok(())
    }

    fn picture(&mut self, scene: &LitScene) -> Result<Vec<u8>> {
        let (sender, receiver) = mpsc::channel();
        let mut screenshot = self.app.world_mut().spawn(Screenshot::image(self.target.clone()));
        screenshot.observe(move |captured: On<ScreenshotCaptured>| {
            let _ = sender.send(captured.image.data.clone());
        });
        for _ in 0..20 {
            self.frame(scene, &mut Clock::default())?;
            if let Ok(Some(pixels)) = receiver.try_recv() {
                return Ok(pixels);
            }
        }
        Err("Bevy's screenshot did not arrive".into())
    }
}

fn main() -> Result {
    let arguments = worker::arguments();
    let Some((case, words)) = arguments.split_first() else {
        return Err(format!("usage: with-bevy CASE [{}]..", Options::WORDS.join(" | ")).into());
    };
    let options = Options::new(case, words)?;
    worker::serve(case, |scene| Bevy::new(scene, options))
}
