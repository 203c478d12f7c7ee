//! The header of a PLY file, which lays out the rest.

use crate::asset::text::{self, Scanner};
use crate::error::{bail, ensure, error};
use crate::{Error, Result};

pub(super) const CORNER_LISTS: &[&str] =
    &["vertex_indices", "vertex_index", "vertex_indexes", "vertex_list"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
    /// Its values are skipped. In a binary file its size must be found out.
    Unknown,
}

#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub kind: Kind,
    pub bytes: usize,
}

pub(super) struct Property {
    /// In lower case, as is an element's.
    pub name: String,
    /// The type of its length, if it is a list.
    pub length: Option<Scalar>,
    pub scalar: Scalar,
    /// The complaint about its type, if that is unknown.
    pub flaw: Option<Error>,
}

pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// From MeshLab's `comment TextureFile`.
    pub textures: Vec<String>,
}

impl Header {
    /// Leaves `scanner` after the word `end_header`.
    pub fn parse(scanner: &mut Scanner) -> Result<Self> {
        scanner.find_word();
        if !scanner.clone().word().eq_ignore_ascii_case(b"ply") {
            return Err(scanner.expected("\"ply\""));
        }
        let (mut encoding, mut elements, mut textures) = (None, Vec::<Element>::new(), Vec::new());
        loop {
            ensure!(
                scanner.next_line() && scanner.find_word(),
                InvalidData,
                "the file ends before \"end_header\". Is it truncated?"
            );
            match lower_case_word(scanner).as_str() {
                "end_header" => break,
                "format" => encoding = Some(parse_encoding(scanner)?),
                "element" => elements.push(Element::parse(scanner)?),
                "property" => {
                    let orphan = || error!(InvalidData, "a property comes before any element");
                    elements
                        .last_mut()
                        .ok_or_else(orphan)?
                        .properties
                        .push(Property::parse(scanner)?);
                }
                "comment" if scanner.word().eq_ignore_ascii_case(b"TextureFile") => {
                    textures.push(scanner.name())
                }
                // Skipping one with a stray character, such as a no-break space, would shift the data.
                word if word.contains("property") || word.contains("element") => {
                    bail!(InvalidData, "{word:?} is no keyword. Type this line again")
                }
                // Comments, `obj_info`, and the bare remarks that some exporters leave.
                _ => {}
            }
        }
        let encoding =
            encoding.ok_or_else(|| error!(InvalidData, "the header has no \"format\" line"))?;
        Ok(Self { encoding, elements, textures })
    }
}

fn lower_case_word(scanner: &mut Scanner) -> String {
    text::shown(&text::decode(scanner.word())).to_ascii_lowercase()
}

fn parse_encoding(scanner: &mut Scanner) -> Result<Encoding> {
    Ok(match lower_case_word(scanner).as_str() {
        "ascii" => Encoding::Ascii,
        "binary_little_endian" => Encoding::LittleEndian,
        "binary_big_endian" => Encoding::BigEndian,
        other => bail!(InvalidData, "the format \"{other}\" is unknown"),
    })
}

impl Element {
    fn parse(scanner: &mut Scanner) -> Result<Self> {
        let name = lower_case_word(scanner);
        scanner.has_word();
        let mut ahead = scanner.clone();
        let count = ahead.digits().filter(|_| ahead.is_at_word_end());
        let count =
            count.ok_or_else(|| scanner.expected(format_args!("the count of \"{name}\"")))?;
        Ok(Self { name, count, properties: Vec::new() })
    }

    /// The position of the first of `names` that is a list, or that is not.
    pub fn find(&self, names: &[&str], is_list: bool) -> Option<usize> {
        let named = |name: &&str| {
            let fits = |it: &Property| it.length.is_some() == is_list && it.flaw.is_none();
            self.properties.iter().position(|it| it.name == *name && fits(it))
        };
        names.iter().find_map(named)
    }
}

impl Property {
    fn parse(scanner: &mut Scanner) -> Result<Self> {
        let mut word = lower_case_word(scanner);
        let mut length = None;
        if word == "list" {
            length = Some(Scalar::named(&lower_case_word(scanner))?);
            word = lower_case_word(scanner);
        }
        let (scalar, name) = (Scalar::named(&word), lower_case_word(scanner));
        // There is no model without these.
        let is_needed = ["x", "y", "z"].iter().chain(CORNER_LISTS).any(|it| *it == name);
        match scalar {
            Ok(scalar) => Ok(Self { length, scalar, name, flaw: None }),
            Err(error) if is_needed => Err(error),
            Err(error) => {
                let scalar = Scalar { kind: Kind::Unknown, bytes: 0 };
                Ok(Self { length, scalar, name, flaw: Some(scanner.locate(error)) })
            }
        }
    }
}

impl Scalar {
    fn named(name: &str) -> Result<Self> {
        let (kind, bytes) = match name {
            "char" | "int8" => (Kind::Signed, 1),
            "uchar" | "uint8" => (Kind::Unsigned, 1),
            "short" | "int16" => (Kind::Signed, 2),
            "ushort" | "uint16" => (Kind::Unsigned, 2),
            "int" | "int32" => (Kind::Signed, 4),
            "uint" | "uint32" => (Kind::Unsigned, 4),
            "int64" => (Kind::Signed, 8),
            "uint64" => (Kind::Unsigned, 8),
            "half" | "float16" => (Kind::Float, 2),
            "float" | "float32" => (Kind::Float, 4),
            "double" | "float64" => (Kind::Float, 8),
            _ => bail!(InvalidData, "the type \"{name}\" is unknown"),
        };
        Ok(Self { kind, bytes })
    }

    /// What full brightness may be in a colour of this type. Wide types often hold bytes.
    pub fn color_ranges(self) -> &'static [f32] {
        match (self.kind, self.bytes) {
            (Kind::Float | Kind::Unknown, _) => &[1.0, 255.0, 65535.0],
            (Kind::Signed, 1) => &[127.0, 255.0],
            (Kind::Signed, 2) => &[255.0, 32767.0],
            (Kind::Signed, _) => &[255.0, 65535.0, i32::MAX as f32],
            (Kind::Unsigned, _) => &[255.0, 65535.0, u32::MAX as f32],
        }
    }
}
