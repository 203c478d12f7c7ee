//! The cases that draw frames.

use image::RgbImage;
use peers::{Result, png};

use crate::{
    Plan,
    process::{Worker, sibling},
    results::Results,
};

const CASES: [(&str, &[&str]); 4] = [
    ("cubes", &["andesite", "ash", "kiss3d", "wgpu", "vulkano"]),
    ("million", &["andesite", "ash"]),
    ("meshes", &["andesite", "wgpu", "vulkano"]),
    ("custom", &["andesite", "vulkano"]),
];
/// Enough to build pipelines and to fill the buffers of every frame in flight.
const WARM_UP_FRAMES: u32 = 3;
const MEASURED_FRAMES_IN_TURN: u32 = 3;
/// Rounding moves a few edges of these tiny triangles, and kiss3d encodes colour with a plain gamma.
const CHANNEL_TOLERANCE: u8 = 6;
const MOST_DIFFERING: f64 = 0.005;
const LEAST_COVERED: f64 = 0.2;

struct Entrant {
    case: &'static str,
    contender: &'static str,
    worker: Worker,
}

pub fn run(plan: &Plan, results: &mut Results) -> Result {
    let mut entrants = start(plan)?;
    let mut step = WARM_UP_FRAMES;
    for round in 1..=plan.rounds {
        for Entrant { case, contender, worker } in &mut entrants {
            // The others have emptied the caches: the first frame of a turn is not a steady one.
            worker.ask(&format!("frame {step}"))?;
            for frame in 1..=MEASURED_FRAMES_IN_TURN {
                let reply = worker.ask(&format!("frame {}", step + frame))?;
                let memory: &[_] =
                    if *case == "million" { &["bytes_per_object", "peak_mb"] } else { &[] };
                for &metric in ["cpu_ms", "cpu_elapsed_ms", "frame_ms"].iter().chain(memory) {
                    let sample = reply[metric].as_f64().ok_or("a figure is missing")?;
                    results.add(case, contender, metric, sample);
                }
            }
        }
        step += MEASURED_FRAMES_IN_TURN + 1;
        if !entrants.is_empty() {
            eprintln!("frames: round {round} of {}", plan.rounds);
        }
    }
    entrants
        .chunk_by_mut(|a, b| a.case == b.case)
        .try_for_each(|case| check_pictures(plan, case, step))
}

fn start(plan: &Plan) -> Result<Vec<Entrant>> {
    let mut entrants = Vec::new();
    let mut first_device = None;
    for (case, contenders) in CASES {
        for &contender in contenders.iter().filter(|contender| plan.includes(case, contender)) {
            let mut worker = Worker::start(sibling(&format!("with-{contender}"))?.arg(case))?;
            let device = worker.reply()?["device"].clone();
            let expected = first_device.get_or_insert_with(|| {
                eprintln!("GPU: {device}");
                device.clone()
            });
            if device != *expected {
                let advice = "leave them one GPU to choose, for example with VK_DRIVER_FILES";
                return Err(format!("{contender} chose {device}, not {expected}: {advice}").into());
            }
            for step in 0..WARM_UP_FRAMES {
                worker.ask(&format!("frame {step}"))?;
            }
            entrants.push(Entrant { case, contender, worker });
        }
    }
    Ok(entrants)
}

/// Compares every contender's picture of one case with the last one's.
fn check_pictures(plan: &Plan, entrants: &mut [Entrant], step: u32) -> Result {
    let mut reference: Option<(&str, RgbImage)> = None;
    for Entrant { case, contender, worker } in entrants.iter_mut().rev() {
        let path = plan.folder.join(format!("{case}-{contender}.png"));
        worker.ask(&format!("picture {step} {}", path.display()))?;
        let picture = png::open(&path)?;
        if share_differing(&picture, &RgbImage::new(picture.width(), picture.height()))
            < LEAST_COVERED
        {
            return Err(format!("{} is nearly empty", path.display()).into());
        }
        let Some((other, expected)) = &reference else {
            reference = Some((contender, picture));
            continue;
        };
        let share = share_differing(&picture, expected);
        let account =
            format!("{case}: {contender} and {other} differ in {:.3}% of pixels", share * 100.0);
        if share > MOST_DIFFERING {
            return Err(format!("{account}; see {}", path.display()).into());
        }
        eprintln!("{account}");
    }
    Ok(())
}

fn share_differing(a: &RgbImage, b: &RgbImage) -> f64 {
    let differing = a
        .pixels()
        .zip(b.pixels())
        .filter(|(a, b)| a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > CHANNEL_TOLERANCE));
    differing.count() as f64 / a.pixels().len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_pixels_beyond_the_tolerance_differ() {
        let black = RgbImage::new(4, 1);
        let ramp = RgbImage::from_fn(4, 1, |x, _| [0, 0, CHANNEL_TOLERANCE - 2 + x as u8].into());
        assert_eq!(share_differing(&black, &ramp), 0.25);
    }
}
