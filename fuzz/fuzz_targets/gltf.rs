#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| andesite_fuzz::check("a.gltf", data, andesite_fuzz::MTL));
