//! wgpu on Vulkan: one draw for each object, or one for all.

mod context;
mod instanced;
mod objects;

use harness::{Result, worker};

fn main() -> Result {
    match worker::arguments().iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [case] => worker::serve(case, objects::Objects::new),
        [case, "instanced"] => worker::serve(case, instanced::Instanced::new),
        _ => Err("usage: with-wgpu CASE [instanced]".into()),
    }
}
