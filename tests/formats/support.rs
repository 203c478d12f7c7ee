//! Small sample files, and ways to compare what they load as.

use std::io::{self, Cursor};

use andesite::Result;
use andesite::asset::{self, LoadOptions, Material, Mesh, ModelData, Topology, WarningKind};
use andesite::glam::{Vec2, Vec3, Vec4};

pub const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

pub const OBJ: &str = "# Grüße
mtllib a.mtl
o Würfel
v 0 0 0
v 1.5 0 0
v 1.5 1 0
v 0 1 -0.25
vt 0 0
vt 1 0.25
vn 0 0 1
usemtl Grün 1
f 1/1/1 2/2/1 3/2/1 4/1/1
usemtl Rot
l 1 3
";

pub const MTL: &str = "# Grüße
newmtl Grün 1
Kd 0 0.5 0
d 0.75
newmtl Rot
Kd 1 0 0
";

pub const STL: &str = "solid Würfel
facet normal 0 0 1
outer loop
vertex 0 0 0
vertex 1.5 0 0
vertex 0 1 0
endloop
endfacet
endsolid Würfel
";

pub const PLY: &str = "ply
format ascii 1.0
comment Grüße
element vertex 3
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
end_header
0 0 0
1.5 0 0
0 1 0
3 0 1 2
";

pub fn try_load(name: &str, bytes: impl AsRef<[u8]>, files: &[(&str, &[u8])]) -> Result<ModelData> {
    let resolver = |path: &str| {
        let file = files.iter().find(|file| file.0 == path);
        file.map(|file| file.1.to_vec()).ok_or(io::ErrorKind::NotFound.into())
    };
    let model = asset::load_bytes(name, bytes.as_ref(), &resolver, &LoadOptions::new())?;
    model.primitives().for_each(|primitive| primitive.mesh().validate().unwrap());
    Ok(model)
}

/// Loads a file that must give no warning.
#[track_caller]
pub fn load_with(name: &str, bytes: impl AsRef<[u8]>, files: &[(&str, &[u8])]) -> ModelData {
    let model = try_load(name, bytes, files).unwrap();
    assert_eq!(model.warnings(), []);
    model
}

#[track_caller]
pub fn load(name: &str, bytes: impl AsRef<[u8]>) -> ModelData {
    load_with(name, bytes, &[])
}

#[track_caller]
pub fn assert_warns(model: &ModelData, kind: WarningKind, text: &str) {
    let [warning] = model.warnings() else { panic!("{:?}", model.warnings()) };
    assert_eq!(warning.kind(), kind, "{warning}");
    assert!(warning.to_string().contains(text), "{warning}");
}

#[track_caller]
pub fn only_mesh(model: &ModelData) -> &Mesh {
    assert_eq!(model.primitives().count(), 1);
    model.primitives().next().unwrap().mesh()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    pub position: Vec3,
    pub normal: Option<Vec3>,
    pub uv: Option<Vec2>,
    pub color: Option<Vec4>,
}

/// The vertices in the order that they are drawn.
pub fn corners(mesh: &Mesh) -> Vec<Corner> {
    let all: Vec<u32> = (0..mesh.positions().len() as u32).collect();
    let corner = |at: usize| Corner {
        position: mesh.positions()[at],
        normal: mesh.normals().get(at).copied(),
        uv: mesh.uvs().get(at).copied(),
        color: mesh.colors().get(at).copied(),
    };
    mesh.indices().unwrap_or(&all).iter().map(|&at| corner(at as usize)).collect()
}

pub fn positions(mesh: &Mesh) -> Vec<[f32; 3]> {
    corners(mesh).iter().map(|corner| corner.position.into()).collect()
}

/// All that decides the picture of a model that has no textures.
pub fn drawn(model: &ModelData) -> Vec<(Topology, Vec<Corner>, Material)> {
    let material = |at: usize| model.materials()[at].clone().named("");
    let parts = model.primitives();
    parts.map(|it| (it.mesh().topology(), corners(it.mesh()), material(it.material()))).collect()
}

/// For each triangle, its normal times its area.
pub fn areas(mesh: &Mesh) -> Vec<Vec3> {
    let area = |it: &[Corner]| {
        (it[1].position - it[0].position).cross(it[2].position - it[0].position) / 2.0
    };
    corners(mesh).chunks(3).map(area).collect()
}

pub fn png(width: u32, pixels: &[[u8; 4]]) -> Vec<u8> {
    encode_image(width, pixels, image::ImageFormat::Png)
}

pub fn encode_image(width: u32, pixels: &[[u8; 4]], format: image::ImageFormat) -> Vec<u8> {
    let image = image::RgbaImage::from_raw(width, pixels.len() as u32 / width, pixels.concat());
    let mut file = Cursor::new(Vec::new());
    image.unwrap().write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// Each facet is its corners and its two spare bytes.
pub fn binary_stl(header: &[u8], facets: &[([[f32; 3]; 3], u16)]) -> Vec<u8> {
    let mut file = header.to_vec();
    file.resize(80, b' ');
    file.extend((facets.len() as u32).to_le_bytes());
    for (corners, spare) in facets {
        file.extend([0; 12]);
        file.extend(corners.as_flattened().iter().flat_map(|value| value.to_le_bytes()));
        file.extend(spare.to_le_bytes());
    }
    file
}

pub const PLY_FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

/// A PLY file with these header lines, whose rows hold pairs of a type and a value.
pub fn ply(format: &str, header: &str, rows: &[Vec<(&str, f64)>]) -> Vec<u8> {
    let mut file = format!("ply\nformat {format} 1.0\n{header}end_header\n").into_bytes();
    for row in rows {
        if format == "ascii" {
            file.extend(row.iter().flat_map(|(_, value)| format!("{value} ").into_bytes()));
            file.push(b'\n');
            continue;
        }
        for &(kind, value) in row {
            let whole = (value as i64).to_le_bytes();
            let mut bytes = match kind {
                "char" | "uchar" => whole[..1].to_vec(),
                "short" | "ushort" => whole[..2].to_vec(),
                "int" | "uint" => whole[..4].to_vec(),
                "float" => (value as f32).to_le_bytes().to_vec(),
                _ => value.to_le_bytes().to_vec(),
            };
            if format == "binary_big_endian" {
                bytes.reverse();
            }
            file.extend(bytes);
        }
    }
    file
}

/// A row whose values all have one type.
pub fn row<'a>(kind: &'a str, values: &[f64]) -> Vec<(&'a str, f64)> {
    values.iter().map(|&value| (kind, value)).collect()
}

/// Header lines for properties of one type.
pub fn properties(kind: &str, names: &str) -> String {
    names.split(' ').map(|name| format!("property {kind} {name}\n")).collect()
}
