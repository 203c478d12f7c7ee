//! The built-in shaders.

use crate::Result;
use crate::gpu::{Device, Shader};
use foldhash::HashMap;
use parking_lot::Mutex;

macro_rules! built_in {
    ($($name:ident $module:ident $stage:tt $path:tt $file:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(not(feature = "text"), allow(dead_code))]
        pub(crate) enum BuiltIn { $($name,)* }

        $(
            #[cfg(feature = "glsl")]
            #[allow(dead_code)]
            mod $module {
                vulkano_shaders::shader! { ty: $stage, path: $path, generate_structs: false }
            }
        )*

        impl BuiltIn {
            fn load(self, device: &Device) -> Result<Shader> {
                #[cfg(feature = "glsl")]
                match match self { $(Self::$name => Shader::from_vulkano(device, $module::load),)* } {
                    // A borrowed device takes SPIR-V only.
                    Err(error) if error.kind() == crate::ErrorKind::Unsupported => {}
                    result => return result,
                }
                match self {
                    $(Self::$name => Shader::from_embedded_spirv(
                        device,
                        include_bytes!(concat!("../../../shaders/spirv/", $file, ".spv")),
                    ),)*
                }
            }
        }
    };
}

built_in! {
    Rigid rigid "vertex" "shaders/rigid.vert" "rigid.vert",
    Bare bare "vertex" "shaders/bare.vert" "bare.vert",
    PlainVertex plain_vertex "vertex" "shaders/plain.vert" "plain.vert",
    Deformed deformed "vertex" "shaders/deformed.vert" "deformed.vert",
    DeformedBare deformed_bare "vertex" "shaders/deformed_bare.vert" "deformed_bare.vert",
    DeformedPlain deformed_plain "vertex" "shaders/deformed_plain.vert" "deformed_plain.vert",
    GouraudVertex gouraud_vertex "vertex" "shaders/gouraud.vert" "gouraud.vert",
    GouraudSidesVertex gouraud_sides_vertex "vertex" "shaders/gouraud_sides.vert" "gouraud_sides.vert",
    Screen screen "vertex" "shaders/screen.vert" "screen.vert",
    LineVertex line_vertex "vertex" "shaders/line.vert" "line.vert",
    StrokeVertex stroke_vertex "vertex" "shaders/stroke.vert" "stroke.vert",
    Stroke stroke "fragment" "shaders/stroke.frag" "stroke.frag",
    TextVertex text_vertex "vertex" "shaders/text.vert" "text.vert",
    Text text "fragment" "shaders/text.frag" "text.frag",
    Peel peel "fragment" "shaders/peel.frag" "peel.frag",
    PeelSamples peel_samples "fragment" "shaders/peel_samples.frag" "peel_samples.frag",
    Outline outline "fragment" "shaders/outline.frag" "outline.frag",
    Line line "fragment" "shaders/line.frag" "line.frag",
    Solid solid "fragment" "shaders/solid.frag" "solid.frag",
    Unlit unlit "fragment" "shaders/unlit.frag" "unlit.frag",
    Plain plain "fragment" "shaders/plain.frag" "plain.frag",
    Gouraud gouraud "fragment" "shaders/gouraud.frag" "gouraud.frag",
    GouraudSides gouraud_sides "fragment" "shaders/gouraud_sides.frag" "gouraud_sides.frag",
    Untextured untextured "fragment" "shaders/untextured.frag" "untextured.frag",
    Core core_pbr "fragment" "shaders/core.frag" "core.frag",
    Layered layered "fragment" "shaders/layered.frag" "layered.frag",
    Cutout cutout "fragment" "shaders/cutout.frag" "cutout.frag",
    Pick pick "fragment" "shaders/pick.frag" "pick.frag",
    Fill fill "fragment" "shaders/fill.frag" "fill.frag",
    Sky sky "fragment" "shaders/sky.frag" "sky.frag",
    Unwrap unwrap "fragment" "shaders/unwrap.frag" "unwrap.frag",
    Prefilter prefilter "fragment" "shaders/prefilter.frag" "prefilter.frag",
    Copy copy "fragment" "shaders/copy.frag" "copy.frag",
    CopySamples copy_samples "fragment" "shaders/copy_samples.frag" "copy_samples.frag",
    CopyDepth copy_depth "fragment" "shaders/copy_depth.frag" "copy_depth.frag",
    CopyDepthSamples copy_depth_samples "fragment" "shaders/copy_depth_samples.frag" "copy_depth_samples.frag",
    ToneMap tone_map "fragment" "shaders/tone_map.frag" "tone_map.frag",
    ToneMapSamples tone_map_samples "fragment" "shaders/tone_map_samples.frag" "tone_map_samples.frag",
    Cull cull "compute" "shaders/cull.comp" "cull.comp",
    Pyramid pyramid "compute" "shaders/pyramid.comp" "pyramid.comp",
    PyramidSamples pyramid_samples "compute" "shaders/pyramid_samples.comp" "pyramid_samples.comp",
    Scatter scatter "compute" "shaders/scatter.comp" "scatter.comp",
}

/// Those that have been loaded.
#[derive(Default)]
pub(crate) struct BuiltIns(Mutex<HashMap<BuiltIn, Shader>>);

impl BuiltIns {
    pub fn get(&self, device: &Device, which: BuiltIn) -> Result<Shader> {
        if let Some(known) = self.0.lock().get(&which) {
            return Ok(known.clone());
        }
        let shader = which.load(device)?;
        Ok(self.0.lock().entry(which).or_insert(shader).clone())
    }
}
