//! From calls of `draw` to a few instanced commands. Nothing here records Vulkan work.

mod batches;
mod bucket;
mod frustum;
mod instance;
mod list;
mod roster;
mod summary;
mod view;

pub(super) use batches::{Batches, Layer, Purpose, Run};
pub(super) use frustum::{Extent, Frustum};
pub(super) use instance::Instance;
pub(super) use list::DrawList;
pub(super) use roster::Rosters;
pub(super) use summary::Summary;
pub(super) use view::View;
