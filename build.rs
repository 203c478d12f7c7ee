//! Stops a build that could only fail later, with errors that do not name their cause.

use std::path::{Path, PathBuf};
use std::{env, process::Command};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_GLSL").is_some()
        && let Some(library) = system_shaderc()
        && is_underlinked(&library)
    {
        println!(
            "cargo::error=the feature `glsl` needs shaderc, and {} lacks the libraries that it \
             calls. Run scripts/setup in a checkout of andesite, and set SHADERC_LIB_DIR to the \
             .cargo/shaderc folder that it makes (or to an empty folder, to compile shaderc). If \
             you keep a target folder, then run `cargo clean -p shaderc-sys`. Or go without GLSL \
             at run time, which the command does not need: \
             --no-default-features --features cli,egui-winit,formats,text",
            library.display()
        );
    }
}

/// The static library that shaderc-sys takes from Debian's or Ubuntu's folder, if it takes that.
fn system_shaderc() -> Option<PathBuf> {
    let overrides = ["SHADERC_LIB_DIR", "VULKAN_SDK", "DOCS_RS"];
    overrides.iter().for_each(|name| println!("cargo::rerun-if-env-changed={name}"));
    let is_native = cfg!(target_os = "linux") && env::var("HOST") == env::var("TARGET");
    let folder = PathBuf::from(format!("/usr/lib/{}-linux-gnu", env::consts::ARCH));
    let library = folder.join("libshaderc_combined.a");
    let is_taken = is_native
        && overrides.iter().all(|name| env::var_os(name).is_none())
        && !folder.join("libshaderc_shared.so").exists();
    (is_taken && library.exists()).then_some(library)
}

/// Whether linking it into a shared object, as `shader!` is one, leaves symbols undefined.
fn is_underlinked(library: &Path) -> bool {
    let Some(folder) = env::var_os("OUT_DIR") else { return false };
    let mut link = Command::new("cc");
    link.args(["-shared", "-Wl,-z,defs", "-Wl,-u,shaderc_compile_into_spv"]).arg(library);
    link.args(["-lstdc++", "-lm", "-pthread", "-o"]).arg(Path::new(&folder).join("probe.so"));
    let output = link.env("LC_ALL", "C").output();
    output.is_ok_and(|output| String::from_utf8_lossy(&output.stderr).contains("undefined"))
}
