//! Bloom, and an effect of your own that reads depth: a scanner's ring that sweeps the scene.

use andesite::engine::{AmbientOcclusion, Bloom};
use andesite::prelude::*;

const SCANNER: &str = "
    uniform float radius;

    vec4 effect(vec2 uv) {
        vec4 color = scene_color(uv);
        if (is_background(uv)) return color;
        float behind = radius - length(scene_position(uv));
        float ring = behind > 0.0 ? 5.0 * exp(-14.0 * behind) + 0.25 * exp(-1.5 * behind) : 0.0;
        color.rgb += vec3(0.1, 0.7, 1.0) * ring * color.a;
        return color * exp(-0.004 * pow(scene_distance(uv), 2.0));
    }";

fn main() -> andesite::Result<()> {
    let mut app = App::new("Effect")?;
    app.engine_mut().settings_mut().exposure = 0.7;
    let engine = app.engine();
    let mut scanner = engine.add_effect(SCANNER)?;
    let block = engine.add_model((Mesh::cube(), Color::GRAY))?;
    let lamp =
        engine.add_model((Mesh::sphere(), Material::new().emissive(Color::hex(0xff7020), 25.0)))?;
    let place = |size, at| Mat4::from_scale_rotation_translation(size, Quat::IDENTITY, at);

    app.run(move |frame, input| {
        frame.set_camera(&Camera::look_at(vec3(5.0, 5.0, 8.0), Vec3::ZERO));
        frame.draw(&lamp, Transform::at(Vec3::Y * 1.2));
        frame.draw(&block, place(vec3(80.0, 1.0, 80.0), Vec3::Y * -0.5));
        for index in (0..225).filter(|&index| index != 112) {
            let at = vec3((index % 15 - 7) as f32, 0.0, (index / 15 - 7) as f32) * 2.0;
            frame.draw(&block, place(vec3(0.9, 1.5 + (index as f32 * 2.4).sin(), 0.9), at));
        }
        scanner.set("radius", (2.0 + input.time() * 2.0) % 14.0)?;
        frame.apply(&AmbientOcclusion::default());
        frame.apply(&scanner);
        frame.apply(&Bloom::default());
        Ok(())
    })
}
