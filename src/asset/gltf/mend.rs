//! JSON that no strict reader takes, as exporters write it: NaN, null, and -1 for no index.

use crate::asset::{context::Context, text::shown};
use serde_json::{Map, Value};

/// Properties that hold an index and may be left out.
const OPTIONAL_INDICES: &[&str] = &[
    "material",
    "mesh",
    "skin",
    "camera",
    "light",
    "node",
    "scene",
    "sampler",
    "source",
    "index",
    "indices",
    "inverseBindMatrices",
    "texCoord",
    "magFilter",
    "minFilter",
    "wrapS",
    "wrapT",
    "mode",
    "input",
    "output",
];
/// Lists that lose their meaning with one number.
const VECTORS: &[&str] = &["min", "max", "color", "offset", "weights", "attenuationColor"];
const FLAGS: &[&str] = &["doubleSided", "visible"];
/// Lists whose items may be empty objects.
const LISTS: &[&str] =
    &["/materials", "/textures", "/images", "/samplers", "/meshes", "/nodes", "/animations"];
const TRANSFORMS: &[&str] = &["matrix", "translation", "rotation", "scale"];
/// JSON has no infinity, but this becomes it as `f32`.
const NOT_FINITE: f64 = 1e300;

/// The text with `null` for each NaN and infinity that stands outside a string.
pub fn without_bare_words(json: &str) -> String {
    let (mut mended, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(first) = rest.chars().next() {
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || "+-.#()".contains(c);
        let length = match first {
            '"' => string_length(rest),
            _ => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()).max(first.len_utf8()),
        };
        let (token, after) = rest.split_at(length);
        let is_not_finite = first != '"'
            && (token.parse::<f64>().is_ok_and(|number| !number.is_finite())
                || token.contains("nan(")
                || token.contains("1.#"));
        mended.push_str(if is_not_finite { "null" } else { token });
        rest = after;
    }
    mended
}

fn string_length(text: &str) -> usize {
    let mut is_escaped = true;
    let closes = |byte: &u8| {
        let was_escaped = is_escaped;
        is_escaped = !was_escaped && *byte == b'\\';
        !was_escaped && *byte == b'"'
    };
    text.as_bytes().iter().position(closes).map_or(text.len(), |end| end + 1)
}

/// Takes out what has no meaning, so that the defaults apply, and returns whether there was any.
/// The parser has limited the depth.
pub fn mend(value: &mut Value, path: &mut String, context: &Context) -> bool {
    let mut has_changed = false;
    let mut descend = |value: &mut Value, path: &mut String, step: &dyn std::fmt::Display| {
        if value.is_object() || value.is_array() {
            let length = path.len();
            path.push_str(&format!("/{step}"));
            has_changed |= mend(value, path, context);
            path.truncate(length);
        }
    };
    match value {
        Value::Array(items) => {
            let nulls = items.iter_mut().enumerate().filter(|it| it.1.is_null());
            let mut flaws = false;
            for (at, item) in nulls.filter(|_| LISTS.contains(&path.as_str())) {
                context.mended(format_args!("{path}/{at} is null, and is taken as empty"));
                (*item, flaws) = (Map::new().into(), true);
            }
            items.iter_mut().enumerate().for_each(|(at, item)| descend(item, path, &at));
            has_changed |= flaws;
        }
        Value::Object(members) => {
            members.remove("extras");
            let flaws = mend_members(members, path, context);
            members.iter_mut().for_each(|(key, member)| descend(member, path, &shown(key)));
            has_changed |= flaws;
        }
        _ => {}
    }
    has_changed
}

fn mend_members(members: &mut Map<String, Value>, path: &str, context: &Context) -> bool {
    let mut has_changed = false;
    let is_node = path.starts_with("/nodes/");
    let holds_accessors = path.ends_with("/attributes") || path.contains("/targets/");
    members.retain(|key, value| {
        let key = key.as_str();
        let lacks_numbers = value.as_array().is_none_or(|list| !list.iter().all(Value::is_number));
        if is_node && TRANSFORMS.contains(&key) && value.is_array() && lacks_numbers {
            // Whether this is damage depends on what hangs below the node.
            value.as_array_mut().into_iter().for_each(|list| list.fill(NOT_FINITE.into()));
            has_changed = true;
            return true;
        }
        let is_index = holds_accessors
            || OPTIONAL_INDICES.contains(&key)
            || (key == "bufferView" && path.starts_with("/images/"));
        let is_factor = key.ends_with("Factor");
        let flaw = match value {
            Value::Null => "is null or NaN",
            Value::Number(number) if is_index && number.as_f64() < Some(0.0) => "is negative",
            Value::Array(list) if list.is_empty() && (is_factor || TRANSFORMS.contains(&key)) => {
                "is empty"
            }
            Value::String(_) if is_factor => "is no number",
            _ if FLAGS.contains(&key) && !value.is_boolean() => "is neither true nor false",
            _ if !lacks_numbers => return true,
            Value::Array(_) if is_factor || key == "scale" => "has null or NaN in it",
            _ if VECTORS.contains(&key) => "has null or NaN in it",
            _ if key == "name" && !value.is_string() => "is no text",
            _ => return true,
        };
        context.mended(format_args!("{path}/{} {flaw}, and is ignored", shown(key)));
        has_changed = true;
        false
    });
    has_changed
}
