//! What the contenders share: the scenes, the clock, and the protocol that `compare` drives them
//! with. Each contender is a binary of its own, so that none shares a heap or a driver with another.

pub mod clock;
pub mod instancing;
pub mod lit;
pub mod png;
pub mod random;
pub mod scene;
mod threads;
pub mod worker;

/// Any failure ends the benchmark, so its message is all that matters.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A GLB file. The length of `binary` is a multiple of four.
pub fn glb(document: &serde_json::Value, binary: &[u8]) -> Vec<u8> {
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |value: usize| (value as u32).to_le_bytes();
    let header =
        [*b"glTF", word(2), word(28 + text.len() + binary.len()), word(text.len()), *b"JSON"];
    [header.as_flattened(), &text, &word(binary.len()), b"BIN\0", binary].concat()
}

/// The bytes of a shader in `shaders/`, as compiled by the build script.
#[macro_export]
macro_rules! spirv {
    ($name:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".spv"))
    };
}
