#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // The header's last word has no meaning, so it serves as the specialisation constants.
    let constant = data.get(16..20).map(|word| u32::from_le_bytes(word.try_into().unwrap()));
    let _ = andesite::gpu::guard_spirv(data, constant.filter(|&value| value != 0));
});
