//! The features that came after Vulkan 1.0, and the rarer parts of 1.0.

mod compressed;
mod transient;

use crate::support::*;

#[track_caller]
fn misuse<T>(result: Result<T>, message: &str) {
    assert_error(result, ErrorKind::Misuse, message);
}

#[track_caller]
fn unsupported<T>(result: Result<T>, message: &str) {
    assert_error(result, ErrorKind::Unsupported, message);
}
