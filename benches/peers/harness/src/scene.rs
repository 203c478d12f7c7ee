//! The unlit scenes, and the size of every picture.

use std::{f32::consts::TAU, ops::Range};

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Quat, Vec3, Vec4, camera::rh, vec3};

use crate::{Result, random::Random, worker::Case};

pub const WIDTH: u32 = 1280;
pub const HEIGHT: u32 = 720;
pub const ASPECT: f32 = WIDTH as f32 / HEIGHT as f32;
pub const FOV: f32 = TAU / 8.0;
pub const NEAR: f32 = 50.0;
pub const FAR: f32 = 200.0;
/// The camera looks from here at the origin.
pub const EYE: Vec3 = vec3(0.0, 0.0, 100.0);
pub const TEXTURE_SIZE: u32 = 64;
pub const MIP_LEVELS: u32 = TEXTURE_SIZE.ilog2() + 1;

/// World to clip space with Vulkan's conventions.
pub fn view_projection() -> Mat4 {
    rh::proj::vulkan::perspective(FOV, ASPECT, NEAR, FAR)
        * rh::view::look_at_mat4(EYE, Vec3::ZERO, Vec3::Y)
}

/// What a contender that makes one draw for each object pushes with it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PushConstants {
    pub to_clip: Mat4,
    pub color: Vec4,
}

#[derive(Default)]
pub struct Mesh {
    pub positions: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub indices: Vec<u32>,
}

pub struct Material {
    /// Linear RGBA.
    pub color: Vec4,
    pub texture: Option<usize>,
}

/// A mesh with a material.
pub struct Model {
    pub mesh: usize,
    pub material: usize,
}

/// Where a mesh lies in the shared buffers of [`Scene::merged_meshes`].
#[derive(Clone)]
pub struct MeshRange {
    pub indices: Range<u32>,
    pub first_vertex: i32,
}

/// One object, for a contender that makes one draw for each.
pub struct Draw {
    pub object: usize,
    pub range: MeshRange,
    pub color: Vec4,
    pub texture: Option<usize>,
}

pub struct Scene {
    pub meshes: Vec<Mesh>,
    pub materials: Vec<Material>,
    /// sRGB RGBA texels, [`TEXTURE_SIZE`] square, followed by the smaller mipmap levels.
    pub textures: Vec<Vec<u8>>,
    pub models: Vec<Model>,
    /// The model of each object, in shuffled order.
    pub objects: Vec<u32>,
    /// The transform of each object at the current step.
    pub transforms: Vec<Mat4>,
    /// The scale in every transform.
    pub scale: f32,
    homes: Vec<Vec3>,
}

impl Scene {
    fn cubes(count: usize, visible: usize, scale: f32) -> Self {
        let mut random = Random(1);
        let level = |colour: usize, bit: usize| if colour >> bit & 1 == 1 { 1.0 } else { 0.2 };
        let materials = (0..8).map(|colour| Material {
            color: Vec4::new(level(colour, 0), level(colour, 1), level(colour, 2), 1.0),
            texture: None,
        });
        let mut homes: Vec<Vec3> = (0..count).map(|i| home(&mut random, i < visible)).collect();
        random.shuffle(&mut homes);
        Self {
            meshes: vec![cube()],
            materials: materials.collect(),
            textures: Vec::new(),
            models: (0..8).map(|material| Model { mesh: 0, material }).collect(),
            objects: (0..count).map(|_| random.below(8) as u32).collect(),
            transforms: vec![Mat4::IDENTITY; count],
            scale,
            homes,
        }
    }

    fn meshes() -> Self {
        const COUNT: usize = 10_000;
        let mut random = Random(2);
        let mut objects: Vec<u32> = (0..COUNT as u32).collect();
        random.shuffle(&mut objects);
        Self {
            meshes: (0..COUNT).map(|_| gem(&mut random)).collect(),
            materials: (0..100)
                .map(|index| Material {
                    color: Vec3::from([(); 3].map(|()| random.between(0.3, 1.0))).extend(1.0),
                    texture: Some(index % 10),
                })
                .collect(),
            textures: (0..10).map(texture).collect(),
            models: (0..COUNT).map(|mesh| Model { mesh, material: random.below(100) }).collect(),
            objects,
            transforms: vec![Mat4::IDENTITY; COUNT],
            scale: 1.2,
            homes: (0..COUNT).map(|_| home(&mut random, true)).collect(),
        }
    }

    /// All meshes as one, so that a frame binds its vertex and index buffers once.
    pub fn merged_meshes(&self) -> (Mesh, Vec<MeshRange>) {
        let mut all = Mesh::default();
        let ranges = self.meshes.iter().map(|mesh| {
            let first_index = all.indices.len() as u32;
            let first_vertex = all.positions.len() as i32;
            all.positions.extend(&mesh.positions);
            all.uvs.extend(&mesh.uvs);
            all.indices.extend(&mesh.indices);
            MeshRange { indices: first_index..all.indices.len() as u32, first_vertex }
        });
        let ranges = ranges.collect();
        (all, ranges)
    }

