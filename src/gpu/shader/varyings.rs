//! The inputs and outputs of a stage.

use super::spirv::{BuiltIn, Class, Decoration, Id, Module, Op};
use super::usage::Usages;
use crate::Result;
use crate::error::bail;
use crate::gpu::ShaderStage;
use vulkano::format::NumericType;

/// More than any GPU has, so that a huge array is refused before it is listed.
const MOST_VARYINGS: usize = 1024;

/// A scalar or a vector in one location.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Varying {
    pub location: u32,
    /// The first of the location's four components that it takes.
    pub first: u32,
    pub name: String,
    pub numeric: NumericType,
    pub components: u32,
    pub bits: u32,
    /// It is given for each patch or primitive, not for each vertex.
    pub per_group: bool,
    pub is_used: bool,
}

impl Varying {
    pub fn glsl_type(&self) -> String {
        let (scalar, prefix) = match self.numeric {
            NumericType::Float => ("float", "f"),
            NumericType::Int => ("int", "i"),
            NumericType::Uint => ("uint", "u"),
        };
        match (self.components, self.bits) {
            (1, 32) => scalar.into(),
            (1, bits) => format!("{scalar}{bits}_t"),
            (count, 32) => format!("{}vec{count}", prefix.trim_start_matches('f')),
            (count, bits) => format!("{prefix}{bits}vec{count}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BuiltInVarying {
    pub kind: BuiltIn,
    /// Its number of 32-bit components.
    pub length: u64,
    pub in_block: bool,
    /// An input is read, or an output written.
    pub is_used: bool,
}

/// A stage's inputs, or its outputs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Side {
    /// In order of location.
    pub varyings: Vec<Varying>,
    pub built_ins: Vec<BuiltInVarying>,
    /// One past the highest location.
    pub locations: u64,
}

impl Side {
    pub(super) fn of(module: &Module, usages: &Usages, stage: ShaderStage, class: Class) -> Self {
        let mut side = Self::default();
        for &id in module.interface().iter().filter(|&&id| module.class(id) == Some(class)) {
            let mut ty = module.pointee(id);
            if is_arrayed(module, stage, id) {
                ty = module.part(ty, 0);
            }
            let usage = usages.variables.get(&id);
            let used = usage.map_or(0, |usage| match class {
                Class::Input => usage.members_read,
                _ => usage.members_written,
            });
            let members = module.members(ty).iter().zip(0..);
            let in_block = members.filter_map(|(&part, index)| {
                Some((module.built_in(ty, Some(index))?, part, Some(index)))
            });
            let before = side.built_ins.len();
            for (kind, ty, member) in
                module.built_in(id, None).map(|it| (it, ty, None)).into_iter().chain(in_block)
            {
                side.built_ins.push(BuiltInVarying {
                    kind,
                    length: module.extent(ty, true).0 / 4,
                    in_block: member.is_some(),
                    is_used: used & member.map_or(u32::MAX, |at| 1u32.unbounded_shl(at)) != 0,
                });
            }
            // The second source of dual-source blending goes to no attachment.
            let is_second = module.decoration(id, None, Decoration::Index).is_some_and(|i| i > 0);
            if side.built_ins.len() == before && !is_second {
                let template = Varying {
                    location: 0,
                    first: 0,
                    name: "an unnamed variable".into(),
                    numeric: NumericType::Float,
                    components: 0,
                    bits: 0,
                    per_group: false,
                    is_used: usage.is_some(),
                };
                side.add_placed(module, (id, None), ty, template, 0);
            }
        }
        side.varyings.sort_by_key(|varying| (varying.location, varying.first));
        side
    }

    /// The 32-bit components that count against the GPU's limits.
    pub fn components(&self) -> u64 {
        let built_in = self.built_ins.iter().map(|one| one.length);
        built_in.fold(self.locations.saturating_mul(4), u64::saturating_add)
    }

    /// Checks that no two take the same component. Only with `counts_unused` do those matter that
    /// the code never names.
    pub(super) fn check_apart(&self, stage: ShaderStage, counts_unused: bool) -> Result<()> {
        let mut last = None::<(&Varying, u64)>;
        for next in self.varyings.iter().filter(|it| it.is_used || counts_unused) {
            let start = 4 * u64::from(next.location) + u64::from(next.first);
            if let Some((last, _)) = last.filter(|last| start < last.1) {
                bail!(
                    Misuse,
                    "`{}` and `{}` of the {} shader overlap at location {}. A specialisation \
                     constant does not move what follows an array: put the array last",
                    last.name,
                    next.name,
                    stage.name(),
                    next.location
                );
            }
            last = Some((next, start + u64::from(next.components * next.bits.div_ceil(32))));
        }
        Ok(())
    }

    pub fn built_in(&self, kind: BuiltIn) -> Option<BuiltInVarying> {
        self.built_ins.iter().copied().find(|one| one.kind == kind)
    }

    pub fn uses(&self, kind: BuiltIn) -> bool {
        self.built_in(kind).is_some_and(|one| one.is_used)
    }

    /// The shape of `gl_PerVertex`.
    pub fn block(&self) -> Vec<(BuiltIn, u64)> {
        self.built_ins.iter().filter(|one| one.in_block).map(|one| (one.kind, one.length)).collect()
    }

    /// Adds a variable or a member at `next`, unless it has a location. Returns where it ends.
    fn add_placed(
        &mut self,
        module: &Module,
        (target, member): (Id, Option<u32>),
        ty: Id,
        mut template: Varying,
        next: u64,
    ) -> u64 {
        let own = |kind| module.decoration(target, member, kind);
        template.name = module.name(target, member).unwrap_or(template.name);
        template.first = own(Decoration::Component).unwrap_or(0);
        template.per_group |= own(Decoration::Patch).or(own(Decoration::PerPrimitiveEXT)).is_some();
        self.add(module, ty, &template, own(Decoration::Location).map_or(next, u64::from))
    }

    fn add(&mut self, module: &Module, ty: Id, template: &Varying, start: u64) -> u64 {
        let count = module.length(ty).unwrap_or(1);
        let end = match module.get(ty).op {
            Op::TypeStruct => (0..count).fold(start, |next, index| {
                let part = module.part(ty, index);
                self.add_placed(module, (ty, Some(index)), part, template.clone(), next)
            }),
            Op::TypeArray | Op::TypeMatrix => {
                let (part, listed) = (module.part(ty, 0), self.varyings.len());
                let each = self.add(module, part, template, start).saturating_sub(start);
                let first = self.varyings[listed..].to_vec();
                let rest = (1..count).take(MOST_VARYINGS).flat_map(|index| {
                    let shift = index.saturating_mul(each.try_into().unwrap_or(u32::MAX));
                    let moved = move |one: &Varying| one.location.saturating_add(shift);
                    first.iter().map(move |one| Varying { location: moved(one), ..one.clone() })
                });
                self.varyings.extend(rest.take(MOST_VARYINGS.saturating_sub(self.varyings.len())));
                start.saturating_add(each.saturating_mul(count.into()))
            }
            _ => {
                let (numeric, bits) = (module.numeric(ty), module.bits(ty));
                let location = start.try_into().unwrap_or(u32::MAX);
                let one =
                    Varying { location, numeric, bits, components: count, ..template.clone() };
                self.varyings.extend((self.varyings.len() < MOST_VARYINGS).then_some(one));
                start.saturating_add(u64::from(count * bits).div_ceil(128))
            }
        };
        self.locations = self.locations.max(end);
        end
    }
}

/// Whether an input or output is an array with an element for each vertex or primitive.
pub(super) fn is_arrayed(module: &Module, stage: ShaderStage, variable: Id) -> bool {
    use ShaderStage::{Fragment, Geometry, Mesh, TessellationControl, TessellationEvaluation};
    let ty = module.pointee(variable);
    let is_patch = module.is(variable, Decoration::Patch)
        || module.decoration(module.innermost(ty), Some(0), Decoration::Patch).is_some()
        || matches!(
            module.built_in(variable, None),
            Some(BuiltIn::TessLevelInner | BuiltIn::TessLevelOuter)
        );
    let repeats = match (stage, module.class(variable)) {
        (TessellationControl, Some(Class::Input | Class::Output))
        | (TessellationEvaluation | Geometry, Some(Class::Input))
        | (Mesh, Some(Class::Output)) => !is_patch,
        (Fragment, Some(Class::Input)) => module.is(variable, Decoration::PerVertexKHR),
        _ => false,
    };
    repeats && module.is_array(ty)
}
