//! A shader of your own on a model: it waves and dissolves, and so does its shadow.
//!
//!     cargo run --example material [MODEL]

use andesite::prelude::*;

const DISSOLVE: &str = "
    uniform float size;
    uniform float amount;
    uniform vec3 ember = vec3(3.0, 0.7, 0.05);

    void vertex(inout Vertex v) {
        v.position.x += 0.06 * size * sin(12.0 * v.position.y / size + 3.0 * time());
    }

    void surface(inout Surface s) {
        vec3 p = 17.0 * s.mesh_position / size;
        float left = 0.5 + dot(sin(p), cos(p.zxy * 0.7)) / 4.0 - amount;
        if (left < 0.0) discard;
        s.emission += ember * smoothstep(0.04, 0.0, left);
    }";

fn main() -> andesite::Result<()> {
    let app = App::new("Material")?;
    let engine = app.engine();
    let plain = match std::env::args_os().nth(1) {
        Some(path) => engine.load_model(path)?,
        None => engine
            .add_model((Mesh::sphere(), Material::from(Color::hex(0x2a7fd4)).double_sided()))?,
    };
    let (bounds, size) = (plain.bounds(), plain.bounds().size().max_element());
    let mut model = plain.with_shader(&engine.add_shader(DISSOLVE)?.with_margin(0.06 * size))?;
    model.set("size", size)?;
    let floor = engine.add_model((Mesh::plane(), Color::GRAY))?;
    let placed =
        Mat4::from_scale(Vec3::splat(1.0 / size)) * Mat4::from_translation(-bounds.center());

    app.run(move |frame, input| {
        model.set("amount", 0.45 + 0.3 * (input.time() - 0.8).sin())?;
        frame.set_camera(&Camera::look_at(vec3(0.4, 0.9, 2.6), vec3(0.2, -0.25, 0.0)));
        frame.add_light(&Light::directional(vec3(0.9, -1.0, -0.1), 4.0));
        frame.draw(&model, placed);
        frame.draw(
            &floor,
            Transform::at(Vec3::Y * -0.6).matrix() * Mat4::from_scale(Vec3::splat(6.0)),
        );
        Ok(())
    })
}
