//! The memory layout of `uniform` and `buffer` blocks.

use super::spirv::{Decoration, Id, Module, Op};
use crate::Result;
use crate::error::ensure;
use vulkano::format::NumericType;

/// How much memory a block takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Block {
    /// Without any array of open length at the end.
    pub size: u64,
    /// The stride of that array.
    pub stride: Option<u64>,
}

/// What a block holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Members {
    /// Their names and offsets, for messages.
    pub listing: String,
    pub has_doubles: bool,
    /// The block's name, and the offset and size of its first member.
    first: Option<(String, u64, u64)>,
}

impl Members {
    pub(super) fn of(module: &Module, block: Id) -> Self {
        let first = members(module, block).next().zip(module.name(block, None));
        Self {
            listing: listing(module, block),
            has_doubles: module.contains(block, &|ty| ty.op == Op::TypeFloat && ty.arg(0) == 64),
            first: first
                .map(|(member, name)| (name, member.offset(), member.size(member.ty, true))),
        }
    }

    /// Whether two blocks differ in both name and start, so that they share a binding by mistake.
    pub fn clash(&self, other: &Self) -> bool {
        let both = self.first.as_ref().zip(other.first.as_ref());
        both.is_some_and(|(a, b)| a.0 != b.0 && a.1 == b.1 && a.2 != b.2)
    }
}

/// Each member with its offset. One that is a struct, or an array of them, has its fields too.
fn listing(module: &Module, block: Id) -> String {
    let place = |member: Member<'_>| format!("{} at byte {}", member.name(), member.offset());
    let each = members(module, block).map(|member| {
        let fields = Vec::from_iter(members(module, module.innermost(member.ty)).map(place));
        match fields.is_empty() {
            true => place(member),
            false => format!("{} (a struct of {})", place(member), fields.join(", ")),
        }
    });
    Vec::from_iter(each).join(", ")
}

/// A member of a block, as `explain` needs it to show its value.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: String,
    pub offset: u64,
    pub size: u64,
    /// The distance between its vectors or numbers.
    pub stride: u64,
    /// The numbers of each vector.
    pub lanes: u32,
    pub bits: u32,
    /// `None` for an array of structs, which is shown as words.
    pub numeric: Option<NumericType>,
}

impl Field {
    /// The members of `block`, and of the structs right inside it.
    pub(super) fn all_of(module: &Module, block: Id) -> Vec<Self> {
        let is_struct = |ty| module.get(ty).op == Op::TypeStruct;
        let field = |member: Member<'_>, base: u64| {
            let (inner, offset) = (module.innermost(member.ty), base + member.offset());
            let size = member.size(member.ty, false);
            let (stride, lanes) = match module.get(inner).op {
                Op::TypeStruct => (4, 1),
                Op::TypeMatrix => {
                    let bytes = u64::from(module.bits(inner) / 8).max(1);
                    (member.stride(inner), (member.repeats(inner).1 / bytes) as u32)
                }
                _ => {
                    let mut array = member.ty;
                    while module.is_array(module.part(array, 0)) {
                        array = module.part(array, 0);
                    }
                    let stride = if module.is_array(array) { member.stride(array) } else { size };
                    (stride, module.length(inner).unwrap_or(1))
                }
            };
            let name = module.name(member.parent, Some(member.index));
            let name = name.unwrap_or_else(|| format!("at byte {offset}"));
            let numeric = (!is_struct(inner)).then(|| module.numeric(inner));
            Self { name, offset, size, stride, lanes, bits: module.bits(inner), numeric }
        };
        let mut all = Vec::new();
        for outer in members(module, block) {
            match is_struct(outer.ty) {
                true => all.extend(members(module, outer.ty).map(|it| field(it, outer.offset()))),
                false => all.push(field(outer, 0)),
            }
        }
        all
    }
}

impl Block {
    pub(super) fn of(module: &Module, block: Id) -> Option<Self> {
        let last = members(module, block).max_by_key(Member::offset)?;
        let is_open = module.get(last.ty).op == Op::TypeRuntimeArray;
        let size = last.offset().saturating_add(last.size(last.ty, true));
        Some(Self { size, stride: is_open.then(|| last.stride(last.ty)) })
    }

    /// The layout of a buffer that serves two views of it.
    pub fn union(self, other: Self) -> Self {
        let [short, long] = if self.size <= other.size { [self, other] } else { [other, self] };
        match (short.stride, long.stride) {
            (None, _) => long,
            (Some(_), None) if short.size == long.size => short,
            _ if short == long => long,
            // Any length from there on.
            _ => Self { size: long.size, stride: Some(1) },
        }
    }
}

/// The rules of "Offset and Stride Assignment" in the Vulkan specification, strictest first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    Std140,
    Std430,
    Scalar,
}

#[derive(Clone, Copy)]
struct Member<'a> {
    module: &'a Module,
    parent: Id,
    index: u32,
    ty: Id,
}

fn members(module: &Module, parent: Id) -> impl Iterator<Item = Member<'_>> {
    let types = module.members(parent).iter().zip(0..);
    types.map(move |(&ty, index)| Member { module, parent, index, ty })
}

