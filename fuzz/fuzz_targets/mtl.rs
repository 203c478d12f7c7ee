#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| andesite_fuzz::check("a.obj", andesite_fuzz::OBJ, data));
