//! Running programs and measuring their pictures.

use andesite::{Picture, asset::Texture};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{env, fs, ops::Range, thread};

pub type Pixel = [u8; 4];

pub fn andesite() -> Command {
    validated(env!("CARGO_BIN_EXE_andesite").into())
}

/// `cargo test` builds the examples into a folder beside the test's own. With `--tests` or
/// `--test` it does not, so then they are built here.
pub fn example(name: &str) -> Command {
    static BUILDING: Mutex<()> = Mutex::new(());
    let test = env::current_exe().unwrap();
    let folder = test.ancestors().find(|folder| folder.join("examples").is_dir()).unwrap();
    let program = folder.join(format!("examples/{name}{}", env::consts::EXE_SUFFIX));
    let _alone = BUILDING.lock().unwrap_or_else(PoisonError::into_inner);
    if is_fresh(&program) != Some(true) {
        build_example(name);
    }
    validated(program)
}

/// Whether it is newer than each source that cargo lists for it.
fn is_fresh(program: &Path) -> Option<bool> {
    let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    let built = modified(program)?;
    let rule = fs::read_to_string(program.with_extension("d")).ok()?.replace("\\ ", "\0");
    let mut sources = rule.split_once(": ")?.1.split_whitespace().map(|it| it.replace('\0', " "));
    Some(sources.all(|source| modified(source.as_ref()).is_some_and(|time| time <= built)))
}

fn build_example(name: &str) {
    // With this test's own features, the library need not be built again.
    macro_rules! enabled {
        ($($name:literal)*) => { [$(if cfg!(feature = $name) { $name } else { "" }),*].join(" ") };
    }
    let features = enabled!(
        "default" "cli" "egui-winit" "glsl" "wgsl" "text" "formats" "draco" "meshopt" "basisu"
        "webp" "tiff" "sdl-example"
    );
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR"));
    cargo.args(["build", "--example", name, "--no-default-features", "--features", &features]);
    cargo.arg("--target-dir").arg(Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap());
    let output = cargo.args((!cfg!(debug_assertions)).then_some("--release")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

pub fn validated(program: PathBuf) -> Command {
    let mut command = Command::new(program);
    for name in [
        "DISPLAY",
        "WAYLAND_DISPLAY",
        "WAYLAND_SOCKET",
        "ANDESITE_SCREENSHOT",
        "ANDESITE_KEYS",
        "ANDESITE_EXPLAIN",
    ] {
        command.env_remove(name);
    }
    command.env("ANDESITE_VALIDATION", "1");
    command
}

pub fn assert_clean(log: &str) {
    for mark in ["panicked", "VUID-", "SYNC-HAZARD", "UNASSIGNED-"] {
        assert!(!log.contains(mark), "{log}");
    }
}

/// Ends with the test.
pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self(
            command
                .spawn()
                .unwrap_or_else(|cause| panic!("{command:?}: {cause}; scripts/test installs it")),
        )
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Asked politely, Xvfb removes its socket.
        if let Ok(None) = self.0.try_wait() {
            let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
            let _ = self.0.wait();
        }
    }
}

/// Polls for up to a minute.
pub fn wait_for<T>(mut probe: impl FnMut() -> Option<T>) -> Option<T> {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        match probe() {
            None if Instant::now() < deadline => thread::sleep(Duration::from_millis(100)),
            found => return found,
        }
    }
}

pub struct Ran {
    pub stdout: String,
    pub stderr: String,
}

/// Runs to the end, and checks the exit status and that validation found nothing.
#[track_caller]
pub fn exits(status: i32, command: &mut Command) -> Ran {
    let Output { status: found, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] =
        [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_clean(&stdout);
    assert_clean(&stderr);
    assert_eq!(found.code(), Some(status), "{command:?}\n{stdout}{stderr}");
    Ran { stdout, stderr }
}

#[track_caller]
pub fn screenshot(command: &mut Command, keys: &str) -> (Picture, Ran) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("screenshot.png");
    let ran = exits(0, command.env("ANDESITE_SCREENSHOT", &path).env("ANDESITE_KEYS", keys));
    (open(&path), ran)
}

#[track_caller]
pub fn open(path: &Path) -> Picture {
    let texture = Texture::load(path).unwrap();
    Picture::new(texture.width(), texture.height(), texture.pixels().to_vec()).unwrap()
}

pub fn middle(picture: &Picture) -> Pixel {
    picture.pixel(picture.width() / 2, picture.height() / 2)
}

pub fn count(picture: &Picture, test: impl Fn(Pixel) -> bool) -> usize {
    count_in(picture, 0..picture.width(), test)
}

pub fn count_in(picture: &Picture, columns: Range<u32>, test: impl Fn(Pixel) -> bool) -> usize {
    columns.map(|x| (0..picture.height()).filter(|&y| test(picture.pixel(x, y))).count()).sum()
}

/// Whether one channel clearly outweighs the other two.
fn leads(pixel: Pixel, channel: usize) -> bool {
    (0..3).all(|other| other == channel || i32::from(pixel[channel]) > i32::from(pixel[other]) + 25)
}

pub fn reddish(pixel: Pixel) -> bool {
    leads(pixel, 0)
}

pub fn greenish(pixel: Pixel) -> bool {
    leads(pixel, 1)
}

pub fn bluish(pixel: Pixel) -> bool {
    leads(pixel, 2)
}

#[track_caller]
pub fn assert_near(found: usize, expected: f32, tolerance: f32) {
    assert!((found as f32 / expected - 1.0).abs() <= tolerance, "{found} is not about {expected}");
}
