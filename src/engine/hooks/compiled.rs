//! Users' shaders that are compiled ahead of time.
//!
//! The bytes are `MAGIC`, then sections that each start with their length as a little-endian
//! `u32`: the user's source, and for each stage a hash of its whole GLSL and its SPIR-V. The SPIR-V
//! is a cache. Where the hash differs, as after an upgrade, the source is compiled again.

use super::includes;
use super::link::Stage;
use super::source::Source;
use crate::error::error;
use crate::gpu::GlslCompiler;
use crate::{FileWatch, Result};
use std::path::Path;

const MAGIC: &[u8] = b"andesite shader\n";

/// Compiles the file of a material or an effect, for a program that is built without the cargo
/// feature `glsl`. This call needs that feature, but no GPU, so it suits a build script.
///
/// Give the result to [`Engine::add_shader`](crate::engine::Engine::add_shader) or
/// [`add_effect`](crate::engine::Engine::add_effect), through `include_bytes!`. It fits the release
/// of andesite that made it. A later one compiles the source in it again, if it has `glsl`.
///
/// # Errors
///
/// `Io` if a file cannot be read, `Shader` if it does not compile, and `Unsupported` if this build
/// lacks `glsl`.
pub fn compile_shader(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let source = Source::parse(includes::read(path.as_ref(), &mut FileWatch::new())?)?;
    source.check_kind(source.kind)?;
    source.check_spelling()?;
    let mut bytes = MAGIC.to_vec();
    let mut add = |section: &[u8]| {
        bytes.extend((section.len() as u32).to_le_bytes());
        bytes.extend(section);
    };
    add(source.text.as_bytes());
    for &stage in Stage::all(source.kind) {
        let glsl = source.link(stage);
        add(&hash(&glsl));
        add(&GlslCompiler::new()
            .compile(stage.shader_stage(), &glsl)
            .map_err(|error| source.explain(&error))?);
    }
    Ok(bytes)
}

/// FNV-1a, which is the same in every build.
fn hash(text: &str) -> [u8; 8] {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, step).to_le_bytes()
}

/// The SPIR-V of the stages that still fit.
pub(super) type Modules = Vec<(Stage, &'static [u8])>;

pub(super) fn open(bytes: &'static [u8]) -> Result<(Source, Modules)> {
    let damaged =
        || error!(InvalidData, "the bytes are not what `compile_shader` gives, or are cut off");
    let mut rest = bytes.strip_prefix(MAGIC).ok_or_else(damaged)?;
    let mut sections = Vec::new();
    while !rest.is_empty() {
        let (len, after) = rest.split_first_chunk().ok_or_else(damaged)?;
        let section;
        (section, rest) =
            after.split_at_checked(u32::from_le_bytes(*len) as usize).ok_or_else(damaged)?;
        sections.push(section);
    }
    let (text, stages) = sections.split_first().ok_or_else(damaged)?;
    let source = Source::parse(String::from_utf8_lossy(text).into())?;
    let fitting = Stage::all(source.kind).iter().filter_map(|&stage| {
        let wanted = hash(&source.link(stage));
        stages.chunks_exact(2).find(|pair| pair[0] == wanted).map(|pair| (stage, pair[1]))
    });
    let modules = fitting.collect();
    Ok((source, modules))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn the_built_in_effects_are_not_stale() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders");
        let files = Vec::from_iter(fs::read_dir(folder.join("effects")).unwrap());
        assert!(files.len() >= 4);
        for path in files.into_iter().map(|entry| entry.unwrap().path()) {
            let compiled =
                folder.join("spirv").join(path.with_extension("effect").file_name().unwrap());
            let (source, modules) = open(fs::read(compiled).unwrap().leak()).unwrap();
            let text = includes::read(&path, &mut FileWatch::new()).unwrap();
            assert!(
                source.text == text && modules.len() == 1,
                "{path:?} is stale: run scripts/shaders"
            );
        }
    }

    #[test]
    fn bytes_that_are_cut_off_anywhere_give_an_error_or_no_module() {
        let whole = include_bytes!("../../../shaders/spirv/fog.effect");
        for len in 0..whole.len() {
            assert!(open(&whole[..len]).map_or(true, |(_, modules)| modules.is_empty()), "{len}");
        }
    }
}
