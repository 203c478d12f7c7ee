//! Buffers, and the views that cut them up.

use super::files::{Content, Files};
use super::json::{self, Document, Int};
use super::{item, meshopt, within};
use crate::Result;
use crate::asset::context::Context;
use crate::error::{bail, ensure, error};
use std::sync::OnceLock;

enum Buffer<'a> {
    Chunk(&'a [u8]),
    File(Content),
    /// No view reads it, so it may well have no data.
    Unused,
}

/// The binary data of a document. Every view is known to lie within its buffer.
pub struct Buffers<'a> {
    pub document: &'a Document,
    buffers: Vec<Buffer<'a>>,
    /// For each view, what meshopt makes of it when it is first read.
    decompressed: Vec<OnceLock<Result<Vec<u8>>>>,
}

impl<'a> Buffers<'a> {
    pub fn load(
        document: &'a Document,
        chunk: Option<&'a [u8]>,
        files: &mut Files<'a>,
        context: &Context,
    ) -> Result<Self> {
        let mut used = vec![false; document.buffers.len()];
        for (index, view) in document.buffer_views.iter().enumerate() {
            within("buffer view", index, || {
                let (buffer, start, length) = span(view);
                let available = item(&document.buffers, buffer, "buffer")?.byte_length.0;
                let end = start.saturating_add(length);
                ensure!(
                    end <= available,
                    InvalidData,
                    "it ends at byte {end}, but buffer {buffer} has {available}"
                );
                used[buffer.0] = true;
                Ok(())
            })?;
        }
        let buffers = document.buffers.iter().enumerate().map(|(index, buffer)| {
            let chunk = chunk.filter(|_| index == 0);
            within("buffer", index, || {
                if used[index] { load(buffer, chunk, files, context) } else { Ok(Buffer::Unused) }
            })
        });
        let buffers = buffers.collect::<Result<_>>()?;
        for (index, view) in document.buffer_views.iter().enumerate() {
            if let Some(compression) = compression(view) {
                let bytes = compression.count.0.saturating_mul(compression.byte_stride.0);
                within("buffer view", index, || context.reserve_geometry(bytes as u64))?;
            }
        }
        let decompressed = document.buffer_views.iter().map(|_| OnceLock::new()).collect();
        Ok(Self { document, buffers, decompressed })
    }

    /// Whether a view can be read without decompressing it.
    pub fn is_plain(&self, index: Int) -> bool {
        self.document.buffer_views.get(index.0).and_then(compression).is_none()
    }

    pub fn view(&self, index: Int) -> Result<&[u8]> {
        let view = item(&self.document.buffer_views, index, "buffer view")?;
        let (buffer, start, length) = span(view);
        let stored = &self.buffers[buffer.0].bytes()[start..start + length];
        let Some(compression) = compression(view) else { return Ok(stored) };
        let decode = || within("buffer view", index.0, || meshopt::decode(compression, stored));
        self.decompressed[index.0].get_or_init(decode).as_deref().map_err(Clone::clone)
    }
}

impl Buffer<'_> {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Chunk(bytes) => bytes,
            Self::File(content) => content,
            Self::Unused => &[],
        }
    }
}

/// Without the feature, a view falls back on its uncompressed data.
fn compression(view: &json::View) -> Option<&json::Meshopt> {
    view.extensions.meshopt.as_deref().filter(|_| cfg!(feature = "meshopt"))
}

/// The buffer, start and length of what is stored for a view.
fn span(view: &json::View) -> (Int, usize, usize) {
    match compression(view) {
        Some(stored) => (stored.buffer, stored.byte_offset.0, stored.byte_length.0),
        None => (view.buffer, view.byte_offset.0, view.byte_length.0),
    }
}

fn load<'a>(
    buffer: &'a json::Buffer,
    chunk: Option<&'a [u8]>,
    files: &mut Files<'a>,
    context: &Context,
) -> Result<Buffer<'a>> {
    let loaded = match &buffer.uri {
        Some(uri) => Buffer::File(files.read(uri, context)??),
        None => Buffer::Chunk(
            chunk.ok_or_else(|| error!(InvalidData, "it has no URI, and no GLB chunk holds it"))?,
        ),
    };
    let (declared, present) = (buffer.byte_length.0, loaded.bytes().len());
    if present < declared {
        let uri = buffer.uri.as_deref().filter(|uri| !super::files::is_data(uri));
        let name = uri.map_or("its data".into(), |uri| format!("\"{uri}\""));
        bail!(InvalidData, "{name} is cut short: it has {present} of {declared} bytes");
    }
    Ok(loaded)
}
