//! The lessons on the stencil, shadows, indirect draws, mesh shaders and rays.

use crate::oracle::*;
use crate::solid::{hue, triangles};
use crate::support::{example, screenshot};
use crate::{runs_or_declines, shot};
use andesite::glam::{Vec3, vec2, vec3};
use andesite::gpu::Feature::*;
use andesite::{Picture, asset::Mesh};

#[test]
fn lesson_21_outlines_and_counts() {
    const LESSON: &str = "lesson_21_stencil";
    let camera = pinhole(turned(vec3(0.0, 0.8, 1.35), 0.3), Vec3::ZERO, 0.8);
    let rings = |swell: f32| {
        let thin = Mesh::torus();
        let fat = thin.positions().iter().zip(thin.normals()).map(|(p, n)| p + n * swell);
        let mesh = thin.clone().with_positions(fat);
        let mut all = triangles(&mesh, |p| camera(p - Vec3::X * 0.19));
        all.extend(triangles(&mesh, |p| camera(vec3(p.x + 0.19, -p.z, p.y))));
        all
    };
    // Of equally near triangles the later wins, so the blue rings cover the orange ones.
    let layer =
        |swell, kind| rings(swell).into_iter().map(move |t| (t.map(|p| p.with_z(0.0)), kind));
    assert_kinds(&shot(LESSON, ""), &rasterise(layer(0.015, 1).chain(layer(0.0, 3))), hue, 0.005);
    assert_kinds(&shot(LESSON, "2"), &rasterise(layer(0.015, 1)), hue, 0.005);

    let (counted, rings) = (shot(LESSON, "3"), rings(0.0));
    let colors =
        [BACKGROUND, [0x3f, 0xa7, 0xff, 255], [0xe8, 0x5d, 0x2f, 255], [0x52, 0xc4, 0x1a, 255]];
    let mut seen = [0; 4];
    for (x, y) in (0..48 * 32).map(|cell| (cell % 48 * 20 + 3, cell / 48 * 20 + 7)) {
        let point = vec2(x as f32, y as f32) + 0.5;
        let covers = |corners: &&[Vec3; 3]| {
            let [a, b, c] = corners.map(|corner| corner.truncate() - point);
            let turns = [a.perp_dot(b), b.perp_dot(c), c.perp_dot(a)];
            turns.iter().all(|&turn| turn > 0.0) || turns.iter().all(|&turn| turn < 0.0)
        };
        let pairs = (rings.iter().filter(covers).count() / 2).min(3);
        seen[pairs] += usize::from(shows(counted.pixel(x, y), linear(colors[pairs]), 2.0));
    }
    assert!(seen[1] > 100 && seen[2] > 10 && seen.iter().sum::<usize>() > 48 * 32 - 5, "{seen:?}");
}

/// The middle and size of what stands on the floor of lessons 22 and 27.
const BOXES: [[Vec3; 2]; 4] = [
    [vec3(-1.2, 0.7, -0.5), vec3(0.4, 1.4, 0.4)],
    [vec3(0.4, 0.7, -0.5), vec3(0.4, 1.4, 0.4)],
    [vec3(-0.4, 1.55, -0.5), vec3(2.4, 0.3, 0.6)],
    [vec3(1.3, 0.3, 1.0), vec3(0.6, 0.6, 0.6)],
];

/// Whether a ray meets one of them, grown by `margin`.
fn is_blocked(from: Vec3, direction: Vec3, margin: f32) -> bool {
    BOXES.iter().any(|&[middle, size]| {
        let [a, b] =
            [-1.0, 1.0].map(|side| (middle + side * (size / 2.0 + margin) - from) / direction);
        a.min(b).max_element().max(0.0) < a.max(b).min_element()
    })
}

/// Of the floor's points in view, how many are lit and in shadow as they should be, and how many
/// are wrong. Those near an edge are left out.
fn judge_floor(picture: &Picture) -> [usize; 3] {
    let (eye, sun) = (vec3(1.0, 4.0, 6.0), vec3(0.64, 0.6, -0.48));
    let (camera, mut tally) = (pinhole(eye, Vec3::ZERO, 0.8), [0; 3]);
    for cell in 0..50 * 50 {
        let point = vec3((cell % 50) as f32, 0.0, (cell / 50) as f32) * 0.1 - vec3(2.45, 0.0, 2.45);
        let is_dark = is_blocked(point, sun, 0.05);
        if !is_blocked(point, eye - point, 0.05) && is_dark == is_blocked(point, sun, -0.05) {
            let light = 0.7 * if is_dark { 0.12 } else { 0.12 + sun.y };
            let is_right = shows(at(picture, camera(point)), Vec3::splat(light), 2.5);
            tally[if is_right { usize::from(is_dark) } else { 2 }] += 1;
        }
    }
    tally
}

#[test]
fn lesson_22_casts_the_shadows_that_rays_would_and_needs_its_bias() {
    const LESSON: &str = "lesson_22_shadow_maps";
    let tally @ [lit, dark, wrong] = judge_floor(&shot(LESSON, ""));
    assert!(lit > 1000 && dark > 100 && wrong == 0, "{tally:?}");
    let [.., acne] = judge_floor(&shot(LESSON, "b"));
    assert!(acne > lit / 4, "{acne}");
}

