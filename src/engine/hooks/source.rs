//! Finds what a user's GLSL declares, and writes it out again for one stage.

use super::declarations::{self, Declaration, MOST_ROWS, Type};
use super::tokens::{Token, location, tokenize};
use crate::error::{bail, ensure, error};
use crate::{Error, Result};
use foldhash::{HashMap, HashSet};
use std::ops::Range;

/// Goes before each name that the user declares.
pub(super) const PREFIX: &str = "u0x";
/// With the engine's own, that makes the 16 samplers that every GPU has.
pub(super) const MOST_TEXTURES: usize = 7;
const MOST_VARYINGS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Material,
    Effect,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hook {
    Vertex,
    Surface,
    Light,
    Ambient,
    Effect,
}

/// Each with its name, and its signature with and without the names of its parameters.
const HOOKS: [(Hook, &str, &str, &str); 5] = [
    (Hook::Vertex, "vertex", "void vertex(inout Vertex v)", "void inout Vertex"),
    (Hook::Surface, "surface", "void surface(inout Surface s)", "void inout Surface"),
    (Hook::Light, "light", "vec3 light(Surface s, Light l)", "vec3 Surface Light"),
    (Hook::Ambient, "ambient", "vec3 ambient(Surface s)", "vec3 Surface"),
    (Hook::Effect, "effect", "vec4 effect(vec2 uv)", "vec4 vec2"),
];

impl Hook {
    pub(super) fn name(self) -> &'static str {
        HOOKS[self as usize].1
    }
}

#[derive(Debug)]
pub(crate) struct Source {
    pub kind: Kind,
    /// Whether it may take away some of a surface.
    pub cuts: bool,
    pub(super) text: String,
    pub(super) hooks: Vec<Hook>,
    pub(super) uniforms: Vec<Declaration>,
    pub(super) varyings: Vec<Declaration>,
    /// The words in each function and macro. Those in other declarations are under "".
    mentions: HashMap<String, HashSet<String>>,
    declared: HashSet<String>,
    functions: Vec<(String, Range<usize>)>,
    /// Declarations that the linker writes anew.
    replaced: Vec<Range<usize>>,
}

impl Source {
    pub fn parse(text: String) -> Result<Self> {
        let mut source = Self {
            kind: Kind::Material,
            cuts: false,
            text: String::new(),
            hooks: Vec::new(),
            uniforms: Vec::new(),
            varyings: Vec::new(),
            mentions: HashMap::default(),
            declared: HashSet::default(),
            functions: Vec::new(),
            replaced: Vec::new(),
        };
        let (directives, code): (Vec<_>, Vec<_>) =
            tokenize(&text).into_iter().partition(|token| token.directive.is_some());
        directives
            .chunk_by(|a, b| a.directive == b.directive)
            .for_each(|it| source.add_directive(it));
        for item in items(&code) {
            let blame = |cause| error!(Shader, "{}: {cause}", location(&text, item[0].start));
            source.add_item(item).map_err(blame)?;
        }
        source.cuts = source.mentions("discard") || source.mentions("alpha");
        source.kind = if source.has(Hook::Effect) { Kind::Effect } else { Kind::Material };
        source.check_limits()?;
        Ok(Self { text, ..source })
    }

    pub fn has(&self, hook: Hook) -> bool {
        self.hooks.contains(&hook)
    }

    pub fn mentions(&self, word: &str) -> bool {
        self.mentions.values().any(|words| words.contains(word))
    }

    pub fn texture_count(&self) -> usize {
        self.uniforms.iter().filter(|it| it.kind == Type::Texture).count()
    }

    /// Checks that it has some hook of `kind`, and no other.
    pub fn check_kind(&self, kind: Kind) -> Result<()> {
        let fits = |hook: &Hook| (*hook == Hook::Effect) == (kind == Kind::Effect);
        if !self.hooks.is_empty() && self.hooks.iter().all(fits) {
            return Ok(());
        }
        let wanted =
            Vec::from_iter(HOOKS.iter().filter(|it| fits(&it.0)).map(|it| it.2)).join("`, `");
        Err(match kind {
            Kind::Material => {
                error!(Shader, "a material needs some of `{wanted}`, and no `effect`")
            }
            Kind::Effect => error!(Shader, "an effect needs `{wanted}`, and no hook of a material"),
        })
    }

