//! The lessons that draw in three dimensions.

use crate::oracle::*;
use crate::support::{Pixel, count, example, exits, screenshot};
use crate::{assert_in_order, explained, runs, shot, shot_with};
use andesite::glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use andesite::gpu::Feature::*;
use andesite::{Picture, asset::Mesh};
use std::f32::consts::PI;

pub fn triangles(mesh: &Mesh, place: impl Fn(Vec3) -> Vec3) -> Vec<[Vec3; 3]> {
    let corners = mesh.indices().unwrap().as_chunks::<3>().0.iter();
    corners.map(|corners| corners.map(|index| place(mesh.positions()[index as usize]))).collect()
}

/// 0 for the background, 1 to 3 for the strongest channel, and 4 for grey.
pub fn hue(pixel @ [red, green, blue, _]: Pixel) -> u8 {
    match red.max(green).max(blue) {
        _ if !is_drawn(pixel) => 0,
        most if most - red.min(green).min(blue) <= 1 => 4,
        most => 1 + pixel.iter().position(|&channel| channel == most).unwrap() as u8,
    }
}

#[test]
fn lesson_06_applies_model_view_and_projection() {
    const LESSON: &str = "lesson_06_transforms";
    let system = |project: &dyn Fn(Vec3) -> Vec3| {
        let cube = |kind, place: &dyn Fn(Vec3) -> Vec3| {
            triangles(&Mesh::cube(), |p| project(place(p))).into_iter().map(move |t| (t, kind))
        };
        let mut all = Vec::from_iter(cube(1, &|p| turned(p * 1.2, -0.6)));
        for step in 0..6 {
            let planet = |p: Vec3| turned(p * 0.55 + Vec3::X * 2.3, 0.3 + step as f32 * PI / 3.0);
            all.extend(cube(3, &planet));
            all.extend(cube(4, &|p| planet(turned(p * 0.35 + Vec3::X * 1.3, 2.0))));
        }
        rasterise(all)
    };
    // MSAA mixes the colours along edges.
    let camera = pinhole(vec3(0.0, 3.0, 6.0), Vec3::ZERO, 0.8);
    assert_kinds(&shot(LESSON, ""), &system(&camera), hue, 0.03);
    let above = view(vec3(0.0, 8.0, 0.1), Vec3::ZERO);
    let parallel = |point| flat(above(point).truncate() / 3.0).with_z(-above(point).z);
    assert_kinds(&shot(LESSON, "v,p"), &system(&parallel), hue, 0.04);
    let unplaced = rasterise(triangles(&Mesh::cube(), camera).into_iter().map(|t| (t, 4)));
    assert_kinds(&shot(LESSON, "m"), &unplaced, hue, 0.03);
}

#[test]
fn lesson_07_shows_the_faces_that_pass_culling_and_depth() {
    const LESSON: &str = "lesson_07_depth_and_culling";
    let camera = pinhole(turned(vec3(0.9, 1.3, 1.8), 0.3), Vec3::ZERO, 0.85);
    // Each face is its ring's hue, or 4 for grey, or culled.
    let rings = |depth: f32, kind: &dyn Fn(bool, u8) -> Option<u8>| {
        let turns: [fn(Vec3) -> Vec3; 3] = [|p| p, Vec3::yzx, Vec3::zxy];
        rasterise(turns.into_iter().zip([1, 3, 2]).flat_map(|(turn, hue)| {
            let place = |p| camera(turn(p * vec3(1.9, 0.8, 1.0))) * vec3(1.0, 1.0, depth);
            let faces = triangles(&Mesh::torus(), place).into_iter();
            faces.filter_map(move |face| Some((face, kind(faces_us(face), hue)?)))
        }))
    };
    let fronts = |front: bool, hue| front.then_some(hue);
    let (faceted, nearest) = (shot(LESSON, ""), rings(1.0, &fronts));
    assert_kinds(&faceted, &nearest, hue, 0.005);
    assert_kinds(&shot(LESSON, "d"), &rings(0.0, &fronts), hue, 0.005);
    let both = rings(0.0, &|front, hue| Some(if front { hue } else { 4 }));
    assert_kinds(&shot(LESSON, "d,c"), &both, hue, 0.005);
    assert_kinds(&shot(LESSON, "c,c"), &rings(1.0, &|front, _| (!front).then_some(4)), hue, 0.005);
    assert_kinds(
        &shot(LESSON, "f"),
        &rings(1.0, &|front, hue| (!front).then_some(hue)),
        hue,
        0.005,
    );

    let steps = |picture: &Picture| picture.pixels().windows(2).filter(|p| p[0] != p[1]).count();
    let smooth = shot(LESSON, "s");
    assert_kinds(&smooth, &nearest, hue, 0.005);
    assert!(steps(&smooth) > 3 * steps(&faceted), "{} {}", steps(&smooth), steps(&faceted));
    if let Some(wires) = shot_with(FillModeNonSolid, LESSON, "w", "draws no wireframes") {
        let wires = count(&wires, is_drawn);
        assert!((1000..count(&faceted, is_drawn) * 2 / 3).contains(&wires), "{wires}");
    }
}

