//! The examples that can run with no display, and `App`'s own behaviour.

use crate::support::*;
use andesite::gpu::{Attachment, RenderPassInfo};
use andesite::{Error, ErrorKind, prelude::*};
use std::f32::consts::PI;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[test]
fn the_cube_is_short_lit_and_the_same_every_time() {
    assert!(include_str!("../../examples/cube.rs").lines().count() <= 15);
    let (picture, _) = screenshot(&mut example("cube"), "");
    assert_eq!((picture.width(), picture.height()), (960, 640));
    assert!(reddish(middle(&picture)) && !reddish(picture.pixel(0, 0)));
    let (top, side) = (picture.pixel(480, 220), picture.pixel(480, 400));
    assert!(reddish(top) && reddish(side) && top[0].abs_diff(side[0]) > 10, "{top:?} {side:?}");
    assert_eq!(picture, screenshot(&mut example("cube"), "space,,").0);
}

#[cfg(target_os = "linux")]
#[test]
fn no_display_and_no_driver_each_give_one_message() {
    let stderr = exits(1, &mut example("cube")).stderr;
    assert!(stderr.contains("ANDESITE_SCREENSHOT") && stderr.lines().count() == 1, "{stderr}");
    let folder = tempfile::tempdir().unwrap();
    let mut cube = example("cube");
    cube.env("ANDESITE_SCREENSHOT", folder.path().join("cube.png"))
        .env_remove("ANDESITE_VALIDATION");
    for name in ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"] {
        cube.env(name, folder.path().join("no-driver.json"));
    }
    let stderr = exits(1, &mut cube).stderr;
    assert!(stderr.contains("mesa-vulkan-drivers") && stderr.lines().count() == 1, "{stderr}");
}

#[test]
fn a_bad_variable_is_named() {
    let folder = tempfile::tempdir().unwrap();
    // A switch that makes no sense is only a warning.
    for (name, status, named) in [
        ("ANDESITE_KEYS", 1, "nonsense"),
        ("ANDESITE_DEVICE", 1, "nonsense"),
        ("ANDESITE_VSYNC", 0, "ANDESITE_VSYNC"),
        ("ANDESITE_VALIDATION", 0, "ANDESITE_VALIDATION"),
    ] {
        let ran = exits(
            status,
            example("cube")
                .env("ANDESITE_SCREENSHOT", folder.path().join("a.png"))
                .env(name, "nonsense"),
        );
        assert!(ran.stderr.contains(named), "{name}: {}", ran.stderr);
    }
}

#[test]
fn keys_arrive_one_per_frame_and_settings_change_for_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let builder = App::builder("keys").size(8, 8).samples(4).validation(true).keys([
        Key::Space,
        Key::Space,
        Key::Digit2,
    ]);
    let mut seen = Vec::new();
    let app = builder.screenshot(folder.path().join("a.png")).build().unwrap();
    let log = app.device().validation_log();
    app.run(|frame, input| {
        seen.push((input.pressed(Key::Space), input.digit(), frame.commands().samples()));
        if input.digit().is_some() {
            input.set_samples(1);
        }
        Ok(())
    })
    .unwrap();
    assert_eq!(seen, [(true, None, 4), (true, None, 4), (false, Some(2), 4), (false, None, 1)]);
    assert_eq!(log.messages(), [""; 0]);
}

#[test]
fn the_account_of_a_screenshot_is_that_of_the_saved_frame() {
    let folder = tempfile::tempdir().unwrap();
    let account = folder.path().join("frame.txt");
    let builder = App::builder("explained").size(8, 8).keys([Key::A; 2]).explain_to(&account);
    let app = builder.screenshot(folder.path().join("a.png")).build().unwrap();
    app.run(|frame, input| {
        let target = Attachment::clear(&frame.commands().color(), [0.0; 4]);
        let pass = RenderPassInfo::new(format!("number {}", input.frame_count())).color(target);
        frame.commands().begin_render_pass(pass).map(drop)
    })
    .unwrap();
    assert!(std::fs::read_to_string(account).unwrap().contains("number 2"));
}

#[test]
fn a_callback_that_fails_or_panics_ends_the_app_cleanly() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.png");
    for panics in [false, true] {
        let app = App::builder("fails")
            .size(32, 32)
            .validation(true)
            .keys([Key::A; 3])
            .screenshot(&path)
            .build()
            .unwrap();
        let (log, cube) =
            (app.device().validation_log(), app.engine().add_model(Mesh::cube()).unwrap());
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            app.run(move |frame, input| {
                frame.draw(&cube, Mat4::IDENTITY);
                if input.frame_count() < 2 {
                    return Ok(());
                }
                input.ui(|ui| drop(ui.label("never painted")));
                let _open = frame.scene_pass()?;
                assert!(!panics, "on purpose");
                Err(Error::new(ErrorKind::Other, "on purpose"))
            })
        }));
        assert_eq!(
            outcome.ok(),
            (!panics).then(|| Err(Error::new(ErrorKind::Other, "on purpose")))
        );
        assert_eq!(log.messages(), [""; 0]);
        assert!(!path.exists());
    }
}

