//! What the passes record with. All of it is written on the public API of `gpu` and `renderer`.

mod attachments;
mod copies;
mod culling;
mod marks;
mod meshes;
mod recorder;
mod shared_depth;
mod view_state;

pub(crate) use attachments::{Attachments, Canvas, Later};
pub(crate) use copies::{corner, flatten};
pub(crate) use culling::Pyramid;
pub(crate) use marks::{LineVertex, Marks};
pub(crate) use meshes::{BatchBuffers, MeshPass, transient};
pub(crate) use recorder::{OpenPass, Recorder, Workspace};
pub(crate) use shared_depth::{SharedDepth, Wipe};
pub(crate) use view_state::{Lighting, Output, Scene, ViewState};
