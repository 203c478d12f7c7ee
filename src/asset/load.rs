//! Tells a model's format, and hands it to that format's loader.

use super::context::Context;
use super::source::{Input, Source, check_size};
use super::{LoadOptions, ModelData, Resolver, Scene, Warning, foreign, text};
use crate::Result;
use crate::error::ensure;
use std::{io, path::Path};

/// Loads a glTF, GLB, OBJ, STL or PLY file, and the files that it refers to.
///
/// # Errors
///
/// | Kind | Cause |
/// |---|---|
/// | `Io` | The file, or a buffer that it needs, cannot be read or is outside the root. |
/// | `InvalidData` | What it draws is damaged. The message names the place. |
/// | `Unsupported` | The format, or an extension that it requires, is unknown or not in this build. |
/// | `LimitExceeded` | It is past the [`Limits`](super::Limits). |
/// | `Misuse` | It has no scene of the index or name in `options`. |
pub fn load(path: impl AsRef<Path>, options: &LoadOptions) -> Result<ModelData> {
    let path = path.as_ref();
    let load = || {
        let source = Source::beside(path, options)?;
        load_input(path, source.open_model(path)?, &source, options)
    };
    load().map_err(|error| error.context(path.display()))
}

/// Loads a model from memory. `name` appears in messages, and its extension tells the format
/// where the content does not. The files that the model refers to come from `resolver`.
///
/// ```no_run
/// use andesite::asset::{self, LoadOptions};
///
/// let bytes = std::fs::read("duck.glb")?;
/// let model = asset::load_bytes("duck.glb", &bytes, &asset::no_files, &LoadOptions::new())?;
///
/// // A closure needs its `&str` spelled out.
/// let files = std::collections::HashMap::from([("a.mtl", b"newmtl red\nKd 1 0 0".to_vec())]);
/// let resolver = |path: &str| files.get(path).cloned().ok_or(std::io::ErrorKind::NotFound.into());
/// let model = asset::load_bytes("a.obj", &std::fs::read("a.obj")?, &resolver, &LoadOptions::new())?;
/// # Ok::<(), andesite::Error>(())
/// ```
///
/// # Errors
///
/// As for [`load`].
pub fn load_bytes(
    name: &str,
    bytes: &[u8],
    resolver: &dyn Resolver,
    options: &LoadOptions,
) -> Result<ModelData> {
    let source = Source::resolver(resolver, options.limits.file_bytes);
    check_size(bytes.len() as u64, options.limits.file_bytes)
        .and_then(|()| load_input(Path::new(name), Input::bytes(bytes), &source, options))
        .map_err(|error| error.context(name))
}

/// A [`Resolver`] that finds nothing, for a model that is complete in itself.
///
/// # Errors
///
/// Always [`io::ErrorKind::NotFound`].
pub fn no_files(_: &str) -> io::Result<Vec<u8>> {
    Err(io::ErrorKind::NotFound.into())
}

/// Reads a regular file, within the root folder and the limits.
pub(super) fn read_whole(path: &Path, options: &LoadOptions) -> Result<Vec<u8>> {
    let source = Source::beside(path, options)?;
    Ok(source.open_model(path)?.into_bytes()?.into_owned())
}

fn load_input(
    name: &Path,
    input: Input,
    source: &Source,
    options: &LoadOptions,
) -> Result<ModelData> {
    ensure!(input.len() > 0, InvalidData, "the file is empty");
    let context = Context::new(source, options);
    context.count_input(input.len());
    let mut model: ModelData = match Format::of(name, input.head(), input.len())? {
        Format::Gltf => super::gltf::load(input, &context)?,
        Format::Obj => super::obj::load(input, &context)?,
        Format::Stl => super::stl::load(input, &context)?,
        Format::Ply => super::ply::load(input, &context)?,
    };
    if model.scenes.is_empty() {
        model.scenes.push(Scene::default());
    }
    model.is_from_file = true;
    model.place(options);
    let named = |warning: Warning| {
        Warning::new(warning.kind(), format_args!("{}: {warning}", name.display()))
    };
    model.warnings = context.take_warnings().into_iter().map(named).collect();
    context.progress(1.0);
    Ok(model)
}

enum Format {
    Gltf,
    Obj,
    Stl,
    Ply,
}

impl Format {
    /// A signature outweighs the extension, and the extension outweighs a guess.
    fn of(name: &Path, head: &[u8], length: u64) -> Result<Self> {
        let start = text::decode(&head[..head.len().min(512)]);
        let start = start.trim_start_matches(['\u{feff}', 'ï', '»', '¿']).trim_start();
        ensure!(
            !start.starts_with("version https://git-lfs"),
            InvalidData,
            "this is a Git LFS pointer, not the model. Run `git lfs pull`."
        );
        let extension = name.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        // The header of a binary STL is free text.
        if extension != "stl" || !super::stl::has_exact_length(head, length) {
            foreign::check_signature(head, start, &extension)?;
        }
        Ok(match (extension.as_str(), start.split_whitespace().next().unwrap_or_default()) {
            ("stl", _) if !head.starts_with(b"glTF\x02\0") => Self::Stl,
            _ if head.starts_with(b"glTF") => Self::Gltf,
            (_, "ply") | ("ply", _) => Self::Ply,
            ("gltf" | "glb" | "vrm", _) => Self::Gltf,
            ("obj", _) => Self::Obj,
            (_, word) if word.starts_with('{') => Self::Gltf,
            (_, "solid") => Self::Stl,
            _ if start
                .lines()
                .any(|line| line.starts_with("v ") || line.starts_with("mtllib ")) =>
            {
                Self::Obj
            }
            _ => return Err(foreign::by_extension(&extension)),
        })
    }
}
