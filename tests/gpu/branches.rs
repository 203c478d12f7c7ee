//! Tests of what not every GPU can do. Where it can, the real branch runs. Where it cannot, the
//! refusal must be clear. `scripts/branches` checks that each real branch ran on some driver.

use andesite::gpu::{Device, Feature};
use andesite::{ErrorKind, Result};
use std::{env, fs::OpenOptions, io::Write, panic::Location};

/// On a GPU with all of `features`, `test` must succeed. On any other it must fail as
/// `Unsupported`, and name a feature that is missing.
#[track_caller]
pub fn needs(device: &Device, features: &[Feature], test: impl FnOnce() -> Result<()>) {
    let missing = Vec::from_iter(features.iter().filter(|&&feature| !device.has(feature)));
    let names = Vec::from_iter(missing.iter().map(|feature| format!("{feature:?}")));
    judge(test(), &names);
    for feature in features.iter().filter(|it| missing.is_empty() || missing.contains(it)) {
        met(missing.is_empty(), &format!("{feature:?}"));
    }
}

/// As [`needs`], for a format or a limit. Unless `is_offered`, the error must contain `name`.
#[track_caller]
pub fn needs_support(is_offered: bool, name: &str, test: impl FnOnce() -> Result<()>) {
    judge(test(), &Vec::from_iter((!is_offered).then(|| name.to_owned())));
    met(is_offered, name);
}

/// Whether the GPU has `feature`, for a test that asserts one thing with it and another without.
#[track_caller]
pub fn offers(device: &Device, feature: Feature) -> bool {
    met(device.has(feature), &format!("{feature:?}"))
}

/// Records whether the driver granted a wish that it may refuse, and passes that on.
#[track_caller]
pub fn met(is_granted: bool, wish: &str) -> bool {
    note(if is_granted { "ran" } else { "missed" }, wish);
    is_granted
}

#[track_caller]
fn judge(outcome: Result<()>, missing: &[String]) {
    match outcome {
        Ok(()) => assert!(missing.is_empty(), "it succeeded on a GPU that lacks {missing:?}"),
        Err(error) => assert!(
            error.kind() == ErrorKind::Unsupported
                && missing.iter().any(|name| error.to_string().contains(name)),
            "on a GPU that lacks {missing:?}, it failed as {:?}: {error}",
            error.kind()
        ),
    }
}

/// Adds a line to the record that `scripts/branches` reads, if one is kept.
#[track_caller]
pub fn note(verdict: &str, subject: &str) {
    let Some(path) = env::var_os("ANDESITE_TEST_BRANCHES") else { return };
    let line = format!("{verdict}\t{subject}\t{}\n", Location::caller());
    let mut record = OpenOptions::new().create(true).append(true).open(path).unwrap();
    // In one write, since other tests append at the same time.
    record.write_all(line.as_bytes()).unwrap();
}
