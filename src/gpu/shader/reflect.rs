//! What a shader declares: the names, sizes and types that calls are checked against.

use super::footprint::Footprint;
use super::usage::{self, Usage};
use crate::gpu::ShaderStage;
use vulkano::format::NumericType;
use vulkano::shader::spirv::{
    BuiltIn, Decoration, ExecutionMode, ExecutionModel, Id, Instruction, Spirv, StorageClass,
};

/// The memory layout of a `uniform` or `buffer` block.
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
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Resource {
    pub set: u32,
    pub binding: u32,
    /// The variable's, the block's, and that of a block's only member.
    pub names: Vec<String>,
    pub block: Option<Block>,
    pub members: Members,
    pub read_only: bool,
    pub shadow: bool,
    pub input_attachment: Option<u32>,
    /// The length of an array of descriptors.
    pub array: Option<u32>,
    pub is_storage_buffer: bool,
    /// `None` if the code at most loads or stores it whole.
    pub usage: Option<Usage>,
}

/// One location of a vertex input or a fragment output.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Varying {
    pub location: u32,
    pub name: String,
    pub numeric: NumericType,
    pub components: u32,
    pub bits: u32,
}

impl Varying {
    pub fn glsl_type(&self) -> String {
        let (scalar, prefix) = match self.numeric {
            NumericType::Float => ("float", ""),
            NumericType::Int => ("int", "i"),
            NumericType::Uint => ("uint", "u"),
        };
        if self.components == 1 { scalar.into() } else { format!("{prefix}vec{}", self.components) }
    }
}

#[derive(Debug)]
pub(crate) struct Reflection {
    pub name: String,
    pub model: ExecutionModel,
    pub stage: ShaderStage,
    pub resources: Vec<Resource>,
    pub push_constants: Option<u64>,
    pub push_members: Members,
    pub inputs: Vec<Varying>,
    pub outputs: Vec<Varying>,
    pub has_output_block: bool,
    pub writes_point_size: bool,
    pub modes: Vec<ExecutionMode>,
    pub workgroup_size: Option<[u32; 3]>,
    pub footprint: Footprint,
}

/// The entry points of the stages that we know.
pub(super) fn entry_points(spirv: &Spirv) -> Vec<Reflection> {
    spirv.entry_points().iter().filter_map(|entry| Module(spirv).entry_point(entry)).collect()
}

/// Whether a specialisation constant may set the length of an array, or the size of workgroups.
pub(super) fn depends_on_constants(spirv: &Spirv) -> bool {
    let module = Module(spirv);
    let mut sizes = array_lengths(spirv).chain(module.workgroup_constant());
    sizes.any(|id| {
        !matches!(
            module.get(id),
            Instruction::Constant { .. } | Instruction::ConstantComposite { .. }
        )
    })
}

pub(super) fn has_empty_array(spirv: &Spirv) -> bool {
    array_lengths(spirv).any(|id| Module(spirv).constant(id).is_some_and(|len| len as i32 <= 0))
}

fn array_lengths(spirv: &Spirv) -> impl Iterator<Item = Id> {
    spirv.types().iter().filter_map(|instruction| match instruction {
        Instruction::TypeArray { length, .. } => Some(*length),
        _ => None,
    })
}

/// The value in the first decoration that matches the pattern.
macro_rules! decoration {
    ($instructions:expr, $pattern:pat => $value:expr) => {
        $instructions.iter().find_map(|instruction| match instruction {
            Instruction::Decorate { decoration: $pattern, .. }
            | Instruction::MemberDecorate { decoration: $pattern, .. } => Some($value),
            _ => None,
        })
    };
}

pub(super) use decoration;

fn name_in(instructions: &[Instruction]) -> Option<String> {
    instructions.iter().find_map(|instruction| match instruction {
        Instruction::Name { name, .. } | Instruction::MemberName { name, .. } => {
            (!name.is_empty()).then(|| name.clone())
        }
        _ => None,
    })
}

#[derive(Clone, Copy)]
pub(super) struct Module<'a>(pub &'a Spirv);

