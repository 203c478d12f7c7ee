//! `andesite render`.

use crate::arrays::{Array, Saver};
use crate::{console, options::Options, outputs, stage::Stage};
use andesite::asset::{self, ModelData};
use andesite::prelude::*;
use andesite::renderer::{PendingPicture, RendererBuilder};
use andesite::{Error, ErrorKind, Result};
use indicatif::{ProgressBar, ProgressStyle};
use std::path::{Path, PathBuf};
use std::{f32::consts::TAU, fs, sync::mpsc, thread};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("destination").required(true))]
pub struct Arguments {
    /// glTF, GLB, OBJ, STL or PLY files
    #[arg(required = true, value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// The picture of one model
    #[arg(short, long, value_name = "OUT.png", group = "destination")]
    output: Option<PathBuf>,
    /// The folder for the pictures, which are named after their models
    #[arg(long, value_name = "DIR", group = "destination")]
    out_dir: Option<PathBuf>,
    /// Take N pictures in a circle around the model: OUT_000.png and so on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    turntable: Option<u32>,
    /// Also save these for numpy, beside each picture: OUT.depth.npy and so on
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    arrays: Vec<Array>,
    #[command(flatten)]
    options: Options,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { models, options, .. } = arguments;
    options.check("render");
    let pictures = destinations(arguments)?;
    if options.animation.is_some() && options.time.is_none() {
        console::warning("without --time this is the rest pose, so --animation has no effect");
    }

    // Files are read while the driver starts, and each while the one before it is drawn.
    let (sender, loaded) = mpsc::sync_channel(0);
    let (paths, load_options) = (models.clone(), options.load_options());
    thread::Builder::new().spawn(move || {
        paths.iter().all(|path| sender.send(asset::load(path, &load_options)).is_ok())
    })?;
    let mut engine = start_engine(options)?;

    let steps = u64::from(arguments.turntable.unwrap_or(1));
    let progress = progress_bar(models.len() as u64 * steps);
    let mut failures = 0;
    for (done, (model, picture)) in (1..).zip(models.iter().zip(&pictures)) {
        progress.set_message(model.display().to_string());
        let data = loaded.recv().map_err(|_| {
            Error::new(ErrorKind::Other, "the thread that reads models ended early")
        })?;
        let outcome = data.and_then(|data| {
            let job = Job { arguments, model, picture, progress: &progress };
            job.run(&mut engine, data).map_err(|error| error.context(model.display()))
        });
        if let Err(error) = outcome {
            if models.len() == 1 {
                return Err(error);
            }
            failures += 1;
            progress.suspend(|| console::error(&error));
            if error.kind() == ErrorKind::DeviceLost {
                drop(engine);
                engine = start_engine(options)?;
            }
        }
        progress.set_position(done * steps);
    }
    match failures {
        0 => Ok(()),
        _ => Err(Error::new(
            ErrorKind::Other,
            format_args!("{failures} of {} models failed", models.len()),
        )),
    }
}

fn destinations(Arguments { models, output, out_dir, .. }: &Arguments) -> Result<Vec<PathBuf>> {
    if let Some(output) = output {
        if models.len() > 1 {
            console::wrong_usage("render", "several models need --out-dir in place of -o");
        }
        if output.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("png")) {
            console::wrong_usage(
                "render",
                format_args!("{} would be a PNG file: end its name in .png", output.display()),
            );
        }
        if fs::canonicalize(output)
            .is_ok_and(|output| fs::canonicalize(&models[0]).is_ok_and(|model| model == output))
        {
            console::wrong_usage("render", "the picture would replace the model");
        }
        return Ok(vec![output.clone()]);
    }
    let folder = out_dir.as_deref().unwrap_or(Path::new("."));
    fs::create_dir_all(folder).map_err(|cause| {
        Error::from(cause).context(format_args!("cannot make {}", folder.display()))
    })?;
    let pictures = outputs::in_folder(folder, models);
    for (model, picture) in models.iter().zip(&pictures) {
        if model.file_stem() != picture.file_stem() {
            console::warning(format_args!(
                "{}: its name is taken, so it goes to {}",
                model.display(),
                picture.display()
            ));
        }
    }
    Ok(pictures)
}

fn start_engine(options: &Options) -> Result<Engine> {
    let [width, height] = options.size;
    let mut panorama = Ok(None);
    let renderer = thread::scope(|scope| {
        if options.env.is_some() {
            thread::Builder::new().spawn_scoped(scope, || panorama = options.panorama())?;
        }
        RendererBuilder::from_env().samples(options.msaa).offscreen(width, height)
    });
    let mut engine = Engine::new(renderer?);
    options.configure(&mut engine, panorama?)?;
    Ok(engine)
}

/// Shows only on a terminal, and clears itself when dropped.
fn progress_bar(pictures: u64) -> ProgressBar {
    if pictures == 1 {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len}, {eta} left  {wide_msg}");
    ProgressBar::new(pictures).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// The pictures of one model.
struct Job<'a> {
    arguments: &'a Arguments,
    model: &'a Path,
    picture: &'a Path,
    progress: &'a ProgressBar,
}

impl Job<'_> {
    fn run(&self, engine: &mut Engine, data: ModelData) -> Result<()> {
        let options = &self.arguments.options;
        let stage = Stage::new(&engine.add_model(options.inspection.prepare(data))?, options)?;
        for warning in stage.warnings(self.model, options) {
            self.progress.suspend(|| console::warning(warning));
        }
        engine.settings_mut().exposure = options.exposure.or(stage.exposure).unwrap_or(1.0);
        let mut shoot = |camera: Camera| {
            let mut frame = engine.frame()?;
            frame.set_camera(&camera);
            options.inspection.draw(&mut frame, &stage.pose);
            let arrays = Vec::from_iter(self.arguments.arrays.iter().map(|it| it.read(&mut frame)));
            frame.capture_later().map(|picture| (picture, arrays))
        };
        let save = |(picture, arrays): (PendingPicture, Vec<Saver>), path: &Path| {
            picture.wait()?.save(path)?;
            arrays.into_iter().try_for_each(|save| save(path))
        };
        let Some(count) = self.arguments.turntable else {
            return save(shoot(stage.camera)?, self.picture);
        };

        let pivot = stage.pivot;
        let turned = |step: u32| {
            let turn = Mat4::from_rotation_y(TAU * step as f32 / count as f32);
            stage
                .camera
                .transformed(Mat4::from_translation(pivot) * turn * Mat4::from_translation(-pivot))
        };
        // The GPU draws the next picture while this one is encoded.
        let mut next = Some(shoot(stage.camera)?);
        let mut step = 0;
        while let Some(pending) = next {
            next = (step + 1 < count).then(|| shoot(turned(step + 1))).transpose()?;
            save(pending, &outputs::numbered(self.picture, step, count))?;
            self.progress.inc(1);
            step += 1;
        }
        Ok(())
    }
}
