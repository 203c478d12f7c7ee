//! Loads an OBJ with tobj, into what a renderer needs: triangles, and one index for each vertex.

use harness::{Result, worker};

fn main() -> Result {
    let [_, path] = &worker::arguments()[..] else {
        return Err("usage: with-tobj load FILE".into());
    };
    worker::report_load(
        || Ok(tobj::load_obj(path, &tobj::GPU_LOAD_OPTIONS)?.0),
        |models| models.iter().map(|model| model.mesh.indices.len() / 3).sum(),
    )
}
