//! Real windows: resizing, minimising, the mouse and keys, judged by what the X server shows.

use crate::models::{BLUE, RED, write_green_panorama, write_square};
use crate::{support::*, x11::Desktop};
use andesite::Picture;
use std::{f32::consts::PI, fs};

#[test]
fn the_cube_follows_resizes_and_rests_while_minimised() {
    let desktop = Desktop::run(&mut example("cube"));
    let window = desktop.window("^Cube.*[0-9].FPS$");
    let first = desktop.sees(&window, "cube", |picture| reddish(middle(picture)));
    desktop.sees(&window, "spin", |picture| *picture != first);
    for size in ["1 1", "1100 80", "33 700", "2 2", "300 200"] {
        desktop.xdotool(&format!("windowsize {window} {size}"));
    }
    let small = desktop.sees(&window, "small cube", |picture| {
        picture.width() == 300 && reddish(middle(picture)) && !reddish(picture.pixel(290, 190))
    });
    desktop.xdotool(&format!("windowminimize --sync {window}"));
    desktop.wait_until_idle();
    desktop.xdotool(&format!("windowactivate --sync {window}"));
    desktop.sees(&window, "restored cube", |picture| reddish(middle(picture)) && *picture != small);
    desktop.escape();
}

#[test]
fn a_hidpi_window_has_more_pixels() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("square.gltf");
    write_square(&model, RED);
    let mut view = andesite();
    view.arg("view")
        .arg(&model)
        .args(["--size=200x160", "--camera=flat"])
        .args(["--time=0", "--msaa=1"]);
    let desktop = Desktop::run(view.env("WINIT_X11_SCALE_FACTOR", "2"));
    let window = desktop.window("triangles");
    desktop.xdotool("key p");
    desktop.sees(&window, "square of 80 pixels", |picture| {
        picture.width() == 400 && count(picture, reddish) == 80 * 80
    });
    desktop.escape();
}

#[test]
fn the_viewer_reloads_survives_a_bad_save_and_obeys_the_mouse() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("square.gltf");
    write_square(&model, RED);
    let desktop = Desktop::run(andesite().arg("view").arg(&model).args([
        "--size=720x400",
        "--time=0",
        "--msaa=1",
    ]));
    let beside_panel = |picture: &Picture| picture.pixel(480, 200);
    let window = desktop.window("2.triangles");
    desktop.sees(&window, "red square", |picture| reddish(beside_panel(picture)));

    fs::write(&model, "{").unwrap();
    desktop.wait_for("error message", || desktop.log().contains("square.gltf").then_some(()));
    desktop.sees(&window, "old square", |picture| reddish(beside_panel(picture)));
    write_square(&model, BLUE);
    let area = |picture: &_| count_in(picture, 260..720, bluish);
    let before =
        area(&desktop.sees(&window, "blue square", |picture| bluish(beside_panel(picture))));

    for (what, lines_only) in [("wireframe", true), ("faces", false)] {
        desktop.xdotool(&format!("mousemove --window {window} 50 40 sleep 0.3 click 1"));
        desktop.sees(&window, what, |picture| (area(picture) < before / 4) == lines_only);
    }
    desktop.xdotool(&format!("mousemove --window {window} 600 200 click --repeat 6 --delay 20 5"));
    desktop.sees(&window, "smaller square", |picture| (1..before / 3).contains(&area(picture)));
    desktop.xdotool("mousedown 1 sleep 0.2 mousemove_relative -- -340 0 sleep 0.2 mouseup 1");
    desktop.sees(&window, "culled back", |picture| area(picture) == 0);
    desktop.escape();
}

#[test]
fn the_viewer_takes_dropped_models_and_panoramas() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    write_square(&path("red.gltf"), RED);
    write_square(&path("blue.gltf"), BLUE);
    write_green_panorama(&path("green.hdr"));
    fs::write(path("notes.txt"), "no model").unwrap();
    let options = ["--size=200x160", "--msaa=1", "--skybox"];
    let desktop = Desktop::run(andesite().arg("view").arg(path("red.gltf")).args(options));
    let window = desktop.window("red.gltf,.2.triangles");
    desktop.xdotool("key p");

    desktop.drop_file(&window, &path("notes.txt")).unwrap();
    desktop.window("format.is.unknown");
    desktop.sees(&window, "old square", |picture| count(picture, reddish) > 500);
    desktop.drop_file(&window, &path("blue.gltf")).unwrap();
    desktop.sees(&window, "dropped square", |picture| count(picture, bluish) > 500);
    desktop.drop_file(&window, &path("green.hdr")).unwrap();
    desktop.sees(&window, "green sky", |picture| greenish(picture.pixel(0, 0)));
    desktop.escape();
}

#[test]
fn a_host_loop_suspends_resumes_and_outlives_its_device() {
    let desktop = Desktop::run(&mut example("host_loop"));
    let window = desktop.window("^Host");
    let moves = |what| {
        let first = desktop.sees(&window, what, |picture| count(picture, greenish) > 10_000);
        desktop
            .sees(&window, what, |picture| count(picture, greenish) > 10_000 && *picture != first);
    };
    moves("torus");
    desktop.xdotool("key s");
    desktop.wait_for("suspension", || desktop.log().contains("suspended").then_some(()));
    desktop.wait_until_idle();
    desktop.xdotool("key s");
    moves("torus after resuming");
    desktop.xdotool("key l");
    desktop.wait_for("device loss", || desktop.log().contains("starting again").then_some(()));
    moves("torus on a new device");
    desktop.escape();
}

#[test]
fn two_windows_show_one_cone_through_three_cameras() {
    let desktop = Desktop::run(&mut example("windows"));
    desktop.sees(&desktop.window("^Perspective"), "cone", |picture| reddish(middle(picture)));
    let picture = desktop.sees(&desktop.window("^Front"), "two cones", |picture| {
        count_in(picture, 320..640, reddish) > 0
    });
    // At 200 pixels to the metre, a triangle from the front and a disc from above.
    let drawn = |pixel| pixel != picture.pixel(0, 0);
    assert_near(count_in(&picture, 0..320, drawn), 200.0 * 200.0 / 2.0, 0.15);
    assert_near(count_in(&picture, 320..640, drawn), PI * 100.0 * 100.0, 0.05);
    desktop.escape();
}

#[cfg(feature = "sdl-example")]
#[test]
fn an_sdl_window_shows_the_cone_at_any_size() {
    // On a driver with no Xlib surfaces SDL loads this, by default under its development name.
    let desktop = Desktop::run(example("sdl").env("SDL_X11_XCB_LIBRARY", "libX11-xcb.so.1"));
    let window = desktop.window("^SDL");
    desktop.sees(&window, "cone", |picture| bluish(middle(picture)));
    desktop.xdotool(&format!("windowsize {window} 200 300"));
    desktop
        .sees(&window, "small cone", |picture| picture.width() == 200 && bluish(middle(picture)));
    desktop.escape();
}
