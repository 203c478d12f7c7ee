//! From calls of `draw` to a few instanced commands. Nothing here records Vulkan work.

mod batches;
mod frustum;
mod instance;
mod list;
mod view;

pub(super) use batches::{Batches, Layer, Purpose, Run};
pub(super) use frustum::{Extent, Frustum};
pub(super) use instance::Instance;
pub(super) use list::DrawList;
pub(super) use view::View;
