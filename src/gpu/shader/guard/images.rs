//! Tests integer coordinates against an image's size, where the driver does not.

use super::super::spirv::{Capability, Dim, Editor, Id, Instruction, Op};
use super::Promises;
use rspirv::spirv::ImageOperands as Operand;

/// Whether the texel that `one` fetches, reads, writes or points to exists. `None` if that needs
/// no test.
pub(super) fn is_inside(
    e: &mut Editor<'_>,
    one: &Instruction,
    promises: &Promises<'_>,
) -> Option<Id> {
    let is_pointer = one.op == Op::ImageTexelPointer;
    let ty = e.image(if is_pointer { e.pointee(one.arg(0)) } else { e.get(one.arg(0)).ty })?;
    let sides = match ty.dim {
        Dim::DimSubpassData => return None,
        Dim::DimBuffer if promises.robust_storage => return None,
        Dim::DimBuffer => 1,
        _ if promises.robust_images => return None,
        Dim::Dim1D => 1,
        Dim::Dim3D => 3,
        _ => 2,
    };
    e.enable(Capability::ImageQuery);
    let image = if is_pointer { e.emit(Op::Load, ty.id, &[one.arg(0)]) } else { one.arg(0) };
    let (mut tests, uint, count) = (Vec::new(), e.uint_type(), sides + u32::from(ty.arrayed));
    let mut is_below = |e: &mut Editor<'_>, value, query| {
        let (value, limit) = (e.in_32_bits(value), e.math(query, &[image]));
        tests.push(e.test(Op::ULessThan, &[value, limit]));
        (value, tests[tests.len() - 1])
    };
    let sample = if is_pointer { Some(one.arg(2)) } else { one.image_operand(Operand::SAMPLE) };
    if let Some(sample) = sample.filter(|_| ty.multisampled) {
        is_below(e, sample, Op::ImageQuerySamples);
    }
    let size_type = e.vector_type(uint, count);
    let size = if ty.storage || ty.multisampled || ty.dim == Dim::DimBuffer {
        e.emit(Op::ImageQuerySize, size_type, &[image])
    } else {
        let level = one.image_operand(Operand::LOD).filter(|&level| e.constant(level) != Some(0));
        let level = match level {
            Some(level) => {
                let (level, exists) = is_below(e, level, Op::ImageQueryLevels);
                let first = e.zero_like(level);
                e.select(exists, level, first)
            }
            None => e.uint(0),
        };
        e.emit(Op::ImageQuerySizeLod, size_type, &[image, level])
    };
    let offset = one.image_operand(Operand::CONST_OFFSET).or(one.image_operand(Operand::OFFSET));
    let is_cube = ty.dim == Dim::DimCube;
    for axis in 0..if is_cube { 3 } else { count } {
        let mut place = component(e, one.arg(1), axis);
        if let Some(offset) = offset.filter(|_| axis < sides) {
            let shift = component(e, offset, axis);
            place = e.math(Op::IAdd, &[place, shift]);
        }
        // A cube's third coordinate counts faces, and its size whole cubes.
        let limit = match (is_cube && axis == 2, ty.arrayed) {
            (true, false) => e.uint(6),
            (true, true) => {
                let factors = [component(e, size, axis), e.uint(6)];
                e.math(Op::IMul, &factors)
            }
            _ => component(e, size, axis),
        };
        tests.push(e.test(Op::ULessThan, &[place, limit]));
    }
    Some(e.all_of(&tests))
}

/// One integer of a vector or a scalar, in 32 bits.
fn component(e: &mut Editor<'_>, value: Id, axis: u32) -> Id {
    let value = match e.part(e.get(value).ty, axis) {
        0 => value,
        ty => e.emit(Op::CompositeExtract, ty, &[value, axis]),
    };
    e.in_32_bits(value)
}
