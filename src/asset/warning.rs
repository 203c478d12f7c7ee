//! What a load had to leave out or change.

use std::fmt;

/// What sort of thing a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A texture or material library could not be read.
    MissingFile,
    /// The file uses something that andesite, or this build of it, lacks.
    Unsupported,
    /// A part of the file is malformed, and was skipped or mended.
    InvalidData,
    /// A texture was larger than allowed, and was scaled down.
    TextureScaled,
}

/// Something that keeps a model from looking quite as its author meant. The model still draws.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    kind: WarningKind,
    message: String,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// What sort of thing it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
