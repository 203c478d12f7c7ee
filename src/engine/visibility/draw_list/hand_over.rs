//! Which of a view's draws the GPU culls.

use super::{DrawList, Group};
use crate::Result;
use crate::engine::model::Part;
use crate::engine::visibility::cull_table::{
    CullTable, GpuObjects, ObjectList, gpu_capacity, piece_count,
};
use crate::engine::visibility::instance_list::{BULK, Visibility};
use std::sync::Arc;

/// Below this many copies, the CPU's culling costs less than the dispatches and passes of the GPU's.
const GPU_CULLS_FROM: usize = 2000;
/// From here on the GPU's culling takes less CPU time, as measured with boxes under a sun.
const MANY_PIECES: usize = 30_000;
/// Fewer pieces go to the GPU only if they have as many triangles as those boxes.
const MANY_TRIANGLES: u64 = 12 * MANY_PIECES as u64;
/// The same break-even for the shadow views of lamps, in copies.
const GPU_CULLS_FOR_LAMPS_FROM: usize = 12_000;

impl DrawList {
    /// Leaves the models with many copies to the GPU, where it has more to do than the CPU has done:
    /// to spare lit pixels, to cull for shadows, or to choose levels of detail.
    pub fn hand_over(&mut self, has_shadows: bool, mix_above: Option<usize>) -> Result<()> {
        let wanted = &Visibility::ALL[..if has_shadows { 4 } else { 2 }];
        let [least, enough] = if self.rehearses { [1, 1] } else { [BULK, GPU_CULLS_FROM] };
        let listed = self.open_lists.iter().map(|&it| self.entry_indices[it as usize] as usize);
        let all = 0..if self.rehearses { self.entries.len() } else { 0 };
        let capacity = gpu_capacity(&self.device);
        let (mut chosen, mut copies, mut room) = (Vec::new(), 0, capacity);
        let mut triangles = 0;
        for index in listed.filter(|_| !self.rehearses).chain(all) {
            let group = self.group(index);
            let count: usize = wanted.iter().map(|&it| group.copies(it).len()).sum();
            let gains = |part: &Part| !part.material.unlit || !part.levels().is_empty();
            if count >= least
                && !group.is_styled()
                && group.entry.pose.is_none()
                && group.flat().parts.iter().any(gains)
                && let Some(left) =
                    piece_count(group.model()).and_then(|it| room.checked_sub(it * count))
            {
                (copies, room) = (copies + count, left);
                triangles += count as u64 * group.flat().triangles();
                chosen.push(index);
            }
        }
        let is_much = capacity - room >= MANY_PIECES || triangles >= MANY_TRIANGLES;
        if copies < enough || !(is_much || self.rehearses) {
            return Ok(());
        }
        let (mut prototypes, mut lists) = (Vec::new(), Vec::new());
        for group in chosen.iter().map(|&index| self.group(index)) {
            for is_mirrored in [false, true] {
                let (mut count, prototype) = (0, Some(prototypes.len() as u32));
                let sides = wanted.iter().skip(is_mirrored.into()).step_by(2);
                for &which in sides.filter(|&&it| !group.copies(it).is_empty()) {
                    let instances = group.buffer(&self.device, which)?;
                    count += instances.len() as u32;
                    lists.push(ObjectList { instances, prototype, is_hidden: which.is_hidden() });
                }
                prototypes.push(Some((&**group.model(), is_mirrored, count)));
            }
        }
        let table = CullTable::new(&self.device, prototypes.into_iter(), mix_above, false)?;
        self.handed_over = Some(GpuObjects { table: Arc::new(table), lists });
        for index in chosen {
            let entry = &mut self.entries[index];
            entry.is_on_gpu = true;
            if entry.single.is_none() {
                self.instance_lists[entry.slot as usize].is_read = [true, has_shadows];
            }
        }
        Ok(())
    }

    /// The sets, and perhaps the plain draws that were handed over.
    pub fn gpu_objects(&self, with_plain: bool) -> impl Iterator<Item = &GpuObjects> {
        let plain = self.handed_over.iter().filter(move |_| with_plain);
        self.sets.iter().map(|set| &set.objects).chain(plain)
    }

    /// Whether the copies that were handed over are worth a dispatch and a pass for each view of a
    /// lamp. It sees few of them, and the camera's occluders hide none.
    pub fn has_many_for_lamps(&self) -> bool {
        let lists = self.handed_over.iter().flat_map(|it| &it.lists);
        lists.map(|it| it.instances.len()).sum::<usize>() >= GPU_CULLS_FOR_LAMPS_FROM
    }

    pub fn has_gpu_objects(&self) -> bool {
        self.gpu_objects(true).next().is_some()
    }

    fn group(&self, index: usize) -> Group<'_> {
        Group { list: self, entry: &self.entries[index], summary: &self.summaries[index].1 }
    }
}
