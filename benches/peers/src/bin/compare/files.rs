//! The generated model files. They are kept between runs.

use std::{
    f32::consts::TAU,
    fs::{self, File},
    io::{BufWriter, Cursor, Write},
    ops::Range,
    path::PathBuf,
};

use glam::{Vec2, Vec3, vec2, vec3};
use harness::{Result, random::Random};
use image::{ImageFormat, RgbImage};
use serde_json::{Value, json};

use crate::Plan;

pub struct ModelFile {
    pub path: PathBuf,
    pub triangles: usize,
}

/// 100 MB.
pub fn large_obj(plan: &Plan) -> Result<ModelFile> {
    let torus = Torus { rings: 1000, sides: 496 };
    generate(plan, "100mb.obj", &torus, |file| write_obj(file, &torus))
}

/// 10 MB.
pub fn small_obj(plan: &Plan) -> Result<ModelFile> {
    let torus = Torus { rings: 320, sides: 169 };
    generate(plan, "10mb.obj", &torus, |file| write_obj(file, &torus))
}

const MILLION_TRIANGLES: Torus = Torus { rings: 800, sides: 625 };
const PRIMITIVES: u32 = 16;

pub fn textured_glb(plan: &Plan) -> Result<ModelFile> {
    generate(plan, "textured.glb", &MILLION_TRIANGLES, |file| write_glb(file, true))
}

pub fn plain_glb(plan: &Plan) -> Result<ModelFile> {
    generate(plan, "plain.glb", &MILLION_TRIANGLES, |file| write_glb(file, false))
}

fn generate(
    plan: &Plan,
    name: &str,
    torus: &Torus,
    write: impl FnOnce(&mut dyn Write) -> Result,
) -> Result<ModelFile> {
    let path = plan.folder.join(name);
    if !path.exists() {
        eprintln!("generating {}", path.display());
        let partial = path.with_extension("partial");
        let mut file = BufWriter::new(File::create(&partial)?);
        write(&mut file)?;
        file.flush()?;
        fs::rename(partial, &path)?;
    }
    Ok(ModelFile { path, triangles: (torus.rings * torus.sides * 2) as usize })
}

/// A rippled torus around the Z axis.
struct Torus {
    rings: u32,
    sides: u32,
}

impl Torus {
    /// Position, normal and texture coordinates.
    fn vertices(&self, rings: Range<u32>) -> Vec<(Vec3, Vec3, Vec2)> {
        let surface = |uv: Vec2| {
            let (around, tube) = (uv.x * TAU, uv.y * TAU);
            let thickness = 0.4 + 0.03 * (around * 12.0 + tube * 3.0).sin();
            let distance = 1.0 + thickness * tube.cos();
            vec3(distance * around.cos(), distance * around.sin(), thickness * tube.sin())
        };
        let grid = (rings.start..=rings.end)
            .flat_map(|ring| (0..=self.sides).map(move |side| (ring, side)));
        let vertices = grid.map(|(ring, side)| {
            let uv = vec2(ring as f32 / self.rings as f32, side as f32 / self.sides as f32);
            let slope = |step: Vec2| surface(uv + step * 1e-3) - surface(uv - step * 1e-3);
            (surface(uv), slope(Vec2::X).cross(slope(Vec2::Y)).normalize(), uv)
        });
        vertices.collect()
    }

    fn triangles(&self, rings: u32) -> Vec<[u32; 3]> {
        let row = self.sides + 1;
        let corners =
            (0..rings).flat_map(|ring| (0..self.sides).map(move |side| ring * row + side));
        corners.flat_map(|a| [[a, a + row, a + row + 1], [a, a + row + 1, a + 1]]).collect()
    }
}