#[test]
fn lesson_08_filters_and_addresses_its_texture() {
    const LESSON: &str = "lesson_08_textures";
    let target = vec3(0.5, 0.2, 0.5);
    let camera = pinhole(target + turned(vec3(0.4, 0.45, 1.5), 0.1), target, 0.8);
    let floor = |u, v| camera(vec3(u, 0.0, v));
    let colors = [[232, 93, 47, 255], [240, 232, 214, 255], [24, 78, 119, 255]];
    let [dot, light, dark] = colors.map(linear);
    let pure = |picture: &Picture, rows: std::ops::Range<u32>| {
        let pixels = &picture.pixels()[(rows.start * WIDTH) as usize..(rows.end * WIDTH) as usize];
        let is_pure = |&&pixel: &&Pixel| [dot, light, dark].iter().any(|&c| shows(pixel, c, 12.0));
        pixels.iter().filter(is_pure).count() as f32 / pixels.len() as f32
    };
    let [nearest, bilinear, mipmaps] = ["1", "2", "3"].map(|key| shot(LESSON, key));
    for (u, v, color) in
        [(0.25, 0.25, dot), (0.75, 0.25, dark), (0.75, 0.75, light), (1.25, 0.25, dot)]
    {
        assert_light(&nearest, floor(u, v), color);
    }
    assert_eq!(pure(&nearest, 120..HEIGHT), 1.0);
    let edge = at(&bilinear, floor(0.5, 0.75));
    assert!(shows(edge, light.midpoint(dark), 12.0), "{edge:?}");
    // 25 metres off, a pixel is many texels deep, and mipmaps give the mean of them all.
    let mean = (light + dark) / 2.0 + (dot - light) * (PI * 5.5 * 5.5 / 1024.0);
    let far = at(&mipmaps, floor(-5.25, -25.25));
    assert!(shows(far, mean, 6.0), "{far:?}");
    assert!(pure(&bilinear, 112..124) > 0.7 && pure(&mipmaps, 112..124) == 0.0);
    let contrast = |picture: &Picture| {
        let greens = (0..WIDTH).map(|x| picture.pixel(x, 118)[1]);
        greens.clone().max().unwrap() - greens.min().unwrap()
    };
    assert!(contrast(&mipmaps) < 5, "{}", contrast(&mipmaps));
    if let Some(slanted) = shot_with(SamplerAnisotropy, LESSON, "4", "no anisotropic filter") {
        assert!(contrast(&slanted) > 30, "{}", contrast(&slanted));
    }

    for (keys, color) in [("1,a", dot), ("1,a,a", light), ("1,a,a,a", Vec3::ZERO)] {
        assert_light(&shot(LESSON, keys), floor(-0.25, 0.25), color);
    }
    assert_light(&nearest, floor(-0.25, 0.25), dark);
}

#[test]
fn lesson_11_divides_patches_and_lifts_them_by_the_height_map() {
    const LESSON: &str = "lesson_11_tessellation";
    if !runs(LESSON, TessellationShader) {
        return;
    }
    let height = |at: Vec2| {
        let ridges = (0..4).map(|octave| {
            let p = Vec2::from_angle(1.1 * octave as f32).rotate(at) * 3.0 * 1.9_f32.powi(octave);
            (1.0 - (p.x + p.y.sin()).sin().abs()) / (2 << octave) as f32
        });
        ((-3.0 * at.length_squared()).exp() * (0.3 + 0.8 * ridges.sum::<f32>()) - 0.06)
            .clamp(0.0, 1.0)
    };
    let camera = pinhole(turned(vec3(1.05, 1.2, 2.25), 0.15), vec3(0.0, -0.15, 0.0), 0.75);
    let point = |x: u32, z: u32, cells: u32| {
        let at = vec2(x as f32, z as f32) / cells as f32 * 2.0 - 1.0;
        camera(vec3(at.x, 0.7 * height(at), at.y))
    };
    let land = |cells: u32| {
        let halves = [[(0, 0), (1, 0), (0, 1)], [(0, 1), (1, 0), (1, 1)]];
        (0..cells * cells).flat_map(move |cell| {
            halves.map(|half| half.map(|(x, z)| point(cell % cells + x, cell / cells + z, cells)))
        })
    };
    let filled = shot(LESSON, "");
    assert_outline(&filled, land(128));
    assert_outline(&shot(LESSON, "1"), land(128));
    assert_outline(&shot(LESSON, "1,down,down,down,down,down"), land(4));
    if let Some(wires) = shot_with(FillModeNonSolid, LESSON, "w,down,down,down", "NonSolid") {
        let wires = count(&wires, is_drawn);
        assert!((1000..count(&filled, is_drawn) / 3).contains(&wires), "{wires}");
    }

    // At level 2, each row of patches has two lines. Drivers draw a line with one pixel for each
    // step along its longer side, or else as a rectangle of its full length.
    let segments = (0..64).map(|i| (point(i % 8, i / 8, 8) - point(i % 8 + 1, i / 8, 8)).xy());
    let least: f32 = segments.clone().map(|segment| segment.abs().max_element()).sum();
    let most: f32 = segments.map(Vec2::length).sum();
    let keys = "3,down,down,down,down";
    if let Some(lines) = shot_with(TessellationIsolines, LESSON, keys, "TessellationIsolines") {
        let drawn = count(&lines, is_drawn) as f32;
        assert!((0.98 * least..1.01 * most).contains(&drawn), "{least} {drawn} {most}");
    }
}