    /// The objects sorted by texture ahead of time, so that a frame binds each texture once.
    pub fn sorted_draws(&self, ranges: &[MeshRange]) -> Vec<Draw> {
        let draws = self.objects.iter().enumerate().map(|(object, &model)| {
            let model = &self.models[model as usize];
            let Material { color, texture } = self.materials[model.material];
            Draw { object, range: ranges[model.mesh].clone(), color, texture }
        });
        let mut draws: Vec<Draw> = draws.collect();
        draws.sort_by_key(|draw| draw.texture);
        draws
    }
}

impl Case for Scene {
    fn named(case: &str) -> Result<Self> {
        Ok(match case {
            "cubes" => Self::cubes(100_000, 100_000, 0.25),
            "million" => Self::cubes(1_000_000, 100_000, 0.25),
            "custom" => Self::cubes(10_000, 10_000, 0.8),
            "meshes" => Self::meshes(),
            _ => return Err(format!("there is no scene named `{case}`").into()),
        })
    }

    fn animate(&mut self, step: u32) {
        let poses: [Mat4; 251] = std::array::from_fn(|index| {
            let angle = index as f32 + step as f32 * 0.1;
            let axis = vec3((index as f32).sin(), (index as f32 * 2.0).cos(), 0.5).normalize();
            Mat4::from_scale_rotation_translation(
                Vec3::splat(self.scale),
                Quat::from_axis_angle(axis, angle),
                vec3(angle.cos(), angle.sin(), 0.0),
            )
        });
        let posed = self.homes.iter().zip(poses.iter().cycle());
        for (transform, (home, pose)) in self.transforms.iter_mut().zip(posed) {
            *transform = *pose;
            transform.w_axis += home.extend(0.0);
        }
    }

    fn object_count(&self) -> usize {
        self.objects.len()
    }

    fn show_first(&mut self, count: usize) {
        self.transforms.resize(count, Mat4::IDENTITY);
    }
}

/// A place well inside the view, or well outside it on any side of the camera.
fn home(random: &mut Random, visible: bool) -> Vec3 {
    let slope = (FOV / 2.0).tan();
    if visible {
        let depth = random.between(80.0, 120.0);
        let half_height = depth * slope * 0.93;
        let x = random.between(-1.0, 1.0) * half_height * ASPECT;
        return EYE + vec3(x, random.between(-1.0, 1.0) * half_height, -depth);
    }
    loop {
        let offset = Vec3::from([(); 3].map(|()| random.between(-150.0, 150.0)));
        let half_height = -offset.z * slope + 4.0;
        if offset.x.abs() > half_height * ASPECT || offset.y.abs() > half_height {
            return EYE + offset;
        }
    }
}

/// The unit cube with four vertices for each face, as modelling tools and engines make it.
pub fn cube() -> Mesh {
    let mut mesh = Mesh::default();
    for normal in CUBE_NORMALS {
        let right = vec3(normal.y, normal.z, normal.x);
        let up = normal.cross(right);
        let first = mesh.positions.len() as u32;
        for [u, v] in [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]] {
            mesh.positions.push((normal * 0.5 + right * (u - 0.5) + up * (v - 0.5)).into());
            mesh.uvs.push([u, v]);
        }
        mesh.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| first + corner));
    }
    mesh
}

/// The normal of each face of [`cube`].
pub const CUBE_NORMALS: [Vec3; 6] =
    [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z];

/// A double pyramid with 5 to 16 sides of random lengths.
fn gem(random: &mut Random) -> Mesh {
    let sides = 5 + random.below(12) as u32;
    let mut mesh = Mesh::default();
    for side in 0..sides {
        let (sin, cos) = (side as f32 / sides as f32 * TAU).sin_cos();
        let radius = random.between(0.4, 0.7);
        mesh.positions.push([cos * radius, sin * radius, 0.0]);
        let next = (side + 1) % sides;
        mesh.indices.extend([side, next, sides, next, side, sides + 1]);
    }
    mesh.positions.extend([1.0, -1.0].map(|end| [0.0, 0.0, end * random.between(0.3, 0.7)]));
    mesh.uvs = mesh.positions.iter().map(|[x, y, _]| [0.5 + x * 0.6, 0.5 + y * 0.6]).collect();
    mesh
}

fn texture(index: u32) -> Vec<u8> {
    let sizes = (0..MIP_LEVELS).map(|level| TEXTURE_SIZE >> level);
    let texels = sizes.flat_map(|size| {
        (0..size * size).flat_map(move |texel| {
            let [u, v] = [texel % size, texel / size].map(|at| (at as f32 + 0.5) / size as f32);
            [255.0 - u * 100.0, 155.0 + v * 100.0, 75.0 + index as f32 * 20.0, 255.0]
                .map(|c| c as u8)
        })
    });
    texels.collect()
}
