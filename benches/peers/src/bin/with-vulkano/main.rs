//! Plain vulkano: one draw for each object, and the windowed cube of the `start` case.

mod context;
mod cube;
mod objects;

use peers::{Result, worker};

fn main() -> Result {
    match worker::arguments().concat().as_str() {
        "start" => cube::run(),
        case => worker::serve(case, objects::Objects::new),
    }
}
