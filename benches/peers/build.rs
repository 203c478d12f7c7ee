//! Compiles the peers' GLSL with `glslc`, so that no contender compiles shaders while it is timed.

use std::{env, fs, path::Path, process::Command};

fn main() {
    println!("cargo::rerun-if-changed=shaders");
    let out = env::var("OUT_DIR").expect("cargo sets OUT_DIR");
    for entry in fs::read_dir("shaders").expect("shaders/ is readable") {
        let source = entry.expect("shaders/ is readable").path();
        let name = source.file_name().expect("a file has a name").display();
        let status = Command::new("glslc")
            .arg("-O")
            .arg(&source)
            .arg("-o")
            .arg(Path::new(&out).join(format!("{name}.spv")))
            .status()
            .expect("glslc is needed: install the package `glslc` or the Vulkan SDK");
        assert!(status.success(), "glslc refused {name}");
    }
}
