//! `andesite view`.

use crate::inspection::{CREASE_DEGREES, LARGEST_POINT, Section};
use crate::watcher::{Threads, Watcher};
use crate::{console, options::Options, shown::Shown, stage::Stage};
use andesite::engine::ViewMode;
use andesite::prelude::*;
use andesite::{Result, asset::Panorama};
use std::path::{Path, PathBuf};

pub const KEYS: &str = "\
Drag     turn; right drag pans
Wheel    zoom
1, 2, 3  lit, colour, normals
W        wireframe
E        edges
S        section across x, y, z
Arrows   move it; point size
B        sky as background
F        frame the model
C        next camera
A        next animation
Space    play or pause
V        next variant
P        panel
Escape   quit";

#[derive(clap::Args)]
#[command(after_help = KEYS)]
pub struct Arguments {
    /// A glTF, GLB, OBJ, STL or PLY file; it is loaded again when it or one of its files changes
    model: PathBuf,
    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { model, options }: &Arguments) -> Result<()> {
    options.check("view");
    let [width, height] = options.size;
    let mut app = App::builder("andesite").size(width, height).samples(options.msaa).build()?;
    let mut threads = Threads::default();
    let watcher = Watcher::start(&mut threads, model, app.engine().loader(), options)?;
    options.configure(app.engine_mut(), options.panorama()?)?;
    let mut viewer = Viewer {
        options: options.clone(),
        watcher,
        incoming: None,
        shown: None,
        problem: None,
        exposure: None,
        has_window: app.has_window(),
        threads,
    };
    if !app.has_window()
        && let Some(outcome) = viewer.watcher.wait()
    {
        viewer.accept(outcome)?;
    }
    #[cfg(feature = "egui-winit")]
    let mut panel = crate::panel::Panel::default();
    app.run(|frame, input| {
        viewer.load(frame, input)?;
        viewer.expose(frame);
        viewer.show_status(input);
        switch_settings(frame, input);
        viewer.inspect(frame, input)?;
        let Some(shown) = &mut viewer.shown else {
            #[cfg(feature = "egui-winit")]
            crate::panel::progress(input, viewer.watcher.percent().unwrap_or(100));
            return Ok(());
        };
        shown.steer(input)?;
        #[cfg(feature = "egui-winit")]
        panel.show(frame, input, shown, viewer.problem.as_deref())?;
        frame.set_camera(&shown.stage.camera);
        viewer.options.inspection.draw(frame, &shown.stage.pose);
        Ok(())
    })
}

struct Viewer {
    options: Options,
    watcher: Watcher,
    /// A dropped file, which takes over only once it has loaded.
    incoming: Option<Watcher>,
    shown: Option<Shown>,
    /// Why the last reload or dropped file failed.
    problem: Option<String>,
    /// The one that was chosen for a model's lights and applied.
    exposure: Option<f32>,
    has_window: bool,
    /// Last, so that the watchers are dropped first.
    threads: Threads,
}

