//! glTF 2.0 and GLB.
//!
//! A load first plans: it checks the JSON, reads the headers of images, and books the memory that
//! all of it will take. Only then are geometry and images decoded, side by side on all cores. So a
//! file that asks for too much is refused before it has cost anything.

mod accessor;
mod animations;
mod attachments;
mod buffers;
mod container;
mod deformation;
mod draco;
mod extensions;
mod files;
mod geometry;
mod glb;
mod images;
mod instancing;
mod json;
mod material;
mod materials;
mod mend;
mod meshes;
mod meshopt;
mod nodes;
mod pointers;
mod repair;

use self::{
    buffers::Buffers, files::Files, glb::Bytes, images::Images, json::Int, materials::Materials,
    meshes::Meshes,
};
use super::{Animated, ModelData, WarningKind, context::Context, source::Input};
use crate::Result;
use crate::error::error;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) fn load(input: Input, context: &Context) -> Result<ModelData> {
    if !input.head().starts_with(b"glTF") {
        let document = container::open(&input.into_bytes()?, context)?;
        return build(&document, None, context);
    }
    let (file, bytes);
    let whole = match input.into_large_file()? {
        Ok(open) => {
            file = open;
            Bytes::File(&file, 0..file.length)
        }
        Err(input) => {
            bytes = input.into_bytes()?;
            Bytes::Memory(&bytes)
        }
    };
    let (json, chunk) = glb::split(&whole)?;
    let document = container::open(&json.read()?, context)?;
    build(&document, chunk, context)
}

fn build<'a>(
    document: &'a json::Document,
    chunk: Option<Bytes<'a>>,
    context: &Context,
) -> Result<ModelData> {
    extensions::check(document, context)?;
    let mut model = ModelData::default();
    nodes::load(&mut model, document, context)?;
    attachments::load(&mut model, document, context)?;
    let variants = document.extensions.variants.variants.iter();
    model.variants = variants.map(|it| it.name.clone().unwrap_or_default()).collect();

    let mut files = Files::default();
    let buffers = Buffers::load(document, chunk, &mut files, context)?;
    let mut used = vec![false; document.meshes.len()];
    model.nodes.iter().filter_map(|node| node.mesh).for_each(|mesh| used[mesh] = true);
    let mut materials = Materials::new(document, context);
    let meshes = Meshes::plan(&buffers, &used, &mut materials, context)?;
    instancing::reserve(document, context)?;
    animations::reserve(document, context)?;
    let images = Images::read(&materials.textures_in_use(), &buffers, files, context)?;

    deformation::set_weights(&mut model.nodes, document, context)?;
    model.skins = deformation::skins(&buffers, context)?;
    for (index, (node, json)) in model.nodes.iter_mut().zip(&document.nodes).enumerate() {
        within("node", index, || instancing::load(node, json, &buffers))?;
    }
    animations::load(&mut model, &buffers, context)?;

    let total = meshes.work() + images.work();
    let progress = Progress { context, done: AtomicU64::new(0), total };
    progress.advance(0);
    let (meshes, textures) = rayon::join(
        || meshes.build(&buffers, context, &progress),
        || images.decode(context, &progress),
    );
    model.meshes = meshes?;
    model.materials = materials.finish(&textures?);
    deformation::check_joints(&mut model)?;
    deformation::mend_bind_matrices(&mut model, context)?;
    nodes::mend_transforms(&mut model, context)?;
    keep_animated_materials(&mut model, document);
    if model.primitives().next().is_none() && model.lights().is_empty() {
        context.warn(WarningKind::InvalidData, "no node has anything to draw");
    }
    Ok(model)
}

fn keep_animated_materials(model: &mut ModelData, document: &json::Document) {
    let indices = model.pointers.iter().flatten().filter_map(|pointer| match pointer.target {
        Animated::Material(index, _) => Some(index),
        _ => None,
    });
    let rest =
        |at| (at, pointers::animated_material(&document.materials[at], &model.materials[at]));
    model.animated_materials = BTreeSet::from_iter(indices).into_iter().map(rest).collect();
}

/// Follows the decoding, which is most of a load, by the bytes that it has made.
struct Progress<'a> {
    context: &'a Context<'a>,
    done: AtomicU64,
    total: u64,
}

impl Progress<'_> {
    fn advance(&self, bytes: u64) {
        let done = self.done.fetch_add(bytes, Relaxed) + bytes;
        self.context.progress(0.1 + 0.89 * done as f32 / self.total.max(1) as f32);
    }
}

/// The element of one of the file's lists that `index` refers to.
fn item<'a, T>(list: &'a [T], index: Int, what: &str) -> Result<&'a T> {
    list.get(index.0).ok_or_else(|| {
        error!(InvalidData, "{what} {index} is out of range: there are {}", list.len())
    })
}

/// `index`, if it is in range.
fn checked<T>(list: &[T], index: Int, what: &str) -> Result<usize> {
    item(list, index, what).map(|_| index.0)
}

/// Puts the place in the file before an error of `work`.
fn within<T>(what: &str, index: usize, work: impl FnOnce() -> Result<T>) -> Result<T> {
    work().map_err(|error| error.context(format_args!("{what} {index}")))
}
