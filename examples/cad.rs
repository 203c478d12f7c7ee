//! A CAD viewer: drag to turn, click to select a part, S for the section plane and the left and
//! right arrows to move it, T to see through the housing.

use andesite::asset::ModelData;
use andesite::engine::{AmbientOcclusion, TextStyle};
use andesite::prelude::*;
use std::f32::consts::TAU;

const CREASE: f32 = 0.5;

/// Turns a closed outline of radii and heights about Z, into loose triangles with no normals, as in
/// an STL file. The outer radii also follow `shape`, by the angle.
fn lathe(outline: &[[f32; 2]], steps: u32, shape: impl Fn(u32) -> f32) -> Mesh {
    let outermost = outline.iter().map(|point| point[0]).fold(0.0, f32::max);
    let at = |step: u32, index: usize| {
        let ([radius, z], step) = (outline[index % outline.len()], step % steps);
        let radius = if radius == outermost { radius * shape(step) } else { radius };
        (Vec2::from_angle(step as f32 / steps as f32 * TAU) * radius).extend(z)
    };
    let quads = (0..steps).flat_map(|step| (0..outline.len()).map(move |index| (step, index)));
    Mesh::new(quads.flat_map(|(step, index)| {
        let [a, b, c, d] =
            [at(step, index), at(step + 1, index), at(step + 1, index + 1), at(step, index + 1)];
        [a, b, c, a, c, d]
    }))
}

fn ring(inner: f32, outer: f32, bottom: f32, top: f32) -> [[f32; 2]; 4] {
    [[inner, bottom], [outer, bottom], [outer, top], [inner, top]]
}

struct Part {
    name: &'static str,
    model: Model,
    place: Vec3,
    color: Color,
}

/// A gearbox, in millimetres.
fn assembly(engine: &Engine) -> andesite::Result<Vec<Part>> {
    let round = |outline: &[[f32; 2]]| lathe(outline, 48, |_| 1.0);
    let gear = |radius: f32, teeth: u32| {
        lathe(&ring(4.0, radius, 24.0, 34.0), teeth * 4, |step| {
            if step % 4 < 2 { 1.0 } else { 1.0 - 3.5 / radius }
        })
    };
    let base =
        round(&[[8.0, 0.0], [60.0, 0.0], [60.0, 8.0], [44.0, 8.0], [44.0, 12.0], [8.0, 12.0]]);
    let housing =
        round(&[[44.0, 8.0], [47.0, 8.0], [47.0, 46.0], [14.0, 46.0], [14.0, 43.0], [44.0, 43.0]]);
    let around = |count: u32, radius: f32| {
        (0..count)
            .map(move |it| (Vec2::from_angle(it as f32 / count as f32 * TAU) * radius).extend(0.0))
    };
    let kinds = [
        ("base", base, 0x8a_94_a0, vec![Vec3::ZERO]),
        ("housing", housing, 0x70_a8_d8, vec![Vec3::ZERO]),
        ("shaft", round(&ring(2.0, 4.0, 0.0, 70.0)), 0xd8_d8_d8, vec![Vec3::ZERO]),
        ("bearing", round(&ring(4.0, 14.0, 41.0, 50.0)), 0xc0_70_50, vec![Vec3::ZERO]),
        ("sun gear", gear(14.0, 12), 0xe0_b0_40, vec![Vec3::ZERO]),
        ("planet gear", gear(15.0, 13), 0x60_b0_70, around(3, 26.5).collect()),
        ("pin", round(&ring(1.5, 4.0, 12.0, 37.0)), 0xd8_d8_d8, around(3, 26.5).collect()),
        (
            "nut",
            lathe(&ring(2.0, 4.5, 8.0, 12.0), 6, |_| 1.0),
            0x50_54_5c,
            around(8, 53.5).collect(),
        ),
    ];
    let mut parts = Vec::new();
    for (name, mesh, color, places) in kinds {
        let data = ModelData::new(mesh, Material::new().roughness(0.45));
        let model =
            engine.add_model(data.with_crease_normals(CREASE).with_edges(CREASE, Color::BLACK))?;
        parts.extend(places.into_iter().map(|place| Part {
            name,
            model: model.clone(),
            place,
            color: Color::hex(color),
        }));
    }
    Ok(parts)
}

fn main() -> andesite::Result<()> {
    let mut app = App::new("CAD")?;
    let settings = app.engine_mut().settings_mut();
    settings.background = Color::hex(0xe8_eb_f0);
    settings.environment = settings.environment.clone().with_up(Vec3::Z);
    let parts = assembly(app.engine())?;
    let ground = app.engine().add_model((Mesh::square(), Material::shadow_only(0.5)))?;

    let mut camera = Camera::look_at(vec3(70.0, -135.0, 115.0), Vec3::Z * 22.0).with_up(Vec3::Z);
    let (mut is_cut, mut is_clear, mut cut_at) = (true, true, -18.0);
    let (mut selected, mut pressed_at) = (Some(5), None);

    app.run(move |frame, input| {
        input.orbit(&mut camera);
        is_cut ^= input.pressed(Key::S);
        is_clear ^= input.pressed(Key::T);
        cut_at += 30.0
            * input.delta()
            * (f32::from(input.held(Key::Right)) - f32::from(input.held(Key::Left)));

        frame.set_camera(&camera);
        frame.add_light(&Light::directional(vec3(0.5, 0.35, -1.0), 1.5));
        if is_cut {
            frame.clip(Vec3::Y * cut_at, Vec3::Y);
        }
        let scale = input.scale_factor();
        for (index, part) in parts.iter().enumerate() {
            let alpha = if is_clear && part.name == "housing" { 0.25 } else { 1.0 };
            let style = Style::from(part.color.with_alpha(alpha))
                .pixels(1.4 * scale)
                .depth_bias(2.0 * scale);
            let style =
                if selected == Some(index) { style.outline(Color::hex(0xff_70_00)) } else { style };
            frame.draw_with(&part.model, Transform::at(part.place), style);
        }
        frame.draw_with(
            &ground,
            Mat4::from_translation(Vec3::Z * -0.1) * Mat4::from_scale(Vec3::splat(400.0)),
            Style::new().clipped(false),
        );
        frame.apply(&AmbientOcclusion::default());

        if input.pressed(MouseButton::Left) {
            pressed_at = input.cursor();
        }
        // A click is a press and a release with no drag between.
        if let Some(cursor) =
            input.cursor().filter(|&it| input.released(MouseButton::Left) && Some(it) == pressed_at)
        {
            selected = frame.pick(cursor)?.map(|hit| hit.object);
        }
        let name = selected.map_or("nothing", |index| parts[index].name);
        frame.text(
            format_args!("Selected: {name}"),
            Vec2::splat(14.0 * scale),
            &TextStyle::new(20.0).color(Color::BLACK),
        );
        Ok(())
    })
}
