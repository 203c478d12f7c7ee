//! Gives a meaning to the rows of the PLY elements that make up a model.

use glam::{Vec2, Vec3, Vec4};

use super::header::{CORNER_LISTS, Element};
use super::rows::{Reader, Row};
use super::splats;
use crate::Result;
use crate::asset::origin::Positions;
use crate::asset::{Mesh, surface};
use crate::error::{bail, ensure};

/// The vertices of a file, whose positions count from `origin`.
#[derive(Default)]
pub(super) struct Vertices {
    pub mesh: Mesh,
    pub origin: Vec3,
    /// In a text, each vertex that is not finite, and its line.
    pub non_finite: Vec<(usize, usize)>,
}

/// Polygons whose indices are in range.
#[derive(Default)]
pub(super) struct Faces {
    pub corners: Vec<u32>,
    pub sizes: Vec<u32>,
    /// Empty, or one for each corner.
    pub uvs: Vec<Vec2>,
    /// Empty, or one for each face; as is `textures`.
    pub colors: Vec<Vec4>,
    pub textures: Vec<usize>,
    /// How many had fewer than three corners.
    pub skipped: usize,
}

pub(super) fn find_all<const N: usize>(
    element: &Element,
    names: [&[&str]; N],
) -> Option<[usize; N]> {
    let found: Option<Vec<_>> = names.iter().map(|names| element.find(names, false)).collect();
    found?.try_into().ok()
}

/// Collects the colours of an element that may have none.
struct Colors<'a> {
    element: &'a Element,
    rgb: Option<[usize; 3]>,
    /// Those of a Gaussian splat, if there are no others.
    harmonics: Option<[usize; 3]>,
    alpha: Option<usize>,
    values: Vec<Vec4>,
}

impl<'a> Colors<'a> {
    fn of(element: &'a Element) -> Self {
        let names: [&[&str]; 3] = [
            &["red", "r", "diffuse_red"],
            &["green", "g", "diffuse_green"],
            &["blue", "b", "diffuse_blue"],
        ];
        let alpha = element.find(&["alpha", "a", "diffuse_alpha"], false);
        let (rgb, harmonics) = (find_all(element, names), splats::harmonics(element));
        Self { element, rgb, harmonics, alpha, values: Vec::new() }
    }

    #[inline]
    fn push(&mut self, row: &Row) {
        if let Some([r, g, b]) = self.rgb.map(|rgb| row.floats(rgb)) {
            let alpha = self.alpha.map_or(f32::NAN, |alpha| row.value(alpha) as f32);
            self.values.push(Vec4::new(r, g, b, alpha));
        } else if let Some(harmonics) = self.harmonics {
            self.values.push(splats::color(row.floats(harmonics).into()));
        }
    }

    fn finish(mut self) -> Vec<Vec4> {
        if let Some([red, ..]) = self.rgb {
            let ranges = |at: usize| self.element.properties[at].scalar.color_ranges();
            surface::decode_colors(
                &mut self.values,
                ranges(red),
                ranges(self.alpha.unwrap_or(red)),
            );
        } else {
            surface::decode_colors(&mut self.values, &[1.0], &[1.0]);
        }
        self.values
    }
}

