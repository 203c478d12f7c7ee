//! The cube under a Wayland compositor.

use crate::support::*;
use std::fs;
use std::process::{Command, Stdio};

#[test]
fn the_cube_spins_under_weston() {
    let folder = tempfile::tempdir().unwrap();
    let in_session = |mut command: Command| {
        command.current_dir(&folder).env("WAYLAND_DISPLAY", "test");
        command.env("XDG_RUNTIME_DIR", folder.path()).env("XDG_PICTURES_DIR", folder.path());
        command.stdout(Stdio::null()).stderr(Stdio::null());
        command
    };
    // `--debug` lets a client take screenshots.
    let options = "--backend=headless-backend.so --use-pixman --no-config --socket=test --debug \
                   --shell=kiosk-shell.so --width=320 --height=240";
    let _weston = Process::start(in_session(Command::new("weston")).args(options.split(' ')));
    wait_for(|| folder.path().join("test").exists().then_some(())).expect("weston's socket");
    let log = folder.path().join("log");
    let mut cube =
        Process::start(in_session(example("cube")).stderr(fs::File::create(&log).unwrap()));

    let sees_cube = || {
        in_session(Command::new("weston-screenshooter")).status().unwrap();
        let mut files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let path = files.find(|path| path.extension().is_some_and(|ending| ending == "png"))?;
        let picture = open(&path);
        fs::remove_file(path).unwrap();
        // The shell makes it fill the screen, so the swapchain has had to follow a resize.
        (reddish(middle(&picture)) && !reddish(picture.pixel(310, 230))).then_some(picture)
    };
    let first = wait_for(sees_cube);
    let later = wait_for(|| sees_cube().filter(|picture| Some(picture) != first.as_ref()));
    let log = fs::read_to_string(log).unwrap();
    assert!(first.is_some() && later.is_some() && cube.0.try_wait().unwrap().is_none(), "{log}");
    assert_clean(&log);
}
