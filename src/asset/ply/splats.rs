//! The centres and colours of Gaussian splats, plain or packed as SuperSplat writes them.

use glam::{Vec3, Vec4};

use super::elements::{Vertices, find_all};
use super::header::Element;
use super::rows::Reader;
use crate::Result;
use crate::asset::{Mesh, surface};
use crate::error::{bail, error};

/// The spherical harmonic that is the same in all directions: 1 / (2 √π).
const CONSTANT_HARMONIC: f32 = 0.282_094_8;
const SPLATS_PER_CHUNK: usize = 256;

/// Where a splat's mean colour is, if these vertices are splats.
pub(super) fn harmonics(element: &Element) -> Option<[usize; 3]> {
    find_all(element, [&["f_dc_0"], &["f_dc_1"], &["f_dc_2"]])
}

/// In sRGB. A point covers too little for the splat's opacity to mean anything.
pub(super) fn color(harmonics: Vec3) -> Vec4 {
    (harmonics * CONSTANT_HARMONIC + 0.5).clamp(Vec3::ZERO, Vec3::ONE).extend(1.0)
}

/// The least and the greatest values of some packed splats in a row.
pub(super) struct Chunk {
    positions: [Vec3; 2],
    colors: [Vec3; 2],
}

fn ends(element: &Element, letters: [char; 3]) -> Option<[[usize; 3]; 2]> {
    let [least, most] = ["min", "max"].map(|end| {
        let [a, b, c] = letters.map(|letter| format!("{end}_{letter}"));
        find_all(element, [&[&a], &[&b], &[&c]])
    });
    Some([least?, most?])
}

pub(super) fn is_chunk_table(element: &Element) -> bool {
    element.name == "chunk" && ends(element, ['x', 'y', 'z']).is_some()
}

pub(super) fn chunks(reader: &mut Reader, element: &Element) -> Result<Vec<Chunk>> {
    let (positions, colors) = (ends(element, ['x', 'y', 'z']), ends(element, ['r', 'g', 'b']));
    let mut chunks = Vec::new();
    reader.rows(element, |row| {
        let read = |ends: Option<[[usize; 3]; 2]>| {
            ends.map_or([Vec3::ZERO, Vec3::ONE], |ends| ends.map(|end| row.floats(end).into()))
        };
        chunks.push(Chunk { positions: read(positions), colors: read(colors) });
        Ok(())
    })?;
    Ok(chunks)
}

pub(super) fn unpack(reader: &mut Reader, element: &Element, chunks: &[Chunk]) -> Result<Vertices> {
    let Some([position, color]) = find_all(element, [&["packed_position"], &["packed_color"]])
    else {
        bail!(InvalidData, "the header gives a splat no packed_position and packed_color");
    };
    let mut mesh = Mesh::default();
    reader.rows(element, |row| {
        let chunk = chunks.get(mesh.positions.len() / SPLATS_PER_CHUNK);
        let chunk = chunk.ok_or_else(|| error!(InvalidData, "no chunk holds this splat"))?;
        mesh.positions.push(between(chunk.positions, row.value(position) as u32, [11, 10, 11]));
        let rgb = between(chunk.colors, row.value(color) as u32, [8; 3]);
        mesh.colors.push(rgb.clamp(Vec3::ZERO, Vec3::ONE).extend(1.0));
        Ok(())
    })?;
    surface::decode_colors(&mut mesh.colors, &[1.0], &[1.0]);
    Ok(Vertices { mesh, ..Vertices::default() })
}

/// `word` has three fields of so many bits, the highest first. Each goes from `least` to `most`.
fn between([least, most]: [Vec3; 2], mut word: u32, bits: [u32; 3]) -> Vec3 {
    let shares = bits.map(|bits| {
        word = word.rotate_left(bits);
        let full = (1 << bits) - 1;
        (word & full) as f32 / full as f32
    });
    least + (most - least) * Vec3::from(shares)
}
