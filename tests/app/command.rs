//! `andesite info`, `render` and `view`, with no display.

use crate::models::{BLUE, RED, write_green_panorama, write_square};
use crate::support::*;
use andesite::Picture;
use std::{fs, path::PathBuf, process::Command};

const PURE_RED: Pixel = [255, 0, 0, 255];
const FLAT: &str = "--size=64x64 --msaa=1 --view=base-color --background=000000";

/// A folder with `square.gltf` in it.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        write_square(&folder.path("square.gltf"), RED);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = andesite();
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    #[track_caller]
    fn render(&self, options: &str) -> Picture {
        let ran = exits(0, &mut self.command(&format!("render square.gltf -o out.png {options}")));
        assert_eq!(ran.stderr, "");
        open(&self.path("out.png"))
    }
}

/// The first and last column and row that are not black.
fn extent(picture: &Picture) -> [u32; 4] {
    let width = picture.width();
    let lit = (0..)
        .zip(picture.pixels())
        .filter(|(_, pixel)| pixel[..3] != [0; 3])
        .map(|(i, _)| (i % width, i / width));
    lit.fold([u32::MAX, u32::MAX, 0, 0], |[l, t, r, b], (x, y)| {
        [l.min(x), t.min(y), r.max(x), b.max(y)]
    })
}

#[test]
fn a_layer_that_fails_to_load_is_not_taken_for_a_missing_driver() {
    let folder = Folder::new();
    let manifest = serde_json::json!({"file_format_version": "1.0.0", "layer": {
        "name": "VK_LAYER_KHRONOS_validation", "type": "GLOBAL", "api_version": "1.3.0",
        "implementation_version": "1", "description": "", "library_path": folder.path("gone"),
    }});
    fs::write(folder.path("layer.json"), manifest.to_string()).unwrap();
    let mut command = folder.command(&format!("render square.gltf -o out.png {FLAT}"));
    let message = exits(0, command.env("VK_LAYER_PATH", folder.0.path())).stderr;
    assert!(message.contains("validation is off because its layer fails to load"), "{message}");
    assert_eq!(middle(&open(&folder.path("out.png"))), PURE_RED);
}

#[test]
fn info_names_the_same_gpu_as_text_and_as_json() {
    let name = andesite::gpu::Device::new().unwrap().name().to_owned();
    assert!(exits(0, andesite().arg("info")).stdout.contains(&name));
    let json: serde_json::Value =
        serde_json::from_str(&exits(0, andesite().args(["info", "--json"])).stdout).unwrap();
    assert!(json.to_string().contains(&name));
}

