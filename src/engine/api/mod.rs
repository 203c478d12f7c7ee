//! What a program holds and calls.

mod captures;
mod engine;
mod frame;
mod loader;
mod marks;
mod object_set;
mod own_passes;
mod state;
mod views;
mod warm_up;

pub use captures::{Array, PendingArray};
pub use engine::Engine;
pub use frame::Frame;
pub use loader::Loader;
pub use object_set::ObjectSet;
pub use warm_up::WarmUp;