impl Member<'_> {
    fn decoration(&self, kind: Decoration) -> Option<u64> {
        self.module.decoration(self.parent, Some(self.index), kind).map(u64::from)
    }

    fn name(&self) -> String {
        format!("`{}`", self.module.name(self.parent, Some(self.index)).unwrap_or("?".into()))
    }

    fn offset(&self) -> u64 {
        self.decoration(Decoration::Offset).unwrap_or(0)
    }

    /// The distance between the lines of a matrix, or the elements of an array.
    fn stride(&self, ty: Id) -> u64 {
        let of_array = self.module.decoration(ty, None, Decoration::ArrayStride).map(u64::from);
        let of_matrix = || self.decoration(Decoration::MatrixStride);
        if self.module.is_array(ty) { of_array } else { of_matrix() }.unwrap_or(0)
    }

    /// How many lines or elements `ty`, which is this member's type or a part of it, has in
    /// memory, and the bytes of each.
    fn repeats(&self, ty: Id) -> (u64, u64) {
        let (module, part) = (self.module, self.module.part(ty, 0));
        let [count, rows] = [ty, part].map(|ty| u64::from(module.length(ty).unwrap_or(0)));
        match module.get(ty).op == Op::TypeMatrix && self.decoration(Decoration::RowMajor).is_some()
        {
            true => (rows, count * u64::from(module.bits(ty) / 8)),
            false => (count, self.size(part, false)),
        }
    }

    /// With `padded`, it includes the gap after the last line or element.
    fn size(&self, ty: Id, padded: bool) -> u64 {
        match self.module.get(ty).op {
            Op::TypeRuntimeArray => 0,
            Op::TypeMatrix | Op::TypeArray => {
                let ((count, each), stride) = (self.repeats(ty), self.stride(ty));
                let last = if padded { stride.max(each) } else { each };
                (count.saturating_sub(1) * stride).saturating_add(last)
            }
            Op::TypeStruct => members(self.module, ty)
                .map(|member| member.offset().saturating_add(member.size(member.ty, padded)))
                .max()
                .unwrap_or(0),
            _ => self.module.extent(ty, true).0,
        }
    }

    fn alignment(&self, ty: Id, rule: Rule) -> u64 {
        let module = self.module;
        let base = match module.get(ty).op {
            Op::TypeStruct => members(module, ty).map(|m| m.alignment(m.ty, rule)).max(),
            Op::TypeArray | Op::TypeRuntimeArray => Some(self.alignment(module.part(ty, 0), rule)),
            _ if rule == Rule::Scalar => return (module.bits(ty) / 8).into(),
            Op::TypeMatrix => Some(self.repeats(ty).1.next_power_of_two()),
            _ => return module.extent(ty, false).1,
        };
        base.unwrap_or(1).max(if rule == Rule::Std140 { 16 } else { 1 })
    }

    /// Checks the strides inside this member, and tells whether it is aligned by `rule`.
    fn check(&self, rule: Rule) -> Result<bool> {
        let (module, offset, mut ty) = (self.module, self.offset(), self.ty);
        ensure!(
            self.decoration(Decoration::Offset).is_some(),
            Shader,
            "the SPIR-V is broken: the member {} has no offset",
            self.name()
        );
        let mut is_aligned = if module.get(ty).op == Op::TypeVector && rule != Rule::Scalar {
            let size = self.size(ty, false);
            let straddles = if size <= 16 { offset % 16 + size > 16 } else { offset % 16 != 0 };
            offset.is_multiple_of(self.alignment(ty, Rule::Scalar)) && !straddles
        } else {
            offset.is_multiple_of(self.alignment(ty, rule))
        };
        while module.is_array(ty) || module.get(ty).op == Op::TypeMatrix {
            let (stride, each) = (self.stride(ty), self.repeats(ty).1);
            ensure!(
                stride >= each.max(1),
                Misuse,
                "the elements of {} take {each} bytes but are {stride} apart. A specialisation \
                 constant does not change a stride: give the inner array a fixed length",
                self.name()
            );
            is_aligned &= stride.is_multiple_of(self.alignment(ty, rule));
            ty = module.part(ty, 0);
        }
        Ok(follows(module, ty, rule)? && is_aligned)
    }
}

/// Whether a block is aligned by `rule`. It is an error if any of its parts overlap.
pub(super) fn follows(module: &Module, block: Id, rule: Rule) -> Result<bool> {
    let mut sorted = Vec::from_iter(members(module, block));
    sorted.sort_by_cached_key(Member::offset);
    let mut is_aligned = true;
    for (at, member) in sorted.iter().enumerate() {
        is_aligned &= member.check(rule)?;
        let Some(next) = sorted.get(at + 1) else { break };
        let end = member.offset().saturating_add(member.size(member.ty, false));
        ensure!(
            end <= next.offset() && module.get(member.ty).op != Op::TypeRuntimeArray,
            Misuse,
            "{} ends at byte {end}, but {} starts at byte {}. A specialisation constant does not \
             move the members after an array: put the array last",
            member.name(),
            next.name(),
            next.offset()
        );
        if rule != Rule::Scalar
            && matches!(module.get(member.ty).op, Op::TypeStruct | Op::TypeArray | Op::TypeMatrix)
        {
            is_aligned &= end.next_multiple_of(member.alignment(member.ty, rule)) <= next.offset();
        }
    }
    Ok(is_aligned)
}
