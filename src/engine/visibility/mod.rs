//! From calls of `draw` and `add_light` to what a view needs: culled and sorted batches, light
//! clusters and shadow views. Nothing here records Vulkan work.

mod batches;
mod clusters;
mod cull_table;
mod draw_list;
mod frustum;
mod instance_list;
mod kept;
mod model_table;
mod overlap;
mod parts;
mod shadow_views;
mod sight;
mod solids;
mod summary;
mod view;

pub(crate) use batches::{Batches, DrawBatch, MIX_ABOVE, MultiDraw, Purpose};
pub(crate) use clusters::Clusters;
pub(crate) use cull_table::{CullTable, GpuObjects, ObjectList, Role, gpu_capacity, piece_count};
pub(crate) use draw_list::DrawList;
pub(crate) use frustum::{Extent, Frustum};
pub use kept::ObjectId;
pub(crate) use kept::{DrawnSet, Owners, Registry, SetOwner};
pub(crate) use parts::Layer;
pub(crate) use shadow_views::{MOST_SHADOW_VIEWS, ShadowFitter, ShadowView};
pub(crate) use sight::Sight;
pub(crate) use summary::ModelSummary;
pub(crate) use view::View;
