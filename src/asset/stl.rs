//! STL, binary and ASCII. Stored normals are often wrong, so facets are shaded by their corners.

use glam::{DVec3, Vec3, Vec4};

use super::context::Context;
use super::origin::Positions;
use super::polygon::Triangulator;
use super::source::Input;
use super::text::{self, Scanner};
use super::{Mesh, ModelData, Primitive, WarningKind, surface};
use crate::Result;
use crate::error::ensure;

/// Eighty bytes of free text, and the number of facets.
const HEADER: usize = 84;
/// A normal, three corners, and two spare bytes.
const FACET: usize = 50;

pub(super) fn load(input: Input, context: &Context) -> Result<ModelData> {
    let (solids, origin) = if is_binary(input.head(), input.len()) {
        (vec![(String::new(), binary(&input.into_bytes()?, context)?)], Vec3::ZERO)
    } else {
        let text = input.into_text()?.into_bytes()?;
        let mut scanner = Scanner::new(&text);
        ascii(&mut scanner, context).map_err(|error| scanner.locate(error))?
    };
    let mut model = ModelData::default();
    let material = model.add_material(surface::default_material());
    for (name, mesh) in solids.into_iter().filter(|(_, mesh)| !mesh.positions.is_empty()) {
        model.add_root(&name, vec![Primitive::new(mesh, material)]);
    }
    ensure!(!model.nodes.is_empty(), InvalidData, "there are no facets");
    model.move_roots_to(origin);
    Ok(model)
}

fn stated_facets(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?).into())
}

/// Whether the length is that of a binary file with this header.
pub(super) fn has_exact_length(head: &[u8], length: u64) -> bool {
    stated_facets(head).is_some_and(|count| HEADER as u64 + count * FACET as u64 == length)
}

/// The first word does not tell: many binary files start with "solid" too.
fn is_binary(head: &[u8], length: u64) -> bool {
    if has_exact_length(head, length) {
        return true;
    }
    let start = text::decode(&head[..head.len().min(512)]);
    let is_not_text = |c: char| c < '\t';
    start.trim_end_matches('\0').contains(is_not_text)
        || (text::utf16(head).is_none() && head.get(83) == Some(&0))
}

fn binary(bytes: &[u8], context: &Context) -> Result<Mesh> {
    ensure!(
        bytes.len() >= HEADER,
        InvalidData,
        "the file ends at byte {}, within its header",
        bytes.len()
    );
    let stated = stated_facets(bytes).unwrap_or_default();
    let (mut facets, rest) = bytes[HEADER..].as_chunks::<FACET>();
    ensure!(
        stated <= facets.len() as u64,
        InvalidData,
        "the header counts {stated} facets, but the file ends at byte {}, after {}. Is it truncated?",
        bytes.len(),
        facets.len()
    );
    // An exporter that writes to a stream cannot go back to fill in the count.
    if stated > 0 || !rest.is_empty() {
        facets = &facets[..stated as usize];
    }
    let extra = bytes.len() - HEADER - facets.len() * FACET;
    if extra >= FACET {
        context.warn(
            WarningKind::InvalidData,
            format_args!("{extra} bytes after the last facet are skipped"),
        );
    }
    surface::check_vertices(facets.len() as u64 * 3, context)?;

    let mut positions = Vec::with_capacity(facets.len() * 3);
    for (index, facet) in facets.iter().enumerate() {
        for corner in facet[12..48].as_chunks::<4>().0.as_chunks::<3>().0 {
            let position = Vec3::from(corner.map(f32::from_le_bytes));
            ensure!(
                position.is_finite(),
                InvalidData,
                "facet {index}: a position is NaN or infinite"
            );
            positions.push(position);
        }
    }
    Ok(Mesh { positions, colors: colors(&bytes[..HEADER - 4], facets), ..Mesh::default() })
}

