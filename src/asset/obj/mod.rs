//! Wavefront OBJ. The file is streamed: `chunk` parses pieces of it in parallel, `document` joins
//! them, and `weld` makes a mesh of each part.

mod chunk;
mod document;
mod maps;
mod materials;
mod mend;
mod mtl;
mod smooth;
mod weld;

use rayon::prelude::*;

use self::chunk::Chunk;
use self::document::Document;
use self::weld::Welder;
use super::context::Context;
use super::source::Input;
use super::{ModelData, Primitive, surface, tangents, text};
use crate::Result;
use crate::error::ensure;

/// Small enough for a chunk's text to stay in the processor's cache.
const CHUNK_BYTES: usize = 256 << 10;
/// A line is held whole, so a file that has no line breaks must not take all memory.
const MAX_LINE_BYTES: usize = 32 << 20;
/// The share of the load that parsing stands for in reports of progress.
const PARSING: f32 = 0.7;

pub(super) fn load(input: Input, context: &Context) -> Result<ModelData> {
    let mut document = parse(input.into_text()?, context)?;
    let mut model =
        ModelData { materials: materials::load(&document, context)?, ..ModelData::default() };
    let mut welder = Welder::new(document.positions.len());
    smooth::generate_normals(&mut document, &mut welder);
    let meshes = match weld::take_aligned(&mut document) {
        Some(mesh) => vec![mesh],
        None => weld::meshes(&document, &mut welder, context)?,
    };

    let mut objects = vec![Vec::new(); document.objects.len()];
    for (part, mut mesh) in document.parts.iter().zip(meshes) {
        surface::mend_normals(&mut mesh);
        if part.key.has_uvs && model.materials[part.key.material].tangent_uv_set().is_some() {
            if mesh.normals.is_empty() {
                mesh = mesh.with_flat_normals();
            }
            tangents::generate(&mut mesh, 0);
        }
        if mesh.corner_count() > 0 {
            objects[part.key.object].push(Primitive::new(mesh, part.key.material));
        }
    }
    for (name, primitives) in document.objects.iter().zip(objects) {
        if !primitives.is_empty() {
            model.add_root(name, primitives);
        }
    }
    model.move_roots_to(document.origin);
    Ok(model)
}

fn parse(input: Input, context: &Context) -> Result<Document> {
    let length = input.len().max(1) as f32;
    let mut reader = ChunkReader { input, carried: Vec::new() };
    let mut document = Document::default();
    // The buffers are used again, as fresh memory costs more than reading into it.
    let batch = vec![Vec::new(); (rayon::current_num_threads() * 4).min(64)];
    let (mut texts, mut next_texts) = (batch.clone(), batch);
    let mut chunks = Vec::new();
    reader.fill(&mut texts)?;
    while !(texts[0].is_empty() && chunks.is_empty()) {
        // One thread joins the batch before and reads the batch after, then helps to parse.
        let (read, parsed) = rayon::join(
            || {
                chunks.into_iter().try_for_each(|chunk| document.append(chunk, context))?;
                reader.fill(&mut next_texts)
            },
            || {
                texts
                    .par_iter()
                    .filter(|text| !text.is_empty())
                    .map(|text| Chunk::parse(text))
                    .collect()
            },
        );
        read?;
        chunks = parsed;
        std::mem::swap(&mut texts, &mut next_texts);
        context.progress(PARSING * (1.0 - reader.input.len() as f32 / length));
    }
    document.finish(context)?;
    Ok(document)
}

/// Cuts a file into pieces that hold whole lines.
struct ChunkReader<'a> {
    input: Input<'a>,
    /// The start of the line that the last read ended in.
    carried: Vec<u8>,
}

impl ChunkReader<'_> {
    /// Those that come after the end of the file are left empty.
    fn fill(&mut self, texts: &mut [Vec<u8>]) -> Result<()> {
        texts.iter_mut().try_for_each(|text| self.next(text))
    }

    fn next(&mut self, text: &mut Vec<u8>) -> Result<()> {
        text.clear();
        text.append(&mut self.carried);
        loop {
            ensure!(
                text.len() < MAX_LINE_BYTES,
                InvalidData,
                "a line is longer than {} MiB, so this is no OBJ file",
                MAX_LINE_BYTES >> 20
            );
            // Doubling keeps the search for the end of a long line linear.
            let wanted = CHUNK_BYTES.max(2 * text.len()) - text.len();
            if self.input.append_to(text, wanted)? < wanted {
                return Ok(());
            }
            if let Some(end) = text::whole_lines(text) {
                self.carried.extend(text.drain(end..));
                return Ok(());
            }
        }
    }
}
