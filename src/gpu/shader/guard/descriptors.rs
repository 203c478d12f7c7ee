//! Makes a dynamic index into an array of descriptors valid on this GPU.

use super::super::spirv::{Capability, Decoration, Editor, Id, Instruction, Module, Op};
use super::indices::{STEPS, highest};
use crate::Result;
use crate::error::ensure;
use foldhash::{HashMap, HashSet};
use vulkano::descriptor_set::layout::DescriptorType as Kind;

/// The longest array that is worth a branch for each element.
const MOST_CASES: u32 = 256;

/// The indices that a GPU takes for one kind of descriptor.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Indexing {
    Constant,
    /// The same for all invocations of a draw or a workgroup.
    Uniform,
    /// Any, if they are marked and the module has this capability.
    NonUniform(Capability),
}

pub(super) fn legalise(module: &mut Module, indexing: &dyn Fn(Kind) -> Indexing) -> Result<()> {
    let found = module.code().filter_map(|one| dynamic_index(module, one));
    let ways = Vec::from_iter(found.map(|(_, kind)| indexing(kind)));
    if ways.contains(&Indexing::Constant) {
        branch(module, &|kind| indexing(kind) == Indexing::Constant)?;
    }
    if ways.iter().any(|way| matches!(way, Indexing::NonUniform(_))) {
        mark(module, indexing);
    }
    Ok(())
}

fn dynamic_index(module: &Module, one: &Instruction) -> Option<(Id, Kind)> {
    if !one.is_chain() || one.args.len() < 2 || module.constant(one.arg(1)).is_some() {
        return None;
    }
    let (root, path) = module.path(one.arg(0));
    let kind = module.descriptor(root)?;
    (path.is_empty() && module.is_array(module.pointee(root))).then_some((one.arg(1), kind))
}

/// Turns each use into a switch with a constant index in each case.
fn branch(module: &mut Module, needs_it: &dyn Fn(Kind) -> bool) -> Result<()> {
    // The handles that depend on an index, with the number of its values.
    let mut pending = HashMap::<Id, (Id, u32)>::default();
    module.rewrite(true, |e: &mut Editor<'_>, one| {
        let mut choice = one.ids().find_map(|id| pending.get(&id).copied());
        if let Some((index, _)) = dynamic_index(e, &one).filter(|found| needs_it(found.1)) {
            // Only its clamp tells the capacity of an array with no length.
            let length = e.length(e.pointee(one.arg(0))).unwrap_or(u32::MAX);
            let count = length.min(highest(e, index, STEPS).saturating_add(1));
            ensure!(
                count <= MOST_CASES,
                Unsupported,
                "this GPU has no dynamic indexing of descriptors, so {} can have \
                 {MOST_CASES} elements at most",
                e.describe(e.path(one.id).0)
            );
            choice = Some((index, count));
        }
        match choice {
            Some(choice) if e.is_derived(&one) => _ = pending.insert(one.id, choice),
            Some((index, count)) if !e.is_non_semantic(&one) => e.outline(one, index, Some(count)),
            _ => e.keep(one),
        }
        Ok(())
    })
}

/// Marks each index as one that may differ between invocations, since nothing shows that it does
/// not. A driver drops the mark where it can tell.
fn mark(module: &mut Module, indexing: &dyn Fn(Kind) -> Indexing) {
    let (mut handles, mut indices, mut capabilities) = (HashSet::default(), vec![], vec![]);
    let parameters =
        HashMap::from_iter(module.functions.iter().map(|code| (code[0].id, &code[1..])));
    // Callers come first.
    for one in module.code() {
        if let Some((index, kind)) = dynamic_index(module, one)
            && let Indexing::NonUniform(capability) = indexing(kind)
        {
            handles.insert(one.id);
            indices.push(index);
            capabilities.push(capability);
        } else if module.is_derived(one) && one.ids().any(|id| handles.contains(&id)) {
            handles.insert(one.id);
        } else if let (Op::FunctionCall, Some(code)) = (one.op, parameters.get(&one.arg(0))) {
            let pairs = one.from(1).iter().zip(*code).filter(|pair| handles.contains(pair.0));
            handles.extend(Vec::from_iter(pairs.map(|pair| pair.1.id)));
        }
    }
    for id in handles.into_iter().chain(indices) {
        module.decorate(id, &[Decoration::NonUniform as u32]);
    }
    capabilities.into_iter().chain([Capability::ShaderNonUniform]).for_each(|c| module.enable(c));
    if module.version < 0x10500 {
        let extension = Instruction::with_text(Op::Extension, &[], "SPV_EXT_descriptor_indexing");
        module.ensure_preamble(extension);
    }
}
