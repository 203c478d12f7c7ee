//! Rewrites a specialised shader so that no value can make it reach outside its own memory.
//!
//! Each pass takes valid SPIR-V to valid SPIR-V, and leaves the results of a correct shader alone.

mod descriptors;
mod images;
mod indices;
mod operands;
mod outputs;
mod payloads;
mod per_vertex;
mod rays;

pub(super) use descriptors::Indexing;
pub(crate) use payloads::Rays;

use super::spirv::{Class, Decoration, Id, Instruction, Module};
use super::usage::Usages;
use crate::Result;
use crate::error::ensure;
use crate::gpu::ShaderStage;
use std::collections::BTreeMap;
use vulkano::descriptor_set::layout::DescriptorType as Kind;

/// What the driver promises, and so what the guard can leave to it.
pub(super) struct Promises<'a> {
    /// An access past the end of a bound slice reads zero and writes nothing.
    pub robust_storage: bool,
    pub robust_uniforms: bool,
    /// An access outside an image is harmless.
    pub robust_images: bool,
    pub indexing: &'a dyn Fn(Kind) -> Indexing,
    /// The most mesh workgroups that a task shader may start along each axis, and in all.
    pub mesh_groups: ([u32; 3], u32),
    /// The least and the greatest offset of a gather, and of `interpolateAtOffset`.
    pub gather_offsets: [i32; 2],
    pub interpolation_offsets: [f32; 2],
    /// The most samples that an attachment can have.
    pub samples: u32,
}

/// What a stage must know of the pipeline round it.
#[derive(Clone, Default)]
pub(crate) struct Surroundings {
    /// The descriptors in each array that has no length, by set and binding.
    pub capacities: BTreeMap<(u32, u32), u32>,
    /// The size of the patches that a tessellation stage is given.
    pub input_vertices: Option<u32>,
    /// Whether its neighbour declares another `gl_PerVertex`, for its inputs and its outputs.
    pub split_per_vertex: [bool; 2],
    /// It gives no `gl_PointSize`, but its polygons are drawn as points.
    pub lacks_point_size: bool,
    pub rays: Rays,
}

pub(super) fn apply(
    module: &mut Module,
    usages: &Usages,
    stage: ShaderStage,
    promises: &Promises<'_>,
    surroundings: &Surroundings,
) -> Result<()> {
    tidy_variables(module, usages, stage);
    for (class, splits) in
        [Class::Input, Class::Output].into_iter().zip(surroundings.split_per_vertex)
    {
        if splits {
            per_vertex::split(module, stage, class)?;
        }
    }
    if surroundings.lacks_point_size {
        outputs::write_point_size(module)?;
    }
    indices::bound(module, stage, promises, surroundings)?;
    outputs::bound(module, stage, promises)?;
    rays::bound(module, &surroundings.rays)?;
    payloads::bound(module, stage, &surroundings.rays)?;
    descriptors::legalise(module, promises.indexing)?;
    let mut all = module.preamble.iter().chain(&module.globals).chain(module.code());
    ensure!(all.all(Instruction::is_whole), Shader, "the SPIR-V is broken, or too large to guard");
    Ok(())
}

/// Drops the variables that the code never names, so that no rule applies to them, and marks the
/// storage that it never writes. HLSL and Slang leave that unsaid, and some stages need it.
fn tidy_variables(module: &mut Module, usages: &Usages, stage: ShaderStage) {
    module.keep_variables(|module, id| {
        let is_built_in = module.built_in(id, None).is_some()
            || module.built_in(module.innermost(module.pointee(id)), Some(0)).is_some();
        let is_matched = match module.class(id) {
            Some(Class::Input) => is_built_in || stage == ShaderStage::Vertex,
            class => class == Some(Class::Output),
        };
        usages.variables.contains_key(&id) || is_matched && module.interface().contains(&id)
    });
    let is_unwritten = |id: &Id| {
        let is_storage = matches!(
            module.descriptor(*id),
            Some(Kind::StorageBuffer | Kind::StorageImage | Kind::StorageTexelBuffer)
        );
        is_storage && usages.variables.get(id).is_some_and(|usage| !usage.written)
    };
    for id in Vec::from_iter(module.variables().map(|one| one.id).filter(is_unwritten)) {
        module.decorate(id, &[Decoration::NonWritable as u32]);
    }
}
