//! What a step reads and writes. Barriers come from this, and so does the refusal of a pass that
//! reads what it is writing.

use crate::Result;
use crate::error::bail;
use crate::gpu::resource::{BufferRange, Residence, Subresources};
use ash::vk;
use foldhash::HashMap;
use std::fmt;
use std::sync::Arc;
use vulkano::image::ImageLayout;

#[derive(Clone)]
pub(crate) enum Target {
    Buffer(BufferRange),
    Image(Subresources, ImageLayout),
}

impl Target {
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Buffer(a), Self::Buffer(b)) => a.overlaps(b),
            (Self::Image(a, _), Self::Image(b, _)) => a.overlaps(b),
            _ => false,
        }
    }

    fn key(&self) -> (usize, u64, u64) {
        let both =
            |range: &std::ops::Range<u32>| u64::from(range.start) << 32 | u64::from(range.end);
        match self {
            Self::Buffer(range) => (Arc::as_ptr(&range.data).addr(), range.offset, range.size),
            Self::Image(part, _) => {
                (Arc::as_ptr(&part.image).addr(), both(&part.levels), both(&part.layers))
            }
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Buffer(range) => range.fmt(f),
            Self::Image(part, _) => part.fmt(f),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Use {
    pub target: Target,
    pub stages: vk::PipelineStageFlags,
    pub access: vk::AccessFlags,
}

impl Use {
    pub fn write_access(&self) -> vk::AccessFlags {
        use vk::AccessFlags as Access;
        let attachments = Access::COLOR_ATTACHMENT_WRITE | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
        let others = Access::TRANSFER_WRITE | Access::ACCELERATION_STRUCTURE_WRITE_KHR;
        self.access & (attachments | Access::SHADER_WRITE | others)
    }

    pub fn writes(&self) -> bool {
        !self.write_access().is_empty()
    }

    /// The GPU never writes upload memory, so it needs no tracking.
    pub fn is_constant(&self) -> bool {
        matches!(&self.target, Target::Buffer(range) if matches!(range.data.residence, Residence::Upload(_)))
    }

    /// Draws may write the same storage from the same stages, as one draw's invocations may.
    fn shares_writes_with(&self, other: &Self) -> bool {
        (self.access & other.access).contains(vk::AccessFlags::SHADER_WRITE)
            && self.stages == other.stages
    }

    pub fn check_beside(&self, other: &Self) -> Result<()> {
        if !(self.writes() || other.writes()) || !self.target.overlaps(&other.target) {
            return Ok(());
        }
        let clash = if self.writes() && other.writes() {
            "written twice"
        } else {
            "read while it is being written"
        };
        bail!(
            Misuse,
            "{} is {clash}, with nothing to order the two. Use a second buffer or image, or a \
             later pass; declare storage that is only read as `readonly`",
            self.target
        )
    }
}

/// The uses of one pass or dispatch, inside which there can be no barrier.
#[derive(Default)]
pub(super) struct Uses {
    reads: Vec<Use>,
    read_places: HashMap<(usize, u64, u64), usize>,
    writes: Vec<Use>,
}

impl Uses {
    /// Adds all the uses of one draw or dispatch, or on a clash none.
    pub fn add(&mut self, new: &[Use]) -> Result<()> {
        for (index, one) in new.iter().enumerate().filter(|(_, one)| one.writes()) {
            let mut others = new[..index].iter().chain(&new[index + 1..]);
            others.try_for_each(|other| one.check_beside(other))?;
        }
        self.merge(new)
    }

    /// As `add`, for uses that are known to go together.
    pub fn merge(&mut self, new: &[Use]) -> Result<()> {
        for one in new {
            let mut writes = self.writes.iter().filter(|write| !one.shares_writes_with(write));
            writes.try_for_each(|write| one.check_beside(write))?;
            if one.writes() {
                self.reads.iter().try_for_each(|read| one.check_beside(read))?;
            }
        }
        for one in new.iter().filter(|one| !one.is_constant()) {
            if one.writes() {
                if !self.writes.iter().any(|known| known.target.key() == one.target.key()) {
                    self.writes.push(one.clone());
                }
                continue;
            }
            let place = *self.read_places.entry(one.target.key()).or_insert(self.reads.len());
            match self.reads.get_mut(place) {
                Some(known) => {
                    known.stages |= one.stages;
                    known.access |= one.access;
                }
                None => self.reads.push(one.clone()),
            }
        }
        Ok(())
    }

    /// Reads come first, as the barriers need them.
    pub fn into_list(mut self) -> Vec<Use> {
        self.reads.append(&mut self.writes);
        self.reads
    }
}
