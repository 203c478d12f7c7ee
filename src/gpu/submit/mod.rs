//! Turns recordings into Vulkan commands, and keeps all that they use until the GPU is done.
//!
//! vulkano's command buffers track every resource on every call, and its futures panic when the
//! device is lost. So commands go through the function table here, and `command` answers for
//! their validity: a `Step` exists only if it has passed its checks.

mod barriers;
mod encode;
mod encode_pass;
mod pools;
mod queue;
mod submission;
mod timer;

pub use submission::Submission;
pub use timer::PassTime;

pub(super) use barriers::Barrier;
pub(super) use encode_pass::encode_bundle;
pub(super) use pools::Pools;
pub(super) use queue::{Presentation, Queue, Route, Work};
