//! From calls of `draw` and `add_light` to what a view needs: culled and sorted batches, light
//! clusters and shadow views. Nothing here records Vulkan work.

mod batches;
mod clusters;
mod draw_list;
mod frustum;
mod instance_list;
mod model_table;
mod overlap;
mod parts;
mod shadow_views;
mod summary;
mod view;

pub(crate) use batches::{Batches, DrawBatch, MIX_ABOVE, Purpose};
pub(crate) use clusters::Clusters;
pub(crate) use draw_list::DrawList;
pub(crate) use frustum::{Extent, Frustum};
pub(crate) use parts::Layer;
pub(crate) use shadow_views::{MOST_SHADOW_VIEWS, ShadowFitter, ShadowView};
pub(crate) use summary::ModelSummary;
pub(crate) use view::View;
