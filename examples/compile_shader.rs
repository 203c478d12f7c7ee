//! Compiles materials and effects ahead of time, for a program without the cargo feature `glsl`.
//! A build script would make the same call.
//!
//!     cargo run --example compile_shader -- flag.glsl flag.shader [SOURCE OUTPUT]...

fn main() -> andesite::Result<()> {
    let paths = Vec::from_iter(std::env::args_os().skip(1));
    if paths.is_empty() || paths.len() % 2 != 0 {
        eprintln!("usage: compile_shader SOURCE OUTPUT [SOURCE OUTPUT]...");
        std::process::exit(2);
    }
    for pair in paths.chunks(2) {
        std::fs::write(&pair[1], andesite::engine::compile_shader(&pair[0])?)?;
    }
    Ok(())
}
