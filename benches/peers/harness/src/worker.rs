//! A contender's side of the protocol: commands come on standard input, one to a line, and each
//! gets one line of JSON in reply.

use std::{fs, io, path::Path, time::Instant};

use serde_json::{Value, json};

use crate::{
    Result,
    clock::{Clock, ms_since},
    png,
    scene::Scene,
    threads,
};

/// A scene that contenders draw.
pub trait Case: Sized {
    fn named(case: &str) -> Result<Self>;

    /// Works out where things are at `step`. This is the program's work: never timed.
    fn animate(&mut self, step: u32);

    fn object_count(&self) -> usize;

    /// Hides all other objects, and keeps their memory.
    fn show_first(&mut self, count: usize);
}

/// One way to draw a [`Case`].
pub trait Contender<S = Scene> {
    /// The name of the GPU, to check that all contenders chose the same one.
    fn device_name(&self) -> String;

    /// Draws one frame, and returns when the GPU has finished it. If it leaves the clock alone, as
    /// in the lit scenes, its CPU time is that of all the program's threads over the whole call.
    fn frame(&mut self, scene: &S, clock: &mut Clock) -> Result;

    /// Draws one frame, and returns it as rows of sRGB RGBA pixels, top first.
    fn picture(&mut self, scene: &S) -> Result<Vec<u8>>;

    /// What it knows about its last frame, for a reader who asks where the time goes.
    fn statistics(&self) -> String {
        String::new()
    }
}

/// The cases that measure memory.
pub const LARGE_CASES: [&str; 2] = ["million", "city_2m"];

/// The process's arguments, without its name.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).collect()
}

/// Answers `frame STEP` and `picture STEP PATH` until standard input ends.
pub fn serve<S: Case, C: Contender<S>>(case: &str, create: impl FnOnce(&S) -> Result<C>) -> Result {
    let mut scene = S::named(case)?;
    let mut contender = create(&scene)?;
    let is_large = LARGE_CASES.contains(&case);
    if is_large {
        // Loading the driver and compiling shaders take memory that no object is to blame for.
        scene.animate(0);
        scene.show_first(100);
        contender.frame(&scene, &mut Clock::default())?;
        scene.show_first(scene.object_count());
    }
    let fixed_mb = memory_mb("VmRSS")?;
    println!("{}", json!({ "device": contender.device_name() }));
    for line in io::stdin().lines() {
        let reply = match line?.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["frame", step] => {
                scene.animate(step.parse()?);
                let mut figures = time_frame(&mut contender, &scene)?;
                if is_large {
                    let peak_mb = memory_mb("VmHWM")?;
                    let bytes = (peak_mb - fixed_mb) * 1e6 / scene.object_count() as f64;
                    figures["peak_mb"] = peak_mb.into();
                    figures["bytes_per_object"] = bytes.into();
                }
                figures
            }
            ["picture", step, path] => {
                let statistics = contender.statistics();
                if !statistics.is_empty() {
                    fs::write(Path::new(path).with_extension("txt"), statistics)?;
                }
                scene.animate(step.parse()?);
                png::save(path, &contender.picture(&scene)?)?;
                json!({})
            }
            ref other => return Err(format!("unknown command {other:?}").into()),
        };
        println!("{reply}");
    }
    Ok(())
}

fn time_frame<S>(contender: &mut impl Contender<S>, scene: &S) -> Result<Value> {
    let mut clock = Clock::default();
    let (cpu_before, start) = (threads::own_cpu_ms(), Instant::now());
    contender.frame(scene, &mut clock)?;
    let (frame_ms, threads_ms) = (ms_since(start), threads::own_cpu_ms() - cpu_before);
    if !clock.is_used() {
        return Ok(json!({ "cpu_ms": threads_ms, "frame_ms": frame_ms }));
    }
    Ok(json!({
        "cpu_ms": clock.cpu_ms,
        "cpu_elapsed_ms": clock.elapsed_ms,
        "cpu_threads_ms": threads_ms,
        "frame_ms": frame_ms,
    }))
}

/// Times `load`, and reports the process's peak memory and the triangles that `count` finds.
pub fn report_load<T>(load: impl FnOnce() -> Result<T>, count: impl FnOnce(&T) -> usize) -> Result {
    let start = Instant::now();
    let loaded = load()?;
    let ms = ms_since(start);
    let peak_mb = memory_mb("VmHWM")?;
    println!("{}", json!({ "ms": ms, "peak_mb": peak_mb, "triangles": count(&loaded) }));
    Ok(())
}

/// Tells `compare`, which has been timing this process from outside, that the first frame is done.
pub fn report_first_frame() -> ! {
    println!("{{}}");
    std::process::exit(0)
}

fn memory_mb(field: &str) -> Result<f64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find(|line| line.starts_with(field));
    let kibibytes = line.and_then(|line| line.split_whitespace().nth(1));
    Ok(kibibytes.ok_or("/proc/self/status has no memory figures")?.parse::<f64>()? * 1024.0 / 1e6)
}
