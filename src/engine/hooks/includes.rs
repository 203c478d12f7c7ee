//! Reads a user's file, with those that it includes, into one text.

use crate::error::{ensure, error};
use crate::{FileWatch, Result};
use std::fmt::Write;
use std::{fs, path::Path};

/// More than any shader needs, and a bound on files that include each other.
const MOST_FILES: usize = 64;

/// `watch` gets each file that was tried, even on failure.
pub(super) fn read(path: &Path, watch: &mut FileWatch) -> Result<String> {
    let mut text = String::new();
    append(path, watch, &mut text)?;
    Ok(text)
}

fn append(path: &Path, watch: &mut FileWatch, out: &mut String) -> Result<()> {
    ensure!(watch.paths().count() < MOST_FILES, Shader, "the includes go round in a circle");
    watch.add(path);
    let cannot =
        |cause: &dyn std::fmt::Display| error!(Io, "cannot read {}: {cause}", path.display());
    // A pipe or a device could block or never end.
    if !fs::metadata(path).map_err(|cause| cannot(&cause))?.is_file() {
        return Err(cannot(&"it is not a regular file"));
    }
    let bytes = fs::read(path).map_err(|cause| cannot(&cause))?;
    // Editors on Windows may save with a byte order mark, or as UTF-16.
    let text = encoding_rs::UTF_8.decode(&bytes).0;
    let name =
        path.file_name().unwrap_or_default().to_string_lossy().replace(['"', '\\', '\n'], "_");
    let _ = writeln!(out, "#line 1 \"{name}\"");
    for (number, line) in (1..).zip(text.lines()) {
        let quoted = line.trim_start().strip_prefix("#include").and_then(|it| it.split('"').nth(1));
        if let Some(included) = quoted {
            append(&path.with_file_name("").join(included), watch, out)?;
            let _ = writeln!(out, "#line {} \"{name}\"", number + 1);
        } else {
            out.extend([line, "\n"]);
        }
    }
    Ok(())
}
