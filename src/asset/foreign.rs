//! Formats that are known but not read, and how to convert each.

use crate::error::error;
use crate::{Error, Result};

struct Foreign {
    name: &'static str,
    extensions: &'static [&'static str],
    /// A file has the format if its first bytes hold any of these.
    marks: &'static [&'static str],
    advice: &'static str,
}

const BLENDER: &str = "Import it in Blender and export glTF 2.0";
const ASSIMP: &str = "Convert it with `assimp export FILE model.glb`, or with Blender";

const FORMATS: &[Foreign] = &[
    Foreign {
        name: "FBX",
        extensions: &["fbx"],
        marks: &["Kaydara FBX Binary", "; FBX ", "FBXHeaderExtension:"],
        advice: "Convert it to glTF with FBX2glTF, `assimp export FILE model.glb` or Blender",
    },
    Foreign { name: "COLLADA", extensions: &["dae", "zae"], marks: &["<COLLADA"], advice: ASSIMP },
    Foreign {
        name: "3MF",
        extensions: &["3mf"],
        marks: &["3D/3dmodel.model"],
        advice: "Convert it with `assimp export FILE model.glb`, or export STL from a slicer",
    },
    Foreign {
        name: "USD",
        extensions: &["usd", "usda", "usdc", "usdz"],
        marks: &["PXR-USDC", "#usda "],
        advice: "Convert it with Blender: import it, and export glTF 2.0",
    },
    Foreign {
        name: "STEP",
        extensions: &["step", "stp", "stpz", "p21"],
        marks: &["ISO-10303-21"],
        advice: "Convert it with FreeCAD: open it, and export glTF or STL",
    },
    Foreign {
        name: "IFC",
        extensions: &["ifc"],
        marks: &[],
        advice: "Convert it with `IfcConvert FILE model.glb`",
    },
    Foreign { name: "3D Studio", extensions: &["3ds"], marks: &[], advice: ASSIMP },
    Foreign { name: "Alembic", extensions: &["abc"], marks: &[], advice: BLENDER },
    Foreign {
        name: "Blender's own",
        extensions: &["blend"],
        marks: &[],
        advice: "Open it in Blender and export glTF 2.0",
    },
];

const READ: &str = "andesite reads glTF, GLB, OBJ, STL and PLY.";

impl Foreign {
    fn refusal(&self) -> Error {
        error!(Unsupported, "the format is {}, and {READ} {}.", self.name, self.advice)
    }
}

/// Refuses a file by its content, whatever it is called. `start` is `head` as text.
pub(super) fn check_signature(head: &[u8], start: &str, extension: &str) -> Result<()> {
    // A comment in one of our formats may well name the file that it was converted from.
    let is_container = head.starts_with(b"PK\x03\x04") || start.starts_with('<');
    let has = |mark: &&str| match is_container {
        true => memchr::memmem::find(&head[..head.len().min(4096)], mark.as_bytes()).is_some(),
        false => start.starts_with(mark),
    };
    if let Some(format) = FORMATS.iter().find(|format| format.marks.iter().any(has)) {
        // IFC is written in STEP's syntax.
        return Err(if extension == "ifc" { by_extension(extension) } else { format.refusal() });
    }
    Ok(())
}

/// The error for a file whose content says nothing.
pub(super) fn by_extension(extension: &str) -> Error {
    match FORMATS.iter().find(|format| format.extensions.contains(&extension)) {
        Some(format) => format.refusal(),
        None => error!(Unsupported, "the format is unknown. {READ}"),
    }
}
