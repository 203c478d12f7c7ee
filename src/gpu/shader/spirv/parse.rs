//! Reads a module, and checks the structure that every later pass relies on.

use super::{Id, Instruction, MAGIC, MAX_ID_BOUND, Module, Op, section};
use crate::Result;
use crate::error::{bail, ensure, error};
use foldhash::{HashMap, HashSet};

const HEADER_WORDS: usize = 5;
/// The specification's limit on nesting. It bounds our recursion over types and constants.
const MAX_DEPTH: u32 = 255;
/// Bounds the time of that recursion, which types that share parts could make exponential.
const MAX_PARTS: u32 = 1 << 18;

/// The words of a file in either byte order.
pub(crate) fn words_of(bytes: &[u8]) -> Result<Vec<u32>> {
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
    Ok(chunks.iter().copied().map(read).collect())
}

impl Module {
    pub fn parse(words: &[u32]) -> Result<Self> {
        let &[_, version, generator, bound, _, _, ..] = words else {
            bail!(Shader, "the SPIR-V is cut short: it has no instructions");
        };
        ensure!(bound <= MAX_ID_BOUND, Shader, "the SPIR-V is broken: its id bound is {bound}");
        let mut module = Self { version, generator, bound, ..Self::default() };
        module.definitions.reserve((bound as usize).min(words.len() / 2));
        let (mut at, mut in_function, mut has_loose_debug) = (HEADER_WORDS, false, false);
        while at < words.len() {
            let (length, opcode) = ((words[at] >> 16) as usize, words[at] & 0xFFFF);
            let Some(operands) = words.get(at + 1..at + length) else {
                bail!(Shader, "the SPIR-V is broken or cut short at word {at}");
            };
            let broken = |cause| error!(Shader, "the SPIR-V is broken at word {at}: {cause}");
            let one = Instruction::read(opcode, operands)
                .ok_or_else(|| broken("the instruction is unknown, or its operands do not fit"))?;
            if one.id >= bound || one.id != 0 && module.definitions.contains_key(&one.id) {
                return Err(broken("an id is out of bounds, or is defined twice"));
            }
            if matches!(one.op, Op::Function | Op::FunctionEnd)
                && in_function == (one.op == Op::Function)
            {
                return Err(broken("its functions overlap"));
            }
            let is_late = !in_function && !module.functions.is_empty();
            has_loose_debug |=
                one.op == Op::ExtInstWithForwardRefsKHR || one.op == Op::ExtInst && is_late;
            in_function |= one.op == Op::Function;
            let ends = one.op == Op::FunctionEnd;
            module.place(one, in_function)?;
            in_function &= !ends;
            at += length;
        }
        ensure!(!in_function, Shader, "the SPIR-V is cut short: its last function has no end");
        let models = module.all(Op::MemoryModel).count();
        ensure!(models == 1, Shader, "the SPIR-V is broken: it has {models} memory models");
        if has_loose_debug {
            module.strip_non_semantic();
        }
        Ok(module)
    }

    fn place(&mut self, mut one: Instruction, in_function: bool) -> Result<()> {
        const NEWEST_COMMON_LANGUAGE: u32 = 5;
        if one.id != 0 {
            self.definitions.insert(one.id, one.clone());
        }
        match one.op {
            // Notes for tools, which a driver takes only with extensions that mean nothing to it.
            Op::DecorateString | Op::MemberDecorateString | Op::DecorateId => {}
            Op::Extension if one.text(0).starts_with("SPV_GOOGLE_") => {}
            Op::DecorationGroup | Op::GroupDecorate | Op::GroupMemberDecorate => {
                bail!(
                    Unsupported,
                    "it has decoration groups. Run `spirv-opt --flatten-decorations`"
                )
            }
            Op::Name | Op::MemberName | Op::Decorate | Op::MemberDecorate => {
                self.annotations.entry(one.arg(0)).or_default().push(one);
            }
            op if section(op).is_some() => {
                // Older validators and layers refuse a language that they have not heard of.
                if op == Op::Source && one.arg(0) > NEWEST_COMMON_LANGUAGE {
                    one.args[0] = 0;
                }
                self.preamble.push(one);
            }
            Op::Function => self.functions.push(vec![one]),
            _ => match self.functions.last_mut() {
                Some(function) if in_function => function.push(one),
                Some(_) if matches!(one.op, Op::Line | Op::NoLine) => {}
                _ => self.globals.push(one),
            },
        }
        Ok(())
    }

