//! Lesson 17: all of it together, in the `Engine`.
//!
//! A model file holds meshes, materials, textures and a tree of nodes. Loading one makes the vertex
//! buffers of lesson 4 and the images of lesson 8. After that you name a model and a matrix for
//! each object on each frame. The engine drops what is out of view, groups the rest into instances,
//! draws the scene from the light into a depth image for shadows, shades it, and maps the light to
//! the display's range. It is built on the buffers, pipelines and passes of the other lessons.
//!
//! Pass a glTF, GLB, OBJ, STL or PLY file to put it in the middle; by default that is a small OBJ.
//!
//! Vulkan: that of the earlier lessons, with many instances in each `vkCmdDrawIndexed`. Meshes that
//! share their bindings go into one `vkCmdDrawIndexedIndirect`.
//!
//! Keys: 1 lit, 2 base colour, 3 normals, S shadows, W wireframe, Up and Down the number of rings.
//! Drag to look around.
//!
//! Try: press Up, and watch the objects grow in the title while the draw calls do not. Then run
//! with `ANDESITE_EXPLAIN=frame.html`, and follow the shadow map from pass to pass.

#![forbid(unsafe_code)]

use andesite::asset::{self, LoadOptions};
use andesite::{engine::ViewMode, prelude::*};
use std::f32::consts::TAU;

const OCTAHEDRON: &str = "v 1 0 0\nv 0 0 -1\nv -1 0 0\nv 0 0 1\nv 0 1.4 0\nv 0 -1.4 0\ns off
f 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\nf 2 1 6\nf 3 2 6\nf 4 3 6\nf 1 4 6";

fn main() -> andesite::Result<()> {
    let app = App::builder("17. Models").samples(4).build()?;
    let engine = app.engine();
    let paint = |hex, roughness| Material::from(Color::hex(hex)).metallic(0.0).roughness(roughness);
    let model = match std::env::args_os().nth(1) {
        Some(path) => engine.load_model(path)?,
        None => {
            let bytes = OCTAHEDRON.as_bytes();
            let data = asset::load_bytes("gem.obj", bytes, &asset::no_files, &LoadOptions::new())?;
            engine.add_model(data)?.with_material(&paint(0xd6283c, 0.25))?
        }
    };
    model.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    let floor = engine.add_model((Mesh::plane(), paint(0x59636e, 0.8)))?;
    let shapes = [
        engine.add_model((Mesh::sphere(), paint(0xffd88a, 0.25).metallic(1.0)))?,
        engine.add_model((Mesh::cube(), paint(0x2f86d6, 0.5)))?,
        engine.add_model((Mesh::cone(), paint(0xf0ece2, 0.6)))?,
    ];

    // Files come in any unit and place, so this makes the model 2 high, wide or deep.
    let bounds = model.bounds();
    let scale = 2.0 / bounds.size().max_element().max(f32::MIN_POSITIVE);
    let fit = Mat4::from_scale(Vec3::splat(scale)) * Mat4::from_translation(-bounds.center());

    let mut camera = Camera::look_at(vec3(0.0, 3.8, 6.4), vec3(0.0, 0.3, 0.0)).with_fov(0.65);
    let mut rings = 1_u32;
    app.run(|frame, input| {
        let settings = frame.settings_mut();
        if let Some(key @ 1..=3) = input.digit() {
            settings.view = [ViewMode::Lit, ViewMode::BaseColor, ViewMode::Normal][key - 1];
        }
        settings.shadows ^= input.pressed(Key::S);
        settings.wireframe ^= input.pressed(Key::W);
        rings += u32::from(input.pressed(Key::Up));
        rings = rings.saturating_sub(input.pressed(Key::Down).into());
        input.set_status(format_args!("{} (1-3, S, W, Up, Down)", frame.stats()));

        input.orbit(&mut camera);
        frame.set_camera(&camera);
        frame.add_light(&Light::directional(vec3(0.6, -0.7, -0.4), 2.5));
        frame.draw(&floor, Mat4::from_scale(Vec3::splat(40.0)));
        let spin = Mat4::from_rotation_y(0.4 * input.time());
        frame.draw(&model, Mat4::from_translation(Vec3::Y * 1.1) * spin * fit);
        for ring in 1..=rings {
            let count = 6 + 6 * ring;
            for (step, shape) in (0..count).zip(shapes.iter().cycle()) {
                let turn =
                    Mat4::from_rotation_y(TAU * step as f32 / count as f32 - 0.1 * input.time());
                let place = Transform::at(vec3(0.0, 0.25, 1.0 + ring as f32));
                frame.draw(shape, turn * place.with_scale(Vec3::splat(0.5)).matrix());
            }
        }
        Ok(())
    })
}
