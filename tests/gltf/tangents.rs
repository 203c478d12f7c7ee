//! Generated tangents, against known values and a port of the reference code.

use crate::builder::Gltf;
use crate::pictures::white;
use andesite::asset::Mesh;
use andesite::glam::{Vec2, Vec3, Vec4, vec2, vec3, vec4};
use bevy_mikktspace::{Geometry, TangentSpace};
use proptest::prelude::*;
use serde_json::json;

#[test]
fn tangents_are_made_only_when_a_material_needs_them() {
    let mut gltf = Gltf::textured(&white());
    gltf.attribute("NORMAL", "VEC3", &[0.0f32, 0.0, 1.0].repeat(3));
    // Upright: u grows along +X, and v along -Y.
    gltf.attribute("TEXCOORD_0", "VEC2", &[0.0f32, 1.0, 1.0, 1.0, 0.0, 0.0]);
    // Mirrored from left to right.
    gltf.attribute("TEXCOORD_1", "VEC2", &[1.0f32, 1.0, 0.0, 1.0, 1.0, 0.0]);
    assert!(gltf.mesh().tangents().is_empty());
    gltf.material(json!({"normalTexture": {"index": 0}}));
    assert_eq!(gltf.mesh().tangents(), [vec4(1.0, 0.0, 0.0, 1.0); 3]);
    gltf.material(json!({"normalTexture": {"index": 0, "texCoord": 1}}));
    assert_eq!(gltf.mesh().tangents(), [vec4(-1.0, 0.0, 0.0, -1.0); 3]);
    gltf.material(json!({"extensions": {"KHR_materials_anisotropy": {"anisotropyStrength": 0.5}}}));
    assert_eq!(gltf.mesh().tangents(), [vec4(1.0, 0.0, 0.0, 1.0); 3]);
    gltf.attribute("TANGENT", "VEC4", &[0.0f32, 1.0, 0.0, -1.0].repeat(3));
    assert_eq!(gltf.mesh().tangents(), [vec4(0.0, 1.0, 0.0, -1.0); 3]);
}

#[test]
fn a_fan_of_200_000_triangles_is_no_trouble() {
    let count = 200_000;
    let rim =
        (0..count).map(|at| Vec2::from_angle(at as f32 / count as f32 * std::f32::consts::TAU));
    let points: Vec<Vec2> = rim.chain([Vec2::ZERO]).collect();
    let disc = Mesh::new(points.iter().map(|point| point.extend(0.0)))
        .with_normals(points.iter().map(|_| Vec3::Z))
        .with_uvs(points.iter().map(|point| vec2(point.x, -point.y)))
        .with_indices((0..count).flat_map(|at| [count, at, (at + 1) % count]))
        .with_generated_tangents();
    assert_eq!(disc.tangents().len(), points.len());
    assert!(
        disc.tangents().iter().all(|tangent| tangent.abs_diff_eq(vec4(1.0, 0.0, 0.0, 1.0), 0.01))
    );
}

struct Reference<'a>(&'a Mesh, Vec<Vec4>);

impl Reference<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.0.indices().unwrap()[face * 3 + corner] as usize
    }
}

impl Geometry for Reference<'_> {
    fn num_faces(&self) -> usize {
        self.0.triangle_count()
    }
    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }
    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.0.positions()[self.vertex(face, corner)].into()
    }
    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.0.normals()[self.vertex(face, corner)].into()
    }
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        (self.0.uvs()[self.vertex(face, corner)] * vec2(1.0, -1.0)).into()
    }
    fn set_tangent(&mut self, space: Option<TangentSpace>, _: usize, _: usize) {
        self.1.push(space.unwrap().tangent_encoded().into());
    }
}

proptest! {
    #![proptest_config(crate::mutations::seeded(64))]

    /// Random texture coordinates fold the map over itself, so fans of both hands meet everywhere.
    #[test]
    fn tangents_agree_with_mikktspace(noise in prop::collection::vec(prop::array::uniform3(0.0f32..1.0), 36)) {
        let quads = (0..30).filter(|at| at % 6 < 5);
        let mesh = Mesh::new(noise.iter().enumerate().map(|(at, it)| vec3((at % 6) as f32, (at / 6) as f32, it[0])))
            .with_uvs(noise.iter().map(|it| vec2(it[1], it[2])))
            .with_indices(quads.flat_map(|at| [at, at + 1, at + 7, at, at + 7, at + 6]))
            .with_smooth_normals();
        let mut reference = Reference(&mesh, Vec::new());
        bevy_mikktspace::generate_tangents(&mut reference).unwrap();
        let ours = mesh.clone().with_generated_tangents();
        prop_assert_eq!(reference.1.len(), 150);
        for (&vertex, &expected) in ours.indices().unwrap().iter().zip(&reference.1) {
            let found = ours.tangents()[vertex as usize];
            prop_assert!(found.abs_diff_eq(expected, 2e-3), "{found} is not {expected}");
        }
    }
}
