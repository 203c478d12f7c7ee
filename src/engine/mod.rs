//! Models, lights and cameras, drawn with one call for each object.
//!
//! ```no_run
//! use andesite::prelude::*;
//!
//! let mut engine = Engine::headless(512, 512)?;
//! let duck = engine.load_model("duck.glb")?;
//! let mut frame = engine.frame()?;
//! frame.set_camera(&Camera::framing(duck.bounds()));
//! frame.draw(&duck, Mat4::IDENTITY);
//! frame.capture()?.save("duck.png")?;
//! # Ok::<(), andesite::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | tint, outline or fade one draw, or size lines and points | [`Style`] |
//! | keep many objects from frame to frame | [`ObjectSet`] |
//! | blend animations | [`Clip`] |
//! | read depth, normals, ids or HDR colour | [`PendingArray`] |
//! | put your own GLSL on a model | [`MaterialShader`] |
//! | add bloom, fog or an effect of your own | [`Frame::apply`], [`ShaderEffect`] |
//! | record your own passes within a view | [`Frame::add_pass`] |
//! | keep frames from waiting for pipelines | [`WarmUp`] |

// Each module imports only those above it, and a test holds them to that.
mod interface;

mod resources;

mod hooks;

mod material;

mod model;

mod settings;
mod stats;
mod style;
mod targets;
mod visibility;

#[cfg(feature = "text")]
mod text;

mod recording;

mod passes;

mod post;

mod view;

mod api;

#[cfg(feature = "egui")]
pub mod ui;

pub use api::{Array, Engine, Frame, Loader, ObjectSet, PendingArray, WarmUp};
pub use hooks::{ShaderCode, Uniform, compile_shader};
pub use material::MaterialShader;
pub use model::{Clip, MeshBuffers, Model, Pose, Which};
pub use passes::picking::{Hit, PendingPick};
pub use post::{AmbientOcclusion, Bloom, Effect, Fog, Fxaa, PassPoint, ShaderEffect, ViewContext};
pub use resources::Environment;
pub use settings::{Settings, ToneMapping, Transparency, ViewMode};
pub use stats::FrameStats;
pub use style::Style;
#[cfg(feature = "text")]
pub use text::{Font, TextStyle};
pub use visibility::ObjectId;
