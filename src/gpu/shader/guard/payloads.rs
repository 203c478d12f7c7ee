//! Bounds the recursion of rays, and pads the data that ray tracing stages pass to each other.
//!
//! Which shader a ray reaches is decided as it runs, so any may be handed any payload. Where the
//! sizes differ, each payload is padded to the largest. Where rays recurse, each also carries its
//! depth, and a ray past the pipeline's limit is not traced.

use super::super::spirv::{Class, Id, Module, Op};
use crate::Result;
use crate::error::ensure;
use crate::gpu::ShaderStage;
use foldhash::HashMap;

/// What the stages of a ray tracing pipeline must agree on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rays {
    /// The numbers of miss and of callable shaders.
    pub misses: u32,
    pub callables: u32,
    /// The deepest that a ray may be, if any but the first stage traces rays.
    pub max_depth: Option<u32>,
    /// The bytes that ray payloads and callable data are padded to, if they need it.
    pub sizes: [Option<u64>; 2],
}

pub(super) fn bound(module: &mut Module, stage: ShaderStage, rays: &Rays) -> Result<()> {
    if rays.sizes == [None; 2] {
        return Ok(());
    }
    // Each old variable's wrapper, and the member that it has become.
    let mut wrappers = HashMap::<Id, (Id, u32)>::default();
    let mut incoming = None;
    for old in Vec::from_iter(module.variables().map(|one| one.id)) {
        let (class, size, has_depth) = match module.class(old) {
            Some(class @ (Class::RayPayloadKHR | Class::IncomingRayPayloadKHR)) => {
                (class, rays.sizes[0], rays.max_depth.is_some())
            }
            Some(class @ (Class::CallableDataKHR | Class::IncomingCallableDataKHR)) => {
                (class, rays.sizes[1], false)
            }
            _ => continue,
        };
        let Some(size) = size else { continue };
        let new = wrap(module, class, Some(module.pointee(old)), size, has_depth);
        module.inherit(new, old, None);
        wrappers.insert(old, (new, u32::from(has_depth)));
        incoming = incoming.or((class == Class::IncomingRayPayloadKHR).then_some(new));
    }
    let traces = module.code().any(|one| one.op == Op::TraceRayKHR);
    if let (true, None, Some(size)) =
        (traces && stage != ShaderStage::Raygen, incoming, rays.sizes[0])
    {
        incoming = Some(wrap(module, Class::IncomingRayPayloadKHR, None, size, true));
    }
    module.rewrite(false, |e, mut one| {
        if e.is_non_semantic(&one) || !one.ids().any(|id| wrappers.contains_key(&id)) {
            let is_loose = one.op == Op::TraceRayKHR && rays.sizes[0].is_some();
            ensure!(!is_loose, Shader, "the SPIR-V is broken: a ray's payload is not a variable");
            e.keep(one);
            return Ok(());
        }
        let passes_on = matches!(one.op, Op::TraceRayKHR | Op::ExecuteCallableKHR);
        one.map_ids(|id| match wrappers.get(&id) {
            Some(&(wrapper, _)) if passes_on => wrapper,
            Some(&(wrapper, member)) => {
                let (member, ty) = (e.uint(member), e.pointee(id));
                e.chain(wrapper, &[member], ty)
            }
            None => id,
        });
        let Some(most) = rays.max_depth.filter(|_| one.op == Op::TraceRayKHR) else {
            e.push(one);
            return Ok(());
        };
        let (uint, zero, step) = (e.uint_type(), e.uint(0), e.uint(1));
        let own = incoming.map(|payload| e.chain(payload, &[zero, zero], uint));
        let depth = own.map_or(zero, |own| e.math(Op::Load, &[own]));
        let (next, theirs) =
            (e.math(Op::IAdd, &[depth, step]), e.chain(one.arg(10), &[zero, zero], uint));
        e.statement(Op::Store, &[theirs, next]);
        let has_room = e.compare(Op::ULessThan, depth, most);
        e.only_if(has_room, one);
        // The payload that it passed on may be its own.
        own.into_iter().for_each(|own| e.statement(Op::Store, &[own, depth]));
        Ok(())
    })?;
    module.keep_variables(|_, id| !wrappers.contains_key(&id));
    Ok(())
}

/// A variable with the depth, then `content` padded to `size` bytes.
fn wrap(module: &mut Module, class: Class, content: Option<Id>, size: u64, has_depth: bool) -> Id {
    let uint = module.uint_type();
    // Two words, so that doubles after it need no gap.
    let depth = has_depth.then(|| module.vector_type(uint, 2));
    let taken = content.map_or(0, |ty| module.extent(ty, true).0);
    let words = (size.saturating_sub(taken) / 4).try_into().unwrap_or(u32::MAX);
    let padding = (words > 0).then(|| module.array_type(uint, words));
    let members = Vec::from_iter([depth, content, padding].into_iter().flatten());
    let ty = module.declare_new(Op::TypeStruct, 0, &members);
    module.variable(class, ty)
}
