//! The cases that take a new process for each sample: loading, starting and `andesite render`.

use std::{fs, ops::Range, path::PathBuf, process::Command, time::Instant};

use harness::{
    Result,
    clock::ms_since,
    png,
    scene::{HEIGHT, WIDTH},
};

use crate::{
    Plan,
    files::{self, ModelFile},
    process::{Worker, sibling},
    results::Results,
};

/// The share of the picture that the torus covers from the camera of the `render` case.
const TORUS_SHARE: Range<f64> = 0.22..0.26;

enum Kind {
    /// The contender times itself, and must find this many triangles.
    Load { triangles: usize },
    /// Timed until it reports its first frame. The folder of shader caches is emptied first, if given.
    Start { empty_cache: Option<PathBuf> },
    /// Timed until it ends, and must leave this picture.
    Render { picture: PathBuf },
}

struct Job {
    case: &'static str,
    contender: &'static str,
    metric: &'static str,
    command: Command,
    kind: Kind,
}

pub fn run(plan: &Plan, results: &mut Results) -> Result {
    let mut jobs = load_jobs(plan)?;
    jobs.extend(start_jobs(plan)?);
    jobs.extend(render_jobs(plan)?);
    for jobs in jobs.chunk_by_mut(|a, b| a.case == b.case) {
        eprintln!("{}: {} rounds", jobs[0].case, plan.rounds);
        // A first run fills the page cache and the shader caches.
        jobs.iter_mut().try_for_each(|job| job.sample(&mut Results::default()))?;
        for _ in 0..plan.rounds {
            jobs.iter_mut().try_for_each(|job| job.sample(results))?;
        }
    }
    Ok(())
}

fn load_jobs(plan: &Plan) -> Result<Vec<Job>> {
    type Generate = fn(&Plan) -> Result<ModelFile>;
    let rows: [(_, _, _, _, Generate); 8] = [
        ("obj", "andesite", "ms", "load", files::large_obj),
        ("obj", "andesite", "ms_10mb", "load", files::small_obj),
        ("obj", "andesite", "ms_with_upload", "upload", files::large_obj),
        ("obj", "tobj", "ms", "load", files::large_obj),
        ("obj", "tobj", "ms_10mb", "load", files::small_obj),
        ("glb", "andesite", "ms", "load", files::textured_glb),
        ("glb", "andesite", "ms_with_upload", "upload", files::textured_glb),
        ("glb", "gltf", "ms", "load", files::textured_glb),
    ];
    let mut jobs = Vec::new();
    for (case, contender, metric, verb, generate) in rows {
        if plan.includes(case, contender) {
            let ModelFile { path, triangles } = generate(plan)?;
            let mut command = sibling(&format!("with-{contender}"))?;
            command.arg(verb).arg(path);
            jobs.push(Job { case, contender, metric, command, kind: Kind::Load { triangles } });
        }
    }
    Ok(jobs)
}

fn start_jobs(plan: &Plan) -> Result<Vec<Job>> {
    let mut jobs = Vec::new();
    for contender in ["andesite", "vulkano"].into_iter().filter(|name| plan.includes("start", name))
    {
        for (metric, cold) in [("ms", false), ("ms_cold", true)] {
            let cache =
                std::path::absolute(plan.folder.join(format!("cache-{contender}-{metric}")))?;
            fs::create_dir_all(&cache)?;
            let mut command = sibling(&format!("with-{contender}"))?;
            command.arg("start").env("XDG_CACHE_HOME", &cache).env("MESA_SHADER_CACHE_DIR", &cache);
            let kind = Kind::Start { empty_cache: cold.then_some(cache) };
            jobs.push(Job { case: "start", contender, metric, command, kind });
        }
    }
    Ok(jobs)
}

fn render_jobs(plan: &Plan) -> Result<Vec<Job>> {
    let rows: [(_, _, &[&str]); 3] =
        [("andesite", "ms", &[]), ("andesite", "ms_no_msaa", &["--msaa=1"]), ("f3d", "ms", &[])];
    let mut jobs = Vec::new();
    for (contender, metric, options) in
        rows.into_iter().filter(|row| plan.includes("render", row.0))
    {
        let model = files::plain_glb(plan)?.path;
        let picture = plan.folder.join(format!("render-{contender}-{metric}.png"));
        let mut command;
        if contender == "f3d" {
            command = Command::new("f3d");
            command
                .arg(model)
                .arg(f3d_without_configuration()?)
                .arg(format!("--resolution={WIDTH},{HEIGHT}"));
            command.arg(format!("--output={}", picture.display()));
            command.args([
                "--camera-position=0,0,6.5",
                "--camera-focal-point=0,0,0",
                "--camera-view-angle=30",
            ]);
        } else {
            command = sibling("andesite")?;
            command.arg("render").arg(model).arg(format!("--size={WIDTH}x{HEIGHT}"));
            command.args(["--eye=0,0,6.5", "--target=0,0,0", "--fov=30"]);
            command.arg("-o").arg(&picture).args(options);
        }
        jobs.push(Job {
            case: "render",
            contender,
            metric,
            command,
            kind: Kind::Render { picture },
        });
    }
    Ok(jobs)
}

/// Its configuration files turn on costly effects. The option that ignores them has had two names.
fn f3d_without_configuration() -> Result<&'static str> {
    let help = Command::new("f3d").arg("--help").output();
    let help = help.map_err(|error| format!("cannot run f3d: {error}"))?;
    let is_new = String::from_utf8_lossy(&help.stdout).contains("--no-config");
    Ok(if is_new { "--no-config" } else { "--dry-run" })
}

impl Job {
    fn sample(&mut self, results: &mut Results) -> Result {
        let Self { case, contender, metric, command, kind } = self;
        match kind {
            Kind::Load { triangles } => {
                let reply = Worker::start(command)?.reply()?;
                if reply["triangles"] != *triangles {
                    return Err(
                        format!("{command:?} should find {triangles} triangles: {reply}").into()
                    );
                }
                let figure = |name| reply[name].as_f64().ok_or("a figure is missing");
                results.add(case, contender, metric, figure("ms")?);
                if *metric == "ms" {
                    results.add(case, contender, "peak_mb", figure("peak_mb")?);
                }
            }
            Kind::Start { empty_cache } => {
                if let Some(cache) = empty_cache {
                    fs::remove_dir_all(&cache)?;
                    fs::create_dir(&cache)?;
                }
                let start = Instant::now();
                let mut worker = Worker::start(command)?;
                worker.reply()?;
                results.add(case, contender, metric, ms_since(start));
            }
            Kind::Render { picture } => {
                if picture.exists() {
                    fs::remove_file(&picture)?;
                }
                let start = Instant::now();
                let output =
                    command.output().map_err(|error| format!("cannot run {contender}: {error}"))?;
                results.add(case, contender, metric, ms_since(start));
                if !output.status.success() {
                    return Err(format!(
                        "{command:?}: {}",
                        String::from_utf8_lossy(&output.stderr)
                    )
                    .into());
                }
                let pixels = png::open(picture)?;
                let brown = pixels.pixels().filter(|pixel| pixel[0] > pixel[2].saturating_add(10));
                let share = brown.count() as f64 / f64::from(WIDTH * HEIGHT);
                if !TORUS_SHARE.contains(&share) {
                    return Err(format!("{} does not show the torus", picture.display()).into());
                }
            }
        }
        Ok(())
    }
}
