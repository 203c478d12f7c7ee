//! From the text of a glTF file to its document.

use super::json::{Asset, Document};
use super::mend;
use crate::asset::{Limits, context::Context, text};
use crate::error::{bail, ensure, error};
use crate::{Error, ErrorKind, Result};
use encoding_rs::{BIG5, GBK, SHIFT_JIS};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::Value;

/// What is booked for each JSON object: its parsed form, and what the model makes of it.
const BYTES_PER_OBJECT: u64 = 1024;
/// What is booked for each number and string of a text that must be mended.
const BYTES_PER_VALUE: u64 = 64;

pub const OLD_VERSION: &str = "the file is glTF 1.0, and only 2.0 can be read. \
    Convert it with `gltf-pipeline -i FILE -o new.glb`.";

pub fn open(json: &[u8], context: &Context) -> Result<Document> {
    let text = text::decode(json);
    reserve_objects(&text, context)?;
    match parse(&text) {
        Err(error) if error.kind() == ErrorKind::InvalidData => match parse_double_byte(json) {
            Some(document) => Ok(document),
            None => parse_mended(&text, context)?.ok_or(error),
        },
        parsed => parsed,
    }
}

/// `None` if mending changes nothing, so that the first error stands, which knows its line.
fn parse_mended(json: &str, context: &Context) -> Result<Option<Document>> {
    let values = memchr::memchr2_iter(b',', b'[', json.as_bytes()).count() as u64;
    context.reserve_geometry(values * BYTES_PER_VALUE)?;
    let mended = mend::without_bare_words(without_padding(json));
    let mut value = match serde_json::from_str::<Value>(&mended) {
        Ok(value) => value,
        Err(cause) if mended.trim_start().starts_with('{') => {
            return Err(malformed(&mended, &cause));
        }
        Err(_) => return Ok(None),
    };
    if !mend::mend(&mut value, &mut String::new(), context) {
        if mended == without_padding(json) {
            return Ok(None);
        }
        context.mended("the JSON has NaN or infinity where nothing uses it");
    }
    parse(&value.to_string()).map(Some)
}

/// Some exporters pad the JSON chunk with zeros.
fn without_padding(json: &str) -> &str {
    json.trim_end_matches(['\0', ' ', '\u{1a}'])
}

/// In the code pages of East Asia the second byte of a letter can look like a backslash.
fn parse_double_byte(json: &[u8]) -> Option<Document> {
    str::from_utf8(json).err()?;
    [SHIFT_JIS, GBK, BIG5].into_iter().find_map(|encoding| {
        parse(&encoding.decode_without_bom_handling_and_without_replacement(json)?).ok()
    })
}

/// What can be known of a document without keeping any of its objects.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Outline {
    nodes: Vec<IgnoredAny>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Versioned {
    asset: Asset,
}

/// glTF 1.0 keeps in objects what 2.0 keeps in arrays, and need not state its version.
fn has_old_layout(json: &str) -> bool {
    type Named = Option<std::collections::BTreeMap<String, IgnoredAny>>;
    #[derive(Deserialize)]
    struct Old {
        meshes: Named,
        nodes: Named,
    }
    serde_json::from_str::<Old>(json).is_ok_and(|old| old.meshes.or(old.nodes).is_some())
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
    let json = without_padding(json);
    ensure!(
        json.trim_start().starts_with('{'),
        InvalidData,
        "this is not glTF: it starts with neither a JSON object nor a GLB header"
    );
    match serde_json::from_str::<Document>(json) {
        Ok(document) => check_version(&document.asset).map(|()| document),
        Err(cause) => {
            // Another version has another schema, and that is the better thing to report.
            let asset = serde_json::from_str::<Versioned>(json).unwrap_or_default().asset;
            match asset.version {
                Some(_) => check_version(&asset)?,
                None => ensure!(!has_old_layout(json), Unsupported, "{OLD_VERSION}"),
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
    // It should be a string, but is often a number.
    let version = version.as_str().map_or_else(|| version.to_string(), text::shown);
    let digits = version.trim_start_matches(|c: char| !c.is_ascii_digit());
    match digits.split(|c: char| !c.is_ascii_digit()).next() {
        Some("2") => {}
        Some("1") => bail!(Unsupported, "{OLD_VERSION}"),
        _ => bail!(Unsupported, "this is glTF {version}, and only 2.0 can be read"),
    }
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
