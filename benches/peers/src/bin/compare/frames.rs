//! The cases that draw frames.

use harness::{Result, lit::LitScene, png};
use image::RgbImage;

use crate::{
    Plan,
    pictures::{self, Tolerance},
    process::{Worker, sibling},
    results::Results,
};

/// The others' pictures are compared with that of the first contender. One called `NAME_VARIANT`
/// is the program `with-NAME`, with `VARIANT` as its second argument.
pub const CASES: [(&str, &[&str]); 10] = [
    ("city", &["andesite", "andesite_kept", "bevy", "kiss3d"]),
    ("city_2m", &["andesite_kept"]),
    ("moving", &["andesite", "bevy", "kiss3d"]),
    ("crowd", &["andesite", "bevy", "kiss3d"]),
    ("lights", &["andesite", "bevy"]),
    ("forest", &["andesite", "andesite_no_lod"]),
    (
        "cubes",
        &["andesite", "ash", "vulkano_instanced", "wgpu_instanced", "kiss3d", "wgpu", "vulkano"],
    ),
    ("million", &["andesite", "ash"]),
    ("meshes", &["andesite", "wgpu", "vulkano"]),
    ("custom", &["andesite", "vulkano"]),
];
const METRICS: [&str; 6] =
    ["cpu_ms", "cpu_elapsed_ms", "cpu_threads_ms", "frame_ms", "bytes_per_object", "peak_mb"];
/// Enough to build pipelines and to fill the buffers of every frame in flight.
const WARM_UP_FRAMES: u32 = 3;
const MEASURED_FRAMES_IN_TURN: u32 = 3;
/// A frame that takes longer empties the caches by itself, and is measured once in a turn.
const SLOW_FRAME_MS: f64 = 2000.0;

struct Entrant {
    case: &'static str,
    contender: &'static str,
    worker: Worker,
    is_slow: bool,
}

/// Returns an account of each picture that is wrong.
pub fn run(plan: &Plan, results: &mut Results) -> Result<Vec<String>> {
    let mut entrants = start(plan, results)?;
    let mut step = WARM_UP_FRAMES;
    for round in 1..=plan.rounds {
        entrants.iter_mut().try_for_each(|entrant| entrant.take_turn(step, results))?;
        step += MEASURED_FRAMES_IN_TURN + 1;
        if !entrants.is_empty() {
            eprintln!("frames: round {round} of {}", plan.rounds);
        }
    }
    let mut faults = Vec::new();
    for case in entrants.chunk_by_mut(|a, b| a.case == b.case) {
        faults.extend(check_pictures(plan, case, step, results)?);
    }
    Ok(faults)
}

impl Entrant {
    fn take_turn(&mut self, step: u32, results: &mut Results) -> Result {
        if !self.is_slow {
            // The others have emptied the caches: the first frame of a turn is not a steady one.
            self.worker.ask(&format!("frame {step}"))?;
        }
        for frame in 1..=if self.is_slow { 1 } else { MEASURED_FRAMES_IN_TURN } {
            let reply = self.worker.ask(&format!("frame {}", step + frame))?;
            for metric in METRICS {
                if let Some(sample) = reply[metric].as_f64() {
                    results.add(self.case, self.contender, metric, sample);
                }
            }
        }
        Ok(())
    }
}

fn start(plan: &Plan, results: &mut Results) -> Result<Vec<Entrant>> {
    let mut entrants = Vec::new();
    for (case, contenders) in CASES {
        for &contender in contenders.iter().filter(|contender| plan.includes(case, contender)) {
            let mut names = contender.splitn(2, '_');
            let mut command = sibling(&format!("with-{}", names.next().unwrap_or_default()))?;
            let mut worker = Worker::start(command.arg(case).args(names))?;
            let device = worker.reply()?["device"].clone();
            if !device.as_str().is_some_and(|name| results.driver.starts_with(name)) {
                let advice = "leave them one GPU to choose, for example with VK_DRIVER_FILES";
                let expected = &results.driver;
                return Err(format!("{contender} chose {device}, not {expected}: {advice}").into());
            }
            let mut is_slow = false;
            for step in 0..WARM_UP_FRAMES {
                let reply = worker.ask(&format!("frame {step}"))?;
                is_slow = reply["frame_ms"].as_f64() > Some(SLOW_FRAME_MS);
            }
            entrants.push(Entrant { case, contender, worker, is_slow });
        }
    }
    Ok(entrants)
}

fn check_pictures(
    plan: &Plan,
    entrants: &mut [Entrant],
    step: u32,
    results: &mut Results,
) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    let mut reference: Option<(&str, RgbImage)> = None;
    for Entrant { case, contender, worker, .. } in entrants {
        let path = plan.folder.join(format!("{case}-{contender}.png"));
        worker.ask(&format!("picture {step} {}", path.display()))?;
        let picture = png::open(&path)?;
        if pictures::is_nearly_empty(&picture) {
            faults.push(format!("{} is nearly empty", path.display()));
        }
        let Some((other, expected)) = &reference else {
            reference = Some((contender, picture));
            continue;
        };
        let tolerance = match LitScene::CASES.contains(case) {
            false => Tolerance::UNLIT,
            true if contender.starts_with("andesite") => Tolerance::VISIBLE,
            true => Tolerance::ENGINES,
        };
        let share = tolerance.share_differing(&picture, expected);
        results.add(case, contender, "differing_percent", share * 100.0);
        if share > tolerance.share {
            let (path, percent) = (path.display(), share * 100.0);
            faults.push(format!("{percent:.2}% of {path} differs from the picture of {other}"));
        }
    }
    Ok(faults)
}
