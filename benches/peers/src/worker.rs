//! A contender's side of the protocol: commands come on standard input, one to a line, and each
//! gets one line of JSON in reply.

use std::{fs, io, time::Instant};

use serde_json::json;

use crate::{
    Result,
    clock::{Clock, ms_since},
    png,
    scene::Scene,
};

/// One way to draw a [`Scene`].
pub trait Contender {
    /// The name of the GPU, to check that all contenders chose the same one.
    fn device_name(&self) -> String;

    /// Draws one frame, and returns when the GPU has finished it.
    fn frame(&mut self, scene: &Scene, clock: &mut Clock) -> Result;

    /// Draws one frame, and returns it as rows of sRGB RGBA pixels, top first.
    fn picture(&mut self, scene: &Scene) -> Result<Vec<u8>>;
}

/// The process's arguments, without its name.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).collect()
}

/// Answers `frame STEP` and `picture STEP PATH` until standard input ends.
pub fn serve<C: Contender>(case: &str, create: impl FnOnce(&Scene) -> Result<C>) -> Result {
    let mut scene = Scene::named(case)?;
    let mut contender = create(&scene)?;
    if case == "million" {
        // Loading the driver and compiling shaders take memory that no object is to blame for.
        scene.animate(0);
        let count = scene.transforms.len();
        scene.transforms.truncate(100);
        contender.frame(&scene, &mut Clock::default())?;
        scene.transforms.resize(count, Default::default());
    }
    let fixed_mb = memory_mb("VmRSS")?;
    println!("{}", json!({ "device": contender.device_name() }));
    for line in io::stdin().lines() {
        let reply = match line?.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["frame", step] => {
                scene.animate(step.parse()?);
                let mut clock = Clock::default();
                let start = Instant::now();
                contender.frame(&scene, &mut clock)?;
                let frame_ms = ms_since(start);
                let peak_mb = memory_mb("VmHWM")?;
                json!({
                    "cpu_ms": clock.cpu_ms,
                    "cpu_elapsed_ms": clock.elapsed_ms,
                    "frame_ms": frame_ms,
                    "peak_mb": peak_mb,
                "bytes_per_object": (peak_mb - fixed_mb) * 1e6 / scene.objects.len() as f64,
                })
            }
            ["picture", step, path] => {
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
