//! Batches the depth of models that are whole and solid. It reads their summaries alone: with
//! thousands of models, cache misses in each shadow view would be most of the frame's cost.

use super::batches::{Batches, Item, Purpose};
use super::draw_list::Group;
use super::instance_list::Visibility;
use super::parts::{Key, Traits};
use super::summary::{BatchKey, Form, Span};
use super::{Extent, Sight};

impl Batches {
    #[inline(always)]
    pub(super) fn add_solid(
        &mut self,
        group: Group,
        key: BatchKey,
        sight: &Sight,
        purpose: Purpose,
    ) {
        let (extent, mesh) = (group.summary.extent(), group.summary.mesh);
        let mut always = Traits::empty();
        always.set(
            Traits::CLOSED,
            sight.cascade.is_some() && group.summary.form.contains(Form::CLOSED),
        );
        for &which in &Visibility::ALL[..if purpose == Purpose::Shadow { 4 } else { 2 }] {
            let first = self.instances.len() as u32;
            for copy in group.copies(which) {
                let placed = extent.transformed(&copy.matrix());
                if sight.holds(&placed) && self.admit(&placed, mesh, sight, purpose) {
                    self.instances.push(copy.with_tag(0));
                }
            }
            let instances = first..self.instances.len() as u32;
            if !instances.is_empty() {
                let traits = if which.is_mirrored() { always | Traits::MIRRORED } else { always };
                let part = || (&**group.model(), &group.flat().parts[0]);
                let batch = self.batch(Key::plain(key.without_material(), traits), part, purpose);
                self.add_opaque(Item { batch: batch as u32, mesh, instances });
            }
        }
    }

    /// False for an occluder that is too small. It notes the area of the others.
    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        placed: &Extent,
        mesh: Span,
        sight: &Sight,
        purpose: Purpose,
    ) -> bool {
        if purpose != Purpose::Occluders {
            return true;
        }
        let area = sight.occluded_area(placed, mesh.index_count);
        self.occluded_areas.extend(area);
        area.is_some()
    }
}
