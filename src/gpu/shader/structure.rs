//! The rules of SPIR-V that parsing and reflection rely on. vulkano panics where they are broken.

use super::validate::DEVICE_ADDRESSES;
use crate::Result;
use crate::error::{bail, ensure, error};
use foldhash::HashMap;
use vulkano::shader::spirv::{Instruction, Spirv};

const MAGIC: u32 = 0x0723_0203;
const HEADER_WORDS: usize = 5;
/// Two of the specification's universal limits.
const MAX_ID_BOUND: u32 = 0x3F_FFFF;
const MAX_TYPE_DEPTH: u32 = 255;

const SOURCE_EXTENSION: u32 = 4;
const NAME: u32 = 5;
const MEMBER_NAME: u32 = 6;
const MEMORY_MODEL: u32 = 14;
const TYPE_FORWARD_POINTER: u32 = 39;
const FUNCTION: u32 = 54;
const FUNCTION_END: u32 = 56;
const DECORATIONS: [u32; 3] = [71, 332, 5632];
const MEMBER_DECORATIONS: [u32; 2] = [72, 5633];
const GROUP_DECORATIONS: [u32; 3] = [73, 74, 75];

struct Raw<'a> {
    /// The index of its first word.
    at: usize,
    opcode: u32,
    operands: &'a [u32],
}

impl Raw<'_> {
    fn broken(&self, cause: impl std::fmt::Display) -> crate::Error {
        error!(Shader, "the SPIR-V is broken at word {}: {cause}", self.at)
    }

    fn annotates_member(&self) -> bool {
        self.opcode == MEMBER_NAME || MEMBER_DECORATIONS.contains(&self.opcode)
    }

    fn annotates(&self) -> bool {
        self.annotates_member() || self.opcode == NAME || DECORATIONS.contains(&self.opcode)
    }
}

/// The words of a module whose structure is sound. It takes either byte order.
pub(super) fn checked_words(bytes: &[u8]) -> Result<Vec<u32>> {
    let (chunks, rest) = bytes.as_chunks::<4>();
    let read = match chunks.first() {
        Some(&first) if u32::from_le_bytes(first) == MAGIC => u32::from_le_bytes,
        Some(&first) if u32::from_be_bytes(first) == MAGIC => u32::from_be_bytes,
        _ => bail!(
            Shader,
            "this is not SPIR-V: it does not start with the magic number. Compile it with glslc"
        ),
    };
    ensure!(rest.is_empty(), Shader, "the SPIR-V is cut short: it ends inside a word");
    let words = Vec::from_iter(chunks.iter().copied().map(read));
    let instructions = split(&words)?;
    check_sections(&instructions)?;
    check_declarations(&instructions, words[3])?;
    check_references(&words, &instructions)?;
    Ok(words)
}

pub(super) fn parse(words: &[u32]) -> Result<Spirv> {
    Spirv::new(words).map_err(|mistake| match std::error::Error::source(&mistake) {
        Some(cause) => error!(Shader, "the SPIR-V is broken: {cause}"),
        None => error!(Shader, "the SPIR-V is broken: {mistake}"),
    })
}

/// Whether the GLSL that it was compiled from turned on `extension`.
pub(super) fn source_uses(words: &[u32], extension: &str) -> bool {
    split(words).unwrap_or_default().iter().any(|raw| {
        let text = raw.operands.iter().flat_map(|word| word.to_le_bytes());
        raw.opcode == SOURCE_EXTENSION && text.take_while(|&byte| byte != 0).eq(extension.bytes())
    })
}

fn split(words: &[u32]) -> Result<Vec<Raw<'_>>> {
    ensure!(words.len() > HEADER_WORDS, Shader, "the SPIR-V is cut short: it has no instructions");
    let (mut at, mut instructions) = (HEADER_WORDS, Vec::new());
    while at < words.len() {
        let length = (words[at] >> 16) as usize;
        let Some(operands) = words.get(at + 1..at + length) else {
            bail!(Shader, "the SPIR-V is broken or cut short at word {at}");
        };
        instructions.push(Raw { at, opcode: words[at] & 0xFFFF, operands });
        at += length;
    }
    Ok(instructions)
}

