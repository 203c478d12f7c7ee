//! Splits GLSL into words, numbers and marks. The compiler judges the rest.

/// A word, a number, a quoted name or one other character.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
    /// The start of the preprocessor line that it is in.
    pub directive: Option<usize>,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// Leaves out comments and spaces.
pub(super) fn tokenize(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut start, mut directive) = (Vec::new(), 0, None);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let until = |end: fn(char) -> bool| rest.find(end).unwrap_or(rest.len());
        let is_number = rest.trim_start_matches('.').starts_with(|it: char| it.is_ascii_digit());
        let (len, is_token) = if rest.starts_with("//") {
            (until(|it| it == '\n'), false)
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (comment.find("*/").map_or(rest.len(), |end| end + 4), false)
        } else if let Some(joint) = ["\\\n", "\\\r\n"].iter().find(|it| rest.starts_with(**it)) {
            (joint.len(), false)
        } else if let Some(quoted) = rest.strip_prefix('"') {
            let end = quoted.find(['"', '\n']).unwrap_or(quoted.len());
            (1 + end + usize::from(quoted[end..].starts_with('"')), true)
        } else if is_number {
            (number_len(rest), true)
        } else if first.is_ascii_alphabetic() || first == '_' {
            (until(|it| !it.is_ascii_alphanumeric() && it != '_'), true)
        } else {
            (first.len_utf8(), !first.is_whitespace())
        };
        match first {
            '#' => directive = directive.or(Some(start)),
            '\n' => directive = None,
            _ => {}
        }
        tokens.extend(is_token.then(|| Token { text: &rest[..len], start, directive }));
        start += len;
    }
    tokens
}

fn number_len(text: &str) -> usize {
    let bytes = text.as_bytes();
    let belongs = |at: usize| {
        let is_exponent_sign = b"+-".contains(&bytes[at]) && b"eE".contains(&bytes[at - 1]);
        bytes[at].is_ascii_alphanumeric()
            || bytes[at] == b'.'
            || (is_exponent_sign && !text.starts_with("0x"))
    };
    (1..bytes.len()).find(|&at| !belongs(at)).unwrap_or(bytes.len())
}

/// `name:line` of a place in the text, as the compiler would give it after `#line` directives.
pub(super) fn location(text: &str, offset: usize) -> String {
    let (mut name, mut number) = ("line", 1);
    for line in text[..offset].split_inclusive('\n').filter(|line| line.ends_with('\n')) {
        let set = line.strip_prefix("#line ").and_then(|rest| rest.trim().split_once(' '));
        match set
            .and_then(|(first, file)| Some((file.trim_matches('"'), first.parse::<u32>().ok()?)))
        {
            Some((file, first)) => (name, number) = (file, u64::from(first)),
            None => number += 1,
        }
    }
    format!("{name}:{number}")
}
