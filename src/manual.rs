//! Compiles the code in the README and the docs as doctests.

macro_rules! pages {
    ($($name:ident $path:literal,)*) => { $(#[doc = include_str!($path)] mod $name {})* };
}

pages! {
    readme "../README.md",
    embedding "../docs/embedding.md",
    engine "../docs/engine.md",
    explain "../docs/explain.md",
    materials "../docs/materials.md",
    formats "../docs/formats.md",
    gltf "../docs/gltf.md",
    lessons "../docs/lessons.md",
    gpu "../docs/gpu.md",
    shaders "../docs/shaders.md",
    gpu_features "../docs/gpu-features.md",
}
