//! The cube under a Wayland compositor.

use crate::support::*;
use std::process::{Command, Stdio};
use std::{fs, thread, time::Duration};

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
    let options = "--backend=headless-backend.so --use-pixman --socket=test --debug --width=1000 \
                   --height=720";
    let settings =
        "[shell]\nstartup-animation=none\npanel-position=none\nbackground-color=0xff000000";
    fs::write(folder.path().join("weston.ini"), format!("{settings}\n")).unwrap();
    let mut weston = in_session(Command::new("weston"));
    let _weston =
        Process::start(weston.env("XDG_CONFIG_HOME", folder.path()).args(options.split(' ')));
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
        Some(count(&picture, reddish)).filter(|area| (50_000..150_000).contains(area))
    };
    let first = wait_for(sees_cube);
    // By then the frame rate has changed the title bar, which winit draws itself here.
    thread::sleep(Duration::from_millis(1200));
    let later = wait_for(|| sees_cube().filter(|&area| first.is_none_or(|first| first != area)));
    let log = fs::read_to_string(log).unwrap();
    assert!(first.is_some() && later.is_some() && cube.0.try_wait().unwrap().is_none(), "{log}");
    assert_clean(&log);
}
