//! Clamps the operands that index no memory of the shader's own, but have a range all the same.

use super::super::spirv::{Dim, Editor, Glsl, Id, Instruction, Op};
use super::Promises;
use super::indices::clamp;
use crate::Result;
use rspirv::spirv::ImageOperands as Operand;

pub(super) fn bound(
    e: &mut Editor<'_>,
    one: &mut Instruction,
    promises: &Promises<'_>,
) -> Result<()> {
    const HIT_KINDS: u32 = 128;
    let is_glsl =
        |op: Glsl| one.arg(1) == op as u32 && one.args.len() > 3 && !e.is_non_semantic(one);
    match one.op {
        Op::ExtInst if is_glsl(Glsl::InterpolateAtSample) => {
            one.args[3] = clamp(e, one.arg(3), promises.samples)?;
        }
        Op::ExtInst if is_glsl(Glsl::InterpolateAtOffset) && e.bits(e.get(one.arg(3)).ty) == 32 => {
            let ends = promises.interpolation_offsets.map(|end| end.to_bits().into());
            one.args[3] = between(e, one.arg(3), [Glsl::NMax, Glsl::NMin], ends);
        }
        Op::ReportIntersectionKHR => one.args[1] = clamp(e, one.arg(1), HIT_KINDS)?,
        // An input attachment cannot be asked for its number of samples.
        Op::ImageRead
            if e.image(e.get(one.arg(0)).ty).is_some_and(|it| it.dim == Dim::DimSubpassData) =>
        {
            if let Some(at) = one.image_operand_at(Operand::SAMPLE) {
                one.args[at] = clamp(e, one.args[at], promises.samples)?;
            }
        }
        Op::ImageGather
        | Op::ImageDrefGather
        | Op::ImageSparseGather
        | Op::ImageSparseDrefGather => {
            if let Some(at) = one.image_operand_at(Operand::OFFSET) {
                let ends = promises.gather_offsets.map(|end| end as u64);
                one.args[at] = between(e, one.args[at], [Glsl::SMax, Glsl::SMin], ends);
            }
        }
        _ => {}
    }
    Ok(())
}

/// A vector of two with each operation applied to it and the bits of one end.
fn between(e: &mut Editor<'_>, pair: Id, operations: [Glsl; 2], ends: [u64; 2]) -> Id {
    let ty = e.get(pair).ty;
    operations.into_iter().zip(ends).fold(pair, |pair, (operation, end)| {
        let scalar = e.scalar(ty).id;
        let end = e.literal(scalar, end);
        let ends = e.declare(Op::ConstantComposite, ty, &[end; 2]);
        e.glsl(operation, pair, ends)
    })
}
