//! A SPIR-V module in a form that can be inspected and rewritten. It needs no device.
//!
//! rspirv supplies the grammar. Its own loader drops operands of `OpSpecConstantOp`, refuses
//! `OpExecutionModeId` and debug information, and panics on some damage.
//!
//! Nothing here panics on a damaged module: an unknown id gives `OpNop`, and a missing operand 0.

mod edit;
mod instruction;
mod mend;
mod parse;
mod prune;
mod specialise;
mod types;

pub(crate) use edit::Editor;
pub(crate) use instruction::{Id, Instruction};
pub(crate) use parse::words_of;
pub(crate) use rspirv::spirv::{
    BuiltIn, Capability, Decoration, Dim, ExecutionMode as Mode, GlslStd450Op as Glsl, Op,
    StorageClass as Class,
};

use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;

const MAGIC: u32 = 0x0723_0203;
/// One of the specification's universal limits.
const MAX_ID_BOUND: u32 = 0x3F_FFFF;
/// The most that fit into one instruction.
const MAX_OPERANDS: usize = 0xFFFF - 3;

#[derive(Clone, Default)]
pub(crate) struct Module {
    /// As in the header: 0x10300 is 1.3.
    pub version: u32,
    /// Drivers work round the faults of the compiler that this names.
    generator: u32,
    bound: u32,
    /// All that comes before the names, in any order of sections.
    pub preamble: Vec<Instruction>,
    /// Names and decorations, by their target. Those of a target that is gone are not assembled.
    annotations: BTreeMap<Id, Vec<Instruction>>,
    /// Types, constants and global variables.
    pub globals: Vec<Instruction>,
    /// Each from its `OpFunction` to its `OpFunctionEnd`.
    pub functions: Vec<Vec<Instruction>>,
    definitions: HashMap<Id, Instruction>,
}

impl Module {
    pub fn empty() -> Self {
        Self { version: 0x10000, bound: 1, ..Self::default() }
    }

    pub fn get(&self, id: Id) -> &Instruction {
        static UNKNOWN: Instruction = Instruction::NOP;
        self.definitions.get(&id).unwrap_or(&UNKNOWN)
    }

    /// The instructions of the preamble that have this opcode.
    pub fn all(&self, op: Op) -> impl Iterator<Item = &Instruction> {
        self.preamble.iter().filter(move |one| one.op == op)
    }

    pub fn code(&self) -> impl Iterator<Item = &Instruction> {
        self.functions.iter().flatten()
    }

    pub fn variables(&self) -> impl Iterator<Item = &Instruction> {
        self.globals.iter().filter(|one| one.op == Op::Variable)
    }

    pub fn declares(&self, capability: Capability) -> bool {
        self.all(Op::Capability).any(|one| one.arg(0) == capability as u32)
    }

    /// The global variables that the first entry point lists.
    pub fn interface(&self) -> &[Id] {
        self.all(Op::EntryPoint).next().map_or(&[], |entry| entry.from(entry.after_text(2)))
    }

    /// The operands of an execution mode.
    pub fn mode(&self, mode: Mode) -> Option<&[u32]> {
        self.all(Op::ExecutionMode).find(|one| one.arg(1) == mode as u32).map(|one| one.from(2))
    }

    fn annotations(&self, target: Id) -> &[Instruction] {
        self.annotations.get(&target).map_or(&[], Vec::as_slice)
    }

    /// The decorations of `target` or of one of its members, each as its kind and its operands.
    pub fn decorations(&self, target: Id, member: Option<u32>) -> impl Iterator<Item = &[u32]> {
        self.annotations(target).iter().filter_map(move |one| match (one.op, member) {
            (Op::Decorate, None) => Some(one.from(1)),
            (Op::MemberDecorate, Some(member)) if one.arg(1) == member => Some(one.from(2)),
            _ => None,
        })
    }

