//! PLY in all three encodings: meshes, edges and point clouds.

mod elements;
mod header;
mod rows;
mod splats;

use std::collections::BTreeMap;

use self::elements::{Faces, Vertices};
use self::header::{Element, Header};
use self::rows::Reader;
use super::context::Context;
use super::mesh::one_uv_set;
use super::polygon::Triangulator;
use super::source::Input;
use super::text::{Scanner, on_line};
use super::{
    AlphaMode, Mesh, ModelData, Primitive, Texture, Topology, WarningKind, side_files, surface,
};
use crate::Result;
use crate::error::{bail, error};

pub(super) fn load(input: Input, context: &Context) -> Result<ModelData> {
    // Binary data can look like UTF-16, but not after a header in single bytes.
    let input = if input.head().starts_with(b"ply") { input } else { input.into_text()? };
    let file = input.into_bytes()?;
    let mut scanner = Scanner::new(&file);
    let mut header = Header::parse(&mut scanner).map_err(|error| scanner.locate(error))?;
    let reader = Reader::new(&file, scanner, header.encoding, context);
    reader.size_unknown_types(&mut header)?;
    let (mut vertices, faces, edges) = read_elements(reader, &header, context)?;
    drop(file);
    if !faces.sizes.is_empty() || !edges.is_empty() {
        mend_positions(&mut vertices, [&faces.corners, &edges], context)?;
    }
    let Vertices { mesh: mut vertices, origin, .. } = vertices;

    let mut meshes = Vec::new();
    if !edges.is_empty() {
        let mut lines = Mesh { topology: Topology::Lines, ..vertices.clone() };
        lines.reorder_vertices(&edges);
        meshes.push((lines, None));
    }
    if !faces.sizes.is_empty() {
        meshes.extend(triangles(vertices, &faces, &header, context)?);
    } else if edges.is_empty() {
        vertices.topology = Topology::Points;
        surface::skip_missing_points(&mut vertices, context);
        meshes.push((vertices, None));
    }
    surface::check_vertices(meshes.iter().map(|it| it.0.positions.len() as u64).sum(), context)?;
    surface::check_pieces(meshes.len(), context)?;

    let (mut model, mut primitives) = (ModelData::default(), Vec::new());
    for (mut mesh, texture) in meshes.into_iter().filter(|(mesh, _)| mesh.corner_count() > 0) {
        surface::mend_normals(&mut mesh);
        let mut material = surface::default_material();
        if let Some(texture) = texture {
            // Beside a texture, colours are a placeholder or a coarser copy of it.
            mesh.colors = Vec::new();
            material = material.base_color_texture(texture);
        }
        if mesh.colors.iter().any(|color| color.w < 1.0) {
            material.alpha_mode = AlphaMode::Blend;
        }
        primitives.push(Primitive::new(mesh, model.add_material(material)));
    }
    if !primitives.is_empty() {
        model.add_root("", primitives);
    }
    model.move_roots_to(origin);
    Ok(model)
}

/// A position that is not finite is damage only where a face or an edge uses it.
fn mend_positions(vertices: &mut Vertices, corners: [&[u32]; 2], context: &Context) -> Result<()> {
    let Vertices { mesh, non_finite, .. } = vertices;
    if mesh.positions.iter().all(|position| position.is_finite()) {
        return Ok(());
    }
    mesh.indices = Some(corners.concat());
    let unused = mesh.mend_unused_positions().map_err(|vertex| {
        let error = error!(InvalidData, "vertex {vertex}: the position is NaN or infinite");
        non_finite
            .iter()
            .find(|it| it.0 == vertex)
            .into_iter()
            .fold(error, |error, it| on_line(it.1, error))
    })?;
    mesh.indices = None;
    surface::warn_of_unused_positions(unused, context);
    Ok(())
}

