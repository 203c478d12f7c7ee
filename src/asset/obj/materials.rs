//! Finds the materials that an OBJ file uses in its libraries.

use foldhash::{HashMap, HashSet};

use super::document::Document;
use super::maps::Textures;
use super::mtl::{self, Definition};
use crate::Result;
use crate::asset::context::Context;
use crate::asset::side_files::{read_named, without_comment};
use crate::asset::source::Missing;
use crate::asset::text::{self, shown};
use crate::asset::{Material, WarningKind, surface};

/// One material for each name in `document.materials`.
pub(super) fn load(document: &Document, context: &Context) -> Result<Vec<Material>> {
    let mut libraries = Libraries::default();
    for statement in document.libraries.iter() {
        libraries.add(statement, context)?;
    }

    let (mut exact, mut loose) = (HashMap::default(), HashMap::default());
    for (path, text) in &libraries.files {
        mtl::find_materials(text.as_bytes(), |name, scanner| {
            loose.entry(loosely(&name)).or_insert((path, scanner.clone()));
            exact.entry(name).or_insert((path, scanner));
        });
    }
    let define = |name: &String| {
        let Some((path, scanner)) = exact.get(name).or_else(|| loose.get(&loosely(name))) else {
            let means_none = ["", "(null)", "None"].contains(&name.as_str());
            if !means_none && !libraries.is_incomplete {
                let message = format_args!("no library defines the material \"{}\"", shown(name));
                context.warn(WarningKind::InvalidData, message);
            }
            return None;
        };
        let definition = Definition::parse(path, scanner.clone());
        definition.warnings.iter().for_each(|(kind, message)| context.warn(*kind, message));
        Some(definition)
    };
    let definitions: Vec<_> = document.materials.iter().map(define).collect();

    let mut textures = Textures::load(definitions.iter().flatten(), context)?;
    let named = document.materials.iter().zip(&definitions).map(|(name, definition)| {
        let material = match definition {
            Some(definition) => textures.material(definition)?,
            None => surface::default_material(),
        };
        Ok(material.named(name))
    });
    named.collect()
}

/// A name without its letter case, spacing and trailing comment.
fn loosely(name: &str) -> String {
    text::unescape_spaces(without_comment(name)).to_lowercase().split_whitespace().collect()
}

#[derive(Default)]
struct Libraries {
    /// The path and the text of each, in the order of search.
    files: Vec<(String, String)>,
    paths: HashSet<String>,
    is_incomplete: bool,
}

impl Libraries {
    /// A space in an `mtllib` statement may be within a name or between two.
    fn add(&mut self, statement: &str, context: &Context) -> Result<()> {
        let Err(missing) = self.read(statement, context)? else { return Ok(()) };
        let mut names = vec![String::new()];
        for word in without_comment(statement).split(' ') {
            let is_whole =
                |name: &str| name.to_ascii_lowercase().trim_end_matches('"').ends_with(".mtl");
            names.last_mut().into_iter().for_each(|name| name.extend([word, " "]));
            if is_whole(word) {
                names.push(String::new());
            }
        }
        names.retain(|name| !name.trim().is_empty());
        if names.len() == 1 {
            self.warn(&missing, context);
            return Ok(());
        }
        for name in names {
            if let Err(missing) = self.read(name.trim(), context)? {
                self.warn(&missing, context);
            }
        }
        Ok(())
    }

    fn read(&mut self, name: &str, context: &Context) -> Result<Result<(), Missing>> {
        let found = read_named("", name, context).map_err(|error| error.context("mtllib"))?;
        Ok(found.map(|(path, bytes)| {
            if self.paths.insert(path.clone()) {
                self.files.push((path, text::decode(&bytes).into_owned()));
            }
        }))
    }

    fn warn(&mut self, missing: &Missing, context: &Context) {
        self.is_incomplete = true;
        context.warn(WarningKind::MissingFile, format_args!("the material library {missing}"));
    }
}
