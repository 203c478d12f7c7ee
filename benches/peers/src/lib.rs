//! What the contenders share: the scenes, the clock, and the protocol that `compare` drives them
//! with. Each contender is a binary of its own, so that none shares a heap or a driver with another.

pub mod clock;
pub mod png;
pub mod random;
pub mod scene;
pub mod worker;

/// Any failure ends the benchmark, so its message is all that matters.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The bytes of a shader in `shaders/`, as compiled by the build script.
#[macro_export]
macro_rules! spirv {
    ($name:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".spv"))
    };
}