/// The spare bytes may hold five bits for each channel, in one of two opposite conventions.
fn colors(header: &[u8], facets: &[[u8; FACET]]) -> Vec<Vec4> {
    let magics_default =
        memchr::memmem::find(header, b"COLOR=").and_then(|at| header[at + 6..].first_chunk::<3>());
    let color = |facet: &[u8; FACET]| {
        let bits = u16::from_le_bytes([facet[48], facet[49]]);
        let [low, middle, high] = [0, 5, 10].map(|shift| f32::from((bits >> shift) & 31) / 31.0);
        match (magics_default, bits >> 15 == 1) {
            (Some(_), false) => Some(Vec3::new(low, middle, high)),
            (Some(default), true) => Some(Vec3::from(default.map(f32::from)) / 255.0),
            (None, true) => Some(Vec3::new(high, middle, low)),
            (None, false) => None,
        }
    };
    // All zeros would be black to Magics, but are what a writer that knows no colours leaves.
    if !facets.iter().any(|facet| facet[48..] != [0, 0] && color(facet).is_some()) {
        return Vec::new();
    }
    let mut colors: Vec<_> =
        facets.iter().map(|facet| color(facet).unwrap_or(Vec3::ONE).extend(1.0)).collect();
    surface::decode_colors(&mut colors, &[1.0], &[1.0]);
    colors.into_iter().flat_map(|color| [color; 3]).collect()
}

/// The solids, and the point that their positions count from.
fn ascii(scanner: &mut Scanner, context: &Context) -> Result<(Vec<(String, Mesh)>, Vec3)> {
    let (mut starts, mut positions) = (Vec::new(), Positions::default());
    let mut triangulator = Triangulator::new(context);
    let (mut corners, mut flat, mut polygon) = (Vec::new(), Vec::new(), Vec::new());
    while scanner.find_word() {
        expect(scanner, "solid")?;
        starts.push((scanner.name(), positions.len()));
        surface::check_pieces(starts.len(), context)?;
        while !ends_solid(scanner, context) {
            facet(scanner, &mut corners)?;
            flat.clear();
            flat.extend(corners.iter().map(|&corner| (corner / 2.0 - corners[0] / 2.0).as_vec3()));
            polygon.clear();
            polygon.extend(0..corners.len() as u32);
            let triangles = triangulator.triangulate(&flat, &polygon);
            triangles.iter().for_each(|&corner| positions.push(corners[corner as usize]));
            surface::check_vertices(positions.len() as u64, context)?;
        }
    }
    let (mut all, origin) = positions.finish();
    let solid = |(name, start)| {
        let positions = if start == 0 { std::mem::take(&mut all) } else { all.split_off(start) };
        (name, Mesh { positions, ..Mesh::default() })
    };
    let mut solids: Vec<_> = starts.into_iter().rev().map(solid).collect();
    solids.reverse();
    Ok((solids, origin))
}

/// Moves past the end of a solid if it is next. The file's end or another solid ends it too.
fn ends_solid(scanner: &mut Scanner, context: &Context) -> bool {
    if accept(scanner, "endsolid") {
        scanner.name();
        return true;
    }
    let ends = !scanner.find_word()
        || (matches!(scanner.rest(), [b's' | b'S', ..]) && accept(&mut scanner.clone(), "solid"));
    if ends {
        let line = scanner.line();
        context.mended(format_args!("line {line}: \"endsolid\" is missing. Is the file whole?"));
    }
    ends
}

fn facet(scanner: &mut Scanner, corners: &mut Vec<DVec3>) -> Result<()> {
    // Some exporters name a colour for the solid or the facet, each in a syntax of its own.
    if accept(scanner, "color") {
        scanner.name();
    }
    if !accept(scanner, "facet") {
        return Err(scanner.expected("\"facet\" or \"endsolid\""));
    }
    if accept(scanner, "normal") {
        while scanner.has_word() && scanner.number().is_ok() {}
    }
    expect(scanner, "outer loop")?;
    corners.clear();
    while accept(scanner, "vertex") {
        let position = scanner.point()?;
        ensure!(position.as_vec3().is_finite(), InvalidData, "the position is NaN or infinite");
        corners.push(position);
    }
    if corners.len() < 3 {
        return Err(scanner.expected("\"vertex\""));
    }
    expect(scanner, "endloop")?;
    expect(scanner, "endfacet")
}

/// Moves past `keyword` if it is next, in any letter case and with any spaces within it.
fn accept(scanner: &mut Scanner, keyword: &str) -> bool {
    scanner.find_word();
    let mut ahead = scanner.clone();
    let mut rest = keyword.as_bytes();
    while !rest.is_empty() {
        let word = ahead.word();
        match rest.split_at_checked(word.len()) {
            Some((start, end)) if !word.is_empty() && start.eq_ignore_ascii_case(word) => {
                rest = end.trim_ascii_start();
            }
            _ => return false,
        }
    }
    *scanner = ahead;
    true
}

fn expect(scanner: &mut Scanner, keyword: &str) -> Result<()> {
    if accept(scanner, keyword) {
        Ok(())
    } else {
        Err(scanner.expected(format_args!("\"{keyword}\"")))
    }
}
