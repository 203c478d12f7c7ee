//! Draws many small frames with loads, unloads, resizes and read-backs, and fails if memory grows.
//!
//! `scripts/soak [FRAMES] [--leak]`. With `--leak` it keeps every model, to show that it notices.

use andesite::asset::{self, AlphaMode, LoadOptions};
use andesite::{Error, ErrorKind, Result, prelude::*};
use std::{collections::VecDeque, env, fs, time::Instant};

/// The run is cut into this many stretches. The first is the warm-up.
const STRETCHES: u32 = 10;
const ALLOWED_GROWTH: f64 = 0.05;
const SIZES: [[u32; 2]; 5] = [[64, 64], [97, 33], [1, 1], [128, 96], [40, 120]];
const PYRAMID: &str = "v 0 1 0\nv -1 0 1\nv 1 0 1\nv 0 0 -1\nf 1 2 3\nf 1 3 4\nf 1 4 2\nf 2 4 3\n";

fn main() -> Result<()> {
    let (flags, counts): (Vec<_>, Vec<_>) = env::args().skip(1).partition(|word| word == "--leak");
    let frames = counts.first().map_or(Some(100_000), |count| count.parse().ok());
    let frames = frames
        .filter(|&frames| frames >= STRETCHES)
        .ok_or_else(|| Error::new(ErrorKind::Misuse, "usage: soak [FRAMES] [--leak]"))?;
    let mut soak = Soak::new(!flags.is_empty())?;
    let started = Instant::now();

    println!(
        "{:>8} {:>12} {:>17} {:>12}",
        "frame", "resident MB", "GPU allocated MB", "GPU used MB"
    );
    let mut peaks = Vec::new();
    for stretch in 0..STRETCHES {
        let mut peak = [0; 3];
        let end = frames / STRETCHES * (stretch + 1);
        for index in frames / STRETCHES * stretch..end {
            soak.frame(index)?;
            let gpu = soak.engine.device().memory();
            let now = [resident_bytes()?, gpu.allocated, gpu.used];
            peak = std::array::from_fn(|i| now[i].max(peak[i]));
        }
        let [resident, allocated, used] = peak.map(|bytes| bytes as f64 / 1e6);
        println!("{end:>8} {resident:>12.2} {allocated:>17.2} {used:>12.2}");
        peaks.push([resident, allocated, used]);
    }

    let growth =
        [0, 1, 2].map(|i| peaks.iter().map(|peak| peak[i] / peaks[0][i] - 1.0).fold(0.0, f64::max));
    let [resident, allocated, used] = growth.map(|growth| growth * 100.0);
    println!("{:>8} {resident:>11.1}% {allocated:>16.1}% {used:>11.1}%", "growth");
    println!("{:.0} s on {}", started.elapsed().as_secs_f32(), soak.engine.device().name());
    if growth.iter().any(|&growth| growth >= ALLOWED_GROWTH) {
        return Err(Error::new(ErrorKind::Other, "memory grew by 5% or more after the warm-up"));
    }
    match soak.engine.device().validation_log().count() {
        0 => Ok(()),
        count => Err(Error::new(ErrorKind::Other, format_args!("{count} validation messages"))),
    }
}

struct Soak {
    engine: Engine,
    models: VecDeque<Model>,
    live: Model,
    leaked: Option<Vec<Model>>,
}

impl Soak {
    fn new(leak: bool) -> Result<Self> {
        let engine = Engine::headless(64, 64)?;
        let live = engine.add_model(Mesh::cube())?;
        Ok(Self { engine, models: VecDeque::new(), live, leaked: leak.then(Vec::new) })
    }

    fn frame(&mut self, index: u32) -> Result<()> {
        if index.is_multiple_of(5) {
            self.models.push_back(self.load(index / 5)?);
            if self.models.len() > 4 {
                let unloaded = self.models.pop_front();
                self.leaked.iter_mut().for_each(|leaked| leaked.extend(unloaded.clone()));
            }
        }
        if index.is_multiple_of(13) {
            self.engine.renderer_mut().resize(SIZES[index as usize / 13 % SIZES.len()]);
        }
        self.live
            .set_mesh(0, &if index.is_multiple_of(2) { Mesh::cube() } else { Mesh::plane() })?;
        self.live.set_material(0, &Color::hex(index).into())?;

        let mut frame = self.engine.frame()?;
        frame.set_camera(&Camera::look_at(vec3(0.0, 3.0, 9.0), Vec3::ZERO));
        frame.add_light(
            &Light::directional(vec3(-1.0, -2.0, -1.0), 2.0).with_shadows(index % 50 == 7),
        );
        frame.draw(&self.live, Mat4::from_rotation_y(index as f32));
        frame.outline(self.live.bounds(), Mat4::IDENTITY, Color::YELLOW);
        for (place, model) in self.models.iter().enumerate() {
            frame.draw(model, Mat4::from_translation(vec3(place as f32 * 2.0 - 3.0, 0.0, -2.0)));
        }
        match index % 17 {
            0 => drop(frame),
            1 => drop(frame.capture_later()?),
            2 => drop(frame.capture()?),
            _ => drop(frame.finish()?),
        }
        Ok(())
    }

    /// No two models have the same texture or material, so no cache can hide a leak.
    fn load(&self, number: u32) -> Result<Model> {
        if number.is_multiple_of(3) {
            let options = LoadOptions::new();
            return self.engine.add_model(asset::load_bytes(
                "pyramid.obj",
                PYRAMID.as_bytes(),
                &asset::no_files,
                &options,
            )?);
        }
        let side = 64 << (number % 2);
        let texture =
            Texture::from_fn(side, side, |x, y| (number ^ (x << 16) ^ (y << 24)).to_le_bytes());
        let alpha_mode = if number % 3 == 1 { AlphaMode::Opaque } else { AlphaMode::Blend };
        let material =
            Material::from(Color::hex(number)).base_color_texture(texture).alpha_mode(alpha_mode);
        self.engine.add_model((
            if number.is_multiple_of(2) { Mesh::cube() } else { Mesh::cone() },
            material,
        ))
    }
}

fn resident_bytes() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?.trim_end_matches("kB").trim().parse::<u64>().ok()
    });
    kilobytes.map(|kilobytes| kilobytes * 1024).ok_or_else(|| {
        Error::new(ErrorKind::Unsupported, "resident memory is read from Linux's /proc")
    })
}
