//! Puts right, as a module loads, what has only one meaning in andesite's pipelines.

use super::{BuiltIn, Capability, Class, Decoration, Id, Instruction, Module, Op};
use crate::Result;
use foldhash::{HashMap, HashSet};

impl Module {
    /// Slang names these capabilities of SPIR-V 1.5 in older modules, where an extension has them.
    pub fn mend_layer_capabilities(&mut self) {
        let newer = [Capability::ShaderLayer, Capability::ShaderViewportIndex];
        if self.version >= 0x10500 || !newer.iter().any(|&it| self.declares(it)) {
            return;
        }
        if self.declares(Capability::ShaderViewportIndex) {
            self.enable(Capability::MultiViewport);
        }
        newer.into_iter().for_each(|it| self.disable(it));
        self.enable(Capability::ShaderViewportIndexLayerEXT);
        let name = "SPV_EXT_shader_viewport_index_layer";
        self.ensure_preamble(Instruction::with_text(Op::Extension, &[], name));
    }

    /// Slang gives offsets to the structs of inputs and outputs, where they mean transform feedback.
    pub fn mend_varying_offsets(&mut self) {
        let structs_of = |classes: &[Class]| {
            let is_it = |one: &&Instruction| classes.iter().any(|&it| it as u32 == one.arg(0));
            let mut waiting =
                Vec::from_iter(self.variables().filter(is_it).map(|it| self.pointee(it.id)));
            let mut found = HashSet::default();
            while let Some(ty) = waiting.pop().map(|ty| self.innermost(ty)) {
                if !self.members(ty).is_empty() && found.insert(ty) {
                    waiting.extend(self.members(ty));
                }
            }
            found
        };
        let laid_out = [
            Class::Uniform,
            Class::StorageBuffer,
            Class::PushConstant,
            Class::ShaderRecordBufferKHR,
        ];
        let (varyings, blocks) =
            (structs_of(&[Class::Input, Class::Output]), structs_of(&laid_out));
        for ty in varyings.difference(&blocks) {
            let is_offset = |one: &Instruction| {
                one.op == Op::MemberDecorate && one.arg(2) == Decoration::Offset as u32
            };
            self.annotations.entry(*ty).or_default().retain(|one| !is_offset(one));
        }
    }

    /// No pipeline has a shading rate or a density map, so every fragment is one pixel. The inputs
    /// that tell so become private variables with that answer, and need no extension.
    pub fn fix_shading_rate(&mut self) -> Result<()> {
        const CAPABILITIES: [Capability; 2] =
            [Capability::FragmentShadingRateKHR, Capability::FragmentDensityEXT];
        const EXTENSIONS: [&str; 2] =
            ["SPV_KHR_fragment_shading_rate", "SPV_EXT_fragment_invocation_density"];
        let is_output = |one: &Instruction| {
            one.args
                .ends_with(&[Decoration::BuiltIn as u32, BuiltIn::PrimitiveShadingRateKHR as u32])
        };
        // A shader that asks for a rate keeps its capability, and is refused for it.
        if !CAPABILITIES.iter().any(|&it| self.declares(it))
            || self.annotations.values().flatten().any(is_output)
        {
            return Ok(());
        }
        self.check_structure()?;
        let mut replaced = HashMap::<Id, Id>::default();
        for old in Vec::from_iter(self.variables().map(|one| one.id)) {
            let value = match self.built_in(old, None) {
                Some(BuiltIn::ShadingRateKHR) => 0,
                Some(BuiltIn::FragSizeEXT | BuiltIn::FragInvocationCountEXT) => 1,
                _ => continue,
            };
            let (ty, scalar) = (self.pointee(old), self.scalar(self.pointee(old)).id);
            let mut start = self.literal(scalar, value);
            if ty != scalar {
                start = self.declare(Op::ConstantComposite, ty, &[start; 2]);
            }
            replaced.insert(old, self.variable_with(Class::Private, ty, Some(start)));
        }
        self.rewrite(false, |e, mut one| {
            let is_moved = e.is_derived(&one) && replaced.contains_key(&one.arg(0));
            one.map_ids(|id| replaced.get(&id).copied().unwrap_or(id));
            if is_moved {
                let pointee = e.pointee(one.id);
                one.ty = e.pointer_type(Class::Private, pointee);
                replaced.insert(one.id, one.id);
            }
            e.push(one);
            Ok(())
        })?;
        self.keep_variables(|_, id| !replaced.contains_key(&id));
        CAPABILITIES.into_iter().for_each(|it| self.disable(it));
        self.preamble.retain(|one| one.op != Op::Extension || !EXTENSIONS.contains(&&*one.text(0)));
        Ok(())
    }

    fn disable(&mut self, capability: Capability) {
        self.preamble.retain(|one| one.op != Op::Capability || one.arg(0) != capability as u32);
    }
}
