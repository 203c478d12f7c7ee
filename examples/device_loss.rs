//! Goes on after the GPU is lost, as it is when its driver resets.
//!
//! `cargo run --example device_loss -- FOLDER`

use andesite::{ErrorKind, Result, asset::ModelData, prelude::*};
use std::{env, fs, path::PathBuf};

fn main() -> Result<()> {
    let folder = env::args_os().nth(1).map_or("target/device_loss".into(), PathBuf::from);
    fs::create_dir_all(&folder)?;
    // Plain data belongs to no device, so it can be uploaded again without reading any file.
    let data = ModelData::from((Mesh::torus(), Color::hex(0xe8743b)));
    let (mut engine, mut torus) = start(&data)?;

    for name in ["before.png", "after.png"] {
        let picture = match draw(&mut engine, &torus) {
            Err(error) if error.kind() == ErrorKind::DeviceLost => {
                println!("starting again after: {error}");
                drop((engine, torus));
                (engine, torus) = start(&data)?;
                draw(&mut engine, &torus)?
            }
            picture => picture?,
        };
        picture.save(folder.join(name))?;
        engine.device().simulate_loss();
    }
    Ok(())
}

fn start(data: &ModelData) -> Result<(Engine, Model)> {
    let engine = Engine::headless(256, 256)?;
    let model = engine.add_model(data.clone())?;
    Ok((engine, model))
}

fn draw(engine: &mut Engine, model: &Model) -> Result<Picture> {
    let mut frame = engine.frame()?;
    frame.set_camera(&Camera::framing(model.bounds()));
    frame.draw(model, Mat4::IDENTITY);
    frame.capture()
}
