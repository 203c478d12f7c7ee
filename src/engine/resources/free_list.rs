//! Hands out ranges of a fixed span.

use std::collections::BTreeMap;
use std::ops::Range;

/// The free ranges, as start and end. Neighbours are always joined.
pub(crate) struct FreeList(BTreeMap<u32, u32>);

impl FreeList {
    pub fn new(len: u32) -> Self {
        Self(BTreeMap::from([(0, len)]))
    }

    /// The lowest free range of this length.
    pub fn take(&mut self, len: u32) -> Option<Range<u32>> {
        let (&start, &end) = self.0.iter().find(|&(start, end)| end - start >= len)?;
        self.0.remove(&start);
        if start + len < end {
            self.0.insert(start + len, end);
        }
        Some(start..start + len)
    }

    pub fn give(&mut self, range: Range<u32>) {
        if range.is_empty() {
            return;
        }
        let end = self.0.remove(&range.end).unwrap_or(range.end);
        match self.0.range_mut(..range.start).next_back() {
            Some((_, before)) if *before == range.start => *before = end,
            _ => _ = self.0.insert(range.start, end),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_never_overlap_and_all_join_again() {
        let (mut list, mut taken) = (FreeList::new(1000), Vec::<Range<u32>>::new());
        for step in 0..2000_u32 {
            let noise = step.wrapping_mul(2_654_435_761) >> 16;
            match list.take(noise % 40 + 1) {
                Some(new) => {
                    assert!(taken.iter().all(|old| old.end <= new.start || new.end <= old.start));
                    taken.push(new);
                }
                None => list.give(taken.swap_remove(noise as usize % taken.len())),
            }
        }
        taken.into_iter().for_each(|range| list.give(range));
        assert_eq!(list.take(1000), Some(0..1000));
    }
}
