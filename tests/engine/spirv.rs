//! The committed SPIR-V is what the GLSL compiles to.

use std::fs;
use std::path::Path;

/// The POSIX `cksum` that scripts/shaders records.
fn checksum(bytes: &[u8]) -> u32 {
    let length = (0..8).map(|byte| bytes.len() as u64 >> (8 * byte)).take_while(|&rest| rest > 0);
    !bytes.iter().copied().chain(length.map(|rest| rest as u8)).fold(0, |crc, byte| {
        let step = |crc: u32, _| (crc << 1) ^ ((crc >> 31) * 0x04c1_1db7);
        (0..8).fold(crc ^ (u32::from(byte) << 24), step)
    })
}

#[test]
fn no_committed_module_is_stale() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders");
    let names =
        fs::read_dir(&folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    let sources = Vec::from_iter(
        names.filter(|name| [".vert", ".frag", ".comp"].iter().any(|end| name.ends_with(end))),
    );
    assert!(sources.len() > 10);
    for source in sources {
        let advice = format!("the SPIR-V of {source} is stale: run scripts/shaders");
        let record =
            fs::read_to_string(folder.join(format!("spirv/{source}.hash"))).expect(&advice);
        assert!(
            record.contains(&source) && folder.join(format!("spirv/{source}.spv")).exists(),
            "{advice}"
        );
        for line in record.lines() {
            let words = Vec::from_iter(line.split_whitespace());
            let text =
                fs::read_to_string(folder.join(words[2])).expect(&advice).replace("\r\n", "\n");
            assert_eq!(checksum(text.as_bytes()).to_string(), words[0], "{advice}");
        }
    }
}
