//! An account of what one submission did, taken from the steps and barriers as they are encoded.

mod account;
mod diagram;
mod draws;
mod html;
#[cfg(all(test, feature = "glsl"))]
mod label_test;
mod pipeline;
mod steps;
mod writes;

pub(crate) use account::Account;

use crate::Result;
use crate::picture::write_atomically;
use std::path::Path;
use std::{fmt, mem};

const TEXT_WIDTH: usize = 100;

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
    /// The second line of its box.
    summary: String,
    /// Earlier stages that it depends on, each with what passes between them.
    needs: Vec<(usize, String)>,
    /// The stage at which a later frame will wait for this one's fence.
    frees_slot: Option<usize>,
}

impl Stage {
    /// What it does with its `needs`.
    fn verb(&self) -> &'static str {
        if self.kind == Kind::Sync { "waits for" } else { "reads" }
    }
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

    fn fact_if(self, name: impl fmt::Display, value: Option<impl fmt::Display>) -> Self {
        value.into_iter().fold(self, |note, value| note.fact(&name, value))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: usize, more: &[String]) -> fmt::Result {
        let pad = " ".repeat(indent);
        writeln!(f, "{}", printable(&self.title))?;
        let mut line = String::new();
        for word in self.purpose.split_whitespace() {
            if indent + line.len() + word.len() >= TEXT_WIDTH - 1 {
                writeln!(f, "{pad}#{}", mem::take(&mut line))?;
            }
            line.extend([" ", word]);
        }
        if !line.is_empty() {
            writeln!(f, "{pad}#{line}")?;
        }
        let facts = self.facts.iter().map(|(name, value)| format!("{name}: {value}"));
        for fact in facts.chain(more.iter().cloned()) {
            writeln!(f, "{pad}{}", printable(&fact))?;
        }
        self.children.iter().try_for_each(|child| {
            write!(f, "{pad}- ")?;
            child.write(f, indent + 4, &[])
        })
    }
}

/// A label must not be able to fake a line, steer a terminal, or turn the text around.
fn printable(text: &str) -> String {
    let is_steering = |c: char| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(|c: char| c.is_control() || is_steering(c), " ")
}

/// "1 draw", "2 draws".
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

impl Explanation {
    /// One self-contained page, with a diagram.
    pub fn to_html(&self) -> String {
        html::page(&self.stages)
    }

    /// Saves it as HTML if `path` ends in `.html` or `.htm`, and otherwise as text.
    ///
    /// # Errors
    ///
    /// `Io` if the file cannot be written.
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
            let needs = stage.needs.iter().map(|(from, what)| {
                let title = &self.stages[*from].note.title;
                format!("{}: {what}, from step {} ({title})", stage.verb(), from + 1)
            });
            stage.note.write(f, 4, &Vec::from_iter(needs))?;
        }
        Ok(())
    }
}
