//! The command, `App` and the examples, run as the programs that users run.

#[allow(dead_code)]
#[path = "../gpu/branches.rs"]
mod branches;
#[cfg(target_os = "linux")]
mod callbacks;
mod command;
mod examples;
mod exporters;
mod inspection;
mod models;
mod painter;
mod programs;
mod support;
#[cfg(target_os = "linux")]
mod wayland;
#[cfg(target_os = "linux")]
mod windowed;
#[cfg(target_os = "linux")]
mod x11;
