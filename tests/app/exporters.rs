//! What the command does about files as exporters write them.

use crate::models::{RED, write_green_panorama, write_square};
use crate::support::*;
use andesite::Picture;
use andesite::glam::{DVec3, dvec3};
use serde_json::{Value, json};
use std::{fs, path::Path};

/// The picture, and what was printed.
pub fn render(folder: &Path, model: &str, options: &str) -> (Picture, String) {
    let mut command = andesite();
    command.current_dir(folder).args(["render", model, "-o", "out.png", "--size=64x64"]);
    let ran = exits(
        0,
        command.args(["--msaa=1", "--background=000000"]).args(options.split_whitespace()),
    );
    (open(&folder.join("out.png")), ran.stderr)
}

fn differences(a: &Picture, b: &Picture) -> usize {
    let differs = |(a, b): (&Pixel, &Pixel)| a.iter().zip(b).any(|(a, b)| a.abs_diff(*b) > 2);
    a.pixels().iter().zip(b.pixels()).map(differs).filter(|&it| it).count()
}

/// Four corners, 30 cm across.
fn write_tetrahedron(path: &Path, place: impl Fn(DVec3) -> DVec3, rest: &str) {
    let corners = [DVec3::ZERO, DVec3::X * 0.3, DVec3::Y * 0.2, DVec3::Z * 0.1].map(place);
    let vertices = corners.map(|it| format!("v {} {} {}\n", it.x, it.y, it.z)).concat();
    fs::write(path, vertices + &"f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n".repeat(8) + rest).unwrap();
}

#[test]
fn a_survey_with_z_up_looks_like_the_same_shape_at_zero() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, site) = (folder.path(), dvec3(512_345.11, 310.22, -5_412_345.33));
    write_tetrahedron(&folder.join("near.obj"), |it| it, "");
    write_tetrahedron(
        &folder.join("far.obj"),
        |it| dvec3(it.x + site.x, -it.z - site.z, it.y + site.y),
        "",
    );
    let aimed = |at: DVec3| {
        let [eye, target] = [at + 0.4, at + 0.05].map(|it| format!("{},{},{}", it.x, it.y, it.z));
        format!("--eye={eye} --target={target}")
    };
    for (near, far) in [(String::new(), String::new()), (aimed(DVec3::ZERO), aimed(site))] {
        let (expected, _) = render(folder, "near.obj", &near);
        let (found, printed) = render(folder, "far.obj", &format!("--up=z {far}"));
        assert!(count(&expected, |pixel| pixel[0] > 0) > 200);
        assert!(differences(&found, &expected) <= 2 && printed.is_empty(), "{far}: {printed}");
    }
}

#[test]
fn a_stray_triangle_is_left_out_of_the_view() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_tetrahedron(&folder.join("clean.obj"), |it| it, "");
    let stray = "v -1e6 0 -1e6\nv -1e6 1 -1e6\nv -1e6 0 -999999\nf 5 6 7\n";
    for rest in [stray.to_owned(), format!("o apart\n{stray}")] {
        write_tetrahedron(&folder.join("stray.obj"), |it| it, &rest);
        let (found, printed) = render(folder, "stray.obj", "");
        assert_eq!(differences(&found, &render(folder, "clean.obj", "").0), 0);
        assert!(printed.contains("far from the rest"), "{printed}");
    }
}

#[test]
fn a_lamp_in_real_units_gets_an_exposure_unless_one_is_chosen() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let path = folder.join("lamp.gltf");
    write_square(&path, RED);
    write_green_panorama(&folder.join("green.hdr"));
    let mut gltf: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    gltf["nodes"][1]["extensions"] = json!({"KHR_lights_punctual": {"light": 0}});
    gltf["extensions"]["KHR_lights_punctual"] =
        json!({"lights": [{"type": "point", "intensity": 54351}]});
    fs::write(&path, gltf.to_string()).unwrap();

    // At 5 m that is 2,174 lux, and π lux make white.
    let (picture, printed) = render(folder, "lamp.gltf", "");
    assert!(printed.contains("the exposure is 0.0015"), "{printed}");
    assert!(matches!(middle(&picture), [200..=255, 0..=110, 0..=110, _]), "{:?}", middle(&picture));
    let (repeated, printed) = render(folder, "lamp.gltf", "--exposure=0.0015");
    assert_eq!((differences(&picture, &repeated), &*printed), (0, ""));
    for chosen in ["--exposure=1", "--env=green.hdr"] {
        let (picture, printed) = render(folder, "lamp.gltf", chosen);
        assert!(middle(&picture)[2] > 235 && printed.is_empty(), "{chosen}: {printed}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_viewer_reloads_when_a_library_changes_or_a_texture_appears() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let square = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1 4/1\n";
    fs::write(path("a.obj"), format!("mtllib a.mtl\nusemtl m\n{square}")).unwrap();
    fs::write(path("a.mtl"), "newmtl m\nKd 1 0 0\n").unwrap();
    let options = ["--size=720x400", "--msaa=1", "--view=base-color"];
    let desktop = crate::x11::Desktop::run(andesite().arg("view").arg(path("a.obj")).args(options));
    let window = desktop.window("2.triangles");
    desktop.sees(&window, "red square", |picture| reddish(picture.pixel(480, 200)));
    fs::write(path("a.mtl"), "newmtl m\nKd 0 1 1\nmap_Kd later.png\n").unwrap();
    desktop.sees(&window, "cyan square", |picture| picture.pixel(480, 200)[..3] == [0, 255, 255]);
    image::RgbImage::from_pixel(1, 1, [0, 0, 255].into()).save(path("later.png")).unwrap();
    desktop.sees(&window, "blue square", |picture| bluish(picture.pixel(480, 200)));
    desktop.escape();
}
