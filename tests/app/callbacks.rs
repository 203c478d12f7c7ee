//! What a callback can do to an `App` in a real window.

use crate::{branches::met, support::validated, x11::Desktop};
use andesite::{Error, ErrorKind, Result, gpu::PresentMode, prelude::*};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::{env, thread};

/// A process has one event loop, so the calling test runs again as a program on its own desktop.
fn in_a_window(test: impl FnOnce(App, Model)) {
    const IS_PROGRAM: &str = "ANDESITE_TEST_PROGRAM";
    if env::var_os(IS_PROGRAM).is_none() {
        let mut program = validated(env::current_exe().unwrap());
        program.env(IS_PROGRAM, "1").args(["--exact", thread::current().name().unwrap()]);
        assert!(Desktop::run(&mut program).ends().contains("1 passed"));
        return;
    }
    let app = App::builder("test").size(64, 48).build().unwrap();
    let (device, engine) = (app.device(), app.engine());
    let (cube, log) = (engine.add_model(Mesh::cube()).unwrap(), device.validation_log());
    test(app, cube);
    assert_eq!(log.messages(), [""; 0]);
}

/// Calls `end` in an open pass of the sixth frame, with earlier frames in flight.
fn interrupt(
    app: App,
    cube: Model,
    end: impl Fn(&andesite::gpu::Device) -> Result<()>,
) -> Result<()> {
    app.run(|frame, input| {
        frame.draw(&cube, Mat4::IDENTITY);
        let device = frame.device().clone();
        let _open = frame.scene_pass()?;
        if input.frame_count() == 5 { end(&device) } else { Ok(()) }
    })
}

#[test]
fn an_error_comes_back_from_run() {
    in_a_window(|app, cube| {
        let error = Error::new(ErrorKind::Other, "on purpose");
        assert_eq!(interrupt(app, cube, |_| Err(error.clone())), Err(error));
        assert_eq!(App::new("another").unwrap_err().kind(), ErrorKind::Misuse);
    });
}

#[test]
fn a_panic_goes_on_from_run() {
    in_a_window(|app, cube| {
        let run = || interrupt(app, cube, |_| resume_unwind(Box::new(7_u8)));
        assert_eq!(catch_unwind(AssertUnwindSafe(run)).unwrap_err().downcast_ref(), Some(&7_u8));
    });
}

#[test]
fn a_lost_device_is_an_error_and_a_new_engine_draws() {
    in_a_window(|app, cube| {
        let lost = interrupt(app, cube, |device| {
            device.simulate_loss();
            Ok(())
        });
        assert_eq!(lost.unwrap_err().kind(), ErrorKind::DeviceLost);
        let mut engine = Engine::headless(1, 1).unwrap();
        engine.settings_mut().background = Color::GREEN;
        assert_eq!(engine.frame().unwrap().capture().unwrap().pixels(), [[0, 255, 0, 255]]);
    });
}

#[test]
fn presentation_changes_between_frames() {
    in_a_window(|app, cube| {
        let mut seen = Vec::new();
        app.run(|frame, input| {
            frame.draw(&cube, Mat4::IDENTITY);
            let renderer = frame.commands().renderer();
            let paced = renderer.present_mode() == Some(PresentMode::Fifo);
            let deep = renderer.image_count() >= Some(6);
            seen.push((paced, deep, renderer.frames_in_flight(), renderer.samples()));
            match input.frame_count() {
                0 => input.set_vsync(false),
                1 => input.set_image_count(6),
                2 => input.set_frames_in_flight(1),
                3 => input.set_samples(4),
                _ => input.quit(),
            }
            Ok(())
        })
        .unwrap();
        // A window may have FIFO alone, and a Mac's has at most three images.
        let (paced, deep) = (!met(!seen[1].0, "vsync off"), met(seen[2].1, "six images"));
        let expected = [
            (true, false, 2, 1),
            (paced, false, 2, 1),
            (paced, deep, 2, 1),
            (paced, deep, 1, 1),
            (paced, deep, 1, 4),
        ];
        assert_eq!(seen, expected);
    });
}

#[test]
fn a_lost_surface_is_replaced() {
    in_a_window(|mut app, cube| {
        app.engine_mut().renderer_mut().simulate_surface_loss();
        app.run(|frame, input| {
            frame.draw(&cube, Mat4::IDENTITY);
            assert!(input.frame_count() < 10, "no frame reaches the window");
            if frame.stats().presented {
                input.quit();
            }
            Ok(())
        })
        .unwrap();
    });
}
