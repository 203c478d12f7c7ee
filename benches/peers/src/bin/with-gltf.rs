//! Loads a GLB with `gltf::import`, which parses it and decodes its images but reads no accessor.

use harness::{Result, worker};

fn main() -> Result {
    let [_, path] = &worker::arguments()[..] else {
        return Err("usage: with-gltf load FILE".into());
    };
    worker::report_load(
        || Ok(gltf::import(path)?),
        |(document, _, _)| {
            let primitives = document.meshes().flat_map(|mesh| mesh.primitives());
            primitives.filter_map(|primitive| Some(primitive.indices()?.count() / 3)).sum()
        },
    )
}
