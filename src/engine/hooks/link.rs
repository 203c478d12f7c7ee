//! Joins a user's code with the engine's, into the GLSL of one stage.

use super::declarations::Type;
use super::source::{Kind, MOST_TEXTURES, PREFIX, Source};
use super::tokens::tokenize;
use crate::Error;
use crate::gpu::ShaderStage;
use std::fmt::Write;

/// The name of the block that holds the user's values.
pub(super) const VALUES: &str = "UserValues";
const FIRST_VARYING: usize = 10;

macro_rules! library {
    ($($name:literal)*) => {
        &[$((concat!($name, ".glsl"), include_str!(concat!("../../../shaders/lib/", $name, ".glsl"))),)*]
    };
}

const LIBRARY: &[(&str, &str)] = library! {
    "ambient" "brdf" "clip" "color" "coverage" "deform" "effect" "effect_hooks" "environment"
    "factors" "features" "hook_functions" "hooks" "layers" "lights" "lit" "material" "mesh" "pixels"
    "shading" "surface" "tone_curves" "user_surface" "varyings" "view"
};

/// One of the shaders that a user's code becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stage {
    Rigid,
    Deformed,
    Core,
    Layered,
    Cutout,
    Pick,
    Effect,
}

impl Stage {
    pub(super) fn all(kind: Kind) -> &'static [Self] {
        use Stage::*;
        match kind {
            Kind::Material => &[Rigid, Core, Deformed, Layered, Cutout, Pick],
            Kind::Effect => &[Effect],
        }
    }

    pub(super) fn shader_stage(self) -> ShaderStage {
        if matches!(self, Self::Rigid | Self::Deformed) {
            ShaderStage::Vertex
        } else {
            ShaderStage::Fragment
        }
    }

    /// The macro that chooses it, and the file with its `main`.
    fn template(self) -> (&'static str, &'static str) {
        match self {
            Self::Rigid => ("RIGID", "mesh.glsl"),
            Self::Deformed => ("DEFORMED", "mesh.glsl"),
            Self::Core => ("CORE", "lit.glsl"),
            Self::Layered => ("LAYERED", "lit.glsl"),
            Self::Cutout => ("CUTOUT", "coverage.glsl"),
            Self::Pick => ("PICKING", "coverage.glsl"),
            Self::Effect => ("EFFECT", "effect.glsl"),
        }
    }
}

fn prelude(kind: Kind) -> &'static str {
    if kind == Kind::Effect { "effect_hooks.glsl" } else { "hooks.glsl" }
}

fn include(name: &str, out: &mut String) {
    let text = LIBRARY.iter().find(|it| it.0 == name).expect("the library lists each include").1;
    for line in text.lines() {
        match line.strip_prefix("#include \"") {
            Some(other) => include(other.trim_end_matches('"'), out),
            None => out.extend([line, "\n"]),
        }
    }
}

impl Source {
    /// How many samplers a material's extensions keep beside this shader's textures.
    pub fn layer_maps(&self) -> usize {
        MOST_TEXTURES - self.texture_count()
    }

    pub(super) fn link(&self, stage: Stage) -> String {
        let is_vertex = stage.shader_stage() == ShaderStage::Vertex;
        let mut out =
            "#version 450\n#extension GL_GOOGLE_cpp_style_line_directive : require\n".to_owned();
        include(prelude(self.kind), &mut out);
        self.declare(is_vertex, &mut out).expect("a string takes any text");
        out.push_str("#line 1 \"line\"\n");
        self.write(is_vertex, &mut out);
        out.push_str("#line 1 \"andesite\"\n");
        self.define(stage, &mut out).expect("a string takes any text");
        include(stage.template().1, &mut out);
        out
    }

    fn declare(&self, is_vertex: bool, out: &mut String) -> std::fmt::Result {
        let (textures, values): (Vec<_>, Vec<_>) =
            self.uniforms.iter().partition(|it| it.kind == Type::Texture);
        writeln!(out, "layout(set = 3, binding = 0, std140) uniform {VALUES} {{")?;
        let mut row = 0;
        for value in values {
            writeln!(out, "layout(offset = {}) {};", row * 16, value.glsl(PREFIX))?;
            row += value.rows();
        }
        writeln!(out, "layout(offset = {}) vec4 last_user_value; }};", row * 16)?;
        for (binding, texture) in (1..).zip(textures) {
            writeln!(
                out,
                "layout(set = 3, binding = {binding}) uniform {};",
                texture.glsl(PREFIX)
            )?;
        }
        for (location, varying) in (FIRST_VARYING..).zip(&self.varyings) {
            let way = if is_vertex { "out" } else { "in" };
            writeln!(out, "layout(location = {location}) {way} {};", varying.glsl(PREFIX))?;
        }
        Ok(())
    }

    fn define(&self, stage: Stage, out: &mut String) -> std::fmt::Result {
        writeln!(out, "#define USER\n#define {}", stage.template().0)?;
        writeln!(out, "#define LAYER_MAPS {}", self.layer_maps())?;
        for name in self.hooks.iter().map(|hook| hook.name()) {
            writeln!(out, "#define {}_HOOK {PREFIX}{name}", name.to_uppercase())?;
        }
        let cleared =
            self.varyings.iter().map(|it| format!(" {PREFIX}{} = {}(0.0);", it.name, it.kind));
        writeln!(out, "#define CLEAR_VARYINGS{}", String::from_iter(cleared))
    }

    /// The compiler's message in the user's own names, with the right ones if a name is wrong.
    pub(super) fn explain(&self, error: &Error) -> Error {
        let mut message = error.to_string().replace(PREFIX, "");
        if ["no such field", "undeclared identifier", "no matching"]
            .iter()
            .any(|it| message.contains(it))
        {
            let mut text = String::new();
            include(prelude(self.kind), &mut text);
            let code = tokenize(&text).into_iter().filter(|token| token.directive.is_none());
            let listing = Vec::from_iter(code.map(|token| token.text)).join(" ");
            let tidy = [(" ;", ";"), (" ,", ","), (" ( ", "("), (" )", ")"), ("}; ", "};\n")];
            let listing = tidy.iter().fold(listing, |text, (from, to)| text.replace(from, to));
            message = format!("{message}\nBesides its own names, a shader has:\n{listing}");
        }
        Error::new(error.kind(), message)
    }
}
