//! Compiles WGSL at run time.

use crate::Result;
use crate::error::error;

/// `name` stands for the source in messages.
#[cfg(feature = "wgsl")]
pub(super) fn compile(source: &str, name: &str) -> Result<Vec<u32>> {
    use naga::back::spv::{Options, WriterFlags, write_vec};
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let failed = |message: String| error!(Shader, "it does not compile:\n{}", message.trim_end());
    let source = source.trim_start_matches('\u{feff}');
    let module = naga::front::wgsl::parse_str(source)
        .map_err(|mistake| failed(mistake.emit_to_string_with_path(source, name)))?;
    // What the device lacks is refused later, by its name in Vulkan.
    let info = (Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module))
        .map_err(|mistake| failed(mistake.emit_to_string_with_path(source, name)))?;
    let is_modern = |entry: &naga::EntryPoint| {
        use naga::ShaderStage::{Compute, Fragment, Vertex};
        !matches!(entry.stage, Vertex | Fragment | Compute)
    };
    let options = Options {
        lang_version: (1, if module.entry_points.iter().any(is_modern) { 4 } else { 3 }),
        // `DEBUG` keeps the names that bindings are found by.
        flags: WriterFlags::DEBUG | WriterFlags::LABEL_VARYINGS | WriterFlags::CLAMP_FRAG_DEPTH,
        force_loop_bounding: false,
        // The guard does these for every language.
        bounds_check_policies: naga::proc::BoundsCheckPolicies::default(),
        ray_query_initialization_tracking: false,
        ..Options::default()
    };
    write_vec(&module, &info, &options, None).map_err(|mistake| failed(mistake.to_string()))
}

#[cfg(not(feature = "wgsl"))]
pub(super) fn compile(_: &str, _: &str) -> Result<Vec<u32>> {
    Err(error!(Unsupported, "WGSL needs andesite's cargo feature `wgsl`. Turn it on"))
}
