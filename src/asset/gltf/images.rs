//! Finds the images that textures in use need, and decodes each once, in parallel.

use super::buffers::Buffers;
use super::files::{self, Content, Files};
use super::json::{self, Int};
use super::{Progress, item, within};
use crate::Result;
use crate::asset::encoded_image::EncodedImage;
use crate::asset::{Texture, WarningKind, context::Context};
use crate::error::bail;
use foldhash::HashMap;
use rayon::prelude::*;
use std::collections::hash_map::Entry;

enum Data<'a> {
    View(&'a [u8]),
    File(Content),
}

/// The encoded content of the images in use.
pub struct Images<'a> {
    /// Each with what messages call it.
    sources: Vec<(String, Data<'a>)>,
    /// For each of the file's textures, its index in `sources`.
    textures: Vec<Option<usize>>,
}

impl<'a> Images<'a> {
    pub fn read<'d: 'a>(
        textures_in_use: &[usize],
        buffers: &'a Buffers<'d>,
        files: &mut Files<'d>,
        context: &Context,
    ) -> Result<Self> {
        let document = buffers.document;
        let mut images =
            Self { sources: Vec::new(), textures: vec![None; document.textures.len()] };
        let (mut by_image, mut by_address) = (HashMap::default(), HashMap::default());
        for &texture in textures_in_use {
            let mut candidates = candidates(&document.textures[texture]).peekable();
            if candidates.peek().is_none() {
                context.warn(
                    WarningKind::Unsupported,
                    format_args!("texture {texture} has no image that can be read"),
                );
            }
            for index in candidates {
                let json = within("texture", texture, || item(&document.images, index, "image"))?;
                if let Entry::Vacant(entry) = by_image.entry(index) {
                    let data =
                        within("image", index.0, || read(json, index, buffers, files, context))?;
                    let source = data.map(|data| {
                        let address = (data.bytes().as_ptr(), data.bytes().len());
                        *by_address.entry(address).or_insert_with(|| {
                            images.sources.push((name(json, index), data));
                            images.sources.len() - 1
                        })
                    });
                    entry.insert(source);
                }
                images.textures[texture] = by_image[&index];
                if images.textures[texture].is_some() {
                    break;
                }
            }
        }
        Ok(images)
    }

    /// Checks all headers and books all memory, before any image is decoded.
    pub fn inspect(&self, context: &Context) -> Result<Vec<Option<EncodedImage<'_>>>> {
        self.sources.iter().map(|(name, data)| context.inspect_image(name, data.bytes())).collect()
    }

    /// The pixels for each of the file's textures.
    pub fn decode(
        &self,
        inspected: &[Option<EncodedImage>],
        context: &Context,
        progress: &Progress,
    ) -> Result<Vec<Option<Texture>>> {
        let decode = |(index, image): (usize, &Option<EncodedImage>)| {
            let Some(image) = image else { return Ok(None) };
            let texture = context.decode_image(&self.sources[index].0, image);
            progress.advance(image.decoded_bytes());
            texture
        };
        // Images are few and slow, so each is a job of its own that an idle thread can take.
        let decoded: Vec<_> =
            inspected.par_iter().enumerate().with_max_len(1).map(decode).collect::<Result<_>>()?;
        Ok(self.textures.iter().map(|&source| decoded[source?].clone()).collect())
    }
}

impl Data<'_> {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::View(bytes) => bytes,
            Self::File(content) => content,
        }
    }
}

/// The images that a texture offers, best first.
fn candidates(texture: &json::Texture) -> impl Iterator<Item = Int> {
    let webp = texture.extensions.webp.source.filter(|_| cfg!(feature = "webp"));
    let basisu = texture.extensions.basisu.source.filter(|_| cfg!(feature = "basisu"));
    [webp, basisu, texture.source].into_iter().flatten()
}

fn name(json: &json::Image, index: Int) -> String {
    match json.uri.as_deref().filter(|uri| !files::is_data(uri)) {
        Some(uri) => format!("image {index} (\"{uri}\")"),
        None => format!("image {index}"),
    }
}

fn read<'a, 'd>(
    json: &'d json::Image,
    index: Int,
    buffers: &'a Buffers,
    files: &mut Files<'d>,
    context: &Context,
) -> Result<Option<Data<'a>>> {
    match (json.buffer_view, &json.uri) {
        (Some(view), _) => Ok(Some(Data::View(buffers.view(view)?))),
        (None, Some(uri)) => {
            let warn = |missing: &_| {
                context.warn(WarningKind::MissingFile, format_args!("image {index}: {missing}"))
            };
            Ok(files.read(uri, context)?.inspect_err(warn).ok().map(Data::File))
        }
        (None, None) => bail!(InvalidData, "it has neither a URI nor a buffer view"),
    }
}
