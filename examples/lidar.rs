//! A lidar viewer: a million points stream in, in a Z-up world. Drag to turn, click to measure, and
//! change the points' size with the up and down arrows.

use andesite::asset::Topology;
use andesite::engine::TextStyle;
use andesite::prelude::*;
use std::f32::consts::TAU;

const BEAMS: usize = 50;
const STEPS: usize = 400;
const SWEEPS: usize = 50;
const RANGE: f32 = 45.0;

const BY_HEIGHT: &str = "
    void surface(inout Surface s) {
        float height = clamp(s.position.z / 9.0, 0.0, 1.0);
        vec3 ramp = 0.5 + 0.5 * cos(6.2832 * (0.75 * sqrt(height) + vec3(0.4, 0.72, 0.02)));
        s.color = ramp * ramp * (0.35 + 0.65 * sqrt(height));
    }";

/// The things in the street, with a name for those that a detector would find.
fn street() -> Vec<(Bounds, Option<&'static str>)> {
    let block = |at: Vec2, size: Vec3| {
        Bounds::new(
            (at - size.truncate() * 0.5).extend(0.0),
            (at + size.truncate() * 0.5).extend(size.z),
        )
    };
    let houses = (0..12).map(|index| {
        let (at, height) = (
            vec2((index / 2) as f32 * 13.0 - 32.0, (index % 2) as f32 * 28.0 - 14.0),
            7.0 + 3.0 * (index as f32).sin(),
        );
        (block(at, vec3(10.0, 8.0, height)), None)
    });
    let found = [
        (block(vec2(-12.0, -6.0), vec3(4.4, 1.9, 1.5)), Some("car")),
        (block(vec2(9.0, 6.5), vec3(7.5, 2.5, 3.2)), Some("lorry")),
        (block(vec2(2.0, -6.5), vec3(0.6, 0.6, 1.8)), Some("walker")),
    ];
    houses.chain(found).collect()
}

/// Where the sensor is during a sweep.
fn sensor(sweep: usize) -> Vec3 {
    let x = (sweep % SWEEPS) as f32 / SWEEPS as f32 * 64.0 - 32.0;
    vec3(x, 2.5 * (x * 0.15).sin(), 2.0)
}

/// One turn of the sensor. A ray that meets nothing gives NaN, as real sensors do.
fn scan(street: &[(Bounds, Option<&str>)], origin: Vec3) -> Mesh {
    Mesh::new((0..BEAMS * STEPS).map(|ray| {
        let (around, rise) = (
            (ray / BEAMS) as f32 / STEPS as f32 * TAU,
            (ray % BEAMS) as f32 / BEAMS as f32 * 0.9 - 0.5,
        );
        let direction = (Vec2::from_angle(around) * rise.cos()).extend(rise.sin());
        let walls = street.iter().filter_map(|(bounds, _)| {
            let [a, b] = [bounds.min(), bounds.max()].map(|corner| (corner - origin) / direction);
            Some(a.min(b).max_element()).filter(|&enters| enters <= a.max(b).min_element())
        });
        let hits = walls
            .chain([-origin.z / direction.z])
            .filter(|distance| (0.0..RANGE).contains(distance));
        origin + direction * hits.fold(f32::NAN, f32::min)
    }))
}

fn main() -> andesite::Result<()> {
    let mut app = App::builder("Lidar").samples(1).build()?;
    app.engine_mut().settings_mut().background = Color::hex(0x0b_0d_12);
    let (engine, street) = (app.engine(), street());
    let nothing = Mesh::default().with_topology(Topology::Points);
    let plain = engine.add_model((nothing, Material::new().unlit().without_tone_mapping()))?;
    let mut cloud = plain.with_shader(&engine.add_shader(BY_HEIGHT)?)?;
    let unit = Mesh::cube().edges(0.5);
    let frame_box = engine.add_model((unit, Material::new().unlit()))?;

    let mut camera =
        Camera::look_at(vec3(-38.0, -24.0, 30.0), vec3(-3.0, 0.0, 0.0)).with_up(Vec3::Z);
    let (mut sweeps, mut size, mut picked, mut pressed_at) = (0, 1.0_f32, None, None);
    let sweeps_per_frame = if app.has_window() { 1 } else { SWEEPS };

    app.run(move |frame, input| {
        // Once the cloud is full, each sweep takes the place of the oldest.
        for _ in 0..sweeps_per_frame {
            cloud.write_points(
                0,
                sweeps % SWEEPS * BEAMS * STEPS,
                &scan(&street, sensor(sweeps)),
            )?;
            sweeps += 1;
        }
        input.orbit(&mut camera);
        size = (size + f32::from(input.pressed(Key::Up)) - f32::from(input.pressed(Key::Down)))
            .max(1.0);
        frame.set_camera(&camera);

        let scale = input.scale_factor();
        frame.draw_with(&cloud, Mat4::IDENTITY, Style::new().pixels(size * scale));
        if input.pressed(MouseButton::Left) {
            pressed_at = input.cursor();
        }
        // A click is a press and a release with no drag between. Points are small, so look around it.
        if let Some(cursor) =
            input.cursor().filter(|&it| input.released(MouseButton::Left) && Some(it) == pressed_at)
        {
            let mut near = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].into_iter();
            picked =
                near.find_map(|step| frame.pick(cursor + step * 2.0).transpose()).transpose()?;
        }

        let label =
            TextStyle::new(15.0).anchor(vec2(0.5, 1.4)).background(Color::BLACK.with_alpha(0.85));
        for (bounds, name) in street.iter().filter_map(|&(bounds, name)| Some((bounds, name?))) {
            let around =
                Mat4::from_translation(bounds.center()) * Mat4::from_scale(bounds.size() + 0.2);
            frame.draw_with(&frame_box, around, Style::from(Color::YELLOW).pixels(2.0 * scale));
            frame.label(
                name,
                bounds.center().with_z(bounds.max().z),
                &label.clone().color(Color::YELLOW),
            );
        }
        let path = Vec::from_iter((0..=(sweeps - 1) % SWEEPS).map(sensor));
        frame.polyline(&path, Style::from(Color::hex(0xff_50_a0)).metres(0.4));
        frame.grid(
            16,
            Mat4::from_rotation_x(TAU / 4.0) * Mat4::from_scale(Vec3::splat(5.0)),
            Color::WHITE.with_alpha(0.04),
        );
        frame.axes(Mat4::from_scale(Vec3::splat(4.0)));
        if let Some(hit) = &picked {
            frame.points(&[hit.position], Style::new().pixels(9.0 * scale).depth_bias(20.0));
            frame.label(format_args!("{:.2}", hit.position), hit.position, &label);
        }
        frame.text(
            format_args!("{} points", cloud.point_count(0)?),
            Vec2::splat(12.0 * scale),
            &TextStyle::new(18.0),
        );
        Ok(())
    })
}