#[test]
fn lesson_13_applies_each_effect_to_the_first_subpass() {
    const LESSON: &str = "lesson_13_subpasses";
    let [plain, fog, grey, negative, depth] =
        ["1", "2", "3", "4", "5"].map(|key| shot(LESSON, key));
    let (eye, top) = (vec3(7.0, 6.5, 12.0), vec3(1.0, 0.5 + (0.7 * 2_f32.sqrt() - 1.0).cos(), 1.0));
    let metres = view(eye, Vec3::ZERO)(top).z;
    assert_light(&depth, pinhole(eye, Vec3::ZERO, 0.8)(top), Vec3::splat(metres / 40.0));
    assert_light(&depth, Vec3::ZERO, Vec3::ONE);
    assert!(count(&plain, is_drawn) > plain.pixels().len() / 2);

    for index in (0..WIDTH * HEIGHT).step_by(101) {
        let place = vec3((index % WIDTH) as f32, (index / WIDTH) as f32, 0.0);
        let color = linear(at(&plain, place));
        let is_near = |picture, light| linear(at(picture, place)).abs_diff_eq(light, 0.015);
        assert!(is_near(&grey, Vec3::splat(color.dot(vec3(0.2126, 0.7152, 0.0722)))), "{place}");
        assert!(is_near(&negative, (1.0 - color).max(Vec3::ZERO)), "{place}");
        let far = ((linear(at(&depth, place)).x * 40.0 - 13.0) / 23.0).clamp(0.0, 1.0);
        let vignette = 1.0 - 0.35 * (place.truncate() / vec2(480.0, 320.0) - 1.0).length_squared();
        let foggy = color.lerp(vec3(0.75, 0.62, 0.55), far * far * (3.0 - 2.0 * far)) * vignette;
        assert!(is_near(&fog, foggy), "{place}");
    }
}

#[test]
fn lesson_16_draws_the_same_towers_in_three_ways() {
    const LESSON: &str = "lesson_16_threads_and_bundles";
    let (direct, account) = explained(LESSON, "1");
    let camera = pinhole(turned(vec3(35.0, 50.0, 65.0), 0.15), vec3(0.0, -7.0, 0.0), 0.75);
    let cube = Mesh::cube();
    let towers = (0..64 * 64).flat_map(|cell| {
        let (x, z) = ((cell % 64) as f32 - 31.5, (cell / 64) as f32 - 31.5);
        let height = 5.0 + 4.0 * (x / 4.0).cos() * (z / 4.0).cos();
        triangles(&cube, |p| camera(vec3(x + 0.8 * p.x, height * (p.y + 0.5), z + 0.8 * p.z)))
    });
    assert_outline(&direct, towers.filter(|&face| faces_us(face)));
    assert!(!account.contains("bundle"), "{account}");
    for keys in ["2", "3,,"] {
        let (picture, account) = explained(LESSON, keys);
        assert!(picture == direct, "{keys}");
        assert_eq!(account.matches("holds: 1024 draws: towers").count(), 4, "{account}");
        assert_in_order(
            &account,
            &["Execute bundle \"quarter 0\"", "Execute bundle \"quarter 3\""],
        );
    }
}

#[test]
fn lesson_17_draws_models_with_the_engine() {
    const LESSON: &str = "lesson_17_models";
    let camera = pinhole(vec3(0.0, 3.8, 6.4), vec3(0.0, 0.3, 0.0), 0.65);
    let (colors, ran) = screenshot(&mut example(LESSON), "2,up");
    assert_light(&colors, camera(Vec3::Y), linear([0xd6, 0x28, 0x3c, 255]));
    assert_light(
        &colors,
        camera(turned(vec3(0.0, 0.25, 2.0), PI / 6.0 - 0.1)),
        linear([0x2f, 0x86, 0xd6, 255]),
    );
    assert_in_order(&ran.stdout, &["\n14 objects", "\n32 objects"]);
    let up = at(&shot(LESSON, "3"), camera(Vec3::Z));
    assert!(up[0].abs_diff(128) <= 1 && up[1] == 255 && up[2].abs_diff(128) <= 1, "{up:?}");

    // The ray through the middle of the gem meets the floor here.
    let shade = camera(Vec3::Y * 1.1 + vec3(0.6, -0.7, -0.4) * (1.1 / 0.7));
    let [shadowed, lit] = ["", "s"].map(|key| linear(at(&shot(LESSON, key), shade)).y);
    assert!(shadowed < 0.75 * lit, "{shadowed} {lit}");

    let ran = exits(1, example(LESSON).arg("absent.glb").env("ANDESITE_SCREENSHOT", "unused.png"));
    assert!(ran.stderr.contains("absent.glb"), "{}", ran.stderr);
}
