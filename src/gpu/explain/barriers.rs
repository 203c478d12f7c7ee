//! Describes a pipeline barrier, and why it is there.

use super::calls::{flags, spelled_out};
use super::{Note, counted};
use crate::gpu::command::Target;
use crate::gpu::submit::{Barrier, Hazard, Reason};
use ash::vk;

pub(super) fn barrier_before(barrier: &Barrier) -> Option<Note> {
    let purpose = "A pipeline barrier holds later stages back until earlier ones have finished. \
                   The access masks say which writes to flush from caches, and which uses must \
                   see them. It also moves images into the layout that their next use needs.";
    describe_barrier(Note::new("Barrier before it", purpose), barrier)
}

pub(super) fn describe_barrier(note: Note, barrier: &Barrier) -> Option<Note> {
    if !barrier.is_needed() {
        return None;
    }
    let images = counted(barrier.transitions.len(), "image barrier", "image barriers");
    let note = note
        .call("vkCmdPipelineBarrier", format_args!("1 memory barrier, {images}"))
        .fact("srcStageMask, the earlier stages", flags(barrier.before.stages))
        .fact("srcAccessMask", flags(barrier.before.access))
        .fact("dstStageMask, the later stages", flags(barrier.after.stages))
        .fact("dstAccessMask", flags(barrier.after.access));
    let note = barrier.transitions.iter().fold(note, |note, one| {
        let [from, to] = [one.from, one.to].map(vk::ImageLayout::from);
        note.fact(
            format_args!("layout of {}", spelled_out(&one.part)),
            format_args!("{from:?} to {to:?}"),
        )
    });
    Some(barrier.reasons.iter().fold(note, |note, reason| note.fact("why", why(reason))))
}

fn why(Reason { target, hazard, stages }: &Reason) -> String {
    let name = match target {
        Target::Buffer(range) => range.to_string(),
        Target::Image(part, _) => spelled_out(part),
    };
    let now = flags(stages);
    match *hazard {
        Hazard::FirstUse => format!("first use: {name} has no layout yet, and {now} needs one"),
        Hazard::ReadAfterWrite(then) => {
            format!("read after write: {then:?} wrote {name}, and {now} reads it")
        }
        Hazard::WriteAfterWrite(then) => {
            format!("write after write: {then:?} wrote {name}, and {now} writes it again")
        }
        Hazard::WriteAfterRead(then) => {
            format!("write after read: {then:?} read {name}, and {now} writes it")
        }
        Hazard::LayoutAfterRead(then) => {
            format!("new layout: {then:?} read {name}, and {now} needs it in another layout")
        }
        Hazard::ReadAfterLayout(then) => {
            format!(
                "read after a new layout: {name} was moved for {then:?}, and {now} reads it too"
            )
        }
    }
}
