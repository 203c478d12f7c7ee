//! All that happens to a module before the driver sees it, with no device and no `spirv-val`.

use super::driver::Guarded;
use super::guard::{self, Indexing, Promises, Rays, Surroundings};
use super::layout::{self, Rule};
use super::spirv::{Capability, Module, words_of};
use super::{Stage, entry_points};
use crate::Result;
use std::collections::BTreeMap;

/// The guarded code of the first few entry points: for a GPU that promises nothing, and for one
/// that promises all. `constant` is given to every specialisation constant.
///
/// # Errors
///
/// If the module is refused. No input may make it panic or hang.
pub fn guard_spirv(bytes: &[u8], constant: Option<u32>) -> Result<Vec<Vec<u32>>> {
    let mut module = Module::parse(&words_of(bytes)?)?;
    module.mend_layer_capabilities();
    module.fix_shading_rate()?;
    module.check_structure()?;
    module.mend_varying_offsets();
    let ids = module.defaults().into_keys();
    let constants = BTreeMap::from_iter(ids.filter_map(|id| Some((id, constant?))));
    let mut results = Vec::new();
    for (index, (_, kind)) in entry_points(&module)?.into_iter().enumerate().take(3) {
        for is_modern in [false, true] {
            let mut stage = Stage::new(module.clone(), (index, kind), &constants)?;
            for id in stage.module.variables().map(|one| one.id) {
                let block = stage.module.innermost(stage.module.pointee(id));
                if stage.module.descriptor(id).is_some() {
                    layout::follows(
                        &stage.module,
                        block,
                        [Rule::Std140, Rule::Scalar][usize::from(is_modern)],
                    )?;
                }
            }
            let any = Indexing::NonUniform(Capability::SampledImageArrayNonUniformIndexing);
            let promises = Promises {
                robust_storage: is_modern,
                robust_uniforms: is_modern,
                robust_images: is_modern,
                indexing: &|_| if is_modern { any } else { Indexing::Constant },
                gather_offsets: [-8, 7],
                interpolation_offsets: [-0.5, 0.4375],
                samples: 4,
                mesh_groups: ([65535; 3], 1 << 22),
            };
            let open = stage.reflection.resources.iter().map(|it| ((it.set, it.binding), 8));
            let surroundings = Surroundings {
                capacities: open.collect(),
                input_vertices: Some(3),
                split_per_vertex: [is_modern; 2],
                lacks_point_size: is_modern && kind == crate::gpu::ShaderStage::Vertex,
                rays: Rays { misses: 2, callables: 2, max_depth: Some(2), sizes: [Some(64); 2] },
            };
            guard::apply(&mut stage.module, &stage.usages, kind, &promises, &surroundings)?;
            Guarded::of(&stage.module, &stage.reflection);
            let words = stage.module.assemble();
            assert!(Module::parse(&words).is_ok(), "the guard's output cannot be read");
            results.push(words);
        }
    }
    Ok(results)
}

#[cfg(test)]
mod tests {
    use super::super::spirv::{Glsl, Op};
    use super::super::validate::complaint;
    use super::*;
    use std::path::{Path, PathBuf};

    fn seeds() -> Vec<(PathBuf, Vec<u8>)> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds/spirv");
        let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut paths = Vec::from_iter(paths.filter(|path| path.extension().unwrap() == "spv"));
        paths.sort();
        assert!(paths.len() >= 7);
        paths.into_iter().map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
    }

    fn clamps(words: &[u32]) -> usize {
        let module = Module::parse(words).unwrap();
        module.code().filter(|one| one.op == Op::ExtInst && one.arg(1) == Glsl::UMin as u32).count()
    }

    #[test]
    fn valid_modules_stay_valid() {
        for (path, bytes) in seeds() {
            for constant in [None, Some(1), Some(3)] {
                for words in guard_spirv(&bytes, constant).unwrap() {
                    let complaint = complaint(&Module::parse(&words).unwrap()).unwrap();
                    assert_eq!(complaint, None, "{path:?} with {constant:?}");
                }
            }
        }
    }

    #[test]
    fn an_index_that_is_known_to_fit_is_left_alone() {
        let (_, bytes) = seeds().into_iter().find(|it| it.0.ends_with("memory.comp.spv")).unwrap();
        let once = guard_spirv(&bytes, None).unwrap();
        assert!(clamps(&once[0]) > clamps(&once[1]), "a robust driver needs fewer");
        let twice = guard_spirv(bytemuck::cast_slice(&once[1]), None).unwrap();
        assert_eq!(clamps(&twice[1]), clamps(&once[1]));
    }

    #[test]
    fn damaged_modules_never_panic() {
        let mut state = 1u64;
        let mut below = |limit: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % limit
        };
        for (path, bytes) in seeds() {
            let mut refused = 0;
            for _ in 0..400 {
                let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(&bytes);
                let at = below(words.len());
                words[at] = match below(4) {
                    0 => words[at] ^ 1 << below(32),
                    1 => below(words[3] as usize) as u32,
                    2 => words[below(words.len())],
                    _ => [0, u32::MAX][below(2)],
                };
                refused += usize::from(guard_spirv(bytemuck::cast_slice(&words), None).is_err());
            }
            assert!((100..390).contains(&refused), "{refused} of {path:?} were refused");
        }
    }
}
