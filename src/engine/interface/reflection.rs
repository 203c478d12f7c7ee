//! Holds the blocks and constants to what the shipped SPIR-V declares.

use super::blocks::BLOCKS;
use super::constant;
use rspirv::dr::{Instruction, Module, Operand, load_bytes};
use rspirv::spirv::{Decoration, Op};
use std::{fs, path::Path};

/// The engine's own, and the SPIR-V that ends each compiled effect.
fn modules() -> Vec<Module> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders/spirv");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_foreign = |name: &str| ["ui.", "present."].iter().any(|start| name.starts_with(start));
    let paths = paths.filter(|path| !is_foreign(path.file_name().unwrap().to_str().unwrap()));
    Vec::from_iter(paths.filter_map(|path| {
        let bytes = fs::read(path).unwrap();
        let start = bytes.windows(4).position(|it| it == 0x0723_0203_u32.to_le_bytes())?;
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(&bytes[start..]);
        Some(load_bytes(bytemuck::cast_slice(&words)).unwrap())
    }))
}

/// The operands of each `op` about `id`, after that id.
fn about<'a>(list: &'a [Instruction], op: Op, id: &Operand) -> impl Iterator<Item = &'a [Operand]> {
    let matching = list.iter().filter(move |it| it.class.opcode == op && it.operands[0] == *id);
    matching.map(|it| &it.operands[1..])
}

fn named<'a>(module: &'a Module, name: &str) -> impl Iterator<Item = &'a Operand> {
    let names = module.debug_names.iter().filter(|it| it.class.opcode == Op::Name);
    names.filter(move |it| it.operands[1].unwrap_literal_string() == name).map(|it| &it.operands[0])
}

#[test]
fn every_block_has_the_fields_and_offsets_of_its_glsl() {
    let modules = modules();
    for &(name, fields) in BLOCKS {
        let mut seen = 0;
        for module in &modules {
            for id in named(module, name) {
                let members = about(&module.debug_names, Op::MemberName, id);
                let offsets = about(&module.annotations, Op::MemberDecorate, id)
                    .filter(|it| it[1] == Operand::Decoration(Decoration::Offset));
                let found = Vec::from_iter(members.zip(offsets).map(|(member, offset)| {
                    (member[1].unwrap_literal_string(), offset[2].unwrap_literal_bit32() as usize)
                }));
                // A struct has a second type for variables, which has no offsets.
                assert!(found.is_empty() || found == fields, "{name}: {found:?}, not {fields:?}");
                seen += found.len();
            }
        }
        assert!(seen > 0, "no shader has {name}");
    }
}

#[test]
fn every_constant_has_the_id_of_its_glsl() {
    let modules = modules();
    for &(name, expected) in constant::ALL {
        let ids = Vec::from_iter(modules.iter().flat_map(|module| {
            named(module, name).flat_map(|id| about(&module.annotations, Op::Decorate, id))
        }));
        let wanted = [Operand::Decoration(Decoration::SpecId), Operand::LiteralBit32(expected)];
        assert!(!ids.is_empty() && ids.iter().all(|it| **it == wanted), "{name}: {ids:?}");
    }
}
