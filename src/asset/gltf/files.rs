//! The bytes behind a URI.

use crate::Result;
use crate::asset::{context::Context, source::Missing};
use crate::error::{bail, error};
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use foldhash::HashMap;
use std::sync::Arc;

pub type Content = Arc<Vec<u8>>;

/// Keeps one copy of each file, however often and in whatever spelling it is referred to.
#[derive(Default)]
pub struct Files<'a> {
    by_uri: HashMap<&'a str, Content>,
    by_length: HashMap<usize, Vec<Content>>,
}

impl<'a> Files<'a> {
    pub fn read(&mut self, uri: &'a str, context: &Context) -> Result<Result<Content, Missing>> {
        if is_data(uri) {
            return Ok(Ok(Arc::new(decode_data(uri)?)));
        }
        if let Some(content) = self.by_uri.get(uri) {
            return Ok(Ok(content.clone()));
        }
        let bytes = match context.source.read(uri)? {
            Ok(bytes) => bytes,
            Err(missing) => return Ok(Err(missing)),
        };
        let length = bytes.len() as u64;
        let same_length = self.by_length.entry(bytes.len()).or_default();
        let content = if let Some(known) = same_length.iter().find(|known| ***known == bytes) {
            // Reading a file again must use up the budget, not raise it.
            context.reserve_geometry(length)?;
            known.clone()
        } else {
            context.count_input(length);
            same_length.push(Arc::new(bytes));
            same_length[same_length.len() - 1].clone()
        };
        self.by_uri.insert(uri, content.clone());
        Ok(Ok(content))
    }
}

pub fn is_data(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

fn decode_data(uri: &str) -> Result<Vec<u8>> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    const BASE64: GeneralPurpose = GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT);

    let Some((header, data)) = uri.split_once(',') else {
        bail!(InvalidData, "the data URI has no comma")
    };
    let unescaped = percent_encoding::percent_decode_str(data);
    if !header.to_ascii_lowercase().ends_with(";base64") {
        return Ok(unescaped.collect());
    }
    BASE64
        .decode(data)
        .or_else(|_| {
            BASE64.decode(unescaped.filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>())
        })
        .map_err(|cause| error!(InvalidData, "the data URI is not valid base64: {cause}"))
}
