//! Turns specialisation constants into plain ones, so that what is checked is what runs.

use super::{BuiltIn, Decoration, Id, Instruction, MAX_OPERANDS, Mode, Module, Op};
use crate::Result;
use crate::error::{bail, ensure, error};
use half::f16;
use std::collections::BTreeMap;
use vulkano::shader::SpecializationConstant as Value;

impl Module {
    /// The default of each specialisation constant, by its `constant_id`.
    pub fn defaults(&self) -> BTreeMap<u32, Value> {
        let default = |one: &Instruction| {
            let (ty, word) = (self.get(one.ty), one.arg(0));
            let wide = u64::from(word) | u64::from(one.arg(1)) << 32;
            Some(match (one.op, ty.op, &ty.args[..]) {
                (Op::SpecConstantTrue, ..) => Value::Bool(true),
                (Op::SpecConstantFalse, ..) => Value::Bool(false),
                (Op::SpecConstant, Op::TypeInt, [8, 0]) => Value::U8(word as u8),
                (Op::SpecConstant, Op::TypeInt, [8, _]) => Value::I8(word as i8),
                (Op::SpecConstant, Op::TypeInt, [16, 0]) => Value::U16(word as u16),
                (Op::SpecConstant, Op::TypeInt, [16, _]) => Value::I16(word as i16),
                (Op::SpecConstant, Op::TypeInt, [32, 0]) => Value::U32(word),
                (Op::SpecConstant, Op::TypeInt, [32, _]) => Value::I32(word as i32),
                (Op::SpecConstant, Op::TypeInt, [_, 0]) => Value::U64(wide),
                (Op::SpecConstant, Op::TypeInt, _) => Value::I64(wide as i64),
                (Op::SpecConstant, _, [16]) => Value::F16(f16::from_bits(word as u16)),
                (Op::SpecConstant, _, [32]) => Value::F32(f32::from_bits(word)),
                (Op::SpecConstant, ..) => Value::F64(f64::from_bits(wide)),
                _ => return None,
            })
        };
        let with_id = |one: &Instruction| {
            let value = default(one)?;
            Some((self.decoration(one.id, None, Decoration::SpecId)?, value))
        };
        self.globals.iter().filter_map(with_id).collect()
    }

    /// `values` holds the bits of some constants, by their `constant_id`.
    pub fn specialise(&mut self, values: &BTreeMap<u32, u32>) -> Result<()> {
        for mut one in std::mem::take(&mut self.globals) {
            let given = || values.get(&self.decoration(one.id, None, Decoration::SpecId)?).copied();
            match one.op {
                Op::SpecConstantTrue | Op::SpecConstantFalse => {
                    let is_true = given().map_or(one.op == Op::SpecConstantTrue, |bits| bits != 0);
                    one.op = if is_true { Op::ConstantTrue } else { Op::ConstantFalse };
                }
                Op::SpecConstant => {
                    one.args[0] = given().unwrap_or(one.args[0]);
                    one.op = Op::Constant;
                }
                Op::SpecConstantComposite => one.op = Op::ConstantComposite,
                Op::SpecConstantOp => {
                    let op = Op::from_u32(one.arg(0)).unwrap_or(Op::Nop);
                    let result = self.fold(op, one.ty, one.from(1)).map(|id| self.get(id));
                    let result = result.filter(|it| it.op.is_constant() && it.ty == one.ty);
                    let result = result.ok_or_else(|| {
                        error!(Shader, "the SPIR-V is broken: a constant's Op{op:?} has no value")
                    })?;
                    one = Instruction { id: one.id, ..result.clone() };
                }
                _ => {
                    self.check_sized(&one)?;
                    self.globals.push(one);
                    continue;
                }
            }
            self.check_sized(&one)?;
            self.undecorate(one.id, Decoration::SpecId);
            self.definitions.insert(one.id, one.clone());
            self.globals.push(one);
        }
        self.code().try_for_each(|one| self.check_sized(one))?;
        self.fix_workgroup_size()
    }

    /// The length of an array is known only now.
    fn check_sized(&self, one: &Instruction) -> Result<()> {
        match one.op {
            Op::TypeArray => ensure!(
                self.number(one.arg(1)).is_some_and(|length| length as i32 > 0),
                Misuse,
                "a specialisation constant gives an array a length under 1"
            ),
            Op::ConstantComposite | Op::CompositeConstruct if self.is_array(one.ty) => ensure!(
                self.length(one.ty) == Some(one.args.len() as u32),
                Misuse,
                "a specialisation constant changes the length of an array that is made of {} values",
                one.args.len()
            ),
            _ => {}
        }
        Ok(())
    }

    /// Leaves the size in `LocalSize`, which needs no feature. A constant overrides the mode.
    fn fix_workgroup_size(&mut self) -> Result<()> {
        let is_size = |one: &&Instruction| {
            one.op.is_constant() && self.built_in(one.id, None) == Some(BuiltIn::WorkgroupSize)
        };
        let constant = self.globals.iter().find(is_size).cloned();
        for at in 0..self.preamble.len() {
            let one = &self.preamble[at];
            let sides = match (one.op, Mode::from_u32(one.arg(1)), &constant) {
                (Op::ExecutionMode, Some(Mode::LocalSize), Some(constant))
                | (Op::ExecutionModeId, Some(Mode::LocalSizeId), Some(constant)) => &constant.args,
                (Op::ExecutionModeId, Some(Mode::LocalSizeId), None) => one.from(2),
                _ => continue,
            };
            let sides = Vec::from_iter(sides.iter().map(|&side| self.number(side)));
            let [Some(x), Some(y), Some(z)] = sides[..] else {
                bail!(Shader, "the SPIR-V is broken: its workgroup size is not three numbers");
            };
            let args = [one.arg(0), Mode::LocalSize as u32, x, y, z];
            self.preamble[at] = Instruction::new(Op::ExecutionMode, 0, 0, &args);
        }
        Ok(())
    }

