//! The files that OBJ, MTL and PLY name on a line of text.

use foldhash::HashMap;
use rayon::prelude::*;

use super::context::Context;
use super::source::Missing;
use super::text::shown;
use super::{Texture, WarningKind};
use crate::Result;

/// The path of the file that makes a reference, which is empty for the model, and the reference.
pub(super) type Reference<'a> = (&'a str, &'a str);

/// Loads each distinct texture once. Those that cannot be had give a warning, and are left out.
pub(super) fn textures<'a>(
    references: impl Iterator<Item = Reference<'a>>,
    context: &Context,
) -> Result<HashMap<Reference<'a>, Texture>> {
    let mut indices = HashMap::default();
    // By content, as one file may be spelled in many ways.
    let mut contents: HashMap<Vec<u8>, (usize, String)> = HashMap::default();
    for reference @ (referrer, name) in references {
        if indices.contains_key(&reference) {
            continue;
        }
        let found =
            read_named(referrer, name, context).map_err(|error| error.context("texture"))?;
        let found = found.inspect_err(|missing| {
            context.warn(WarningKind::MissingFile, format_args!("the texture {missing}"));
        });
        let index = found.ok().map(|(path, bytes)| {
            let (next, length) = (contents.len(), bytes.len() as u64);
            let first_use = || {
                context.count_input(length);
                (next, format!("texture \"{}\"", shown(&path)))
            };
            contents.entry(bytes).or_insert_with(first_use).0
        });
        indices.insert(reference, index);
    }
    let mut contents: Vec<_> = contents.into_iter().collect();
    contents.sort_by_key(|(_, (index, _))| *index);
    let decoded = contents.into_par_iter().map(|(bytes, (_, name))| context.texture(&name, &bytes));
    let decoded = decoded.collect::<Result<Vec<_>>>()?;
    Ok(indices.into_iter().filter_map(|(key, at)| Some((key, decoded[at?].clone()?))).collect())
}

/// `#` starts a comment if a space comes before it and no digit after it, as in `Material #25`.
pub(super) fn without_comment(name: &str) -> &str {
    let is_comment =
        |&(at, _): &(usize, _)| !name[at + 2..].starts_with(|c: char| c.is_ascii_digit());
    name.match_indices(" #").find(is_comment).map_or(name, |(at, _)| name[..at].trim_end())
}

/// Reads a file whose name is the rest of a line, and so may have quotes or a comment with it.
pub(super) fn read_named(
    referrer: &str,
    name: &str,
    context: &Context,
) -> Result<Result<(String, Vec<u8>), Missing>> {
    let found = context.source.read_from(referrer, name)?;
    let bare = without_comment(name).trim_matches('"');
    if found.is_err() && bare != name {
        context.source.read_from(referrer, bare)
    } else {
        Ok(found)
    }
}
