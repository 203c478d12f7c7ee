//! Runs each lesson as a program, presses its keys, and checks what it draws against geometry and
//! colours that are worked out here, on the CPU. Then the same for the accounts of frames.

#[allow(dead_code)]
#[path = "../gpu/branches.rs"]
mod branches;
mod explain;
mod explain_details;
mod flat;
mod frames;
mod lacking;
mod oracle;
mod path_tracer;
mod resources;
mod solid;
mod sources;
#[allow(dead_code)]
#[path = "../app/support.rs"]
mod support;
mod techniques;
#[cfg(target_os = "linux")]
mod windowed;
#[cfg(target_os = "linux")]
#[allow(dead_code)]
#[path = "../app/x11.rs"]
mod x11;

use andesite::Picture;
use andesite::gpu::{Device, Feature};
use std::process::Command;
use support::{example, exits, screenshot};

/// Whether the GPU that the lessons pick has `feature`.
#[track_caller]
fn offers(feature: Feature) -> bool {
    branches::offers(&Device::builder().validation(false).build().unwrap(), feature)
}

/// Whether `lesson` can run. If the GPU lacks `feature`, it must end by naming it.
#[track_caller]
fn runs(lesson: &str, feature: Feature) -> bool {
    offers(feature) || {
        let message = exits(1, example(lesson).env("ANDESITE_SCREENSHOT", "unused.png")).stderr;
        assert!(message.contains(&format!("{feature:?}")), "{message}");
        false
    }
}

/// As `runs`, for a lesson that takes a missing feature for no failure.
#[track_caller]
fn runs_or_declines(lesson: &str, features: &[Feature]) -> bool {
    let device = Device::builder().validation(false).build().unwrap();
    let Some(missing) = features.iter().find(|&&one| !branches::offers(&device, one)) else {
        return true;
    };
    assert_declines(&mut example(lesson), &format!("{missing:?}"));
    false
}

/// It names what is `missing`, draws nothing, and exits with 0.
#[track_caller]
fn assert_declines(lesson: &mut Command, missing: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("never.png");
    let message = exits(0, lesson.env("ANDESITE_SCREENSHOT", &path)).stderr;
    assert!(message.contains("needs") && message.contains(missing) && !path.exists(), "{message}");
}

/// What `lesson` shows after `keys`. If the GPU lacks `feature`, it must print `excuse` instead.
#[track_caller]
fn shot_with(feature: Feature, lesson: &str, keys: &str, excuse: &str) -> Option<Picture> {
    let (picture, ran) = screenshot(&mut example(lesson), keys);
    let (output, is_offered) = (ran.stdout + &ran.stderr, offers(feature));
    assert_eq!(output.contains(excuse), !is_offered, "{output}");
    is_offered.then_some(picture)
}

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
