//! Which GPU to use, and which of its queues.

use super::feature::Feature;
use super::info::DeviceType;
use super::instance::no_driver;
use crate::Result;
use crate::error::{bail, error};
use std::cmp::Reverse;
use std::sync::Arc;
use vulkano::Version;
use vulkano::device::QueueFlags;
use vulkano::device::physical::PhysicalDevice;
use vulkano::instance::Instance;
use vulkano::memory::MemoryHeapFlags;
use vulkano::swapchain::Surface;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Families {
    pub graphics: u32,
    pub present: u32,
}

pub(super) struct Candidate {
    pub gpu: Arc<PhysicalDevice>,
    /// Its place in the loader's list, which does not depend on the window.
    pub index: usize,
    /// The queue families to use, or why the GPU will not do.
    pub verdict: Result<Families, String>,
}

impl Candidate {
    fn name(&self) -> &str {
        &self.gpu.properties().device_name
    }
}

/// All GPUs, best first.
pub(super) fn rank(
    instance: &Arc<Instance>,
    surface: Option<&Surface>,
    required: &[Feature],
) -> Result<Vec<Candidate>> {
    let mut candidates: Vec<_> = (instance.enumerate_physical_devices().map_err(no_driver)?)
        .enumerate()
        .map(|(index, gpu)| Candidate { verdict: judge(&gpu, surface, required), gpu, index })
        .collect();
    candidates.sort_by_key(|Candidate { gpu, verdict, .. }| {
        let heaps = gpu.memory_properties().memory_heaps.iter();
        let local = heaps.filter(|heap| heap.flags.intersects(MemoryHeapFlags::DEVICE_LOCAL));
        rank_key(verdict.is_ok(), DeviceType::of(gpu), local.map(|heap| heap.size).sum())
    });
    Ok(candidates)
}

fn rank_key(suitable: bool, kind: DeviceType, local_memory: u64) -> impl Ord {
    (!suitable, kind, Reverse(local_memory))
}

/// The best GPU, or the one whose index is `wish` or whose name contains it.
pub(super) fn choose(
    ranked: &[Candidate],
    wish: Option<&str>,
) -> Result<(Arc<PhysicalDevice>, Families)> {
    let best = ranked.first().ok_or_else(|| no_driver("the loader lists no GPU"))?;
    let chosen = match wish {
        None => best,
        Some(wish) => find(ranked, wish).ok_or_else(|| {
            let names =
                Vec::from_iter(ranked.iter().map(|c| format!("{} ({})", c.index, c.name())));
            error!(NoDriver, "no GPU matches \"{wish}\". Choose from: {}", names.join(", "))
        })?,
    };
    match &chosen.verdict {
        Ok(families) => Ok((chosen.gpu.clone(), *families)),
        Err(reason) => bail!(Unsupported, "the GPU \"{}\" will not do: {reason}", chosen.name()),
    }
}

fn find<'a>(ranked: &'a [Candidate], wish: &str) -> Option<&'a Candidate> {
    match wish.parse::<usize>() {
        // Longer numbers, such as 4090, are parts of names.
        Ok(index) if index < 100 => ranked.iter().find(|candidate| candidate.index == index),
        _ => ranked.iter().find(|c| c.name().to_lowercase().contains(&wish.to_lowercase())),
    }
}

fn judge(
    gpu: &PhysicalDevice,
    surface: Option<&Surface>,
    required: &[Feature],
) -> Result<Families, String> {
    if gpu.api_version() < Version::V1_1 {
        return Err("its driver is older than Vulkan 1.1. Update the driver".into());
    }
    if !gpu.supported_features().robust_buffer_access {
        return Err("it lacks robust buffer access".into());
    }
    if let Some(missing) = required.iter().find(|f| !f.is_offered(gpu)) {
        return Err(format!("it lacks the feature {missing:?}"));
    }
    let presents = |family| {
        surface.is_none_or(|surface| {
            gpu.supported_extensions().khr_swapchain
                && gpu.surface_support(family, surface).unwrap_or(false)
        })
    };
    let draws = QueueFlags::GRAPHICS | QueueFlags::COMPUTE;
    let abilities: Vec<_> = (gpu.queue_family_properties().iter().zip(0..))
        .map(|(family, index)| (family.queue_flags.contains(draws), presents(index)))
        .collect();
    pick_families(&abilities).map_err(String::from)
}

/// Takes, for each family, whether it draws and whether it presents.
fn pick_families(abilities: &[(bool, bool)]) -> Result<Families, &'static str> {
    let first = |test: fn(&(bool, bool)) -> bool| abilities.iter().position(test).map(|i| i as u32);
    let both = first(|&(draws, presents)| draws && presents);
    Ok(Families {
        graphics: both.or(first(|a| a.0)).ok_or("it has no queue for graphics and compute")?,
        present: both.or(first(|a| a.1)).ok_or("it cannot present to this window")?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suitability_beats_type_and_type_beats_memory() {
        use DeviceType::*;
        let best_first = [
            rank_key(true, Discrete, 8),
            rank_key(true, Discrete, 4),
            rank_key(true, Integrated, 32),
            rank_key(true, Cpu, 64),
            rank_key(false, Discrete, 24),
        ];
        assert!(best_first.is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn one_family_is_preferred_to_two() {
        let families = |graphics, present| Ok(Families { graphics, present });
        assert_eq!(pick_families(&[(true, false), (false, true), (true, true)]), families(2, 2));
        assert_eq!(pick_families(&[(false, true), (true, false)]), families(1, 0));
        assert!(pick_families(&[(true, false)]).unwrap_err().contains("present"));
    }
}
