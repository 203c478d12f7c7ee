//! A mesh, a texture and a material that change on every frame, with debug lines, picking, and a
//! model that loads on another thread: `cargo run --example live_data [MODEL]`.

use andesite::prelude::*;
use std::{env, thread};

const SIDE: u32 = 48;

fn main() -> andesite::Result<()> {
    let app = App::builder("Live data").samples(4).build()?;
    let heat = Texture::from_fn(SIDE, SIDE, |_, _| [255; 4]);
    let mut sea = app
        .engine()
        .add_model((waves(0.0), Material::new().roughness(0.4).base_color_texture(&heat)))?;
    let mut buoy = app.engine().add_model(Mesh::sphere())?;

    let loader = app.engine().loader().clone();
    let mut loading = Some(thread::spawn(move || match env::args_os().nth(1) {
        Some(path) => loader.load_model(path),
        None => loader.add_model((Mesh::torus(), Color::hex(0x2fa84f))),
    }));
    let mut guest = None;
    let frames_go_on = app.has_window();

    let mut camera = Camera::look_at(vec3(0.0, 2.6, 4.2), Vec3::ZERO);
    let outcome = app.run(|frame, input| {
        let time = input.time();
        sea.set_mesh(0, &waves(time))?;
        let tint = |point| {
            Color::hex(0x123c8c).lerp(Color::hex(0x9be3f0), height(point, time) * 3.0 + 0.5)
        };
        frame.loader().write_texture(
            &heat,
            &grid().map(|point| tint(point).to_srgb8()).collect::<Vec<_>>(),
        )?;
        buoy.set_material(
            0,
            &Material::new().base_color(Color::BLACK).emissive(Color::RED, time.sin().abs()),
        )?;
        if let Some(done) = loading.take_if(|thread| thread.is_finished() || !frames_go_on) {
            guest = Some(done.join().expect("the loading thread panicked")?);
        }

        input.orbit(&mut camera);
        frame.set_camera(&camera);
        frame.draw(&sea, Mat4::IDENTITY);
        let afloat = Mat4::from_translation(vec3(1.0, height(Vec2::X, time), 0.0))
            * Mat4::from_scale(Vec3::splat(0.4));
        frame.draw(&buoy, afloat);
        frame.outline(buoy.bounds(), afloat, Color::YELLOW);
        if let Some(guest) = &guest {
            let fit = Mat4::from_scale(Vec3::splat(0.6 / guest.bounds().radius()))
                * Mat4::from_translation(-guest.bounds().center());
            frame.draw(guest, Mat4::from_translation(vec3(-1.0, 0.7, 0.0)) * fit);
        }

        let middle = Vec2::from(frame.size().map(|side| side as f32 / 2.0));
        match frame.pick(input.cursor().unwrap_or(middle))? {
            Some(hit) => {
                frame.line(hit.position, hit.position + Vec3::Y * 0.5, Color::WHITE);
                input.set_status(format_args!("object {} at {:.2}", hit.object, hit.position));
            }
            None => input.set_status("nothing under the cursor"),
        }
        Ok(())
    });
    // A thread that is still in the driver while the process exits would crash it.
    drop(loading.map(thread::JoinHandle::join));
    outcome
}

fn height(point: Vec2, time: f32) -> f32 {
    (point.length() * 5.0 - time * 2.0).sin() * 0.15 / (1.0 + point.length())
}

/// Points from -2 to 2, row by row.
fn grid() -> impl Iterator<Item = Vec2> {
    (0..SIDE * SIDE)
        .map(|i| vec2((i % SIDE) as f32, (i / SIDE) as f32) / (SIDE - 1) as f32 * 4.0 - 2.0)
}

fn waves(time: f32) -> Mesh {
    let slope = |point, step: Vec2| {
        (height(point + step * 0.01, time) - height(point - step * 0.01, time)) / 0.02
    };
    let cells = (0..SIDE * (SIDE - 1)).filter(|i| i % SIDE != SIDE - 1);
    Mesh::new(grid().map(|point| vec3(point.x, height(point, time), point.y)))
        .with_normals(
            grid()
                .map(|point| vec3(-slope(point, Vec2::X), 1.0, -slope(point, Vec2::Y)).normalize()),
        )
        .with_uvs(grid().map(|point| point * 0.24 + 0.5))
        .with_indices(cells.flat_map(|i| [i, i + SIDE, i + 1, i + 1, i + SIDE, i + SIDE + 1]))
}
