//! What an entry point's code does with each global variable, followed through calls and copies.

use super::spirv::{Class, Decoration, Glsl, Id, Instruction, Module, Op};
use crate::Result;
use crate::error::{bail, ensure};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeSet;
use vulkano::descriptor_set::layout::DescriptorType as Kind;

/// Far more than a compiler makes. It bounds the guard's recursion from a handle to its variable.
const LONGEST_DERIVATION: u32 = 64;
/// Each function is walked once for each different set of descriptors that it is given.
const MOST_STEPS: usize = 1 << 24;

#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    pub read: bool,
    pub written: bool,
    pub atomic: bool,
    /// The fewest components that one write to an image has.
    pub channels: Option<u32>,
    /// One bit for each of the first members of a block.
    pub members_read: u32,
    pub members_written: u32,
}

/// A descriptor variable, and the element of it if that is a constant.
pub(crate) type Origin = (Id, Option<u32>);

/// Where a handle's image and its sampler come from. For any other handle they are the same.
type Origins = [Origin; 2];

#[derive(Default)]
pub(crate) struct Usages {
    /// Each global variable that the code names.
    pub variables: HashMap<Id, Usage>,
    /// The images that meet each sampler, and whether depths are compared there.
    pub samplings: BTreeSet<(Origins, bool)>,
}

impl Usages {
    /// `module` has one entry point, whose function is the first.
    pub fn of(module: &Module) -> Result<Self> {
        check_handles(module)?;
        let mut usages = Self::default();
        for one in module.code().filter(|one| !module.is_non_semantic(one)) {
            usages.note_memory(module, one)?;
        }
        let bodies = HashMap::from_iter(module.functions.iter().map(|code| (code[0].id, code)));
        let mut waiting = Vec::from_iter(module.functions.first().map(|code| (code[0].id, vec![])));
        let (mut seen, mut steps) = (HashSet::default(), 0);
        while let Some(call) = waiting.pop() {
            let Some(code) = bodies.get(&call.0).filter(|_| seen.insert(call.clone())) else {
                continue;
            };
            steps += code.len();
            ensure!(steps < MOST_STEPS, Unsupported, "it has too many calls to be checked");
            usages.walk(module, code, &call.1, &mut waiting)?;
        }
        Ok(usages)
    }

    /// Pointers to buffers, inputs and outputs never cross a call, so their paths tell all.
    fn note_memory(&mut self, module: &Module, one: &Instruction) -> Result<()> {
        let is_ext = |op: Glsl| one.op == Op::ExtInst && one.arg(1) == op as u32;
        let target = match one.op {
            Op::Store | Op::CopyMemory => one.arg(0),
            _ if one.is_atomic() && one.op != Op::AtomicLoad => one.arg(0),
            _ if is_ext(Glsl::Modf) || is_ext(Glsl::Frexp) => one.arg(3),
            _ => 0,
        };
        for pointer in one.ids().filter(|&id| module.pointee(id) != 0) {
            let (root, indices) = module.path(pointer);
            let is_global =
                module.get(root).op == Op::Variable && module.class(root) != Some(Class::Function);
            if !is_global {
                continue;
            }
            let usage = self.variables.entry(root).or_default();
            if module.is_derived(one) || module.class(root) == Some(Class::UniformConstant) {
                ensure!(pointer != target, Shader, "the SPIR-V is broken: it stores a descriptor");
                continue;
            }
            let member = module.member_of(root, &indices);
            let bits = member.map_or(u32::MAX, |(_, index)| 1u32.unbounded_shl(index));
            if pointer != target || one.is_atomic() {
                usage.read = true;
                usage.members_read |= bits;
            }
            if pointer == target {
                check_writable(module, root, member)?;
                usage.written = true;
                usage.members_written |= bits;
            }
        }
        Ok(())
    }

    /// Follows images and samplers through one call of a function.
    fn walk(
        &mut self,
        module: &Module,
        code: &[Instruction],
        arguments: &[Option<Origins>],
        calls: &mut Vec<(Id, Vec<Option<Origins>>)>,
    ) -> Result<()> {
        let parameters = code.iter().filter(|one| one.op == Op::FunctionParameter);
        let given = parameters.zip(arguments).filter_map(|(one, from)| Some((one.id, (*from)?)));
        let mut handles = HashMap::from_iter(given);
        for one in code {
            let origins = |id: Id| match module.get(id) {
                one if one.op == Op::Variable && one.arg(0) == Class::UniformConstant as u32 => {
                    Some([(id, None); 2])
                }
                _ => handles.get(&id).copied(),
            };
            if one.op == Op::FunctionCall {
                calls.push((one.arg(0), one.from(1).iter().map(|&id| origins(id)).collect()));
                continue;
            }
            let derives = module.is_derived(one);
            if !derives && !one.is_atomic() && !takes_image(one.op) {
                continue;
            }
            let Some([image, sampler]) = origins(one.arg(0)) else { continue };
            match one.op {
                Op::SampledImage => {
                    let sampler = origins(one.arg(1)).map_or(sampler, |both| both[1]);
                    handles.insert(one.id, [image, sampler]);
                }
                _ if one.is_chain() && one.args.len() > 1 => {
                    handles.insert(one.id, [(image.0, module.number(one.arg(1))); 2]);
                }
                _ if derives => _ = handles.insert(one.id, [image, sampler]),
                _ => self.note_image(module, one, [image, sampler])?,
            }
        }
        Ok(())
    }

