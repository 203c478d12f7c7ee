#![no_main]

// A panic in another crate's decoder is caught and becomes an error, so only one that escapes counts.
libfuzzer_sys::fuzz_target!(
    init: std::panic::set_hook(Box::new(|panic| eprintln!("{panic}"))),
    |data: &[u8]| andesite_fuzz::check_image(data)
);