    /// The first operand of a decoration, or 0 if it has none.
    pub fn decoration(&self, target: Id, member: Option<u32>, kind: Decoration) -> Option<u32> {
        let mut all = self.decorations(target, member);
        let found = all.find(|words| words.first() == Some(&(kind as u32)))?;
        Some(found.get(1).copied().unwrap_or(0))
    }

    pub fn is(&self, target: Id, kind: Decoration) -> bool {
        self.decoration(target, None, kind).is_some()
    }

    pub fn built_in(&self, target: Id, member: Option<u32>) -> Option<BuiltIn> {
        self.decoration(target, member, Decoration::BuiltIn).and_then(BuiltIn::from_u32)
    }

    pub fn name(&self, target: Id, member: Option<u32>) -> Option<String> {
        let name = self.annotations(target).iter().find_map(|one| match (one.op, member) {
            (Op::Name, None) => Some(one.text(1)),
            (Op::MemberName, Some(member)) if one.arg(1) == member => Some(one.text(2)),
            _ => None,
        });
        name.filter(|name| !name.is_empty())
    }

    /// A variable for messages, by its own name or else by its block's.
    pub fn describe(&self, variable: Id) -> String {
        let block = || self.name(self.innermost(self.pointee(variable)), None);
        let name = self.name(variable, None).or_else(block);
        name.map_or("an unnamed variable".into(), |name| format!("`{name}`"))
    }

    /// Whether it is debug information or `debugPrintfEXT`, which change no result.
    pub fn is_non_semantic(&self, instruction: &Instruction) -> bool {
        let set = match instruction.op {
            Op::ExtInstImport => instruction,
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR => self.get(instruction.arg(0)),
            _ => return false,
        };
        set.arg(0) == u32::from_le_bytes(*b"NonS")
    }

    pub fn strip_non_semantic(&mut self) {
        const EXTENSIONS: [&str; 2] =
            ["SPV_KHR_non_semantic_info", "SPV_KHR_relaxed_extended_instruction"];
        let mut sections = std::mem::take(&mut self.functions);
        sections.extend([std::mem::take(&mut self.globals), std::mem::take(&mut self.preamble)]);
        for section in &mut sections {
            section.retain(|one| match one.op {
                Op::Extension => !EXTENSIONS.contains(&&*one.text(0)),
                _ => !self.is_non_semantic(one),
            });
        }
        self.preamble = sections.pop().unwrap_or_default();
        self.globals = sections.pop().unwrap_or_default();
        self.functions = sections;
    }

    pub fn assemble(&self) -> Vec<u32> {
        let body = || self.globals.iter().chain(self.code());
        let present = HashSet::from_iter(self.preamble.iter().chain(body()).map(|one| one.id));
        let is_stale = |one: &Instruction| one.ids().any(|id| !present.contains(&id));
        if body().any(|one| self.is_non_semantic(one) && is_stale(one)) {
            let mut stripped = self.clone();
            stripped.strip_non_semantic();
            return stripped.assemble();
        }
        let annotations = self.annotations.iter().filter(|(target, _)| present.contains(target));
        let mut head = Vec::from_iter(self.preamble.iter().chain(annotations.flat_map(|a| a.1)));
        head.sort_by_key(|one| section(one.op));
        let mut words = vec![MAGIC, self.version, self.generator, self.bound, 0];
        head.into_iter().chain(body()).for_each(|one| one.write(&mut words));
        words
    }
}

/// The place of an opcode among those that come before the types.
fn section(op: Op) -> Option<u8> {
    Some(match op {
        Op::Capability => 0,
        Op::Extension => 1,
        Op::ExtInstImport => 2,
        Op::MemoryModel => 3,
        Op::EntryPoint => 4,
        Op::ExecutionMode | Op::ExecutionModeId => 5,
        Op::String | Op::Source | Op::SourceContinued | Op::SourceExtension => 6,
        Op::Name | Op::MemberName => 7,
        Op::ModuleProcessed => 8,
        Op::Decorate | Op::MemberDecorate => 9,
        _ => return None,
    })
}