#[test]
fn try_run_keeps_the_programs_error_and_converts_the_librarys() {
    #[derive(Debug, PartialEq)]
    enum Own {
        Number(u64),
        Drawing(ErrorKind),
    }
    impl From<Error> for Own {
        fn from(error: Error) -> Self {
            Self::Drawing(error.kind())
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let app = |name| {
        let builder = App::builder("own").size(8, 8).keys([Key::A; 3]);
        builder.screenshot(folder.path().join(name)).build().unwrap()
    };
    let failed = app("a.png").try_run(|_, input| match input.frame_count() {
        0 | 1 => Ok(()),
        count => Err(Own::Number(count)),
    });
    assert_eq!(failed, Err(Own::Number(2)));
    assert_eq!(app("missing/a.png").try_run(|_, _| Ok(())), Err(Own::Drawing(ErrorKind::Io)));
    assert!(!folder.path().join("a.png").exists());
}

#[test]
fn egui_shows_one_scene_behind_a_panel_and_one_inside_it() {
    let (picture, _) = screenshot(&mut example("egui_panels"), "");
    assert!(reddish(middle(&picture)));
    // From above the cube is 100 pixels square, in a picture of 200 by 200.
    assert_near(count_in(&picture, 0..220, reddish), 100.0 * 100.0, 0.04);
    assert_near(
        count_in(&picture, 0..220, |pixel| pixel == [0x1d, 0x4e, 0x89, 255]),
        30_000.0,
        0.03,
    );
    let is_text = |[r, g, b, _]: Pixel| r > 110 && r == g && g == b;
    assert!(count_in(&picture, 0..215, is_text) > 200);
}

#[test]
fn the_service_gives_every_job_its_own_picture() {
    let folder = tempfile::tempdir().unwrap();
    exits(0, example("service").arg(folder.path()));
    for job in 0..12 {
        let picture = open(&folder.path().join(format!("{job:02}.png")));
        let radius = 128.0 * (job + 1) as f32 / 12.0;
        let area = count(&picture, |pixel| pixel != picture.pixel(0, 0));
        assert_near(area, PI * radius * radius, 0.03);
    }
}

#[test]
fn a_vulkano_host_gets_the_scene_in_its_own_image() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("host.png");
    // The instance is the host's, so the loader has to add the layer, which then prints by itself.
    let mut host = example("vulkano_host");
    host.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
        .env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT");
    exits(0, host.arg(&path));
    let (picture, background) = (open(&path), [0x1d, 0x4e, 0x89, 255]);
    assert!(reddish(middle(&picture)));
    assert_near(count(&picture, |pixel| pixel != background), PI * 64.0 * 64.0, 0.02);
}

#[test]
fn live_data_shows_every_change_and_picks_the_wave() {
    let (picture, ran) = screenshot(&mut example("live_data"), "");
    assert!(count(&picture, bluish) > 50_000, "the texture starts out white");
    assert!(count(&picture, reddish) > 1000, "the buoy starts out white");
    assert!(count(&picture, greenish) > 1000, "the guest");
    assert!(count(&picture, |[r, g, b, _]| r > 180 && g > 180 && b < 150) > 100, "the outline");
    let numbers =
        ran.stdout.trim().strip_prefix("object 0 at [").and_then(|rest| rest.strip_suffix(']'));
    let hit = Vec3::from_slice(
        &numbers.expect(&ran.stdout).split(", ").map(|n| n.parse().unwrap()).collect::<Vec<_>>(),
    );
    let distance = hit.x.hypot(hit.z);
    assert!(
        (hit.y - (distance * 5.0 - 2.0).sin() * 0.15 / (1.0 + distance)).abs() < 0.02,
        "{hit} is off the wave"
    );
    assert!(
        hit.cross(vec3(0.0, 2.6, 4.2).normalize()).length() < 0.02,
        "{hit} is off the line of sight"
    );
}

#[test]
fn a_new_engine_draws_the_same_after_a_device_loss() {
    let folder = tempfile::tempdir().unwrap();
    let ran = exits(0, example("device_loss").arg(folder.path()));
    assert_eq!(ran.stdout.matches("starting again").count(), 1);
    let before = open(&folder.path().join("before.png"));
    assert!(count(&before, reddish) > 5000);
    assert_eq!(before, open(&folder.path().join("after.png")));
}

#[cfg(target_os = "linux")]
#[test]
fn the_soak_notices_a_leak() {
    let ran = exits(1, example("soak").args(["400", "--leak"]));
    assert!(ran.stderr.contains("memory grew"), "{}", ran.stderr);
}

#[test]
fn the_showcase_is_the_picture_in_the_readme() {
    let (picture, _) = screenshot(&mut example("showcase"), "");
    let published = open(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/images/showcase.png").as_ref());
    assert_eq!((picture.width(), picture.height()), (published.width(), published.height()));
    let differs = |(a, b): &(&Pixel, &Pixel)| (0..3).any(|i| a[i].abs_diff(b[i]) > 24);
    let different = picture.pixels().iter().zip(published.pixels()).filter(differs).count();
    assert!(different < picture.pixels().len() / 20, "{different} pixels differ");
}
