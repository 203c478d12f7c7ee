//! From the bytes of a `.gltf` or `.glb` file to its JSON and its binary chunk.

use super::json::{Asset, Document};
use crate::asset::{Limits, context::Context, text};
use crate::error::{bail, ensure, error};
use crate::{Error, Result};
use encoding_rs::{BIG5, GBK, SHIFT_JIS};
use serde::{Deserialize, de::IgnoredAny};

/// What is booked for each JSON object: its parsed form, and what the model makes of it.
const BYTES_PER_OBJECT: u64 = 1024;

pub fn open<'a>(bytes: &'a [u8], context: &Context) -> Result<(Document, Option<&'a [u8]>)> {
    let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    let text = text::decode(json);
    reserve_objects(&text, context)?;
    let document = parse(&text).or_else(|error| parse_double_byte(json).ok_or(error))?;
    Ok((document, binary))
}

/// In the code pages of East Asia the second byte of a letter can look like a backslash.
fn parse_double_byte(json: &[u8]) -> Option<Document> {
    str::from_utf8(json).err()?;
    [SHIFT_JIS, GBK, BIG5].into_iter().find_map(|encoding| {
        parse(&encoding.decode_without_bom_handling_and_without_replacement(json)?).ok()
    })
}

fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let word = |bytes: &[u8], at: usize| {
        Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
    };
    let (Some(version), Some(length)) = (word(bytes, 4), word(bytes, 8)) else {
        bail!(InvalidData, "the GLB header is cut short");
    };
    ensure!(
        version == 2,
        Unsupported,
        "this is GLB version {version}, and only version 2 can be read"
    );
    ensure!(
        length <= bytes.len(),
        InvalidData,
        "the file is cut short: the GLB header gives {length} bytes, but there are {}",
        bytes.len()
    );
    let (mut json, mut binary, mut at) = (None, None, 12);
    while at + 8 <= length && (json.is_none() || binary.is_none()) {
        let (size, rest) = (word(bytes, at).unwrap_or(0), &bytes[at + 8..length]);
        let Some(chunk) = rest.get(..size) else {
            bail!(
                InvalidData,
                "the GLB chunk at byte {at} claims {size} bytes, but {} are left",
                rest.len()
            );
        };
        match &bytes[at + 4..at + 8] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        at += 8 + size;
    }
    Ok((json.ok_or_else(|| error!(InvalidData, "the GLB has no JSON chunk"))?, binary))
}

/// What can be known of a document without keeping any of its objects.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Outline {
    nodes: Vec<IgnoredAny>,
}

#[derive(Deserialize)]
struct Versioned {
    asset: Asset,
}

/// An object is far larger in memory than its text, so a flood of them is counted first.
fn reserve_objects(json: &str, context: &Context) -> Result<()> {
    let limits = &context.options.limits;
    let objects = memchr::memchr_iter(b'{', json.as_bytes()).count() as u64;
    if objects > limits.nodes {
        let outline = Outline::deserialize(&mut serde_json::Deserializer::from_str(json));
        check_count("nodes", outline.map_or(0, |outline| outline.nodes.len() as u64), limits)?;
    }
    let booked = context.reserve_geometry(objects * BYTES_PER_OBJECT);
    booked.map_err(|error| error.context(format_args!("the JSON has {objects} objects")))
}

fn parse(json: &str) -> Result<Document> {
    // Some exporters pad the JSON chunk with zeros.
    let json = json.trim_end_matches(['\0', ' ', '\u{1a}']);
    ensure!(
        json.trim_start().starts_with('{'),
        InvalidData,
        "this is not glTF: it starts with neither a JSON object nor a GLB header"
    );
    match serde_json::from_str::<Document>(json) {
        Ok(document) => check_version(&document.asset).map(|()| document),
        Err(cause) => {
            // Another version has another schema, and that is the better thing to report.
            if let Ok(versioned) = serde_json::from_str::<Versioned>(json) {
                check_version(&versioned.asset)?;
            }
            Err(malformed(json, &cause))
        }
    }
}

pub fn check_count(what: &str, count: u64, limits: &Limits) -> Result<()> {
    let limit = limits.nodes;
    ensure!(
        count <= limit,
        LimitExceeded,
        "there are {count} {what}, and the limit is {limit}. Raise `Limits::nodes`."
    );
    Ok(())
}

fn check_version(asset: &Asset) -> Result<()> {
    let Some(version) = &asset.version else {
        bail!(InvalidData, "this is not glTF: the JSON has no asset.version");
    };
    ensure!(
        version.split('.').next() == Some("2"),
        Unsupported,
        "this is glTF {version}, and only 2.0 can be read"
    );
    if let Some(least) = asset.min_version.as_deref().filter(|&least| least != "2.0") {
        bail!(Unsupported, "the file needs glTF {least}, and only 2.0 can be read");
    }
    Ok(())
}

fn malformed(json: &str, cause: &serde_json::Error) -> Error {
    if cause.is_eof() {
        return error!(InvalidData, "the JSON is cut short: {cause}");
    }
    // A line and a column say little about JSON that is all on one line.
    let line = json.split('\n').nth(cause.line().saturating_sub(1)).unwrap_or_default();
    let end = line.floor_char_boundary(cause.column());
    let before = line[line.ceil_char_boundary(end.saturating_sub(48))..end]
        .trim()
        .replace(char::is_control, " ");
    let cause = cause.to_string();
    // The parser quotes a string of the wrong type in full, however long.
    let cause = &cause[cause.ceil_char_boundary(cause.len().saturating_sub(200))..];
    error!(InvalidData, "the JSON is malformed: {cause}, near `{before}`")
}