#[test]
fn bad_options_are_usage_errors_and_write_nothing() {
    let folder = Folder::new();
    let bad = "--size=0x4 --size=4 --size=99999999999x1 --msaa=3 --msaa=0 --fov=180 --fov=nan --eye=1,2 --eye=1,2,inf \
               --target=a,b,c --background=fff --background=ééé --view=x --time=nan --exposure=-1 --turntable=0 \
               --out-dir=d square.gltf --unknown";
    let combined = ["--eye=1,1,1 --target=1,1,1", "--camera=flat --fov=30"];
    for option in bad.split_whitespace().chain(combined) {
        let ran = exits(2, &mut folder.command(&format!("render square.gltf -o out.png {option}")));
        assert!(ran.stderr.starts_with("error: "), "{option}: {}", ran.stderr);
    }
    for line in
        ["", "render square.gltf", "render -o out.png", "render square.gltf -o square.gltf", "view"]
    {
        exits(2, &mut folder.command(line));
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn the_camera_options_put_the_square_where_geometry_says() {
    let folder = Folder::new();
    assert_eq!(
        extent(&folder.render(&format!("{FLAT} --eye=0,0,1 --target=0,0,0 --fov=90"))),
        [16, 16, 47, 47]
    );
    assert_eq!(
        extent(&folder.render(&format!("{FLAT} --eye -1,0,2 --target -1,0,0 --fov=90"))),
        [40, 24, 55, 39]
    );
    assert_eq!(extent(&folder.render(&format!("{FLAT} --camera=flat"))), [24, 24, 39, 39]);
}

#[test]
fn a_model_of_any_size_is_framed_in_a_picture_of_any_shape() {
    let folder = Folder::new();
    for (side, size) in [(0.001, "40x120"), (1000.0, "120x40")] {
        fs::write(folder.path("a.obj"), format!("v 0 0 0\nv {side} 0 0\nv 0 {side} 0\nf 1 2 3\n"))
            .unwrap();
        exits(
            0,
            &mut folder
                .command(&format!("render a.obj -o a.png --size={size} --background=000000")),
        );
        let picture = open(&folder.path("a.png"));
        let [left, top, right, bottom] = extent(&picture);
        assert!(
            left > 0 && top > 0 && right + 1 < picture.width() && bottom + 1 < picture.height()
        );
        assert!(bottom > top + 18, "{top}..{bottom}");
    }
}

#[test]
fn time_animation_and_variant_pose_the_model() {
    let folder = Folder::new();
    assert_eq!(extent(&folder.render(&format!("{FLAT} --camera=0 --time=0.5"))), [32, 24, 47, 39]);
    let picture =
        folder.render(&format!("{FLAT} --camera=0 --time=9 --animation=up --variant=lime"));
    assert_eq!(extent(&picture), [24, 8, 39, 23]);
    assert_eq!(picture.pixel(32, 16), [0, 255, 0, 255]);
}

#[test]
fn backgrounds_and_normals_are_exact() {
    let folder = Folder::new();
    let picture = folder.render("--size=32x32 --camera=flat --view=normal --background=123456");
    assert_eq!(picture.pixel(0, 0), [0x12, 0x34, 0x56, 255]);
    assert!(matches!(middle(&picture), [127..=128, 127..=128, 255, 255]), "{:?}", middle(&picture));
    let picture = folder.render("--size=32x32 --camera=flat --background=transparent");
    assert_eq!((picture.pixel(0, 0)[3], middle(&picture)[3]), (0, 255));
}

#[test]
fn a_panorama_is_the_only_light_and_shows_only_as_a_skybox() {
    let folder = Folder::new();
    write_green_panorama(&folder.path("green.hdr"));
    let picture = folder.render("--size=32x32 --env=green.hdr --background=000000");
    assert!(middle(&picture)[0] < 8, "red is lit by green: {:?}", middle(&picture));
    assert_eq!(picture.pixel(0, 0), [0, 0, 0, 255]);
    assert!(greenish(folder.render("--size=32x32 --env=green.hdr --skybox").pixel(0, 0)));
}

#[test]
fn a_failure_is_one_line_and_keeps_the_old_picture() {
    let folder = Folder::new();
    fs::write(folder.path("out.png"), "old").unwrap();
    fs::create_dir(folder.path("inside")).unwrap();
    for (words, named) in [
        ("missing.glb", "missing.glb"),
        ("square.gltf --variant=pink", "0 \"lime\""),
        ("square.gltf --animation=2 --time=0", "1 \"up\""),
        ("square.gltf --camera=x", "0 \"flat\""),
        ("square.gltf --env=missing.hdr", "missing.hdr"),
        ("square.gltf --root=inside", "square.gltf"),
        ("square.gltf --size=65535x65535", "65535"),
    ] {
        let stderr = exits(1, &mut folder.command(&format!("render -o out.png {words}"))).stderr;
        assert!(stderr.contains(named) && stderr.lines().count() == 1, "{words}: {stderr}");
    }
    assert_eq!(fs::read(folder.path("out.png")).unwrap(), b"old");
}

#[test]
fn what_cannot_be_done_as_asked_is_one_warning_each() {
    let folder = Folder::new();
    fs::write(folder.path("a.obj"), "mtllib lost.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        .unwrap();
    let ran = exits(0, &mut folder.command("render a.obj -o a.png --size=8x8 --msaa=64 --time=1"));
    let lines: Vec<_> = ran.stderr.lines().collect();
    assert_eq!(lines.len(), 3, "{lines:?}");
    for (line, named) in lines.iter().zip(["64x MSAA", "lost.mtl", "--time"]) {
        assert!(line.starts_with("warning: ") && line.contains(named), "{line}");
        assert!(line.matches("a.obj").count() <= 1, "{line}");
    }
}

#[test]
fn a_batch_goes_past_a_bad_file_and_keeps_namesakes_apart() {
    let folder = Folder::new();
    write_square(&folder.path("other/square.gltf"), BLUE);
    fs::write(folder.path("bad.gltf"), "{").unwrap();
    let line = format!("render square.gltf bad.gltf other/square.gltf --out-dir=new/out {FLAT}");
    let stderr = exits(1, &mut folder.command(&line)).stderr;
    assert!(
        stderr.contains("bad.gltf") && stderr.contains("1 of 3") && stderr.contains("square-2.png"),
        "{stderr}"
    );
    assert_eq!(middle(&open(&folder.path("new/out/square.png"))), PURE_RED);
    assert_eq!(middle(&open(&folder.path("new/out/square-2.png"))), [0, 0, 255, 255]);
    assert_eq!(fs::read_dir(folder.path("new/out")).unwrap().count(), 2);
}

#[test]
fn a_turntable_goes_once_around() {
    let folder = Folder::new();
    exits(
        0,
        &mut folder
            .command(&format!("render square.gltf -o t.png --turntable=6 --camera=flat {FLAT}")),
    );
    let areas = [0, 1, 2, 3, 4, 5].map(|step| {
        count(&open(&folder.path(&format!("t_00{step}.png"))), |pixel| pixel == PURE_RED)
    });
    // cos 60° halves the width, and the back is culled.
    assert_eq!(areas, [256, 128, 0, 0, 0, 128]);
}

#[test]
fn the_viewer_draws_what_render_does_and_obeys_its_keys() {
    let folder = Folder::new();
    let options = "--size=480x360 --camera=flat --time=0.25";
    let view = |keys| screenshot(&mut folder.command(&format!("view square.gltf {options}")), keys);
    let (without_panel, ran) = view("p");
    assert_eq!(without_panel, folder.render(options));
    assert_eq!(ran.stdout, "square.gltf, 2 triangles\n");
    let (with_panel, _) = view("2,v");
    // The panel takes the left half, and the square is whole in the right one.
    let is_lime = |pixel| pixel == [0, 255, 0, 255];
    assert_near(count_in(&with_panel, 330..440, is_lime), 90.0 * 90.0, 0.03);
    assert_ne!(with_panel.pixel(2, 2), without_panel.pixel(2, 2));
    let (wireframe, _) = view("p,w");
    assert!((1..count(&without_panel, reddish) / 4).contains(&count(&wireframe, reddish)));
}

#[test]
fn the_viewer_fails_on_a_file_that_it_cannot_load() {
    let folder = Folder::new();
    let ran = exits(1, folder.command("view missing.glb").env("ANDESITE_SCREENSHOT", "out.png"));
    assert!(ran.stderr.contains("missing.glb") && !folder.path("out.png").exists());
}
