//! The lessons that draw in two dimensions.

use crate::oracle::*;
use crate::support::{assert_near, count, example, screenshot};
use crate::{assert_in_order, explained, offers, runs, shot};
use andesite::Picture;
use andesite::glam::{Vec2, Vec3, vec2, vec3};
use andesite::gpu::Feature;
use std::collections::HashSet;
use std::f32::consts::PI;

fn towards(degrees: f32) -> Vec2 {
    Vec2::from_angle(degrees.to_radians())
}

#[test]
fn lesson_02_clears_to_linear_light() {
    let (picture, ran) = screenshot(&mut example("lesson_02_window"), "3");
    let light = 0.3 + 0.25 * vec3(4.7, 2.7, 0.7).map(f32::sin);
    assert_eq!(count(&picture, |pixel| shows(pixel, light, 1.0)), picture.pixels().len());
    assert!(ran.stdout.contains("no swapchain, though you asked for Mailbox"), "{}", ran.stdout);
}

#[test]
fn lesson_03_blends_the_corners_with_each_pipeline() {
    let corners = [-90.0, 30.0, 150.0].map(|degrees| flat(towards(degrees) * 0.85));
    let (outer, inner) = (vec3(0.58, 0.31, 0.11), vec3(0.25, 0.56, 0.19));
    let stepped = [vec3(3.0, 1.0, 0.0) / 6.0, vec3(1.0, 3.0, 1.0) / 6.0];
    for (key, lights) in [("1", [outer, inner]), ("2", stepped), ("3", [outer, inner])] {
        let picture = shot("lesson_03_triangle", key);
        assert_outline(&picture, [corners]);
        let place = |w: Vec3| corners[0] * w.x + corners[1] * w.y + corners[2] * w.z;
        assert_light(&picture, place(outer), lights[0]);
        assert_light(&picture, place(inner), lights[1]);
        let white = at(&picture, place(vec3(0.5, 0.44, 0.06))) == [255; 4];
        assert_eq!(white, key == "3");
    }
}

#[test]
fn lesson_04_draws_one_picture_from_either_layout() {
    const LESSON: &str = "lesson_04_vertex_buffers";
    let rim = |step: u32| {
        Vec2::from_angle(0.3).rotate(towards(30.0 * step as f32)) / (1 + step % 2) as f32
    };
    let star = |centre: Vec2, size: f32| {
        (0..12).map(move |i| [Vec2::ZERO, rim(i), rim(i + 1)].map(|p| flat(centre + p * size)))
    };
    let (interleaved, account) = explained(LESSON, "");
    let small = (0..6).flat_map(|step| star(towards(60.0 * step as f32) * 0.8, 0.22));
    assert_outline(&interleaved, star(Vec2::ZERO, 0.55).chain(small));
    assert_light(&interleaved, flat(Vec2::ZERO), vec3(255.0, 230.0, 150.0) / 256.0);
    let staging = "Copy 156 bytes of host-visible memory to buffer \"vertices\"";
    assert_in_order(&account, &[staging, "slot 1: 12 bytes", "Draw 36 indices, 7 instances"]);

    let (separate, account) = explained(LESSON, "2");
    assert!(separate == interleaved);
    assert_in_order(
        &account,
        &["slot 1: 8 bytes", "slot 2: 4 bytes", "\"colors\" to vertex slot 2"],
    );

    let vertex = |i: u32| flat(i.checked_sub(1).map_or(Vec2::ZERO, rim) * 0.55);
    assert_outline(&shot(LESSON, "space,i"), [0, 3, 6, 9].map(|i| [i, i + 1, i + 2].map(vertex)));
}

