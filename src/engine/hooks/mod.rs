//! Users' GLSL: from a few hook functions to whole shaders, with their values.
//!
//! The user's code comes first in each shader, and all that it declares is renamed. So it sees
//! nothing of the engine but `shaders/lib/*hooks.glsl`, and no name of its own can collide.

mod compiled;
mod declarations;
mod includes;
mod link;
mod program;
mod source;
mod tokens;
mod uniform;
mod user_shader;

pub use compiled::compile_shader;
pub(crate) use link::Stage;
pub use program::ShaderCode;
pub(crate) use program::{Program, Version};
pub(crate) use source::{Hook, Kind};
pub use uniform::Uniform;
pub(crate) use user_shader::UserShader;
