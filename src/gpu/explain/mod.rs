//! An account of what one submission did, taken from the steps and barriers as they are encoded.

mod account;
mod draws;
mod html;

pub(crate) use account::Account;

use crate::Result;
use crate::picture::write_atomically;
use std::fmt;
use std::path::Path;

/// An account of what a frame really did: its passes, pipelines, bindings, draws, barriers and
/// synchronisation, each with a sentence on what it is for.
///
/// `Display` gives it as text.
#[derive(Clone, Debug)]
pub struct Explanation {
    stages: Vec<Stage>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Sync,
    Transfer,
    Compute,
    Pass,
    Subpass,
}

/// One box of the diagram.
#[derive(Clone, Debug)]
struct Stage {
    kind: Kind,
    note: Note,
    /// Earlier stages that it depends on, each with what passes between them.
    needs: Vec<(usize, String)>,
}

#[derive(Clone, Debug, Default)]
struct Note {
    title: String,
    purpose: &'static str,
    facts: Vec<(String, String)>,
    children: Vec<Note>,
}

impl Note {
    fn new(title: impl fmt::Display, purpose: &'static str) -> Self {
        Self { title: title.to_string(), purpose, ..Self::default() }
    }

    fn fact(mut self, name: impl fmt::Display, value: impl fmt::Display) -> Self {
        self.facts.push((name.to_string(), value.to_string()));
        self
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: usize) -> fmt::Result {
        let pad = " ".repeat(indent);
        writeln!(f, "{}", printable(&self.title))?;
        if !self.purpose.is_empty() {
            writeln!(f, "{pad}({})", self.purpose)?;
        }
        for (name, value) in &self.facts {
            writeln!(f, "{pad}{}: {}", printable(name), printable(value))?;
        }
        self.children.iter().try_for_each(|child| {
            write!(f, "{pad}- ")?;
            child.write(f, indent + 4)
        })
    }
}

/// A label must not be able to fake a line, or steer a terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl Explanation {
    /// One self-contained page, with a diagram.
    pub fn to_html(&self) -> String {
        html::page(&self.stages)
    }

    /// Saves it as HTML if `path` ends in `.html` or `.htm`, and otherwise as text.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_html = extension == "html" || extension == "htm";
        write_atomically(path, if is_html { self.to_html() } else { self.to_string() }.as_bytes())
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, stage) in self.stages.iter().enumerate() {
            write!(f, "{}{}. ", if index == 0 { "" } else { "\n" }, index + 1)?;
            stage.note.write(f, 4)?;
        }
        Ok(())
    }
}
