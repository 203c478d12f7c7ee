//! Buffers, and the views that cut them up.

use super::files::{Content, Files};
use super::glb::Bytes;
use super::json::{self, Document, Int};
use super::{item, meshopt, within};
use crate::Result;
use crate::asset::{context::Context, source::zeroed};
use crate::error::{bail, ensure, error};
use foldhash::HashMap;
use parking_lot::Mutex;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

/// A smaller image is not worth a read of its own.
const LARGE_IMAGE: usize = 64 << 10;

type InUse = Mutex<Weak<Vec<u8>>>;

enum Buffer<'a> {
    Chunk(Cow<'a, [u8]>),
    File(Content),
    /// No view reads it, so it may well have no data.
    Unused,
}

/// The binary data of a document. Every view is known to lie within its buffer.
pub struct Buffers<'a> {
    pub document: &'a Document,
    buffers: Vec<Buffer<'a>>,
    /// For each view that is compressed or apart, its bytes once they are first read.
    made: Vec<OnceLock<Result<Vec<u8>>>>,
    /// The views of images that were left in a GLB's file, and their content while it is in use.
    apart: HashMap<Int, (Bytes<'a>, InUse)>,
}

impl<'a> Buffers<'a> {
    pub fn load(
        document: &'a Document,
        chunk: Option<Bytes<'a>>,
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
                used[buffer.0] |= length > 0;
                Ok(())
            })?;
        }
        let mut apart = HashMap::default();
        let is_in_chunk = document.buffers.first().is_some_and(|it| it.uri.is_none()) && used[0];
        let mut chunk = (chunk.filter(|_| is_in_chunk))
            .map(|chunk| {
                let images = separable_images(document, &chunk);
                let parts = images.iter().map(|(view, range)| (*view, chunk.part(range.clone())));
                apart.extend(parts.map(|(view, part)| (view, (part, Mutex::default()))));
                read_around(&chunk, images.into_iter().map(|image| image.1))
            })
            .transpose()?;
        let buffers = document.buffers.iter().enumerate().map(|(index, buffer)| {
            let chunk = chunk.take();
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
        let made = document.buffer_views.iter().map(|_| OnceLock::new()).collect();
        Ok(Self { document, buffers, made, apart })
    }

    /// Whether a view can be read without decompressing it.
    pub fn is_plain(&self, index: Int) -> bool {
        self.document.buffer_views.get(index.0).and_then(compression).is_none()
    }

    pub fn view(&self, index: Int) -> Result<&[u8]> {
        let view = item(&self.document.buffer_views, index, "buffer view")?;
        let (buffer, start, length) = span(view);
        let made = &self.made[index.0];
        if let Some((part, _)) = self.apart.get(&index) {
            return made.get_or_init(|| Ok(part.read()?.into())).as_deref().map_err(Clone::clone);
        }
        let stored = self.buffers[buffer.0].bytes().get(start..start + length).unwrap_or_default();
        let Some(compression) = compression(view) else { return Ok(stored) };
        let decode = || within("buffer view", index.0, || meshopt::decode(compression, stored));
        made.get_or_init(decode).as_deref().map_err(Clone::clone)
    }

    /// Reads a view that was left in the file, into memory that is the caller's to free.
    pub fn take_apart(&self, index: Int) -> Option<Result<Content>> {
        let (part, known) = self.apart.get(&index)?;
        let mut known = known.lock();
        let content = known.upgrade().map_or_else(|| Ok(Arc::new(part.read()?.into())), Ok);
        Some(content.inspect(|content| *known = Arc::downgrade(content)))
    }
}

/// The views of large images in a chunk that is still in its file, in order, if no views overlap.
fn separable_images(document: &Document, chunk: &Bytes) -> Vec<(Int, Range<usize>)> {
    if matches!(chunk, Bytes::Memory(_)) {
        return Vec::new();
    }
    let mut is_image = vec![false; document.buffer_views.len()];
    for view in document.images.iter().filter_map(|image| image.buffer_view) {
        if document.buffer_views.get(view.0).is_some_and(|it| compression(it).is_none()) {
            is_image[view.0] = true;
        }
    }
    let spans = document.buffer_views.iter().map(span).enumerate();
    let mut views = Vec::from_iter(spans.filter_map(|(index, (buffer, start, length))| {
        (buffer.0 == 0).then_some((Int(index), start..start + length))
    }));
    views.sort_by_key(|view| view.1.start);
    let are_apart = views.windows(2).all(|pair| pair[0].1.end <= pair[1].1.start);
    views.retain(|(index, range)| {
        are_apart && is_image[index.0] && range.len() >= LARGE_IMAGE && range.end <= chunk.len()
    });
    views
}

/// The chunk with zeros in the gaps, which come in order.
fn read_around<'a>(
    chunk: &Bytes<'a>,
    gaps: impl Iterator<Item = Range<usize>>,
) -> Result<Cow<'a, [u8]>> {
    let Bytes::File(file, range) = chunk else { return chunk.read() };
    let (mut bytes, mut start) = (zeroed(chunk.len() as u64)?, 0);
    for gap in gaps.chain(std::iter::once(chunk.len()..chunk.len())) {
        file.read_into(range.start + start as u64, &mut bytes[start..gap.start])?;
        start = gap.end;
    }
    Ok(bytes.into())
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
    chunk: Option<Cow<'a, [u8]>>,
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
