//! One instruction, as words, and what the grammar says of them.

use super::Op;
use rspirv::grammar::{self, INSTRUCTION_TABLE, OperandKind as Kind, OperandQuantifier as Count};
use rspirv::spirv::ImageOperands;
use smallvec::SmallVec;
use std::sync::LazyLock;

pub(crate) type Id = u32;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Instruction {
    pub op: Op,
    /// The type of the result, or 0.
    pub ty: Id,
    /// The result, or 0.
    pub id: Id,
    pub args: SmallVec<[u32; 4]>,
}

type Grammar = &'static grammar::Instruction<'static>;
type Positions = SmallVec<[usize; 8]>;

fn grammar(opcode: u32) -> Option<Grammar> {
    // rspirv's own look-up is a linear search.
    static BY_OPCODE: LazyLock<Vec<Option<Grammar>>> = LazyLock::new(|| {
        let mut table = Vec::new();
        for entry in INSTRUCTION_TABLE.iter() {
            table.resize(table.len().max(entry.opcode as usize + 1), None);
            table[entry.opcode as usize] = Some(entry);
        }
        table
    });
    *BY_OPCODE.get(opcode as usize)?
}

impl Instruction {
    pub const NOP: Self = Self { op: Op::Nop, ty: 0, id: 0, args: SmallVec::new_const() };

    pub fn new(op: Op, ty: Id, id: Id, args: &[u32]) -> Self {
        Self { op, ty, id, args: args.into() }
    }

    /// An instruction with no result whose operands are `before`, then a string.
    pub fn with_text(op: Op, before: &[u32], text: &str) -> Self {
        let mut bytes = text.as_bytes().to_vec();
        bytes.resize((text.len() + 1).next_multiple_of(4), 0);
        let words = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes);
        Self { args: before.iter().copied().chain(words).collect(), ..Self::new(op, 0, 0, &[]) }
    }

    /// `None` if the opcode is unknown, or the operands do not fit it.
    pub(super) fn read(opcode: u32, mut words: &[u32]) -> Option<Self> {
        let grammar = grammar(opcode)?;
        let mut take = |kind| match grammar.operands.iter().take(2).any(|one| one.kind == kind) {
            true => words.split_off_first().copied().filter(|&id| id != 0),
            false => Some(0),
        };
        let (ty, id) = (take(Kind::IdResultType)?, take(Kind::IdResult)?);
        Some(Self::new(grammar.opcode, ty, id, words)).filter(|one| one.positions().is_some())
    }

    pub(super) fn write(&self, words: &mut Vec<u32>) {
        let start = words.len();
        words.push(self.op as u32);
        words.extend([self.ty, self.id].into_iter().filter(|&id| id != 0));
        words.extend_from_slice(&self.args);
        words[start] |= ((words.len() - start) as u32) << 16;
    }

    /// Whether it can be written as words and read back.
    pub fn is_whole(&self) -> bool {
        let first = grammar(self.op as u32).and_then(|grammar| grammar.operands.first());
        let is_typed = first.is_some_and(|operand| operand.kind == Kind::IdResultType);
        is_typed == (self.ty != 0) && self.args.len() <= super::MAX_OPERANDS
    }

    pub fn arg(&self, index: usize) -> u32 {
        self.args.get(index).copied().unwrap_or(0)
    }

    pub fn from(&self, index: usize) -> &[u32] {
        self.args.get(index..).unwrap_or_default()
    }

    /// The string that starts at this operand.
    pub fn text(&self, index: usize) -> String {
        let bytes = self.from(index).iter().flat_map(|word| word.to_le_bytes());
        String::from_utf8_lossy(&Vec::from_iter(bytes.take_while(|&byte| byte != 0))).into()
    }

    /// The index of the operand after the string that starts at `index`.
    pub fn after_text(&self, index: usize) -> usize {
        let words = self.from(index);
        index + 1 + words.iter().position(|w| w.to_le_bytes().contains(&0)).unwrap_or(words.len())
    }

    /// The operands that are ids.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.positions().unwrap_or_default().into_iter().map(|at| self.args[at])
    }

    pub fn map_ids(&mut self, mut change: impl FnMut(Id) -> Id) {
        for at in self.positions().unwrap_or_default() {
            self.args[at] = change(self.args[at]);
        }
    }

    pub fn is_chain(&self) -> bool {
        matches!(self.op, Op::AccessChain | Op::InBoundsAccessChain)
    }

    pub fn is_atomic(&self) -> bool {
        (Op::AtomicLoad as u32..=Op::AtomicXor as u32).contains(&(self.op as u32))
            || matches!(self.op, Op::AtomicFAddEXT | Op::AtomicFMinEXT | Op::AtomicFMaxEXT)
    }

    /// The first id of one of the optional image operands, which is named by its bit.
    pub fn image_operand(&self, bit: ImageOperands) -> Option<Id> {
        self.image_operand_at(bit).map(|at| self.args[at])
    }

    pub fn image_operand_at(&self, bit: ImageOperands) -> Option<usize> {
        const GRAD: u32 = 4;
        let operands = grammar(self.op as u32)?.operands.iter();
        let mut kinds = operands.filter(|o| !matches!(o.kind, Kind::IdResultType | Kind::IdResult));
        let at = kinds.position(|operand| operand.kind == Kind::ImageOperands)?;
        let earlier = self.arg(at) & (bit.bits() - 1);
        let skipped = earlier.count_ones() as usize + usize::from(earlier & GRAD != 0);
        Some(at + 1 + skipped)
            .filter(|&place| self.arg(at) & bit.bits() != 0 && place < self.args.len())
    }

    /// Where its ids are. It leaves out the labels of a switch's cases and the scopes of a memory
    /// access, which no pass needs.
    fn positions(&self) -> Option<Positions> {
        let (mut found, mut at, end) = (Positions::new(), 0, self.args.len());
        for operand in grammar(self.op as u32)?.operands {
            if matches!(operand.kind, Kind::IdResultType | Kind::IdResult) {
                continue;
            }
            if at >= end && operand.quantifier == Count::One {
                return None;
            }
            while at < end {
                match operand.kind {
                    Kind::IdRef
                    | Kind::IdScope
                    | Kind::IdMemorySemantics
                    | Kind::PairIdRefIdRef => {
                        found.push(at);
                    }
                    Kind::LiteralString => at = self.after_text(at) - 1,
                    Kind::ImageOperands => {
                        found.extend(at + 1..end);
                        return Some(found);
                    }
                    Kind::LiteralSpecConstantOpInteger => {
                        let ids = match Op::from_u32(self.arg(0))? {
                            Op::CompositeExtract => 1,
                            Op::CompositeInsert | Op::VectorShuffle => 2,
                            _ => end,
                        };
                        return Some((1..end).take(ids).collect());
                    }
                    Kind::Decoration
                    | Kind::ExecutionMode
                    | Kind::LoopControl
                    | Kind::MemoryAccess
                    | Kind::CooperativeMatrixOperands
                    | Kind::LiteralContextDependentNumber
                    | Kind::PairLiteralIntegerIdRef => return Some(found),
                    _ => {}
                }
                at += 1;
                if operand.quantifier != Count::ZeroOrMore {
                    break;
                }
            }
        }
        (at == end).then_some(found)
    }
}