#[test]
fn lesson_05_joins_vertices_inside_the_viewport_and_scissor() {
    const LESSON: &str = "lesson_05_topologies";
    let vertex = |index: u32, [x, y, width, height]: [f32; 4]| {
        let radius = [0.4 + 0.05 * 2_f32.sin(), 0.85][index as usize % 2];
        let clip = vec2(0.0, 0.25) + towards(20.0 * index as f32 - 200.0) * radius;
        (vec2(x, y) + (clip + 1.0) / 2.0 * vec2(width, height)).extend(0.0)
    };
    let joined = |triangles: &[[u32; 3]], viewport| {
        Vec::from_iter(triangles.iter().map(|corners| corners.map(|i| vertex(i, viewport))))
    };
    let list = [0, 3, 6, 9].map(|i| [i, i + 1, i + 2]);
    let strip = Vec::from_iter((0..10).map(|i| [i, i + 1, i + 2]));
    let fan = Vec::from_iter((1..11).map(|i| [0, i, i + 1]));

    let (all, ran) = screenshot(&mut example(LESSON), "");
    let has_fans = offers(Feature::TriangleFans);
    assert_eq!(ran.stderr.contains("One panel stays empty"), !has_fans, "{}", ran.stderr);
    let fan = if has_fans { fan } else { Vec::new() };
    let panel = |column: f32, row: f32| [320.0 * column, 320.0 * row, 320.0, 320.0];
    let bottom = [(&list[..], 0.0), (&strip, 1.0), (&fan, 2.0)];
    let triangles = bottom.into_iter().flat_map(|(some, column)| joined(some, panel(column, 1.0)));
    assert_outline(&cropped(&all, [0, 320, 960, 640]), triangles);
    let is_near_paint = |place: Vec3| {
        (-1..=1).any(|step| {
            [Vec3::X, Vec3::Y].iter().any(|d| is_drawn(at(&all, place + d * step as f32)))
        })
    };
    for index in 0..11 {
        assert!(is_near_paint(vertex(index, panel(0.0, 0.0))));
        let on_line = [0.0, 1.0, 2.0].map(|column| {
            let ends = [index, index + 1].map(|end| vertex(end, panel(column, 0.0)));
            is_near_paint(ends[0].midpoint(ends[1]))
        });
        assert_eq!(on_line, [false, index % 2 == 0, true], "after vertex {index}");
    }

    let whole = [0.0, 0.0, 960.0, 640.0];
    let restarted = shot(LESSON, "5,r");
    assert_outline(&restarted, joined(&[&strip[..4], &strip[6..]].concat(), whole));
    assert!(shot(LESSON, "5,r,s") == cropped(&restarted, [240, 160, 720, 480]));
}

/// With the background outside a rectangle.
fn cropped(picture: &Picture, [left, top, right, bottom]: [u32; 4]) -> Picture {
    let pixels = (0..WIDTH * HEIGHT).map(|index| (index % WIDTH, index / WIDTH)).map(|(x, y)| {
        let inside = (left..right).contains(&x) && (top..bottom).contains(&y);
        picture.pixel(if inside { x } else { 0 }, if inside { y } else { 0 })
    });
    Picture::new(WIDTH, HEIGHT, pixels.collect()).unwrap()
}

#[test]
fn lesson_09_follows_the_blend_equation() {
    let [red, green, blue] = [vec3(0.8, 0.05, 0.1), vec3(0.05, 0.6, 0.1), vec3(0.05, 0.2, 0.7)];
    let sum = red + green + blue;
    for (keys, light) in [
        ("1", blue),
        ("2", 0.01 / 8.0 + red / 8.0 + green / 4.0 + blue / 2.0),
        ("2,o", 0.01 / 8.0 + blue / 8.0 + green / 4.0 + red / 2.0),
        ("3", 0.01 + sum),
        ("3,m", (0.01 + sum).with_x(0.01)),
        ("4", 0.95 * red * green * blue),
    ] {
        assert_light(&shot("lesson_09_blending", keys), flat(Vec2::ZERO), light);
    }
    let only_red = flat(Vec2::from_angle(0.5) * 0.7);
    assert_light(&shot("lesson_09_blending", "5"), only_red, 0.95 - red);
}