impl Viewer {
    fn load(&mut self, frame: &mut Frame<'_>, input: &Input) -> Result<()> {
        for path in input.dropped_files() {
            if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("hdr")) {
                self.incoming =
                    Some(Watcher::start(&mut self.threads, path, frame.loader(), &self.options)?);
                continue;
            }
            let panorama = Panorama::load_with(path, &self.options.load_options());
            match panorama.and_then(|panorama| frame.loader().add_environment(&panorama)) {
                Ok(environment) => frame.settings_mut().environment = environment,
                Err(error) => self.report(&error),
            }
        }
        if let Some(outcome) = self.incoming.as_ref().and_then(Watcher::poll)
            && let Some(watcher) = self.incoming.take()
        {
            match outcome {
                Ok(model) => {
                    self.options.forget_model();
                    (self.watcher, self.shown) = (watcher, None);
                    self.accept(Ok(model))?;
                }
                Err(error) => self.report(&error),
            }
        }
        self.watcher.poll().map_or(Ok(()), |outcome| self.accept(outcome))
    }

    /// A failure ends the program only while there is no model to go on showing.
    fn accept(&mut self, outcome: Result<Model>) -> Result<()> {
        let path = self.watcher.path();
        match outcome.and_then(|model| {
            Stage::new(&model, &self.options).map_err(|error| error.context(path.display()))
        }) {
            Ok(stage) => {
                stage.warnings(path, &self.options).into_iter().for_each(console::warning);
                let mut shown = Shown::new(stage, &self.options);
                if let Some(before) = self.shown.take() {
                    shown.carry_on_from(&before)?;
                }
                (self.shown, self.problem) = (Some(shown), None);
            }
            Err(error) if self.shown.is_none() => return Err(error),
            Err(error) => self.report(&error),
        }
        Ok(())
    }

    fn inspect(&mut self, frame: &Frame<'_>, input: &Input) -> Result<()> {
        let inspection = &mut self.options.inspection;
        let step = |more, less| f32::from(input.pressed(more)) - f32::from(input.pressed(less));
        if step(Key::Up, Key::Down) != 0.0 {
            let size = inspection.point_size.unwrap_or(1.0) + step(Key::Up, Key::Down);
            inspection.point_size = Some(size.clamp(1.0, LARGEST_POINT));
        }
        if input.pressed(Key::S) {
            let axis = inspection.section.map_or(0, |it| it.axis + 1);
            inspection.section =
                (axis < 3).then_some(Section { axis, keeps_beyond: false, at: None });
        }
        let push = f32::from(input.held(Key::Right)) - f32::from(input.held(Key::Left));
        if let (Some(section), Some(shown), true) =
            (&mut inspection.section, &self.shown, push != 0.0)
        {
            let size = shown.stage.pose.framing_bounds().size()[section.axis];
            section.at = Some(
                section.place(&shown.stage.pose) + f64::from(push * input.delta() * size * 0.3),
            );
        }
        if input.pressed(Key::E) {
            // Edges are found from the file's own data, so it is read again.
            inspection.edges = inspection.edges.xor(Some(CREASE_DEGREES));
            self.watcher = Watcher::start(
                &mut self.threads,
                self.watcher.path(),
                frame.loader(),
                &self.options,
            )?;
            if let Some(outcome) = (!self.has_window).then(|| self.watcher.wait()).flatten() {
                self.accept(outcome)?;
            }
        }
        Ok(())
    }

    /// Leaves the user's slider alone for as long as the model needs the same.
    fn expose(&mut self, frame: &mut Frame<'_>) {
        let wanted = self.shown.as_ref().and_then(|shown| shown.stage.exposure);
        if std::mem::replace(&mut self.exposure, wanted) != wanted {
            frame.settings_mut().exposure = wanted.unwrap_or(1.0);
        }
    }

    fn report(&mut self, error: &andesite::Error) {
        console::error(error);
        self.problem = Some(error.to_string());
    }

    fn show_status(&self, input: &mut Input) {
        let watcher = self.incoming.as_ref().unwrap_or(&self.watcher);
        let name = Path::new(watcher.path().file_name().unwrap_or_default()).display();
        match (watcher.percent(), &self.problem, &self.shown) {
            (None, Some(problem), _) => input.set_status(problem),
            (None, None, Some(shown)) => {
                input.set_status(format_args!(
                    "{name}, {} triangles",
                    shown.stage.pose.model().triangles()
                ));
            }
            (percent, ..) => {
                input.set_status(format_args!("loading {name}: {}%", percent.unwrap_or(100)))
            }
        }
    }
}

fn switch_settings(frame: &mut Frame<'_>, input: &Input) {
    let settings = frame.settings_mut();
    settings.wireframe ^= input.pressed(Key::W);
    settings.skybox ^= input.pressed(Key::B);
    settings.view = match input.digit() {
        Some(1) => ViewMode::Lit,
        Some(2) => ViewMode::BaseColor,
        Some(3) => ViewMode::Normal,
        _ => settings.view,
    };
}