pub(super) fn vertices(reader: &mut Reader, element: &Element) -> Result<Vertices> {
    let Some(position) = find_all(element, [&["x"], &["y"], &["z"]]) else {
        bail!(InvalidData, "the header gives a vertex no x, y and z");
    };
    let normal = find_all(element, [&["nx", "normal_x"], &["ny", "normal_y"], &["nz", "normal_z"]]);
    let uv = find_all(
        element,
        [&["s", "u", "texture_u", "texture_s"], &["t", "v", "texture_v", "texture_t"]],
    );
    let mut colors = Colors::of(element);
    let (mut mesh, mut non_finite) = (Mesh::default(), Vec::new());
    let mut positions = Positions::with_capacity(reader.count(element)?);
    reader.rows(element, |row| {
        let position = row.point(position);
        positions.push(position);
        if positions.has_non_finite() && !position.as_vec3().is_finite() {
            non_finite.extend(row.line.map(|line| (positions.len() - 1, line)));
        }
        if let Some(normal) = normal {
            mesh.normals.push(row.floats(normal).into());
        }
        if let Some([u, v]) = uv.map(|uv| row.floats(uv)) {
            mesh.uvs[0].push(surface::uv(u, v));
        }
        colors.push(row);
        Ok(())
    })?;
    let (positions, origin) = positions.finish();
    Ok(Vertices { mesh: Mesh { positions, colors: colors.finish(), ..mesh }, origin, non_finite })
}

#[inline]
fn index(value: f64, vertices: u64) -> Result<u32> {
    let index = value as u32;
    ensure!(
        f64::from(index) == value && u64::from(index) < vertices,
        InvalidData,
        "index {value} is out of range, as the file has {vertices} vertices"
    );
    Ok(index)
}

fn corner_list(element: &Element) -> Result<usize> {
    match element.find(CORNER_LISTS, true) {
        Some(list) => Ok(list),
        None => {
            bail!(InvalidData, "the header gives \"{}\" no list of vertex_indices", element.name)
        }
    }
}

pub(super) fn faces(reader: &mut Reader, element: &Element, vertices: u64) -> Result<Faces> {
    let list = corner_list(element)?;
    let (uvs, texture) = (element.find(&["texcoord"], true), element.find(&["texnumber"], false));
    let (mut faces, mut colors) = (Faces::default(), Colors::of(element));
    reader.rows(element, |row| {
        let corners = row.list(list);
        if corners.len() < 3 {
            faces.skipped += 1;
            return Ok(());
        }
        for &corner in corners {
            faces.corners.push(index(corner, vertices)?);
        }
        faces.sizes.push(corners.len() as u32);
        if let Some(uvs) = uvs {
            let pairs = row.list(uvs).as_chunks().0.iter();
            faces.uvs.extend(pairs.map(|&[u, v]| surface::uv(u as f32, v as f32)));
            faces.uvs.resize(faces.corners.len(), Vec2::Y);
        }
        // A negative number stands for no texture.
        let number = texture.map(|texture| row.value(texture));
        faces.textures.extend(number.map(|it| if it < 0.0 { usize::MAX } else { it as usize }));
        colors.push(row);
        Ok(())
    })?;
    Ok(Faces { colors: colors.finish(), ..faces })
}

/// Triangle strips, in which -1 starts a new strip.
pub(super) fn strips(reader: &mut Reader, element: &Element, vertices: u64) -> Result<Faces> {
    let list = corner_list(element)?;
    let mut faces = Faces::default();
    reader.rows(element, |row| {
        for strip in row.list(list).split(|&corner| corner == -1.0) {
            for (at, corners) in strip.windows(3).enumerate() {
                for corner in if at % 2 == 0 { [0, 1, 2] } else { [1, 0, 2] } {
                    faces.corners.push(index(corners[corner], vertices)?);
                }
                faces.sizes.push(3);
            }
        }
        Ok(())
    })?;
    Ok(faces)
}

/// Where the two ends of an edge are, if this element has them.
pub(super) fn edge_ends(element: &Element) -> Option<[usize; 2]> {
    find_all(element, [&["vertex1"], &["vertex2"]]).filter(|_| element.name == "edge")
}

pub(super) fn edges(
    reader: &mut Reader,
    element: &Element,
    ends: [usize; 2],
    vertices: u64,
) -> Result<Vec<u32>> {
    let mut indices = Vec::new();
    reader.rows(element, |row| {
        indices
            .extend([index(row.value(ends[0]), vertices)?, index(row.value(ends[1]), vertices)?]);
        Ok(())
    })?;
    Ok(indices)
}