#[test]
fn lesson_10_has_one_shade_for_each_number_of_covered_samples() {
    let (paint, behind) = (vec3(1.0, 0.55, 0.12), linear(BACKGROUND));
    let area = 18.0 * 0.5 * (0.92 * 320_f32).powi(2) * 6_f32.to_radians().sin();
    for (keys, samples, block) in [("1", 1, 8), ("4", 4, 8), ("z", 4, 1)] {
        let picture = shot("lesson_10_msaa", keys);
        let shades = HashSet::<_>::from_iter(picture.pixels().iter().copied());
        assert_eq!(shades.len(), samples + 1);
        for covered in 0..=samples {
            let light = behind.lerp(paint, covered as f32 / samples as f32);
            assert!(shades.iter().any(|&shade| shows(shade, light, 2.0)), "{covered}: {shades:?}");
        }
        let reds = picture.pixels().iter().map(|&pixel| f64::from(linear(pixel).x - behind.x));
        assert_near((reds.sum::<f64>() as f32 / (1.0 - behind.x)) as usize, area, 0.03);
        let changes = (1..WIDTH).filter(|&x| picture.pixel(x, 200) != picture.pixel(x - 1, 200));
        assert_eq!(changes.filter(|x| x % 8 != 0).count() == 0, block == 8);
    }
}

#[test]
fn lesson_12_turns_each_point_into_a_quad() {
    const LESSON: &str = "lesson_12_geometry";
    if !runs(LESSON, Feature::GeometryShader) {
        return;
    }
    let seeds = Vec::from_iter((0..400).map(|index| {
        let angle = PI * (3.0 - 5_f32.sqrt()) * index as f32 + 0.15;
        Vec2::from_angle(angle) * 0.92 * ((index as f32 + 0.5) / 400.0).sqrt()
    }));
    assert_eq!(count(&shot(LESSON, "1"), is_drawn), 400);
    let size = 0.034 / 1.5;
    let corners = [vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(-1.0, 1.0)];
    let halves =
        seeds.iter().flat_map(|&seed| [size, -size].map(|s| corners.map(|c| flat(seed + c * s))));
    assert_outline(&shot(LESSON, "2,down"), halves);
    assert_near(count(&shot(LESSON, "3"), is_drawn), 400.0 * PI * (0.034 * 320_f32).powi(2), 0.01);
}

#[test]
fn lesson_14_moves_stars_by_newtons_laws() {
    const LESSON: &str = "lesson_14_compute";
    let reach = |picture: &Picture| {
        let lit = (0..).zip(picture.pixels()).filter(|(_, pixel)| pixel[2] > 60);
        let places = lit.map(|(index, _)| vec2((index % WIDTH) as f32, (index / WIDTH) as f32));
        places.map(|place| place.distance(vec2(479.5, 319.5))).fold(0.0, f32::max) / 320.0
    };
    let (start, account) = explained(LESSON, "space");
    assert!(!account.contains("Compute pass"), "{account}");
    assert!((reach(&start) - 0.9).abs() < 0.005, "{}", reach(&start));

    // A second is 60 frames. Gravity holds each orbit; without it a star follows its tangent.
    let second = ",".repeat(58);
    let (orbiting, account) = explained(LESSON, &second);
    assert!(orbiting != start && (reach(&orbiting) - 0.9).abs() < 0.005, "{}", reach(&orbiting));
    let free = reach(&shot(LESSON, &format!("g{second}")));
    assert!((free - 0.9_f32.hypot(0.25)).abs() < 0.005, "{free}");
    assert!(shot(LESSON, ",,,space,r") == start);
    let read = "(Compute pass \"move the stars\")";
    assert_in_order(&account, &["313 x 1 x 1", "Render pass", "reads: buffer \"stars\"", read]);
    assert_in_order(
        &account,
        &["Render pass", "Barrier", "COMPUTE_SHADER", "later stages", "VERTEX_INPUT"],
    );
}
