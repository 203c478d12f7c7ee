//! Splits `gl_PerVertex` into a variable for each member that is used.
//!
//! Vulkan wants two stages to declare that block alike, and GLSL lets each trim it. Variables of
//! their own need not match.

use super::super::spirv::{Class, Id, Module, Op};
use super::super::varyings::is_arrayed;
use crate::Result;
use crate::error::ensure;
use crate::gpu::ShaderStage;
use foldhash::HashMap;

pub(super) fn split(module: &mut Module, stage: ShaderStage, class: Class) -> Result<()> {
    let block_of = |module: &Module, id: Id| module.innermost(module.pointee(id));
    let is_block = |id: &Id| {
        module.class(*id) == Some(class)
            && module.built_in(block_of(module, *id), Some(0)).is_some()
    };
    let Some(whole) = module.interface().iter().copied().find(is_block) else { return Ok(()) };
    let (block, depth) = (block_of(module, whole), usize::from(is_arrayed(module, stage, whole)));
    let vertices = module.length(module.pointee(whole)).filter(|_| depth > 0);
    let mut parts = HashMap::default();
    module.rewrite(false, |e, mut one| {
        let is_partial =
            |id| matches!(e.path(id), (root, path) if root == whole && path.len() <= depth);
        if !e.is_derived(&one) {
            ensure!(
                e.is_non_semantic(&one) || !one.ids().any(is_partial),
                Misuse,
                "the {} shader copies `gl_PerVertex` whole, but the stage beside it declares other \
                 members there. Use one declaration in both",
                stage.name()
            );
            e.keep(one);
            return Ok(());
        }
        let (root, mut path) = e.path(one.id);
        if root != whole {
            e.keep(one);
        } else if path.len() > depth {
            let member = e.number(path.remove(depth)).unwrap_or(u32::MAX);
            let ty = e.part(block, member);
            ensure!(ty != 0, Shader, "the SPIR-V is broken: `gl_PerVertex` has no such member");
            let part = *parts.entry(member).or_insert_with(|| {
                let ty = vertices.map_or(ty, |count| e.array_type(ty, count));
                let part = e.variable(class, ty);
                e.inherit(part, block, Some(member));
                part
            });
            (one.op, one.args) = (Op::AccessChain, [part].into_iter().chain(path).collect());
            e.push(one);
        }
        Ok(())
    })?;
    module.keep_variables(|_, id| id != whole);
    Ok(())
}