    /// One part of a composite constant.
    fn pick(&mut self, composite: Id, index: u32) -> Option<Id> {
        let one = self.get(composite);
        let ty = Some(self.part(one.ty, index)).filter(|&ty| ty != 0)?;
        // As for any index past the end, the value is undefined.
        let part = one.args.get(index as usize).copied();
        Some(part.filter(|&id| self.get(id).op.is_constant()).unwrap_or_else(|| self.null(ty)))
    }

    fn fold(&mut self, op: Op, ty: Id, args: &[u32]) -> Option<Id> {
        let count = self.length(ty).filter(|&count| count as usize <= MAX_OPERANDS);
        let parts: Option<Vec<Id>> = match (op, args) {
            (Op::CompositeExtract, [composite, indices @ ..]) => {
                return indices.iter().try_fold(*composite, |id, &index| self.pick(id, index));
            }
            (Op::CompositeInsert, [part, _]) => return Some(*part),
            (Op::CompositeInsert, [part, composite, place, rest @ ..]) => (0..count?)
                .map(|index| match self.pick(*composite, index)? {
                    old if index != *place => Some(old),
                    old => self.fold(op, self.part(ty, index), &[&[*part, old], rest].concat()),
                })
                .collect(),
            (Op::VectorShuffle, [first, second, indices @ ..]) => {
                let split = self.length(self.get(*first).ty)?;
                let pick = |&index: &u32| match index.checked_sub(split) {
                    Some(index) => self.pick(*second, index),
                    None => self.pick(*first, index),
                };
                indices.iter().map(pick).collect()
            }
            (Op::Select, &[test, a, b]) if self.type_of(test).op == Op::TypeBool => {
                return Some(if self.constant(test)? != 0 { a } else { b });
            }
            _ if self.get(ty).op == Op::TypeVector => (0..count?)
                .map(|index| {
                    let args: Option<Vec<_>> = args.iter().map(|&a| self.pick(a, index)).collect();
                    self.fold(op, self.part(ty, 0), &args?)
                })
                .collect(),
            _ => {
                let value = self.compute(op, ty, args)?;
                return Some(self.literal(ty, value));
            }
        };
        Some(self.declare(Op::ConstantComposite, ty, &parts?))
    }

    /// Where SPIR-V leaves the result undefined, as in a division by zero, it is 0.
    fn compute(&self, op: Op, ty: Id, args: &[Id]) -> Option<u64> {
        let operand = |&id: &Id| {
            let bits = self.constant(id).or((self.get(id).op == Op::Undef).then_some(0))?;
            let unused = 64 - self.bits(self.get(id).ty);
            Some((bits, (bits << unused) as i64 >> unused))
        };
        let (a, signed_a) = operand(args.first()?)?;
        let (b, signed_b) = args.get(1).map_or(Some((0, 0)), operand)?;
        let shift = b.try_into().unwrap_or(u32::MAX);
        let float = match self.bits(self.get(args[0]).ty) {
            16 => f16::from_bits(a as u16).to_f64(),
            32 => f32::from_bits(a as u32).into(),
            _ => f64::from_bits(a),
        };
        let remainder = signed_a.checked_rem(signed_b).unwrap_or(0);
        Some(match op {
            Op::UConvert => a,
            Op::SConvert => signed_a as u64,
            Op::FConvert if self.bits(ty) == 16 => f16::from_f64(float).to_bits().into(),
            Op::FConvert if self.bits(ty) == 32 => (float as f32).to_bits().into(),
            Op::FConvert => float.to_bits(),
            Op::QuantizeToF16 => f16::from_f64(float).to_f32().to_bits().into(),
            Op::SNegate => a.wrapping_neg(),
            Op::Not => !a,
            Op::IAdd => a.wrapping_add(b),
            Op::ISub => a.wrapping_sub(b),
            Op::IMul => a.wrapping_mul(b),
            Op::UDiv => a.checked_div(b).unwrap_or(0),
            Op::UMod => a.checked_rem(b).unwrap_or(0),
            Op::SDiv => signed_a.checked_div(signed_b).unwrap_or(0) as u64,
            Op::SMod if remainder != 0 && (remainder < 0) != (signed_b < 0) => {
                (remainder + signed_b) as u64
            }
            Op::SRem | Op::SMod => remainder as u64,
            Op::ShiftLeftLogical => a.unbounded_shl(shift),
            Op::ShiftRightLogical => a.unbounded_shr(shift),
            Op::ShiftRightArithmetic => signed_a.unbounded_shr(shift) as u64,
            Op::BitwiseOr | Op::LogicalOr => a | b,
            Op::BitwiseAnd | Op::LogicalAnd => a & b,
            Op::BitwiseXor => a ^ b,
            Op::LogicalNot => (a == 0).into(),
            Op::IEqual | Op::LogicalEqual => (a == b).into(),
            Op::INotEqual | Op::LogicalNotEqual => (a != b).into(),
            Op::ULessThan => (a < b).into(),
            Op::UGreaterThan => (a > b).into(),
            Op::ULessThanEqual => (a <= b).into(),
            Op::UGreaterThanEqual => (a >= b).into(),
            Op::SLessThan => (signed_a < signed_b).into(),
            Op::SGreaterThan => (signed_a > signed_b).into(),
            Op::SLessThanEqual => (signed_a <= signed_b).into(),
            Op::SGreaterThanEqual => (signed_a >= signed_b).into(),
            _ => return None,
        })
    }
}
