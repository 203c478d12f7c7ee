//! Questions about types, constants and pointers.

use super::{Class, Decoration, Dim, Id, Instruction, Module, Op};
use smallvec::SmallVec;
use vulkano::descriptor_set::layout::DescriptorType as Kind;
use vulkano::format::NumericType;

/// The operands of an `OpTypeImage`.
#[derive(Clone, Copy)]
pub(crate) struct ImageType {
    pub id: Id,
    pub texel: Id,
    pub dim: Dim,
    pub shadow: bool,
    pub arrayed: bool,
    pub multisampled: bool,
    pub storage: bool,
    pub format: u32,
}

impl Module {
    pub fn type_of(&self, value: Id) -> &Instruction {
        self.get(self.get(value).ty)
    }

    /// The type that a pointer points to, or 0 if `value` is none.
    pub fn pointee(&self, value: Id) -> Id {
        Some(self.type_of(value)).filter(|ty| ty.op == Op::TypePointer).map_or(0, |ty| ty.arg(1))
    }

    pub fn class(&self, pointer: Id) -> Option<Class> {
        let ty = Some(self.type_of(pointer)).filter(|ty| ty.op == Op::TypePointer)?;
        Class::from_u32(ty.arg(0))
    }

    pub fn members(&self, ty: Id) -> &[Id] {
        Some(self.get(ty)).filter(|ty| ty.op == Op::TypeStruct).map_or(&[], |ty| &ty.args)
    }

    pub fn is_array(&self, ty: Id) -> bool {
        matches!(self.get(ty).op, Op::TypeArray | Op::TypeRuntimeArray)
    }

    /// `ty` without the arrays round it.
    pub fn innermost(&self, mut ty: Id) -> Id {
        while self.is_array(ty) {
            ty = self.get(ty).arg(0);
        }
        ty
    }

    /// The number of parts of a composite type, unless it is an array with no length.
    pub fn length(&self, ty: Id) -> Option<u32> {
        let ty = self.get(ty);
        match ty.op {
            Op::TypeVector | Op::TypeMatrix => Some(ty.arg(1)),
            Op::TypeArray => self.number(ty.arg(1)),
            Op::TypeStruct => Some(ty.args.len() as u32),
            _ => None,
        }
    }

    /// The type of one part of a composite type, or 0.
    pub fn part(&self, ty: Id, index: u32) -> Id {
        let ty = self.get(ty);
        match ty.op {
            Op::TypeVector | Op::TypeMatrix | Op::TypeArray | Op::TypeRuntimeArray => ty.arg(0),
            Op::TypeStruct => ty.arg(index as usize),
            _ => 0,
        }
    }

    /// The type of the numbers in a scalar, vector or matrix type.
    pub fn scalar(&self, ty: Id) -> &Instruction {
        match self.get(ty) {
            ty if matches!(ty.op, Op::TypeVector | Op::TypeMatrix) => self.scalar(ty.arg(0)),
            ty => ty,
        }
    }

    /// The width of those numbers. A `bool` counts as 32 bits.
    pub fn bits(&self, ty: Id) -> u32 {
        let scalar = self.scalar(ty);
        if matches!(scalar.op, Op::TypeInt | Op::TypeFloat) { scalar.arg(0) } else { 32 }
    }

    pub fn numeric(&self, ty: Id) -> NumericType {
        match self.scalar(ty) {
            scalar if scalar.op != Op::TypeInt => NumericType::Float,
            scalar if scalar.arg(1) == 0 => NumericType::Uint,
            _ => NumericType::Int,
        }
    }

    /// Whether `test` holds for `ty` or for any type inside it.
    pub fn contains(&self, ty: Id, test: &impl Fn(&Instruction) -> bool) -> bool {
        let parts = self.members(ty).len().max(1) as u32;
        let mut parts = (0..parts).map(|index| self.part(ty, index)).filter(|&part| part != 0);
        test(self.get(ty)) || parts.any(|part| self.contains(part, test))
    }

    /// The bits of a scalar constant.
    pub fn constant(&self, id: Id) -> Option<u64> {
        let one = self.get(id);
        match one.op {
            Op::Constant => {
                let words = u64::from(one.arg(0)) | u64::from(one.arg(1)) << 32;
                Some(words & u64::MAX >> (64 - self.bits(one.ty)))
            }
            Op::ConstantTrue => Some(1),
            Op::ConstantFalse | Op::ConstantNull => Some(0),
            _ => None,
        }
    }

    /// A constant as a count or an index. One that is too large gives `u32::MAX`.
    pub fn number(&self, id: Id) -> Option<u32> {
        self.constant(id).map(|value| value.try_into().unwrap_or(u32::MAX))
    }

