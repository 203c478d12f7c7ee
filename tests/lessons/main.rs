//! Runs each lesson as a program, presses its keys, and checks what it draws against geometry and
//! colours that are worked out here, on the CPU. Then the same for the accounts of frames.

mod explain;
mod flat;
mod frames;
mod lacking;
mod oracle;
mod solid;
mod sources;
#[allow(dead_code)]
#[path = "../app/support.rs"]
mod support;
#[cfg(target_os = "linux")]
mod windowed;
#[cfg(target_os = "linux")]
#[allow(dead_code)]
#[path = "../app/x11.rs"]
mod x11;

use andesite::Picture;
use support::{example, screenshot};

/// What a lesson shows at one second, after these keys.
#[track_caller]
fn shot(lesson: &str, keys: &str) -> Picture {
    screenshot(&mut example(lesson), keys).0
}

/// That picture, and the account of a frame.
#[track_caller]
fn explained(lesson: &str, keys: &str) -> (Picture, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.txt");
    let (picture, _) = screenshot(example(lesson).env("ANDESITE_EXPLAIN", &path), keys);
    (picture, std::fs::read_to_string(path).unwrap())
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| match rest.split_once(part) {
        Some((_, after)) => after,
        None => panic!("{part:?} is missing, or out of order, in:\n{text}"),
    });
}
