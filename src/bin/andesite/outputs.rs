//! Names for the pictures of a run.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// One path in `folder` for each model, named after it. Models of one name get `-2`, `-3` and so
/// on. Letter case tells no names apart, as on Windows and macOS.
pub fn in_folder(folder: &Path, models: &[PathBuf]) -> Vec<PathBuf> {
    let folded = |name: &OsString| name.to_string_lossy().to_lowercase();
    let stems: Vec<OsString> =
        models.iter().map(|model| model.file_stem().unwrap_or("model".as_ref()).into()).collect();
    let mut taken: HashSet<_> = stems.iter().map(folded).collect();
    let mut seen = HashSet::new();
    let name_of = |stem: OsString| {
        let mut name = stem.clone();
        if !seen.insert(folded(&stem)) {
            for number in 2.. {
                name.clone_from(&stem);
                name.push(format!("-{number}"));
                if taken.insert(folded(&name)) {
                    break;
                }
            }
        }
        name.push(".png");
        folder.join(name)
    };
    stems.into_iter().map(name_of).collect()
}

/// `duck.png` becomes `duck_007.png`, padded so that the `count` names sort in order.
pub fn numbered(path: &Path, index: u32, count: u32) -> PathBuf {
    let width = (count - 1).to_string().len().max(3);
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{index:0width$}.png"));
    path.with_file_name(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_models_share_a_picture() {
        let models =
            ["a/duck.glb", "b/Duck.obj", "duck-2.stl", "duck.ply", "v1.2.glb"].map(PathBuf::from);
        let names = ["duck.png", "Duck-3.png", "duck-2.png", "duck-4.png", "v1.2.png"];
        assert_eq!(
            in_folder(Path::new("out"), &models),
            names.map(|name| Path::new("out").join(name))
        );
    }

    #[test]
    fn numbers_are_padded() {
        assert_eq!(numbered(Path::new("x/a.b.png"), 7, 36), Path::new("x/a.b_007.png"));
        assert_eq!(numbered(Path::new("a.png"), 7, 1001), Path::new("a_0007.png"));
    }
}