fn read_elements(
    mut reader: Reader,
    header: &Header,
    context: &Context,
) -> Result<(Vertices, Faces, Vec<u32>)> {
    let first = |is_wanted: fn(&Element) -> bool| {
        header.elements.iter().position(|it| it.count > 0 && is_wanted(it))
    };
    let Some(vertex) = first(|it| it.name == "vertex") else {
        bail!(InvalidData, "there are no vertices")
    };
    let face = first(|it| it.name == "face" || it.name == "tristrips");
    let edge = first(|it| elements::edge_ends(it).is_some());
    let count = reader.count(&header.elements[vertex])? as u64;
    surface::check_vertices(count, context)?;

    let (mut vertices, mut faces, mut edges) = (Vertices::default(), Faces::default(), Vec::new());
    let mut chunks = Vec::new();
    for (at, element) in header.elements.iter().enumerate() {
        if at == vertex {
            if splats::harmonics(element).is_some() || !chunks.is_empty() {
                let message = "these are Gaussian splats, which are drawn as points, not as splats";
                context.warn(WarningKind::Unsupported, message);
            }
            vertices = match chunks.is_empty() {
                true => elements::vertices(&mut reader, element)?,
                false => splats::unpack(&mut reader, element, &chunks)?,
            };
        } else if splats::is_chunk_table(element) && at < vertex {
            chunks = splats::chunks(&mut reader, element)?;
        } else if Some(at) == face {
            let read = if element.name == "face" { elements::faces } else { elements::strips };
            faces = read(&mut reader, element, count)?;
        } else if let Some(ends) = elements::edge_ends(element).filter(|_| Some(at) == edge) {
            edges = elements::edges(&mut reader, element, ends, count)?;
        } else if element.count > 0 {
            reader.rows(element, |_| Ok(()))?;
            context.warn(
                WarningKind::Unsupported,
                format_args!("the element \"{}\" is skipped", element.name),
            );
        }
    }
    reader.finish();
    if faces.skipped > 0 {
        let message =
            format_args!("skipped {} faces that have fewer than three corners", faces.skipped);
        context.warn(WarningKind::InvalidData, message);
    }
    Ok((vertices, faces, edges))
}

/// The triangles that share a texture: at each of their corners, the indices of three things.
#[derive(Default)]
struct Group {
    vertices: Vec<u32>,
    /// These two are kept only where faces have attributes of their own.
    corners: Vec<usize>,
    faces: Vec<usize>,
}

fn triangles(
    vertices: Mesh,
    faces: &Faces,
    header: &Header,
    context: &Context,
) -> Result<Vec<(Mesh, Option<Texture>)>> {
    // MeshLab writes both kinds of colour, and fills the one that is not in use with one value.
    let varies = |colors: &[glam::Vec4]| colors.iter().any(|&color| color != colors[0]);
    let has_face_colors = !faces.colors.is_empty()
        && (vertices.colors.is_empty() || (varies(&faces.colors) && !varies(&vertices.colors)));
    let shares_vertices = !has_face_colors && faces.uvs.is_empty() && faces.textures.is_empty();
    let has_uvs = !faces.uvs.is_empty() || !vertices.uvs[0].is_empty();

    let mut groups = BTreeMap::<usize, Group>::new();
    let mut triangulator = Triangulator::new(context);
    let mut start = 0;
    for (face, &size) in faces.sizes.iter().enumerate() {
        let polygon = &faces.corners[start..][..size as usize];
        let texture = faces.textures.get(face).map_or(0, |&it| it.min(header.textures.len()));
        let group = groups.entry(texture).or_default();
        for &corner in triangulator.triangulate(&vertices.positions, polygon) {
            group.vertices.push(polygon[corner as usize]);
            if !shares_vertices {
                group.corners.push(start + corner as usize);
                group.faces.push(face);
            }
        }
        start += size as usize;
    }

    let reference =
        |at: usize| header.textures.get(at).filter(|_| has_uvs).map(|name| ("", &**name));
    let textures = side_files::textures(groups.keys().filter_map(|&at| reference(at)), context)?;
    let texture = |at: usize| textures.get(&reference(at)?).cloned();
    if shares_vertices {
        let indices = groups.remove(&0).map(|group| group.vertices);
        return Ok(vec![(Mesh { indices, ..vertices }, texture(0))]);
    }
    surface::check_vertices(groups.values().map(|it| it.vertices.len() as u64).sum(), context)?;
    let mesh = |(at, group): (usize, Group)| {
        let mut mesh = Mesh {
            positions: gather(&vertices.positions, &group.vertices),
            normals: gather(&vertices.normals, &group.vertices),
            colors: gather(&vertices.colors, &group.vertices),
            uvs: one_uv_set(gather(&vertices.uvs[0], &group.vertices)),
            ..Mesh::default()
        };
        if !faces.uvs.is_empty() {
            mesh.uvs[0] = group.corners.iter().map(|&corner| faces.uvs[corner]).collect();
        }
        if has_face_colors {
            mesh.colors = group.faces.iter().map(|&face| faces.colors[face]).collect();
        }
        (mesh, texture(at))
    };
    Ok(groups.into_iter().map(mesh).collect())
}

/// An attribute that the mesh lacks stays empty.
fn gather<T: Copy>(values: &[T], indices: &[u32]) -> Vec<T> {
    if values.is_empty() {
        Vec::new()
    } else {
        indices.iter().map(|&at| values[at as usize]).collect()
    }
}
