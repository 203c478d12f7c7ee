//! Recording: each call is checked, then kept as plain data until it is submitted.

mod bindable;
mod binding_rules;
mod bindings;
mod buffer;
mod bundle;
mod compute;
mod copies;
mod draw;
mod draw_list;
mod pass_info;
mod pass_layout;
mod readback;
mod render_pass;
mod step;
mod transfer;
mod uses;

pub use bindable::{Bindable, BindingName};
pub use buffer::CommandBuffer;
pub use bundle::Bundle;
pub use compute::ComputePass;
pub use draw::DrawCommands;
pub use draw_list::DrawIndexedIndirectCommand;
pub use pass_info::{Attachment, RenderPassInfo, Subpass};
pub use pass_layout::PassLayout;
pub use readback::Readback;
pub use render_pass::RenderPass;

pub(super) use bindable::Bound;
pub(super) use bindings::{Descriptor, DescriptorSet};
pub(super) use bundle::EncodedBundle;
pub(super) use draw_list::{Command, DrawList, Window};
pub(super) use pass_info::{Attached, Load, Pass};
pub(super) use pass_layout::{PassCache, SubpassShape};
pub(super) use step::{Action, Dispatch, Step};
pub(super) use transfer::{Region, Transfer};
pub(super) use uses::{Target, Use};
