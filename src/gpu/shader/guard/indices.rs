//! Bounds every index.
//!
//! An index into something of known length is clamped. An access past the end of a buffer's open
//! array is skipped, as a robust driver would skip it: clamping would let the spare invocations of
//! a last workgroup overwrite the last element.

use super::super::reflect::slot;
use super::super::spirv::{
    BuiltIn, Capability, Class, Editor, Glsl, Id, Instruction, Mode, Module, Op,
};
use super::super::usage::takes_texel;
use super::super::varyings::is_arrayed;
use super::{Promises, Surroundings, images, operands};
use crate::Result;
use crate::error::{bail, ensure, error};
use crate::gpu::ShaderStage;
use foldhash::HashMap;
use vulkano::descriptor_set::layout::DescriptorType as Kind;

/// How far back an index is followed, to see whether it fits.
pub(super) const STEPS: u32 = 4;

struct Bounds<'a> {
    stage: ShaderStage,
    promises: &'a Promises<'a>,
    surroundings: &'a Surroundings,
    /// For each pointer that may be out of range, whether it is in range.
    tests: HashMap<Id, Id>,
    /// Small numbers that may only be loaded and stored cannot be a function's result.
    can_skip: bool,
}

pub(super) fn bound(
    module: &mut Module,
    stage: ShaderStage,
    promises: &Promises<'_>,
    surroundings: &Surroundings,
) -> Result<()> {
    let can_skip = module.globals.iter().all(|ty| match (ty.op, ty.arg(0)) {
        (Op::TypeInt, 8) => module.declares(Capability::Int8),
        (Op::TypeInt, 16) => module.declares(Capability::Int16),
        (Op::TypeFloat, 16) => module.declares(Capability::Float16),
        _ => true,
    });
    let mut bounds = Bounds { stage, promises, surroundings, tests: HashMap::default(), can_skip };
    module.rewrite(false, |editor, one| bounds.visit(editor, one))
}

impl Bounds<'_> {
    fn visit(&mut self, e: &mut Editor<'_>, mut one: Instruction) -> Result<()> {
        match one.op {
            _ if one.is_chain() => return self.chain(e, one),
            Op::VectorExtractDynamic | Op::VectorInsertDynamic => {
                let (length, at) = (e.length(e.get(one.arg(0)).ty), one.args.len() - 1);
                one.args[at] = clamp(e, one.args[at], length.unwrap_or(1))?;
                e.push(one);
                return Ok(());
            }
            // A specialisation constant may have shortened the array under a literal index.
            Op::CompositeExtract | Op::CompositeInsert => {
                let first = if one.op == Op::CompositeExtract { 1 } else { 2 };
                let mut ty = e.get(one.arg(first - 1)).ty;
                for index in &mut one.args[first..] {
                    *index = (*index).min(e.length(ty).unwrap_or(0).saturating_sub(1));
                    ty = e.part(ty, *index);
                }
            }
            _ => operands::bound(e, &mut one, self.promises)?,
        }
        let mut tests = Vec::new();
        if !self.tests.is_empty() && !e.is_non_semantic(&one) {
            tests.extend(one.ids().filter_map(|id| self.tests.get(&id)));
        }
        if takes_texel(one.op) || one.op == Op::ImageTexelPointer {
            tests.extend(images::is_inside(e, &one, self.promises));
        }
        if tests.is_empty() {
            e.keep(one);
            return Ok(());
        }
        let test = e.all_of(&tests);
        if e.is_derived(&one) {
            self.tests.insert(one.id, test);
            e.keep(one);
        } else {
            e.only_if(test, one);
        }
        Ok(())
    }

    fn chain(&mut self, e: &mut Editor<'_>, mut one: Instruction) -> Result<()> {
        let (root, mut path) = e.path(one.arg(0));
        let (mut ty, kind) = (e.pointee(one.arg(0)), e.descriptor(root));
        let is_robust = match kind {
            Some(Kind::StorageBuffer) => self.promises.robust_storage,
            Some(Kind::UniformBuffer) => self.promises.robust_uniforms,
            _ => false,
        };
        let mut test = self.tests.get(&one.arg(0)).copied();
        for index in &mut one.args[1..] {
            let (op, length) = (e.get(ty).op, e.length(ty));
            let is_constant = e.constant(*index).is_some();
            match (op, length) {
                (Op::TypeStruct, _) => ensure!(
                    e.number(*index).is_some() && e.number(*index) < length,
                    Shader,
                    "the SPIR-V is broken: it names a member that a struct does not have"
                ),
                (Op::TypeRuntimeArray, _) if path.is_empty() && kind.is_some() => {
                    let capacity =
                        slot(e, root).and_then(|it| self.surroundings.capacities.get(&it));
                    let capacity = capacity.ok_or_else(|| {
                        error!(Unsupported, "it passes an array with no length to a function")
                    })?;
                    *index = clamp(e, *index, *capacity)?;
                }
                (Op::TypeRuntimeArray, _) if kind == Some(Kind::StorageBuffer) => {
                    if !is_robust {
                        test = self.open_array(e, root, &path, index)?;
                    }
                }
                (Op::TypeArray, _) if is_robust && !path.is_empty() && !is_constant => {}
                (_, Some(length)) => {
                    let is_vertex = path.is_empty()
                        && e.class(root) == Some(Class::Input)
                        && is_arrayed(e, self.stage, root);
                    let given = self.surroundings.input_vertices.filter(|_| is_vertex);
                    *index = clamp(e, *index, length.min(given.unwrap_or(length)))?;
                }
                _ => bail!(
                    Unsupported,
                    "it indexes {}, whose length cannot be known",
                    e.describe(root)
                ),
            }
            ty = e.part(ty, e.number(*index).unwrap_or(0));
            path.push(*index);
        }
        ensure!(
            ty == e.pointee(one.id),
            Shader,
            "the SPIR-V is broken: a pointer has a wrong type"
        );
        self.tests.extend(test.map(|test| (one.id, test)));
        // The other kind of chain promises the driver that its indices are in range.
        one.op = Op::AccessChain;
        e.push(one);
        Ok(())
    }

    /// Whether `index` is inside the open array that `path` leads to. Or else clamps it.
    fn open_array(
        &self,
        e: &mut Editor<'_>,
        root: Id,
        path: &[Id],
        index: &mut Id,
    ) -> Result<Option<Id>> {
        let member = e.member_of(root, path).filter(|_| e.type_of(*index).op == Op::TypeInt);
        let depth = usize::from(e.is_array(e.pointee(root)));
        let Some((block, member)) = member.filter(|_| path.len() == depth + 1) else {
            bail!(Shader, "the SPIR-V is broken: an array with no length is not a block's last");
        };
        let pointer = if depth == 0 { root } else { e.chain(root, &path[..1], block) };
        let length = e.math(Op::ArrayLength, &[pointer, member]);
        *index = e.in_32_bits(*index);
        if self.can_skip {
            return Ok(Some(e.test(Op::ULessThan, &[*index, length])));
        }
        let one = e.uint(1);
        let length = e.glsl(Glsl::UMax, length, one);
        let last = e.math(Op::ISub, &[length, one]);
        *index = e.glsl(Glsl::UMin, *index, last);
        Ok(None)
    }
}