#[test]
fn lesson_25_draws_the_towers_that_the_watcher_sees() {
    const LESSON: &str = "lesson_25_gpu_driven";
    if !runs_or_declines(LESSON, &[DrawIndirectFirstInstance]) {
        return;
    }
    let (camera, cube) = (pinhole(vec3(0.0, 32.0, 28.0), Vec3::Z * 2.0, 0.8), Mesh::cube());
    let cells = (0..1024).map(|tower| vec2((tower % 32) as f32, (tower / 32) as f32) - 15.5);
    let forward = vec2(1.5_f32.cos(), 1.5_f32.sin());
    let seen = Vec::from_iter(cells.filter(|cell| cell.angle_to(forward).abs() <= 0.75));
    let (picture, ran) = screenshot(&mut example(LESSON), "down,");
    assert!(ran.stdout.contains(&format!("{} of 1024 drawn", seen.len())), "{}", ran.stdout);
    let towers = seen.iter().flat_map(|cell| {
        triangles(&cube, |p| camera(p * vec3(0.7, 1.5, 0.7) + vec3(cell.x, 0.0, cell.y)))
    });
    assert_outline(&picture, towers);
    assert!(screenshot(&mut example(LESSON), "c,").1.stdout.contains("1024 of 1024 drawn"));
}

#[test]
fn lesson_26_makes_the_meshlets_that_face_the_sun() {
    const LESSON: &str = "lesson_26_mesh_shaders";
    if !runs_or_declines(LESSON, &[MeshShader, TaskShader]) {
        return;
    }
    let camera = pinhole(vec3(0.0, 1.0, 2.8), Vec3::ZERO, 0.8);
    // In squares, of which a meshlet has four a side.
    let globe = |x: u32, y: u32| {
        let [around, down] = [x, y].map(|steps| (steps as f32 * 22.5 / 4.0).to_radians());
        turned(vec3(0.0, down.cos(), down.sin()), around)
    };
    for (keys, least) in [("", 0.1), ("c", -2.0)] {
        let is_kept = |&(x, y): &(u32, u32)| {
            globe(x / 4 * 4 + 2, y / 4 * 4 + 2).dot(vec3(-0.8, 0.36, 0.48)) >= least
        };
        let squares = (0..64 * 32).map(|square| (square % 64, square / 64)).filter(is_kept);
        let halves = squares.flat_map(|(x, y)| {
            [[(x, y), (x, y + 1), (x + 1, y)], [(x + 1, y), (x, y + 1), (x + 1, y + 1)]]
        });
        let all = halves.map(|corners| corners.map(|(x, y)| camera(globe(x, y))));
        assert_outline(&shot(LESSON, keys), all);
    }
}

#[test]
fn lesson_27_casts_shadows_with_rays() {
    const LESSON: &str = "lesson_27_ray_queries";
    if runs_or_declines(LESSON, &[RayQuery]) {
        let tally @ [lit, dark, wrong] = judge_floor(&shot(LESSON, ""));
        assert!(lit > 1000 && dark > 100 && wrong == 0, "{tally:?}");
        assert_eq!(judge_floor(&shot(LESSON, "0")), [lit, 0, dark]);
    }
}

/// The light along a ray in the scene of lesson 28.
fn trace(from: Vec3, direction: Vec3, rays: u32) -> Vec3 {
    let balls = [(-1.8, Vec3::X), (0.0, Vec3::Y), (1.8, Vec3::Z)].map(|(x, paint)| {
        let along = (Vec3::X * x - from).dot(direction);
        let inside = 0.64 - (from + direction * along).distance_squared(Vec3::X * x);
        (along - inside.sqrt(), Vec3::X * x, paint)
    });
    let nearest = balls.into_iter().filter(|ball| ball.0 > 1e-3).min_by(|a, b| a.0.total_cmp(&b.0));
    let floor = from + direction * (-0.8 - from.y) / direction.y;
    match nearest {
        _ if rays == 0 => Vec3::ZERO,
        Some((reach, middle, paint)) => {
            let place = from + direction * reach;
            let mirrored = direction.reflect((place - middle).normalize());
            0.02 + 0.25 * paint + 0.6 * trace(place, mirrored, rays - 1)
        }
        None if direction.y < 0.0 && floor.x.abs().max(floor.z.abs()) < 4.0 => {
            Vec3::splat(if (floor.x.floor() + floor.z.floor()) % 2.0 == 0.0 { 0.8 } else { 0.1 })
        }
        None => vec3(0.007, 0.009, 0.014).lerp(vec3(0.3, 0.5, 0.9), direction.y.max(0.0)),
    }
}

#[test]
fn lesson_28_traces_what_the_cpu_does() {
    const LESSON: &str = "lesson_28_ray_tracing";
    if !runs_or_declines(LESSON, &[RayTracingPipeline]) {
        return;
    }
    let eye = turned(vec3(0.0, 2.0, 5.0), 0.2);
    let right = (-eye).cross(Vec3::Y).normalize();
    let down = (-eye).cross(right).normalize();
    for rays in [1, 3] {
        let picture = shot(LESSON, &rays.to_string());
        let is_wrong = |&(x, y): &(u32, u32)| {
            let aside = (vec2(x as f32, y as f32) - vec2(479.5, 319.5)) / 320.0 * 0.4_f32.tan();
            let direction = (aside.x * right + aside.y * down - eye.normalize()).normalize();
            !shows(picture.pixel(x, y), trace(eye, direction, rays), 2.5)
        };
        let wrong =
            (0..96 * 64).map(|cell| (cell % 96 * 10, cell / 96 * 10)).filter(is_wrong).count();
        assert!(wrong < 12, "{wrong} of 6,144 pixels are wrong with {rays} rays");
    }
}
