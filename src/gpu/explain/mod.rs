//! An account of what one submission did, taken from the steps and barriers as they are encoded.
//!
//! Each call that it names is made in `submit`, or where the object was created. `truth_test`
//! listens to the real ones, and compares.

mod account;
mod barriers;
mod calls;
mod diagram;
mod draws;
mod html;
#[cfg(all(test, feature = "glsl"))]
mod label_test;
#[cfg(all(test, feature = "glsl"))]
mod listener;
mod memory;
mod objects;
mod passes;
mod pictures;
mod pipeline;
mod push;
mod request;
mod setup;
mod steps;
#[cfg(all(test, feature = "glsl", target_os = "linux", target_arch = "x86_64"))]
mod truth_test;
mod writes;

pub(crate) use account::Account;
pub(super) use account::Surround;
pub(super) use request::Request;

use crate::Result;
use crate::picture::write_atomically;
use calls::Call;
use pictures::Figure;
use std::path::Path;
use std::{fmt, mem};

const TEXT_WIDTH: usize = 100;

/// An account of what a frame really did, with the Vulkan calls behind it: its objects and their
/// memory, and its passes, pipelines, bindings, draws, barriers and synchronisation, each with a
/// sentence on what it is for.
///
/// `Display` gives it as text. The HTML page adds a diagram, and a picture of each attachment
/// after each pass.
///
/// ```
/// use andesite::gpu::*;
///
/// let device = Device::new()?;
/// let _numbers = Buffer::new(&device, BufferUsage::STORAGE, &[1_u32, 2, 3])?;
/// let account = CommandBuffer::new(&device).explain()?.to_string();
/// assert!(account.contains("vkCmdCopyBuffer") && account.contains("DEVICE_LOCAL"));
/// # Ok::<(), andesite::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// How the objects that the stages use were made.
    setup: Vec<Note>,
    stages: Vec<Stage>,
    /// How they will be destroyed.
    ending: Option<Note>,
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
    /// In the last subpass of a pass, what the attachments then hold.
    figures: Vec<Figure>,
}

impl Stage {
    /// What it does with its `needs`.
    fn verb(&self) -> &'static str {
        if self.kind == Kind::Sync { "waits for" } else { "reads" }
    }
}

/// Its calls come before those of its children.
#[derive(Clone, Debug, Default)]
struct Note {
    title: String,
    purpose: &'static str,
    calls: Vec<Call>,
    facts: Vec<(String, String)>,
    children: Vec<Note>,
}

impl Note {
    fn new(title: impl fmt::Display, purpose: &'static str) -> Self {
        Self { title: title.to_string(), purpose, ..Self::default() }
    }

    /// `name` is that of Vulkan 1.0, or else of the version that added the call.
    fn call(mut self, name: &'static str, arguments: impl fmt::Display) -> Self {
        self.calls.push(Call::new(name, arguments));
        self
    }

    /// A call whose answer tells more than its arguments.
    fn query(mut self, name: &'static str, answer: impl fmt::Display) -> Self {
        let mut call = Call::new(name, "");
        call.rest += &format!(" gives {answer}");
        self.calls.push(call);
        self
    }

    fn call_if(self, is_made: bool, name: &'static str, arguments: impl fmt::Display) -> Self {
        if is_made { self.call(name, arguments) } else { self }
    }

    fn fact(mut self, name: impl fmt::Display, value: impl fmt::Display) -> Self {
        self.facts.push((name.to_string(), value.to_string()));
        self
    }

    fn fact_if(self, name: impl fmt::Display, value: Option<impl fmt::Display>) -> Self {
        value.into_iter().fold(self, |note, value| note.fact(&name, value))
    }

    fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    fn visit(&mut self, visitor: &mut impl FnMut(&mut Self)) {
        visitor(self);
        self.children.iter_mut().for_each(|child| child.visit(visitor));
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
        let calls = self.calls.iter().map(|call| format!("> {}{}", call.name(), call.rest));
        let facts = self.facts.iter().map(|(name, value)| format!("{name}: {value}"));
        for line in calls.chain(facts).chain(more.iter().cloned()) {
            writeln!(f, "{pad}{}", printable(&line))?;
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

fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

fn is_html(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    extension == "html" || extension == "htm"
}

impl Explanation {
    /// One self-contained page, with a diagram and pictures.
    pub fn to_html(&self) -> String {
        html::page(self)
    }

    /// Saves it as HTML if `path` ends in `.html` or `.htm`, and otherwise as text.
    ///
    /// # Errors
    ///
    /// `Io` if the file cannot be written. An older file then stays as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let content = if is_html(path) { self.to_html() } else { self.to_string() };
        write_atomically(path, content.as_bytes())
    }

    /// The parts around the stages have letters, so that the stages count from 1.
    fn lettered(&self) -> impl Iterator<Item = (char, &Note)> {
        ('A'..).zip(self.setup.iter().chain(&self.ending))
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lettered = self.lettered();
        for (letter, note) in lettered.by_ref().take(self.setup.len()) {
            write!(f, "{letter}. ")?;
            note.write(f, 4, &[])?;
            writeln!(f)?;
        }
        for (index, stage) in self.stages.iter().enumerate() {
            write!(f, "{}{}. ", if index == 0 { "" } else { "\n" }, index + 1)?;
            let needs = stage.needs.iter().map(|(from, what)| {
                let title = &self.stages[*from].note.title;
                format!("{}: {what}, from step {} ({title})", stage.verb(), from + 1)
            });
            stage.note.write(f, 4, &Vec::from_iter(needs))?;
        }
        lettered.try_for_each(|(letter, note)| {
            write!(f, "\n{letter}. ")?;
            note.write(f, 4, &[])
        })
    }
}
