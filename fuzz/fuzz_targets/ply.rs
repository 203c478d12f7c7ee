#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| andesite_fuzz::check("a.ply", data, andesite_fuzz::MTL));