    /// The size and alignment of a type that has no layout of its own. With `packed` a vector is
    /// aligned as its numbers are; without, as in std430, by which Vulkan bounds shared memory.
    pub fn extent(&self, ty: Id, packed: bool) -> (u64, u64) {
        let aligned = |size: u64, to: u64| size.checked_next_multiple_of(to).unwrap_or(u64::MAX);
        let (op, count) = (self.get(ty).op, u64::from(self.length(ty).unwrap_or(1)));
        match op {
            Op::TypeVector | Op::TypeMatrix | Op::TypeArray => {
                let (size, alignment) = self.extent(self.part(ty, 0), packed);
                let widens = op == Op::TypeVector && !packed;
                let factor = if widens { count.next_power_of_two() } else { 1 };
                (aligned(size, alignment).saturating_mul(count), alignment * factor)
            }
            Op::TypeStruct => self.members(ty).iter().fold((0, 1), |(end, widest), &member| {
                let (size, alignment) = self.extent(member, packed);
                (aligned(end, alignment).saturating_add(size), widest.max(alignment))
            }),
            _ => (u64::from(self.bits(ty) / 8), u64::from(self.bits(ty) / 8)),
        }
    }

    /// `ty` as an image, with or without a sampler.
    pub fn image(&self, ty: Id) -> Option<ImageType> {
        let mut ty = self.get(ty);
        if ty.op == Op::TypeSampledImage {
            ty = self.get(ty.arg(0));
        }
        Some(ImageType {
            id: Some(ty.id).filter(|_| ty.op == Op::TypeImage)?,
            texel: ty.arg(0),
            dim: Dim::from_u32(ty.arg(1))?,
            shadow: ty.arg(2) == 1,
            arrayed: ty.arg(3) == 1,
            multisampled: ty.arg(4) == 1,
            storage: ty.arg(5) == 2,
            format: ty.arg(6),
        })
    }

    /// The kind of descriptor that a variable or a parameter is, or is an array of.
    pub fn descriptor(&self, root: Id) -> Option<Kind> {
        let ty = self.innermost(self.pointee(root));
        Some(match (self.class(root)?, self.get(ty).op) {
            (Class::StorageBuffer, Op::TypeStruct) => Kind::StorageBuffer,
            (Class::Uniform, Op::TypeStruct) => match self.is(ty, Decoration::BufferBlock) {
                true => Kind::StorageBuffer,
                false => Kind::UniformBuffer,
            },
            (Class::UniformConstant, Op::TypeSampler) => Kind::Sampler,
            (Class::UniformConstant, Op::TypeAccelerationStructureKHR) => {
                Kind::AccelerationStructure
            }
            (Class::UniformConstant, op) => match self.image(ty).map(|it| (it.dim, it.storage))? {
                (Dim::DimSubpassData, _) => Kind::InputAttachment,
                (Dim::DimBuffer, true) => Kind::StorageTexelBuffer,
                (Dim::DimBuffer, false) => Kind::UniformTexelBuffer,
                (_, true) => Kind::StorageImage,
                _ if op == Op::TypeSampledImage => Kind::CombinedImageSampler,
                _ => Kind::SampledImage,
            },
            _ => return None,
        })
    }

    /// Whether values of `ty` stand for memory or for a descriptor: a pointer, an image, a sampler
    /// or an acceleration structure.
    pub fn is_handle(&self, ty: Id) -> bool {
        matches!(
            self.get(self.innermost(ty)).op,
            Op::TypePointer
                | Op::TypeImage
                | Op::TypeSampler
                | Op::TypeSampledImage
                | Op::TypeAccelerationStructureKHR
        )
    }

    /// Whether it makes one handle of others, and so can be repeated anywhere with no effect.
    pub fn is_derived(&self, one: &Instruction) -> bool {
        let derives = one.is_chain()
            || matches!(
                one.op,
                Op::CopyObject | Op::Load | Op::Image | Op::SampledImage | Op::ImageTexelPointer
            );
        derives && self.is_handle(one.ty)
    }

    /// The variable or parameter that a pointer points into, and the indices that lead from there.
    pub fn path(&self, mut pointer: Id) -> (Id, SmallVec<[Id; 4]>) {
        let mut indices = SmallVec::new();
        loop {
            let one = self.get(pointer);
            if !one.is_chain() && one.op != Op::CopyObject {
                return (pointer, indices);
            }
            indices.insert_from_slice(0, one.from(1));
            pointer = one.arg(0);
        }
    }

    /// The member of its block that a path leads into, past any arrays of such blocks.
    pub fn member_of(&self, root: Id, indices: &[Id]) -> Option<(Id, u32)> {
        let (mut ty, mut indices) = (self.pointee(root), indices.iter());
        while self.is_array(ty) {
            (ty, _) = (self.part(ty, 0), indices.next()?);
        }
        let member = self.number(*indices.next()?)?;
        (self.get(ty).op == Op::TypeStruct).then_some((ty, member))
    }
}
