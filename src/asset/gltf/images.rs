//! Finds the images that textures in use need, and decodes each once, in parallel.

use super::buffers::Buffers;
use super::files::{self, Content, Files};
use super::json::{self, Int};
use super::{Progress, item, within};
use crate::Result;
use crate::asset::encoded_image::ImageHeader;
use crate::asset::{Texture, WarningKind, context::Context};
use crate::error::bail;
use foldhash::HashMap;
use rayon::prelude::*;
use std::collections::hash_map::Entry;

enum Data<'a> {
    View(&'a [u8]),
    File(Content),
}

struct Source<'a> {
    /// What messages call it.
    name: String,
    data: Data<'a>,
    header: Option<ImageHeader>,
}

/// The encoded content of the images in use.
pub struct Images<'a> {
    sources: Vec<Source<'a>>,
    /// For each of the file's textures, its index in `sources`.
    textures: Vec<Option<usize>>,
}

impl<'a> Images<'a> {
    /// Also checks all headers and books all memory, before any image is decoded.
    pub fn read<'d: 'a>(
        textures_in_use: &[usize],
        buffers: &'a Buffers<'d>,
        mut files: Files<'d>,
        context: &Context,
    ) -> Result<Self> {
        let document = buffers.document;
        let (mut sources, mut textures) = (Vec::new(), vec![None; document.textures.len()]);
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
                let json = within("texture", texture, || image(document, index));
                let Some(json) = context.tolerate(json, "it is left out")? else { continue };
                if let Entry::Vacant(entry) = by_image.entry(index) {
                    let data = within("image", index.0, || {
                        read(json, index, buffers, &mut files, context)
                    })?;
                    entry.insert(data.map(|data| {
                        let address = (data.bytes().as_ptr(), data.bytes().len());
                        *by_address.entry(address).or_insert_with(|| {
                            sources.push(Source { name: name(json, index), data, header: None });
                            sources.len() - 1
                        })
                    }));
                }
                textures[texture] = by_image[&index];
                if textures[texture].is_some() {
                    break;
                }
            }
        }
        for source in &mut sources {
            source.header = context.inspect_image(&source.name, source.data.bytes())?;
        }
        Ok(Self { sources, textures })
    }

    /// The bytes that decoding will make.
    pub fn work(&self) -> u64 {
        self.sources.iter().filter_map(|it| Some(it.header.as_ref()?.decoded_bytes)).sum()
    }

    /// The pixels for each of the file's textures. Each image's file is freed as it is done.
    pub fn decode(self, context: &Context, progress: &Progress) -> Result<Vec<Option<Texture>>> {
        let decode = |Source { name, data, header }| {
            let Some(header) = header else { return Ok(None) };
            let texture = context.decode_image(&name, &header, data.bytes());
            progress.advance(header.decoded_bytes);
            texture
        };
        // Images are few and slow, so each is a job of its own that an idle thread can take.
        let jobs = self.sources.into_par_iter().with_max_len(1);
        let decoded: Vec<_> = jobs.map(decode).collect::<Result<_>>()?;
        Ok(self.textures.iter().map(|&source| decoded[source?].clone()).collect())
    }
}

fn image(document: &json::Document, index: Int) -> Result<&json::Image> {
    let image = item(&document.images, index, "image")?;
    match (image.buffer_view, &image.uri) {
        (Some(view), _) => item(&document.buffer_views, view, "buffer view").map(|_| image),
        (None, Some(_)) => Ok(image),
        (None, None) => bail!(InvalidData, "image {index} has neither a URI nor a buffer view"),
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
    [webp, basisu, texture.extensions.dds.source, texture.source].into_iter().flatten()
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
    if let Some(view) = json.buffer_view {
        return Ok(Some(match buffers.take_apart(view) {
            Some(content) => Data::File(content?),
            None => Data::View(buffers.view(view)?),
        }));
    }
    let warn = |missing: &_| {
        context.warn(WarningKind::MissingFile, format_args!("image {index}: {missing}"))
    };
    let uri = json.uri.as_deref().unwrap_or_default();
    Ok(files.read(uri, context)?.inspect_err(warn).ok().map(Data::File))
}
