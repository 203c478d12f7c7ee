//! Turns recordings into Vulkan commands, and keeps all that they use until the GPU is done.
//!
//! vulkano's automatic command buffers track every resource on every call, and its futures panic
//! when the device is lost. So commands go unchecked into a `RecordingCommandBuffer`, and `command`
//! answers for their validity: a `Step` exists only if it has passed its checks.

mod barriers;
mod encode;
mod encode_draws;
mod encode_pass;
mod encode_state;
mod encode_transfer;
mod pools;
mod queue;
mod submission;
mod timer;
mod waker;

pub use submission::Submission;
pub use timer::PassTime;

pub(super) use barriers::{Barrier, Hazard, History, Reason};
pub(super) use encode_pass::encode_bundle;
pub(super) use pools::Pools;
pub(super) use queue::{Presentation, Queue, Route, Work};