impl<'a> Module<'a> {
    pub fn get(self, id: Id) -> &'a Instruction {
        self.0.id(id).instruction()
    }

    fn entry_point(self, entry: &Instruction) -> Option<Reflection> {
        let Instruction::EntryPoint { execution_model, entry_point, name, interface } = entry
        else {
            return None;
        };
        let stage = match execution_model {
            ExecutionModel::Vertex => ShaderStage::Vertex,
            ExecutionModel::TessellationControl => ShaderStage::TessellationControl,
            ExecutionModel::TessellationEvaluation => ShaderStage::TessellationEvaluation,
            ExecutionModel::Geometry => ShaderStage::Geometry,
            ExecutionModel::Fragment => ShaderStage::Fragment,
            ExecutionModel::GLCompute => ShaderStage::Compute,
            _ => return None,
        };
        let modes = self.0.function(*entry_point).execution_modes().iter();
        let mut reflection = Reflection {
            name: name.clone(),
            model: *execution_model,
            stage,
            resources: Vec::new(),
            push_constants: None,
            push_members: Members::default(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            has_output_block: false,
            writes_point_size: false,
            modes: Vec::from_iter(modes.filter_map(|instruction| match instruction {
                Instruction::ExecutionMode { mode, .. } => Some(*mode),
                _ => None,
            })),
            workgroup_size: None,
            footprint: Footprint::default(),
        };
        reflection.workgroup_size = self.workgroup_size(&reflection.modes);
        let usages = usage::of_globals(self.0, *entry_point);
        for variable in self.0.global_variables() {
            let &Instruction::Variable { result_type_id, result_id: id, storage_class, .. } =
                variable
            else {
                continue;
            };
            let &Instruction::TypePointer { ty, .. } = self.get(result_type_id) else { continue };
            if interface.contains(&id) || usages.contains_key(&id) {
                reflection.footprint.add(self, stage, storage_class, id, ty);
            }
            match storage_class {
                StorageClass::PushConstant => {
                    let size = self.block(ty).map(|block| block.size);
                    if size > reflection.push_constants {
                        (reflection.push_constants, reflection.push_members) =
                            (size, self.members(ty));
                    }
                }
                StorageClass::Input if interface.contains(&id) => {
                    reflection.inputs.extend(self.varyings(id, ty));
                }
                StorageClass::Output if interface.contains(&id) => {
                    let varyings = self.varyings(id, ty);
                    reflection.has_output_block |= varyings.is_empty() && !self.is_built_in(id, ty);
                    reflection.outputs.extend(varyings);
                    reflection.writes_point_size |= self.touches_point_size(id, ty);
                }
                _ => reflection.resources.extend(self.resource(
                    id,
                    ty,
                    storage_class,
                    usages.get(&id).copied(),
                )),
            }
        }
        reflection.inputs.sort_by_key(|input| input.location);
        Some(reflection)
    }

    fn workgroup_constant(self) -> Option<Id> {
        self.0.decorations().iter().find_map(|instruction| match instruction {
            Instruction::Decorate {
                target,
                decoration: Decoration::BuiltIn { built_in: BuiltIn::WorkgroupSize },
            } => Some(*target),
            _ => None,
        })
    }

    /// A constant that is decorated as the size overrides the execution mode.
    fn workgroup_size(self, modes: &[ExecutionMode]) -> Option<[u32; 3]> {
        let from_constant = || match self.get(self.workgroup_constant()?) {
            Instruction::ConstantComposite { constituents, .. } => {
                let sides = constituents.iter().map(|&side| self.constant(side));
                sides.collect::<Option<Vec<_>>>()?.try_into().ok()
            }
            _ => None,
        };
        from_constant().or(modes.iter().find_map(|mode| match *mode {
            ExecutionMode::LocalSize { x_size, y_size, z_size } => Some([x_size, y_size, z_size]),
            _ => None,
        }))
    }

    fn resource(
        self,
        id: Id,
        mut ty: Id,
        class: StorageClass,
        usage: Option<Usage>,
    ) -> Option<Resource> {
        let mut array = None;
        if let Instruction::TypeArray { element_type, length, .. } = *self.get(ty) {
            (ty, array) = (element_type, Some(self.constant(length).unwrap_or(1)));
        }
        if let Instruction::TypeSampledImage { image_type, .. } = *self.get(ty) {
            ty = image_type;
        }
        let (variable, members) = (self.0.id(id), self.0.id(ty).members());
        let own = variable.decorations();
        let only_member = if let [member] = members { name_in(member.names()) } else { None };
        let names = [name_in(variable.names()), name_in(self.0.id(ty).names()), only_member];
        let read_only =
            |on: &[Instruction]| decoration!(on, Decoration::NonWritable => ()).is_some();
        Some(Resource {
            set: decoration!(own, Decoration::DescriptorSet { descriptor_set: set } => *set)?,
            binding: decoration!(own, Decoration::Binding { binding_point: at } => *at)?,
            names: names.into_iter().flatten().collect(),
            block: self.block(ty),
            members: self.members(ty),
            array,
            is_storage_buffer: class == StorageClass::StorageBuffer
                || decoration!(self.0.id(ty).decorations(), Decoration::BufferBlock => ())
                    .is_some(),
            usage,
            read_only: read_only(own)
                || !members.is_empty() && members.iter().all(|m| read_only(m.decorations())),
            shadow: matches!(self.get(ty), Instruction::TypeImage { depth: 1, .. }),
            input_attachment: decoration!(
                own, Decoration::InputAttachmentIndex { attachment_index: index } => *index
            ),
        })
    }

    fn block(self, ty: Id) -> Option<Block> {
        let Instruction::TypeStruct { member_types, .. } = self.get(ty) else { return None };
        let last = member_types.last().copied();
        let open = last.filter(|&id| matches!(self.get(id), Instruction::TypeRuntimeArray { .. }));
        Some(Block { size: self.size(ty, &[]), stride: open.map(|array| self.stride(array)) })
    }

    fn members(self, ty: Id) -> Members {
        let placed = self.0.id(ty).members().iter().map(|member| {
            let offset =
                decoration!(member.decorations(), Decoration::Offset { byte_offset: at } => *at);
            let name = name_in(member.names()).unwrap_or_else(|| "?".into());
            format!("`{name}` at byte {}", offset.unwrap_or(0))
        });
        Members { listing: Vec::from_iter(placed).join(", "), has_doubles: self.has_doubles(ty) }
    }

    fn has_doubles(self, ty: Id) -> bool {
        match *self.get(ty) {
            Instruction::TypeFloat { width, .. } => width == 64,
            Instruction::TypeVector { component_type: part, .. }
            | Instruction::TypeMatrix { column_type: part, .. }
            | Instruction::TypeArray { element_type: part, .. }
            | Instruction::TypeRuntimeArray { element_type: part, .. } => self.has_doubles(part),
            Instruction::TypeStruct { ref member_types, .. } => {
                member_types.iter().any(|&member| self.has_doubles(member))
            }
            _ => false,
        }
    }

    fn stride(self, array: Id) -> u64 {
        let decorations = self.0.id(array).decorations();
        let stride = decoration!(decorations, Decoration::ArrayStride { array_stride: s } => *s);
        stride.unwrap_or(0).into()
    }

    /// A specialisation constant counts with its default value.
    pub fn constant(self, id: Id) -> Option<u32> {
        // Not through `get`, since the code of a damaged module may name an id that does not exist.
        self.0.constants().iter().find_map(|instruction| match instruction {
            Instruction::Constant { result_id, value, .. }
            | Instruction::SpecConstant { result_id, value, .. }
                if *result_id == id =>
            {
                value.first().copied()
            }
            _ => None,
        })
    }

    /// `member` holds the decorations of the struct member that has this type.
    fn size(self, ty: Id, member: &[Instruction]) -> u64 {
        match *self.get(ty) {
            Instruction::TypeInt { width, .. } | Instruction::TypeFloat { width, .. } => {
                u64::from(width / 8)
            }
            Instruction::TypeVector { component_type, component_count, .. } => {
                self.size(component_type, &[]).saturating_mul(component_count.into())
            }
            Instruction::TypeMatrix { column_type, column_count, .. } => {
                let stride =
                    decoration!(member, Decoration::MatrixStride { matrix_stride: s } => *s);
                let row_major = decoration!(member, Decoration::RowMajor => ()).is_some();
                let lines = match *self.get(column_type) {
                    Instruction::TypeVector { component_count: rows, .. } if row_major => rows,
                    _ => column_count,
                };
                u64::from(stride.unwrap_or(0)) * u64::from(lines)
            }
            Instruction::TypeArray { length, .. } => {
                self.stride(ty) * u64::from(self.constant(length).unwrap_or(1))
            }
            Instruction::TypeStruct { ref member_types, .. } => {
                let placed =
                    self.0.id(ty).members().iter().zip(member_types).map(|(member, &ty)| {
                        let own = member.decorations();
                        (decoration!(own, Decoration::Offset { byte_offset: at } => *at), ty, own)
                    });
                placed.max_by_key(|member| member.0).map_or(0, |(offset, ty, own)| {
                    self.size(ty, own).saturating_add(offset.unwrap_or(0).into())
                })
            }
            _ => 0,
        }
    }

    /// A matrix or an array takes several locations.
    fn varyings(self, id: Id, mut ty: Id) -> Vec<Varying> {
        /// More than any GPU has, so that a huge array is refused before it is listed.
        const MOST_LOCATIONS: u32 = 256;
        let own = self.0.id(id).decorations();
        let Some(first) = decoration!(own, Decoration::Location { location } => *location) else {
            return Vec::new();
        };
        let (mut locations, mut components) = (1u32, 1);
        let (numeric, bits) = loop {
            (ty, locations) = match *self.get(ty) {
                Instruction::TypeArray { element_type, length, .. } => {
                    (element_type, locations.saturating_mul(self.constant(length).unwrap_or(1)))
                }
                Instruction::TypeMatrix { column_type, column_count, .. } => {
                    (column_type, locations.saturating_mul(column_count))
                }
                Instruction::TypeVector { component_type, component_count, .. } => {
                    components = component_count;
                    (component_type, locations)
                }
                Instruction::TypeFloat { width, .. } => break (NumericType::Float, width),
                Instruction::TypeInt { width, signedness: 0, .. } => {
                    break (NumericType::Uint, width);
                }
                Instruction::TypeInt { width, .. } => break (NumericType::Int, width),
                _ => return Vec::new(),
            };
        };
        let name = name_in(self.0.id(id).names()).unwrap_or_else(|| "an unnamed variable".into());
        (first..first.saturating_add(locations.min(MOST_LOCATIONS)))
            .map(|location| Varying { location, name: name.clone(), numeric, components, bits })
            .collect()
    }

    pub fn is_built_in(self, id: Id, ty: Id) -> bool {
        let members = self.0.id(ty).members().iter().map(|member| member.decorations());
        let mut all = members.chain([self.0.id(id).decorations()]);
        all.any(|on| decoration!(on, Decoration::BuiltIn { .. } => ()).is_some())
    }

    fn touches_point_size(self, output: Id, ty: Id) -> bool {
        let is_point_size = |on: &[Instruction]| {
            decoration!(on, Decoration::BuiltIn { built_in: BuiltIn::PointSize } => ()).is_some()
        };
        if is_point_size(self.0.id(output).decorations()) {
            return true;
        }
        // GLSL declares it in `gl_PerVertex` whether it is written or not.
        let members = self.0.id(ty).members();
        let Some(member) = members.iter().position(|m| is_point_size(m.decorations())) else {
            return false;
        };
        let mut code = self.0.functions().values().flat_map(|function| function.instructions());
        code.any(|instruction| match instruction {
            Instruction::AccessChain { base, indexes, .. } if *base == output => {
                indexes.first().and_then(|&index| self.constant(index)) == Some(member as u32)
            }
            _ => false,
        })
    }
}
