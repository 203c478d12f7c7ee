//! Text as editors and exporters save it: any encoding, any line ending.

mod scanner;

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(crate) use self::scanner::{Scanner, on_line, whole_lines};

pub(crate) const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

/// Decodes a whole file, or one name out of a file. UTF-8 is borrowed.
///
/// What is neither UTF-16 nor UTF-8 is read as Windows-1252. That maps every byte to a character
/// of its own, so names in any other code page still match each other.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(encoding) = utf16(bytes) {
        return encoding.decode_with_bom_removal(bytes).0;
    }
    let bytes = bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes);
    UTF_8
        .decode_without_bom_handling_and_without_replacement(bytes)
        .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0)
}

/// The byte order of a text that starts with `head`, if it is UTF-16.
pub(crate) fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return (encoding != UTF_8).then_some(encoding);
    }
    // Model files are mostly ASCII, so without a mark every other byte is mostly zero.
    let units = head[..head.len().min(4096)].as_chunks::<2>().0;
    let is_ascii_at = |low: usize| {
        let is_ascii = |unit: &&[u8; 2]| unit[1 - low] == 0 && matches!(unit[low], 9..=126);
        units.iter().filter(is_ascii).count() * 2 > units.len()
    };
    [(0, UTF_16LE), (1, UTF_16BE)].into_iter().find(|&(low, _)| is_ascii_at(low)).map(|(_, e)| e)
}

/// Some exporters put a backslash before each space in a name, as a shell would need.
pub(crate) fn unescape_spaces(name: &str) -> String {
    name.replace("\\ ", " ")
}

/// Text from a file as a message shows it: short, and with nothing that a terminal would act on.
pub(crate) fn shown(text: &str) -> String {
    text.chars().take(200).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "newmtl Grün\nKd 0 1 0\n";
        let marked = format!("\u{feff}{text}");
        let mut files = vec![WINDOWS_1252.encode(text).0.into_owned()];
        for text in [text, &marked] {
            files.push(text.into());
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for file in files {
            assert_eq!(decode(&file), text, "{file:?}");
        }
    }

    #[test]
    fn utf8_is_not_copied() {
        assert!(matches!(decode("\u{feff}Grün".as_bytes()), Cow::Borrowed("Grün")));
    }
}