/// Writes what a modelling tool would. Such tools number positions, texture coordinates and normals
/// apart, so here too a corner's three indices differ and a loader has to match them up.
fn write_obj(file: &mut dyn Write, torus: &Torus) -> Result {
    let vertices = torus.vertices(0..torus.rings);
    let count = vertices.len() as u32;
    let shifted = |by| vertices.iter().cycle().skip(vertices.len() - by).take(vertices.len());
    writeln!(file, "o torus")?;
    for (position, _, _) in &vertices {
        writeln!(file, "v {:.6} {:.6} {:.6}", position.x, position.y, position.z)?;
    }
    for (_, _, uv) in shifted(7) {
        writeln!(file, "vt {:.6} {:.6}", uv.x, uv.y)?;
    }
    for (_, normal, _) in shifted(19) {
        writeln!(file, "vn {:.4} {:.4} {:.4}", normal.x, normal.y, normal.z)?;
    }
    writeln!(file, "s 1")?;
    for triangle in torus.triangles(torus.rings) {
        write!(file, "f")?;
        for index in triangle {
            write!(
                file,
                " {}/{}/{}",
                index + 1,
                (index + 7) % count + 1,
                (index + 19) % count + 1
            )?;
        }
        writeln!(file)?;
    }
    Ok(())
}

/// The buffer of a GLB, with its views and accessors.
#[derive(Default)]
struct Binary {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Binary {
    const FLOAT: u32 = 5126;
    const UNSIGNED_INT: u32 = 5125;

    fn view(&mut self, bytes: &[u8]) -> usize {
        self.views
            .push(json!({"buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len()}));
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.len() - 1
    }

    fn accessor<T: bytemuck::Pod>(&mut self, items: &[T], component: u32, shape: &str) -> usize {
        let view = self.view(bytemuck::cast_slice(items));
        self.accessors
            .push(json!({"bufferView": view, "componentType": component, "type": shape, "count": items.len()}));
        self.accessors.len() - 1
    }
}

fn write_glb(file: &mut dyn Write, textured: bool) -> Result {
    let torus = MILLION_TRIANGLES;
    let rings = torus.rings / PRIMITIVES;
    let mut binary = Binary::default();
    let (mut primitives, mut materials, mut textures, mut images) =
        (vec![], vec![], vec![], vec![]);
    for index in 0..PRIMITIVES {
        let (positions, normals, uvs): (Vec<_>, Vec<_>, Vec<_>) =
            torus.vertices(index * rings..(index + 1) * rings).into_iter().collect();
        let position = binary.accessor(&positions, Binary::FLOAT, "VEC3");
        let extreme = |pick| json!(positions.iter().copied().fold(positions[0], pick).to_array());
        binary.accessors[position]["min"] = extreme(Vec3::min as fn(_, _) -> _);
        binary.accessors[position]["max"] = extreme(Vec3::max);
        primitives.push(json!({
            "attributes": {
                "POSITION": position,
                "NORMAL": binary.accessor(&normals, Binary::FLOAT, "VEC3"),
                "TEXCOORD_0": binary.accessor(&uvs, Binary::FLOAT, "VEC2"),
            },
            "indices": binary.accessor(torus.triangles(rings).as_flattened(), Binary::UNSIGNED_INT, "SCALAR"),
            "material": index,
        }));
        let mut surface = json!({"baseColorFactor": [0.8, 0.5, 0.3, 1], "metallicFactor": 0, "roughnessFactor": 0.5});
        if textured {
            let format = [ImageFormat::Png, ImageFormat::Jpeg][index as usize % 2];
            let mut encoded = Cursor::new(Vec::new());
            texture(index).write_to(&mut encoded, format)?;
            images.push(json!({"bufferView": binary.view(encoded.get_ref()), "mimeType": format.to_mime_type()}));
            textures.push(json!({"source": index}));
            surface["baseColorTexture"] = json!({"index": index});
        }
        materials.push(json!({"pbrMetallicRoughness": surface}));
    }
    let mut document = json!({
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": primitives}],
        "materials": materials,
        "accessors": binary.accessors,
        "bufferViews": binary.views,
        "buffers": [{"byteLength": binary.bytes.len()}],
    });
    if textured {
        document["textures"] = textures.into();
        document["images"] = images.into();
    }
    Ok(file.write_all(&harness::glb(&document, &binary.bytes))?)
}

/// Waves with grain, which compress about as badly as a photograph.
fn texture(index: u32) -> RgbImage {
    let mut random = Random(index.into());
    RgbImage::from_fn(2048, 2048, |x, y| {
        let (x, y) = (x as f32, y as f32);
        let wave = (x * 0.03 + index as f32).sin() * (y * 0.02).cos() * 60.0
            + (x * 0.2 + y * 0.3).sin() * 15.0;
        [150.0, 120.0, 100.0].map(|base| (base + wave + random.between(-4.0, 4.0)) as u8).into()
    })
}