    fn check_limits(&self) -> Result<(), Error> {
        let (textures, varyings) = (self.texture_count(), self.varyings.len());
        ensure!(
            textures <= MOST_TEXTURES,
            Shader,
            "it has {textures} textures, and the most is {MOST_TEXTURES}"
        );
        ensure!(
            varyings <= MOST_VARYINGS,
            Shader,
            "it has {varyings} varyings, and the most is {MOST_VARYINGS}"
        );
        ensure!(
            varyings == 0 || self.kind == Kind::Material,
            Shader,
            "an effect can have no varying"
        );
        let rows: usize = self.uniforms.iter().map(Declaration::rows).sum();
        if rows > MOST_ROWS {
            bail!(Shader, "its uniforms take {rows} rows of 16 bytes, and the most is {MOST_ROWS}");
        }
        Ok(())
    }

    fn note(&mut self, owner: &str, tokens: &[Token]) {
        let words = tokens.iter().filter(|it| it.is_word()).map(|it| it.text.to_owned());
        self.mentions.entry(owner.into()).or_default().extend(words);
    }

    fn add_directive(&mut self, line: &[Token]) {
        match line {
            [_, keyword, name, body @ ..] if keyword.text == "define" => {
                self.declared.insert(name.text.into());
                self.note(name.text, body);
            }
            [first, keyword, .., last] if keyword.text == "version" => {
                self.replaced.push(first.start..last.end());
            }
            _ => {}
        }
    }

    fn add_item(&mut self, item: &[Token]) -> Result<(), String> {
        let (span, first) = (item[0].start..item[item.len() - 1].end(), item[0].text);
        if first == "uniform" || first == "varying" {
            let end = item.len() - usize::from(item[item.len() - 1].text == ";");
            let found = declarations::parse(&item[1..end], first == "varying")?;
            self.declared.extend(found.iter().map(|it| it.name.clone()));
            if first == "varying" { &mut self.varyings } else { &mut self.uniforms }.extend(found);
            self.replaced.push(span);
        } else if ["layout", "in", "out", "buffer"].contains(&first) {
            return Err(format!(
                "there is no `{first}` here. Write `uniform float name;` or `varying vec3 name;`"
            ));
        } else if let Some(at) = function_name(item) {
            self.add_hook(item, at)?;
            self.declared.insert(item[at].text.into());
            self.note(item[at].text, &item[at + 1..]);
            self.functions.push((item[at].text.into(), span));
        } else if first != "precision" {
            self.declared.extend(declared_names(item).map(str::to_owned));
            self.note("", item);
        }
        Ok(())
    }

    /// Notes the function if it is a hook, and refuses one that was meant to be.
    fn add_hook(&mut self, function: &[Token], name: usize) -> Result<(), String> {
        let head = Vec::from_iter(function.iter().map(|it| it.text).take_while(|&it| it != ")"));
        let parameters = head[name + 2..].split(|&it| it == ",");
        let types = parameters.flat_map(|words| &words[..words.len().saturating_sub(1)]);
        let words = head[..name].iter().chain(types).filter(|it| !["in", "const"].contains(it));
        let signature = Vec::from_iter(words.copied()).join(" ");
        match HOOKS.iter().find(|it| it.1 == head[name]) {
            Some(hook) if hook.3 == signature => self.hooks.push(hook.0),
            // `light` and `effect` are also good names for helpers of the other kind of shader.
            Some(_) if !signature.contains("Surface") && head[name] == "light" => {}
            Some(hook) => return Err(format!("`{}` must be `{}`", hook.1, hook.2)),
            None => {}
        }
        Ok(())
    }

    /// A function that takes a hook's parameters and is never called has a misspelt name.
    pub(super) fn check_spelling(&self) -> Result<()> {
        for (name, span) in &self.functions {
            let tokens = tokenize(&self.text[span.clone()]);
            let mut head = tokens.iter().take_while(|it| it.text != ")");
            let is_hook = HOOKS.iter().any(|it| it.1 == name);
            if head.any(|it| ["Vertex", "Surface"].contains(&it.text))
                && !is_hook
                && !self.mentions(name)
            {
                let hooks = Vec::from_iter(HOOKS[..4].iter().map(|it| it.2)).join("`, `");
                let place = location(&self.text, span.start);
                bail!(Shader, "{place}: nothing calls `{name}`. The hooks are `{hooks}`");
            }
        }
        Ok(())
    }

