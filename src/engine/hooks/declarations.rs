//! A user's `uniform` and `varying` lines.

use super::tokens::Token;
use std::fmt;

/// The rows of 16 bytes in the smallest uniform block that a GPU may have, less one to end it.
pub(super) const MOST_ROWS: usize = 1023;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    Float,
    Int,
    Uint,
    Bool,
    Vec2,
    Vec3,
    Vec4,
    Mat3,
    Mat4,
    Texture,
}

const NAMES: [(Type, &str); 10] = [
    (Type::Float, "float"),
    (Type::Int, "int"),
    (Type::Uint, "uint"),
    (Type::Bool, "bool"),
    (Type::Vec2, "vec2"),
    (Type::Vec3, "vec3"),
    (Type::Vec4, "vec4"),
    (Type::Mat3, "mat3"),
    (Type::Mat4, "mat4"),
    (Type::Texture, "sampler2D"),
];

impl Type {
    pub const VARYING: [Self; 4] = [Self::Float, Self::Vec2, Self::Vec3, Self::Vec4];

    /// How many rows of 16 bytes it takes, and how many numbers each holds.
    pub fn shape(self) -> [usize; 2] {
        match self {
            Self::Float | Self::Int | Self::Uint | Self::Bool => [1, 1],
            Self::Vec2 => [1, 2],
            Self::Vec3 => [1, 3],
            Self::Vec4 => [1, 4],
            Self::Mat3 => [3, 3],
            Self::Mat4 => [4, 4],
            Self::Texture => [0, 0],
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Declaration {
    pub name: String,
    pub kind: Type,
    pub length: Option<usize>,
    /// The rows that it starts with. Those that are missing are zero.
    pub initial: Vec<[u32; 4]>,
}

impl Declaration {
    pub fn rows(&self) -> usize {
        self.kind.shape()[0] * self.length.unwrap_or(1)
    }

    /// As GLSL, with `prefix` before its name.
    pub fn glsl(&self, prefix: &str) -> String {
        let length = self.length.map(|it| format!("[{it}]")).unwrap_or_default();
        format!("{} {prefix}{}{length}", self.kind, self.name)
    }
}

/// Reads what follows the keyword, up to the semicolon.
pub(super) fn parse(tokens: &[Token], is_varying: bool) -> Result<Vec<Declaration>, String> {
    let words =
        tokens.iter().map(|it| it.text).filter(|it| !["lowp", "mediump", "highp"].contains(it));
    let words = Vec::from_iter(words);
    let known = || NAMES.iter().filter(|it| !is_varying || Type::VARYING.contains(&it.0));
    let Some(&(kind, _)) = known().find(|it| Some(&it.1) == words.first()) else {
        let (first, all) = (words.first().unwrap_or(&""), Vec::from_iter(known().map(|it| it.1)));
        return Err(format!("`{first}` cannot be the type here. Use one of: {}", all.join(", ")));
    };
    let mut depth = 0;
    let declarators = words[1..].split(|&word| {
        depth += i32::from(word == "(") - i32::from(word == ")");
        word == "," && depth == 0
    });
    let is_plain = is_varying || kind == Type::Texture;
    let declare = |words: &[&str]| {
        let (length, initial) = match words {
            [_] => (None, Vec::new()),
            [_, "[", length, "]"] if !is_plain => {
                (Some(length.parse().ok().filter(|it| (1..=MOST_ROWS).contains(it))?), Vec::new())
            }
            [_, "=", value @ ..] if !is_plain => (None, initial(kind, value)?),
            _ => return None,
        };
        let is_name = words[0].starts_with(|it: char| it.is_ascii_alphabetic() || it == '_');
        is_name.then(|| Declaration { name: words[0].into(), kind, length, initial })
    };
    declarators.map(declare).collect::<Option<_>>().ok_or_else(|| match is_plain {
        true => format!("expected `{kind} name;`"),
        false => format!(
            "expected `{kind} name;`, `{kind} name[8];` or `{kind} name = ` with plain numbers"
        ),
    })
}

/// `1.5`, `true`, `vec3(1)` or `vec2(-1, 2.5)`.
fn initial(kind: Type, words: &[&str]) -> Option<Vec<[u32; 4]>> {
    let [rows, columns] = kind.shape();
    let list = match words {
        [name, "(", list @ .., ")"] if *name == kind.to_string() => list,
        _ if columns == 1 => words,
        _ => return None,
    };
    let number = |words: &[&str]| {
        let text = words.concat();
        match kind {
            Type::Bool => text.parse::<bool>().ok().map(u32::from),
            Type::Int => text.parse::<i32>().ok().map(i32::cast_unsigned),
            Type::Uint => text.trim_end_matches(['u', 'U']).parse().ok(),
            _ => text.trim_end_matches(['f', 'F']).parse::<f32>().ok().map(f32::to_bits),
        }
    };
    let numbers: Vec<u32> = list.split(|&it| it == ",").map(number).collect::<Option<_>>()?;
    let at = |row: usize, column: usize| match numbers[..] {
        _ if column >= columns => 0,
        // One number fills a vector, and a matrix's diagonal.
        [only] => only * u32::from(rows == 1 || row == column),
        _ => numbers[row * columns + column],
    };
    [1, rows * columns]
        .contains(&numbers.len())
        .then(|| (0..rows).map(|row| std::array::from_fn(|column| at(row, column))).collect())
}
