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
mod targets;
mod visibility;

mod recording;

mod passes;

mod post;

mod view;

mod api;

#[cfg(feature = "egui")]
pub mod ui;

pub use api::{Engine, Frame, Loader, WarmUp};
pub use hooks::{ShaderCode, Uniform, compile_shader};
pub use material::MaterialShader;
pub use model::{Model, Pose, Which};
pub use passes::picking::{Hit, PendingPick};
pub use post::{AmbientOcclusion, Bloom, Effect, Fog, Fxaa, PassPoint, ShaderEffect, ViewContext};
pub use resources::Environment;
pub use settings::{Settings, ToneMapping, ViewMode};
pub use stats::FrameStats;
