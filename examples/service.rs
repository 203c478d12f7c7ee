//! A thumbnail service with no display: workers take jobs from a queue, each with its own engine.
//!
//! `cargo run --example service -- FOLDER`

use andesite::{Result, prelude::*, renderer::PendingPicture};
use std::sync::atomic::{AtomicU32, Ordering};
use std::{env, fs, path::Path, path::PathBuf, thread};

const WORKERS: usize = 3;
const JOBS: u32 = 12;

fn main() -> Result<()> {
    let folder = env::args_os().nth(1).map_or("target/thumbnails".into(), PathBuf::from);
    fs::create_dir_all(&folder)?;
    let next_job = AtomicU32::new(0);
    thread::scope(|scope| {
        let workers = [(); WORKERS].map(|()| scope.spawn(|| work(&next_job, &folder)));
        workers.into_iter().try_for_each(|worker| worker.join().expect("a worker panicked"))
    })?;
    println!("{JOBS} pictures are in {}", folder.display());
    Ok(())
}

fn work(next_job: &AtomicU32, folder: &Path) -> Result<()> {
    let mut engine = Engine::headless(256, 256)?;
    let ball = engine.add_model((Mesh::sphere(), Color::hex(0xe8743b)))?;
    let save = |(job, pending): (u32, PendingPicture)| {
        pending.wait()?.save(folder.join(format!("{job:02}.png")))
    };
    let mut previous = None;
    while let job @ ..JOBS = next_job.fetch_add(1, Ordering::Relaxed) {
        let mut frame = engine.frame()?;
        frame.set_camera(&Camera::look_at(Vec3::Z * 2.0, Vec3::ZERO).with_orthographic(1.0));
        frame.draw(&ball, Mat4::from_scale(Vec3::splat((job + 1) as f32 / JOBS as f32)));
        // This returns at once, so the GPU draws this job while the one before it is saved.
        previous.replace((job, frame.capture_later()?)).map(save).transpose()?;
    }
    previous.map_or(Ok(()), save)
}