/// `index` as one of 32 bits that is below `length`.
pub(super) fn clamp(e: &mut Editor<'_>, index: Id, length: u32) -> Result<Id> {
    let is_integer = e.type_of(index).op == Op::TypeInt;
    ensure!(is_integer, Shader, "the SPIR-V is broken: an index is not an integer");
    let (last, bits) = (length.saturating_sub(1), e.bits(e.get(index).ty));
    // A narrow index counts as signed.
    let is_negative = |value: u32| bits < 32 && value >> (bits - 1) != 0;
    if let Some(value) = e.number(index) {
        return Ok(if value <= last && !is_negative(value) { index } else { e.uint(last) });
    }
    if bits == 32 && highest(e, index, STEPS) <= last {
        return Ok(index);
    }
    let index = e.in_32_bits(index);
    Ok(e.at_most(index, last))
}

/// An upper bound on a 32-bit integer taken as unsigned, from the last few steps that made it.
pub(super) fn highest(module: &Module, value: Id, steps: u32) -> u32 {
    let one = module.get(value);
    if steps == 0 || module.type_of(value).op != Op::TypeInt || module.bits(one.ty) != 32 {
        return u32::MAX;
    }
    let of = |at| highest(module, one.arg(at), steps - 1);
    let constant = |at| module.number(one.arg(at));
    let is_glsl = |op: Glsl| one.arg(1) == op as u32 && !module.is_non_semantic(one);
    let bound = match one.op {
        Op::Constant => module.number(value),
        Op::Bitcast | Op::CopyObject => Some(of(0)),
        Op::BitwiseAnd => Some(of(0).min(of(1))),
        Op::Select => Some(of(1).max(of(2))),
        Op::UMod => constant(1).and_then(|divisor| divisor.checked_sub(1)),
        Op::ShiftRightLogical => constant(1).and_then(|shift| of(0).checked_shr(shift)),
        Op::IAdd => of(0).checked_add(of(1)),
        Op::IMul => of(0).checked_mul(of(1)),
        Op::ExtInst if is_glsl(Glsl::UMin) => Some(of(2).min(of(3))),
        Op::Load if module.class(one.arg(0)) == Some(Class::Input) => {
            invocations(module, one.arg(0)).and_then(|count| count.checked_sub(1))
        }
        _ => None,
    };
    bound.unwrap_or(u32::MAX)
}

/// How many values the built-in behind `pointer` can have, if it numbers a group's invocations.
fn invocations(module: &Module, pointer: Id) -> Option<u32> {
    let (root, path) = module.path(pointer);
    let size = || module.mode(Mode::LocalSize);
    match (module.built_in(root, None)?, &path[..]) {
        (BuiltIn::LocalInvocationIndex, []) => {
            size()?.iter().try_fold(1, |all: u32, &side| all.checked_mul(side))
        }
        (BuiltIn::LocalInvocationId, &[axis]) => {
            size()?.get(module.number(axis)? as usize).copied()
        }
        // A geometry shader's `OutputVertices` is something else.
        (BuiltIn::InvocationId, []) => {
            let is_control = module.all(Op::EntryPoint).all(|entry| entry.arg(0) == 1);
            let mode = if is_control { Mode::OutputVertices } else { Mode::Invocations };
            module.mode(mode)?.first().copied()
        }
        _ => None,
    }
}