    fn reachable<'a>(&'a self, roots: impl IntoIterator<Item = &'a str>) -> HashSet<&'a str> {
        let (mut found, mut open) = (HashSet::default(), Vec::from_iter(roots));
        while let Some(name) = open.pop() {
            if found.insert(name) {
                open.extend(self.mentions.get(name).into_iter().flatten().map(String::as_str));
            }
        }
        found
    }

    /// The code with its names changed and its lines in place. It lacks the functions of the other
    /// stage, which may use what this one does not have, such as `discard`.
    pub(super) fn write(&self, for_vertex: bool, out: &mut String) {
        let mut kept = self.reachable(["", Hook::Vertex.name()]);
        if !for_vertex {
            let names = self.functions.iter().map(|it| it.0.as_str());
            let is_hook = |name: &str| name != "vertex" && HOOKS.iter().any(|it| it.1 == name);
            kept = self.reachable(names.filter(|it| is_hook(it) || !kept.contains(it)).chain([""]));
            kept.remove(Hook::Vertex.name());
        }
        let dropped = self.functions.iter().filter(|it| !kept.contains(it.0.as_str()));
        let dropped = Vec::from_iter(dropped.map(|it| &it.1));
        let tokens = tokenize(&self.text);
        let (mut end, mut in_struct) = (0, false);
        for (index, token) in tokens.iter().enumerate() {
            let before = index.checked_sub(1).map(|it| tokens[it]);
            let follows = |marks: &[&str]| before.is_some_and(|it| marks.contains(&it.text));
            let opens_struct =
                tokens[index.saturating_sub(2)..index].iter().any(|it| it.text == "struct");
            in_struct = (in_struct || (token.text == "{" && opens_struct)) && token.text != "}";
            let is_member =
                in_struct && (follows(&[",", "]"]) || before.is_some_and(|it| it.is_word()));

            out.push_str(&self.text[end..token.start]);
            end = token.end();
            let is_dropped =
                token.directive.is_none() && dropped.iter().any(|it| it.contains(&token.start));
            if is_dropped || self.replaced.iter().any(|it| it.contains(&token.start)) {
                continue;
            }
            if self.declared.contains(token.text) && !follows(&[".", "#"]) && !is_member {
                out.push_str(PREFIX);
            }
            out.push_str(token.text);
        }
        out.push('\n');
    }
}

/// The declarations at the top level. None is empty.
fn items<'a, 't>(code: &'a [Token<'t>]) -> Vec<&'a [Token<'t>]> {
    let (mut items, mut start, mut depth) = (Vec::new(), 0, 0);
    for (index, token) in code.iter().enumerate() {
        depth += i32::from(token.text == "{") - i32::from(token.text == "}");
        let item = &code[start..=index];
        let ends_function = token.text == "}" && depth <= 0 && function_name(item).is_some();
        if ends_function || (token.text == ";" && depth <= 0) || index + 1 == code.len() {
            items.push(item);
            (start, depth) = (index + 1, 0);
        }
    }
    items
}

/// Where the name is, if the item is a function or its prototype.
fn function_name(item: &[Token]) -> Option<usize> {
    let open = item.iter().position(|it| ["(", "=", "{", ")"].contains(&it.text))?;
    (item[open].text == "(" && open >= 2 && item[open - 1].is_word()).then(|| open - 1)
}

/// Of a struct, or of global constants and variables.
fn declared_names<'t>(item: &[Token<'t>]) -> impl Iterator<Item = &'t str> {
    let (mut depth, mut has_type, mut in_value) = (0, false, false);
    item.iter().filter_map(move |token| {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            "=" | "," if depth == 0 => in_value = token.text == "=",
            "const" | "lowp" | "mediump" | "highp" | "precise" => {}
            word if depth == 0 && !in_value && token.is_word() => {
                return std::mem::replace(&mut has_type, true).then_some(word);
            }
            _ => {}
        }
        None
    })
}

#[cfg(test)]
mod tests;