fn check_sections(instructions: &[Raw<'_>]) -> Result<()> {
    let (mut in_function, mut has_memory_model) = (false, false);
    for raw in instructions {
        match raw.opcode {
            FUNCTION | FUNCTION_END if in_function == (raw.opcode == FUNCTION) => {
                return Err(raw.broken("its functions overlap"));
            }
            FUNCTION | FUNCTION_END => in_function = !in_function,
            MEMORY_MODEL => has_memory_model |= !in_function,
            TYPE_FORWARD_POINTER => bail!(Unsupported, "{DEVICE_ADDRESSES}"),
            opcode if GROUP_DECORATIONS.contains(&opcode) => {
                bail!(
                    Unsupported,
                    "it has decoration groups. Run `spirv-opt --flatten-decorations`"
                )
            }
            _ => {}
        }
        // A result id is one of the first two operands.
        if raw.operands.iter().take(2).any(|&word| word == u32::MAX) {
            return Err(raw.broken("an id is out of bounds"));
        }
    }
    let ends = instructions.last().is_some_and(|last| last.opcode == FUNCTION_END);
    ensure!(ends, Shader, "the SPIR-V is cut short: its last function has no end");
    ensure!(has_memory_model, Shader, "the SPIR-V is broken: it has no memory model");
    Ok(())
}

/// Declarations refer only to earlier ones, so that reflection cannot go round in circles.
fn check_declarations(instructions: &[Raw<'_>], bound: u32) -> Result<()> {
    ensure!(bound <= MAX_ID_BOUND, Shader, "the SPIR-V is broken: its id bound is {bound}");
    let (mut depths, mut widths) = (HashMap::default(), HashMap::default());
    for raw in instructions {
        let (id, parts): (_, &[u32]) = match (raw.opcode, raw.operands) {
            // Int and float.
            (21, &[id, width @ (8 | 16 | 32 | 64), 0 | 1])
            | (22, &[id, width @ (16 | 32 | 64)]) => {
                widths.insert(id, width);
                (id, &[])
            }
            (21 | 22, _) => return Err(raw.broken("there is no such type of number")),
            // Void, bool and sampler.
            (19 | 20 | 26, [id, ..]) => (*id, &[]),
            // Vector, matrix, image, sampled image and runtime array.
            (23..=25 | 27 | 29, [id, element, ..]) => (*id, std::slice::from_ref(element)),
            // Array, struct and function type.
            (28 | 30 | 33, [id, parts @ ..]) => (*id, parts),
            // Pointer.
            (32, [id, _storage, pointee]) => (*id, std::slice::from_ref(pointee)),
            // A constant, or a specialisation constant, that is a number.
            (43 | 50, [kind, _, value @ ..])
                if widths
                    .get(kind)
                    .is_none_or(|bits| bits.div_ceil(32) as usize != value.len()) =>
            {
                return Err(raw.broken("a constant does not fit its type"));
            }
            // Undefined values, constants and variables.
            (1 | 41..=52 | 59, [kind, id, ..]) => (*id, std::slice::from_ref(kind)),
            _ => continue,
        };
        let mut depth = 0;
        for part in parts {
            let missing = || raw.broken(format_args!("id {part} has not been declared"));
            depth = depth.max(depths.get(part).ok_or_else(missing)? + 1);
        }
        if id == 0 || id >= bound || depth > MAX_TYPE_DEPTH || depths.insert(id, depth).is_some() {
            return Err(raw.broken(format_args!("it cannot declare id {id}")));
        }
    }
    Ok(())
}

/// Entry points and annotations refer to things that exist. Those are found by parsing the module
/// without its annotations.
fn check_references(words: &[u32], instructions: &[Raw<'_>]) -> Result<()> {
    let mut bare = words[..HEADER_WORDS].to_vec();
    for raw in instructions.iter().filter(|raw| !raw.annotates()) {
        bare.extend(&words[raw.at..=raw.at + raw.operands.len()]);
    }
    let spirv = parse(&bare)?;
    let code = spirv.functions().values().flat_map(|function| function.instructions());
    let globals = [spirv.types(), spirv.constants(), spirv.global_variables()];
    let members = HashMap::from_iter(globals.into_iter().flatten().chain(code).filter_map(|one| {
        let count = match one {
            Instruction::TypeStruct { member_types, .. } => member_types.len(),
            _ => 0,
        };
        Some((one.result_id()?.as_raw(), count))
    }));
    for raw in instructions.iter().filter(|raw| raw.annotates() && raw.opcode != NAME) {
        let count = raw.operands.first().and_then(|target| members.get(target));
        let is_member = |&count| raw.operands.get(1).is_some_and(|&index| (index as usize) < count);
        if !count.is_some_and(|count| !raw.annotates_member() || is_member(count)) {
            return Err(raw.broken("it describes something that does not exist"));
        }
    }
    for entry in spirv.entry_points() {
        if let Instruction::EntryPoint { entry_point, name, .. } = entry {
            let exists = spirv.functions().contains_key(entry_point);
            ensure!(exists, Shader, "the SPIR-V is broken or cut short: `{name}` has no code");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::reflect;
    use super::*;

    const MODULES: [&[u8]; 2] = [
        include_bytes!("../../../shaders/spirv/deformed.vert.spv"),
        include_bytes!("../../../shaders/spirv/tone_map.frag.spv"),
    ];

    /// All that happens to a module before the driver sees it, with no `spirv-val` and with
    /// nothing to catch a panic.
    fn inspect(bytes: &[u8]) -> Result<usize> {
        Ok(reflect::entry_points(&parse(&checked_words(bytes)?)?).len())
    }

    #[test]
    fn damaged_modules_never_panic() {
        let mut state = 1u64;
        let mut below = |limit: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % limit
        };
        for module in MODULES {
            assert_eq!(inspect(module), Ok(1));
            let mut refused = 0;
            for _ in 0..1500 {
                let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(module);
                let at = below(words.len());
                words[at] = match below(4) {
                    0 => words[at] ^ 1 << below(32),
                    1 => below(words[3] as usize) as u32,
                    2 => words[below(words.len())],
                    _ => [0, u32::MAX][below(2)],
                };
                refused += usize::from(inspect(bytemuck::cast_slice(&words)).is_err());
            }
            assert!(refused > 300, "only {refused} were refused");
        }
    }
}
