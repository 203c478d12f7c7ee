//! Remembers which stage last wrote each part of each buffer and image.

use crate::gpu::command::Target;
use std::ops::Range;

/// The writes whose result can still be seen, with their stages, oldest first.
#[derive(Default)]
pub(super) struct Writes(Vec<(Target, usize)>);

impl Writes {
    pub fn add(&mut self, target: &Target, stage: usize) {
        self.0.retain(|(older, _)| !covers(target, older));
        self.0.push((target.clone(), stage));
    }

    /// Each stage that wrote some of `target`, with the name of what it wrote.
    pub fn sources<'a>(&'a self, target: &'a Target) -> impl Iterator<Item = (usize, String)> {
        let writes = self.0.iter().enumerate().filter(|(_, write)| write.0.overlaps(target));
        let whole = self.0.iter().rposition(|write| covers(&write.0, target)).unwrap_or(0);
        writes.filter(move |(index, _)| *index >= whole).map(move |(_, write)| {
            let smaller = if covers(&write.0, target) { target } else { &write.0 };
            (write.1, smaller.to_string())
        })
    }
}

fn covers(outer: &Target, inner: &Target) -> bool {
    let holds = |a: &Range<u32>, b: &Range<u32>| a.start <= b.start && b.end <= a.end;
    outer.overlaps(inner)
        && match (outer, inner) {
            (Target::Buffer(a), Target::Buffer(b)) => {
                a.offset <= b.offset && b.offset + b.size <= a.offset + a.size
            }
            (Target::Image(a, _), Target::Image(b, _)) => {
                holds(&a.levels, &b.levels) && holds(&a.layers, &b.layers)
            }
            _ => false,
        }
}