    fn note_image(&mut self, module: &Module, one: &Instruction, origins: Origins) -> Result<()> {
        let usage = self.variables.entry(origins[0].0).or_default();
        usage.atomic |= one.is_atomic();
        usage.read |= one.op != Op::ImageWrite;
        if one.op == Op::ImageWrite || one.is_atomic() && one.op != Op::AtomicLoad {
            check_writable(module, origins[0].0, None)?;
            usage.written = true;
        }
        if one.op == Op::ImageWrite {
            let channels = module.length(module.get(one.arg(2)).ty).unwrap_or(1);
            usage.channels = Some(usage.channels.unwrap_or(4).min(channels));
        }
        self.samplings.extend(compares(one.op).map(|compares| (origins, compares)));
        Ok(())
    }
}

/// For an instruction that uses a sampler, whether it compares depths.
fn compares(op: Op) -> Option<bool> {
    use Op::*;
    match op {
        ImageSampleImplicitLod
        | ImageSampleExplicitLod
        | ImageSampleProjImplicitLod
        | ImageSampleProjExplicitLod
        | ImageGather
        | ImageSparseSampleImplicitLod
        | ImageSparseSampleExplicitLod
        | ImageSparseGather => Some(false),
        ImageSampleDrefImplicitLod
        | ImageSampleDrefExplicitLod
        | ImageSampleProjDrefImplicitLod
        | ImageSampleProjDrefExplicitLod
        | ImageDrefGather
        | ImageSparseSampleDrefImplicitLod
        | ImageSparseSampleDrefExplicitLod
        | ImageSparseDrefGather => Some(true),
        _ => None,
    }
}

/// Whether it reads or writes a texel by its integer coordinates.
pub(super) fn takes_texel(op: Op) -> bool {
    use Op::*;
    matches!(op, ImageFetch | ImageRead | ImageWrite | ImageSparseFetch | ImageSparseRead)
}

pub(super) fn takes_image(op: Op) -> bool {
    takes_texel(op) || compares(op).is_some()
}

fn check_writable(module: &Module, root: Id, member: Option<(Id, u32)>) -> Result<()> {
    let block = module.innermost(module.pointee(root));
    let members =
        member.map_or(0..module.members(block).len() as u32, |(_, at)| at..at.saturating_add(1));
    let is_fixed = |at| module.decoration(block, Some(at), Decoration::NonWritable).is_some();
    let is_read_only = match module.class(root) {
        // There the decoration is only a hint for tables of constants.
        Some(Class::Private) => false,
        Some(Class::Input | Class::PushConstant | Class::ShaderRecordBufferKHR) => true,
        _ => module.is(root, Decoration::NonWritable) || members.into_iter().any(is_fixed),
    };
    let suits = module.descriptor(root).is_none_or(|kind| {
        matches!(kind, Kind::StorageBuffer | Kind::StorageImage | Kind::StorageTexelBuffer)
    });
    ensure!(
        suits && !is_read_only,
        Shader,
        "it writes to {}, which it declares read-only",
        module.describe(root)
    );
    Ok(())
}

/// Refuses every way to get a handle that does not lead plainly back to a variable.
fn check_handles(module: &Module) -> Result<()> {
    let mut depths = HashMap::<Id, u32>::default();
    for one in module.code() {
        let class = module.class(one.id);
        let is_plain = match one.op {
            _ if !module.is_handle(one.ty) => {
                let is_undefined = |id| {
                    let from = module.get(id);
                    module.is_handle(from.ty) && (from.op == Op::Undef || from.op.is_constant())
                };
                !one.is_chain() && !one.ids().any(is_undefined)
            }
            Op::Variable => !module.is_handle(module.pointee(one.id)),
            Op::FunctionParameter => class.is_none_or(|class| {
                use Class::{Function, Private, UniformConstant, Workgroup};
                matches!(class, UniformConstant | Function | Private | Workgroup)
            }),
            Op::Load => {
                class.is_none()
                    && !module.is_array(one.ty)
                    && module.class(one.arg(0)) == Some(Class::UniformConstant)
            }
            Op::ImageTexelPointer => true,
            _ => module.is_derived(one) && class == module.class(one.arg(0)),
        };
        if !is_plain {
            bail!(
                Unsupported,
                "it gets a pointer or a descriptor from an Op{:?}, where no check can follow. If \
                 it is HLSL, run `spirv-opt --legalize-hlsl`",
                one.op
            );
        }
        if module.is_derived(one) {
            let source = module.get(one.arg(0));
            let depth = one.ids().filter_map(|id| depths.get(&id)).max().map_or(0, |d| d + 1);
            let is_rooted = module.is_derived(source)
                || matches!(source.op, Op::Variable | Op::FunctionParameter);
            ensure!(
                is_rooted && depth < LONGEST_DERIVATION,
                Shader,
                "the SPIR-V is broken: a pointer does not lead back to a variable"
            );
            depths.insert(one.id, depth);
        }
    }
    Ok(())
}
