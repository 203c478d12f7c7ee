use andesite::asset::{self, LoadOptions};
fn main() -> peers::Result { let path = &peers::worker::arguments()[1];
peers::worker::report_load(
            || Ok(asset::load(path, &LoadOptions::new())?),
            |model| model.primitives().map(|primitive| primitive.mesh().triangle_count()).sum(),
        )}
