//! Wavefront OBJ. The file is streamed: `chunk` parses pieces of it in parallel, `document` joins
//! them, and `weld` makes a mesh of each part.

mod chunk;
mod document;
mod maps;
mod materials;
mod mtl;
mod smooth;
mod weld;

use std::io::Read;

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

    let mut objects = vec![Vec::new(); document.objects.len()];
    let mut vertices = 0;
    for part in &document.parts {
        let mut mesh = weld::mesh(&document, part, &mut welder, context);
        vertices += mesh.positions.len() as u64;
        surface::check_vertices(vertices, context)?;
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
    Ok(model)
}

fn parse(input: Input, context: &Context) -> Result<Document> {
    let length = input.len().max(1) as f32;
    let mut reader = ChunkReader { input, carried: Vec::new() };
    let mut document = Document::default();
    let mut texts = reader.batch()?;
    let mut chunks = Vec::new();
    while !(texts.is_empty() && chunks.is_empty()) {
        // One thread joins the batch before and reads the batch after, then helps to parse.
        let (next, parsed) = rayon::join(
            || {
                chunks.into_iter().try_for_each(|chunk| document.append(chunk, context))?;
                reader.batch()
            },
            || texts.into_par_iter().map(|text| Chunk::parse(&text)).collect(),
        );
        (texts, chunks) = (next?, parsed);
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
    fn batch(&mut self) -> Result<Vec<Vec<u8>>> {
        let count = (rayon::current_num_threads() * 8).min(64);
        (0..count).map_while(|_| self.next().transpose()).collect()
    }

    fn next(&mut self) -> Result<Option<Vec<u8>>> {
        let mut text = std::mem::take(&mut self.carried);
        loop {
            ensure!(
                text.len() < MAX_LINE_BYTES,
                InvalidData,
                "a line is longer than {} MiB, so this is no OBJ file",
                MAX_LINE_BYTES >> 20
            );
            // Doubling keeps the search for the end of a long line linear.
            let wanted = CHUNK_BYTES.max(text.len());
            text.reserve_exact(self.input.len().min(wanted as u64) as usize);
            if self.input.by_ref().take(wanted as u64).read_to_end(&mut text)? < wanted {
                return Ok((!text.is_empty()).then_some(text));
            }
            if let Some(end) = text::whole_lines(&text) {
                self.carried = text.split_off(end);
                return Ok(Some(text));
            }
        }
    }
}
