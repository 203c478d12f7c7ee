//! How much of the GPU's limited room for inputs, outputs and shared memory a shader takes.

use super::reflect::{Module, decoration};
use crate::gpu::ShaderStage;
use vulkano::shader::spirv::{Decoration, Id, Instruction, StorageClass};

/// The 32-bit components of a stage's inputs, or of its outputs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Components {
    /// One past the highest location.
    pub locations: u64,
    built_in: u64,
}

impl Components {
    pub fn count(self) -> u64 {
        self.locations.saturating_mul(4).saturating_add(self.built_in)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Footprint {
    pub inputs: Components,
    pub outputs: Components,
    pub shared_bytes: u64,
}

impl Footprint {
    pub(super) fn add(
        &mut self,
        module: Module<'_>,
        stage: ShaderStage,
        class: StorageClass,
        id: Id,
        mut ty: Id,
    ) {
        use ShaderStage::{Geometry, TessellationControl, TessellationEvaluation};
        let (side, is_per_vertex) = match class {
            StorageClass::Workgroup => {
                self.shared_bytes = self.shared_bytes.saturating_add(module.extent(ty).0);
                return;
            }
            StorageClass::Input => (
                &mut self.inputs,
                matches!(stage, TessellationControl | TessellationEvaluation | Geometry),
            ),
            StorageClass::Output => (&mut self.outputs, stage == TessellationControl),
            _ => return,
        };
        let own = module.0.id(id).decorations();
        if let Instruction::TypeArray { element_type, .. } = *module.get(ty)
            && is_per_vertex
            && decoration!(own, Decoration::Patch => ()).is_none()
        {
            ty = element_type;
        }
        if module.is_built_in(id, ty) {
            side.built_in = side.built_in.saturating_add(module.extent(ty).0 / 4);
        } else {
            side.locations = side.locations.max(module.end_location(ty, own, 0));
        }
    }
}

impl Module<'_> {
    fn length(self, length: Id) -> u64 {
        self.constant(length).unwrap_or(1).into()
    }

    /// The size and alignment of a type with no layout of its own. Vulkan bounds them by std430.
    fn extent(self, ty: Id) -> (u64, u64) {
        let aligned = |size: u64, to: u64| size.checked_next_multiple_of(to).unwrap_or(u64::MAX);
        let repeated = |element, count: u64| {
            let (size, alignment) = self.extent(element);
            (aligned(size, alignment).saturating_mul(count), alignment)
        };
        match *self.get(ty) {
            Instruction::TypeInt { width, .. } | Instruction::TypeFloat { width, .. } => {
                (u64::from(width / 8), u64::from(width / 8))
            }
            Instruction::TypeVector { component_type, component_count, .. } => {
                let (size, alignment) = repeated(component_type, component_count.into());
                (size, alignment.saturating_mul(if component_count == 2 { 2 } else { 4 }))
            }
            Instruction::TypeMatrix { column_type, column_count, .. } => {
                repeated(column_type, column_count.into())
            }
            Instruction::TypeArray { element_type, length, .. } => {
                repeated(element_type, self.length(length))
            }
            Instruction::TypeStruct { ref member_types, .. } => {
                member_types.iter().fold((0, 1), |(end, widest), &member| {
                    let (size, alignment) = self.extent(member);
                    (aligned(end, alignment).saturating_add(size), widest.max(alignment))
                })
            }
            _ => (4, 4),
        }
    }

    /// One past the last location of a value that starts at `next`, unless `own` places it.
    fn end_location(self, ty: Id, own: &[Instruction], next: u64) -> u64 {
        let start = decoration!(own, Decoration::Location { location } => u64::from(*location));
        let start = start.unwrap_or(next);
        let repeated =
            |element, count: u64| self.end_location(element, &[], 0).saturating_mul(count);
        let locations = match *self.get(ty) {
            Instruction::TypeStruct { ref member_types, .. } => {
                let members = member_types.iter().zip(self.0.id(ty).members());
                let ends = members.scan(start, |next, (&ty, member)| {
                    *next = self.end_location(ty, member.decorations(), *next);
                    Some(*next)
                });
                return ends.max().unwrap_or(start);
            }
            Instruction::TypeMatrix { column_type, column_count, .. } => {
                repeated(column_type, column_count.into())
            }
            Instruction::TypeArray { element_type, length, .. } => {
                repeated(element_type, self.length(length))
            }
            _ => self.extent(ty).0.div_ceil(16),
        };
        start.saturating_add(locations)
    }
}