    /// Checks that each id is defined before its use, so that no pass can go round in circles.
    pub fn check_structure(&self) -> Result<()> {
        ensure!(!self.functions.is_empty(), Shader, "the SPIR-V is cut short: it has no function");
        let mut known = HashSet::from_iter(self.preamble.iter().map(|one| one.id));
        known.reserve(self.definitions.len());
        let mut sizes = HashMap::<Id, (u32, u32)>::default();
        for one in &self.globals {
            self.check_uses(one, &known)?;
            self.check_declaration(one)?;
            let parts = one.ids().filter_map(|id| sizes.get(&id));
            let (depth, count) = parts.fold((0, 1u32), |(depth, count), part| {
                (depth.max(part.0 + 1), count.saturating_add(part.1))
            });
            if one.op.is_type() {
                ensure!(
                    depth <= MAX_DEPTH && count <= MAX_PARTS,
                    Shader,
                    "the SPIR-V is broken: the type {} is nested too deeply",
                    one.id
                );
                sizes.insert(one.id, (depth, count));
            }
            known.insert(one.id);
        }
        for function in &self.functions {
            for one in function {
                self.check_uses(one, &known)?;
                let is_global = one.op.is_type()
                    || one.op.is_constant()
                    || one.op == Op::Variable && one.arg(0) != super::Class::Function as u32;
                ensure!(!is_global, Shader, "the SPIR-V is broken: {:?} in a function", one.op);
                known.insert(one.id);
            }
            function.iter().filter(|one| one.id != 0).for_each(|one| _ = known.remove(&one.id));
        }
        for (&target, all) in &self.annotations {
            let exists = |one: &Instruction| match one.op {
                Op::Decorate => self.get(target).op != Op::Nop,
                Op::Name => true,
                _ => (one.arg(1) as usize) < self.members(target).len(),
            };
            ensure!(
                all.iter().all(exists),
                Shader,
                "the SPIR-V is broken or cut short: it describes something that does not exist"
            );
        }
        for entry in self.all(Op::EntryPoint) {
            let lists_variables = entry
                .ids()
                .skip(1)
                .all(|id| known.contains(&id) && self.get(id).op == Op::Variable);
            ensure!(
                self.get(entry.arg(1)).op == Op::Function && lists_variables,
                Shader,
                "the SPIR-V is broken or cut short: `{}` lacks its code or its variables",
                entry.text(2)
            );
        }
        Ok(())
    }

    fn check_uses(&self, one: &Instruction, known: &HashSet<Id>) -> Result<()> {
        let is_ready = |id| match self.get(id).op {
            Op::Nop => false,
            Op::Label | Op::Function => !one.op.is_type() && !one.op.is_constant(),
            _ => known.contains(&id) || one.op == Op::Phi,
        };
        let is_typed = one.ty == 0 || known.contains(&one.ty) && self.get(one.ty).op.is_type();
        ensure!(
            is_typed && one.ids().all(is_ready),
            Shader,
            "the SPIR-V is broken or cut short: an Op{:?} uses an id that has not been declared",
            one.op
        );
        Ok(())
    }

    fn check_declaration(&self, one: &Instruction) -> Result<()> {
        let is_type = |id: &Id| self.get(*id).op.is_type();
        let is_sound = match (one.op, &one.args[..]) {
            (Op::TypeInt, args) => matches!(args, [8 | 16 | 32 | 64, 0 | 1]),
            (Op::TypeFloat, args) => matches!(args, [16 | 32 | 64]),
            (Op::TypeVector, &[part, count]) => {
                matches!(self.get(part).op, Op::TypeInt | Op::TypeFloat | Op::TypeBool)
                    && (2..=4).contains(&count)
            }
            (Op::TypeMatrix, &[column, count]) => {
                self.get(column).op == Op::TypeVector && (2..=4).contains(&count)
            }
            (Op::TypeArray, [element, length]) => {
                is_type(element) && self.get(*length).op.is_constant()
            }
            (Op::TypeImage | Op::TypeSampledImage | Op::TypeRuntimeArray, [part, ..])
            | (Op::TypePointer, [_, part]) => is_type(part),
            (Op::TypeStruct | Op::TypeFunction, parts) => parts.iter().all(is_type),
            (Op::Constant | Op::SpecConstant, value) => {
                matches!(self.get(one.ty).op, Op::TypeInt | Op::TypeFloat)
                    && self.get(one.ty).arg(0).div_ceil(32) as usize == value.len()
            }
            (Op::Variable, [class, ..]) => {
                self.get(one.ty).op == Op::TypePointer && self.get(one.ty).arg(0) == *class
            }
            (Op::ExtInst, _) => self.is_non_semantic(one),
            (Op::Undef | Op::Line | Op::NoLine, _) => true,
            (op, _) => op.is_type() || op.is_constant(),
        };
        ensure!(is_sound, Shader, "the SPIR-V is broken: it has an impossible Op{:?}", one.op);
        Ok(())
    }
}
