//! Plain vulkano: one draw for each object or one for all, and the windowed cube of `start`.

mod context;
mod cube;
mod instanced;
mod objects;

use harness::{Result, worker};

fn main() -> Result {
    match worker::arguments().iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["start"] => cube::run(),
        ["driver"] => {
            let name = context::Context::new(Default::default())?.driver_name();
            println!("{}", serde_json::json!(name));
            Ok(())
        }
        [case] => worker::serve(case, objects::Objects::new),
        [case, "instanced"] => worker::serve(case, instanced::Instanced::new),
        _ => Err("usage: with-vulkano CASE [instanced] | start | driver".into()),
    }
}
