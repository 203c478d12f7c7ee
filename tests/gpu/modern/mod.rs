//! The features that came after Vulkan 1.0, and the rarer parts of 1.0.

mod barriers;
mod bindless;
mod compressed;
mod formatless;
mod futures;
mod indirect;
mod meshes;
mod rays;
mod regions;
mod state;
mod transient;
mod views;

use crate::support::*;

#[track_caller]
fn misuse<T>(result: Result<T>, message: &str) {
    assert_error(result, ErrorKind::Misuse, message);
}

#[track_caller]
fn unsupported<T>(result: Result<T>, message: &str) {
    assert_error(result, ErrorKind::Unsupported, message);
}
