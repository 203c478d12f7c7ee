//! Lines and points with a width, sprites and helpers.

use crate::stage::*;
use andesite::gpu::{Device, Feature};

fn red() -> Style {
    Style::new().color(Color::RED)
}

#[track_caller]
fn assert_area(picture: &Picture, expected: f32) {
    let found = total(picture).x;
    assert!((found / expected - 1.0).abs() < 0.06, "found {found}, expected {expected}");
}

#[test]
fn a_line_covers_its_length_times_its_width_and_its_round_ends_and_joins() {
    let mut stage =
        Stage::on(Device::builder().disable(Feature::WideLines).disable(Feature::LargePoints));
    let (a, b, c) = (vec3(-0.5, -0.5, 0.0), vec3(0.5, -0.5, 0.0), vec3(0.5, 0.5, 0.0));
    for (camera, samples) in [(front(), 1), (perspective(), 4)] {
        stage.renderer_mut().set_samples(samples);
        let mut draw = |points: &[Vec3], style: Style| {
            stage.shoot(|frame| {
                frame.set_camera(&camera);
                frame.polyline(points, style);
            })
        };
        assert_area(&draw(&[a, b], red().pixels(8.0)), 32.0 * 8.0 + PI * 16.0);
        assert_area(&draw(&[a, b], red().pixels(8.0).square()), 40.0 * 8.0);
        assert_area(&draw(&[a, c], red().metres(0.25)), 32.0 * 2_f32.sqrt() * 8.0 + PI * 16.0);
        assert_area(&draw(&[a, b, c], red().pixels(8.0)), 64.0 * 8.0 - 16.0 + 1.25 * PI * 16.0);
        assert_area(&draw(&[a, b, Vec3::NAN, c], red().pixels(8.0)), 32.0 * 8.0 + PI * 16.0);
    }
}

#[test]
fn a_line_that_passes_the_eye_keeps_its_width() {
    let mut stage = Stage::new();
    let picture = stage.shoot(|frame| {
        frame.set_camera(&perspective());
        frame.polyline(&[vec3(0.0, -0.01, 1e3), vec3(0.0, -0.01, -1e3)], red().pixels(4.0));
    });
    assert_area(&picture, 32.0 * 4.0 + PI * 2.0);
    assert_eq!(picture.pixel(32, 63), [255, 0, 0, 255]);
}

#[test]
fn a_depth_bias_lifts_a_line_by_so_many_pixels() {
    let mut stage = Stage::new();
    let wall = stage.square(unlit(Color::BLACK));
    for (camera, bias) in [front(), perspective()].into_iter().flat_map(|it| [(it, 2.9), (it, 3.2)])
    {
        let picture = stage.shoot(|frame| {
            frame.set_camera(&camera);
            frame.draw(&wall, place(0.0, 0.0, 0.0, 2.0));
            let sunk = [-0.5, 0.5].map(|x| vec3(x, 0.0, -3.0 / 32.0));
            frame.polyline(&sunk, red().pixels(2.0).depth_bias(bias));
        });
        assert_eq!(area(&picture, Color::RED) > 0, bias > 3.0);
    }
}

#[test]
fn points_have_their_size_and_shape_and_can_be_picked_all_over() {
    let mut stage = Stage::new();
    let points = [vec3(-0.5, 0.0, 0.0), Vec3::NAN, vec3(0.5, 0.0, 0.0), Vec3::INFINITY];
    let cloud = stage
        .add_model((Mesh::new(points).with_topology(Topology::Points), unlit(Color::WHITE)))
        .unwrap();
    assert_eq!(cloud.bounds(), Bounds::new(points[0], points[2]));
    let is_large = crate::branches::offers(stage.device(), Feature::LargePoints);
    for (style, each) in [
        (red().pixels(16.0), PI * 64.0),
        (red().pixels(16.0).square(), 256.0),
        (red().metres(0.5), PI * 64.0),
    ] {
        let sent = stage.shoot(|frame| {
            frame.set_camera(&perspective());
            frame.points(&points, style);
        });
        assert_area(&sent, 2.0 * each);
        let kept = stage.shoot(|frame| {
            frame.set_camera(&perspective());
            frame.draw_with(&cloud, place(0.01, 0.01, 0.0, 1.0), style);
            let hits =
                [pick(frame, 0.65, 0.1), pick(frame, 0.85, 0.0)].map(|it| it.map(|it| it.position));
            assert!(hits[1].is_none() && hits[0].is_some() == is_large);
            assert!(hits[0].is_none_or(|it| it.abs_diff_eq(vec3(0.51, 0.01, 0.0), 1e-4)));
        });
        assert_area(&kept, if is_large { 2.0 * each } else { 2.0 });
    }
}

#[test]
fn a_models_lines_take_a_width_and_keep_their_colours() {
    let mut stage = Stage::new();
    let mesh = Mesh::new([[0.5, 0.0, 0.0], [9.0; 3], [-0.5, 0.0, 0.0]])
        .with_indices([2, 0])
        .with_colors([Color::WHITE, Color::BLACK, Color::YELLOW]);
    let lines = stage
        .add_model((mesh.with_topology(Topology::Lines), unlit(Color::from(vec3(1.0, 0.5, 1.0)))))
        .unwrap();
    let picture = stage.shoot(|frame| {
        frame.draw_with(&lines, place(0.0, 0.5, 0.0, 1.0), Style::new().pixels(6.0))
    });
    assert_area(&picture, 32.0 * 6.0 + PI * 9.0);
    assert_within(at(&picture, 0.0, 0.5), vec3(1.0, 0.5, 0.5), 3);
}

#[test]
fn a_sprite_faces_the_camera_where_its_position_projects() {
    let mut stage = Stage::new();
    let sprite = stage.square(unlit(Color::RED));
    let camera = Camera::look_at(vec3(3.0, 4.0, 0.0), Vec3::ZERO).with_fov(2.0 * 0.2_f32.atan());
    let position = camera.right() * 0.5 + camera.up() * 0.25;
    let picture = stage.shoot(|frame| {
        frame.set_viewport([32, 0, 32, 32]);
        frame.set_camera(&camera);
        frame.draw(&sprite, camera.billboard(position, Vec2::new(0.5, 0.25)));
        assert!(frame.project(position).unwrap().abs_diff_eq(Vec2::new(56.0, 12.0), 1e-3));
        assert_eq!(frame.project(camera.eye() * 2.0), None);
    });
    assert_eq!(area(&picture, Color::RED), 8 * 4);
    assert_eq!([picture.pixel(52, 10), picture.pixel(59, 13)], [[255, 0, 0, 255]; 2]);
}

#[test]
fn a_grid_and_axes_lie_where_they_are_put() {
    let mut stage = Stage::new();
    let upright = Mat4::from_rotation_x(PI / 2.0) * place(0.0, 0.0, 0.0, 0.25);
    let grid = stage.shoot(|frame| frame.grid(4, upright, red().pixels(2.0).square()));
    assert_eq!(area(&grid, Color::RED), 34 * 34 - 16 * 36);
    let axes = stage.shoot(|frame| frame.axes(place(-0.5, -0.5, 0.0, 1.0)));
    assert_eq!(
        [axes.pixel(40, 48), axes.pixel(16, 24), axes.pixel(16, 48)].map(Color::from_srgb8),
        [Color::RED, Color::GREEN, Color::BLUE]
    );
}
